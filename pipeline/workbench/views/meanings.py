"""The column that a cell belongs to, and the ways to have that read otherwise."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pipeline.experiments import FORMS
from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import Position
from pipeline.ingest.guess.deciding import alternatives
from pipeline.ingest.guess.deciding.alternatives import Alternative
from pipeline.ingest.guess.finding.model import Heading
from pipeline.ingest.notation.spellings import is_section
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import Array, Form
from pipeline.messages.problems import Answer
from pipeline.messages.text import joined, text
from pipeline.reporting.inspection import Inspection
from pipeline.units import conversion

_MOST_MEANINGS, _MOST_SAMPLED = 5, 400
_ASKED = 20.0  # what the reader itself suggests comes before all else
_PLAINEST = "friction"


@dataclass(frozen=True)
class Subject:
    """A column of a table."""

    entry: str
    """Its key under ``[columns]``."""
    heading: Heading
    typed: TypedColumn
    name: str = ""
    """What it is read as now."""
    unit: str | None = None
    rules: Sequence[Mapping[str, Any]] = ()
    others: frozenset[str] = field(default_factory=frozenset)
    """The inputs that the rest of the sheet gives."""

    def saved_as(self, entry: object) -> dict[str, Any]:
        return {"columns": {self.entry: entry}}


def form_of(found: Understanding) -> Form:
    return FORMS.get(found.options.experiment, FORMS[_PLAINEST])


def qualified(sheet: str, cells: str) -> str:
    """A cell or a range as the settings name it."""
    return f"{sheet}!{cells}" if sheet else cells


def subject_at(found: Understanding, sheet: str, at: Position) -> Subject | None:
    if not found.survey or sheet not in found.survey.book.grids:
        return None
    return _column_at(found, sheet, at)


def _column_at(found: Understanding, sheet: str, at: Position) -> Subject | None:
    for table in found.survey.tables if found.survey else ():
        line = at[not table.sideways]
        if table.grid.sheet != sheet or at[0] not in table.rows or at[1] not in table.columns:
            continue
        for heading in (heading for heading in table.headings if heading.line == line):
            mapped = (t for t in found.map.tables if t.sheet == sheet and table.lines[0] in t.lines)
            columns = [c for t in mapped for c in t.columns if t.sideways == table.sideways]
            own = next((c for c in columns if c.line == line and c.names), None)
            others = {c.names[0] for c in columns if c.role == "input" and c.line != line}
            return Subject(
                heading.entry,
                heading,
                TypedColumn(table.cells(heading, _MOST_SAMPLED)),
                own.names[0] if own else "",
                own.unit if own else None,
                [rule.typed for rule in heading.rules],
                frozenset({*others, *_beside_tables(found)}),
            )
    return None


def _beside_tables(found: Understanding) -> set[str]:
    labels = (label for table in found.map.tables for label in table.labels)
    return {*found.layers.names, *(x.name for x in labels)}


def ranked(subject: Subject, found: Understanding, seen: Inspection) -> list[Answer]:
    """A few, the likeliest first. What it is read as now is not among them."""
    form, heading, typed = form_of(found), subject.heading, subject.typed
    worked: Mapping[str, Array] = {}
    is_reading = subject.name and form.accepts(subject.name)
    if seen.reduction and not is_reading:  # results would follow from that reading
        worked = seen.reduction.standard.calculation.values
    every = [
        *_suggested(subject, seen),
        *alternatives.as_inputs(heading, typed, form, subject.others, is_label=False),
        *alternatives.as_results(heading, typed, worked),
    ]
    best: dict[str, Alternative] = {}
    for each in sorted(every, key=lambda each: -each.weight):
        if each.name != subject.name or _is_open(subject, seen):
            best.setdefault(each.name, each)
    return [_as_answer(each, subject, form) for each in list(best.values())[:_MOST_MEANINGS]]


def _is_open(subject: Subject, seen: Inspection) -> bool:
    return any(True for _ in _suggested(subject, seen))


def _suggested(subject: Subject, seen: Inspection) -> Iterator[Alternative]:
    for ask in (question.ask for question in seen.open_questions if question.ask):
        for rank, answer in enumerate(ask.answers):
            entry = answer.settings.get("columns", {}).get(subject.entry)
            if isinstance(entry, Mapping) and entry.keys() == {"quantity", "unit"}:
                yield Alternative(_ASKED - rank, entry["quantity"], entry["unit"], answer.reason)


def _as_answer(meaning: Alternative, subject: Subject, form: Form) -> Answer:
    entry = {"quantity": meaning.name} | ({"unit": meaning.unit} if meaning.unit else {})
    group, kind = subject.heading.meaning.group, owner_kind(form)
    if kind and is_section(group) and quantity(meaning.name).role == "reading":
        entry[kind] = group  # a column that is named anew would lose its fitting
    own = text("web.authors", name=quantity(meaning.name).label)
    label = quantity(meaning.name).label if form.accepts(meaning.name) else own
    words = joined([label, meaning.unit and f"({meaning.unit})"], " ")
    return Answer(words, subject.saved_as(entry), meaning.reason)


def owner_kind(form: Form) -> str:
    """What a column may be one's own of, such as a fitting."""
    return next((name for name in form.across if quantity(name).is_text), "")


def units(subject: Subject) -> list[Answer]:
    if not subject.name or quantity(subject.name).is_text:
        return []
    usual = alternatives.units_for(subject.name, subject.typed.numbers)
    answers = []
    own = subject.unit or ""
    spelt = (own if own and conversion(own, unit) == (1, 0) else unit for unit in usual)
    for unit in dict.fromkeys(filter(None, (*spelt, own))):
        entries = [{**rule, "unit": unit} for rule in subject.rules or [{}]]
        answers.append(Answer(unit, subject.saved_as(entries if entries[1:] else entries[0])))
    return answers
