"""How each run meets its experiment's needs, and what it lacks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.blocks import Block
from pipeline.ingest.entries import given, only, place_of
from pipeline.problems import Notice, Place, fault
from pipeline.readings import Array, Form, Need, missing
from pipeline.text import text

MOST_FAULTS = 10
"""Of one kind in one input."""


def set_working_aside(block: Block, form: Form) -> None:
    """Keep, run by run, the most direct way to meet each need. The others become claims."""
    for need in form.needs:
        used, met = _ways_taken(block, need)
        for name in used:
            spare = met & ~used[name]
            if name not in block.columns or not spare.any():
                continue
            entries = block.columns[name]
            claimed = only(entries, spare[:, None] & (entries["row"] > 0))
            if name not in ("time", "volume", "mass") and given(claimed).any():
                block.add_claim(claimed)
            block.columns[name] = only(entries, ~spare)


def unmet_needs(block: Block, form: Form, file: str) -> Iterator[Notice]:
    for need in form.needs:
        yield from _unmet(block, need, form, file)


def _ways_taken(block: Block, need: Need) -> tuple[dict[str, Array], Array]:
    """The runs that rely on each of a need's inputs, and the runs that have a way at all."""
    met = np.zeros(block.size, dtype=bool)
    used = {name: met.copy() for way in need for name in way}
    for way in need:
        if not all(name in block.columns for name in way):
            continue
        filled = np.array([given(block.columns[name]) for name in way])
        # One tap of a pair without the other is a gap, not a change of instrument.
        is_pair = split_number(way[0])[1] is not None
        rows = (filled.any(axis=0) if is_pair else filled.all(axis=0)) & ~met
        met |= rows
        for name in way:
            used[name] |= rows
    return used, met


def _unmet(block: Block, need: Need, form: Form, file: str) -> Iterator[Notice]:
    used, met = _ways_taken(block, need)
    filled = {name: given(block.column(name)) for name in used}
    nearest = max(need, key=lambda way: sum(filled[name].sum() for name in way) / len(way))
    for name in used:
        wanted = used[name] | ~met if name in nearest else used[name]
        rows = np.flatnonzero(wanted & ~filled[name]).tolist()
        if not rows:
            continue
        if not filled[name].any():
            yield missing(name, file, [] if met.any() else [way for way in need if way != nearest])
            if not any(filled[other].any() for other in nearest):
                return
        elif name not in form.partial:
            yield from _gaps(block, name, rows, file)


def _gaps(block: Block, name: str, rows: list[int], file: str) -> Iterator[Notice]:
    """The empty cells of a column, or the runs whose table has no such column."""
    for row in rows[:MOST_FAULTS]:
        entry = block.columns[name][row, 0]
        if not entry["row"]:
            cells = (entries[row, 0] for entries in block.columns.values())
            near = next((place_of(cell) for cell in cells if cell["row"]), Place(file))
            yield replace(missing(name, file), place=replace(near, cell=""), rows=tuple(rows))
            return
        yield fault(text("cell.empty", name=quantity(name).label), place_of(entry))
