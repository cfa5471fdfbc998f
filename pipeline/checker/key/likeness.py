"""How well a student's column fits one of the key's: by header, by unit and by numbers."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from rapidfuzz import fuzz

from pipeline.checker.key.entries import Entry, name_in, stem_of
from pipeline.checker.key.items import Item
from pipeline.checker.key.parts import Part
from pipeline.glossary import quantity, split_number
from pipeline.inputs.readings import Array, present
from pipeline.units import conversion, liquid_column
from pipeline.vocabulary import mentions, plain
from pipeline.vocabulary.catalogue import fitting_kind

POINTED, SAME, NAMED, SIMILAR, HINTED = 2.0, 1.0, 0.8, 0.6, 0.2
"""How surely two headers mean the same. From SIMILAR up, that is enough for a match."""
IGNORE = "ignore"
_SAME_FORMULA = 0.1  # what tells "f = 64/Re" from "f = 2gDh/LV²", which are both called f
_HEAD_DROPS = {"head_difference", "head_loss_measured"}  # one reading goes by either name
_NEAR_SPELLING, _SHORTEST_WORD = 85, 6
_LONGEST_SYMBOL = 4
_ANY_UNIT = (*(10.0**power for power in range(-9, 10)), 60, 1 / 60, 6e4, 1 / 6e4, 3600, 1 / 3600)
_CLOSE = 0.015  # as much as the rounding of steps that are not shown may come to
Factors = tuple[float, float]
"""A scale and an offset."""


class Fit(NamedTuple):
    words: float
    factors: Factors | None
    """The scale and the offset to the key's unit. None where a header does not say."""
    is_other: bool = False
    """Whether its header names another quantity."""


def fit_of(part: Part, item: Item, entry: Entry, pointed: Mapping[str, str]) -> Fit | None:
    """Nothing, where the two cannot be the same."""
    said = next((to for header, to in pointed.items() if plain(header) == plain(entry.header)), "")
    if said and said not in (item.entry.header, part.called(item)):
        return None
    if entry.typed.given.any() and entry.is_words != item.entry.is_words:
        return None
    fits = []
    for own, factor in ((item.entry, 1.0), *item.twins):
        words = POINTED if said else _by_words(part, item, own, entry)
        factors = _factors(entry, own)
        if not (entry.unit and own.unit):
            is_plain = item in part.known and not quantity(part.known[item]).unit
            is_bare = not (entry.unit or own.unit) and (words >= SAME or not _has_unit(own))
            is_same = (is_plain or is_bare) and "%" not in entry.header + own.header
            is_open = entry.has_open_power or own.has_open_power
            factors = (1, 0) if entry.header == own.header or (is_same and not is_open) else None
        elif not factors and not said:
            continue
        is_other = not words and entry.names_a_quantity
        scaled = factors and (factors[0] * factor, factors[1] * factor)
        fits.append(Fit(words + 0.01 * (entry.unit == own.unit), scaled, is_other))
    return max(fits, key=lambda fit: fit.words, default=None)


def _has_unit(entry: Entry) -> bool:
    return any(quantity(name).unit for name in entry.meaning.names[:1])


def _factors(entry: Entry, own: Entry) -> Factors | None:
    if not (entry.unit and own.unit):
        return None
    # A head is typed in mm by one, and in mmH2O by another.
    bare = [(liquid_column(unit) or (unit,))[0] for unit in (entry.unit, own.unit)]
    return conversion(entry.unit, own.unit) or conversion(*bare)


def _by_words(part: Part, item: Item, own: Entry, entry: Entry) -> float:
    if own.header and entry.stem == own.stem:
        is_same_formula = "=" in own.header and _formula(own) == _formula(entry)
        return SAME + _SAME_FORMULA * is_same_formula
    if own.own_header and stem_of(own.own_header) == stem_of(entry.own_header):
        return NAMED
    if not (own.header and entry.header):
        return 0
    if entry.stem.casefold() == own.stem.casefold():
        return (SAME + NAMED) / 2
    ours, theirs = own.meaning, entry.meaning
    names = set(ours.names) - {split_number(name)[0] for name in part.known.values()}
    names = {split_number(part.known[item])[0]} if item in part.known else names
    names |= {*ours.names[:1]} if ours.is_counted else set()
    is_drop = bool(names & _HEAD_DROPS and _HEAD_DROPS.intersection(theirs.names))
    if is_drop and ours.group and part.is_given(item):
        names |= _HEAD_DROPS
    is_summary = [mentions("summary", each.header) for each in (own, entry)]
    is_alike = ours.number == theirs.number and _group(own) == _group(entry)
    # A column headed "V mean" is the velocity, but a lone "Mean f" is not any run's f.
    is_alike &= not entry.is_single or is_summary[0] == is_summary[1]
    if item.is_single and item.series is not None:
        names = set(ours.names)
    if is_alike and names.intersection(theirs.names):
        return NAMED
    first, second = (plain(name_in(each.header)) for each in (own, entry))
    is_long = min(len(first), len(second)) >= _SHORTEST_WORD
    has_same_digits = re.findall(r"\d+", first) == re.findall(r"\d+", second)
    if is_alike and has_same_digits and is_long and fuzz.ratio(first, second) >= _NEAR_SPELLING:
        return SIMILAR
    if is_alike and (_symbol(own.header) == entry.stem or _symbol(entry.header) == own.stem):
        return HINTED if theirs and ours.names != theirs.names else SIMILAR
    shared = {*ours.names, *ours.hints, *names} & {*theirs.names, *theirs.hints}
    are_fitted = entry.is_single and all(mentions("fitted", each.header) for each in (own, entry))
    return HINTED if shared or is_drop or all(is_summary) or are_fitted else 0


def _formula(entry: Entry) -> str:
    return stem_of(entry.header.partition("=")[2])


def _group(entry: Entry) -> str:
    """The fitting that a header names, so that "katup" is "Valve"."""
    return fitting_kind(entry.meaning.group) or plain(entry.meaning.group)


def _symbol(header: str) -> str:
    """The τ0 of "Wall shear stress, τ0". In "log Re" the Re is not what the column holds."""
    *words, last = name_in(header).replace("(", " ").split() or [""]
    is_named = len("".join(words)) >= _SHORTEST_WORD and not mentions("summary", header)
    return stem_of(last.strip(")")) if is_named and len(last) <= _LONGEST_SYMBOL else ""


def nearest_factors(values: Array, expected: Array | float, *, has_tenths: bool) -> Factors:
    """Where no unit is stated, the usual factor that brings the values nearest.

    Without ``has_tenths`` a factor of ten is a slip, since few units but cm and mm differ by it.
    """
    ratios = np.abs(expected / values)
    ratios = ratios[present(ratios) & (ratios > 0)]
    typical = float(np.median(ratios)) if ratios.size else 1
    # 60 lies between two powers of ten, so it is taken only where it fits closely.
    apart = {
        each: abs(np.log(typical / each))
        for each in _ANY_UNIT
        if has_tenths or each not in (0.1, 10)
    }
    usable = (each for each in apart if np.log10(each) % 1 == 0 or apart[each] < 3 * _CLOSE)
    return min(usable, key=apart.__getitem__), 0


def agreeing(values: Array, rounding: Array, *predictions: Array, within: float = _CLOSE) -> float:
    """The share of some values that follow one prediction or another."""
    close = [np.abs(values - each) <= rounding + within * np.abs(each) for each in predictions]
    return float(np.any(close, axis=0).sum() / max(present(values).sum(), 1))
