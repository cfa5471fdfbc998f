"""Meters against ``fluids`` and closed forms. The readings here are synthetic."""

import math
import re

import fluids
import numpy as np
import pytest

import pipeline
from pipeline.experiments.meter import formulas
from pipeline.reporting.sections import build_report
from tests.support import example_report, fitted, reduced, reduction, said, verdicts, write_sheet

G = 9.80665
RIG = [["Inlet diameter (mm)", 26], ["Throat diameter (mm)", 16], ["Temperature (°C)", 20], []]
DROPS = (0.03, 0.07, 0.12, 0.2)


def ideal(drop, throat=0.016, approach=4):
    """In L/s."""
    return 250 * math.pi * throat**2 * math.sqrt(2 * G * drop / (1 - (throat / 0.026) ** approach))


def runs(coefficient=0.97):
    return [["Q (L/s)", "Δh (m)"], *([coefficient * ideal(h), h] for h in DROPS)]


@pytest.mark.parametrize("bore", [0.05, 0.2])
@pytest.mark.parametrize("ratio", [0.3, 0.55, 0.75])
@pytest.mark.parametrize("reynolds", [2e4, 1e6])
def test_the_standards_coefficients_agree_with_fluids(bore, ratio, reynolds):
    flow = {"D": bore, "Do": ratio * bore, "rho": 1000, "mu": 1e-3}
    flow["m"] = reynolds * math.pi * bore * 1e-3 / 4
    assert formulas.orifice_coefficient(ratio, reynolds, bore) == pytest.approx(
        fluids.C_Reader_Harris_Gallagher(**flow, taps="corner"), rel=1e-9
    )
    assert formulas.nozzle_coefficient(ratio, reynolds) == pytest.approx(
        fluids.C_ISA_1932_nozzle(**flow), rel=1e-9
    )


@pytest.mark.parametrize(
    ("kind", "expansibility"),
    [("Orifice", fluids.orifice_expansibility), ("Venturi", fluids.nozzle_expansibility)],
)
def test_a_gas_is_metered_as_fluids_does(tmp_path, kind, expansibility):
    inlet, throat = 151_325, 136_325
    density = inlet / 287.05 / 293.15
    factor = expansibility(0.026, 0.016, inlet, throat, 1.4)
    flow = fluids.flow_meter_discharge(0.026, 0.016, inlet, throat, density, 0.7, factor) / density
    rows = [[f"{kind} meter"], *RIG, ["Q (m3/s)", "P1 (kPa)", "P2 (kPa)"], [flow, 50, 35]]
    table = reduced(tmp_path, *rows, fluid="udara").table
    assert table["expansibility"][0] == pytest.approx(factor, rel=1e-9)
    assert table["discharge_coefficient"][0] == pytest.approx(0.7, rel=1e-4)


def test_the_fit_of_an_ideal_meter(tmp_path):
    results = reduced(tmp_path, *RIG, *runs())
    assert fitted(results, "fitted_coefficient") == pytest.approx([0.97])
    assert fitted(results, "meter_exponent") == pytest.approx([0.5])
    assert results.warnings == []


def test_a_titled_venturi_is_no_pipe_though_it_has_a_length(tmp_path):
    table = reduced(tmp_path, ["Venturi meter"], ["Length (m)", 0.3], *RIG, *runs()).table
    assert table["discharge_coefficient"].tolist() == pytest.approx([0.97] * 4)


def test_a_pipe_whose_flow_is_metered_is_still_a_pipe(tmp_path):
    assert "f_measured" in reduced(tmp_path, ["Length (m)", 1], *RIG, *runs()).table


@pytest.mark.parametrize(
    "rig",
    [
        [["Orifice meter"], ["D (mm)", 26], ["d (mm)", 16]],
        [["Venturimeter"], ["D1 = 2,6 cm"], ["D2 = 1,6 cm"]],
        [["Area of the pipe (mm2)", 530.93], ["Area of the throat (mm2)", 201.06]],
    ],
    ids=["symbols by case", "numbered", "areas"],
)
def test_the_bores_as_labs_give_them(tmp_path, rig):
    table = reduced(tmp_path, *rig, [], *runs()).table
    assert table["discharge_coefficient"].tolist() == pytest.approx([0.97] * 4, rel=1e-4)


def test_two_meters_and_a_rotameter_in_one_table(tmp_path):
    rig = [["Diameter (mm)", 26], ["Venturi throat diameter (mm)", 16]]
    rig += [["Orifice diameter (mm)", 13], ["Temperature (°C)", 20], []]
    header = ["Volume (L)", "Time (s)", "Δh venturi (m)", "Δh orifice (m)", "Rotameter (L/s)"]
    flows = [0.97 * ideal(h) for h in DROPS]
    rows = [
        [5, 5 / q, h, (q / 0.62 / ideal(1, 0.013)) ** 2, 1.05 * q]
        for q, h in zip(flows, DROPS, strict=True)
    ]
    results = reduced(tmp_path, *rig, header, *rows)
    assert fitted(results, "fitted_coefficient") == pytest.approx([0.97, 0.62])
    assert fitted(results, "meter_exponent") == pytest.approx([0.5, 0.5, 1])
    assert results.table["indication_error_percent"].tolist() == pytest.approx([5] * 8)


