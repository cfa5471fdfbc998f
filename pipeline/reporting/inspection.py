"""How a sheet was understood, and what is still open: in words, or as data."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.guess.sheet_map import ColumnMap, LabelMap, TableMap
from pipeline.ingest.settings.writing import OPEN, as_toml, spans
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import COLLECTED, Trust, address
from pipeline.messages.problems import Ask, HeadlossError, Notice, Place
from pipeline.messages.text import Wording, joined, say, text
from pipeline.reduction.from_sheet import reduce_understood
from pipeline.reduction.results import Reduction
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.sections.inputs import summarised
from pipeline.trust.level import trust_in

_VALUES_SHOWN = 3


@dataclass(frozen=True)
class Inspection:
    experiment: str
    runs: int
    columns: list[tuple[Wording, ...]]
    """Place, header, meaning, unit, first values and reason."""
    settings: list[tuple[Wording, ...]]
    """Name, value and origin."""
    notices: list[Notice]
    problems: list[Notice]
    open_questions: list[Notice]
    """The questions that must be answered come first, and the optional ones follow."""
    reduction: Reduction | None
    trust: Trust

    @property
    def questions(self) -> list[Ask]:
        return list(dict.fromkeys(problem.ask for problem in self.problems if problem.ask))

    @property
    def in_asking_order(self) -> list[Notice]:
        """The rig's sizes come first, since the other answers are ranked with their help."""
        return sorted(
            self.open_questions, key=lambda each: (each.level != "error", _asking_order(each.ask))
        )


def _asking_order(ask: Ask | None) -> int:
    """Ask for the rig's sizes, then for columns, and last for a collected volume or mass.

    Such an amount is more likely to be in some column than to be the same for every run.
    """
    if not ask or ask.kind != "setting":
        return 1
    return 2 * (ask.name in COLLECTED)


def inspect(found: Understanding) -> Inspection:
    readings, page = found.readings, Composer(found.options)
    problems, notices = list(found.problems), list(readings.notices if readings else ())
    reduction = None
    if not problems:
        try:
            reduction = reduce_understood(found, "", {})
            notices = list(reduction.notices)
        except HeadlossError as error:
            problems = list(error.problems)
    unitless = {p.ask.name for p in problems if p.ask and p.ask.kind == "unit"}
    settings: list[tuple[Wording, ...]] = [
        (
            _named(name),
            "?" if name in unitless else summarised(name, reading.values, page),
            reading.origin.text,
        )
        for name, reading in (readings.inputs.items() if readings else ())
        if quantity(name).typed
    ]
    questions: dict[Ask, Notice] = {}
    for notice in (*problems, *notices, *found.open_columns):
        if notice.ask:
            questions.setdefault(notice.ask, notice)
    return Inspection(
        found.options.experiment,
        len(readings) if readings and readings.inputs else 0,
        [row for table in found.map.tables for row in _rows(found, table)],
        settings,
        notices,
        problems,
        list(questions.values()),
        reduction,
        reduction.readings.trust if reduction else trust_in(found, None),
    )


def _named(name: str) -> Wording:
    return joined([quantity(name).label, f"({name})"], " ")


def _rows(found: Understanding, table: TableMap) -> Iterator[tuple[Wording, ...]]:
    for column in table.columns if found.book else ():
        assert found.book
        place = found.book.header_place(table, column.line)
        meaning = text(f"inspect.{column.role}", names=joined(map(_named, column.names), " / "))
        first = map(as_typed, found.book.column(table, column.line).cells[:_VALUES_SHOWN])
        yield (
            joined([*Place(sheet=place.sheet).parts(), place.cell]),
            column.header,
            joined([meaning, OPEN * bool(column.doubt)], " "),
            column.unit or "",
            "; ".join(first),
            column.why,
        )


def settings_to_paste(questions: list[Ask]) -> Iterator[str]:
    """Write settings with a gap for each unit or value that the user must fill in."""
    settings: dict[str, Any] = {}
    for ask in (ask for ask in questions if not ask.answers or ask.kind == "unit"):
        if ask.kind == "setting":
            gap: Any = f"{OPEN} {'' if ask.choices else quantity(ask.name).shown}".strip()
            if ask.section:
                settings.setdefault(ask.section[0], {}).setdefault(ask.section[1], {})[ask.name] = (
                    gap
                )
            else:
                settings[ask.name] = gap
        else:
            entry = {"quantity": ask.name or OPEN, "unit": OPEN}
            settings.setdefault("columns", {})[ask.header] = entry
    return as_toml(settings)


def as_json(found: Understanding, lang: str) -> dict[str, Any]:
    """What ``inspect --json`` prints."""
    seen = inspect(found)
    return {
        "file": found.file,
        "experiment": seen.experiment or None,
        "runs": seen.runs,
        "reading": seen.trust.level,
        "reading_doubts": [reason.say(lang) for reason in seen.trust.reasons],
        "tables": [_table(table, lang) for table in found.map.tables],
        "unused": [
            {"sheet": u.sheet, "cells": u.cells, "header": u.header, "reason": say(u.reason, lang)}
            for u in found.unused
        ],
        "left_out": [
            {
                "run": each.run,
                "whole": each.is_whole_run,
                "cell": each.place.cell,
                "reason": each.reason.say(lang),
            }
            for each in (found.readings.left_out if found.readings else ())
        ],
        "questions": [_question(question, lang) for question in seen.open_questions],
        "errors": [problem.message.say(lang) for problem in seen.problems],
        "warnings": [n.message.say(lang) for n in seen.notices if n.level == "warning"],
    }


def _table(table: TableMap, lang: str) -> dict[str, Any]:
    corners = [
        table.header_position(table.columns[0].line),
        table.position(table.columns[-1].line, table.lines[-1]),
    ]
    return {
        "sheet": table.sheet,
        "range": ":".join(address(row + 1, column + 1) for row, column in corners),
        "sideways": table.sideways,
        "lines": spans(table.lines, table.line_name),
        "columns": [_column(table, column, lang) for column in table.columns],
        "labels": [_label(label, lang) for label in table.labels],
    }


def _column(table: TableMap, column: ColumnMap, lang: str) -> dict[str, Any]:
    return {
        "column": table.column_name(column.line),
        "header": column.header,
        "role": column.role,
        "quantities": list(column.names),
        "unit": column.unit,
        "group": column.group,
        "settled": not column.doubt,
        "evidence": say(column.why, lang),
    }


def _label(label: LabelMap, lang: str) -> dict[str, Any]:
    return {
        "sheet": label.sheet,
        "cell": label.position and address(label.position[0] + 1, label.position[1] + 1),
        "header": label.header,
        "quantity": label.name,
        "unit": label.unit,
        "settled": not label.doubt,
        "evidence": say(label.why, lang),
    }


def _question(question: Notice, lang: str) -> dict[str, Any]:
    assert question.ask
    return {
        "question": question.sentence.say(lang),
        "sheet": question.place.sheet,
        "cell": question.place.cell,
        "required": question.level == "error",
        "answers": [
            {"answer": say(a.words, lang), "reason": say(a.reason, lang), "settings": a.settings}
            for a in question.ask.answers
        ],
    }
