"""Find the ways to pair the rows of one table with the runs of another, and how well they agree."""

from collections import Counter
from collections.abc import Hashable, Iterator
from functools import cached_property

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.guess.to_recipe.joins import LABELS, Pairing
from pipeline.ingest.notation.names import short_label
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.entries import Entries, first_given, mean
from pipeline.ingest.recipe.runs.zero_flow import resting_rows
from pipeline.inputs.readings import Array, Form

# The derived values that a table of results repeats in place of the readings.
_DERIVED = (
    ("head_difference", np.subtract, "head_1", "head_2"),
    ("discharge", np.divide, "volume", "time"),
)
_MOST_OFFSETS = 30  # at which a short table is tried against many runs
_SAME_WITHIN = 1e-3  # two values agree within this share, besides their rounding
_COARSEST_STEP = 0.1  # a value is never taken to be rounded by more than this share of it


class Profile:
    """A block reduced to one value for each run and quantity, so that it can be compared."""

    def __init__(self, block: Block) -> None:
        self.block = block

    @cached_property
    def values(self) -> dict[str, Entries]:
        """One entry for each run, of every quantity that the block gives."""
        found: dict[str, Entries] = {}
        for claim, entries in self.block.claims.items():
            found[claim.names[0]] = first_given(found.get(claim.names[0]), entries)
        for name in (*self.block.labels, *self.block.columns):
            found[name] = self.block.input(name)
        values = {name: entries[:, 0].copy() for name, entries in found.items()}
        for name, entries in found.items():
            values[name]["number"] = mean(entries)
        for name, operation, first, second in _DERIVED:
            if first in values and second in values:
                values[name] = values[second].copy()
                values[name]["step"] = 0
                with np.errstate(all="ignore"):
                    total = operation(values[first]["number"], values[second]["number"])
                values[name]["number"] = total
        return values

    @cached_property
    def flowing(self) -> Array:
        return np.flatnonzero(~resting_rows(self.block))

    def keys(self, names: tuple[str, ...]) -> list[Hashable]:
        columns = []
        for name in names:
            if quantity(name).is_text:
                columns.append([short_label(word) for word in self.values[name]["word"]])
            else:
                columns.append([f"{number:.6g}" for number in self.values[name]["number"]])
        return list(zip(*columns, strict=True))


def pairings(ours: Profile, theirs: Profile, form: Form) -> Iterator[Pairing]:
    """Yield each way to pair rows with runs: by the labels that both have, and then by position."""
    candidates = dict.fromkeys((*form.keys, *LABELS, "run"))
    shared = tuple(name for name in candidates if ours.block.has(name) and theirs.block.has(name))
    keys = tuple(name for name in shared if name in form.keys)
    unnumbered = tuple(name for name in shared if name != "run")
    for names in dict.fromkeys(filter(None, (keys, shared, unnumbered))):
        if pairing := _by_keys(ours.keys(names), theirs.keys(names)):
            yield pairing
            if names == keys:
                return
    flowing = ours.flowing if form.zero_flow else np.arange(ours.block.size)
    may_be_reaches = form.keys and ours.block.size - theirs.block.size <= 1
    if theirs.block.has_run_values or may_be_reaches:
        yield from _by_run_number(flowing, theirs.block)
        yield from _by_position(ours, theirs, flowing)
        if len(flowing) < ours.block.size:
            yield from _by_position(ours, theirs, np.arange(ours.block.size))


def _by_keys(ours: list[Hashable], theirs: list[Hashable]) -> Pairing | None:
    """Pair equal keys, if that covers all our runs or most of their rows."""
    if len(set(theirs)) < len(theirs):
        ours, theirs = list(_made_distinct(ours)), list(_made_distinct(theirs))
    row_of = {label: row for row, label in enumerate(theirs)}
    rows = np.array([row_of.get(label, -1) for label in ours])
    found = rows >= 0
    if found.all() or len(set(rows[found])) * 2 > len(theirs):
        return Pairing(np.flatnonzero(found), rows[found])
    return None


def _made_distinct(keys: list[Hashable]) -> Iterator[Hashable]:
    """Make keys distinct: the first of pipe A, the second of pipe A, and so on."""
    seen: Counter[Hashable] = Counter()
    for label in keys:
        seen[label] += 1
        yield label, seen[label]


def _by_run_number(runs: Array, block: Block) -> Iterator[Pairing]:
    """Pair by the run numbers of results.csv, which count from 1 whatever the sheet calls them."""
    words = block.column("run")["word"][:, 0]
    numbers = {int(word) for word in words if word.isdecimal()}
    if len(numbers) == block.size and min(numbers) >= 1 and max(numbers) <= len(runs):
        yield Pairing(runs[words.astype(int) - 1], np.arange(block.size))


def _by_position(ours: Profile, theirs: Profile, runs: Array) -> Iterator[Pairing]:
    """Pair with each stretch of runs. Of many, keep those whose ends are most like the table's."""
    size = theirs.block.size
    distances = np.zeros(max(len(runs) - size + 1, 0))
    for name in theirs.values.keys() & ours.values.keys():
        for row in (0, size - 1):
            stretch = ours.values[name]["number"][runs[row : row + len(distances)]]
            with np.errstate(all="ignore"):
                decades = np.log10(np.abs(stretch / theirs.values[name]["number"][row]))
                distances += np.nan_to_num(np.abs(decades - np.round(decades)))
    for offset in np.sort(np.argsort(distances.round(6), kind="stable")[:_MOST_OFFSETS]):
        yield Pairing(runs[offset : offset + size], np.arange(size))


def agreements(ours: Profile, theirs: Profile, pairing: Pairing) -> dict[str, float]:
    """Return, for each quantity that both tables have, the share of paired rows that agree."""
    shares = {}
    for name in theirs.values:
        if name in ours.values:
            first, second = ours.values[name][pairing.runs], theirs.values[name][pairing.rows]
            both = first["given"] & second["given"]
            if both.any():
                shares[name] = float(_agree(name, first[both], second[both]).mean())
    return shares


def _agree(name: str, first: Entries, second: Entries) -> Array:
    entry = quantity(name)
    if entry.is_text:
        words = zip(first["word"], second["word"], strict=True)
        return np.array([short_label(ours) == short_label(theirs) for ours, theirs in words])
    with np.errstate(all="ignore"):
        ratio = np.abs(first["number"] / second["number"])
        if entry.unit and None in (first["source"][0].unit, second["source"][0].unit):
            ratio /= 10 ** np.round(np.log10(ratio))  # without a unit, any power of ten will do
        steps = np.fmax(
            first["step"] / abs(first["number"]), second["step"] / abs(second["number"])
        )
    rounding = 0 if entry.role == "rig" else np.nan_to_num(steps).clip(max=_COARSEST_STEP) / 2
    return (np.abs(ratio - 1) <= _SAME_WITHIN + rounding) | (first["number"] == second["number"])
