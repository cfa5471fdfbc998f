"""The legitimate choices: constants, tables and formulas that may be used in place of ours."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pipeline.calculation.steps import Call, Step, same
from pipeline.checker.judging.variants import (
    Formula,
    Range,
    Variant,
    fixed,
    hull,
    times,
    widened,
    with_input,
    with_steps,
    with_value,
)
from pipeline.experiments import EXPERIMENTS
from pipeline.experiments.shared import pipe_flow
from pipeline.inputs.readings import Array, Readings
from pipeline.physics import flow, fluid, friction, instruments, losses
from pipeline.reduction.results import Reduction

LAMINAR_LIMITS = (2000, 2100, 2300, 2320)  # as textbooks give it
_CHART_READING = 0.04  # how far a reading off the Moody chart may lie from Colebrook's curve
_VISCOSITY_TABLES = 0.012  # how far handbooks differ, with straight lines between their rows
_DENSITY_TABLES = 0.002  # the same for a density
_WATER_DENSITIES = np.array([[995.0], [1000.0]])  # kg/m³, in any room
_LEAST_VISIBLE_CHANGE = 0.002  # a smaller difference is lost in three figures
_NEARLY_ROUND = 0.012  # a constant this near to a round value, as 996 is to 1000, may be rounded
_WARMEST_ROOM = 32  # °C
_SMOOTH_ENOUGH = 1.06  # Colebrook's f over Blasius's, up to which a pipe may pass as smooth
_LEAST_MERCURY_DENSITY = 10_000  # kg/m³: no other manometer liquid is so dense
# The factors by which other handbooks differ from our catalogue.
_HANDBOOK_SPREADS = {
    "roughness": (0.6, 1.7),
    "hazen_williams_c": (0.85, 1.1),
    "elbow_k": (0.3, 1.7),
}
_ROUNDED_PI = np.array([3.14, 22 / 7])
_THESIS_COEFFICIENTS = ("k_bend", "k_bend_90", "tee_k")

ON_VELOCITY_HEAD = (
    "f_measured",
    "head_loss_darcy",
    "head_loss_minor",
    "head_loss_bend",
    "head_loss_bend_90",
    "head_loss_expansion",
    "head_loss_mitre",
    "head_loss_check_valve",
    "head_loss_gate_valve",
    "head_loss_tee",
    *(f"head_loss_{name}" for name in pipe_flow.EXPLICIT),
)
_END_VELOCITIES = ("inlet_velocity", "outlet_velocity")
_THEORETICAL_FACTORS = ("f_theory", "f_moody")


def as_factor(
    name: str, function: Formula, *inputs: str | float, when: Call | None = None
) -> Variant:
    """Return a variant that works out the theoretical friction factor by another formula."""
    steps = [Step(factor, function, *inputs, when=when) for factor in _THEORETICAL_FACTORS]
    return with_steps(name, *steps)


def water_at(celsius: float) -> Array:
    """Return water's kinematic viscosity in m²/s."""
    temperature = np.array(celsius, float)
    return fluid.water_viscosity(temperature) / fluid.water_density(temperature)


def _by_continuity(velocity: Array, bore: Array, other_bore: Array) -> Array:
    return flow.mean_velocity(velocity * flow.area(bore), other_bore)


_FROM_BOTH_ENDS = with_steps(
    "route",
    Step("velocity", np.maximum, *_END_VELOCITIES),
    Step("head_loss_measured", losses.loss_across_bores, "head_drop", *_END_VELOCITIES, "gravity"),
)
ROUTES = {
    "velocity_head": with_input(
        "route",
        ON_VELOCITY_HEAD,
        ["velocity"],
        lambda _, head, gravity: instruments.torricelli_velocity(head, gravity),
        "velocity_head",
        "gravity",
    ),
    "head_loss_total": with_steps(
        "route", Step("pressure_loss", flow.head_pressure, "head_loss_total", "density", "gravity")
    ),
    "velocity": with_steps(
        "route",
        Step("inlet_velocity", _by_continuity, "velocity", "bore", "diameter"),
        Step("outlet_velocity", _by_continuity, "velocity", "bore", "outlet_diameter"),
    ),
    **dict.fromkeys(_END_VELOCITIES, _FROM_BOTH_ENDS),
}
"""Other routes to the same result, by the quantity that each starts from.

A loss may be worked out from the velocity head and not from the velocity. That gives another number
if the student's velocity head is rounded or wrong.
"""


