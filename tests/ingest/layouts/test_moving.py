"""Layouts of less usual recipes follow the next sheet, or doubt it. The readings are synthetic."""

import openpyxl
import pytest
from openpyxl.styles import Font

from pipeline.reduction.from_sheet import understand
from pipeline.work_folder.confirming import confirm
from tests.ingest.bench import as_text, edited, save

RIG = {"experiment": "friction", "diameter": "10 mm", "length": "1 m"}
HEADER = ["No", "Alir (L/s)", "Beda (mm)"]
TABLE = [HEADER, [1, 0.1, 250], [2, 0.2, 800], [3, 0.3, 1700], [4, 0.4, 2900]]
FIFTH = [5, 0.5, 4300]


def block(first, last, wrap="{}", **more):
    flow, loss = (wrap.format(f"{column}{first}:{column}{last}") for column in "BC")
    return {"discharge": f"={flow} [L/s]", "head_difference": f"={loss} [mm]", **more}


def next_sheet(folder, first, second, *blocks, **settings):
    def saved(rows, name):
        return save(folder, rows if isinstance(rows, dict) else as_text(rows), name=name)

    confirm(saved(first, "week1"), {}, RIG | settings | {"runs": list(blocks)})
    return understand(saved(second, "week2"), {})


def in_mm(found, name):
    assert (found.problems, doubts(found)) == ([], "")
    return pytest.approx(list(found.readings[name] * 1000))


def doubts(found):
    return " ".join(found.layout.settings.unsure)


PIPES = [HEADER, ["Pipa kecil"], *TABLE[1:3], ["Pipa besar"], *TABLE[3:]]
OF_EACH_PIPE = block(3, 4, pipe="small"), block(6, 7, pipe="large", diameter="12 mm")


def test_each_pipe_follows_its_own_heading_within_one_table(tmp_path):
    found = next_sheet(tmp_path, PIPES, [*PIPES[:4], FIFTH, *PIPES[4:]], *OF_EACH_PIPE)
    assert in_mm(found, "diameter") == [10, 10, 10, 12, 12]


@pytest.mark.parametrize(
    "rows",
    [edited(PIPES, A5="Pipa baru"), PIPES[:5], [HEADER, FIFTH, *PIPES[1:]]],
    ids=["another heading", "no runs", "a run above the first heading"],
)
def test_a_table_whose_headings_no_longer_fit_is_refused(tmp_path, rows):
    found = next_sheet(tmp_path, PIPES, rows, *OF_EACH_PIPE)
    assert {problem.text.key for problem in found.problems} == {"layouts.no_label"}


def test_a_size_typed_once_holds_until_another_is_typed(tmp_path):
    rows = edited(TABLE, D1="Lubang (mm)", D2=10)
    found = next_sheet(tmp_path, rows, edited(rows, D4=12), block(2, 5, diameter="=D2 [mm]"))
    assert in_mm(found, "diameter") == [10, 10, 12, 12]


def test_a_formula_above_the_blocks_follows_each_blocks_sheet(tmp_path):
    def book(first, second, *above):
        bores = {"A": first, "B": second}
        return {name: [*above, ["Lubang", bore], [], *TABLE[:3]] for name, bore in bores.items()}

    blocks = block(4, 5, sheet="A"), block(4, 5, sheet="B")
    found = next_sheet(
        tmp_path, book(10, 12), book(11, 13, ["Minggu 2"]), *blocks, diameter="=B1 [mm]"
    )
    assert in_mm(found, "diameter") == [11, 11, 13, 13]


def test_of_two_like_labels_each_table_keeps_its_own(tmp_path):
    def sheet(first, second, *more):
        return [["Lubang", first], [], *TABLE[:3], *more, [], ["Lubang", second], [], *TABLE[:3]]

    blocks = block(4, 5, diameter="=B1 [mm]"), block(10, 11, diameter="=B7 [mm]")
    found = next_sheet(tmp_path, sheet(10, 12), sheet(11, 13, FIFTH), *blocks)
    assert in_mm(found, "diameter") == [11, 11, 11, 13, 13]


