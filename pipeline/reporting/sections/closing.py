"""The parts that follow from a finished chapter: warnings, symbols and references."""

import re
from dataclasses import replace

from pipeline.messages.problems import Notice, Place
from pipeline.messages.text import LANGUAGES, Text, Wording, joined, localized, text
from pipeline.reduction.results import Reduction
from pipeline.reporting.document.citing import symbol
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.document.sources import SOURCES


def add(reduction: Reduction, page: Composer) -> None:
    page.begin("warnings")
    page.heading(text("report.warnings"))
    for mark, warning in page.warnings.items():
        page.aside(f"{mark}. {page.translate(_without_file_name(warning))}", tone="warning")
    for notice in reduction.notices:
        if notice.level == "note":
            page.aside(_without_file_name(notice), tone="item")
    if page.warnings:
        page.advice.insert(0, text("report.settle_warnings"))
        page.aside(text("report.has_warnings", count=len(page.warnings)), part="summary")
    _add_left_out(reduction, page)
    _add_corrections(reduction, page)
    page.begin("symbols")
    for label in sorted(
        page.symbols.values(), key=lambda label: (label.symbol.lower(), label.name)
    ):
        meaning = label.name + (f" ({label.unit})" if label.unit else "")
        page.say(joined([symbol(label.symbol), meaning], "\t"), tone="symbol")
    page.begin("references")
    for source in sorted(SOURCES[key].full for key in page.sources):
        page.say(source, tone="source")


def _add_left_out(reduction: Reduction, page: Composer) -> None:
    if not (left_out := reduction.readings.left_out):
        return
    page.begin("left_out")
    page.heading(text("report.left_out_heading"))
    extents = (text(f"report.{'whole_run' if e.is_whole_run else 'one_reading'}") for e in left_out)
    # A faulty cell's reason includes advice on mending it, which does not belong on paper.
    faulty = {warning.place for warning in reduction.warnings if warning.place.cell}
    why, unreadable = text("report.left_out_why"), text("report.unreadable")
    plain = page.text_column(why, (unreadable if e.place in faulty else e.reason for e in left_out))
    columns = [
        page.text_column(page.label("run").name, (str(each.run) for each in left_out)),
        page.text_column(text("report.left_out_what"), extents),
        replace(page.text_column(why, (each.reason for each in left_out)), on_paper=plain.values),
    ]
    table = page.column_table("left-out", text("report.left_out_table"), columns)
    page.introduce_table("report.left_out", table)


def _add_corrections(reduction: Reduction, page: Composer) -> None:
    if not (corrected := reduction.readings.corrected):
        return
    page.begin("left_out")
    page.heading(text("corrected.heading"))
    cells = (joined([*Place(sheet=c.place.sheet).parts(), c.place.cell]) for c in corrected)
    originals = (_as_written(each.original) for each in corrected)
    columns = [
        page.text_column(text("corrected.cell"), cells),
        page.text_column(text("corrected.original"), originals),
        page.text_column(text("corrected.value"), (_as_written(each.value) for each in corrected)),
    ]
    page.introduce_table(
        "corrected.lead", page.column_table("corrected", text("corrected.table"), columns)
    )


def _as_written(typed: str) -> Wording:
    """A plain number takes the report's decimal mark, and anything else stays as it was typed."""
    if re.fullmatch(r"-?\d+\.\d+", typed):
        return Text(*(localized(typed, lang) for lang in LANGUAGES))
    return typed or text("corrected.empty")


def _without_file_name(notice: Notice) -> Text:
    place = Place(sheet=notice.place.sheet, cell=notice.place.cell)
    return Notice(replace(notice, place=place).message).sentence
