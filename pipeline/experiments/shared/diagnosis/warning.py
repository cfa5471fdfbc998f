"""The check that warns of each pipe or fitting which departs from theory."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared.diagnosis.causes import strays
from pipeline.experiments.shared.diagnosis.verdict import FAR, Diagnosis, diagnose
from pipeline.experiments.shared.sanity import MOST_NOTICES, PIPES, Check, warn
from pipeline.glossary import quantity
from pipeline.messages.problems import Notice
from pipeline.messages.text import joined, number, span, texts_of

_t = texts_of("causes")

_MOST_PIPES = 4 * MOST_NOTICES  # to diagnose, the worst first. A thousand would take seconds.


def against_theory(measured: str, theory: str, loss: str, far: float = FAR) -> Check:
    """Make that check. A run is far from theory if it is off by the factor ``far``."""

    def check(runs: Runs) -> Iterator[Notice]:
        every = diagnose(runs, measured, theory, loss, far)
        pipes = every.runs.groups(*PIPES)
        worst_first = np.argsort(-np.abs(every.residuals[every.suspects]), kind="stable")
        suspects = sorted(islice(dict.fromkeys(pipes[every.suspects][worst_first]), _MOST_PIPES))
        each = (replace(every, runs=every.runs.where(pipes == pipe)) for pipe in suspects)
        return islice((notice for found in each for notice in _notices(found)), MOST_NOTICES)

    return check


def _notices(found: Diagnosis) -> Iterator[Notice]:
    if not found.is_serious:
        yield from warn(found.runs, found.turbulent_early, _t("turbulent_early"))
        return
    kinds = [cause.kind for cause in found.causes]
    rows = strays(found) if kinds == ["run"] else np.ones(len(found.runs), bool)
    is_low = found.too_smooth[rows].any() and np.median(found.ratios[rows]) < 1
    if is_low and not (found.far_off & (found.residuals > 0))[rows].any():
        key = "below_smooth"
    else:
        key = "far" if found.far_off.any() else "off"
    what = _t(key, name=quantity(found.measured).label, span=span(found.ratios[rows], number()))
    advice = _t("state_mercury") if "mercury" in kinds else ""
    yield from warn(
        found.runs, rows, joined([what, found.explanation, advice, found.transition], " ")
    )
