"""Which run each cell belongs to, and where each run stands."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import Position, position_of
from pipeline.ingest.guess.sheet_map import TableMap
from pipeline.inputs.readings import Cells, Readings
from pipeline.messages.problems import Place


class RunCells:
    """Of some rows of one sheet."""

    def __init__(self, readings: Readings, sheet: str, rows: Sequence[int]) -> None:
        self.gone = {each.run: each for each in readings.left_out if each.is_whole_run}
        self.single = {
            at: each
            for each in readings.left_out
            if not each.is_whole_run and (at := _on(sheet, each.place))
        }
        """The readings that are left out of runs which stay."""
        self.users: dict[Position, set[int]] = defaultdict(set)
        for cells in _read(readings):
            for row, at in _positions(cells, sheet, rows):
                self.users[at].add(int(readings.numbers[row]))
        for run, each in self.gone.items():
            for at in filter(None, (_on(sheet, place) for place in each.cells)):
                self.users[at].add(run)
        claims = (claim.cells for claim in readings.claims if not claim.altered)
        claimed = {at for cells in claims for _, at in _positions(cells, sheet, rows)}
        self.claimed = claimed - self.users.keys()
        """The cells that were set aside as the author's working."""

    def has_any(self, cells: Sequence[Position]) -> bool:
        """Whether a run with results rests on one of them."""
        return any(self.users.get(at, set()) - self.gone.keys() for at in cells)

    def of_line(self, table: TableMap, line: int) -> dict[Position, list[int]]:
        """Each cell's runs. A value typed once for many runs goes with those of its own line."""
        cells = [table.position(column.line, line) for column in table.columns]
        users = {at: self.users[at] for at in cells if self.users.get(at)}
        fewest = min(map(len, users.values()), default=0)
        own = {at: sorted(runs) for at, runs in users.items() if len(runs) == fewest}
        together = sorted({run for runs in own.values() for run in runs})
        return {at: own.get(at, together) for at in cells} if together else {}


def place_of_run(readings: Readings, run: int) -> Place | None:
    """The cell that the fewest other runs share."""
    for row in np.flatnonzero(readings.numbers == run).tolist():
        own = [cells for cells in _read(readings) if cells.rows[row, 0]]
        if cells := min(own, key=lambda cells: _sharing(cells, row), default=None):
            return cells.place(readings.file, (row, 0))
    return next(
        (each.cells[-1] for each in readings.left_out if each.run == run and each.cells), None
    )


def renumbered(before: Readings, after: Readings, runs: Collection[int]) -> dict[int, int | None]:
    """Some left-out runs' new numbers, known by their cells. None for one that is no run now."""
    numbers: dict[int, int | None] = {}
    for old in (each for each in before.left_out if each.cells and each.run in runs):
        shared: Counter[int] = Counter()
        for place in old.cells:
            cells = RunCells(after, place.sheet, [(at := position_of(place.cell) or (0, 0))[0]])
            users = cells.users.get(at, set())
            shared.update(users if len(users) == 1 else ())
        numbers[old.run] = max(shared, key=shared.__getitem__, default=None)
    return numbers


def _sharing(cells: Cells, row: int) -> int:
    rows, columns = cells.rows[:, 0], cells.columns[:, 0]
    return int(np.sum((rows == rows[row]) & (columns == columns[row])))


def _read(readings: Readings) -> Iterator[Cells]:
    for name, reading in readings.inputs.items():
        if reading.cells and quantity(name).role == "reading":
            yield reading.cells


def _positions(cells: Cells, sheet: str, rows: Sequence[int]) -> Iterator[tuple[int, Position]]:
    """Each with its row in the readings."""
    for index in map(tuple, np.argwhere(np.isin(cells.rows - 1, rows))):
        if cells.sheets[index] == sheet:
            yield index[0], (int(cells.rows[index]) - 1, int(cells.columns[index]) - 1)


def _on(sheet: str, place: Place) -> Position | None:
    return position_of(place.cell) if place.sheet == sheet else None
