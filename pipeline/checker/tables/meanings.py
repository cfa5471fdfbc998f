"""Decide which quantity each column is. Where its header leaves that open, its values decide."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.calculation.plan import Plan, make_plan
from pipeline.calculation.steps import AnyStep, Step, same
from pipeline.checker.judging.working import Working
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, Claim, Readings, present
from pipeline.physics import flow, friction
from pipeline.physics.friction import CORRELATIONS
from pipeline.reduction.results import Reduction
from pipeline.vocabulary import mentions

# A column headed "Haaland" is judged as Haaland's formula, whatever the regime.
_NAMED_FACTORS = tuple(
    Step(f"f_{name}", correlation.function, "reynolds", "relative_roughness")
    for name, correlation in CORRELATIONS.items()
)
_OFTEN_ADDED = (
    Step("area", flow.area, "diameter"),
    Step("velocity_head", flow.velocity_head, "velocity", "gravity"),
    Step("mass_flow", np.multiply, "density", "discharge"),
    Step("energy_slope", np.divide, "head_loss_darcy", "length"),
    Step("hydraulic_gradient", np.divide, "head_loss_measured", "length"),
    Step("pressure_loss_friction", flow.head_pressure, "head_loss_darcy", "density", "gravity"),
    Step("pressure_loss_measured", flow.head_pressure, "head_loss_measured", "density", "gravity"),
    Step("f_laminar", friction.laminar),
    same("f_moody", "f_theory"),
)
# A header as vague as "hf" or "V" may also mean these.
_MAY_ALSO_MEAN = {
    "head_loss_darcy": ("head_loss_hazen_williams", "head_loss_minor"),
    "head_loss_total_darcy": ("head_loss_total_hazen_williams",),
    "energy_slope": ("energy_slope_darcy", "hydraulic_gradient"),
    "pressure_difference": ("pressure_loss_measured", "pressure_loss_friction"),
    "pressure_loss": ("pressure_loss_measured", "pressure_loss_friction"),
    "velocity": ("velocity_mean", "velocity_upstream", "velocity_downstream", "inlet_velocity"),
    "k_measured": ("k_bend", "k_expansion", "k_mitre"),
    "head_loss_minor": ("head_loss_bend", "head_loss_expansion"),
    "pressure_deviation": ("pressure_excess",),
}
_ALWAYS_VAGUE = ("energy_slope", "velocity", "k_measured")
THEORETICAL_FACTORS = ("f_theory", "f_moody", *(f"f_{name}" for name in CORRELATIONS))
FANNING = 4
"""Darcy's f over Fanning's."""
UNSTATED_UNITS = (1, 1e-3, 1e-2, 1e-6, 1e-4, 1e3, 1e5, 1e-3 / 60)
"""The SI values of the units that a column without a unit may be in, such as mm and L/min."""
_MOST_MEANINGS = 3  # for one header, since each combination is judged in full
_NOWHERE_NEAR = 99.0  # the distance of a meaning that gives no value at all
_HEAD_START = 1e-4  # of each candidate over the next, to settle a tie


class Meaning(NamedTuple):
    name: str
    scale: float = 1.0
    """The factor to SI where the header has no unit, or from Fanning's f to Darcy's."""


def checkable(reduction: Reduction) -> Plan:
    return make_plan(checkable_steps(reduction), reduction.readings.values, also=("density",))


def checkable_steps(reduction: Reduction) -> list[AnyStep]:
    """Return the experiment's steps, and those that students often add to them."""
    steps = reduction.steps(reduction.readings.options.method)
    declared = {step.name for step in steps}
    steps += [*_NAMED_FACTORS, *(step for step in _OFTEN_ADDED if step.name not in declared)]
    steps.sort(key=lambda step: step.name != "velocity_head")  # losses may be worked from it
    return steps


def candidates(claim: Claim, plan: Plan, readings: Readings) -> tuple[str, ...]:
    """Return the quantities that a column may be, of those that the sheet lets us check."""
    return checkable_names(claim.candidates, plan, readings) if claim.repeat is None else ()


