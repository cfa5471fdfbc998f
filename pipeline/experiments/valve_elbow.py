"""Pipes of several materials over valve angles, with gauges round each elbow, after Putranto (2023)."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from pipeline.calculation.fitting import fit
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep, Comparison, Step, total
from pipeline.catalogue import FITTINGS
from pipeline.document import Chart, Column
from pipeline.document.composer import Composer
from pipeline.experiments.shared import Experiment, View, assumptions, sanity
from pipeline.experiments.shared import pipe_flow as common
from pipeline.experiments.shared.naming import distinct_names
from pipeline.glossary import quantity, split_number
from pipeline.physics import flow, friction, instruments, losses
from pipeline.problems import Notice
from pipeline.readings import Form, Origin, Reading, Readings
from pipeline.text import Text, Wording, joined, text

FORM = Form(
    "valve-elbow",
    columns=("material", "valve_angle", "volume", "time", *(f"pressure_{n}" for n in range(1, 7))),
    settings=("diameter", "length", "elbows", "elbow_k", "temperature"),
    optional=(
        *common.FLUID_INPUTS,
        *common.MANOMETER_INPUTS,
        *("pipe", "hazen_williams_c", "pressure", "head"),
    ),
    needs=(common.FLOW, common.DIAMETER, common.LENGTH),
    marks=("valve_angle", "elbows", "elbow_k", "pressure_4"),
    across=("material",),
)

_METHODS = {
    "hazen_williams": "Hazen-Williams",
    **{name: friction.CORRELATIONS[name].title for name in common.EXPLICIT},
}
_BOTH = {"darcy": "Darcy-Weisbach", "hazen_williams": "Hazen-Williams"}
_RISING = (
    *("discharge", "reynolds", "f_theory", "head_loss_darcy", "head_loss_hazen_williams"),
    *("head_loss_minor", "head_loss_total_darcy"),
)


def _t(key: str, **fields: object) -> Text:
    return text(f"valve-elbow.{key}", **fields)


def _elbows_with_gauges(readings: Readings) -> list[int]:
    numbers = [split_number(name) for name in readings.inputs]
    gauges = {number for base, number in numbers if base in ("pressure", "head") and number}
    direct = {number for base, number in numbers if base == "pressure_drop" and number}
    return sorted(
        {number // 2 for number in gauges if number % 2 == 0 and number - 1 in gauges} | direct
    )


def assume_elbows(readings: Readings) -> Readings:
    if not _elbows_with_gauges(readings):  # then a typed ΔP is the reading itself
        for claim in readings.claims:
            name = next((n for n in claim.candidates if split_number(n)[0] == "pressure_drop"), "")
            if name and claim.unit:
                origin = Origin("column", Text(claim.header, claim.header))
                readings = readings.with_input(name, Reading(claim.values[:, None], origin))
    count = len(_elbows_with_gauges(readings)) or np.nan
    readings = assumptions.assume(readings, "elbows", count, _t("elbows_counted"))
    assumptions.require(readings, np.ones(len(readings), bool), "elbows")
    return assumptions.assume(readings, "elbow_k", FITTINGS["elbow"][1], text("assume.handbook"))


def _error(factor: Any, colebrook: Any) -> Any:
    return np.absolute(factor - colebrook) / colebrook * 100


def _gauge_steps(readings: Readings) -> Iterator[Step]:
    for name in readings.inputs:
        base, number = split_number(name)
        if base == "head":
            yield Step(
                f"pressure_{number}",
                lambda h, liquid, rho, g: flow.head_pressure(
                    instruments.u_tube_head(h, liquid, rho), rho, g
                ),
                *(name, "manometer_density", "density", "gravity"),
                when=common.U_TUBE,
            )
            yield Step(f"pressure_{number}", flow.head_pressure, name, "density", "gravity")
    for elbow in _elbows_with_gauges(readings):
        drop, k = f"pressure_drop_{elbow}", f"k_measured_{elbow}"
        yield Step(drop, np.subtract, f"pressure_{2 * elbow - 1}", f"pressure_{2 * elbow}")
        yield Step(
            k,
            lambda drop, rho, g, velocity_head: flow.pressure_head(drop, rho, g) / velocity_head,
            *(drop, "density", "gravity", "velocity_head"),
        )
        yield Comparison(f"k_excess_{elbow}", k, "elbow_k")


def steps(readings: Readings) -> list[AnyStep]:
    rest = common.DARCY.inputs[1:]
    return [
        *common.FLUID,
        *common.DISCHARGE,
        Step("mass_flow", np.multiply, "density", "discharge"),
        *common.pipe(readings, six=True),
        common.DARCY,
        common.HAZEN_WILLIAMS,
        Step("head_loss_minor", losses.fittings_loss, "elbows", "elbow_k", "velocity", "gravity"),
        *(total(f"head_loss_total_{way}", f"head_loss_{way}", "head_loss_minor") for way in _BOTH),
        Step("velocity_head", flow.velocity_head, "velocity", "gravity"),
        *_gauge_steps(readings),
        *(Step(f"head_loss_{n}", losses.darcy_weisbach, f"f_{n}", *rest) for n in common.EXPLICIT),
        *(Step(f"error_{n}", _error, f"f_{n}", "f_colebrook") for n in common.EXPLICIT),
    ]


THESIS = (
    Step("head_loss_hazen_williams", losses.hazen_williams_rounded, *common.HAZEN_WILLIAMS_INPUTS),
)


def check_gauges(runs: Runs) -> Iterator[Notice]:
    gauges = runs.numbered("pressure")
    for before, after in pairwise(gauges):
        what = _t("rising", before=quantity(before).label, after=quantity(after).label)
        yield from sanity.warn(runs.where(runs[after] > runs[before]), what, after)
    for drop in runs.numbered("pressure_drop"):
        elbow = split_number(drop)[1] or 0
        yield from sanity.falling_loss(drop)(runs)
        yield from sanity.near_resolution(
            drop, f"pressure_{2 * elbow - 1}", f"pressure_{2 * elbow}"
        )(runs)
        yield from sanity.against_theory(f"k_measured_{elbow}", "elbow_k", far=3)(runs)
    ordered = runs.having("valve_angle").sorted("valve_angle")
    for pipe in list(ordered.by(*sanity.PIPES))[:20]:
        flows, opens = pipe["discharge"], np.diff(pipe["valve_angle"]) > 0
        yield from sanity.warn(
            pipe.where(np.r_[False, opens & (flows[1:] < 0.9 * flows[:-1])]), _t("closing")
        )


class _Pages:
    """The thesis's tables and figures all set the materials side by side."""

    def __init__(self, runs: Runs, page: Composer) -> None:
        self.runs, self.page = runs, page
        self.pipes = page.some(runs.by(*sanity.PIPES), 8)
        self.names = distinct_names(self.pipes, page)

    def table(self, key: str, *columns: str | Column) -> None:
        self.page.table(key, _t(key), self.runs, "pipe", "material", "valve_angle", *columns)

    def figure(
        self,
        name: str,
        x: str,
        y: str | dict[str, str],
        detail: Wording = "",
        kind: Literal["marks", "hollow", "line"] = "line",
        axis: str = "",
    ) -> None:
        curves = y if isinstance(y, dict) else {y: ""}
        axis = axis or next(iter(curves))
        series = [
            self.page.series(pipe, x, quantity_name, joined(filter(None, [pipe_name, way])), kind)
            for pipe, pipe_name in zip(self.pipes, self.names, strict=True)
            for quantity_name, way in curves.items()
        ]
        axes = [split_number(name)[0] for name in (axis, x)]
        caption = text("report.against", y=quantity(axes[0]).label, x=quantity(axes[1]).label)
        self.page.figure(name, joined(filter(None, [caption, detail])), x, axis, *series)


