import csv
import io
import json
import zipfile

import pytest

from tests.checker.key import lab
from tests.support import headloss
from tests.workbench.web.client import finished, moodle_download, offered, student, words


def check(client, form=(), **sheets):
    sent = {"submissions": (io.BytesIO(moodle_download(**sheets)), "class.zip"), "then": "review"}
    return finished(client, client.post("/check", data=sent | dict(form)))


@pytest.fixture
def grades(client):
    def by_name():
        sheet = client.get("/reports/check/moodle-grades.csv").text.lstrip("\ufeff")
        return {row["Full name"]: row["Grade"] for row in csv.DictReader(io.StringIO(sheet))}

    return by_name


def change(client, who, **form):
    return finished(client, client.post(f"/class/feedback/{who}", data=form))


def test_a_columns_meaning_is_corrected_for_all_who_share_its_header(client, grades):
    odd = student("d").replace(",Re,", ",Angka X,")
    check(client, Ani=student("a"), Dedi=odd)
    late = (io.BytesIO(odd.encode()), "Eka_13_assignsubmission_file_lab.csv")
    finished(client, client.post("/check", data={"submissions": late, "class": "same"}))
    assert grades() == {"Ani": "100.00", "Dedi": "", "Eka": ""}
    best = offered(client.get("/class-cells/feedback/Dedi 12?at=M6").text)[0]
    assert best == {"columns": {"Angka X": {"quantity": "reynolds"}}}
    change(client, "Dedi 12", **{"answer-1": json.dumps(best)})
    corrected = grades()
    change(client, "Dedi 12", undo="1")
    assert grades()["Eka"] == ""
    check(client, {"class": "new"}, Ani=student("a"), Dedi=student("d"), Eka=student("d"))
    assert corrected == grades() and corrected["Eka"]


def test_a_missing_length_is_asked_once_for_the_class(client, grades):
    bare = student("a").replace("Length (m),1.5\n", "")
    assert "2 to review" in check(client, Ani=bare, Budi=bare)
    page = client.get("/class/feedback/Ani 11").text
    assert "length is not on the sheet" in words(page) and ".toml" not in words(page)
    change(client, "Ani 11", kind="setting", name="length", header="", value="1,5", unit="m")
    assert grades() == {"Ani": "100.00", "Budi": "100.00"}


def test_a_review_reaches_the_feedback_and_outlasts_a_later_download(client, grades):
    check(client, Ani=student("a"), Citra=student("c"))
    assert "from 0 to 100" in client.post("/class/feedback/Citra 12", data={"mark": "120"}).text
    change(client, "Citra 12", mark="77,5", comment="=Lihat <b>f</b>")
    check(client, {"class": "same"}, Ani=student("a"), Citra=student("c"), Eka=student("a"))
    assert grades() == {"Ani": "100.00", "Citra": "77.50", "Eka": "100.00"}
    with zipfile.ZipFile(io.BytesIO(client.get("/archives/check.zip").data)) as archive:
        assert b"=Lihat &lt;b&gt;f" in archive.read("feedback/Citra 12.html")
        assert not [name for name in archive.namelist() if name.startswith(".")]
    change(client, "Citra 12", mark="")
    assert grades()["Citra"] == "85.71"


def test_a_class_from_the_terminal_is_reviewed_under_the_instructors_own_keys(client, tmp_path):
    folder = tmp_path / "work/data/class"
    (folder / "late").mkdir(parents=True)
    for name in ("citra.csv", "lab.csv", "late/lab.csv"):
        (folder / name).write_text(student("c"), encoding="utf-8")
    (folder / "review.toml").write_text('# week 3\n[Citra]\ncomment = "Mine"\n')
    headloss("check", folder, "--out", tmp_path / "work")
    change(client, "citra", verdict="correct", cells='["O7"]')
    change(client, "lab", mark="50")
    done = json.loads(headloss("check", folder, "--out", tmp_path / "other", "--json").stdout)
    assert [round(each["mark"], 1) for each in done["submissions"]] == [87.5, 50, 85.7]
    assert (folder / "review.toml").read_text().startswith('# week 3\n[Citra]\ncomment = "Mine"\n')


def test_a_submission_that_changed_since_its_mark_says_so(client, tmp_path):
    sheet = tmp_path / "work/class/ani.csv"
    sheet.parent.mkdir(parents=True)
    sheet.write_text(student("c"), encoding="utf-8")
    headloss("check", sheet.parent, "--out", tmp_path / "work")
    sheet.write_text(student("a"), encoding="utf-8")
    assert "have changed since" in client.get("/class/feedback/ani").text
    page = change(client, "ani")
    assert "Mark: 100.0" in page and "have changed since" not in page


def test_a_class_outside_the_work_folder_is_listed_but_not_opened(client, tmp_path):
    (tmp_path / "ani.csv").write_text(student("c"), encoding="utf-8")
    headloss("check", tmp_path / "ani.csv", "--out", tmp_path / "work")
    assert "85.7" in client.get("/class").text
    assert client.get("/class/feedback/ani").status_code == 400
    assert client.post("/class/feedback/ani", data={"mark": "1"}).status_code == 400
    assert not (tmp_path / "review.toml").exists()


