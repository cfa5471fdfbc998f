import re
import shutil
from pathlib import Path

import pytest

import pipeline
from docs import quantities
from pipeline.ingest.recipe.functions import FUNCTIONS
from pipeline.ingest.recipe.syntax import parse
from tests.docs.blocks import PAGES, ROOT
from tests.support import EXAMPLES, contents, example


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_list_of_quantities_is_current():
    assert quantities.PAGE.read_text("utf-8") == quantities.page()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        assert (page.parent / file).is_file()
        assert not anchor or anchor in anchors(page.parent / file)


def test_the_students_settings_work(tmp_path):
    uncertainty, looks, figures = blocks("student.md", "toml")
    sheet = Path(shutil.copy(example("friction"), tmp_path))
    sheet.with_suffix(".toml").write_text(looks + uncertainty + figures, "utf-8")
    results = pipeline.reduce(sheet)
    # Two heads, each read to 1 mm.
    assert results.table["u_head_loss_measured_m"][0] == pytest.approx(1e-3 * (2 / 12) ** 0.5)
    page = (pipeline.report(results, tmp_path, formats="html") / "report.html").read_text("utf-8")
    assert re.findall(r"<b>Gambar (.*)\.</b>", page) == ["4.7", "4.8", "4.9", "L.1"]
    assert "Diagram Moody pipa uji" in page
    assert results.table["agrees_with_theory"].notna().all()
    assert "L/min" in page


def test_the_recipe_page_is_true(tmp_path):
    (sheet := tmp_path / "lab.csv").write_text(*blocks("recipes.md", "csv"), "utf-8")
    sheet.with_suffix(".toml").write_text(blocks("recipes.md", "toml")[0], "utf-8")
    table = pipeline.reduce(sheet).table
    assert list(table["head_loss_measured_m"]) == pytest.approx([0.127, 0.161, 0.297])
    assert table["discharge_m3_s"][0] == pytest.approx(0.003 / 92.4)
    page = (ROOT / "docs/recipes.md").read_text("utf-8")
    listed = page[page.index("| Arranging") : page.index("These differ")]
    assert set(re.findall(r"`(\w+)`", listed)) == FUNCTIONS.keys()
    for formula in re.findall(r"`(=[^`]+)`", page):
        parse(formula)


def test_data_practice_has_the_files_that_init_gives():
    assert contents(ROOT / "data/practice") == contents(EXAMPLES.with_name("practice"))
