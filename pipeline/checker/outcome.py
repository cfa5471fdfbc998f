"""What is reported of each submitted value, and of a whole submission."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from pipeline.checker.judging.column import Verdict
from pipeline.checker.judging.variants import Variant
from pipeline.glossary import Quantity, quantity
from pipeline.messages.problems import Place
from pipeline.messages.text import Text, joined, text, verbatim
from pipeline.reporting.document import Equation

WORKED_LINES = "worked_line"
"""The quantity under which everything outside the tables is marked."""
BY_KEY = "key"
"""The experiment of a submission that was checked against a key."""


@dataclass(slots=True)
class Finding:
    """The verdict on one submitted value. Its numbers are in SI."""

    run: int
    """Counted from 1. A worked line that belongs to no run has 0."""
    quantity: str
    place: Place
    submitted: float | str | None
    expected: float | str | None
    verdict: Verdict
    accepted: tuple[float, float] | None = None
    mistake: str | None = None
    explanation: Text | None = None
    choice: Text | None = None
    remark: Text | None = None
    is_reading: bool = False
    """Whether it is an altered copy of an official reading, which is reported but not marked."""
    line: str = ""
    """The worked line that it stands in, as typed."""
    working: Callable[[], tuple[Equation, ...]] = tuple
    """Returns the right working from the student's own numbers, for the first error of a kind."""

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle the fields as a tuple. A class has tens of thousands, and slots pickle slowly."""
        return Finding, _fields_of(self)

    def blame(self, mistake: Variant) -> None:
        self.mistake, self.explanation = mistake.name, variant_in_words("mistake", mistake)


_fields_of = attrgetter(*(each.name for each in fields(Finding)))


class Unchecked(NamedTuple):
    place: Place
    header: str
    reason: Text


class Student(NamedTuple):
    name: str = ""
    id: str = ""
    platform: str = ""
    """``moodle`` or ``canvas``, where the id is that platform's."""


@dataclass
class Checked:
    """The outcome of checking one submission."""

    file: str
    error: Text | None = None
    experiment: str = ""
    method: str = ""
    synthetic: bool = False
    findings: list[Finding] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)
    readings_digest: str = ""
    runs: int = 0
    student: Student = field(default_factory=Student)
    unchecked: list[Unchecked] = field(default_factory=list)
    doubts: list[Text] = field(default_factory=list)
    """Why an instructor should look before the mark counts, besides what is unchecked."""
    open_headers: list[str] = field(default_factory=list)
    """The headers that the instructor may have to match to the key's. They are not stored."""
    own_mark: float | None = None
    comment: str = ""
    accepted_mark: float | None = None
    is_reviewed: bool = False
    """This field and the three before it come from the instructor's review.toml."""
    working_at: Callable[[Place], tuple[Equation, ...]] | None = None
    """Returns the right working for the value in a cell."""

    @property
    def mistakes(self) -> list[str]:
        return list(dict.fromkeys(finding.mistake for finding in self.findings if finding.mistake))


@cache
def quantity_of(name: str) -> Quantity:
    """Return a finding's quantity: one of ours, or a key's column, named by its header."""
    try:
        return quantity(name)
    except KeyError:
        return Quantity(name, verbatim(name), "result")


def few_digits_doubt(findings: Iterable[Finding]) -> Iterator[Text]:
    """Yield a reason for review if any value has too few digits to be judged."""
    coarse = (f for f in findings if f.remark and f.remark.key == "check.few_digits")
    if labels := dict.fromkeys(quantity_of(finding.quantity).label for finding in coarse):
        yield text("check.doubt_digits", names=list(labels))


def variant_in_words(table: str, variant: Variant) -> Text:
    """Return the wording of a mistake or a choice. ``table`` is its file in ``locales``."""
    if not variant.detail:
        return text(f"{table}.{variant.name}")
    detail = Text(variant.detail, variant.detail.replace(".", ","))  # a decimal comma
    if table == "mistake":
        return text(f"check.detailed_{variant.name}", detail=detail)
    return joined([text(f"{table}.{variant.name}"), " (", detail, ")"], "")
