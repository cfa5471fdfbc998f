"""report.docx, in Word's own styles, fields, tables and equations, so that all can be edited."""

import io
import re
import zipfile
from collections.abc import Mapping
from copy import deepcopy
from datetime import datetime
from typing import Any
from xml.sax.saxutils import escape

from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH as ALIGN
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Pt

from pipeline.inputs.options import Options
from pipeline.messages.text import text
from pipeline.reporting.document import (
    Block,
    Equation,
    Figure,
    Heading,
    Italic,
    Label,
    Paragraph,
    Reference,
    Report,
    Table,
    kind_of,
)
from pipeline.reporting.formats import notation, tables
from pipeline.reporting.formats.page_form import (
    CM,
    as_chapter,
    figure_width,
    is_item,
    is_worked_step,
    leads_to_equation,
)
from pipeline.reporting.formats.table_layout import page_by_page
from pipeline.reporting.formats.word.fields import add_number, add_reference, retitle_margins
from pipeline.reporting.formats.word.numbering import UNNUMBERED, number
from pipeline.reporting.formats.word.tables import table_element
from pipeline.reporting.formats.word.template import Template

_M = nsdecls("w", "m")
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
_STYLES = {"item": "item", "symbol": "Symbol", "source": "Source"}
_GREEK = re.compile("([α-ωµ]+)")  # symbols, which a title in capitals must not change
_NUMBER_WIDTH = 2 * CM  # of an equation's number


def report_docx(report: Report, pictures: Mapping[str, bytes], template: Template) -> bytes:
    properties = template.document.core_properties
    properties.title, properties.author = report.title[:255], report.options.authors[:255]
    properties.comments = properties.last_modified_by = ""
    properties.subject = properties.keywords = ""
    properties.created = properties.modified = datetime(2000, 1, 1)
    if template.form.chapter:
        report = as_chapter(report, template.form)
    _Writer(report, pictures, template).write()
    saved = io.BytesIO()
    template.document.save(saved)
    return _without_dates(saved)


