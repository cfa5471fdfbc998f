"""Users' files among the outputs, and files that another program holds."""

import json
import shutil
from pathlib import Path

import pytest

import pipeline
from tests import windows
from tests.support import DATA, contents, example, headloss

MINE = b"my own words"


def run(*more):
    return headloss("run", "--jobs", 1, "--format", "html", "--set", "figures=none", *more)


def kept(folder):
    return {name: content for name, content in contents(folder).items() if "(kept" in name}


def test_an_edited_report_outlives_the_asking_for_a_pdf(work):
    run("--format", "docx")
    report = work / "reports/main/report.docx"
    fresh = report.read_bytes()
    report.write_bytes(MINE)
    assert "unchanged" in run("--format", "docx").stdout
    assert report.read_bytes() == MINE
    done = run("--format", "pdf")
    assert done.exit_code == 0
    assert done.stderr == (
        f"warning: {Path('reports/main/report.docx')}: this was edited after headloss wrote it, "
        'so it is kept in the same folder as "report (kept).docx".\n'
    )
    assert kept(work) == {"reports/main/report (kept).docx": MINE}
    assert report.read_bytes() == fresh


@pytest.mark.parametrize("event", ["renamed", "moved", "language", "record lost"])
@pytest.mark.parametrize("file", ["reports/main/report.html", "data/processed/main/results.csv"])
def test_an_edit_is_kept_whatever_displaces_it(work, event, file):
    run()
    (work / file).write_bytes(MINE)
    if event in ("renamed", "moved"):
        (work / "data/raw/old").mkdir()
        Path("data/raw/main.csv").rename(
            "data/raw/" + ("b.csv" if event == "renamed" else "old/main.csv")
        )
    elif event == "record lost":
        (work / file).parents[1].joinpath(".headloss.json").unlink()
    done = run(*(["--lang", "id"] if event == "language" else []))
    name = Path(file).with_stem(f"{Path(file).stem} (kept)")
    assert kept(work) == {name.as_posix(): MINE}
    assert name.name in done.stderr
    assert ("disunting" in done.stderr) == (event == "language")


def test_files_that_headloss_never_wrote_are_kept_each_under_its_own_name(work):
    (work / "reports/main").mkdir(parents=True)
    for name in ("index.html", "main/report.html", "main/Report (KEPT).html"):
        (work / "reports" / name).write_text(name)
    assert run().stderr.count("may hold your own work") == 2
    assert kept(work / "reports") == {
        "index (kept).html": b"index.html",
        "main/report (kept 2).html": b"main/report.html",
    }


def test_an_edited_figure_is_kept_and_not_taken_into_the_report(work):
    run("--set", "figures=1")
    before = contents(work / "reports/main")
    (figure,) = work.glob("reports/main/figures/*.svg")
    figure.write_bytes(MINE)
    (work / "reports/main/report.html").unlink()
    run("--set", "figures=1")
    assert contents(work / "reports/main") == before | {f"figures/{figure.stem} (kept).svg": MINE}


@pytest.mark.parametrize("file", ["../../data/raw/rig.toml", r"..\..\data\raw\rig.toml"])
def test_a_record_that_points_outside_its_root_is_not_followed(work, file):
    (work / "reports/gone").mkdir(parents=True)
    record = {"gone": {"source": "data/raw/gone.csv", "files": {file: ""}}}
    (work / "reports/.headloss.json").write_text(json.dumps(record))
    assert run().stderr == ""
    assert (work / "data/raw/rig.toml").is_file()


def test_a_python_caller_is_warned(work):
    results = pipeline.reduce("data/raw/main.csv")
    (pipeline.report(results, formats="html") / "report.html").write_bytes(MINE)
    with pytest.warns(UserWarning, match=r"report \(kept\)\.html"):
        pipeline.report(results, formats="html")


def test_a_folder_of_the_first_release_loses_nothing_and_is_trusted_from_then_on(tmp_path):
    work = shutil.copytree(DATA / "first-release", tmp_path / "work")
    (work / "reports/main/report.docx").write_bytes(MINE)
    before = contents(work / "reports/main")
    done = run(work / "data/raw", "--out", work, "--lang", "id")
    assert done.exit_code == 0
    assert str(work / "reports/main/kept") in done.stderr
    assert (work / "reports/main/kept/report (kept).docx").read_bytes() == MINE
    assert set(before.values()) <= set(contents(work / "reports/main").values())
    once = kept(work)
    assert run(work / "data/raw", "--out", work).stderr == ""
    assert kept(work) == once
    assert headloss("report", "--out", work, "--format", "html").stdout.count(" -> ") == 1


def test_a_report_from_readings_that_excel_saved_has_a_warning(work):
    headloss("reduce")
    readings = work / "data/processed/main/readings.csv"
    assert headloss("report", "--format", "html", "--jobs", 1).stderr == ""
    readings.write_bytes(readings.read_bytes().replace(b"233.0", b"233"))
    assert "0.003 may have become 3" in headloss("report", "--format", "html", "--jobs", 1).stderr


def test_a_forced_template_keeps_one_that_was_filled_in(work):
    for lang in ("en", "id"):
        assert headloss("template", "pitot", "--force", "--lang", lang).stderr == ""
    (work / "pitot-template.xlsx").write_bytes(MINE)
    assert "pitot-template (kept).xlsx" in headloss("template", "pitot", "--force").stderr
    assert kept(work) == {"pitot-template (kept).xlsx": MINE}


