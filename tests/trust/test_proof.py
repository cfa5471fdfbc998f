import pytest

from pipeline.inputs.readings import present
from pipeline.reduction.from_sheet import reduce_understood, understand
from pipeline.trust.proof import prove
from tests.support import EXPERIMENTS, example, write_sheet

RIG = 'experiment = "friction"\ndiameter = "10 mm"\nlength = "1 m"\ntemperature = "20 °C"\n'
LOSS = 'head_difference = "100 mm"'
FLOW = 'discharge = "0.1 L/s"'


def proofs_of(path):
    found = understand(path, {})
    return prove(found, reduce_understood(found, "", {}))


def lines(folder, row, *formulas):
    (folder / "lab.toml").write_text(f"{RIG}[[runs]]\n" + "\n".join(formulas), encoding="utf-8")
    (proof,) = proofs_of(write_sheet(folder / "lab.csv", [row]))
    return {line.topic: line for line in proof.lines}


def test_a_run_is_traced_from_its_cells(tmp_path):
    told = lines(
        tmp_path,
        [3, 439, 312, 93.2, 93.6, 94],
        'volume = "=A1 [L]"\ntime = "=D1:F1 [s]"\nhead_difference = "=B1 - C1 [mm]"',
    )
    assert told["flow"].text.en == "3 L (A1) in 93.6 s (the mean of D1:F1) is 0.0321 L/s."
    assert told["flow"].text.id == "3 L (A1) dalam 93,6 s (rata-rata D1:F1) berarti 0,0321 L/s."
    assert told["loss"].text.en.startswith(
        "The manometer shows 439 − 312 = 127 mm (B1, C1) of water."
    )
    assert [place.cell for place in told["flow"].cells] == ["A1", "D1", "E1", "F1"]
    assert "diameter 10 mm (as stated)" in told["sizes"].text.en


@pytest.mark.parametrize(
    ("formulas", "ending"),
    [
        ('mass = "=A1 [kg]"\ntime = "=B1 [s]"', "is 0.1 L/s."),
        ('level_rise = "=A1 [cm]"\ntime = "=B1 [s]"\ntank_area = "0.2 m2"', "is 0.2 L/s."),
        ('hanging_mass = "=A1 [kg]"\ntime = "=B1 [s]"\nlever_ratio = 3', "is 0.301 L/s."),
        # 8/15 · 0.6 · √(2g) · 0.02^2.5
        ('notch_head = "=A1 [cm]"\nnotch_angle = "90°"\nnotch_coefficient = 0.6', "0.0802 L/s."),
        ('discharge = "=AVERAGE(A1:B1) [mL/s]"', "11 mL/s (worked out from A1, B1)."),
        ('metered_velocity = "=A1 [m/s]"', "is 0.157 L/s."),
        ('discharge = "=0.5 * A1 + 3 [L/min]"', "(0.5 × 2) + 3 = 4 L/min (A1)."),
    ],
)
def test_every_way_to_measure_a_flow(tmp_path, formulas, ending):
    flow = lines(tmp_path, [2, 20], formulas, LOSS)["flow"]
    assert flow.text.en.endswith(ending)
    assert flow.cells[0].cell == "A1"


@pytest.mark.parametrize(
    ("formulas", "words"),
    [
        ('head_1 = "=A1 [mm]"\nhead_2 = "=B1 [mm]"', "a drop of 20 mm of water"),
        (
            'head_difference = "=A1 [mm Hg]"',
            "of mercury (as its unit or its header says). That is a drop of 377 mm",
        ),
        ('head_difference = "=A1 [mm]"\nmanometer_angle = "30°"', "a drop of 15 mm"),
        ('pressure_1 = "=A1 [kPa]"\npressure_2 = "=B1 [kPa]"', "a drop of 2.04 m"),
        ('head_1 = "=B1 [mm]"\nhead_2 = "=A1 [mm]"', "from 30 mm (used in place of 10 mm, B1)"),
        ('head_difference = "=A1 [mm]"\nmanometer_fluid = "air"', "of water (as stated)"),
        ('pressure_difference = "=B1 [kPa]"', "a drop of 1.02 m"),
        ('head = "=A1:B1 [mm]"\ntap_position = "=C1:D1 [m]"', "at 1 m (C1) and 2 m (D1)"),
    ],
)
def test_every_way_to_measure_a_loss(tmp_path, formulas, words):
    assert words in lines(tmp_path, [30, 10, 1, 2], formulas, FLOW)["loss"].text.en


