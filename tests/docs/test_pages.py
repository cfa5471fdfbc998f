import re
from functools import cache

import pytest

from docs import quantities
from pipeline.ingest.notation import numbers
from pipeline.ingest.recipe.functions import FUNCTIONS
from pipeline.ingest.recipe.syntax import parse
from tests.docs.blocks import PAGES, ROOT, blocks_in
from tests.support import EXAMPLES, EXPERIMENTS, contents

TRANSLATIONS = {
    "assistant.md": "id/asisten.md",
    "student.md": "id/mahasiswa.md",
    "instructor.md": "id/dosen.md",
}


def read(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_list_of_quantities_is_current():
    assert quantities.PAGE.read_text("utf-8") == quantities.page()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        assert (page.parent / file).is_file()
        assert not anchor or anchor in anchors(page.parent / file)


@pytest.mark.parametrize(("english", "indonesian"), TRANSLATIONS.items())
def test_an_indonesian_page_has_the_same_commands_and_pictures(english, indonesian):
    original, translation = read(english), read(indonesian)
    assert typed_in(original) == typed_in(translation.replace(" --lang id", ""))
    pictures = re.findall(r"images/en/(.*)\)", original)
    assert pictures == re.findall(r"images/id/(.*)\)", translation)


def typed_in(markdown):
    """Commands and settings, whose numbers may have decimal commas."""
    typed = (block for block in blocks_in(markdown) if block.language in ("sh", "toml"))
    return [re.sub(r"(?<=\d),(?=\d)", ".", block.text) for block in typed]


@pytest.mark.parametrize("name", [*TRANSLATIONS, *TRANSLATIONS.values(), "workbench.md"])
def test_words_in_italics_are_words_of_the_product(name):
    wording = wording_in("id" if name.startswith("id/") else "en")
    prose = " ".join(re.sub(r"(?s)```.*?```|`.*?`|\*\*", "", read(name)).split())
    named = re.findall(r"\*(.+?)\*", prose)
    assert named
    assert [words for words in named if words not in wording] == []


@cache
def wording_in(lang):
    files = (path.read_text("utf-8") for path in (ROOT / "pipeline").rglob("*.toml"))
    return "\n".join(re.findall(rf"\b{lang} = .*", "\n".join(files)))


def test_the_gallery_has_every_experiment():
    assert set(re.findall(r"gallery/(.*)\.png", read("gallery.md"))) == set(EXPERIMENTS)


def test_every_picture_is_shown_somewhere():
    shown = "".join(page.read_text("utf-8") for page in PAGES)
    pictures = [
        path.relative_to(ROOT / "docs").as_posix() for path in ROOT.glob("docs/images/*/*.png")
    ]
    assert pictures
    assert [picture for picture in pictures if picture not in shown] == []


def test_the_recipe_page_lists_every_function_and_its_formulas_parse():
    page = read("recipes.md")
    listed = page[page.index("| Arranging") : page.index("These differ")]
    assert set(re.findall(r"`(\w+)`", listed)) == FUNCTIONS.keys()
    for formula in re.findall(r'`"?(=[^`"]+)"?`', page):
        parse(formula)


def test_the_typed_numbers_are_read_as_the_page_says():
    rows = re.findall(r"(?m)^\| `(.+?)` \| ([\d.e-]+) \|", read("sheets.md"))
    assert len(rows) == 8
    for typed, meant in rows:
        assert numbers.parse(typed).value == pytest.approx(float(meant)), typed


def test_data_practice_has_the_files_that_init_gives():
    assert contents(ROOT / "data/practice") == contents(EXAMPLES.with_name("practice"))
