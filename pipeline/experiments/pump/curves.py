"""The curves through one speed's runs, and the points that follow from them."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from pipeline.calculation.fitting import Estimate, fit
from pipeline.calculation.runs import Runs
from pipeline.experiments.pump.calculation import SPEEDS, SYSTEM
from pipeline.experiments.shared import Outcome
from pipeline.experiments.shared.naming import Named
from pipeline.inputs.readings import Array
from pipeline.messages.text import texts_of
from pipeline.reporting.document.composer import MOST_SERIES, Composer

_t = texts_of("pump")

POINTS_ON_A_CURVE = 40
_FEWEST_FLOWS = 3
_FEWEST_FOR_CUBIC = 5


def speeds(runs: Runs, page: Composer) -> Iterator[Named]:
    for each in page.limit(runs.by(*SPEEDS), MOST_SERIES):
        speed = each.first("nominal_speed")
        yield page.amount("speed", speed, 4) if speed > 0 else _t("the_pump"), each


def curve(runs: Runs, name: str, along: str = "discharge") -> Polynomial | None:
    """Fit a parabola. The efficiency's goes through zero, and is a cubic from five flows on."""
    runs = runs.having(name, along)
    x = runs[along]
    flows = len(np.unique(x[x > 0] if name == "efficiency" else x))
    if flows < _FEWEST_FLOWS:
        return None
    terms = [1, 2, 3][: 2 + (flows >= _FEWEST_FOR_CUBIC)] if name == "efficiency" else [0, 1, 2]
    return Polynomial.fit(x, runs[name], terms, domain=[0, x.max()], window=[0, 1])


def system_head(discharge: Array, static_lift: Array, at_discharge: Array, at_head: Array) -> Array:
    """Return the lift plus a loss that grows as Q², through one stated point."""
    return static_lift + (at_head - static_lift) * (discharge / at_discharge) ** 2


def _root_within(polynomial: Polynomial, runs: Runs) -> float | None:
    """Return the flow at which a curve falls through zero, if that is within the runs' range."""
    roots = (
        root.real for root in map(complex, polynomial.roots().tolist()) if abs(root.imag) < 1e-12
    )
    flows, slope = runs["discharge"], polynomial.deriv()
    return next((x for x in roots if flows.min() <= x <= flows.max() and x > 0 > slope(x)), None)


def shutoff_head(runs: Runs) -> Estimate | None:
    if not (heads := curve(runs, "pump_head")):
        return None
    most = runs["discharge"].max()

    def misfit(head: float, slope: float, bend: float, q: Array, h: Array) -> Array:
        return h - Polynomial([head, slope, bend])(q / most)

    return fit(misfit, heads.coef.astype(float).tolist(), runs, "discharge", "pump_head")


def best_point(runs: Runs) -> dict[str, Estimate | None]:
    runs = runs.having("efficiency")
    efficiency = curve(runs, "efficiency")
    if not efficiency or not (best := _root_within(efficiency.deriv(), runs)):
        return {}

    def misfit(place: float, peak: float, *rest: Array) -> Array:
        *skew, q, measured = rest
        x = q / (place * best)
        return measured - peak * x * (2 - x) - sum(skew) * x * (x - 1) ** 2

    skew, names = [0.1] * (efficiency.degree() - 2), ("discharge", "efficiency")
    place = fit(misfit, (1, efficiency(best), *skew), runs, *names)
    peak = fit(lambda a, b, *rest: misfit(b, a, *rest), (efficiency(best), 1, *skew), runs, *names)
    flow = place and Estimate(place.value * best, place.expanded * best)
    return {"best_discharge": flow, "best_efficiency": peak}


def operating_point(runs: Runs) -> dict[str, Estimate | None]:
    heads = curve(runs, "pump_head")
    if not heads or not runs.has("system_head"):
        return {}
    system = [runs.first(name) for name in SYSTEM]
    flows = np.linspace(0, runs["discharge"].max(), 3)
    surplus = Polynomial.fit(flows, heads(flows) - system_head(flows, *system), 2)
    if not (crossing := _root_within(surplus, runs)):
        return {}

    def misfit(place: float, slope: float, bend: float, q: Array, h: Array, *rig: Array) -> Array:
        beyond = q / crossing - place
        return h - system_head(np.array(place * crossing), *rig) - slope * beyond - bend * beyond**2

    start = (1, heads.deriv()(crossing) * crossing, heads.deriv(2)(crossing) * crossing**2 / 2)
    place = fit(misfit, start, runs, "discharge", "pump_head", *SYSTEM)
    flow = Estimate(crossing, place.expanded * crossing if place else np.nan)
    return {"operating_discharge": flow, "operating_head": Estimate(heads(crossing))}


def key_points(runs: Runs) -> dict[str, Estimate]:
    found = {"shutoff_head": shutoff_head(runs), **best_point(runs), **operating_point(runs)}
    return {name: estimate for name, estimate in found.items() if estimate}


def outcomes(runs: Runs, page: Composer) -> Iterator[Outcome]:
    for name, speed in speeds(runs, page):
        yield from (Outcome(speed, name, *each) for each in page.cached(key_points, speed).items())