def _or_rounded_to(value: float, slack: float = 0) -> Formula:
    """Return a function that stretches a range to include a round value which is near it."""

    def bend(values: Range) -> Range:
        near = np.abs(values / value - 1) < _NEARLY_ROUND
        return widened(np.where(near, hull(values, np.array([value, value])), values), slack)

    return bend


def _proportional_to_pi(readings: Readings) -> tuple[str, ...]:
    return ("area", *EXPERIMENTS[readings.options.experiment].with_pi)


def constants(readings: Readings) -> Iterator[Variant]:
    """Yield the small differences in constants, which may all be present at once."""
    yield with_value("gravity", ["gravity"], _or_rounded_to(9.81), "9.81")
    yield with_value("gravity", ["gravity"], _or_rounded_to(9.8), "9.8")
    yield with_value("pi", _proportional_to_pi(readings), times(_ROUNDED_PI[:, None] / np.pi))
    yield with_value("pi", _END_VELOCITIES, times(np.pi / _ROUNDED_PI[::-1, None]))
    if (
        "mercury" in readings["manometer_fluid"]
        or (readings["manometer_density"] > _LEAST_MERCURY_DENSITY).any()
    ):
        yield with_value("mercury", ["manometer_density"], _or_rounded_to(13_600, _DENSITY_TABLES))
    else:
        yield with_value(
            "water_table", ["manometer_density"], _or_rounded_to(1000, _DENSITY_TABLES)
        )
    slack = 0 if "density" in readings else _DENSITY_TABLES / 2
    yield with_value("water_table", ["density"], _or_rounded_to(1000, slack))
    yield from _other_handbooks(readings)


def _other_handbooks(readings: Readings) -> Iterator[Variant]:
    """Yield the spread between handbooks, for each input that the sheet does not state."""
    assumed = {name for name, given in readings.inputs.items() if given.origin.kind == "assumed"}
    if "kinematic_viscosity" not in readings and "viscosity" not in readings:
        viscosity = ["kinematic_viscosity"]
        yield with_value("water_table", viscosity, partial(widened, fraction=_VISCOSITY_TABLES))
        if "temperature" in assumed and readings["fluid"][0] == "water":
            warm = np.full(2, water_at(_WARMEST_ROOM))
            yield with_value("unstated", viscosity, partial(hull, second=warm))
    for name, (low, high) in _HANDBOOK_SPREADS.items():
        if name in assumed:
            yield with_value("unstated", [name], times(np.array([[low], [high]])))


def _as_any_water(densities: Range) -> Range:
    is_water = (densities >= _WATER_DENSITIES[0]) & (densities <= _WATER_DENSITIES[1])
    return np.where(is_water, hull(densities, _WATER_DENSITIES), densities)


BESIDE_A_KEY = (
    with_value("water_table", ["density"], _as_any_water),
    with_value(
        "water_table",
        ["viscosity", "kinematic_viscosity"],
        partial(widened, fraction=_VISCOSITY_TABLES),
    ),
)
"""A student's water table need not be the instructor's."""


