"""An interval says what it rests on."""

from pipeline.reporting.document import Figure, Paragraph
from pipeline.reporting.sections import build_report
from tests.support import example, example_report, find, reduction, said, section


def test_without_stated_instruments_text_tables_and_figures_say_from_scatter_alone():
    report = example_report("meter")
    for title in ("Summary", "Method"):
        prose = [each.text for each in section(report, title) if isinstance(each, Paragraph)]
        assert "from scatter alone" in prose[-1]
    assert "from scatter alone" in find(report, "mean-coefficient").notes[0]
    assert "scatter" not in "".join(find(report, "results").notes)
    captions = {each.name: each.caption for each in report.each(Figure)}
    assert "from scatter alone" in captions["02-coefficient"]
    assert "scatter" not in captions["01-rig"]


def test_with_stated_instruments_it_names_them_instead():
    report = build_report(reduction(example("meter"), uncertainty={"throat_diameter": "0.05 mm"}))
    notes = [each.caption for each in report.each(Figure)] + [
        *find(report, "mean-coefficient").notes
    ]
    assert "scatter alone" not in said(report) + "".join(notes)
    assert "the stated uncertainty of the throat" in said(report)