def test_every_other_row_stays_the_same_rows_below_a_new_line(tmp_path):
    rows = [HEADER, [1, 0.1, 250], [None, 9, 9], [2, 0.2, 800], [None, 8, 8]]
    even = block(2, 5, "FILTER({0}, MOD(ROW({0}), 2) = 0)")
    found = next_sheet(tmp_path, rows, [["Minggu 2"], *rows], even)
    assert in_mm(found, "head_difference") == [250, 800]


def test_rows_that_are_counted_are_doubted_in_a_longer_table(tmp_path):
    found = next_sheet(tmp_path, TABLE, [*TABLE, FIFTH], block(2, 5, "TAKE({}, 3)"))
    assert "picks rows by their numbers" in doubts(found)


JOINED = [*(row[:2] for row in TABLE[:3]), [], ["No", "Beda (mm)"], [1, 250], [2, 800]]
JOIN = {"discharge": "=B2:B3 [L/s]", "head_difference": "=B6:B7 [mm]"}


def test_two_tables_in_another_order_are_doubted(tmp_path):
    found = next_sheet(tmp_path, JOINED, [*JOINED[:5], JOINED[6], JOINED[5]], JOIN)
    assert "their first columns differ" in doubts(found)


def test_a_block_that_lacks_one_of_its_tables_is_refused(tmp_path):
    (problem,) = next_sheet(tmp_path, JOINED, JOINED[:3], JOIN).problems
    assert 'takes head_difference from under "No | Beda (mm)"' in problem.message.en


def test_a_struck_reading_is_doubted(tmp_path):
    next_sheet(tmp_path, TABLE, TABLE, block(2, 5))
    book = openpyxl.load_workbook(path := save(tmp_path, TABLE))
    book.active["C3"].font = Font(strike=True)
    book.save(path)
    assert "Cell C3 is struck through" in doubts(understand(path, {}))


def test_readings_without_headers_give_no_layout(tmp_path):
    rows = [[n, n / 10, 250 * n] for n in range(1, 31)]
    assert next_sheet(tmp_path, rows, rows, block(1, 30)).layout is None


def test_headers_of_two_rows_are_told_apart_by_their_upper_row(tmp_path):
    first = [["Hulu", "Hilir"], ["h (mm)", "h (mm)"], [400, 150], [900, 100]]
    heads = {"discharge": "0.1 L/s", "head_1": "=A3:A4 [mm]", "head_2": "=B3:B4 [mm]"}
    found = next_sheet(tmp_path, first, [row[::-1] for row in first], heads)
    assert in_mm(found, "head_1") == [400, 900]


def test_readings_that_each_have_a_label_follow_their_labels(tmp_path):
    labels = [["Beda awal", 250], ["Beda akhir", 800]]
    runs = {"discharge": "=B5:B6 [L/s]", "head_difference": "=VSTACK(B1, B2) [mm]"}
    table = [[], *(row[:2] for row in TABLE[:3])]
    found = next_sheet(tmp_path, [*labels, *table], [*labels[::-1], *table], runs)
    assert in_mm(found, "head_difference") == [250, 800]


def test_a_confirmed_sheet_whose_label_has_moved_is_doubted(tmp_path):
    rows = [["Lubang", 10], ["Nomor", 12], [], *TABLE]
    next_sheet(tmp_path, rows, rows, block(5, 8), diameter="=B1 [mm]")
    path = save(tmp_path, as_text([rows[1], rows[0], *rows[2:]]), name="week1")
    assert "moved after it was confirmed" in understand(path, {}).layers.recipe.unsure[0]


def test_a_label_that_stands_twice_is_followed_by_its_order(tmp_path):
    first = [["Bore", 8], ["Bore", 10], [], *TABLE]
    second = [["Week 2"], ["Bore", 9], ["Bore", 11], [], *TABLE]
    found = next_sheet(tmp_path, first, second, block(5, 8), diameter="=B2 [mm]")
    assert list(found.readings["diameter"]) == pytest.approx([0.011] * 4)
