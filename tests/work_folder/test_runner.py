import errno
import itertools
import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from pipeline.reduction.from_sheet import reduce_understood
from pipeline.reporting.formats.figures import painter as figures
from tests.support import contents, example, headloss


def run(*more):
    return headloss("run", "--jobs", 1, "--format", "html", *more)


def edit(sheet, old, new):
    sheet.write_text(sheet.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def test_the_same_input_gives_the_same_bytes_in_one_process_or_several(work, tmp_path, monkeypatch):
    (work / "data/raw/rig.toml").unlink()
    shutil.copytree(work, tmp_path / "twin")
    formats = ["--format", "html,xlsx,docx,pdf,tex"]
    monkeypatch.setattr("pipeline.work_folder.building._FIGURES_WORTH_WORKERS", 0)
    assert headloss("run", "--jobs", 2, *formats).exit_code == 0
    subprocess.run(
        [sys.executable, "-m", "pipeline", "run", "--jobs", "1", *formats],
        cwd=tmp_path / "twin",
        check=True,
    )
    assert contents(work) == contents(tmp_path / "twin")


def test_an_unchanged_rerun_writes_nothing_and_loads_nothing_heavy(work):
    run()
    written = {path: path.stat().st_mtime_ns for path in work.glob("reports/**/*")}
    (work / "data/raw/main.csv").touch()
    command = [sys.executable, "-X", "importtime", "-m", "pipeline", "run", "--format", "html"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "unchanged" in done.stdout
    assert "numpy" not in done.stderr
    assert written == {path: path.stat().st_mtime_ns for path in work.glob("reports/**/*")}


@pytest.mark.parametrize("change", ["sheet", "sidecar", "rig", "set", "force", "program"])
def test_a_change_rebuilds(work, change, monkeypatch):
    run()
    if change == "sheet":
        edit(work / "data/raw/main.csv", "1144", "1145")
    elif change in ("sidecar", "rig"):
        (work / "data/raw" / ("main.toml" if change == "sidecar" else "rig.toml")).write_text(
            "figures = [2]"
        )
    elif change == "program":
        monkeypatch.setattr("pipeline.work_folder.runner.program_digest", lambda: "newer")
    flags = {"set": ["--set", "tee_k=1"], "force": ["--force"]}.get(change, [])
    said = run(*flags).stdout
    assert "4 runs" in said
    assert "unchanged" not in said


@pytest.mark.parametrize(
    "lost", ["reports/main/report.html", "data/processed/main/results.csv", "reports/index.html"]
)
def test_a_deleted_output_comes_back_without_redrawing(work, lost, monkeypatch):
    run()
    before = contents(work)
    (work / lost).unlink()
    monkeypatch.setattr(figures, "draw", lambda *_, **__: pytest.fail("drawn again"))
    run()
    assert contents(work) == before


def test_a_rerun_removes_its_own_stale_outputs_and_no_others(work):
    run("--format", "html,docx")
    (work / "reports/main/figures/mine.png").write_text("mine")
    run()
    assert (work / "reports/main/report.docx").exists()  # it still applies
    run("--set", "figures=2")
    assert not (work / "reports/main/report.docx").exists()
    assert sorted(path.name for path in work.glob("reports/main/figures/*.png")) == [
        "02-discharge.png",
        "mine.png",
    ]
    (work / "data/raw/main.csv").rename(work / "data/raw/renamed.csv")
    run()
    assert list(contents(work / "reports/main")) == ["figures/mine.png"]
    assert not (work / "data/processed/main").exists()
    assert "main/" not in (work / "reports/index.html").read_text(encoding="utf-8")


def test_one_bad_file_stops_no_other_and_strays_are_passed_over(work):
    for name, content in {
        "bad.csv": "",
        "~$main.xlsx": "lock",
        "notes.txt": "Buy a new hose.",
        "photo.jpg": "x",
    }.items():
        (work / "data/raw" / name).write_text(content)
    done = run()
    assert done.exit_code == 1
    assert done.stderr.splitlines() == ["error: bad.csv: the file is empty. Save the sheet again."]
    assert (work / "reports/main/report.html").exists()


def test_a_sheet_gone_bad_keeps_its_last_outputs_marked_as_out_of_date(work):
    run()
    before = contents(work / "reports/main"), contents(work / "data/processed")
    edit(work / "data/raw/main.csv", "1144", "0")
    assert run().exit_code == 1
    assert (contents(work / "reports/main"), contents(work / "data/processed")) == before
    assert "Out of date" in (work / "reports/index.html").read_text(encoding="utf-8")
    edit(work / "data/raw/main.csv", ",0,9,", ",1144,9,")
    assert run().exit_code == 0
    assert "Out of date" not in (work / "reports/index.html").read_text(encoding="utf-8")


def test_a_fault_of_the_program_on_one_file_stops_no_other(work, monkeypatch):
    def failing(found, name, sources):
        return 1 / 0 if name == "a" else reduce_understood(found, name, sources)

    shutil.copy(example("water-main"), work / "data/raw/a.csv")
    monkeypatch.setattr("pipeline.reduction.from_sheet.reduce_understood", failing)
    done = headloss("reduce")
    assert done.exit_code == 1 and "a.csv: headloss failed on this file" in done.stderr
    assert (work / "data/processed/main/results.csv").is_file()


def test_a_report_from_a_damaged_store_is_refused_by_name(work):
    headloss("reduce")
    (work / "data/processed/main/readings.csv").write_text("run;x")
    done = headloss("report", "data/raw/main.csv")
    assert done.exit_code == 1 and "data/processed/main: " in done.stderr


def test_two_inputs_never_share_an_output(work, tmp_path):
    for place in (
        "data/raw/Main.tsv",
        "data/raw/week 2/main.csv",
        "data/raw/check.csv",
        "../main.csv",
    ):
        (work / place).parent.mkdir(exist_ok=True)
        shutil.copy(example("fittings"), work / place)
    headloss("reduce", "data/raw/main.csv")
    headloss("reduce")
    headloss("reduce", tmp_path / "main.csv")
    runs = {
        p.parent.relative_to(work / "data/processed").as_posix(): len(pd.read_csv(p))
        for p in work.rglob("results.csv")
    }
    assert runs == {"main": 4, "Main-tsv": 16, "week 2/main": 16, "check-sheet": 16, "main-csv": 16}


@pytest.mark.parametrize(
    ("method", "error", "said"),
    [
        ("replace", PermissionError(errno.EACCES, "Denied"), "open in Excel"),
        ("write_bytes", OSError(errno.ENOSPC, "No space"), "disk is full"),
    ],
)
def test_a_failed_write_is_told_plainly_and_replaces_nothing(
    work, monkeypatch, method, error, said
):
    run()
    before = (contents(work / "reports/main"), contents(work / "data/processed"))
    real, staged = getattr(Path, method), itertools.count(1)

    def failing(path, argument):
        if path.parent.name == ".staging" and not path.suffix and next(staged) >= 3:
            raise error
        return real(path, argument)

    monkeypatch.setattr(Path, method, failing)
    done = run("--set", "tee_k=5")
    assert (done.exit_code, said in done.stderr) == (1, True)
    assert (contents(work / "reports/main"), contents(work / "data/processed")) == before


def test_backups_that_windows_will_not_remove_stop_no_later_run(work, monkeypatch):
    monkeypatch.setattr("shutil.rmtree", lambda *_, **__: None)
    assert [run("--set", f"tee_k={k}").exit_code for k in (1, 2, 3)] == [0, 0, 0]
    provenance = json.loads((work / "data/processed/main/provenance.json").read_text("utf-8"))
    assert provenance["settings"]["tee_k"]["value"] == 3


def test_a_killed_run_leaves_the_last_good_outputs(work):
    run()
    before = contents(work / "reports/main")
    killed = (
        "import os; from pipeline import cli; from pipeline.work_folder import replacing;"
        "replacing._swap = lambda *steps: os._exit(9); cli.main()"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", killed, "run", "--format", "html", "--set", "tee_k=5"]
        ).returncode
        == 9
    )
    assert contents(work / "reports/main") == before
    assert run().exit_code == 0
    assert contents(work / "reports/main") == before
    assert not list(work.rglob(".staging"))


def test_two_runs_at_once_leave_one_whole_set_of_outputs(work):
    def racing(k):
        command = [sys.executable, "-m", "pipeline", "run", "--format", "html"]
        return subprocess.run([*command, "--set", f"tee_k={k}"]).returncode

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(racing, (1, 2))) == [0, 0]
    raced = contents(work)
    run(
        "--force",
        "--set",
        f"tee_k={pd.read_csv(work / 'data/processed/main/readings.csv')['tee_k'][0]:g}",
    )
    assert contents(work) == raced


def test_a_second_report_from_the_same_stored_readings_writes_nothing(work):
    command = ("report", "--jobs", 1, "--format", "html", "--set", "figures=none")
    headloss("reduce")
    headloss(*command)
    report = work / "reports/main/report.html"
    written = report.stat().st_mtime_ns
    assert "unchanged" in headloss(*command).stdout
    assert report.stat().st_mtime_ns == written


def test_an_empty_folder_of_sheets_is_said_to_be_so(work):
    (work / "data/raw/main.csv").unlink()
    done = headloss("reduce")
    assert done.exit_code == 0
    assert done.stderr.startswith("warning:") and "data/raw" in done.stderr