def _correlation(name: str) -> Variant:
    correlation = friction.CORRELATIONS[name]
    lowest = correlation.reynolds[0]

    def in_range(reynolds: Array, relative: Array, limit: Array) -> Array:
        # Transitional flow counts as in range, since no formula does better there.
        covered = correlation.covers(np.maximum(reynolds, lowest), relative)
        if name == "blasius":
            smooth = friction.blasius(reynolds)
            covered = covered * (friction.colebrook(reynolds, relative) < _SMOOTH_ENOUGH * smooth)
        return np.logical_and(covered, reynolds >= np.minimum(limit, lowest))

    inputs = ("reynolds", "relative_roughness")
    when = Call(in_range, *inputs, "laminar_limit")
    variant = as_factor("correlation", correlation.function, *inputs, when=when)
    return replace(variant, detail=correlation.title)


def _hazen_williams(form: Formula, detail: str) -> Variant:
    step = Step("head_loss_hazen_williams", form, *pipe_flow.HAZEN_WILLIAMS_INPUTS)
    return with_steps("hazen_williams", step, detail=detail)


def _power_law(constant: float, flow_power: float, bore_power: float) -> Formula:
    return lambda q, c, length, d: constant * length * (q / c) ** flow_power / d**bore_power


CORRELATIONS = {name: _correlation(name) for name in friction.CORRELATIONS}
TEXTBOOK_HAZEN_WILLIAMS = (
    _hazen_williams(losses.hazen_williams_rounded, "10.666"),
    _hazen_williams(losses.hazen_williams_from_flow, "0.2785"),
    _hazen_williams(_power_law(10.67, 1.85, 4.87), "10.67"),
    _hazen_williams(_power_law(10.67, 1.852, 4.87), "10.67"),
    _hazen_williams(_power_law(0.2785 ** (-1 / 0.54), 1 / 0.54, 2.63 / 0.54), "0.2785"),
)
PIS = tuple(with_value("pi", ["area"], times(pi / np.pi)) for pi in _ROUNDED_PI)
LIMITS = tuple(
    with_value("laminar_limit", ["laminar_limit"], fixed(limit), str(limit))
    for limit in LAMINAR_LIMITS
)
CUT_OFF = Variant("cut_off")
CHART = with_value("chart", _THEORETICAL_FACTORS, partial(widened, fraction=_CHART_READING))
_NEAR_THE_CURVE = Call(
    lambda stated, f: np.abs(stated / f - 1) < 2 * _CHART_READING,
    "chart_friction_factor",
    "f_colebrook",
)
STATED_CHART = with_steps("chart", same("f_theory", "chart_friction_factor", when=_NEAR_THE_CURVE))


def _mean_of_flows(readings: Readings) -> Iterator[Variant]:
    """Yield the mean of each timing's discharge, in place of the volume over the mean time."""
    if "volume" in readings and "time" in readings:
        volumes, times = (readings.inputs[name].repeats for name in ("volume", "time"))
        if times.shape[1] > 1 and volumes.shape[1] in (1, times.shape[1]):
            flows = replace(readings.inputs["time"], repeats=volumes / times).values
            if (
                np.abs(flows * readings["time"] / readings["volume"] - 1) > _LEAST_VISIBLE_CHANGE
            ).any():
                yield with_value("mean_of_flows", ["discharge"], fixed(flows))


def formulas(reduction: Reduction) -> Iterator[Variant]:
    """Yield the alternative formulas. Unlike the constants, they exclude one another."""
    thesis = reduction.experiment.thesis
    if reduction.readings.options.method == "thesis":
        swapped = {step.name for step in thesis}
        standard = [step for step in reduction.steps("standard") if step.name in swapped]
        yield with_steps("standard", *standard)
    if "chart_friction_factor" in reduction.readings:
        yield STATED_CHART
    yield from _mean_of_flows(reduction.readings)
    yield from (*CORRELATIONS.values(), *TEXTBOOK_HAZEN_WILLIAMS, *LIMITS)
    # The thesis's K for bends and tees is as good as a handbook's, where the sheet gives none.
    yield with_steps("thesis", *(step for step in thesis if step.name in _THESIS_COEFFICIENTS))
