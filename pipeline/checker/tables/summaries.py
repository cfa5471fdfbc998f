"""Judge rows of means and totals against the numbers above them."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from pipeline.checker.judging.tolerance import LEAST_SLACK
from pipeline.checker.outcome import Finding
from pipeline.checker.tables.cell_findings import place_at
from pipeline.checker.tables.submitted_cells import SubmittedCells
from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.guess.sheet_map import ColumnMap, TableMap
from pipeline.ingest.notation.decimal_marks import apply_marks
from pipeline.ingest.notation.headers import to_si
from pipeline.inputs.readings import Array, present
from pipeline.messages.problems import Place
from pipeline.messages.text import text
from pipeline.vocabulary import mentions

_LABEL_COLUMNS = 4  # "Mean" or "Total" stands in one of a table's first columns
_Statistic = Callable[[Array], Any]
_OTHER_STATISTICS: tuple[_Statistic, ...] = (
    np.min,
    np.max,
    np.std,
    lambda v: np.std(v, ddof=min(len(v) - 1, 1)),
)


def summary_findings(
    submitted: SubmittedCells, found: Mapping[Place, Finding]
) -> Iterator[Finding]:
    """Yield the findings. A row that is mostly wrong is not accused.

    It may be a run that was worked out from the mean readings, and not a mean of the results.
    """
    for table in submitted.map.tables:
        lines = sorted(set(table.summaries) - {each.mean for each in table.repeats})
        for line in lines:
            cells = (_summary(submitted, table, column, line, found) for column in table.columns)
            row = [finding for finding in cells if finding]
            wrong = sum(finding.verdict == "wrong" for finding in row)
            is_of_columns = wrong == 1 or 2 * wrong <= len(row)
            yield from (each for each in row if is_of_columns or each.verdict != "wrong")


def _summary(
    submitted: SubmittedCells,
    table: TableMap,
    column: ColumnMap,
    line: int,
    found: Mapping[Place, Finding],
) -> Finding | None:
    """Judge one cell against the runs since the last summary row, or against all above it."""

    def place(line: int) -> Place:
        row, at = table.position(column.line, line)
        return place_at(table.sheet, row + 1, at + 1)

    typed, end = submitted.book.column(table, column.line), table.lines.index(line)
    values = apply_marks(typed, column.marks)
    halves = np.nan_to_num(typed.last_digits * values / typed.values) / 2
    is_run = ~np.isin(table.lines, table.summaries) & present(values)
    above = np.flatnonzero(is_run[:end])
    if not present(values)[end] or not above.size or place(line) in found:
        return None
    since = max((at for at in range(above[-1]) if table.lines[at] in table.summaries), default=-1)
    own = [each for at in above[above > since] if (each := found.get(place(table.lines[at])))]
    name = own[0].quantity if own else next(iter(column.names), "")
    if not name or name in ("run", "regime"):
        return None
    grid = submitted.book.grids[table.sheet]
    label = " ".join(
        as_typed(grid.cell(*table.position(c.line, line))) for c in table.columns[:_LABEL_COLUMNS]
    )
    named = [np.mean] * mentions("mean", label) + [np.sum] * mentions("total", label)
    scale = (to_si(column.unit, name) or (1, 0))[0] if column.unit else 1
    finding = Finding(
        own[0].run if own else 0, name, place(line), float(values[end] * scale), None, "wrong"
    )
    statistics: list[_Statistic] = [*named] or [np.mean, np.sum, *_OTHER_STATISTICS]
    for statistic in statistics:
        for rows in (above[above > since], above):
            right = float(statistic(values[rows]))
            slack = (np.sum if statistic is np.sum else np.mean)(halves[rows])
            if abs(values[end] - right) <= halves[end] + slack + LEAST_SLACK * abs(right):
                follows_error = any(each.verdict in ("wrong", "carried") for each in own)
                finding.verdict = "carried" if follows_error else "correct"
                finding.expected = None if follows_error else right * scale
                return finding
    finding.expected = float(statistics[0](values[above[above > since]])) * scale
    finding.explanation = text("check.not_the_summary")
    return finding if named else None
