import fluids
import numpy as np
import pytest

import pipeline
from pipeline.reporting.sections import build_report
from tests.support import example, example_report, reduction, said, write_sheet

STATED = {"uncertainty": {"diameter": "0.01 mm", "volume": "0.1 %"}, "resolution": {"head": "1 mm"}}


def verdicts(tmp_path, runs, **settings):
    """For runs given as Re, times theory, and the scatter of their timings."""
    rows = [["Volume (m3)", "T1 (s)", "T2 (s)", "T3 (s)", "H1 (m)", "H2 (m)"]]
    relative = settings.get("roughness", 0) / 0.01
    for reynolds, times, scatter in runs:
        speed = reynolds * 1e-4
        loss = times * fluids.friction_factor(reynolds, relative) * 1000 * speed**2 / 19.6133
        rows.append(
            [60 * speed * np.pi * 0.005**2, 60 - scatter, 60, 60 + scatter, 0.1 + loss, 0.1]
        )
    sheet = write_sheet(tmp_path / "a.csv", rows)
    results = pipeline.reduce(sheet, diameter=0.01, length=10, kinematic_viscosity=1e-6, **settings)
    return results.table["agrees_with_theory"].fillna("").tolist()


@pytest.mark.parametrize(
    "stated",
    [
        {},
        {"uncertainty": STATED["uncertainty"]},
        {"resolution": {"head": "1 mm", "volume": "1 mL"}},
    ],
)
def test_timing_scatter_alone_gives_no_verdict(tmp_path, stated):
    assert verdicts(tmp_path, [(2e4, 1.3, 5), (3e4, 1.03, 0.01)], **stated) == ["", ""]


def test_careful_timing_does_not_fail_within_the_laws_own_accuracy(tmp_path):
    runs = [
        (2e4, 1.04, 0.01),
        (3e4, 1.08, 0.01),
        (4e4, 1.13, 0.01),
        (3000, 1, 0.01),
        (1500, 1.04, 0.01),
    ]
    assert verdicts(tmp_path, runs, **STATED) == ["yes", "no", "no", "", "no"]
    assert verdicts(tmp_path, runs[:3], roughness=1e-4, **STATED) == ["yes", "yes", "no"]


def test_the_report_says_what_to_state_and_then_gives_its_verdict():
    assert example_report("friction").advice[-1].en.endswith(": diameter, volume, head.")
    assert "runs agree with theory" not in said(example_report("friction"))
    words = said(build_report(reduction(example("friction"), **STATED)))
    assert " of 25 runs agree with theory" in words
    assert "so the agreement says little" in words  # of the runs that were timed worst


def test_only_the_runs_that_rest_on_an_unstated_bore_go_without():
    stated = {"diameter": "0.1 mm", "discharge": "2 %", "head": "1 mm"}
    table = pipeline.reduce(example("fittings"), uncertainty=stated).table
    assert table["agrees_with_theory"].notna().tolist() == [True] * 8 + [False] * 8
