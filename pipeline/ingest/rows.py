"""From a table's rows to its runs: repeats typed as rows, and values given once for a group."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.blocks import Block
from pipeline.ingest.entries import Entries, empty, first_given, given, given_first, mean, only
from pipeline.ingest.labels import GROUP_LABELS, PIPE_PROPERTIES
from pipeline.ingest.numbers import parse
from pipeline.ingest.tables import Table
from pipeline.ingest.titles import is_constant
from pipeline.readings import Array, Form

_TIMED = ("time", "volume", "mass", "discharge")
_REPEAT_LABEL = re.compile(r"(.*\d)(?:[ ._-]?\(?[a-j]\)?|[._-]\d)", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(?:\w{1,3}[ -])?(?:mean|average|avg\.?|rata[ -]*(?:rata|2|\^2)|rerata|sum|total|jumlah|Σ|"
    r"st(?:andard|d)?\.? ?dev\w*|sd|simpangan\w*|min(?:imum)?|max(?:imum)?|maks(?:imum)?)"
    r"(?: \w{1,3})?:?",
    re.IGNORECASE,
)
_COLUMNS_FOR_SUMMARY = 4
_ROWS_FOR_TOTALS = range(4, 200)
_COLUMNS_FOR_TOTALS = 3
_MOST_REPEATS = 20
_NEAR = 0.15
"""Repeats of one run usually lie within this fraction of each other, and separate runs do not."""


def summary_rows(table: Table) -> Array:
    """Which rows hold a mean or a total, by the word at their start or else by their values."""
    found = np.zeros(len(table.lines), dtype=bool)
    for index, heading in enumerate(table.headings[:_COLUMNS_FOR_SUMMARY]):
        if heading.meaning or index == 0:
            cells = table.cells(heading)
            found |= [isinstance(c, str) and bool(_SUMMARY.fullmatch(c.strip())) for c in cells]
    found[-1] |= _ends_in_totals(table)
    return found


def _ends_in_totals(table: Table) -> bool:
    """Whether the last row holds nothing but the exact sum of each column, or its exact mean."""
    if len(table.lines) not in _ROWS_FOR_TOTALS:
        return False
    varied = 0
    for heading in table.headings:
        *above, last = table.cells(heading)
        if last is None:
            continue
        if not (total := parse(last)):
            return False
        values = [number.value for number in map(parse, above) if number]
        if not any(math.isclose(total.value * count, sum(values)) for count in (1, len(values))):
            return False
        varied += len(values) == len(above) and len(set(values)) > 1
    return varied >= _COLUMNS_FOR_TOTALS


def as_runs(block: Block, summaries: Array, form: Form) -> tuple[Block, Block]:
    """The block's runs, and its rows that have no readings."""
    for entries in block.columns.values():  # "mean" may stand in a column of numbers
        entries["given"][summaries[:, None] & ~np.isfinite(entries["number"])] = False
    runs = block[~summaries] if summaries.any() else block
    for starts in _groupings(runs):
        if _are_repeats(runs, starts):
            runs = _folded(block, _Folding.of(block, summaries, starts))
            break
    has_readings = _has_readings(runs)
    _fill_down(runs, has_readings, form)
    return (runs if has_readings.all() else runs[has_readings]), runs[~has_readings]


def _has_readings(block: Block) -> Array:
    readings = [entries for name, entries in block.columns.items() if not is_constant(name)]
    telling = readings or list(block.claims.values()) or list(block.columns.values())
    volume = block.column("volume")
    if "time" not in block.columns:
        telling.append(volume)
    elif len(readings) == 1:  # in a fixed time, it is the volume that is read
        timed = mean(volume)[given(block.columns["time"])]
        telling.append(only(volume, ~np.isin(mean(volume), timed)))
    return np.logical_or.reduce([given(entries) for entries in telling])


def _above(has_value: Array) -> Array:
    """For each row, the nearest at or above it that has a value; or -1."""
    return np.maximum.accumulate(np.where(has_value, np.arange(len(has_value)), -1))


def _carried(values: Array, has_value: Array) -> Array:
    return values[_above(has_value).clip(0)]


def _starts(values: Array) -> Array:
    """Where a value differs from the one above it."""
    return np.r_[True, values[1:] != values[:-1]]


def _changes(entries: Entries) -> Array:
    first = entries[:, 0]
    values = first["word"] if first["word"].any() else np.nan_to_num(first["number"])
    return _starts(_carried(values, first["given"]))


def _groupings(block: Block) -> Iterator[Array]:
    """Each way in which the rows might be repeats, as the rows that would start a run."""
    if block.size < 2 or block.columns.keys().isdisjoint(_TIMED):
        return
    breaks = np.arange(block.size) == 0
    fresh = []
    for name, entries in block.columns.items():
        role = quantity(name).role
        if role == "rig" and name not in ("run", "repeat", "temperature"):
            breaks |= _changes(entries)
        elif role == "reading" and name not in _TIMED:
            fresh.append(entries["given"][:, 0] & _starts(entries["row"][:, 0]))
    for name in ("repeat", "run"):
        if name in block.columns:
            words = block.columns[name]["word"][:, 0]
            stems = np.array([_stem(word) for word in words], dtype=object)
            yield breaks | _starts(_carried(stems, stems != ""))
            if name == "repeat" or (words == words[0]).sum() > 1:  # a count that starts again
                yield breaks | (words == words[0]) | (words == "1")
    if fresh:  # the other readings are typed once for each run
        yield breaks | np.any(fresh, axis=0)


