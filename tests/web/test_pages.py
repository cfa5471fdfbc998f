import io

import pytest

from pipeline.web.pages import create_app
from pipeline.workspace import intake
from tests.support import contents, example, reduction


@pytest.fixture
def client(tmp_path):
    return create_app(tmp_path / "work").test_client()


def upload(client, name, content, **headers):
    return client.post("/sheets", data={"file": (io.BytesIO(content), name)}, headers=headers)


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
    assert {client.get(f"/{route}/{path}").status_code for route in ("reports", "sheets")} == {404}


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
    assert "Buat laporan" in page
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
    assert 'value="first_figure"' in client.get("/sheets/a.csv").text
    form = {"kind": ["setting"] * 2, "header": ["", ""], "unit": ["", ""]}
    answers = {"name": ["chapter", "first_figure"], "value": ["4", "7"]}
    assert client.post("/settings/a.csv", data=form | answers).status_code == 303
    options = reduction(tmp_path / "work/data/raw/a.csv").readings.options
    assert (options.chapter, options.first_figure) == ("4", 7)
