"""Tables as PDF files really draw them. The pages are written here in PDF's own operators."""

import pytest

from pipeline.ingest.cells.files import read_grids

TABLE = [
    ["Run", "Time (s)", "h1 (mm)", "V (m/s)"],
    ["1", "35.5", "111", "0.7005"],
    ["2", "23.7", "231", "1.049"],
    ["3", "17.8", "316", "1.397"],
]
XS, YS = range(0, 241, 60), range(0, 81, 20)
PROSE = "Water was timed into a tank at three settings of the valve."


def text(words, x, y, size=10, how=""):
    return f"BT /F {size} Tf {how} {x} {y} Td ({words}) Tj ET "


def cells(rows=TABLE, aside=0.0):
    return "".join(
        text(cell, x + 5 + aside, 66 - 20 * row + aside)
        for row, line in enumerate(rows)
        for x, cell in zip(XS, line, strict=False)
    )


def rules(xs=XS, ys=YS, bottom=0):
    return "".join(
        [*(f"{x} {bottom} m {x} 80 l S " for x in xs), *(f"0 {y} m 240 {y} l S " for y in ys)]
    )


def page(drawing, matrix="1 0 0 1"):
    stream = f"{text(PROSE, 50, 740)} q {matrix} 300 400 cm {drawing} Q"
    font = "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>"
    objects = (
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/MediaBox[0 0 600 800]/Contents 4 0 R/Resources<</Font<</F {font}>>>>>>",
        f"<</Length {len(stream)}>>\nstream\n{stream}\nendstream",
    )
    body = "".join(f"{at} 0 obj\n{each}\nendobj\n" for at, each in enumerate(objects, 1))
    return read_grids(f"%PDF-1.4\n{body}trailer\n<</Root 1 0 R>>\n%%EOF".encode(), "a.pdf")


def shown(rows):
    return [[PROSE], [], *([cell or None for cell in row] for row in rows)]


@pytest.mark.parametrize("lines", [rules(), ""], ids=["ruled", "bare"])
@pytest.mark.parametrize(
    "matrix", [".75 -.00000001 -.00000001 .75", "0 1 -1 0", "0 -1 1 0", "-1 0 0 -1"]
)
def test_a_table_that_is_skewed_or_turned(lines, matrix):
    assert page(cells() + lines, matrix)[0].rows == shown(TABLE)


@pytest.mark.parametrize("lines", [rules(), ""], ids=["ruled", "bare"])
@pytest.mark.parametrize(
    "over",
    [
        f"q .8 .6 -.6 .8 0 0 cm {text('DRAFT 2026', 0, 0, 30)} Q ",
        text("DRAFT 2026", 0, 22, 40),
        f"q 0 1 -1 0 0 0 cm {text('COPY OF A DRAFT', -20, -40, 14)} Q ",
        f"q .8 g {text('Downloaded 2026 by a student of the class', 0, 45, 12)} Q ",
        text(" " * 60, 0, 44, 14),
        cells(aside=0.4) + cells(aside=0.8),
    ],
    ids=["slanted", "huge", "upward", "pale", "spaces", "bold"],
)
def test_what_is_drawn_over_a_table_is_no_part_of_it(lines, over):
    assert page(over + cells() + lines)[0].rows == shown(TABLE)


SHADED_TWICE = "".join(f"{x} 40 60 20 re f {x + 4.5} 44 50 16.1 re f " for x in XS[:-1])


@pytest.mark.parametrize(
    "drawing",
    [
        cells() + rules(xs=XS[1:-1]),
        cells() + rules(xs=XS[1:-1], ys=YS[1:-1]),
        cells() + rules(xs=XS[1:-1], bottom=60) + rules(xs=XS[::4], ys=()),
        cells() + rules(xs=XS[:2]),
        f"q .9 g {SHADED_TWICE} Q {cells()} {rules()}",
        f"0 60 240 20 re f q 1 g {cells(TABLE[:1])} Q {cells([[], *TABLE[1:]])} {rules()}",
    ],
    ids=["open sides", "no frame", "ruled header", "one upright", "shaded", "white on black"],
)
def test_rules_of_every_kind(drawing):
    assert page(drawing)[0].rows == shown(TABLE)


