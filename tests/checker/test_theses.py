"""Results as three theses printed them."""

import pytest

from tests.checker.sheets import check, of, verdicts, wrong
from tests.support import DATA, example_rows

PRINTED = DATA / "printed" / "friction.csv"


def test_friction_thesis_by_the_standard_method():
    found = check(PRINTED)
    assert wrong(found) == {
        ("velocity", "velocity_from_head"): 25,
        ("f_theory", "wrong_moody_curve"): 5,
    }
    assert of(found, "reynolds") == ["carried"] * 25
    assert of(found, "f_theory")[20:] == ["wrong"] * 5
    assert len(of(found, "head_loss_darcy")) == 25
    assert 'The column "f" was taken as: theoretical friction factor.' in found["notes"]


def test_friction_thesis_by_its_own_method():
    found = check(PRINTED, method="thesis")
    assert wrong(found) == {("f_theory", "wrong_moody_curve"): 5}
    assert of(found, "velocity") == of(found, "reynolds") == ["correct"] * 25
    assert of(found, "head_loss_darcy") == ["correct"] * 20 + ["carried"] * 5


# Arifiyanto (2016), appendix 1, for the 2 cm valve gap, by the probe's distance in cm.
PITOT_HEADERS = [
    "V upstream (m/s)",
    "V downstream (m/s)",
    "hf (m)",
    "K bend",
    "Bend loss (m)",
    "K expansion",
    "Expansion loss (m)",
    "Total loss (m)",
]
PITOT = {
    7: [14.85, 13.44, 0.59, 0.139, 1.28, 0.66, 6.08, 7.95],
    8: [14.85, 11.74, 0.59, 0.139, 0.98, 0.66, 4.64, 6.18],
    9: [14.85, 4.49, 0.59, 0.139, 0.14, 0.66, 0.68, 1.41],
}


def pitot_sheet(layout):
    settings, header, rows = example_rows("pitot")
    rows = [row for row in rows if row[0] == 2]
    if layout == "own table":
        table = [[2, distance, *results] for distance, results in PITOT.items()]
        keys = ["Valve gap (cm)", "Probe distance (cm)"]
        return [*settings, [], header, *rows, [], [], keys + PITOT_HEADERS, *table]
    for row in rows:
        if layout == "every row" or row[3] == 1:
            row += PITOT.get(row[2], [])
    return [*settings, [], header + PITOT_HEADERS, *rows]


LAYOUTS = pytest.mark.parametrize("layout", ["every row", "first row", "own table"])


@LAYOUTS
def test_pitot_thesis_by_the_standard_method(tmp_path, layout):
    found = check(tmp_path / "a.xlsx", pitot_sheet(layout))
    assert set(of(found, "head_loss_darcy", "mistake")) == {"missing_square"}
    assert set(of(found, "head_loss_darcy")) == set(of(found, "k_expansion")) == {"wrong"}
    assert set(of(found, "velocity_downstream", "mistake")) == {"mean_miscounted"}
    assert set(of(found, "head_loss_bend", "mistake")) == {"downstream_velocity"}
    assert set(of(found, "velocity_upstream")) == {"correct"}
    assert of(found, "head_loss_total")[0] == "carried"
    assert not verdicts(found)["missing"]


@LAYOUTS
def test_pitot_thesis_by_its_own_method(tmp_path, layout):
    found = check(tmp_path / "a.xlsx", pitot_sheet(layout), method="thesis")
    assert set(of(found, "head_loss_darcy", "mistake")) == {"missing_square"}
    for name in ("velocity_downstream", "k_expansion", "head_loss_bend", "head_loss_expansion"):
        assert set(of(found, name)) == {"correct"}, name


def test_a_coefficient_given_once_is_carried_into_every_traverse(tmp_path):
    settings, header, rows = example_rows("pitot")
    rows = [row for row in rows if row[0] == 2]
    for row in rows[3::3]:
        row += [0.66 if row[2] == 7 else None, 7.43]  # 0.66 · 14.86²/2g
    sheet = [*settings, [], [*header, "K expansion", "Expansion loss (m)"], *rows]
    found = check(tmp_path / "a.xlsx", sheet)
    assert of(found, "k_expansion") == ["wrong"]
    assert of(found, "head_loss_expansion") == ["carried"] * 3


WATER_MAIN = {
    "V (m/s)": [0.65, 0.48, 0.3, 0.18],
    "Re": [82139.3, 60656.7, 37910.4, None],
    "f": [0.02404, 0.02473, 0.02614, None],
    "hf (m)": [5.83, 4.4, 0.64, None],
    "ΔPf (bar)": [0.5698, 0.4297, 0.063, None],
    "K bend": [0.706, 0.706, 0.706, None],
    "Bend loss (m)": [0.1368, 0.0498, 0.0132, None],
    "K mitre": [None, 0.98, 0.98, None],
    "Mitre loss (m)": [None, 0.0115, 0.0046, None],
    "Check valve loss (m)": [0.0538, None, None, None],
    "ΔPm (bar)": [0.01862, 0.00598, 0.00173, None],
    "ΔP total (bar)": [0.58842, 0.43568, 0.06473, None],
    "Predicted pressure (bar)": [3.2, 3.98, 2.955, 1.426],
    "Difference (%)": [None, 0.5, 1.52, 1.82],
}


@pytest.mark.parametrize("method", ["standard", "thesis"])
def test_water_main_thesis_rounds_at_every_step(tmp_path, method):
    settings, header, rows = example_rows("water-main")
    results = zip(*WATER_MAIN.values(), strict=True)
    rows = [[*row, *values] for row, values in zip(rows, results, strict=True)]
    sheet = [*settings, [], [*header, *WATER_MAIN], *rows]
    found = check(tmp_path / "a.xlsx", sheet, method=method)
    given = sum(value is not None for column in WATER_MAIN.values() for value in column)
    assert verdicts(found) == {"correct": given}
