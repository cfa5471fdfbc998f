"""Honest rounding, legitimate choices, carried values, regimes and gaps."""

import math
import pickle

import fluids
import openpyxl
import pytest

import pipeline
from pipeline.checker.outcome import Finding
from pipeline.messages.problems import Place
from tests.checker.sheets import (
    BORE,
    LENGTH,
    ROUGHNESS,
    STEPS,
    VISCOSITY_30,
    check,
    friction_rows,
    of,
    recognised,
    rounded,
    verdicts,
    wrong,
)
from tests.support import METHODS, example, example_rows, write_sheet

R = ROUGHNESS / BORE


@pytest.fixture
def submit(tmp_path):
    return lambda *shown, **how: check(tmp_path / "a.xlsx", friction_rows(*shown, **how))


@pytest.mark.parametrize("figures", [2, 3, 4, 15])
def test_rounded_values_are_correct_and_show_no_choice(submit, figures):
    found = submit(figures=figures)
    assert verdicts(found) == {"correct": 28}
    assert recognised(found) == []


@pytest.mark.parametrize("shown", ["time q a v re f hf", "v hf", "hf"])
def test_rounding_at_every_step_is_honest_whether_shown_or_not(submit, shown):
    steps = {name: lambda x, step=step: rounded(step(x), 3) for name, step in STEPS.items()}
    assert set(verdicts(submit(shown, **steps))) == {"correct"}


def test_a_velocity_head_may_be_rounded_unseen(submit):
    found = submit(slower=0.97, hf=lambda x: x.f * LENGTH / BORE * rounded(x.v**2 / 19.6133, 3))
    assert verdicts(found) == {"correct": 28}


def test_a_rounded_area_is_not_taken_for_a_rounded_pi(submit):
    found = submit("q v", figures=6, a=lambda x: 3.43e-4)
    assert verdicts(found) == {"correct": 8}
    assert recognised(found) == []


def darcy_with(gravity):
    return lambda x: x.f * LENGTH / BORE * x.v**2 / (2 * gravity)


CHOICES = {
    "a rounded g (9.81)": {"hf": darcy_with(9.81)},
    "a rounded g (9.8)": {"hf": darcy_with(9.8)},
    "π as 3.14 or 22/7": {"a": lambda x: 3.14 * BORE**2 / 4},
    "a handbook's water table": {"re": lambda x: x.v * BORE / 8.04e-7},
    "another correlation (Haaland)": {"f": lambda x: fluids.Haaland(x.re, R)},
    "another correlation (Swamee-Jain)": {"f": lambda x: 0.25 / swamee_jain_log(x.re) ** 2},
    "a reading off the Moody chart": {
        "f": lambda x: round(STEPS["f"](x) * (1.03, 0.975, 1.0, 0.97)[x.index], 4)
    },
    "a textbook form of Hazen-Williams (10.666)": {
        "hw": lambda x: 10.666 * LENGTH * (x.q / 110) ** 1.85 / BORE**4.85
    },
    "a textbook form of Hazen-Williams (0.2785)": {
        "hw": lambda x: LENGTH * (x.q / (0.2785 * 110 * BORE**2.63)) ** 1.85
    },
}


def swamee_jain_log(reynolds):
    return math.log10(R / 3.7 + 5.74 / reynolds**0.9)


@pytest.mark.parametrize("choice", CHOICES)
def test_a_legitimate_choice_is_accepted_and_it_alone_is_named(submit, choice):
    found = submit("time q a v re f hf hw", figures=6, **CHOICES[choice])
    assert verdicts(found) == {"correct": 32}
    assert recognised(found) == [choice]


def test_a_handbooks_mercury_is_accepted(submit):
    found = submit(
        "measured",
        settings={"Manometer fluid": "mercury"},
        measured=lambda x: x.drop * (13600 / 995.65 - 1),
    )
    assert verdicts(found) == {"correct": 4}
    assert recognised(found) == ["a handbook's density of mercury"]


def test_blasius_is_right_for_a_smooth_pipe_only(submit):
    blasius = {"f": lambda x: 0.316 / x.re**0.25}
    smooth = submit(settings={"Roughness (mm)": 0}, **blasius)
    assert recognised(smooth) == ["another correlation (Blasius)"]
    assert of(smooth, "f_theory") == ["correct"] * 4
    assert of(submit(**blasius), "f_theory") == ["wrong"] * 4