def test_a_repeated_timing_keeps_its_own_row():
    rows = [*TABLE[:2], ["", "35.7", "", ""], ["", "35.9", "", ""], TABLE[2]]
    assert page(cells(rows))[0].rows == shown(rows)


def test_subheadings_and_dashes_stay_within_their_table():
    rows = [TABLE[0], ["Pipe A", "", "", ""], *TABLE[1:3], ["Pipe B", "", "", ""], TABLE[3]]
    rows.append(["4", "-", "-", "-"])
    assert page(cells(rows))[0].rows == shown(rows)


def test_a_table_beside_the_prose_of_another_column():
    left = "".join(text(PROSE[:52], -260, y) for y in range(120, -40, -12))
    right = "".join(text(PROSE[:50] + ".", 0, y) for y in (120, 108, -20, -32))
    assert page(left + right + cells())[0].rows[-5:] == [[], *TABLE]


def test_a_header_may_run_up_its_column():
    upward = f"q 0 1 -1 0 0 0 cm {text('Re', 63, -200)} Q "
    rows = [[*TABLE[0][:3], "Re"], *TABLE[1:]]
    assert page(cells([TABLE[0][:3], *TABLE[1:]]) + upward + rules())[0].rows == shown(rows)


def test_a_power_that_is_raised_without_being_moved():
    power = "BT /F 10 Tf (A = 0.785 x 0.016) Tj /F 7 Tf 4 Ts (2) Tj ET"
    assert page(power)[-1].rows[-1] == ["A = 0.785 x 0.016^2"]


def test_a_charts_axes_are_no_table():
    scales = "".join(text(f"0.{n}", 0, 20 * n) + text(5 * n, 250, 20 * n) for n in range(5))
    title = f"q 0 1 -1 0 0 0 cm {text('Head loss', 10, 20)} Q"
    (prose,) = page(scales + title)
    assert "Head" not in str(prose.rows)


def test_a_header_over_two_columns_is_a_merged_cell():
    drawing = cells([["Run", "Time (s)", "h (mm)"], *TABLE[1:]]) + rules(xs=(0, 60, 120, 240))
    assert page(drawing + "180 0 m 180 60 l S")[0].merges == [(2, 2, 2, 3)]


def test_a_watermark_in_printing_inks_is_dropped():
    over = f"q 0 0 0 .2 k {text('Downloaded 2026 by a student of the class', 0, 45, 12)} Q "
    assert page(over + cells() + rules())[0].rows == shown(TABLE)


def test_a_number_that_wraps_in_its_cell_is_whole():
    drawing = cells(TABLE[:3]) + text("5", 185, 15)
    assert page(drawing)[0].rows[-1] == ["2", "23.7", "231", "1.0495"]


def test_headers_that_are_one_space_apart_go_to_their_own_columns():
    rows = "".join(text(n, 0, 60 - 20 * n) + text(10 * n, 40, 60 - 20 * n) for n in (1, 2))
    drawing = text("Left (in) Right (in)", 0, 60) + text("No", -40, 60) + rows
    drawing += text(7, -40, 40) + text(8, -40, 20)
    assert page(drawing)[0].rows[-3] == ["No", "Left (in)", "Right (in)"]


@pytest.mark.parametrize(
    "above",
    [text("4.2", 5, 66) + text("Results", 65, 66), text("Bore (mm)", 5, 66) + text(16, 125, 66)],
    ids=["a heading", "a label"],
)
def test_a_line_above_a_table_need_not_be_its_header(above):
    assert page(above + cells([[], *TABLE[1:]]))[0].rows[-4:] == [[], *TABLE[1:]]


def test_an_underlined_word_beside_an_equation_is_no_fraction():
    drawing = text("Q = 2.5", 0, 0) + text("checked", 60, 0) + "60 -2 m 97 -2 l S"
    assert "/" not in str(page(drawing)[-1].rows)
