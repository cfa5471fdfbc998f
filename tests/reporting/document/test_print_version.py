"""What is handed in says nothing of the program, and loses no result."""

import re

import pytest

from pipeline.reporting.document import Heading, Numbered, Paragraph, Table
from pipeline.reporting.document.print_version import for_print
from pipeline.reporting.formats import tables
from tests.support import EXPERIMENTS, example_report

OF_THE_PROGRAM = re.compile(
    r"headloss|settings file|\[(uncertainty|resolution|columns)\]|\.(toml|csv|xlsx|inp)\b|Warning"
)


def all_words(report):
    prose = [block.text for block in report.blocks if isinstance(block, Heading | Paragraph)]
    for table in report.each(Table):
        table = tables.with_marks(table, "en")
        prose += [column.label.name for column in table.columns]
        prose += [*table.notes, *table.asides, *map(" ".join, tables.rows(table, "en"))]
    return " ".join([*report.front_lines, *prose])


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_it_has_every_numbered_block_and_no_word_of_the_program(name):
    whole = example_report(name)
    printed = for_print(whole)
    assert OF_THE_PROGRAM.search(all_words(whole))
    assert not OF_THE_PROGRAM.findall(all_words(printed))
    numbers = [[b.number for b in r.blocks if isinstance(b, Numbered)] for r in (whole, printed)]
    assert numbers[0] == numbers[1]
    assert printed.blocks[printed.opening].text == "Apparatus"
    assert any("Synthetic data" in line for line in printed.marks) == whole.options.synthetic
    assert f"Source: {whole.options.source}" in printed.front_lines


def test_the_advice_is_a_list_of_its_own_with_the_warnings_first():
    first, second = (each.en for each in example_report("friction").advice)
    assert "each warning" in first
    assert "[uncertainty]" in second


def test_the_thesis_layout_hands_in_no_warnings_heading_and_lists_what_it_cites():
    printed = for_print(example_report("friction-thesis"))
    titles = [each.text for each in printed.each(Heading)]
    assert "Warnings and notes" not in titles
    assert titles[-1] == "References"
    cited = " ".join(each.text for each in printed.each(Paragraph) if each.tone != "source")
    sources = [each.text for each in printed.each(Paragraph) if each.tone == "source"]
    assert all(re.match(r"\w+", source)[0] in cited for source in sources)


def test_a_number_stays_on_one_line_with_its_unit_and_with_no_other_word():
    paragraphs = for_print(example_report("friction")).each(Paragraph)
    words = " ".join(part for each in paragraphs for part in each.parts if isinstance(part, str))
    assert "0.801\xa0mm²/s" in words
    assert "5 straight pipes" in words