def chapter(runs: Runs, page: Composer) -> None:
    page.heading(_t("heading"))
    pages = _Pages(runs, page)
    drops = {
        name: _t("elbow", number=split_number(name)[1]) for name in runs.numbered("pressure_drop")
    }
    gauges = {name: _t("gauge", number=split_number(name)[1]) for name in runs.numbered("pressure")}

    def section(key: str, *columns: str, needs: object = True) -> None:
        if needs:
            page.heading(_t(key), 2)
            pages.table(key, *columns)

    section("drop_discharge", "discharge", *drops, needs=drops)
    for drop, elbow in drops.items():
        pages.figure(f"{drop}-discharge", "discharge", drop, elbow, "marks")
    for key, stem, axis in (
        ("loss", "head_loss", "head_loss_darcy"),
        ("total", "head_loss_total", "head_loss_total"),
    ):
        ways = {f"{stem}_{way}": title for way, title in _BOTH.items()}
        section(f"{key}_discharge", "discharge", *ways)
        pages.figure(f"{key}-discharge", "discharge", ways, axis=axis)
    section("pressure_discharge", "discharge", *gauges, needs=gauges)
    for name, gauge in gauges.items():
        pages.figure(f"{name}-discharge", "discharge", name, gauge, "marks")
    section("drop_reynolds", "reynolds", *drops, needs=drops)
    for drop, elbow in drops.items():
        pages.figure(f"{drop}-reynolds", "reynolds", drop, elbow, "marks")
    methods = {f"head_loss_{name}": title for name, title in _METHODS.items()}
    section("loss_velocity", "velocity", *methods)
    for loss, title in methods.items():
        pages.figure(f"{loss}-velocity", "velocity", loss, title, axis="head_loss_darcy")
    section("minor_pressure", "head_loss_minor", *gauges)
    for name, gauge in gauges.items():
        pages.figure(f"minor-loss-{name}", name, "head_loss_minor", gauge, "hollow")
    section("factor_reynolds", "reynolds", "regime", "f_theory")
    pages.figure("factor-reynolds", "reynolds", "f_theory")
    both = {f"head_loss_{way}": title for way, title in _BOTH.items()}
    for key, ways in (("loss_drop", both), ("methods_drop", methods)):
        section(key, *drops, *ways, needs=drops)
        for loss, title in ways.items():
            for drop, elbow in drops.items():
                pages.figure(
                    f"{loss}-{drop}",
                    drop,
                    loss,
                    joined([title, elbow]),
                    "hollow",
                    "head_loss_darcy",
                )
    section("factor_mass_flow", "mass_flow", *common.SIX_FACTORS[1:])
    for name in common.EXPLICIT:
        pages.figure(
            f"f-{name}-mass-flow", "mass_flow", f"f_{name}", _METHODS[name], axis="f_theory"
        )
    _errors(pages, page)
    _appendices(pages, page)


