"""A workbook's parts, to be changed in place. Those that are not touched keep their bytes."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import count
from typing import Any

from lxml import etree

from pipeline.ingest.cells.workbooks.xlsx_parts import Parts, links_part

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_LISTING = "http://schemas.openxmlformats.org/package/2006/relationships"
_LISTING_TYPE = "application/vnd.openxmlformats-package.relationships+xml"
_TYPES = "[Content_Types].xml"


class EditedParts(Parts):
    """This uses lxml, since ElementTree drops namespace declarations that Excel needs."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        super().__init__(archive)
        self._kept = dict.fromkeys(archive.namelist())
        self._trees: dict[str, Any] = {}

    def tree(self, part: str, *, is_drawing: bool = False) -> Any:
        """Give a part's XML. Any change to it is saved with the workbook."""
        if part not in self._trees:
            content = self.archive.read(part)
            parser = etree.XMLParser(
                resolve_entities=False, remove_comments=True, recover=is_drawing
            )
            self._trees[part] = etree.fromstring(
                _well_formed(content) if is_drawing else content, parser
            )
        return self._trees[part]

    def drawings(self) -> Iterator[bytes]:
        """Give the current bytes of every part that may hold the boxes of notes."""
        for name in (name for name in self._kept | self._trees if name.lower().endswith(".vml")):
            yield (
                etree.tostring(self._trees[name])
                if name in self._trees
                else self.archive.read(name)
            )

    def add(self, pattern: str, xml: str, content_type: str) -> str:
        """Add a part. Its name is ``pattern`` with the first number that is free."""
        taken = {name.lower() for name in self._kept | self._trees}
        part = next(name for name in map(pattern.format, count(1)) if name.lower() not in taken)
        self._trees[part] = etree.fromstring(xml)
        self.set_type(part, content_type)
        return part

    def set_type(self, part: str, content_type: str) -> None:
        types = self.tree(_TYPES)
        self._forget_type(part)
        tag = etree.QName(types, "Override")
        etree.SubElement(types, tag, PartName=f"/{part}", ContentType=content_type)

    def link(self, source: str, kind: str, target: str) -> str:
        """Link one part to another, and give the link's id."""
        listing = self._listing(source)
        taken = {link.get("Id") for link in listing}
        name = next(name for name in map("rId{}".format, count(1)) if name not in taken)
        path = posixpath.relpath(f"/{target}", f"/{posixpath.dirname(source)}")
        tag = f"{{{_LISTING}}}Relationship"
        etree.SubElement(listing, tag, Id=name, Type=f"{LINKS}/{kind}", Target=path)
        return name

    def drop(self, source: str, kind: str) -> None:
        """Remove a part's links of one kind, and the parts that they lead to."""
        for name, link in self.links(source).items():
            if link.kind == kind:
                listing = self._listing(source)
                listing[:] = [each for each in listing if each.get("Id") != name]
                self._remove(link.part)

    def saved(self) -> bytes:
        """Give the workbook's bytes, which do not depend on the time of saving."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as target:
            for name in self._kept | self._trees:
                if name in self._trees:
                    is_xml = not name.endswith(".vml")
                    part = etree.tostring(
                        self._trees[name], encoding="UTF-8", xml_declaration=is_xml
                    )
                else:
                    part = self.archive.read(name)
                target.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED, 1)
        return content.getvalue()

    def _listing(self, source: str) -> Any:
        part = links_part(source)
        if part not in self._kept | self._trees:
            self._trees[part] = etree.fromstring(f'<Relationships xmlns="{_LISTING}"/>')
            # Some programs name each listing's type, and give none for a new one to fall back on.
            self.set_type(part, _LISTING_TYPE)
        return self.tree(part)

    def _remove(self, part: str) -> None:
        """Remove a part and those that it links to, such as macros and their signature."""
        for own in (part, links_part(part), *(link.part for link in self.links(part).values())):
            self._forget_type(own)
            self._kept.pop(own, None)

    def _forget_type(self, part: str) -> None:
        types = self.tree(_TYPES)
        types[:] = [
            each for each in types if each.get("PartName", "").lower() != f"/{part.lower()}"
        ]


def _well_formed(drawing: bytes) -> bytes:
    """Make a drawing valid XML. Excel writes an open <br>, which would hide every later shape."""
    for loose, strict in (
        (rb"</br>|<!\[(?:end)?if[^>]*>", b""),
        (rb"(?i)<br\b[^>]*>", b"<br/>"),
        (rb"&nbsp;", b"&#160;"),
        (rb"&(?!#|(?:amp|lt|gt|quot|apos);)", b"&amp;"),
    ):
        drawing = re.sub(loose, strict, drawing)
    try:
        drawing.decode()
    except UnicodeDecodeError:
        return drawing if b"encoding=" in drawing[:60] else drawing.decode("latin-1").encode()
    return drawing
