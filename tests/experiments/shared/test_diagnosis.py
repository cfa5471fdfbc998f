"""Each cause is planted in a pipe whose losses come from the fluids library, and must be found."""

import re

import fluids
import numpy as np
import pytest

import pipeline
from benchmarks.diagnosis import outcomes
from pipeline.reporting.document import Figure
from pipeline.reporting.sections import build_report
from tests.support import column, example, find, reduction, said, section, write_sheet

WIDE = (700, 1100, 1600, 5000, 8000, 14_000, 25_000, 45_000)
TURBULENT = (9000, 12_000, 16_000, 21_000, 28_000, 37_000)
STATED = {"diameter": 0.01, "length": 2, "kinematic_viscosity": 1e-6}


def sheet(
    folder,
    *,
    bore=0.01,
    length=2,
    wall=0,
    thickness=1,
    critical=2300,
    inlet=0,
    flow_scale=1,
    read=None,
    numbers=WIDE,
):
    """``STATED`` is a smooth 10 mm pipe of water, whatever is true. The scatter is 2 %."""
    flows = np.array(numbers) * 1e-6 * np.pi * 0.01 / 4
    speeds = flow_scale * flows / (np.pi * bore**2 / 4)
    reynolds = speeds * bore / (1e-6 * thickness)
    factors = [64 / n if n < critical else fluids.Colebrook(n, wall / bore) for n in reynolds]
    losses = (np.array(factors) * length / bore + inlet) * speeds**2 / (2 * 9.80665)
    losses *= 1 + 0.02 * np.random.default_rng(0).standard_normal(len(losses))
    rows = zip(flows, read(losses) if read else losses, strict=True)
    return write_sheet(folder / "a.csv", [["Discharge (m3/s)", "Head difference (m)"], *rows])


def warning(path, **settings):
    warnings = pipeline.reduce(path, **STATED | settings).warnings
    return " ".join(each for each in warnings if "friction factor" in each)


def chapter(path, **settings):
    return build_report(reduction(path, layout="chapter", **STATED | settings))


def conclusions(report):
    return " ".join(block.text for block in section(report, "Conclusions"))


@pytest.mark.parametrize(
    ("planted", "cause", "value"),
    [
        ({"wall": 2e-4}, r"a roughness of ([\d.]+) mm", 0.2),
        ({"thickness": 1.6}, r"a viscosity of ([\d.]+) mm²/s, as of water at \d °C", 1.6),
        ({"read": lambda h: h + 0.01}, r"a zero offset, .* is ([\d.]+) mm too high", 10),
        ({"read": lambda h: h - 0.003}, r"a zero offset, .* is ([\d.]+) mm too low", 3),
        (
            {"critical": 5500, "numbers": (*WIDE, 4500, 6000)},
            r"a flow that turns turbulent near Re (\d+)",
            5500,
        ),
        ({"read": lambda h: h * [1, 1, 1, 1, 1.7, 1, 1, 1]}, r"a misreading, .* in run (\d)", 5),
    ],
)
def test_a_cause_that_clearly_wins_is_called_likely_with_its_size(tmp_path, planted, cause, value):
    found = re.search(f"Likely cause: {cause}", told := warning(sheet(tmp_path, **planted)))
    assert found, told
    assert float(found[1]) == pytest.approx(value, rel=0.15)
    assert told.count("friction factor") == 1  # the pipe is told of once, as a whole


@pytest.mark.parametrize(
    ("planted", "cause"),
    [
        ({"bore": 0.009}, r"a bore of (8\.9\d|9|9\.0\d) mm"),
        ({"bore": 0.0108}, r"a bore of 10\.[789] mm"),
        ({"length": 3}, r"a distance between the taps of (2\.9|3|3\.1) m"),
    ],
)
def test_a_bore_and_a_length_are_named_together_with_what_tells_them_apart(
    tmp_path, planted, cause
):
    told = warning(sheet(tmp_path, numbers=TURBULENT, **planted))
    assert re.search(f"cannot tell apart: .*{cause}", told), told
    assert "measure the bore with a caliper" in told
    assert "measure from tap to tap" in told
    assert "Likely" not in told


@pytest.mark.parametrize(
    ("planted", "cause"),
    [
        ({"read": lambda h: h / 10}, "a slip of unit in the head (× 10)"),
        ({"flow_scale": 3.785}, "a discharge read in US gallons"),
        ({"flow_scale": 4.546}, "a discharge read in imperial gallons"),
        ({"read": lambda h: h / 12.6}, "a mercury manometer"),
    ],
)
def test_a_slip_of_unit_is_named(tmp_path, planted, cause):
    assert cause in warning(sheet(tmp_path, numbers=TURBULENT, **planted))


def test_a_tap_at_the_inlet_is_named_in_turbulent_flow(tmp_path):
    path = sheet(tmp_path, length=0.5, inlet=fluids.entrance_sharp(), numbers=TURBULENT)
    assert "the flow is still developing" in warning(path, length=0.5)


