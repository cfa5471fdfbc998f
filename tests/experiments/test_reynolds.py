"""The dye's thread. The readings here are synthetic."""

import math

import pytest

from pipeline.reporting.sections import build_report
from tests.support import reduced, reduction, said, verdicts

RIG = [["Diameter (mm)", 10], ["Kinematic viscosity (m2/s)", 1e-6], []]


def sheet(seen, header="Dye"):
    rows = ([reynolds * math.pi * 0.025, 10, words] for reynolds, words in seen)
    return [*RIG, ["Volume (mL)", "Time (s)", header], *rows]


def report(tmp_path, seen):
    reduced(tmp_path, *sheet(seen))
    return said(build_report(reduction(tmp_path / "lab.csv")))


def test_the_predicted_regime_stands_beside_the_observed(tmp_path):
    seen = [(1000, "Lurus"), (3000, "lurus"), (3500, "mulai bergelombang"), (6000, "Menyebar")]
    table = reduced(tmp_path, *sheet(seen, "Pengamatan")).table
    assert table["reynolds"].tolist() == pytest.approx([1000, 3000, 3500, 6000])
    assert table["regime"].tolist() == ["laminar", "transitional", "transitional", "turbulent"]
    assert table["observed_regime"].tolist() == ["laminar", "laminar", "transitional", "turbulent"]


def test_rising_and_falling_flow_have_a_bracket_each(tmp_path):
    seen = [(1500, "straight"), (2800, "straight"), (3400, "wavy"), (5000, "mixed")]
    words = report(tmp_path, [*seen, (2500, "wavy"), (1900, "straight")])
    assert "rising flow, the critical Reynolds number lies between 2800 and 3400" in words
    assert "falling flow, the critical Reynolds number lies between 1900 and 2500" in words


def test_runs_that_overlap_give_no_critical_value(tmp_path):
    assert "no one critical value" in report(tmp_path, [(2200, "wavy"), (2900, "straight")])


@pytest.mark.parametrize(
    ("seen", "words"),
    [((900, "mixed"), "turbulence dies out"), ((900, "purple"), "was not understood")],
)
def test_a_doubtful_observation_is_warned_of(tmp_path, seen, words):
    (warning,) = reduced(tmp_path, *sheet([(500, "straight"), seen])).warnings
    assert "run 2" in warning and words in warning


@pytest.mark.parametrize(("factor", "verdict"), [(1, "correct"), (0.5, "radius_for_diameter")])
def test_a_students_reynolds_number_is_checked(tmp_path, factor, verdict):
    rows = ([volume, 10, round(factor * volume / math.pi / 0.025)] for volume in (80, 170, 400))
    found = verdicts(tmp_path, *RIG, ["Volume (mL)", "Time (s)", "Re"], *rows)
    assert found["reynolds"] == {verdict}
