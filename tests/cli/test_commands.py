import os
import re
import subprocess
import sys
import tomllib

import pytest
from typer.main import get_command
from typer.testing import CliRunner

import pipeline
from pipeline.cli import app
from pipeline.cli.terminal import Terminal
from tests.support import example, headloss, write_sheet


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["run"], "headloss init"),
        (["run", "nowhere.xlsx"], "nowhere.xlsx"),
        (["map", "nowhere.xlsx"], "nowhere.xlsx"),
        (["run", ".", "--format", "odt"], "html,xlsx"),
        (["run", ".", "--set", "diameter"], "needs a name and a value"),
        (["run", ".", "--set", "diamter=8 mm"], "Did you mean diameter?"),
        (["run", ".", "--method", "best"], "thesis"),
        (["report", "nothing"], "nothing"),
        (["template", "turbine"], "water-main"),
    ],
)
def test_a_wrong_call_exits_with_2_and_says_what_would_be_right(arguments, said):
    done = headloss(*arguments)
    assert done.exit_code == 2
    assert said in " ".join(done.stderr.split())


def test_warnings_go_to_standard_error_and_leave_the_status_0():
    done = headloss("reduce", example("friction"))
    assert done.exit_code == 0
    assert done.stdout.startswith("friction: 25 runs, 4 warnings")
    assert done.stderr.count("warning: ") == 4


def test_an_impossible_setting_refuses_the_file_in_the_users_language():
    done = headloss("reduce", example("friction"), "--set", "length=-1 m", "--lang", "id")
    assert done.exit_code == 1
    assert "harus lebih dari nol" in done.stderr


def test_inspect_offers_the_settings_that_complete_a_sheet_and_writes_nothing(tmp_path):
    sheet = write_sheet(
        tmp_path / "[bold]a.csv", [["Q (L/s)", "H1", "H2 (mm)", "Weather"], [0.1, 500, 300, "fine"]]
    )
    done = headloss("inspect", sheet)
    assert done.exit_code == 1
    assert "[bold]a.csv" in done.stdout
    assert "not understood" in next(line for line in done.stdout.splitlines() if "Weather" in line)
    assert list(tmp_path.iterdir()) == [sheet]
    offered = done.stdout.split("question mark:")[1]
    assert set(tomllib.loads(offered)) == {"diameter", "length", "columns"}
    answers = offered.replace("? mm", "10 mm").replace("? m", "1 m").replace('"?"', '"mm"')
    sheet.with_suffix(".toml").write_text(answers, encoding="utf-8")
    assert pipeline.reduce(sheet).table["head_loss_measured_m"][0] == pytest.approx(0.2)


RIG = [["Diameter (mm)", 12], ["Length (m)", 1.5], []]


def test_a_sheet_in_data_raw_is_found_by_the_name_that_messages_give_it(tmp_path):
    rows = [*RIG, ["Q (L/s)", "Δh (mm)"], [0.1, 160]]
    write_sheet(tmp_path / "data/raw/week 1/lab.csv", rows)
    assert headloss("map", "lab.csv", "--confirm").exit_code == 0
    assert (tmp_path / "data/raw/week 1/lab.toml").is_file()
    assert "0.1" in headloss("inspect", "lab.csv").stdout
    write_sheet(tmp_path / "data/raw/week 2/lab.csv", rows)
    assert headloss("inspect", "lab.csv").exit_code == 2  # either might be meant


def test_a_unit_that_is_not_offered_can_be_typed(tmp_path):
    sheet = write_sheet(tmp_path / "a.csv", [*RIG, ["Q (L/s)", "Δh"], [0.1, 6], [0.2, 21]])
    asked = CliRunner().invoke(app, ["map", str(sheet)]).stdout
    other = re.search(r"(\d+)\. Something else", asked, re.IGNORECASE)[1]
    CliRunner().invoke(app, ["map", str(sheet)], input=f"{other}\nin\n")
    assert pipeline.reduce(sheet).table["head_loss_measured_m"][0] == pytest.approx(6 * 0.0254)


def test_a_meaning_that_is_not_suggested_can_be_chosen_with_its_unit(tmp_path):
    sheet = write_sheet(tmp_path / "a.csv", [*RIG, ["Q (L/s)", "Xyq"], [0.1, 160], [0.2, 550]])

    def number_of(option, typed):
        call = ["map", str(sheet), "--set", "experiment=friction"]
        asked = CliRunner().invoke(app, call, input=typed).stdout
        return re.findall(rf"(\d+)\. {option}", asked, re.IGNORECASE)[-1]

    typed = number_of("Something else", "") + "\n"
    typed += number_of("Pressure difference", typed) + "\nkPa\n"
    number_of("Something else", typed)
    saved = tomllib.loads(sheet.with_suffix(".toml").read_text(encoding="utf-8"))
    assert saved["columns"] == {"Xyq": {"quantity": "pressure_difference", "unit": "kPa"}}


def test_watch_runs_again_after_each_change(tmp_path, monkeypatch):
    raw = tmp_path / "data/raw"
    for name in "ab":
        write_sheet(raw / f"{name}.csv", [["Q (L/s)"], ["x"]])

    def changes(folder, others):
        yield
        (raw / "a.csv").unlink()
        yield

    monkeypatch.setattr("pipeline.work_folder.watching.changes", changes)
    first, second, _ = headloss("watch", "--format", "html").stdout.split("Watching")
    assert "a: " in first and "b: " in first
    assert "a: " not in second and "b: " in second


def test_the_progress_bar_shows_a_name_as_it_is_typed(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    terminal = Terminal("en")
    terminal.progress("[bold]a", 1, 2)
    terminal.say("done")
    printed = capsys.readouterr()
    assert "[bold]a" in printed.err and printed.out == "done\n"


def test_nothing_relies_on_a_utf_8_locale(tmp_path):
    plain = {
        "LC_ALL": "C",
        "PYTHONCOERCECLOCALE": "0",
        "PYTHONUTF8": "0",
        "PYTHONIOENCODING": "cp437",
    }
    command = [
        sys.executable,
        "-m",
        "pipeline",
        "run",
        example("pitot"),
        "--lang",
        "id",
        "--set",
        "figures=1",
        "--jobs",
        "1",
    ]
    done = subprocess.run(command, env=os.environ | plain, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert "kg/m³" in (tmp_path / "reports/pitot/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["", *get_command(app).commands])
def test_help_is_in_both_languages_with_every_option(command):
    english, indonesian = (
        headloss(*command.split(), "--help", *lang).stdout for lang in ([], ["--lang", "id"])
    )
    options = get_command(app).commands[command].params if command else []
    for spelling in (s for option in options for s in option.opts if s.startswith("--")):
        assert spelling in english and spelling in indonesian
    assert english.startswith("Usage: ") and indonesian.startswith("Pemakaian: ")
    assert not re.search(r"\b(the|and|of|default)\b", indonesian)
    assert headloss("--lang=id", *command.split(), "--help").stdout == indonesian


def test_map_prints_only_settings_on_its_standard_output_while_it_answers(tmp_path):
    sheet = tmp_path / "a.csv"
    sheet.write_text("Diameter (mm),12\nLength (m),1.5\n\nQ (L/s),zor (mm)\n0.1,150\n0.2,510\n")
    done = headloss("map", sheet, "--yes", "--recipe")
    assert tomllib.loads(done.stdout)["runs"][0]["head_difference"] == "=B5:B6 [mm]"
