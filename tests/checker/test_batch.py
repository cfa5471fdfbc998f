"""A whole class from the command line: the gradebook, the marks and the feedback."""

import csv
import json
import shutil
import zipfile

import docx
import openpyxl
import pytest

from pipeline.checker import examiner
from pipeline.checker.course.worksheet import worksheet_of
from tests.checker.reports import V, report
from tests.checker.sheets import STEPS, friction_rows, wrong
from tests.support import EXAMPLES, headloss, write_sheet

FAST = {"v": lambda x: 1.37 * x.q / x.a}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "class").mkdir()
    return tmp_path / "class"


def run(folder, *options):
    return headloss("check", folder, "--out", folder.parent, *options)


def written(folder, name):
    return folder.parent / "reports" / "check" / name


def gradebook(folder):
    lines = written(folder, "gradebook.csv").read_text(encoding="utf-8-sig").splitlines()
    return {row["file"]: row for row in csv.DictReader(lines)}


def write_report(path, rows):
    """The same rows in a Word report: a table of settings, and a table of runs."""
    document, gap = docx.Document(), rows.index(())
    for lines in (rows[:gap], rows[gap + 1 :]):
        table = document.add_table(len(lines), len(lines[0]))
        for row, line in zip(table.rows, lines, strict=True):
            for cell, value in zip(row.cells, line, strict=True):
                cell.text = str(value)
        document.add_paragraph("Results")
    document.save(path)


def test_the_example_class(folder):
    shutil.copytree(EXAMPLES.with_name("class"), folder, dirs_exist_ok=True)
    result = run(folder, "--json")
    assert result.exit_code == 1
    printed = json.loads(result.stdout)
    made = {
        submission["file"]: {
            f["mistake"] for f in submission["findings"] if f["verdict"] == "wrong"
        }
        for submission in printed["submissions"]
    }
    assert made == {
        "student-a.csv": set(),
        "student-b.csv": {"velocity_from_head"},
        "student-c.csv": {"fanning_for_darcy"},
        "student-d.csv": {"radius_for_diameter"},
        "student-e.csv": set(),
        "student-f.csv": {"swapped_digits", "wrong_moody_curve"},
    }
    assert all(submission["synthetic"] for submission in printed["submissions"])
    assert [pair["files"] for pair in printed["alike"]] == [["student-e.csv", "student-f.csv"]]
    assert gradebook(folder)["student-c.csv"]["mark"] == "75.0"  # (6 + 0.75 · 2) / 10


@pytest.mark.parametrize(
    ("lang", "line"),
    [
        ("en", "- Velocity, runs 1–4: No known mistake"),
        ("id", "a.xlsx: 4 benar, 4 terbawa, 4 salah"),
    ],
)
def test_the_summary_says_where_each_error_began(folder, lang, line):
    write_sheet(folder / "a.xlsx", friction_rows("q v re", **FAST))
    assert line in run(folder, "--lang", lang).stdout


def test_a_class_without_a_wrong_value_exits_with_0(folder):
    write_sheet(folder / "a.xlsx", friction_rows())
    assert run(folder).exit_code == 0


def test_an_unreadable_file_is_not_checked_and_has_no_mark(folder):
    write_sheet(folder / "good.xlsx", friction_rows())
    write_sheet(folder / "readings-only.xlsx", friction_rows(""))
    write_sheet(folder / "unsaved.xlsx", friction_rows("hw", hw=lambda x: "=1+1"))
    (folder / "broken.xlsx").write_bytes(b"PK\x03\x04 cut short")
    (folder / "scan.pdf").write_bytes(b"%PDF-1.4")
    result = run(folder, "--json")
    assert result.exit_code == 1
    errors = {each["file"]: each["error"] for each in json.loads(result.stdout)["submissions"]}
    rows = gradebook(folder)
    assert errors.pop("good.xlsx") is None
    assert rows["good.xlsx"]["mark"] == "100.0"
    assert len(errors) == 4
    for file, error in errors.items():
        assert file in error
        assert file in result.stderr
        assert [rows[file][key] for key in ("status", "mark", "wrong")] == ["not checked", "", ""]


def test_a_fault_of_the_checkers_own_does_not_stop_the_class(folder, monkeypatch):
    write_sheet(folder / "a.xlsx", friction_rows())
    monkeypatch.setattr(examiner, "check_submission", lambda *_, **__: 1 / 0)
    run(folder)
    assert "ZeroDivisionError" in gradebook(folder)["a.xlsx"]["remarks"]


