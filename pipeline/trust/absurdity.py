"""Find values that no lab could have measured, which suggest that the sheet was misread."""

from collections.abc import Iterator, Sequence

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Comparison
from pipeline.glossary import quantity
from pipeline.inputs.readings import Readings, present
from pipeline.messages.text import Text, rounded, texts_of

_t = texts_of("trust")

_LIGHTEST_WATER = 600  # kg/m³: liquid water is denser even at 300 °C
_WATER_IN_GRAMS = (0.95, 1.005)  # g/cm³: such a density was probably typed in the wrong unit
_GAS_VISCOSITIES = (5e-6, 1e-4)  # m²/s: air is at 1.5e-5, and water at 1e-6
_ABSURD_IN_A_PIPE = 50
"""Real faults stay below this: gallons for litres give 14 times theory, a radius for a bore 32."""
_ABSURD_ELSEWHERE = 300
"""A valve that is partly closed may lose a hundred times its handbook's value."""


def absurdities(readings: Readings, runs: Runs | None) -> Iterator[Text]:
    """Yield each absurd value. Without ``runs``, only the water's density is judged."""
    yield from _light_water(readings)
    if runs is None:
        return
    for name, reading in readings.inputs.items():
        entry = quantity(name)
        if not entry.is_text and reading.origin.kind != "assumed":
            values = reading.values[present(reading.values) & (reading.values != 0)]
            odd = values[~np.isclose(values, values.clip(*entry.plausible), atol=0)]
            if 2 * len(odd) > len(values):
                yield _t("implausible", name=entry.label, amount=entry.show(odd[0]))
    is_pipe = readings.options.experiment == "friction"
    yield from far_from_theory(runs, _ABSURD_IN_A_PIPE if is_pipe else _ABSURD_ELSEWHERE)


def compared_quantities(runs: Runs) -> list[Sequence[str]]:
    """Return the name of each measured result that has a theory, with the name of that theory."""
    steps = (steps[0] for steps in runs.calculation.plan.values())
    return [step.inputs for step in steps if isinstance(step, Comparison)]


def far_from_theory(runs: Runs, factor: float) -> Iterator[Text]:
    """Yield a reason if most runs of some pipe or fitting are off theory by over this factor."""
    for measured, theory in compared_quantities(runs):
        with np.errstate(all="ignore"):
            ratios = runs[measured] / runs[theory]
            is_judged = np.isfinite(ratios) & (ratios > 0)
            is_far = is_judged & (np.abs(np.log(ratios)) > np.log(factor))
        if is_far.any():
            groups = runs.groups("pipe", "fitting", "meter_type")
            far = np.flatnonzero(2 * np.bincount(groups, is_far) > np.bincount(groups, is_judged))
            if len(far):
                ratio = float(np.median(ratios[is_far & (groups == far[0])]))
                yield _t("far_off", name=quantity(measured).label, ratio=rounded(ratio, 2))
                return


def _light_water(readings: Readings) -> Iterator[Text]:
    if "density" not in readings:
        return
    density, fluid = readings["density"], readings["fluid"]
    kinematic = np.fmax(readings["kinematic_viscosity"], readings["viscosity"] / density)
    is_gas = (kinematic > _GAS_VISCOSITIES[0]) & (kinematic < _GAS_VISCOSITIES[1])
    in_grams = (density > _WATER_IN_GRAMS[0]) & (density < _WATER_IN_GRAMS[1])
    is_water = (fluid == "water") | ((fluid == "") & in_grams)
    if (odd := is_water & ~is_gas & (density < _LIGHTEST_WATER)).any():
        yield _t("light_water", amount=quantity("density").show(density[odd][0]))
