"""What a student's header and its unit say about which of the key's columns it is.

Evidence is counted in points, here and in ``evidence``. A point is roughly the natural logarithm
of the odds that the two columns are the same. The sizes were tuned on trial classes.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rapidfuzz import fuzz

from pipeline.checker.key.entries import Entry, name_in, stem_of
from pipeline.checker.key.items import Item
from pipeline.checker.key.parts import Part
from pipeline.glossary import quantity, split_number
from pipeline.units import conversion, liquid_column
from pipeline.vocabulary import mentions, plain
from pipeline.vocabulary.catalogue import fitting_kind

IGNORE = "ignore"
"""What the instructor points a header at if it is none of the key's."""

POINTED = 100.0  # the instructor's own answer outweighs all else
SAME, NAMED, SIMILAR, HINTED = 8.0, 6.0, 4.0, 2.0
_SAME_FORMULA = 1.0  # this tells "f = 64/Re" from "f = 2gDh/LV²", which are both called f
_OTHER_QUANTITY = -2.0  # this is little, because our vocabulary often misreads a lab's own words
_OTHER_COLUMN = -10.0  # the very header that the key has on another column
_SAME_UNIT, _CONVERTIBLE, _ONE_WITHOUT_UNIT, _INCONVERTIBLE = 2.5, 1.5, -0.5, -7.0
_UNLIKELY_UNIT = -3.0

_HEAD_DROPS = {"head_difference", "head_loss_measured"}  # one reading goes by either name
_NEAR_SPELLING = 85  # out of 100, which allows one wrong letter in seven
_SHORTEST_WORD, _LONGEST_SYMBOL = 6, 4  # letters

Factors = tuple[float, float]
"""A scale and an offset, which bring a student's values to the key's unit."""


class HeaderFit(NamedTuple):
    words: float
    """The points for the two names."""
    unit: float
    """The points for the two units."""
    factors: Factors | None
    """None if the headers leave the unit open, so that the numbers must show it."""


class Headers:
    """Compares the headers of one submission with those of the key."""

    def __init__(self, parts: Sequence[Part], pointed: Mapping[str, str]) -> None:
        self._pointed = {plain(header): meant for header, meant in pointed.items()}
        self._fits: dict[tuple[Item, Entry, Entry], HeaderFit | None] = {}
        self._by_stem: dict[str, list[Entry]] = {}
        for item in (item for part in parts for item in part.items):
            for own, _ in item.places:
                self._by_stem.setdefault(own.stem, []).append(own)

    def is_ignored(self, entry: Entry) -> bool:
        return self._pointed.get(plain(entry.header)) == IGNORE

    def fit(self, part: Part, item: Item, own: Entry, entry: Entry) -> HeaderFit | None:
        """Compare ``entry`` with ``own``, where the key has ``item``. None if it cannot be that."""
        if (item, own, entry) not in self._fits:
            self._fits[item, own, entry] = self._compare(part, item, own, entry)
        return self._fits[item, own, entry]

    def words(self, part: Part, item: Item, entry: Entry) -> float:
        """Give the points for the name that fits best, of those that the key has for ``item``."""
        fits = (self.fit(part, item, own, entry) for own, _ in item.places)
        return max((fit.words for fit in fits if fit), default=0)

    def _compare(self, part: Part, item: Item, own: Entry, entry: Entry) -> HeaderFit | None:
        meant = self._pointed.get(plain(entry.header))
        if meant and meant not in (item.entry.header, part.called(item)):
            return None
        if entry.typed.given.any() and entry.is_words != item.entry.is_words:
            return None
        unit, factors = _compare_units(part, item, own, entry)
        words = POINTED if meant else _compare_names(part, item, own, entry)
        if unit <= _UNLIKELY_UNIT and entry.unit and own.unit and not meant:
            words = min(words, SIMILAR - 1)  # V is a volume in one lab and a velocity in another
        elif words < NAMED and self._is_other_column(item, entry):
            words = _OTHER_COLUMN
        elif not words and entry.names_a_quantity and not entry.is_symbol:
            words = _OTHER_QUANTITY
        return HeaderFit(words, unit, factors)

    def _is_other_column(self, item: Item, entry: Entry) -> bool:
        """Tell whether the key has this header and unit, but on something else."""
        others = self._by_stem.get(entry.stem, ()) if entry.header else ()
        own = [place for place, _ in item.places]
        return any(
            other.is_single == entry.is_single and other.unit == entry.unit and other not in own
            for other in others
        )