def test_each_block_is_traced_even_where_runs_are_left_out(tmp_path):
    sheet = write_sheet(tmp_path / "lab.csv", [[0.1, 90], [0.2, 300], [0.3, 700], [0.4, 990]])
    blocks = "".join(
        f'[[runs]]\npipe = "{name}"\ndischarge = "=A{a}:A{b} [L/s]"\n'
        f'head_difference = "=B{a}:B{b} [mm]"\n'
        for name, a, b in (("P", 1, 2), ("R", 3, 4))
    )
    sheet.with_suffix(".toml").write_text(f'{RIG}[exclude]\n3 = "air"\n{blocks}', encoding="utf-8")
    first, second = proofs_of(sheet)
    assert first.heading.en == "P, runs 1–2. This is how run 1 was read:"
    assert (second.block, second.run, second.lines[0].cells[0].cell) == (1, 4, "A4")


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_no_cell_of_the_traced_run_goes_untold(name):
    found = understand(example(name), {})
    proof = prove(found, reduce_understood(found, "", {}))[0]
    lit = {place for line in proof.lines for place in line.cells}
    readings, row = found.readings, proof.run - 1
    read = {readings.place(each, row) for each in readings.inputs if present(readings[each])[row]}
    assert len(lit) > 2
    assert {place for place in read if place.cell} <= lit


@pytest.mark.parametrize("loss", ["B1:B2", "B1:B2 - C1:C2"])
def test_a_reading_less_its_zero_is_not_shown_as_the_cells_own(tmp_path, loss):
    sheet = write_sheet(tmp_path / "lab.csv", [[0, 2, 0], [0.1, 127, 0]])
    block = f'[[runs]]\ndischarge = "=A1:A2 [L/s]"\nhead_difference = "={loss} [mm]"'
    sheet.with_suffix(".toml").write_text(RIG + block, encoding="utf-8")
    assert "shows 125 mm (worked out from B2" in proofs_of(sheet)[0].lines[1].text.en


def test_a_probes_velocity_is_not_paired_with_the_traverses_reynolds_number():
    said = " ".join(line.text.en for line in proofs_of(example("pitot"))[0].lines)
    assert "the velocity at the probe is 14.4 m/s" in said  # √(2 · 998 · 9.81 · 0.012 / 1.137)
    assert "Re is" not in said


@pytest.mark.parametrize(
    ("formula", "shown"),
    [
        ("=ABS(A1 - B1) [mm]", "|(−20) − 80| = 100 mm"),
        ("=SQRT(B1 + 20) * 10 [mm]", "100 mm (worked out from B1)"),
    ],
)
def test_arithmetic_is_shown_only_where_it_is_simple(tmp_path, formula, shown):
    told = lines(tmp_path, [-20, 80], FLOW, f'head_difference = "{formula}"')
    assert shown in told["loss"].text.en


def test_a_tanks_area_is_said_to_be_worked_out_from_its_sides(tmp_path):
    sides = 'tank_length = "=C1 [m]"\ntank_width = "0.5 m"'
    told = lines(tmp_path, [2, 20, 0.4], 'level_rise = "=A1 [cm]"\ntime = "=B1 [s]"', sides, LOSS)
    assert "(worked out)" in told["flow"].text.en
    assert told["flow"].text.en.endswith("is 0.2 L/s.")
