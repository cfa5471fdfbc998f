"""Choices that come together, rounding that is magnified, and inputs that only the student has."""

import math

import fluids
import pytest

import pipeline
from tests.checker.sheets import (
    BORE,
    ROUGHNESS,
    SETTINGS,
    STEPS,
    check,
    friction_rows,
    of,
    recognised,
    rounded,
    verdicts,
    wrong,
)
from tests.support import example_rows, expected, write_sheet

NEAR_THE_LIMIT = 5.9  # so much slower, the first run has a Reynolds number of 2170
ABOVE_THE_LIMIT = {
    "Haaland": lambda re: fluids.Haaland(re, ROUGHNESS / BORE),
    "Swamee-Jain": lambda re: fluids.Swamee_Jain_1976(re, ROUGHNESS / BORE),
    "chart": lambda re: round(1.02 * fluids.Colebrook(re, ROUGHNESS / BORE), 3),
}
LOWER_LIMIT = "another limit of laminar flow (2000)"


@pytest.mark.parametrize("shown", ["re f hf", "re hf"])
@pytest.mark.parametrize("way", ABOVE_THE_LIMIT)
def test_a_lower_laminar_limit_goes_with_any_way_to_f(tmp_path, way, shown):
    rows = friction_rows(shown, slower=NEAR_THE_LIMIT, f=lambda x: ABOVE_THE_LIMIT[way](x.re))
    found = check(tmp_path / "a.xlsx", rows)
    assert set(verdicts(found)) == {"correct"}
    assert LOWER_LIMIT in recognised(found)


def test_a_mistake_is_named_above_a_lower_laminar_limit(tmp_path):
    rows = friction_rows("re f", slower=NEAR_THE_LIMIT, f=lambda x: fluids.Colebrook(x.re, 0.03))
    assert wrong(check(tmp_path / "a.xlsx", rows)) == {("f_theory", "wrong_moody_curve"): 4}


def test_64_over_re_is_not_read_off_a_chart_near_the_limit(tmp_path):
    def factor(x):
        return 1.035 * 64 / x.re if x.index == 0 else STEPS["f"](x)

    found = check(tmp_path / "a.xlsx", friction_rows("re f", slower=NEAR_THE_LIMIT, f=factor))
    assert of(found, "f_theory") == ["wrong", "correct", "correct", "correct"]
    assert of(found, "f_theory", "accepted")[0][1] < of(found, "f_theory", "submitted")[0]


def expansion_rows(figures, pi=math.pi, inlet_error=1):
    """Every step is rounded. The last two columns are the velocities."""
    readings = ["Fitting", "Diameter (mm)", "Outlet diameter (mm)", "Q (L/min)", "H1 (mm)"]
    rows = [[*readings, "H2 (mm)", "hf measured (m)", "K", "V1 (m/s)", "V2 (m/s)"]]
    for flow, rise in ((10, 7), (14, 12), (18, 23), (22, 33)):
        discharge = rounded(flow / 60_000, figures)
        inlet, outlet = (rounded(discharge / (pi * d**2 / 4), figures) for d in (0.02, 0.026))
        inlet = rounded(inlet * inlet_error, figures)
        loss = rounded((inlet**2 - outlet**2) / 19.62 - rise / 1000, figures)
        results = [loss, rounded(loss * 19.62 / inlet**2, figures), inlet, outlet]
        rows.append(["Expansion", 20, 26, flow, 350, 350 + rise, *results])
    return rows


@pytest.mark.parametrize("pi", [math.pi, 3.14, 22 / 7])
@pytest.mark.parametrize("figures", [3, 4, 5])
def test_an_expansion_magnifies_honest_rounding(tmp_path, figures, pi):
    rows = [row[:-2] for row in expansion_rows(figures, pi)]
    assert verdicts(check(tmp_path / "a.xlsx", rows)) == {"correct": 8}


def test_a_wrong_inlet_velocity_is_carried_into_the_loss_and_k(tmp_path):
    (tmp_path / "a.toml").write_text('[columns]\nV1 = "inlet_velocity"\nV2 = "outlet_velocity"\n')
    found = check(tmp_path / "a.xlsx", expansion_rows(4, inlet_error=1.06))
    assert of(found, "inlet_velocity") == ["wrong"] * 4
    assert verdicts(found) == {"wrong": 4, "correct": 4, "carried": 8}


def test_five_figures_leave_no_room_for_an_error_at_an_expansion(tmp_path):
    rows = [row[:-2] for row in expansion_rows(5)]
    rows[-1][-2] = rounded(rows[-1][-2] * 1.04, 5)
    assert of(check(tmp_path / "a.xlsx", rows), "head_loss_measured")[-1] == "wrong"


