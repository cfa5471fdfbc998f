"""The inputs, formulas and warnings of this experiment, and students' usual mistakes."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep, Step, positive, same, total
from pipeline.experiments.shared import assumptions, pipe_flow, sanity
from pipeline.inputs.readings import Array, Form, Readings, present
from pipeline.messages.problems import Answer, Ask, Notice, refusal
from pipeline.messages.text import texts_of
from pipeline.physics import flow

_t = texts_of("pump")

SPEEDS = ("nominal_speed",)
SYSTEM = ("static_lift", "system_discharge", "system_head")
_AS_VACUUM = {"suction_pressure": "vacuum_pressure", "suction_head": "vacuum_head"}
_SUCTIONS = ("suction_pressure", "vacuum_pressure", "suction_head", "vacuum_head")
_LEAST_BEST_EFFICIENCY = 0.02  # a lower peak suggests a wrong unit of power
FORM = Form(
    "pump",
    columns=("discharge", "suction_pressure", "delivery_pressure", "speed", "torque"),
    settings=("diameter", "outlet_diameter", "gauge_height", "temperature"),
    optional=(
        *pipe_flow.FLUID_INPUTS,
        *("suction_gauge", "voltage", "current", "power_factor"),
        *("shaft_power", "electric_power", "input_power", *SYSTEM),
    ),
    needs=(
        pipe_flow.FLOW,
        (
            *product(_SUCTIONS, ("delivery_pressure", "delivery_head")),
            ("pressure_rise",),
            ("stated_head",),
        ),
    ),
    worked_from={
        "shaft_power": (("torque", "speed"),),
        "electric_power": (("voltage", "current"),),
        "input_power": (
            ("torque", "speed"),
            ("shaft_power",),
            ("voltage", "current"),
            ("electric_power",),
        ),
    },
    zero_flow=False,
    still_runs=True,
)
_SAME_SPEED = 1.08  # an induction motor's speed changes by less between no load and full load
_HEAD_RISE = 1.1  # a ratio of two heads that is too high to come from scatter


def assume_gauges(readings: Readings) -> Readings:
    """Decide whether the suction gauge shows a vacuum or a signed pressure, or else ask."""
    stated = readings["suction_gauge"][0]
    assumptions.forbid(
        readings,
        ~np.isin(readings["suction_gauge"], ("", "vacuum", "signed")),
        "suction_gauge",
        "pump.unknown_gauge",
    )
    for signed, vacuum in _AS_VACUUM.items():
        if vacuum in readings and (
            stated == "signed" or (np.nanmax(readings[vacuum]) <= 0 and not stated)
        ):
            readings = assumptions.add_notice(
                readings.renamed(vacuum, signed), _t("vacuum_is_signed")
            )
        elif signed in readings and stated == "vacuum":
            readings = readings.renamed(signed, vacuum)
        elif signed in readings and not stated and _may_be_vacuum(readings, signed):
            answers = tuple(
                Answer(_t(f"{way}_answer"), {"suction_gauge": way}) for way in ("vacuum", "signed")
            )
            ask = Ask("setting", "suction_gauge", choices=("vacuum", "signed"), answers=answers)
            raise refusal(_t("which_gauge"), readings.place(signed, 0), ask)
    return readings


def _may_be_vacuum(readings: Readings, name: str) -> bool:
    """Whether positive readings do not fall as the flow rises, as a true pressure would."""
    values = readings[name]
    if not np.nanmin(values) >= 0 < np.nanmax(values):
        return False
    amounts = (
        readings[n] / readings["time"] for n in ("volume", "mass", "level_rise", "hanging_mass")
    )
    flows = np.fmax.reduce(
        [*amounts, *(readings[n] for n in ("discharge", "notch_head", "metered_velocity"))]
    )
    known = present(flows) & present(values)
    return bool(
        np.sum((flows[known] - flows[known].mean()) * (values[known] - values[known][0])) >= -1e-12
    )


def assume_rig(readings: Readings) -> Readings:
    gauged = ~present(readings["stated_head"])
    assumptions.require(
        readings,
        "diameter",
        where=present(readings["outlet_diameter"]) | present(readings["metered_velocity"]),
    )
    readings = assumptions.add_notice(
        readings, _t("no_bores"), "warning", gauged & ~present(readings["diameter"])
    )
    readings = assumptions.assume(
        readings, "outlet_diameter", readings["diameter"], _t("same_bore"), gauged
    )
    readings = assumptions.assume(readings, "gauge_height", 0, _t("level_gauges"), gauged)
    has_current = present(readings["current"]) & ~present(readings["torque"])
    assumptions.require(
        readings, "speed", where=present(readings["torque"]) & ~_has_power(readings)
    )
    assumptions.require(readings, "voltage", where=has_current & ~_has_power(readings))
    is_apparent = has_current & ~_has_power(readings) & ~present(readings["power_factor"])
    readings = assumptions.add_notice(readings, _t("no_power_factor"), "warning", is_apparent)
    readings = assumptions.assume(readings, "power_factor", 1, where=present(readings["current"]))
    if any(name in readings for name in SYSTEM):
        assumptions.require(readings, *SYSTEM)
        assumptions.forbid(
            readings,
            readings["system_head"] < readings["static_lift"],
            "system_head",
            "pump.below_lift",
        )
    return _with_speeds(readings)


def _has_power(readings: Readings) -> Array:
    return np.any([present(readings[name]) for name in FORM.worked_from], axis=0)


def _with_speeds(readings: Readings) -> Readings:
    """Group speeds that lie close together under one nominal speed."""
    speeds = np.unique(readings["speed"][present(readings["speed"])])
    if not len(speeds):
        return readings
    nominal = np.full(len(readings), np.nan)
    for alike in np.split(speeds, np.flatnonzero(speeds[1:] > _SAME_SPEED * speeds[:-1]) + 1):
        rows = np.isin(readings["speed"], alike)
        nominal[rows] = readings["speed"][rows].mean().round()
    readings = assumptions.assume(readings, "nominal_speed", nominal, _t("mean_speed"))
    varies = speeds[-1] > _SAME_SPEED * speeds[0]
    return assumptions.assume(
        readings, "reference_speed", np.nanmax(nominal), _t("highest_speed"), varies
    )


def _velocity_head_rise(outlet_velocity: Array, velocity: Array, gravity: Array) -> Array:
    return flow.velocity_head(outlet_velocity, gravity) - flow.velocity_head(velocity, gravity)


def _vacuum_level(vacuum_pressure: Array, density: Array, gravity: Array) -> Array:
    return -flow.pressure_head(vacuum_pressure, density, gravity)


def _shaft_power(torque: Array, speed: Array) -> Array:
    return torque * 2 * np.pi * speed / 60


def _hydraulic_power(density: Array, gravity: Array, discharge: Array, pump_head: Array) -> Array:
    return flow.head_pressure(pump_head, density, gravity) * discharge


def steps(_: Readings) -> list[AnyStep]:
    return [
        *pipe_flow.without_friction(),
        same("inlet_velocity", "velocity"),
        Step("outlet_velocity", flow.mean_velocity, diameter="outlet_diameter"),
        Step("suction_level", flow.pressure_head, pressure="suction_pressure"),
        Step("suction_level", _vacuum_level),
        same("suction_level", "suction_head"),
        Step("suction_level", np.negative, "vacuum_head"),
        Step("delivery_level", flow.pressure_head, pressure="delivery_pressure"),
        same("delivery_level", "delivery_head"),
        Step("gauge_rise", np.subtract, "delivery_level", "suction_level"),
        Step("gauge_rise", flow.pressure_head, pressure="pressure_rise"),
        Step("velocity_head_rise", _velocity_head_rise),
        total("pump_head", "gauge_rise", "gauge_height", "velocity_head_rise"),
        total("pump_head", "gauge_rise", "gauge_height"),
        same("pump_head", "stated_head"),
        Step("hydraulic_power", _hydraulic_power),
        Step("shaft_power", _shaft_power),
        Step(
            "electric_power",
            lambda voltage, current, power_factor: voltage * current * power_factor,
        ),
        same("input_power", "shaft_power"),
        same("input_power", "electric_power"),
        Step(
            "efficiency",
            np.divide,
            "hydraulic_power",
            "input_power",
            when=positive("input_power"),
        ),
        Step(
            "overall_efficiency",
            np.divide,
            "hydraulic_power",
            "electric_power",
            when=positive("electric_power"),
        ),
        Step(
            "scaled_discharge",
            lambda discharge, reference_speed, speed: discharge * reference_speed / speed,
        ),
        Step(
            "scaled_head",
            lambda pump_head, reference_speed, speed: pump_head * (reference_speed / speed) ** 2,
        ),
    ]


def check_pump(runs: Runs) -> Iterator[Notice]:
    yield from sanity.warn(runs, runs["efficiency"] > 1, _t("above_one"))
    is_idle = runs.has("efficiency") and np.nanmax(runs["efficiency"]) < _LEAST_BEST_EFFICIENCY
    yield from sanity.warn(runs, np.full(len(runs), is_idle), _t("near_nought"))
    yield from sanity.warn(runs, runs["pump_head"] < 0, _t("negative"))
    ratios = sanity.step_ratios(
        runs, SPEEDS, "discharge", "pump_head", least_step=sanity.DISTINCT_FLOWS
    )
    yield from sanity.warn(runs, ratios > _HEAD_RISE, _t("rises"))


MISTAKES = {
    "suction_sign": [Step("gauge_rise", np.add, "delivery_level", "suction_level")],
    "suction_left_out": [same("gauge_rise", "delivery_level")],
    "gauge_height_left_out": [total("pump_head", "gauge_rise", "velocity_head_rise")],
    "velocity_heads_left_out": [total("pump_head", "gauge_rise", "gauge_height")],
    "gauges_alone": [same("pump_head", "gauge_rise")],
    "rpm_for_radians": [Step("shaft_power", np.multiply, "torque", "speed")],
    "turns_for_radians": [Step("shaft_power", lambda torque, speed: torque * speed / 60)],
    "efficiency_inverted": [Step("efficiency", np.divide, "input_power", "hydraulic_power")],
}
