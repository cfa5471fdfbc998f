"""Measurements far from their theory, and the slip that would explain them."""

from collections.abc import Iterator

import numpy as np

from pipeline.calculation.plan import calculate
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Values
from pipeline.experiments.shared import Check
from pipeline.experiments.shared.sanity import MOST_NOTICES, PIPES, warn
from pipeline.glossary import quantity, split_number
from pipeline.problems import Notice
from pipeline.text import Text, joined, text

_BELOW_SMOOTH = 0.9
_FITS = 1.1
_MERCURY = 12.6
_BORES = ("diameter", "outlet_diameter")
# The inputs that a slip of unit scales together, and by what.
_SLIPS = {
    _BORES: (2, 0.5, 10, 0.1, 25.4),
    ("length",): (10, 0.1, 100, 0.01, 0.3048),
    ("head", "head_difference"): (10, 0.1, 1000, 0.001, _MERCURY, 25.4),
    ("pressure", "pressure_difference"): (10, 0.1, 100, 0.01, 1000, 0.001, 6.895),
    ("volume",): (1000, 0.001),
    ("mass",): (1000, 0.001),
    ("time",): (60, 1 / 60),
    ("discharge",): (60, 1 / 60, 1000, 0.001, 1 / 3.6),
}


def against_theory(measured: str, theory: str, far: float, *, smooth_floor: bool = False) -> Check:
    """A measured value off its theory by the factor ``far``, or below that of a smooth pipe."""

    def check(runs: Runs) -> Iterator[Notice]:
        runs = runs.where(
            (runs[measured] > 0) & (runs[theory] > 0) & (runs["regime"] != "transitional")
        )
        ratio, low = runs[measured] / runs[theory], np.zeros(len(runs), bool)
        if smooth_floor and len(runs):
            low = runs[measured] < _BELOW_SMOOTH * _recalculated(runs, ("roughness",), 0)[theory]
        odd = low | (ratio > far) | (ratio < 1 / far)
        pipes = runs.groups(*PIPES)
        for pipe in np.unique(pipes[odd])[:MOST_NOTICES]:
            own = pipes == pipe
            rest = ratio[own & ~odd]
            if 2 * len(rest) > own.sum() and 1 / _FITS < np.median(rest) < _FITS:
                cause = text("sanity.cause_run")
            else:
                cause = _cause(runs.where(np.flatnonzero(own)[:50]), measured, theory)
            above = ratio > 1
            for key, side in (("below_smooth", low), ("far", ~low & above), ("far", ~low & ~above)):
                if (rows := own & odd & side).any():
                    name, times = quantity(measured).label, np.median(ratio[rows])
                    what = text(f"sanity.{key}", name=name, times=times)
                    yield from warn(runs, rows, joined([what, cause], " "))

    return check


def _recalculated(runs: Runs, scaled: tuple[str, ...], factor: float) -> Values:
    """What these runs would give with some inputs multiplied by a factor."""
    inputs = {name: values[runs.rows] for name, values in runs.readings.values.items()}
    inputs |= {name: inputs[name] * factor for name in inputs if split_number(name)[0] in scaled}
    return calculate(runs.calculation.plan, inputs).values


def _cause(runs: Runs, measured: str, theory: str) -> Text:
    """Try each usual slip of unit on one pipe's runs, and find the bore that would fit them."""

    def misfit(scaled: tuple[str, ...], factor: float) -> float:
        values = _recalculated(runs, scaled, factor)
        with np.errstate(all="ignore"):
            return float(np.median(np.log(values[measured] / values[theory])))

    causes = []
    if abs(misfit((), 1)) > np.log(2):
        causes = [
            _slip(scaled[0], factor)
            for scaled, factors in _SLIPS.items()
            for factor in factors
            if abs(misfit(scaled, factor)) < np.log(1.3)
        ]
    bore = 1.0
    for _ in range(5):  # a loss goes roughly as the bore to the power −4.5
        bore *= np.exp(-np.nan_to_num(misfit(_BORES, bore)) / 4.5)
    amount = quantity("diameter").show(runs.first("diameter") * bore, figures=3)
    return text(
        "sanity.cause", causes=joined([*causes[:3], text("sanity.cause_bore", amount=amount)], "; ")
    )


def _slip(name: str, factor: float) -> Text:
    if factor == _MERCURY:
        return text("sanity.cause_mercury")
    sign, size = ("×", factor) if factor > 1 else ("÷", 1 / factor)
    return text("sanity.cause_unit", name=quantity(name).label, sign=sign, size=float(size))