def test_a_weir_needs_no_bore(tmp_path):
    heads = (0.02, 0.03, 0.04)
    rows = [[10, 0.01 / (0.6 * 8 / 15 * math.sqrt(2 * G) * h**2.5), h] for h in heads]
    header = ["Volume (L)", "Time (s)", "Head over notch (m)"]
    results = reduced(tmp_path, ["V-notch weir"], ["Notch angle (deg)", 90], [], header, *rows)
    assert fitted(results, "fitted_coefficient") == pytest.approx([0.6])
    assert fitted(results, "meter_exponent") == pytest.approx([2.5])


@pytest.mark.parametrize(("coefficient", "words"), [(1.05, "above 1"), (0.3, "far below")])
def test_an_impossible_coefficient_is_warned_of(tmp_path, coefficient, words):
    assert words in " ".join(reduced(tmp_path, *RIG, *runs(coefficient)).warnings)


def test_the_standard_is_said_not_to_apply_to_a_small_bench():
    assert "does not apply to these runs" in said(example_report("meter"))


def beside_standard(folder, kind, bore, throat, flows):
    rig = [["Meter type", kind], ["Diameter (mm)", bore], ["Throat diameter (mm)", throat]]
    rows = [[flow, (flow * 1000 / (0.7 * throat**2)) ** 2 / (2 * G)] for flow in flows]
    header = ["Discharge (L/s)", "Head difference (m)"]
    sheet = write_sheet(folder / "a.csv", [["Experiment", "meter"], *rig, [], header, *rows])
    return reduction(sheet, layout="chapter", kinematic_viscosity=1e-6)


@pytest.mark.parametrize(
    ("meter", "limits"),
    [
        (("Nozzle", 80, 28, [2, 3]), ["lower limit of 70000 for β = 0.350"]),
        (("Nozzle", 80, 48, [1, 2]), ["lower limit of 20000 for β = 0.600"]),
        (("Orifice", 60, 42, [0.25, 0.3]), ["lower limit of 7840 for β = 0.700"]),
        (("Orifice", 60, 12, [0.5, 0.6]), ["lower limit of 12.5 mm"]),
        (("Venturi", 26, 22, [5, 6]), ["lower limit of 50 mm", "upper limit of 0.75"]),
        (("Venturi", 50, 20, [1, 2]), ["lower limit of 200000"]),
    ],
)
def test_only_the_limits_that_exclude_a_meter_are_printed(tmp_path, meter, limits):
    words = said(build_report(beside_standard(tmp_path, *meter)))
    assert re.findall(r"the standard's (\w+ limit of .*?)(?:;|\.\s|\.$)", words) == limits


def test_a_machined_venturi_has_the_limits_of_the_edition_that_is_cited(tmp_path):
    found = beside_standard(tmp_path, "Venturi", 300, 150, [100, 400])  # Re 4.2e5 and 1.7e6
    assert found.standard["standard_coefficient"].tolist() == [0.995, 1]
    assert "in the 2 runs within its limits" in said(build_report(found))


def test_a_calibration_measures_another_sheets_flow_with_its_uncertainty(tmp_path):
    header, *rows = runs()
    scattered = [[q * (1 + 0.01 * (-1) ** n), h] for n, (q, h) in enumerate(rows)]
    sheet = write_sheet(tmp_path / "meter.csv", [*RIG, header, *scattered])
    report = build_report(reduction(sheet, uncertainty={"discharge": "2 %"}))
    (tmp_path / "lab.toml").write_bytes(report.attachments["calibration.toml"])
    pipe = [["Diameter (mm)", 17], ["Length (m)", 1], [], ["Meter (mm)", "Δh (mm)"], [100, 130]]
    table = reduced(tmp_path, *pipe).table
    assert table["discharge_m3_s"][0] == pytest.approx(0.97 * ideal(0.1) / 1000, rel=0.01)
    relative = table["u_discharge_m3_s"][0] / table["discharge_m3_s"][0]
    assert 0.02 < relative < 0.04
    assert np.isclose(table["u_f_measured"][0] / table["f_measured"][0], 2 * relative)


def test_a_throat_as_wide_as_its_pipe_is_refused(tmp_path):
    with pytest.raises(pipeline.HeadlossError, match="not less than the pipe's"):
        reduced(tmp_path, *RIG, *runs(), throat_diameter="26 mm")


@pytest.mark.parametrize(
    ("approach", "verdict"), [(4, "correct"), (1000, "approach_forgotten"), (2, "ratio_squared")]
)
def test_a_students_ideal_discharge_is_checked(tmp_path, approach, verdict):
    flows = [(round(0.97 * ideal(h), 4), h, round(ideal(h, approach=approach), 4)) for h in DROPS]
    rows = [[q, h, theirs, round(q / theirs, 3)] for q, h, theirs in flows]
    found = verdicts(tmp_path, *RIG, ["Q (L/s)", "Δh (m)", "Q theoretical (L/s)", "Cd"], *rows)
    assert found["ideal_discharge"] == {verdict}
    assert "wrong" not in found["discharge_coefficient"]
