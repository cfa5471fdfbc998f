"""Find the parts of an xlsx archive, by the links between them."""

import posixpath
import zipfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from pipeline.ingest.cells.grid import column_of


class Link(NamedTuple):
    kind: str
    """The last word of its type, which is the same in "Strict" and in usual workbooks."""
    part: str


class Sheet(NamedTuple):
    name: str
    part: str
    is_hidden: bool


class Parts:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self._names = {name.lower(): name for name in archive.namelist()}
        self._links: dict[str, dict[str, Link]] = {}
        self.main = linked(self.links(""), "officeDocument") or "xl/workbook.xml"
        self.book = ElementTree.fromstring(archive.read(self.main))
        self.namespace = self.book.tag.removesuffix("workbook")
        """In braces, as it stands before each tag."""
        if not self.namespace.endswith("}"):
            raise ValueError("not a workbook")
        links = self.links(self.main)
        self.styles = linked(links, "styles") or self._names.get("xl/styles.xml")
        self.strings = linked(links, "sharedStrings") or self._names.get("xl/sharedstrings.xml")
        self.sheets = [
            Sheet(sheet.attrib["name"], link.part, sheet.get("state", "visible") != "visible")
            for sheet in self.book.iterfind("{*}sheets/{*}sheet")
            for attribute, value in sheet.items()
            if attribute.endswith("}id") and (link := links.get(value))
            if link.kind != "chartsheet"
        ]

    def links(self, part: str) -> dict[str, Link]:
        """Return a part's links by their ids. They are read only once."""
        if part not in self._links:
            self._links[part] = read_links(self.archive, part)
        return self._links[part]

    def is_set(self, tag: str, attribute: str) -> bool:
        """Whether one of the workbook's own options is on."""
        option = self.book.find(self.namespace + tag)
        return option is not None and option.get(attribute) in ("1", "true")


def read_links(archive: zipfile.ZipFile, part: str) -> dict[str, Link]:
    """Return a part's links by their ids, in any Office file. Links to other files are left out."""
    names, links = {name.lower(): name for name in archive.namelist()}, {}
    listing = names.get(links_part(part).lower())
    for link in ElementTree.fromstring(archive.read(listing)) if listing else ():
        path = posixpath.join("/", posixpath.dirname(part), link.get("Target", ""))
        if target := names.get(posixpath.normpath(path).lstrip("/").lower()):
            links[link.attrib["Id"]] = Link(posixpath.basename(link.get("Type", "")), target)
    return links


def links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def linked(links: dict[str, Link], kind: str) -> str | None:
    return next((link.part for link in links.values() if link.kind == kind), None)


def numbered_rows(rows: Iterable[Element]) -> Iterator[tuple[int, Element]]:
    """Yield each row with its index. A row without a number follows the one before."""
    number = -1
    for row in rows:
        number = int(float(stated)) - 1 if (stated := row.get("r")) else number + 1
        yield number, row


def numbered_cells(row: Element) -> Iterator[tuple[int, Element]]:
    """Yield each cell with its column. A cell without an address follows the one before."""
    column = -1
    for cell in row:
        name = cell.get("r")
        column = column_of(name.rstrip("0123456789").upper()) if name else column + 1
        yield column, cell
