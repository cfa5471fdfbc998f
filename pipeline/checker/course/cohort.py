"""A checked class: its marks, what awaits review, and which submissions are alike."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

from pipeline.checker.course.marking import Marking, Marks
from pipeline.checker.course.request import CheckRequest
from pipeline.checker.course.roster import Roster
from pipeline.checker.outcome import BY_KEY, Checked
from pipeline.messages.text import Text, first_few, text

_MOST_HEADERS, _LONGEST_HEADER = 4, 40  # so that a reason for review fits in a cell
_SAME_MARK = 0.01  # review.toml stores an accepted mark rounded
Row = dict[str, str | float | None]
"""A line of the gradebook."""


@dataclass(frozen=True)
class Likeness:
    """A similarity between some submissions, which may well have an innocent cause."""

    kind: Literal["same_readings", "same_wrong_values"]
    files: tuple[str, ...]
    count: int = 0

    @property
    def statement(self) -> Text:
        return text(f"check.{self.kind}", files=self.files, count=self.count)


@dataclass(frozen=True)
class Result:
    """A submission's findings, with where it came from and how it is marked."""

    checked: Checked
    source: Path | None = None
    root: Path | None = None
    """The folder in which it was found, or None if the file itself was named."""
    marking: Marking = field(default_factory=Marking)
    shares_readings: bool = False
    """Whether it was given the official readings."""
    feedback: dict[str, bytes] = field(default_factory=dict)
    """The files made for the student just now, by suffix. The page still lacks its mark."""
    lang: str = "en"
    page: str = ""
    """The name of those files without a suffix, once they have one."""
    is_earlier: bool = False
    """Whether it was loaded from an earlier check."""
    row: Row | None = None
    """Its line of the gradebook, for a result of the first release, which stored no findings."""
    request: CheckRequest | None = None
    digest: str = ""
    """A hash of all that its findings and its feedback depend on."""
    chosen: int = 0
    """The index of the student's file that was marked."""
    made: tuple[str, ...] = ()
    """The suffixes of its feedback, whenever that was made."""
    details: str = ""
    """The rest of its findings as JSON, so that a later check can reuse them."""


@dataclass(frozen=True)
class Cohort:
    results: list[Result]
    roster: Roster | None = None

    @cached_property
    def submissions(self) -> list[Checked]:
        return [result.checked for result in self.results]

    @property
    def is_clean(self) -> bool:
        verdicts = {f.verdict for checked in self.submissions for f in checked.findings}
        return "wrong" not in verdicts and all(checked.experiment for checked in self.submissions)

    @cached_property
    def earned(self) -> list[Marks]:
        markings = {repr(result.marking): result.marking for result in self.results}
        totals = {key: marking.totals(self.submissions) for key, marking in markings.items()}
        return [totals[repr(result.marking)][index] for index, result in enumerate(self.results)]

    @cached_property
    def marks(self) -> list[float | None]:
        """Each submission's mark. The instructor's own comes before the earned one."""
        pairs = zip(self.submissions, self.earned, strict=True)
        return [marks.total if each.own_mark is None else each.own_mark for each, marks in pairs]

    @cached_property
    def reviews(self) -> list[list[Text]]:
        """For each submission, why its mark should wait for the instructor."""
        sizes = Counter(each.experiment for each in self.submissions)
        runs = Counter((each.experiment, each.runs) for each in self.submissions)
        usual = {name: count for (name, count), n in runs.items() if 2 * n > sizes[name]}
        return [
            _changed_since_review(each, mark)
            if each.is_reviewed
            else [*self._reasons(each, usual.get(each.experiment, 0))]
            for each, mark in zip(self.submissions, self.marks, strict=True)
        ]

    def _reasons(self, checked: Checked, usual_runs: int) -> Iterator[Text]:
        if checked.error:
            yield text("course.doubt_not_checked")
        elif checked.unchecked:
            headers = dict.fromkeys(
                u.header[:_LONGEST_HEADER] or u.place.cell for u in checked.unchecked
            )
            names = first_few([f'"{header}"' for header in headers], _MOST_HEADERS)
            yield text("check.doubt_unchecked", count=len(checked.unchecked), headers=names)
        yield from checked.doubts
        if 0 < checked.runs < usual_runs and checked.experiment != BY_KEY:
            yield text("check.doubt_runs", count=checked.runs, usual=usual_runs)
        if self.roster:
            entries = self.roster.entries_of(checked.student, checked.file)
            if not entries:
                yield self.roster.why_unlisted(checked.student)
            elif any(self._handed_in[entry.row] > 1 for entry in entries):
                yield text("course.doubt_twice")

    @cached_property
    def _handed_in(self) -> Counter[int]:
        """How many submissions fit each row of the roster."""
        roster = self.roster
        found = (roster.entries_of(s.student, s.file) for s in self.submissions) if roster else ()
        return Counter(entry.row for entries in found for entry in entries)

    @cached_property
    def absent(self) -> list[Checked]:
        """An entry for each student on the roster who handed in nothing."""
        if not self.roster:
            return []
        others = (entry.student for entry in self.roster.listed if not self._handed_in[entry.row])
        return [Checked("", text("course.absent"), student=student) for student in others]

    @cached_property
    def commonest_mistakes(self) -> list[tuple[Text, int]]:
        """Each named mistake in words, with how many submissions have it."""
        made = Counter(mistake for checked in self.submissions for mistake in checked.mistakes)
        return [(text(f"mistake.{mistake}"), count) for mistake, count in made.most_common()]

    @cached_property
    def likenesses(self) -> list[Likeness]:
        with_own = [result.checked for result in self.results if not result.shares_readings]
        return [*_same_readings(with_own), *_same_wrong_values(self.submissions)]


def _same_readings(submissions: Sequence[Checked]) -> Iterator[Likeness]:
    files = defaultdict(list)
    for checked in submissions:
        if checked.readings_digest:
            files[checked.readings_digest].append(checked.file)
    return (Likeness("same_readings", tuple(group)) for group in files.values() if len(group) > 1)


def _same_wrong_values(submissions: Sequence[Checked]) -> Iterator[Likeness]:
    """Yield those who share wrong values that no known mistake explains."""
    files = defaultdict(list)
    for checked in submissions:
        for finding in checked.findings:
            is_unexplained = finding.verdict == "wrong" and not finding.mistake
            if is_unexplained and isinstance(finding.submitted, float):
                value = f"{finding.submitted:.9g}"
                files[checked.experiment, finding.run, finding.quantity, value].append(checked.file)
    groups = Counter(tuple(dict.fromkeys(group)) for group in files.values())
    return (
        Likeness("same_wrong_values", group, n) for group, n in groups.items() if len(group) > 1
    )


def _changed_since_review(checked: Checked, mark: float | None) -> list[Text]:
    """Return a reason for review if a mark is no longer the one that was accepted."""
    accepted = checked.accepted_mark if checked.own_mark is None else None
    if accepted is None or (mark is not None and abs(mark - accepted) < _SAME_MARK):
        return []
    return [text("course.doubt_moved", mark=accepted)]
