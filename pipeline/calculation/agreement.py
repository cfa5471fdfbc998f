"""Decides whether a measurement agrees with theory. That needs the instruments' uncertainties."""

from collections.abc import Iterator

import numpy as np

from pipeline.calculation.plan import leading_to
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Comparison
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, present

_BORES = ("diameter", "outlet_diameter")


def unstated(runs: Runs, comparison: Comparison) -> Iterator[tuple[str, Array]]:
    """Yield each bore and instrument of unknown uncertainty, with the runs that depend on it.

    Repeats show a stopwatch's error, but not a gauge's, which is the same each time.
    """
    known = {s.name for s in runs.uncertainty.sources if s.kind != "repeats" or s.name == "time"}
    inputs, plan = runs.readings.inputs, leading_to(runs.calculation.plan, [comparison.name])
    # Errors that are equal in all runs could cancel, as those of two elevations do.
    error = np.linspace(1, 2, len(runs.readings))
    for name in dict.fromkeys((*_BORES, *inputs)):
        is_read = name in inputs and inputs[name].origin.kind != "assumed" and name not in known
        if is_read and (name in _BORES or quantity(name).role == "reading"):
            shifts = runs.uncertainty.shifts(
                name, np.where(present(inputs[name].values), error, 0), plan
            )
            shift = shifts.get(comparison.name, 0 * error)[runs.rows]
            if (rests := (shift != 0) & present(runs[comparison.name])).any():
                yield name, rests


def allowed_difference(runs: Runs, comparison: Comparison, accuracy: Array) -> Array:
    """Return how far each run may lie from theory, or NaN where it cannot be judged.

    This is its expanded uncertainty and the theory's accuracy, added in quadrature.
    """
    judged = runs.standard_uncertainty(comparison.name) > 0
    for _, rests in unstated(runs, comparison) if judged.any() else ():
        judged &= ~rests
        if not judged.any():
            break
    if not judged.any():  # returning now avoids loading SciPy
        return np.full(len(runs), np.nan)
    return np.where(judged, np.hypot(runs.expanded_uncertainty(comparison.name), accuracy), np.nan)