def test_only_the_origin_of_an_error_is_wrong(submit):
    found = submit(v=lambda x: x.q / x.a * (1.37 if x.index == 1 else 1))
    assert wrong(found) == {("velocity", None): 1}
    for name in ("reynolds", "f_theory", "head_loss_darcy"):
        assert of(found, name) == ["correct", "carried", "correct", "correct"]
    assert recognised(found) == []


def test_a_second_error_is_not_hidden_by_the_first(submit):
    found = submit(v=lambda x: 1.37 * x.q / x.a, hf=lambda x: 1.04 * STEPS["hf"](x))
    assert wrong(found) == {("velocity", None): 4, ("head_loss_darcy", None): 4}


def test_dropped_zeros_do_not_widen_what_may_follow(tmp_path):
    rows = friction_rows("v f hf", figures=3)
    assert rows[-1][-3] == 1.4
    rows[-1][-1] = rounded(1.035 * rows[-1][-1], 3)
    assert of(check(tmp_path / "a.xlsx", rows), "head_loss_darcy") == ["correct"] * 3 + ["wrong"]


def test_a_miscopied_value_does_not_spoil_what_was_worked_from_the_right_one(tmp_path):
    rows = friction_rows("v re")
    rows[-1][-2] = 1.9
    found = check(tmp_path / "a.xlsx", rows)
    assert of(found, "velocity")[-1] == "wrong"
    assert of(found, "reynolds") == ["correct"] * 4


def test_a_finding_has_its_cell_its_values_in_si_and_the_accepted_range(tmp_path):
    rows = friction_rows("v")
    rows[7][-1] = "V (cm/s)"
    for row, speed in zip(rows[8:], (48.99, 68.64, 98.14, 150.5), strict=True):
        row[-1] = speed
    *right, last = check(tmp_path / "a.xlsx", rows)["findings"]
    assert [finding["verdict"] for finding in right] == ["correct"] * 3
    assert (last["run"], last["cell"], last["verdict"]) == (4, "F12", "wrong")
    assert last["submitted"] == pytest.approx(1.505)
    assert last["expected"] == pytest.approx(1.39690, rel=1e-5)
    low, high = last["accepted"]
    assert 1.37 < low < last["expected"] < high < 1.42


def test_a_value_with_too_few_digits_gets_a_remark(submit):
    found = submit("q", slower=80, q=lambda x: round(STEPS["q"](x), 6))
    assert of(found, "discharge", "submitted")[0] == 0.000002
    assert of(found, "discharge") == ["correct"] * 4
    assert "too few digits" in of(found, "discharge", "remark")[0]
    assert set(of(submit("q", slower=80), "discharge", "remark")) == {None}


def test_empty_and_unreadable_cells_are_missing(tmp_path):
    rows = friction_rows("v re")
    rows[-3][-2], rows[-1][-1] = None, "4l,2"
    found = check(tmp_path / "a.xlsx", rows)
    assert of(found, "velocity") == ["correct", "missing", "correct", "correct"]
    assert of(found, "reynolds") == ["correct", "correct", "correct", "missing"]
    assert of(found, "reynolds", "submitted")[-1] is None
    assert "4l,2" in of(found, "reynolds", "remark")[-1]


def test_a_turbulent_formula_may_be_left_out_in_laminar_flow(submit):
    found = submit(
        "re haaland", slower=9, haaland=lambda x: STEPS["haaland"](x) if x.re > 2300 else None
    )
    assert of(found, "f_haaland") == ["correct"] * 2


@pytest.mark.parametrize(
    ("header", "step", "quantity"),
    [
        ("f", STEPS["f"], "f_theory"),
        ("f", lambda x: x.drop * BORE / LENGTH * 2 * 9.80665 / x.v**2, "f_measured"),
        ("hf (m)", STEPS["hf"], "head_loss_darcy"),
        ("hf (m)", STEPS["measured"], "head_loss_measured"),
        ("V", lambda x: 100 * x.v, "velocity"),
    ],
)
def test_the_values_decide_what_a_plain_header_means(tmp_path, header, step, quantity):
    rows = friction_rows("hw", hw=step)
    rows[7][-1] = header
    assert of(check(tmp_path / "a.xlsx", rows), quantity) == ["correct"] * 4


