"""Scratch work neither blocks a file nor replaces its readings."""

import pytest
from pytest import approx

import pipeline
from pipeline.reduction.from_sheet import understand
from tests.ingest.bench import refusal
from tests.ingest.guess.sheets import BORE, FLOWS, LOSSES, PIPE, answered, flows_and_losses, sheet

RUNS = "Q (L/s)|Δh (mm)|t (s)\n0.1|150|20\n0.15|310|14\n0.2|510|9"
REYNOLDS = [10574, 15861, 21149]  # 4Q/(πDν), with 1.0034 mm²/s at 20 °C
SCRATCH = {
    "residuals": "Q (L/s)|Δh (mm)|μ\n0.1|150|-0.02\n0.15|310|0.01\n0.2|510|-0.03",
    "residuals in a second table": f"{RUNS}\n\nFit\nΔh (mm)|μ\n150|-0.02\n310|0.01\n510|-0.03",
    "the sizes of residuals": "Q (L/s)|Δh (mm)|μ\n0.1|150|0.02\n0.15|310|0.01\n0.2|510|0.004",
    "errors headed e": "Q (L/s)|Δh (mm)|e\n0.1|150|0.02\n0.15|310|-0.01\n0.2|510|0.004",
    "a fit's constants": f"{RUNS}\n\nK|0.43\nc|-0.3",
    "a gravity that cannot be": "Q (L/s)|Δh (mm)|G\n0.1|150|140\n0.15|310|150\n0.2|510|170",
    "a label that cannot be": f"{RUNS}\n\nμ|-0.004",
    "a fitted viscosity": f"{RUNS}\n\nViscosity (Pa·s)|=SLOPE(B2:B4,A2:A4)/1e6 -> 0.0036",
    "a column fitted run by run": """
        Q (L/s)|Δh (mm)|ν (m2/s)
        0.1|150|=B2/A2/1e9 -> 1.5e-6
        0.15|310|=B3/A3/1e9 -> 2.07e-6
        0.2|510|=B4/A4/1e9 -> 2.55e-6""",
    "a pycnometer": f"Mass of pycnometer|14.2 g\nMass of water|24.9 g\n\n{RUNS}",
    "a worked example's flow": f"{RUNS.replace('t (s)', '')}\n\nVolume|2 L\nTime|20 s",
    "a worked example's heads": f"{RUNS}\n\nh1|400 mm\nh2|250 mm",
}


@pytest.mark.parametrize("lines", SCRATCH.values(), ids=SCRATCH)
def test_scratch_work_is_set_aside_and_told(tmp_path, lines):
    results = pipeline.reduce(path := sheet(tmp_path, lines))
    assert flows_and_losses(results.table) == approx(FLOWS + LOSSES)
    assert list(results.table["reynolds"]) == approx(REYNOLDS, rel=2e-3)
    assert any("not used" in notice.text.en for notice in understand(path, {}).readings.notices)


def test_an_amount_that_suits_the_runs_is_still_their_reading(tmp_path):
    lines = f"Mass of pycnometer|14.2 g\nMass of water|2 kg\n\n{RUNS}"
    flows = answered(sheet(tmp_path, lines))["discharge_m3_s"]
    assert list(flows) == approx([2 / 998.2 / time for time in (20, 14, 9)], rel=1e-3)


def test_a_viscosity_worked_out_from_the_temperature_is_used(tmp_path):
    lines = f"Temperature (°C)|20\nν (m2/s)|=4e-5/B1 -> 2e-6\n\n{RUNS}"
    assert answered(sheet(tmp_path, lines))["reynolds"][0] == approx(5305, rel=1e-3)


def test_a_density_worked_out_from_the_pressure_is_used(tmp_path):
    lines = """
        Q (L/s)|P1 (kPa)|P2 (kPa)|ρ (kg/m3)
        1|20|19.8|=(B2+101)/84 -> 1.44
        2|25|24.3|=(B3+101)/84 -> 1.5"""
    readings = understand(sheet(tmp_path, lines, f'{PIPE}fluid = "air"'), {}).readings
    assert list(readings["density"]) == approx([1.44, 1.5])


def test_a_mistyped_value_under_its_full_name_is_still_refused(tmp_path):
    assert "must be more than zero" in refusal(sheet(tmp_path, f"Viscosity|-0.004\n\n{RUNS}"))


def test_a_bare_symbol_above_the_runs_is_still_asked_about(tmp_path):
    assert "the roughness has no unit" in refusal(sheet(tmp_path, f"k|0.15\n\n{RUNS}"))


def test_a_lone_symbol_does_not_choose_the_experiment(tmp_path):
    lines = "Q (L/s)|h (mm)\n0.1|150\n0.15|310\n0.2|510\n\nη|0.001"
    assert "no length" in refusal(sheet(tmp_path, lines, BORE))


def test_bare_properties_are_offered_in_the_units_that_suit_water(tmp_path):
    lines = "Q (L/s)|Δh (mm)|ρ|μ\n0.1|150|0.998|0.01\n0.15|310|0.998|0.01\n0.2|510|0.998|0.01"
    table = answered(sheet(tmp_path, lines), 0, 0)
    assert list(table["reynolds"]) == approx(REYNOLDS, rel=5e-3)


def test_the_root_of_a_reading_is_not_that_reading(tmp_path):
    lines = "Q (L/s)|√Δh (mm)|Δh (mm)\n0.1|10|100\n0.2|19|361\n0.3|27|729"
    table = answered(sheet(tmp_path, lines, 'diameter = "12 mm"\nlength = "1 m"'))
    assert list(table["head_loss_measured_m"]) == approx([0.1, 0.361, 0.729])