def test_the_verdicts_stand_if_no_copy_can_be_made(folder, monkeypatch):
    write_sheet(folder / "a.xlsx", friction_rows())
    monkeypatch.setattr(examiner, "marked_copy", lambda *_: 1 / 0)
    run(folder)
    assert gradebook(folder)["a.xlsx"]["mark"] == "100.0"
    assert "No marked copy" in written(folder, "feedback/a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("value", [0.0, -1.0, 1e14, 1e-300, "inf", "nan"])
def test_json_is_valid_whatever_was_submitted(folder, value):
    write_sheet(folder / "a.xlsx", friction_rows("q v re f hf regime", figures=4))
    book = openpyxl.load_workbook(folder / "a.xlsx")
    for cell in ("F9", "G10", "H11", "I12"):
        book.active[cell] = value
    book.save(folder / "a.xlsx")
    printed = json.loads(run(folder, "--json").stdout, parse_constant=pytest.fail)
    (submission,) = printed["submissions"]
    verdicts = {finding["cell"]: finding["verdict"] for finding in submission["findings"]}
    assert verdicts["G10"] == ("missing" if isinstance(value, str) else "wrong")
    assert written(folder, "feedback/a.xlsx").exists()


@pytest.mark.parametrize(
    ("marking", "mark"),
    [
        ("", "66.7"),
        ("carried = 0.5", "50.0"),
        ("carried = 0\n[weights]\ndischarge = 3\nreynolds = 1", "75.0"),
        ("[weights]\ndischarge = 1\nf_theory = 1", "50.0"),  # only the other student gave f
        ('[tolerances]\nvelocity = "40 %"', "100.0"),
    ],
)
def test_marking(folder, marking, mark):
    write_sheet(folder / "a.xlsx", friction_rows("q v re", **FAST))
    write_sheet(folder / "b.xlsx", friction_rows())
    (folder / "marking.toml").write_text(marking, encoding="utf-8")
    run(folder, "--no-feedback")
    assert gradebook(folder)["a.xlsx"]["mark"] == mark


@pytest.mark.parametrize(
    ("marking", "named"),
    [
        ("carried = 2", "carried = 2"),
        ("credit = 1", "credit"),
        ("weights = 3", "weights = 3"),
        ("[weights]\nswiftness = 1", "swiftness"),
        ('[tolerances]\nvelocity = "some"', "velocity = some"),
        ("carried = ", "marking.toml"),
    ],
)
def test_a_faulty_marking_file_is_refused(folder, marking, named):
    write_sheet(folder / "a.xlsx", friction_rows())
    (folder / "marking.toml").write_text(marking, encoding="utf-8")
    result = run(folder)
    assert result.exit_code == 1
    assert named in result.stderr
    assert not written(folder, "gradebook.csv").exists()


def test_likenesses_are_readings_and_unexplained_values_only(folder):
    fanning = {"f": lambda x: STEPS["f"](x) / 4}
    write_sheet(folder / "a.xlsx", friction_rows(**FAST, **fanning))
    write_sheet(folder / "b.csv", friction_rows(**FAST, **fanning))
    write_sheet(folder / "c.xlsx", friction_rows(slower=1.1, **FAST))
    assert json.loads(run(folder, "--json").stdout)["alike"] == [
        {"kind": "same_readings", "files": ["a.xlsx", "b.csv"], "count": 0},
        {"kind": "same_wrong_values", "files": ["a.xlsx", "b.csv"], "count": 4},
    ]
    book = openpyxl.load_workbook(written(folder, "gradebook.xlsx"))
    assert book["Mistakes"]["A2"].value.startswith("Fanning")
    assert book["Mistakes"]["B2"].value == 2
    assert book["Alike"]["A2"].value == "a.xlsx and b.csv have the same readings."


def test_official_readings_are_no_likeness_and_no_submission(folder):
    official = write_sheet(folder / "official.xlsx", friction_rows(""))
    for name in ("a.xlsx", "b.xlsx"):
        write_sheet(folder / name, friction_rows())
    printed = json.loads(run(folder, "--json", "--readings", official).stdout)
    assert [submission["file"] for submission in printed["submissions"]] == ["a.xlsx", "b.xlsx"]
    assert printed["alike"] == []


def test_the_marked_copy(folder):
    path = write_sheet(folder / "a.xlsx", friction_rows("q v re", **FAST))
    original = path.read_bytes()
    run(folder)
    assert path.read_bytes() == original
    sheet = openpyxl.load_workbook(written(folder, "feedback/a.xlsx")).active
    assert list(sheet.values) == list(openpyxl.load_workbook(path).active.values)
    right, wrong, carried = sheet["F9"], sheet["G9"], sheet["H9"]
    assert len({cell.fill.fgColor.rgb for cell in (sheet["A9"], right, wrong, carried)}) == 4
    assert right.comment is None
    assert "Verdict: carried" in carried.comment.text
    for part in (
        "Your value: 0.67115 m/s",
        "Expected from the readings: 0.48989 m/s",
        "Accepted range: 0.48",
        "No known mistake",
    ):
        assert part in wrong.comment.text


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".docx"])
def test_the_same_submission_gives_the_same_bytes(folder, suffix):
    write = write_report if suffix == ".docx" else write_sheet
    write(folder / f"a{suffix}", friction_rows("q v re", **FAST))
    outputs = []
    for _ in range(2):
        run(folder)
        outputs.append({path: path.read_bytes() for path in written(folder, "").rglob("[ag]*.*")})
        shutil.rmtree(written(folder, ""))
    assert outputs[0] == outputs[1]
    assert len(outputs[0]) == 4
    run(folder)
    assert gradebook(folder)[f"a{suffix}"]["wrong"] == "4"
    with zipfile.ZipFile(written(folder, "feedback/a.xlsx")) as copy:
        assert {part.date_time[0] for part in copy.infolist()} == {1980}
        assert copy.read("docProps/core.xml").count(b"2000-01-01") == 2


