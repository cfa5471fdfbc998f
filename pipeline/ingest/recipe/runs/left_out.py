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
    block: Block, form: Form, by_number: Mapping[int, Notice], *, spare_faulty: bool
) -> tuple[Block, list[LeftOut], list[Notice]]:
    """Return the runs that count, a record of what was left out, and the notices about it."""
    whole = {run - 1: why for run, why in by_number.items() if run <= block.size}
    notices = [
        Notice(text("runs.no_such_run", run=run, count=block.size), why.place)
        for run, why in by_number.items()
        if run > block.size
    ]
    essential, single = _essential_inputs(block, form), []
    read = [entries for name, entries in block.columns.items() if quantity(name).role == "reading"]
    for name, entries in block.columns.items():
        marked = is_left_out(entries)
        if not marked.any():
            continue
        block.columns[name] = only(entries, ~marked)
        is_last = ~given(block.columns[name]) & (name in essential)
        for row, repeat in np.argwhere(marked).tolist():
            if is_last[row]:
                whole.setdefault(row, entries["fault"][row, repeat])
            else:
                single.append((row, entries["fault"][row, repeat]))
    if spare_faulty and not form.chained:
        lost = {row: why for row, why in _faulty_runs(block, form, essential) if row not in whole}
        # If most runs are faulty, the sheet was probably misread. It is then refused instead.
        whole |= lost if 2 * len(lost) <= block.size - len(whole) else {}
    left_out = [
        LeftOut(row + 1, why.text, why.place, cells=_cells(read, row))
        for row, why in sorted(whole.items())
    ]
    left_out += [LeftOut(r + 1, why.text, why.place, False) for r, why in single if r not in whole]
    for each in left_out[:_MOST_NOTICES]:
        is_fault = each.run - 1 in whole and whole[each.run - 1].level == "error"
        notices.append(_notice_of(each, is_fault=is_fault))
    if others := [str(each.run) for each in left_out[_MOST_NOTICES:]]:
        notices.append(Notice(text("runs.also_left_out", runs=others), Place(block.place.file)))
    if whole and (form.chained or form.keys):
        notices.append(Notice(text("runs.sums_changed"), Place(block.place.file)))
    kept = ~np.isin(np.arange(block.size), list(whole))
    return (block[kept] if whole else block), left_out, notices


def _cells(columns: list[Entries], row: int) -> tuple[Place, ...]:
    return tuple(at for entries in columns for entry in entries[row] for at in places_of(entry))


def _essential_inputs(block: Block, form: Form) -> set[str]:
    """Return the inputs without which a run has no results."""
    names = {name for need in form.needs for way in need for name in way}
    taps = {f"{base}_{n}" for base in ("head", "pressure") for n in tap_row(base, block.columns)}
    return (names | taps) - set(form.partial)


def _faulty_runs(block: Block, form: Form, essential: set[str]) -> Iterator[tuple[int, Notice]]:
    """Yield each run that lacks a reading or has a bad one. A column's open question is not one."""
    yield from empty_cells(block, form)
    for name, entries in block.columns.items():
        if quantity(name).role == "reading":
            yield from _cell_faults(entries)
            if name in essential and (split_number(name)[1] or 0) > 2:
                reason = text("cell.empty", name=quantity(name).label)
                for row in np.flatnonzero(~given(entries) & given(block.column(name[:-2] + "_1"))):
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
