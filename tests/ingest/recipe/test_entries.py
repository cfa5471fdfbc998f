"""Cells into SI values: decimal marks, units, instruments, and the faults that refuse a file."""

import re
from datetime import datetime, time, timedelta

import pytest

import pipeline
from tests.ingest.bench import (
    NARROW,
    PLAIN,
    RIG,
    RIG_ID,
    RUNS,
    as_text,
    assert_read,
    each,
    edited,
    one_pipe,
    plain_row,
    refusal,
    save,
    table,
    with_bore,
)

TIMED = "Run|Diameter (mm)|Volume (L)|H1 (mm)|H2 (mm)|T1|T2|T3"
MERCURY = 12.6  # mm of water for each mm of mercury under water


def timed(write):
    return table(TIMED, lambda r: [*plain_row(r)[:5], *map(write, r.times)])


def u_tube(run):
    return [run.flow, 200 + run.drop / MERCURY / 2, 200 - run.drop / MERCURY / 2]


@each(
    {
        "thousands": as_text(
            with_bore(
                "Volume (mL)|Time (s)|dP (Pa)",
                lambda r: ["3,000", round(r.time, 2), f"{r.pascals:,.0f}"],
            )
        ),
        "three decimals after a comma": as_text(
            with_bore(
                "Volume (L)|Waktu (s)|Δh (m)",
                lambda r: ["3,000", round(r.time, 3), r.drop / 1000],
            ),
            ";",
            decimal_comma=True,
        ),
        "both marks": edited(PLAIN, F6="81,38", G9="34,29", B10="10,9"),
        "power of ten in the header": with_bore(
            "Q (x10^-5 m3/s)|hf (m)", lambda r: [r.flow * 100, r.drop / 1000]
        ),
        "units in the cells": with_bore(
            "Volume|H1|H2|Time (s)",
            lambda r: [
                "3000 mL" if r.number < 4 else "3 L",
                f"{r.h1}mm",
                f"{r.h2 / 10} cm",
                r.time,
            ],
        ),
        "stopwatch text": timed(lambda t: f"{t // 60:02.0f}:{t % 60:05.2f}"),
        "time cells": timed(lambda t: (datetime.min + timedelta(seconds=t)).time()),
        "gaps among repeats": table(
            row=lambda r: [*plain_row(r)[:5], r.time, ["-", "n/a", "?"][r.number % 3], r.time]
        ),
    }
)
def test_numbers_are_read_however_they_are_typed(tmp_path, case):
    assert_read(save(tmp_path, case))


def test_minutes_and_seconds_that_excel_took_for_hours_and_minutes(tmp_path):
    rows = with_bore(
        "Volume (L)|Time (mm:ss)|Δh (mm)", lambda r: [3, time(*divmod(round(r.time), 60)), r.drop]
    )
    results = pipeline.reduce(save(tmp_path, rows, time_format="h:mm"))
    assert list(3e-3 / results.table["discharge_m3_s"][:3]) == pytest.approx([93, 85, 56])


@each(
    {
        "weighed": with_bore(
            "Massa air (gram)|Waktu (s)|Δh (cm)", lambda r: [2987, r.time, r.drop / 10]
        ),
        "US units": table(
            "ID (in)|Flow (gpm)|Head loss (in H2O)",
            lambda r: [r.bore / 25.4, r.flow * 15.8503, r.drop / 25.4 * 0.99565],
            [["Length (ft)", 3.28084], ["Temp (°F)", 86], []],
        ),
        "gauges in kg/cm²": with_bore(
            "Debit (m3/jam)|P1 (kg/cm²)|P2 (kg/cm²)",
            lambda r: [r.flow * 3.6, 0.5 + r.pascals / 98066.5, 0.5],
        ),
        "gauges in psi": with_bore(
            "Rotameter (L/h)|Inlet pressure (psig)|Outlet pressure (psig)",
            lambda r: [r.flow * 3600, 5 + r.pascals / 6894.76, 5],
        ),
        "gauge in mmHg": with_bore(
            "Q (LPM)|ΔP (mmHg)", lambda r: [r.flow * 60, r.pascals / 133.322]
        ),
        "mercury by label": with_bore(
            "Q (L/s)|h1 (mm)|h2 (mm)", u_tube, [["Cairan manometer", "air raksa"], *RIG_ID]
        ),
        "mercury in a note": with_bore(
            "Q (L/s)|h1 (mm)|h2 (mm)", u_tube, [["Head loss read on a mercury manometer"], *RIG]
        ),
        "mercury in the unit": with_bore("Q (L/s)|h1 (mm Hg)|h2 (mm Hg)", u_tube),
        "specific gravity": with_bore(
            "Q (L/s)|h1 (mm)|h2 (mm)", u_tube, [["Manometer fluid SG", 13.54], *RIG]
        ),
        "water, then mercury": with_bore(
            "Q (L/s)|Water manometer (mm)|Mercury manometer (mm)",
            lambda r: [r.flow, r.drop, "-"] if r.drop < 300 else [r.flow, "-", r.drop / MERCURY],
        ),
        "piezometers, then a gauge": with_bore(
            "Q (L/s)|h1 (mm)|h2 (mm)|ΔP (Pa)",
            lambda r: [r.flow, r.h1, r.h2] if r.drop < 300 else [r.flow, "N/A", "N/A", r.pascals],
        ),
    }
)
def test_every_instrument_gives_the_same_results(tmp_path, case):
    assert_read(save(tmp_path, case), rtol=6e-3)


