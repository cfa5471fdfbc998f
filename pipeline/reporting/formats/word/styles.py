"""The report's own styles, which a template is given where it has none for the purpose."""

from typing import Any, NamedTuple
from xml.sax.saxutils import quoteattr

from pipeline.reporting.formats.page_form import CM, PageForm
from pipeline.reporting.formats.table_layout import ROW_PADDING, SMALLEST_TYPE
from pipeline.reporting.formats.word.stylesheet import Stylesheet, twips

RULE = '<w:{0} w:val="single" w:sz="{1}" w:space="0" w:color="000000"/>'
HEADINGS = ("heading 1", "heading 2", "heading 3")
SINGLE_SPACING = 240


class _Look(NamedTuple):
    """Sizes and lengths are in points."""

    size: float
    before: float
    after: float
    align: str = "left"
    is_bold: bool = False
    left: float = 0
    hanging: float = 0
    keeps_with_next: bool = False


def add_lacking(sheet: Stylesheet, styles: dict[str, Any], form: PageForm) -> None:
    """Add the styles that the report needs and ``styles`` lacks. It must already hold "body"."""
    base = f"<w:basedOn w:val={quoteattr(styles['body'].styleId)}/>"
    for name, look in _looks(form).items():
        if name not in styles:
            following = base.replace("basedOn", "next", 1) * (name in HEADINGS)
            styles[name] = sheet.add(name, base + following + _definition(name, look))
    # A template's list style inherits Normal, so it is used only where the running text is Normal.
    name = "List Number" if form.chapter else "List Bullet"
    own = sheet.named(name) if styles["body"] is sheet.normal else None
    styles["item"] = sheet.add(name, base) if own is None else own
    rules = f"<w:tblBorders>{RULE.format('top', 8)}{RULE.format('bottom', 8)}</w:tblBorders>"
    styles["table"] = sheet.add("Ruled", f"<w:tblPr>{rules}</w:tblPr>", "table")


def own_styles(sheet: Stylesheet) -> dict[str, Any]:
    """Find the template's styles that have the same name as one of the report's."""
    found = {name: sheet.named(name) for name in _looks(PageForm())}
    return {name: style for name, style in found.items() if style is not None}


def _looks(form: PageForm) -> dict[str, _Look]:
    size, small = form.size, max(form.size - 1, SMALLEST_TYPE)
    if form.chapter:
        headings = [
            _Look(size + 2, 0, 18, "center", is_bold=True),
            _Look(size, 12, 8, is_bold=True),
            _Look(size, 10, 8, is_bold=True),
        ]
    else:
        headings = [
            _Look(size + 3, 18, 6, is_bold=True),
            _Look(size + 1, 12, 4, is_bold=True),
            _Look(size, 10, 4, is_bold=True),
        ]
    return dict(zip(HEADINGS, headings, strict=True)) | {
        "Title": _Look(size + 7, 0, 10, is_bold=True),
        "Byline": _Look(small, 0, 6, "center" if form.chapter else "left"),
        "caption": _Look(small, 10, 8, "center"),
        "Figure": _Look(size, 12, 0, "center", keeps_with_next=True),
        "Equation": _Look(size, 2, 6, left=0.8 * CM),
        "Equation Lead": _Look(size, 4, 2, keeps_with_next=True),
        "Table Text": _Look(SMALLEST_TYPE, ROW_PADDING, ROW_PADDING),
        "Table Note": _Look(SMALLEST_TYPE, 3, 12),
        "Symbol": _Look(size, 0, 3, left=2 * CM, hanging=2 * CM),
        "Source": _Look(size, 0, 8, left=CM, hanging=CM),
    }


def _definition(name: str, look: _Look) -> str:
    """Write a style's XML. Its lines are single, since a fixed height would cut off pictures."""
    keeps = "<w:keepNext/><w:keepLines/>" * (look.keeps_with_next or name in HEADINGS)
    first_line = f'w:hanging="{twips(look.hanging)}"' if look.hanging else 'w:firstLine="0"'
    outline = f'<w:outlineLvl w:val="{HEADINGS.index(name)}"/>' if name in HEADINGS else ""
    return (
        f'<w:qFormat/><w:pPr>{keeps}<w:snapToGrid w:val="0"/>'
        f'<w:spacing w:before="{twips(look.before)}" w:after="{twips(look.after)}" '
        f'w:line="{SINGLE_SPACING}" w:lineRule="auto"/>'
        f'<w:ind w:left="{twips(look.left)}" w:right="0" w:firstLineChars="0" {first_line}/>'
        f'<w:jc w:val="{look.align}"/>{outline}</w:pPr>'
        f'<w:rPr>{"<w:b/>" * look.is_bold}<w:sz w:val="{round(2 * look.size)}"/></w:rPr>'
    )
