"""One file's tables and labels, read as an experiment's runs."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Literal

from pipeline import catalogue
from pipeline.glossary import split_number
from pipeline.ingest.blocks import Block, read_blocks, summary_rows
from pipeline.ingest.columns import Column, Rules, ruled_meaning, rules_for, understand_columns
from pipeline.ingest.context import contexts, read_label
from pipeline.ingest.formats import read_bytes, read_grids
from pipeline.ingest.grid import Grid, as_typed
from pipeline.ingest.headers import Meaning, key
from pipeline.ingest.labels import ANOTHER_THING, find_labels, unread_labels
from pipeline.ingest.numbers import STATED, decimal_marks, parse
from pipeline.ingest.rows import as_runs
from pipeline.ingest.tables import Layout, Table
from pipeline.problems import Ask, Notice, Place, fault
from pipeline.readings import Form
from pipeline.text import text

_SAMPLE = 3
_MATTERS = re.compile(
    r"(?i)manomet|mercur|raksa|diamet|length|panjang|temp|suhu|rough|kasar|vis[ck]os|densit"
)


@dataclass(frozen=True)
class Seen:
    """One column, as ``inspect`` shows it."""

    place: Place
    header: str
    role: str
    names: tuple[str, ...]
    unit: str | None
    sample: tuple[str, ...]
    rule: str = ""


class Sheet:
    def __init__(self, path: Path, rules: Rules, decimal_mark: str = "") -> None:
        self.file, self.rules, self.decimal_mark = path.name, rules, decimal_mark
        grids = read_grids(read_bytes(path, path.name), path.name)
        self.layouts = [Layout(grid, lambda typed: key(typed) in rules) for grid in grids]
        self.labels = [label for layout in self.layouts for label in find_labels(layout)]
        self.tables = [table for layout in self.layouts for table in layout.tables]
        self.seen: list[Seen] = []
        self.notices: list[Notice] = []

    def meanings(self, set_for_it: list[str]) -> Iterator[Meaning]:
        """All that the file and its own settings are seen to give."""
        yield from (Meaning((base,), number) for base, number in map(split_number, set_for_it))
        yield from (
            label.meaning for label in self.labels if not label.in_title and len(label.typed) > 2
        )
        for table in self.tables:
            for heading in table.headings:
                rules = rules_for(heading, self.rules)
                yield from (ruled_meaning(heading, rule) for rule in rules if rule.name != "ignore")
                yield from (Meaning((name,)) for rule in rules for name in rule.values)
                if not rules:
                    yield heading.meaning

    def as_seen(self) -> list[Seen]:
        """The columns by their headers alone, before any experiment is known."""
        seen = []
        for table in self.tables:
            for heading in table.headings:
                known = heading.meaning or rules_for(heading, self.rules)
                seen.append(
                    _seen(
                        table,
                        Column(heading, "input" if known else "unknown", heading.meaning.names),
                    )
                )
        self.seen = list({column.place: column for column in seen}.values())
        return self.seen

    def unknown_columns(self) -> list[Notice]:
        """For a file that lacks something: the columns that may be hiding it."""
        unknown = {
            s.header: s
            for s in self.seen
            if s.role == "unknown" and s.header and any(map(str.isdigit, "".join(s.sample)))
        }
        return [
            fault(
                text("table.unknown_column", header=header), seen.place, Ask("meaning", "", header)
            )
            for header, seen in list(unknown.items())[:12]
        ]

    def read(self, form: Form, set_elsewhere: Collection[str]) -> list[Block]:
        marks = (
            frozenset(self.decimal_mark and f"{self.decimal_mark}{STATED}") or self._decimal_marks()
        )
        values = [value for label in self.labels if (value := read_label(label, form, marks))]
        known = {*set_elsewhere, *(value.name for value in values if value.name != "time")}
        understood = {id(t): understand_columns(t, form, self.rules, known) for t in self.tables}
        self.seen = list(
            {
                s.place: s for t in self.tables for c in understood[id(t)] if (s := _seen(t, c))
            }.values()
        )
        tables = [
            t
            for t in self.tables
            if any(c.names and c.names != ("run",) for c in understood[id(t)])
        ]
        found, self.notices = contexts(tables, values, form)
        self.notices += self._left_out(tables, understood)
        blocks = []
        for table, context in _continued(tables, found):
            labels = {name: value.entries for name, value in context.items()}
            columns = understood[id(table)]
            for block in read_blocks(table, columns, form, labels, marks):
                runs, idle = as_runs(block, summary_rows(table), form)
                blocks += [runs] if runs.size else []
                if (
                    idle.size
                    and len(
                        list(
                            filter(
                                None,
                                (
                                    c.heading.meaning.group or c.heading.level or c.rule.values
                                    for c in columns
                                ),
                            )
                        )
                    )
                    == 0
                ):
                    rows = next(iter(idle.columns.values()))["row"][:, 0] if idle.columns else []
                    lines = [str(row) for row in rows[:8]]
                    self.notices.append(
                        Notice(
                            text("table.idle_rows", rows=lines),
                            replace(block.place, cell=""),
                            level="note",
                        )
                    )
        return blocks

    def _decimal_marks(self) -> frozenset[str]:
        grids = [layout.grid for layout in self.layouts]
        marks = frozenset(
            mark for grid in grids for row in grid.rows[:2000] for mark in decimal_marks(row)
        )
        # Unless the file shows otherwise, a comma between cells goes with a point in numbers.
        return marks or frozenset("." if grids and grids[0].separator == "," else "")

    def _left_out(
        self, tables: list[Table], understood: dict[int, list[Column]]
    ) -> Iterator[Notice]:
        used_grids = [table.grid for table in tables]
        for table in self.tables:
            columns = understood[id(table)]
            yield from (
                column.doubt for column in columns if column.role == "unknown" and column.doubt
            )
            if not any(table is used for used in tables):
                if any(table.grid is grid for grid in used_grids):
                    yield Notice(text("table.unmatched"), table.place())
                continue
            unknown = [c.heading.typed for c in columns if c.role == "unknown" and c.heading.parts]
            if unknown:
                what = text("table.columns_left", headers=[f'"{header}"' for header in unknown])
                yield Notice(what, Place(self.file, table.grid.sheet), level=_level(unknown))
        for layout in self.layouts:
            yield from _ragged_rows(layout)
            if any(layout.grid is grid for grid in used_grids):
                for place, typed in islice(unread_labels(layout, self.labels), 20):
                    yield Notice(
                        text("table.label_left", typed=typed[:60]), place, level=_level([typed])
                    )


def _level(unread: list[str]) -> Literal["warning", "note"]:
    """What was not understood is worth a warning if it sounds like something that matters."""
    unread = [typed for typed in unread if not ANOTHER_THING.search(typed)]
    matters = any(_MATTERS.search(typed) or catalogue.fitting_kind(typed) for typed in unread)
    return "warning" if matters else "note"


def _seen(table: Table, column: Column) -> Seen:
    first = replace(table, lines=table.lines[:_SAMPLE]).positions(column.heading)
    sample = tuple(as_typed(table.grid.cell(*position)) for position in first)
    heading = column.heading
    return Seen(
        table.place(heading),
        heading.typed,
        column.role,
        column.names,
        column.unit,
        sample,
        column.rule.header,
    )


def _continued(tables: list[Table], found: list[dict]) -> list[tuple[Table, dict]]:  # type: ignore[type-arg]
    """Join a table to the one above where it only goes on, under a repeated header or a note."""
    joined: list[tuple[Table, dict]] = []  # type: ignore[type-arg]
    for table, context in zip(tables, found, strict=True):
        if joined:
            above, known = joined[-1]
            same_place = above.grid is table.grid and not table.sideways
            same_labels = known.keys() == context.keys() and all(
                known[n] is context[n] for n in known
            )
            if same_place and above.headings == table.headings and same_labels:
                above.lines += table.lines
                continue
        joined.append((table, context))
    return joined


def _ragged_rows(layout: Layout) -> Iterator[Notice]:
    """In a comma-separated file, a decimal comma shifts every cell after it."""
    grid: Grid = layout.grid
    for table in layout.tables if grid.separator in (",", " ") else ():
        named = [heading.line for heading in table.headings if heading.parts]
        end = max(named[-1] + 1, len(grid.rows[table.top]) if grid.separator == "," else 0)
        for row in (
            () if table.sideways or named[-1] + 1 < len(grid.rows[table.top]) else table.lines
        ):
            if len(grid.rows[row]) > end and parse(grid.cell(row, end)):
                yield fault(text("table.ragged"), grid.place(row, end))
                return
