"""The habits of particular labs and manuals, and the words that could mislead."""

import pytest

import pipeline
from pipeline.vocabulary import catalogue
from tests.ingest.bench import (
    NARROW,
    PLAIN,
    RIG,
    RUNS,
    assert_read,
    each,
    edited,
    one_pipe,
    refusal,
    save,
    table,
    with_bore,
)

BORE = ["Diameter (mm)", 7.7]
METERED = with_bore(
    "Volume awal (L)|Volume akhir (L)|Waktu (s)|Δh (mm)",
    lambda run: [3 * run.number - 3, 3 * run.number, run.time, run.drop],
)


@each(
    {
        "a meter's first and last readings": METERED,
        "minutes and seconds": with_bore(
            "Volume (L)|Time (min)|Time (s)|Δh (mm)",
            lambda run: [3, *divmod(run.time, 60), run.drop],
        ),
        "words that their unit explains": with_bore(
            "Qty (ml)|t (s)|Δh (mm)|θ (°C)", lambda run: [3000, run.time, run.drop, 30], RIG[:1]
        ),
        "V with a dot": with_bore("V̇ in L/min|Δh (mm)", lambda run: [run.flow * 60, run.drop]),
        "imperial gallons": with_bore(
            "Q (imp gal/min)|Δh (mm)", lambda run: [run.flow * 60 / 4.54609, run.drop]
        ),
        "taps 7 and 8": with_bore("Q (L/s)|h7 (mm)|h8 (mm)", lambda r: [r.flow, r.h1, r.h2]),
        "tolerances": with_bore(
            "Volume (L) ±0.1|Time (±0.2 s)|Δh (mm)",
            lambda run: [3, run.time, f"{run.drop} ± 1"],
            [["Length", "(100 ± 1) cm"], ["Temperature", "30 °C ± 1 °C"], []],
        ),
        "the air's temperature": table(above=[*RIG[:2], ["Suhu udara (°C)", 35], []]),
        "a note on mercury": table(above=[*RIG, ["Suhu diukur dengan termometer air raksa"]]),
    }
)
def test_ten_runs(tmp_path, case):
    assert_read(save(tmp_path, case))


def _with_last_row(divisor):
    rows = one_pipe(NARROW, BORE, *RIG)
    return [*rows, [sum(column) / divisor for column in zip(*rows[-5:], strict=True)]]


@each(
    {
        "a numbered list": one_pipe(
            NARROW, ["1. Diameter : 7,7 mm"], ["2. Panjang (L)", ":", 1, "m"], ["3) Suhu", 30], []
        ),
        "a numbered table": one_pipe(
            NARROW,
            ["No", "Parameter", "Nilai", "Satuan"],
            [1, "Diameter pipa", 7.7, "mm"],
            [2, "Panjang pipa", 1, "m"],
            [3, "Suhu", 30, "°C"],
            [],
        ),
        "turned, with a column of units": [
            BORE,
            *RIG,
            ["Uraian", "Satuan", *(f"Percobaan {run.number}" for run in NARROW)],
            ["Volume", "ml", *[3000] * 5],
            ["Waktu", "detik", *(run.time for run in NARROW)],
            ["Beda tinggi", "mm", *(run.drop for run in NARROW)],
        ],
        "copper in a title": one_pipe(NARROW, ["Copper test pipe"], BORE, *RIG),
        "bare sums": _with_last_row(1),
        "bare means": _with_last_row(5),
    }
)
def test_one_pipe(tmp_path, case):
    assert_read(save(tmp_path, case), NARROW)


def test_water_in_a_title_is_not_the_manometers(tmp_path):
    above = [["Manometer fluid", "mercury"], *RIG, ["Pengukuran debit air"]]
    rows = with_bore("Q (L/s)|Δh (mm)", lambda run: [run.flow, run.drop / 12.585], above)
    assert_read(save(tmp_path, rows))


@pytest.mark.parametrize("size", ["outside diameter 10 mm", "OD 10 mm", "tebal 2 mm"])
def test_another_size_is_not_the_bore(tmp_path, size):
    assert "no diameter" in refusal(save(tmp_path, one_pipe(NARROW, [f"PVC pipe, {size}"], *RIG)))


