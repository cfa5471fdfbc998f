"""Questions, their answers, and the commands that show and save them."""

import json
import tomllib

import pytest
from typer.testing import CliRunner

import pipeline
from pipeline.cli import app
from tests.ingest.bench import (
    NARROW,
    PLAIN,
    RIG,
    RUNS,
    WIDE,
    as_text,
    assert_map_repeats_the_guess,
    assert_read,
    each,
    edited,
    one_pipe,
    plain_row,
    refusal,
    save,
    table,
    with_bore,
)
from tests.support import EXPERIMENTS, example, headloss, reduced

NO_BORE = table(
    "Q (L/s)|Δh (mm)|V (m/s)", lambda r: [r.flow, r.drop, round(r.velocity, 3)], runs=NARROW
)
UNKNOWN = with_bore("Q (L/s)|Bacaan alat X (cm)", lambda r: [r.flow, r.drop / 10])


def answering(path, typed):
    return CliRunner().invoke(app, ["map", str(path)], input=typed, catch_exceptions=False)


def test_the_authors_results_suggest_a_bore_and_do_not_settle_it(tmp_path):
    path = save(tmp_path, NO_BORE, toml="# mine\ntitle = 'Kept'\n")
    assert 'diameter 7.7 mm (the readings and your "V (m/s)" imply it)' in refusal(path)
    assert "7.7 mm" in headloss("map", path, "--yes").stdout
    assert path.with_suffix(".toml").read_text("utf-8").startswith("# mine\ntitle = 'Kept'\n")
    assert_read(path, NARROW)


def test_a_bore_is_implied_only_once_the_flow_has_its_unit(tmp_path):
    rows = table("Q|Δh (mm)|V (m/s)", lambda r: [r.flow * 60, r.drop, r.velocity], runs=NARROW)
    path = save(tmp_path, rows)
    assert "imply" not in refusal(path)
    assert headloss("map", path, "--yes").exit_code == 0
    assert_read(path, NARROW)


def test_columns_named_as_the_settings_name_their_pipes(tmp_path):
    rows = [*RIG, ["Q (L/s)", "Δh Merah (mm)", "Δh Biru (mm)"], [0.4, 200, 70], [0.5, 300, 100]]
    toml = '[pipes.Merah]\ndiameter = "20 mm"\n[pipes.Biru]\ndiameter = "25 mm"'
    results = pipeline.reduce(save(tmp_path, rows, toml=toml)).table
    assert list(results["diameter_m"]) == [0.02, 0.02, 0.025, 0.025]


def test_an_uncertainty_beside_its_reading_is_not_a_repeat(tmp_path):
    header = "ΔV (L)|δV (L)|t1 (s)|t2 (s)|t3 (s)|Δh ± σ (mm)"
    assert_read(save(tmp_path, with_bore(header, lambda r: [3, 0.05, *r.times, r.drop])))


def test_a_value_that_nothing_suggests_stays_open(tmp_path):
    path = save(tmp_path, one_pipe(NARROW, *RIG))
    done = headloss("map", path, "--yes")
    assert (done.exit_code, list(tmp_path.iterdir())) == (1, [path])
    assert "no diameter" in done.stderr


def test_a_bad_answer_is_asked_for_again(tmp_path):
    path = save(tmp_path, one_pipe(NARROW, *RIG))
    done = answering(path, "7.7 kg\n7,7 mm\n")
    assert done.exit_code == 0
    assert '"kg" is not a unit of diameter' in done.stderr
    assert_read(path, NARROW)


def test_an_answer_for_one_pipe_leaves_the_others_alone(tmp_path):
    first = one_pipe(NARROW, *RIG, ["Pipe A"], ["Diameter (mm)", 7.7])
    path = save(tmp_path, first + one_pipe(WIDE, [], ["Pipe B"]))
    assert 'under [pipes."Pipe B"]' in refusal(path)
    assert answering(path, "10.9 mm\n").exit_code == 0
    assert_read(path)


