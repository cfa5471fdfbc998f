"""What holds for every chapter: its order, its citations and its numbers."""

import csv
import re

import pytest

from pipeline.calculation.expression import Symbol
from pipeline.reporting.document import (
    Equation,
    Figure,
    Heading,
    Paragraph,
    Reference,
    Table,
    kind_of,
)
from pipeline.reporting.formats import tables
from pipeline.reporting.sections import build_report
from tests.support import (
    DATA,
    EXPERIMENTS,
    FIRST_RELEASED,
    column,
    example,
    example_report,
    example_rows,
    find,
    reduction,
    said,
    section,
    write_sheet,
)

CHAPTER = [
    "Summary",
    "Apparatus",
    "Method",
    "Results",
    "Discussion",
    "Conclusions",
    "Symbols",
    "References",
]
NUMBER = re.compile(r"(?<![\w.])\d+(?:\.(\d+))?")
# What is no result: counts, names, years, and the constants of theory and of a range of validity.
NO_RESULT = re.compile(
    r"\d+ (of (the )?\d+ )?(\w+ )?(runs?|pipes?|points|hoses|trials|readings|traverses|warnings?)\b"
    r"|(Smooth|Rough|[Tt]rial|run) \d|\(\d{4}\)|95 %|within 10 %|than 50 mm|at least 70|f/8"
    r"|limit of [\d.]+|the ideal 0.50|calibration-\d"
    r"|be 1 in laminar flow and 1.75 to 2"
)


def numbered(report):
    return {(kind_of(b), b.name): b for b in report.blocks if getattr(b, "number", "")}


def references(blocks):
    return [
        p for b in blocks if isinstance(b, Paragraph) for p in b.parts if isinstance(p, Reference)
    ]


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_a_chapter_opens_with_its_answer_and_has_every_part(name):
    report = example_report(name)
    assert [each.text for each in report.each(Heading) if each.level == 1][:8] == CHAPTER
    first_page = report.blocks[: report.opening]
    assert [kind_of(b) for b in first_page if not isinstance(b, Paragraph)] == ["heading", "figure"]
    assert sum(len(each.text) for each in first_page if isinstance(each, Paragraph)) < 1100
    assert any(getattr(block, "sketch", None) for block in section(report, "Apparatus"))
    figures = sum(not each.number.startswith("A") for each in report.each(Figure))
    assert {"meter": 3, "reynolds": 2}.get(name, 4) <= figures <= 10
    explained = {each.parts[0].symbol for each in section(report, "Symbols")}
    assert {"D", "V", "Re", "ν" if name == "reynolds" else "g"} <= explained
    for source in section(report, "References"):
        assert said(report).count(re.match(r"\w+", source.text)[0]) > 1, source.text


@pytest.mark.parametrize(
    "settings", [{}, {"layout": "thesis"}, {"layout": "chapter", "figures": "rig, 1"}]
)
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_table_figure_and_equation_is_cited_and_every_citation_leads_to_one(name, settings):
    report = example_report(name, **settings)
    blocks = numbered(report)
    assert {(r.kind, r.name, r.number) for r in references(report.blocks)} == {
        (*key, b.number) for key, b in blocks.items()
    }
    assert len({(kind, block.number) for (kind, _), block in blocks.items()}) == len(blocks)
    assert all(each.number for kind in (Table, Figure) for each in report.each(kind))
    assert not re.search(r"[\x00-\x08\x1e]|\(\)|  ", said(report))


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_number_in_the_prose_is_its_tables(name):
    """To the digit, in a table that its section cites. Summary and conclusions may use any."""
    report, checked = example_report(name), 0
    blocks = numbered(report)
    every = [block for block in report.each(Table) if not block.number.startswith("A")]
    for title in ("Summary", "Apparatus", "Results", "Discussion", "Conclusions"):
        parts = [[]]
        for block in section(report, title):
            parts.append([]) if isinstance(block, Heading) else parts[-1].append(block)
        for part in parts[: 1 if title == "Results" else None]:  # not the warnings
            cited = [blocks[r.kind, r.name] for r in references(part) if r.kind == "table"]
            cited = every if title in ("Summary", "Conclusions") else cited
            cells = " ".join(
                cell for table in cited for row in tables.rows(table, "en") for cell in row
            )
            tabled = [(float(m[0]), 0.5 * 10 ** -len(m[1] or "")) for m in NUMBER.finditer(cells)]
            prose = " ".join(p for b in part for p in getattr(b, "parts", ()) if isinstance(p, str))
            for number in NUMBER.finditer(NO_RESULT.sub("", prose)):
                value, half = float(number[0]), 0.5 * 10 ** -len(number[1] or "")
                is_there = (
                    abs(value - cell) <= half * 1.0001
                    for cell, own in tabled
                    if own <= half or value == cell
                )
                assert any(is_there), (title, number[0])
                checked += 1
    assert checked > (20 if name in FIRST_RELEASED else 10)


