import tomllib

import openpyxl
import pytest

from pipeline.assistant.listing import MOST_CHARACTERS
from pipeline.assistant.prompt import EXAMPLE, prompt_for
from pipeline.experiments import FORMS
from pipeline.ingest.recipe.functions import FUNCTIONS
from pipeline.ingest.settings.parsing import from_table
from pipeline.messages.problems import HeadlossError
from pipeline.reduction.from_sheet import understand
from tests.ingest.bench import save
from tests.support import headloss, write_sheet

ROWS = [["Q (L/s)", "left", "right", "hf"], [0.1, 30, 27, "=B2+C2"], [0.2, 99, 91, "=B3+C3"]]


def test_the_prompt_teaches_the_whole_language_and_shows_the_cells(tmp_path):
    prompt = prompt_for(understand(write_sheet(tmp_path / "lab.xlsx", ROWS), {"lang": "id"}))
    needed = {
        name for form in FORMS.values() for need in form.needs for way in need for name in way
    }
    for word in (*needed, *(f"`{name}`" for name in FORMS), *(f"{name}(" for name in FUNCTIONS)):
        assert word in prompt
    assert 'A1: "Q (L/s)" | B1: "left"' in prompt
    assert "{=B2+C2}" in prompt
    assert "{=B3+C3}" not in prompt
    assert "in Indonesian, as one sentence" in prompt
    assert len(from_table(tomllib.loads(EXAMPLE), "").runs) == 2


def test_the_notice_comes_apart_and_only_the_rigs_settings_are_told(tmp_path):
    sheet = write_sheet(tmp_path / "lab.csv", ROWS)
    own = 'diameter = "13.6 mm"\nauthors = "Sari"\n[[runs]]\ntime = "=A1 +"'
    sheet.with_suffix(".toml").write_text(own, encoding="utf-8")
    done = headloss("map", sheet, "--prompt")
    assert done.exit_code == 0
    assert "leave this computer" in done.stderr.splitlines()[0]
    assert 'diameter = "13.6 mm"' in done.stdout
    assert "Sari" not in done.stdout
    assert headloss("map", sheet, "--prompt", "--confirm").exit_code == 2


def test_a_long_sheet_gives_a_short_prompt_with_its_ends_and_changes(tmp_path):
    rows = [["t", "valve", "p"], *([n, "open" if n < 1234 else "half", n % 7] for n in range(3000))]
    prompt = prompt_for(understand(write_sheet(tmp_path / "log.csv", rows), {}))
    cells = prompt[prompt.index("# The cells of") :]
    assert len(cells) < MOST_CHARACTERS / 10
    assert all(each in cells for each in ("A2: ", 'B1236: "half"', "A3001: ", "go on alike"))


def test_one_large_sheet_does_not_crowd_out_the_next(tmp_path):
    book = openpyxl.Workbook()
    for _ in range(300):
        book.active.append(["a long remark " * 15])
    book.create_sheet("Rig").append(["bore", 13.6])
    book.save(tmp_path / "lab.xlsx")
    prompt = prompt_for(understand(tmp_path / "lab.xlsx", {}))
    assert len(prompt) < 1.5 * MOST_CHARACTERS
    assert "is not shown" in prompt
    assert "B1: 13.6" in prompt


def test_the_prompt_shows_merges_the_ends_of_a_wide_row_and_the_rigs_file(tmp_path):
    (tmp_path / "rig.toml").write_text('length = "1.5 m"', encoding="utf-8")
    prompt = prompt_for(understand(save(tmp_path, [["Log"], range(1, 301)], merged="A1:C1"), {}))
    assert "Merged: A1:C1" in prompt
    assert "(and so on) | KM2: 299 | KN2: 300" in prompt
    assert 'length = "1.5 m"' in prompt


def test_a_file_that_cannot_be_opened_gets_no_prompt(tmp_path):
    (folder := tmp_path / "lab.csv").mkdir()
    with pytest.raises(HeadlossError, match="cannot be opened"):
        prompt_for(understand(folder, {}))
