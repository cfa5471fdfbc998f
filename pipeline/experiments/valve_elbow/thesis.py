"""The tables and figures of the thesis that this experiment follows, in the thesis's order."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared import pipe_flow, sanity
from pipeline.experiments.shared.naming import distinct_names
from pipeline.experiments.valve_elbow.calculation import EXPLICIT, FRICTION_LOSSES, TOTALS
from pipeline.glossary import quantity, split_number
from pipeline.inputs.readings import Array
from pipeline.messages.text import Text, Wording, joined, number, span, text, texts_of
from pipeline.reporting.document import Column, Kind, Series
from pipeline.reporting.document.composer import MOST_GROUPS, MOST_POINTS, MOST_SERIES, Composer

_t = texts_of("valve-elbow")

_SIX_LOSSES = {"head_loss_hazen_williams": "Hazen-Williams"} | {
    f"head_loss_{name}": title for name, title in EXPLICIT.items()
}
_COMPARED_IN_PERCENT = (
    "discharge",
    "reynolds",
    "f_theory",
    *FRICTION_LOSSES,
    "head_loss_minor",
    "head_loss_total_darcy",
)

_MOST_TAGS = 12  # more would hide the marks

Pair = tuple[Wording, Runs, Runs]
"""A name, and two single runs to compare."""


def with_angles(marks: Series, pipe: Runs, page: Composer) -> Series:
    """Write each run's valve angle beside its mark, but only once for a repeated angle."""
    angles = pipe["valve_angle"]
    firsts = [at for at in np.unique(angles, return_index=True)[1] if np.isfinite(angles[at])]
    if len(marks.x) != len(pipe) or len(firsts) > _MOST_TAGS:
        return marks
    tags = {at: page.translate(page.amount("valve_angle", angles[at])) for at in firsts}
    return replace(marks, tags=tuple(tags.get(at, "") for at in range(len(pipe))))


def _caption_with_angles(caption: Text, series: Sequence[Series]) -> Text:
    return _t("at_angles", caption=caption) if any(any(s.tags) for s in series) else caption


class Materials:
    """Makes the thesis's tables and figures, each of which shows the materials side by side."""

    def __init__(self, runs: Runs, page: Composer) -> None:
        self.runs, self.page = runs, page
        pipes = page.limit(runs.by(*sanity.PIPES), MOST_SERIES)
        self.pipes = list(zip(distinct_names(pipes, page), pipes, strict=True))

    def table(self, key: str, *columns: str | Column) -> None:
        self.page.table(key, _t(key), self.runs, "pipe material valve_angle", *columns)

    def section(self, key: str, *columns: str, only_if: object = True) -> None:
        if only_if:
            self.page.heading(_t(key), 2)
            self.table(key, *columns)

    def figure(
        self, x: str, ys: dict[str, str], detail: Wording = "", kind: Kind = "line", axis: str = ""
    ) -> None:
        """Add a figure with a series for each material and each of ``ys``, which gives the titles.

        The kind "line" is for computed values, which are drawn as hollow marks on their curve.
        """
        first = next(iter(ys))
        series, lines = [], list(product(self.pipes, ys.items()))
        # Where methods lie close above one another, only the lowest and highest have room for tags.
        heights = np.array([np.nansum(pipe[y]) / len(pipe) for (_, pipe), (y, _) in lines])
        outer = (heights.argmax(), np.where(heights > 0, heights, np.inf).argmin())
        for look, ((name, pipe), (y, title)) in enumerate(lines):
            label = joined([name, title])
            marks = self.page.series(pipe, x, y, label, "hollow" if kind == "line" else kind, look)
            is_tagged = x != "valve_angle" and (len(ys) == 1 or look in outer)
            series.append(with_angles(marks, pipe.having(x, y), self.page) if is_tagged else marks)
            if (
                kind == "line"
                and (curve := self.page.theory_curve(pipe, x, y, look=look)).kind == "line"
            ):
                series.append(curve)
        labels = [quantity(split_number(name)[0]).label for name in (axis or first, x)]
        caption = joined([text("report.against", y=labels[0], x=labels[1]), detail])
        caption = _caption_with_angles(caption, series)
        self.page.figure(
            f"{first if len(ys) == 1 else axis}-{x}", caption, x, axis or first, *series
        )

    def against_drops(self, key: str, ways: dict[str, str], drops: dict[str, Text]) -> None:
        self.section(key, *drops, *ways, only_if=drops)
        for loss, title in ways.items():
            for drop, elbow in drops.items():
                self.figure(drop, {loss: ""}, joined([title, elbow]), "hollow", "head_loss_darcy")

    def measured(self, key: str, x: str, ys: dict[str, Text]) -> None:
        self.section(key, x, *ys, only_if=ys)
        for y, detail in ys.items():
            self.figure(x, {y: ""}, detail, "marks")


