"""From a platform's download to its grade sheet."""

import csv
import io
import json
import zipfile

import pytest

from pipeline.checker.course import archive
from pipeline.ingest.cells import grid
from pipeline.messages.text import text
from tests.checker.reports import RE, RIG, F, V, sheet
from tests.support import headloss, write_sheet

FULL = {"V (m/s)": V, "Re": RE, "f exp": F}
SLIP = FULL | {"f exp": [0.05, *F[1:]]}
ODD = FULL | {"Zeta": [3.1, 9.2, 4.4, 1.7]}
WORKSHEET = """\
Identifier,Full name,Status,Grade,Maximum Grade,Last modified (grade),Feedback comments
Participant 11,Ani Wijaya,Submitted,,20.00,-,
Participant 12,Budi Santoso,Submitted,,20.00,-,
Participant 13,Citra Dewi,Submitted,,20.00,-,
Participant 14,Dedi,Submitted,,20.00,-,
Participant 15,Eka,No submission,,20.00,-,
"""


def as_csv(results, **rig):
    file = io.StringIO()
    csv.writer(file).writerows(sheet(results, **rig))
    return file.getvalue()


def zipped(members, path=None):
    target = path or io.BytesIO()
    with zipfile.ZipFile(target, "w") as file:
        for name, content in members.items():
            file.writestr(name, content)
    return path or target.getvalue()


def run(path, *options):
    result = headloss("check", path, "--out", path.parent, "--json", *options)
    return json.loads(result.stdout)["submissions"]


