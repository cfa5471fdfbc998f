"""A table in Word. It is written as XML, since python-docx takes seconds over a long one."""

from collections.abc import Mapping
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from docx.oxml import parse_xml

from pipeline.reporting.document import Label
from pipeline.reporting.formats.table_layout import Panel
from pipeline.reporting.formats.word.styles import RULE
from pipeline.reporting.formats.word.stylesheet import W, twips

_HEAD_CELL = f'<w:tcBorders>{RULE.format("bottom", 4)}</w:tcBorders><w:vAlign w:val="bottom"/>'


def table_element(panel: Panel, styles: Mapping[str, Any]) -> Any:
    """Give one panel as a Word table. Its rows and its notes stay on one page."""
    columns, widths = panel.table.columns, [*map(twips, panel.widths)]
    text_style, table_style = (quoteattr(styles[name].styleId) for name in ("Table Text", "table"))
    size = f'<w:sz w:val="{round(2 * panel.size)}"/>'

    def run(words: str, look: str = "", after: str = "") -> str:
        content = f'<w:t xml:space="preserve">{escape(words)}</w:t>'
        return f"<w:r><w:rPr>{look}{size}{after}</w:rPr>{content}</w:r>" if words else ""

    def head(label: Label) -> str:
        base, _, index = label.symbol.partition("_")
        symbol = run(base, "<w:i/>") + run(index, after='<w:vertAlign w:val="subscript"/>')
        below = symbol + run(f"{' ' * bool(base)}({label.unit})" if label.unit else "")
        return run(label.name, "<w:b/>") + ("<w:r><w:br/></w:r>" + below if below else "")

    def line(contents: list[str], *, is_head: bool = False, keeps: bool = True) -> str:
        cells = "".join(
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{_HEAD_CELL * is_head}</w:tcPr>'
            f"<w:p><w:pPr><w:pStyle w:val={text_style}/>{'<w:keepNext/>' * keeps}"
            f'<w:jc w:val="{"right" if column.numeric else "left"}"/></w:pPr>{content}</w:p></w:tc>'
            for column, width, content in zip(columns, widths, contents, strict=True)
        )
        return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * is_head}</w:trPr>{cells}</w:tr>"

    body = "".join(
        line([*map(run, row)], keeps=number < len(panel.rows) or bool(panel.table.notes))
        for number, row in enumerate(panel.rows, 1)
    )
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    padding = f'w:w="{twips(panel.padding)}" w:type="dxa"'
    return parse_xml(
        f"<w:tbl {W}><w:tblPr><w:tblStyle w:val={table_style}/>"
        f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:jc w:val="center"/>'
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar><w:left {padding}/><w:right {padding}/>'
        f"</w:tblCellMar></w:tblPr><w:tblGrid>{grid}</w:tblGrid>"
        f"{line([head(column.label) for column in columns], is_head=True)}{body}</w:tbl>"
    )
