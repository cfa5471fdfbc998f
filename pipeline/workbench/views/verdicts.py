"""A submission's verdicts on its grid, and the right working behind any one of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pipeline.checker.batch import key_of
from pipeline.checker.course.cohort import Cohort, Result
from pipeline.checker.examiner import Attempt
from pipeline.checker.key import typeset
from pipeline.checker.key.layout import layout_of
from pipeline.checker.outcome import Checked, Finding, Unchecked, quantity_of
from pipeline.ingest.cells.grid import Position, position_of
from pipeline.messages.problems import Place
from pipeline.messages.text import text
from pipeline.reporting.document import Equation
from pipeline.workbench.views.grid import Window, qualified
from pipeline.workbench.views.marking import marked_window, tag_of

_WORST_LAST = ("correct", "carried", "missing", "wrong")


@dataclass(frozen=True)
class Picked:
    """Everything that the checker says of one cell."""

    place: Place
    findings: list[tuple[Finding, tuple[Equation, ...]]]
    """Each finding comes with the right working, from the student's own numbers."""
    unchecked: list[Unchecked]
    column: list[str]
    """The keys of this cell and the others like it, for one verdict on them all."""

    @property
    def key(self) -> str:
        return qualified(self.place.sheet, self.place.cell)


def key_fields(checked: Cohort) -> dict[str, Any]:
    """Gather what the gradebook's template shows of the key, if the class has one."""
    if not (found := key_of(checked)):
        return {"key": None}
    key, marking = found
    accepted = marking.as_in_key
    return {
        "key": key,
        "key_parts": typeset.parts_shown(key),
        "key_warnings": key.warnings(accepted),
        "accepted": accepted,
        "disputed": [header for header in key.disputed if header not in accepted],
        "pointed": marking.columns,
    }


def pointing_fields(attempt: Attempt, result: Result, picked: Place) -> dict[str, Any]:
    """Gather the key's headers, and the student's own header above the picked cell."""
    found, book = key_of(Cohort([result])), attempt.found and attempt.found.book
    if not (found and book and picked.sheet in book.grids):
        return {"key_headers": found[0].headers if found else [], "header_here": ""}
    layout, at = layout_of([book.grids[picked.sheet]]), position_of(picked.cell)
    entries = (*(column for table in layout.tables for column in table.columns), *layout.singles)
    header = next((entry.header for entry in entries if at in entry.positions), "")
    return {"key_headers": found[0].headers, "header_here": header}


def to_look_at(checked: Checked) -> Iterator[Finding | Unchecked]:
    """Yield the first finding of each mistake, and the first unchecked cell of each reason."""
    wrong = (f for f in reversed(checked.findings) if f.verdict == "wrong")
    yield from reversed({(f.quantity, f.mistake, f.line): f for f in wrong}.values())
    listed = (each for each in reversed(checked.unchecked) if each.place.cell)
    yield from reversed({(u.place.sheet, u.header, u.reason): u for u in listed}.values())


def verdict_window(attempt: Attempt, sheet: str | None, at: str) -> Window | None:
    found, checked = attempt.found, attempt.checked
    if not found or not found.book or found.book.file != attempt.file.path.name:
        return None
    view = marked_window(found, found.book, sheet, at, found.problems)
    for place, _, reason in checked.unchecked:
        for position in view.at_place(place):
            view.marks[position].set_verdict("unchecked", reason)
    named: dict[Position, str] = {}
    for finding in sorted(checked.findings, key=lambda finding: _WORST_LAST.index(finding.verdict)):
        for position in view.at_place(finding.place):
            view.marks[position].set_verdict(finding.verdict, text(f"check.{finding.verdict}"))
            named |= {position: finding.quantity} if finding.run and not finding.line else {}
    # The checker may recognise a column by its numbers, even if the reader could not name it.
    for table in (table for table in found.map.tables if table.sheet == view.grid.sheet):
        for column in (column for column in table.columns if column.role != "input"):
            cells = (table.position(column.line, line) for line in view.lines_of(table))
            if name := next((named[cell] for cell in cells if cell in named), None):
                header = view.marks[table.position(column.line, table.lines[0] - 1)]
                header.kind, header.tag = "result", tag_of((name,), column.unit)
    return view


def picked(checked: Checked, place: Place) -> Picked | None:
    findings = [finding for finding in checked.findings if _is_at(finding.place, place)]
    unchecked = [each for each in checked.unchecked if _is_at(each.place, place)]
    if findings:
        first = findings[0]
        kind = (first.quantity, first.verdict, first.mistake)
        same = (f for f in checked.findings if (f.quantity, f.verdict, f.mistake) == kind)
        alike = [f.place for f in same if f.run and not f.line]
    elif unchecked:
        alike = [each.place for each in checked.unchecked if each[1:] == unchecked[0][1:]]
    else:
        return None
    worked = [(finding, _working(finding, checked)) for finding in findings]
    return Picked(place, worked, unchecked, [qualified(each.sheet, each.cell) for each in alike])


def _is_at(one: Place, other: Place) -> bool:
    return (one.sheet, one.cell) == (other.sheet, other.cell)


def _working(finding: Finding, checked: Checked) -> tuple[Equation, ...]:
    if (own := finding.working()) or finding.line or quantity_of(finding.quantity).is_text:
        return own
    return checked.working_at(finding.place) if checked.working_at else ()
