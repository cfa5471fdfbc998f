import json
import shutil
import tomllib
import zipfile

import pytest

import pipeline
from pipeline.reduction.from_sheet import reduce_understood, understand
from pipeline.reporting.sections import build_report
from pipeline.work_folder import store
from tests.support import DATA, EXPERIMENTS, example, headloss, reduction, said, write_sheet

RIG = [["Diameter (mm)", 13.6], ["Length (m)", 1], ["Temperature (°C)", 20], []]
HEADERS = ["Q (L/s)", "Δh (mm)"]
RUNS = [[0.1, 57], [0.15, 115], [0.2, 190], [0.25, 281], [0.3, 387]]
SPEEDS = [0.688, 1.033, 1.377, 1.721, 2.065]  # Q over π · 6.8² mm²
TIDY = [*RIG, HEADERS, *RUNS]
ON_MERCURY = [*RIG, HEADERS, *([flow, round(head / 12.6, 1)] for flow, head in RUNS)]


def beside(header, values, rows=TIDY):
    runs = ([*run, value] for run, value in zip(rows[5:], values, strict=True))
    return [*RIG, [*HEADERS, header], *runs]


def trust(folder, rows, settings="", **how):
    (folder / "lab.toml").write_text(settings, encoding="utf-8")
    found = understand(write_sheet(folder / "lab.csv", rows), {}, **how)
    return reduce_understood(found, "", {}).readings.trust


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_examples_are_certain(name):
    assert reduction(example(name)).readings.trust.level == "certain"


@pytest.mark.parametrize(
    "rows",
    [
        TIDY,
        [["Friction in a pipe"], *TIDY],
        beside("Velocity (m/s)", SPEEDS),
        beside("Velocity (m/s)", [*SPEEDS[:4], 20.65]),
        ON_MERCURY,
    ],
    ids=["tidy", "title", "results", "one-slip", "far-from-theory"],
)
def test_a_sheet_that_explains_itself_is_certain(tmp_path, rows):
    assert trust(tmp_path, rows).level == "certain"


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([*RIG, ["Dial (L/s)", "Δh (mm)"], *RUNS], '"Dial (L/s)" is not clear'),
        (beside("Xy", [3.1, 4.7, 5.2, 8.8, 9.4]), '"Xy" were not used'),
        (beside("Velocity (m/s)", [4 * speed for speed in SPEEDS]), "do not follow"),
        ([*RIG, HEADERS, *([flow, head * 100] for flow, head in RUNS)], "times theory"),
        ([["Density (kg/m3)", 0.997], *TIDY], "density of 0.997"),
        ([["Read on the quicksilver tube"], *ON_MERCURY], "was not understood"),
        ([*TIDY[:-2], [0.25], [0.3]], "2 runs were left out"),
        (
            [
                *RIG,
                ["Volume (L)", "t1 (s)", "t2 (s)", "Δh (mm)"],
                [3, 20, 28, 57],
                [6, 20, 29, 190],
            ],
            "far apart",
        ),
    ],
)
def test_anything_else_is_guessed_with_its_reason(tmp_path, rows, reason):
    judged = trust(tmp_path, rows)
    assert judged.level == "guessed"
    assert reason in " ".join(each.en for each in judged.reasons)


def test_a_students_wrong_results_do_not_make_a_guess(tmp_path):
    rows = beside("Velocity (m/s)", [4 * speed for speed in SPEEDS])
    assert trust(tmp_path, rows, is_submission=True).level == "certain"


@pytest.mark.parametrize(("unsure", "level"), [("[]", "confirmed"), ('["mm?"]', "guessed")])
def test_a_recipe_is_confirmed_once_nothing_is_unsure(tmp_path, unsure, level):
    recipe = f"""experiment = "friction"\nunsure = {unsure}\ndiameter = "=B1 [mm]"\nlength = "1 m"
        [[runs]]\ndischarge = "=A6:A10 [L/s]"\nhead_difference = "=B6:B10 [mm]"\n"""
    assert trust(tmp_path, TIDY, recipe).level == level


def test_only_a_trusted_reading_gets_a_physical_cause(tmp_path):
    sure = reduction(write_sheet(tmp_path / "sure.csv", ON_MERCURY))
    assert "mercury" in " ".join(warning.text.en for warning in sure.warnings)
    rows = beside("Xy", [3.1, 4.7, 5.2, 8.8, 9.4], ON_MERCURY)
    guess = reduction(write_sheet(tmp_path / "guess.csv", rows))
    for words in (" ".join(each.text.en for each in guess.warnings), said(build_report(guess))):
        assert "first suspect" in words
        assert not any(cause in words for cause in ("mercury", "a bore of", "Likely", "Possible"))


def test_a_guess_says_so_everywhere_even_in_a_report_from_stored_results(tmp_path):
    sheet = write_sheet(tmp_path / "lab.csv", [*RIG, ["Dial (L/s)", "Δh (mm)"], *RUNS])
    done = headloss("reduce", sheet, "--out", tmp_path)
    assert done.exit_code == 0
    assert "lab: the reading is guessed" in done.stdout
    record = (tmp_path / "data/processed/lab/provenance.json").read_text(encoding="utf-8")
    assert json.loads(record)["reading"] == "guessed"
    assert json.loads(headloss("inspect", sheet, "--json").stdout)["reading"] == "guessed"
    assert pipeline.reduce(sheet).reading == "guessed"
    sheet.unlink()
    again = headloss("report", "--out", tmp_path, "--format", "html,xlsx", "--set", "figures=none")
    assert "the reading is guessed" in again.stdout
    for page in ("index.html", "lab/report.html"):
        assert "Guessed reading" in (tmp_path / "reports" / page).read_text(encoding="utf-8")
    with zipfile.ZipFile(tmp_path / "reports/lab/results.xlsx") as book:
        assert b"Guessed reading" in book.read("xl/worksheets/sheet1.xml")


def test_what_an_earlier_release_stored_is_not_called_a_guess(tmp_path):
    stored = next((DATA / "first-release").rglob("provenance.json")).parent
    loaded = store.load(shutil.copytree(stored, tmp_path / "lab"), "lab", {})
    assert loaded.readings.trust.level == ""


def test_answers_that_were_taken_unasked_stay_a_guess_until_confirmed(tmp_path):
    rows = beside("Velocity (m/s)", SPEEDS)[1:]  # only the author's velocity tells the bore
    sheet = write_sheet(tmp_path / "lab.csv", rows)
    assert headloss("map", sheet, "--yes").exit_code == 0
    assert pipeline.reduce(sheet).reading == "guessed"
    assert tomllib.loads(headloss("map", sheet, "--recipe").stdout)["unsure"]
    done = headloss("map", sheet, "--confirm")
    assert "The flow is read as 0.1 L/s (A5)." in done.stdout
    assert pipeline.reduce(sheet).reading == "confirmed"


def test_an_absurd_best_answer_is_left_open(tmp_path):
    counted = ([1250 + 10 * run, 60, head] for run, (_, head) in enumerate(RUNS))
    sheet = write_sheet(tmp_path / "lab.csv", [*RIG, ["Volume (L)", "t (s)", "Δh (mm)"], *counted])
    done = headloss("map", sheet, "--yes")
    assert done.exit_code == 1
    assert "Left open" in done.stdout
    assert not sheet.with_suffix(".toml").exists()
