"""Several tables into one set of runs: some add runs, and others tell more about the same runs."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.blocks import Block, stacked
from pipeline.ingest.entries import (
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
from pipeline.ingest.pairing import LABELS, Pairing, Profile, agreements, pairings, short_label
from pipeline.ingest.titles import is_constant
from pipeline.problems import Notice
from pipeline.readings import Array, Form
from pipeline.text import joined, text

_PROPERTIES = ("density", "viscosity", "kinematic_viscosity")
_CHOICES = (*_PROPERTIES, "gravity")
"""What a student may take from a handbook, whatever the official sheet says."""
_COLLECTED = ("time", "volume", "mass")
_COPY_AGREES = 0.8
_MOST_COMPARED = 8
_WORST_SCORE = -0.5
_RUN_NUMBER_WEIGHT = 0.1  # numbers begin anew in each table, so they count for little
_COPIED_WITHIN = 1e-4


class _Merit(NamedTuple):
    needs: frozenset[int]
    """The needs for readings that a table's own columns meet."""
    indirectness: int


def join(blocks: list[Block], form: Form) -> tuple[Block, list[Notice]]:
    """All the runs, and what could not be tied to them."""
    own = _with_own_runs(blocks, form)
    runs = stacked([block for block in blocks if block in own])
    others = [block for block in blocks if block not in own]
    return runs, _attach(runs, others, form, submitted=False)


def attach_submission(official: Block, tables: list[Block], form: Form) -> list[Notice]:
    """Add all that a submission says of the official runs, as claims."""
    return _attach(official, tables, form, submitted=True)


def _with_own_runs(blocks: list[Block], form: Form) -> set[Block]:
    """The tables that have the fullest readings, less those that only repeat another's."""
    merits = {block: _merit(block, form) for block in blocks}
    best = min(merits.values(), key=lambda m: (-len(m.needs), min(m.needs or {0}), m.indirectness))
    if not best.needs:
        return {blocks[0]}
    full = [block for block in blocks if merits[block].needs >= best.needs]
    full.sort(key=lambda block: merits[block].indirectness)
    own: set[Block] = set()
    for _, alike in groupby(full, key=lambda block: merits[block].indirectness):
        profiles = [Profile(block) for block in alike]
        if own:
            direct = Profile(stacked([block for block in blocks if block in own]))
            profiles = [p for p in profiles if not _repeats(direct, p, form, wholly=False)]
        own.update(_without_copies(profiles, form))
    return own


def _merit(block: Block, form: Form) -> _Merit:
    def serves(way: tuple[str, ...]) -> bool:
        readings = {name for name in way if quantity(name).role == "reading"}
        lacking = readings - block.columns.keys()
        return lacking < readings and lacking <= {"volume", "time"}  # either may be a setting

    ways = {}
    for number, need in enumerate(form.needs):
        if served := [order for order, way in enumerate(need) if serves(way)]:
            ways[number] = served[0]
    return _Merit(frozenset(ways), sum(ways.values()))


def _without_copies(profiles: list[Profile], form: Form) -> Iterator[Block]:
    """Each table is compared only with the earlier ones whose readings are nearest in size."""
    sizes = np.array([_size_of_readings(profile) for profile in profiles])
    for index, profile in enumerate(profiles):
        nearest = np.argsort(np.abs(sizes[:index] - sizes[index]))[:_MOST_COMPARED]
        if not any(_repeats(profiles[other], profile, form, wholly=True) for other in nearest):
            yield profile.block


def _size_of_readings(profile: Profile) -> float:
    numbers = [e["number"] for n, e in profile.block.columns.items() if not is_constant(n)]
    return sum(float(np.log1p(np.nansum(np.abs(column)))) for column in numbers)


def _repeats(ours: Profile, theirs: Profile, form: Form, *, wholly: bool) -> bool:
    """Whether a table copies known runs: wholly, or one reading of them as results tables do."""
    for pairing in pairings(ours, theirs, form):
        shares = agreements(ours, theirs, pairing)
        rig = [s for name, s in shares.items() if quantity(name).role == "rig" and name != "run"]
        copied = [
            share >= _COPY_AGREES
            for name, share in shares.items()
            if quantity(name).role == "reading" and name != "volume"
        ]
        if min(rig, default=1) == 1 and any(copied) and (all(copied) or not wholly):
            return True
    return False


def _attach(runs: Block, others: list[Block], form: Form, *, submitted: bool) -> list[Notice]:
    notices = []
    for other in others:
        theirs = Profile(other)
        pairing = _best_pairing(Profile(runs), theirs, form)
        if pairing is None:
            unused = Notice(text("table.unmatched"), other.place)
            notices.append(unused if theirs.has_readings else replace(unused, level="note"))
            continue
        misfits = [*_stray_rows(theirs, pairing, form), *_other_ends(runs, other, pairing)]
        # Results that go astray are only left unchecked, while inputs would change the answer.
        is_results = submitted or other.claims
        notices += misfits if is_results else [replace(n, level="error") for n in misfits]
        for entries in other.claims.values():
            runs.add_claim(_spread(entries, _first_runs(pairing), runs.size))
        for name in dict.fromkeys((*other.labels, *other.columns)):
            if submitted:
                _add_submitted(runs, other, name, pairing, form)
            else:
                _add_input(runs, other, name, pairing)
    return notices