def checkable_names(meant: tuple[str, ...], plan: Plan, readings: Readings) -> tuple[str, ...]:
    if not meant:
        return ()
    first, names = meant[0], list(meant)
    if first not in plan and first in readings and _restates(first, readings):
        return (first,)
    if len(names) > 1 or first in _ALWAYS_VAGUE or first not in plan:
        for name in meant:
            names += _MAY_ALSO_MEAN.get(name, ())
    return tuple(n for n in dict.fromkeys(names) if n in plan and quantity(n).role != "rig")


def with_laminar_column(claims: list[Claim]) -> list[Claim]:
    """Judge a column "64/Re" by that formula in any regime, if another theory's f is given."""
    theories = [claim for claim in claims if claim.candidates[0] in THEORETICAL_FACTORS]
    laminar = {id(claim) for claim in theories if mentions("laminar_formula", claim.header)}
    if not any(len(claim.candidates) == 1 and id(claim) not in laminar for claim in theories):
        return claims
    return [replace(c, candidates=("f_laminar",)) if id(c) in laminar else c for c in claims]


def _restates(name: str, readings: Readings) -> bool:
    """Tell whether a reading's column is worked out: a mean of repeats, or a converted flow."""
    is_metered = name == "discharge" and "time" not in readings
    return is_metered or readings.inputs[name].repeats.shape[1] > 1


def likeliest_meanings(
    claims: Sequence[Claim], truth: Working, conventions: Sequence[tuple[float, ...]]
) -> list[list[Meaning]]:
    """Return what each column may be, with the meaning nearest to its values first.

    ``conventions`` has, for each column, the factors that may bring it to Darcy's f.
    """
    order = {name: index for index, name in enumerate(truth.plan)}

    def position(index: int) -> int:
        return max(order.get(name, -1) for name in claims[index].candidates[:2])

    own, found = truth, {}
    for index in sorted(range(len(claims)), key=position):
        found[index] = _ranked(claims[index], conventions[index], own, truth)
        name, scale = found[index][0]
        own = own.with_written(name, np.array([claims[index].values * scale] * 2))
    return [found[index] for index in range(len(claims))]


def _ranked(claim: Claim, conventions: tuple[float, ...], *workings: Working) -> list[Meaning]:
    lacks_unit = claim.unit is None and quantity(claim.candidates[0]).unit
    scales = UNSTATED_UNITS if lacks_unit else conventions
    if len(claim.candidates) == len(scales) == 1:
        return [Meaning(claim.candidates[0], scales[0])]
    distances = {}
    for index, name in enumerate(claim.candidates):
        predicted = [working.predict(name)[0] for working in workings]
        apart = {scale: _distance(claim.values * scale, predicted) for scale in scales}
        scale = min(apart, key=apart.__getitem__)
        unfit = _shape_penalty(claim.values, predicted[-1])
        distances[Meaning(name, scale)] = apart[scale] + unfit + _HEAD_START * index
    best, *others = sorted(distances, key=distances.__getitem__)[:_MOST_MEANINGS]
    return [best, *(other for other in others if distances[other] < _NOWHERE_NEAR)]


def _shape_penalty(values: Array, expected: Array) -> float:
    """Return the share of cells for which a meaning gives no value, or one that fails to vary."""
    filled = present(values)
    values, expected = values[filled], expected[filled]
    varies = (np.diff(expected) == 0) & (np.diff(values) != 0)
    return (np.isnan(expected).sum() + varies.sum()) / max(len(values), 1)


def _distance(values: Array, predictions: list[Array]) -> float:
    """Return the median logarithmic distance of a column from the nearer prediction."""
    distances = [_NOWHERE_NEAR]
    for predicted in predictions:
        apart = np.abs(np.log(np.abs(values / predicted)))
        if (known := np.sort(apart[np.isfinite(apart)])).size:
            distances.append(known[(len(known) - 1) // 2])
    return min(distances)
