"""What can be said of one pipe or fitting: whether it departs, and which causes to name."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.calculation.agreement import allowed_difference
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Comparison
from pipeline.experiments.shared import pipe_flow
from pipeline.experiments.shared.diagnosis.causes import Cause, strays, weigh_causes
from pipeline.experiments.shared.diagnosis.evidence import Evidence, turbulent_law
from pipeline.experiments.shared.diagnosis.roughness import roughness_of
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, present
from pipeline.messages.problems import name_runs
from pipeline.messages.text import Text, Wording, joined, text, texts_of
from pipeline.physics import friction

_t = texts_of("causes")

FOLLOWS = 0.10
"""A pipe follows theory if its runs lie within this fraction of it, as a root mean square."""
FAR = 1.25
"""One run of a pipe is far from theory if it is off by this factor."""

_BELOW_SMOOTH = 0.9  # of a smooth pipe's f. No wall can give less.
_NEAR_A_LAW = 0.15  # in ln f: a run this near to the turbulent law follows it
_MOST_CHANCE_SOUND = 0.1  # a pipe departs only if "nothing is wrong" is less probable than this
_BEYOND_DOUBT = 0.005  # below this probability of that, even a slight departure gets a warning
_LIKELY = 0.95  # the probability of a cause that clearly wins
_WORTH_NAMING = 0.02  # the least probability of a cause that is named
_MOST_NAMED = 3
_EXPLAINS = np.log(3)  # a cause must make the readings three times as probable as no fault does
_KEEP_LAMINAR_LAW = ("offset", "run", "roughness", "grains")


@dataclass(frozen=True)
class Diagnosis(Evidence):
    far: float = FAR

    @property
    def is_guessed(self) -> bool:
        """Whether the sheet's reading is a guess. That is then suspected, and no cause is named."""
        return self.runs.readings.trust.is_guessed

    @cached_property
    def departs(self) -> bool:
        """Whether it is further from theory than its readings and its instruments can excuse."""
        if self.is_pipe:
            is_off = self.misfit > FOLLOWS or (self.far_off | self.too_smooth).any()
            shown = is_off and self._chance_of("none") < _MOST_CHANCE_SOUND
        else:
            shown = self.far_off.any()
        return bool(shown) and not self._agrees_within_uncertainty()

    @property
    def is_serious(self) -> bool:
        """Whether it deserves a warning. A slight departure is only discussed in the chapter."""
        if not self.departs:
            return False
        is_large = (self.far_off | self.too_smooth).any()
        return bool(is_large or self._chance_of("none") < _BEYOND_DOUBT)

    @cached_property
    def causes(self) -> list[Cause]:
        """The causes that could explain a departure, with the most probable first."""
        if self.is_guessed or not self.departs or self._chance_of("unknown") > 1 / 2:
            return []
        sound = next(cause for cause in self._weighed if cause.kind == "none")
        faults = [cause for cause in self._weighed if cause is not sound]
        least = np.logaddexp.reduce([cause.weight for cause in faults]) + np.log(_WORTH_NAMING)
        named = [
            cause
            for cause in faults
            if cause.kind != "unknown"
            and cause.weight > least
            and cause.support > sound.support + _EXPLAINS
        ]
        return [self._with_wording(cause) for cause in named[:_MOST_NAMED]]

    @property
    def likely(self) -> Cause | None:
        """The cause that clearly wins, if one does."""
        is_clear = len(self.causes) == 1 and self._chances[0] > _LIKELY
        return self.causes[0] if is_clear else None

    def misfit_after(self, kinds: Collection[str]) -> float:
        """Return the least misfit that one of these causes leaves, or the present one if less."""
        misfits = (cause.misfit for cause in self._weighed if cause.kind in kinds)
        return float(np.nanmin([self.misfit, *misfits]))

    @property
    def explanation(self) -> Text:
        """The causes, and the measurements that would settle them."""
        if not self.causes:
            return text("trust.first_suspect") if self.is_guessed else _t("unknown")
        key = "likely" if self.likely else "possible" if len(self.causes) == 1 else "alike"
        checks = list(dict.fromkeys(_t(f"check_{cause.kind}") for cause in self.causes))
        return joined(
            [
                _t(key, causes=joined((cause.words for cause in self.causes), "; ")),
                _t("to_confirm" if len(self.causes) == 1 else "to_tell", checks=checks),
            ],
            " ",
        )

    @property
    def transition(self) -> Wording:
        """A sentence on runs that turned turbulent early, unless a cause accounts for them."""
        is_explained = self.causes and self.causes[0].kind not in _KEEP_LAMINAR_LAW
        if is_explained or not self.turbulent_early.any():
            return ""
        return _t("in_transition", runs=self._name_runs(self.turbulent_early))

    @cached_property
    def turbulent_early(self) -> Array:
        """Runs just below the laminar limit that have left the laminar law for the turbulent."""
        is_between = self.without_fault[1] & (np.abs(self.residuals) < _NEAR_A_LAW)
        return is_between & (self.runs["regime"] == "laminar") & (self.ratios > FAR)

    @cached_property
    def above_smooth_law(self) -> Array:
        """ln of each run's f over the least that any wall would give."""
        reynolds, is_turbulent = self.runs["reynolds"], self.runs["regime"] == "turbulent"
        least = np.where(is_turbulent, turbulent_law(reynolds, 0), friction.laminar(reynolds))
        return np.log(self.runs[self.measured] / least) * self.is_pipe

    @property
    def suspects(self) -> Array:
        """The runs that may deserve a warning. This is a quick test, and ``departs`` decides."""
        is_off = np.abs(self.residuals) > (FOLLOWS if self.is_pipe else np.log(self.far))
        return is_off | (self.above_smooth_law < np.log(_BELOW_SMOOTH)) | self.turbulent_early

    @property
    def too_smooth(self) -> Array:
        return self._beyond(-self.above_smooth_law, -np.log(_BELOW_SMOOTH), errors=2)

    @property
    def far_off(self) -> Array:
        return self._beyond(np.abs(self.residuals), np.log(self.far), errors=3)

    def _beyond(self, distances: Array, limit: float, errors: int) -> Array:
        """Return the runs that pass a limit, even after this many standard errors of reading."""
        if not (passing := distances > limit).any():
            return passing
        return distances > np.hypot(limit, errors * self.reading_error)

    @cached_property
    def _weighed(self) -> list[Cause]:
        return weigh_causes(self)

    @property
    def _chances(self) -> Array:
        weights = np.array([cause.weight for cause in self._weighed])
        return np.exp(weights - np.logaddexp.reduce(weights))

    def _chance_of(self, kind: str) -> float:
        return float(self._chances[[cause.kind == kind for cause in self._weighed]].sum())

    def _with_wording(self, cause: Cause) -> Cause:
        """Word the strays and the roughness from all the runs, and not from the weighed sample."""
        if cause.kind == "run":
            return replace(cause, words=_t("run", runs=self._name_runs(strays(self))))
        if cause.kind != "roughness":
            return cause
        wall = roughness_of(self.runs)
        if not wall.height:
            return replace(cause, words=_t("smoother" if self.residuals.mean() < 0 else "rougher"))
        amount = quantity("roughness").show(wall.height.value, figures=2)
        return replace(cause, words=_t("roughness", amount=amount))

    def _name_runs(self, picked: Array) -> Text:
        return name_runs((self.runs.numbers[picked] - 1).tolist())

    def _agrees_within_uncertainty(self) -> bool:
        """Whether every run agrees with theory within the instruments' stated uncertainties."""
        runs = self.runs
        if not (runs.readings.uncertainty or runs.readings.resolution):
            return False
        for step, *_ in runs.calculation.plan.values():
            if isinstance(step, Comparison) and step.inputs[0] in (self.measured, self.loss):
                accuracy = pipe_flow.friction_accuracy(runs) if self.is_pipe else 0
                allowed = allowed_difference(runs, step, accuracy * runs[step.inputs[1]])
                judged = present(allowed)
                agrees = np.where(judged, np.abs(runs[step.name]) <= allowed, ~self.far_off)
                if judged.any() and agrees.all():
                    return True
        return False


def diagnose(
    runs: Runs,
    measured: str = "f_measured",
    theory: str = "f_theory",
    loss: str = "head_loss_measured",
    far: float = FAR,
) -> Diagnosis:
    """Diagnose one pipe or fitting. A fitting's runs in transition are left out."""
    usable = (runs[measured] > 0) & (runs[theory] > 0) & np.isfinite(runs[measured] + runs[theory])
    usable &= (runs["regime"] != "transitional") | (measured == "f_measured")
    return Diagnosis(runs.where(usable), measured, theory, loss, far)
