"""The chapter: how evenly do the hoses deliver, and where is the head lost?"""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.expression import Symbol
from pipeline.calculation.recalculation import discharge_sweep, with_regime_gap
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Call, Values
from pipeline.experiments.hydroponic import sketch
from pipeline.experiments.hydroponic.calculation import CHANNEL, uniformity
from pipeline.experiments.hydroponic.supplement import multi_hose_trials
from pipeline.experiments.hydroponic.thesis import trial_name
from pipeline.experiments.shared import discussion, method
from pipeline.experiments.shared.naming import in_group
from pipeline.experiments.shared.trends import LEAST_CHANGE, trend
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array
from pipeline.messages.text import Text, Wording, joined, number, rounded, span, texts_of
from pipeline.physics import channel
from pipeline.reporting.document import Series
from pipeline.reporting.document.citing import together
from pipeline.reporting.document.composer import (
    MOST_GROUPS,
    MOST_POINTS,
    Composer,
    Row,
    first_few,
    level_guide,
)

_t = texts_of("hydroponic")

_EVEN = 90  # % by Christiansen: the hoses are then within a tenth of their mean, on average


def write(runs: Runs, page: Composer) -> None:
    page.begin("rig")
    hoses, caption = first_few(list(dict.fromkeys(runs["hose"])), _t("rig_figure"))
    figure = page.sketch(caption, sketch.draw(hoses, runs, page))
    counts = {"hoses": len(set(runs["hose"])), "trials": len(runs.one_per("trial"))}
    page.say(_t("rig", figure=figure, **counts), method.fluid(runs, page))
    page.begin("method")
    _write_method(runs, page)
    page.begin("results")
    _write_results(runs, page)
    page.begin("discussion")
    page.summarise(_t("aim"))
    _discuss_lengths(runs, page)
    page.begin("results")
    depth = _report_depth(runs, page)
    page.begin("discussion")
    if trials := multi_hose_trials(runs, page):
        shown = _t("evenness_shows", figure=_discuss_uniformity(trials, page))
        _discuss_distributor(trials, page)
    else:
        shown = _t("length_shows", figure=page.cite("figure", "discharge-length"))
        page.add_finding("hydroponic.delivers", span=page.range_of(runs, "discharge"))
    page.summarise(shown)
    page.conclude(depth)
    flowing = runs.where(runs["discharge"] > 0)
    if len(flowing):
        _compare_hazen_williams(flowing, page)


def _write_method(runs: Runs, page: Composer) -> None:
    method.flow(runs, page)
    page.say(
        *method.friction_law(runs, page),
        method.darcy(runs, page),
        method.hazen_williams(runs, page),
        _t("distributor_method") if runs.has("distributor_velocity") else "",
    )
    if runs.has("flow_depth"):
        carried = Call(channel.manning, "wetted_angle", *CHANNEL)
        depth = Call(channel.depth_at, "wetted_angle", "channel_diameter")
        cited = [
            method.add_equation(Symbol(name), law.tree, page)
            for name, law in (("discharge", carried), ("flow_depth", depth))
        ]
        source = page.cite_source("manning")
        page.say(_t("depth_method", source=source, equations=together("equation", cited)))
    if len(runs) > len(runs.one_per("trial")):
        page.say(_t("uniformity_method", source=page.cite_source("christiansen")))


def _write_results(runs: Runs, page: Composer) -> None:
    read = method.flow_readings(runs, page)
    lost = "discharge velocity reynolds head_loss_darcy head_loss_hazen_williams flow_depth"
    readings = page.table("runs", _t("runs"), runs, "trial hose length", *read, "discharge")
    table = page.table("flows", _t("flows"), runs, "trial hose", lost)
    spans = {name: page.range_of(runs, name) for name in ("discharge", "head_loss_darcy")}
    laminar = _t("found_laminar", laminar=(runs["regime"] == "laminar").sum(), count=len(runs))
    page.say(_t("runs_intro", table=together("table", [readings, table]), **spans), laminar)


def _discuss_lengths(runs: Runs, page: Composer) -> None:
    if len(lengths := np.unique(runs["length"])) < 2:
        return
    hoses, caption = first_few(list(runs.by("hose")), _t("length_figure"))
    series = (
        page.series(h, "length", "discharge", in_group(h.first("hose"), h), "joined") for h in hoses
    )
    figure = page.figure("discharge-length", caption, "length", "discharge", *series)
    shown = lengths if len(lengths) <= MOST_GROUPS else lengths[[0, -1]]
    flows = {length: runs["discharge"][runs["length"] == length] for length in shown}
    rows: list[Row] = [
        {"length": length, "count": len(own), "discharge_mean": own.mean()}
        for length, own in flows.items()
    ]
    short, long = (page.amount("length", shown[end]) for end in (0, -1))
    first, last = (page.amount("discharge_mean", flows[shown[end]].mean()) for end in (0, -1))
    table = page.summary_table("lengths", _t("length_table"), rows)
    falls = trend(runs["length"], runs["discharge"]) == "falls" and not np.ptp(runs["diameter"])
    fields = {"short": short, "long": long, "first": first, "last": last}
    page.heading(_t("length_heading"), 2)
    page.say(
        _t("found_length", table=table, figure=figure, **fields),
        page.add_finding(
            "hydroponic.longer_less" if falls else "hydroponic.length_unclear", **fields
        ),
    )


