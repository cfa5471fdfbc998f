"""How the discharge, the friction factor and the loss move as the valve opens."""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared.naming import Named, names_of
from pipeline.experiments.shared.trends import each_from_to, group_by_verdict, means_by_x, trend
from pipeline.inputs.readings import Array
from pipeline.messages.text import Wording, texts_of
from pipeline.reporting.document.composer import Composer

_t = texts_of("valve-elbow")

_ANGLE, _TOTAL = "valve_angle", "head_loss_total_darcy"
_LEAST_COMPUTED_CHANGE = 0.01  # a computed f has no scatter to hide a small change
_MUCH_LESS = 0.5  # a slope counts as much gentler than another if it is under half of it


def discuss(pipes: Sequence[Named], page: Composer) -> None:
    flows = group_by_verdict(pipes, lambda pipe: trend(pipe[_ANGLE], pipe["discharge"]))
    flows.pop("untested", None)
    page.heading(_t("opening_heading"), 2)
    if not flows:
        page.say(page.add_finding("valve-elbow.one_opening"))
        return
    cited = {
        "figure": page.cite("figure", "discharge-valve-angle"),
        "table": page.cite("table", "runs"),
    }
    if opening := flows.pop("rises", []):
        angles = np.concatenate([pipe[_ANGLE] for _, pipe in opening])
        found = page.add_finding(
            "valve-elbow.opens",
            least=page.amount(_ANGLE, np.nanmin(angles)),
            most=page.amount(_ANGLE, np.nanmax(angles)),
            pipes=names_of(opening),
            flows=each_from_to(opening, _ANGLE, "discharge", page),
            reynolds=each_from_to(opening, _ANGLE, "reynolds", page),
            **cited,
        )
        page.say(found, _t("levels_off") if all(_levels_off(p) for _, p in opening) else "")
        page.say(*_discuss_factors(opening, page), *_discuss_losses(opening, page))
    for kind, alike in flows.items():
        names = names_of(alike)
        found = page.add_finding("valve-elbow.does_not_open", pipes=names, **cited)
        page.say(found, _t("counted_from_open") if kind == "falls" else "")


def _levels_off(pipe: Runs) -> bool:
    angles, flows = means_by_x(pipe[_ANGLE], pipe["discharge"])
    gains = np.diff(flows) / np.diff(angles)
    return bool(gains[-1] < _MUCH_LESS * gains[0])


def _discuss_factors(pipes: Sequence[Named], page: Composer) -> list[Wording]:
    falling = [
        (name, pipe)
        for name, pipe in pipes
        if trend(pipe[_ANGLE], pipe["f_theory"], _LEAST_COMPUTED_CHANGE) == "falls"
    ]
    if not falling:
        return []
    said = [
        page.add_finding(
            "valve-elbow.factor_falls",
            factors=each_from_to(falling, _ANGLE, "f_theory", page),
            pipes=names_of(falling),
            table=page.cite("table", "losses"),
            figure=page.cite("figure", "moody"),
        )
    ]
    by_wall = sorted(pipes, key=lambda each: each[1].first("relative_roughness"))
    (_, smooth), (name, rough) = by_wall[0], by_wall[-1]
    is_turbulent = all((pipe["regime"] == "turbulent").all() for pipe in (smooth, rough))
    if is_turbulent and _steepness(rough) < _MUCH_LESS * _steepness(smooth):
        said.append(_t("roughness_governs", pipe=name))
    return said


def _steepness(pipe: Runs) -> float:
    """Return how steeply f falls on the Moody diagram."""
    return float(np.ptp(np.log(pipe["f_theory"])) / np.ptp(np.log(pipe["reynolds"])))


def _discuss_losses(pipes: Sequence[Named], page: Composer) -> list[Wording]:
    rising = [(name, pipe) for name, pipe in pipes if trend(pipe[_ANGLE], pipe[_TOTAL]) == "rises"]
    if not rising:
        return []
    is_laminar = any((pipe["regime"] == "laminar").any() for _, pipe in rising)
    said = [
        page.add_finding(
            "valve-elbow.loss_rises",
            losses=each_from_to(rising, _ANGLE, _TOTAL, page),
            table=page.cite("table", "losses"),
        ),
        "" if is_laminar else _t("loss_why"),
    ]
    gauged = group_by_verdict(rising, lambda pipe: trend(pipe[_ANGLE], gauged_falls(pipe)))
    gauged.pop("untested", None)
    odd = [name for kind, alike in gauged.items() if kind != "rises" for name, _ in alike]
    if gauged:
        key = "gauges_do_not_rise" if odd else "gauges_rise"
        said.append(_t(key, pipes=odd, table=page.cite("table", "gauges")))
    return said


def gauged_falls(pipe: Runs) -> Array:
    """Return each run's fall of pressure from the first gauge to the last."""
    if len(gauges := pipe.numbered("pressure")) < 2:
        return np.full(len(pipe), np.nan)
    return pipe[gauges[0]] - pipe[gauges[-1]]