@pytest.mark.parametrize("name", [*FIRST_RELEASED, "friction-thesis"])
def test_the_first_releases_files_keep_their_names_and_columns(name):
    report = example_report(name)
    made = {each.name: [] for each in report.each(Figure)}
    headings = {t.name: [tables.heading(c.label) for c in t.columns] for t in report.each(Table)}
    lines = (
        line.split("\t")
        for line in (DATA / "first-release-files.tsv").read_text("utf-8").splitlines()
    )
    released = [line[1:] for line in lines if line[0] == name]
    assert len(released) >= 9
    for file, *columns in released:
        assert file in (headings if columns else made)
        assert set(columns) <= set(headings.get(file, ())) | {"Source"}, file


def test_the_thesis_layout_numbers_its_blocks_as_their_files_are():
    report = example_report("friction-thesis")
    assert all(int(block.name[:2]) == int(block.number) for block in numbered(report).values())


def test_groups_are_kept_apart_and_what_was_left_out_is_listed(tmp_path):
    settings, header, rows = example_rows("friction")
    lines = [[group, *row] for group in "AB" for row in rows[10:15]]
    sheet = write_sheet(tmp_path / "a.csv", [*settings, [], ["Group", *header], *lines])
    report = build_report(reduction(sheet, exclude={"2": "a bubble"}))
    assert column(find(report, "pipes"), "Pipe").tolist() == [
        "Group A, Smooth 3",
        "Group B, Smooth 3",
    ]
    assert column(find(report, "runs"), "Run").tolist() == [1, *range(3, 11)]
    assert tables.rows(find(report, "left-out"), "en") == [("2", "the whole run", "a bubble")]


@pytest.mark.parametrize(
    ("columns", "settings", "words", "symbol"),
    [
        (
            {"Level rise (cm)": 10, "Time (s)": 40},
            {"tank_area": 0.1},
            "rise of the level in a tank",
            "A_t",
        ),
        ({"Hanging mass (kg)": 2, "Time (s)": 30}, {"lever_ratio": 3}, "a mass on a lever", "m_h"),
        ({"Notch head (mm)": 30}, {"notch_angle": 90, "notch_coefficient": 0.6}, "V-notch", "H_n"),
        ({"Metered velocity (m/s)": 0.7}, {}, "a metered mean velocity", "V_m"),
        ({"Discharge (L/s)": 0.2}, {"manometer_angle": 30}, "The tube is inclined", "θ_m"),
    ],
)
def test_the_method_is_that_of_the_sheets_own_instruments(
    tmp_path, columns, settings, words, symbol
):
    sheet = write_sheet(
        tmp_path / "a.csv", [[*columns, "Head difference (mm)"], [*columns.values(), 40]]
    )
    report = build_report(reduction(sheet, diameter=0.02, length=1, **settings))
    assert words in said(report)
    assert symbol in {each.parts[0].symbol for each in section(report, "Symbols")}
    assert any(isinstance(block, Equation) for block in section(report, "Method"))


def test_a_sketch_has_the_sheets_own_dimensions():
    report = build_report(
        reduction(example("valve-elbow"), length="7.5 m", elbows=4, figures="rig")
    )
    (figure,) = report.each(Figure)
    words = [note.text for note in figure.sketch.notes]
    assert "PVC: D = 20.9 mm; L = 7.5 m; ε = 0.0015 mm; 4 elbows" in words
    assert {f"P{gauge}" for gauge in range(1, 7)} <= set(words)


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_no_numbered_equation_only_renames_a_value(name):
    equations = [each for each in example_report(name).each(Equation) if each.number]
    assert equations
    assert not [each for each in equations if isinstance(each.sides[-1], Symbol)]


@pytest.mark.parametrize("name", [*EXPERIMENTS, "pitot-traverse"])
def test_the_second_releases_files_keep_their_names_and_numbers(name):
    lines = (DATA / "second-release-files.tsv").read_text("utf-8").splitlines()
    rows = [line.split("\t") for line in lines if line.startswith(f"{name}\t")]
    released = {(kind, file) for _, kind, files in rows for file in files.split()}
    assert len(released) >= 5
    assert released <= numbered(example_report(name)).keys()


@pytest.mark.parametrize("lang", ["en", "id"])
@pytest.mark.parametrize("name", [*EXPERIMENTS, "friction-thesis", "pitot-traverse"])
def test_the_second_releases_csv_files_keep_their_columns_in_order(name, lang):
    report = example_report(name) if lang == "en" else example_report(name, lang=lang)
    made = {
        table.name: tables.as_csv(table, lang, synthetic=report.options.synthetic)
        for table in report.each(Table)
    }
    lines = (DATA / "second-release-columns.tsv").read_text("utf-8").splitlines()
    released = [line.split("\t")[2:] for line in lines if line.startswith(f"{name}\t{lang}\t")]
    assert len(released) >= 3
    for file, *columns in released:
        rows = made[file].decode("utf-8-sig").splitlines()
        header = next(csv.reader(rows, delimiter=";" if lang == "id" else ","))
        assert [each for each in header if each in columns] == columns, file


def test_a_second_roughness_is_in_the_csv_file_and_is_not_printed():
    walls = find(example_report("friction"), "walls")
    assert tables.as_csv(walls, "en", synthetic=False).decode().endswith(",1,0.5304\n")
    assert tables.rows(walls, "en")[-1][-1] == "0.472 ± 0.094"
