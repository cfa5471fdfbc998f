"""The instruments that labs have. The readings are synthetic, and the answers closed forms."""

import math

import pytest

import pipeline
from tests.ingest.bench import assert_map_repeats_the_guess, each, refusal, save
from tests.support import reduction

PIPE = "Diameter (mm);20\nLength (m);2\nDensity (kg/m3);1000\nTemperature (°C);20\n"
BORE = "Diameter (mm);20\nTemperature (°C);20\n"
AREA, WEIGHT = math.pi * 0.01**2, 1000 * 9.80665


def results(folder, sheet, toml=None):
    path = save(folder, sheet, toml=toml)
    found = pipeline.reduce(path)
    assert_map_repeats_the_guess(path)
    return found


def gives(found, column, values):
    return list(found.table[column]) == pytest.approx(values, rel=2e-3, nan_ok=True)


@each(
    {
        "a rise": (
            "Luas bak (m2);0,2\n\nKenaikan (cm);Waktu (s);Δh (mm)\n5;25;200\n5;20;300",
            None,
        ),
        "a tank's sides": (
            "\nCollecting tank\nLength (cm);50\nWidth (cm);40\n\n"
            "Initial level (cm);Final level (cm);Time (s);Δh (mm)\n0;5;25;200\n5;10;20;300",
            None,
        ),
        "a fixed rise": (
            "\nTime for 5 cm rise (s);Δh (mm)\n25;200\n20;300",
            'tank_area = "0.2 m2"',
        ),
        "a lever": (
            "Lever ratio;3:1\n\nHanging mass (kg);Time (s);Δh (mm)\n4;30;200\n4;24;300",
            None,
        ),
        "a lever in the settings": (
            "\nMass (kg);Time (s);Δh (mm)\n4;30;200\n4;24;300",
            "lever_ratio = 3",
        ),
        "water beside a lever": (
            "\nMass of water (kg);Time (s);Δh (mm)\n12;30;200\n12;24;300",
            "lever_ratio = 3",
        ),
        "a velocity": (f"\nv (m/s);Δh (mm)\n{4e-4 / AREA:.4f};200\n{5e-4 / AREA:.4f};300", None),
    }
)
def test_a_flow(tmp_path, case):
    found = results(tmp_path, PIPE + case[0], case[1])
    assert gives(found, "discharge_m3_s", [4e-4, 5e-4])
    assert gives(
        found,
        "f_measured",
        [2 * 9.80665 * h * 0.01 * (AREA / q) ** 2 for q, h in ((4e-4, 0.2), (5e-4, 0.3))],
    )


def test_a_v_notch_of_sixty_degrees(tmp_path):
    sheet = PIPE + "Notch angle (°);60\nCd;0.6\n\nHead over notch (mm);Δh (mm)\n40;100\n50;250"
    flows = [8 / 15 * 0.6 * math.sqrt(2 * 9.80665 / 3) * head**2.5 for head in (0.04, 0.05)]
    assert gives(results(tmp_path, sheet), "discharge_m3_s", flows)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("\nRise (cm);Time (s);Δh (mm)\n5;25;200\n5;20;300", "no tank area"),
        ("\nHanging mass (kg);Time (s);Δh (mm)\n4;30;200\n4;24;300", "no lever ratio"),
        ("Lever ratio;3\n\nMass (kg);Time (s);Δh (mm)\n4;30;200\n4;24;300", "hangs on the lever"),
        ("Notch angle (°);90\n\nWeir head (mm);Δh (mm)\n40;100\n50;250", "no notch coefficient"),
        ("\nQ (L/s);h1 (mm);h2 (mm);h3 (mm)\n0.4;500;400;300\n0.5;600;450;300", "third tap"),
        ("\nQ (L/s);Δh (mm);hf (mm);Re\n0.4;16;201.6;1\n0.5;24;302.4;2", "hold mercury"),
        ("\nQ (L/s);Re\n0.4;25000\n0.5;32000", "no loss"),
    ],
)
def test_what_an_instrument_lacks_is_named(tmp_path, table, message):
    assert message in refusal(save(tmp_path, PIPE + table), experiment="friction")


def test_a_row_of_taps_gives_the_slope_of_its_grade_line(tmp_path):
    # The least-squares slope through (0, 500), (1, 410), (2, 290) and (4, 110) is −98.571.
    taps = "Tap position (m);0;1;2;4\n\nQ (L/s);h1 (mm);h2 (mm);h3 (mm);h4 (mm)\n"
    found = results(
        tmp_path, BORE + taps + "0.4;500;410;290;110\n0.5;700;550;;100\n0.6;900;700;500;100"
    )
    assert list(found.table["run"]) == [1, 3]
    assert gives(found, "head_loss_measured_m", [4 * 0.098571, 0.8])


@each(
    {
        "an angle": ("Manometer angle (°);30\n\nQ (L/s);h1 (mm);h2 (mm)\n0.4;500;100", 0.2),
        "a gauge in mmHg": (
            "Pressure transducer\n\nQ (L/s);Δh (mmHg)\n0.4;15",
            15 * 133.322 / WEIGHT,
        ),
        "psia": ("\nQ (L/s);P1 (psia);P2 (psia)\n0.4;15.3;15", 0.3 * 6894.76 / WEIGHT),
        "absolute and gauge": ("\nQ (L/s);P1 abs (kPa);P2 (kPa)\n0.4;104.325;1", 2000 / WEIGHT),
        "a head in kPa": ("\nQ (L/s);Head loss (kPa)\n0.4;2", 2000 / WEIGHT),
        "a pressure in cm": ("\nQ (L/s);Pressure drop (cm)\n0.4;20", 0.2),
    }
)
def test_a_loss(tmp_path, case):
    assert gives(results(tmp_path, PIPE + case[0]), "head_loss_measured_m", [case[1]])


