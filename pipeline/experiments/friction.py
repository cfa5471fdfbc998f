"""Straight pipes on a bench, after Yemima (2015)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pipeline.calculation.fitting import Estimate, fit, straight_line
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep, Call, Comparison, Step, same
from pipeline.catalogue import SMOOTH_BELOW
from pipeline.document import Chart, Series
from pipeline.document.composer import Composer
from pipeline.experiments.shared import Experiment, View, assumptions, sanity
from pipeline.experiments.shared import pipe_flow as common
from pipeline.experiments.shared.naming import own_name, pipe_name
from pipeline.physics import flow, friction, instruments, losses
from pipeline.readings import Array, Form, Readings
from pipeline.text import Text, Wording, text

FORM = Form(
    "friction",
    columns=("pipe", "diameter", "roughness", "volume", "head_1", "head_2", "time"),
    settings=("length", "temperature"),
    optional=(
        *common.FLUID_INPUTS,
        *common.MANOMETER_INPUTS,
        *("hazen_williams_c", "chart_friction_factor", "valve_angle"),
    ),
    needs=(common.FLOW, common.HEAD_DROP, common.DIAMETER, common.LENGTH),
    marks=("head_1", "head_difference", "pressure_1", "pressure_difference", "head_loss_measured"),
    sparse=("chart_friction_factor",),
    across=("pipe",),
)

_SMOOTH = Call(
    lambda roughness, reynolds, limit: np.logical_and(roughness < SMOOTH_BELOW, reynolds >= limit),
    *("roughness", "reynolds", "laminar_limit"),
)
_BLASIUS = Step("f_blasius", friction.blasius, "reynolds", when=_SMOOTH)
_MOODY = (
    Step("f_moody", friction.laminar, "reynolds", when=common.LAMINAR),
    same("f_moody", "f_colebrook"),
)


def _measured_factor(velocity: str) -> Step:
    inputs = ("head_loss_measured", "length", "diameter", velocity, "gravity")
    return Step("f_measured", losses.measured_friction_factor, *inputs)


def steps(readings: Readings) -> list[AnyStep]:
    return [
        *common.FLUID,
        *common.DISCHARGE,
        *common.measured_drop("head_loss_measured"),
        *common.pipe(readings, six=True),
        _BLASIUS,
        *_MOODY,
        common.DARCY,
        common.HAZEN_WILLIAMS,
        _measured_factor("velocity"),
        Comparison("loss_excess", "head_loss_measured", "head_loss_darcy"),
        Step(
            "velocity_from_head", instruments.torricelli_velocity, "head_loss_measured", "gravity"
        ),
        Step("discharge_from_head", np.multiply, "velocity_from_head", "area"),
    ]


THESIS = (
    same("velocity", "velocity_from_head"),
    Step("f_theory", friction.laminar, "reynolds", when=common.LAMINAR),
    same("f_theory", "f_blasius", when=_SMOOTH),
    same("f_theory", "f_moody"),
    same("f_moody", "chart_friction_factor"),
    *_MOODY,
    # On the thesis's velocity the measured f would be D/L, whatever was measured.
    Step("velocity_timed", flow.mean_velocity, "discharge", "diameter"),
    _measured_factor("velocity_timed"),
)


def _t(key: str, **fields: object) -> Text:
    return text(f"friction.{key}", **fields)


def _pipes(runs: Runs, page: Composer) -> list[Runs]:
    return page.some(runs.by(*sanity.PIPES))


def _name(pipe: Runs) -> str:
    return own_name(pipe) or f"{pipe.first('diameter') * 1000:g}-mm"


def chapter(runs: Runs, page: Composer) -> None:
    is_smooth = runs["roughness"] < SMOOTH_BELOW
    pipes = {}
    for wall, kept in (("smooth", is_smooth), ("rough", ~is_smooth)):
        if kept.any():
            page.heading(_t(f"{wall}_heading"))
            pipes[wall] = _pipes(runs.where(kept), page)
            _results_of(wall, runs.where(kept), pipes[wall], page)
    page.heading(_t("comparison_heading"))
    for rough in page.some(pipes.get("rough", []) if "smooth" in pipes else [], 5):
        for name in ("velocity", "head_loss_darcy"):
            series = _paired(pipes["smooth"][:8], rough, name, page)
            caption = _t(f"compare_{name}", pipe=pipe_name(rough, page))
            page.figure(f"smooth-rough-{name}", caption, f"smooth_{name}", f"rough_{name}", *series)
    low, high = runs["reynolds"].min(), runs["reynolds"].max()
    counts = {
        word: int((runs["regime"] == word).sum())
        for word in ("laminar", "transitional", "turbulent")
    }
    page.finding(_t("found_regimes", low=float(low), high=float(high), **counts))


def _results_of(wall: str, runs: Runs, pipes: list[Runs], page: Composer) -> None:
    def table(name: str, *columns: Any) -> None:
        page.table(f"{name}-{wall}", _t(name, wall=_t(wall)), runs, "pipe", *columns)

    taps = ("head_1", "head_2", "pressure_1", "pressure_2")
    table(
        "readings",
        "diameter",
        *page.readings(runs, "volume", "mass", "discharge", *taps),
        *("head_difference", "pressure_difference"),
        *page.readings(runs, "time"),
    )
    table("velocity", "head_loss_measured", "discharge", "area", "velocity")
    table("discharge", "diameter", "area", "velocity_from_head", "discharge_from_head", "discharge")
    for pipe in pipes:
        page.figure(
            f"discharge-{_name(pipe)}",
            _t("discharge_figure", pipe=pipe_name(pipe, page)),
            *("velocity", "discharge"),
            page.series(pipe, "velocity", "discharge", _t("timed")),
            page.series(pipe, "velocity", "discharge_from_head", _t("from_head"), "hollow"),
        )
    table("reynolds", "diameter", "kinematic_viscosity", "velocity", "reynolds", "regime")
    table("factor", "reynolds", "relative_roughness", "f_blasius", "f_moody", "f_theory")
    table("loss", "length", "diameter", "velocity", "f_theory", "head_loss_darcy")
    for pipe in pipes:
        caption = _t("summary", pipe=pipe_name(pipe, page))
        page.table(f"summary-{_name(pipe)}", caption, pipe, "velocity", "head_loss_darcy")
    for pipe in pipes:
        _loss_figure(pipe, page)


def _least_squares(x: Array, y: Array, label: Wording, page: Composer, look: int) -> Series | None:
    line = straight_line(x, y)
    if line is None:
        return None
    ends = np.array([np.nanmin(x), np.nanmax(x)])
    return Series(page.word(label), ends, line.intercept + line.slope * ends, "line", look=look)


def _loss_figure(pipe: Runs, page: Composer) -> None:
    x, y, name = pipe["velocity"], pipe["head_loss_darcy"], pipe_name(pipe, page)
    label: Wording = ""
    if line := straight_line(x, y):
        strength = text("choice.good" if abs(line.correlation) > 0.6 else "choice.weak")
        fields = {"r": float(line.correlation), "strength": strength}
        label = _t("least_squares", **fields)
        page.say(
            _t(
                "line",
                pipe=name,
                slope=float(line.slope),
                intercept=float(line.intercept),
                **fields,
            )
        )
    page.figure(
        f"loss-{_name(pipe)}",
        _t("loss_figure", pipe=name),
        *("velocity", "head_loss_darcy"),
        page.series(pipe, "velocity", "head_loss_darcy", "Darcy-Weisbach", "hollow", look=0),
        _least_squares(x, y, label, page, look=0),
    )


def _paired(smooth: list[Runs], rough: Runs, name: str, page: Composer) -> Iterator[Series | None]:
    """Each smooth pipe against the rough one, their runs paired in order of discharge."""
    for look, pipe in enumerate(smooth):
        count = min(len(pipe), len(rough), 200)
        x, y = (runs.sorted("discharge")[name][:count] for runs in (pipe, rough))
        yield Series(page.word(pipe_name(pipe, page)), x, y, "hollow", look=look)
        yield _least_squares(x, y, "", page, look)


def beyond(runs: Runs, page: Composer) -> None:
    pipes = _pipes(runs, page)
    page.heading(_t("measured_heading"), 2)
    names = ("reynolds", "f_measured", "f_theory", "head_loss_measured", "head_loss_darcy")
    page.table("measured", _t("measured"), runs, "pipe", *names, "head_loss_hazen_williams")
    page.table(
        "correlations",
        _t("correlations"),
        runs.having("f_colebrook"),
        "pipe",
        "reynolds",
        *common.SIX_FACTORS,
    )
    measured = [
        page.series(
            pipe.where(pipe["f_measured"] > 0),
            "reynolds",
            "f_measured",
            pipe_name(pipe, page),
            look=look,
        )
        for look, pipe in enumerate(pipes[:8])
    ]
    page.figure(
        "moody",
        _t("moody"),
        "reynolds",
        "f_theory",
        *_moody_curves(runs, page),
        *measured,
        log="xy",
    )
    fits = [_fits(pipe, page) for pipe in pipes]
    for pipe, found in zip(pipes, fits, strict=True):
        _losses_figure(pipe, found["fitted_c"], page)
    page.heading(_t("fits_heading"), 2)
    page.say(_t("fits_method"))
    page.summary("fits", _t("fits"), fits)
    ratio = runs["velocity_from_head"] / runs["velocity"]
    if np.isfinite(ratio).any():
        page.finding(
            _t("found_velocity", low=float(np.nanmin(ratio)), high=float(np.nanmax(ratio)))
        )


def _moody_curves(runs: Runs, page: Composer) -> Iterator[Series]:
    limit = runs.first("laminar_limit")
    slow = np.array([min(runs["reynolds"].min() / 1.3, 700), limit])
    yield Series("", slow, friction.laminar(slow), "guide", tags=("", "64/Re"))
    fast = np.geomspace(limit, max(runs["reynolds"].max() * 2, 1e5), 40)
    for relative in (0, 0.002, 0.005, 0.01, 0.02, 0.05):
        tag = page.word(_t("curve", relative=float(relative)))
        yield Series("", fast, friction.colebrook(fast, relative), "guide", tags=(*[""] * 39, tag))


def _losses_figure(pipe: Runs, fitted_c: Estimate | None, page: Composer) -> None:
    hazen = page.series(pipe, "velocity", "head_loss_hazen_williams", "Hazen-Williams", "line", 2)
    if fitted_c and not pipe.has("hazen_williams_c"):
        ordered = pipe.sorted("velocity").where(slice(None, None, len(pipe) // 100 + 1))
        loss = losses.hazen_williams(
            ordered["discharge"], fitted_c.value, ordered["length"], ordered["diameter"]
        )
        label = page.word(_t("fitted_hazen_williams", c=fitted_c.value))
        hazen = replace(hazen, label=label, x=ordered["velocity"], y=loss)
    page.figure(
        f"measured-{_name(pipe)}",
        _t("measured_figure", pipe=pipe_name(pipe, page)),
        *("velocity", "head_loss"),
        page.series(pipe, "velocity", "head_loss_measured", text("report.measured"), look=1),
        page.series(pipe, "velocity", "head_loss_darcy", "Darcy-Weisbach", "line", 0),
        hazen,
    )


def _fits(pipe: Runs, page: Composer) -> dict[str, Any]:
    name, losing = pipe_name(pipe, page), pipe.where(pipe["head_loss_measured"] > 0)
    found: dict[str, Any] = {"pipe": name}
    for regime in ("laminar", "turbulent"):
        found[f"exponent_{regime}"] = fit(
            lambda n, offset, velocity, loss, length: (
                n * np.log(velocity) + offset - np.log(loss / length)
            ),
            (1.5, 0),
            *(losing.where(losing["regime"] == regime), "velocity", "head_loss_measured", "length"),
        )
    turbulent = losing.where(losing["regime"] == "turbulent")
    millimetres = fit(
        lambda e, reynolds, diameter, f: np.log(
            friction.colebrook(reynolds, np.minimum(e / 1000 / diameter, 1)) / f
        ),
        (0.01,),
        *(turbulent, "reynolds", "diameter", "f_measured"),
        least=0,
    )
    found["fitted_c"] = fit(
        lambda c, discharge, length, diameter, loss: np.log(
            losses.hazen_williams(discharge, c, length, diameter) / loss
        ),
        (130,),
        *(turbulent, "discharge", "length", "diameter", "head_loss_measured"),
        least=1e-6,
    )
    if millimetres:
        roughness = Estimate(millimetres.value / 1000, millimetres.expanded / 1000)
        is_smooth = roughness.value <= np.fmax(roughness.expanded, 1e-9)
        found["fitted_roughness"] = _t("smooth_within_scatter") if is_smooth else roughness
        key = "found_smooth" if is_smooth else "found_rough"
        ratio = float(np.median(turbulent["f_measured"] / turbulent["f_theory"]))
        page.finding(
            _t(key, pipe=name, ratio=ratio, roughness=page.amount("fitted_roughness", roughness))
        )
    return found


EXPERIMENT = Experiment(
    FORM,
    assumptions=(
        *(assumptions.constants, assumptions.fluid, assumptions.wall),
        *(assumptions.manometer, assumptions.tap_order),
    ),
    steps=steps,
    thesis=THESIS,
    checks=(
        *sanity.COMMON,
        sanity.rising_pressure("head_loss_measured"),
        sanity.falling_loss("head_loss_measured"),
        sanity.near_resolution("head_difference", "head_1", "head_2"),
        sanity.near_resolution("pressure_difference", "pressure_1", "pressure_2"),
        sanity.against_theory("f_measured", "f_theory", smooth_floor=True),
    ),
    files={
        "results": View(
            (
                *("pipe", "diameter", "discharge", "velocity", "reynolds", "regime", "f_theory"),
                *common.SIX_FACTORS,
                *(
                    "head_loss_darcy",
                    "head_loss_hazen_williams",
                    "head_loss_measured",
                    "f_measured",
                ),
            )
        )
    },
    headline=View(("pipe", "discharge", "velocity", "reynolds", "f_measured", "head_loss_darcy")),
    charts=(
        Chart("velocity", ("head_loss_measured", "head_loss_darcy"), sanity.PIPES),
        Chart("reynolds", ("f_measured", "f_theory"), sanity.PIPES),
    ),
    chapter=chapter,
    beyond=beyond,
)
