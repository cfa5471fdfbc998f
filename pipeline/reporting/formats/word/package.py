"""Open a Word template, and take out all that belongs to its sample text."""

import io
import re
import zipfile
from copy import deepcopy
from pathlib import Path
from typing import Any

from docx import Document
from docx.opc.constants import CONTENT_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from lxml import etree

from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import text

MOST_BYTES = 50 * 10**6
_MOST_UNPACKED = 4 * MOST_BYTES
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # how a .doc begins, and a .docx that has a password
_MAIN_PART = re.compile(
    rb"application/vnd\.(openxmlformats-officedocument\.wordprocessingml\.template"
    rb"|ms-word\.(document\.macroEnabled|template\.macroEnabledTemplate))\.main\+xml"
)
_KEPT_PARTS = ("styles", "numbering", "settings", "theme", "fontTable", "customXml")
_NOTES = ("footnotes", "endnotes")
# These would lock the report, or have Word look for other files when it opens.
_UNWANTED_SETTINGS = (
    "attachedTemplate",
    "documentProtection",
    "mailMerge",
    "trackRevisions",
    "updateFields",
    "writeProtection",
)


def opened(content: bytes, name: str) -> Any:
    """Open a Word file. A .dotx first gets the content type of a .docx, as python-docx needs."""
    if content.startswith(_OLE_SIGNATURE):
        raise refusal(text("report.template_old"), Place(name))
    repacked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(repacked, "w") as target:
        if sum(entry.file_size for entry in source.infolist()) > _MOST_UNPACKED:
            raise refusal(text("report.template_large", most=MOST_BYTES // 10**6), Place(name))
        for part in dict.fromkeys(source.namelist()):
            packed = source.read(part)
            if part.endswith(".xml") and part.startswith(("word/", "docProps/")):
                parse_xml(packed)  # python-docx would pass a damaged theme on to the report
            if part == "[Content_Types].xml":
                packed = _MAIN_PART.sub(CONTENT_TYPE.WML_DOCUMENT_MAIN.encode(), packed)
            target.writestr(part, packed)
    return Document(repacked)


def empty(document: Any, section: Any) -> None:
    """Leave only this section's page, with the headers and footers that it shows."""
    kept = _with_inherited_margins(section, list(document.element.body.xpath(".//w:sectPr")))
    document.element.body[:] = [kept]
    used = set(kept.xpath(".//@r:id"))
    for key, relation in list(document.part.rels.items()):
        kind = Path(relation.reltype).name
        if kind in _NOTES:
            _drop_notes(relation.target_part)
        elif kind not in _KEPT_PARTS and key not in used:
            del document.part.rels[key]
    for background in document.element.xpath("w:background[.//@r:id]"):
        document.element.remove(background)
    settings = document.settings.element
    for name in _UNWANTED_SETTINGS:
        for setting in settings.findall(qn(f"w:{name}")):
            settings.remove(setting)
    document.part._settings_part.rels.clear()
    for key, relation in list(document.part.package.rels.items()):
        if Path(relation.reltype).name in ("thumbnail", "extensibility", "origin"):
            del document.part.package.rels[key]  # a picture of the cover, ribbons, signatures


def _with_inherited_margins(section: Any, sections: list[Any]) -> Any:
    """Copy a section, with the headers and footers that it inherits from earlier ones."""
    shown = {
        (reference.tag, reference.get(qn("w:type"))): reference
        for each in sections[: sections.index(section) + 1]
        for reference in each.xpath("w:headerReference | w:footerReference")
    }
    alone = deepcopy(section)
    for part in alone.xpath("w:headerReference | w:footerReference | w:type | w:sectPrChange"):
        alone.remove(part)
    alone[:0] = map(deepcopy, shown.values())
    for numbering in alone.xpath("w:pgNumType"):
        numbering.attrib.pop(qn("w:start"), None)
    return alone


def _drop_notes(part: Any) -> None:
    """Remove footnotes or endnotes. Their separator lines are notes with a type, and stay."""
    notes = parse_xml(part.blob)
    notes[:] = [note for note in notes if note.get(qn("w:type"), "normal") != "normal"]
    part._blob = etree.tostring(notes, xml_declaration=True, encoding="UTF-8", standalone=True)
    part.rels.clear()
