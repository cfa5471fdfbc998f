"""The inputs that this experiment reads, its formulas, and its warnings."""

from collections.abc import Iterator

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import (
    AnyStep,
    Call,
    Comparison,
    Step,
    Total,
    constant,
    equals,
    positive,
    same,
    total,
)
from pipeline.experiments.shared import assumptions, pipe_flow, sanity
from pipeline.experiments.shared.traverse import area_integral, parabola, seventh_power
from pipeline.inputs.readings import Array, Form, Readings, present
from pipeline.messages.problems import Notice
from pipeline.messages.text import rounded, span, texts_of
from pipeline.physics import fittings, flow, instruments, losses

_t = texts_of("pitot")

TRAVERSE = ("valve_gap", "station", "probe_distance")
FORM = Form(
    "pitot",
    columns=(*TRAVERSE, "position", "dynamic_head", "static_head"),
    settings=("diameter", "outlet_diameter", "length", "bend_radius", "bend_angle", "temperature"),
    optional=(
        *pipe_flow.OPTIONAL,
        *pipe_flow.MANOMETER_INPUTS,
        "radius",
        "wall_distance",
        "chart_friction_factor",
        "chart_expansion_k",
    ),
    needs=(
        pipe_flow.need("dynamic_head", "dynamic_pressure", "point_velocity"),
        pipe_flow.DIAMETER,
    ),
    marks=("dynamic_head", "valve_gap", "probe_distance"),
    keys=(*TRAVERSE, "position", "radius"),
    across=("valve_gap", "probe_distance"),
    zero_flow=False,
)
_BEFORE, _AFTER = equals("station", "before"), equals("station", "after")
LOSSES = "head_loss_darcy head_loss_bend head_loss_expansion head_loss_total"
_EXPANSION = Step("k_expansion", fittings.sudden_expansion, inlet_diameter="diameter")
_PROFILE = (
    Step("profile_velocity", parabola, when=pipe_flow.LAMINAR),
    Step("profile_velocity", seventh_power),
)
CONTINUITY_TOLERANCE = 0.3
"""The discharges from two traverses of one flow may differ by this fraction."""
_AT_THE_WALL = 1.001  # radii. A probe at the wall may seem a little beyond it through rounding.
_COMPRESSIBLE = 100  # m/s, about Mach 0.3
_PAST_THE_AXIS = 0.501  # diameters. A greater distance cannot be a radius.


def assume_wall_distance(readings: Readings) -> Readings:
    """In a plain traverse, take a bare "distance" as measured from the wall."""
    of_the_duct = ("station", "valve_gap", "outlet_diameter", "length", "bend_radius", "radius")
    if "probe_distance" not in readings or any(name in readings for name in of_the_duct):
        return readings
    is_from_wall = (readings["probe_distance"] > _PAST_THE_AXIS * readings["diameter"]).any()
    unclear = np.full(len(readings), not is_from_wall)
    assumptions.forbid(readings, unclear, "probe_distance", "pitot.which_distance")
    readings = readings.renamed("probe_distance", "wall_distance")
    return assumptions.add_notice(readings, _t("taken_from_wall"), "warning")


def assume_gas(readings: Readings) -> Readings:
    """Check the fluid. The duct with its elbow carries a gas, but a plain traverse may not."""
    if "fluid" not in readings and (readings["density"] > assumptions.LIGHTEST_LIQUID).all():
        readings = assumptions.assume(readings, "fluid", "water", _t("by_density"))
    is_plain = "probe_distance" not in readings and "after" not in readings["station"]
    is_unsaid = is_plain and "fluid" not in readings and "density" not in readings
    readings = assumptions.add_notice(
        readings, _t("taken_as_air"), "warning", is_unsaid and "point_velocity" not in readings
    )
    readings = assumptions.fluid(readings, usual="air")
    assumptions.forbid(readings, _is_liquid(readings) & (not is_plain), "fluid", "pitot.not_a_gas")
    has_manometer = "dynamic_head" in readings or "static_head" in readings
    where = has_manometer and "manometer_density" not in readings
    return assumptions.assume(readings, "manometer_fluid", "water", where=where)


def _is_liquid(readings: Readings) -> Array:
    return (readings["fluid"] == "water") | (readings["density"] > assumptions.LIGHTEST_LIQUID)


