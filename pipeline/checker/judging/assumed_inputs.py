"""Values that are wrong only if an input is as was assumed, where the sheet does not state it."""

from collections.abc import Iterator

import numpy as np

from pipeline.checker.judging.choices import water_at
from pipeline.checker.judging.column import Allowed, Column
from pipeline.checker.judging.tolerance import Tolerance
from pipeline.checker.judging.variants import Variant, Variants, fixed, with_value
from pipeline.checker.judging.working import Working
from pipeline.inputs.readings import Array, Readings

_CELSIUS = range(4, 46)
_RELATIVE_ROUGHNESSES = np.geomspace(1e-5, 0.05, 50)
_ABOUT_THE_INPUT = {"temperature": "wrong_temperature", "roughness": "wrong_moody_curve"}


def spare_if_unstated(
    column: Column, working: Working, tolerance: Tolerance, habits: Variants, readings: Readings
) -> None:
    """Withhold the verdicts if one other value of such an input gives them all."""
    named = {mistake.name for mistake in column.mistakes.values()}
    is_explained = len(column.mistakes) - column.uncertain_mistakes == column.unexplained.sum()
    for name, variants in _unstated(readings, working.dependencies(column.name)):
        if is_explained and _ABOUT_THE_INPUT[name] not in named:
            continue
        column.assumed = name
        for variant in variants:
            allowed = working.predict(column.name, (*tolerance.constants, *habits, variant))
            if column.meets(allowed)[column.unexplained].all():
                column.unsure = column.settle(Allowed(allowed, allowed))
                column.mistakes, column.uncertain_mistakes = {}, 0
                return


def _unstated(readings: Readings, reach: set[str]) -> Iterator[tuple[str, Iterator[Variant]]]:
    def is_assumed(name: str) -> bool:
        return name in readings and readings.inputs[name].origin.kind == "assumed"

    def each_between(name: str, values: Array) -> Iterator[Variant]:
        pairs = np.sort(np.array([values[:-1], values[1:]]).T)
        return (with_value("unstated", [name], fixed(pair[:, None])) for pair in pairs)

    is_water = readings["fluid"][0] == "water"
    if {"temperature", "viscosity"} <= reach and is_assumed("temperature") and is_water:
        viscosities = np.array([water_at(celsius) for celsius in _CELSIUS])
        yield "temperature", each_between("kinematic_viscosity", viscosities)
    if "roughness" in reach and is_assumed("roughness") and not readings["roughness"].any():
        yield "roughness", each_between("relative_roughness", _RELATIVE_ROUGHNESSES)