def _report_depth(runs: Runs, page: Composer) -> Wording:
    """Add the depth in the planting pipe, and return a sentence for the conclusions."""
    if not len(wet := runs.having("flow_depth")):
        return ""
    points = page.series(wet, "discharge", "flow_depth", _t("each_hose"), "hollow", look=0)
    curve = page.theory_curve(wet, "discharge", "flow_depth", "Manning", look=0)
    figure = page.figure("depth", _t("depth_figure"), "discharge", "flow_depth", curve, points)
    depths = page.range_of(wet, "flow_depth")
    page.say(_t("found_depth", span=depths, figure=figure, table=page.cite("table", "flows")))
    return _t("depth_conclusion", span=depths)


def _discuss_uniformity(trials: Sequence[Runs], page: Composer) -> Text:
    """Discuss how evenly the hoses deliver, and return the citation of its figure."""
    shown, caption = first_few(trials, _t("evenness_figure"))
    series = [
        Series(
            page.translate(trial_name(t, page)),
            t["hose"],
            100 * (t["discharge"] / t["discharge"].mean() - 1),
            "joined",
        )
        for t in (trial.thinned(MOST_POINTS) for trial in shown)
    ]
    figure = page.figure("evenness", caption, "hose", "discharge_deviation", *series)
    christiansen, low_quarter = np.array([uniformity(trial["discharge"]) for trial in trials]).T
    percent = number(".1f", " %")
    spans = {"christiansen": span(christiansen, percent), "low_quarter": span(low_quarter, percent)}
    worst = trial_name(trials[christiansen.argmin()], page)
    page.heading(_t("uniformity_heading"), 2)
    page.say(
        page.add_finding(
            "hydroponic.found_uniformity", table=page.cite("table", "uniformity"), **spans
        ),
        _t("least_uniform", trial=worst) if np.ptp(christiansen) > 1 else "",
        page.add_finding("hydroponic.even" if christiansen.min() >= _EVEN else "hydroponic.uneven"),
    )
    return figure


def _discuss_distributor(trials: Sequence[Runs], page: Composer) -> None:
    """Say whether the distributor's loss explains the fall in discharge along the row.

    A hose's flow changes by no greater a share than its head, so a small loss explains only a small
    fall.
    """
    trials = [t for t in trials if t.has("distributor_loss") and t.first("discharge") > 0]
    if not trials:
        return
    lost = np.array([t["distributor_loss"][-1] - t["distributor_loss"][0] for t in trials])
    shares = 100 * lost / np.array([t["head_loss_darcy"].mean() for t in trials])
    changes = np.array([100 * (t["discharge"][-1] / t["discharge"][0] - 1) for t in trials])
    rows: list[Row] = [
        {
            "trial": in_group(trial.first("trial"), trial),
            ("distributor_loss", _t("between_outlets")): lost[row],
            ("share", _t("of_hose_loss")): rounded(shares[row], 2),
            ("share", _t("change")): rounded(changes[row], 2),
        }
        for row, trial in enumerate(trials)
    ]
    table = page.summary_table("distributor-share", _t("share_table"), rows)
    spans = {
        key: span(values, lambda v: joined([rounded(v, 2), "%"], " "))
        for key, values in (("shares", shares), ("changes", changes))
    }
    figure = page.cite("figure", r"grades(-.*)?", most=1)
    said: list[Wording] = [_t("found_distributor", table=table, figure=figure, **spans)]
    are_alike = not any(np.ptp(trial[size]) for trial in trials for size in ("length", "diameter"))
    falls = all(trend(np.arange(len(t)), t["discharge"]) == "falls" for t in trials)
    if are_alike and falls and (-changes > 2 * shares).all():
        said.append(page.add_finding("hydroponic.not_the_distributor"))
    elif are_alike and falls:
        said.append(page.add_finding("hydroponic.the_distributor"))
    elif np.abs(changes).max() < 100 * LEAST_CHANGE and shares.max() < 100 * LEAST_CHANGE:
        said.append(_t("same_head"))
    page.say(*said)


def _compare_hazen_williams(runs: Runs, page: Composer) -> None:
    if not runs.has("head_loss_hazen_williams"):
        return
    some = runs.thinned(100)
    points = Series(
        page.translate(_t("each_hose")), some["reynolds"], _loss_ratio(some), "hollow", look=0
    )
    series = [level_guide(some["reynolds"]), points]
    if not any(
        np.ptp(runs[name]) for name in ("diameter", "hazen_williams_c", "kinematic_viscosity")
    ):
        curve = page.cached(discharge_sweep, some)
        x, y = (with_regime_gap(each, curve) for each in (curve["reynolds"], _loss_ratio(curve)))
        series.append(page.line("", x, y, look=0))
    figure = page.figure("hazen-williams", _t("ratio_figure"), "reynolds", "loss_ratio", *series)
    discussion.hazen_williams([(quantity("hose").label, runs)], runs, page, figure)


def _loss_ratio(runs: Runs | Values) -> Array:
    return runs["head_loss_hazen_williams"] / runs["head_loss_darcy"]
