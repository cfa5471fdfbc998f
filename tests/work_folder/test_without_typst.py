"""Windows on ARM has no typst. Only the PDF is missing there, and a message says why."""

import shutil
import sys

import pytest
import typst

from pipeline.work_folder.runner import program_digest
from pipeline.workbench.web.pages import create_app
from tests.support import example, headloss
from tests.workbench.web.client import final, words


@pytest.fixture
def work(tmp_path, monkeypatch):
    raw = tmp_path / "data/raw"
    raw.mkdir(parents=True)
    shutil.copy(example("fittings"), raw / "a.csv")
    (raw / "a.toml").write_text('figures = "none"\n')
    monkeypatch.setitem(sys.modules, "typst", None)
    program_digest.cache_clear()
    yield tmp_path
    program_digest.cache_clear()


def test_the_rest_is_made_and_the_pdf_follows_once_typst_is_there(work):
    command = ["run", work / "data/raw", "--out", work, "--format", "docx,pdf", "--jobs", 1]
    done = headloss(*command)
    assert done.exit_code == 0
    assert "report.pdf was left out" in done.stderr
    assert [file.name for file in work.glob("reports/a/report.*")] == ["report.docx"]

    sys.modules["typst"] = typst
    program_digest.cache_clear()
    assert "left out" not in headloss(*command).stderr
    assert (work / "reports/a/report.pdf").read_bytes().startswith(b"%PDF")


def test_the_pages_pdf_button_leads_to_the_message(work):
    client = create_app(work, formats=["pdf"], jobs=1).test_client()
    page = final(client, client.post("/run/a.csv", data={"then": "pdf"}))
    assert page.status_code == 200
    assert "report.pdf was left out" in words(page.text)
