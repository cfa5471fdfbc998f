"""Word's automatic numbers, for headings and for lists."""

from typing import Any

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.parts.numbering import NumberingPart

from pipeline.messages.text import text
from pipeline.reporting.formats.page_form import CM, PageForm
from pipeline.reporting.formats.word.stylesheet import Stylesheet, W, twips

UNNUMBERED = 0
_ITEM_INDENT = twips(0.75 * CM)
_HEADING_INDENT = twips(1.25 * CM)


class Numbering:
    def __init__(self, document: Any, sheet: Stylesheet) -> None:
        part, self._sheet = document.part, sheet
        if all(each.reltype != RELATIONSHIP_TYPE.NUMBERING for each in part.rels.values()):
            name, blank = PackURI("/word/numbering.xml"), parse_xml(f"<w:numbering {W}/>")
            added = NumberingPart(name, CONTENT_TYPE.WML_NUMBERING, blank, part.package)
            part.relate_to(added, RELATIONSHIP_TYPE.NUMBERING)
        self._element = part.numbering_part.element

    def pattern(self, style: Any, level: int = 1) -> str:
        """Give the pattern of a style's numbers, such as "BAB %1". It is empty if it has none."""
        found = (each.find(qn("w:lvlText")) for each in self._levels(style, level))
        return next((each.get(qn("w:val"), "") for each in found if each is not None), "")

    def number_chapter(self, headings: list[Any], form: PageForm, lang: str) -> bool:
        """Number the three heading styles. Give True if the template's numbering was used."""
        first = headings[0]
        if is_own := bool(self.pattern(first)) and "%1" in self.pattern(first, 2):
            key = int(self._key(first))
            self._start_at(first, form.chapter_number)
        else:
            label = text("report.chapter_label", number="%1").say(lang)
            key = self._add(
                _level(0, "upperRoman", label, 0, form.chapter_number),
                _level(1, "decimal", f"{form.chapter}.%2", _HEADING_INDENT),
                _level(2, "decimal", f"{form.chapter}.%2.%3", _HEADING_INDENT),
            )
        for depth, style in enumerate(headings):
            number(style, key, depth)
            for level in self._levels(style, depth + 1):
                _link(level, style)
                # LibreOffice before 24 cannot show the chapter's IV as a section's 4.
                if depth and level.find(qn("w:isLgl")) is not None:
                    for pattern in level.findall(qn("w:lvlText")):
                        shown = pattern.get(qn("w:val"), "").replace("%1", str(form.chapter_number))
                        pattern.set(qn("w:val"), shown)
        return is_own

    def new_list(self, *, is_numbered: bool) -> int:
        kind, pattern = ("decimal", "%1.") if is_numbered else ("bullet", "•")
        return self._add(_level(0, kind, pattern, _ITEM_INDENT))

    def _start_at(self, style: Any, count: int) -> None:
        for level in self._levels(style, 1):
            level[:] = [part for part in level if part.tag != qn("w:start")]
            level.insert(0, parse_xml(f'<w:start {W} w:val="{count}"/>'))
        for start in self._overrides(style, "[@w:ilvl=0]/w:startOverride"):
            start.set(qn("w:val"), str(count))

    def _key(self, style: Any) -> str:
        return self._sheet.value(style, "w:pPr/w:numPr/w:numId/@w:val") or str(UNNUMBERED)

    def _overrides(self, style: Any, path: str) -> list[Any]:
        return self._element.xpath(f"w:num[@w:numId={int(self._key(style))}]/w:lvlOverride{path}")

    def _levels(self, style: Any, level: int) -> list[Any]:
        """Give the definitions of one level of a style's list. The first is the one in force."""
        own, root = f"[@w:ilvl={level - 1}]", "/w:numbering/w:abstractNum"
        named = f"/w:numbering/w:num[@w:numId={int(self._key(style))}]/w:abstractNumId/@w:val"
        abstract = f"{root}[@w:abstractNumId={named}]"
        linked = f"{root}[w:styleLink/@w:val={abstract}/w:numStyleLink/@w:val]"
        found = self._element.xpath(f"({abstract} | {linked})/w:lvl{own}")
        return [*self._overrides(style, f"{own}/w:lvl"), *found]

    def _add(self, *levels: str) -> int:
        taken = self._element.xpath("w:abstractNum/@w:abstractNumId")
        key = max(map(int, taken), default=0) + 1
        kind = '<w:multiLevelType w:val="multilevel"/>'
        # Each list needs an nsid of its own, or Word may join it to another list.
        content = f'<w:nsid w:val="{0x484C0000 + key:08X}"/>{kind}{"".join(levels)}'
        abstract = f'<w:abstractNum {W} w:abstractNumId="{key}">{content}</w:abstractNum>'
        before = self._element.xpath("w:numPicBullet | w:abstractNum")
        self._element.insert(len(before), parse_xml(abstract))
        return self._element.add_num(key).numId


def number(holder: Any, key: int, depth: int = 0) -> None:
    """Put a style or a paragraph in a list."""
    properties = holder.get_or_add_pPr().get_or_add_numPr()
    properties.get_or_add_ilvl().val = depth
    properties.get_or_add_numId().val = key


def _link(level: Any, style: Any) -> None:
    """Name a style in a list's level, which is how Word finds that style's level."""
    level[:] = [part for part in level if part.tag != qn("w:pStyle")]
    link = parse_xml(f"<w:pStyle {W}/>")
    link.set(qn("w:val"), style.styleId)
    before = map(qn, ("w:start", "w:numFmt", "w:lvlRestart"))
    level.insert(sum(level.find(tag) is not None for tag in before), link)


def _level(depth: int, kind: str, pattern: str, indent: int, start: int = 1) -> str:
    after = "" if indent else '<w:suff w:val="nothing"/>'
    return (
        f'<w:lvl w:ilvl="{depth}"><w:start w:val="{start}"/><w:numFmt w:val="{kind}"/>{after}'
        f'<w:lvlText w:val="{pattern}"/><w:lvlJc w:val="left"/>'
        f'<w:pPr><w:ind w:left="{indent}" w:hanging="{indent}"/></w:pPr></w:lvl>'
    )
