import pytest
import wntr

import pipeline
from tests.support import example, example_rows, write_sheet

pytestmark = pytest.mark.filterwarnings("ignore:Changing the headloss formula")


def solved_pressures(results, folder):
    inp = pipeline.report(results, folder, formats=[], figures="none") / "network.inp"
    network = wntr.network.WaterNetworkModel(str(inp))
    solution = wntr.sim.EpanetSimulator(network).run_sim(file_prefix=str(folder / "epanet"))
    heads = solution.node["head"].iloc[0]
    return [995.7 * 9.81 * (heads[name] - node.elevation) for name, node in network.junctions()]


def varied_main(folder, bores):
    settings, header, rows = example_rows("water-main")
    names = ("Sumur; [END]", "Source", "a b", "a_b")
    rows = [[name, *row[1:], bore] for name, row, bore in zip(names, rows, bores, strict=True)]
    kept = [row for row in settings if row[0] != "Diameter (in)"]
    return write_sheet(folder / "a.csv", [*kept, [], [*header, "Diameter (mm)"], *rows])


@pytest.mark.parametrize("bores", [None, (130, 100, 80, 80)])
def test_epanet_solves_the_main_to_within_a_percent(bores, tmp_path):
    results = pipeline.reduce(varied_main(tmp_path, bores) if bores else example("water-main"))
    ours = results.table["pressure_predicted_pa"].tolist()
    assert solved_pressures(results, tmp_path) == pytest.approx(ours, rel=0.01)


def test_where_friction_takes_most_of_the_pressure_epanet_is_within_a_percent_of_the_loss(tmp_path):
    """EPANET takes f from Swamee-Jain, so its error is a share of the loss, not of what is left."""
    results = pipeline.reduce(varied_main(tmp_path, (130, 90, 65, 65)))
    last, lost = (
        results.table["pressure_predicted_pa"].iloc[-1],
        results.table["pressure_loss_pa"].sum(),
    )
    assert solved_pressures(results, tmp_path)[-1] == pytest.approx(last, abs=0.01 * lost)
