"""Notes on a sheet's cells. Each has its text in one part, and its box in a drawing."""

import math
import re
from collections.abc import Mapping
from typing import Any

from lxml import etree

from pipeline.ingest.cells.grid import Position
from pipeline.ingest.cells.workbooks.xlsx_parts import linked
from pipeline.inputs.readings import address
from pipeline.reporting.formats.excel.parts import LINKS, MAIN, EditedParts

_AUTHOR = "headloss"
_TYPE = "application/vnd.openxmlformats-officedocument."
_NO_NOTES = f'<comments xmlns="{MAIN}"><authors/><commentList/></comments>'
_DRAWING = (
    '<xml xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office"'
    ' xmlns:x="urn:schemas-microsoft-com:office:excel">{}</xml>'
)
_LAYOUT = '<o:shapelayout v:ext="edit"><o:idmap v:ext="edit" data=""/></o:shapelayout>'
_BOX_TYPE = (
    '<v:shapetype id="_x0000_t202" coordsize="21600,21600" o:spt="202"'
    ' path="m,l,21600r21600,l21600,xe"><v:stroke joinstyle="miter"/>'
    '<v:path gradientshapeok="t" o:connecttype="rect"/></v:shapetype>'
)
_BOX = (
    '<v:shape id="_x0000_s{}" type="#_x0000_t202" fillcolor="#ffffe1" o:insetmode="auto"'
    ' style="position:absolute; margin-left:59.25pt;margin-top:1.5pt;width:{}px;height:{}px;'
    'z-index:1;visibility:hidden"><v:fill color2="#ffffe1"/><v:shadow color="black" obscured="t"/>'
    '<v:path o:connecttype="none"/><v:textbox style="mso-direction-alt:auto">'
    '<div style="text-align:left"/></v:textbox><x:ClientData ObjectType="Note"><x:MoveWithCells/>'
    "<x:SizeWithCells/><x:Anchor>{}</x:Anchor><x:AutoFill>False</x:AutoFill><x:Row>{}</x:Row>"
    "<x:Column>{}</x:Column></x:ClientData></v:shape>"
)
# In pixels: a cell of the usual size, and a letter of a note with some room to spare.
_CELL_WIDTH, _CELL_HEIGHT, _LETTER_WIDTH = 64, 20, 8
_LONGEST_LINE = 72  # letters, after which a note's line wraps
_IDS_IN_A_BLOCK = 1024
_AFTER_THE_DRAWING = (
    *("legacyDrawingHF", "drawingHF", "picture", "oleObjects", "controls", "AlternateContent"),
    *("webPublishItems", "tableParts", "extLst"),
)


def add_notes(parts: EditedParts, sheet: str, notes: Mapping[Position, str]) -> None:
    """A note that a cell already has stays above the new one."""
    # Excel would show a thread in place of its note, which repeats the thread's text.
    parts.drop(sheet, "threadedComment")
    notes = dict(sorted(notes.items()))  # as Excel keeps them
    _add_texts(_texts(parts, sheet), notes)
    _add_boxes(_drawing(parts, sheet), notes, _free_block(parts))


def _texts(parts: EditedParts, sheet: str) -> Any:
    if not (part := linked(parts.links(sheet), "comments")):
        part = parts.add("xl/comments{}.xml", _NO_NOTES, f"{_TYPE}spreadsheetml.comments+xml")
        parts.link(sheet, "comments", part)
    return parts.tree(part)


def _drawing(parts: EditedParts, sheet: str) -> Any:
    root, key = parts.tree(sheet), f"{{{LINKS}}}id"
    if (mention := root.find("{*}legacyDrawing")) is None:
        place = len(root)
        while etree.QName(root[place - 1]).localname in _AFTER_THE_DRAWING:
            place -= 1
        mention = etree.Element(f"{{{MAIN}}}legacyDrawing", nsmap={"r": LINKS})
        root.insert(place, mention)
    if link := parts.links(sheet).get(mention.get(key)):
        return parts.tree(link.part, is_drawing=True)
    part = parts.add("xl/drawings/vmlDrawing{}.vml", _DRAWING.format(""), f"{_TYPE}vmlDrawing")
    mention.set(key, parts.link(sheet, "vmlDrawing", part))
    return parts.tree(part)


def _add_texts(root: Any, notes: Mapping[Position, str]) -> None:
    authors, listed = root.find("{*}authors"), root.find("{*}commentList")
    author = str(len(authors))
    _child(authors, "author").text = _AUTHOR
    earlier = {note.get("ref"): note for note in listed}
    for (row, column), words in notes.items():
        cell = address(row + 1, column + 1)
        if (own := earlier.get(cell)) is not None:
            runs = (*own.iterfind("{*}text/{*}t"), *own.iterfind("{*}text/{*}r/{*}t"))
            words = "".join(run.text or "" for run in runs) + f"\n\n{words}"
            listed.remove(own)
        note = _child(listed, "comment", ref=cell, authorId=author, shapeId="0")
        text = _child(_child(note, "text"), "t")
        text.text = words
        text.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")


def _free_block(parts: EditedParts) -> int:
    """Shapes are numbered through the whole workbook, and each drawing claims blocks of numbers."""
    drawings = b" ".join(parts.drawings())
    claimed = b" ".join(re.findall(rb"<\w+:idmap [^>]*data=(\S+)", drawings))
    used = (int(number) // _IDS_IN_A_BLOCK for number in re.findall(rb"_x0000_s(\d+)", drawings))
    return max([0, *map(int, re.findall(rb"\d+", claimed)), *used]) + 1


def _add_boxes(root: Any, notes: Mapping[Position, str], block: int) -> None:
    for box in root.findall("{*}shape/{*}ClientData[@ObjectType='Note']"):
        if tuple(int(box.findtext(tag, "-1")) for tag in ("{*}Row", "{*}Column")) in notes:
            root.remove(box.getparent())  # too small for the longer text
    if root.find("{*}shapelayout/{*}idmap") is None:
        root.insert(0, etree.fromstring(_DRAWING.format(_LAYOUT))[0])
    claimed = root.find("{*}shapelayout/{*}idmap")
    blocks = map(str, range(block, block + len(notes) // _IDS_IN_A_BLOCK + 1))
    claimed.set("data", ",".join(filter(None, (claimed.get("data"), *blocks))))
    numbered = enumerate(notes, block * _IDS_IN_A_BLOCK + 1)
    boxes = [_box(number, position, notes[position]) for number, position in numbered]
    if root.find("{*}shapetype[@id='_x0000_t202']") is None:
        boxes.insert(0, _BOX_TYPE)
    root.extend(etree.fromstring(_DRAWING.format("".join(boxes))))


def _box(number: int, position: Position, note: str) -> str:
    """Give a box beside its cell that is large enough for the note. Excel would cut it off."""
    lengths = [len(line) for line in note.split("\n")]
    columns = math.ceil(min(max(lengths), _LONGEST_LINE) * _LETTER_WIDTH / _CELL_WIDTH)
    rows = 1 + sum(length // _LONGEST_LINE + 1 for length in lengths)
    row, column = position
    anchor = f"{column + 1}, 15, {row}, 2, {column + 1 + columns}, 15, {row + rows}, 2"
    return _BOX.format(number, columns * _CELL_WIDTH, rows * _CELL_HEIGHT, anchor, row, column)


def _child(parent: Any, tag: str, **attributes: str) -> Any:
    return etree.SubElement(parent, f"{{{MAIN}}}{tag}", attributes)
