"""Read an OpenDocument report as it shows, with its tracked changes accepted."""

import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, parse

from pipeline.ingest.cells.grid import Cell, Grid, check_size
from pipeline.ingest.cells.reports.document import (
    PICTURE,
    Part,
    Table,
    as_grids,
    raised,
    with_powers,
)
from pipeline.ingest.cells.reports.equations import attribute, from_mathml, tag
from pipeline.ingest.cells.reports.pasted import pasted
from pipeline.messages.problems import Place

_UNSEEN = ("tracked-changes", "annotation", "note", "title", "desc")
_SIGNS = {"s": " ", "tab": "\t", "line-break": "\n"}


def is_text(archive: zipfile.ZipFile) -> bool:
    return "mimetype" in archive.namelist() and b"opendocument.text" in archive.read("mimetype")


def read(archive: zipfile.ZipFile, name: str) -> list[Grid]:
    content = parse(archive.open("content.xml")).getroot()
    reader = _Reader(archive, content, Place(name))
    return as_grids((p for body in content.iterfind("{*}body") for p in reader.parts(body)), name)


class _Reader:
    def __init__(self, archive: zipfile.ZipFile, content: Element, place: Place) -> None:
        self.archive, self.place = archive, place
        self.properties = {
            attribute(style, "name"): style.find("{*}text-properties")
            for style in content.iterfind(".//{*}style")
        }

    def parts(self, node: Element) -> Iterator[Part]:
        for child in node:
            kind = tag(child)
            is_laid_out = child.find(".//{*}table") is not None
            if kind in ("p", "h") and not is_laid_out:
                ranges = list(self._pasted(child))
                yield with_powers(self._text(child))
                yield from ranges
            elif kind == "table" and not is_laid_out:
                yield self._table(child)
            elif kind not in _UNSEEN:
                yield from self.parts(child)

    def _pasted(self, paragraph: Element) -> Iterator[Part]:
        """Yield the contents of the spreadsheet ranges that were pasted as pictures."""
        for frame in paragraph.iterfind(".//{*}frame"):
            name = attribute(frame.find("{*}image"), "href")
            is_emf = name.lower().endswith(".emf") and name in self.archive.namelist()
            if is_emf and (parts := pasted(self.archive.read(name))):
                frame.tag = "desc"  # so that it is not also counted as a picture
                yield from parts

    def _text(self, node: Element) -> str:
        kind = tag(node)
        if kind in _SIGNS or kind in _UNSEEN:
            return _SIGNS.get(kind, "")
        if kind == "frame" and node.find("{*}text-box") is None:
            return self._object(node)
        words = (node.text or "") + "".join(self._text(c) + (c.tail or "") for c in node)
        properties = self.properties.get(attribute(node, "style-name"))
        is_struck = attribute(properties, "text-line-through-style", "none") != "none"
        if is_struck or attribute(properties, "display") == "none":
            return ""
        if attribute(properties, "text-position").startswith(("super", *"123456789")):
            return raised(words)
        return words + "\n" * (kind in ("p", "h"))

    def _object(self, frame: Element) -> str:
        folder = attribute(frame.find("{*}object"), "href").removeprefix("./").rstrip("/")
        formula = frame.find(".//{*}math")
        if formula is None and (member := f"{folder}/content.xml") in self.archive.namelist():
            formula = parse(self.archive.open(member)).getroot()
        return from_mathml(formula) if formula is not None and tag(formula) == "math" else PICTURE

    def _table(self, node: Element) -> Table:
        table = Table()
        for at, row in enumerate(node.iterfind(".//{*}table-row")):
            cells: list[Cell] = []
            table.rows.append(cells)
            for cell in row:
                down, across, copies = (
                    int(attribute(cell, f"number-{what}", "1"))
                    for what in ("rows-spanned", "columns-spanned", "columns-repeated")
                )
                check_size(self.place, at + down, len(cells) + max(across, copies))
                if down * across > 1:
                    table.merges.append((at, len(cells), at + down - 1, len(cells) + across - 1))
                if tag(cell).endswith("table-cell"):
                    cells += [with_powers(self._text(cell)) * (tag(cell) == "table-cell")] * copies
        return table
