import shutil
import statistics

import pytest

import pipeline
from pipeline.reporting.document import Figure
from pipeline.reporting.sections.comparison import build_comparison
from tests.support import (
    EXPERIMENTS,
    column,
    example,
    example_rows,
    expected,
    find,
    headloss,
    reduction,
    said,
    write_sheet,
)


def test_groups_are_set_side_by_side_with_their_spread(tmp_path):
    settings, header, rows = example_rows("fittings")
    factors = {"A": 1, "B": 1.1, "C": 1.5}
    lines = [
        [g, *row[:5], 350 - f * (350 - row[5])] for g, f in factors.items() for row in rows[:4]
    ]
    report = build_comparison(
        [reduction(write_sheet(tmp_path / "a.csv", [*settings, [], ["Group", *header], *lines]))]
    )
    mitre = expected("fittings")[:4]
    heads = mitre["head_loss_measured_m"] / mitre["k_measured"]
    ks = [
        f * (heads * mitre["head_loss_measured_m"]).sum() / (heads**2).sum()
        for f in factors.values()
    ]
    spread = find(report, "spread-fitted-k")
    assert column(spread, "Mean") == pytest.approx([statistics.mean(ks)])
    assert column(spread, "Standard deviation") == pytest.approx([statistics.stdev(ks)])
    assert "in Group A to" in said(report)
    assert "intervals do not all overlap" in said(report)
    (figure,) = report.each(Figure)
    assert [series.label for series in figure.series] == ["Group A", "Group B", "Group C"]
    assert figure.note == "Synthetic data"


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_experiment_can_be_compared(name):
    one = reduction(example(name))
    report = build_comparison([one, type(one)("again", one.readings)])
    assert " in each (Table" in said(report)
    assert len(next(report.each(Figure)).series) == 2


@pytest.mark.parametrize(
    ("names", "words"), [(["pitot"], "has no groups"), (["pitot", "fittings"], "one experiment")]
)
def test_what_cannot_be_compared_is_refused(names, words):
    with pytest.raises(pipeline.HeadlossError, match=words):
        build_comparison([reduction(example(name)) for name in names])


def test_the_command_writes_one_report_and_keeps_an_edited_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data/raw").mkdir(parents=True)
    for name in "ab":
        shutil.copy(example("water-main"), f"data/raw/{name}.csv")
    headloss("reduce")
    options = ["--format", "html", "--jobs", 1]
    assert headloss("compare", "a", "data/raw/b.csv", *options).exit_code == 0
    page = tmp_path / "reports/compare-a-b/report.html"
    assert "Comparison: pressure along a water main" in page.read_text("utf-8")
    assert "compare-a-b" in (tmp_path / "reports/index.html").read_text("utf-8")
    page.write_text("mine")
    headloss("compare", "a", "b", *options)
    assert page.with_name("report (kept).html").read_text() == "mine"
    assert headloss("compare", "a", "c").exit_code == 2