def write(runs: Runs, page: Composer) -> None:
    page.heading(_t("heading"))
    materials = Materials(runs, page)
    drops = {
        name: _t("elbow", number=split_number(name)[1]) for name in runs.numbered("pressure_drop")
    }
    gauges = {name: _t("gauge", number=split_number(name)[1]) for name in runs.numbered("pressure")}
    materials.measured("drop_discharge", "discharge", drops)
    materials.section("loss_discharge", "discharge", *FRICTION_LOSSES)
    materials.figure("discharge", FRICTION_LOSSES, axis="head_loss_darcy")
    materials.section("total_discharge", "discharge", *TOTALS)
    materials.figure("discharge", TOTALS, axis="head_loss_total")
    materials.measured("pressure_discharge", "discharge", gauges)
    materials.measured("drop_reynolds", "reynolds", drops)
    materials.section("loss_velocity", "velocity", *_SIX_LOSSES)
    for loss, title in _SIX_LOSSES.items():
        materials.figure("velocity", {loss: ""}, title, axis="head_loss_darcy")
    materials.section("minor_pressure", "head_loss_minor", *gauges)
    for name, gauge in gauges.items():
        materials.figure(name, {"head_loss_minor": ""}, gauge, "hollow")
    materials.section("factor_reynolds", "reynolds regime f_theory")
    materials.figure("reynolds", {"f_theory": ""})
    materials.against_drops("loss_drop", FRICTION_LOSSES, drops)
    materials.against_drops("methods_drop", _SIX_LOSSES, drops)
    materials.section("factor_mass_flow", "mass_flow", *(f"f_{name}" for name in EXPLICIT))
    for name, title in EXPLICIT.items():
        materials.figure("mass_flow", {f"f_{name}": ""}, title, axis="f_theory")
    _write_errors(materials, page)
    _write_appendices(materials, page)


def _write_errors(materials: Materials, page: Composer) -> None:
    errors = {f"error_{name}": title for name, title in EXPLICIT.items()}
    materials.section("errors", "reynolds", *errors)
    for name, pipe in materials.pipes:
        runs = pipe.having("f_colebrook").sorted("reynolds").thinned(MOST_POINTS)
        series = [Series(title, runs["reynolds"], runs[y], "joined") for y, title in errors.items()]
        top = int(np.argmax([each.y.sum() for each in series]))
        series[top] = with_angles(series[top], runs, page)
        caption = _caption_with_angles(_t("errors_figure", pipe=name), series)
        page.figure(f"errors-{name}", caption, "reynolds", "error", *series)
        if pipe.has("head_loss_hazen_williams"):
            apart = (pipe["head_loss_hazen_williams"] / pipe["head_loss_darcy"] - 1) * 100
            percent = span(apart, number("+.1f", " %"))
            page.add_thesis_finding(_t("found_hazen_williams", pipe=name, span=percent))


def _write_appendices(materials: Materials, page: Composer) -> None:
    runs = materials.runs
    page.heading(_t("appendices"))
    materials.table(
        "flow_readings", *page.reading_columns(runs, f"{pipe_flow.FLOW_READINGS} time discharge")
    )
    if gauges := page.reading_columns(
        runs, " ".join(runs.numbered("pressure") + runs.numbered("head"))
    ):
        materials.table("gauge_readings", *gauges)
    materials.table(
        "flow_results", "discharge mass_flow velocity reynolds regime relative_roughness"
    )
    materials.table("factor_results", pipe_flow.SIX_FACTORS)
    materials.table("loss_results", *FRICTION_LOSSES, "head_loss_minor", *TOTALS)
    (reference, firsts), *others = angled = [
        (name, _by_angle(pipe)) for name, pipe in materials.pipes
    ]
    _rises_table(
        "rise_by_angle",
        [(name, a, b) for name, at in angled for a, b in pairwise(at.values())],
        page,
    )
    across: list[Pair] = []
    for name, at in others:
        across += [(joined([reference, name], " → "), firsts[a], at[a]) for a in at if a in firsts]
    _rises_table("rise_by_material", across, page)


def _by_angle(pipe: Runs) -> dict[float, Runs]:
    firsts = pipe.having("valve_angle").sorted("valve_angle").one_per("valve_angle")
    return {run.first("valve_angle"): run for run in firsts.thinned(MOST_GROUPS).by("valve_angle")}


def _percent_rises(pairs: Sequence[Pair], name: str) -> Array:
    return np.array(
        [100 * (after.first(name) / before.first(name) - 1) for _, before, after in pairs]
    )


def _rises_table(key: str, pairs: Sequence[Pair], page: Composer) -> None:
    if not pairs:
        return
    names, angles = [], []
    for name, *two in pairs:
        names.append(page.translate(name))
        distinct = dict.fromkeys(page.amount_of(run, "valve_angle") for run in two)
        angles.append(page.translate(joined(distinct, " → ")))
    columns = [
        page.column("material", np.array(names, object)),
        Column(
            replace(page.label("valve_angle"), unit=""), np.array(angles, object), numeric=False
        ),
    ]
    for name in (*_COMPARED_IN_PERCENT, *pairs[0][1].numbered("pressure_drop")):
        columns.append(Column(replace(page.label(name), unit="%"), _percent_rises(pairs, name), 1))
    page.column_table(key, _t(key), columns)
