"""Each known mistake is named where it was made, and nothing else is."""

import math
import re
import tomllib

import fluids
import pytest

from benchmarks.checker_accuracy import score
from benchmarks.synthetic_class import generate
from pipeline.messages.text import LOCALES
from tests.checker.sheets import (
    BORE,
    DENSITY_30,
    LENGTH,
    ROUGHNESS,
    STEPS,
    VISCOSITY_30,
    check,
    friction_rows,
    of,
    wrong,
)
from tests.support import example_rows

G, R = 9.80665, ROUGHNESS / BORE
QUANTITIES = {
    "time": "time",
    "q": "discharge",
    "a": "area",
    "v": "velocity",
    "re": "reynolds",
    "f": "f_theory",
    "hf": "head_loss_darcy",
    "hw": "head_loss_hazen_williams",
}


def haaland_with_ln(x):
    return (1.8 * math.log((R / 3.7) ** 1.11 + 6.9 / x.re)) ** -2


def ghanbari_without_its_constant(x):
    return (-1.52 * math.log10(R**1.042 + (2.731 / x.re) ** 0.9152)) ** -2.169


MISTAKES = [
    ("one_timing", "time", lambda x: x.timings[0]),
    ("power_of_ten", "q", lambda x: 10 / x.time),
    ("power_of_ten", "hw", lambda x: 10.667 * LENGTH * (x.q / 110) ** 1.852 / 20.9**4.871),
    ("radius_for_diameter", "a", lambda x: math.pi * BORE**2),
    ("radius_for_diameter", "re", lambda x: x.v * BORE / 2 / VISCOSITY_30),
    ("nominal_for_bore", "a", lambda x: math.pi * 0.01905**2 / 4),
    ("velocity_from_head", "v", lambda x: math.sqrt(2 * G * x.drop)),
    ("dynamic_for_kinematic", "re", lambda x: x.v * BORE / (VISCOSITY_30 * DENSITY_30)),
    ("wrong_temperature", "re", lambda x: x.v * BORE / 1.0034e-6),
    ("fanning_for_darcy", "f", lambda x: STEPS["f"](x) / 4),
    ("ln_for_log", "f", haaland_with_ln),
    ("roughness_for_relative", "f", lambda x: fluids.friction_factor(x.re, ROUGHNESS)),
    ("roughness_for_relative", "f", lambda x: fluids.friction_factor(x.re, 0.15)),
    ("laminar_formula", "f", lambda x: 64 / x.re),
    ("wrong_moody_curve", "f", lambda x: fluids.friction_factor(x.re, 0.02)),
    ("misprinted_formula", "f", ghanbari_without_its_constant),
    ("misprinted_formula", "hw", lambda x: 10.666 * LENGTH * x.q**2 / (110**1.85 * BORE**4.85)),
    ("missing_2g", "hf", lambda x: x.f * LENGTH / BORE * x.v**2),
    ("missing_square", "a", lambda x: math.pi * BORE / 4),
    (None, "hf", lambda x: 1.23 * STEPS["hf"](x)),
]


@pytest.mark.parametrize(("mistake", "step", "formula"), MISTAKES)
def test_a_mistake_all_down_a_column(tmp_path, mistake, step, formula):
    found = check(tmp_path / "a.xlsx", friction_rows(" ".join(QUANTITIES), **{step: formula}))
    assert wrong(found) == {(QUANTITIES[step], mistake): 4}


def test_a_mistake_in_a_step_that_is_not_shown(tmp_path):
    rows = friction_rows("v hf", f=lambda x: STEPS["f"](x) / 4)
    assert wrong(check(tmp_path / "a.xlsx", rows)) == {("head_loss_darcy", "fanning_for_darcy"): 4}


def test_a_turbulent_formula_in_laminar_flow(tmp_path):
    rows = friction_rows(slower=20, f=lambda x: 0.316 / x.re**0.25)
    assert wrong(check(tmp_path / "a.xlsx", rows)) == {("f_theory", "turbulent_formula"): 4}


def test_mercury_read_as_water(tmp_path):
    rows = friction_rows("measured", settings={"Manometer fluid": "mercury"})
    found = check(tmp_path / "a.xlsx", rows)
    assert wrong(found) == {("head_loss_measured", "mercury_as_water"): 4}


def test_swapped_digits(tmp_path):
    rows = friction_rows("v", figures=4)
    assert rows[-1][-1] == 1.397
    rows[-1][-1] = 1.937
    assert wrong(check(tmp_path / "a.xlsx", rows)) == {("velocity", "swapped_digits"): 1}


def test_rows_shifted_by_one(tmp_path):
    rows = friction_rows("v")
    for row, below in zip(rows[-4:-1], rows[-3:], strict=True):
        row[-1] = below[-1]
    assert wrong(check(tmp_path / "a.xlsx", rows)) == {("velocity", "shifted_row"): 3}


def test_the_velocity_head_left_out_at_a_change_of_bore(tmp_path):
    header = ["Fitting", "Diameter (mm)", "Outlet diameter (mm)", "Discharge (L/min)"]
    rows = [
        [*header, "H1 (mm)", "H2 (mm)", "hf measured (mm)"],
        ["Contraction", 26, 20, 15, 350, 321, 29],
        ["Contraction", 26, 20, 22, 380, 317, 63],
    ]
    found = check(tmp_path / "a.xlsx", rows)
    assert wrong(found) == {("head_loss_measured", "velocity_head_omitted"): 2}


def test_a_forgotten_fitting_count(tmp_path):
    settings, header, rows = example_rows("water-main")
    for row, one_bend in zip(rows, (0.0152, 0.0083, 0.0033, None), strict=True):
        row.append(one_bend)
    found = check(tmp_path / "a.xlsx", [*settings, [], [*header, "Bend loss (m)"], *rows])
    assert of(found, "head_loss_bend", "mistake") == ["fitting_count_forgotten"] * 3


def test_every_mistake_is_in_the_reference_page():
    root = LOCALES.parents[2]
    page = (root / "docs" / "mistakes.md").read_text(encoding="utf-8")
    files = [LOCALES / "mistake.toml", *root.glob("pipeline/experiments/*/mistake.toml")]
    known = {name for file in files for name in tomllib.loads(file.read_text(encoding="utf-8"))}
    assert set(re.findall(r"(?m)^\|(?: \w+ \|)? `(\w+)` \|", page)) == known


def test_a_synthetic_class(tmp_path):
    result = score(tmp_path, generate(tmp_path, 60, seed=2))
    assert result.counts["planted errors found"] > 300
    for kind in ("submissions checked", "honest values not accused", "planted errors found"):
        assert result.faults[kind] == []
    named = "known mistakes named"
    assert len(result.faults[named]) <= 0.05 * result.counts[named]
