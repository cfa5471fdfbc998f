import fluids
import pytest

import pipeline
from tests.support import reduction, write_sheet

RIG = {"diameter": 0.01, "length": 1}


@pytest.fixture
def sheet(tmp_path):
    return write_sheet(tmp_path / "a.csv", [["Q (L/s)", "H1 (mm)", "H2 (mm)"], [0.1, 500, 300]])


def test_without_a_temperature_it_is_20_degrees_and_says_so(sheet):
    results = pipeline.reduce(sheet, **RIG)
    assert results.table["reynolds"][0] == pytest.approx(1.27323954 * 0.01 / 1.00340e-6, rel=1e-4)
    assert "20 °C was assumed" in results.warnings[0]


@pytest.mark.parametrize(
    ("material", "roughness", "c"), [("Besi galvanis", 1.5e-4, 110), ("uPVC AW", 1.5e-6, 140)]
)
def test_a_material_gives_its_roughness_and_c_as_assumed(sheet, material, roughness, c):
    readings = reduction(sheet, **RIG, material=material).readings
    assert (readings["roughness"][0], readings["hazen_williams_c"][0]) == (roughness, c)
    assert readings.inputs["roughness"].origin.kind == "assumed"


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"material": "bamboo"}, '"bamboo" is not in the catalogue'),
        ({"fluid": "olive oil"}, "no density"),
        ({"fluid": "sea water", "density": 1025}, "no kinematic viscosity"),
        ({"manometer_fluid": "CCl4"}, "no manometer density"),
        ({"temperature": 303}, "not known at 303 °C"),
        ({"roughness": "0.15 m"}, "larger than the pipe's radius"),
        ({"length": 1e20}, "is impossible"),
    ],
)
def test_what_cannot_be_assumed_is_asked_for(sheet, settings, said):
    with pytest.raises(pipeline.HeadlossError, match=said):
        pipeline.reduce(sheet, **RIG | settings)


@pytest.mark.parametrize(
    ("settings", "loss"),
    [
        ({"manometer_fluid": "air raksa", "temperature": 20}, 0.2 * (13546 / 998.207 - 1)),
        ({"manometer_fluid": "water"}, 0.2),
        ({"manometer_fluid": "air"}, 0.2),
        ({"manometer_density": 800, "density": 1000}, 0.04),
        (
            {"fluid": "udara", "temperature": 15},
            0.2 * (998.207 / fluids.ATMOSPHERE_1976(0).rho - 1),
        ),
    ],
)
def test_a_manometers_liquid_scales_its_reading(sheet, settings, loss):
    assert pipeline.reduce(sheet, **RIG | settings).table["head_loss_measured_m"][
        0
    ] == pytest.approx(loss, rel=1e-4)


def test_only_the_pipe_whose_taps_are_the_other_way_round_is_turned(tmp_path):
    rows = [["A", 0.1, 500, 300], ["A", 0.2, 900, 200], ["B", 0.1, 300, 500], ["B", 0.2, 200, 900]]
    sheet = write_sheet(tmp_path / "a.csv", [["Pipe", "Q (L/s)", "H1 (mm)", "H2 (mm)"], *rows])
    results = pipeline.reduce(sheet, **RIG, temperature=20)
    assert results.table["head_loss_measured_m"].tolist() == pytest.approx([0.2, 0.7, 0.2, 0.7])
    assert "runs 3–4: the second tap reads higher" in results.warnings[0]