def _compare_units(
    part: Part, item: Item, own: Entry, entry: Entry
) -> tuple[float, Factors | None]:
    (size, base), (own_size, own_base) = entry.electrical_unit, own.electrical_unit
    if base and own_base:
        points = _SAME_UNIT if size == own_size else _CONVERTIBLE
        return (points, (size / own_size, 0)) if base == own_base else (_INCONVERTIBLE, None)
    if entry.unit and own.unit:
        # One types a head in mm, and another in mmH2O.
        bare = [(liquid_column(unit) or (unit,))[0] for unit in (entry.unit, own.unit)]
        factors = conversion(entry.unit, own.unit) or conversion(*bare)
        if not factors:
            is_doubtful = entry.may_have_symbol_for_unit or own.may_have_symbol_for_unit
            # A lone result has only one number to outweigh a unit that was mistyped or misread.
            points = _UNLIKELY_UNIT if item.is_single and item.formulas else _INCONVERTIBLE
            return _ONE_WITHOUT_UNIT if is_doubtful else points, None
        return _SAME_UNIT if factors == (1, 0) else _CONVERTIBLE, factors
    if own.unit_text and entry.unit_text == own.unit_text:  # such as a manometer's divisions
        return _SAME_UNIT, (1, 0)
    if entry.header == own.header:
        return 0, (1, 0)
    both = entry.header + own.header
    if "%" in both or entry.has_open_power or own.has_open_power:
        return 0, None
    if item in part.known and not quantity(part.known[item]).unit:  # a plain number, such as Re
        return _UNLIKELY_UNIT if entry.unit and entry.unit != "-" else 0, (1, 0)
    if entry.unit or own.unit:
        return _ONE_WITHOUT_UNIT, None
    has_dimension = any(quantity(name).unit for name in own.meaning.names[:1])
    return 0, None if entry.unit_text or own.unit_text or has_dimension else (1, 0)


def _compare_names(part: Part, item: Item, own: Entry, entry: Entry) -> float:
    if not (own.header and entry.header):
        return 0
    if entry.stem == own.stem:
        is_same_formula = "=" in own.header and _formula(own) == _formula(entry)
        return SAME + _SAME_FORMULA * (is_same_formula or entry.header == own.header)
    is_same_below = own.own_header and stem_of(own.own_header) == stem_of(entry.own_header)
    if is_same_below or entry.stem.casefold() == own.stem.casefold():
        return NAMED
    ours, theirs, names = own.meaning, entry.meaning, _quantities(part, item, own)
    are_summaries = [mentions("summary", each.header) for each in (own, entry)]
    # A column headed "V mean" is the velocity, but a lone "Mean f" is not any run's f.
    is_same_kind = not entry.is_single or are_summaries[0] == are_summaries[1]
    if is_same_kind and ours.number == theirs.number and _fitting(own) == _fitting(entry):
        if names.intersection(theirs.names):
            return NAMED
        if _is_near_spelling(own, entry):
            return SIMILAR
        if symbol := _symbol(own) == _symbol(entry) and _symbol(own):
            is_contradicted = ours and theirs and ours.names != theirs.names
            return HINTED if is_contradicted else NAMED if symbol[1:] else SIMILAR
    shared = {*ours.names, *ours.hints, *names} & {*theirs.names, *theirs.hints}
    are_drops = names & _HEAD_DROPS and _HEAD_DROPS.intersection(theirs.names)
    are_fitted = entry.is_single and all(mentions("fitted", each.header) for each in (own, entry))
    share_a_word = _long_words(own) & _long_words(entry)
    return HINTED * (bool(shared or are_drops or share_a_word) + (all(are_summaries) or are_fitted))


def _quantities(part: Part, item: Item, own: Entry) -> set[str]:
    """Give our names for what a column of the key holds."""
    meaning = own.meaning
    if item.is_summary:
        return set(meaning.names)
    if item in part.known:
        names = {split_number(part.known[item])[0]}
    else:
        names = set(meaning.names) - {split_number(name)[0] for name in part.known.values()}
    if meaning.is_counted:
        names.update(meaning.names[:1])
    is_read_drop = names & _HEAD_DROPS and meaning.group and part.is_given(item)
    return names | _HEAD_DROPS if is_read_drop else names


def _is_near_spelling(own: Entry, entry: Entry) -> bool:
    first, second = (plain(name_in(each.header)) for each in (own, entry))
    return (
        min(len(first), len(second)) >= _SHORTEST_WORD
        and re.findall(r"\d+", first) == re.findall(r"\d+", second)
        and fuzz.ratio(first, second) >= _NEAR_SPELLING
    )


def _formula(entry: Entry) -> str:
    return stem_of(entry.header.partition("=")[2])


def _fitting(entry: Entry) -> str:
    """Give the fitting that a header names, so that "katup" equals "Valve"."""
    return fitting_kind(entry.meaning.group) or plain(entry.meaning.group)


def _long_words(entry: Entry) -> set[str]:
    words = re.findall(rf"[^\W\d_]{{{_SHORTEST_WORD},}}", plain(name_in(entry.header)))
    return {word for word in words if not mentions("summary", word)}


def _symbol(entry: Entry) -> str:
    """Give the τ0 of "τ0 (Pa)" or "Wall shear stress, τ0", but not the Re of "log Re"."""
    name = entry.header if entry.may_have_symbol_for_unit else name_in(entry.header)
    *words, last = name.replace("(", " ").replace(")", " ").split() or [""]
    is_named = len("".join(words)) >= _SHORTEST_WORD and not mentions("summary", entry.header)
    is_symbol = (is_named or not words) and len(last) <= _LONGEST_SYMBOL
    return stem_of(last) if is_symbol and not (words and last.islower() and last[2:]) else ""
