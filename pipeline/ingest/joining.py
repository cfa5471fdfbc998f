"""Several tables into one set of runs: some add runs, and others tell more about the same runs."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.calculation.steps import Rows
from pipeline.glossary import quantity
from pipeline.ingest import entries as cells
from pipeline.ingest.blocks import Block, stacked
from pipeline.ingest.entries import Entries
from pipeline.ingest.headers import key
from pipeline.readings import Array, Form

_LABELS = ("pipe", "material", "fitting", "valve_angle")
_PROPERTIES = ("density", "viscosity", "kinematic_viscosity")
_MOST_OFFSETS = 200

Match = tuple[Rows, Rows]
"""Runs, and the row of the other table that goes with each."""


def join(blocks: list[Block], form: Form) -> tuple[Block, list[Block]]:
    """All the runs, and the tables that could not be tied to them."""
    merits = [_merit(block, form) for block in blocks]
    best, _ = max(merits, key=lambda merit: (len(merit[0]), -min(merit[0], default=0), -merit[1]))
    full = sorted(
        (i for i, (met, _) in enumerate(merits) if met >= best), key=lambda i: merits[i][1]
    )
    own = full[:1]
    for index in full[1:] if best else ():
        indirect = merits[index][1] > merits[own[0]][1]
        earlier = (
            (blocks[i] for i in own)
            if not indirect
            else [stacked([blocks[i] for i in sorted(own)])]
        )
        if not any(_repeats(runs, blocks[index], form, indirect=indirect) for runs in earlier):
            own.append(index)
    runs = stacked([blocks[index] for index in sorted(own)])
    return runs, attach(runs, [b for i, b in enumerate(blocks) if i not in own], form)


def attach(runs: Block, others: list[Block], form: Form, *, as_claims: bool = False) -> list[Block]:
    """Add what other tables say of these runs, and give back those that match none."""
    left = []
    for other in others:
        scored = [(_score(runs, other, match), match) for match in _matches(runs, other, form)]
        score, match = max(scored, key=lambda pair: pair[0], default=((0.0, False), None))
        if match is None or score[0] < -0.5:
            left.append(other)
        else:
            _merge(runs, other, match, as_claims=as_claims)
    return left


def _merit(block: Block, form: Form) -> tuple[set[int], int]:
    """Which needs for readings a table's own columns serve, and how indirectly."""
    met, rank = set(), 0
    for number, need in enumerate(form.needs):
        for order, way in enumerate(need):
            readings = [name for name in way if quantity(name).role == "reading"]
            if any(name in block.columns for name in readings):
                if all(name in block.columns or name in ("volume", "time") for name in readings):
                    met, rank = met | {number}, rank + order
                    break
    return met, rank


def _repeats(runs: Block, other: Block, form: Form, *, indirect: bool) -> bool:
    """Whether a table only repeats runs that are already known, as a table of results does."""
    for match in _matches(runs, other, form):
        agreed = dict(_agreements(runs, other, match))
        readings = [
            share
            for name, share in agreed.items()
            if quantity(name).role == "reading" and name != "volume"
        ]
        same_rig = all(
            share == 1
            for name, share in agreed.items()
            if quantity(name).role == "rig" and name != "run"
        )
        if same_rig and readings and (max if indirect else min)(readings) >= 0.8:
            return True
    return False


def _matches(runs: Block, other: Block, form: Form) -> Iterator[Match]:
    """Each way to pair rows with runs: by the labels that both have, and then by position."""
    shared = [
        n
        for n in (*form.keys, *_LABELS, "run")
        if runs.input(n) is not None and other.input(n) is not None
    ]
    choices = [[n for n in shared if n in form.keys], shared, [n for n in shared if n != "run"]]
    for names in dict.fromkeys(tuple(dict.fromkeys(names)) for names in choices if names):
        ours, theirs = _keys(runs, names), _keys(other, names)
        if len(set(theirs)) < len(theirs):
            ours, theirs = _numbered(ours), _numbered(theirs)
        rows = {label: row for row, label in enumerate(theirs)}
        matched = np.array([rows.get(label, -1) for label in ours])
        if len(set(matched) - {-1}) * 2 > len(theirs) or (matched >= 0).all():
            yield np.flatnonzero(matched >= 0), matched[matched >= 0]
            if set(names) <= set(form.keys):
                return
    spare = runs.size - other.size
    has_readings = other.claims or any(quantity(name).role != "rig" for name in other.columns)
    if spare < 0 or not (has_readings or (spare <= 1 and form.keys)):
        return
    offsets = (
        range(spare + 1)
        if spare <= _MOST_OFFSETS
        else range(0, spare + 1, other.size)[:_MOST_OFFSETS]
    )
    for offset in offsets:
        yield np.arange(other.size) + offset, np.arange(other.size)


def _keys(block: Block, names: tuple[str, ...]) -> list[tuple[object, ...]]:
    columns = []
    for name in names:
        first = block.input(name)[:, 0]  # type: ignore[index]
        if quantity(name).is_text:
            short = {word: _short(word) for word in set(first["word"])}
            columns.append([short[word] for word in first["word"]])
        else:
            columns.append([f"{number:.6g}" for number in first["number"]])
    return list(zip(*columns, strict=True))


def _short(label: str) -> str:
    """A label without the size after it."""
    return key(re.sub(r"[ (]*[Ø∅⌀].*", "", label) or label)


