"""Word's fields: page numbers, captions' numbers, and references to those."""

import re
from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import qn

from pipeline.messages.text import text
from pipeline.reporting.document import Numbered, kind_of
from pipeline.reporting.formats.word.stylesheet import W

_KINDS = ("figure", "table", "equation")


def add_field(paragraph: Any, code: str, shown: str) -> None:
    for content in (
        '<w:fldChar w:fldCharType="begin"/>',
        f'<w:instrText xml:space="preserve"> {code} </w:instrText>',
        '<w:fldChar w:fldCharType="separate"/>',
        f"<w:t>{escape(shown)}</w:t>",
        '<w:fldChar w:fldCharType="end"/>',
    ):
        paragraph._p.append(parse_xml(f"<w:r {W}>{content}</w:r>"))


def add_reference(paragraph: Any, kind: str, name: str, number: str) -> None:
    add_field(paragraph, rf"REF _Ref{_bookmark(kind, name)} \h", number)


def add_number(paragraph: Any, block: Numbered, counted: tuple[str, int, bool], lang: str) -> None:
    """Add a caption's number as a SEQ field, which Word renumbers when it is pasted in a thesis.

    A bookmark around the field lets sentences refer to it.
    """
    (prefix, count, begins), kind = counted, kind_of(block)
    word, mark = text(f"report.{kind}").say(lang), _bookmark(kind, block.name)
    # Word hides a name that begins with _Ref from its list of bookmarks.
    paragraph._p.append(parse_xml(f'<w:bookmarkStart {W} w:id="{mark}" w:name="_Ref{mark}"/>'))
    paragraph.add_run(prefix)
    in_appendix = prefix == f"{text('report.appendix_letter').say(lang)}."
    restart = rf" \r {count}" if begins and (count != 1 or in_appendix) else ""
    add_field(paragraph, rf"SEQ {word} \* ARABIC{restart}", str(count))
    paragraph._p.append(parse_xml(f'<w:bookmarkEnd {W} w:id="{mark}"/>'))


def retitle_margins(document: Any, title: str) -> None:
    """Put the report's title in headers and footers that repeat the chapter's title.

    They would show the sample text's title until Word updates its fields.
    """
    for relation in document.part.rels.values():
        if relation.reltype in (RELATIONSHIP_TYPE.HEADER, RELATIONSHIP_TYPE.FOOTER):
            for code, shown in _fields(relation.target_part.element):
                if code.split()[:1] == ["STYLEREF"]:
                    is_number = re.search(r"\\[nrsw]\b", code)
                    for at, words in enumerate(shown):
                        words.text = "" if at or is_number else title


def _fields(margin: Any) -> Iterator[tuple[str, list[Any]]]:
    """Each field's code, and the elements of the text that it last showed."""
    for simple in margin.iter(qn("w:fldSimple")):
        yield simple.get(qn("w:instr"), ""), list(simple.iter(qn("w:t")))
    code, shown = "", list[Any]()
    for part in margin.iter(qn("w:fldChar"), qn("w:instrText"), qn("w:t")):
        if part.tag == qn("w:t"):
            shown.append(part)
        elif part.tag == qn("w:instrText"):
            code += part.text or ""
        elif (edge := part.get(qn("w:fldCharType"))) != "separate":
            if edge == "end":
                yield code, shown
            code, shown = "", []


def _bookmark(kind: str, name: str) -> int:
    return 100_000 * (1 + _KINDS.index(kind)) + int(name.partition("-")[0])
