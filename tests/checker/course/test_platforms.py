"""A grade goes to its owner alone, and the rest of a platform's sheet stays as it was."""

import csv
import io
import zipfile

import pytest

from pipeline.checker.course import platforms
from pipeline.checker.course.cohort import Cohort, Result
from pipeline.checker.course.roster import read_roster
from pipeline.checker.outcome import Checked, Finding, Student
from pipeline.messages.problems import Place
from pipeline.messages.text import text
from tests.checker.course.test_downloads import FULL, SLIP, as_csv, rows, run, zipped

ENGLISH = "Identifier,Full name,Email address,Status,Group,Grade,Maximum Grade,Grade can be changed"
ENGLISH += ",Last modified (submission),Last modified (grade),Feedback comments"
GERMAN = "ID,Vollständiger Name,E-Mail-Adresse,Status,Gruppe,Bewertung,Bestwertung,Änderbar"
GERMAN += ",Zuletzt geändert (Abgabe),Zuletzt geändert (Bewertung),Feedback als Kommentar"
JAPANESE = (
    "ID,氏名,メール,状態,グループ,評点,最大評点,変更可能,最終更新 (提出),最終更新 (評定),コメント"
)
PEOPLE = ((7, "Ani Wijaya", "Team_A & B"), (8, "Budi", "Rapids"), (9, "Citra O'Neil", "Team_A & B"))
CANVAS = "ID,SIS User ID,SIS Login ID,Section,Lab (8)"


def worksheet(header=ENGLISH, who="Participant ", most="20.00", date="-", comment=""):
    lines = (
        f'{who}{n},{name},{n}@example.org,Sent,{group},,"{most}",Yes,"{date}",-,"{comment}"'
        for n, name, group in PEOPLE
    )
    return "\n".join([header, *lines])


def handed_back(tmp_path, sheet, *marks):
    """The class, and its files for the platform. Each mark comes with its student."""
    roster = None
    if sheet:
        (tmp_path / "sheet.csv").write_text(sheet, encoding="utf-8")
        roster = read_roster(tmp_path / "sheet.csv")
    results = [
        Result(Checked(f"{at}.csv", student=Student(*who), own_mark=mark), page=f"page{at}")
        for at, (*who, mark) in enumerate(marks)
    ]
    checked = Cohort(results, roster)
    return checked, platforms.files(checked, lambda name: name.encode() * name.endswith("html"))