def test_percent_is_not_dropped_from_a_header(tmp_path):
    rows = with_bore("Rotameter (%)|Δh (mm)", lambda run: [10 * run.number, run.drop])
    assert '"%" is not a unit of discharge' in refusal(save(tmp_path, rows))


def test_a_meter_does_not_run_backwards(tmp_path):
    others = [run for run in RUNS if run.number != 2]
    path = save(tmp_path, edited(METERED, C6=2))
    assert_read(path, others, warns="C6: this final reading is not above")


def test_a_tare_that_is_not_taken_off_is_named(tmp_path):
    assert_read(save(tmp_path, [["Empty bucket (kg)", 0.8], *PLAIN]), warns="Empty bucket")


@each({"percent": ("Opening (%)", 50, 100), "fractions": ("Opening", "1/2", 1)})
def test_an_opening_as_a_share(tmp_path, case):
    header, *openings = case
    rows = [BORE, [], ["Fitting", header, "Q (L/min)", "Δh (mm)"]]
    rows += [["Gate valve", opening, 3, 50] for opening in openings]
    assert list(pipeline.reduce(save(tmp_path, rows)).table["valve_angle_deg"]) == [45, 90]


@each(
    {
        "titles": "Elbow\nQ (L/min),Δh (mm)\n15,30\n\nGate valve\nQ (L/min),Δh (mm)\n15,10",
        "taps counted on": ",Elbow,,Gate valve,\nQ (L/min),h1 (mm),h2 (mm),h3 (mm),h4 (mm)\n"
        "15,300,270,260,250",
    }
)
def test_two_fittings(tmp_path, case):
    results = pipeline.reduce(save(tmp_path, f"Diameter (mm),20\n\n{case}"))
    assert list(results.table["k_measured"]) == pytest.approx([0.929, 0.310], abs=1e-3)


def test_chainage_in_kilometres_plus_metres(tmp_path):
    def main(*chainages):
        rows = [["Titik", "STA (m)", "Elevasi (m)", "Debit (m3/hari)", "Tekanan (bar)"]]
        rows += [[point, at, 100, 2592, 2] for point, at in zip("ABC", chainages, strict=True)]
        return pipeline.reduce(save(tmp_path, rows), diameter="200 mm").table

    assert main("0+000", "0+450", "1+200").equals(main(0, 450, 1200))


def test_each_material_is_found_by_its_own_name():
    assert all(catalogue.materials(entry.name)[0] == entry for entry in catalogue.MATERIALS)


def test_a_meters_readings_are_never_averaged_as_repeats(tmp_path):
    def metered(headers):
        return with_bore(
            f"{headers}|Waktu (s)|Δh (mm)",
            lambda run: [1500 + 3 * run.number, 1503 + 3 * run.number, run.time, run.drop],
        )

    with pytest.raises(pipeline.HeadlossError, match='"Initial volume" and "Final volume"'):
        pipeline.reduce(save(tmp_path, metered("V1 (L)|V2 (L)")))
    mended = pipeline.reduce(save(tmp_path, metered("Initial volume (L)|Final volume (L)")))
    timed = pipeline.reduce(save(tmp_path, PLAIN))
    assert list(mended.table["discharge_m3_s"]) == pytest.approx(
        list(timed.table["discharge_m3_s"])
    )


def test_numbered_drops_over_valve_angles_are_not_averaged_unasked(tmp_path):
    header = ["Bukaan katup (°)", "Q (L/s)", "ΔP1 (Pa)", "ΔP2 (Pa)"]
    sheet = save(tmp_path, [*RIG, BORE, [], header, [50, 0.27, 290, 250], [60, 0.35, 410, 470]])
    with pytest.raises(pipeline.HeadlossError, match="candidates are: friction, valve-elbow"):
        pipeline.reduce(sheet)
    table = pipeline.reduce(sheet, experiment="valve-elbow").table
    assert list(table["pressure_drop_2_pa"]) == [250, 470]