def metered_rows(per_minute, *, show_discharge):
    rows = [*SETTINGS.items(), (), ["Q (L/min)", "Δh (mm)", "V (m/s)", "Velocity head (m)"]]
    rows[-1] += ["Q (m3/s)"] * show_discharge
    for flow, drop in ((6.2, 22), (6.5, 24), (7, 28), (8, 35)):
        discharge = rounded(flow / per_minute, 3)
        velocity = rounded(discharge / (math.pi * BORE**2 / 4), 5)
        rows.append([flow, drop, velocity, rounded(velocity**2 / 19.62, 5)])
        rows[-1] += [discharge] * show_discharge
    return rows


@pytest.mark.parametrize("shown", [False, True])
def test_a_meters_discharge_may_be_rounded_when_it_is_converted(tmp_path, shown):
    found = check(tmp_path / "a.xlsx", metered_rows(60_000, show_discharge=shown))
    assert verdicts(found) == {"correct": 12 if shown else 8}


def test_a_meters_discharge_wrongly_converted_is_where_the_error_begins(tmp_path):
    found = check(tmp_path / "a.xlsx", metered_rows(1000, show_discharge=True))
    assert wrong(found) == {("discharge", "power_of_ten"): 4}
    assert of(found, "velocity") == ["carried"] * 4


def two_pipes(*settings):
    """A smooth pipe and a rough one, whose ε/D is written once."""
    rows = [("Length (m)", 2), ("Kinematic viscosity (m2/s)", 1e-6), *settings, ()]
    rows.append(["Pipe", "Diameter (mm)", "Q (L/s)", "Δh (mm)", "ε/D", "f theory"])
    for pipe, bore, relative in (("Smooth", 0.017, 0), ("Rough", 0.015, 0.01)):
        for flow, drop in ((0.2, 150), (0.3, 310), (0.4, 520)):
            factor = rounded(fluids.Colebrook(4000 * flow / (math.pi * bore), relative), 4)
            stated = relative if relative and flow == 0.2 else None
            rows.append([pipe, bore * 1000, flow, drop, stated, factor])
    return rows


def test_a_stated_relative_roughness_stands_in_for_a_roughness_that_is_not_given(tmp_path):
    found = check(tmp_path / "a.xlsx", two_pipes())
    assert set(verdicts(found)) == {"correct"}
    assert any("the stated ε/D was taken as right" in note for note in found["notes"])
    assert not any("taken as smooth" in note for note in found["notes"])


def test_one_pipes_wrong_relative_roughness_does_not_spread_to_another(tmp_path):
    found = check(tmp_path / "a.xlsx", two_pipes(("Roughness (mm)", 0)))
    assert wrong(found) == {("relative_roughness", None): 1}
    assert of(found, "f_theory") == ["correct"] * 3 + ["carried"] * 3


@pytest.mark.parametrize(("typed", "mistake"), [(0.03953, "swapped_digits"), (0.03943, None)])
def test_swapped_digits_are_named_only_if_they_give_the_very_value(tmp_path, typed, mistake):
    rows = friction_rows("re f", figures=4)
    assert rows[-1][-1] == 0.03593
    rows[-1][-1] = typed
    assert wrong(check(tmp_path / "a.xlsx", rows)) == {("f_theory", mistake): 1}


def test_swapped_digits_are_named_in_a_column_of_another_correlation(tmp_path):
    rows = friction_rows("re f", figures=4, f=STEPS["haaland"])
    figures = f"{rows[-1][-1]:.5f}"[-4:]
    rows[-1][-1] = float(f"0.0{figures[1]}{figures[0]}{figures[2:]}")
    assert wrong(check(tmp_path / "a.xlsx", rows)) == {("f_theory", "swapped_digits"): 1}


def test_velocities_headed_v1_and_v2_are_checked(tmp_path):
    sheet = tmp_path / "a.csv"
    sheet.write_text(
        "Fitting,Diameter (mm),Outlet diameter (mm),Q (L/s),H1 (mm),H2 (mm),V1 (m/s),V2 (m/s)\n"
        "Expansion,20,40,0.3142,200,215,1.000,0.250\n"
        "Expansion,20,40,0.6283,200,262,2.200,0.500\n"
    )
    found = pipeline.check(sheet)["submissions"][0]["findings"]
    verdicts = {finding["cell"]: finding["verdict"] for finding in found}
    assert verdicts == {"G2": "correct", "H2": "correct", "G3": "wrong", "H3": "correct"}


def test_a_column_that_is_all_wrong_takes_no_meaning_that_leaves_cells_unchecked(tmp_path):
    settings, header, rows = example_rows("pitot")
    right = expected("pitot")["velocity_m_s"]
    rows = [[*row, round(0.66 * velocity, 3)] for row, velocity in zip(rows, right, strict=True)]
    sheet = write_sheet(tmp_path / "a.csv", [*settings, [], [*header, "Velocity (m/s)"], *rows])
    found = pipeline.check(sheet)["submissions"][0]["findings"]
    assert [finding["verdict"] == "wrong" for finding in found] == list(right != 0)
    assert {finding["quantity"] for finding in found} == {"velocity"}
