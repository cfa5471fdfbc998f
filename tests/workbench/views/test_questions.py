"""The question that a submission raises for its class. The sheets are synthetic."""

import pytest

import pipeline
from pipeline.messages.problems import Ask
from pipeline.reduction.from_sheet import understand
from pipeline.reporting.inspection import inspect
from pipeline.workbench.views.questions import choices, question_for_class
from tests.support import EXPERIMENTS, write_sheet

RIG = [["Diameter (mm)", 12], ["Length (m)", 1.5], []]


def asked(path):
    found = understand(path, {"experiment": "friction"})
    question = question_for_class(found, inspect(found))
    return question and [each.settings for each in (*question.answers, *question.others)]


@pytest.mark.parametrize(
    ("header", "meaning"), [("Δh", {}), ("Xyq", {"quantity": "head_difference"})]
)
def test_one_of_the_answers_reads_an_unclear_column_as_millimetres(tmp_path, header, meaning):
    path = write_sheet(tmp_path / "a.csv", [*RIG, ["Q (L/s)", header], [0.1, 160], [0.2, 550]])
    answer = {"columns": {header: {**meaning, "unit": "mm"}}}
    assert answer in asked(path)
    table = pipeline.reduce(path, experiment="friction", **answer).table
    assert list(table["head_loss_measured_m"]) == pytest.approx([0.16, 0.55])


def test_no_answer_names_a_column_by_its_place_which_differs_between_students(tmp_path):
    rows = [*RIG, ["Q (L/s)", "X", "X"], [0.1, 460, 300], [0.2, 850, 300]]
    path = write_sheet(tmp_path / "a.csv", rows)
    assert any(each.ask.answers for each in understand(path, {"experiment": "friction"}).problems)
    assert asked(path) == []


def test_an_unclear_decimal_mark_is_offered_in_words():
    offered = choices(Ask("setting", "decimal_mark", choices=(".", ",")))
    assert [each.settings["decimal_mark"] for each in offered] == [".", ","]
    assert "point" in offered[0].words.en.lower() and "comma" in offered[1].words.en.lower()


def test_a_unit_that_nothing_suggests_is_offered_from_the_usual_ones():
    offered = choices(Ask("unit", "head_difference", "dh", choices=("mm", "", "cm")))
    assert [each.settings["columns"]["dh"]["unit"] for each in offered] == ["mm", "cm"]


def test_every_experiment_is_offered_once_and_the_likely_one_first():
    offered = choices(Ask("setting", "experiment", choices=("pitot",)))
    names = [each.settings["experiment"] for each in offered]
    assert names[0] == "pitot" and sorted(names) == sorted(EXPERIMENTS)
    assert "air" in offered[0].words.en.lower()  # by its title, not by its name
