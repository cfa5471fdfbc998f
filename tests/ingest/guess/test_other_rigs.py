"""The layouts and habits of the friction bench, on the other experiments' sheets."""

import numpy as np
import pytest

import pipeline
from tests.ingest.bench import each, refusal, save
from tests.support import example_rows, expected

HOSE = "Diameter selang (mm)|4\nPanjang selang (m)|1\nSuhu (°C)|28\n\n"
PIPE = "Diameter (mm)|17\nLength (m)|1\nTemperature (°C)|28\n\n"
FITTING = "Diameter (mm)|20\nTemperature (°C)|28\n\n"
MAIN = (
    "Diameter (mm)|100\nSuhu (°C)|28\n\n"
    "Titik|Debit (L/s)|Elevasi (m)|Sisa tekan (mH2O)\n"
    "Titik A|5|20|30\nTitik B|5|20|29\nTitik C|5|20|28\n\n"
    "Ruas|Panjang (m)\nA - B|100\nB - C|200\n\n"
)


def typed(folder, sheet, toml=None):
    return save(folder, sheet.replace("|", ";"), toml=toml)


def assert_gives(path, column, values):
    results = pipeline.reduce(path)
    np.testing.assert_allclose(results.table[column], values, rtol=2e-3)
    return "\n".join(results.warnings)


def assert_example(path, name):
    wanted, results = expected(name), pipeline.reduce(path)
    np.testing.assert_allclose(results.table[list(wanted)], wanted, rtol=1e-6)
    assert not any("twice" in warning or "reversed" in warning for warning in results.warnings)


@pytest.mark.parametrize("name", ["valve-elbow", "pitot", "hydroponic", "water-main", "fittings"])
def test_a_turned_table_keeps_its_names_and_its_gaps(tmp_path, name):
    labels, header, rows = example_rows(name)
    turned = [list(line) for line in zip(header, *rows, strict=True)]
    assert_example(save(tmp_path, [*labels, [], *turned]), name)


@pytest.mark.parametrize("no_unit", ["", "-"])
def test_a_turned_table_has_rows_without_a_unit(tmp_path, no_unit):
    rows = f"Pengujian|{no_unit}|1|1\nSelang|{no_unit}|PE 1|PE 2\n"
    path = typed(tmp_path, HOSE + rows + "Volume|ml|300|240\nWaktu|detik|60|60")
    assert_gives(path, "discharge_m3_s", [5e-6, 4e-6])
    assert list(pipeline.reduce(path).table["hose"]) == ["PE 1", "PE 2"]


def test_chart_values_stand_in_a_row_of_labels(tmp_path):
    labels, header, rows = example_rows("pitot")
    above = [list(line) for line in zip(*labels[1:], strict=True)]
    assert_example(save(tmp_path, [*above, [], header, *rows]), "pitot")


def test_labels_under_all_the_tables_hold_for_them_all(tmp_path):
    tables = "".join(f"Trial : {n}\nHose|Q (mL/s)\nPE 1|5\nPE 2|5\n\n" for n in (1, 2))
    assert_gives(typed(tmp_path, tables + HOSE), "velocity_m_s", [0.3979] * 4)


def test_one_label_shows_the_decimal_mark_of_another(tmp_path):
    sheet = "Diameter : 17.5 mm\nLength : 1.250 m\n\nQ (L/s)|Δh (mm)\n1|1261\n2|5044"
    assert_gives(typed(tmp_path, sheet), "f_measured", [0.02003] * 2)


@each(
    {
        "a volume": "Time for 5 litres (s)|Δh (mm)\n50|20\n40|30",
        "two volumes": "Time for 5 L (s)|Time for 10 L (s)|Δh (mm)\n50||20\n|80|30",
        "over repeats": "Waktu untuk 5 liter (s)||Δh (mm)\nt1|t2|\n49|51|20\n40|40|30",
        "a mass": "Time to collect 4.98 kg (s)|Δh (mm)\n50|20\n40|30",
        "a time": "Volume selama 60 detik (L)|Δh (mm)\n6|20\n7.5|30",
        "a tare": "Gross mass (kg)|Tare (kg)|Time (s)|Δh (mm)\n5.78|0.8|50|20\n5.78|0.8|40|30",
        "a clock": "Volume (L)|Start time (s)|End time (s)|Δh (mm)\n5|0|50|20\n5|70|110|30",
    }
)
def test_a_flow_from_what_the_headers_say(tmp_path, case):
    assert "tare" not in assert_gives(
        typed(tmp_path, PIPE + case), "discharge_m3_s", [1e-4, 1.25e-4]
    )


def test_a_time_of_day_is_not_taken_for_a_stopwatch(tmp_path):
    sheet = PIPE + "Volume (L)|Start time|End time|Δh (mm)\n300|09:00|09:50|20"
    assert "no time" in refusal(typed(tmp_path, sheet))


def test_a_volume_without_its_time_is_not_dropped(tmp_path):
    sheet = HOSE + "Selang|Volume (ml)|Waktu (s)\nPE 1|300|60\nPE 2|294|"
    assert "C7: the time is missing" in refusal(typed(tmp_path, sheet))


