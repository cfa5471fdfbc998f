"""Where word_template's path leads, and that a change of that file rebuilds the report."""

import shutil

import docx
import pytest

from pipeline.work_folder import watching
from tests.support import contents, example, headloss

FORMAT = ("--jobs", 1, "--format", "docx")


def save_template(path, header):
    document = docx.Document()
    document.sections[0].header.paragraphs[0].text = header
    path.parent.mkdir(exist_ok=True)
    document.save(path)


def header_in(folder):
    return docx.Document(folder / "reports/main/report.docx").sections[0].header.paragraphs[0].text


@pytest.fixture
def template(work):
    save_template(work / "forms/kampus.docx", "First")
    settings = "figures = 'none'\nword_template = '..\\..\\forms\\kampus.docx'"
    (work / "data/raw/main.toml").write_text(settings)
    return work / "forms/kampus.docx"


def test_a_changed_template_rebuilds_even_in_a_folder_that_was_moved(work, template, tmp_path):
    headloss("run", *FORMAT)
    assert header_in(work) == "First"
    assert "unchanged" in headloss("run", *FORMAT).stdout
    save_template(template, "Second")
    headloss("run", *FORMAT)
    assert header_in(work) == "Second"
    moved = shutil.copytree(work, tmp_path / "moved")
    save_template(moved / "forms/kampus.docx", "Third")
    assert headloss("report", "--out", moved, *FORMAT).exit_code == 0
    assert header_in(moved) == "Third"


@pytest.mark.parametrize(("content", "words"), [(None, "no such Word"), (b"PK", "is damaged")])
def test_a_lost_or_damaged_template_is_named_and_the_report_stays(work, template, content, words):
    headloss("run", *FORMAT)
    before = contents(work / "reports/main")
    template.write_bytes(content) if content else template.unlink()
    done = headloss("run", *FORMAT)
    assert done.exit_code == 1
    assert "kampus.docx: " in done.stderr
    assert words in done.stderr
    assert contents(work / "reports/main") == before


def test_the_terminal_lists_what_to_settle_on_every_run(work):
    shutil.copy(example("fittings"), work / "data/raw/bends.csv")
    (work / "data/raw/rig.toml").unlink(missing_ok=True)
    for _ in range(2):
        said = headloss("run", "data/raw/bends.csv", "--set", "figures=none", *FORMAT).stdout
        assert "To settle first in bends:\n  - State the uncertainty" in said


def test_watch_rebuilds_when_the_template_changes(work, template, monkeypatch):
    def two_rounds(_, others):
        yield
        assert [path.resolve() for path in others()] == [template.resolve()]
        save_template(template, "Second")
        yield

    monkeypatch.setattr(watching, "changes", two_rounds)
    assert headloss("watch", *FORMAT).exit_code == 0
    assert header_in(work) == "Second"
