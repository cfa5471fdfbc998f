"""Rows without flow. They are not runs, but show what the instruments read at rest."""

import re

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest import entries as cells
from pipeline.ingest.blocks import Block
from pipeline.ingest.labels import GROUP_LABELS
from pipeline.ingest.rows import group_ids
from pipeline.problems import Notice, fault
from pipeline.readings import Array
from pipeline.text import text

_AT_REST = re.compile(r"0|zero.*|nol|no flow|stati[cs]|tanpa aliran|diam", re.IGNORECASE)
_DIFFERENCES = ("head_difference", "pressure_difference", "dynamic_head")


def without_zero_rows(block: Block) -> tuple[Block, list[Notice]]:
    """The runs, with each instrument's offset taken off, and what there is to say about it."""
    differences = _differences(block)
    resting = _resting(block, differences)
    if not resting.any():
        return block, []
    zero_rows, runs = np.flatnonzero(resting), block[~resting]
    known = [e for n, e in block.columns.items() if quantity(n).role == "reading"]
    places = [
        max(
            (cells.place_of(e[row, 0]) for e in known if e["row"][row, 0]),
            key=lambda p: p.cell == "",
            default=block.place,
        )
        for row in zero_rows[:20]
    ]
    notices = [
        Notice(text("runs.zero_flow"), place, level="note" if differences else "warning")
        for place in places
    ]
    own = _own_zero_row(block, zero_rows)[~resting]
    for name, difference in differences.items():
        offset = np.nan_to_num(difference[own])
        if not offset.any():
            continue
        size = np.abs(difference[~resting])
        typed = cells.given(block.columns["time"])[own] if "time" in block.columns else False
        # A volume mistyped as 0 looks like a zero row, but its offset is as large as a loss.
        suspect = np.abs(offset) > np.where(typed, 0.5, 1) * np.nanmin(size, initial=np.inf)
        row = own[np.argmax(suspect | (offset != 0))]
        place = cells.place_of(block.columns[name][row, 0])
        if suspect.any():
            notices.append(fault(text("runs.zero_too_large"), place))
            continue
        runs.columns[name]["number"] -= offset[:, None]
        entry = quantity(name)
        amount = entry.show(float(difference[row]))
        notices.append(Notice(text("runs.zero_offset", name=entry.label, amount=amount), place))
    return runs, notices


def _differences(block: Block) -> dict[str, Array]:
    """What each instrument reads that should be zero at rest. A tap is taken against the first."""
    found = {}
    for name, entries in block.columns.items():
        base, number = split_number(name)
        if name in _DIFFERENCES:
            found[name] = cells.mean(entries)
        elif number and number > 1 and f"{base}_1" in block.columns:
            found[name] = cells.mean(entries) - cells.mean(block.columns[f"{base}_1"])
    return found


def _resting(block: Block, differences: dict[str, Array]) -> Array:
    def column(name: str) -> Array:
        return block.columns.get(name, cells.empty(block.size))

    flows = {name: cells.mean(column(name)) for name in ("volume", "mass", "discharge")}
    timed = cells.mean(column("time")) > 0
    flowing = (flows["discharge"] > 0) & ~timed
    nothing = ~flowing & ((flows["volume"] == 0) | (flows["mass"] == 0))
    nothing |= (flows["discharge"] == 0) & ~timed
    unmeasured = ~np.any([cells.given(column(n)) for n in ("time", "mass", "discharge")], axis=0)
    unmeasured &= bool(block.columns.keys() & {"time", "mass", "discharge"})
    named = np.array([bool(_AT_REST.fullmatch(word)) for word in column("run")["word"][:, 0]])
    level = np.zeros(block.size, dtype=bool)
    for difference in differences.values():
        level |= difference == 0
    closed = cells.mean(column("valve_angle")) == 0
    return nothing | (unmeasured & (named | level | closed))


def _own_zero_row(block: Block, zero_rows: Array) -> Array:
    """For each row, the last zero row above it, or else the first; its own pipe's, if it has one."""

    def nearest(zeros: Array, rows: Array) -> Array:
        return zeros[(np.searchsorted(zeros, rows) - 1).clip(0)]

    own = nearest(zero_rows, np.arange(block.size))
    groups = group_ids(block, (*GROUP_LABELS, "diameter"))
    for group in np.unique(groups[zero_rows])[:1000]:
        rows = np.flatnonzero(groups == group)
        own[rows] = nearest(zero_rows[groups[zero_rows] == group], rows)
    return own