def assume_stations(readings: Readings) -> Readings:
    by_distance = np.where(present(readings["probe_distance"]), "after", "before")
    readings = assumptions.assume(readings, "station", by_distance, _t("station_assumed"))
    after = readings["station"] == "after"
    assumptions.forbid(
        readings, ~after & (readings["station"] != "before"), "station", "pitot.unknown_station"
    )
    # "As above" does not carry a distance from the valve back to before the elbow.
    distances = np.where(after, readings["probe_distance"], np.nan)
    readings = assumptions.replace_values(readings, "probe_distance", distances)
    bores = np.where(after, readings["outlet_diameter"], readings["diameter"])
    from_axis = bores / 2 - readings["wall_distance"]
    assumptions.forbid(
        readings, from_axis < -_AT_THE_WALL * bores / 2, "wall_distance", "pitot.outside_duct"
    )
    readings = assumptions.assume(readings, "radius", from_axis, _t("from_wall"))
    for name in ("valve_gap", "radius"):
        assumptions.require(readings, name, where=name in readings)
    assumptions.require(readings, "probe_distance", where=after & ("probe_distance" in readings))
    assumptions.require(readings, "outlet_diameter", "length", "bend_radius", where=after)
    inlet, outlet = readings["diameter"], readings["outlet_diameter"]
    assumptions.forbid(readings, outlet < inlet, "outlet_diameter", "pitot.no_expansion")
    outside = np.abs(readings["radius"]) > _AT_THE_WALL * np.where(after, outlet, inlet) / 2
    assumptions.forbid(readings, outside, "radius", "pitot.outside_duct")
    readings = assumptions.assume(
        readings, "position", readings.counts(*TRAVERSE), where="radius" not in readings
    )
    return assumptions.assume(readings, "bend_angle", 90.0, where=after.any())


def _total_pressure(
    pressure: Array, dynamic_head: Array, manometer_density: Array, gravity: Array
) -> Array:
    return pressure + flow.head_pressure(dynamic_head, manometer_density, gravity)


def _measured_loss(
    total_pressure_upstream: Array, total_pressure_mean: Array, density: Array, gravity: Array
) -> Array:
    return flow.pressure_head(total_pressure_upstream - total_pressure_mean, density, gravity)


def _upstream_steps(name: str, mean: str) -> list[AnyStep]:
    """Give all the runs of a gap the value of its traverse before the elbow."""
    return [
        same(f"{name}_before", mean, when=_BEFORE),
        Total(f"{name}_upstream", f"{name}_before", ("valve_gap",), mean=True),
    ]


def _gas_steps(dynamic: str, static: str) -> list[Step]:
    return [
        Step("velocity", instruments.pitot_velocity, head=dynamic),
        Step("pressure", flow.head_pressure, head=static, density="manometer_density"),
        Step("total_pressure", _total_pressure, dynamic_head=dynamic),
    ]


def _liquid_steps(dynamic: str) -> list[Step]:
    """Return the steps for a liquid, which is read on a U-tube or on piezometers."""
    return [
        Step("head_drop", instruments.u_tube_head, deflection=dynamic, when=pipe_flow.U_TUBE),
        same("head_drop", dynamic),
        Step("dynamic_pressure", flow.head_pressure, head="head_drop"),
    ]


