"""Handle the rows without flow. They are not runs, but show what the instruments read at rest."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.notation.names import GROUP_LABELS
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.entries import (
    Entries,
    first_given,
    given,
    is_left_out,
    mean,
    only,
    place_of,
)
from pipeline.inputs.readings import COLLECTED, Array, group_numbers
from pipeline.messages.problems import Notice, Place, fault
from pipeline.messages.text import text
from pipeline.vocabulary import is_only

_DIFFERENCES = ("head_difference", "pressure_difference", "dynamic_head")
_MEASURES = ("time", "mass", "discharge", "notch_head", "metered_velocity")
_MOST_NOTICES = 20
_MOST_OFFSET_IF_TIMED = 0.5
"""A share of the smallest loss. A timed row with more is likely a run whose volume was typed 0."""


def resting_rows(block: Block) -> Array:
    """Return a mask of the rows whose flow is 0, or is blank beside another sign of rest."""

    def is_zero(name: str) -> Array:
        return mean(block.column(name)) == 0

    timed = mean(block.column("time")) > 0
    metered = (mean(block.column("discharge")) > 0) & ~timed
    dry = [is_zero(name) for name in COLLECTED if name in block.columns]
    resting = (~metered & np.any(dry, axis=0)) | (is_zero("discharge") & ~timed)
    measures = [given(block.columns[name]) for name in _MEASURES if name in block.columns]
    if not measures:
        return resting
    labels = block.column("run")["word"][:, 0]
    named = np.isin(
        labels,
        [w for w in set(labels[~np.any(measures, axis=0)]) if w == "0" or is_only("at_rest", w)],
    )
    level = [difference == 0 for difference in _differences(block).values()]
    at_rest = np.any([named, is_zero("valve_angle"), *level], axis=0)
    return resting | (at_rest & ~np.any(measures, axis=0))


def without_zero_rows(block: Block) -> tuple[Block, list[Notice]]:
    """Return the other runs, with each instrument's offset taken off, and the notices."""
    resting = resting_rows(block)
    if not resting.any():
        return block, []
    counted = ~np.any([is_left_out(e).any(axis=1) for e in block.columns.values()], axis=0)
    differences, runs = _differences(block), block[~resting]
    if not len(zero_rows := np.flatnonzero(resting & counted)):
        return runs, []
    zero_row = Notice(text("runs.zero_flow"), level="note" if differences else "warning")
    notices = [replace(zero_row, place=_place(block, row)) for row in zero_rows[:_MOST_NOTICES]]
    own = _own_zero_row(block, zero_rows)[~resting]
    allowed = np.where(given(block.column("time"))[own], _MOST_OFFSET_IF_TIMED, 1)
    for name, difference in differences.items():
        offset = np.nan_to_num(difference[own])
        if not offset.any():
            continue
        suspect = np.abs(offset) > allowed * np.nanmin(np.abs(difference[~resting]), initial=np.inf)
        row = own[np.argmax(suspect if suspect.any() else offset != 0)]
        place = place_of(block.columns[name][row, 0])
        if suspect.any():
            notices.append(fault(text("runs.zero_too_large"), place))
            continue
        for entries in (runs.columns[name], *_altered_copies(runs, name)):
            entries["number"] -= offset[:, None]
        entry = quantity(name)
        amount = entry.show(float(difference[row]))
        notices.append(Notice(text("runs.zero_offset", name=entry.label, amount=amount), place))
    return runs, notices


def keep_zero_rows(block: Block) -> None:
    """Keep each row in which nothing was collected as a run, with a discharge of zero."""
    for name in (name for name in (*COLLECTED, "notch_head") if name in block.columns):
        if (dry := mean(block.columns[name]) == 0).any():
            zeros = only(block.columns[name][:, :1], dry)
            zeros["fault"] = None
            block.columns["discharge"] = first_given(block.columns.get("discharge"), zeros)
            for timed in {name, "time"}.intersection(block.columns):
                block.columns[timed] = only(block.columns[timed], ~dry)


def _altered_copies(block: Block, name: str) -> list[Entries]:
    """Return a student's own values of a reading, which stand in for the official ones."""
    copies = (entries for key, entries in block.claims.items() if key.names == (name,))
    return [e for e in copies if any(source.is_altered for source in e["source"][e["given"]])]


def _place(block: Block, row: int) -> Place:
    for name, entries in block.columns.items():
        if quantity(name).role == "reading" and entries["row"][row, 0]:
            return place_of(entries[row, 0])
    return block.place


def _differences(block: Block) -> dict[str, Array]:
    """Return the readings that should be zero at rest. Each tap is taken against the first."""
    found = {}
    for name, entries in block.columns.items():
        base, number = split_number(name)
        if name in _DIFFERENCES:
            found[name] = mean(entries)
        elif number and number > 1 and f"{base}_1" in block.columns:
            found[name] = mean(entries) - mean(block.columns[f"{base}_1"])
    return found


def _own_zero_row(block: Block, zero_rows: Array) -> Array:
    """Return each row's zero row: the last above it, or else the first, of its own pipe if any."""
    labels = [block.input(name)["word"][:, 0] for name in ("group", *GROUP_LABELS)]
    pipes = group_numbers([*labels, block.input("diameter")["number"][:, 0]], block.size)
    zeros_of: dict[int, list[int]] = {}
    for row in zero_rows.tolist():
        zeros_of.setdefault(pipes[row], []).append(row)
    own = []
    for row, pipe in enumerate(pipes):
        zeros = zeros_of.get(pipe, zero_rows)
        own.append(zeros[max(bisect_left(zeros, row) - 1, 0)])
    return np.array(own)