def _errors(pages: _Pages, page: Composer) -> None:
    errors = {f"error_{name}": _METHODS[name] for name in common.EXPLICIT}
    page.heading(_t("errors"), 2)
    pages.table("errors", "reynolds", *errors)
    for pipe, name in zip(pages.pipes, pages.names, strict=True):
        series = [
            page.series(pipe, "reynolds", error, title, "line") for error, title in errors.items()
        ]
        page.figure(
            f"errors-{name}", _t("errors_figure", pipe=name), "reynolds", "error", *series, log="y"
        )
        if pipe.has("f_colebrook"):
            means = sorted(
                (float(np.nanmean(pipe[error])), title) for error, title in errors.items()
            )
            (least, best), (most, worst) = means[0], means[-1]
            page.finding(
                _t("found_closest", pipe=name, best=best, least=least, worst=worst, most=most)
            )
        if pipe.has("head_loss_hazen_williams"):
            apart = (pipe["head_loss_hazen_williams"] / pipe["head_loss_darcy"] - 1) * 100
            page.finding(
                _t(
                    "found_hazen_williams",
                    pipe=name,
                    low=float(np.nanmin(apart)),
                    high=float(np.nanmax(apart)),
                )
            )


def _appendices(pages: _Pages, page: Composer) -> None:
    runs = pages.runs
    page.heading(_t("appendices"))
    gauges = [*runs.numbered("pressure"), *runs.numbered("head")]
    pages.table("flow_readings", *page.readings(runs, "volume", "mass", "time", "discharge"))
    if gauges:
        pages.table("gauge_readings", *page.readings(runs, *gauges))
    pages.table(
        "flow_results",
        "discharge",
        "mass_flow",
        "velocity",
        "reynolds",
        "regime",
        "relative_roughness",
    )
    pages.table("factor_results", *common.SIX_FACTORS)
    totals = (f"head_loss_total_{way}" for way in _BOTH)
    pages.table("loss_results", *(f"head_loss_{way}" for way in _BOTH), "head_loss_minor", *totals)
    by_angle = [
        pipe.having("valve_angle").sorted("valve_angle").one_per("valve_angle")
        for pipe in pages.pipes
    ]
    steps_up = [
        (name, pipe.where([i - 1]), pipe.where([i]))
        for name, pipe in zip(pages.names, by_angle, strict=True)
        for i in range(1, min(len(pipe), 50))
    ]
    _rises("rise_by_angle", steps_up, page)
    first = {run.first("valve_angle"): run for run in by_angle[0].by("valve_angle")}
    across = [
        (joined([pages.names[0], name], " → "), first[run.first("valve_angle")], run)
        for name, pipe in list(zip(pages.names, by_angle, strict=True))[1:]
        for run in pipe.where(slice(50)).by("valve_angle")
        if run.first("valve_angle") in first
    ]
    _rises("rise_by_material", across, page)
    for name in pages.names[1:]:
        rises = [
            b.first("head_loss_total_darcy") / a.first("head_loss_total_darcy") - 1
            for n, a, b in across
            if n == joined([pages.names[0], name], " → ")
        ]
        if rises:
            page.finding(
                _t(
                    "found_material",
                    pipe=name,
                    other=pages.names[0],
                    rise=100 * float(np.mean(rises)),
                )
            )


