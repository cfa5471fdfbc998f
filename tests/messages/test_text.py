import re
import string
from pathlib import Path

import pytest

import pipeline
from pipeline.glossary import quantities
from pipeline.inputs.readings import missing
from pipeline.messages.text import LANGUAGES, Text, catalogue, joined, say, text, wording_files
from pipeline.reporting.document import Figure, Heading, Paragraph, Table
from pipeline.reporting.document.display import translated
from tests.support import EXPERIMENTS, example_report, reduced

ENTRIES = {
    f"{file}.{name}": entry for file in wording_files() for name, entry in catalogue(file).items()
}


def test_every_entry_is_in_every_language_with_the_same_fields():
    for key, entry in ENTRIES.items():
        assert set(entry) == set(LANGUAGES), key
        english, indonesian = (
            {field for _, field, *_ in string.Formatter().parse(entry[lang])} - {None}
            for lang in LANGUAGES
        )
        assert english == indonesian, key
        words = re.sub(r"\{.*?}", "", entry["en"]).split()
        assert entry["id"] != entry["en"] or len(words) < 6, key


def test_every_key_that_the_code_names_exists():
    for path in Path(pipeline.__file__).parent.rglob("*"):
        if path.suffix in (".py", ".html"):
            source = path.read_text(encoding="utf-8")
            keys = re.findall(r'\b(?:text|t)\(\s*"([\w-]+\.\w+)"\s*[,)]', source)
            for file in re.findall(r'_t = texts_of\("(.*)"\)', source):
                keys += [f"{file}.{key}" for key in re.findall(r'\b_t\(\s*"(\w+)"\s*[,)]', source)]
            assert set(keys) <= ENTRIES.keys(), path
            for key in re.findall(r'\.add_finding\(\s*"([\w.-]+)"', source):
                assert {key, f"{key}_gist", f"{key}_claim"} & ENTRIES.keys(), key


def test_every_quantity_and_choice_has_its_words():
    for entry in quantities().values():
        assert entry.label.en and entry.label.id
        assert {f"choice.{choice}" for choice in entry.choices} <= ENTRIES.keys()


def test_numbers_take_the_decimal_comma_and_users_text_does_not():
    said = text("friction.n_of", pipe="{1.5} in", n=1.044)
    assert said.id.startswith("{1.5} in")
    assert "n = 1,04" in said.id


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_an_indonesian_report_has_no_english_and_no_decimal_point(name):
    report = example_report(name, lang="id", method="thesis", layout="full")
    words = [
        b.text for b in report.each(Paragraph) if b.tone != "source"
    ]  # titles stay as they are
    words += [block.text for block in report.each(Heading)]
    words += [
        note.text for figure in report.each(Figure) if figure.sketch for note in figure.sketch.notes
    ]
    words += [block.caption for kind in (Table, Figure) for block in report.each(kind)]
    words += [series.label for figure in report.each(Figure) for series in figure.series]
    for table in report.each(Table):
        words += [
            word for column in table.columns for word in (column.label.name, *column.cells("id"))
        ]
    unquoted = re.sub(r'"[^"]*"', "", "\n".join(words))
    english = "the|and|of|against|loss|measured|assumed|galvanized|smooth|rough|mitre|wavy"
    assert not re.findall(rf"(?i)\b(?:{english})\b|\d\.\d", unquoted)


def test_each_wording_for_the_page_replaces_one_and_needs_no_other_field():
    def fields(template):
        return {field for _, field, *_ in string.Formatter().parse(template)} - {None}

    for key, entry in catalogue("on_page").items():
        assert fields(entry["en"]) <= fields(ENTRIES[key]["en"]), key


def test_no_message_about_a_sheet_shows_toml_on_the_page():
    advice = re.compile(r'\.toml|{sidecar}|\w = "|\[(columns|exclude|labels)\]|headloss (map|ins)')
    elsewhere = ("help", "work", "setup", "report", "settings", "inspect", "course", "check")
    for key, entry in ENTRIES.items():
        if key.partition(".")[0] not in elsewhere:
            shown = catalogue("on_page").get(key, entry)
            assert not advice.search(shown["en"] + shown["id"]), key


@pytest.mark.parametrize(
    ("label", "indonesian"),
    [
        ("Galvanized", "Galvanis"),
        ("Smooth 12", "Halus 12"),
        ("wavy", "bergelombang"),
        ("Smooth operator", "Smooth operator"),
        ("12", "12"),
    ],
)
def test_only_a_label_that_is_a_usual_name_is_translated(label, indonesian):
    assert (say(translated(label), "en"), say(translated(label), "id")) == (label, indonesian)


@pytest.mark.parametrize("lang", LANGUAGES)
def test_a_missing_tap_is_named_in_words_that_the_settings_accept(tmp_path, lang):
    rows = [["Q (L/s)", "h1 (mm)", "x"], [0.2, 300, 270], [0.4, 400, 290]]
    message = missing("head_2", "a.csv").sentence.say(lang)
    assert "head_2" not in message
    columns = {"x": {"quantity": re.findall('"(.*?)"', message)[1], "unit": "mm"}}
    table = reduced(tmp_path, *rows, diameter=0.02, length=1, columns=columns).table
    assert table["head_loss_measured_m"].tolist() == pytest.approx([0.03, 0.11])


def test_a_text_knows_its_entry_and_the_entries_inside_it():
    inner = text("common.sheet", name="A")
    outer = text("common.cell", address=[joined([inner, "x"])])
    assert (inner.key, outer.key) == ("common.sheet", "common.cell")
    assert outer.mentions("common.sheet")
    assert not inner.mentions("common.cell")


def test_a_stored_text_has_only_its_wording():
    assert text("common.and").as_data() == {"en": "and", "id": "dan"}
    assert Text.from_data({"en": "and", "id": "dan"}) == text("common.and")


def test_a_field_is_replaced_inside_a_text_and_other_words_are_not():
    message = joined(["a.toml", missing("length", "a.csv").text], ": ")
    changed = message.with_field("sidecar", "a.pump.toml")
    assert changed.en.startswith("a.toml: no length")
    assert changed.en.endswith("in a.pump.toml or rig.toml.")
    assert "a.pump.toml" in changed.id
