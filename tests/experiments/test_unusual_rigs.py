"""Sheets that lack a usual part, or use another instrument. All readings are synthetic."""

import math
import re

import pytest

import pipeline
from pipeline.reporting.document import Figure
from pipeline.reporting.sections import build_report
from tests.support import example_rows, reduced, reduction, said, write_sheet

FLUID = {"density": 1000, "kinematic_viscosity": 1e-6, "gravity": 10}
METER = {"experiment": "meter", "diameter": 0.026, "throat_diameter": 0.016, **FLUID}
MERCURY = {"manometer_fluid": "mercury", "manometer_density": 13600}


def report_of(folder, *rows, **settings):
    report = build_report(reduction(write_sheet(folder / "lab.csv", rows), **settings))
    assert not re.search(r"\bnan\b", said(report))
    return report


@pytest.mark.parametrize(
    ("header", "settings", "loss"),
    [
        (["P1 (kPa)", "P2 (kPa)", "P3 (kPa)"], {}, 5000 / (1000 * 10)),
        (["H1 (mm)", "H2 (mm)", "H3 (mm)"], MERCURY, 0.005 * 12.6),
    ],
)
def test_a_meters_permanent_loss_by_gauges_or_mercury(tmp_path, header, settings, loss):
    table = reduced(tmp_path, ["Q (L/s)", *header], [1, 50, 30, 45], **METER, **settings).table
    assert table["permanent_loss_m"][0] == pytest.approx(loss)


def test_two_meters_of_one_kind_are_named_by_their_throats(tmp_path):
    header = ["Meter type", "Throat diameter (mm)", "Q (L/s)", "Δh (mm)"]
    rows = [["Venturi", 16, 0.3, 100], ["Venturi", 12, 0.3, 360]]
    words = said(report_of(tmp_path, header, *rows, experiment="meter", diameter=0.026))
    assert "Venturi, 16 mm" in words and "Venturi, 12 mm" in words


def test_an_elbows_drop_on_a_mercury_manometer(tmp_path):
    rows = [["Valve angle (deg)", "Q (L/s)", "H1 (mm)", "H2 (mm)"], [90, 0.5, 60, 50]]
    rig = {"experiment": "valve-elbow", "diameter": 0.02, "length": 6, **FLUID, **MERCURY}
    drop = reduced(tmp_path, *rows, **rig).table["pressure_drop_1_pa"][0]
    assert drop == pytest.approx((13600 - 1000) * 10 * 0.01)


def test_a_valve_rig_without_a_material_has_no_hazen_williams(tmp_path):
    rows = [["Valve angle (deg)", "Q (L/s)"], [60, 0.3], [90, 0.5]]
    report = report_of(tmp_path, *rows, experiment="valve-elbow", diameter=0.02, length=6, elbows=2)
    assert "Hazen-Williams differs" not in said(report)
    assert "A wider passage" in said(report)


def test_a_traverse_past_the_axis_is_measured_from_the_wall(tmp_path):
    rows = [["Probe distance (mm)", "Dynamic pressure (Pa)"], [10, 400], [40, 500], [70, 400]]
    results = reduced(tmp_path, *rows, experiment="pitot", diameter=0.08, **FLUID)
    assert results.table["radius_m"].tolist() == pytest.approx([0.03, 0, -0.03])
    assert results.table["velocity_m_s"][1] == pytest.approx(1)  # √(2·500/1000)
    assert any("taken as from the wall" in str(warning) for warning in results.warnings)


def test_a_duct_without_a_traverse_before_the_elbow_gives_no_loss(tmp_path):
    settings, header, rows = example_rows("pitot")
    after = [row for row in rows if "after" in row]
    report = report_of(tmp_path, *settings, [], header, *after)
    assert "With no traverse before the elbow, no loss can be found." in said(report)


def test_a_pump_without_power_readings_has_a_head_and_no_efficiency(tmp_path):
    rows = [["Q (L/s)", "Pump head (m)"], *([q, 20 - 2 * q**2] for q in (0.5, 1, 1.5, 2))]
    words = said(report_of(tmp_path, *rows, experiment="pump"))
    assert "there is no efficiency" in words
    assert "gives the head at no flow" in words