def test_users_text_stays_text(folder):
    rows = friction_rows("v regime", regime=lambda x: "<b>fast</b>", settings={"Title": "=1+1"})
    write_sheet(folder / "=2+2 & co.csv", rows)
    run(folder)
    (copy,) = written(folder, "feedback").glob("*.xlsx")
    title = openpyxl.load_workbook(copy).active["B7"]
    assert (title.value, title.data_type) == ("=1+1", "s")
    page = copy.with_suffix(".html").read_text(encoding="utf-8")
    assert "&lt;b&gt;fast" in page
    assert "<b>fast" not in page
    name = openpyxl.load_workbook(written(folder, "gradebook.xlsx"))["Marks"]["A2"]
    assert (name.value, name.data_type) == ("=2+2 & co.csv", "s")
    assert not next(iter(gradebook(folder))).startswith("=")
    assert "=2+2 &amp; co.csv" in written(folder, "index.html").read_text(encoding="utf-8")


def test_submissions_of_one_name_keep_their_own_feedback(folder):
    for name in ("a.xlsx", "a.csv", "late/a.xlsx"):
        write_sheet(folder / name, friction_rows("v"))
    run(folder)
    assert len(list(written(folder, "feedback").rglob("*.html"))) == 3


def test_a_wrong_value_keeps_its_runs_number_when_an_earlier_run_is_left_out(folder):
    write_sheet(folder / "a.csv", friction_rows(hf=lambda x: STEPS["hf"](x) * (1 + (x.index == 2))))
    (folder / "a.toml").write_text('[exclude]\n1 = "bubble"')
    (checked,) = json.loads(run(folder, "--json", "--no-feedback").stdout)["submissions"]
    assert [each["run"] for each in checked["findings"] if each["verdict"] == "wrong"] == [3]
    assert {each["run"] for each in checked["findings"]} == {2, 3, 4}


def test_a_fault_in_the_official_readings_is_held_against_no_student(folder):
    write_sheet(folder / "a.csv", friction_rows())
    official = folder.with_name("official.csv")
    write_sheet(official, friction_rows("", settings={"Diameter (mm)": -20.9}))
    result = run(folder, "--readings", official)
    assert result.exit_code == 1 and "official.csv" in result.stderr
    assert not written(folder, "gradebook.csv").exists()


def test_one_students_moodle_folder_is_marked_by_the_classs_rules(folder):
    own = folder / "Ani_11_assignsubmission_file"
    write_sheet(own / "a.csv", friction_rows())
    (own / "marking.toml").write_text("")
    (folder / "marking.toml").write_text("nonsense = 1")
    assert "nonsense" in run(own).stderr


def test_a_reports_marks_for_its_worked_lines_are_the_same_when_they_are_reused(folder):
    report(folder / "a.docx", {"V (m/s)": V}, "x = 2.5 × 4 = 17", "y = 2.5 × 6 = 15")
    run(folder)
    write_sheet(folder / "b.csv", friction_rows())
    run(folder)
    reused = gradebook(folder)
    run(folder, "--force")
    assert gradebook(folder) == reused


def test_two_files_of_one_name_each_keep_their_own_verdicts(folder):
    right = write_sheet(folder / "a/lab.csv", friction_rows())
    slip = write_sheet(folder / "b/lab.csv", friction_rows(**FAST))
    done = headloss("check", right, slip, "--out", folder.parent, "--json", "--no-feedback")
    found = json.loads(done.stdout)["submissions"]
    assert sorted(bool(wrong(each)) for each in found) == [False, True]
    assert len({each["file"] for each in found}) == 2


def test_a_list_of_numbered_students_is_no_moodle_worksheet():
    assert worksheet_of(["No", "Name"], [["Student 1", "Ani"], ["Student 2", "Budi"]]) is None