class _Writer:
    def __init__(self, report: Report, pictures: Mapping[str, bytes], template: Template) -> None:
        self.report, self.pictures, self.template = report, pictures, template
        self.document, self.form, self.lang = template.document, template.form, report.options.lang
        self.counts = tables.caption_counters(report.blocks)
        self.list = UNNUMBERED
        self.is_after_chapter = False

    def write(self) -> None:
        self.title()
        blocks = self.report.blocks
        for at, block in enumerate(blocks):
            match block:
                case Heading():
                    self.heading(block, block.new_page or at == self.report.opening > 0)
                case Paragraph():
                    self.prose(block, blocks, at)
                case Equation() if block.number:
                    self.numbered_equation(block)
                case Equation():
                    self.equation(block, self.document)
                case Table():
                    self.table(block, is_below_figure=isinstance(blocks[at - 1], Figure))
                case Figure():
                    self.figure(block)

    def paragraph(self, purpose: str, words: str = "", within: Any = None) -> Any:
        added = (within or self.document).add_paragraph(words)
        added._p.style = self.template.styles[purpose].styleId
        return added

    def ensure_space(self, paragraph: Any, *sides: str) -> None:
        """Add space where a style has none, as in templates that use empty lines for it."""
        sheet = self.template.sheet
        for side in sides:
            space = sheet.value(sheet.by_id(paragraph._p.style), f"w:pPr/w:spacing/@w:{side}")
            if space in ("", "0"):
                setattr(paragraph.paragraph_format, f"space_{side}", Pt(self.form.size / 2))

    def title(self) -> None:
        title = self.paragraph("heading 1" if self.form.chapter else "Title")
        for at, words in enumerate(_GREEK.split(self.template.before_title + self.report.title)):
            title.add_run(words).font.all_caps = False if at % 2 else None
        for line in self.report.front_lines:
            self.paragraph("Byline").add_run(line).bold = line in self.report.marks or None
        retitle_margins(self.document, self.report.title)

    def heading(self, heading: Heading, is_on_new_page: bool) -> None:
        self.is_after_chapter |= heading.role != "section"
        # An appendix's first page is numbered like a chapter's, which needs a new section.
        if is_on_new_page and self.form.chapter and self.document.element.body.sectPr.titlePg_val:
            self.end_section()
            is_on_new_page = False
        purpose = f"heading {heading.level}"
        added = self.paragraph(purpose, heading.text)
        self.ensure_space(added, "before" if heading.level > 1 else "after")
        layout = added.paragraph_format
        layout.page_break_before, layout.keep_with_next = is_on_new_page or None, True
        if self.is_after_chapter and self.template.numbering.pattern(self.template.styles[purpose]):
            number(added._p, UNNUMBERED)
            layout.left_indent = layout.first_line_indent = 0

    def end_section(self) -> None:
        section = self.document.element.body.sectPr
        last = section.getprevious()
        # LibreOffice would lose the number of a caption that ends a section.
        if not last.xpath("self::w:p[not(w:bookmarkStart)]"):
            last = self.paragraph("Table Text")._p
        last.set_sectPr(deepcopy(section))

    def prose(self, paragraph: Paragraph, blocks: tuple[Block, ...], at: int) -> None:
        purpose = "Equation Lead" if is_worked_step(blocks, at) else "body"
        added = self.paragraph(_STYLES.get(paragraph.tone, purpose))
        added.paragraph_format.keep_with_next = leads_to_equation(blocks, at) or None
        if purpose == "body" and paragraph.tone == "plain" and not self.form.indent:
            self.ensure_space(added, "after")
        if is_item(paragraph):
            self.add_to_list(added, is_first=not (at and is_item(blocks[at - 1])))
        for part in paragraph.parts:
            if isinstance(part, Reference):
                add_reference(added, part.kind, part.name, part.number)
            elif isinstance(part, Label):
                base, _, index = part.symbol.partition("_")
                added.add_run(base).italic = True
                added.add_run(index).font.subscript = True
            elif isinstance(part, Italic):
                added.add_run(part.text).italic = True
            else:
                added.add_run(part)

    def add_to_list(self, item: Any, *, is_first: bool) -> None:
        """In a chapter, each list is numbered from 1. Elsewhere the style's bullets are used."""
        numbering = self.template.numbering
        if self.form.chapter or not numbering.pattern(self.template.styles["item"]):
            if is_first:
                self.list = numbering.new_list(is_numbered=bool(self.form.chapter))
            number(item._p, self.list)

    def caption(self, block: Table | Figure, *, continues: bool = False) -> Any:
        kind = kind_of(block)
        added = self.paragraph(f"{kind} caption", tables.caption(kind, "", self.lang))
        style, sheet = self.template.styles[f"{kind} caption"], self.template.sheet
        if self.template.numbering.pattern(style):
            number(added._p, UNNUMBERED)  # the field gives its number
        if continues:
            add_reference(added, kind, block.name, block.number)
            added.add_run(f" {text('report.continued').say(self.lang)}")
        else:
            add_number(added, block, self.counts[id(block)], self.lang)
            is_hanging = sheet.value(style, "w:pPr/w:ind/@w:hanging") not in ("", "0")
            added.add_run(("\t" if is_hanging else ". ") + block.caption)
        self.ensure_space(added, *(("before", "after") if kind == "table" else ("after",)))
        added.paragraph_format.keep_together = True
        added.paragraph_format.keep_with_next = isinstance(block, Table)
        return added

    def table(self, table: Table, *, is_below_figure: bool) -> None:
        for panel in page_by_page(table, self.lang, self.form):
            caption = self.caption(table, continues=panel.continues)
            if is_below_figure and not panel.continues:  # the two captions would read as one
                caption.paragraph_format.space_before = Pt(1.5 * self.form.size)
            self.document.element.body.sectPr.addprevious(
                table_element(panel, self.template.styles)
            )
            if table.notes:
                layout = self.paragraph("Table Note", "\n".join(table.notes)).paragraph_format
                layout.left_indent = Pt(max(self.form.text_width - sum(panel.widths), 0) / 2)
        if not table.notes:
            self.paragraph("Table Text")  # Word has no other space below a table

    def figure(self, figure: Figure) -> None:
        options = self.report.options
        is_set = options.figure_width != Options.figure_width
        width = figure_width(options, self.form, 0 if is_set else self.form.text_width)
        run = self.paragraph("Figure").add_run()
        shape = run.add_picture(io.BytesIO(self.pictures[figure.name]), round(width * Pt(1)))
        shape._inline.docPr.set("descr", figure.caption)
        self.caption(figure)

    def numbered_equation(self, equation: Equation) -> None:
        """Use a table without borders, since Word shrinks a formula in a line of text."""
        table = self.document.add_table(1, 2)
        table.autofit = False
        formula, beside = cells = table.rows[0].cells
        widths = (self.form.text_width - _NUMBER_WIDTH, _NUMBER_WIDTH)
        for column, cell, width in zip(table.columns, cells, widths, strict=True):
            column.width = cell.width = Pt(width)
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.CENTER
            cell._tc.remove(cell.paragraphs[0]._p)
        self.equation(equation, formula)
        paragraph = self.paragraph("Equation", "(", beside)
        paragraph.alignment, paragraph.paragraph_format.left_indent = ALIGN.RIGHT, 0
        add_number(paragraph, equation, self.counts[id(equation)], self.lang)
        paragraph.add_run(")")

    def equation(self, equation: Equation, within: Any) -> None:
        lines = notation.lines(equation, _OMML, self.lang)
        for count, (left, right) in enumerate(lines, 1):
            left = left or _OMML("word", "\xa0" * 4)
            aligned = '<m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>'
            math = f"<m:oMathPara {_M}>{aligned}<m:oMath>{left}{right}</m:oMath></m:oMathPara>"
            added = self.paragraph("Equation", within=within)
            added.paragraph_format.keep_with_next = count < len(lines) or None
            added._p.append(parse_xml(math))


def _without_dates(saved: io.BytesIO) -> bytes:
    dateless = io.BytesIO()
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(dateless, "w") as target:
        for name in source.namelist():
            packing = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
            target.writestr(zipfile.ZipInfo(name), source.read(name), packing)
    return dateless.getvalue()
