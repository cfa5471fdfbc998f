"""The chapter: how much air flows, what does it lose, and can the traverses be trusted?"""

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.pitot import profile, sketch
from pipeline.experiments.pitot.calculation import (
    CONTINUITY_TOLERANCE,
    TRAVERSE,
    across_name,
    before_and_after,
    discharge_ratios,
    downstream,
)
from pipeline.experiments.pitot.thesis import at_gap, profiles, setting_label
from pipeline.experiments.shared import method
from pipeline.experiments.shared.naming import in_group
from pipeline.experiments.shared.trends import from_to, trend
from pipeline.glossary import quantity
from pipeline.inputs.readings import present
from pipeline.messages.text import Text, Wording, joined, rounded, span, texts_of
from pipeline.reporting.document import Series
from pipeline.reporting.document.citing import together
from pipeline.reporting.document.composer import MOST_SERIES, Composer, Row, level_guide

_t = texts_of("pitot")


_PARTS = ("head_loss_darcy", "head_loss_bend", "head_loss_expansion")
_LEAST_BY_GAP = 0.03  # misreading a head of 10 mm by 0.5 mm changes a velocity by nearly this


def write(runs: Runs, page: Composer) -> None:
    traverses = downstream(runs)
    page.title = "" if len(traverses) else _t("plain_title")
    page.begin("rig")
    figure = page.sketch(_t("rig_figure"), sketch.draw(runs, page))
    page.say(_t("rig" if len(traverses) else "plain_rig", figure=figure), method.fluid(runs, page))
    page.begin("method")
    _write_method(runs, traverses, page)
    page.begin("results")
    shown = _write_results(runs, page)
    page.begin("discussion")
    page.summarise(_t("aim" if len(traverses) else "plain_aim"))
    _report_flow(runs, page)
    if len(flowing := traverses.having("head_loss_total")):
        profile.discuss_wake(runs, page)
        parts = _discuss_losses(flowing, page)
        _discuss_gap(runs, flowing, page)
        _discuss_continuity(runs, flowing, page)
        page.summarise(_t("parts_show", figure=parts))
    else:
        shown = profile.write(runs, page) if runs.has("profile_velocity") else shown
        page.summarise(_t("profile_in_short", figure=shown))


def _report_flow(runs: Runs, page: Composer) -> None:
    if len(before := runs.where(runs["station"] == "before")):
        flows = {name: page.range_of(before, name) for name in ("velocity_mean", "discharge")}
        page.add_finding("pitot.flow", **flows)
    else:
        page.conclude(_t("nothing_upstream"))


def _write_method(runs: Runs, traverses: Runs, page: Composer) -> None:
    point = "vertical_dynamic_head vertical_static_head head_drop dynamic_pressure"
    point += " velocity pressure total_pressure"
    key = "pressure_method" if runs.has("pressure") else "point_method"
    page.say(
        _t(key, equations=method.equations(runs, page, point)),
        _t("reverse_method") if (runs["direction"] == "reverse").any() else "",
        _t("by_area" if runs.has("radius") else "by_mean"),
        _t("discharge_method", equations=method.equations(runs, page, "discharge reynolds")),
    )
    if traverses.has("head_loss_total"):
        darcy = method.darcy(traverses, page)
        page.say(*method.friction_law(traverses, page), darcy)
        minor = (
            "k_bend k_expansion velocity_minor head_loss_bend head_loss_expansion head_loss_total"
        )
        page.say(
            _t("minor_method", equations=method.equations(traverses, page, minor)),
            _t(
                "measured_method", equations=method.equations(traverses, page, "head_loss_measured")
            ),
        )


def _write_results(runs: Runs, page: Composer) -> Text:
    """Add the results, and return the citation of the profiles' figures."""
    across, heads = (
        across_name(runs),
        page.reading_columns(runs, "dynamic_head dynamic_pressure static_head"),
    )
    caption = _t("runs" if runs.has("pressure") else "plain_runs")
    table = page.table("runs", caption, runs, *TRAVERSE, across, *heads, "velocity pressure")
    means = page.table(
        "traverses", _t("means"), runs.one_per(*TRAVERSE), *TRAVERSE, "velocity_mean discharge"
    )
    page.say(_t("runs_intro", table=table, means=means))
    before, after = before_and_after(runs)
    lines = profiles(before, "valve_gap", across, "velocity", page)
    caption = _t("velocity_figure", place=_t("before" if len(after) else "across"))
    figures = [page.figure("profile-before", caption, across, "velocity", *lines)]
    if len(before):
        flows = {name: page.range_of(before, name) for name in ("velocity_mean", "discharge")}
        page.say(_t("found_flow" if len(after) else "found_plain_flow", figure=figures[0], **flows))
    for gap in list(after.by("valve_gap"))[:1]:
        place = at_gap(_t("after"), gap, page)
        for y in ("velocity", "pressure"):
            lines = profiles(gap, "probe_distance", across, y, page)
            figures.append(
                page.figure(f"{y}-wake", _t(f"{y}_figure", place=place), across, y, *lines)
            )
        count = (after["direction"] == "reverse").sum()
        page.say(
            _t("found_wake", span=page.range_of(after, "velocity")),
            _t("found_reverse", count=count) if count else "",
            _t("wake_shows", figure=together("figure", figures[1:])),
        )
    return together("figure", figures)


