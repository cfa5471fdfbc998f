"""The author's own flow or loss is offered where it differs from ours, and never taken unasked."""

import pytest
from pytest import approx

import pipeline
from pipeline.reduction.from_sheet import understand
from tests.ingest.bench import refusal
from tests.ingest.guess.sheets import (
    BORE,
    FLOWS,
    LOSSES,
    PIPE,
    answered,
    flows_and_losses,
    questions,
    sheet,
)

LEGS = """
    Q (L/s)|h1 (mm)|h2 (mm)|hf (m)
    0.1|100|50|=(B2+C2)/1000 -> 0.15
    0.15|200|110|=(B3+C3)/1000 -> 0.31
    0.2|320|190|=(B4+C4)/1000 -> 0.51"""
OTHER_WAYS = {
    "legs added": LEGS,
    "legs added, typed": "Q (L/s)|h1 (mm)|h2 (mm)|hf (m)\n0.1|100|50|0.15\n0.15|200|110|0.31\n"
    "0.2|320|190|0.51",
    "legs added in two steps": """
        Q (L/s)|h1 (cm)|h2 (cm)|Δh (cm)|hf (m)
        0.1|10|5|=SUM(B2:C2) -> 15|=D2/100 -> 0.15
        0.15|20|11|=SUM(B3:C3) -> 31|=D3/100 -> 0.31
        0.2|32|19|=SUM(B4:C4) -> 51|=D4/100 -> 0.51""",
    "a meter's correction": """
        Rotameter (L/min)|Δh (mm)|Q (L/s)
        8|150|=(0.5*A2+2)/60 -> 0.1
        14|310|=(0.5*A3+2)/60 -> 0.15
        20|510|=(0.5*A4+2)/60 -> 0.2""",
    "a zero, under a header that is partly understood": """
        Q (L/s)|Δh (mm)|Δh corrected (mm)
        0.1|190|=B2-40 -> 150
        0.15|350|=B3-40 -> 310
        0.2|550|=B4-40 -> 510""",
    "a sloping tube, by a cell above": """
        sin|0.5

        Q (L/s)|Δh (mm)|hf
        0.1|300|=B4*$B$1 -> 150
        0.15|620|=B5*$B$1 -> 310
        0.2|1020|=B6*$B$1 -> 510""",
    "a tare": """
        Volume (L)|t (s)|Δh (mm)|Q (L/s)
        1.5|10|150|=(A2-0.5)/B2 -> 0.1
        2|10|310|=(A3-0.5)/B3 -> 0.15
        2.5|10|510|=(A4-0.5)/B4 -> 0.2""",
    "a lone mass that is not the runs'": """
        Mass (g)|25

        t (s)|Δh (mm)|Q (L/s)
        20|150|0.1
        14|310|0.15
        9|510|0.2""",
}


@pytest.mark.parametrize("lines", OTHER_WAYS.values(), ids=OTHER_WAYS)
def test_a_likelier_way_is_asked_about_and_offered_first(tmp_path, lines):
    path = sheet(tmp_path, lines)
    assert "that the readings give. Which is right?" in refusal(path)
    assert flows_and_losses(answered(path, 0)) == approx(FLOWS + LOSSES)
    assert questions(path) == []


def test_the_question_quotes_the_formula_and_ours_can_be_kept(tmp_path):
    path = sheet(tmp_path, LEGS)
    assert "the sheet works it out as =(B2+C2)/1000" in refusal(path)
    assert list(answered(path, 1)["head_loss_measured_m"]) == approx([0.05, 0.09, 0.13])
    assert questions(path) == []


def test_added_legs_hold_for_a_run_typed_later(tmp_path):
    answered(path := sheet(tmp_path, LEGS), 0)
    later = sheet(tmp_path, f"{LEGS}\n0.25|450|300", path.with_suffix(".toml").read_text("utf-8"))
    assert list(answered(later)["head_loss_measured_m"]) == approx([*LOSSES, 0.75])


def test_added_legs_of_mercury_are_converted_once(tmp_path):
    lines = """
        Q (L/s)|h1 (mm)|h2 (mm)|hf (m)
        0.1|7|5|=(B2+C2)*12.6/1000 -> 0.1512
        0.15|14|11|=(B3+C3)*12.6/1000 -> 0.315
        0.2|22|19|=(B4+C4)*12.6/1000 -> 0.5166"""
    table = answered(sheet(tmp_path, lines, f'{PIPE}manometer_fluid = "mercury"'), 0)
    assert list(table["head_loss_measured_m"]) == approx([0.1512, 0.315, 0.5166], rel=5e-3)


def test_a_less_likely_way_is_offered_and_blocks_nothing(tmp_path):
    lines = """
        Q (L/s)|h1 (mm)|h2 (mm)|hf (m)
        0.1|250|100|=(B2-C2)/100 -> 1.5
        0.15|410|100|=(B3-C3)/100 -> 3.1
        0.2|610|100|=(B4-C4)/100 -> 5.1"""
    results = pipeline.reduce(path := sheet(tmp_path, lines))
    assert flows_and_losses(results.table) == approx(FLOWS + LOSSES)
    assert '"hf (m)" differs' in "".join(results.warnings)
    assert list(answered(path, 1)["head_loss_measured_m"]) == approx([1.5, 3.1, 5.1])


def test_without_a_theory_a_slip_in_a_formula_blocks_nothing(tmp_path):
    lines = "V (mL)|t (s)|Q (L/s)\n1000|10|=A2/B2/100 -> 1\n1500|10|=A3/B3/100 -> 1.5"
    table = answered(sheet(tmp_path, lines, f'{BORE}experiment = "reynolds"'))
    assert list(table["discharge_m3_s"]) == approx(FLOWS[:2])


@pytest.mark.parametrize(
    "cells",
    [
        ("=(B2-C2)/1000 -> 0.1", "=(B3-C3)/1000 -> 0.2"),
        ("=8.4*A2^1.75 -> 0.15", "=8.4*A3^1.75 -> 0.3"),
        ("0.15", "0.3"),
        ("=Table1[x]+ -> 0.15", "=Table1[x]+ -> 0.3"),
    ],
    ids=["ours", "theory", "typed theory", "unreadable"],
)
def test_a_loss_that_is_ours_or_the_theorys_raises_nothing(tmp_path, cells):
    lines = "Q (L/s)|h1 (mm)|h2 (mm)|hf (m)\n0.1|200|100|{}\n0.15|300|100|{}".format(*cells)
    assert questions(sheet(tmp_path, lines)) == []


def test_a_students_formula_is_under_test_and_is_no_evidence(tmp_path):
    assert understand(sheet(tmp_path, LEGS), {}, is_submission=True).problems == []