def _numbered(keys: list[tuple[object, ...]]) -> list[tuple[object, ...]]:
    seen: Counter[tuple[object, ...]] = Counter()
    return [(*label, seen.update([label]) or seen[label]) for label in keys]  # type: ignore[func-returns-value]


def _agreements(runs: Block, other: Block, match: Match) -> Iterator[tuple[str, float]]:
    """For each quantity that both tables have, the share of the paired rows that agree."""
    ours, theirs = _comparable(runs), _comparable(other)
    for name in [name for name in theirs if name in ours]:
        a, b = ours[name][match[0]], theirs[name][match[1]]
        both = a["given"] & b["given"]
        if not both.any():
            continue
        a, b = a[both], b[both]
        if quantity(name).is_text:
            agree = np.array(
                [_short(x) == _short(y) for x, y in zip(a["word"], b["word"], strict=True)]
            )
        else:
            with np.errstate(all="ignore"):
                ratio = np.abs(a["number"] / b["number"])
                if None in (a["source"][0].unit, b["source"][0].unit) and quantity(name).unit:
                    ratio = ratio / 10 ** np.round(np.log10(ratio))
                rounding = np.nan_to_num(np.fmax(a["step"] / a["number"], b["step"] / b["number"]))
                slack = (
                    1e-3 + np.abs(rounding).clip(max=0.1) / 2
                    if quantity(name).role != "rig"
                    else 1e-3
                )
            agree = (np.abs(ratio - 1) <= slack) | (a["number"] == b["number"])
        yield name, float(agree.mean())


def _comparable(block: Block) -> dict[str, Array]:
    """One value per run of all that a table tells, with the sums that a results table repeats."""
    if block.comparable is None:
        found: dict[str, Entries] = {}
        for (names, _, _), entries in block.claims.items():
            found[names[0]] = cells.first_given(found.get(names[0]), entries)
        for name in (*block.labels, *block.columns):
            found[name] = block.input(name)  # type: ignore[assignment]
        single = {name: entries[:, 0].copy() for name, entries in found.items()}
        for name, entries in found.items():
            single[name]["number"] = cells.mean(entries)
        for result, first, second, combine in (
            ("head_difference", "head_1", "head_2", np.subtract),
            ("discharge", "volume", "time", np.divide),
        ):
            if first in single and second in single:
                single[result] = single[second].copy()
                with np.errstate(all="ignore"):
                    single[result]["number"] = combine(
                        single[first]["number"], single[second]["number"]
                    )
                single[result]["step"] = 0
        block.comparable = single
    return block.comparable


def _score(runs: Block, other: Block, match: Match) -> tuple[float, bool]:
    """How far the paired rows agree; and, to break a tie, whether they add anything."""
    agreed = dict(_agreements(runs, other, match))
    telling = {
        n: share
        for n, share in agreed.items()
        if n in other.columns or n not in other.labels or n in _LABELS
    }
    ours, theirs = _comparable(runs), _comparable(other)
    fresh = [name for name in theirs if quantity(name).role != "rig" and name not in other.labels]
    adds = all(name not in ours or not ours[name]["given"][match[0]].any() for name in fresh)
    # Run numbers begin anew in each table, so they count for little.
    weights = {name: 0.1 if name == "run" else 1 for name in telling}
    total = sum(weights[name] * (2 * share - 1) for name, share in telling.items())
    return round(total, 6) if any(telling.values()) or len(match[0]) < runs.size else max(
        total, 0
    ), adds


def _merge(runs: Block, other: Block, match: Match, *, as_claims: bool) -> None:
    rows, partners = match
    once = np.unique(partners, return_index=True)[1]

    def spread(entries: Entries, pairs: Array | slice) -> Entries:
        placed = cells.empty(runs.size, entries.shape[1])
        placed[rows[pairs]] = entries[partners[pairs]]
        return placed

    for entries in other.claims.values():
        runs.add_claim(spread(entries, once))
    for name in dict.fromkeys((*other.labels, *other.columns)):
        is_column = name in other.columns
        entries = other.columns[name] if is_column else other.labels[name]
        ours = runs.columns if is_column or as_claims else runs.labels
        known = ours.get(name)
        if known is not None and not quantity(name).is_text and (as_claims or is_column):
            copy = spread(entries, once if is_column else slice(None))
            copy = np.where(cells.given(known)[:, None], copy, cells.empty(1))
            copy = _alterations(known, copy, name) if as_claims else copy
            if cells.given(copy).any():
                runs.add_claim(copy)
        # With official readings, a student's own water properties are choices, not inputs.
        settled = known is not None or (name in _PROPERTIES and "temperature" in runs.columns)
        if not (as_claims and settled):
            ours[name] = cells.first_given(known, spread(entries, slice(None)))
    runs.comparable = None


def _alterations(official: Entries, copy: Entries, name: str) -> Entries:
    """The entries of a copy that differ from the official ones. A typed mean is kept whole."""
    if official.shape != copy.shape:
        return copy if copy.shape[1] == 1 else cells.empty(len(copy))
    slack = np.fmax(copy["step"] / 2, 1e-4 * np.abs(official["number"]))
    differs = np.abs(copy["number"] - official["number"]) > slack
    differs &= np.equal(copy["fault"], None) & (name not in (*_PROPERTIES, "gravity"))  # type: ignore[call-overload]
    altered = np.where(differs, copy, cells.empty(1))
    altered["source"][differs] = [replace(s, is_altered=True) for s in altered["source"][differs]]
    return altered
