"""What a student may rightly do otherwise."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pipeline.calculation.steps import Call, Step, same
from pipeline.checker.variants import Variant, bent, hull, instead, widened, with_input
from pipeline.experiments.shared import pipe_flow
from pipeline.physics import flow, fluid, friction, instruments, losses
from pipeline.reduction import Reduction

CHART_READING = 0.04
_WATER_TABLES = 0.012  # handbooks' viscosities, and straight lines between their rows
_FACTORS = ("f_theory", "f_moody")


LOSSES_ON_VELOCITY_HEAD = (
    *("head_loss_darcy", "head_loss_minor", "f_measured", "head_loss_bend", "head_loss_bend_90"),
    *("head_loss_expansion", "head_loss_mitre", "head_loss_check_valve", "head_loss_gate_valve"),
    *("head_loss_tee", *(f"head_loss_{name}" for name in pipe_flow.EXPLICIT)),
)
# The same sums from other earlier values, which matters where those are rounded or wrong.
ROUTES = {
    "velocity_head": with_input(
        *("route", LOSSES_ON_VELOCITY_HEAD, ["velocity"]),
        lambda _, head, gravity: instruments.torricelli_velocity(head, gravity),
        *("velocity_head", "gravity"),
    ),
    "head_loss_total": instead(
        "route", Step("pressure_loss", flow.head_pressure, "head_loss_total", "density", "gravity")
    ),
    "velocity": instead(
        "route",
        *(
            Step(name, lambda v, bore, other: v * (bore / other) ** 2, "velocity", "bore", diameter)
            for name, diameter in (
                ("inlet_velocity", "diameter"),
                ("outlet_velocity", "outlet_diameter"),
            )
        ),
    ),
}


def _up_to(value: float) -> Any:
    """Reach to a round value, where that is near enough to be a rounding of it."""
    return lambda values: np.where(np.abs(values / value - 1) < 0.012, hull(values, value), values)


def constants(reduction: Reduction) -> Iterator[Variant]:
    """Small differences, which may all be there at once."""
    readings = reduction.readings
    assumed = {
        name for name, reading in readings.inputs.items() if reading.origin.kind == "assumed"
    }
    yield bent("gravity", ["gravity"], _up_to(9.81), "9.81")
    yield bent("gravity", ["gravity"], _up_to(9.8), "9.8")
    yield bent("pi", ["area"], lambda area: area * np.array([[3.14], [22 / 7]]) / np.pi)
    for name, stated in (("mercury", 13600), ("water_table", 1000)):
        yield bent(
            name, ["manometer_density"], lambda v, stated=stated: widened(_up_to(stated)(v), 0.002)
        )  # type: ignore[misc]
    if "density" not in readings:
        yield bent("water_table", ["density"], lambda values: widened(_up_to(1000)(values), 0.001))
    else:
        yield bent("water_table", ["density"], _up_to(1000))
    if "kinematic_viscosity" not in readings and "viscosity" not in readings:
        yield bent("water_table", ["kinematic_viscosity"], partial(widened, fraction=_WATER_TABLES))
        if "temperature" in assumed and readings["fluid"][0] == "water":
            warm = fluid.water_viscosity(32) / fluid.water_density(32)
            yield bent("unstated", ["kinematic_viscosity"], lambda values: hull(values, warm))
    # Where the sheet is silent, the student's handbook need not be this program's.
    for name, (low, high) in {
        "roughness": (0.6, 1.7),
        "hazen_williams_c": (0.85, 1.1),
        "elbow_k": (0.3, 1.7),
    }.items():
        if name in assumed:
            yield bent("unstated", [name], partial(np.multiply, np.array([[low], [high]])))


def _in_range(name: str) -> Call:
    """Transitional flow counts as in range, since no formula does better there."""
    correlation = friction.CORRELATIONS[name]

    def test(reynolds: Any, relative: Any, limit: Any) -> Any:
        covered = correlation.covers(np.maximum(reynolds, correlation.reynolds[0]), relative)
        if name == "blasius":  # the wall must not yet be felt
            covered &= friction.colebrook(reynolds, relative) < 1.06 * friction.blasius(reynolds)
        return covered & ((reynolds >= limit) | (name == "churchill"))

    return Call(test, "reynolds", "relative_roughness", "laminar_limit")


_CORRELATIONS = [
    instead(
        "correlation",
        *(
            Step(f, c.function, "reynolds", "relative_roughness", when=_in_range(name))
            for f in _FACTORS
        ),
        detail=c.title,
    )
    for name, c in friction.CORRELATIONS.items()
]
HAZEN_WILLIAMS_FORMS = [
    instead(
        "hazen_williams",
        Step("head_loss_hazen_williams", form, *pipe_flow.HAZEN_WILLIAMS_INPUTS),
        detail=detail,
    )
    for form, detail in (
        (losses.hazen_williams, "10.667"),
        (losses.hazen_williams_rounded, "10.666"),
        (losses.hazen_williams_from_flow, "0.2785"),
        (lambda q, c, length, d: 10.67 * length * q**1.85 / (c**1.85 * d**4.87), "10.67"),
        (lambda q, c, length, d: 10.67 * length * q**1.852 / (c**1.852 * d**4.87), "10.67"),
        (lambda q, c, length, d: length * (q / (0.2785 * c * d**2.63)) ** (1 / 0.54), "0.2785"),
    )
]
LIMITS = [
    bent("laminar_limit", ["laminar_limit"], partial(np.full_like, fill_value=limit), str(limit))
    for limit in (2000, 2100, 2300, 2320)
]
CHART = bent("chart", _FACTORS, partial(widened, fraction=CHART_READING))


def formulas(reduction: Reduction) -> Iterator[Variant]:
    """Other formulas, of which one value can follow only one."""
    yield from (*_CORRELATIONS, *HAZEN_WILLIAMS_FORMS, *LIMITS)
    thesis = reduction.experiment.thesis
    # These stand in for values that the sheet does not give, and are as good as a handbook's.
    yield instead(
        "thesis", *(step for step in thesis if step.name in ("k_bend", "k_bend_90", "tee_k"))
    )
    if reduction.readings.options.method == "thesis":
        swapped = {step.name for step in thesis}
        standard = [step for step in reduction.steps("standard") if step.name in swapped]
        yield instead("standard", *standard)
    near = Call(
        lambda chart, f: np.abs(chart / f - 1) < 2 * CHART_READING,
        "chart_friction_factor",
        "f_colebrook",
    )
    yield instead("chart", same("f_theory", "chart_friction_factor", when=near))
