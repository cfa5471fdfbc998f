"""From a table's rows to its runs: repeats typed as rows, and values given once for a group."""

import re
from collections.abc import Iterator

import numpy as np

from pipeline.calculation.steps import Rows
from pipeline.glossary import quantity
from pipeline.ingest import entries as cells
from pipeline.ingest.blocks import Block
from pipeline.ingest.entries import Entries
from pipeline.ingest.labels import GROUP_LABELS, PIPE_PROPERTIES
from pipeline.readings import Array, Form, group_numbers

_TIMED = ("time", "volume", "mass", "discharge")
_REPEAT_LABEL = re.compile(r"(.*\d)(?:[ ._-]?\(?[a-j]\)?|[._-]\d)", re.IGNORECASE)
_MOST_REPEATS = 20
_NEAR = 0.15
"""Repeats of one run usually lie within this fraction of each other, and separate runs do not."""


def as_runs(block: Block, summaries: Array, form: Form) -> tuple[Block, Block]:
    """The block's runs, and its rows that have no readings."""
    for entries in block.columns.values():  # "mean" may stand in a column of numbers
        entries["given"][summaries[:, None] & ~np.isfinite(entries["number"])] = False
    rows = block[~summaries] if summaries.any() else block
    starts = next((s for s in _groupings(rows, form) if _are_repeats(rows, s)), None)
    runs = rows if starts is None else _folded(block, summaries, starts)
    has_readings = _has_readings(runs, form)
    _fill_down(runs, has_readings, form)
    return (runs if has_readings.all() else runs[has_readings]), runs[~has_readings]


def _has_readings(block: Block, form: Form) -> Array:
    readings = [
        e for n, e in block.columns.items() if quantity(n).role == "reading" and n != "volume"
    ]
    own = readings or [*block.claims.values()] or [*block.columns.values()]
    if "volume" in block.columns and "time" not in block.columns:
        own.append(block.columns["volume"])
    return (
        np.any([cells.given(entries) for entries in own], axis=0)
        if own
        else np.zeros(block.size, bool)
    )


def _above(given: Array) -> Rows:
    """For each row, the nearest at or above it that has a value; or -1."""
    return np.maximum.accumulate(np.where(given, np.arange(len(given)), -1))


def _changes(entries: Entries) -> Array:
    """Where a column takes a new value."""
    first = entries[:, 0]
    values = first["word"] if first["word"].any() else np.nan_to_num(first["number"])
    carried = values[_above(first["given"]).clip(0)]
    return np.r_[True, carried[1:] != carried[:-1]]


def _groupings(block: Block, form: Form) -> Iterator[Array]:
    """Each way in which the rows might be repeats, as the rows that would start a run."""
    if block.size < 2 or not block.columns.keys() & _TIMED:
        return
    breaks = np.arange(block.size) == 0
    for name, entries in block.columns.items():
        if quantity(name).role == "rig" and name not in ("run", "repeat", "temperature"):
            breaks |= _changes(entries)
    for name in ("repeat", "run"):
        if name in block.columns:
            words = block.columns[name]["word"][:, 0]
            stems = np.array(
                [m[1] if (m := _REPEAT_LABEL.fullmatch(w)) else w for w in words], object
            )
            stems = stems[_above(stems != "").clip(0)]
            yield breaks | np.r_[True, stems[1:] != stems[:-1]]
            if name == "repeat" or (words == words[0]).sum() > 1:  # a count that starts again
                yield breaks | (words == words[0]) | (words == "1")
    others = [
        e for n, e in block.columns.items() if quantity(n).role == "reading" and n not in _TIMED
    ]
    if others:
        fresh = [e["given"][:, 0] & np.r_[True, np.diff(e["row"][:, 0]) != 0] for e in others]
        yield breaks | np.any(fresh, axis=0)