def stating(*words):
    return lambda x: words[x.index]


def test_regimes_in_either_language(submit):
    # Re is 1421, 1990, 2846 and 4051.
    found = submit("re regime", slower=9, regime=stating("Laminer", "turbulent", "Transisi", "?"))
    assert of(found, "regime") == ["correct", "wrong", "correct", "missing"]
    assert of(found, "regime", "expected") == ["laminar", "laminar", "transitional", "turbulent"]


def test_another_laminar_limit_is_accepted_and_named(submit):
    # Re is 2131 in the first run.
    found = submit("re regime", slower=6, regime=stating("transitional", "trans", "turb", "turb"))
    assert of(found, "regime") == ["correct"] * 4
    assert recognised(found) == ["another limit of laminar flow (2000)"]


def test_a_regime_is_carried_from_a_wrong_reynolds_number(submit):
    found = submit("re regime", re=lambda x: x.v * BORE / VISCOSITY_30 / 100)
    assert of(found, "regime") == ["carried"] * 4


def test_a_pressure_is_carried_from_the_wrong_one_above_it(tmp_path):
    settings, header, rows = example_rows("water-main")
    for row, bar in zip(rows, (3.2, 4.31, 3.29, 1.76), strict=True):
        row.append(bar)
    sheet = [*settings, [], [*header, "Predicted pressure (bar)"], *rows]
    found = check(tmp_path / "a.xlsx", sheet)
    assert of(found, "pressure_predicted") == ["correct", "wrong", "carried", "carried"]


def test_altered_readings_are_reported_and_what_follows_is_carried(tmp_path):
    official = write_sheet(tmp_path / "official.xlsx", friction_rows(""))
    rows = friction_rows("time", time=lambda x: sum(x.timings) / 3 + (x.index == 3))
    rows[-1][1] += 3
    found = check(tmp_path / "a.xlsx", rows, readings=official)
    assert wrong(found) == {("time", "altered_reading"): 1}
    assert of(found, "time")[:4] == ["correct", "correct", "correct", "carried"]


@pytest.mark.parametrize(
    ("name", "method"), [*METHODS, ("friction-thesis", "standard"), ("friction-thesis", "thesis")]
)
def test_our_own_results_pasted_beside_the_readings_are_correct(tmp_path, name, method):
    settings, header, rows = example_rows(name)
    table = pipeline.reduce(example(name), method=method).table
    pasted = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    rows = [[*row, *values] for row, values in zip(rows, pasted, strict=True)]
    found = check(tmp_path / "a.xlsx", [*settings, [], [*header, *table], *rows], method=method)
    assert set(verdicts(found)) == {"correct"}
    assert len({finding["quantity"] for finding in found["findings"]}) >= 2
    assert recognised(found) == []


@pytest.mark.parametrize(("name", "method"), METHODS)
def test_our_own_workbooks_results_pasted_beside_the_readings_are_correct(tmp_path, name, method):
    reduced = pipeline.reduce(example(name), method=method)
    folder = pipeline.report(reduced, tmp_path, formats="xlsx", figures="none")
    book = openpyxl.load_workbook(folder / "results.xlsx", data_only=True)
    titles, _, *results = book["Results"].iter_rows(values_only=True)
    settings, header, rows = example_rows(name)
    rows = [[*row, *values] for row, values in zip(rows, results, strict=False)]
    found = check(tmp_path / "a.xlsx", [*settings, [], [*header, *titles], *rows], method=method)
    assert set(verdicts(found)) == {"correct"}
    assert len({finding["quantity"] for finding in found["findings"]}) >= (
        4 if name == "reynolds" else 6
    )


def test_a_finding_passes_whole_between_processes():
    finding = Finding(2, "velocity", Place("", "Data", "G9"), 1.5, 1.2, "wrong", line="V = 1.5")
    assert pickle.loads(pickle.dumps(finding)) == finding
