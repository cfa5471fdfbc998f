"""The card over a submission's header: how that column is read, and what else it could mean."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pipeline.experiments import FORMS
from pipeline.glossary import quantities, quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Position, position_of
from pipeline.ingest.guess.deciding import alternatives
from pipeline.ingest.guess.deciding.alternatives import Alternative, inputs_of
from pipeline.ingest.guess.finding.model import Heading
from pipeline.ingest.notation.spellings import is_section
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.ingest.settings.parsing import is_place
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import Array, Form
from pipeline.messages.problems import Answer
from pipeline.messages.text import joined, text
from pipeline.reporting.inspection import Inspection
from pipeline.units import conversion
from pipeline.workbench.views.grid import Mark
from pipeline.workbench.views.marking import marked_window

_MOST_MEANINGS = 5  # more would not fit on the card
_MOST_SAMPLED = 400  # cells, which is plenty to judge a column's sizes by
_SUGGESTED_WEIGHT = 20.0  # above any other weight, so that the guesser's own answers come first
_DEFAULT_EXPERIMENT = "friction"  # its inputs are offered while the experiment is unknown


@dataclass(frozen=True)
class SheetColumn:
    """One column of a table, and how it is read now."""

    entry: str
    """Its key under ``[columns]``."""
    heading: Heading
    typed: TypedColumn
    name: str
    """What it is read as now."""
    unit: str | None
    rules: Sequence[Mapping[str, Any]]
    others: frozenset[str]
    """The inputs that the rest of the sheet gives."""

    def saved_as(self, entry: object) -> dict[str, Any]:
        return {"columns": {self.entry: entry}}


@dataclass(frozen=True)
class HeaderCard:
    cells: str
    mark: Mark
    column: SheetColumn | None
    meanings: list[Answer]
    units: list[Answer]
    inputs: list[str]
    results: list[str]
    """The instructor may choose any of these, or of ``inputs``, as the column's meaning."""
    owner_kind: str
    is_fixed: bool
    """Whether the settings have ``[[tables]]``, which leaves no column open to change here."""

    @property
    def is_by_header(self) -> bool:
        """Whether the column is known by its header, so that a change suits other students too."""
        return bool(self.column and self.column.heading.typed and not is_place(self.column.entry))


def header_card(
    found: Understanding, seen: Inspection, book: Book, sheet: str, cells: str
) -> HeaderCard:
    form, at = _form_of(found), position_of(cells) or (0, 0)
    mark = marked_window(found, book, sheet, cells).marks[at]
    column = column_at(found, sheet, at)
    worked = seen.reduction.standard.calculation.values if seen.reduction else quantities()
    results = (entry for entry in map(quantity, worked) if entry.role == "result" and entry.typed)
    return HeaderCard(
        cells,
        mark,
        column,
        ranked_meanings(column, found, seen) if column else [],
        _unit_answers(column) if column else [],
        inputs_of(form),
        [entry.name for entry in results if not form.accepts(entry.name)],
        _owner_kind(form),
        bool(found.layers.stated_map),
    )


def _form_of(found: Understanding) -> Form:
    return FORMS.get(found.options.experiment, FORMS[_DEFAULT_EXPERIMENT])


def column_at(found: Understanding, sheet: str, at: Position) -> SheetColumn | None:
    for table in found.survey.tables if found.survey else ():
        line = at[not table.sideways]
        if table.grid.sheet != sheet or at[0] not in table.rows or at[1] not in table.columns:
            continue
        for heading in (heading for heading in table.headings if heading.line == line):
            mapped = (t for t in found.map.tables if t.sheet == sheet and table.lines[0] in t.lines)
            columns = [c for t in mapped for c in t.columns if t.sideways == table.sideways]
            own = next((c for c in columns if c.line == line and c.names), None)
            others = {c.names[0] for c in columns if c.role == "input" and c.line != line}
            return SheetColumn(
                heading.entry,
                heading,
                TypedColumn(table.cells(heading, _MOST_SAMPLED)),
                own.names[0] if own else "",
                own.unit if own else None,
                [rule.typed for rule in heading.rules],
                frozenset({*others, *_inputs_outside_tables(found)}),
            )
    return None


def _inputs_outside_tables(found: Understanding) -> set[str]:
    labels = (label for table in found.map.tables for label in table.labels)
    return {*found.layers.names, *(x.name for x in labels)}


def ranked_meanings(column: SheetColumn, found: Understanding, seen: Inspection) -> list[Answer]:
    """List a few other meanings for a column, the likeliest first."""
    form, heading, typed = _form_of(found), column.heading, column.typed
    worked: Mapping[str, Array] = {}
    is_reading = column.name and form.accepts(column.name)
    if (
        seen.reduction and not is_reading
    ):  # a reading must not be compared with results made from it
        worked = seen.reduction.standard.calculation.values
    suggested = list(_suggested(column, seen))
    every = [
        *suggested,
        *alternatives.as_inputs(heading, typed, form, column.others),
        *alternatives.as_results(heading, typed, worked),
    ]
    best: dict[str, Alternative] = {}
    for each in sorted(every, key=lambda each: -each.weight):
        if each.name != column.name or suggested:
            best.setdefault(each.name, each)
    return [_as_answer(each, column, form) for each in list(best.values())[:_MOST_MEANINGS]]


def _suggested(column: SheetColumn, seen: Inspection) -> Iterator[Alternative]:
    for ask in (question.ask for question in seen.open_questions if question.ask):
        for rank, answer in enumerate(ask.answers):
            entry = answer.settings.get("columns", {}).get(column.entry)
            if isinstance(entry, Mapping) and entry.keys() == {"quantity", "unit"}:
                yield Alternative(
                    _SUGGESTED_WEIGHT - rank, entry["quantity"], entry["unit"], answer.reason
                )


def _as_answer(meaning: Alternative, column: SheetColumn, form: Form) -> Answer:
    entry = {"quantity": meaning.name} | ({"unit": meaning.unit} if meaning.unit else {})
    group, kind = column.heading.meaning.group, _owner_kind(form)
    if kind and is_section(group) and quantity(meaning.name).role == "reading":
        entry[kind] = group  # otherwise the renamed column would lose its fitting
    own = text("web.authors", name=quantity(meaning.name).label)
    label = quantity(meaning.name).label if form.accepts(meaning.name) else own
    words = joined([label, meaning.unit and f"({meaning.unit})"], " ")
    return Answer(words, column.saved_as(entry), meaning.reason)


def _owner_kind(form: Form) -> str:
    """Return what a column may belong to, such as "fitting", or "" in other experiments."""
    return next((name for name in form.across if quantity(name).is_text), "")


def _unit_answers(column: SheetColumn) -> list[Answer]:
    """List the units that the column could be in, each with the settings that choose it."""
    if not column.name or quantity(column.name).is_text:
        return []
    usual = alternatives.units_for(column.name, column.typed.numbers)
    answers = []
    own = column.unit or ""
    spelt = (own if own and conversion(own, unit) == (1, 0) else unit for unit in usual)
    for unit in dict.fromkeys(filter(None, (*spelt, own))):
        entries = [{**rule, "unit": unit} for rule in column.rules or [{}]]
        answers.append(Answer(unit, column.saved_as(entries if entries[1:] else entries[0])))
    return answers
