"""What goes back to a learning platform: its grade sheet, and Moodle's archive of feedback."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pipeline.checker.course.cohort import Cohort
from pipeline.checker.course.names import is_group
from pipeline.checker.course.roster import Roster
from pipeline.files.paths import safe_name
from pipeline.ingest.notation.numbers import parse
from pipeline.messages.problems import Notice
from pipeline.messages.text import text
from pipeline.reporting.formats.tables import csv_bytes, defused
from pipeline.vocabulary import is_only

_MOODLE_HEADER = [
    "Identifier",
    "Full name",
    "Grade",
    "Maximum Grade",
    "Last modified (grade)",
    "Feedback comments",
]
_CANVAS_HEADER = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"]
_CANVAS_STUDENT = (*_CANVAS_HEADER, "LastName", "FirstName", "Integration ID", "Root Account")
_CANVAS_ASSIGNMENT = re.compile(r".* \(\d+\)")
_NEW_ASSIGNMENT = "headloss"
_FORMULA = re.compile(r"\s*(?:=|[-+@]\S*[(|])")


class _Grade(NamedTuple):
    mark: float | None
    """None while it awaits review."""
    comment: str
    page: str
    is_own: bool
    """Whether the instructor gave this mark in the review."""


def files(checked: Cohort, read: Callable[[str], bytes | None]) -> dict[str, bytes]:
    """Return the files to upload, by name. ``read`` returns a file of feedback by its name."""
    made = {}
    if roster := _sheet(checked, ""):
        made["roster.csv"] = _plain(roster, _grades(checked, roster))
    if roster := _sheet(checked, "canvas"):
        made["canvas-grades.csv"] = _canvas(roster, _grades(checked, roster), checked)
    if roster := _sheet(checked, "moodle"):
        grades = _grades(checked, roster)
        made["moodle-grades.csv"] = _moodle(roster, grades)
        if feedback := dict(_moodle_feedback(roster, grades, read)):
            made["moodle-feedback.zip"] = _zipped(feedback)
    return made


def before_uploading(checked: Cohort) -> Iterator[Notice]:
    """Yield what the instructor should know before uploading these files."""
    given = checked.roster.platform if checked.roster else ""
    others = {each.student.platform for each in checked.submissions} - {"", given}
    if "moodle" in others and _sheet(checked, "moodle"):
        # A group that is named like a person cannot be told from a student.
        yield Notice(text("course.not_for_groups"), level="note")
    elif "moodle" in others:
        yield Notice(text("course.needs_worksheet"))
    if any(_sheet(checked, platform) for platform in others):
        yield Notice(text("course.out_of_100"), level="note")
    if checked.roster and checked.roster.worksheet and checked.roster.worksheet.grade is None:
        yield Notice(text("course.no_grade_column"))
    if checked.roster and (names := list(_graded_otherwise(checked, checked.roster))):
        yield Notice(text("course.grades_kept", names=names))


def _graded_otherwise(checked: Cohort, roster: Roster) -> Iterator[str]:
    """Yield the students who keep a grade from the sheet that differs from their mark."""
    grades, sheet = _grades(checked, roster), roster.worksheet
    column, most = _canvas_column(roster, checked) if roster.platform == "canvas" else (None, "")
    column = sheet.grade if sheet else column
    for entry in roster.listed:
        row, grade = roster.rows[entry.row], grades.get(entry.row)
        if column and grade and not grade.is_own:
            maximum = row[sheet.maximum] if sheet and sheet.maximum else most
            before, now = parse(row[column]), parse(_points(grade, maximum, ""))
            if before and now and before.value != now.value:
                yield entry.student.name or row[0]


def _sheet(checked: Cohort, platform: str) -> Roster | None:
    """Return the sheet that was given, or else make one from the files' names, out of 100."""
    given = checked.roster
    if given and given.platform == platform:
        return given
    own = [each for each in checked.submissions if each.student.platform == platform]
    if not platform or not own:
        return None
    if platform == "canvas":
        return Roster.of(_CANVAS_HEADER, [[defused(s.student.name), s.student.id] for s in own])
    students = [each.student for each in own]
    # Moodle would take a group's number for a student's. Only its own sheet has the members'.
    if any(not s.id or is_group(s.name) or (given and given.members_of(s)) for s in students):
        return None
    known = (s for s in own if not given or s.is_reviewed or given.entries_of(s.student, s.file))
    rows = [
        [f"Participant {s.student.id}", defused(s.student.name), "", "100.00", "-"] for s in known
    ]
    return Roster.of(_MOODLE_HEADER, rows) if rows else None


