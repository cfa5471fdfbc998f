"""What a recipe's blocks and the settings around them come to."""

import pytest

import pipeline
from tests.ingest.bench import (
    PLAIN,
    RIG,
    RUNS,
    assert_map_repeats_the_guess,
    assert_read,
    edited,
    printed_recipe,
    refusal,
    save,
)
from tests.ingest.recipe.sheets import RUN, problem, readings, warnings
from tests.support import headloss

RECIPE = """
experiment = "friction"
length = "=B1 [m]"
temperature = "=B2 [°C]"

[[runs]]
diameter = "=B5:B14 [mm]"
volume = "=C5:C14 [L]"
head_difference = "=D5:D14 - E5:E14 [mm]"
time = "=F5:H14 [s]"
"""
ROWS = [["A", 1, 10], ["A", 2, 20], ["B", 3, 30], ["B", 4, 40]]
BLOCK = {"pipe": "=A1:A4", "discharge": "=B1:B4 [L/min]", "head_difference": "=C1:C4 [mm]"}


def test_a_cell_that_no_formula_names_changes_nothing(tmp_path):
    noise = {"D4": "Time (min)", "A3": "Diameter (m)", "B3": 9, "A5": "dibuang"}
    noise |= {"J4": "μ", "J5": -1, "J6": "1,2"}
    assert_read(save(tmp_path, edited(PLAIN, **noise), toml=RECIPE))


def test_the_narrower_setting_wins(tmp_path):
    (tmp_path / "rig.toml").write_text('length = "9 m"\nroughness = "0.1 mm"')
    named = {"B": {"diameter": "=C4 [mm]", "length": "2 m"}}
    found = readings(tmp_path, ROWS, BLOCK, BLOCK | {"diameter": "30 mm"}, pipes=named)
    assert found["diameter"] * 1000 == pytest.approx([10, 10, 40, 40, 30, 30, 30, 30])
    assert found["length"] == pytest.approx([1, 1, 2, 2] * 2)
    assert found["roughness"] == pytest.approx([1e-4] * 8)


def test_a_value_given_with_set_does_not_lose_to_a_block_in_silence(tmp_path):
    assert_read(save(tmp_path, PLAIN, toml=RECIPE), warns="9 mm.*--set", diameter="9 mm")


def test_an_empty_cell_is_not_replaced_by_an_assumption_in_silence(tmp_path):
    found = readings(tmp_path, ROWS, BLOCK | {"roughness": "=F9 [mm]"})
    assert "cell F9: roughness in block 1 is =F9 [mm], but there is nothing" in warnings(found)


def test_a_formula_above_the_blocks_is_read_on_the_sheet_of_each(tmp_path):
    sheets = {"Cover": [["Lab"]], "One": [[7], [1], [2]], "Two": [[9], [3], [4]]}
    blocks = ({"sheet": name, "head_difference": "5 mm"} for name in ("One", "Two"))
    found = readings(tmp_path, sheets, *blocks, diameter="=A1 [mm]", discharge="=A2:A3 [L/s]")
    assert found["diameter"] * 1000 == pytest.approx([7, 7, 9, 9])
    assert found["discharge"] * 1000 == pytest.approx([1, 2, 3, 4])


def test_a_formula_may_correct_a_guess(tmp_path):
    toml = 'head_difference = "=D5:D14 - E5:E14 [mm]"\n[columns]\n"x" = "ignore"\n"y" = "ignore"'
    assert_read(save(tmp_path, edited(PLAIN, D4="x", E4="y"), toml=toml))


def test_a_merged_cell_and_a_ditto_mark_have_their_value_in_each_row(tmp_path):
    rows = edited(PLAIN, B6=None, B7=None, B8=None, B9=None, C9='"', C10='"', C11='"')
    recipe = RECIPE.replace("B5:B14", "VSTACK(B5:B6, B7:B14)")
    recipe = recipe.replace("C5:C14", "VSTACK(C5:C9, C10:C14)")
    assert_read(save(tmp_path, rows, merged="B5:B9", toml=recipe))


def test_a_range_may_run_past_the_readings_but_a_gap_within_them_is_told(tmp_path):
    assert_read(save(tmp_path, PLAIN, toml=RECIPE.replace("14", "40")))
    gapped = [*PLAIN[:9], [], *PLAIN[9:]]
    path = save(tmp_path, gapped, toml=RECIPE.replace("14", "15"))
    assert_read(path, warns="nothing in the rows of .10, so no run")


def test_exclusions_name_a_run_or_any_cell_of_a_formula(tmp_path):
    toml = RECIPE + '[exclude]\n2 = "bubble"\nE8 = "smudged"\nZ9 = "no such"'
    kept = [run for run in RUNS if run.number not in (2, 4)]
    assert_read(save(tmp_path, PLAIN, toml=toml), kept, warns="(?s)Z9.*bubble.*smudged")


