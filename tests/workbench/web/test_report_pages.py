import io

import docx
import pytest

from tests.support import example
from tests.workbench.web.client import final, upload, words


@pytest.fixture
def raw(client, tmp_path):
    upload(client, "a.csv", example("fittings").read_bytes())
    (tmp_path / "work/data/raw/a.toml").write_text('figures = "none"\n')
    return tmp_path / "work/data/raw"


def send(client, name, content):
    data = {"template": (io.BytesIO(content), name)}
    return client.post("/word-template/a.csv", data=data, follow_redirects=True)


def test_an_uploaded_template_shapes_the_download_until_it_is_lost(client, raw):
    campus, file = docx.Document(), io.BytesIO()
    campus.sections[0].header.paragraphs[0].text = "Universitas Contoh"
    campus.save(file)
    assert '"kampus.docx" selected' in send(client, "../kampus.docx", file.getvalue()).text
    made = final(client, client.post("/run/a.csv", data={"then": "docx"})).data
    header = docx.Document(io.BytesIO(made)).sections[0].header
    assert header.paragraphs[0].text == "Universitas Contoh"
    (raw / "kampus.docx").unlink()
    assert "no longer there" in client.get("/report/a.csv").text


def test_a_damaged_template_is_refused_and_nothing_is_saved(client, raw):
    page = send(client, "kampus.docx", b"PK half")
    assert page.status_code == 400
    assert "This template is damaged" in words(page.text)
    assert {path.name for path in raw.iterdir()} == {"a.csv", "a.toml"}
    assert "word_template" not in (raw / "a.toml").read_text()


def test_the_page_says_what_to_settle_first_in_its_own_terms(client, raw):
    shown = words(client.get("/report/a.csv").text)
    assert "To settle first" in shown
    assert "under Uncertainties" in shown
    assert "[uncertainty]" not in shown


def test_the_source_of_the_readings_can_be_typed_beside_the_report(client, raw):
    assert 'name="name" value="source"' in client.get("/report/a.csv").text
    (raw / "a.toml").write_text('figures = "none"\nsource = "Lab Hidrolika"\n')
    assert "Lab Hidrolika" in words(client.get("/report/a.csv").text)
