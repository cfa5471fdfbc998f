"""A checked class, and what stands out across it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from pipeline.checker.findings import Checked
from pipeline.checker.marking import Marking
from pipeline.text import Text, text


@dataclass(frozen=True)
class Likeness:
    """A fact about some submissions, which may well have an innocent cause."""

    kind: Literal["same_readings", "same_wrong_values"]
    files: tuple[str, ...]
    count: int = 0

    @property
    def statement(self) -> Text:
        return text(f"check.{self.kind}", files=self.files, count=self.count)


@dataclass(frozen=True)
class Class:
    submissions: list[Checked]
    pages: list[str]
    """What each submission's feedback is called, without a suffix."""
    marking: Marking
    feedback: dict[str, bytes]
    shares_readings: bool
    """Whether all were given the same official readings."""

    @property
    def is_clean(self) -> bool:
        verdicts = {f.verdict for checked in self.submissions for f in checked.findings}
        return "wrong" not in verdicts and not any(checked.error for checked in self.submissions)

    @cached_property
    def marks(self) -> list[float | None]:
        return self.marking.totals(self.submissions)

    @cached_property
    def commonest_mistakes(self) -> list[tuple[Text, int]]:
        """Each named mistake in words, with how many submissions have it."""
        made = Counter(mistake for checked in self.submissions for mistake in checked.mistakes)
        return [(text(f"mistake.{mistake}"), count) for mistake, count in made.most_common()]

    @cached_property
    def likenesses(self) -> list[Likeness]:
        by_readings = () if self.shares_readings else _same_readings(self.submissions)
        return [*by_readings, *_same_wrong_values(self.submissions)]


def _same_readings(submissions: Sequence[Checked]) -> Iterator[Likeness]:
    files = defaultdict(list)
    for checked in submissions:
        if not checked.error:
            files[checked.readings_digest].append(checked.file)
    return (Likeness("same_readings", tuple(group)) for group in files.values() if len(group) > 1)


def _same_wrong_values(submissions: Sequence[Checked]) -> Iterator[Likeness]:
    """Only values that no known mistake explains: anyone may make a known one."""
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