@pytest.mark.parametrize("is_stated", [True, False])
def test_an_error_among_repeats_is_warned_of(tmp_path, is_stated):
    path = save(tmp_path, edited(PLAIN, G6="#DIV/0!"), toml=RECIPE * is_stated)
    results = pipeline.reduce(path)
    first, _, last = RUNS[1].times
    assert results.table["discharge_m3_s"][1] == pytest.approx(0.003 / ((first + last) / 2))
    assert "cell G6: one repeat of the time is the error #DIV/0!" in "".join(results.warnings)


def test_each_doubt_is_shown(tmp_path):
    path = save(tmp_path, PLAIN, toml='unsure = ["Is F in seconds?"]' + RECIPE)
    assert_read(path, warns="Is F in seconds?")


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (("C5:C14", "C5:C13"), "volume in block 1 has 9 rows (=C5:C13 [L]), but diameter has 10"),
        (("=B1 [m]", "=B1:B2 [m]"), "length has 2 rows (=B1:B2 [m]), but diameter has 10"),
        (("=B1 [m]", "=B3 [m]"), "cell B3: the length is missing"),
        (("D5:D14", "K5:K14"), "cell K5: the manometer difference is missing"),
        (("[[runs]]", "[runs]"), "in double brackets"),
        (("[[runs]]", '[[runs]]\nlang = "id"'), "lang holds for the whole file"),
        (("[[runs]]", '[[runs]]\nwaktu = "5 s"'), "has waktu twice"),
        (("[[runs]]", '[[runs]]\nsheet = "Date"'), 'no sheet "Date". Use one of "Data"'),
        (("[[runs]]", '[[runs]]\npipe = "=A5:B14"'), "2 names for each run"),
        (("volume =", "volum ="), "Did you mean volume?"),
        (('experiment = "friction"', ""), "must name their experiment"),
        (('time = "=F5:H14 [s]"', ""), "no time"),
    ],
)
def test_a_recipe_that_does_not_work_is_refused_with_its_fix(tmp_path, change, says):
    assert says in refusal(save(tmp_path, PLAIN, toml=RECIPE.replace(*change)))


def test_a_recipe_cannot_stand_for_a_whole_rig(tmp_path):
    (tmp_path / "rig.toml").write_text(RECIPE, encoding="utf-8")
    assert "Move it to that sheet's own settings file" in refusal(save(tmp_path, PLAIN))


def test_all_the_blocks_together_have_a_limit(tmp_path):
    block = RUN | {"discharge": "=SEQUENCE(150000) [L/s]"}
    assert "at most 200000 runs" in problem(tmp_path, ROWS, block, block)


def test_a_further_experiment_has_a_recipe_of_its_own(tmp_path):
    path = save(tmp_path, PLAIN, toml=RECIPE)
    own = (
        RECIPE.replace("friction", "reynolds").replace("14", "6").replace('length = "=B1 [m]"', "")
    )
    (tmp_path / "lab.reynolds.toml").write_text(own, encoding="utf-8")
    assert headloss("reduce", path, "--out", tmp_path).exit_code == 0
    files = sorted((tmp_path / "data/processed").glob("*/results.csv"))
    assert sorted(len(file.read_text("utf-8").splitlines()) for file in files) == [3, 11]


def test_a_submission_is_checked_against_the_readings_that_its_recipe_names(tmp_path):
    rows = [
        *PLAIN[:3],
        [*PLAIN[3], "Q (L/s)"],
        *([*r, run.flow] for r, run in zip(PLAIN[4:], RUNS, strict=True)),
    ]
    path = save(tmp_path, edited(rows, I7=RUNS[2].flow * 1.3), toml=RECIPE)
    (checked,) = pipeline.check(path)["submissions"]
    verdicts = [f["verdict"] for f in checked["findings"] if f["quantity"] == "discharge"]
    assert verdicts == ["correct"] * 2 + ["wrong"] + ["correct"] * 7


def test_the_printed_recipe_numbers_the_runs_as_the_guess_does(tmp_path):
    rows = [*RIG, ["Diameter (mm)", 9], [], ["No", "Mass (g)", "Time (s)", "Δh (mm)"]]
    rows += [[1, 900, 30, 40], [2, None, 20, 85], [3], [4, 900, 15, 140], [5, 900, 10, 290]]
    path = save(tmp_path, rows, merged="B7:B9")
    assert list(pipeline.reduce(path).table["run"]) == [1, 2, 4, 5]
    assert_map_repeats_the_guess(path)


