"""Map a table's lines: which are runs, repeats of a run, means, or left out on purpose."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.guess.mapping.crossed_out import crossed_out
from pipeline.ingest.guess.sheet_map import RunRows, TableMap
from pipeline.ingest.guess.table_guess import Context
from pipeline.ingest.guess.to_recipe.columns import blocks_of
from pipeline.ingest.guess.to_recipe.rows import (
    carried_down,
    changes,
    fold_repeats,
    has_readings,
    may_fill_down,
    starts,
)
from pipeline.ingest.notation.titles import is_constant
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.entries import given, mean
from pipeline.inputs.readings import COLLECTED, Array, Form
from pipeline.vocabulary import pattern, plain

_TIMED = ("time", *COLLECTED, "discharge")
_REPEAT_LABEL = re.compile(r"(.*\d)(?:[ ._-]?\(?[a-j]\)?|[._-]\d)", re.IGNORECASE)
_SUMMARY = re.compile(rf"(?:\w{{1,3}}[ -])?{pattern('summary')}(?: \w{{1,3}})?:?")
_COLUMNS_FOR_SUMMARY = 4  # from the left, in which a word such as "mean" is looked for
_ROWS_FOR_TOTALS = range(4, 200)  # fewer rows add up by chance, and a long log has no totals
_COLUMNS_FOR_TOTALS = 3  # that must add up, so that it is not chance
_MOST_REPEATS = 20  # more rows at one flow are a log, in which each row is a run
_REPEATS_WITHIN = 0.15
"""Repeats of one run usually lie within this fraction of each other, and separate runs do not."""
_REPEATS_OF_ONE_LOSS_WITHIN = 0.4  # rows that share one loss are hardly separate runs


def map_rows(table: TableMap, context: Context) -> TableMap:
    """Add to a table's map its summaries, repeats, rows left out, and values typed once."""
    if not table.read_columns:
        return table
    lines, summaries = np.array(table.lines), _summaries(table, context)
    table = replace(table, summaries=tuple(lines[summaries].tolist()))
    table = replace(table, left_out=crossed_out(table, context))
    if not _may_have_gaps_or_repeats(table, context):
        return table
    blocks = [block for _, block in blocks_of(context.book, table)]
    for runs in (fold_repeats(block, table) for block in blocks):
        firsts = next((each for each in _groupings(runs) if _are_repeats(runs, each)), None)
        if firsts is not None:
            table = replace(table, repeats=_repeats(runs, firsts, lines, summaries))
            break
    filled = (
        name for block in blocks for name in _typed_once(fold_repeats(block, table), context.form)
    )
    return replace(table, fill_down=tuple(dict.fromkeys(filled)))


def _may_have_gaps_or_repeats(table: TableMap, context: Context) -> bool:
    """Whether the rows need a closer look. Those of a full, plainly numbered table do not."""
    merges = context.book.grids[table.sheet].merges
    for column in (column for column in table.columns if column.role == "input"):
        typed = context.book.column(table, column.line)
        is_merged = merges and len(np.unique(typed.positions, axis=0)) < len(typed)
        is_plain_count = np.array_equal(typed.values, np.arange(len(typed)) + typed.values[0])
        is_oddly_numbered = column.names[0] in ("run", "repeat") and not is_plain_count
        if is_merged or is_oddly_numbered or not typed.given.all():
            return True
    return any(column.group or column.told for column in table.columns)


def _summaries(table: TableMap, context: Context) -> Array:
    """Return a mask of the lines that hold a mean or a total, by their word or their values."""
    found = np.zeros(len(table.lines), dtype=bool)
    for index, column in enumerate(table.columns[:_COLUMNS_FOR_SUMMARY]):
        if column.names or index == 0:
            typed = context.book.column(table, column.line)
            for row in np.flatnonzero(typed.given & np.isnan(typed.values)):
                found[row] |= bool(_SUMMARY.fullmatch(plain(str(typed.cells[row]))))
    found[-1] |= _ends_in_totals(table, context)
    return found


def _ends_in_totals(table: TableMap, context: Context) -> bool:
    """Whether the last row holds nothing but the exact sum of each column, or its exact mean."""
    if len(table.lines) not in _ROWS_FOR_TOTALS:
        return False
    varied = 0
    for typed in (context.book.column(table, column.line) for column in table.columns):
        if typed.cells[-1] is None:
            continue
        total, values = typed.values[-1], typed.numbers[:-1].tolist()
        if not any(math.isclose(total * count, sum(values)) for count in (1, len(values))):
            return False
        varied += len(values) == len(typed) - 1 and len(set(values)) > 1
    return varied >= _COLUMNS_FOR_TOTALS


