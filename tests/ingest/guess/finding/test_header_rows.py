"""A parent and its unit fix a column's quantity, and a title names its table."""

import pytest
from pytest import approx

from pipeline.ingest.notation.headers import interpret
from pipeline.ingest.notation.titles import liquid_in, opening_in
from tests.ingest.bench import refusal
from tests.ingest.guess.sheets import BORE, FLOWS, LOSSES, answered, flows_and_losses, sheet

ON_MERCURY = 13546 / 998.2 - 1
RUNS = "Q (L/s)|Δh (mm)\n0.1|20\n0.2|80\n"


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Q [L/s] (meter)", "discharge", "L/s"),
        ("Q (meter) [L/s]", "discharge", "L/s"),
        ("Δh [cm] (meter)", "head_difference", "cm"),
        ("Waktu (s) (stopwatch)", "time", "s"),
        ("H2 - H1 (cm)", "head_difference", "cm"),
    ],
)
def test_a_remark_after_the_unit_changes_nothing(header, name, unit):
    meaning = interpret(header)
    assert (meaning.names[0], meaning.unit) == (name, unit)


def test_the_words_pick_the_unit_of_a_header_that_is_partly_understood():
    assert interpret("Bench flow [L/s] (meter)").unit == "L/s"


@pytest.mark.parametrize("children", ["t1|t2|t3", "A|B|C", "T 1|T 2|T 3", "Q1|Q2|Q3", "d1|d2|d3"])
@pytest.mark.parametrize("parent", ["Volume (mL)", "Volume gelas ukur (mL)"])
def test_children_are_repeats_of_their_parent(tmp_path, parent, children):
    lines = f"""
        Time (s)|{parent}|||Δh (mm)
        |{children}
        10|990|1000|1010|150
        10|1480|1500|1520|310
        10|1970|2000|2030|510"""
    assert flows_and_losses(answered(sheet(tmp_path, lines))) == approx(FLOWS + LOSSES)


def test_a_remark_under_a_header_is_not_its_unit(tmp_path):
    lines = "Q (L/s)|Δh\n(meter)|(mm)\n0.1|150\n0.15|310\n0.2|510"
    assert flows_and_losses(answered(sheet(tmp_path, lines))) == approx(FLOWS + LOSSES)


@pytest.mark.parametrize(
    "header",
    [
        "Q (L/s)|Piezometer (mm)\n|A|B|C|D|E|F|G|H",
        "Q (L/s)|Tinggi air pada pizometer (mm)\n|a|b|c|d|e|f|g|h",
        "Q|Piezometer\n|A|B|C|D|E|F|G|H\n(L/s)" + "|(mm)" * 8,
        "Q (L/s)|Piezometer tube levels (mm)\n|1|2|3|4|5|6|7|8",
    ],
)
def test_a_row_of_taps_offers_the_inlet_and_the_throat(tmp_path, header):
    lines = f"""Venturi meter\n\n{header}
        0.3|250|245|200|148|170|200|220|230
        0.4|290|280|200|110|150|200|240|255"""
    path = sheet(tmp_path, lines, 'diameter = "26 mm"\nthroat_diameter = "16 mm"\n')
    assert "Which taps are the inlet and the throat?" in refusal(path)
    assert list(answered(path, 0)["head_drop_m"]) == approx([0.102, 0.18])


def test_letters_with_no_parent_are_no_symbols(tmp_path):
    lines = """
        Q (L/s)|Δh (mm)|A|B|C|D|E|F|G
        0.1|150|50|40|33|21|17|12|10
        0.15|310|55|42|35|22|18|13|11
        0.2|510|58|44|37|23|19|14|12"""
    path = sheet(tmp_path, lines, "")
    assert "no diameter" in refusal(path, length="1.5 m", experiment="friction")


def test_two_columns_that_move_apart_are_offered_as_legs(tmp_path):
    lines = "Q (L/s)|Manometer (mm)\n0.1|325|475\n0.15|245|555\n0.2|145|655"
    path = sheet(tmp_path, lines, merged=["B1:C1"])
    assert "two legs of a U-tube" in refusal(path)
    assert flows_and_losses(answered(path, 0)) == approx(FLOWS + LOSSES)


def test_timings_under_one_merged_reading_are_repeats_though_they_scatter(tmp_path):
    lines = "Volume (L)|Time (s)|Δh (mm)\n1|9|150\n|11\n1.5|8.8|310\n|11.2\n2|9|510\n|11"
    merged = [f"{column}{row}:{column}{row + 1}" for column in "AC" for row in (2, 4, 6)]
    table = answered(sheet(tmp_path, lines, merged=merged))
    assert flows_and_losses(table) == approx(FLOWS + LOSSES, rel=0.02)


