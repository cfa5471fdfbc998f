"""Leave out the runs and readings that are excluded on purpose, or that cannot be read."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.entries import (
    Entries,
    faulty,
    given,
    is_left_out,
    only,
    place_of,
    places_of,
)
from pipeline.ingest.recipe.runs.needs import empty_cells
from pipeline.inputs.readings import Form, LeftOut, tap_row
from pipeline.messages.problems import Notice, Place
from pipeline.messages.text import joined, text

_MOST_NOTICES = 20


def errors_among_repeats(block: Block) -> list[Notice]:
    """Warn of each error such as #DIV/0! in a run that still counts by its other repeats."""
    hidden = (
        entries["fault"][faulty(entries) & ~entries["given"] & given(entries)[:, None]]
        for entries in block.columns.values()
        if entries.shape[1] > 1
    )
    warnings = [each for faults in hidden for each in faults if each.level == "warning"]
    return list(dict.fromkeys(warnings))[:_MOST_NOTICES]


def leave_out(
    block: Block, form: Form, by_number: Mapping[int, Notice], *, drop_faulty: bool
) -> tuple[Block, list[LeftOut], list[Notice]]:
    """Return the runs that count, a record of what was left out, and the notices about it."""
    dropped_runs = {run - 1: why for run, why in by_number.items() if run <= block.size}
    notices = [
        Notice(text("runs.no_such_run", run=run, count=block.size), why.place)
        for run, why in by_number.items()
        if run > block.size
    ]
    essential, dropped_readings = _essential_inputs(block, form), []
    read = [entries for name, entries in block.columns.items() if quantity(name).role == "reading"]
    for name, entries in block.columns.items():
        marked = is_left_out(entries)
        if not marked.any():
            continue
        block.columns[name] = only(entries, ~marked)
        is_last = ~given(block.columns[name]) & (name in essential)
        for row, repeat in np.argwhere(marked).tolist():
            if is_last[row]:
                dropped_runs.setdefault(row, entries["fault"][row, repeat])
            else:
                dropped_readings.append((row, entries["fault"][row, repeat]))
    if drop_faulty and not form.chained:
        lost = {
            row: why for row, why in _faulty_runs(block, form, essential) if row not in dropped_runs
        }
        # If most runs are faulty, the sheet was probably misread. It is then refused instead.
        dropped_runs |= lost if 2 * len(lost) <= block.size - len(dropped_runs) else {}
    left_out = [
        LeftOut(row + 1, why.text, why.place, cells=_cells(read, row))
        for row, why in sorted(dropped_runs.items())
    ]
    left_out += [
        LeftOut(r + 1, why.text, why.place, False)
        for r, why in dropped_readings
        if r not in dropped_runs
    ]
    for each in left_out[:_MOST_NOTICES]:
        is_fault = each.run - 1 in dropped_runs and dropped_runs[each.run - 1].level == "error"
        notices.append(_notice_of(each, is_fault=is_fault))
    if others := [str(each.run) for each in left_out[_MOST_NOTICES:]]:
        notices.append(Notice(text("runs.also_left_out", runs=others), Place(block.place.file)))
    if dropped_runs and (form.chained or form.keys):
        notices.append(Notice(text("runs.sums_changed"), Place(block.place.file)))
    kept = ~np.isin(np.arange(block.size), list(dropped_runs))
    return (block[kept] if dropped_runs else block), left_out, notices


def _cells(columns: list[Entries], row: int) -> tuple[Place, ...]:
    return tuple(at for entries in columns for entry in entries[row] for at in places_of(entry))


def _essential_inputs(block: Block, form: Form) -> set[str]:
    """Return the inputs without which a run has no results."""
    names = {name for need in form.needs for way in need for name in way}
    taps = {f"{base}_{n}" for base in ("head", "pressure") for n in tap_row(base, block.columns)}
    return (names | taps) - set(form.partial)


def _faulty_runs(block: Block, form: Form, essential: set[str]) -> Iterator[tuple[int, Notice]]:
    """Yield each run that lacks a reading or has a bad one.

    A fault that waits for the user's answer, such as a missing unit, drops no run.
    """
    yield from empty_cells(block, form)
    for name, entries in block.columns.items():
        if quantity(name).role == "reading":
            yield from _cell_faults(entries)
            base, tap = split_number(name)
            if name in essential and (tap or 0) > 2:  # ``empty_cells`` covers the first two taps
                reason = text("cell.empty", name=quantity(name).label)
                for row in np.flatnonzero(~given(entries) & given(block.column(f"{base}_1"))):
                    yield int(row), Notice(reason, place_of(entries[row, 0]), level="error")


def _cell_faults(entries: Entries) -> Iterator[tuple[int, Notice]]:
    for row, repeat in np.argwhere(entries["given"] & faulty(entries)).tolist():
        if not (why := entries["fault"][row, repeat]).ask:
            yield row, why


def _notice_of(each: LeftOut, *, is_fault: bool) -> Notice:
    if is_fault:
        return Notice(joined([each.reason, text("runs.lost", run=each.run)], " "), each.place)
    key = "runs.left_out" if each.is_whole_run else "runs.reading_left_out"
    place = replace(each.place, cell="") if each.is_whole_run else each.place
    return Notice(text(key, run=each.run, reason=each.reason), place)
