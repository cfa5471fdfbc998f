"""Compares one pipe's runs with theory, and says how probable an explanation makes them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.calculation.plan import leading_to
from pipeline.calculation.recalculation import recalculated
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Values
from pipeline.experiments.shared.pipe_flow import colebrook_accuracy
from pipeline.experiments.shared.sanity import apparent_division
from pipeline.glossary import quantity, split_number
from pipeline.inputs.readings import Array
from pipeline.physics import friction

EARLY = 0.85  # of the laminar limit: textbooks put it from 2000 to 2300
_LEAST_COLEBROOK = 500  # Re. Far below this, the iteration of Colebrook's equation fails.
_GAUGES = ("head", "head_difference", "pressure", "pressure_difference")
_RUNS_FOR_DIVISION = 200  # enough to show the scale, however long the sheet

# A sheet seldom says how steady its flow was, or how well its scales were read. So each of these
# is tried, with the share of sheets that it is supposed to suit.
_SCATTERS = {0.008: 0.2, 0.015: 0.3, 0.025: 0.25, 0.04: 0.15, 0.065: 0.07, 0.1: 0.03}
_DIVISIONS_MISREAD = {0.3: 0.3, 0.6: 0.4, 1.2: 0.25, 2.5: 0.05}
_SHARES = np.outer(list(_DIVISIONS_MISREAD.values()), list(_SCATTERS.values())).ravel()

_RIG_ERROR = 0.025  # shared by all runs: a bore that is 0.5 % off moves f by this much
_HANDBOOK_ERROR = 0.3  # of a fitting's K, which differs from maker to maker
_THEORY_SPAN = 2  # in ln Re: runs nearer than this share most of the theory's error
# A run in transition fits any f between two laws, which is weaker support than meeting one law.
_IN_TRANSITION = np.log(0.25)

Residuals = tuple[Array, Array]
"""ln(measured/predicted) in each run, and whether the run is in transition."""


@dataclass(frozen=True)
class Evidence:
    runs: Runs
    """The runs of one pipe or fitting in which the measurement and the theory are positive."""
    measured: str
    theory: str
    loss: str
    """The quantity that the gauges read, to which a zero offset would add."""

    @property
    def is_pipe(self) -> bool:
        return self.measured == "f_measured"

    @cached_property
    def ratios(self) -> Array:
        return self.runs[self.measured] / self.runs[self.theory]

    @cached_property
    def without_fault(self) -> Residuals:
        return self.residuals_of(self.runs)

    @property
    def residuals(self) -> Array:
        return self.without_fault[0]

    @property
    def misfit(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    def where(self, kept: Array) -> "Evidence":
        return replace(self, runs=self.runs.where(kept))

    def residuals_of(
        self, values: Values | Runs, laminar: Array | float = 0, turbulent: Array | float = 0
    ) -> Residuals:
        """Return the residuals of these values, with an amount added to each regime's theory."""
        measured, theory, reynolds = (values[n] for n in (self.measured, self.theory, "reynolds"))
        predicted = theory + np.where(reynolds < values["laminar_limit"], laminar, turbulent)
        between = (reynolds >= EARLY * values["laminar_limit"]) & self.is_pipe
        between &= reynolds <= values["turbulent_limit"]
        if between.any():
            lower = friction.laminar(reynolds) + laminar
            upper = turbulent_law(reynolds, values["relative_roughness"]) + turbulent
            predicted = np.where(between, measured.clip(lower, upper), predicted)
        return np.log(measured / predicted), np.broadcast_to(between, predicted.shape)

    def with_inputs(self, changes: Mapping[str, Array]) -> Residuals:
        """Return the residuals with other inputs. Each input has a row of values for each trial."""
        shape = (len(next(iter(changes.values()))), len(self.runs))
        many = self.runs.where(np.tile(np.arange(len(self.runs)), shape[0]))
        flat = {name: np.broadcast_to(values, shape).ravel() for name, values in changes.items()}
        wanted = self.measured, self.theory, "reynolds", "relative_roughness"
        residuals, between = self.residuals_of(recalculated(many, flat, *wanted))
        return residuals.reshape(shape), between.reshape(shape)

    @cached_property
    def inputs(self) -> list[str]:
        """The sheet's own quantities that the measurement rests on."""
        plan = leading_to(self.runs.calculation.plan, [self.measured])
        needed = {name for steps in plan.values() for step in steps for name in step.needs}
        return [name for name in self.runs.readings.inputs if name in needed]

    @cached_property
    def per_division(self) -> Array:
        """The relative error from a division on each gauge: 35 % for 4 mm read to 1 mm."""
        runs, variance = self.runs, np.zeros(len(self.runs))
        gauges = [n for n in self.inputs if split_number(n)[0] in _GAUGES or n == self.loss]
        for name in gauges:
            moved = recalculated(runs, {name: runs[name] + self._division(name)}, self.measured)
            variance += np.nan_to_num(moved[self.measured] / runs[self.measured] - 1) ** 2
        return np.sqrt(variance)

    def _division(self, gauge: str) -> float:
        readings, base = self.runs.readings, split_number(gauge)[0]
        if stated := readings.resolution.get(gauge) or readings.resolution.get(base):
            return stated
        alike = (each for name, each in readings.inputs.items() if split_number(name)[0] == base)
        values = np.concatenate([each.repeats[:_RUNS_FOR_DIVISION].ravel() for each in alike])
        return apparent_division(values, coarsest=-2 if quantity(gauge).unit == "m" else 4)

    @cached_property
    def _known_error(self) -> Array:
        """The relative error from repeats and stated instruments. f and K go as loss over Q²."""
        loss, flow = (
            np.nan_to_num(self.runs.standard_uncertainty(name) / self.runs[name])
            for name in (self.loss, "discharge")
        )
        return np.hypot(loss, 2 * flow)

    @cached_property
    def reading_error(self) -> Array:
        """Each run's relative standard error, with the gauges read as well as is usual."""
        usual = max(_DIVISIONS_MISREAD, key=_DIVISIONS_MISREAD.__getitem__)
        return np.hypot(usual * self.per_division, self._known_error)

    @cached_property
    def _shared_errors(self) -> Array:
        """The covariance of the runs that even a sound rig has, from its sizes and from theory."""
        runs = self.runs
        if not self.is_pipe:
            return np.full((len(runs), len(runs)), _HANDBOOK_ERROR**2)
        standard = np.where(runs["regime"] == "laminar", 0, colebrook_accuracy(runs) / 2)
        apart = np.subtract.outer(*[np.log(runs["reynolds"])] * 2) / _THEORY_SPAN
        return _RIG_ERROR**2 + np.outer(standard, standard) * np.exp(-(apart**2) / 2)

    @cached_property
    def _covariances(self) -> Array:
        """The covariance of the runs, for each pair of a misreading and a scatter."""
        scatters, misreadings = np.meshgrid(list(_SCATTERS), list(_DIVISIONS_MISREAD))
        own = scatters.reshape(-1, 1) ** 2 + (misreadings.reshape(-1, 1) * self.per_division) ** 2
        own = own + self._known_error**2
        return self._shared_errors + own[:, None] * np.eye(len(self.runs))

    @cached_property
    def _usual_inverses_and_peaks(self) -> tuple[Array, Array]:
        return _inverses_and_peaks(self._covariances)

    def log_likelihood(self, trials: Residuals, more: Array | float = 0) -> Array:
        """Return ln of each trial's likelihood, up to a constant. ``more`` adds covariance."""
        residuals, between = (np.atleast_2d(each) for each in trials)
        is_usual = not np.count_nonzero(more)
        inverses, peaks = (
            self._usual_inverses_and_peaks
            if is_usual
            else _inverses_and_peaks(self._covariances + more)
        )
        distances = np.einsum("ptr,tr->pt", residuals @ inverses, residuals)
        each = peaks[:, None] - distances / 2
        found = np.logaddexp.reduce(each) + _IN_TRANSITION * between.sum(axis=1)
        return np.where(np.isfinite(found), found, -np.inf)


def _inverses_and_peaks(covariances: Array) -> tuple[Array, Array]:
    """Return each covariance's inverse, and ln of its share times its peak density."""
    return np.linalg.inv(covariances), np.log(_SHARES) - np.linalg.slogdet(covariances)[1] / 2


def turbulent_law(reynolds: Array, relative_roughness: Array | float) -> Array:
    return friction.colebrook(np.maximum(reynolds, _LEAST_COLEBROOK), relative_roughness)
