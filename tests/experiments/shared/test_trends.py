import numpy as np
import pytest

from pipeline.experiments.shared.trends import ratio_at_same, trend


@pytest.mark.parametrize(
    ("y", "found"),
    [
        ([1, 2, 3, 4], "rises"),
        ([400, 50, 5, 5.2], "falls"),
        ([1, 3, 2, 4], "mixed"),
        ([1, 2, 2, 1], "mixed"),
        ([100, 101, 102, 103], "steady"),
        ([1, np.nan, np.nan, np.nan], "untested"),
    ],
)
def test_a_trend_is_a_clear_change_with_no_turn(y, found):
    assert trend(np.arange(4.0)[::-1], np.array(y[::-1], float)) == found


def test_noise_neither_makes_a_trend_nor_hides_a_loggers():
    draw = np.random.default_rng(3).normal
    by_chance = [trend(np.arange(5.0), draw(1, 0.05, 5)) in ("rises", "falls") for _ in range(400)]
    assert np.mean(by_chance) < 0.06
    x = np.linspace(1, 2, 500)
    assert trend(x, draw(x, 0.2)) == "rises"


def test_two_series_are_compared_only_where_both_have_runs():
    x, wider = np.array([1.0, 2, 4]), np.array([3.0, 9, 27])
    assert ratio_at_same(x, 3 * x**2, wider, wider**2) == pytest.approx(3)
    assert np.isnan(ratio_at_same(x, x, 10 * x, x))


def test_a_series_without_runs_has_no_ratio_to_another():
    none, some = np.array([]), np.array([1.0, 2.0])
    assert np.isnan(ratio_at_same(none, none, some, some))
