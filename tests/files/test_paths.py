"""Names as Windows has them."""

import ntpath
import os
import shutil
from pathlib import PureWindowsPath

import pytest

from pipeline.files.paths import relative_path, spellings_of
from tests.support import example, headloss, reduction


@pytest.fixture
def raw(tmp_path, monkeypatch):
    (tmp_path / "data/raw").mkdir(parents=True)
    shutil.copy(example("water-main"), tmp_path / "data/raw/lab.csv")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "data/raw"


@pytest.mark.parametrize("name", ["lab.toml.txt", "Lab.TOML", "rig.toml.txt", "Rig.toml"])
def test_a_settings_file_is_read_as_notepad_saves_it_and_is_no_sheet(raw, name):
    (raw / name).write_text('lang = "id"', encoding="utf-8-sig")
    done = headloss("reduce")
    assert (done.exit_code, done.stderr) == (0, "")
    assert done.stdout.startswith("lab: 4 baris data")
    assert len(done.stdout.splitlines()) == 2  # that, and where the workbook is


def test_of_two_settings_files_the_one_that_is_not_read_is_named(raw):
    (raw / "lab.toml").write_text('title = "Read"')
    (raw / "lab.toml.txt").write_text('title = "Unread"')
    assert (
        "lab.toml.txt: these settings are not read, because lab.toml" in headloss("reduce").stderr
    )
    assert reduction(raw / "lab.csv").readings.options.title == "Read"


def test_long_names_give_short_paths_that_stay_distinct(raw, tmp_path):
    out = tmp_path / "OneDrive - Universitas Hasanuddin"
    deep = raw / ("Praktikum Mekanika Fluida " * 3).strip()
    deep.mkdir()
    for group in "12":
        shutil.copy(example("water-main"), deep / f"{'Data pengamatan ' * 4}{group}.csv")
    done = headloss(
        "run", deep, "--out", out, "--jobs", 1, "--format", "html", "--set", "figures=1"
    )
    assert done.exit_code == 0
    assert headloss("check", raw, "--out", out).exit_code == 1  # they hold no results
    assert len(list(out.rglob("report.html"))) == 2
    assert len(list(out.glob("reports/check/feedback/*.html"))) == 3
    assert max(len(str(path)) for path in out.rglob("*")) <= 240


@pytest.mark.parametrize(
    ("arguments", "said"),
    [(["reduce"], "--format xlsx"), (["run", "--format", "xlsx"], "open results.xlsx")],
)
def test_people_are_pointed_to_the_workbook(raw, arguments, said):
    last = headloss(*arguments, "--set", "figures=none", "--jobs", 1).stdout.splitlines()[-1]
    assert said in last
    assert "0.003 as 3" in last


def test_a_path_on_another_drive_is_written_whole(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", ntpath.relpath)
        written = relative_path(PureWindowsPath("C:/lab"), PureWindowsPath(r"E:\forms\a.docx"))
    assert written == "E:/forms/a.docx"


def test_settings_are_found_in_a_folder_that_may_not_be_listed(raw, monkeypatch):
    def refuse(_):
        raise PermissionError

    (raw / "lab.toml").write_text('title = "Read"')
    with monkeypatch.context() as patch:
        patch.setattr(os, "listdir", refuse)
        found = spellings_of(raw / "lab.toml")
    assert found == [raw / "lab.toml"]