@pytest.mark.parametrize(
    ("labels", "inches"),
    [
        ([["Nominal size", '1/8"'], ["Schedule", 40]], 0.269),
        ([["Pipe size", '¾" Sch 40']], 0.824),
        ([["Diameter", "DN20 sch 40"]], 0.824),
        ([["Diameter (in)", 0.75], ["Schedule", 80]], 0.742),
    ],
)
def test_a_nominal_size_and_a_schedule_give_the_bore(tmp_path, labels, inches):
    results = pipeline.reduce(save(tmp_path, one_pipe(NARROW, *labels, *RIG)))
    assert results.table["diameter_m"][0] == pytest.approx(inches * 0.0254, rel=3e-3)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"G6": "9l,26"}, 'G6: the time "9l,26" is not a number. Did you mean 91,26\\?'),
        ({"D7": "53l"}, "D7: .* Did you mean 531\\?"),
        ({"F5": "93..55"}, "F5: .* Did you mean 93.55\\?"),
        ({"E14": "2 98?"}, "E14: .* not a number"),
        ({"D7": "530-532"}, "D7: .* not a number"),
        ({"F5": "01:33:55"}, "F5: .* hours or minutes"),
        ({"G8": -43.09}, "G8: .* more than zero"),
        ({"G8": 0}, "G8: .* more than zero"),
        ({"E8": None}, "E8: .* missing"),
        ({"F8": None, "G8": None, "H8": None}, "F8: the time is missing"),
        ({"D7": "=500+31"}, "D7: .* formula with no stored value"),
    ],
)
def test_a_bad_reading_costs_its_run_with_its_address_and_the_fix(tmp_path, cells, message):
    lost = int(next(iter(cells))[1:]) - 4
    others = [run for run in RUNS if run.number != lost]
    path = save(tmp_path, edited(PLAIN, **cells))
    assert_read(path, others, warns=f"{message}.* run {lost} is left out")
    assert list(pipeline.reduce(path).table["run"]) == [run.number for run in others]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"B5": datetime(2024, 7, 7)}, "B5: .* not a number"),
        ({f"D{row}": "5l3" for row in range(5, 11)}, "D5: .* Did you mean 513"),
        ({"C4": "Volume"}, 'C4: the volume has no unit .* Volume = { unit = "L" }'),
        ({"C4": "Volume (mm)"}, 'C4: "mm" is not a unit of volume'),
        ({"C4": "Volume (gayung)"}, 'C4: the unit "gayung" is not known'),
        ({"A1": "Length"}, 'B1: the length has no unit .* "length", unit = "m" }'),
        ({"A1": "Nominal size", "B1": '¾"'}, 'no length. .* length = "… m" in lab.toml'),
    ],
)
def test_a_bad_cell_is_refused_with_its_address_and_the_fix(tmp_path, cells, message):
    assert re.search(message, refusal(save(tmp_path, edited(PLAIN, **cells))))


def test_a_mark_that_nothing_settles_is_asked_about_once(tmp_path):
    rows = [*RIG, ["D (mm)", "Q (L/h)", "dP (Pa)"], [8, 117, "1,240"], [8, 128, "1,572"]]
    path = save(tmp_path, rows)
    (message,) = refusal(path).splitlines()
    assert re.search('C5: "1,240" is ambiguous.* decimal_mark', message)
    for mark, pascals in ((".", 1240), (",", 1.24)):
        loss = pipeline.reduce(path, decimal_mark=mark).table["head_loss_measured_m"][0]
        assert loss == pytest.approx(pascals / 995.65 / 9.80665, rel=1e-3)