def _stem(run: str) -> str:
    """The 1 of 1a."""
    match = _REPEAT_LABEL.fullmatch(run)
    return match[1] if match else run


def _are_repeats(block: Block, starts: Array) -> bool:
    first = np.flatnonzero(starts)
    sizes = np.diff(first, append=block.size)
    if np.mean(sizes > 1) < 0.5 or sizes.max() > _MOST_REPEATS:
        return False
    with np.errstate(all="ignore"):
        flow = _flow(block)
        spread = np.fmax.reduceat(flow, first) / np.fmin.reduceat(flow, first) - 1
    spread = spread[(sizes > 1) & np.isfinite(spread)]
    return len(spread) > 0 and float(np.median(spread)) < _NEAR


def _flow(block: Block) -> Array:
    """Each row's flow, or something in proportion to it."""
    amount = mean(block.column("volume" if "volume" in block.columns else "mass"))
    amount = np.nan_to_num(_carried(amount, np.isfinite(amount)), nan=1)
    if "time" in block.columns:
        return amount / mean(block.columns["time"])
    return mean(block.columns["discharge"]) if "discharge" in block.columns else amount


@dataclass(frozen=True)
class _Folding:
    """Where the rows of a table go when its repeats are set side by side."""

    rows: Array
    runs: Array
    slots: Array
    """For each of ``rows``, its run and which repeat of that run it is."""
    mean_rows: Array
    """For each run, the row of its typed means; or -1."""

    @classmethod
    def of(cls, block: Block, summaries: Array, starts: Array) -> "_Folding":
        rows = np.flatnonzero(~summaries)
        runs = np.cumsum(starts) - 1
        slots = np.arange(len(rows)) - np.flatnonzero(starts)[runs]
        row_after = rows[np.r_[starts[1:], True]] + 1
        mean_rows = np.where(np.r_[summaries, False][row_after], row_after, -1)
        # Under 1a, 1b and 1c, a plain 1 is their mean.
        words = block.column("run")["word"][rows, 0]
        lettered = np.array([_stem(word) != word for word in words])
        plain = ~lettered & (words != "") & (np.bincount(runs, lettered)[runs] > 1)
        mean_rows[runs[plain]] = rows[plain]
        return cls(rows[~plain], runs[~plain], slots[~plain], mean_rows)

    def repeats(self, entries: Entries) -> Entries:
        size, width = len(self.mean_rows), entries.shape[1]
        wide = empty(size, (self.slots.max() + 1) * width)
        wide.reshape(size, -1, width)[self.runs, self.slots] = entries[self.rows]
        return given_first(wide)[:, : max(wide["given"].sum(axis=1).max(), 1)]

    def means(self, entries: Entries) -> Entries:
        return only(entries[self.mean_rows], self.mean_rows >= 0)


def _folded(block: Block, folding: _Folding) -> Block:
    runs = Block(block.place, len(folding.mean_rows))
    runs.labels = {name: entries[: runs.size] for name, entries in block.labels.items()}
    for name, entries in block.columns.items():
        repeats, means = folding.repeats(entries), folding.means(entries)
        differ = (repeats["given"] & (repeats["number"] != repeats["number"][:, :1])).any()
        if quantity(name).is_text or not differ:
            repeats = repeats[:, :1]
        elif name == "time" and given(means).any():
            runs.add_claim(means[:, :1])
        runs.columns[name] = first_given(repeats, means)
    for key, entries in block.claims.items():
        repeats = folding.repeats(entries)
        # A result worked out for each repeat is not the run's own.
        alone = only(repeats[:, :1], repeats["given"].sum(axis=1) == 1)
        runs.claims[key] = first_given(folding.means(entries), alone)
    return runs


def _fill_down(block: Block, counted: Array, form: Form) -> None:
    """Repeat a value down the empty cells below it, in a column that is typed that way.

    One gap in a column that is otherwise full is a missing value, and stays one.
    """
    changes = [_changes(block.columns[name]) for name in GROUP_LABELS if name in block.columns]
    groups = np.cumsum(np.any(changes, axis=0)) if changes else np.zeros(block.size)
    for name, entries in block.columns.items():
        typed = given(entries)
        if typed.all() or name in form.sparse or not is_constant(name):
            continue
        usable = typed & (mean(entries) != 0) if name == "volume" else typed
        heads_a_gap = (usable[:-1] & ~usable[1:] & counted[1:]).sum()
        is_mostly_full = heads_a_gap * 2 < (usable & counted).sum()
        if is_mostly_full and name != "temperature" and not quantity(name).is_text:
            continue
        above = _above(usable)
        fill = ~typed & (above >= 0)
        if name in (*PIPE_PROPERTIES, *form.grouped):
            fill &= groups[above] == groups
        block.columns[name] = np.where(fill[:, None], entries[above], entries)
