"""Find how each run meets its experiment's needs, and what it lacks.

A need, such as a flow, can be met in several ways: by a volume and a time, or by a discharge.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.notation.names import OWN_SECTIONS
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.entries import given, only, place_of
from pipeline.inputs.readings import COLLECTED, Array, Form, Need, missing
from pipeline.messages.problems import Ask, Notice, Place, fault
from pipeline.messages.text import text

MOST_FAULTS = 10
"""So many faults of one kind are listed for one input."""
NEED_NAMES = {"volume": "flow", "head_1": "loss", "chainage": "distance"}
"""The word for a need in messages, by the need's first input."""
_NEVER_WORKED_OUT = (
    *COLLECTED,
    *("time", "tank_area", "lever_ratio", "notch_head", "notch_angle", "notch_coefficient"),
)


def set_working_aside(block: Block, form: Form) -> None:
    """Keep each run's most direct way to meet each need, and make claims of the other ways.

    Beside a volume and a time, a discharge is the author's own result, and so is only checked.
    """
    optional = [(*ways, (name,)) for name, ways in form.worked_from.items()]
    for need in (*form.needs, *optional):
        used, met = _ways_taken(block, need)
        for name in need[-1] if need in optional else used:
            spare = met & ~used[name]
            if name not in block.columns or name in form.beside or not spare.any():
                continue
            entries = block.columns[name]
            claimed = only(entries, spare[:, None] & (entries["row"] > 0))
            if name not in _NEVER_WORKED_OUT and given(claimed).any():
                block.add_claim(claimed)
            block.columns[name] = only(entries, ~spare)


def is_met(block: Block, need: Need) -> bool:
    return bool(_ways_taken(block, need)[1].all())


def empty_cells(block: Block, form: Form) -> Iterator[tuple[int, Notice]]:
    """Yield each run that lacks a reading which others have, with its empty cell's error."""
    for need in form.needs:
        for name, rows in _lacking(block, need).items():
            entries = block.column(name)
            is_required = quantity(name).role == "reading" and name not in form.partial
            if is_required and given(entries).any():
                reason = text("cell.empty", name=quantity(name).label)
                yield from (
                    (row, fault(reason, place_of(entries[row, 0])))
                    for row in rows
                    if entries["row"][row, 0]
                )


def unmet_needs(block: Block, form: Form, file: str) -> Iterator[Notice]:
    present = set(block.given_names)
    for need in form.needs:
        read = [name for way in need for name in _readings_in(way)]
        has_any = any(name in present or _is_pointed_at(block, name) for name in read)
        if not has_any and need[0][0] in NEED_NAMES:
            reason = text(f"runs.no_{NEED_NAMES[need[0][0]]}", sidecar=f"{Path(file).stem}.toml")
            yield fault(reason, Place(file))
            continue
        for name, rows in _lacking(block, need).items():
            if not given(block.column(name)).any() and not _is_pointed_at(block, name):
                yield missing(name, file)
            elif name not in form.partial:
                yield from _gaps(block, name, rows, file)


def _is_pointed_at(block: Block, name: str) -> bool:
    """Whether a user's formula names cells for an input, even if they are empty."""
    first = block.column(name)[0, 0]
    return bool(first["row"] and first["source"].formula)


def _readings_in(way: tuple[str, ...]) -> list[str]:
    return [name for name in way if quantity(name).role == "reading"] or list(way)


def _ways_taken(block: Block, need: Need) -> tuple[dict[str, Array], Array]:
    """Return a mask of the runs that use each input of a need, and one of those that meet it."""
    met = np.zeros(block.size, dtype=bool)
    used = {name: met.copy() for way in need for name in way}
    for way in need:
        if met.all() or not all(name in block.columns for name in way):
            continue
        filled = np.array([given(block.columns[name]) for name in way])
        # One tap of a pair without the other is a gap, not a change of instrument.
        is_pair = split_number(way[0])[1] is not None
        rows = (filled.any(axis=0) if is_pair else filled.all(axis=0)) & ~met
        met |= rows
        for name in way:
            used[name] |= rows
    return used, met


def _lacking(block: Block, need: Need) -> dict[str, list[int]]:
    """Return the runs that lack each input of their way, or else of the most complete way."""
    used, met = _ways_taken(block, need)
    if met.all() and all(
        given(block.column(n))[rows].all() for n, rows in used.items() if rows.any()
    ):
        return {}
    filled = {name: given(block.column(name)) for name in used}
    counts = {name: filled[name].sum() or _is_pointed_at(block, name) for name in used}
    nearest = max(need, key=lambda way: np.mean([counts[name] for name in _readings_in(way)]))
    wanted = {name: used[name] | ~met if name in nearest else used[name] for name in used}
    lacking = {name: np.flatnonzero(wanted[name] & ~filled[name]).tolist() for name in used}
    return {name: rows for name, rows in lacking.items() if rows}


def _gaps(block: Block, name: str, rows: list[int], file: str) -> Iterator[Notice]:
    """Yield an error for each empty cell of a column, or one for a table without that column."""
    for row in rows[:MOST_FAULTS]:
        entry = block.columns[name][row, 0]
        if not entry["row"]:
            yield _missing_in_some(block, name, rows, file)
            return
        yield fault(text("cell.empty", name=quantity(name).label), place_of(entry))


def _missing_in_some(block: Block, name: str, rows: list[int], file: str) -> Notice:
    """Ask for one pipe's value. A setting for the whole file would also hit the other pipes."""
    cells = (entries[rows[0], 0] for entries in block.columns.values())
    near = next((place_of(cell) for cell in cells if cell["row"]), Place(file))
    entry, ask = quantity(name), None
    reason = text("runs.missing_in_table", label=entry.label)
    for kind, section in OWN_SECTIONS.items():
        names = block.column(kind)["word"][:, 0]
        if entry.role == "rig" and (own := names[rows[0]]):
            rows = [row for row in rows if names[row] == own]
            ask = Ask("setting", name, section=(section, own))
            unit, sidecar = f" {entry.shown}".rstrip(), f"{Path(file).stem}.toml"
            reason = text(
                "runs.missing_for_one",
                label=entry.label,
                name=name,
                unit=unit,
                sidecar=sidecar,
                section=f"{section}.{json.dumps(own, ensure_ascii=False)}",
            )
    return Notice(reason, replace(near, cell=""), tuple(rows), "error", ask)