def _rises(key: str, pairs: list[tuple[Wording, Runs, Runs]], page: Composer) -> None:
    """A table of percent changes, each from one run to another."""
    angles = [
        dict.fromkeys(
            page.word(page.amount("valve_angle", run.first("valve_angle"))) for run in pair[1:]
        )
        for pair in pairs
    ]
    columns = [
        page.column("material", np.array([page.word(name) for name, _, _ in pairs], object)),
        page.column(
            "material",
            np.array([" → ".join(a) for a in angles], object),
            replace(page.label("valve_angle"), unit=""),
        ),
    ]
    for name in (*_RISING, *(pairs[0][1].numbered("pressure_drop") if pairs else ())):
        with np.errstate(all="ignore"):
            rises = np.array([100 * (b.first(name) / a.first(name) - 1) for _, a, b in pairs])
        columns.append(Column(replace(page.label(name), unit="%"), rises, 1))
    page.grid(key, _t(key), columns)


def beyond(runs: Runs, page: Composer) -> None:
    pages = _Pages(runs, page)
    pages.figure("discharge-angle", "valve_angle", "discharge", kind="marks")
    coefficients = runs.numbered("k_measured")
    if coefficients:
        pages.table("measured_k", *coefficients, "elbow_k")
    rows = []
    for pipe, name in zip(pages.pipes, pages.names, strict=True):
        fitted = {
            k: fit(lambda fitted, k, head: (k - fitted) * head, (1,), pipe, k, "velocity_head")
            for k in coefficients
        }
        rows.append({"material": name, **fitted, "elbow_k": pipe.first("elbow_k")})
        if found := [page.amount("k_measured", k) for k in fitted.values() if k]:
            page.finding(
                _t(
                    "found_k",
                    pipe=name,
                    measured=found,
                    given=page.amount("elbow_k", pipe.first("elbow_k")),
                )
            )
    page.summary("fitted-k", _t("fitted_k"), rows if coefficients else [])


EXPERIMENT = Experiment(
    FORM,
    assumptions=(
        *(assumptions.constants, assumptions.fluid, assumptions.wall),
        *(assumptions.manometer, assume_elbows),
    ),
    steps=steps,
    thesis=THESIS,
    checks=(*sanity.COMMON, check_gauges),
    files={
        "results": View(
            (
                *("material", "valve_angle", "discharge", "velocity", "reynolds", "regime"),
                *("f_theory", *common.SIX_FACTORS, "head_loss_darcy", "mass_flow"),
                *("head_loss_hazen_williams", "head_loss_minor", "head_loss_total_darcy"),
                *("head_loss_total_hazen_williams", "pressure_drop", "k_measured"),
            )
        )
    },
    headline=View(
        ("material", "discharge", "reynolds", "head_loss_hazen_williams", "head_loss_total_darcy")
    ),
    charts=(
        Chart("discharge", ("head_loss_darcy", "head_loss_hazen_williams"), sanity.PIPES),
        Chart("reynolds", ("f_theory",), sanity.PIPES),
        Chart("valve_angle", ("discharge",), sanity.PIPES),
    ),
    chapter=chapter,
    beyond=beyond,
)
