"""Runs a finished calculation again with some inputs changed."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pipeline.calculation.plan import calculate, following_from, leading_to
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Values
from pipeline.inputs.readings import Array

_CURVE_POINTS = 48


def recalculated(runs: Runs, changes: Mapping[str, ArrayLike], *wanted: str) -> Values:
    """Return all values of these runs after some quantities are changed.

    Where some quantities are ``wanted``, only the steps from the changes to those are worked.
    """
    inputs = {name: values[runs.rows] for name, values in runs.readings.values.items()}
    plan = runs.calculation.plan
    if wanted:
        needed = leading_to(plan, wanted)
        plan = following_from(needed, changes)
        inputs |= {name: runs[name] for name in needed if name not in plan}
    inputs |= {name: np.full(len(runs), value, float) for name, value in changes.items()}
    return calculate(plan, inputs).values


def at_discharges(pipe: Runs, discharges: ArrayLike) -> Values:
    """Recalculate a pipe's first run at each of these discharges."""
    return recalculated(pipe.where(np.zeros(np.size(discharges), int)), {"discharge": discharges})


def discharge_sweep(pipe: Runs) -> Values:
    """Recalculate a pipe at its own discharges and at many between, in rising order."""
    own = pipe["discharge"]
    between = np.geomspace(own[own > 0].min(), own.max(), _CURVE_POINTS) if own.any() else own
    return at_discharges(pipe, np.unique([*own, *between[1:-1]]))


def with_regime_gap(column: Array, curve: Values) -> Array:
    """Insert NaN into a column of a sweep where the flow stops being laminar, to break its line."""
    return np.insert(column, np.flatnonzero(np.diff(curve["regime"] == "laminar")) + 1, np.nan)
