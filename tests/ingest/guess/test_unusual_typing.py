"""Rarer ways to type the same three runs. Each gives their results, or a message with the cause."""

import pytest

import pipeline
from pipeline.reduction.from_sheet import understand
from tests.ingest.bench import assert_map_repeats_the_guess, each, refusal
from tests.ingest.guess.sheets import (
    BORE,
    FLOWS,
    LOSSES,
    PIPE,
    answered,
    csv_sheet,
    flows_and_losses,
    messages,
)

RUNS = "0.1 | 150\n0.15 | 310\n0.2 | 510"
TABLE = f"Q (L/s) | Δh (mm)\n{RUNS}"
TIMED = "3 | 29 | 31 | 150\n3 | 19 | 21 | 310\n3 | 14 | 16 | 510"
"""Three litres, timed twice."""
LENGTH = 'length = "1.5 m"\n'


@each(
    {
        "a merged header of times, saved as csv": (
            f"Volume (L) | Time (s) | | Δh (mm)\n{TIMED}",
            "",
        ),
        "trials under a reading": (
            f"Volume (L) | Time (s) | | Δh (mm)\n | Trial 1 | Trial 2 |\n{TIMED}",
            "",
        ),
        "trials over their readings": (
            f"Volume | Trial 1 | Trial 2 | Δh\n(L) | Time (s) | Time (s) | (mm)\n{TIMED}",
            "",
        ),
        "a stopwatch's format under its header": (
            "Volume | Time | Δh\n(L) | (mm:ss) | (mm)\n"
            "3 | 00:30 | 150\n3 | 00:20 | 310\n3 | 00:15 | 510",
            "",
        ),
        "trials in a turned table": (
            "| Volume (L) | 3 | 3 | 3\n| Δh (mm) | 150 | 310 | 510\n"
            "Time (s) | Trial 1 | 29 | 19 | 14\n| Trial 2 | 31 | 21 | 16",
            "",
        ),
        "a flow and a loss, both typed twice": (
            "No | Q (L/s) | Δh (mm) | Q (L/s) | Δh (mm)\n"
            "1 | 0.1 | 149 | 0.1 | 151\n2 | 0.15 | 308 | 0.15 | 312\n3 | 0.2 | 505 | 0.2 | 515",
            "",
        ),
        "the loss on the last row of each run": (
            "Volume (L) | Time (s) | Δh (mm)\n"
            "3 | 29\n3 | 31 | 150\n3 | 19\n3 | 21 | 310\n3 | 14\n3 | 16 | 510",
            "",
        ),
        "a power of ten that the settings replace": (
            f"Q × 10^-3 (m3/h) | Δh (mm)\n{RUNS}",
            '[columns]\n"Q × 10^-3 (m3/h)" = { unit = "L/s" }',
        ),
        "a marked range with a number among its headers": (
            "Q (L/s) | Δh (mm) | 2024\n0.1 | 150\n0.15 | 310\n0.2 | 510",
            '[ranges]\n"A1:C4" = "table"',
        ),
        "the flows in one table and the losses in another": (
            "No | Volume (L) | Time (s)\n1 | 3 | 30\n2 | 3 | 20\n3 | 3 | 15\n\n"
            "No | Δh (mm)\n1 | 150\n2 | 310\n3 | 510",
            "",
        ),
        "a fitting's name in a pipe's only loss": (
            f"Q (L/s) | Δh Elbow (mm)\n{RUNS}",
            'experiment = "friction"',
        ),
        "another instrument's taps": (
            "Q | Δh | Venturi head |\n(L/s) | (mm) | h1 (mm) | h2 (mm)\n"
            "0.1 | 150 | 300 | 280\n0.15 | 310 | 330 | 285\n0.2 | 510 | 370 | 290",
            'experiment = "friction"',
        ),
    }
)
def test_the_runs_are_read(tmp_path, case):
    path = csv_sheet(tmp_path, case[0], PIPE + case[1])
    assert flows_and_losses(pipeline.reduce(path).table) == pytest.approx(FLOWS + LOSSES)
    assert_map_repeats_the_guess(path)


def test_a_power_of_ten_under_unknown_words_is_offered(tmp_path):
    path = csv_sheet(tmp_path, "Zork × 10^-4 (m3/s) | Δh (mm)\n1 | 150\n1.5 | 310\n2 | 510")
    assert flows_and_losses(answered(path, 0)) == pytest.approx(FLOWS + LOSSES)


def test_the_settings_can_name_a_number_that_has_no_words(tmp_path):
    toml = f'{BORE}[labels]\nA1 = {{ quantity = "length", unit = "cm" }}'
    path = csv_sheet(tmp_path, f"150\n\n{TABLE}", toml)
    assert understand(path, {}).readings.inputs["length"].repeats[0, 0] == 1.5


def test_a_column_of_sizes_with_their_schedule_gives_the_bore(tmp_path):
    lines = 'Nominal size | Q (L/s) | Δh (mm)\n1/2" sch 40 | 0.2 | 150\n3/4" sch 40 | 0.2 | 40'
    bores = pipeline.reduce(csv_sheet(tmp_path, lines, LENGTH)).table["diameter_m"]
    assert list(bores / 0.0254) == pytest.approx([0.622, 0.824], rel=3e-3)  # ASME B36.10


