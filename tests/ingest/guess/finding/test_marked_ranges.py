"""Tables that a user has marked."""

import pytest

from pipeline import HeadlossError
from tests.support import reduced, reduction, write_sheet

RIG = [["Diameter (mm)", 12], ["Length (m)", 1.5], []]
HEADER = ["Q (L/s)", "Δh (mm)"]
RUNS = [[0.1, 160], [0.125, 240], [0.2, 550]]


def losses(results):
    return [round(1000 * loss) for loss in results.table["head_loss_measured_m"]]


@pytest.mark.parametrize("marked", ["A4:B7", "B7:A4", "A5:B7", "a3:$D$7"])
def test_the_rows_below_a_marked_table_are_no_runs(tmp_path, marked):
    rows = [*RIG, HEADER, *RUNS, [0.3, 1], [0.4, 2], [0.5, 3]]
    results = reduced(tmp_path, *rows, ranges={marked: "table"})
    assert losses(results) == [160, 240, 550]
    assert any("not used" in warning and "A8:A10" in warning for warning in results.warnings)
    quiet = reduced(tmp_path, *rows, ranges={marked: "table", "A8:B10": "ignore"})
    assert not any("not used" in warning for warning in quiet.warnings)


def test_the_columns_beside_a_marked_table_are_not_read(tmp_path):
    rows = [*RIG, [*HEADER, "H1 (mm)", "H2 (mm)"], *([*run, 900, 100] for run in RUNS)]
    assert losses(reduced(tmp_path, *rows)) == [800] * 3
    assert losses(reduced(tmp_path, *rows, ranges={"A4:B7": "table"})) == [160, 240, 550]


def test_one_of_two_tables_can_be_passed_over(tmp_path):
    rows = [*RIG, HEADER, *RUNS, [], HEADER, [0.15, 330], [0.18, 460]]
    assert losses(reduced(tmp_path, *rows, ranges={"A4:B7": "ignore"})) == [330, 460]
    assert len(reduced(tmp_path, *rows, ranges={"A4:B7": "table"}).table) == 5


def test_a_table_of_two_rows_whose_runs_go_across(tmp_path):
    rows = [*RIG, *zip(HEADER, *RUNS, strict=True)]
    assert losses(reduced(tmp_path, *rows, ranges={"A4:D5": "sideways"})) == [160, 240, 550]


def test_a_range_holds_for_its_own_sheet(tmp_path):
    rows = [*RIG, HEADER, *RUNS]
    path = write_sheet(tmp_path / "a.xlsx", {"Pipa 1": rows, "Pipa 2": rows})
    read = reduction(path, ranges={"'pipa 2'!A4:B6": "table", "Pipa 3!A1:B2": "ignore"})
    assert len(read.readings) == 5
    assert any("Pipa 3!A1:B2 is on no sheet" in warning.text.en for warning in read.warnings)


@pytest.mark.parametrize(
    ("ranges", "said"),
    [
        ({"A4:": "table"}, "must be a range"),
        ({"A4:B7": "yes"}, "must be a range"),
        ({"F20:ZZ9999999": "table"}, "holds no table"),
    ],
)
def test_a_range_that_makes_no_sense_is_refused(tmp_path, ranges, said):
    with pytest.raises(HeadlossError, match=said):
        reduced(tmp_path, *RIG, HEADER, *RUNS, ranges=ranges)