def _groupings(block: Block) -> Iterator[Array]:
    """Yield each way in which the rows might be repeats, as a mask of each run's first row."""
    if block.size < 2 or block.columns.keys().isdisjoint(_TIMED):
        return
    breaks = np.arange(block.size) == 0
    for name, entries in block.columns.items():
        if quantity(name).role == "rig" and name not in ("run", "repeat", "temperature"):
            breaks |= changes(entries)
    for name in ("repeat", "run"):
        if name in block.columns and block.columns[name]["given"][0, 0]:
            words = block.columns[name]["word"][:, 0]
            stems = np.array([_stem(word) for word in words], dtype=object)
            yield breaks | starts(carried_down(stems, stems != ""))
            if name == "repeat" or (words == words[0]).sum() > 1:  # a count that starts again
                yield breaks | (words == words[0]) | (words == "1")
    if (typed := _has_own_loss(block)).any():  # the other readings are typed once for each run
        first, count = int(np.argmax(typed)), int(typed.sum())
        size = block.size // max(count, 1)
        if first and np.array_equal(np.flatnonzero(typed), np.arange(first, block.size, size)):
            yield np.arange(block.size) % size == 0  # on the middle or the last row of each
        yield breaks | typed


def _has_own_loss(block: Block) -> Array:
    """Return a mask of the rows that have a reading of their own besides those of the flow."""
    fresh = [
        entries["given"][:, 0] & starts(entries["row"][:, 0])
        for name, entries in block.columns.items()
        if quantity(name).role == "reading" and name not in _TIMED
    ]
    return np.any([np.zeros(block.size, bool), *fresh], axis=0)


def _stem(run: str) -> str:
    """Return the run in the name of a repeat: "1" for "1a"."""
    match = _REPEAT_LABEL.fullmatch(run)
    return match[1] if match else run


def _are_repeats(block: Block, firsts: Array) -> bool:
    """Whether most groups have several rows, at nearly the same flow."""
    first = np.flatnonzero(firsts)
    sizes = np.diff(first, append=block.size)
    if np.mean(sizes > 1) < 0.5 or sizes.max() > _MOST_REPEATS:
        return False
    with np.errstate(all="ignore"):
        flow = _flow(block)
        spread = np.fmax.reduceat(flow, first) / np.fmin.reduceat(flow, first) - 1
    spread = spread[(sizes > 1) & np.isfinite(spread)]
    share_a_loss = np.array_equal(firsts, _has_own_loss(block))
    near = _REPEATS_OF_ONE_LOSS_WITHIN if share_a_loss else _REPEATS_WITHIN
    return len(spread) > 0 and float(np.median(spread)) < near


def _flow(block: Block) -> Array:
    """Return each row's flow, or something in proportion to it."""
    amount = mean(block.column(next((n for n in COLLECTED if n in block.columns), "volume")))
    amount = np.nan_to_num(carried_down(amount, np.isfinite(amount)), nan=1)
    if "time" in block.columns:
        return amount / mean(block.columns["time"])
    return mean(block.columns["discharge"]) if "discharge" in block.columns else amount


def _repeats(block: Block, firsts: Array, lines: Array, summaries: Array) -> tuple[RunRows, ...]:
    words = block.column("run")["word"][:, 0]
    rows, found = np.flatnonzero(~summaries), []
    for own in np.split(np.arange(block.size), np.flatnonzero(firsts)[1:]):
        after = rows[own[-1]] + 1
        mean_line = int(lines[after]) if after < len(lines) and summaries[after] else None
        # Under 1a, 1b and 1c, a plain 1 is their mean.
        lettered = [row for row in own if _stem(words[row]) != words[row]]
        plain_rows = [row for row in own if words[row] and row not in lettered and lettered[1:]]
        if plain_rows:
            mean_line = int(lines[rows[plain_rows[-1]]])
        repeats = tuple(int(lines[rows[row]]) for row in own if row not in plain_rows)
        found.append(RunRows(repeats, mean_line))
    return tuple(found)


def _typed_once(block: Block, form: Form) -> Iterator[str]:
    """Yield the inputs typed once for several runs. One gap in a full column is a missing value."""
    counted = has_readings(block)
    for name, entries in block.columns.items():
        may_be_once = is_constant(name) or name in ("mass", *form.per_group)
        if given(entries).all() or name in form.sparse or not may_be_once:
            continue
        usable = may_fill_down(name, entries)
        heads_a_gap = (usable[:-1] & ~usable[1:] & counted[1:]).sum()
        is_mostly_full = heads_a_gap * 2 < (usable & counted).sum()
        if not is_mostly_full or name == "temperature" or quantity(name).is_text:
            yield name
