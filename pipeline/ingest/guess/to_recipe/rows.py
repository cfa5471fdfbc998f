"""Turn a table's lines into runs: fold the rows of repeats, and fill down values typed once."""

from dataclasses import dataclass

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.guess.sheet_map import TableMap
from pipeline.ingest.notation.names import GROUP_LABELS, PIPE_PROPERTIES
from pipeline.ingest.notation.titles import is_constant
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.entries import (
    Entries,
    empty,
    faulty,
    first_given,
    given,
    given_first,
    mean,
    nearest_above,
    only,
)
from pipeline.inputs.readings import Array, Form


def as_runs(block: Block, table: TableMap, form: Form) -> tuple[Block, Block]:
    """Return the block's runs, and its rows that have no readings."""
    runs = fold_repeats(block, table)
    counted = has_readings(runs)
    for name in table.fill_down:
        if name in runs.columns:
            _fill_down(runs, name, form)
    return (runs if counted.all() else runs[counted]), runs[~counted]


def fold_repeats(block: Block, table: TableMap) -> Block:
    """Return a block with one row for each run, and without the rows of means and totals."""
    summaries = np.isin(table.lines, table.summaries) if table.summaries else None
    if summaries is not None:
        for entries in block.columns.values():  # "mean" may stand in a column of numbers
            entries[summaries[:, None] & ~np.isfinite(entries["number"])] = empty(1)[0]
    if table.repeats:
        return _side_by_side(block, _Folding.of(table))
    return block if summaries is None else block[~summaries]


def has_readings(block: Block) -> Array:
    """Return a mask of the rows that have a reading, and so are runs."""
    readings = [entries for name, entries in block.columns.items() if not is_constant(name)]
    filled = readings or list(block.claims.values()) or list(block.columns.values())
    volume = block.column("volume")
    if "time" not in block.columns:
        filled.append(volume)
    elif len(readings) == 1:  # in a fixed time, it is the volume that is read
        timed = mean(volume)[given(block.columns["time"])]
        filled.append(only(volume, ~np.isin(mean(volume), timed)))
    return np.logical_or.reduce([given(entries) for entries in filled])


def carried_down(values: Array, has_value: Array) -> Array:
    """Return the values with each gap filled from the nearest value above it."""
    return values[nearest_above(has_value).clip(0)]


def starts(values: Array) -> Array:
    """Return a mask of the rows whose value differs from the one above."""
    return np.r_[True, values[1:] != values[:-1]]


def changes(entries: Entries) -> Array:
    """Return the same for a column in which an empty cell means "as above"."""
    first = entries[:, 0]
    values = first["word"] if first["word"].any() else np.nan_to_num(first["number"])
    return starts(carried_down(values, first["given"]))


def may_fill_down(name: str, entries: Entries) -> Array:
    """Return a mask of the values that may be filled down. A zero-flow row's volume may not."""
    return given(entries) & ((mean(entries) != 0) | (name != "volume"))


def _fill_down(block: Block, name: str, form: Form) -> None:
    entries = block.columns[name]
    above = nearest_above(may_fill_down(name, entries))
    fill = ~given(entries) & (above >= 0)
    if name in (*PIPE_PROPERTIES, *form.grouped):
        labels = [changes(block.columns[n]) for n in GROUP_LABELS if n in block.columns]
        pipes = np.cumsum(np.any(labels, axis=0)) if labels else np.zeros(block.size)
        fill &= pipes[above] == pipes
    block.columns[name] = np.where(fill[:, None], entries[above], entries)


@dataclass(frozen=True)
class _Folding:
    """Where the rows of a table go when its repeats are set side by side."""

    rows: Array
    runs: Array
    slots: Array
    """For each of ``rows``, its run and which repeat of that run it is."""
    mean_rows: Array
    """For each run, the row of its typed means, or -1."""

    @classmethod
    def of(cls, table: TableMap) -> "_Folding":
        row_of: dict[int | None, int] = {line: row for row, line in enumerate(table.lines)}
        placed = [
            (row_of[line], run, slot)
            for run, each in enumerate(table.repeats)
            for slot, line in enumerate(each.lines)
        ]
        rows, runs, slots = np.array(placed).T
        return cls(rows, runs, slots, np.array([row_of.get(r.mean, -1) for r in table.repeats]))

    def repeats(self, entries: Entries) -> Entries:
        size, width = len(self.mean_rows), entries.shape[1]
        wide = empty(size, (self.slots.max() + 1) * width)
        wide.reshape(size, -1, width)[self.runs, self.slots] = entries[self.rows]
        return given_first(wide)[:, : max((wide["given"] | faulty(wide)).sum(axis=1).max(), 1)]

    def means(self, entries: Entries) -> Entries:
        return only(entries[self.mean_rows], self.mean_rows >= 0)


def _side_by_side(block: Block, folding: _Folding) -> Block:
    runs = Block(block.place, len(folding.mean_rows))
    runs.labels = {name: folding.repeats(entries)[:, :1] for name, entries in block.labels.items()}
    for name, entries in block.columns.items():
        repeats, means = folding.repeats(entries), folding.means(entries)
        differ = (repeats["given"] & (repeats["number"] != repeats["number"][:, :1])).any()
        if quantity(name).is_text or not (differ or repeats["fault"].any()):
            repeats = repeats[:, :1]
        elif name == "time" and given(means).any():
            runs.add_claim(means[:, :1])
        runs.columns[name] = first_given(repeats, means)
    for key, entries in block.claims.items():
        repeats = folding.repeats(entries)
        # A result counts for the run only if it is in one cell, and not once for each repeat.
        is_same = (repeats["row"] == repeats["row"][:, :1]) | ~repeats["given"]
        alone = only(repeats[:, :1], is_same.all(axis=1) & given(repeats))
        runs.claims[key] = first_given(folding.means(entries), alone)
    return runs