def _are_repeats(block: Block, starts: Array) -> bool:
    groups = np.cumsum(starts) - 1
    sizes = np.bincount(groups)
    if (sizes > 1).sum() * 2 < len(sizes) or sizes.max() > _MOST_REPEATS:
        return False
    timed = {name: cells.mean(block.columns[name]) for name in _TIMED if name in block.columns}
    amount = timed.get("volume", timed.get("mass", np.ones(block.size)))
    amount = np.nan_to_num(amount[_above(np.isfinite(amount)).clip(0)], nan=1)
    with np.errstate(all="ignore"):
        flow = amount / timed["time"] if "time" in timed else timed.get("discharge", amount)
        first = np.flatnonzero(starts)
        spread = np.fmax.reduceat(flow, first) / np.fmin.reduceat(flow, first) - 1
    spread = spread[(sizes > 1) & np.isfinite(spread)]
    return len(spread) > 0 and float(np.median(spread)) < _NEAR


def _folded(block: Block, summaries: Array, starts: Array) -> Block:
    """One run for each group of rows. A mean row under a group holds its typed means."""
    lines = np.flatnonzero(~summaries)
    groups = np.cumsum(starts) - 1
    slots = np.arange(len(lines)) - np.flatnonzero(starts)[groups]
    after = lines[np.r_[np.flatnonzero(starts)[1:], len(lines)] - 1] + 1
    has_mean = np.r_[summaries, False][after]
    if "run" in block.columns:  # under 1a, 1b and 1c, a plain 1 is their mean
        words = block.columns["run"]["word"][lines, 0]
        lettered = np.array([bool(_REPEAT_LABEL.fullmatch(word)) for word in words])
        plain = ~lettered & (words != "") & (np.bincount(groups, lettered)[groups] > 1)
        after[groups[plain]], has_mean[groups[plain]] = lines[plain], True
        lines, groups, slots = lines[~plain], groups[~plain], slots[~plain]

    def fold(entries: Entries) -> tuple[Entries, Entries]:
        wide = cells.empty(len(after), (slots.max() + 1) * entries.shape[1])
        wide.reshape(len(after), -1, entries.shape[1])[groups, slots] = entries[lines]
        wide = np.take_along_axis(wide, np.argsort(~wide["given"], axis=1, kind="stable"), axis=1)
        means = np.where(has_mean[:, None], entries[after.clip(max=block.size - 1)], cells.empty(1))
        return wide[:, : max(wide["given"].sum(axis=1).max(), 1)], means

    runs = Block(block.place, len(after))
    runs.labels = {name: entries[: runs.size] for name, entries in block.labels.items()}
    for name, entries in block.columns.items():
        repeats, means = fold(entries)
        differ = (repeats["given"] & (repeats["number"] != repeats["number"][:, :1])).any()
        if quantity(name).is_text or not differ:
            repeats = repeats[:, :1]
        elif name == "time" and cells.given(means).any():
            runs.add_claim(means[:, :1])
        runs.columns[name] = cells.first_given(repeats, means)
    for key, entries in block.claims.items():
        repeats, means = fold(entries)
        # A result worked out for each repeat is not the run's own.
        alone = (repeats["given"].sum(axis=1) == 1)[:, None]
        runs.claims[key] = cells.first_given(means, np.where(alone, repeats[:, :1], cells.empty(1)))
    return runs


def _fill_down(block: Block, counted: Array, form: Form) -> None:
    """Repeat a value down the empty cells below it, in a column that is typed that way.

    One gap in a column that is otherwise full is a missing value, and stays one.
    """
    labels = [block.columns[name] for name in GROUP_LABELS if name in block.columns]
    groups = np.cumsum(np.any([_changes(e) for e in labels], axis=0)) if labels else None
    for name, entries in block.columns.items():
        entry, given = quantity(name), cells.given(entries)
        if given.all() or name in form.sparse or (entry.role != "rig" and name != "volume"):
            continue
        if name == "volume":
            given = given & (cells.mean(entries) != 0)
        heads_a_gap = (given[:-1] & ~given[1:] & counted[1:]).sum()
        if (
            heads_a_gap * 2 < (given & counted).sum()
            and name != "temperature"
            and not entry.is_text
        ):
            continue
        above = _above(given)
        fill = ~cells.given(entries) & (above >= 0)
        if groups is not None and name in (*PIPE_PROPERTIES, *form.grouped):
            fill &= groups[above] == groups
        block.columns[name] = np.where(fill[:, None], entries[above], entries)


def group_ids(block: Block, names: tuple[str, ...]) -> Rows:
    found = [entries[:, 0] for name in names if (entries := block.input(name)) is not None]
    return group_numbers([e["word"] if e["word"].any() else e["number"] for e in found], block.size)
