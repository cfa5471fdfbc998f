"""Workbooks whose sheets hold different readings, or disagree."""

import pytest

from pipeline.reduction.from_sheet import understand
from tests.ingest.guess.sheets import FLOWS, LOSSES, PIPE, answered, flows_and_losses, messages
from tests.support import write_sheet

RUNS = [["Q (L/s)", "Δh (mm)"], [0.1, 150], [0.15, 310], [0.2, 510]]


def workbook(folder, sheets, toml=PIPE):
    (folder / "lab.toml").write_text(toml, encoding="utf-8")
    return write_sheet(folder / "lab.xlsx", sheets)


def test_sheets_that_cannot_be_read_together_are_asked_about(tmp_path):
    other = [["Q (L/s)", "P1", "P2"], [0.3, 12, 10], [0.4, 15, 11]]
    path = workbook(tmp_path, {"Other": other, "Friction": RUNS})
    assert "the sheets Other and Friction all give runs" in messages(path)
    assert flows_and_losses(answered(path, 0)) == pytest.approx(FLOWS + LOSSES)


def test_a_sheet_of_settings_that_contradicts_the_runs_sheet_is_named(tmp_path):
    sheets = {"Rig": [["Temperature (°C)", 25]], "Data": [["Temperature (°C)", 30], [], *RUNS]}
    path = workbook(tmp_path, sheets, 'diameter = "12 mm"\nlength = "1.5 m"')
    assert "two values for the temperature: 30 °C" in messages(path)
    assert understand(path, {}).readings.inputs["temperature"].repeats[0, 0] == 30


def test_the_settings_choose_the_main_experiment(tmp_path):
    pump = [["Q (L/s)", "Suction (kPa)", "Delivery (kPa)"], [1, -10, 140], [2, -14, 120]]
    sheets = {"Friction": RUNS, "Pump": pump}
    assert understand(workbook(tmp_path, sheets), {}).options.experiment == "friction"
    found = understand(workbook(tmp_path, sheets, f'{PIPE}experiment = "pump"'), {})
    assert list(found.readings.inputs["discharge"].repeats[:, 0]) == [0.001, 0.002]