def rows(folder, name):
    text = (folder / "reports/check" / name).read_text(encoding="utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def page(folder, name):
    return (folder / f"reports/check/feedback/{name}.html").read_text(encoding="utf-8")


@pytest.fixture
def moodle(tmp_path):
    (tmp_path / "sheet.csv").write_text(WORKSHEET, encoding="utf-8")
    members = {
        "Ani Wijaya_11_assignsubmission_file_/lab.csv": as_csv(FULL),
        "Budi Santoso_12_assignsubmission_file/all.zip": zipped({"lab.csv": as_csv(SLIP)}),
        "Citra Dewi_13_assignsubmission_file_lab.csv": as_csv(ODD),
        "Dedi_14_assignsubmission_file_/photo.jpg": b"\xff\xd8\xff",
        "__MACOSX/._lab.csv": "",
    }
    return zipped(members, tmp_path / "class.zip")


def test_moodles_round_trip(moodle, tmp_path):
    found = run(moodle, "--roster", tmp_path / "sheet.csv")
    assert [each["student"]["id"] for each in found] == ["11", "12", "13", "14", "15"]
    assert [bool(each["review"]) for each in found] == [False, False, True, True, False]
    assert "picture" in found[3]["error"]
    book = rows(tmp_path, "gradebook.csv")
    assert (book[4]["student"], book[4]["status"]) == ("Eka", "not handed in")
    back = rows(tmp_path, "moodle-grades.csv")
    assert [row["Grade"] for row in back] == ["20.00", "18.33", "", "", ""]  # 11 of 12 values
    assert [row | {"Grade": ""} for row in back] == list(csv.DictReader(io.StringIO(WORKSHEET)))
    with zipfile.ZipFile(tmp_path / "reports/check/moodle-feedback.zip") as file:
        assert b"Mark: 91.7" in file.read("Budi Santoso_12_assignsubmission_file_/feedback.html")


def test_the_instructors_review_survives_a_rerun(moodle, tmp_path):
    review = '[12]\nverdicts.H6 = "correct"\ncomment = "=Fine <b>"\n'
    review += '["citra dewi"]\nreviewed = true\n[14]\nmark = 50\n'
    (tmp_path / "review.toml").write_text(review, encoding="utf-8")
    for _ in range(2):
        assert [(each["mark"], each["review"]) for each in run(moodle)] == [(100, [])] * 3 + [
            (50, [])
        ]
        back = rows(tmp_path, "moodle-grades.csv")
        assert [row["Grade"] for row in back] == ["100.00"] * 3 + ["50.00"]
        assert back[1]["Feedback comments"] == "'=Fine <b>"
    assert "=Fine &lt;b&gt;" in page(tmp_path, "Budi Santoso 12")
    assert (tmp_path / "review.toml").read_text(encoding="utf-8") == review


@pytest.mark.parametrize(
    "entry", ["mark = 120", "marks = 1", 'verdicts.H6 = "fine"', "comment = 3"]
)
def test_a_faulty_review_is_refused(moodle, tmp_path, entry):
    (tmp_path / "review.toml").write_text(f"[12]\n{entry}", encoding="utf-8")
    result = headloss("check", moodle, "--out", tmp_path)
    assert (result.exit_code, "review.toml: this cannot be used" in result.stderr) == (1, True)


def test_a_late_file_takes_its_students_row_on_the_same_sheet(moodle, tmp_path):
    run(moodle, "--no-feedback", "--roster", tmp_path / "sheet.csv")
    late = write_sheet(tmp_path / "Dedi_14_assignsubmission_file_late.csv", sheet({"V (m/s)": V}))
    run(late, "--no-feedback")
    grades = [row["Grade"] for row in rows(tmp_path, "moodle-grades.csv")]
    assert grades == ["20.00", "18.33", "", "6.67", ""]


def test_canvass_round_trip(tmp_path):
    members = {
        "wijayaani_501_9001_lab.csv": as_csv(FULL),
        "santosobudi_LATE_502_9002_a_b.csv": as_csv(SLIP),
    }
    members["dewicitra_503_text.html"] = "<p>Sorry</p>"
    export = """\
Student,ID,SIS User ID,SIS Login ID,Section,Quiz (7),Pipes (8),Current Score
    Points Possible,,,,,5.00,10.00,(read only)
"Wijaya, Ani",501,0021,ani,A,4,,80
"Santoso, Budi",502,0022,budi,A,3,,60
"Dewi, Citra",503,0023,citra,A,5,,100
"""
    (tmp_path / "export.csv").write_text(export, encoding="utf-8")
    (tmp_path / "marking.toml").write_text('assignment = "Pipes"', encoding="utf-8")
    run(
        zipped(members, tmp_path / "class.zip"),
        "--roster",
        tmp_path / "export.csv",
        "--no-feedback",
    )
    assert (
        (tmp_path / "reports/check/canvas-grades.csv").read_text(encoding="utf-8")
        == """\
Student,ID,SIS User ID,SIS Login ID,Section,Pipes (8)
Points Possible,,,,,10.00
"Wijaya, Ani",501,0021,ani,A,10.00
"Santoso, Budi",502,0022,budi,A,9.17
"Dewi, Citra",503,0023,citra,A,
"""
    )


def test_classrooms_names_and_a_plain_roster(tmp_path):
    names = ("lab - Ani Wijaya.csv", "data - Siti Aminah(1).csv", "2100303.csv", "x - Nobody.csv")
    (tmp_path / "list.csv").write_text(
        "NIM;Nama\n0210;Ani Wijaya\n0211;Siti\n0212;Siti Aminah\n2100303;Budi", encoding="utf-8"
    )
    download = zipped({f"Lab 1/{name}": as_csv(FULL) for name in names}, tmp_path / "drive.zip")
    found = run(download, "--roster", tmp_path / "list.csv", "--no-feedback")
    assert {each["student"]["name"]: len(each["review"]) for each in found} == {
        "Ani Wijaya": 0,
        "Siti Aminah": 0,
        "Budi": 0,
        "Nobody": 1,
        "Siti": 0,
    }
    marks = {row["NIM"]: row["mark"] for row in rows(tmp_path, "roster.csv")}
    assert marks == {"0210": "100.00", "0211": "", "0212": "100.00", "2100303": "100.00"}


@pytest.mark.parametrize(
    "names",
    [
        ("G1 - friction", "G1 - valve", "G2 - friction", "G2 - valve"),
        ("lab_2024_001_a", "lab_2024_002_b"),
    ],
)
def test_files_that_only_look_like_a_platforms_keep_their_rows(tmp_path, names):
    download = zipped({f"{name}.csv": "" for name in names}, tmp_path / "class.zip")
    assert [each["student"]["name"] for each in run(download, "--no-feedback")] == [None] * len(
        names
    )


def test_a_students_files_make_one_row(tmp_path):
    own = "Ani_11_assignsubmission_file_"
    members = {
        f"{own}/a.csv": as_csv(FULL),
        f"{own}/copy.csv": as_csv(FULL),
        f"{own}/talk.pptx": "x",
    }
    (found,) = run(zipped(members, tmp_path / "class.zip"), "--no-feedback")
    assert (found["mark"], [each["header"] for each in found["unchecked"]]) == (100, ["talk.pptx"])


def test_no_path_leaves_its_folder_and_settings_come_from_beside(tmp_path):
    (work := tmp_path / "work").mkdir()
    names = ("../../a.csv", f"{tmp_path}/b.csv", "C:\\x\\..\\c.csv")
    members = dict.fromkeys(names, as_csv(FULL, rig=RIG[1:])) | {"review.toml": "[a]\nmark = 1"}
    (work / "rig.toml").write_text('diameter = "16 mm"', encoding="utf-8")
    assert [each["mark"] for each in run(zipped(members, work / "class.zip"))] == [100] * 3
    assert list(tmp_path.iterdir()) == [work]
    assert len(list((work / "reports/check/feedback").glob("*.html"))) == 3


def test_the_limits_on_an_archive(moodle, tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "MOST_BYTES", 100)
    assert "larger than the limit" in run(moodle)[0]["error"]
    monkeypatch.setattr(archive, "MOST_FILES", 2)
    assert "more than the limit" in headloss("check", moodle, "--out", tmp_path).stderr
    moodle.write_bytes(moodle.read_bytes()[:99])
    assert (
        "class.zip: the archive is damaged" in headloss("check", moodle, "--out", tmp_path).stderr
    )


def test_less_work_does_not_score_more(tmp_path):
    for name, results in {"a": SLIP, "b": SLIP, "c": SLIP, "lazy": {"V (m/s)": V}}.items():
        write_sheet(tmp_path / f"class/{name}.csv", sheet(results))
    write_sheet(tmp_path / "class/short.csv", sheet(FULL)[:-2])
    found = run(tmp_path / "class")
    assert [round(each["mark"], 1) for each in found[:4]] == [91.7, 91.7, 91.7, 33.3]
    assert found[4]["review"] == ["It has 2 runs, where most of the class has 4."]
    assert "Expected, and not given: Reynolds number and measured" in page(tmp_path, "lazy")


def test_feedback_shows_the_working_and_hints_do_not(tmp_path):
    path = write_sheet(tmp_path / "a.csv", sheet({"V (m/s)": V, "Re": [15000, *RE[1:]]}))
    run(path)
    taught = page(tmp_path, "a")
    assert all(f"<mn>{number}</mn>" in taught for number in ("0.7005", "0.016", "12551"))
    (found,) = run(path, "--hints")
    assert "G6" in page(tmp_path, "a")
    with zipfile.ZipFile(tmp_path / "reports/check/feedback/a.xlsx") as copy:
        comments = b"".join(copy.read(name) for name in copy.namelist() if "comment" in name)
    assert "1255" not in page(tmp_path, "a") + comments.decode() + json.dumps(found)


def test_a_students_readings_may_be_in_another_of_their_files(tmp_path):
    own = "Ani_11_assignsubmission_file_"
    results = "Run,V (m/s)\n" + "\n".join(f"{n},{v}" for n, v in enumerate([*V[:3], 2.5], 1))
    members = {f"{own}/data.csv": as_csv({}), f"{own}/results.csv": results}
    (found,) = run(zipped(members, tmp_path / "class.zip"), "--no-feedback")
    assert (found["mark"], found["unchecked"]) == (75, [])


def test_settings_among_a_students_files_are_shown_to_the_instructor(tmp_path):
    (own := tmp_path / "class/Ani_11_assignsubmission_file_").mkdir(parents=True)
    (own / "a.csv").write_text(as_csv(FULL), encoding="utf-8")
    (own / "a.toml").write_text('length = "1.2 m"', encoding="utf-8")
    (found,) = run(own.parent, "--no-feedback")
    assert found["review"] == [text("course.doubt_own_settings").en]


def test_damaged_and_repeated_members_each_keep_a_row(tmp_path):
    members = {"a:.csv": as_csv(FULL), "a*.csv": as_csv(SLIP), "b.zip": "PK", "c.csv": "spoilt"}
    download = zipped(members, tmp_path / "class.zip")
    download.write_bytes(download.read_bytes().replace(b"spoilt", b"SPOILT"))
    found = run(download, "--no-feedback")
    assert sorted(round(each["mark"]) for each in found[:2]) == [92, 100]
    assert ["damaged" in each["error"] for each in found[2:]] == [True, True]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("review.toml", "[12", "review.toml: this cannot be used"),
        ("review.toml", "ani = 3", "review.toml: this cannot be used"),
        ("review.toml", "[nobody]\nmark = 3", "nobody"),
        ("sheet.csv", "Colour,Size\nred,3", "sheet.csv: "),
    ],
)
def test_a_fault_in_the_instructors_files_is_named(moodle, tmp_path, name, content, message):
    (tmp_path / name).write_text(content, encoding="utf-8")
    options = ("--roster", tmp_path / "sheet.csv", "--no-feedback")
    assert message in headloss("check", moodle, "--out", tmp_path, *options).stderr


def test_a_verdict_for_no_such_cell_holds_the_mark_back(moodle, tmp_path):
    (tmp_path / "review.toml").write_text('[11]\nverdicts.Z99 = "correct"', encoding="utf-8")
    assert "Z99" in run(moodle, "--no-feedback")[0]["review"][0]


def test_a_class_list_may_be_a_workbook(tmp_path):
    roster = write_sheet(tmp_path / "list.xlsx", [("Kelas A",), ("NIM", "Nama"), (2101, "Ani")])
    path = write_sheet(tmp_path / "2101.csv", sheet(FULL))
    assert run(path, "--roster", roster, "--no-feedback")[0]["student"]["name"] == "Ani"


def test_an_empty_folder_is_refused(tmp_path):
    (tmp_path / "class").mkdir()
    result = headloss("check", tmp_path / "class", "--out", tmp_path)
    assert text("check.no_submissions").en in result.stderr