@pytest.mark.parametrize(
    ("more", "notes", "sentence"),
    [
        ([], [[], []], "What the dye did was not recorded"),
        (
            ["Dye", "Flow change"],
            [["mixed", "falling"]] * 2,
            "For falling flow, no run was laminar",
        ),
    ],
)
def test_no_critical_reynolds_without_a_change_of_regime(tmp_path, more, notes, sentence):
    rows = [[flow, *note] for flow, note in zip((0.05, 0.04), notes, strict=True)]
    report = report_of(tmp_path, ["Q (L/s)", *more], *rows, experiment="reynolds", diameter=0.01)
    assert sentence in said(report)


def test_hoses_alone_give_a_chapter_without_depth_or_distributor(tmp_path):
    rows = [["Hose", "Length (m)", "Q (mL/s)"], ["A", 0.5, 6], ["B", 1, 5.4]]
    words = said(report_of(tmp_path, *rows, experiment="hydroponic", diameter=0.004))
    assert "94.7 %" in words  # Christiansen: 1 − 0.3/5.7
    assert not re.search("Manning|Hazen-Williams differs", words)


def test_taps_that_share_no_flow_are_warned_of(tmp_path):
    rows = [["Diameter (mm)", "Q (L/s)", "Static head (mm)"], [25, 0.1, 238], [10, 0.12, 159]]
    warnings = reduced(tmp_path, *rows, experiment="bernoulli").warnings
    assert any("no two taps share a flow" in str(warning) for warning in warnings)


def test_a_main_of_one_point_is_refused(tmp_path):
    settings, header, rows = example_rows("water-main")
    with pytest.raises(pipeline.HeadlossError, match="at least two points"):
        reduced(tmp_path, *settings, [], header, rows[0])


def fitting_rows(name, ks):
    """Rows at 1, 1.5 and 2 m/s in a bore of 20 mm, with g = 10."""
    speeds = zip((1, 1.5, 2), ks, strict=True)
    return [[name, v * math.pi / 10, 1000 * k * v**2 / 20] for v, k in speeds]


@pytest.mark.parametrize(
    ("name", "ks", "sentence"),
    [
        ("Filter", (2, 2, 2), "No handbook value is at hand for Filter."),
        ("Elbow", (0.3, 1.6, 0.5), "The interval is too wide to judge Elbow."),
        ("Straight pipe", (1.2, 1.15, 1.1), "gives the friction factor of the straight pipe"),
    ],
)
def test_a_fitting_that_cannot_be_set_against_the_handbook(tmp_path, name, ks, sentence):
    rig = {"length": 1} if name == "Straight pipe" else {}
    rows = [["Fitting", "Q (L/s)", "Δh (mm)"], *fitting_rows(name, ks)]
    report = report_of(tmp_path, *rows, experiment="fittings", diameter=0.02, **FLUID, **rig)
    assert sentence in said(report)


def test_a_gate_valve_is_not_drawn_against_the_plug_cocks_curve(tmp_path):
    header = ["Fitting", "Valve angle (deg)", "Q (L/s)", "Δh (mm)"]
    rows = [["Gate valve", 60, 0.3, 200], ["Gate valve", 90, 0.3, 12]]
    report = report_of(tmp_path, header, *rows, experiment="fittings", diameter=0.02)
    _, handbook = next(f for f in report.each(Figure) if "opening" in f.name).series
    assert (handbook.kind, handbook.y.tolist()) == ("hollow", [0.2])  # EPANET's, fully open


def test_the_method_cites_the_chosen_correlation(tmp_path):
    rows = [["Q (L/s)", "Δh (mm)"], [0.3, 62], [0.5, 152]]
    report = report_of(tmp_path, *rows, diameter=0.02, length=1, correlation="haaland")
    assert "Haaland (1983) gives the friction factor" in said(report)


def test_an_uncertainty_of_a_quantity_that_the_sheet_lacks_is_noted(tmp_path):
    rows = [["Q (L/s)", "Δh (mm)"], [0.3, 62]]
    stated = {"diameter": 0.02, "length": 1, "uncertainty": {"mass": "1 g"}}
    assert "An uncertainty is stated for mass" in said(report_of(tmp_path, *rows, **stated))
