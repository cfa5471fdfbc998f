"""Add to the runs the values of another table that is joined to them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.guess.sheet_map import Tie
from pipeline.ingest.notation.names import GROUP_LABELS, short_label
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.entries import (
    Entries,
    empty,
    faulty,
    first_given,
    given,
    given_first,
    only,
    place_of,
    widened,
)
from pipeline.ingest.recipe.runs.needs import is_met
from pipeline.ingest.recipe.runs.zero_flow import resting_rows
from pipeline.inputs.readings import COLLECTED, Array, Form
from pipeline.messages.problems import Notice, fault
from pipeline.messages.text import joined, text

LABELS = (*GROUP_LABELS, "group", "valve_angle")

_PROPERTIES = ("density", "viscosity", "kinematic_viscosity")
_FROM_A_HANDBOOK = (*_PROPERTIES, "gravity")
"""A student may take these from a handbook, whatever the official sheet says."""
_COPIED_WITHIN = 1e-4  # a copied reading may differ by this share, or by its own rounding


class Pairing(NamedTuple):
    runs: Array
    rows: Array
    """The row of the other table that goes with each of ``runs``."""


def attach(runs: Block, other: Block, tie: Tie, form: Form, *, submitted: bool) -> list[Notice]:
    """Add a joined table to the runs, and return what does not fit.

    A table of the same sheet fills gaps in the inputs. A submitted table gives claims.
    """
    if not tie.runs:
        unused = Notice(text("table.unmatched"), other.place)
        return [unused if other.has_run_values else replace(unused, level="note")]
    if max(tie.runs) >= runs.size or max(tie.rows) >= other.size:
        return [fault(text("settings.map_outdated"), other.place)]
    pairing = Pairing(np.array(tie.runs), np.array(tie.rows))
    misfits = [*_stray_rows(other, pairing, form), *_mismatched_ends(runs, other, pairing)]
    for entries in other.claims.values():
        runs.add_claim(_placed(entries, _first_runs(pairing), runs.size))
    for name in dict.fromkeys((*other.labels, *other.columns)):
        if submitted:
            _add_submitted(runs, other, name, pairing, form)
        else:
            _add_input(runs, other, name, pairing, form)
    # Results that fit no run are only left unchecked. Inputs would change the answer, so refuse.
    return misfits if submitted or other.claims else [replace(n, level="error") for n in misfits]


def _stray_rows(other: Block, pairing: Pairing, form: Form) -> Iterator[Notice]:
    """Warn of the first row that belongs to no run, unless the table is only for looking up."""
    columns = other.columns
    name = next((name for name in (*form.keys, "run", *LABELS) if name in columns), None)
    if name and (other.has_run_values or name in form.keys):
        for row in np.setdiff1d(np.flatnonzero(~resting_rows(other)), pairing.rows)[:1]:
            yield Notice(text("table.stray_row"), place_of(columns[name][row, 0]))


def _mismatched_ends(runs: Block, other: Block, pairing: Pairing) -> Iterator[Notice]:
    """Warn where two tables disagree on where a reach ends. They are paired by where it begins."""
    if "next_point" not in other.columns:
        return
    ours = runs.column("next_point")[pairing.runs, 0]
    for known, end in zip(ours, other.columns["next_point"][pairing.rows, 0], strict=True):
        words = known["word"], end["word"]
        if all(words) and short_label(words[0]) != short_label(words[1]):
            where = joined(replace(place_of(known), file="").parts())
            reason = text("table.other_end", other=words[0], end=words[1], where=where)
            yield Notice(reason, place_of(end))


def _first_runs(pairing: Pairing) -> Pairing:
    """Pair each row with only the first of its runs, since one cell makes one claim."""
    rows, first = np.unique(pairing.rows, return_index=True)
    return Pairing(pairing.runs[first], rows)


def _placed(entries: Entries, pairing: Pairing, size: int) -> Entries:
    placed = empty(size, entries.shape[1])
    placed[pairing.runs] = entries[pairing.rows]
    return placed


def _add_input(runs: Block, other: Block, name: str, pairing: Pairing, form: Form) -> None:
    """Fill the gaps in one input from another table. A value that it repeats becomes a claim."""
    if name not in other.columns:
        label = _placed(other.labels[name], pairing, runs.size)
        runs.labels[name] = first_given(runs.labels.get(name), label)
        return
    entries, known = other.columns[name], runs.columns.get(name)
    is_new_reading = known is None and quantity(name).role == "reading"
    met = (need for need in form.needs if is_met(runs, need))
    if is_new_reading and any(name in way for need in met for way in need):
        # Another table never replaces the readings that the runs have, however direct its own.
        _claim(runs, _placed(entries, _first_runs(pairing), runs.size))
        return
    if other.claims and name in _FROM_A_HANDBOOK:  # a slip among results is no error
        entries = only(entries, ~faulty(entries))
    if known is not None and not quantity(name).is_text:
        _claim(runs, only(_placed(entries, _first_runs(pairing), runs.size), given(known)))
    runs.columns[name] = first_given(known, _placed(entries, pairing, runs.size))


def _add_submitted(runs: Block, other: Block, name: str, pairing: Pairing, form: Form) -> None:
    """Add a submitted input as a claim. It is used only if the official sheet lacks it."""
    is_column, known = name in other.columns, runs.columns.get(name)
    entries = other.columns[name] if is_column else other.labels[name]
    copy = _placed(entries, _first_runs(pairing) if is_column else pairing, runs.size)
    if known is not None and not quantity(name).is_text:
        # A label that matches some official run, as in a worked example, is not an alteration.
        is_quoted = not is_column and not _differ(known, entries[:1]).all(where=known["given"])
        if not is_quoted:
            _claim(runs, _alterations(known, only(copy, given(known)), name))
    is_needed = any(name in way for need in form.needs for way in need)
    if is_needed and quantity(name).role == "reading":
        # Such a column is a Q or a ΔH that the student worked out from the readings.
        if is_column and name not in ("time", *COLLECTED):
            _claim(runs, only(copy, ~given(runs.column(name))))
    elif known is None and not (name in _PROPERTIES and "temperature" in runs.columns):
        sound = only(entries, ~faulty(entries)) if name in _FROM_A_HANDBOOK else entries
        runs.labels[name] = first_given(runs.labels.get(name), _placed(sound, pairing, runs.size))


def _claim(runs: Block, entries: Entries) -> None:
    if entries["given"].any():
        runs.add_claim(entries)


def _differ(official: Entries, copy: Entries) -> Array:
    slack = np.fmax(copy["step"] / 2, _COPIED_WITHIN * np.abs(official["number"]))
    return (np.abs(copy["number"] - official["number"]) > slack) & ~faulty(copy)


def _alterations(official: Entries, copy: Entries, name: str) -> Entries:
    """Return the entries of a copy that differ from the official ones. A mean is kept whole."""
    repeats = official.shape[1]
    if name in _FROM_A_HANDBOOK:
        return empty(len(copy))
    if copy.shape[1] == 1 < repeats:
        return copy
    if repeats == 1:  # its copy may be typed again for each timing
        altered = given_first(only(copy, _differ(official, copy)))[:, :1]
    else:
        copy = widened(copy, repeats)[:, :repeats]
        altered = only(copy, _differ(official, copy))
    sources = altered["source"][altered["given"]]
    altered["source"][altered["given"]] = [replace(s, is_altered=True) for s in sources]
    return altered