def test_millimetres_of_mercury_with_no_instrument_named_are_questioned(tmp_path):
    found = pipeline.reduce(save(tmp_path, PIPE + "\nQ (L/s);Head loss (mmHg)\n0.4;15"))
    assert gives(found, "head_loss_measured_m", [0.015 * 12.546])
    assert any("On a gauge" in warning for warning in found.warnings)


def test_an_inclined_pitot_manometer(tmp_path):
    sheet = "Diameter (mm);100\nTemperature (°C);20\n{}\nPosition;Dynamic head (mm)\n1;{}"
    plumb = pipeline.reduce(save(tmp_path, sheet.format("", 5))).table["velocity_m_s"]
    assert gives(
        results(tmp_path, sheet.format("Manometer angle;30°\n", 10)), "velocity_m_s", list(plumb)
    )


@each(
    {
        "a label": ("Radius (mm);10\n", None),
        "a name": ("Jari-jari pipa = 1 cm\n", None),
        "a setting": ("", 'radius = "10 mm"'),
    }
)
def test_a_radius(tmp_path, case):
    sheet = f"{case[0]}Length (m);2\n\nQ (L/s);Δh (mm)\n0.4;200"
    assert gives(results(tmp_path, sheet, case[1]), "velocity_m_s", [4e-4 / AREA])


def test_a_mains_absolute_pressures_become_gauge_pressures(tmp_path):
    sheet = (
        BORE + "\nPoint;Q (L/s);Elevation (m);Pressure (bara);Length (m)\nA;0.4;9;3;10\nB;0.4;9;2.9"
    )
    assert list(reduction(save(tmp_path, sheet)).readings["pressure"]) == pytest.approx(
        [198675, 188675]
    )


@each(
    {
        "columns": "Length of straight pipe (m);2\n\nQ (L/s);Δh straight pipe (mm);Δh Elbow (mm)"
        "\n0.4;200;80\n0.5;300;120",
        "rows": "\nFitting;Length (m);Q (L/s);Δh (mm)\nPipa lurus;2;0.4;200"
        "\n;;0.5;300\nElbow;;0.4;80\n;;0.5;120",
    }
)
def test_straight_pipe_beside_fittings(tmp_path, case):
    found, heads = (
        results(tmp_path, BORE + case),
        [(q / AREA) ** 2 / 2 / 9.80665 for q in (4e-4, 5e-4)],
    )
    assert gives(found, "f_measured", [0.002 / heads[0], 0.003 / heads[1], math.nan, math.nan])
    assert list(found.table["k_measured"][2:]) == pytest.approx([0.08 / heads[0], 0.12 / heads[1]])


TWO_PIPES = "\nPipe;Q (L/s);Δh (mm)\nPipe A;0.4;200\nPipe B;0.4;60"


@each(
    {
        "over the file's": (TWO_PIPES, 'diameter = "20 mm"\n[pipes.B]\ndiameter = "25 mm"'),
        "labels that name them": (
            "Diameter pipe A (mm);20\nDiameter pipe B (mm);25\n" + TWO_PIPES,
            None,
        ),
        "labels under headings": ("\nPipe A\nD (mm);20\n\nPipe B\nD (mm);25\n" + TWO_PIPES, None),
        "by title": (
            "\nCopper\nQ (L/s);Δh (mm)\n0.4;200\n\nGlass\nQ (L/s);Δh (mm)\n0.4;60",
            '[pipes.Copper]\ndiameter = "20 mm"\n[pipes.Glass]\ndiameter = "25 mm"',
        ),
    }
)
def test_each_pipe_has_its_own_size(tmp_path, case):
    assert gives(
        results(tmp_path, "Length (m);2\n" + case[0], case[1]), "diameter_m", [0.02, 0.025]
    )


def test_settings_for_no_pipe_are_a_warning(tmp_path):
    found = pipeline.reduce(save(tmp_path, PIPE + TWO_PIPES, toml='[pipes.C]\nlength = "1 m"'))
    assert any('"C", but no pipe' in warning for warning in found.warnings)


def test_pipes_of_one_bore_keep_their_sheets_names(tmp_path):
    rows = [["Diameter (mm)", 20], ["Length (m)", 2], [], ["Q (L/s)", "Δh (mm)"]]
    path = save(tmp_path, {"Lama": [*rows, [0.4, 260]], "Baru": [*rows, [0.5, 300]]})
    assert list(pipeline.reduce(path).table["pipe"]) == ["Lama", "Baru"]


def test_groups_are_kept_apart(tmp_path):
    rows = "1;0.4;200\n1;0.5;300\n2;0.45;150\n2;0.55;220"
    found = results(tmp_path, f"{PIPE}\nKelompok;Q (L/s);Δh (mm)\n{rows}")
    assert list(found.table["group"]) == ["1", "1", "2", "2"]
    assert not any("falls although" in warning for warning in found.warnings)
    together = pipeline.reduce(save(tmp_path, f"{PIPE}\nNo;Q (L/s);Δh (mm)\n{rows}", name="one"))
    assert any("falls although" in warning for warning in together.warnings)


def test_a_map_keeps_the_liquid_that_a_header_names_apart_from_its_unit(tmp_path):
    sheet = PIPE + "Q (L/s);Mercury head difference (mm)\n0.4;20\n0.6;40\n0.8;65\n"
    assert gives(results(tmp_path, sheet), "head_loss_measured_m", [0.251, 0.502, 0.8155])
