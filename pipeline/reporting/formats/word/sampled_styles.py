"""A template's styles as its sample text uses them.

Many templates leave Normal as Calibri 11, and set every paragraph to Times New Roman 12 by hand.
What most of the samples add to their style is therefore put into that style.
"""

from typing import Any

from docx.oxml.ns import qn
from docx.shared import Pt

from pipeline.reporting.formats.word.samples import Sample, usual
from pipeline.reporting.formats.word.stylesheet import Stylesheet, set_font

_SPACING = (*(("spacing", name) for name in ("line", "lineRule", "before", "after")), ("jc", "val"))
_OF_PROSE = (*_SPACING, ("ind", "firstLine"))
_Layout = dict[tuple[str, str], str]


def body_style(prose: list[Sample], sheet: Stylesheet) -> Any:
    """Give the style of running text. Bold and colour are ignored, since they mark instructions."""
    if not prose:
        return sheet.normal
    style, layout = prose[0].style, _usual_layout(prose, _OF_PROSE)
    _take_font(prose, style)
    if layout and style is sheet.normal:  # headers inherit Normal, and must not be indented
        style = sheet.add("Body Text", "<w:qFormat/>")
        style.basedOn_val = sheet.normal.styleId
    _set_layout(style, layout)
    return style


def title_style(samples: list[Sample]) -> Any:
    """Give the style of some headings or captions, with the formatting that most of them add."""
    style = samples[0].style
    _set_layout(style, _usual_layout(samples, _SPACING))
    _take_font(samples, style)
    if usual(samples, "w:rPr/w:color/@w:val") in ("auto", "000000"):
        style.get_or_add_rPr()._remove_color()
    if usual(samples, "boolean(w:rPr/w:b[not(@w:val) or @w:val=1])") == "true":
        style.get_or_add_rPr().get_or_add_b().val = True
    return style


def _usual_layout(samples: list[Sample], parts: tuple[tuple[str, str], ...]) -> _Layout:
    found = {(tag, name): usual(samples, f"w:pPr/w:{tag}/@w:{name}") for tag, name in parts}
    return {part: value for part, value in found.items() if value}


def _set_layout(style: Any, layout: _Layout) -> None:
    for (tag, name), value in layout.items():
        getattr(style.get_or_add_pPr(), f"get_or_add_{tag}")().set(qn(f"w:{name}"), value)


def _take_font(samples: list[Sample], style: Any) -> None:
    if font := usual(samples, "w:rPr/w:rFonts/@w:ascii"):
        set_font(style, font)
    if half_points := usual(samples, "w:rPr/w:sz/@w:val"):
        style.get_or_add_rPr().sz_val = Pt(float(half_points) / 2)
