"""How the loss depends on the velocity, the bore and the wall."""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations

import numpy as np

from pipeline.calculation.fitting import Estimate
from pipeline.calculation.runs import Runs
from pipeline.experiments.friction.wall_fits import Wall
from pipeline.experiments.shared.naming import Named, names_of
from pipeline.experiments.shared.trends import ratio_at_same
from pipeline.messages.text import Wording, number, span, texts_of
from pipeline.reporting.document import Series
from pipeline.reporting.document.composer import Composer, first_few

_t = texts_of("friction")

Walls = Sequence[tuple[Wording, Wall]]
_EXPECTED = {"laminar": (1, 1), "turbulent": (1.75, 2)}
_WIDEST_USEFUL_INTERVAL = 0.5  # an exponent less sure than ±0.5 cannot tell the regimes apart
_CLEAR_RATIO = 1.1  # sound runs lie up to 10 % from theory, so a smaller ratio shows nothing
_ROUGHER_BY = 0.002  # in ε/D, which raises f by a tenth from Re 10,000 on


def discuss_velocity(walls: Walls, page: Composer) -> None:
    shown, caption = first_few(walls, _t("slopes_figure"))
    figure = page.figure(
        "slopes", caption, "velocity", "head_loss_measured", *_slope_series(shown, page), log="xy"
    )
    said = [
        sentence for regime in _EXPECTED for sentence in _exponent_findings(regime, walls, page)
    ]
    if said:
        page.heading(_t("slopes_heading"), 2)
        page.say(_t("slopes_intro", figure=figure, table=page.cite("table", "fits")), *said)
        page.say(*_explain_turbulent_slope(walls, page))


def _exponent_verdict(regime: str, n: Estimate) -> str:
    if np.isnan(n.expanded):
        return "bare"
    if n.expanded > _WIDEST_USEFUL_INTERVAL:
        return "vague"
    low, high = _EXPECTED[regime]
    return "meets" if low - n.expanded <= n.value <= high + n.expanded else "misses"


def _exponent_findings(regime: str, walls: Walls, page: Composer) -> Iterator[Wording]:
    for kind in ("meets", "misses", "vague", "bare"):
        alike = [
            (name, n)
            for name, wall in walls
            if (n := wall.exponents[regime]) and _exponent_verdict(regime, n) == kind
        ]
        if alike:
            yield page.add_finding(
                f"friction.n_{kind}",
                regime=_t(f"in_{regime}"),
                law=_t(f"{regime}_growth", powers=span((n.value for _, n in alike), number(".2f"))),
                count=len(alike),
                names=names_of(alike),
                pipes=[_t("n_of", pipe=p, n=page.amount("exponent_laminar", n)) for p, n in alike],
            )
            yield _t("laminar_why") if (regime, kind) == ("laminar", "meets") else ""


def _explain_turbulent_slope(walls: Walls, page: Composer) -> Iterator[Wording]:
    """Say that f falls with Re only where n is surely below 2, since f goes as V^(n − 2)."""
    falling, level = [], []
    for name, wall in walls:
        if (n := wall.exponents["turbulent"]) and _exponent_verdict("turbulent", n) == "meets":
            if n.value + n.expanded < 2:
                falling.append(name)
            elif wall.pipe.first("relative_roughness") > _ROUGHER_BY:
                level.append(name)
    if falling:
        yield page.add_finding("friction.factor_falls", pipes=falling)
    if level:
        yield _t("factor_level", pipes=level)


def _slope_series(walls: Walls, page: Composer) -> Iterator[Series]:
    for look, (name, wall) in enumerate(walls):
        slopes = []
        for regime, runs in (("laminar", wall.laminar), ("turbulent", wall.turbulent)):
            if n := wall.exponents[regime]:
                slopes.append(page.amount("exponent_laminar", n))
                x, y = np.log(runs["velocity"]), np.log(runs["head_loss_measured"])
                ends = np.array([x.min(), x.max()])
                if not np.ptp(runs["length"]):
                    heights = np.exp(y.mean() + n.value * (ends - x.mean()))
                    yield page.line("", np.exp(ends), heights, look)
        label = _t("slope_label", pipe=name, slopes=slopes) if slopes else name
        drawn = wall.pipe.where(wall.pipe["head_loss_measured"] > 0)
        yield page.series(drawn, "velocity", "head_loss_measured", label, look=look)


def discuss_bore_and_wall(pipes: Sequence[Named], page: Composer) -> None:
    said = []
    if bores := _pair_ratios(pipes, _bore_ratio):
        key = "narrower_loses" if min(bores.values()) > _CLEAR_RATIO else "bore_unclear"
        said.append(
            page.add_finding(f"friction.{key}", figure=page.cite("figure", "head-discharge"))
        )
    if walls := _pair_ratios(pipes, _wall_ratio):
        key = "rougher_loses" if min(walls.values()) > _CLEAR_RATIO else "wall_unclear"
        rough = list(dict.fromkeys(name for name, _ in walls))
        said.append(
            page.add_finding(f"friction.{key}", pipes=rough, figure=page.cite("figure", "moody"))
        )
    if said:
        page.heading(_t("bore_heading"), 2)
        page.say(*said)


def _pair_ratios(
    pipes: Sequence[Named], ratio: Callable[[Runs, Runs], float]
) -> dict[tuple[Wording, Wording], float]:
    ratios = {(a, b): ratio(one, other) for (a, one), (b, other) in permutations(pipes, 2)}
    return {pair: value for pair, value in ratios.items() if np.isfinite(value)}


def _bore_ratio(narrow: Runs, wide: Runs) -> float:
    """Return the ratio of the losses per metre at one discharge, for pipes with equal walls."""
    is_narrower = _CLEAR_RATIO * narrow.first("diameter") < wide.first("diameter")
    if not is_narrower or narrow.first("roughness") != wide.first("roughness"):
        return np.nan
    a, b = (pipe["head_loss_measured"] / pipe["length"] for pipe in (narrow, wide))
    return ratio_at_same(narrow["discharge"], a, wide["discharge"], b)


def _wall_ratio(rough: Runs, smooth: Runs) -> float:
    """Return the ratio of two pipes' turbulent friction factors at one Reynolds number."""
    step = rough.first("relative_roughness") - smooth.first("relative_roughness")
    if step < _ROUGHER_BY or rough.first("roughness") <= smooth.first("roughness"):
        return np.nan
    a, b = (pipe.where(pipe["regime"] == "turbulent") for pipe in (rough, smooth))
    return ratio_at_same(a["reynolds"], a["f_measured"], b["reynolds"], b["f_measured"])
