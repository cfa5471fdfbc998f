"""Which quantity each submitted column is. Where a header leaves it open, the values decide."""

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
# What a plain header may also mean, beyond what the glossary has for it.
_ALSO = {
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
_ALWAYS_PLAIN = ("energy_slope", "velocity", "k_measured")
THEORETICAL_FACTORS = ("f_theory", "f_moody", *(f"f_{name}" for name in CORRELATIONS))
FANNING = 4
"""Darcy's f over Fanning's."""
UNSTATED_UNITS = (1, 1e-3, 1e-2, 1e-6, 1e-4, 1e3, 1e5, 1e-3 / 60)
_MOST_MEANINGS = 3
_NOWHERE_NEAR = 99.0
_HEAD_START = 1e-4  # of each candidate over the next, to settle a tie


class Meaning(NamedTuple):
    name: str
    scale: float = 1.0
    """Of the unit that the values seem to be in, where the header states none; or FANNING."""


def checkable(reduction: Reduction) -> Plan:
    return make_plan(checkable_steps(reduction), reduction.readings.values, also=("density",))


def checkable_steps(reduction: Reduction) -> list[AnyStep]:
    """The experiment's steps, and what students often add to them."""
    steps = reduction.steps(reduction.readings.options.method)
    declared = {step.name for step in steps}
    steps += [*_NAMED_FACTORS, *(step for step in _OFTEN_ADDED if step.name not in declared)]
    steps.sort(key=lambda step: step.name != "velocity_head")  # losses may be worked from it
    return steps


def candidates(claim: Claim, plan: Plan, readings: Readings) -> tuple[str, ...]:
    """The quantities that a column may be, of those that the sheet gives enough to check."""
    return checkable_names(claim.candidates, plan, readings) if claim.repeat is None else ()


def checkable_names(meant: tuple[str, ...], plan: Plan, readings: Readings) -> tuple[str, ...]:
    if not meant:
        return ()
    first, names = meant[0], list(meant)
    if first not in plan and first in readings and _restates(first, readings):
        return (first,)
    if len(names) > 1 or first in _ALWAYS_PLAIN or first not in plan:
        for name in meant:
            names += _ALSO.get(name, ())
    return tuple(n for n in dict.fromkeys(names) if n in plan and quantity(n).role != "rig")


def with_laminar_column(claims: list[Claim]) -> list[Claim]:
    """Beside another theory's f, one headed "64/Re" is there for comparison, in any regime."""
    theories = [claim for claim in claims if claim.candidates[0] in THEORETICAL_FACTORS]
    laminar = [claim for claim in theories if mentions("laminar_formula", claim.header)]
    others = [claim for claim in theories if len(claim.candidates) == 1]
    if not laminar or all(any(claim is each for each in laminar) for claim in others):
        return claims
    return [
        replace(claim, candidates=("f_laminar",))
        if any(claim is each for each in laminar)
        else claim
        for claim in claims
    ]


def _restates(name: str, readings: Readings) -> bool:
    """A mean of repeats, or a meter's discharge in another unit, is a step of the working too."""
    is_metered = name == "discharge" and "time" not in readings
    return is_metered or readings.inputs[name].repeats.shape[1] > 1


def likeliest_meanings(
    claims: Sequence[Claim], truth: Working, conventions: Sequence[tuple[float, ...]]
) -> list[list[Meaning]]:
    """For each column, what it may be, the nearest to its values first.

    ``conventions`` has, for each, the factors that may bring it to Darcy's f.
    """
    order = {name: index for index, name in enumerate(truth.plan)}

    def turn(index: int) -> int:
        return max(order.get(name, -1) for name in claims[index].candidates[:2])

    own, found = truth, {}
    for index in sorted(range(len(claims)), key=turn):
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
        unfit = _misshapen(claim.values, predicted[-1])
        distances[Meaning(name, scale)] = apart[scale] + unfit + _HEAD_START * index
    best, *others = sorted(distances, key=distances.__getitem__)[:_MOST_MEANINGS]
    return [best, *(other for other in others if distances[other] < _NOWHERE_NEAR)]


def _misshapen(values: Array, expected: Array) -> float:
    """The share of cells that a meaning leaves unchecked, or has alike where the column varies."""
    filled = present(values)
    values, expected = values[filled], expected[filled]
    varies = (np.diff(expected) == 0) & (np.diff(values) != 0)
    return (np.isnan(expected).sum() + varies.sum()) / max(len(values), 1)


def _distance(values: Array, predictions: list[Array]) -> float:
    """How far a column typically is from the nearer prediction, as a logarithm."""
    distances = [_NOWHERE_NEAR]
    for predicted in predictions:
        apart = np.abs(np.log(np.abs(values / predicted)))
        if (known := np.sort(apart[np.isfinite(apart)])).size:
            distances.append(known[(len(known) - 1) // 2])
    return min(distances)