def test_developing_laminar_flow_is_not_taken_for_the_transition(tmp_path):
    numbers = np.array([400, 600, 900, 1300, 1700, 2000])
    # Chen's correlation for the whole extra loss, which these 120 diameters nearly reach.
    path = sheet(tmp_path, length=1.2, inlet=1.2 + 38 / numbers, numbers=numbers)
    told = warning(path, length=1.2)
    assert "Likely cause: a first tap near the inlet" in told
    assert "turbulent" not in told


def test_a_rusted_pipe_has_its_roughness_among_the_causes(tmp_path):
    told = warning(sheet(tmp_path, wall=4e-4, numbers=TURBULENT), roughness=1e-4)
    assert re.search(r"a roughness of 0\.(39|4|41) mm", told), told


def test_an_offset_is_told_as_the_manometer_shows_it(tmp_path):
    path = sheet(tmp_path, read=lambda h: h / 12.57 + 0.001)
    assert re.search(r"is (0\.9\d?|1|1\.1) mm too high", warning(path, manometer_fluid="mercury"))


def test_water_is_given_no_viscosity_that_it_never_has(tmp_path):
    path = sheet(tmp_path, thickness=2.8, numbers=(600, 900, 1400, 20_000, 30_000, 45_000))
    assert "No single cause explains it" in warning(path)
    assert re.search(r"a viscosity of 2\.[789] mm²/s", warning(path, fluid="oil", density=900))


def test_no_roughness_is_given_that_a_pipe_cannot_have(tmp_path):
    path = sheet(tmp_path, numbers=TURBULENT, read=lambda h: h * 10)
    report = chapter(path)
    assert column(find(report, "walls"), "Fitted roughness") == ["beyond any real wall"]
    assert "No real pipe has that" in said(report)
    assert not pipeline.reduce(path, **STATED).fits["quantity"].str.contains("roughness").any()


def test_a_sound_pipe_is_not_diagnosed(tmp_path):
    assert warning(sheet(tmp_path)) == ""


def test_losses_of_a_few_divisions_accuse_nothing(tmp_path):
    """The first two runs are 1 mm from the 3.1 and 6.0 mm of theory."""
    rows = [[0.13, 304, 300], [0.19, 305, 300], [0.27, 311, 300], [0.39, 321, 300]]
    path = write_sheet(tmp_path / "a.csv", [["Discharge (L/s)", "H1 (mm)", "H2 (mm)"], *rows])
    assert warning(path, diameter=0.028, length=1.2) == ""


def test_a_pipe_whose_runs_all_agree_is_not_also_far_from_theory(tmp_path):
    path = sheet(tmp_path, bore=0.0094, numbers=TURBULENT)
    assert "far from theory" in warning(path)
    loose = {"diameter": "0.5 mm", "discharge": "1 %", "head_difference": "1 mm"}
    assert warning(path, uncertainty=loose) == ""
    words = said(chapter(path, uncertainty=loose))
    assert "6 of 6 runs agree" in words
    assert "shows no fault" in words
    assert "far from theory" not in words


def test_guesses_stay_out_of_the_conclusions(tmp_path):
    report = chapter(sheet(tmp_path, bore=0.009, numbers=TURBULENT))
    assert "a bore of" in said(report)
    assert "these readings do not establish why" in conclusions(report)
    assert not re.search("bore|taps|roughness", conclusions(report))
    assert column(find(report, "walls"), "Fitted roughness") == ["hidden by another cause"]
    # The figure of residuals stays, so that the files after it keep their released numbers.
    assert [each.name for each in report.each(Figure) if each.name.endswith("-residuals")]


def test_a_chapter_gives_one_roughness(tmp_path):
    report = chapter(sheet(tmp_path, wall=2e-4))
    given = re.findall(r"roughness (?:of|is) ([\d.]+)", said(report))
    given.append(column(find(report, "walls"), "Fitted roughness")[0].split()[0])
    assert len(given) > 3
    (roughness,) = {round(float(each), 2) for each in given}
    assert roughness == pytest.approx(0.2, rel=0.1)


def test_a_run_that_turns_turbulent_early_is_not_blamed_on_air(tmp_path):
    told = warning(sheet(tmp_path, critical=2100, numbers=(*WIDE, 2250)))
    assert "run 9: the measured friction factor has left the laminar law" in told
    assert "air" not in told
    (real,) = (each for each in pipeline.reduce(example("friction")).warnings if "runs 1–5" in each)
    assert "begun to turn turbulent in run 2" in real


def test_one_stray_run_is_found_among_hundreds(tmp_path):
    factors = np.where(np.arange(300) == 122, 2, 1)
    path = sheet(tmp_path, numbers=np.geomspace(8000, 40_000, 300), read=lambda h: h * factors)
    assert "Likely cause: a misreading, or air in the lines, in run 123." in warning(path)


def test_the_benchmark_counts_what_the_warnings_say(tmp_path):
    counted = [(kind, held) for kind, held, _ in outcomes(1, 1, tmp_path)]
    assert counted.count(("true cause among at most three", True)) >= 10
    assert counted.count(("honest sheets not accused", True)) == 4
