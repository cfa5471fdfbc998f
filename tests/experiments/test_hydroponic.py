import numpy as np
import pytest

import pipeline
from pipeline.experiments.hydroponic.calculation import uniformity
from pipeline.reporting.sections import build_report
from tests.support import column, example, example_rows, expected, find, reduction, write_sheet


def test_the_distributors_flow_falls_at_each_outlet_and_its_grade_with_it():
    runs, flows = (
        reduction(example("hydroponic")).runs.where(slice(6, 12)),
        expected("hydroponic")["discharge_m3_s"][6:12],
    )
    carried = flows[::-1].cumsum()[::-1].to_numpy()
    np.testing.assert_allclose(runs["distributor_discharge"], carried, rtol=1e-6)
    poiseuille = 128 * 8.01e-7 * 0.2 * carried / (np.pi * 9.81 * 0.017**4)
    np.testing.assert_allclose(runs["distributor_energy_grade"], -poiseuille.cumsum(), rtol=1e-6)


def test_the_thesis_method_takes_its_own_hazen_williams():
    first = pipeline.reduce(example("hydroponic"), method="thesis").table.iloc[0]
    slope = (5.41516245e-06 / (0.2785 * 130 * 0.004**2.63)) ** 1.85
    assert (first["energy_slope"], first["head_loss_hazen_williams_m"]) == pytest.approx(
        (slope, 0.5 * slope)
    )


def test_an_overfull_channel_is_reported_and_has_no_depth():
    results = pipeline.reduce(example("hydroponic"), channel_diameter="6 mm")
    assert results.table["flow_depth_m"].isna().tolist() == [True] * 6 + [False] * 18
    assert any("runs 1–6" in warning and "capacity" in warning for warning in results.warnings)


def test_uniformity():
    assert uniformity(np.array([8.0, 10, 10, 12])) == pytest.approx((90, 80))
    assert uniformity(np.array([6.0, 9, 10, 10, 12, 13]))[1] == pytest.approx(
        100 * (6 + 9 / 2) / 1.5 / 10
    )


def test_trials_are_counted_where_the_sheet_has_none(tmp_path):
    settings, header, rows = example_rows("hydroponic")
    sheet = write_sheet(tmp_path / "a.csv", [*settings, [], *(row[1:] for row in (header, *rows))])
    assert pipeline.reduce(sheet).table["trial"].tolist() == [
        str(row // 6 + 1) for row in range(24)
    ]


@pytest.mark.parametrize("flow", [["Discharge (mL/s)"], ["Volume (mL)", "Time (s)"]])
def test_a_blocked_hose_is_a_run_and_counts_against_the_uniformity(tmp_path, flow):
    settings, _, _ = example_rows("hydroponic")
    hoses = [[f"S{n}", 0.5, q, 1][: 2 + len(flow)] for n, q in enumerate((5, 5.1, 4.9, 0))]
    sheet = write_sheet(tmp_path / "a.csv", [*settings, [], ["Hose", "Length (m)", *flow], *hoses])
    results = pipeline.reduce(sheet)
    assert (
        results.table["head_loss_darcy_m"][3] == results.table["distributor_loss_darcy_m"][3] == 0
    )
    assert ["blocked" in warning for warning in results.warnings] == [True]
    assert "run 4:" in results.warnings[0]
    table = find(build_report(reduction(sheet)), "uniformity")
    assert column(table, "Christiansen's uniformity") == pytest.approx([50])
