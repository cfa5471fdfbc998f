"""The class list: a plain one, Moodle's grading worksheet, or Canvas's exported gradebook."""

import csv
import io
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pipeline.checker.course.names import agree, has_all, is_group, is_same_name, words_of
from pipeline.checker.course.worksheet import Worksheet, column_of, worksheet_of
from pipeline.checker.outcome import Student
from pipeline.ingest.cells.files import read_bytes, read_grids
from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.cells.plain_text.encodings import decode
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import Text, text

_MOST_TITLE_ROWS = 10  # that may stand above the header
_SAMPLE = 2000  # characters from which the separator is guessed
_SHORTEST_ID = 4  # a shorter number in a file's name is as likely the lab's


@dataclass(frozen=True)
class RosterEntry:
    student: Student
    aliases: tuple[str, ...]
    """The student's other numbers, and the part of their e-mail address before the @."""
    row: int


@dataclass(frozen=True)
class Roster:
    header: list[str]
    rows: list[list[str]]
    platform: str
    worksheet: Worksheet | None = None

    @classmethod
    def of(cls, header: list[str], rows: list[list[str]]) -> "Roster":
        rows = [row + [""] * (len(header) - len(row)) for row in rows if any(row)]
        if {"ID", "Section"} <= set(header) and {"Student", "LastName"} & set(header):
            return cls(header, rows, "canvas")
        worksheet = worksheet_of(header, rows)
        return cls(header, rows, "moodle" if worksheet else "", worksheet)

    @cached_property
    def listed(self) -> list[RosterEntry]:
        return list(filter(None, map(self._listed, range(len(self.rows)))))

    def identify(self, student: Student, file: str = "") -> Student:
        """Return the student as the list spells them, if just one fits. A platform's id is kept."""
        fitting = self.entries_of(student, file)
        if not fitting or self.members_of(student) or is_group(student.name):
            return student
        listed = fitting[0].student
        return student._replace(name=listed.name or student.name) if student.platform else listed

    def entries_of(self, student: Student, file: str) -> list[RosterEntry]:
        """Return whose work this is: one student, a whole group, or nobody if it is unsure."""
        if members := self.members_of(student):
            return members
        if student.platform == self.platform and (student.id or student.platform):
            fitting = [each for each in self._with_id(student) if self._agrees(each, student)]
        else:
            fitting = self._by_words(student, file)
        return fitting if len(fitting) == 1 else []

    def members_of(self, student: Student) -> list[RosterEntry]:
        """Return the members of the group that one of Moodle's folders is named after."""
        name = words_of(student.name)
        is_own = any(words_of(each.student.name) == name for each in self._with_id(student))
        if student.platform != "moodle" or not name or is_own:
            return []
        for column in self._group_columns:
            if members := [e for e in self.listed if words_of(self.rows[e.row][column]) == name]:
                groups = {self.rows[each.row][column] for each in members}
                return members if len(groups) == 1 else []
        return []

    def why_unlisted(self, student: Student) -> Text:
        if student.platform and (others := self._with_id(student)):
            other = others[0].student.name or self.rows[others[0].row][0]
            return text("course.doubt_other_name", id=student.id, name=student.name, other=other)
        return text("course.doubt_not_listed")

    @cached_property
    def _group_columns(self) -> list[int]:
        """The columns that may hold a group's name. Moodle puts it shortly before the grade."""
        named, sheet = column_of(self.header, "roster_group"), self.worksheet
        if named is not None or not sheet or column_of(self.header, "moodle_grade"):
            return [] if named is None else [named]
        return list(range((sheet.grade or len(self.header)) - 1, 1, -1))

    def _with_id(self, student: Student) -> list[RosterEntry]:
        own = (student.id, student.platform)
        return [each for each in self.listed if student.id and each.student[1:] == own]

    def _agrees(self, entry: RosterEntry, student: Student) -> bool:
        """Tell whether the name that came with a platform's id is that of the id's owner."""
        row, name = self.rows[entry.row], entry.student.name
        if not self.worksheet:
            # Canvas names a group's file after the group, with the id of one of its members.
            return not self.platform or agree(name, student.name) or is_group(student.name)
        # Blind marking calls everyone "Participant". Before Moodle 4.1, each member of a group
        # had a folder such as "Group 1-Ani Wijaya", with their own id.
        own = (name, re.sub(r"\d", "", row[0]))
        groups = ("", *(row[column] for column in self._group_columns))
        if any(is_same_name(f"{group} {each}", student.name) for group in groups for each in own):
            return True
        return agree(name, student.name) and not is_group(student.name)

    def _by_words(self, student: Student, file: str) -> list[RosterEntry]:
        """Return the entries whose id or name is among the words of a file's name."""
        words = words_of(f"{student.name} {'' if student.platform else file}")
        ids = [e for e in self.listed if any(has_all(words, words_of(a)) for a in e.aliases)]
        named = [e for e in self.listed if is_same_name(e.student.name, student.name)]
        if not named and (ids or not student.platform):
            # Of "Siti" and "Siti Aminah", a file that has both words is the second's.
            named = [e for e in self.listed if has_all(words, words_of(e.student.name))]
            most = max((len(words_of(each.student.name)) for each in named), default=0)
            named = [each for each in named if len(words_of(each.student.name)) == most]
        pairs = [(one.student.name, other.student.name) for one in ids for other in named]
        if pairs and not any(agree(*pair) for pair in pairs):
            return []  # the id is one student's, and the name another's
        return ids or named

    def _listed(self, at: int) -> RosterEntry | None:
        row, sheet = self.rows[at], self.worksheet

        def cell(kind: str) -> str:
            column = column_of(self.header, f"roster_{kind}")
            return "" if column is None else row[column].strip()

        name = cell("name") or f"{cell('first_name')} {cell('last_name')}".strip()
        own = cell("id") or cell("email")
        if sheet:
            name, own = row[sheet.name].strip() if sheet.name else "", re.sub(r"\D", "", row[0])
        if not own and (not name or self.platform == "canvas"):
            return None
        aliases = [cell("id"), cell("email").partition("@")[0]]
        aliases += (value for words, value in zip(self.header, row, strict=False) if "SIS" in words)
        kept = tuple(alias for alias in aliases if len(alias) >= _SHORTEST_ID)
        return RosterEntry(Student(name, own, self.platform), kept, at)


def read_roster(path: Path) -> Roster:
    rows = _rows(path)
    for at, header in enumerate(rows[:_MOST_TITLE_ROWS]):
        roster = Roster.of(header, rows[at + 1 :]) if any(header) else None
        named = (column_of(header, f"roster_{kind}") for kind in ("name", "first_name", "id"))
        if roster and (roster.platform or any(column is not None for column in named)):
            return roster
    raise refusal(text("course.bad_roster"), Place(path.name))


def _rows(path: Path) -> list[list[str]]:
    """Read a csv file as plain text, so that an id keeps its zeros and goes back as it came."""
    content = read_bytes(path, path.name)
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return [list(map(as_typed, row)) for row in read_grids(content, path.name)[0].rows]
    typed = decode(content, path.name)
    separator = max(",;\t", key=re.sub(r'"[^"]*"', "", typed)[:_SAMPLE].count)
    try:
        return list(csv.reader(io.StringIO(typed, newline=""), delimiter=separator))
    except csv.Error:
        raise refusal(text("course.bad_roster"), Place(path.name)) from None