@pytest.mark.parametrize(("typed", "status"), [("\n", 0), ("9\n1\n", 0), ("s\n", 1), ("", 1)])
def test_the_best_answer_is_the_default(tmp_path, typed, status):
    path = save(tmp_path, UNKNOWN)
    assert answering(path, typed).exit_code == status
    assert path.with_suffix(".toml").exists() == (status == 0)
    if not status:
        assert_read(path)


@each(
    {
        "a unit, by physics": with_bore("Q (L/s)|Δh", lambda r: [r.flow, r.drop / 10]),
        "two units together": with_bore("Q|Δp", lambda r: [r.flow * 60, r.pascals / 1000]),
        "labels without units": one_pipe(NARROW, *RIG, ["Diameter", 7.7])
        + one_pipe(WIDE, [], ["Diameter", 10.9]),
        "an impossible speed": with_bore("Q (m3/s)|Δh (mm)", lambda r: [r.flow * 3.6, r.drop]),
        "a tare": with_bore(
            "Bucket (kg)|Bucket + water (kg)|Time (s)|Δh (mm)",
            lambda r: [0.5, 3.487, r.time, r.drop],
        ),
        "a loss among results": with_bore(
            "Q (L/s)|hf (m)|V (m/s)", lambda r: [r.flow, r.drop / 1000, r.velocity]
        ),
        "a label's unit copied down": edited(PLAIN, A1="Length", C1="m/s2"),
        "a gauge that takes over": with_bore(
            "Q (L/s)|Zor (cm)|Kwi (kPa)",
            lambda r: [r.flow, r.drop / 10] if r.drop < 300 else [r.flow, None, r.pascals / 1000],
        ),
        "no headers": as_text([*RIG, *([r.bore, round(r.flow, 5), r.drop] for r in RUNS)]),
    }
)
def test_it_is_asked_and_the_first_answers_are_right(tmp_path, case):
    path = save(tmp_path, case)
    assert "Likeliest" in refusal(path)
    assert headloss("map", path, "--yes").exit_code == 0
    assert_read(path)


def test_columns_that_differ_widely_are_averaged_only_on_request(tmp_path):
    rows = [
        *RIG,
        ["Diameter (mm)", 20],
        [],
        ["Q (L/s)", "Δh 1 (mm)", "Δh 2 (mm)"],
        [0.4, 100, 300],
        [0.5, 150, 450],
    ]
    path = save(tmp_path, rows)
    assert "differ 3-fold" in refusal(path)
    repeats = {f"Δh {n} (mm)": {"repeat": True} for n in (1, 2)}
    assert list(
        pipeline.reduce(path, columns=repeats).table["head_loss_measured_m"]
    ) == pytest.approx([0.2, 0.3])


def test_two_tables_that_touch_are_not_averaged(tmp_path):
    pairs = zip(NARROW, WIDE, strict=True)
    header = ["No", *["D (mm)", "Q (L/s)", "Δh (mm)"] * 2]
    rows = [[a.number, a.bore, a.flow, a.drop, b.bore, b.flow, b.drop] for a, b in pairs]
    assert_read(save(tmp_path, [*RIG, header, *rows]))


@each(
    {
        "by its name": {
            "Venturi": [["Q (L/s)", "h1 (mm)", "h2 (mm)"], [0.2, 300, 200], [0.3, 400, 180]]
        },
        "by its shape": {"Sheet2": [["Q (L/s)", "H (m)"], [1, 14], [2, 13], [3, 11], [4, 8]]},
        "by its columns": {
            "Sheet2": [
                ["Q (L/s)", "H (m)", "Power (W)", "Torque (N m)"],
                [1, 14, 300, 1],
                [2, 15, 350, 2],
            ]
        },
    }
)
def test_another_experiments_sheet_is_not_joined(tmp_path, case):
    assert_read(save(tmp_path, {"Data": PLAIN, **case}), warns="numbers (that )?are not used")


