"""The shape of a profile: beside the law of its regime, or in the wake of the valve."""

from itertools import islice

import numpy as np

from pipeline.calculation.fitting import Estimate, fit
from pipeline.calculation.runs import Runs
from pipeline.experiments.pitot.calculation import TRAVERSE, across_name, before_and_after
from pipeline.experiments.pitot.thesis import setting_label
from pipeline.experiments.shared import method
from pipeline.experiments.shared.naming import in_group
from pipeline.experiments.shared.traverse import parabola, seventh_power
from pipeline.inputs.readings import Array
from pipeline.messages.text import Text, Wording, text, texts_of
from pipeline.reporting.document.composer import MOST_GROUPS, MOST_SERIES, Composer

_t = texts_of("pitot")

_FEWEST_RADII = 3
_FOLLOWS_LAW = 0.07  # of the mean velocity. Powers of 1/5 to 1/10 lie this near to 1/7.
_FLAT_PROFILE = 0.01  # a power 1/n below this would give a meaningless n
_OFF_THE_WALL = 0.999  # radii. The law gives zero at the wall, whatever its n.


def fitted_exponent(traverse: Runs) -> Estimate | None:
    """Fit the n of v = v₀·(1 − r/R)^(1/n), in flow that is not laminar."""
    inside = np.abs(traverse["radius"]) < _OFF_THE_WALL * traverse["diameter"] / 2
    traverse = traverse.where(
        inside & (traverse["velocity"] > 0) & (traverse["regime"] != "laminar")
    )
    if len(np.unique(np.abs(traverse["radius"]))) < _FEWEST_RADII:
        return None

    def misfit(power: float, axis: float, velocity: Array, radius: Array, bore: Array) -> Array:
        return velocity - axis * (1 - 2 * np.abs(radius) / bore) ** power

    start = (1 / 7, traverse["velocity"].max())
    power = fit(misfit, start, traverse, "velocity", "radius", "diameter")
    if not power or power.value < _FLAT_PROFILE:
        return None
    return Estimate(1 / power.value, power.expanded / power.value**2)


def write(runs: Runs, page: Composer) -> Text:
    """Compare each profile with the law of its regime, and return the citation of the figure."""
    series, exponents, shapes = [], [], set()
    for look, traverse in enumerate(page.limit(runs.by("valve_gap"), MOST_SERIES // 2)):
        name = page.translate(in_group(setting_label(traverse, "valve_gap", page), traverse))
        is_laminar, wall = traverse.first("regime") == "laminar", traverse.first("diameter") / 2
        first, last = -int((traverse["radius"] < 0).any()), int((traverse["radius"] > 0).any())
        radii = wall * np.sin(np.linspace(first, last, 81) * np.pi / 2)  # closer near the wall
        law = (parabola if is_laminar else seventh_power)(
            traverse.first("velocity_mean"), radii, 2 * wall
        )
        series += [
            page.series(traverse, "radius", "velocity", name or text("report.measured"), look=look),
            page.line(_t("parabola" if is_laminar else "seventh_power"), radii, law, look),
        ]
        if exponent := page.cached(fitted_exponent, traverse):
            exponents.append(page.amount("profile_exponent", exponent))
        kind = "laminar" if is_laminar else "turbulent"
        shapes.add(kind if _follows_its_law(traverse) else "odd")
    figure = page.figure("profile-law", _t("law_figure"), "radius", "velocity", *series)
    page.heading(_t("law_heading"), 2)
    reynolds = page.range_of(runs, "reynolds")
    equations = method.equations(runs, page, "profile_velocity")
    page.say(
        _t("law_intro", reynolds=reynolds, equations=equations, figure=figure),
        *(page.add_finding(f"pitot.shape_{shape}") for shape in sorted(shapes)),
        page.add_finding("pitot.found_exponent", exponent=exponents) if exponents else "",
    )
    return figure


def _follows_its_law(traverse: Runs) -> bool:
    apart = traverse["velocity"] - traverse["profile_velocity"]
    return bool(np.sqrt(np.nanmean(apart**2)) <= _FOLLOWS_LAW * traverse.first("velocity_mean"))


def discuss_wake(runs: Runs, page: Composer) -> None:
    before, after = before_and_after(runs)
    said: list[Wording] = []
    if _profile_shapes(before) == {"fastest"}:
        said.append(_t("peaked", figure=page.cite("figure", "profile-before")))
    if _profile_shapes(after) == {"slowest"}:
        said.append(page.add_finding("pitot.hollow", figure=page.cite("figure", "velocity-wake")))
        said.append(_t("turns_back") if (after["direction"] == "reverse").any() else "")
    page.heading(_t("shape_heading"), 2)
    page.say(*said)


def _profile_shapes(runs: Runs) -> set[str]:
    """Return whether the traverses' middles are "fastest", "slowest" or neither ("")."""
    found = set()
    for traverse in islice(runs.by(*TRAVERSE), MOST_GROUPS):
        if traverse.has("radius") and not (traverse["radius"] < 0).any():
            return set()  # half a traverse has its axis at one end
        speeds = traverse.sorted(across_name(traverse))["velocity"]
        if len(speeds) >= _FEWEST_RADII and speeds.any():
            middle, ends = speeds[len(speeds) // 2], speeds[[0, -1]]
            found.add(
                "fastest" if middle > ends.max() else "slowest" if middle < ends.min() else ""
            )
    return found
