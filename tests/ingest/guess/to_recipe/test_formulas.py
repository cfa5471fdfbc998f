"""A map that is written as a recipe keeps its runs."""

import pytest

import pipeline
from tests.ingest.bench import assert_map_repeats_the_guess, printed_recipe
from tests.ingest.guess.sheets import PIPE, csv_sheet, messages


def test_runs_among_many_uneven_gaps_get_several_blocks_of_short_formulas(tmp_path):
    flows = [round(0.1 + run / 1000, 4) + 0.0001 for run in range(210)]
    rows = (f"{flow:.4f} | {150 + run}" + "\n" * (2 + run % 2) for run, flow in enumerate(flows))
    path = csv_sheet(tmp_path, "Q (L/s) | Δh (mm)\n" + "".join(rows))
    assert list(pipeline.reduce(path).table["discharge_m3_s"] * 1000) == pytest.approx(flows)
    assert printed_recipe(path).count("[[runs]]") > 1
    assert_map_repeats_the_guess(path)


def test_a_stated_join_to_a_run_that_is_not_there_is_refused(tmp_path):
    toml = f"""{PIPE}experiment = "friction"
        [[tables]]
        top = 1
        lines = "2-3"
        columns.A = {{ quantity = "discharge", unit = "L/s" }}
        [[tables]]
        top = 1
        lines = "2-3"
        ties = [{{ rows = "1-2", runs = "2-3" }}]
        columns.B = {{ quantity = "head_difference", unit = "mm" }}
    """
    path = csv_sheet(tmp_path, "Q | Δh\n0.1 | 150\n0.15 | 310", toml)
    assert "the sheet has changed here since its map was printed" in messages(path)
