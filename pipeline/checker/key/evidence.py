"""What a student's numbers say about which of the key's columns they are.

The points are on the scale of ``headers``, and were tuned on the same trial classes.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pipeline.checker.judging.tolerance import LEAST_SLACK
from pipeline.checker.key.entries import middle
from pipeline.checker.key.items import Item
from pipeline.checker.key.matching import Match
from pipeline.inputs.readings import Array, present

_CHANCE = 0.3  # an unrelated number often lies this near, so such agreement earns nothing
_FOR_DIGITS = 6.0  # the most for one value, which it earns with four figures
_MOST_FOR_A_COLUMN = 12.0  # more runs add nothing, because they all follow one formula
_TELLING_RUNS = 2.5  # so many agreeing runs give a column of three figures that most
_FOR_A_WORD = 2.0
_HIDDEN_ROUNDING = 0.015  # the rounding of steps that are not shown may come to this much
_ALL_WRONG = -3.5
_PLAIN_SLIP, _SAME_SIZE, _OTHER_SIZE = 2.0, 1.0, -1.5
_SLIPS = (2, 4, 8, 10, 100, 1000)  # the factors that get lost from usual formulas and units
_NEAR, _FAR = 2.5, 12  # factors
_LIKE_THE_KEYS, _UNLIKE_THE_KEYS = 3.0, -4.0
_OWN_CONSTANT = -4.0
_TIME_FACTORS = (60, 6e4, 3600, 3.6e6, 3.6, 0.06)  # as from m³/s to L/min
_SCALES = np.array([*10.0 ** np.arange(-9, 10), *_TIME_FACTORS, *np.divide(1, _TIME_FACTORS)])


def agreeing(match: Match, predictions: Array, within: float = LEAST_SLACK) -> Array:
    """Tell for each run whether the student's value is one of the predicted ones."""
    slack = 0 if match.entry.is_words else within * np.abs(predictions)
    return np.asarray((np.abs(match.values - predictions) <= match.rounding + slack).any(axis=-2))


def for_results(item: Item, matches: Sequence[Match], predictions: Array) -> tuple[Array, Array]:
    """Score each candidate for a result by how closely it follows the key's formula.

    Also tell, for each candidate and run, whether its value departs from the formula.
    """
    values = np.array([match.values for match in matches])
    rounding = np.array([match.rounding for match in matches])
    apart = np.fmin.reduce(np.abs(values[:, None] - predictions), axis=1)
    size = 0 if item.entry.is_words else np.abs(values)
    is_right, compared = apart <= rounding + LEAST_SLACK * size, present(apart)
    count = np.maximum(compared.sum(axis=1), 1)
    penalty = _ALL_WRONG * (1 - is_right.sum(axis=1) / count) * (not item.lacking)
    if item.entry.is_words:
        points = _FOR_A_WORD * np.minimum(is_right.sum(axis=1), _TELLING_RUNS)
        return penalty + points, compared & ~is_right
    # Among the many labelled numbers of a report, one lies near by chance.
    is_near = is_right if item.is_single else apart <= rounding + _HIDDEN_ROUNDING * size
    digits = np.clip(
        np.nan_to_num(np.log(_CHANCE * size / np.fmax(apart, rounding))), 0, _FOR_DIGITS
    )
    near = np.maximum(is_near.sum(axis=1), 1)
    varies = np.array([not match.entry.is_uniform for match in matches])
    weight = np.where(varies, np.minimum(near, _TELLING_RUNS), 1)
    points = np.minimum(weight * (digits * is_near).sum(axis=1) / near, _MOST_FOR_A_COLUMN)
    # A few values of a column may agree by chance.
    share = is_near.sum(axis=1) / count
    is_guessed = np.array([match.is_unit_guessed for match in matches])
    for_size = np.where(is_guessed, _OTHER_SIZE, _for_size(values / predictions[1]))
    points = np.where(share > 0.5, points, points * share + for_size)
    return penalty + points * compared.any(axis=1), compared & ~is_right


def for_reading(match: Match, *, is_constant: bool) -> float:
    """Score a reading or a constant by how like the key's own it is, as on the same rig."""
    keys, own = (each[present(each)] for each in (match.item.values, match.values))
    if not (own.size and keys.size):
        return _UNLIKE_THE_KEYS
    if match.entry.is_words:
        return _LIKE_THE_KEYS * float(np.isin(own, keys).mean())
    if match.item.is_uniform and np.allclose(own, keys[0], LEAST_SLACK, 0):
        # A constant is often exact, so a stated 16 says as much as 16.0 would.
        return _LIKE_THE_KEYS + 1
    ends = np.array([[each.min(), middle(each), each.max()] for each in (keys, own)])
    distance = np.abs(ends[0] - ends[1]).sum() / np.abs(ends).sum()
    points = _LIKE_THE_KEYS + (_UNLIKE_THE_KEYS - _LIKE_THE_KEYS) * np.sqrt(np.nan_to_num(distance))
    return float(points + _OWN_CONSTANT * is_constant)


@lru_cache(maxsize=4096)
def likeliest_scale(ratio: float, *, has_tenths: bool) -> float:
    """Give the change of unit that lies nearest to ``ratio``.

    Without ``has_tenths`` a factor of ten is a slip, since few units but cm and mm differ by it.
    """
    apart = np.abs(np.log(ratio / _SCALES))
    if not has_tenths and _SCALES[apart.argmin()] in (0.1, 10):
        return 1
    # 60 lies between two powers of ten, so it is taken only where it fits closely.
    is_usable = (np.log10(_SCALES) % 1 == 0) | (apart < 3 * _HIDDEN_ROUNDING)
    is_usable &= has_tenths | ~np.isin(_SCALES, (0.1, 10))
    return float(_SCALES[is_usable][apart[is_usable].argmin()])


def _for_size(ratios: Array) -> Array:
    """Score wrong values by whether they could still be meant for this result."""
    ordered, count = np.sort(np.abs(ratios)), present(ratios).sum(axis=1)
    ratio = ordered[np.arange(len(ordered)), count // 2]
    factor = np.fmax(ratio, 1 / ratio)
    is_slip = (np.abs(factor[:, None] / _SLIPS - 1) < 2 * LEAST_SLACK).any(axis=1)
    by_size = np.where(factor < _NEAR, _SAME_SIZE, np.where(factor < _FAR, 0, _OTHER_SIZE))
    return np.where(is_slip, _PLAIN_SLIP, by_size)
