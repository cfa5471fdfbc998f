import numpy as np
import pytest
from scipy import stats

from pipeline.calculation.fitting import fit, straight_line
from tests.support import example, reduction


def test_a_straight_line_is_scipys():
    x, y = (
        np.array([0.792, 1.365, 2.272, 3.113, 3.634]),
        np.array([0.275, 0.713, 1.738, 3.016, 3.954]),
    )
    ours, theirs = straight_line(x, y), stats.linregress(x, y)
    assert (ours.slope, ours.intercept, ours.correlation) == pytest.approx(tuple(theirs)[:3])


def test_one_point_has_no_line():
    assert straight_line(np.array([1.0]), np.array([2.0])) is None


@pytest.mark.parametrize("is_linear", [False, True])
def test_an_interval_is_the_standard_error_times_students_t(is_linear):
    runs = reduction(example("friction")).runs.where(slice(5, 10))
    estimate = fit(
        lambda n, c, v, h: n * np.log(v) + c - np.log(h),
        (1, 0),
        runs,
        "velocity",
        "head_loss_measured",
        is_linear=is_linear,
    )
    theirs = stats.linregress(np.log(runs["velocity"]), np.log(runs["head_loss_measured"]))
    assert estimate.value == pytest.approx(theirs.slope)
    assert estimate.expanded == pytest.approx(theirs.stderr * stats.t.ppf(0.975, 3), rel=1e-5)


def test_an_error_that_all_runs_share_widens_the_interval():
    runs = reduction(
        example("fittings"),
        uncertainty={"diameter": "5 %"},
        outlet_diameter="20 mm",
        fitting="Bend",
    )
    runs = runs.runs.where(slice(4))
    k = fit(
        lambda k, loss, speed: loss - k * speed**2 / 19.62,
        (1,),
        runs,
        "head_drop",
        "inlet_velocity",
    )
    assert k.expanded / k.value == pytest.approx(1.96 * 4 * 0.05, rel=0.01)  # K goes as D⁴


def test_parameters_that_the_runs_cannot_tell_apart_get_no_estimate():
    runs = reduction(example("water-main")).runs
    assert fit(lambda a, b, v: (a + b) * v - 1, (1, 0), runs, "velocity", is_linear=True) is None
