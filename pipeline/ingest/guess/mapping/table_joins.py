"""Decide which tables have runs of their own, and join each other table to the runs it is about."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.guess.mapping.row_matching import Profile, agreements, pairings
from pipeline.ingest.guess.sheet_map import Tie
from pipeline.ingest.guess.to_recipe.joins import LABELS, Pairing, attach
from pipeline.ingest.notation.titles import is_constant
from pipeline.ingest.recipe.blocks import Block, stacked
from pipeline.inputs.readings import Form

_MAY_BE_SETTINGS = {"volume", "level_rise", "hanging_mass", "time"}
_COPY_AGREES = 0.8  # the share of rows that agree in a copy, which may have a slip
_RESULTS_AGREE = 0.5  # a table of results may hold its author's errors
_MOST_COMPARED = 8  # earlier tables for each table, so that hundreds stay quick
_WORST_SCORE = -0.5  # below this, more values disagree than agree, and the table is not joined
_RUN_NUMBER_WEIGHT = 0.1  # numbers begin anew in each table, so they count for little


class _Completeness(NamedTuple):
    needs: frozenset[int]
    """The needs for readings that a table's own columns meet."""
    indirectness: int
    """The sum of the ranks of the ways that it meets them in. Raw readings have rank 0."""


def find_ties(blocks: list[Block], form: Form, official: Block | None) -> dict[Block, Tie]:
    """Return the join of each table without runs of its own. With official runs, that is all."""
    own = set() if official or not blocks else _with_own_runs(blocks, form)
    if len(own) == len(blocks):
        return {}
    runs = official or stacked([block for block in blocks if block in own])
    runs = runs[np.ones(runs.size, bool)]  # a copy, to which each table is added in its turn
    ties = {}
    for other in (block for block in blocks if block not in own):
        pairing = _best_pairing(Profile(runs), Profile(other), form)
        ties[other] = Tie(*(tuple(side.tolist()) for side in pairing or ()))
        if other is not blocks[-1]:
            attach(runs, other, ties[other], form, submitted=official is not None)
    return ties


def _with_own_runs(blocks: list[Block], form: Form) -> set[Block]:
    """Return the tables that have the fullest readings, except those that only copy another's."""
    ranks = {block: _completeness(block, form) for block in blocks}
    best = min(ranks.values(), key=lambda m: (-len(m.needs), min(m.needs or {0}), m.indirectness))
    if not best.needs:
        return {blocks[0]}
    full = [block for block in blocks if ranks[block].needs >= best.needs]
    full.sort(key=lambda block: ranks[block].indirectness)
    own: set[Block] = set()
    for _, alike in groupby(full, key=lambda block: ranks[block].indirectness):
        profiles = [Profile(block) for block in alike]
        if own:
            direct = Profile(stacked([block for block in blocks if block in own]))
            profiles = [p for p in profiles if not _is_copy(direct, p, form, wholly=False)]
        own.update(_without_copies(profiles, form))
    return own


def _completeness(block: Block, form: Form) -> _Completeness:
    def serves(way: tuple[str, ...]) -> bool:
        readings = {name for name in way if quantity(name).role == "reading"}
        lacking = readings - block.columns.keys()
        return lacking < readings and lacking <= _MAY_BE_SETTINGS

    ways = {}
    for number, need in enumerate(form.needs):
        if served := [order for order, way in enumerate(need) if serves(way)]:
            ways[number] = served[0]
    return _Completeness(frozenset(ways), sum(ways.values()))


def _without_copies(profiles: list[Profile], form: Form) -> Iterator[Block]:
    """Yield the tables that copy no earlier one. Only those nearest in size are compared."""
    sizes = np.array([_size_of_readings(profile) for profile in profiles])
    for index, profile in enumerate(profiles):
        nearest = np.argsort(np.abs(sizes[:index] - sizes[index]))[:_MOST_COMPARED]
        if not any(_is_copy(profiles[other], profile, form, wholly=True) for other in nearest):
            yield profile.block


def _size_of_readings(profile: Profile) -> float:
    numbers = [e["number"] for n, e in profile.block.columns.items() if not is_constant(n)]
    return sum(float(np.log1p(np.nansum(np.abs(column)))) for column in numbers)


def _is_copy(ours: Profile, theirs: Profile, form: Form, *, wholly: bool) -> bool:
    """Whether a table copies known runs: all their readings, or one, as a table of results does."""
    for pairing in pairings(ours, theirs, form):
        shares = agreements(ours, theirs, pairing)
        rig = [s for name, s in shares.items() if quantity(name).role == "rig" and name != "run"]
        copied = [
            share >= (_COPY_AGREES if wholly else _RESULTS_AGREE)
            for name, share in shares.items()
            if quantity(name).role == "reading" and name != "volume"
        ]
        if min(rig, default=1) == 1 and any(copied) and (all(copied) or not wholly):
            return True
    return False


def _best_pairing(ours: Profile, theirs: Profile, form: Form) -> Pairing | None:
    scored = [(_score(ours, theirs, pairing), pairing) for pairing in pairings(ours, theirs, form)]
    if not scored:
        return None
    (score, _), best = max(scored, key=lambda pair: pair[0])
    return best if score >= _WORST_SCORE else None


def _score(ours: Profile, theirs: Profile, pairing: Pairing) -> tuple[float, bool]:
    """Return how well the paired rows agree, and, to break a tie, whether they add anything."""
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
        score = 0  # it has a row for each run, so probably only a unit or a formula is wrong
    told = [n for n in theirs.values if quantity(n).role != "rig" and n not in table.labels]
    known = (ours.values[name]["given"][pairing.runs].any() for name in told if name in ours.values)
    return round(score, 6), not any(known)
