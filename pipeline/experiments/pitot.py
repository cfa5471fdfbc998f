"""Air through an elbow, an expansion and a valve, probed with a pitot tube, after Arifiyanto (2016).

A run is one probe reading. A traverse is the readings across the duct at one place.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import (
    AnyStep,
    Call,
    Comparison,
    Neighbour,
    Step,
    Total,
    constant,
    equals,
    same,
    total,
)
from pipeline.document import Chart, Column, Series
from pipeline.document.composer import Composer
from pipeline.experiments.shared import Experiment, View, assumptions, sanity
from pipeline.experiments.shared import pipe_flow as common
from pipeline.glossary import quantity
from pipeline.physics import fittings, flow, friction, instruments, losses
from pipeline.problems import Notice, refusal
from pipeline.readings import Form, Readings, present
from pipeline.text import Text, Wording, joined, text

TRAVERSE = ("valve_gap", "station", "probe_distance")
FORM = Form(
    "pitot",
    columns=(*TRAVERSE, "position", "dynamic_head", "static_head"),
    settings=("diameter", "outlet_diameter", "length", "bend_radius", "bend_angle", "temperature"),
    optional=(
        *common.FLUID_INPUTS,
        *common.MANOMETER_INPUTS,
        *("radius", "chart_friction_factor", "chart_expansion_k"),
    ),
    needs=((("dynamic_head",),), common.DIAMETER),
    marks=("dynamic_head", "valve_gap", "probe_distance"),
    keys=(*TRAVERSE, "position", "radius"),
    across=("valve_gap", "probe_distance"),
    zero_flow=False,
)

_BEFORE, _AFTER = equals("station", "before"), equals("station", "after")
_WALL_LAW = 7 / 8  # the mean of a one-seventh-power profile, from the last probe to the wall
_LOSSES = ("head_loss_darcy", "head_loss_bend", "head_loss_expansion", "head_loss_total")


def _t(key: str, **fields: object) -> Text:
    return text(f"pitot.{key}", **fields)


def assume_stations(readings: Readings) -> Readings:
    distant = np.where(present(readings["probe_distance"]), "after", "before")
    readings = assumptions.assume(readings, "station", distant, _t("station_assumed"))
    station = readings["station"]
    if (unknown := (station != "before") & (station != "after")).any():
        row = int(np.argmax(unknown))
        raise refusal(_t("unknown_station", typed=station[row]), readings.place("station", row))
    after = station == "after"
    # "As above" does not carry a distance from the valve back to before the elbow.
    readings = assumptions.restated(
        readings, "probe_distance", np.where(after, readings["probe_distance"], np.nan)
    )
    everywhere = np.ones(len(readings), bool)
    assumptions.require(
        readings, everywhere, *filter(readings.__contains__, ("valve_gap", "radius"))
    )
    assumptions.require(
        readings,
        after,
        "outlet_diameter",
        "length",
        "bend_radius",
        *filter(readings.__contains__, ["probe_distance"]),
    )
    if (narrower := readings["outlet_diameter"] < readings["diameter"]).any():
        raise refusal(
            _t("no_expansion"), readings.place("outlet_diameter", int(np.argmax(narrower)))
        )
    wall = np.where(after, readings["outlet_diameter"], readings["diameter"]) / 2
    if (outside := np.abs(readings["radius"]) > wall * 1.001).any():
        raise refusal(_t("outside_duct"), readings.place("radius", int(np.argmax(outside))))
    if "radius" not in readings:
        groups = readings.groups(*TRAVERSE)
        order = np.argsort(groups, kind="stable")
        ranks = np.empty(len(readings), int)
        ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order]) + 1
        readings = assumptions.assume(readings, "position", ranks.astype(str).astype(object))
    return assumptions.assume(readings, "bend_angle", 90.0 if after.any() else np.nan)


def assume_gas(readings: Readings) -> Readings:
    """The pitot formula holds for a gas under a liquid column. Water is "air" in Indonesian."""
    readings = assumptions.fluid(readings, usual="air")
    if (liquid := (readings["fluid"] == "water") | (readings["density"] > 50)).any():
        raise refusal(_t("not_a_gas"), readings.place("fluid", int(np.argmax(liquid))))
    return assumptions.assume(
        readings, "manometer_fluid", "" if "manometer_density" in readings else "water"
    )


def _to_wall(disc: Any, diameter: Any) -> Any:
    return _WALL_LAW * (flow.area(diameter) - np.absolute(disc))


# Q = ∫v dA by trapezoids in πr². Radii past the axis are negative, and cover the duct again.
_AREA_INTEGRAL: tuple[AnyStep, ...] = (
    Step("disc", lambda radius: np.pi * radius * np.absolute(radius), "radius"),
    Neighbour("disc_inside", "disc", TRAVERSE, order="radius"),
    Neighbour("disc_outside", "disc", TRAVERSE, following=True, order="radius"),
    Step("ring_inside", lambda disc, inside: (disc - inside) / 2, "disc", "disc_inside"),
    Step("ring_inside", _to_wall, "disc", "duct_diameter", when=Call(np.less, "radius", 0)),
    same("ring_inside", "disc"),
    Step("ring_outside", lambda outside, disc: (outside - disc) / 2, "disc_outside", "disc"),
    Step("ring_outside", _to_wall, "disc", "duct_diameter", when=Call(np.greater, "radius", 0)),
    Step("ring_outside", np.absolute, "disc"),
    Step("ring_flow", lambda v, a, b: v * (a + b), "velocity", "ring_inside", "ring_outside"),
    Total("traverse_flow", "ring_flow", TRAVERSE),
    Step("side", np.sign, "radius", when=Call(np.not_equal, "radius", 0)),
    Total("sides", "side", TRAVERSE, mean=True),
    Step(
        "velocity_mean",
        lambda swept, diameter: swept / (2 * flow.area(diameter)),
        *("traverse_flow", "duct_diameter"),
        when=Call(lambda sides: np.absolute(sides) < 1, "sides"),
    ),
    Step("velocity_mean", flow.mean_velocity, "traverse_flow", "duct_diameter"),
)


def steps(readings: Readings) -> list[AnyStep]:
    liquid = ("manometer_density", "gravity")
    factors = [
        step for step in common.pipe(readings) if step.name.startswith(("f_", "regime", "relative"))
    ]
    return [
        *common.FLUID,
        Step(
            "velocity",
            instruments.pitot_velocity,
            "dynamic_head",
            "manometer_density",
            "density",
            "gravity",
        ),
        constant("direction", "reverse", when=Call(np.less, "velocity", 0)),
        constant("direction", "forward", when=Call(np.greater, "velocity", 0)),
        constant("direction", "still"),
        Step("pressure", flow.head_pressure, "static_head", *liquid),
        Step(
            "total_pressure",
            lambda p, h, rho, g: p + flow.head_pressure(h, rho, g),
            "pressure",
            "dynamic_head",
            *liquid,
        ),
        same("duct_diameter", "diameter", when=_BEFORE),
        same("duct_diameter", "outlet_diameter"),
        *_AREA_INTEGRAL,
        *(
            []
            if "radius" in readings
            else [Total("velocity_mean", "velocity", TRAVERSE, mean=True)]
        ),
        Step(
            "discharge",
            lambda v, diameter: v * flow.area(diameter),
            "velocity_mean",
            "duct_diameter",
        ),
        same("velocity_before", "velocity_mean", when=_BEFORE),
        Total("velocity_upstream", "velocity_before", ("valve_gap",), mean=True),
        same("velocity_downstream", "velocity_mean", when=_AFTER),
        Step("reynolds", flow.reynolds, "velocity_upstream", "diameter", "kinematic_viscosity"),
        *factors,
        Step(
            "head_loss_darcy",
            losses.darcy_weisbach,
            "f_theory",
            "length",
            "diameter",
            "velocity_upstream",
            "gravity",
        ),
        Step("k_bend", fittings.curved_bend, "diameter", "bend_radius", "bend_angle"),
        Step("k_expansion", fittings.sudden_expansion, "diameter", "outlet_diameter"),
        same("velocity_minor", "velocity_upstream", when=_AFTER),
        Step("head_loss_bend", losses.minor_loss, "k_bend", "velocity_minor", "gravity"),
        Step("head_loss_expansion", losses.minor_loss, "k_expansion", "velocity_minor", "gravity"),
        total("head_loss_total", *_LOSSES[:3]),
        Total("total_pressure_mean", "total_pressure", TRAVERSE, mean=True),
        same("total_pressure_before", "total_pressure_mean", when=_BEFORE),
        Total("total_pressure_upstream", "total_pressure_before", ("valve_gap",), mean=True),
        Step(
            "head_loss_measured",
            lambda before, after, rho, g: flow.pressure_head(before - after, rho, g),
            *("total_pressure_upstream", "total_pressure_mean", "density", "gravity"),
            when=_AFTER,
        ),
        Comparison("loss_excess", "head_loss_measured", "head_loss_total"),
    ]


THESIS = (
    constant("one", 1),
    Total("readings_count", "one", TRAVERSE),
    Total("velocity_sum", "velocity", TRAVERSE),
    # The thesis divides the sum of its three readings by two.
    Step(
        "velocity_downstream",
        lambda whole, count: whole / np.maximum(count - 1, 1),
        "velocity_sum",
        "readings_count",
        when=_AFTER,
    ),
    same("velocity_minor", "velocity_downstream"),
    same("f_theory", "chart_friction_factor"),
    same("f_theory", "f_moody"),
    Step("f_moody", friction.laminar, "reynolds", when=common.LAMINAR),
    Step("f_moody", friction.colebrook, "reynolds", "relative_roughness"),
    same("k_expansion", "chart_expansion_k"),
    Step("k_expansion", fittings.sudden_expansion, "diameter", "outlet_diameter"),
)


def downstream(runs: Runs) -> Runs:
    """One run for each traverse after the valve."""
    return runs.where(runs["station"] == "after").one_per(*TRAVERSE)


def check_duct(runs: Runs) -> Iterator[Notice]:
    reverse = runs["direction"] == "reverse"
    yield from sanity.warn(
        runs.where(reverse & (runs["station"] == "before")), _t("reverse_before"), "dynamic_head"
    )
    yield from sanity.warn(
        runs.where(reverse & (runs["station"] == "after")), _t("reverse_after"), level="note"
    )
    traverses = downstream(runs)
    yield from sanity.warn(
        traverses.where(~present(traverses["velocity_upstream"])), _t("no_upstream")
    )
    yield from sanity.warn(traverses.where(traverses["head_loss_measured"] < 0), _t("gain"))
    upstream = traverses["velocity_upstream"] * flow.area(traverses["diameter"])
    with np.errstate(all="ignore"):
        apart = np.abs(traverses["discharge"] / upstream - 1) > 0.3
    yield from sanity.warn(traverses.where(apart), _t("continuity"))
    division = runs.readings.resolution.get("dynamic_head", 0.0005)
    small = (runs["dynamic_head"] != 0) & (np.abs(runs["dynamic_head"]) < 2.999 * division)
    what = text(
        "sanity.resolution",
        name=quantity("dynamic_head").label,
        amount=quantity("dynamic_head").show(division),
    )
    yield from sanity.warn(runs.where(small), what)
    yield from sanity.warn(runs.where(runs["velocity"] > 100), _t("compressible"))


def _level(runs: Runs, name: str, page: Composer) -> Wording:
    value = runs.first(name)
    return (
        joined([quantity(name).label, page.amount(name, value)], " ") if np.isfinite(value) else ""
    )


def _places(runs: Runs, page: Composer) -> Iterator[tuple[str, Wording, Runs, str]]:
    """Before the elbow, by gap; then after the valve for each gap, by distance."""
    before, after = (runs.where(runs["station"] == station) for station in ("before", "after"))
    if len(before):
        yield "before", _t("before"), before, "valve_gap"
    for gap in page.some(after.by("valve_gap")):
        level = _level(gap, "valve_gap", page)
        yield (
            f"after-{page.word(level)}",
            joined(filter(None, [_t("after"), level and text("report.lower", words=level)])),
            gap,
            "probe_distance",
        )


def chapter(runs: Runs, page: Composer) -> None:
    page.heading(_t("heading"))
    across = "radius" if runs.has("radius") else "position"
    where = ("valve_gap", "probe_distance", across)
    places = list(_places(runs, page))
    for name, place, part, _ in places:
        page.table(
            f"heads-{name}",
            _t("heads", place=place),
            part,
            *where,
            *page.readings(part, "dynamic_head", "static_head"),
        )
    for name, place, part, varied in places:
        for y in ("velocity", "pressure"):
            series = [
                page.series(t, across, y, _level(t, varied, page), "joined")
                for t in page.some(part.by(varied), 8)
            ]
            if y == "velocity":
                series = [_with_reverse_marked(one, page) for one in series]
            page.figure(f"{y}-{name}", _t(f"{y}_figure", place=place), across, y, *series)
    traverses = downstream(runs)
    gaps = page.some(traverses.by("valve_gap"), 8)
    x = "probe_distance" if runs.has("probe_distance") else "station"
    totals = [
        page.series(gap, x, "head_loss_total", _level(gap, "valve_gap", page), "joined")
        for gap in gaps
    ]
    page.figure("total-loss", _t("total_figure"), x, "head_loss_total", *totals)
    page.heading(_t("appendices"))
    page.table(
        "mean-velocity",
        _t("means"),
        runs.one_per(*TRAVERSE),
        *TRAVERSE,
        "velocity_mean",
        "velocity_downstream",
        "discharge",
    )
    columns: list[str | Column] = [*TRAVERSE, across, "velocity", "direction", "pressure"]
    page.table("velocity-pressure", _t("velocity_pressure"), runs, *columns)
    for gap in gaps:
        level = _level(gap, "valve_gap", page)
        caption = joined(filter(None, [_t("losses"), level and text("report.lower", words=level)]))
        page.table(
            f"losses-{page.word(level)}",
            caption,
            gap,
            "probe_distance",
            "velocity_upstream",
            "velocity_minor",
            "f_theory",
            "k_bend",
            "k_expansion",
            *_LOSSES,
        )
    if traverses.has("head_loss_total"):
        low, high = (
            page.amount("head_loss_total", f(traverses["head_loss_total"]))
            for f in (np.nanmin, np.nanmax)
        )
        page.finding(_t("found_total", low=low, high=high))


def _with_reverse_marked(series: Series, page: Composer) -> Series:
    lowest = series.y.min(initial=0)
    return replace(
        series,
        tags=tuple(page.word(text("choice.reverse")) if v == lowest < 0 else "" for v in series.y),
    )


def beyond(runs: Runs, page: Composer) -> None:
    traverses = downstream(runs).having("head_loss_measured")
    names = (
        "total_pressure_upstream",
        "total_pressure_mean",
        "head_loss_measured",
        "head_loss_total",
    )
    page.table("measured", _t("measured"), traverses, "valve_gap", "probe_distance", *names)
    series = [
        page.series(
            gap,
            "probe_distance",
            name,
            joined(filter(None, [_level(gap, "valve_gap", page), way])),
            kind,
            look,
        )  # type: ignore[arg-type]
        for look, gap in enumerate(page.some(traverses.by("valve_gap"), 4))
        for name, way, kind in (
            ("head_loss_measured", _t("measured_way"), "marks"),
            ("head_loss_total", _t("theory_way"), "line"),
        )
    ]
    page.figure("measured-loss", _t("measured_figure"), "probe_distance", "head_loss", *series)
    if len(traverses):
        measured, theory = (
            page.amount("head_loss", np.nanmean(traverses[name])) for name in names[2:]
        )
        page.finding(_t("found_measured", measured=measured, theory=theory))
    if count := int((runs["direction"] == "reverse").sum()):
        page.finding(_t("found_reverse", count=count))


EXPERIMENT = Experiment(
    FORM,
    assumptions=(
        *(assumptions.constants, assume_gas, assume_stations),
        *(partial(assumptions.wall, with_c=False), assumptions.manometer),
    ),
    steps=steps,
    thesis=THESIS,
    checks=(*sanity.COMMON, check_duct),
    files={
        "results": View((*TRAVERSE, "position", "radius", "velocity", "direction", "pressure")),
        "losses": View(
            (
                *("valve_gap", "probe_distance", "velocity_upstream", "velocity_downstream"),
                *("discharge", "reynolds", "f_theory", "k_bend", "k_expansion"),
                *(*_LOSSES, "head_loss_measured"),
            ),
            downstream,
        ),
    },
    headline=View(
        (
            "valve_gap",
            "probe_distance",
            "velocity_upstream",
            "velocity_minor",
            "head_loss_darcy",
            "head_loss_total",
        ),
        downstream,
    ),
    charts=(Chart("position", ("velocity",), TRAVERSE), Chart("position", ("pressure",), TRAVERSE)),
    chapter=chapter,
    beyond=beyond,
    units={"pressure": "Pa"},
)
