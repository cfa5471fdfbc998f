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
from pipeline.messages.text import Text, joined, text
from pipeline.reporting.document import Equation

WORKED_LINES = "worked_line"
"""The quantity under which all that stands outside the tables is marked."""
BY_KEY = "key"
"""The experiment of a submission that was checked against a key."""


@dataclass(slots=True)
class Finding:
    run: int
    """From 1. A worked line that belongs to no run has 0."""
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
    """An altered copy of an official reading, which is reported and not marked."""
    line: str = ""
    """The worked line that it stands in, as typed."""
    working: Callable[[], tuple[Equation, ...]] = tuple
    """Gives the right way to it from the student's own numbers, for the first of its kind."""

    def __reduce__(self) -> tuple[object, ...]:
        """A class has tens of thousands to pass between processes, and slots are slow to pickle."""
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
    """Those that the instructor may have to point at one of the key's. They are not stored."""
    own_mark: float | None = None
    comment: str = ""
    accepted_mark: float | None = None
    is_reviewed: bool = False
    """This and the three before it are the instructor's, from review.toml."""
    working_at: Callable[[Place], tuple[Equation, ...]] | None = None
    """Gives the right way to the value in a cell."""

    @property
    def mistakes(self) -> list[str]:
        return list(dict.fromkeys(finding.mistake for finding in self.findings if finding.mistake))


@cache
def quantity_of(name: str) -> Quantity:
    """A finding's quantity: one of ours, or a column of the key, which is called by its header."""
    try:
        return quantity(name)
    except KeyError:
        return Quantity(name, Text(name, name), "result")


def few_digits_doubt(findings: Iterable[Finding]) -> Iterator[Text]:
    few = text("check.few_digits")
    if coarse := dict.fromkeys(quantity_of(f.quantity).label for f in findings if f.remark == few):
        yield text("check.doubt_digits", names=list(coarse))


def variant_in_words(table: str, variant: Variant) -> Text:
    """A mistake or a choice in words, from its table in ``locales``."""
    return _with_detail(f"{table}.{variant.name}", variant.detail)


@cache
def _with_detail(key: str, detail: str) -> Text:
    if not detail:
        return text(key)
    words = text(key)
    clause = Text(words.en.removesuffix("."), words.id.removesuffix("."))
    stop = "" if clause == words else "."
    return joined([clause, Text(f" ({detail})", f" ({detail})".replace(".", ",")), stop], "")
