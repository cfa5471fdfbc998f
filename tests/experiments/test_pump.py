"""A pump with a parabolic curve, against closed forms and EPANET. The readings are synthetic."""

import math

import pytest
import wntr

import pipeline
from pipeline.reporting.sections import build_report
from tests.support import fitted, headloss, reduced, reduction, said, verdicts, write_sheet

WEIGHT = 9.80665  # kN/m³
RIG = [["Diameter (mm)", 32], ["Density (kg/m3)", 1000], ["Temperature (°C)", 10], []]
FLOWS = (0, 0.4, 0.8, 1.2, 1.6)


def head(flow):
    return 20 - 4 * flow**2


def vacuum(flow):
    return 5 + 6 * flow**2


def sheet(suction="Suction pressure (kPa)", sign=-1, **more):
    header = ["Q (L/s)", suction, "Delivery pressure (kPa)", *more]
    rows = (
        [q, sign * vacuum(q), WEIGHT * head(q) - vacuum(q), *(f(q) for f in more.values())]
        for q in FLOWS
    )
    return [*RIG, header, *rows]


def assert_heads(results):
    assert results.table["pump_head_m"].tolist() == pytest.approx([*map(head, FLOWS)])


@pytest.mark.parametrize(
    ("suction", "sign"), [("Ps (kPa)", -1), ("Vacuum (kPa)", 1), ("Tekanan vakum (kPa)", -1)]
)
def test_the_suction_gauge_is_read_by_its_words_and_its_sign(tmp_path, suction, sign):
    assert_heads(reduced(tmp_path, *sheet(suction, sign)))


def test_a_positive_suction_that_grows_with_the_flow_is_asked_about(tmp_path):
    path = write_sheet(tmp_path / "lab.csv", sheet(sign=1))
    with pytest.raises(pipeline.HeadlossError, match='suction_gauge = "vacuum"'):
        pipeline.reduce(path)
    assert headloss("map", path, "--yes").exit_code == 0
    assert_heads(pipeline.reduce(path))


def test_a_flooded_suction_is_not_asked_about(tmp_path):
    rows = ([q, 30 - vacuum(q), WEIGHT * head(q) + 30 - vacuum(q)] for q in FLOWS)
    assert_heads(reduced(tmp_path, *sheet()[:5], *rows))


def test_a_head_that_is_typed_alone_is_the_reading(tmp_path):
    assert_heads(
        reduced(tmp_path, ["Pump test"], ["Q (L/s)", "H (m)"], *([q, head(q)] for q in FLOWS))
    )


def test_a_shut_off_with_nothing_collected_is_a_run(tmp_path):
    header = ["Volume (L)", "Time (s)", "Suction head (m)", "Delivery head (m)"]
    rows = ([30 * q, 30 if q else None, -1, head(q) - 1] for q in FLOWS)
    results = reduced(tmp_path, *RIG, header, *rows)
    assert_heads(results)
    assert fitted(results, "shutoff_head") == pytest.approx([20])


def power(flow):
    """That at which the efficiency is a parabola, with 60 % at 1 L/s."""
    return WEIGHT * head(flow) / (0.6 * (2 - flow))


@pytest.mark.parametrize(
    ("columns", "whose"),
    [
        ({"Power (kW)": lambda q: power(q) / 1000}, "is not recorded"),
        (
            {"N (rpm)": lambda _: 2900, "T (Nm)": lambda q: power(q) * 30 / math.pi / 2900},
            "pump's own",
        ),
        ({"Tegangan (V)": lambda _: 220, "Arus (A)": lambda q: power(q) / 220}, "whole set's, on"),
    ],
    ids=["typed", "torque", "volts and amperes"],
)
def test_the_best_point_and_whose_efficiency_it_is(tmp_path, columns, whose):
    results = reduced(tmp_path, *sheet(**columns))
    assert fitted(results, "best_efficiency") == pytest.approx([0.6])
    assert fitted(results, "best_discharge") == pytest.approx([0.001])
    assert whose in said(build_report(reduction(tmp_path / "lab.csv")))


