"""report.docx, in Word's own styles, fields, tables and equations, so that all can be edited."""

import io
import string
import zipfile
from collections.abc import Mapping
from datetime import datetime
from typing import Any
from xml.sax.saxutils import escape

from docx import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH as ALIGN
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Pt, RGBColor

from pipeline.document import Column, Equation, Figure, Heading, Paragraph, Report, Table
from pipeline.options import Options
from pipeline.render import notation, tables
from pipeline.text import text

_TEXT_WIDTH = 16.0  # cm, on A4
_TWIPS = 567  # in a centimetre
_W, _M = nsdecls("w"), nsdecls("w", "m")
_UPRIGHT = '<m:r><m:rPr><m:nor/></m:rPr><m:t xml:space="preserve">{0}</m:t></m:r>'
_OMML = notation.Markup(
    {
        "name": "<m:r><m:t>{0}</m:t></m:r>",
        "sign": "<m:r><m:t>{0}</m:t></m:r>",
        "word": _UPRIGHT,
        "number": _UPRIGHT,  # as mathematics, a decimal comma would get a space after it
        "row": "{0}",
        "fraction": "<m:f><m:num>{0}</m:num><m:den>{1}</m:den></m:f>",
        "power": "<m:sSup><m:e>{0}</m:e><m:sup>{1}</m:sup></m:sSup>",
        "index": "<m:sSub><m:e>{0}</m:e><m:sub>{1}</m:sub></m:sSub>",
        "root": '<m:rad><m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/><m:e>{0}</m:e></m:rad>',
        "brackets": "<m:d><m:e>{0}</m:e></m:d>",
        "bars": '<m:d><m:dPr><m:begChr m:val="|"/><m:endChr m:val="|"/></m:dPr>'
        "<m:e>{0}</m:e></m:d>",
    },
    escape,
)
_RULE = '<w:{0} w:val="single" w:sz="{1}" w:space="0" w:color="000000"/>'
_TABLE_STYLE = f"""
<w:style {_W} w:type="table" w:customStyle="1" w:styleId="Ruled"><w:name w:val="Ruled"/>
<w:tblPr><w:tblBorders>{_RULE.format("top", 8)}{_RULE.format("bottom", 8)}</w:tblBorders>
<w:tblCellMar><w:left w:w="50" w:type="dxa"/><w:right w:w="50" w:type="dxa"/></w:tblCellMar>
</w:tblPr></w:style>"""


def report_docx(report: Report, pictures: Mapping[str, bytes]) -> bytes:
    document, options = _styled(report.options), report.options
    properties = document.core_properties
    properties.title, properties.author = report.title[:255], options.authors[:255]
    properties.comments = properties.last_modified_by = ""
    properties.created = properties.modified = datetime(2000, 1, 1)
    document.add_paragraph(report.title, "Title")
    for line in report.byline:
        document.add_paragraph(line)
    for block, following in zip(report.blocks, (*report.blocks[1:], None), strict=True):
        match block:
            case Heading():
                document.add_heading(block.text, block.level)
            case Paragraph():
                added = document.add_paragraph(
                    block.text, "List Bullet" if block.tone == "item" else None
                )
                added.paragraph_format.keep_with_next = isinstance(following, Equation) or None
            case Equation():
                _add_equation(document, block, options.lang)
            case Table():
                _add_caption(document, "table", block, options)
                for panel in tables.panels(block, options.lang):
                    _add_table(document, panel, options)
            case Figure():
                _add_figure(document, block, pictures[block.name], options)
    saved = io.BytesIO()
    document.save(saved)
    return _without_dates(saved)


def _styled(options: Options) -> Any:
    document = Document()
    section, styles = document.sections[0], document.styles
    section.page_width, section.page_height = Cm(21), Cm(29.7)
    section.left_margin = section.right_margin = Cm(2.5)
    section.top_margin = section.bottom_margin = Cm(2.5)
    for name in ("Figure", "Equation", "Table Text", "Table Note"):
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
    for name, size, before, after in (
        ("Normal", 11, 0, 6),
        ("Title", 20, 0, 10),
        ("Heading 1", 14, 18, 6),
        ("Heading 2", 12, 12, 4),
        ("Caption", 10, 8, 6),
        ("Figure", 11, 8, 0),
        ("Equation", 11, 0, 4),
        ("Table Text", 9, 1, 1),
        ("Table Note", 8.5, 2, 2),
    ):
        style = styles[name]
        # The template's theme fonts would override a named one.
        for fonts in style.element.findall(f".//{qn('w:rFonts')}"):
            fonts.getparent().remove(fonts)
        style.font.name, style.font.size = options.font or "Times New Roman", Pt(size)
        style.font.color.rgb = RGBColor(0, 0, 0)
        layout = style.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1
    styles["Caption"].font.bold = False
    for name in ("Caption", "Figure"):
        styles[name].paragraph_format.alignment = ALIGN.CENTER
    styles["Figure"].paragraph_format.keep_with_next = True
    styles["Equation"].paragraph_format.left_indent = Cm(0.8)
    for language in styles.element.iter(qn("w:lang")):
        language.set(qn("w:val"), "id-ID" if options.lang == "id" else "en-GB")
    styles.element.append(parse_xml(_TABLE_STYLE))
    footer = section.footer.paragraphs[0]
    footer.alignment = ALIGN.CENTER
    _add_field(footer, "PAGE", "1")
    return document