def _discuss_losses(traverses: Runs, page: Composer) -> Text:
    """Discuss the parts of the loss, and return the citation of their figure."""
    gaps = page.limit(traverses.by("valve_gap"), MOST_SERIES)
    sizes = (page.range_of(gap, "valve_gap") for gap in gaps)
    names = [
        in_group(size if gap.has("valve_gap") else "–", gap)
        for size, gap in zip(sizes, gaps, strict=True)
    ]
    keys = (*_PARTS, "head_loss_total", "head_loss_measured")
    means = {key: np.array([gap[key].mean() for gap in gaps]) for key in keys}
    rest = means["head_loss_measured"] - means["head_loss_total"]
    rows: list[Row] = [
        {
            "gap_name": name,
            **{key: means[key][row] for key in keys},
            ("head_loss", _t("rest")): rest[row],
        }
        for row, name in enumerate(names)
    ]
    table = page.summary_table("loss-parts", _t("parts_table"), rows)
    bars = (
        Series(
            page.translate(
                _t("computed_total") if key == "head_loss_total" else quantity(key).label
            ),
            page.categories(names),
            means[key],
            "bars",
        )
        for key in keys
    )
    figure = page.figure("parts", _t("parts_figure"), "gap_name", "head_loss", *bars)
    largest = max(_PARTS, key=lambda key: means[key].sum())
    total, part = (page.range("head_loss", means[key]) for key in ("head_loss_total", largest))
    fields = {"total": total, "part": part, "name": quantity(largest).label, "table": table}
    said = [page.add_finding("pitot.found_computed", **fields), _t(f"why_{largest}")]
    if present(rest).any():
        measured = page.range("head_loss", means["head_loss_measured"])
        said.append(
            page.add_finding(
                "pitot.found_valve" if np.nanmin(rest) > 0 else "pitot.found_too_little",
                measured=measured,
                rest=page.range("head_loss", rest),
                table=page.cite("table", "measured"),
                figure=page.cite("figure", "measured-loss"),
            )
        )
    page.heading(_t("losses_heading"), 2)
    page.say(*said)
    return figure


def _discuss_gap(runs: Runs, traverses: Runs, page: Composer) -> None:
    before = runs.where(runs["station"] == "before")
    cited = together("table", [page.cite("table", name) for name in ("traverses", "loss-parts")])
    names = ("discharge", "head_loss_total", "head_loss_measured")
    owners = dict(zip(names, (before, traverses, traverses), strict=True))
    trends = {
        name: trend(own["valve_gap"], own[name], _LEAST_BY_GAP) for name, own in owners.items()
    }
    if trends["head_loss_total"] == "untested" or len(list(runs.by())) > 1:
        return
    effects = []
    for name, kind in trends.items():
        if kind != "untested":
            change = from_to(owners[name], "valve_gap", name, page)
            effects.append(_t(f"gap_{kind}", name=_t(f"the_{name}"), change=change))
    said = [_t("gap_effects", effects=joined(effects, "; "), table=cited)]
    if trends["discharge"] == trends["head_loss_total"] in ("rises", "falls"):
        said.append(_t("loss_follows_flow"))
    if (kind := trends["head_loss_measured"]) != "untested":
        page.add_finding(f"pitot.measured_{kind if kind in ('rises', 'falls') else 'steady'}")
    page.heading(_t("gap_heading"), 2)
    page.say(*said)


def _discuss_continuity(runs: Runs, traverses: Runs, page: Composer) -> None:
    ratios = discharge_ratios(traverses)
    if not present(ratios).any():
        return
    column = page.column("discharge_ratio", ratios)
    table = page.table(
        "continuity",
        _t("continuity_table"),
        traverses,
        "valve_gap probe_distance discharge",
        column,
    )
    series = [
        Series(
            page.translate(in_group(setting_label(gap, "valve_gap", page), gap)),
            gap["probe_distance"],
            discharge_ratios(gap),
            "joined",
        )
        for gap in page.limit(
            traverses.having("probe_distance").sorted("probe_distance").by("valve_gap"), MOST_SERIES
        )
    ]
    equal = level_guide(traverses["probe_distance"])
    figure = page.figure(
        "continuity", _t("continuity_figure"), "probe_distance", "discharge_ratio", equal, *series
    )
    times = span(ratios, lambda ratio: rounded(ratio, 2))
    said: list[Wording] = [_t("found_ratio", span=times)]
    if np.nanmax(np.abs(ratios - 1)) > CONTINUITY_TOLERANCE:
        before, after = map(_unevenness, before_and_after(runs))
        said += [
            _t("believe_before" if before < after / 2 else "believe_neither"),
            page.add_finding("pitot.loss_rests_on"),
        ]
    else:
        said.append(page.add_finding("pitot.continuous"))
    page.heading(_t("continuity_heading"), 2)
    page.say(_t("continuity_intro", figure=figure, table=table), *said)


def _unevenness(runs: Runs) -> float:
    """Return the scatter of the velocities about their traverses' means, as a fraction."""
    return float(np.std(runs["velocity"] - runs["velocity_mean"]) / np.abs(runs["velocity"]).mean())
