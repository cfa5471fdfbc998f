"""Which run each row of a submission's tables belongs to."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pipeline.checker.key.entries import Table
from pipeline.checker.key.workbook import MOST_RUNS
from pipeline.inputs.readings import Array


def alignments(tables: Sequence[Table]) -> Iterator[tuple[int, dict[Table, Array]]]:
    """Take each table in turn as that of the runs, and pair the rows of the others with it."""
    seen = set()
    for main in (table for table in tables if len(table) <= MOST_RUNS):
        rows = {table: _rows_beside(main, table) for table in tables if len(table) <= len(main)}
        if (signature := tuple(own.tobytes() for own in rows.values())) not in seen:
            seen.add(signature)
            yield len(main), rows


def _rows_beside(main: Table, table: Table) -> Array:
    """Pair rows by the runs' numbers or names, or else by their order."""
    runs = {label: run for run, label in enumerate(main.run_labels)}
    if table.run_labels and runs.keys() >= set(table.run_labels):
        return np.array([runs[label] for label in table.run_labels])
    # A table of results leaves out a run that lacks a reading, and the rows of further repeats.
    filled = [column.typed.given for column in main.columns if len(column.typed.numbers) > 1]
    complete = np.flatnonzero(np.all(filled, axis=0))
    return complete if len(complete) == len(table) else np.arange(len(table))


def stacked(tables: Sequence[Table]) -> list[Table]:
    """Join the tables that have the same headers, as the series of one experiment do."""
    groups: dict[tuple[str, ...], list[Table]] = {}
    for table in tables:
        groups.setdefault(tuple(column.header for column in table.columns), []).append(table)
    return [_joined(group) if group[1:] else group[0] for group in groups.values()]


def _joined(tables: Sequence[Table]) -> Table:
    columns = [
        replace(
            pieces[0],
            positions=[at for piece in pieces for at in piece.positions],
            cells=[cell for piece in pieces for cell in piece.cells],
            grids=[grid for piece in pieces for grid in piece.grids],
        )
        for pieces in zip(*(table.columns for table in tables), strict=True)
    ]
    return Table(tables[0].title, columns, any(table.has_rows_between for table in tables))
