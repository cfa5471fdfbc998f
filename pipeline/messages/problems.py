"""Notices and errors for the user, each with its file, sheet and cell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, Literal

from pipeline.messages.text import Text, Wording, joined, text

_MOST_SPANS = 8


@dataclass(frozen=True)
class Place:
    file: str = ""
    sheet: str = ""
    cell: str = ""

    def parts(self) -> list[Wording]:
        parts: list[Wording] = [self.file] if self.file else []
        if self.sheet:
            parts.append(text("common.sheet", name=self.sheet))
        if self.cell:
            parts.append(text("common.cell", address=self.cell))
        return parts


@dataclass(frozen=True)
class Answer:
    words: Wording
    settings: Mapping[str, Any] = field(compare=False)
    """What choosing this answer adds to a settings file."""
    reason: Wording = ""


@dataclass(frozen=True)
class Ask:
    """What a settings file must say to settle a problem."""

    kind: Literal["setting", "unit", "meaning"]
    name: str
    """The quantity or the option. It is empty if the question is what a column means."""
    header: str = ""
    choices: tuple[str, ...] = ()
    """What may be typed in. Nothing on the sheet favours one of these."""
    answers: tuple[Answer, ...] = ()
    """What the sheet suggests, the best first."""
    section: tuple[str, ...] = ()
    """Where a setting belongs that holds for one pipe only, as ``("pipes", "B")``."""
    question: Text | None = None
    """The question alone, if its notice goes on to suggest the best answer."""


@dataclass(frozen=True)
class Notice:
    """A warning asks the user to look; a note only says what was done or assumed."""

    text: Text
    place: Place = Place()
    rows: tuple[int, ...] = ()
    """The runs that it concerns, counted from 0."""
    level: Literal["error", "warning", "note"] = "warning"
    ask: Ask | None = None
    needs_saving: bool = False
    """Whether the fault is a formula without its value, which saving in Excel would mend."""
    numbers: tuple[int, ...] = field(default=(), compare=False)
    """The numbers of those runs, where runs left out make them differ from their rows."""

    @property
    def runs(self) -> tuple[int, ...]:
        return self.numbers or tuple(row + 1 for row in self.rows)

    @property
    def named_runs(self) -> Text:
        return name_runs([number - 1 for number in self.runs])

    @property
    def brief(self) -> Text:
        """The message without its best answer, for where the answers are listed."""
        return replace(self, text=(self.ask and self.ask.question) or self.text).message

    @property
    def message(self) -> Text:
        """The notice with its place in front: ``a.xlsx, cell G11, run 4: ...``."""
        where = self.place.parts() + ([self.named_runs] if self.rows else [])
        return joined([joined(where), self.text], ": ") if where else self.sentence

    @property
    def sentence(self) -> Text:
        """The notice without its place, beginning with a capital."""
        return self.text.capitalised


class HeadlossError(Exception):
    """A fault that the user can mend. It may hold several problems."""

    def __init__(self, *problems: Notice) -> None:
        super().__init__(*problems)
        self.problems = problems

    def say(self, lang: str) -> str:
        return "\n".join(problem.message.say(lang) for problem in self.problems)

    def __str__(self) -> str:
        return self.say("en")


def fault(reason: Text, place: Place | None = None, ask: Ask | None = None) -> Notice:
    return Notice(reason, place or Place(), level="error", ask=ask)


def refusal(reason: Text, place: Place | None = None, ask: Ask | None = None) -> HeadlossError:
    return HeadlossError(fault(reason, place, ask))


def name_runs(rows: Sequence[int]) -> Text:
    """Name runs as people count them: ``runs 1–5, 8 and 9``."""
    # Consecutive rows are all the same distance from their places in the sorted list.
    stretches = groupby(enumerate(sorted(rows)), key=lambda each: each[1] - each[0])
    spans = [[row for _, row in stretch] for _, stretch in stretches]
    names: list[Wording] = [
        f"{span[0] + 1}–{span[-1] + 1}" if len(span) > 1 else str(span[0] + 1)
        for span in spans[:_MOST_SPANS]
    ]
    if len(spans) > _MOST_SPANS:
        names.append(text("common.more", count=sum(map(len, spans[_MOST_SPANS:]))))
    return text("common.run" if len(rows) == 1 else "common.runs", numbers=names)
