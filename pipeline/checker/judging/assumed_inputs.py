"""Spare values that are wrong only by an input that the sheet does not state."""

from collections.abc import Iterator

import numpy as np

from pipeline.checker.judging.choices import water_at
from pipeline.checker.judging.column import Allowed, Column
from pipeline.checker.judging.student_work import StudentWork
from pipeline.checker.judging.variants import Variant, Variants, fixed, with_value
from pipeline.inputs.readings import Array, Readings

_CELSIUS = range(4, 46)  # any temperature that a laboratory's water may have
_RELATIVE_ROUGHNESSES = np.geomspace(1e-5, 0.05, 50)  # the span of the Moody chart
_MISTAKE_ABOUT = {"temperature": "wrong_temperature", "roughness": "wrong_moody_curve"}


def withhold_if_assumed(column: Column, work: StudentWork, habits: Variants) -> None:
    """Withhold the verdicts if another temperature or roughness would make them all right."""
    working, constants = work.all_values, work.tolerance.constants
    named = {mistake.name for mistake in column.mistakes.values()}
    is_explained = len(column.mistakes) - column.uncertain_mistakes == column.unexplained.sum()
    for name, variants in _other_values(work.readings, working.dependencies(column.name)):
        if is_explained and _MISTAKE_ABOUT[name] not in named:
            continue
        column.assumed = name
        for variant in variants:
            allowed = working.predict(column.name, (*constants, *habits, variant))
            if column.meets(allowed)[column.unexplained].all():
                column.unsure = column.settle(Allowed(allowed, allowed))
                column.mistakes, column.uncertain_mistakes = {}, 0
                return


def _other_values(
    readings: Readings, dependencies: set[str]
) -> Iterator[tuple[str, Iterator[Variant]]]:
    """Yield each assumed input that matters here, with the other values that it may have."""

    def is_assumed(name: str) -> bool:
        return name in readings and readings.inputs[name].origin.kind == "assumed"

    def each_between(name: str, values: Array) -> Iterator[Variant]:
        pairs = np.sort(np.array([values[:-1], values[1:]]).T)
        return (with_value("unstated", [name], fixed(pair[:, None])) for pair in pairs)

    is_water = readings["fluid"][0] == "water"
    if {"temperature", "viscosity"} <= dependencies and is_assumed("temperature") and is_water:
        viscosities = np.array([water_at(celsius) for celsius in _CELSIUS])
        yield "temperature", each_between("kinematic_viscosity", viscosities)
    if "roughness" in dependencies and is_assumed("roughness") and not readings["roughness"].any():
        yield "roughness", each_between("relative_roughness", _RELATIVE_ROUGHNESSES)