def test_marks_outlast_several_uploads_and_a_new_version_awaits_review(client, grades):
    check(client, Ani=student("a"), Citra=student("c"))
    late = (io.BytesIO(student("a").encode()), "Eka_13_assignsubmission_file_lab.csv")
    finished(client, client.post("/check", data={"submissions": late, "class": "same"}))
    change(client, "Ani 11", mark="60")
    change(client, "Citra 12", mark="50")
    check(client, {"class": "same"}, Ani=student("a"), Citra=student("c"))
    assert grades() == {"Ani": "60.00", "Citra": "50.00", "Eka": "100.00"}
    again = (io.BytesIO(student("b").encode()), "Citra_12_assignsubmission_file_new.csv")
    page = finished(client, client.post("/check", data={"submissions": again, "class": "same"}))
    assert grades()["Citra"] == "" and "Other files were handed in" in page
    change(client, "Citra 12", reviewed="yes")
    assert grades()["Citra"] == "50.00"


def test_an_accepted_mark_that_moves_awaits_review_again(client, grades):
    check(client, Dedi=student("d").replace(",Re,", ",Angka X,"))
    change(client, "Dedi 11", reviewed="yes")
    assert grades()["Dedi"]
    page = change(client, "Dedi 11", **{"answer-1": '{"columns": {"Angka X": "reynolds"}}'})
    assert "has changed since" in page and "those of Dedi" in page
    assert not grades()["Dedi"]
    forget = offered(client.get("/class").text)[0]
    finished(client, client.post("/class", data={"answer-1": json.dumps(forget)}))
    assert grades()["Dedi"]


def keyed_class(folder, key=None):
    """A key and Moodle's download, in which Budi and Citra share a header that says nothing."""
    right = lab.worked()
    odd = lab.worked(steps={"τ0 (Pa)": lambda x: x["f"] * x["V (m/s)"]})
    odd = lab.renamed(odd, {"τ0 (Pa)": "Geser"})
    sheets = {
        name: "\n".join(",".join(map(str, row)) for row in [*lab.table(own), *lab.mean_f(own)])
        for name, own in {"Ani": right, "Budi": odd, "Citra": odd}.items()
    }
    return lab.save(folder / "model.xlsx", Lab=key or lab.key_rows()).read_bytes(), sheets


def test_a_column_is_pointed_at_the_key_once_for_all(client, grades, tmp_path):
    key, sheets = keyed_class(tmp_path)
    page = check(client, {"key": (io.BytesIO(key), "model.xlsx")}, **sheets)
    assert "The key model.xlsx, as it was understood" in page and "<mfrac>" in page
    assert grades() == {"Ani": "100.00", "Budi": "", "Citra": ""}
    assert "Which of the key" in words(client.get("/class/feedback/Budi 12").text)
    change(client, "Budi 12", column="Geser", meant="τ0 (Pa)")
    assert grades() == {"Ani": "100.00", "Budi": "85.71", "Citra": "85.71"}
    assert "0.03" in words(client.get("/class/feedback/Budi 12?at=K3").text)
    assert '"column" value="Time (s)"' in client.get("/class/feedback/Ani 11?at=C4").text
    late = (io.BytesIO(sheets["Budi"].encode()), "Eka_14_assignsubmission_file_lab.csv")
    finished(client, client.post("/check", data={"submissions": late, "class": "same"}))
    assert grades()["Eka"] == "85.71"


def test_a_key_that_disagrees_with_the_physics_is_accepted_on_the_page(client, grades, tmp_path):
    key, sheets = keyed_class(tmp_path, lab.key_rows({"Re": "=G#*$B$1/2000/$B$4"}))
    page = check(client, {"key": (io.BytesIO(key), "model.xlsx")}, Ani=sheets["Ani"])
    assert "0.500 times the Reynolds number" in page and ".toml" not in words(page)
    assert grades() == {"Ani": ""}
    finished(client, client.post("/class", data={"as_in_key": "Re"}))
    assert grades() == {"Ani": "85.71"}


def test_an_uploaded_rig_and_review_apply_to_the_class(client, grades):
    bare = student("a").replace("Length (m),1.5\n", "")
    files = {"rig": b'length = "1.5 m"', "review": b"[Budi]\nmark = 60"}
    sent = {name: (io.BytesIO(content), "x.toml") for name, content in files.items()}
    check(client, sent, Ani=bare, Budi=bare)
    assert grades() == {"Ani": "100.00", "Budi": "60.00"}


@pytest.mark.parametrize("route", ["/check", "/sheets"])
def test_an_empty_upload_is_refused(client, tmp_path, route):
    assert client.post(route).status_code == 400
    assert not (tmp_path / "work").exists()


def test_a_request_for_cells_that_are_none_changes_no_mark(client, grades):
    check(client, Ani=student("a"))
    assert client.get("/class-cells/feedback/Ani 11?at=nowhere").status_code == 404
    verdict = {"verdict": "wrong", "cells": "O7"}  # not a list
    assert client.post("/class/feedback/Ani 11", data=verdict).status_code == 400
    assert grades() == {"Ani": "100.00"}
