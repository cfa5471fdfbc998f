import numpy as np
import pytest

import pipeline
from pipeline.reporting.document import PRINTED_ROWS, Figure, Table
from pipeline.reporting.document.numbers import column_decimals
from pipeline.reporting.sections import build_report
from tests.support import (
    column,
    example,
    example_report,
    example_rows,
    find,
    reduction,
    write_sheet,
)


def report(**settings):
    return build_report(reduction(example("friction"), **settings))


@pytest.mark.parametrize(
    ("values", "as_typed", "decimals"),
    [
        ([0.578, 3.74], False, 3),
        ([4451.5, 48358.7], False, 0),
        ([0.02295, 0.03869], False, 5),
        ([7.39, 1454.1], True, 2),
        ([3, 5], True, 0),
    ],
)
def test_columns_show_sensible_digits(values, as_typed, decimals):
    assert column_decimals(np.array(values, float), as_typed=as_typed) == decimals


@pytest.mark.parametrize(("chapter", "first"), [(4, "4.7"), ("IV-", "IV-7"), ("", "7")])
def test_a_thesis_template_sets_the_numbering(chapter, first):
    numbered = report(chapter=chapter, first_figure=7, first_table=7)
    assert next(numbered.each(Figure)).number == next(numbered.each(Table)).number == first


def test_chosen_figures_keep_their_files_and_are_numbered_anew():
    figures = list(report(figures=[2, "moody", "smooth-rough-*"], layout="thesis").each(Figure))
    assert [(figure.name[:2], figure.number) for figure in figures] == [
        ("02", "1"),
        ("11", "2"),
        ("12", "3"),
        ("13", "4"),
    ]


def test_display_units_reach_tables_and_figures():
    chosen = report(units={"discharge": "L/min", "head_loss_darcy": "cm"}, layout="thesis")
    assert column(find(chosen, "discharge-smooth"), "Discharge")[0] == pytest.approx(
        3 / 1341.3 * 60
    )
    assert {figure.y.unit for figure in list(chosen.each(Figure))[:8]} == {"L/min", "cm"}


def test_a_display_unit_of_the_wrong_kind_is_refused():
    with pytest.raises(pipeline.HeadlossError, match='"kg" is not a unit of discharge'):
        report(units={"discharge": "kg"})


def test_warnings_stand_beside_their_rows():
    chapter, readings = (
        find(example_report("friction"), name) for name in ("runs", "readings-smooth")
    )
    assert set(readings.marks) == set(range(5))
    assert set(chapter.marks) == {*readings.marks, *range(20, 25)}
    assert any(
        note.startswith(readings.marks[3]) and "far from theory" in note for note in readings.asides
    )


def test_a_long_sheet_gives_a_report_of_bounded_size(tmp_path):
    settings, header, rows = example_rows("friction")
    many = [[f"Pipe {n % 3 if n < 2500 else n}", *rows[5 + n % 5][1:]] for n in range(3000)]
    long = build_report(reduction(write_sheet(tmp_path / "a.csv", [*settings, [], header, *many])))
    assert len(list(long.each(Figure))) < 130
    assert max(len(series.x) for figure in long.each(Figure) for series in figure.series) <= 400
    assert f"The first {PRINTED_ROWS} of 3000 rows" in " ".join(find(long, "runs").notes)