def steps(readings: Readings) -> list[AnyStep]:
    plain_mean = Total("velocity_mean", "velocity", TRAVERSE, mean=True)
    dynamic, static = (
        pipe_flow.vertical_name(readings, f"{n}_head") for n in ("dynamic", "static")
    )
    return [
        *pipe_flow.FLUID,
        *pipe_flow.vertical_heights("dynamic_head", "static_head"),
        *(_liquid_steps(dynamic) if _is_liquid(readings).any() else _gas_steps(dynamic, static)),
        Step("velocity", instruments.dynamic_velocity),
        same("velocity", "point_velocity"),
        constant("direction", "reverse", when=Call(np.less, "velocity", 0)),
        constant("direction", "forward", when=positive("velocity")),
        constant("direction", "still"),
        same("duct_diameter", "diameter", when=_BEFORE),
        same("duct_diameter", "outlet_diameter"),
        *(area_integral(TRAVERSE) if "radius" in readings else [plain_mean]),
        Step(
            "discharge",
            lambda velocity_mean, duct_diameter: velocity_mean * flow.area(duct_diameter),
        ),
        *_upstream_steps("velocity", "velocity_mean"),
        same("velocity_downstream", "velocity_mean", when=_AFTER),
        Step("reynolds", flow.reynolds, velocity="velocity_upstream"),
        Step("relative_roughness", np.divide, "roughness", "diameter"),
        *pipe_flow.friction_factor(readings),
        Step(
            "head_loss_darcy",
            losses.darcy_weisbach,
            friction_factor="f_theory",
            velocity="velocity_upstream",
        ),
        Step("k_bend", fittings.curved_bend, radius="bend_radius", angle="bend_angle"),
        _EXPANSION,
        same("velocity_minor", "velocity_upstream", when=_AFTER),
        Step("head_loss_bend", losses.minor_loss, k="k_bend", velocity="velocity_minor"),
        Step("head_loss_expansion", losses.minor_loss, k="k_expansion", velocity="velocity_minor"),
        total("head_loss_total", "head_loss_darcy", "head_loss_bend", "head_loss_expansion"),
        Total("total_pressure_mean", "total_pressure", TRAVERSE, mean=True),
        *_upstream_steps("total_pressure", "total_pressure_mean"),
        Step("head_loss_measured", _measured_loss, when=_AFTER),
        Comparison("head_loss_excess", "head_loss_measured", "head_loss_total"),
        *(() if "after" in readings["station"] else _PROFILE),
    ]


def _thesis_mean(velocity_sum: Array, readings_count: Array) -> Array:
    """The thesis divides the sum of its three readings by two."""
    return velocity_sum / np.maximum(readings_count - 1, 1)


THESIS = (
    constant("one", 1),
    Total("readings_count", "one", TRAVERSE),
    Total("velocity_sum", "velocity", TRAVERSE),
    Step("velocity_downstream", _thesis_mean, when=_AFTER),
    same("velocity_minor", "velocity_downstream"),
    same("f_theory", "chart_friction_factor"),
    same("f_theory", "f_moody"),
    *pipe_flow.MOODY,
    same("k_expansion", "chart_expansion_k"),
    _EXPANSION,
)


MISTAKES = {
    "missing_2": [
        Step("velocity", lambda dynamic_pressure, density: np.sqrt(dynamic_pressure / density))
    ]
}


def across_name(runs: Runs) -> str:
    """Return the quantity that says where across the duct each reading was taken."""
    return "radius" if runs.has("radius") else "position"


def before_and_after(runs: Runs) -> tuple[Runs, Runs]:
    """Split the runs into those before the elbow and those after the valve."""
    return runs.where(runs["station"] == "before"), runs.where(runs["station"] == "after")


def downstream(runs: Runs) -> Runs:
    """Return one run for each traverse after the valve."""
    return runs.where(runs["station"] == "after").one_per(*TRAVERSE)


def discharge_ratios(traverses: Runs) -> Array:
    """Return the discharge after the valve over that before the elbow, which should be 1."""
    inflow = traverses["velocity_upstream"] * flow.area(traverses["diameter"])
    return traverses["discharge"] / np.where(inflow > 0, inflow, np.nan)


def check_duct(runs: Runs) -> Iterator[Notice]:
    reverse, after = runs["direction"] == "reverse", runs["station"] == "after"
    yield from sanity.warn(runs, reverse & ~after, _t("reverse_before"), at="dynamic_head")
    yield from sanity.warn(runs, reverse & after, _t("reverse_after"), level="note")
    yield from sanity.warn(runs, runs["velocity"] > _COMPRESSIBLE, _t("compressible"))
    traverses = downstream(runs)
    inflow = traverses["velocity_upstream"] * flow.area(traverses["diameter"])
    yield from sanity.warn(traverses, ~present(inflow), _t("no_upstream"))
    yield from sanity.warn(traverses, inflow == 0, _t("no_flow"))
    yield from sanity.warn(traverses, traverses["head_loss_measured"] < 0, _t("gain"))
    ratios = discharge_ratios(traverses)
    if (apart := np.abs(ratios - 1) > CONTINUITY_TOLERANCE).any():
        what = _t("continuity", span=span(ratios[apart], lambda ratio: rounded(ratio, 2)))
        yield from sanity.warn(traverses, apart, what)
