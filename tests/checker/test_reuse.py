"""A second check redoes only what changed, and gives what a first one would."""

import shutil

import pytest

from pipeline.checker.examiner import Examiner
from tests.support import EXAMPLES, contents, headloss


@pytest.fixture(scope="module")
def checked_once(tmp_path_factory):
    first = tmp_path_factory.mktemp("first")
    (first / "class").mkdir()
    for letter in "bcd":
        shutil.copy(EXAMPLES.with_name("class") / f"student-{letter}.csv", first / "class")
    headloss("check", first / "class", "--out", first / "out", "--json")
    return first


@pytest.fixture
def folder(checked_once, tmp_path):
    return shutil.copytree(checked_once, tmp_path / "copy") / "class"


@pytest.fixture
def check(folder, monkeypatch):
    attempt, redone = Examiner.attempt, []

    def counted(examiner, student_files):
        redone.append(student_files.files[0].name[-5])
        return attempt(examiner, student_files)

    def run(*options, out="out"):
        redone.clear()
        printed = headloss("check", folder, "--out", folder.parent / out, "--json", *options).stdout
        return "".join(sorted(redone)), printed, contents(folder.parent / out / "reports")

    monkeypatch.setattr(Examiner, "attempt", counted)
    return run


def edit(path, old, new):
    path.write_bytes(path.read_bytes().replace(old, new))


CHANGES = {
    "nothing": (lambda folder: None, [], ""),
    "a value": (lambda folder: edit(folder / "student-c.csv", b"7050", b"9050"), [], "c"),
    "a student's settings": (
        lambda f: (f / "student-b.toml").write_text('length = "2 m"'),
        [],
        "b",
    ),
    "a review": (lambda f: (f / "review.toml").write_text("[student-d]\nmark = 9"), [], "d"),
    "the rig": (lambda folder: (folder / "rig.toml").write_text('gravity = "9 m/s2"'), [], "bcd"),
    "the marking": (lambda folder: (folder / "marking.toml").write_text("carried = 0"), [], "bcd"),
    "lost feedback": (
        lambda f: (f.parent / "out/reports/check/feedback/student-b.xlsx").unlink(),
        [],
        "b",
    ),
    "the language": (lambda folder: None, ["--lang", "id"], "bcd"),
    "hints": (lambda folder: None, ["--hints"], "bcd"),
    "force": (lambda folder: None, ["--force"], "bcd"),
}


@pytest.mark.parametrize(("change", "options", "expected"), CHANGES.values(), ids=CHANGES)
def test_only_what_changed_is_redone(folder, check, change, options, expected):
    change(folder)
    redone, *outputs = check(*options)
    assert redone == expected
    assert outputs == list(check(*options, out="fresh")[1:])