def lines(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def column(files, at, name="moodle-grades.csv"):
    return [line[at] for line in lines(files[name])[1:]]


def test_every_member_gets_the_groups_grade_and_feedback(tmp_path):
    sheet = worksheet() + "\nParticipant 10,Dedi,d@example.org,Sent,Default group,,20.00,Yes,-,-,"
    (tmp_path / "sheet.csv").write_text(sheet, encoding="utf-8")
    folders = {"Team A amp; B_8": FULL, "Rapids_7": SLIP, "Default group": FULL}
    members = {f"{name}_assignsubmission_file/a.csv": as_csv(own) for name, own in folders.items()}
    found = run(zipped(members, tmp_path / "class.zip"), "--roster", tmp_path / "sheet.csv")
    assert [each["student"]["name"] for each in found] == sorted(n.split("_")[0] for n in folders)
    grades = [row["Grade"] for row in rows(tmp_path, "moodle-grades.csv")]
    assert grades == ["20.00", "18.33", "20.00", "20.00"]
    with zipfile.ZipFile(tmp_path / "reports/check/moodle-feedback.zip") as file:
        pages = {n.split("_")[1]: file.read(n) for n in file.namelist() if n.endswith(".html")}
    slipped = {number: b"Mark: 91.7" in page for number, page in pages.items()}
    assert slipped == {"7": False, "8": True, "9": False, "10": False}


@pytest.mark.parametrize(
    ("header", "who", "most", "date", "grades"),
    [
        (ENGLISH, "Participant ", "20.00", "-", ["10.00", "5.00", "10.00"]),
        (
            GERMAN,
            "Teilnehmer/in",
            "20,00",
            "Montag, 1. Juni 2026, 10:37",
            ["10,00", "5,00", "10,00"],
        ),
        (JAPANESE, "参加者", "20.00", "2026年 6月 1日(月曜日) 10:37", ["10.00", "5.00", "10.00"]),
    ],
)
def test_only_the_grades_change_in_any_language(tmp_path, header, who, most, date, grades):
    sheet = worksheet(header, who, most, date, comment="- see me;\n=why; +1;;;;;;;;;;;;;")
    marks = [("Team A  B", "8", "moodle", 50), ("Rapids", "9", "moodle", 25)]
    wanted = lines(sheet.encode())
    for line, grade in zip(wanted[1:], grades, strict=True):
        line[5] = grade
    assert lines(handed_back(tmp_path, sheet, *marks)[1]["moodle-grades.csv"]) == wanted


@pytest.mark.parametrize("header", [ENGLISH, JAPANESE])
def test_a_comment_from_the_review_keeps_its_dash(tmp_path, header):
    checked, _ = handed_back(tmp_path, worksheet(header), ("Rapids", "1", "moodle", 50))
    checked.submissions[0].comment = "- see me (room 4)"
    assert column(platforms.files(checked, lambda _: None), -1) == ["", "- see me (room 4)", ""]


@pytest.mark.parametrize(
    ("name", "number", "grades"),
    [
        ("Citra ONeil", "9", ["", "", "10.00"]),
        ("Wijaya Ani Putri", "7", ["10.00", "", ""]),
        ("Rapids-Budi", "8", ["", "10.00", ""]),  # before Moodle 4.1
        ("Participant", "8", ["", "10.00", ""]),  # blind marking
        ("Budi", "7", ["", "", ""]),
        ("Group 3", "7", ["", "", ""]),
        ("Kelompok Ani Wijaya", "7", ["", "", ""]),
    ],
)
def test_a_name_and_an_id_must_agree(tmp_path, name, number, grades):
    checked, files = handed_back(tmp_path, worksheet(), (name, number, "moodle", 50))
    assert column(files, 5) == grades
    assert ("moodle-feedback.zip" in files) == any(grades)
    doubt = text("course.doubt_other_name", id=number, name=name, other="Ani Wijaya")
    assert checked.reviews == [[] if any(grades) else [doubt]]


def test_a_plain_list_matches_no_file_with_anothers_id(tmp_path):
    roster = handed_back(tmp_path, "NIM,Nama\n2101,Ani Wijaya\n2102,Budi")[0].roster
    assert roster.entries_of(Student(), "2102 Ani Wijaya.pdf") == []
    assert roster.identify(Student(), "2101 Ani Wijaya.pdf") == Student("Ani Wijaya", "2101")


def test_two_submissions_for_one_student_both_wait(tmp_path):
    marks = [("Rapids", "1", "moodle", 50), ("Rapids", "2", "moodle", 25)]
    checked, files = handed_back(tmp_path, worksheet(), *marks)
    assert (checked.reviews, column(files, 5)) == ([[text("course.doubt_twice")]] * 2, [""] * 3)


@pytest.mark.parametrize("name", ["Group 1", "Kelompok B", "Tim 2", "A3"])
def test_without_the_worksheet_a_groups_number_goes_nowhere(tmp_path, name):
    checked, files = handed_back(tmp_path, "", (name, "7", "moodle", 50))
    assert files == {}
    assert [n.text for n in platforms.before_uploading(checked)] == [text("course.needs_worksheet")]


def test_a_plain_list_may_have_the_groups(tmp_path):
    sheet = "Nama,Kelompok\nAni,Rapids\nBudi,Eddies\nCitra,Rapids"
    files = handed_back(tmp_path, sheet, ("Rapids", "7", "moodle", 50))[1]
    assert (list(files), column(files, 2, "roster.csv")) == (["roster.csv"], ["50.00", "", "50.00"])


@pytest.mark.parametrize("header", [ENGLISH.replace("Maximum Grade", "Scale"), JAPANESE])
def test_a_scale_gets_no_points_and_says_so(tmp_path, header):
    sheet = worksheet(header, most="Poor\nGood")
    checked, files = handed_back(tmp_path, sheet, ("Rapids", "1", "moodle", 50))
    assert lines(files["moodle-grades.csv"]) == lines(sheet.encode())
    assert [n.text for n in platforms.before_uploading(checked)] == [text("course.no_grade_column")]


@pytest.mark.parametrize("names", ["Student", "LastName,FirstName"])
def test_canvas_keeps_what_is_excused_and_what_is_anothers(tmp_path, names):
    quote, gap = ('"', "") if names == "Student" else ("", ",")
    people = [("Wijaya,Ani", ""), ("Santoso,Budi", "EX"), ("Dewi,Citra", "N/A"), ("Eka,Dedi", "3")]
    sheet = [f"{names},{CANVAS}", f"Points Possible{gap},,,,,10.00"]
    sheet += (f"{quote}{n}{quote},{at},0{at},u,A,{was}" for at, (n, was) in enumerate(people, 1))
    files = ("wijayaani", "santosobudi", "dewicitra", "wijayaani")
    marks = [(name, str(at), "canvas", 50) for at, name in enumerate(files, 1)]
    back = handed_back(tmp_path, "\n".join(sheet), *marks)[1]["canvas-grades.csv"]
    sheet[2] += "5.00"
    assert back.decode().splitlines() == sheet


@pytest.mark.parametrize(
    ("sheet", "student", "file", "at"),
    [
        (worksheet().replace("Rapids,,", "Rapids,17,"), ("Budi", "8", "moodle"), "moodle", 5),
        (
            f"Student,{CANVAS}\nPoints Possible,,,,,20\nBudi,8,,,A,17",
            ("budi", "8", "canvas"),
            "canvas",
            5,
        ),
    ],
)
def test_an_entered_grade_gives_way_only_to_the_reviews(tmp_path, sheet, student, file, at):
    reviewed, files = handed_back(tmp_path, sheet, (*student, 50))
    assert column(files, at, f"{file}-grades.csv")[1] == "10.00"
    right = Finding(1, "velocity", Place(), 1.0, 1.0, "correct")
    own = Checked("a.csv", experiment="key", student=Student(*student), findings=[right], runs=1)
    checked = Cohort([Result(own)], reviewed.roster)
    assert column(platforms.files(checked, lambda _: None), at, f"{file}-grades.csv")[1] == "17"
    kept = text("course.grades_kept", names=["Budi"])
    assert [notice.text for notice in platforms.before_uploading(checked)] == [kept]


def test_a_late_file_does_not_replace_the_group_that_has_its_number(tmp_path):
    (tmp_path / "sheet.csv").write_text(worksheet(), encoding="utf-8")
    members = {"Team A B_8_assignsubmission_file/a.csv": as_csv(FULL)}
    run(zipped(members, tmp_path / "c.zip"), "--roster", tmp_path / "sheet.csv", "--no-feedback")
    late = tmp_path / "Budi_8_assignsubmission_file_late.csv"
    late.write_text(as_csv(SLIP), encoding="utf-8")
    run(late, "--no-feedback")
    grades = [row["Grade"] for row in rows(tmp_path, "moodle-grades.csv")]
    assert grades == ["20.00", "18.33", "20.00"]


def test_without_the_worksheet_a_name_like_a_persons_gets_its_files_and_a_caution(tmp_path):
    checked, files = handed_back(tmp_path, "", ("Bernoulli", "7", "moodle", 50))
    first, *_ = platforms.before_uploading(checked)
    assert "moodle-grades.csv" in files
    assert first.text == text("course.not_for_groups")


def test_without_a_sheet_canvas_gets_one_made_from_the_files_names():
    student = Student("=ani", "71", platform="canvas")
    checked = Cohort([Result(Checked("a.csv", student=student, own_mark=80), page="a")], None)
    header, *_, row = lines(platforms.files(checked, lambda _: b"")["canvas-grades.csv"])
    assert (header[:2], row[:2], float(row[-1])) == (["Student", "ID"], ["'=ani", "71"], 80)
