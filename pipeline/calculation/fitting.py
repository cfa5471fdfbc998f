"""Least-squares estimates from several runs, with their intervals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.uncertainty import COVERAGE, coverage_factor
from pipeline.inputs.readings import Array

_LEAST_TREND = 0.02  # in logarithmic residuals. A smaller trend may be real, but does not matter.
_FEWEST_FOR_PARABOLA = 8  # points. Fewer are tested against a straight line.
_SMALL_SHIFT = 1e-4  # of a shared error, so that the fit responds to it linearly


@dataclass(frozen=True)
class Estimate:
    value: float
    expanded: float = np.nan
    """Half the interval. NaN where there are too few runs to show any scatter."""

    @classmethod
    def of(cls, runs: Runs, name: str) -> "Estimate":
        """Return the first run's value of a quantity, with its expanded uncertainty."""
        return cls(runs.first(name), runs.expanded_uncertainty(name)[0])

    @property
    def is_vague(self) -> bool:
        """Whether its interval reaches further than half of its value."""
        return bool(self.expanded > abs(self.value) / 2)


@dataclass(frozen=True)
class StraightLine:
    slope: float
    intercept: float
    correlation: float


def straight_line(x: Array, y: Array) -> StraightLine | None:
    """Return the least-squares line and Pearson's R, or None if the points define no line."""
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if len(x) < 2 or not np.ptp(x) or not np.ptp(y):
        return None
    (x_variance, covariance), (_, y_variance) = np.cov(x, y)
    slope = covariance / x_variance
    return StraightLine(
        slope, y.mean() - slope * x.mean(), covariance / np.sqrt(x_variance * y_variance)
    )


def has_trend(x: Array, residuals: Array) -> bool:
    """Test whether a line or a parabola in x explains the residuals, by an F test at 95 %."""
    from scipy.special import fdtrc

    degree = 2 if len(x) >= _FEWEST_FOR_PARABOLA else 1
    freedom = len(x) - degree - 1
    if freedom < 2 or len(np.unique(x)) <= degree + 1:
        return False
    smooth = np.polynomial.Polynomial.fit(x, residuals, degree)(x)
    left = np.sum((residuals - smooth) ** 2) + 1e-30
    explained = np.sum((smooth - residuals.mean()) ** 2)
    is_real = fdtrc(degree, freedom, explained / degree / (left / freedom)) < 1 - COVERAGE
    return bool(is_real and np.ptp(smooth) > _LEAST_TREND)


def fit(
    residuals: Callable[..., Array],
    start: Sequence[float],
    runs: Runs,
    *names: str,
    least: float = -np.inf,
    is_linear: bool = False,
) -> Estimate | None:
    """Estimate the first parameter of ``residuals(*parameters, *columns)``.

    The interval joins the scatter about the fit with the errors that all the runs share, such
    as the diameter's, which scatter cannot reveal.
    """
    runs = runs.having(*names)
    if len(runs) < len(start):
        return None
    columns = [runs[name] for name in names]

    def misfit(parameters: Array) -> Array:
        return residuals(*parameters, *columns)

    best, jacobian = _linear(misfit, len(start)) if is_linear else _iterated(misfit, start, least)
    left = misfit(best)
    if np.linalg.matrix_rank(jacobian, rtol=1e-6) < len(start):
        return None
    value, freedom = float(best[0]), len(runs) - len(start)
    if not freedom:
        return Estimate(value, np.nan)
    influence = np.linalg.pinv(jacobian)[0]
    scatter = influence @ influence * (left @ left) / freedom
    variance = scatter
    for source in runs.uncertainty.sources:
        if source.shared:
            shifts = runs.uncertainty.shifts(source.name, _SMALL_SHIFT * source.standard)
            moved = [runs[n] + shifts[n][runs.rows] if n in shifts else runs[n] for n in names]
            variance += (influence @ (residuals(*best, *moved) - left) / _SMALL_SHIFT) ** 2
    effective = freedom * (variance / scatter) ** 2 if scatter else np.inf
    return Estimate(value, float(coverage_factor(effective) * np.sqrt(variance)))


def _linear(misfit: Callable[[Array], Array], count: int) -> tuple[Array, Array]:
    """Return the best parameters and the Jacobian of a linear fit, without loading SciPy."""
    at_zero = misfit(np.zeros(count))
    jacobian = np.column_stack([misfit(unit) - at_zero for unit in np.eye(count)])
    return np.linalg.lstsq(jacobian, -at_zero)[0], jacobian


def _iterated(
    misfit: Callable[[Array], Array], start: Sequence[float], least: float
) -> tuple[Array, Array]:
    from scipy.optimize import least_squares

    tolerances = {"xtol": 1e-12, "ftol": 1e-14, "gtol": 1e-14}
    solution = least_squares(misfit, start, bounds=(least, np.inf), x_scale="jac", **tolerances)
    return solution.x, solution.jac