def _best_pairing(ours: Profile, theirs: Profile, form: Form) -> Pairing | None:
    scored = [(_score(ours, theirs, pairing), pairing) for pairing in pairings(ours, theirs, form)]
    if not scored:
        return None
    (score, _), best = max(scored, key=lambda pair: pair[0])
    return best if score >= _WORST_SCORE else None


def _score(ours: Profile, theirs: Profile, pairing: Pairing) -> tuple[float, bool]:
    """How far the paired rows agree; and, to break a tie, whether they add anything."""
    table = theirs.block
    shares = {
        name: share
        for name, share in agreements(ours, theirs, pairing).items()
        if name in table.columns or name not in table.labels or name in LABELS
    }
    score = sum(
        (_RUN_NUMBER_WEIGHT if name == "run" else 1) * (2 * share - 1)
        for name, share in shares.items()
    )
    if len(pairing.runs) == ours.block.size and not any(shares.values()):
        score = 0  # a row for each run, and only a unit or a formula amiss
    told = [n for n in theirs.values if quantity(n).role != "rig" and n not in table.labels]
    known = (ours.values[name]["given"][pairing.runs].any() for name in told if name in ours.values)
    return round(score, 6), not any(known)


def _stray_rows(theirs: Profile, pairing: Pairing, form: Form) -> Iterator[Notice]:
    """The first row that is tied to no run, unless its table is only there to look things up."""
    columns = theirs.block.columns
    name = next((name for name in (*form.keys, "run", *LABELS) if name in columns), None)
    if name and (theirs.has_readings or name in form.keys):
        for row in np.setdiff1d(theirs.flowing, pairing.rows)[:1]:
            yield Notice(text("table.stray_row"), place_of(columns[name][row, 0]))


def _other_ends(runs: Block, other: Block, pairing: Pairing) -> Iterator[Notice]:
    """Reaches are paired by where they begin, so two tables must agree on where they end."""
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
    """A row that speaks for several runs is one claim, and stands beside the first of them."""
    rows, first = np.unique(pairing.rows, return_index=True)
    return Pairing(pairing.runs[first], rows)


def _spread(entries: Entries, pairing: Pairing, size: int) -> Entries:
    placed = empty(size, entries.shape[1])
    placed[pairing.runs] = entries[pairing.rows]
    return placed


def _add_input(runs: Block, other: Block, name: str, pairing: Pairing) -> None:
    """A further table fills gaps in the runs' inputs. Where it repeats one, that is a claim."""
    if name not in other.columns:
        label = _spread(other.labels[name], pairing, runs.size)
        runs.labels[name] = first_given(runs.labels.get(name), label)
        return
    entries, known = other.columns[name], runs.columns.get(name)
    if other.claims and name in _CHOICES:  # a slip in the working refuses nothing
        entries = only(entries, ~faulty(entries))
    if known is not None and not quantity(name).is_text:
        _claim(runs, only(_spread(entries, _first_runs(pairing), runs.size), given(known)))
    runs.columns[name] = first_given(known, _spread(entries, pairing, runs.size))


def _add_submitted(runs: Block, other: Block, name: str, pairing: Pairing, form: Form) -> None:
    """A submission never changes an official input, and adds only what the official sheet lacks."""
    is_column, known = name in other.columns, runs.columns.get(name)
    entries = other.columns[name] if is_column else other.labels[name]
    copy = _spread(entries, _first_runs(pairing) if is_column else pairing, runs.size)
    if known is not None and not quantity(name).is_text:
        # A label that is true of some official run, as in a worked example, alters nothing.
        is_quoted = not is_column and not _differ(known, entries[:1]).all(where=known["given"])
        if not is_quoted:
            _claim(runs, _alterations(known, only(copy, given(known)), name))
    is_needed = any(name in way for need in form.needs for way in need)
    if is_needed and quantity(name).role == "reading":
        if is_column and name not in _COLLECTED:  # a Q or a ΔH, worked out from the readings
            _claim(runs, only(copy, ~given(runs.column(name))))
    elif known is None and not (name in _PROPERTIES and "temperature" in runs.columns):
        sound = only(entries, ~faulty(entries)) if name in _CHOICES else entries
        runs.labels[name] = first_given(runs.labels.get(name), _spread(sound, pairing, runs.size))


def _claim(runs: Block, entries: Entries) -> None:
    if entries["given"].any():
        runs.add_claim(entries)


def _differ(official: Entries, copy: Entries) -> Array:
    slack = np.fmax(copy["step"] / 2, _COPIED_WITHIN * np.abs(official["number"]))
    return (np.abs(copy["number"] - official["number"]) > slack) & ~faulty(copy)


def _alterations(official: Entries, copy: Entries, name: str) -> Entries:
    """The entries of a copy that differ from the official ones. A typed mean is kept whole."""
    repeats = official.shape[1]
    if name in _CHOICES:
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
