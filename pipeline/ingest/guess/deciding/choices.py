"""A matter that the words leave open, and each way in which it could be settled."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pipeline.glossary import quantity
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.naming.columns import ruled_column
from pipeline.ingest.guess.naming.label_scope import label_map
from pipeline.ingest.guess.table_guess import Column, Context, TableGuess
from pipeline.ingest.settings.parsing import column_rule, is_place
from pipeline.messages.problems import Answer, Ask, Notice, Place
from pipeline.messages.text import Text, Wording, joined, text

Entry = Mapping[str, Any]
"""What stands after a header under ``[columns]``."""
IGNORE: Entry = {"quantity": "ignore"}


@dataclass(frozen=True, eq=False)
class Option:
    """One answer. It is tried, and taken, through the very settings that it would save."""

    columns: Mapping[Column, Entry] = field(default_factory=dict)
    labels: Mapping[Label, Entry] = field(default_factory=dict)
    weight: float = 0.0
    """Of its words, its unit and its shape."""
    evidence: tuple[Text, ...] = ()
    is_sure: bool = False
    """Whether words or a unit say that these columns can be nothing else."""
    is_blind: bool = False
    """Whether neither words nor a unit speak for it."""
    words: Wording = ""
    is_bold: bool = False
    """Whether it gives a column a meaning that its words do not."""

    def __add__(self, other: "Option") -> "Option":
        return Option(
            {**self.columns, **other.columns},
            {**self.labels, **other.labels},
            self.weight + other.weight,
            tuple(dict.fromkeys(self.evidence + other.evidence)),
            self.is_sure and other.is_sure,
            self.is_blind or other.is_blind,
            is_bold=self.is_bold or other.is_bold,
        )

    def clashes(self, other: "Option") -> bool:
        return bool(
            self.columns.keys() & other.columns.keys() or self.labels.keys() & other.labels.keys()
        )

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


def _title(column: Column) -> str:
    """With its cell, where another column has the same header."""
    entry = column.heading.entry
    is_shared = is_place(entry) and column.heading.typed
    return f'"{column.title}"' + f" ({entry.rpartition('!')[2].replace('$', '')})" * bool(is_shared)


def _saved(existing: Entry, entry: Entry) -> Entry | str:
    return "ignore" if entry == IGNORE else {**existing, **entry}


def taken(
    guess: TableGuess, option: Option, context: Context, doubt: Notice | None = None
) -> TableGuess:
    """The table as it is read with one option's settings."""
    settings, why = context.layers.above[0], joined(option.evidence, "; ")

    def changed(column: Column) -> Column:
        rule = column_rule(
            settings, column.heading.entry, _saved(column.rule.typed, option.columns[column])
        )
        if rule.name:
            column = ruled_column(column.heading, rule, context.form)
        column = replace(
            column, rule=rule, unit=rule.unit or column.unit if not rule.name else column.unit
        )
        return replace(column, why=why or column.why, doubt=doubt if column.name else None)

    added = []
    for label, entry in option.labels.items():
        ruled = label.with_rule(column_rule(settings, label.entry, entry))
        added.append(replace(label_map(ruled, entry["quantity"], context), why=why, doubt=doubt))
    kept = [old for old in guess.labels if all(old.name != new.name for new in added)]
    columns = [changed(c) if c in option.columns else c for c in guess.columns]
    return TableGuess(guess.table, columns, (*kept, *added))
