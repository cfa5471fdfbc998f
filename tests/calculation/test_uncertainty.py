import fluids
import numpy as np
import pytest
import uncertainties
from scipy import stats
from uncertainties import ufloat, umath

import pipeline
from pipeline.calculation.uncertainty import _pooled_variance
from tests.support import example, example_rows, reduction, write_sheet

STATED = {"diameter": "0.05 mm", "length": "2 mm", "volume": "1 %", "kinematic_viscosity": "0.5 %"}
SETTINGS = {"uncertainty": STATED, "resolution": {"head": "1 mm"}}
DIVISION = 0.001 / 12**0.5


def mean_of(timings):
    return ufloat(np.mean(timings), stats.sem(timings))


def friction_run(diameter, length, volume, viscosity, time, head_1, head_2, roughness, colebrook):
    velocity = volume / time / (np.pi * diameter**2 / 4)
    reynolds = velocity * diameter / viscosity
    factor = colebrook(reynolds, roughness / diameter)
    slender = length / diameter * velocity**2 / (2 * 9.81)
    return {
        "velocity_m_s": velocity,
        "reynolds": reynolds,
        "f_colebrook": factor,
        "head_loss_darcy_m": factor * slender,
        "f_measured": (head_1 - head_2) / slender,
    }


def iterated_colebrook(reynolds, relative, log10=umath.log10):
    root = 7.0
    for _ in range(60):
        root = -2 * log10(relative / 3.7 + 2.51 * root / reynolds)
    return root**-2


def test_friction_agrees_with_the_uncertainties_package():
    table = pipeline.reduce(example("friction"), **SETTINGS).table
    for run, (_, bore, roughness, _, head_1, head_2, *timings, _) in list(
        enumerate(example_rows("friction")[2])
    )[2:]:
        wanted = friction_run(
            ufloat(bore / 1000, 5e-5),
            ufloat(1, 0.002),
            ufloat(0.003, 3e-5),
            ufloat(8.01e-7, 4.005e-9),
            mean_of(timings),
            ufloat(head_1 / 1000, DIVISION),
            ufloat(head_2 / 1000, DIVISION),
            roughness / 1000,
            iterated_colebrook,
        )
        for column, value in wanted.items():
            assert table[f"u_{column}"][run] == pytest.approx(value.std_dev, rel=1e-6), (
                run,
                column,
            )


def test_friction_agrees_with_monte_carlo():
    draw = np.random.default_rng(2015).normal
    size, timings = 200_000, [12.8, 13.04, 13.13]
    scale = np.random.default_rng(45).uniform(-0.0005, 0.0005, (2, size))
    trials = friction_run(
        draw(0.0152, 5e-5, size),
        draw(1, 0.002, size),
        draw(0.003, 3e-5, size),
        draw(8.01e-7, 4.005e-9, size),
        draw(np.mean(timings), stats.sem(timings), size),
        0.631 + scale[0],
        0.3 + scale[1],
        0.000149,
        lambda reynolds, relative: iterated_colebrook(reynolds, relative, np.log10),
    )
    last = pipeline.reduce(example("friction"), **SETTINGS).table.iloc[-1]
    for column, values in trials.items():
        assert last[f"u_{column}"] == pytest.approx(values.std(), rel=0.01), column


def test_errors_add_up_along_a_main_and_a_shared_bore_counts_once():
    stated = {"diameter": "1 mm", "discharge": "2 %", "elevation": "0.2 m", "pressure": "0.02 bar"}
    table = pipeline.reduce(example("water-main"), uncertainty=stated).table
    bore, colebrook = ufloat(0.1016, 0.001), uncertainties.wrap(fluids.Clamond)
    points = example_rows("water-main")[2]
    speeds = [ufloat(p[1] / 1000, 0.02 * p[1] / 1000) / (np.pi * bore**2 / 4) for p in points]
    heights = [ufloat(p[2], 0.2) for p in points]
    pressure = ufloat(3.2e5, 2000)
    for reach, (*_, length, bends, mitres, _, valves) in enumerate(points[:-1]):
        speed = speeds[reach]
        k = (
            bends * (0.131 + 1.847 * (bore / 0.126) ** 3.5) * 0.5**0.5
            + mitres * 0.98475
            + valves * 2.5
        )
        k += colebrook(speed * bore / 8.04e-7, 1.5e-4 / bore) * length / bore
        pressure += 995.7 * (
            (speed**2 * (1 - k) - speeds[reach + 1] ** 2) / 2
            + 9.81 * (heights[reach] - heights[reach + 1])
        )
        assert table["u_pressure_predicted_pa"][reach + 1] == pytest.approx(
            pressure.std_dev, rel=1e-6
        )


def test_a_distributors_flow_gathers_the_scatter_of_the_hoses_beyond_it():
    table = pipeline.reduce(example("hydroponic")).table
    flows = [250e-6 / mean_of(row[4:]) for row in example_rows("hydroponic")[2][6:12]]
    wanted = [sum(flows[hose:]).std_dev for hose in range(6)]
    assert table["u_distributor_discharge_m3_s"][6:12].tolist() == pytest.approx(wanted, rel=1e-6)


