"""An empty Word document for a report: the plain one, the skripsi, or a campus's own."""

from dataclasses import dataclass, replace
from typing import Any

from docx import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH as ALIGN
from docx.oxml.ns import qn
from docx.shared import Pt
from docx.styles.style import StyleFactory

from pipeline.files.retry import retried
from pipeline.inputs.options import SKRIPSI_FONT, Options
from pipeline.messages.problems import HeadlossError, Place, refusal
from pipeline.messages.text import text
from pipeline.reporting.formats.page_form import (
    CM,
    SIDES,
    SINGLE_LINE,
    SKRIPSI_FORM,
    PageForm,
    chapter_in,
)
from pipeline.reporting.formats.word import package, sampled_styles
from pipeline.reporting.formats.word.fields import add_field
from pipeline.reporting.formats.word.numbering import Numbering, number
from pipeline.reporting.formats.word.samples import CHAPTER_WORD, Sample, Samples, commonest, usual
from pipeline.reporting.formats.word.styles import HEADINGS, SINGLE_SPACING, add_lacking, own_styles
from pipeline.reporting.formats.word.stylesheet import TWIPS, Stylesheet, set_font

_SMALLEST_TEXT = 6 * CM  # a smaller text area belongs to a label or a card, not to a report


@dataclass(frozen=True)
class Template:
    """An empty document and its styles. The report is written into it, so it serves only once."""

    document: Any
    form: PageForm
    styles: dict[str, Any]
    """By purpose: "body", "item", "table", "figure caption", and the names in ``styles``."""
    sheet: Stylesheet
    numbering: Numbering
    before_title: str
    """What stands between a chapter's number and its title, such as a new line."""


def template_for(options: Options) -> Template:
    if not (path := options.template_file):
        return _built_in(options)
    try:
        with retried(lambda: path.open("rb")) as file:
            content = file.read(package.MOST_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError):
        raise refusal(text("report.template_missing"), Place(str(path))) from None
    except OSError as error:
        reason = text("report.template_unread", reason=error.strerror)
        raise refusal(reason, Place(str(path))) from None
    return from_campus(content, path.name, options)