def _grades(checked: Cohort, roster: Roster) -> dict[int, _Grade]:
    """Return the grades by roster row. Of two submissions by one student, a reviewed one counts."""
    found: dict[int, list[_Grade]] = {}
    for result, mark, review in zip(checked.results, checked.marks, checked.reviews, strict=True):
        each = result.checked
        for entry in roster.entries_of(each.student, each.file):
            is_own = each.own_mark is not None
            grade = _Grade(None if review else mark, each.comment, result.page, is_own)
            found.setdefault(entry.row, []).append(grade)
    for row, grades in found.items():
        found[row] = [grade for grade in grades if grade.mark is not None] or grades
    return {row: grades[0] for row, grades in found.items() if len(grades) == 1}


def _points(grade: _Grade | None, maximum: str, before: str) -> str:
    """Return a grade cell, scaled to the sheet's maximum and with its decimal mark.

    A number that was entered before is only replaced by the instructor's own mark. A word such as
    Canvas's EX, for excused, always stays.
    """
    most = parse(maximum.strip() or "100")
    if not grade or grade.mark is None or not most or any(map(str.isalpha, before)):
        return before
    if parse(before) and not grade.is_own:
        return before
    return f"{grade.mark / 100 * most.value:.2f}".replace(".", most.mark or ".")


def _plain(roster: Roster, grades: dict[int, _Grade]) -> bytes:
    lines = [[*roster.header, "mark", "comment"]]
    for at, row in enumerate(roster.rows):
        comment = grades[at].comment if at in grades else ""
        lines.append([*row[: len(roster.header)], _points(grades.get(at), "", ""), comment])
    harmless = ([cell if cell == "-" else defused(cell) for cell in line] for line in lines)
    return csv_bytes(harmless, for_excel=True)


def _moodle(roster: Roster, grades: dict[int, _Grade]) -> bytes:
    assert roster.worksheet
    _, points, maximum, comments = roster.worksheet
    rows = [
        [cell if at == comments else _as_text(cell) for at, cell in enumerate(row)]
        for row in roster.rows
    ]
    for at, grade in grades.items():
        row = rows[at]
        if points:
            row[points] = _points(grade, row[maximum] if maximum else "", row[points])
        if comments and grade.comment:
            row[comments] = _as_text(grade.comment)
    return csv_bytes([roster.header, *rows])


def _canvas(roster: Roster, grades: dict[int, _Grade], checked: Cohort) -> bytes:
    """Write only this assignment's column, so that no other grade is touched."""
    kept = [at for at, name in enumerate(roster.header) if name in _CANVAS_STUDENT]
    column, maximum = _canvas_column(roster, checked)
    lines = [
        [
            *(roster.header[at] for at in kept),
            roster.header[column] if column else _assignment(checked) or _NEW_ASSIGNMENT,
        ],
        ["Points Possible", *[""] * (len(kept) - 1), maximum],
    ]
    for entry in roster.listed:
        row = roster.rows[entry.row]
        points = _points(grades.get(entry.row), maximum, row[column] if column else "")
        lines.append([*(row[at] for at in kept), points])
    return csv_bytes(list(map(_as_text, line)) for line in lines)


def _assignment(checked: Cohort) -> str:
    return next((r.marking.assignment for r in checked.results if not r.is_earlier), "")


def _canvas_column(roster: Roster, checked: Cohort) -> tuple[int | None, str]:
    """Return the assignment that the marking names, or else the only one, and its maximum."""
    columns = [at for at, name in enumerate(roster.header) if _CANVAS_ASSIGNMENT.fullmatch(name)]
    if wanted := _assignment(checked):
        names = {at: roster.header[at].casefold() for at in columns}
        columns = [
            at for at in columns if wanted.casefold() in (names[at], names[at].rpartition(" (")[0])
        ]
    if len(columns) != 1:
        return None, "100"  # Canvas adds a column
    limits = (row[columns[0]] for row in roster.rows if is_only("canvas_points", row[0]))
    return columns[0], next(limits, "") or "100"


def _as_text(cell: str) -> str:
    """Put an apostrophe before a formula, but not before "- see me", where it would show."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def _moodle_feedback(
    roster: Roster, grades: dict[int, _Grade], read: Callable[[str], bytes | None]
) -> Iterator[tuple[str, bytes]]:
    """Yield the feedback under the paths by which Moodle finds each student."""
    for entry in (entry for entry in roster.listed if entry.row in grades):
        name = safe_name(entry.student.name or "Participant").replace("_", " ")
        for suffix in (".html", ".xlsx"):
            if content := read(grades[entry.row].page + suffix):
                yield f"{name}_{entry.student.id}_assignsubmission_file_/feedback{suffix}", content


def _zipped(members: dict[str, bytes]) -> bytes:
    target = io.BytesIO()
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return target.getvalue()
