"""A matter that a table's words leave open (Choice), and each way to settle it (Option)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pipeline.glossary import quantity
from pipeline.ingest.guess.deciding.questions import bracketed, with_answers
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.naming.columns import ruled_column
from pipeline.ingest.guess.naming.label_scope import label_map
from pipeline.ingest.guess.table_guess import Column, TableGuess
from pipeline.ingest.settings.parsing import column_rule, is_place
from pipeline.messages.problems import Answer, Ask, Notice, Place, fault
from pipeline.messages.text import Text, Wording, joined, text

Entry = Mapping[str, Any]
"""What stands after a header's name under ``[columns]``."""
IGNORE: Entry = {"quantity": "ignore"}

# Weights for options, set by trial. A loss that is e times its theory weighs −1 on this scale.
SLIGHT = 0.1  # only breaks a tie, as between units in their usual order
LIKELY = 2.0  # holds unless another option is about seven times nearer to theory


@dataclass(frozen=True, eq=False)
class Option:
    """One answer to a choice. It is tried and applied through the settings that it would save."""

    columns: Mapping[Column, Entry] = field(default_factory=dict)
    labels: Mapping[Label, Entry] = field(default_factory=dict)
    weight: float = 0.0
    """How strongly its words, its unit and the shape of its numbers speak for it."""
    evidence: tuple[Text, ...] = ()
    is_sure: bool = False
    """Whether words or a unit say that these columns can be nothing else."""
    lacks_evidence: bool = False
    """Whether neither words nor a unit speak for it."""
    words: Wording = ""
    """How it is put to the user. If this is empty, its settings are described."""
    goes_beyond_words: bool = False
    """Whether it gives a column a meaning that its header does not name."""

    def __add__(self, other: "Option") -> "Option":
        return Option(
            {**self.columns, **other.columns},
            {**self.labels, **other.labels},
            self.weight + other.weight,
            tuple(dict.fromkeys(self.evidence + other.evidence)),
            self.is_sure and other.is_sure,
            self.lacks_evidence or other.lacks_evidence,
            goes_beyond_words=self.goes_beyond_words or other.goes_beyond_words,
        )

    @property
    def column(self) -> Column:
        """Its first column."""
        return next(iter(self.columns))

    @property
    def unit(self) -> str:
        """The unit that it gives its first column."""
        return str(self.columns[self.column]["unit"])

    def place(self, guess: TableGuess) -> Place | None:
        places = [*map(guess.place, self.columns), *(label.place for label in self.labels)]
        return places[0] if places else None

    def answer(self) -> Answer:
        columns = {c.heading.entry: _saved(c.rule.typed, e) for c, e in self.columns.items()}
        labels = {label.entry: _saved({}, entry) for label, entry in self.labels.items()}
        sections = {"columns": columns, "labels": labels}
        return Answer(
            self.words or joined(self._described(), "; "),
            {section: entries for section, entries in sections.items() if entries},
            joined(self.evidence, "; "),
        )

    def _described(self) -> Iterable[Text]:
        alike: dict[tuple[str, str], list[str]] = {}
        titles = [(_title(column), column.name, entry) for column, entry in self.columns.items()]
        titles += [(f'"{label.typed}"', "", entry) for label, entry in self.labels.items()]
        for title, own, entry in titles:
            name = entry.get("quantity", own)
            alike.setdefault((name, entry.get("unit", "")), []).append(title)
        for (name, unit), headers in alike.items():
            if name == "ignore":
                yield text("ask.unused", headers=list(dict.fromkeys(headers)))
            else:
                what = joined([quantity(name).label, unit and text("ask.in_unit", unit=unit)], " ")
                yield text("ask.is", headers=list(dict.fromkeys(headers)), what=what)


@dataclass(frozen=True)
class Choice:
    question: Text
    place: Place
    ask: Ask
    options: list[Option]
    about: tuple[Column, ...] = ()
    """The columns that cannot be used until it is settled, besides those of its best option."""

    def as_question(self, ranked: list[Option], guess: TableGuess) -> Notice:
        has_own_place = self.about or self.ask.kind == "unit"
        place = self.place if has_own_place else ranked[0].place(guess) or self.place
        return with_answers(fault(self.question, place, self.ask), [o.answer() for o in ranked])

    def as_warning(self, taken: Option, guess: TableGuess) -> Notice:
        """Say which option was taken unasked. The warning stays until the settings confirm it."""
        answer, place = taken.answer(), taken.place(guess) or self.place
        what = text("ask.taken", answer=answer.words, reason=bracketed(answer), file=place.file)
        return Notice(what, place, ask=replace(self.ask, answers=(answer,), question=self.question))


def clash(*options: Option) -> bool:
    """Whether two of some options use the same column or label."""
    used = [each for option in options for each in (*option.columns, *option.labels)]
    return len(set(used)) < len(used)


def _title(column: Column) -> str:
    """Return a column's header in quotes, with its cell if another column has the same header."""
    entry = column.heading.entry
    is_shared = is_place(entry) and column.heading.typed
    cell = entry.rpartition("!")[2].replace("$", "")
    return f'"{column.title}" ({cell})' if is_shared else f'"{column.title}"'


def _saved(existing: Entry, entry: Entry) -> Entry | str:
    return "ignore" if entry == IGNORE else {**existing, **entry}


def apply_option(guess: TableGuess, option: Option, doubt: Notice | None = None) -> TableGuess:
    """Return the table as it is read with one option's settings."""
    settings, why = guess.context.layers.above[0], joined(option.evidence, "; ")

    def changed(column: Column) -> Column:
        entry = _saved(column.rule.typed, option.columns[column])
        rule = column_rule(settings, column.heading.entry, entry)
        if rule.name:
            column = ruled_column(column.heading, rule, guess.form)
        else:
            column = replace(column, rule=rule, unit=rule.unit or column.unit)
        return replace(column, why=why, doubt=doubt if column.name else None)

    labels = []
    for label, entry in option.labels.items():
        ruled = label.with_rule(column_rule(settings, label.entry, entry))
        mapped = label_map(ruled, entry["quantity"], guess.context)
        labels.append(replace(mapped, why=why, doubt=doubt))
    columns = [changed(c) if c in option.columns else c for c in guess.columns]
    return replace(guess.with_labels(labels), columns=columns)