@pytest.mark.parametrize("name", ["report.html", "results.csv", "index.html", ".headloss.json"])
def test_a_file_held_for_a_moment_is_tried_again(work, monkeypatch, name):
    run()
    tries = windows.hold(monkeypatch, name, times=3)
    done = run("--set", "tee_k=5", "--set", "title=Second")
    assert (done.exit_code, done.stderr) == (0, "")
    assert len(tries) > 3
    assert b"Second" in (work / "reports/index.html").read_bytes()


def test_a_record_that_stays_held_is_not_taken_for_an_empty_one(work, monkeypatch):
    run()
    before, read = contents(work), Path.read_bytes

    def reading(path):
        if path.name == ".headloss.json":
            raise windows.held()
        return read(path)

    monkeypatch.setattr(Path, "read_bytes", reading)
    done = run("--set", "tee_k=5")
    assert (done.exit_code, "nothing was replaced" in done.stderr) == (1, True)
    assert contents(work) == before


def test_a_file_that_stays_held_is_named_and_an_edit_is_put_back(work, monkeypatch):
    run()
    (work / "reports/main/report.html").write_bytes(MINE)
    before = contents(work / "reports/main"), contents(work / "data")
    windows.hold(monkeypatch, "results.csv")
    done = run("--set", "tee_k=5")
    assert done.exit_code == 1
    assert done.stderr.startswith(f"error: {Path('data/processed/main/results.csv')}: this is held")
    assert done.stderr.endswith('nothing was replaced for "main".\n')
    assert (contents(work / "reports/main"), contents(work / "data")) == before


def test_what_cannot_be_put_back_is_said_to_be_replaced(work, monkeypatch):
    run()
    before = contents(work / "reports/main")
    with monkeypatch.context() as patch:
        windows.hold(patch, "results.csv")
        windows.hold(patch, "report.html", after=1)
        done = run("--set", "tee_k=5")
    after = contents(work / "reports/main")
    assert [name for name in before if before[name] != after[name]] == ["report.html"]
    assert done.stderr.endswith(f"were replaced or removed: {Path('reports/main/report.html')}.\n")
    assert run().stderr == ""
    assert contents(work / "reports/main") == before


def test_a_record_held_at_the_very_end_is_not_said_to_have_replaced_nothing(work, monkeypatch):
    run()
    windows.hold(monkeypatch, ".headloss.json", after=2)
    done = run("--set", "tee_k=5")
    assert (done.exit_code, "were replaced" in done.stderr) == (1, True)


def test_what_word_saves_while_headloss_waits_for_it_is_kept(work, monkeypatch):
    run()
    saves = [MINE]

    def saving(paths):
        if paths[-1].name == "report.html" and saves:
            with paths[-1].open("wb") as file:
                file.write(saves.pop())
            raise windows.held()

    windows.before_changes(monkeypatch, saving)
    assert run("--set", "tee_k=5").exit_code == 0
    assert kept(work) == {"reports/main/report (kept).html": MINE}


@pytest.mark.parametrize("ignoring_case", [True, False])
@pytest.mark.parametrize("successor", ["Main.tsv", "Main.csv"])
@pytest.mark.parametrize("named_first", [True, False])
def test_a_sheet_replaced_by_one_in_another_case_keeps_its_report(
    work, monkeypatch, ignoring_case, successor, named_first
):
    if ignoring_case:
        windows.ignore_case(monkeypatch, work)
    run()
    files = set(contents(work / "reports/main"))
    (work / "data/raw/main.csv").unlink()
    shutil.copy(example("water-main"), work / "data/raw" / successor)
    for paths in [[f"data/raw/{successor}"]] * named_first + [[]]:
        done = run(*paths)
        assert (done.exit_code, done.stderr) == (0, "")
    (folder,) = (path for path in (work / "reports").iterdir() if path.is_dir())
    assert (folder.name.lower(), set(contents(folder))) == ("main", files)
    assert successor.encode() in (folder / "report.html").read_bytes()
    assert len(list(work.glob("data/processed/*/results.csv"))) == 1
    assert "unchanged" in run().stdout


def test_outputs_are_put_back_on_a_drive_that_has_no_links(work, monkeypatch):
    def no_link(*_):
        raise OSError("Operation not supported")

    headloss("reduce")
    before = contents(work)
    monkeypatch.setattr(Path, "hardlink_to", no_link)
    windows.hold(monkeypatch, "provenance.json")
    assert headloss("reduce", "--set", "tee_k=5").exit_code == 1
    assert contents(work) == before


def test_a_first_run_that_fails_leaves_no_part_of_its_outputs(work, monkeypatch):
    before = contents(work)
    windows.hold(monkeypatch, "report.html")
    assert run().exit_code == 1
    assert contents(work) == before


def test_what_a_user_saves_while_a_run_fails_is_not_undone(work, monkeypatch):
    def save_once_replaced_and_refuse_the_rest(paths):
        if paths[-1].name != "readings.csv" and readings.read_bytes() != before:
            with readings.open("wb") as file:
                file.write(MINE)
            raise windows.held()

    headloss("reduce")
    readings = work / "data/processed/main/readings.csv"
    before = readings.read_bytes()
    windows.before_changes(monkeypatch, save_once_replaced_and_refuse_the_rest)
    assert headloss("reduce", "--set", "tee_k=5").exit_code == 1
    assert readings.read_bytes() == MINE
