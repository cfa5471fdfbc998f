import re

import fluids
import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline.reporting.document import Figure, Heading, Table
from pipeline.reporting.sections import build_report
from tests.support import (
    DATA,
    column,
    example,
    example_report,
    expected,
    find,
    reduction,
    said,
    section,
    write_sheet,
)


def test_the_thesis_method_gives_every_printed_digit():
    printed = pd.read_csv(DATA / "printed" / "friction.csv", skiprows=6)
    table = pipeline.reduce(example("friction-thesis")).table
    columns = {
        "V (m/s)": ("velocity_m_s", 3),
        "Re": ("reynolds", 3),
        "f": ("f_theory", 5),
        "hf (m)": ("head_loss_darcy_m", 3),
    }
    for theirs, (ours, decimals) in columns.items():
        assert table[ours].round(decimals).tolist() == printed[theirs].tolist()


@pytest.mark.parametrize("name", ["friction", "friction-thesis"])
def test_the_theses_tables_and_figures_come_first_and_in_its_order(name):
    blocks = example_report(name, layout="thesis").blocks
    own = blocks[: blocks.index(Heading("Further analysis"))]
    stages = ["readings", "velocity", "discharge", "reynolds", "factor", "loss"]
    kinds = {
        kind: [b.name.split("-")[1] for b in own if isinstance(b, kind)] for kind in (Table, Figure)
    }
    assert kinds[Table] == [*stages, *["summary"] * 4, *stages, "summary"]
    assert kinds[Figure] == [
        *["discharge"] * 4,
        *["loss"] * 4,
        "discharge",
        "loss",
        "smooth",
        "smooth",
    ]


def test_the_thesis_report_ends_with_both_methods():
    *_, last = example_report("friction-thesis").each(Table)
    first_run = [
        column(last, f"Reynolds number ({method})")[0] for method in ("thesis", "standard")
    ]
    assert np.round(first_run).tolist() == [4451, 790]


def test_the_fits_recover_a_known_pipe(tmp_path):
    rows = [["Discharge (m3/s)", "Head difference (m)"]]
    for reynolds in (500, 900, 1500, 2e4, 4e4, 8e4, 1.6e5):
        speed = reynolds * 1e-6 / 0.02
        loss = fluids.friction_factor(reynolds, 0.01) * 2 / 0.02 * speed**2 / (2 * 9.80665)
        rows.append([speed * np.pi * 1e-4, loss * (1 + 1e-3 * (-1) ** len(rows))])
    sheet = write_sheet(tmp_path / "rough.csv", rows)
    report = build_report(reduction(sheet, diameter=0.02, length=2, kinematic_viscosity=1e-6))
    fits = find(report, "fits")
    found = [
        float(column(fits, title)[0].split()[0])
        for title in ("Exponent, laminar", "Fitted roughness")
    ]
    assert found == pytest.approx([1, 0.2], rel=0.005)
    assert "have a trend" not in said(report)


def test_a_smooth_pipe_is_said_to_be_smooth_within_the_scatter():
    fits = find(example_report("friction"), "fits")
    assert column(fits, "Fitted roughness")[2] == "smooth within the scatter"


def test_a_pipe_below_the_smooth_law_is_not_called_smooth():
    report = example_report("friction")
    runs = expected("friction")[15:20]
    smooth = [fluids.Colebrook(reynolds, 0) for reynolds in runs["reynolds"]]
    below = 100 * (1 - np.exp(np.log(runs["f_measured"] / smooth).mean()))
    assert column(find(report, "fits"), "Fitted roughness")[3] == "below the smooth law"
    assert f"Smooth 4 lies {below:.1f} % below the smooth-pipe law" in said(report)
    assert "Smooth 4 is smooth" not in said(report)


def test_a_fit_that_says_nothing_is_said_to():
    assert "the fit says nothing for Smooth 1 (n = 1.6 ± 2.6)" in said(example_report("friction"))


