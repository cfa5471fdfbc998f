"""What holds for every experiment. Those over ``DECLARED`` include one that you add."""

import re

import pandas as pd
import pytest

import pipeline
from pipeline.experiments import EXPERIMENTS as DECLARED
from pipeline.glossary import quantities, quantity
from pipeline.messages.text import LANGUAGES, text
from pipeline.reporting.document import Figure, Table
from pipeline.reporting.sections import build_report
from pipeline.units import _parse, conversion
from pipeline.work_folder.starter import example_sheets
from tests.support import (
    DATA,
    EXPERIMENTS,
    FIRST_RELEASED,
    METHODS,
    assert_matches,
    example,
    example_report,
    example_rows,
    expected,
    reduction,
    said,
    section,
    write_sheet,
)


def declared_example(name):
    assert name in example_sheets(), f"Put an example.csv into the folder of {name}."
    return example(name)


@pytest.mark.parametrize("name", [*DECLARED, "friction-thesis"])
def test_results_match_the_independent_calculation(name):
    table = pipeline.reduce(declared_example(name)).table
    assert (DATA / "expected" / f"{name}.csv").exists(), (
        f"Work out the example's results to seven figures without this program, and put them in "
        f"tests/data/expected/{name}.csv, under some of these headers: {', '.join(table)}"
    )
    assert_matches(table, expected(name))


@pytest.mark.parametrize("name", DECLARED)
def test_the_example_has_every_main_result(name):
    found = reduction(declared_example(name))
    runs, overlay = found.runs, found.experiment.overlay
    only_for_rotameters = {"indication_error"}
    for result in {*found.experiment.headline.names, overlay.x, overlay.y} - only_for_rotameters:
        steps = [step for step in found.steps("standard") if step.name == result]
        lacking = {need for step in steps for need in step.needs if not runs.has(need)}
        why = f"Its steps lack {lacking}." if steps else "No step or column gives it."
        assert runs.has(result), f"{result} is empty in the example of {name}. {why}"


@pytest.mark.parametrize("name", DECLARED)
def test_the_example_gives_a_chapter_whose_equations_have_symbols(name):
    found = reduction(declared_example(name))
    plan = found.runs.calculation.plan
    for each in (n for steps in plan.values() for s in steps for n in (s.name, *s.inputs)):
        assert quantity(each).is_text or quantity(each).symbol, f"Give [{each}] a symbol."
    assert section(example_report(name), "Conclusions"), "End with page.conclude(...)."


@pytest.mark.parametrize("name", DECLARED)
def test_an_experiments_own_inputs_are_not_results(name):
    for entry in map(quantity, DECLARED[name].form.columns + DECLARED[name].form.settings):
        advice = f'Give [{entry.name}] role = "reading", or role = "rig" for a fixed size.'
        assert entry.role != "result" or not entry.experiment, advice


@pytest.mark.parametrize("name", DECLARED)
def test_the_help_lists_the_experiment(name):
    for lang in LANGUAGES:
        listed = re.findall(r"[\w-]+", text("help.template_experiment").say(lang))
        assert name in listed, f"Add it to template_experiment.{lang} in locales/help.toml."


def test_every_quantity_is_held_in_si():
    for entry in quantities().values():
        unit = _parse(entry.unit)
        assert unit, f"Add the unit of [{entry.name}] to pipeline/units/units.txt."
        is_si = unit.size == pytest.approx(1) or entry.unit in ("°", "rad", "%", "rpm")
        assert is_si, f'Give [{entry.name}] an SI unit, and shown = "{entry.unit}".'
        assert conversion(entry.unit, entry.shown), f"[{entry.name}] cannot be shown in that unit."


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_columns_alone_tell_the_experiment(name, tmp_path):
    settings, header, rows = example_rows(name)
    sheet = write_sheet(tmp_path / "sheet.xlsx", [*settings[1:], [], header, *rows])
    assert reduction(sheet).readings.options.experiment == name


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_examples_do_not_drown_in_warnings(name):
    assert len(pipeline.reduce(example(name)).warnings) <= 5


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_columns_are_the_same_in_every_language(name):
    pd.testing.assert_frame_equal(
        *(pipeline.reduce(example(name), lang=lang).table for lang in ("en", "id"))
    )


@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.parametrize(("name", "method"), METHODS)
def test_a_report_needs_no_particular_number_of_runs(name, count, method, tmp_path):
    settings, header, rows = example_rows(name)
    count += name == "water-main" and count == 1
    sheet = write_sheet(tmp_path / "few.csv", [*settings, [], header, *rows[:count]])
    report = build_report(reduction(sheet, method=method, lang="id", layout="full"))
    tables = list(report.each(Table))
    first = min(tables, key=lambda table: table.name) if name in FIRST_RELEASED else tables[0]
    assert len(first) in (count, count - 1, 3)
    assert list(report.each(Figure))
    assert section(report, "Kesimpulan")
    assert not re.search(r"\bnan\b| – ", said(report))


@pytest.mark.parametrize("name", ["valve-elbow", "hydroponic", "fittings", "meter", "pump"])
def test_synthetic_readings_say_so_wherever_they_show(name):
    report = example_report(name)
    assert all(figure.note == "Synthetic data" for figure in report.each(Figure))
    assert all("Synthetic data." in table.notes for table in report.each(Table))
    assert set(pipeline.reduce(example(name)).table["source"]) == {"synthetic readings"}
