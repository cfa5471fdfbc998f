"""Which cells a stated recipe reads, and for which runs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import Position, position_of
from pipeline.ingest.recipe.entries import places_of
from pipeline.ingest.recipe.model import Sourced
from pipeline.ingest.recipe.syntax import Range, parse
from pipeline.ingest.understanding import Understanding
from pipeline.workbench.views.pointing.formulas import ranges_in, recognised, without_unit


class Named(NamedTuple):
    """A range that a formula names."""

    name: str
    cells: Range
    unit: str
    step: int
    """2 where only every second row is read."""
    is_sideways: bool


def named_ranges(found: Understanding, sheet: str) -> Iterator[Named]:
    stated = {n: s for layer in reversed(found.layers.all) for n, s in layer.values.items()}
    shared = {name: str(each.value) for name, each in stated.items() if each.formula}
    for block in found.recipe.blocks:
        own = {n: f.source.formula for n, f in block.formulas.items() if isinstance(f, Sourced)}
        for name, formula in (each for each in (shared | own).items() if each[1]):
            tree, unit = without_unit(parse(formula.strip()))
            pointed = recognised(name, formula)
            kind, step = pointed.arrangement if pointed else ("rows", 1)
            for cells in [pointed.cells] if pointed else ranges_in(tree):
                if (cells.sheet or block.sheet).strip().casefold() == sheet.strip().casefold():
                    yield Named(
                        name, cells, unit, step if kind == "every" else 1, kind == "columns"
                    )


def runs_of_cells(
    found: Understanding, sheet: str, rows: Sequence[int]
) -> dict[Position, set[int]]:
    """The runs whose readings come from each cell of some rows, be they left out or not."""
    users: dict[Position, set[int]] = defaultdict(set)
    if not (found.runs and found.readings):
        return users
    places = [(each.run, place) for each in found.readings.left_out for place in each.cells]
    for name, entries in found.runs.columns.items():
        if quantity(name).role == "reading":
            for index in np.argwhere(np.isin(entries["row"] - 1, rows)):
                run = int(found.readings.numbers[index[0]])
                places += ((run, place) for place in places_of(entries[tuple(index)]))
    for run, place in places:
        if place.sheet == sheet and (at := position_of(place.cell)):
            users[at].add(run)
    return users
