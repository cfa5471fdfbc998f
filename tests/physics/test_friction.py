import fluids
import numpy as np
import pandas as pd
import pytest

from pipeline.physics import friction
from pipeline.physics._formula import newton

REYNOLDS, ROUGHNESS = (
    grid.ravel()
    for grid in np.meshgrid(np.geomspace(2300, 1e8, 90), [0, *np.geomspace(1e-7, 0.05, 40)])
)
CLAMOND = np.array([fluids.Clamond(*point) for point in zip(REYNOLDS, ROUGHNESS, strict=True)])
SIX = ("colebrook", "haaland", "serghides", "vatankhah", "buzzelli", "ghanbari")


def test_colebrook_agrees_with_fluids():
    np.testing.assert_allclose(friction.colebrook(REYNOLDS, ROUGHNESS), CLAMOND, rtol=1e-13)


@pytest.mark.parametrize(
    ("name", "percent", "decimals"),
    [
        ("haaland", 1.42, 2),
        ("serghides", 0.0031, 4),
        ("vatankhah", 0.052, 3),
        ("buzzelli", 0.012, 3),
        ("ghanbari", 2.9, 1),
    ],
)
def test_explicit_correlations_keep_to_their_stated_errors(name, percent, decimals):
    values = getattr(friction, name)(REYNOLDS, ROUGHNESS)
    assert np.isfinite(values).all()
    worst = 100 * np.abs(values / CLAMOND - 1)[REYNOLDS >= 4000].max()
    assert round(worst, decimals) <= percent


@pytest.mark.parametrize(
    ("point", "values"),
    [
        (
            (4000, 0),
            (0.0399070141, 0.0404228493, 0.0399069494, 0.0398898104, 0.0399070180, 0.0401349507),
        ),
        (
            (1e8, 0.05),
            (0.0715509041, 0.0716942355, 0.0715509041, 0.0715563434, 0.0715509041, 0.0694786251),
        ),
    ],
)
def test_reference_values(point, values):
    assert [getattr(friction, name)(*point) for name in SIX] == pytest.approx(values, abs=6e-11)


def test_serghides_is_right_where_its_formula_is_zero_over_zero():
    nearby = 8778.402804591742 * (1 + np.arange(-3000, 3000) * 2e-16)
    np.testing.assert_allclose(friction.serghides(nearby, 0.01), 0.04375069, atol=1e-8)


@pytest.mark.parametrize(
    ("ours", "theirs", "rtol"),
    [
        (friction.churchill, fluids.Churchill_1977, 1e-12),
        (friction.swamee_jain, fluids.Swamee_Jain_1976, 1e-5),
    ],
)
def test_students_correlations_agree_with_fluids(ours, theirs, rtol):
    points = list(zip(REYNOLDS[::37], ROUGHNESS[::37], strict=True))
    np.testing.assert_allclose([ours(*p) for p in points], [theirs(*p) for p in points], rtol=rtol)


def test_numbers_lists_columns_and_long_arrays_give_the_same():
    one = fluids.Clamond(1e5, 1e-4)
    assert isinstance(friction.colebrook(reynolds=100_000, relative_roughness=1e-4), float)
    assert friction.colebrook([1e5, 1e5], 1e-4) == pytest.approx([one, one])
    assert friction.colebrook(pd.Series([1e5], index=["a"]), 1e-4)["a"] == pytest.approx(one)
    long = friction.colebrook(np.full((20_000, 1), 1e5), [1e-4, 1e-4])
    assert long.shape == (20_000, 2)
    np.testing.assert_allclose(long, one, rtol=1e-13)


def test_one_missing_value_spoils_no_other():
    values = friction.colebrook([np.nan, 1e5], 1e-4)
    assert np.isnan(values[0])
    assert values[1] == pytest.approx(0.0185138661)


@pytest.mark.parametrize("name", friction.CORRELATIONS)
def test_each_correlation_is_within_its_stated_error(name):
    entry = friction.CORRELATIONS[name]
    walls = 0 * ROUGHNESS if name == "blasius" else ROUGHNESS
    inside = entry.covers(REYNOLDS, walls) & (REYNOLDS >= 4000)
    ratios = entry.function(REYNOLDS, walls) / friction.colebrook(REYNOLDS, walls)
    assert 0.8 * entry.error <= np.abs(ratios - 1)[inside].max() <= 1.02 * entry.error


def test_developing_laminar_flow_meets_its_two_limits():
    """Boundary-layer theory holds in a short pipe, and 64/Re in a long one."""
    assert friction.developing_laminar(2000, 0.02) == pytest.approx(13.76 / 40**0.5, rel=0.002)
    assert friction.developing_laminar(100, 1e4) == pytest.approx(0.64, rel=0.001)


def test_an_iteration_that_never_settles_gives_no_number():
    # x² + 1 has no real root, and x² - 4 has 2.
    roots = newton("x", lambda x: x**2 + np.array([1, -4]), lambda x: 2 * x, np.array([0.5, 3]), 3)
    assert list(roots) == pytest.approx([np.nan, 2], nan_ok=True)