def test_inspect_accounts_for_every_number(tmp_path):
    header = "Run|Diameter (mm)|Volume (L)|H1|H2 (mm)|T1 (s)|T2 (s)|T3 (s)|Xyz|Abc (L/s)"
    rows = table(header, lambda r: [*plain_row(r), 7 + r.number % 3, r.flow], [["Kode", 17], *RIG])
    path = save(tmp_path, [*rows, ["Mean", 9.3], [], [*[None] * 13, 42]])
    done = headloss("inspect", path, "--json")
    seen = json.loads(done.stdout)
    assert done.exit_code == 1
    assert {each["cells"] for each in seen["unused"]} == {
        "B1",
        "I6:I16",
        "J6:J16",
        "A16:J16",
        "N18",
    }
    (found,) = seen["tables"]
    assert all(column["evidence"] for column in found["columns"])
    assert [label["cell"] for label in found["labels"]] == ["B2", "B3"]
    required = [question for question in seen["questions"] if question["required"]]
    assert [q["answers"][0]["settings"] for q in required] == [{"columns": {"H1": {"unit": "mm"}}}]


def test_an_unused_column_is_a_warning_unless_it_is_only_working(tmp_path):
    rows = with_bore("Q (L/s)|Δh (mm)|Abc (m/s)", lambda r: [r.flow, r.drop, round(r.velocity, 3)])
    assert_read(save(tmp_path, rows))
    rows = with_bore("Q (L/s)|Δh (mm)|Abc (mm)", lambda r: [r.flow, r.drop, 3 * r.drop])
    assert_read(save(tmp_path, rows), warns='not used .*"Abc \\(mm\\)"')
    assert_read(save(tmp_path, rows, toml='[columns]\nAbc = "ignore"'))


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_examples_printed_map(tmp_path, name):
    assert_map_repeats_the_guess(save(tmp_path, example(name).read_bytes()))


def test_a_printed_map_is_refused_once_the_sheet_has_moved(tmp_path):
    printed = headloss("map", save(tmp_path, PLAIN), "--print").stdout
    assert tomllib.loads(printed)["tables"][0]["lines"] == "5-14"
    assert_read(save(tmp_path, PLAIN, toml=printed))
    assert_read(save(tmp_path, [*PLAIN, [11, *PLAIN[-1][1:]]]), warns="not used .* A15")
    for moved in (
        [[], *PLAIN],
        edited(PLAIN, D4="H2 (mm)", E4="H1 (mm)"),
        [PLAIN[1], PLAIN[0], *PLAIN[2:]],
    ):
        assert "has changed here" in refusal(save(tmp_path, moved))


def test_a_printed_map_never_hides_an_open_question(tmp_path):
    done = headloss("map", save(tmp_path, UNKNOWN), "--print")
    assert done.exit_code == 1
    assert "question mark" in refusal(save(tmp_path, UNKNOWN, toml=done.stdout))


@pytest.mark.parametrize("tables", ["3", "[{}]", '[{top = 4, lines = "x", columns = {}}]'])
def test_a_broken_map_gets_a_plain_message(tmp_path, tables):
    toml = f'experiment = "friction"\ntables = {tables}'
    assert "cannot be read" in refusal(save(tmp_path, PLAIN, toml=toml))


def test_a_second_source_line_keeps_the_synthetic_mark(tmp_path):
    rows = [["Source", "synthetic readings"], ["Sumber", "Kelompok 4"], *PLAIN]
    table = pipeline.reduce(save(tmp_path, rows)).table
    assert table["source"][0] == "synthetic readings; Kelompok 4"


def test_openings_that_lost_their_percent_sign_are_asked_about(tmp_path):
    rows = [["Diameter (mm)", 20], [], ["Fitting", "Opening", "Q (L/min)", "Δh (mm)"]]
    path = save(tmp_path, rows + [["Gate valve", share, 3, 50] for share in (0.5, 1)])
    assert "shares of fully open" in refusal(path)
    headloss("map", path, "--yes")
    assert list(pipeline.reduce(path).table["valve_angle_deg"]) == [45, 90]


def test_a_position_along_the_pipe_is_not_its_radius(tmp_path):
    rows = ([10 * n, 0.1 * n, 20 * n * n] for n in range(1, 9))
    with pytest.raises(pipeline.HeadlossError, match="no diameter"):
        reduced(tmp_path, ["Position (in)", "Q (L/s)", "Δh (mm)"], *rows, length="1 m")