def test_three_repeats_alone_take_students_t():
    runs = reduction(example("friction")).runs
    factor = runs.expanded_uncertainty("velocity") / runs.standard_uncertainty("velocity")
    np.testing.assert_allclose(factor, 4.303, atol=5e-4)


def test_mixed_sources_take_welch_satterthwaites_degrees_of_freedom():
    runs = reduction(example("friction"), uncertainty={"volume": "1 %"}).runs.where([5])
    timing = stats.sem([93.55, 91.26, 93.18]) / np.mean([93.55, 91.26, 93.18])
    freedom = 2 * (1 + (0.01 / timing) ** 2) ** 2
    factor = runs.expanded_uncertainty("discharge") / runs.standard_uncertainty("discharge")
    assert factor == pytest.approx(stats.t.ppf(0.975, freedom))


def test_a_pitot_head_of_zero_has_a_finite_uncertainty():
    table = pipeline.reduce(example("pitot"), resolution={"dynamic_head": "0.5 mm"}).table
    wanted = (2 * 998 * 9.80665 * 0.0005 / 12**0.5 / 1.137) ** 0.5
    assert table["u_velocity_m_s"][table["velocity_m_s"] == 0].tolist() == pytest.approx(
        [wanted] * 6
    )


def test_timings_of_different_volumes_are_not_taken_for_scatter(tmp_path):
    header = ["Volume 1 (L)", "Volume 2 (L)", "Time 1 (s)", "Time 2 (s)", "Δh (mm)"]
    sheet = write_sheet(tmp_path / "a.csv", [header, [2, 4, 20, 40, 40], [2, 4, 10, 20, 140]])
    results = pipeline.reduce(sheet, diameter="12 mm", length="1 m", temperature=20)
    assert results.table["discharge_m3_s"].tolist() == pytest.approx([1e-4, 2e-4])
    assert results.table["u_discharge_m3_s"].tolist() == [0, 0]
    assert not [warning for warning in results.warnings if "repeats" in warning]


def timed(tmp_path, *runs):
    """The runs of a sheet whose rows are a pipe's name and its timings."""
    header = ["Pipe", "Δh (mm)", *(f"Time {n} (s)" for n in range(1, len(runs[0])))]
    sheet = write_sheet(tmp_path / "a.csv", [header, *([r[0], 50, *r[1:]] for r in runs)])
    return reduction(sheet, diameter="12 mm", length="1 m", volume="2 L").runs


def test_two_timings_that_match_take_the_scatter_of_their_own_pipes_runs(tmp_path):
    own = [("A", 80.0, 80.2), ("A", 40.0, 40.3), ("A", 10.0, 10.2), ("A", 20.0, 20.0)]
    runs = timed(tmp_path, *own, ("B", 30, 33), ("B", 60, 58))
    pooled = np.sqrt(np.mean([np.var(times, ddof=1) for _, *times in own]) / 2)
    assert runs.standard_uncertainty("time")[:4] == pytest.approx([pooled] * 4)
    assert runs.expanded_uncertainty("time")[3] == pytest.approx(pooled * stats.t.ppf(0.975, 4))


def test_scatter_that_grows_with_the_reading_is_pooled_in_percent(tmp_path):
    runs = timed(tmp_path, ("A", 990, 1010), ("A", 99, 101), ("A", 9.9, 10.1), ("B", 50, 50))
    assert runs.standard_uncertainty("time")[3] == pytest.approx(50 * 0.01 * (3 / 4) ** 0.5)


def test_three_different_timings_keep_their_own_scatter_and_three_alike_do_not(tmp_path):
    runs = timed(tmp_path, ("A", 20.1, 20.4, 20.2), ("A", 20.3, 20.3, 20.3))
    own = stats.sem([20.1, 20.4, 20.2])
    assert runs.standard_uncertainty("time") == pytest.approx([own, own / 2**0.5])


def test_the_pooled_interval_of_two_rounded_timings_holds_the_truth_in_19_of_20(tmp_path):
    draw, truth = np.random.default_rng(7).normal, np.tile(np.linspace(20, 70, 8), 60)
    times = draw(truth, 0.15, (2, len(truth))).round(1)
    runs = timed(tmp_path, *((f"P{at // 8}", *pair) for at, pair in enumerate(times.T)))
    held = np.abs(runs["time"] - truth) <= runs.expanded_uncertainty("time")
    assert (times[0] == times[1]).sum() > 50
    assert 0.93 < held.mean() < 0.98


def test_repeats_whose_mean_is_zero_pool_their_scatter_as_an_amount():
    squares, freedom = np.array([2.0, 6.0]), np.array([2, 2])
    pooled = _pooled_variance(np.array([0, 0]), squares, freedom, means=np.array([0.0, 50.0]))
    assert list(pooled) == [2, 2]  # (2 + 6) / (2 + 2)
