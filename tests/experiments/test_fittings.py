import fluids
import numpy as np
import pytest

import pipeline
from pipeline.reporting.document import Figure
from pipeline.reporting.sections import build_report
from tests.support import column, example, example_report, expected, find, reduction, write_sheet

SPEED = 10 / 60_000 / (np.pi * 0.01**2)


def test_each_fitting_has_its_fitted_k_beside_the_handbooks():
    fitted, wanted = (
        find(example_report("fittings"), "fitted-k"),
        expected("fittings")[:4],
    )
    heads = wanted["head_loss_measured_m"] / wanted["k_measured"]
    slope = (heads * wanted["head_loss_measured_m"]).sum() / (heads**2).sum()
    assert float(column(fitted, "Fitted K")[0].split()[0]) == pytest.approx(slope, abs=5e-4)
    ratio = (20 / 26) ** 2
    assert column(fitted, "Handbook K").tolist() == pytest.approx(
        [0.98475, 0.9, (1 - ratio) ** 2, 0.5 * (1 - ratio)]
    )


def test_friction_between_the_taps_is_taken_off():
    first = pipeline.reduce(
        example("fittings"), length="0.2 m", kinematic_viscosity=1e-6
    ).table.iloc[0]
    factor = fluids.Clamond(SPEED * 0.02 / 1e-6, 0)
    k = 1.18508683 - factor * 0.2 / 0.02
    assert (first["k_measured"], first["equivalent_length_m"]) == pytest.approx(
        (k, k * 0.02 / factor)
    )


def test_a_valve_with_angles_gets_k_against_its_opening(tmp_path):
    rows = [
        ["Ball valve", angle, 10, k * SPEED**2 / 19.6133]
        for angle, k in ((80, 0.3), (60, 5), (50, 18))
    ]
    sheet = write_sheet(
        tmp_path / "a.csv", [["Fitting", "Valve angle (deg)", "Q (L/min)", "Δh (m)"], *rows]
    )
    table = pipeline.reduce(sheet, diameter=0.02).table
    assert table["k_measured"].tolist() == pytest.approx([0.3, 5, 18])
    assert table["handbook_k"].tolist() == pytest.approx([0.29, 5.47, 17.3])
    assert any(
        "opening" in figure.name
        for figure in build_report(reduction(sheet, diameter=0.02)).each(Figure)
    )


def test_one_pair_of_bores_serves_a_whole_rig(tmp_path):
    rows = [["Elbow", 10, 13], ["Expansion", 10, -7], ["Contraction", 10, 12]]
    sheet = write_sheet(tmp_path / "a.csv", [["Fitting", "Q (L/min)", "Δh (mm)"], *rows])
    table = pipeline.reduce(sheet, diameter=0.02, outlet_diameter=0.026, gravity=9.81).table
    assert table["k_measured"].tolist() == pytest.approx(
        expected("fittings")["k_measured"][[4, 8, 12]].tolist()
    )


def test_an_expansion_without_its_outlet_is_refused(tmp_path):
    sheet = write_sheet(
        tmp_path / "a.csv", [["Fitting", "Q (L/min)", "Δh (mm)"], ["Expansion", 10, -7]]
    )
    with pytest.raises(pipeline.HeadlossError, match="no outlet diameter"):
        pipeline.reduce(sheet, diameter=0.02)
