"""Which of a submission's columns and labelled values are the key's results."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pipeline.calculation.plan import calculate, first_value
from pipeline.checker.key.entries import Entry, middle
from pipeline.checker.key.items import Item
from pipeline.checker.key.likeness import SAME, SIMILAR, agreeing
from pipeline.checker.key.matching import Match, Matching
from pipeline.inputs.readings import Array, present

_FINE = 0.01  # the rounding of a number that can be known by its value alone
_ALONE_WITHIN = 0.0025  # one value, among the many of a report, must fit closely
_NEARLY_ALL = 0.75  # of a column's values, which leaves room for one slip in four runs


def match_results(matching: Matching, singles: Sequence[Entry]) -> None:
    """The surest first, since each may show what those that were worked out from it are."""
    part = matching.part
    reduction = part.reduction(matching.readings(), matching.runs)
    plan, inputs = part.plan(reduction), reduction.readings.values
    truth, nothing = calculate(plan, inputs).values, np.full(matching.runs, np.nan)

    def predicted(item: Item, values: Mapping[str, Array]) -> Array:
        return part.in_key(item, first_value(plan.get(part.name(item), ()), values, nothing)[0])

    for table in matching.rows:
        named = (pair for pair in matching.tables[table].items() if not part.is_given(pair[1]))
        matching.matches += (
            matching.match(item, entry, predicted(item, truth)) for entry, item in named
        )
    while True:
        found = [item for item in part.results if matching.of(item)]
        written = {part.name(item): part.in_plan(item, matching.given(item)) for item in found}
        own = calculate(plan, {**inputs, **written}).values
        used = {match.entry for match in matching.matches}
        free = [*matching.spare, *(entry for entry in singles if entry not in used)]
        offers = [
            offer
            for item in part.results
            if not (item.is_single and item in found)
            for offer in _offers(matching, item, free, predicted(item, own), predicted(item, truth))
        ]
        if not offers:
            return
        matching.matches.append(max(offers, key=lambda offer: offer[0])[1])


def _offers(
    matching: Matching, item: Item, free: Sequence[Entry], own: Array, truth: Array
) -> Iterator[tuple[float, Match]]:
    """What it may be, each with a score: by header, else by numbers, else by unit and order."""
    filled = present(matching.given(item))
    for entry in (e for e in free if _has_shape(item, e)):
        may_be = matching.may_be(item, entry, by_values=not entry.is_single)
        if not may_be and (entry.is_uniform or not matching.fits_no_other(item, entry)):
            continue
        match, words = matching.match(item, entry, own), matching.words(item, entry)
        values, rounding = match.values(matching.runs), match.rounding(matching.runs)
        is_telling = entry.is_words or bool((rounding < _FINE * np.abs(values)).any())
        if entry.is_single:
            is_hinted = words > 0 and match.factors[0] == 1
            is_telling = is_telling and (is_hinted or not match.is_guess)
            share = agreeing(values, rounding, own, truth, within=_ALONE_WITHIN)
        elif not may_be:  # its header names another quantity, so only close numbers outweigh it
            share = agreeing(values, rounding, own, truth, within=_ALONE_WITHIN)
            is_telling = is_telling and share >= _NEARLY_ALL
        else:
            share = agreeing(values, rounding, own, truth)
        if filled[match.rows].any():  # a second copy
            if words >= SAME and not entry.is_single and not _is_unused_column(matching, entry):
                yield share, match
        elif words >= SIMILAR or (share > 0.5 and is_telling):
            yield words + share - _misfit(values, own), match
        elif matching.may_be(item, entry) and _is_in_its_place(matching, item, entry):
            match.is_by_place = True
            yield words / 2 - 1, match


def _is_unused_column(matching: Matching, entry: Entry) -> bool:
    """Whether the key too has a second column of this name, which no result rests on."""
    return any(matching.words(item, entry) >= SAME for item in matching.part.idle)


def _misfit(values: Array, predicted: Array) -> float:
    """Just enough to settle a tie."""
    return float(np.fmin(middle(np.abs(values / predicted - 1)), _FINE))


def _has_shape(item: Item, entry: Entry) -> bool:
    """An area may be given once or in every row, but a mean has no value for each run."""
    if item.is_single and not entry.is_single:
        return item.series is None or entry.is_uniform
    return item.is_single or not entry.is_single or item.is_uniform


def _is_in_its_place(matching: Matching, item: Item, entry: Entry) -> bool:
    """Whether it has the item's unit, and its place among the other columns of that unit."""
    table = matching.table_of(entry)
    if not table or item.is_single or not entry.unit:
        return False
    orders = {m.entry: m.item.order for m in matching.matches if not m.item.is_single}
    own = [
        item.order if c is entry else orders[c] for c in table.columns if c is entry or c in orders
    ]
    at = own.index(item.order)
    beside = own[max(at - 1, 0) : at + 2]
    wanted = (
        each for each in matching.part.results if not each.is_single and not matching.of(each)
    )
    items = sorted((i for i in wanted if matching.factors(i, entry)), key=lambda each: each.order)
    spare = (column for column in table.columns if column in matching.spare)
    columns = [c for c in spare if matching.factors(item, c) and matching.may_be(item, c)]
    is_paired = len(items) == len(columns) and (item, entry) in zip(items, columns, strict=True)
    return is_paired and beside == sorted(beside)
