import fluids
import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline.document import Figure, Heading, Table
from pipeline.present import build_report
from tests.support import DATA, column, example, find, reduction, write_sheet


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
    blocks = build_report(reduction(example(name))).blocks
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
    last = build_report(reduction(example("friction-thesis"))).blocks[-1]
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
    fits = find(
        build_report(reduction(sheet, diameter=0.02, length=2, kinematic_viscosity=1e-6)), "fits"
    )
    found = [
        float(column(fits, title)[0].split()[0])
        for title in ("Exponent, laminar", "Fitted roughness")
    ]
    assert found == pytest.approx([1, 0.2], rel=0.005)


def test_a_smooth_pipe_is_said_to_be_smooth_within_the_scatter():
    fits = find(build_report(reduction(example("friction"))), "fits")
    assert column(fits, "Fitted roughness")[3] == "smooth within the scatter"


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
