import html
import io
import re

import pytest

from pipeline.work_folder import intake
from pipeline.workbench.web.pages import create_app
from tests.support import EXAMPLES, contents, example, reduction
from tests.workbench.web.client import final, finished, upload

ROUTES = ("reports", "sheets", "cells", "report", "parts/svg", "adjust/figure", "class")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "lab.example"},
        {"Host": "localhost.lab.example:8000"},
        {"Origin": "http://lab.example"},
        {"Origin": "http://localhost:9"},
        {"Origin": "null"},
        {"Referer": "http://lab.example/page"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_other_sites_and_foreign_hosts_are_refused(client, headers, tmp_path):
    assert upload(client, "a.csv", b"x", **headers).status_code == 403
    assert not (tmp_path / "work").exists()


@pytest.mark.parametrize(
    "path",
    [
        "../../secret.csv",
        "..%2f..%2fsecret.csv",
        "..%5c..%5csecret.csv",
        "link.csv",
        ".headloss.json",
    ],
)
def test_nothing_outside_the_work_folder_is_served(client, path, tmp_path):
    (tmp_path / "secret.csv").write_text("secret")
    for folder in ("reports", "data/raw"):
        (tmp_path / "work" / folder).mkdir(parents=True)
        try:
            (tmp_path / "work" / folder / "link.csv").symlink_to(tmp_path / "secret.csv")
        except OSError:
            pytest.skip("this account may not make links")
    assert {client.get(f"/{route}/{path}").status_code for route in ROUTES} == {404}
    assert client.get(f"/archives/{path}.zip").status_code == 404


def test_a_raw_file_is_never_overwritten_and_names_stay_inside(client, tmp_path):
    for name, content in (
        ("a.csv", b"first"),
        ("A.csv", b"second"),
        ("a.csv", b"first"),
        ("../../b.csv", b"third"),
    ):
        assert upload(client, name, content).status_code == 303
    assert contents(tmp_path / "work" / "data/raw") == {
        "a.csv": b"first",
        "A-2.csv": b"second",
        "b.csv": b"third",
    }


def test_the_input_limits_apply(client, tmp_path, monkeypatch):
    monkeypatch.setattr(intake, "MOST_BYTES", 10)
    assert "limit" in upload(client, "a.csv", b"x" * 11).text
    assert "not read" in upload(client, "a.exe", b"x").text
    assert not (tmp_path / "work" / "data/raw").exists()


def test_pasted_cells_are_asked_about_and_the_answers_saved_for_the_rig(client, tmp_path):
    cells = "Q (L/s)\t<b>Drop\r\n0,1\t200\r\n0,2\t700\r\n"
    page = client.post(
        "/sheets?lang=id", data={"cells": cells, "name": "meja 1"}, follow_redirects=True
    ).text
    assert "&lt;b&gt;Drop" in page
    assert "<b>Drop" not in page
    rig = tmp_path / "work" / "data/raw/rig.toml"
    rig.write_text('# measured in May\nlength = "1 m"\n')
    answers = {
        "kind": ["setting", "meaning"],
        "name": ["diameter", ""],
        "header": ["", "<b>Drop"],
        "value": ["10", "head_difference"],
        "unit": ["mm", "mm"],
        "scope": "rig",
    }
    page = client.post(
        "/settings/meja 1.tsv",
        data=answers,
        follow_redirects=True,
        headers={"Accept-Language": "id"},
    ).text
    assert 'id="make"' in page
    assert rig.read_text().startswith('# measured in May\nlength = "1 m"\ndiameter = "10 mm"\n')


def test_a_bad_answer_is_not_saved(client, tmp_path):
    upload(client, "a.csv", example("friction").read_bytes())
    answer = {"kind": "setting", "name": "length", "header": "", "value": "1", "unit": "kg"}
    assert "is not a unit of length" in client.post("/settings/a.csv", data=answer).text
    assert not (tmp_path / "work" / "data/raw/a.toml").exists()


def test_a_template_can_be_fetched(client):
    assert client.get("/templates/pitot.xlsx").data.startswith(b"PK")
    assert client.get("/templates/venturi.xlsx").status_code == 404


def test_the_reports_look_is_saved_beside_the_sheet(client, tmp_path):
    upload(client, "a.csv", example("water-main").read_bytes())
    assert 'value="first_figure"' in client.get("/report/a.csv").text
    form = {"kind": ["setting"] * 2, "header": ["", ""], "unit": ["", ""]}
    answers = {"name": ["chapter", "first_figure"], "value": ["4", "7"]}
    assert client.post("/settings/a.csv", data=form | answers).status_code == 303
    options = reduction(tmp_path / "work/data/raw/a.csv").readings.options
    assert (options.chapter, options.first_figure) == ("4", 7)


def set_chapter(client, name, value):
    answer = {"kind": "setting", "name": "chapter", "header": "", "value": value, "unit": ""}
    assert client.post(f"/settings/{name}", data=answer).status_code == 303


def version(number):
    return example("water-main").read_bytes().replace(b"1144", b"114%d" % number)


def test_a_corrected_sheet_gets_the_settings_of_its_last_version(client, tmp_path):
    raw = tmp_path / "work/data/raw"
    upload(client, "a.csv", version(1))
    set_chapter(client, "a.csv", "4")
    page = client.get(upload(client, "a.csv", version(2)).location).text
    assert "saved as a-2.csv, with a copy of the settings of a.csv" in page
    set_chapter(client, "a-2.csv", "5")
    upload(client, "a-3.csv", version(3))  # another sheet altogether
    upload(client, "A.tsv", version(4))
    chapters = {s.name: reduction(s).readings.options.chapter for s in raw.glob("*.?sv")}
    assert chapters == {"a.csv": "4", "a-2.csv": "5", "a-3.csv": "", "A-4.tsv": "5"}


def test_a_corrected_sheet_stays_with_its_rig_and_overwrites_no_settings(client, tmp_path):
    week = tmp_path / "work/data/raw/week 2"
    week.mkdir(parents=True)
    (week / "a.csv").write_bytes(version(1))
    (week / "a.toml.txt").write_text("first_table = 3\n")
    (week / "a-2.toml").write_text("mine")
    set_chapter(client, "week 2/a.csv", "4")
    assert upload(client, "a.csv", version(2)).location == "/sheets/week%202/a-3.csv"
    options = reduction(week / "a-3.csv").readings.options
    assert (options.first_table, options.chapter) == (3, "4")
    assert (week / "a-2.toml").read_text() == "mine"


def test_cells_pasted_without_a_name_get_the_last_settings_only_as_a_correction(client, tmp_path):
    client.post("/sheets", data={"cells": version(1).decode()})
    set_chapter(client, "pasted.tsv", "4")
    for cells in (version(2), example("pitot").read_bytes()):
        client.post("/sheets", data={"cells": cells.decode()})
    settings = {path.name for path in tmp_path.glob("work/data/raw/*.toml")}
    assert settings == {"pasted.toml", "pasted-2.toml"}


def test_a_settings_file_is_not_taken_for_a_sheet(client):
    assert "this is a settings file" in upload(client, "a.toml.txt", b"chapter = 4").text


def test_the_page_says_what_it_kept_and_what_font_it_lacked(tmp_path):
    client = create_app(tmp_path, formats=["html"]).test_client()
    upload(client, "a.csv", version(1))
    (tmp_path / "data/raw/a.toml").write_text('figures = "none"\nfont = "Nowhere Sans"')
    (tmp_path / "reports/a").mkdir(parents=True)
    (tmp_path / "reports/a/report.html").write_text("mine")
    page = finished(client, client.post("/run/a.csv"))
    assert "report (kept).html" in page
    assert "Nowhere Sans&#34; is not installed" in page
    assert "(kept)" not in client.get("/sheets/a.csv").text


def test_a_student_is_checked_again_on_the_page(client, tmp_path):
    def check(form, **sent):
        sheets = {
            name: EXAMPLES.with_name("class") / f"student-{of}.csv" for name, of in sent.items()
        }
        files = [(io.BytesIO(sheet.read_bytes()), f"{name}.csv") for name, sheet in sheets.items()]
        page = finished(client, client.post("/check", data=form | {"submissions": files}))
        rows = (folder / "gradebook.csv").read_text(encoding="utf-8").splitlines()[1:]
        return page, [(row.split(",")[0], row.split(",")[4]) for row in rows]

    folder = tmp_path / "work/reports/check"
    check({}, ani="c", budi="c")
    (folder / "gradebook.xlsx").write_text("my marks")
    page, marks = check({}, ani="a")
    assert "gradebook (kept).xlsx" in page
    assert marks == [("ani.csv", "100.0"), ("budi.csv", "85.7")]
    assert len(check({"class": "same"}, citra="a", dewi="a")[1]) == 4
    assert check({"class": "new"}, eko="a")[1] == [("eko.csv", "100.0")]


def test_a_suggested_answer_is_offered_and_saved(client, tmp_path):
    sheet = "Diameter (mm),12\nLength (m),1.5\n\nQ (L/s),<b>Alat (kPa)\n0.1,1.55\n0.2,5.22"
    upload(client, "a.csv", sheet.encode())
    page = client.get("/sheets/a.csv").text
    assert "<b>Alat" not in page
    best, *_ = re.findall(r'name="answer-1" value="([^"]+)" class="option"', page)
    assert client.post("/settings/a.csv", data={"answer-1": "[1]"}).status_code == 400
    client.post("/settings/a.csv", data={"answer-1": html.unescape(best)})
    readings = reduction(tmp_path / "work/data/raw/a.csv").readings
    assert list(readings["pressure_difference"]) == [1550, 5220]


def test_sheets_sent_together_are_all_saved_and_the_others_are_named(client, tmp_path):
    sent = {"one.csv": b"Q (L/s)\n0.1\n", "two.csv": b"Q (L/s)\n0.2\n"}
    files = [(io.BytesIO(content), name) for name, content in sent.items()]
    page = client.post("/sheets", data={"file": files}, follow_redirects=True)
    assert page.request.path == "/sheets/one.csv" and "two.csv" in page.text
    assert {name: (tmp_path / "work/data/raw" / name).read_bytes() for name in sent} == sent


@pytest.mark.parametrize(
    ("address", "status", "location"),
    [
        ("/class", 303, "/"),
        ("/report/a.xlsx", 303, "/sheets/a.xlsx"),
        ("/sheets/a.xlsx?experiment=weir", 404, None),
        ("/cells/a.xlsx?at=A1", 404, None),
        ("/sheets/" + "a" * 300 + ".csv", 404, None),
    ],
    ids=["no class", "no report", "no such experiment", "no cells", "too long a name"],
)
def test_an_address_with_nothing_to_show_leads_back_or_is_not_found(
    client, tmp_path, address, status, location
):
    raw = tmp_path / "work/data/raw"
    raw.mkdir(parents=True, exist_ok=True)
    (raw / "a.xlsx").write_bytes(b"PK\x03\x04 cut short")
    response = client.get(address)
    assert (response.status_code, response.location) == (status, location)


def test_running_a_damaged_workbook_names_it_and_makes_no_report(client, tmp_path):
    raw = tmp_path / "work/data/raw"
    raw.mkdir(parents=True, exist_ok=True)
    (raw / "a.xlsx").write_bytes(b"PK\x03\x04 cut short")
    page = final(client, client.post("/run/a.xlsx"))
    assert page.status_code == 400 and "a.xlsx" in page.text
    assert not list(tmp_path.rglob("report.*"))
