import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline.experiments.pitot.profile import _profile_shapes
from pipeline.reporting.document import Figure
from tests.support import example, example_report, example_rows, reduction, said, write_sheet


def losses(path=None, **settings):
    found = reduction(path or example("pitot"), **settings)
    return pd.DataFrame(found.columns(found.experiment.files["losses"]))


def test_the_thesis_method_gives_the_printed_velocities_and_minor_losses():
    first_gap = losses(method="thesis")[:3]
    assert first_gap["velocity_downstream_m_s"].round(2).tolist() == [13.44, 11.74, 4.49]
    assert first_gap["head_loss_expansion_m"].tolist() == pytest.approx(
        [6.08, 4.64, 0.68], abs=0.0065
    )
    assert first_gap["head_loss_bend_m"].tolist() == pytest.approx([1.28, 0.98, 0.14], abs=0.012)
    assert first_gap["head_loss_darcy_m"][0] == pytest.approx(8.7, abs=0.05)


def test_the_printed_totals_come_out_with_a_length_of_four_inches():
    totals = losses(method="thesis", length="0.1016 m")["head_loss_total_m"]
    assert totals.tolist() == pytest.approx(
        [7.95, 6.18, 1.41, 7.77, 4.43, 1.17, 7.38, 2.83, 0.91], rel=0.01
    )


def test_the_standard_method_takes_every_loss_on_the_upstream_velocity():
    first, upstream = losses().iloc[0], np.mean([14.3731182, 15.524742, 14.6695023])
    assert first["k_expansion"] == 0.5625
    assert first["head_loss_expansion_m"] == pytest.approx(0.5625 * upstream**2 / (2 * 9.80665))
    before, after = (12 + 14 + 12.5 + 33 + 32 + 33) / 3, (10.5 + 10.5 - 4.5 - 4 - 4.5) / 3
    assert first["head_loss_measured_m"] == pytest.approx((before - after) / 1000 * 998 / 1.137)


def test_reverse_flow_is_marked_and_nine_figures_follow_the_thesis():
    table = pipeline.reduce(example("pitot")).table
    assert table.index[table["direction"] == "reverse"].tolist() == [10, 22, 34]
    names = [f.name.split("-")[1] for f in example_report("pitot", layout="thesis").each(Figure)]
    assert names[:9] == [*["velocity", "pressure"] * 4, "total"]


@pytest.mark.parametrize(
    ("radii", "profile", "mean", "tolerance"),
    [
        (np.linspace(0, 1, 5), lambda r: 1 - r**2, 1 / 2, 1e-9),
        (np.linspace(-1, 1, 9), lambda r: 1 - r**2, 1 / 2, 1e-9),
        (np.linspace(0, -1, 5), lambda r: 1 - r**2, 1 / 2, 1e-9),
        (
            np.array([0.9, -0.3, 0.3, 0, -0.9, 0.6, -0.6]),
            lambda r: (1 - abs(r)) ** (1 / 7),
            49 / 60,
            0.01,
        ),
    ],
)
def test_radii_give_the_area_integral(radii, profile, mean, tolerance, tmp_path):
    rows = [[50 * r, (10 * profile(r)) ** 2 * 1.2 / (2 * 1000 * 9.80665)] for r in radii]
    sheet = write_sheet(tmp_path / "a.csv", [["Radius (mm)", "Dynamic head (m)"], *rows])
    runs = reduction(sheet, diameter=0.1, density=1.2, manometer_density=1000).runs
    assert runs.first("discharge") == pytest.approx(10 * mean * np.pi * 0.05**2, rel=tolerance)


def test_readings_after_the_valve_need_the_ducts_dimensions(tmp_path):
    settings, header, rows = example_rows("pitot")
    kept = [row for row in settings if row[0] != "Bend radius (mm)"]
    with pytest.raises(pipeline.HeadlossError, match="no bend radius"):
        pipeline.reduce(write_sheet(tmp_path / "a.csv", [*kept, [], header, *rows]))


def test_the_discharges_are_said_to_differ_as_they_do_and_one_is_believed():
    # The outlet has four times the area, and the speeds go as the roots of the heads.
    most = 4 * 2 * 10.5**0.5 / np.sqrt([12, 14, 12.5]).sum()
    least = 4 * (2 * 1.5**0.5 - 1) / np.sqrt([11, 13, 11.5]).sum()
    words = said(example_report("pitot"))
    assert f"after the valve is {least:.2f} to {most:.1f} times that before the elbow" in words
    assert "The one before the elbow is the one to believe" in words


def test_half_a_traverse_is_not_said_to_have_a_middle(tmp_path):
    def shapes(radii):
        rows = [
            ["Radius (mm)", "Dynamic head (mm)"],
            *zip(radii, [20, 40, 50, 40, 20], strict=True),
        ]
        sheet = write_sheet(tmp_path / "a.csv", rows)
        return _profile_shapes(reduction(sheet, experiment="pitot", diameter="50 mm").runs)

    assert shapes([-20, -10, 0, 10, 20]) == {"fastest"}
    assert shapes([0, 5, 10, 15, 20]) == set()
