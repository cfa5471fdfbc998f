"""A Word file's styles: finding them, what they inherit, and adding more."""

from collections.abc import Iterator
from typing import Any

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn

W = nsdecls("w")
TWIPS = 20  # in a point
_HEADING_LEVELS = 9


class Stylesheet:
    """Finds styles by name, since their ids depend on the language of the author's Word."""

    def __init__(self, document: Any) -> None:
        self._part, self.element = document.part, document.styles.element
        # lxml gives the same object for an element only for as long as one is held.
        self._styles = {style.styleId: style for style in self.element.xpath("w:style")}
        defaults = self.element.xpath("w:style[@w:type='paragraph'][@w:default='1']")
        self.normal = defaults[0] if defaults else self.named("Normal")
        if self.normal is None:
            self.normal = self.add("Normal", "")
        self.normal.set(qn("w:default"), "1")

    def by_id(self, style_id: str | None) -> Any:
        return self._styles.get(style_id, self.normal)

    def named(self, name: str, kind: str = "paragraph") -> Any:
        for style in self._styles.values():
            is_kind = style.get(qn("w:type"), "paragraph") == kind
            if is_kind and (style.name_val or "").casefold() == name.casefold():
                return style
        return None

    def add(self, name: str, definition: str, kind: str = "paragraph") -> Any:
        """Add a style. If one has that name already, it is replaced and keeps its id."""
        if (style := self.named(name, kind)) is not None:
            style_id = style.styleId
            self.element.remove(style)
        else:
            names = {(each.name_val or "").casefold() for each in self._styles.values()}
            while name.casefold() in names:  # a style of another kind has it
                name += " 2"
            style_id = name.title().replace(" ", "")
            while style_id in self._styles:
                style_id += "0"
        style = parse_xml(
            f'<w:style {W} w:type="{kind}"><w:name w:val="{name}"/>{definition}</w:style>'
        )
        style.styleId = style_id
        self.element.append(style)
        self._styles[style_id] = style
        return style

    def value(self, style: Any, path: str) -> str:
        """Give a style's own or inherited property, at a ``path`` such as ``w:rPr/w:sz/@w:val``."""
        found = (each.xpath(f"string({path})") for each in self._lineage(style))
        return next(filter(None, found), "") or self.element.xpath(
            f"string(w:docDefaults/*/{path})"
        )

    def outline_level(self, style: Any) -> int | None:
        level = int(self.value(style, "w:pPr/w:outlineLvl/@w:val") or _HEADING_LEVELS)
        return level + 1 if level < _HEADING_LEVELS else None

    def font(self, style: Any) -> str:
        """Give a style's font. If it has both a theme's font and a named one, the theme's wins."""
        path = "w:rPr/w:rFonts[@w:ascii or @w:asciiTheme]"
        found = [fonts for each in self._lineage(style) for fonts in each.xpath(path)]
        for fonts in (*found, *self.element.xpath(f"w:docDefaults/*/{path}")):
            if not (role := fonts.get(qn("w:asciiTheme"))):
                return fonts.get(qn("w:ascii"))
            for relation in self._part.rels.values():
                if relation.reltype == RELATIONSHIP_TYPE.THEME:
                    kind = "majorFont" if role.startswith("major") else "minorFont"
                    latin = parse_xml(relation.target_part.blob).find(f".//{{*}}{kind}/{{*}}latin")
                    return "" if latin is None else latin.get("typeface", "")
        return ""

    def _lineage(self, style: Any) -> Iterator[Any]:
        seen = set()
        while style is not None and style.styleId not in seen:
            seen.add(style.styleId)
            yield style
            style = self._styles.get(style.basedOn_val or "")


def set_font(style: Any, font: str) -> None:
    fonts = style.get_or_add_rPr().get_or_add_rFonts()
    for script in ("ascii", "hAnsi"):
        fonts.attrib.pop(qn(f"w:{script}Theme"), None)
        fonts.set(qn(f"w:{script}"), font)


def twips(points: float) -> int:
    return round(TWIPS * points)
