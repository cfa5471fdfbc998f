"""Whether a measurement meets its theory. Timing scatter alone cannot say."""

from collections.abc import Iterator

import numpy as np

from pipeline.calculation.plan import leading_to
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Comparison
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, present

_BORES = ("diameter", "outlet_diameter")


def unstated(runs: Runs, comparison: Comparison) -> Iterator[tuple[str, Array]]:
    """Each bore and instrument of no known uncertainty, with the runs whose verdict rests on it.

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
    """The expanded uncertainty joined with the theory's own accuracy. NaN: no verdict."""
    judged = runs.standard_uncertainty(comparison.name) > 0
    for _, rests in unstated(runs, comparison) if judged.any() else ():
        judged &= ~rests
        if not judged.any():
            break
    if not judged.any():  # which spares loading SciPy
        return np.full(len(runs), np.nan)
    return np.where(judged, np.hypot(runs.expanded_uncertainty(comparison.name), accuracy), np.nan)
