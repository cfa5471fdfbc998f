from dataclasses import replace

import numpy as np
import pytest

from pipeline.reporting.document import Column, Label, Table
from pipeline.reporting.formats.fonts import text_width
from pipeline.reporting.formats.page_form import SKRIPSI_FORM
from pipeline.reporting.formats.table_layout import page_by_page, panels
from tests.support import EXPERIMENTS, example_report

WIDTH = 14 * 72 / 2.54 + 0.01


def table_of(count, rows=3):
    keys = (
        Column(Label("Run"), np.arange(1.0, rows + 1)),
        Column(Label("Pipe"), np.full(rows, "Smooth 1", object), numeric=False),
    )
    others = (Column(Label(f"Measured{n:02}"), np.full(rows, 0.5), 4) for n in range(count))
    return Table("1-wide", "4.1", "Caption", (*keys, *others), notes=("Synthetic data.",))


def test_words_are_as_wide_as_in_times_and_no_narrower_than_in_arial():
    """Adobe's metrics: a digit is 0.5 em in Times and 0.556 in Helvetica, and a comma 0.25."""
    assert text_width("1349,22", "Times New Roman") == pytest.approx(6 * 0.5 + 0.25)
    assert text_width("134922", "Arial") >= 6 * 0.556
    assert text_width("铜管", "") == 2


def test_a_table_that_fits_is_left_whole():
    (panel,) = panels(table_of(4), "en", SKRIPSI_FORM)
    assert (len(panel.widths), panel.size, panel.continues) == (6, 10, False)


def test_a_wide_table_is_parted_evenly_and_each_part_names_its_rows():
    whole = table_of(8)
    first, second = panels(whole, "en", SKRIPSI_FORM)
    names = [[c.label.name for c in part.columns] for part in (whole, first.table, second.table)]
    assert names[1] + names[2][2:] == names[0]
    assert names[2][:2] == ["Run", "Pipe"]
    assert len(names[1]) == len(names[2])
    assert (second.continues, second.table.notes) == (True, ("Synthetic data.",))
    assert sum(first.widths) == pytest.approx(sum(second.widths))


@pytest.mark.parametrize("count", [1, 30, 33, 34, 35, 36, 200])
def test_a_long_table_is_cut_to_pages_and_loses_no_row(count):
    parts = list(page_by_page(table_of(2, count), "en", SKRIPSI_FORM))
    assert [row[0] for part in parts for row in part.rows] == [str(n + 1) for n in range(count)]
    assert [part.continues for part in parts] == [False] + [True] * (len(parts) - 1)
    # 22.7 cm of text holds 44 lines of 14.5 points, and the caption and the heads take some.
    assert all(min(count, 3) <= len(part.rows) <= 40 for part in parts)


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_examples_tables_fit_a_skripsi_with_their_numbers_unbroken(name):
    for table in example_report(name).each(Table):
        for panel in panels(table, "en", SKRIPSI_FORM):
            assert panel.size >= 9
            assert sum(panel.widths) <= WIDTH
            for at, column in enumerate(panel.table.columns):
                if column.values.dtype != object:
                    digits = max(sum(map(str.isdigit, row[at])) for row in panel.rows)
                    assert 0.5 * panel.size * digits + 4 < panel.widths[at]


def test_names_that_are_numbers_are_aligned_as_numbers():
    trial = Column(Label("Trial"), np.array(["1", "2", "10"], object), numeric=False)
    table = table_of(0)
    (panel,) = panels(replace(table, columns=(*table.columns, trial)), "en", SKRIPSI_FORM)
    assert [column.numeric for column in panel.table.columns] == [True, False, True]


def test_two_columns_that_cannot_fit_are_narrowed_to_the_page():
    words = np.array(["Pengukuran_" * 9], object)
    columns = tuple(Column(Label(name), words, numeric=False) for name in "AB")
    narrow = replace(SKRIPSI_FORM, width=SKRIPSI_FORM.left + SKRIPSI_FORM.right + 180)
    (panel,) = panels(Table("1-long", "4.1", "Caption", columns), "en", narrow)
    assert panel.widths == pytest.approx([90, 90])