def test_the_thesiss_oddities_stay_in_its_appendix_under_its_name():
    chapter, full = example_report("friction", layout="chapter"), example_report("friction")
    assert "√(2g" not in said(chapter)
    assert "Velocity from head" not in said(chapter)
    assert "least-squares line of the computed loss" not in said(chapter)
    appendix = section(full, "Appendix 3. Tables and figures after the reference thesis")
    assert "follow the procedure of one thesis, S. R. Yemima's" in appendix[0].text
    assert "√(2g·Δh)" in appendix[1].text


def test_the_moody_diagram_has_its_band_and_theory_is_a_smooth_curve():
    figures = {f.name.split("-", 1)[1]: f for f in example_report("friction").each(Figure)}
    assert (figures["moody"].band.start, figures["moody"].band.stop) == (2300, 4000)
    curve = figures["measured-rough-5"].series[1]
    factors = [fluids.Colebrook(speed * 0.0152 / 8.01e-7, 0.149 / 15.2) for speed in curve.x]
    assert len(curve.x) > 40
    assert curve.y == pytest.approx(factors * curve.x**2 / (0.0152 * 2 * 9.81))


# Every fifth or so of J. Nikuradse's (1933) measurements on two sand-grain pipes, by r/k:
# log Re and log 100f.
NIKURADSE = {
    60: "3.653 .593 3.869 .531 4.090 .490 4.412 .489 4.609 .507 4.769 .520 5.034 .543 4.875 .535 "
    "5.130 .545 5.283 .555 5.497 .543 5.600 .550 5.659 .551 5.757 .550 5.916 .550",
    30.6: "3.672 .592 3.826 .585 3.978 .578 4.130 .599 4.584 .639 5.029 .652 4.440 .630 4.855 .661 "
    "5.323 .647 5.170 .659 5.394 .659 5.559 .657 5.962 .650",
}


@pytest.mark.parametrize("radius_in_grains", NIKURADSE)
def test_sand_grains_show_a_trend_and_their_fully_rough_runs_give_their_size(
    radius_in_grains, tmp_path
):
    logs = np.array(NIKURADSE[radius_in_grains].split(), float).reshape(-1, 2)
    speeds, factors = 10 ** logs[:, 0] * 1e-6 / 0.1, 10 ** logs[:, 1] / 100
    rows = zip(speeds * np.pi * 0.05**2, factors * 40 * speeds**2 / (2 * 9.80665), strict=True)
    sheet = write_sheet(tmp_path / "a.csv", [["Discharge (m3/s)", "Head difference (m)"], *rows])
    grain = 0.05 / radius_in_grains
    results = pipeline.reduce(
        sheet, diameter=0.1, length=4, kinematic_viscosity=1e-6, roughness=grain
    )
    fits = results.fits.set_index("quantity")["value"]
    assert fits["fully_rough_roughness"] == pytest.approx(grain, rel=0.06)
    assert fits["fitted_roughness"] < 0.9 * grain
    words = said(results._report)
    assert "have a trend, so that value comes from its fully rough flow alone" in words
    (given,) = re.findall(r"equivalent roughness of ([\d.]+)", words)
    assert float(given) == pytest.approx(1000 * grain, rel=0.06)
    assert all("Likely cause: a wall of even grains" in each for each in results.warnings)


def test_settings_move_the_regimes_and_choose_the_correlation():
    table = pipeline.reduce(example("friction"), laminar_limit=2000, correlation="haaland").table
    assert table["regime"][:3].tolist() == ["laminar", "transitional", "turbulent"]
    assert table["f_theory"][1] == pytest.approx(fluids.Haaland(2250.29372, 0))


def test_hazen_williams_is_empty_until_there_is_a_material():
    assert pipeline.reduce(example("friction")).table["head_loss_hazen_williams_m"].isna().all()
    loss = pipeline.reduce(example("friction"), material="pipa galvanis").table[
        "head_loss_hazen_williams_m"
    ]
    assert loss[24] == pytest.approx(10.667 * 0.000230946882**1.852 / (110**1.852 * 0.0152**4.871))
