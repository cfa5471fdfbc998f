"""Which run each cell belongs to, and where each run stands."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import Position, position_of
from pipeline.ingest.recipe.entries import places_of
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import Cells, Readings
from pipeline.messages.problems import Place


def runs_of_cells(
    found: Understanding, sheet: str, rows: Sequence[int]
) -> dict[Position, list[int]]:
    """Find the runs that use each cell of some rows. Runs that are left out count too."""
    users: dict[Position, set[int]] = defaultdict(set)
    if not (found.runs and found.readings):
        return {}
    places = [(each.run, place) for each in found.readings.left_out for place in each.cells]
    for name, entries in found.runs.columns.items():
        if quantity(name).role == "reading":
            for index in np.argwhere(np.isin(entries["row"] - 1, rows)):
                run = int(found.readings.numbers[index[0]])
                places += ((run, place) for place in places_of(entries[tuple(index)]))
    for run, place in places:
        if place.sheet == sheet and (at := position_of(place.cell)):
            users[at].add(run)
    return {at: sorted(runs) for at, runs in users.items()}


def cells_of_author(readings: Readings, sheet: str, rows: Sequence[int]) -> set[Position]:
    """Find the cells of some rows that were set aside as the author's own results."""
    return {
        (int(cells.rows[index]) - 1, int(cells.columns[index]) - 1)
        for cells in (claim.cells for claim in readings.claims if not claim.altered)
        for index in map(tuple, np.argwhere(np.isin(cells.rows - 1, rows)))
        if cells.sheets[index] == sheet
    }


def place_of_run(readings: Readings, run: int) -> Place | None:
    """Find a run's place on the sheet: the one of its cells that the fewest other runs share."""
    for row in np.flatnonzero(readings.numbers == run).tolist():
        own = [cells for cells in _cells_of_readings(readings) if cells.rows[row, 0]]
        if cells := min(own, key=lambda cells: _runs_sharing(cells, row), default=None):
            return cells.place(readings.file, (row, 0))
    return next(
        (each.cells[-1] for each in readings.left_out if each.run == run and each.cells), None
    )


def renumbered(
    before: Readings, after: Understanding, runs: Collection[int]
) -> dict[int, int | None]:
    """Find left-out runs' new numbers by their cells. One that is no longer a run gets None."""
    numbers: dict[int, int | None] = {}
    for old in (each for each in before.left_out if each.cells and each.run in runs):
        shared: Counter[int] = Counter()
        for place in old.cells:
            at = position_of(place.cell) or (0, 0)
            users = runs_of_cells(after, place.sheet, [at[0]]).get(at, [])
            shared.update(users if len(users) == 1 else ())
        numbers[old.run] = max(shared, key=shared.__getitem__, default=None)
    return numbers


def _runs_sharing(cells: Cells, row: int) -> int:
    rows, columns = cells.rows[:, 0], cells.columns[:, 0]
    return int(np.sum((rows == rows[row]) & (columns == columns[row])))


def _cells_of_readings(readings: Readings) -> Iterator[Cells]:
    for name, reading in readings.inputs.items():
        if reading.cells and quantity(name).role == "reading":
            yield reading.cells