def test_a_further_experiments_advice_names_its_own_settings_file(tmp_path):
    path = save(tmp_path, PLAIN, toml=RECIPE)
    own = 'experiment = "reynolds"\n[[runs]]\nvolume = "=C5:C6 [L]"\ntime = "=F5:F6 [s]"'
    (tmp_path / "lab.reynolds.toml").write_text(own, encoding="utf-8")
    assert "in lab.reynolds.toml or rig.toml" in refusal(path, experiment="reynolds")


def test_a_sheet_above_the_blocks_holds_for_them(tmp_path):
    sheets = {"Old": [[1], [2]], "New": [[3], [4]]}
    found = readings(tmp_path, sheets, RUN | {"head_difference": "=A1:A2 [m]"}, sheet="New")
    assert list(found["head_difference"]) == [3, 4]


def test_a_pipes_formula_needs_a_row_for_each_of_its_runs(tmp_path):
    block = RUN | {"pipe": "A", "head_difference": "=A1:A3 [m]"}
    said = problem(tmp_path, [[1], [2], [3]], block, pipes={"A": {"length": "=A1:A2 [m]"}})
    assert "length has 2 rows, but it is to hold for 3 runs" in said


def test_instructions_for_the_guesser_beside_a_recipe_are_said_to_be_idle(tmp_path):
    found = readings(tmp_path, PLAIN, RUN, columns={"H1": "ignore"})
    assert "so columns can have no effect" in warnings(found)


def test_a_diameter_in_round_inches_may_be_a_nominal_size(tmp_path):
    assert "If it is a nominal size" in warnings(readings(tmp_path, PLAIN, RUN, diameter="0.5 in"))


@pytest.mark.parametrize(
    ("size", "says"),
    [
        ({"nominal_size": "0.5 in"}, "a nominal size is not a bore"),
        ({"nominal_size": "7.3 in", "schedule": "40"}, "schedule 40 has no pipe of this"),
    ],
)
def test_a_nominal_size_without_a_known_bore_is_refused(tmp_path, size, says):
    recipe = {"experiment": "friction", "length": "1 m", "runs": [RUN | size]}
    assert says in refusal(save(tmp_path, "a,1"), **recipe)


def test_many_runs_left_out_are_all_named(tmp_path):
    rows, gone = [[n] for n in range(1, 31)], {str(n): "air" for n in range(1, 23)}
    found = readings(tmp_path, rows, RUN | {"head_difference": "=A1:A30 [mm]"}, exclude=gone)
    assert list(found.numbers) == list(range(23, 31))
    assert "left out too, whole or in part: 21 and 22" in warnings(found)


def test_an_excluded_zero_flow_row_gives_no_offset(tmp_path):
    block = {"discharge": "=A1:A2 [L/s]", "head_difference": "=B1:B2 [m]"}
    found = readings(tmp_path, [[0, 1], [0.1, 5]], block, exclude={"B1": "air"})
    assert list(found["head_difference"]) == [5]


def test_an_opening_may_have_words_after_it(tmp_path):
    found = readings(tmp_path, [["4/4 (fully open)"], ["1/2"]], RUN | {"valve_angle": "=A1:A2"})
    assert list(found["valve_angle"]) == pytest.approx([90, 45])


@pytest.mark.parametrize(
    "rows",
    [[["Fluida", "air"], *PLAIN], edited(PLAIN, A3="Fluida", B3="air")],
    ids=["as a label", "as a title over all the headers"],
)
def test_the_indonesian_word_for_water_survives_in_a_printed_recipe(tmp_path, rows):
    path = save(tmp_path, rows)
    path.with_suffix(".toml").write_text(printed_recipe(path), encoding="utf-8")
    assert_read(path)


MAIN = {"point": "=A1:A4", "chainage": "=B1:B4 [m]", "pressure": "=C1:C4 [kPa]"}
MAIN |= {"discharge": "0.1 L/s", "elevation": "5 m"}
POINTS = [[name, 10 * n, 50 - n, f"G{n // 2}"] for n, name in enumerate("ABCD")]


def test_a_main_with_several_groups_is_refused(tmp_path):
    said = problem(tmp_path, POINTS, MAIN | {"group": "=D1:D4"}, experiment="water-main")
    assert "a main's points form one line" in said


def test_leaving_out_a_point_of_a_main_warns_of_its_neighbours(tmp_path):
    found = readings(tmp_path, POINTS, MAIN, experiment="water-main", exclude={"2": "a leak"})
    assert "missing from the sums and means over their neighbours" in warnings(found)


def test_a_volume_of_zero_among_sound_repeats_is_refused(tmp_path):
    block = {"volume": "=A1:B1 [L]", "time": "20 s", "head_difference": "50 mm"}
    assert "cell B1: the volume is 0" in problem(tmp_path, [[3, 0]], block)