def test_an_efficiency_above_one_is_warned_of(tmp_path):
    results = reduced(tmp_path, *sheet(**{"Power (W)": lambda _: 100}))
    assert "runs 3–5: the efficiency is above 100 %" in " ".join(results.warnings)


def test_similar_runs_scale_to_one_curve(tmp_path):
    rows = ([n, q * n / 3000, head(q) * (n / 3000) ** 2] for n in (3000, 2000) for q in FLOWS)
    table = reduced(tmp_path, ["Speed (rpm)", "Q (L/s)", "Pump head (m)"], *rows).table
    assert table["scaled_head_m"].tolist() == pytest.approx([*map(head, FLOWS)] * 2)
    assert table["scaled_discharge_m3_s"].tolist() == pytest.approx([q / 1000 for q in FLOWS] * 2)


def test_the_operating_point_agrees_with_epanet(tmp_path):
    network = wntr.network.WaterNetworkModel()
    network.add_reservoir("sump", base_head=0)
    network.add_reservoir("tank", base_head=6)
    network.add_junction("outlet")
    network.add_curve("curve", "HEAD", [(q / 1000, head(q)) for q in (0, 0.8, 1.6)])
    network.add_pump("pump", "sump", "outlet", "HEAD", "curve")
    network.add_pipe("valve", "outlet", "tank", 1e-4, 0.03, 140, minor_loss=50)
    solved = wntr.sim.EpanetSimulator(network).run_sim(file_prefix=str(tmp_path / "epanet"))
    at_one_litre = 6 + 50 * (1e-3 / (math.pi * 0.015**2)) ** 2 / (2 * 9.80665)
    system = {"static_lift": 6, "system_discharge": 1e-3, "system_head": at_one_litre}
    results = reduced(tmp_path, *sheet(), **system)
    flow, level = solved.link["flowrate"]["pump"][0], solved.node["head"]["outlet"][0]
    assert fitted(results, "operating_discharge") == pytest.approx([flow], rel=2e-3)
    assert fitted(results, "operating_head") == pytest.approx([level], rel=2e-3)


@pytest.mark.parametrize(
    ("suction", "turn", "heads", "powers"),
    [(0, math.pi / 30, "correct", "correct"), (2, 1, "suction_sign", "rpm_for_radians")],
)
def test_a_students_head_and_power_are_checked(tmp_path, suction, turn, heads, powers):
    def their_head(flow):
        return round(head(flow) - suction * vacuum(flow) / WEIGHT, 2)

    def their_power(flow):
        return round((1 + flow) * 2900 * turn, 1)

    columns = {"Speed (rpm)": lambda _: 2900, "Torque (Nm)": lambda q: 1 + q, "H (m)": their_head}
    columns["Shaft power (W)"] = their_power
    columns["Efficiency"] = lambda q: round(100 * WEIGHT * q * their_head(q) / their_power(q), 3)
    found = verdicts(tmp_path, *sheet(**columns))
    assert (found["pump_head"], found["shaft_power"]) == ({heads}, {powers})
    assert found["efficiency"] <= {"correct", "carried"}


def test_chinese_gauges_are_read_and_an_efficiency_near_nought_is_questioned(tmp_path):
    def results(unit):
        header = [f"Q ({unit})", "压力表 / MPa", "真空表 / MPa", "电机功率 / kW"]
        return reduced(
            tmp_path,
            header,
            [2, 0.19, 0.002, 0.5],
            [5, 0.16, 0.01, 0.65],
            gauge_height="0 m",
            temperature="4 °C",
        )

    right = results("m³/h")
    assert right.table["pump_head_m"][1] == pytest.approx(170e3 / 9806.65, rel=1e-3)
    assert not any("under 2 %" in warning for warning in right.warnings)
    assert any("under 2 %" in warning for warning in results("L/h").warnings)