@pytest.mark.parametrize(
    ("title", "opening"),
    [
        ("V2 bukaan 1/4", "25 %"),
        ("Gate valve, half open", "50 %"),
        ("Katup terbuka penuh", "100 %"),
        ("Valve ¾ open", "75 %"),
        ("Opening 30%", "30 %"),
        ('Valve 1/2" open', ""),
        ("Openings 1/4 and 1/2", ""),
        ("Pipa 1/2", ""),
    ],
)
def test_the_opening_in_a_title(title, opening):
    assert opening_in(title) == opening


@pytest.mark.parametrize(
    ("title", "liquid"),
    [
        ("Pipa 1 (air raksa)", "mercury"),
        ("Globe valve - Hg", "mercury"),
        ("Elbow (CCl4)", "ccl4"),
        ("Mercury thermometer", ""),
        ("Elbow, in mm Hg", ""),
    ],
)
def test_the_liquid_in_a_title(title, liquid):
    assert liquid_in(title) == liquid


def test_each_title_gives_its_own_table_a_name_and_a_liquid(tmp_path):
    titles = "Elbow (mercury)", "Strainer", "Tee (CCl4)"
    lines = "\n".join(
        f"{title}\n{RUNS}".replace("20", f"{n}0") for n, title in enumerate(titles, 1)
    )
    table = answered(sheet(tmp_path, lines, f'{BORE}manometer_density = "1590 kg/m3"'))
    assert list(table["fitting"][::2]) == list(titles)
    losses = table["head_loss_measured_m"][1::2] / 0.08
    assert [losses[1], losses[5]] == approx([ON_MERCURY, 1590 / 998.2 - 1], rel=1e-3)


def test_a_liquid_in_one_title_does_not_reach_the_next_table(tmp_path):
    lines = f"Elbow (raksa)\n{RUNS}\nTee\n{RUNS.replace('20', '22').replace('80', '90')}"
    losses = answered(sheet(tmp_path, lines, BORE))["head_loss_measured_m"]
    assert list(losses) == approx([0.02 * ON_MERCURY, 0.08 * ON_MERCURY, 0.022, 0.09], rel=1e-3)


@pytest.mark.parametrize("title", ["Table 2", "Second trial", "Lanjutan"])
def test_a_title_that_only_counts_keeps_the_fitting_above(tmp_path, title):
    lines = f"Elbow\n{RUNS}\n{title}\n{RUNS.replace('20', '25').replace('80', '90')}"
    assert list(answered(sheet(tmp_path, lines, BORE))["fitting"]) == ["Elbow"] * 4


def test_a_liquid_alone_over_a_table_is_its_manometers(tmp_path):
    losses = answered(sheet(tmp_path, f"Raksa\n{RUNS}"))["head_loss_measured_m"]
    assert list(losses) == approx([0.02 * ON_MERCURY, 0.08 * ON_MERCURY], rel=1e-3)


def test_letters_under_a_loss_are_pipes(tmp_path):
    table = answered(sheet(tmp_path, "Q (L/s)|Δh (mm)\n|A|B\n0.1|150|160\n0.2|510|540"))
    assert list(table["pipe"]) == ["A", "A", "B", "B"]
    assert list(table["head_loss_measured_m"]) == approx([0.15, 0.51, 0.16, 0.54])


def test_like_tables_side_by_side_are_parted_at_a_column_of_remarks(tmp_path):
    lines = """
        D = 12 mm|||D = 13 mm
        Q (L/s)|Δh (mm)||Q (L/s)|Δh (mm)
        0.1|150|steady|0.12|145
        0.2|510|steady|0.24|490"""
    table = answered(sheet(tmp_path, lines, 'length = "1.5 m"'))
    assert list(table["diameter_m"]) == approx([0.012, 0.012, 0.013, 0.013])


def test_a_title_with_an_opening_suggests_a_valve(tmp_path):
    lines = "K2 bukaan 1/2\nBukaan ke-|Q (L/s)|Δh (mm)\n1|0.1|20\n2|0.2|80"
    path = sheet(tmp_path, lines, BORE)
    assert "Likeliest: Loss coefficients of fittings" in refusal(path)
    table = answered(path, 0)
    assert list(table["fitting"]) == ["K2 bukaan 1/2"] * 2
    assert list(table["valve_angle_deg"]) == [45, 45]


def test_a_flow_that_hardly_moves_has_its_unit_asked_for(tmp_path):
    path = sheet(tmp_path, "V (mL)|t (s)|Δh (mm)\n0.001|10|150\n0.0015|10|310\n0.002|10|510")
    assert flows_and_losses(answered(path, 0)) == approx(FLOWS + LOSSES)
