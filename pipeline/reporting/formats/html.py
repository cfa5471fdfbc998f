"""Pages that need nothing but a browser: no network, no script, no file beside them."""

import base64
import re
from collections.abc import Iterable, Mapping
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup as Safe

from pipeline.messages.text import say, text
from pipeline.reporting.document import (
    Equation,
    Figure,
    Italic,
    Label,
    Paragraph,
    Reference,
    Report,
)
from pipeline.reporting.formats import notation, tables

_MATHML = notation.Markup(
    {
        "name": "<mi>{0}</mi>",
        "word": "<mtext>{0}</mtext>",
        "number": "<mn>{0}</mn>",
        "sign": "<mo>{0}</mo>",
        "row": "<mrow>{0}</mrow>",
        "fraction": "<mfrac>{0}{1}</mfrac>",
        "power": "<msup>{0}{1}</msup>",
        "index": "<msub>{0}{1}</msub>",
        "root": "<msqrt>{0}</msqrt>",
        "brackets": "<mrow><mo>(</mo>{0}<mo>)</mo></mrow>",
        "bars": "<mrow><mo>|</mo>{0}<mo>|</mo></mrow>",
    },
    escape,
)
TEMPLATES = Path(__file__).with_name("templates")


def page(template: str, lang: str, /, **fields: Any) -> bytes:
    return (
        _environment()
        .get_template(template)
        .render(wording(lang), **fields)
        .encode(errors="replace")
    )


def wording(lang: str) -> dict[str, Any]:
    """Give a template the functions that put its text in one language."""
    return {
        "lang": lang,
        "t": lambda key, **fields: text(key, **fields).say(lang),
        "say": lambda words: say(words, lang),
    }


def report_page(report: Report, drawings: Mapping[str, bytes]) -> bytes:
    images = {name: embedded(svg) for name, svg in drawings.items()}
    return page("report.html", report.options.lang, **report_fields(report, images))


def report_fields(report: Report, images: Mapping[str, str]) -> dict[str, Any]:
    """Give the fields of report-body.html. ``images`` are the figures' URLs."""
    return {
        "report": report,
        "images": images,
        "font": re.sub(r"[^\w -]", "", report.options.font),
        "tables": tables,
        "mathml": mathml,
        "paragraph": _paragraph,
    }


def embedded(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def glance(report: Report, warnings: Iterable[str]) -> str:
    """Give a report's first page and its warnings as HTML for a notebook."""
    from pipeline.reporting.formats.figures.painter import draw_svg

    pieces = [Safe("<h3>{}</h3>").format(report.title)]
    pieces += map(Safe("<p><small>{}</small></p>").format, report.front_lines)
    for block in report.blocks[: report.opening]:
        if isinstance(block, Paragraph):
            pieces.append(Safe("<p>{}</p>").format(block.text))
        elif isinstance(block, Figure):
            image = embedded(draw_svg(block, report.options))
            tag = Safe('<img alt="{}" src="{}">')
            pieces.append(tag.format(block.caption, image))
    pieces += map(Safe("<p>⚠ {}</p>").format, warnings)
    return "\n".join(pieces)


def _paragraph(paragraph: Paragraph) -> Safe:
    def written(part: str | Reference | Label | Italic) -> str:
        if isinstance(part, Reference):
            return Safe('<a href="#{0.kind}-{0.name}">{0.number}</a>').format(part)
        if isinstance(part, Label):
            base, _, index = part.symbol.partition("_")
            return Safe("<span><i>{}</i><sub>{}</sub></span>").format(base, index)
        return Safe("<i>{}</i>").format(part.text) if isinstance(part, Italic) else part

    content = Safe().join(map(written, paragraph.parts))
    return Safe('<p class="{}">{}</p>').format(paragraph.tone, content)


def mathml(equation: Equation, lang: str) -> list[tuple[Safe, Safe]]:
    return [(Safe(left), Safe(right)) for left, right in notation.lines(equation, _MATHML, lang)]


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
