"""The meanings that are offered for a header of a submission."""

import pytest

import pipeline
from pipeline.reduction.from_sheet import understand
from pipeline.reporting.inspection import inspect
from pipeline.workbench.views.header_card import header_card
from tests.support import write_sheet

RIG = [["Diameter (mm)", 12], ["Length (m)", 1.5], []]
HEADER = ["Volume (L)", "Time (s)", "H1 (mm)", "H2 (mm)", "Xyq"]
RUNS = [[5, 50, 400, 240], [5, 40, 500, 260], [5, 25, 800, 250]]


def test_a_header_is_offered_other_units_and_the_result_that_its_numbers_suggest(tmp_path):
    speeds = ([*run, 4.4 * 0.005 / run[1] / 3.1416 / 0.012**2] for run in RUNS)  # 10 % high
    found = understand(write_sheet(tmp_path / "a.csv", [*RIG, HEADER, *speeds]), {})
    head, unknown = (header_card(found, inspect(found), found.book, "", at) for at in ("C4", "E4"))
    assert {"columns": {"H1 (mm)": {"unit": "cm"}}} in [each.settings for each in head.units]
    assert unknown.meanings[0].settings == {
        "columns": {"Xyq": {"quantity": "velocity", "unit": "m/s"}}
    }


def card_over(cell, path, **settings):
    found = understand(path, settings)
    return header_card(found, inspect(found), found.book, "", cell)


def test_a_cell_outside_the_table_is_offered_no_meaning(tmp_path):
    card = card_over("A1", write_sheet(tmp_path / "a.csv", [*RIG, HEADER[:4], *RUNS]))
    assert (card.column, card.meanings, card.units) == (None, [], [])


def test_the_first_meaning_of_an_unknown_header_gives_the_missing_head_loss(tmp_path):
    path = write_sheet(tmp_path / "a.csv", [*RIG, ["Q (L/s)", "Xyq"], [0.1, 160], [0.2, 550]])
    best = card_over("B4", path, experiment="friction").meanings[0]
    table = pipeline.reduce(path, experiment="friction", **best.settings).table
    assert list(table["head_loss_measured_m"]) == pytest.approx([0.16, 0.55])


def test_a_column_keeps_its_fitting_under_another_meaning(tmp_path):
    header = ["Q (L/s)", "Elbow h1 (mm)", "Elbow h2 (mm)", "Mitre h1 (mm)", "Mitre h2 (mm)"]
    rows = [RIG[0], [], header, [0.1, 340, 300, 290, 240], [0.2, 460, 300, 280, 80]]
    card = card_over("B3", write_sheet(tmp_path / "a.csv", rows), experiment="fittings")
    entries = [each.settings["columns"]["Elbow h1 (mm)"] for each in card.meanings]
    heads = [each for each in entries if each["quantity"] in ("head_2", "head_difference")]
    assert {each["fitting"].lower() for each in heads} == {"elbow"}
