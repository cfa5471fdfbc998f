"""A report says nothing that its data do not bear out."""

import pytest

import pipeline
from pipeline.reporting.document import Figure, Paragraph
from pipeline.reporting.sections import build_report
from tests.support import example, example_rows, headloss, reduction, write_sheet

HEADER = ["Diameter (mm)", "Length (m)", "Discharge (L/s)", "Head difference (mm)"]


def sentences(path, **settings):
    report = build_report(reduction(path, **settings))
    return " ".join(paragraph.text for paragraph in report.each(Paragraph))


def test_runs_above_theory_are_not_called_below_it_nor_their_pipe_smooth(tmp_path):
    rows = [[20, 1, n / 10, 250 - 50 * n] for n in (1, 2, 3, 4)]
    said = sentences(write_sheet(tmp_path / "a.csv", [HEADER, *rows]))
    assert "Runs 1–4: the measured friction factor is far from theory" in said
    assert "No single cause explains it" in said
    assert "smooth within the scatter" not in said


def test_one_run_gives_no_range(tmp_path):
    said = sentences(write_sheet(tmp_path / "a.csv", [HEADER, [20, 1, 0.4, 105]]), viscosity=1e-3)
    assert "The Reynolds number is 25419, with 1 turbulent run." in said


def test_every_pipe_is_on_a_moody_diagram(tmp_path):
    rows = [[bore, 1, 0.4, 105] for bore in range(15, 29)]
    report = build_report(reduction(write_sheet(tmp_path / "a.csv", [HEADER, *rows])))
    diagrams = [figure for figure in report.each(Figure) if figure.name.endswith("moody")]
    assert sum(series.kind == "marks" for each in diagrams for series in each.series) == 14


def test_a_thesis_report_says_which_findings_are_by_the_standard_method():
    said = sentences(example("friction-thesis"))
    by_thesis, by_standard = said.split("By the standard method:")
    assert "The Reynolds number is 4451 to" in by_thesis
    assert "Theory predicts the friction loss of Smooth 3" in by_standard


def test_a_closed_valve_is_left_out_of_the_ducts_mean_loss(tmp_path):
    settings, header, rows = example_rows("pitot")
    closed = [[0, "before", None, 1, 0, 90], [0, "after", 7, 1, 0, 0]]
    said = sentences(write_sheet(tmp_path / "a.csv", [*settings, [], header, *rows, *closed]))
    mean = sentences(example("pitot")).partition("account for a loss of")[2][:160]
    assert mean
    assert mean in said
    assert "nothing flows" in said


def test_fewer_elbows_than_are_gauged_is_warned_of():
    (warning,) = pipeline.reduce(example("valve-elbow"), elbows=1).warnings
    assert "gauges across 3 elbows" in warning


@pytest.mark.parametrize(
    ("setting", "said", "figures"),
    [
        ("figures=mody, 1", "no figure answers to mody", 1),
        ("font=Nope Sans", '"Nope Sans" is not installed', 9),
        ('figures=["Profile", 2]', "", 2),
    ],
)
def test_a_look_that_cannot_be_followed_is_warned_of(tmp_path, setting, said, figures):
    options = ["--out", tmp_path, "--format", "html", "--jobs", 1, "--set", setting]
    done = headloss("run", example("water-main"), *options)
    assert said in done.stderr if said else not done.stderr
    assert len(list(tmp_path.rglob("*.png"))) == figures
