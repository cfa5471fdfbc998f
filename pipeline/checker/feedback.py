"""What goes back to a student: a page, and a copy of their workbook with the cells marked."""

import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path

from markupsafe import Markup

from pipeline.checker.course.cohort import Cohort
from pipeline.checker.judging.column import VERDICTS
from pipeline.checker.outcome import Checked, Finding, quantity_of
from pipeline.ingest.cells.files import read_bytes, read_grids
from pipeline.ingest.cells.grid import position_of
from pipeline.messages.problems import Place
from pipeline.messages.text import printable, text
from pipeline.reporting.formats import html, notation

_FILLS = {"correct": "C6EFCE", "carried": "FFEB9C", "wrong": "FFC7CE", "missing": "D9D9D9"}
_FILLS["unchecked"] = "DDEBF7"
_MOST_URGENT_FIRST = ("wrong", "missing", "carried", "correct")
_MOST_LISTED = 500
_FIGURES = 5
_LONGEST_SHEET_NAME = 31


def files(checked: Cohort) -> Iterator[tuple[str, bytes]]:
    """The feedback that was made just now, each page under its mark."""
    marked = zip(checked.results, checked.marks, checked.earned, checked.reviews, strict=True)
    for result, mark, earned, review in marked:
        for suffix, made in result.feedback.items():
            if suffix == ".html":
                fields = {"mark": mark, "remarks": earned.remarks, "review": review}
                body = Markup(made.decode())  # ``details`` escaped it
                made = html.page(
                    "feedback.html", result.lang, checked=result.checked, details=body, **fields
                )
            yield result.page + suffix, made


def details(checked: Checked, lang: str, *, hints: bool) -> bytes:
    """All of a student's page that does not depend on the rest of the class."""
    listed = [finding for finding in checked.findings if _needs_a_word(finding)]
    listed.sort(key=lambda finding: _MOST_URGENT_FIRST.index(finding.verdict))
    unchecked = defaultdict(list)
    for each in checked.unchecked:
        unchecked[each.place.sheet, each.header, each.reason].append(each.place.cell)
    return html.page(
        "feedback-details.html",
        lang,
        checked=checked,
        verdicts=VERDICTS,
        labels={f.quantity: quantity_of(f.quantity).label.say(lang) for f in checked.findings},
        counts=Counter((finding.quantity, finding.verdict) for finding in checked.findings),
        lessons=[
            (finding, finding_in_words(finding, lang)) for finding in _first_of_each_kind(listed)
        ],
        listed=[(finding, finding_in_words(finding, lang)) for finding in listed[:_MOST_LISTED]],
        unlisted=len(listed[_MOST_LISTED:]),
        unchecked=unchecked,
        hints=hints,
        mathml=html.mathml,
        several_sheets=len(
            {finding.place.sheet for finding in checked.findings if finding.place.cell}
        )
        > 1,
    )


def _first_of_each_kind(listed: list[Finding]) -> list[Finding]:
    first: dict[object, Finding] = {}
    for finding in (finding for finding in listed if finding.verdict == "wrong"):
        first.setdefault((finding.quantity, finding.mistake, bool(finding.line)), finding)
    return list(first.values())


def marked_copy(path: Path, checked: Checked, lang: str) -> bytes:
    from pipeline.reporting.formats.excel import (
        marked_copy,  # late, since verdicts alone need no lxml
    )

    content, titles = read_bytes(path, path.name), dict[str, str]()
    if not marked_copy.can_be_marked(content):
        content, titles = _as_workbook(content, path.name)
    sheets = defaultdict[str, marked_copy.Marks](marked_copy.Marks)

    def mark(place: Place, fill: str, lines: list[str]) -> None:
        marks, at = sheets[titles.get(place.sheet, place.sheet)], position_of(place.cell)
        assert at
        marks.colours[at] = _FILLS[fill]
        if lines:
            marks.notes[at] = "\n".join(
                [marks.notes[at], "", *lines] if at in marks.notes else lines
            )

    for each in (each for each in checked.unchecked if each.place.cell):
        mark(
            each.place,
            "unchecked",
            [f"{_said('check.head_unchecked', lang)}: {each.reason.say(lang)}"],
        )
    # A cell may hold several worked lines, and takes the colour of the worst.
    placed = (finding for finding in checked.findings if finding.place.cell)
    for finding in sorted(placed, key=lambda f: -_MOST_URGENT_FIRST.index(f.verdict)):
        parts = finding_in_words(finding, lang).items() if _needs_a_word(finding) else ()
        lines = [f"{_said(f'check.head_{key}', lang)}: {words}" for key, words in parts if words]
        for equation in finding.working():
            lines.append("".join(a + b for a, b in notation.lines(equation, notation.PLAIN, lang)))
        mark(finding.place, finding.verdict, lines)
    return marked_copy.marked(content, sheets)


def _needs_a_word(finding: Finding) -> bool:
    return finding.verdict != "correct" or finding.remark is not None


@cache
def _said(key: str, lang: str) -> str:
    return text(key).say(lang)


@lru_cache(maxsize=4096)  # the page and the copy tell the same values
def _amount(name: str, value: float, lang: str) -> str:
    return quantity_of(name).show(value, figures=_FIGURES, trim=True).say(lang)


@cache
def _range_pattern(lang: str) -> str:
    return text("report.range", low="{low}", high="{high}").say(lang)


def finding_in_words(finding: Finding, lang: str) -> dict[str, str]:
    """A finding's parts in words."""

    def amount(value: float | str | None) -> str:
        if isinstance(value, float):
            return _amount(finding.quantity, value, lang)
        return (
            (_said(f"choice.{value}", lang) if finding.quantity == "regime" else value)
            if value
            else "–"
        )

    accepted, why = (
        "",
        [words.say(lang) for words in (finding.explanation, finding.remark) if words],
    )
    if finding.accepted:
        low, high = map(amount, finding.accepted)
        accepted = _range_pattern(lang).format(low=low, high=high)
    if not finding.explanation and finding.verdict in ("carried", "wrong"):
        why.insert(0, _said(f"check.why_{finding.verdict}", lang))
    return {
        "verdict": _said(f"check.{finding.verdict}", lang),
        "submitted": amount(finding.submitted),
        "expected": amount(finding.expected) if finding.expected is not None else "",
        "accepted": accepted,
        "why": " ".join(why),
    }


def _as_workbook(content: bytes, name: str) -> tuple[bytes, dict[str, str]]:
    """Any other kind of file's cells in a new workbook, with the title that each sheet got."""
    import openpyxl

    book, titles = openpyxl.Workbook(), {}
    book.remove(book.active)
    for grid in read_grids(content, name):
        title = re.sub(r"[\\/?*\[\]:]", "", printable(grid.sheet))[:_LONGEST_SHEET_NAME]
        sheet = book.create_sheet(title or "Data")
        titles[grid.sheet] = sheet.title
        for row, values in enumerate(grid.rows, 1):
            for column, value in enumerate(values, 1):
                if isinstance(value, str):
                    sheet.cell(row, column, printable(value)).data_type = "s"  # never a formula
                elif value is not None:
                    sheet.cell(row, column, float(value))
    book.save(saved := io.BytesIO())
    return saved.getvalue(), titles
