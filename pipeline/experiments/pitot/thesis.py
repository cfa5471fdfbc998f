"""The tables and figures of the thesis that this experiment follows, in the thesis's order."""

from collections.abc import Iterator
from dataclasses import replace

from pipeline.calculation.runs import Runs
from pipeline.experiments.pitot.calculation import LOSSES, TRAVERSE, across_name, downstream
from pipeline.experiments.shared.naming import in_group
from pipeline.glossary import quantity
from pipeline.messages.text import Wording, joined, text, texts_of
from pipeline.reporting.document import Series
from pipeline.reporting.document.composer import MOST_SERIES, Composer

_t = texts_of("pitot")


def setting_label(runs: Runs, name: str, page: Composer) -> Wording:
    """Return a label such as "Valve gap 2 cm", or "" where the sheet has no such column."""
    return joined([quantity(name).label, page.amount_of(runs, name)], " ") if runs.has(name) else ""


def at_gap(words: Wording, runs: Runs, page: Composer) -> Wording:
    named = setting_label(runs, "valve_gap", page)
    return joined([words, named and text("report.lower", words=named)])


def _places(runs: Runs, page: Composer) -> Iterator[tuple[str, Wording, Runs, str]]:
    """Yield each place's file name, wording and runs, and the quantity that parts its traverses."""
    after = runs["station"] == "after"
    yield "before", _t("before"), runs.where(~after), "valve_gap"
    for gap in page.limit(runs.where(after).by("valve_gap")):
        name = f"after-{setting_label(gap, 'valve_gap', page)}"
        yield name, at_gap(_t("after"), gap, page), gap, "probe_distance"


def profiles(runs: Runs, varied: str, x: str, y: str, page: Composer) -> Iterator[Series]:
    for traverse in page.limit(runs.by(varied), MOST_SERIES):
        series = page.series(
            traverse, x, y, in_group(setting_label(traverse, varied, page), traverse), "joined"
        )
        if y == "velocity" and (lowest := series.y.min(initial=0)) < 0:
            reverse = page.translate(text("choice.reverse"))
            series = replace(series, tags=tuple(reverse if v == lowest else "" for v in series.y))
        yield series


def write(runs: Runs, page: Composer) -> None:
    page.heading(_t("heading"))
    across, places = across_name(runs), list(_places(runs, page))
    for name, place, part, _ in places:
        heads = page.reading_columns(part, "dynamic_head static_head")
        page.table(
            f"heads-{name}",
            _t("heads", place=place),
            part,
            "valve_gap probe_distance",
            across,
            *heads,
        )
    for name, place, part, varied in places:
        for y in ("velocity", "pressure"):
            lines = profiles(part, varied, across, y, page)
            page.figure(f"{y}-{name}", _t(f"{y}_figure", place=place), across, y, *lines)
    traverses = downstream(runs)
    along = "probe_distance" if runs.has("probe_distance") else "station"
    totals = profiles(traverses, "valve_gap", along, "head_loss_total", page)
    page.figure("total-loss", _t("total_figure"), along, "head_loss_total", *totals)
    page.heading(_t("appendices"))
    means = "velocity_mean velocity_downstream discharge"
    page.table("mean-velocity", _t("means"), runs.one_per(*TRAVERSE), *TRAVERSE, means)
    page.table(
        "velocity-pressure",
        _t("velocity_pressure"),
        runs,
        *TRAVERSE,
        across,
        "velocity direction pressure",
    )
    for gap in page.limit(traverses.by("valve_gap")):
        name, caption = (
            f"losses-{setting_label(gap, 'valve_gap', page)}",
            at_gap(_t("losses"), gap, page),
        )
        terms = "probe_distance velocity_upstream velocity_minor f_theory k_bend k_expansion"
        page.table(name, caption, gap, terms, LOSSES)
    if traverses.has("head_loss_total"):
        lost = page.range_of(traverses, "head_loss_total")
        page.add_thesis_finding(_t("found_total", span=lost))