def _add_field(paragraph: Any, code: str, shown: str) -> None:
    for content in (
        '<w:fldChar w:fldCharType="begin"/>',
        f'<w:instrText xml:space="preserve"> {code} </w:instrText>',
        '<w:fldChar w:fldCharType="separate"/>',
        f"<w:t>{shown}</w:t>",
        '<w:fldChar w:fldCharType="end"/>',
    ):
        paragraph._p.append(parse_xml(f"<w:r {_W}>{content}</w:r>"))


def _add_caption(document: Any, kind: str, block: Table | Figure, options: Options) -> None:
    """The number is a SEQ field, so it carries on from a thesis's own when pasted there."""
    word, first = text(f"common.{kind}").say(options.lang), getattr(options, f"first_{kind}")
    prefix = block.number.rstrip(string.digits)
    count = block.number.removeprefix(prefix)
    paragraph = document.add_paragraph(f"{word} {prefix}", "Caption")
    restart = rf" \r {first}" if int(count) == first != 1 else ""
    _add_field(paragraph, rf"SEQ {word} \* ARABIC{restart}", count)
    paragraph.add_run(f". {block.caption}")
    paragraph.paragraph_format.keep_with_next = kind == "table"


def _add_figure(document: Any, figure: Figure, png: bytes, options: Options) -> None:
    is_set = options.figure_width != Options.figure_width
    width = min(100 * options.figure_width, _TEXT_WIDTH) if is_set else _TEXT_WIDTH
    shape = document.add_paragraph(style="Figure").add_run().add_picture(io.BytesIO(png), Cm(width))
    shape._inline.docPr.set("descr", figure.caption)
    _add_caption(document, "figure", figure, options)


def _add_equation(document: Any, equation: Equation, lang: str) -> None:
    for left, right in notation.lines(equation, _OMML, lang):
        left = left or _OMML("word", "\xa0" * 4)
        aligned = '<m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>'
        math = f"<m:oMathPara {_M}>{aligned}<m:oMath>{left}{right}</m:oMath></m:oMathPara>"
        document.add_paragraph(style="Equation")._p.append(parse_xml(math))


def _add_table(document: Any, table: Table, options: Options) -> None:
    """Written as XML, since python-docx takes seconds over a long table's cells."""
    rows = tables.rows(table, options.lang)
    widths, size = _fitted(table, rows)

    def run(words: str, look: str = "", after: str = "") -> str:
        properties = f'<w:rPr>{look}<w:sz w:val="{size}"/>{after}</w:rPr>'
        return f'<w:r>{properties}<w:t xml:space="preserve">{escape(words)}</w:t></w:r>'

    def head(column: Column) -> str:
        label = column.label
        base, _, index = label.symbol.partition("_")
        symbol = run(base, "<w:i/>") + run(index, after='<w:vertAlign w:val="subscript"/>')
        below = symbol + run(f" ({label.unit})" if label.unit else "")
        return run(label.name, "<w:b/>") + (
            "<w:r><w:br/></w:r>" + below if base or label.unit else ""
        )

    def line(contents: list[str], *, is_head: bool, keep: bool) -> str:
        ruled = f'<w:tcBorders>{_RULE.format("bottom", 4)}</w:tcBorders><w:vAlign w:val="bottom"/>'
        cells = "".join(
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{ruled * is_head}</w:tcPr>'
            f'<w:p><w:pPr><w:pStyle w:val="TableText"/>{"<w:keepNext/>" * keep}'
            f'<w:jc w:val="{"right" if column.numeric else "left"}"/></w:pPr>{content}</w:p></w:tc>'
            for column, width, content in zip(table.columns, widths, contents, strict=True)
        )
        return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * is_head}</w:trPr>{cells}</w:tr>"

    body = "".join(
        line([*map(run, row)], is_head=False, keep=len(rows) <= 12 and number < len(rows))
        for number, row in enumerate(rows, 1)
    )
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    element = parse_xml(
        f'<w:tbl {_W}><w:tblPr><w:tblStyle w:val="Ruled"/>'
        f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:jc w:val="center"/>'
        f'<w:tblLayout w:type="fixed"/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>'
        f"{line([*map(head, table.columns)], is_head=True, keep=True)}{body}</w:tbl>"
    )
    notes = [document.add_paragraph(note, "Table Note") for note in table.notes or [""]]
    notes[0]._p.addprevious(element)


def _fitted(table: Table, rows: list[tuple[str, ...]]) -> tuple[list[int], int]:
    """Column widths in twips, and the font size in half points at which they fit the page."""
    letters = tables.column_letters(table, rows)
    room = _TEXT_WIDTH * _TWIPS
    size = max(min(18, int((room - 110 * len(letters)) / sum(letters) / 5.4)), 10)
    wanted = [count * size * 5.4 + 110 for count in letters]
    stretch = min(room / sum(wanted), 1.4)
    return [int(width * stretch) for width in wanted], size


def _without_dates(saved: io.BytesIO) -> bytes:
    dateless = io.BytesIO()
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(dateless, "w") as target:
        for name in source.namelist():
            packing = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
            target.writestr(zipfile.ZipInfo(name), source.read(name), packing)
    return dateless.getvalue()
