"""The roughness that a pipe's turbulent runs give, if its bore and its gauges are right."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from pipeline.calculation.fitting import Estimate, fit, has_trend
from pipeline.calculation.runs import Runs
from pipeline.calculation.uncertainty import coverage_factor
from pipeline.inputs.readings import Array
from pipeline.physics import friction

FULLY_ROUGH = 70
"""The roughness Reynolds number from which Nikuradse's f no longer changed with Re."""
ROUGHEST = 0.1
"""The greatest ε/D. It is twice the top of Moody's chart, to allow for a sand-coated pipe."""
_LEAST_FULLY_ROUGH = 3  # so many fully rough runs are needed to fit them alone
_SURELY_BELOW, _SURELY_ABOVE = -0.05, 0.10  # in ln f from the smooth law, whatever the scatter
_SLIGHTLY_BELOW = -0.005  # in ln f. Runs this far below it count if their interval is too.


@dataclass(frozen=True)
class Roughness:
    turbulent: Runs
    fully_rough: Runs

    @cached_property
    def equivalent(self) -> Estimate | None:
        """The roughness with which Colebrook's equation best fits the turbulent runs."""
        return _fitted(self.turbulent, friction.colebrook)

    @cached_property
    def grain(self) -> Estimate | None:
        """The roughness that the fully rough runs alone give."""
        return _fitted(self.fully_rough, lambda _, r: friction.fully_rough(r), least=1e-9)

    @property
    def is_of_grains(self) -> bool:
        """Whether the wall is like sand grains, for which a fit to Colebrook comes out too low."""
        return self.has_trend and len(self.fully_rough) >= _LEAST_FULLY_ROUGH

    @property
    def height(self) -> Estimate | None:
        """The one roughness that a report gives for this pipe."""
        if self.kind != "rough":
            return None
        return self.grain if self.is_of_grains else self.equivalent

    @property
    def from_smooth(self) -> Array:
        """ln of each turbulent run's f over a smooth pipe's."""
        runs = self.turbulent
        return np.log(runs["f_measured"] / friction.colebrook(runs["reynolds"], 0))

    @property
    def residuals(self) -> Array:
        """ln of each turbulent run's f over that of a pipe with the fitted roughness."""
        runs, height = self.turbulent, self.equivalent.value if self.equivalent else np.nan
        return np.log(
            runs["f_measured"] / friction.colebrook(runs["reynolds"], height / runs["diameter"])
        )

    @cached_property
    def kind(self) -> Literal["untested", "below", "smooth", "unclear", "rough", "impossible"]:
        if not len(gaps := self.from_smooth):
            return "untested"
        reach = (
            coverage_factor(len(gaps) - 1) * gaps.std(ddof=1) / len(gaps) ** 0.5
            if len(gaps) > 1
            else 0
        )
        if gaps.mean() < _SURELY_BELOW or gaps.mean() + reach < _SLIGHTLY_BELOW:
            return "below"
        runs, fitted = self.turbulent, self.equivalent
        if np.log(runs["f_measured"] / friction.colebrook(runs["reynolds"], ROUGHEST)).mean() > 0:
            return "impossible"
        # One run has no interval, and must lie clear of the smooth law to tell of any roughness.
        is_clear = len(gaps) > 1 or gaps[0] > _SURELY_ABOVE
        if fitted and is_clear and fitted.value > np.fmax(fitted.expanded, 1e-9):
            return "rough"
        return "smooth" if len(gaps) > 2 and gaps.mean() < _SURELY_ABOVE else "unclear"

    @cached_property
    def has_trend(self) -> bool:
        return self.kind == "rough" and has_trend(
            np.log(self.turbulent["reynolds"]), self.residuals
        )


def roughness_of(pipe: Runs) -> Roughness:
    turbulent = pipe.where((pipe["regime"] == "turbulent") & (pipe["head_loss_measured"] > 0))
    return Roughness(turbulent, turbulent.where(_roughness_reynolds(turbulent) >= FULLY_ROUGH))


def _roughness_reynolds(runs: Runs) -> Array:
    """Return u*·ε/ν, with the ε that each run's f would mean if its flow were fully rough."""
    relatives = np.geomspace(1e-8, 1, 200)
    logs = np.interp(runs["f_measured"], friction.fully_rough(relatives), np.log(relatives))
    return runs["reynolds"] * np.sqrt(runs["f_measured"] / 8) * np.exp(logs)


def _fitted(runs: Runs, law: Callable[[Array, Array], Array], least: float = 0) -> Estimate | None:
    def misfit(millimetres: float, reynolds: Array, diameter: Array, measured: Array) -> Array:
        return np.log(law(reynolds, np.minimum(millimetres / 1000 / diameter, 1)) / measured)

    found = fit(misfit, (0.01,), runs, "reynolds", "diameter", "f_measured", least=least)
    return found and Estimate(round(found.value, 9) / 1000, found.expanded / 1000)
