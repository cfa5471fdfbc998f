"""What is fitted to each pipe's runs: the exponent of its loss, its C and its roughness."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.calculation.fitting import Estimate, fit
from pipeline.calculation.runs import Runs
from pipeline.experiments.shared import Outcome, diagnosis
from pipeline.experiments.shared.diagnosis.roughness import Roughness, roughness_of
from pipeline.experiments.shared.naming import subjects
from pipeline.inputs.readings import Array
from pipeline.messages.text import Text, text
from pipeline.physics import losses
from pipeline.reporting.document.composer import Composer


@dataclass(frozen=True)
class Wall:
    pipe: Runs
    laminar: Runs
    turbulent: Runs
    exponents: dict[str, Estimate | None]
    """The n of h ∝ Vⁿ, for "laminar" and for "turbulent" flow."""
    c: Estimate | None
    roughness: Roughness


def fit_wall(pipe: Runs) -> Wall:
    # A run that has turned turbulent early would steepen the laminar slope.
    slow = diagnosis.diagnose(pipe.where(pipe["regime"] == "laminar"))
    laminar, roughness = slow.runs.where(~slow.turbulent_early), roughness_of(pipe)
    turbulent = roughness.turbulent
    exponents = {"laminar": _fit_exponent(laminar), "turbulent": _fit_exponent(turbulent)}
    return Wall(pipe, laminar, turbulent, exponents, _fit_hazen_williams_c(turbulent), roughness)


def roughness_verdict(pipe: Runs, page: Composer) -> str:
    """Return the ``kind`` of the fitted roughness, unless reporting that would mislead.

    It is "hidden" where the pipe departs from theory in a way that no roughness explains, and
    "supposed" where other causes would explain it as well.
    """
    kind, found = page.cached(fit_wall, pipe).roughness.kind, page.cached(diagnosis.diagnose, pipe)
    if kind != "rough" or not found.departs:
        return kind
    is_wall = [cause.kind in ("roughness", "grains") for cause in found.causes]
    if found.likely and all(is_wall):
        return kind
    return "supposed" if any(is_wall) or not is_wall else "hidden"


def tabled_roughness(pipe: Runs, page: Composer) -> Estimate | Text | None:
    """Return the pipe's roughness for a table, or the words that say why it has none."""
    kind = roughness_verdict(pipe, page)
    if kind in ("rough", "supposed", "untested"):
        return page.cached(fit_wall, pipe).roughness.height
    return text(f"friction.tabled_{kind}")


def outcomes(runs: Runs, page: Composer) -> Iterator[Outcome]:
    for name, pipe in subjects(runs, page):
        if len(used := diagnosis.diagnose(pipe).runs):
            ratio = float(np.mean(used["f_measured"] / used["f_theory"]))
            yield Outcome(used, name, "theory_ratio", Estimate(ratio), is_fitted=False)
        wall = page.cached(fit_wall, pipe)
        rough = wall.roughness
        can_be = rough.kind not in ("below", "impossible")
        for key, used, estimate in (
            ("fitted_roughness", wall.turbulent, rough.equivalent if can_be else None),
            ("fully_rough_roughness", rough.fully_rough, rough.grain if can_be else None),
            ("exponent_laminar", wall.laminar, wall.exponents["laminar"]),
            ("exponent_turbulent", wall.turbulent, wall.exponents["turbulent"]),
            ("fitted_c", wall.turbulent, wall.c),
        ):
            if estimate:
                yield Outcome(used, name, key, estimate)


def _fit_exponent(runs: Runs) -> Estimate | None:
    def misfit(n: float, offset: float, velocity: Array, loss: Array, length: Array) -> Array:
        return n * np.log(velocity) + offset - np.log(loss / length)

    return fit(misfit, (1.5, 0), runs, "velocity", "head_loss_measured", "length", is_linear=True)


def _fit_hazen_williams_c(runs: Runs) -> Estimate | None:
    def misfit(c: float, discharge: Array, length: Array, diameter: Array, loss: Array) -> Array:
        return np.log(losses.hazen_williams(discharge, c, length, diameter) / loss)

    names = ("discharge", "length", "diameter", "head_loss_measured")
    return fit(misfit, (130,), runs, *names, least=1e-6)
