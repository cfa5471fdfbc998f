"""report.pdf, through typst. The report goes in as JSON, so no text is read as markup."""

import json
import tempfile
from collections.abc import Iterator, Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any

from pipeline.messages.text import text
from pipeline.reporting.document import Equation, Figure, Heading, Paragraph, Report, Table
from pipeline.reporting.formats import fonts, notation, tables
from pipeline.reporting.formats.figures.lettering import families_for
from pipeline.reporting.formats.html import TEMPLATES
from pipeline.reporting.formats.page_form import (
    PageForm,
    as_chapter,
    capitals,
    figure_width,
    is_item,
    is_worked_step,
)
from pipeline.reporting.formats.table_layout import breakable, is_tall, panels

_TYPST = notation.Markup(
    {
        "name": "italic(#{0})",
        "word": "#text({0})",
        "number": "#text({0})",
        "sign": 'class("binary", #{0})',
        "row": "{0}",
        "fraction": "frac({0} , {1} )",
        "power": "attach({0} , tr: {1} )",
        "index": "attach({0} , br: {1} )",
        "root": "sqrt({0} )",
        "brackets": "lr(( {0} ))",
        "bars": "abs({0} )",
    },
    lambda words: json.dumps(words, ensure_ascii=False),
    between=" ",
)


_ZERO_WIDTH_SPACE = "\u200b"
# Free fonts whose letters have the same widths, for a computer that lacks Microsoft's.
_FREE_FONTS = {"arial": "Liberation Sans", "calibri": "Carlito", "cambria": "Caladea"}


def report_pdf(report: Report, drawings: Mapping[str, bytes], form: PageForm) -> bytes:
    import typst

    options = report.options
    report = as_chapter(report, form) if form.chapter else report
    others, _ = fonts.fonts_for(fonts.words_in(report))
    wanted = (
        (form.font, _FREE_FONTS.get(form.font.casefold(), ""), fonts.TIMES) if form.font else ()
    )
    own = [face for name in wanted if (face := fonts.families().get(name.casefold()))]
    usual = [*(face.name for face in own), "Libertinus Serif", "New Computer Modern Math"]
    data = {
        "title": report.title,
        "printed_title": capitals(report.title),
        "label": form.chapter and form.chapter_label(options.lang),
        "byline": report.front_lines,
        "marks": report.marks,
        "lang": options.lang,
        "opening": sum(1 for at in range(report.opening) for _ in _as_data(report, at, form)),
        "contents": text("common.contents").say(options.lang),
        "continued": text("report.continued").say(options.lang),
        "fonts": usual + [face.name for face in others],
        "form": vars(form) | {"text_width": form.text_width, "line_height": form.line_height},
        "blocks": [each for at in range(len(report.blocks)) for each in _as_data(report, at, form)],
    }
    # The figures' words are text, and so need the fonts that they were laid out in.
    lettered = [fonts.families()[name.casefold()] for name in families_for("", options.font)]
    faces = (*own, *others, *lettered)
    with tempfile.TemporaryDirectory() as folder:
        files = {f"{name}.svg": svg for name, svg in drawings.items()}
        files["report.json"] = json.dumps(data).encode()
        files["report.typ"] = (TEMPLATES / "report.typ").read_bytes()
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        source = str(Path(folder, "report.typ"))
        return typst.compile(
            source,
            root=folder,
            font_paths=sorted({str(Path(face.fname).parent) for face in faces}),
            ignore_system_fonts=not options.font or not fonts.is_installed(options.font),
        )


def _as_data(report: Report, at: int, form: PageForm) -> Iterator[dict[str, Any]]:
    """Give one block as data for the template. A wide table gives an entry for each panel."""
    lang = report.options.lang
    match block := report.blocks[at]:
        case Heading():
            is_title = form.chapter and block.level == 1
            words = capitals(block.text) if is_title else block.text
            yield vars(block) | {"kind": "heading", "text": words}
        case Paragraph():
            count = sum(1 for _ in takewhile(is_item, report.blocks[at::-1]))
            yield {
                "kind": block.tone,
                "parts": [p if isinstance(p, str) else vars(p) for p in block.parts],
                "bullet": f"{count}." if form.chapter else "•",
                "is_step": is_worked_step(report.blocks, at),
            }
        case Equation():
            lines = (f"{left} & {right}" for left, right in notation.lines(block, _TYPST, lang))
            math = " \\ ".join(lines)
            yield {"kind": "equation", "math": math, "name": block.name, "number": block.number}
        case Figure():
            yield {
                "kind": "figure",
                "name": block.name,
                "number": tables.caption("figure", block.number, lang),
                "text": block.caption,
                "width": figure_width(report.options, form),
            }
        case Table():
            for panel in panels(block, lang, form):
                columns = panel.table.columns
                yield {
                    "kind": "table",
                    "name": block.name,
                    "number": tables.caption("table", block.number, lang),
                    "text": block.caption,
                    "columns": [vars(c.label) | {"numeric": c.numeric} for c in columns],
                    "widths": panel.widths,
                    "size": panel.size,
                    "padding": panel.padding,
                    "continues": panel.continues,
                    "may_break": is_tall(panel, form),
                    "rows": [
                        [_ZERO_WIDTH_SPACE.join(breakable(c, form.font)) for c in row]
                        for row in panel.rows
                    ],
                    "notes": panel.table.notes,
                }