def from_campus(content: bytes, name: str, options: Options) -> Template:
    if len(content) > package.MOST_BYTES:
        raise refusal(text("report.template_large", most=package.MOST_BYTES // 10**6), Place(name))
    try:
        template = _from_sample_text(package.opened(content, name), options)
    except HeadlossError:
        raise
    except Exception as error:  # a damaged file may raise any error
        raise refusal(text("report.template_damaged"), Place(name)) from error
    if min(template.form.text_width, template.form.text_height) < _SMALLEST_TEXT:
        raise refusal(text("report.template_small"), Place(name))
    return template


def _built_in(options: Options) -> Template:
    form = SKRIPSI_FORM if options.word_template else PageForm()
    if options.word_template:
        form = replace(form, chapter=chapter_in(options.chapter))
    document: Any = Document()
    section, sheet = document.sections[0], Stylesheet(document)
    _set_page(section, form)
    set_font(sheet.normal, SKRIPSI_FONT)
    normal = document.styles["Normal"]
    normal.font.size, layout = Pt(form.size), normal.paragraph_format
    layout.line_spacing, layout.space_after = form.line_spacing, Pt(0 if form.indent else 6)
    layout.widow_control, body = True, sheet.normal
    if options.word_template:
        body = sheet.add("Body Text", '<w:basedOn w:val="Normal"/><w:qFormat/>')
        layout = _layout(body)
        layout.first_line_indent, layout.alignment = Pt(form.indent), ALIGN.JUSTIFY
        # A chapter's first page has its number at the foot, and the others at the top right.
        section.different_first_page_header_footer = True
        section.header_distance, section.footer_distance = Pt(2 * CM), Pt(1.5 * CM)
        numbered = [(section.first_page_footer, ALIGN.CENTER), (section.header, ALIGN.RIGHT)]
    else:
        numbered = [(section.footer, ALIGN.CENTER)]
    for margin, alignment in numbered:
        margin.paragraphs[0].alignment = alignment
        add_field(margin.paragraphs[0], "PAGE", "1")
    return _completed(document, sheet, {"body": body}, form, options, [])


def _set_page(section: Any, form: PageForm) -> None:
    section.page_width, section.page_height = Pt(form.width), Pt(form.height)
    for side in SIDES:
        setattr(section, f"{side}_margin", Pt(getattr(form, side)))


def _from_sample_text(document: Any, options: Options) -> Template:
    sheet = Stylesheet(document)
    samples, styles = Samples(document, sheet), own_styles(sheet)
    styles["body"] = sampled_styles.body_style(samples.prose, sheet)
    typed = samples.typed_chapters
    for level, name in enumerate(HEADINGS, 1):
        if headings := samples.headings(level):
            styles[name] = sampled_styles.title_style(headings)
            key = usual(headings, "w:pPr/w:numPr/w:numId/@w:val")
            if level == 1 and int(key or 0):
                number(styles[name], int(key))
        elif typed and not samples.headings(1):
            styles.pop(name, None)  # the campus never used it, so it is still Word's blue one
    for kind in ("figure", "table"):
        captions = samples.captions(kind)
        if captions and captions[0].style not in (sheet.normal, *(p.style for p in samples.prose)):
            styles[f"{kind} caption"] = sampled_styles.title_style(captions)
        elif captions:
            styles.pop("caption", None)
    label = Numbering(document, sheet).pattern(styles[HEADINGS[0]]) if HEADINGS[0] in styles else ""
    chapter = chapter_in(options.chapter) or ("1" if typed or CHAPTER_WORD.match(label) else "")
    titles = samples.headings(1) or typed
    package.empty(document, samples.section)
    form = replace(_form_of(document, sheet, styles["body"]), chapter=chapter)
    if not document.element.body.xpath("w:sectPr[w:pgSz/@w:w][w:pgMar/@w:left]"):
        _set_page(document.sections[0], form)
    return _completed(document, sheet, styles, form, options, titles)


def _completed(
    document: Any,
    sheet: Stylesheet,
    styles: dict[str, Any],
    form: PageForm,
    options: Options,
    titles: list[Sample],
) -> Template:
    """Add the missing styles and numbering. ``titles`` are the sample text's chapter titles."""
    has_own_title, numbering = HEADINGS[0] in styles, Numbering(document, sheet)
    add_lacking(sheet, styles, form)
    for kind in ("figure", "table"):
        styles.setdefault(f"{kind} caption", styles["caption"])
    if options.font:
        form = replace(form, font=options.font)
        for style in (sheet.normal, *styles.values()):
            set_font(style, options.font)
    before_title = ""
    if form.chapter:
        headings = [styles[name] for name in HEADINGS]
        is_own = numbering.number_chapter(headings, form, options.lang)
        gaps = (each.words.removesuffix(each.words.lstrip()) for each in titles)
        before_title = (commonest((gap, 1) for gap in gaps if gap) or "") if is_own else "\n"
        if not is_own:
            for style in headings:  # their indents now come with their numbers
                style.pPr._remove_ind()
        if not has_own_title:
            _layout(headings[0]).line_spacing = form.line_spacing
        if 2 * sum(each.words.isupper() for each in titles) > len(titles) or not has_own_title:
            headings[0].get_or_add_rPr().get_or_add_caps()
    # So that Word checks the spelling in the report's language.
    for language in sheet.element.iter(qn("w:lang")):
        language.set(qn("w:val"), "id-ID" if options.lang == "id" else "en-GB")
    return Template(document, form, styles, sheet, numbering, before_title)


def _layout(style: Any) -> Any:
    return StyleFactory(style).paragraph_format  # type: ignore[attr-defined]


def _form_of(document: Any, sheet: Stylesheet, body: Any) -> PageForm:
    section, plain = document.element.body.sectPr, PageForm()

    def points(typed: str, default: float = 0) -> float:
        return abs(float(typed)) / TWIPS if typed else default

    def on_page(path: str, default: float = 0) -> float:
        return points(section.xpath(f"string({path})"), default)

    margins = {side: on_page(f"w:pgMar/@w:{side}", getattr(plain, side)) for side in SIDES}
    margins["left"] += on_page("w:pgMar/@w:gutter")
    for columns in section.xpath("w:cols"):  # no table of runs would fit a column
        section.remove(columns)
    size = float(sheet.value(body, "w:rPr/w:sz/@w:val") or 20) / 2  # Word's default is 10 points
    line = float(sheet.value(body, "w:pPr/w:spacing/@w:line") or SINGLE_SPACING)
    is_fixed = sheet.value(body, "w:pPr/w:spacing/@w:lineRule") in ("exact", "atLeast")
    return PageForm(
        on_page("w:pgSz/@w:w", plain.width),
        on_page("w:pgSz/@w:h", plain.height),
        margins["left"],
        margins["right"],
        margins["top"],
        margins["bottom"],
        sheet.font(body),
        size,
        max(line / (TWIPS * SINGLE_LINE * size if is_fixed else SINGLE_SPACING), 1),
        points(sheet.value(body, "w:pPr/w:ind/@w:firstLine")),
        sheet.value(body, "w:pPr/w:jc/@w:val") == "both",
    )