def test_a_tare_is_asked_about_until_it_is_set(tmp_path):
    sheet = "Berat gelas (g)|50\n" + HOSE + "Selang|Berat (g)|Waktu (s)\nPE 1|349|60\nPE 2|289|60"
    assert '"Berat (g)" = { zero' in "".join(pipeline.reduce(typed(tmp_path, sheet)).warnings)
    path = typed(tmp_path, sheet, '[columns]\n"Berat (g)" = { zero = 50 }')
    assert "tare" not in assert_gives(path, "discharge_m3_s", [5e-6, 4e-6])


def test_a_slope_counts_once_though_a_scale_stands_for_it_too(tmp_path):
    sheet = "Manometer miring 30°\n" + PIPE + "Q (L/min)|Δh (mm)\n6|40\n7.5|60"
    assert "sine" in assert_gives(typed(tmp_path, sheet), "head_loss_measured_m", [0.02, 0.03])
    path = typed(tmp_path, sheet, '[columns]\n"Δh (mm)" = { scale = 0.5 }')
    assert "inclined" not in assert_gives(path, "head_loss_measured_m", [0.02, 0.03])


@pytest.mark.parametrize("name", ["Katup bola", "Tee"])
def test_a_fitting_whose_name_is_also_a_header(tmp_path, name):
    sheet = FITTING + f"Q (L/min)|Δh Elbow (mm)|Δh {name} (mm)\n15|30|10\n30|120|40"
    assert_gives(typed(tmp_path, sheet), "k_measured", [0.929, 0.929, 0.3097, 0.3097])


def test_a_count_of_fittings_is_said_to_be_unused(tmp_path):
    sheet = "Jumlah belokan|2\n" + FITTING + "Fitting|Q (L/min)|Δh (mm)\nElbow|15|60"
    assert "count is not used" in assert_gives(typed(tmp_path, sheet), "k_measured", [1.858])


def test_numbered_elbows_beside_a_valve_may_be_either_experiment(tmp_path):
    sheet = PIPE + (
        "Bukaan katup (°)|Q (L/s)|Belokan 1||Belokan 2|\n"
        "||P in (kPa)|P out (kPa)|P in (kPa)|P out (kPa)\n"
        "50|0.27|4.35|4.06|3.5|3.25\n60|0.35|7.03|6.62|5.71|5.24"
    )
    assert "valve-elbow, fittings" in refusal(typed(tmp_path, sheet))
    path = typed(tmp_path, sheet, 'experiment = "valve-elbow"')
    assert_gives(path, "pressure_drop_2_pa", [250, 470])


def test_a_reach_may_name_its_points_more_briefly(tmp_path):
    assert list(pipeline.reduce(typed(tmp_path, MAIN)).table["point"]) == ["A", "B", "C"]


def test_a_list_of_fittings_is_not_spread_over_every_reach(tmp_path):
    sheet = MAIN + "Ruas|Aksesoris|Jumlah\nA - B|Elbow 45°|9\nB - C|Elbow 45°|6"
    assert "Give each reach one row" in refusal(typed(tmp_path, sheet))


def test_an_altered_reading_has_the_zero_offset_too(tmp_path):
    header = PIPE + "Q (L/s)|H1 (mm)|H2 (mm)"
    official = save(
        tmp_path, f"{header}\n0|300|295\n0.2|400|340\n0.3|450|320".replace("|", ";"), name="rig"
    )
    sheet = f"{header}|hf measured (mm)\n0.2|400|340|55\n0.3|450|300|145"
    (submission,) = pipeline.check(typed(tmp_path, sheet), readings=official)["submissions"]
    found = {finding["quantity"]: finding for finding in submission["findings"]}
    assert found["head_2"]["expected"] - found["head_2"]["submitted"] == pytest.approx(0.02)
    assert found["head_loss_measured"]["verdict"] == "carried"


def test_tables_side_by_side_each_go_on_under_their_own_title(tmp_path):
    header = "Q (L/s)|Δh (mm)||Q (L/s)|Δh (mm)\n"
    titles = "Length (m)|1\n\nD = 17 mm|||D = 20 mm\n"
    sheet = f"{titles}{header}0.1|20||0.2|31\n\n{header}0.3|140||0.4|105"
    runs = pipeline.reduce(typed(tmp_path, sheet)).table.sort_values("discharge_m3_s")
    np.testing.assert_allclose(runs["diameter_m"], [0.017, 0.02, 0.017, 0.02])


def test_turned_tables_stand_side_by_side(tmp_path):
    sheet = PIPE + (
        "Volume (L)|5|5||Volume (L)|6|6\nTime (s)|50|40||Time (s)|30|20\n"
        "Δh (mm)|20|30||Δh (mm)|68|140"
    )
    assert_gives(typed(tmp_path, sheet), "discharge_m3_s", [1e-4, 1.25e-4, 2e-4, 3e-4])
