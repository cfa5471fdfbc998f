"""Read a Word report as it shows, with its tracked changes accepted."""

import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, parse

from pipeline.ingest.cells.grid import Cell, Grid, check_size
from pipeline.ingest.cells.pdf.lines import Box
from pipeline.ingest.cells.reports.document import (
    OLD_EQUATION,
    PICTURE,
    Part,
    Table,
    as_grids,
    raised,
    with_powers,
)
from pipeline.ingest.cells.reports.equations import attribute, from_symbol_font, from_word, tag
from pipeline.ingest.cells.reports.pasted import pasted
from pipeline.ingest.cells.workbooks.xlsx_parts import read_links
from pipeline.messages.problems import Place

_UNSEEN = ("del", "moveFrom", "Fallback", "pPr", "rPr", "txbxContent")
_SIGNS = {"tab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_SIGNS |= dict.fromkeys(("blip", "imagedata"), PICTURE)


def read(archive: zipfile.ZipFile, name: str) -> list[Grid]:
    body = parse(archive.open("word/document.xml")).getroot()
    return as_grids(_parts(body, Place(name), _Attachments(archive)), name)


class _Attachments:
    """The pictures and workbooks within a report. A link to a file elsewhere is not followed."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._read = archive, set[object]()
        self._links = read_links(archive, "word/document.xml")

    def ranges_in(self, block: Element) -> Iterator[Part]:
        """Yield the contents of the ranges that were pasted from Excel."""
        for node in _within(block, "object", "blipFill", "blip", "imagedata"):
            picture = next((n for n in node.iter() if tag(n) in ("blip", "imagedata")), None)
            embedded = node.find("{*}OLEObject")
            is_excel = attribute(embedded, "ProgID").startswith("Excel.Sheet")
            if embedded is not None and not is_excel:
                continue
            names = self._name(picture, ".emf"), self._name(embedded, "")
            shown = _uncropped(node, picture)
            if not any(names) or (names, shown) in self._read:  # a copy would double the runs
                continue
            self._read.add((names, shown))
            image, workbook = (self._archive.read(name) if name else b"" for name in names)
            if parts := pasted(image, workbook, shown):
                node.tag = "del"  # so that it is not also counted as a picture
                yield from parts

    def _name(self, node: Element | None, suffix: str) -> str:
        link = self._links.get(attribute(node, "embed") or attribute(node, "id"))
        return link.part if link and link.part.lower().endswith(suffix) else ""


def _uncropped(node: Element, picture: Element | None) -> Box:
    """Return what cropping leaves. A drawing counts in 100,000ths, an old picture in 65,536ths."""
    cut = []
    for side in ("left", "top", "right", "bottom"):
        old, new = attribute(picture, f"crop{side}"), attribute(node.find("{*}srcRect"), side[0])
        whole = 100 if "%" in old + new else 65_536 if old.endswith("f") else 1 if old else 100_000
        cut.append(float((old or new).rstrip("f%") or 0) / whole)
    return Box(cut[0], cut[1], 1 - cut[2], 1 - cut[3])


def _within(node: Element, *tags: str) -> Iterator[Element]:
    """Yield the outermost elements with these tags, also inside content controls and insertions."""
    for child in node:
        if tag(child) in tags:
            yield child
        elif tag(child) not in _UNSEEN:
            yield from _within(child, *tags)


def _parts(node: Element, place: Place, attached: _Attachments) -> Iterator[Part]:
    for block in _within(node, "p", "tbl"):
        if tag(block) == "p":
            ranges = list(attached.ranges_in(block))
            yield with_powers(_text(block))
            yield from ranges
            for box in _within(block, "txbxContent"):
                yield from _parts(box, place, attached)
        elif block.find(".//{*}tbl") is not None or len(list(_within(block, "tc"))) == 1:
            for cell in _within(block, "tc"):  # such a table only lays out the page
                yield from _parts(cell, place, attached)
        else:
            yield _table(block, place)
            yield from attached.ranges_in(block)


def _is_on(run: Element, look: str) -> bool:
    found = run.find(f"{{*}}rPr/{{*}}{look}")
    return found is not None and attribute(found, "val") not in ("0", "false", "off")


def _text(node: Element, *, with_struck: bool = False) -> str:
    kind = tag(node)
    if kind == "t":
        return node.text or ""
    if kind in ("oMath", "oMathPara"):
        return from_word(node)
    if kind == "sym":
        return from_symbol_font(chr(int(attribute(node, "char", "20"), 16)))
    if kind == "OLEObject":
        return OLD_EQUATION * attribute(node, "ProgID").startswith("Equation")
    if kind in _SIGNS or kind in _UNSEEN:
        return _SIGNS.get(kind, "")
    words = "".join(_text(child, with_struck=with_struck) for child in node)
    if kind != "r" or node.find("{*}rPr") is None:
        return words
    is_struck = _is_on(node, "strike") or _is_on(node, "dstrike")
    if _is_on(node, "vanish") or (is_struck and not with_struck):
        return ""
    if attribute(node.find("{*}rPr/{*}rFonts"), "ascii") == "Symbol":
        words = from_symbol_font(words)
    is_raised = attribute(node.find("{*}rPr/{*}vertAlign"), "val") == "superscript"
    return raised(words) if is_raised else words


def _cell_text(cell: Element, *, with_struck: bool = False) -> str:
    lines = (_text(line, with_struck=with_struck) for line in _within(cell, "p"))
    return with_powers("\n".join(lines)).strip()


def _table(node: Element, place: Place) -> Table:
    table = Table()
    spans: list[list[int]] = []
    above: dict[int, list[int]] = {}
    for row in _within(node, "tr"):
        if row.find("{*}trPr/{*}del") is not None:
            continue
        at, column = len(table.rows), int(attribute(row.find("{*}trPr/{*}gridBefore"), "val", "0"))
        cells: list[Cell] = []
        table.rows.append(cells)
        for cell in _within(row, "tc"):
            width = int(attribute(cell.find("{*}tcPr/{*}gridSpan"), "val", "1"))
            check_size(place, at + 1, column + width)
            cells += [""] * (column + width - len(cells))
            merge = cell.find("{*}tcPr/{*}vMerge")
            if merge is not None and attribute(merge, "val") != "restart" and column in above:
                above[column][2] = at
            else:
                above[column] = [at, column, at, column + width - 1]
                spans.append(above[column])
                cells[column] = _cell_text(cell)
                if not cells[column] and (struck := _cell_text(cell, with_struck=True)):
                    cells[column] = struck
                    table.struck.add((at, column))
            column += width
    table.merges = [(a, b, c, d) for a, b, c, d in spans if (a, b) != (c, d)]
    return table
