"""A submission's cells as its author typed them, including those that the reader did not use."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Grid, Shown
from pipeline.ingest.guess.sheet_map import ColumnMap, SheetMap, TableMap
from pipeline.ingest.guess.to_recipe.columns import column_entries
from pipeline.ingest.notation.decimal_marks import infer_marks, marks_in
from pipeline.ingest.notation.rounding import last_digit_steps
from pipeline.inputs.readings import Array, Cells, Claim, Readings
from pipeline.vocabulary import pattern

_FANNING_FORMULA = re.compile(rf"(?<![\w.,]){pattern('fanning_formula')}(?![a-z])", re.IGNORECASE)
_NOT_RESULTS = ("why.count", "why.paperwork", "why.rule")
_FLOAT_NOISE = 1e-6
_PLAIN_NUMBER = ("reynolds",)  # any quantity without a unit leaves the values as typed


@dataclass(frozen=True)
class SubmittedCells:
    book: Book
    map: SheetMap
    readings: Readings
    has_own_readings: bool

    def unclaimed(self, used: list[Claim]) -> Iterator[tuple[TableMap, ColumnMap]]:
        """Yield the columns of numbers that are neither readings nor among these results."""
        headers = {(sheet, claim.header) for claim in used for sheet in set(claim.cells.sheets)}
        for table in self.map.tables:
            for column in table.columns:
                is_free = (table.sheet, column.header) not in headers and may_be_result(column)
                if is_free and len(self.book.column(table, column.line).numbers):
                    yield table, column

    def claim(self, table: TableMap, column: ColumnMap, repeat: int | None = None) -> Claim | None:
        """Return a column's values by run: in SI if it was understood, and else as typed.

        Where a run has a line for each of its repeats, ``repeat`` picks one.
        """
        typed, size = self.book.column(table, column.line), len(self.readings)
        runs = self._runs_by_line(table, column)
        if repeat is not None:
            picked = {line for each in table.repeats for line in each.lines[repeat:][:1]}
            runs = {line: run for line, run in runs.items() if line in picked}
        index = np.full(size, -1)
        for at, line in reversed(list(enumerate(table.lines))):
            if line in runs and typed.given[at]:
                index[runs[line]] = at
        if (index < 0).all():
            return None
        entries = column_entries(self.book, table, self._as_result(table, column))[index, 0]
        unit = column.unit or typed.unit
        scale = 100 if typed.unit == "%" and not column.names else 1
        rows = np.where(index < 0, 0, entries["row"])
        return Claim(
            column.names,
            column.header,
            np.where(index < 0, np.nan, entries["number"] * scale),
            np.nan_to_num(entries["step"]) * scale / 2,
            Cells(np.full(size, table.sheet, object), rows, entries["column"]),
            unit,
        )

    def _as_result(self, table: TableMap, column: ColumnMap) -> ColumnMap:
        if column.names:
            return replace(column, role="result", doubt=None)
        beside = (self.book.column(table, each.line) for each in table.columns)
        marks = infer_marks(self.book.column(table, column.line), lambda: marks_in(beside))
        return ColumnMap(column.line, column.header, "result", _PLAIN_NUMBER, marks=marks)

    def _runs_by_line(self, table: TableMap, column: ColumnMap) -> Mapping[int, int]:
        """Match lines to runs by the fullest column that was read, or else by their order."""
        # Of two columns that are equally near, the one on the left comes first.
        beside = sorted(table.read_columns, key=lambda c: abs(c.line - column.line + 0.25))
        found = (self.runs_of(table, each.line) for each in beside)
        runs = max(found, key=len, default={})
        for each in table.repeats:
            lines = [line for line in (*each.lines, each.mean) if line is not None]
            if known := [runs[line] for line in lines if line in runs]:
                runs |= dict.fromkeys(lines, known[0])
        lines = [line for line in table.lines if line not in table.summaries]
        if not runs and len(lines) == len(self.readings):
            return {line: run for run, line in enumerate(lines)}
        return runs

    def runs_of(self, table: TableMap, column: int) -> dict[int, int]:
        """Return the run of each line that was read in one column."""
        runs, lines = dict[int, int](), set(table.lines)
        for cells in self._cells:
            along, across = (cells.rows, cells.columns)[:: -1 if table.sideways else 1]
            found = np.nonzero((cells.sheets == table.sheet) & (across == column + 1))
            pairs = zip((along[found] - 1).tolist(), found[0].tolist(), strict=True)
            runs |= {line: run for line, run in pairs if line in lines}
        return runs

    @cached_property
    def _cells(self) -> list[Cells]:
        inputs = self.readings.inputs.values() if self.has_own_readings else ()
        return [c.cells for c in self.readings.claims] + [r.cells for r in inputs if r.cells]

    @cached_property
    def may_be_fanning(self) -> bool:
        """Whether any text names Fanning's factor, or has a formula that only holds for it."""
        if stated := self.readings.options.friction_convention:
            return stated == "fanning"
        rows = (row for grid in self.book.grids.values() for row in grid.rows)
        words = "\n".join({cell for row in rows for cell in row if type(cell) is str})
        return "fanning" in words.lower() or bool(_FANNING_FORMULA.search(words))


def may_be_result(column: ColumnMap) -> bool:
    if column.role == "ignored":
        return column.why.key not in _NOT_RESULTS
    # "V²" beside a volume V can look like its second reading.
    return column.role != "input" or (column.series > 1 and not column.unit)


def stored_digits(grids: Mapping[str, Grid], claim: Claim) -> tuple[Array, Array | None]:
    """Return the rounding of the digits that the cells store, and the values as displayed.

    The second is None unless a number format hides digits.
    """
    cells = claim.cells
    where = zip(cells.sheets, cells.rows.tolist(), cells.columns.tolist(), strict=True)
    stored = [grids[s].cell(r - 1, c - 1) if r and s in grids else None for s, r, c in where]
    if Shown not in set(map(type, stored)):
        return claim.rounding, None
    pairs = [(c, c.step) if isinstance(c, Shown) else (np.nan, np.nan) for c in stored]
    values, steps = np.array(pairs).T
    shown = np.round(values / steps) * steps
    if not (np.abs(values - shown) > _FLOAT_NOISE * np.abs(values)).any():
        return claim.rounding, None
    own, to_si = last_digit_steps(values, steps * np.nan, stored), claim.values / values
    return np.fmin(claim.rounding, np.abs(own * to_si) / 2), shown * to_si