def test_the_density_of_mercury_is_the_manometers(tmp_path):
    lines = f"Density of mercury (kg/m3) | 13000\nDensity (kg/m3) | 1000\n\n{TABLE}"
    losses = pipeline.reduce(csv_sheet(tmp_path, lines)).table["head_loss_measured_m"]
    assert list(losses) == pytest.approx([12 * loss for loss in LOSSES])


@pytest.mark.parametrize("label", ["Fluida | raksa", "Fluida | air", "Manometer fluid | mercury"])
def test_a_liquids_label_means_the_same_when_it_touches_the_header(tmp_path, label):
    toml = f'{PIPE}density = "1000 kg/m3"\nviscosity = "1 cP"'
    apart, touching = (
        pipeline.reduce(csv_sheet(tmp_path, f"{label}{gap}{TABLE}", toml)) for gap in ("\n\n", "\n")
    )
    assert touching.table.equals(apart.table)


@each(
    {
        "an inclined manometer without its angle": (
            f"Read on the inclined manometer\n\n{TABLE}",
            PIPE,
            "cell A1: the manometer seems to be inclined",
        ),
        "a label's unit taken from its size": (
            f"Diameter | 700\n\n{TABLE}",
            LENGTH,
            "cell B1: the diameter has no unit. It was taken in mm",
        ),
        "two numbers after a label": (
            f"Length (m) | 1 | 5\n\n{TABLE}",
            BORE,
            "cell B1: two numbers follow the label for the length",
        ),
        "an option that makes no sense": (f"Language | Klingon\n\n{TABLE}", PIPE, "Klingon"),
        "a symbol that fits two inputs": (
            "Volume (L) | T | Q (L/s) | Δh (mm)\n3 | 30 | 0.1 | 150\n3 | 20 | 0.15 | 310",
            f'{LENGTH}diameter = "12 mm"',
            "fits both",
        ),
        "a pump's curve read as a pipe's": (
            "Q (L/s) | Δh (m)\n0.1 | 14\n0.15 | 13\n0.2 | 11\n0.25 | 8",
            PIPE,
            "though its head falls as the flow rises",
        ),
        "two tables of results and no readings": (
            "No | f\n1 | 0.031\n2 | 0.028\n\nNo | Re\n1 | 10000\n2 | 15000",
            f'{PIPE}experiment = "friction"',
            "no loss. Add the columns",
        ),
        "a header of five rows": (
            "Flow rate | Head loss\n" + "Q (L/s) | Δh (mm)\n" * 4 + RUNS,
            PIPE,
            "row 1 looks like a part of the header",
        ),
        "another flow, typed without a formula": (
            "Q (L/s) | Δh (mm) | Corrected flow (L/s)\n0.1 | 150 | 0.12\n0.15 | 310 | 0.18",
            PIPE,
            'not used (header not understood): "Corrected flow (L/s)"',
        ),
    }
)
def test_the_message_names_the_cause(tmp_path, case):
    assert case[2] in messages(csv_sheet(tmp_path, case[0], case[1]))


def test_a_source_in_the_settings_does_not_hide_that_a_sheet_is_synthetic(tmp_path):
    path = csv_sheet(tmp_path, f"Source | synthetic\n\n{TABLE}", f'{PIPE}source = "Our lab"')
    assert understand(path, {}).options.source == "Our lab; synthetic"


def test_an_impossible_speed_from_a_setting_is_refused(tmp_path):
    path = csv_sheet(tmp_path, "Time (s) | Δh (mm)\n30 | 150", f'{PIPE}volume = "3 m3"')
    assert "a speed of 884 m/s, which no bench reaches" in refusal(path)  # 0.1 m³/s through 12 mm


def test_an_option_that_is_a_number_is_not_listed_as_unused(tmp_path):
    found = understand(csv_sheet(tmp_path, f"Title | 2024\n\n{TABLE}"), {})
    assert (found.options.title, found.unused) == ("2024", [])


def test_lettered_taps_under_unknown_words_are_no_diameter_or_gravity(tmp_path):
    lines = "Q | Zork\n(L/s)|A|B|C|D|E|F|G\n0.1|9|8|7|6|5|4|3\n0.2|19|17|15|13|11|9|7"
    (table,) = understand(
        csv_sheet(tmp_path, lines, f'{PIPE}experiment = "friction"'), {}
    ).map.tables
    assert [column.names for column in table.read_columns] == [("discharge",)]


def test_a_mains_pressure_in_metres_under_unknown_words_is_a_head_of_water(tmp_path):
    lines = "Point | Chainage (m) | Zork pressure gauge (m)\nA | 0 | 30\nB | 100 | 29\nC | 200 | 28"
    toml = 'experiment = "water-main"\ndiameter = "100 mm"\ndischarge = "10 L/s"\nelevation = "0 m"'
    pressures = understand(csv_sheet(tmp_path, lines, toml), {}).readings.inputs["pressure"]
    assert list(pressures.repeats[:, 0]) == pytest.approx([9806.65 * h for h in (30, 29, 28)])
