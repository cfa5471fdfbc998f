import tomllib

import pytest

import pipeline
from pipeline.messages.problems import HeadlossError
from pipeline.work_folder.confirming import confirm, save_recipe, try_recipe
from tests.support import assert_matches, example_rows, expected, write_sheet

ROWS = [["Q (L/s)", "reading"], [0.1, 230], [0.2, 760]]
OWN = """# Bench 2
diameter = "10 mm"  # by calipers
length = "1 m"
unsure = ["Is it mm?"]

[columns]
# the left manometer
reading = { quantity = "head_difference", unit = "mm" }

[uncertainty]
diameter = "0.1 mm"
"""
BLOCK = {"discharge": "=A2:A3 [L/s]", "head_difference": "=B2:B3 [cm]"}
RECIPE = {"experiment": "friction", "runs": [BLOCK]}


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "lab.toml").write_text(OWN, encoding="utf-8")
    return write_sheet(tmp_path / "lab.csv", ROWS)


def saved(sheet):
    return sheet.with_suffix(".toml").read_text(encoding="utf-8")


def test_confirming_keeps_every_other_setting_and_comment(sheet):
    found = confirm(sheet, {"lang": "id"})
    assert tomllib.loads(saved(sheet)) == {
        "experiment": "friction",
        "diameter": "10 mm",
        "length": "1 m",
        "uncertainty": {"diameter": "0.1 mm"},
        "runs": [{"discharge": "=A2:A3 [L/s]", "head_difference": "=B2:B3 [mm]"}],
    }
    for kept in ("# Bench 2", "# by calipers", "# the left manometer", "# reading = {"):
        assert kept in saved(sheet)
    assert found.readings["head_difference"].tolist() == pytest.approx([0.23, 0.76])


@pytest.mark.parametrize("blocks", [1, 2])
def test_a_new_recipe_replaces_the_old_one_and_keeps_its_comments(sheet, blocks):
    old = 'temperature = "=B2 [°C]" # a slip\n[[runs]] # first\ntime = "=A2 [s]" # "the" watch\n'
    sheet.with_suffix(".toml").write_text(old, encoding="utf-8")
    recipe = {**RECIPE, "diameter": "10 mm", "length": "1 m", "runs": [BLOCK] * blocks}
    confirm(sheet, {}, recipe)
    assert tomllib.loads(saved(sheet)) == recipe
    assert all(each in saved(sheet) for each in ("# a slip", "# first", '# "the" watch'))


def test_a_recipe_that_is_only_tried_or_does_not_work_saves_nothing(sheet):
    assert try_recipe(sheet, RECIPE, {}).readings["head_difference"][0] == pytest.approx(2.3)
    with pytest.raises(HeadlossError, match="discharge"):
        confirm(sheet, {}, {**RECIPE, "runs": [{**BLOCK, "discharge": "=A2:A3 +"}]})
    assert saved(sheet) == OWN


def test_a_saved_recipe_keeps_its_doubts(sheet):
    save_recipe(sheet, {**RECIPE, "unsure": ["cm?"]}, {})
    assert tomllib.loads(saved(sheet))["unsure"] == ["cm?"]


def test_a_workbooks_other_experiment_is_not_lost_beside_the_recipe(tmp_path):
    benches = {name: example_rows(name) for name in ("fittings", "reynolds")}
    sheets = {name: [*rig, [], header, *rows] for name, (rig, header, rows) in benches.items()}
    book = write_sheet(tmp_path / "lab.xlsx", sheets)
    assert confirm(book, {}).further == ("reynolds",)
    assert pipeline.reduce(book, experiment="reynolds").reading == "guessed"
    confirm(book, {"experiment": "reynolds"})
    other = pipeline.reduce(book, experiment="reynolds")
    assert other.reading == "confirmed"
    assert_matches(other.table, expected("reynolds"))
    assert_matches(pipeline.reduce(book).table, expected("fittings"))


def test_a_pipes_size_from_the_call_is_saved_with_the_recipe(sheet):
    recipe = RECIPE | {"runs": [BLOCK | {"pipe": "small"}]}
    confirm(sheet, {"pipes": {"small": {"length": "2 m"}}}, recipe)
    assert tomllib.loads(saved(sheet))["pipes"] == {"small": {"length": "2 m"}}
