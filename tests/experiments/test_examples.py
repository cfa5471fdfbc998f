"""What holds for every experiment."""

import re

import pandas as pd
import pytest

import pipeline
from pipeline.reporting.document import Figure, Table
from pipeline.reporting.sections import build_report
from tests.support import (
    EXPERIMENTS,
    FIRST_RELEASED,
    METHODS,
    assert_matches,
    example,
    example_report,
    example_rows,
    expected,
    reduction,
    said,
    section,
    write_sheet,
)


@pytest.mark.parametrize("name", [*EXPERIMENTS, "friction-thesis"])
def test_results_match_the_independent_calculation(name):
    assert_matches(pipeline.reduce(example(name)).table, expected(name))


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_columns_alone_tell_the_experiment(name, tmp_path):
    settings, header, rows = example_rows(name)
    sheet = write_sheet(tmp_path / "sheet.xlsx", [*settings[1:], [], header, *rows])
    assert reduction(sheet).readings.options.experiment == name


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_examples_do_not_drown_in_warnings(name):
    assert len(pipeline.reduce(example(name)).warnings) <= 5


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_columns_are_the_same_in_every_language(name):
    pd.testing.assert_frame_equal(
        *(pipeline.reduce(example(name), lang=lang).table for lang in ("en", "id"))
    )


@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.parametrize(("name", "method"), METHODS)
def test_a_report_needs_no_particular_number_of_runs(name, count, method, tmp_path):
    settings, header, rows = example_rows(name)
    count += name == "water-main" and count == 1
    sheet = write_sheet(tmp_path / "few.csv", [*settings, [], header, *rows[:count]])
    report = build_report(reduction(sheet, method=method, lang="id", layout="full"))
    tables = list(report.each(Table))
    first = min(tables, key=lambda table: table.name) if name in FIRST_RELEASED else tables[0]
    assert len(first) in (count, count - 1, 3)
    assert list(report.each(Figure))
    assert section(report, "Kesimpulan")
    assert not re.search(r"\bnan\b| – ", said(report))


@pytest.mark.parametrize("name", ["valve-elbow", "hydroponic", "fittings", "meter", "pump"])
def test_synthetic_readings_say_so_wherever_they_show(name):
    report = example_report(name)
    assert all(figure.note == "Synthetic data" for figure in report.each(Figure))
    assert all("Synthetic data." in table.notes for table in report.each(Table))
    assert set(pipeline.reduce(example(name)).table["source"]) == {"synthetic readings"}
