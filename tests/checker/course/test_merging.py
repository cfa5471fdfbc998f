"""Checking some of a class again."""

import csv
import json
import shutil

import pytest

from tests import windows
from tests.checker.sheets import friction_rows
from tests.support import DATA, contents, headloss, write_sheet

FAST = {"v": lambda x: 1.37 * x.q / x.a}
RIGHT, WRONG = friction_rows("q v re"), friction_rows("q v re", **FAST)


@pytest.fixture
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("ani.csv", "budi/report.csv", "citra/report.csv"):
        write_sheet(tmp_path / "class" / name, WRONG)
    headloss("check", "class")
    return tmp_path


def marks(work):
    lines = (work / "reports/check/gradebook.csv").read_text(encoding="utf-8").splitlines()
    return [(row["file"], row["mark"]) for row in csv.DictReader(lines)]


@pytest.mark.parametrize("named", ["class/budi/report.csv", "class/budi"])
def test_one_student_again_gives_what_checking_all_again_would(work, named):
    write_sheet(work / "class/budi/report.csv", RIGHT)
    done = headloss("check", named, "--json")
    assert len(json.loads(done.stdout)["submissions"]) == 1
    assert "keeps 2 results from earlier checks" in done.stderr
    assert marks(work) == [
        ("ani.csv", "66.7"),
        ("budi/report.csv", "100.0"),
        ("citra/report.csv", "66.7"),
    ]
    headloss("check", "class", "--out", "whole")
    partly, whole = contents(work / "reports/check"), contents(work / "whole/reports/check")
    assert partly.keys() == whole.keys()
    # The student's own page is headed by the name that was checked.
    assert {name for name in whole if whole[name] != partly[name]} <= {"feedback/budi_report.html"}


def test_a_file_of_the_same_name_from_elsewhere_displaces_no_one(work):
    headloss("check", write_sheet(work / "late/ani.csv", RIGHT))
    assert dict(marks(work)).items() >= {("ani.csv", "66.7"), ("late/ani.csv", "100.0")}
    assert len(list(work.glob("reports/check/feedback/*.html"))) == 4


def test_a_submission_replaced_in_another_case_and_kind_has_one_row(work, monkeypatch):
    windows.ignore_case(monkeypatch, work)
    (work / "class/ani.csv").unlink()
    sheet = write_sheet(work / "class/Ani.xlsx", RIGHT)
    for named in (sheet, "class"):
        assert "kept" not in headloss("check", named).stderr
        assert [mark for file, mark in marks(work) if "ani" in file.lower()] == ["100.0"]
        assert b"Ani.xlsx" in (work / "reports/check/feedback/Ani.html").read_bytes()


def test_the_others_keep_their_marks_under_other_weights(work):
    (work / "strict.toml").write_text("carried = 0")
    done = headloss("check", "class/ani.csv", "--marking", "strict.toml")
    assert "other weights" in done.stderr
    assert [mark for _, mark in marks(work)] == ["33.3", "66.7", "66.7"]


def test_the_marking_file_is_read_as_notepad_saves_it(work):
    (work / "class/marking.toml.txt").write_text("carried = 0")
    headloss("check", "class")
    assert [mark for _, mark in marks(work)] == ["33.3"] * 3


def test_another_class_replaces_the_last_but_not_what_the_instructor_typed(work):
    for name in ("gradebook.xlsx", "feedback/ani.html"):
        (work / "reports/check" / name).write_text(name)
    for name in ("dewi.csv", "eko.csv"):
        write_sheet(work / "next" / name, RIGHT)
    said = headloss("check", "next", "--no-feedback").stderr
    assert marks(work) == [("dewi.csv", "100.0"), ("eko.csv", "100.0")]
    assert contents(work / "reports/check/feedback") == {"ani (kept).html": b"feedback/ani.html"}
    assert (work / "reports/check/gradebook (kept).xlsx").read_text() == "gradebook.xlsx"
    assert said.count("(kept)") == 2
    assert "replace the last gradebook" in said


def test_a_gradebook_of_the_first_release_keeps_its_other_rows(tmp_path):
    work = shutil.copytree(DATA / "first-release", tmp_path / "work")
    before = contents(work / "reports/check")
    shutil.copy(work / "class/student-c.csv", work / "class/student-a.csv")
    for _ in range(2):
        headloss("check", work / "class/student-a.csv", "--out", work)
        after = contents(work / "reports/check")
        assert marks(work) == [("student-a.csv", "85.7"), ("student-c.csv", "85.7")]
        assert after["gradebook.csv"].splitlines()[2] == before["gradebook.csv"].splitlines()[2]
        assert after["feedback/student-c.xlsx"] == before["feedback/student-c.xlsx"]
        assert b"feedback/student-c.html" in after["index.html"]
        assert set(before.values()) <= set(after.values())
