"""Loss coefficients of bends, valves and changes of bore. No thesis goes with this one."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pipeline import catalogue
from pipeline.calculation.fitting import fit
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep, Call, Comparison, Step, equals, same
from pipeline.document import Chart, Series
from pipeline.document.composer import Composer
from pipeline.experiments.shared import Experiment, View, assumptions, sanity
from pipeline.experiments.shared import pipe_flow as common
from pipeline.experiments.shared.naming import distinct_names
from pipeline.physics import fittings, flow, losses
from pipeline.problems import Ask, Notice, refusal
from pipeline.readings import Form, Readings, present
from pipeline.text import Text, Wording, joined, text

_GEOMETRY = ("bend_angle", "bend_radius", "cone_angle", "valve_angle", "handbook_k", "length")
FORM = Form(
    "fittings",
    columns=("fitting", "diameter", "outlet_diameter", "volume", "time", "head_1", "head_2"),
    settings=("temperature",),
    optional=(*common.FLUID_INPUTS, *common.MANOMETER_INPUTS, *_GEOMETRY),
    needs=(common.FLOW, common.HEAD_DROP, common.DIAMETER),
    marks=("fitting", "outlet_diameter"),
    grouped=("outlet_diameter", *_GEOMETRY),
    across=("fitting",),
)

_BORES = ("diameter", "outlet_diameter")
_WIDENS, _NARROWS = Call(np.less, *_BORES), Call(np.greater, *_BORES)


def _t(key: str, **fields: object) -> Text:
    return text(f"fittings.{key}", **fields)


def _angle_in(name: str) -> float:
    match = re.search(r"(?<![\d.,])(22[.,]5|30|45|60|90|135|180)(?![\d.,]| ?mm)", name)
    return float(match[1].replace(",", ".")) if match else 90.0


def assume_fittings(readings: Readings) -> Readings:
    """Tell each fitting's kind from its name, for its bores and its handbook K."""
    kinds = assumptions.each_word(catalogue.fitting_kind, readings["fitting"])
    changes = (kinds == "expansion") | (kinds == "contraction")
    assumptions.require(readings, changes, "outlet_diameter")
    inlet, outlet = readings["diameter"], readings["outlet_diameter"]
    if "outlet_diameter" in readings and readings.inputs["outlet_diameter"].origin.kind != "column":
        # One pair of bores for the whole rig: a bend keeps the first, a contraction returns to it.
        returns = (kinds == "contraction") & (outlet > inlet)
        inlet, outlet = (
            np.where(returns, outlet, inlet),
            np.where(returns | ~changes & (kinds != ""), inlet, outlet),
        )
        if changes.any():
            readings = assumptions.restated(
                assumptions.restated(readings, "diameter", inlet), "outlet_diameter", outlet
            )
            readings = assumptions.tell(readings, _t("bores_by_name"))
    readings = assumptions.assume(
        readings, "outlet_diameter", readings["diameter"], _t("same_bore")
    )
    widening = np.sign(readings["outlet_diameter"] - readings["diameter"])
    if (wrong := changes & (widening != np.where(kinds == "expansion", 1, -1))).any():
        row = int(np.argmax(wrong))
        raise refusal(
            _t("bores_disagree", name=readings["fitting"][row]),
            readings.place("outlet_diameter", row),
            Ask("setting", "outlet_diameter"),
        )
    curved = np.isin(kinds, ("elbow", "bend_45", "long_bend", "short_bend", "return_bend"))
    curved &= present(readings["bend_radius"])
    kinds = np.where(curved, "curved", kinds)
    angles = assumptions.each_word(_angle_in, readings["fitting"], float)
    readings = assumptions.assume(
        readings,
        "bend_angle",
        np.where(curved | (kinds == "mitre"), angles, np.nan),
        _t("from_name"),
    )
    tabled = np.array([catalogue.FITTINGS.get(kind, ("", None))[1] for kind in kinds], float)
    turned = present(readings["valve_angle"]) & np.isin(kinds, ("ball_valve", "valve", ""))
    tabled = np.where(
        readings["valve_angle"] < 90,
        np.where(["valve" in k for k in kinds], np.nan, tabled),
        tabled,
    )
    tabled = np.where(turned, fittings.plug_cock(readings["valve_angle"]), tabled)
    readings = assumptions.assume(
        readings, "handbook_k", np.where(widening == 0, tabled, np.nan), text("assume.handbook")
    )
    readings = assumptions.assume(readings, "fitting_kind", kinds, _t("from_name"))
    return assumptions.tap_order(readings, falling=widening <= 0)


def _friction_between_taps(
    f: Any,
    bore: Any,
    velocity: Any,
    wide_f: Any,
    wide: Any,
    wide_velocity: Any,
    length: Any,
    gravity: Any,
) -> Any:
    """Half the length lies in each bore."""
    narrow_half = losses.darcy_weisbach(f, length / 2, bore, velocity, gravity)
    return narrow_half + losses.darcy_weisbach(wide_f, length / 2, wide, wide_velocity, gravity)


def steps(readings: Readings) -> list[AnyStep]:
    one_bore = Call(np.equal, *_BORES)
    return [
        *common.FLUID,
        *common.DISCHARGE,
        *common.measured_drop("head_drop"),
        Step("bore", np.minimum, *_BORES),
        *common.pipe(readings, "bore"),
        Step("velocity_head", flow.velocity_head, "velocity", "gravity"),
        Step("inlet_velocity", flow.mean_velocity, "discharge", "diameter"),
        Step("outlet_velocity", flow.mean_velocity, "discharge", "outlet_diameter"),
        same("head_loss_measured", "head_drop", when=one_bore),
        Step(
            "head_loss_measured",
            losses.loss_across_bores,
            "head_drop",
            "inlet_velocity",
            "outlet_velocity",
            "gravity",
        ),
        *(
            [
                Step("wide_bore", np.maximum, *_BORES),
                *common.second_pipe(readings, "wide_", "discharge", "wide_bore"),
            ]
            if "length" in readings
            else []
        ),
        Step("head_loss_darcy", losses.darcy_weisbach, *common.DARCY.inputs, when=one_bore),
        Step(
            "head_loss_darcy",
            _friction_between_taps,
            *(
                "f_theory",
                "bore",
                "velocity",
                "wide_f_theory",
                "wide_bore",
                "wide_velocity",
                "length",
                "gravity",
            ),
        ),
        Step("head_loss_minor", np.subtract, "head_loss_measured", "head_loss_darcy"),
        same("head_loss_minor", "head_loss_measured"),
        Step("k_measured", np.divide, "head_loss_minor", "velocity_head"),
        Step("equivalent_length", losses.equivalent_length, "k_measured", "bore", "f_theory"),
        Step("handbook_k", fittings.conical_expansion, *_BORES, "cone_angle", when=_WIDENS),
        Step("handbook_k", fittings.sudden_expansion, *_BORES, when=_WIDENS),
        Step("handbook_k", fittings.conical_contraction, *_BORES, "cone_angle", when=_NARROWS),
        Step("handbook_k", fittings.sudden_contraction, *_BORES, when=_NARROWS),
        Step("handbook_k", fittings.mitre, "bend_angle", when=equals("fitting_kind", "mitre")),
        Step(
            "handbook_k",
            fittings.curved_bend,
            "diameter",
            "bend_radius",
            "bend_angle",
            when=equals("fitting_kind", "curved"),
        ),
        Comparison("k_excess", "k_measured", "handbook_k"),
    ]


def check_fittings(runs: Runs) -> Iterator[Notice]:
    yield from sanity.warn(runs.where(runs["head_loss_minor"] < 0), _t("negative"))
    yield from sanity.warn(runs.where(runs["regime"] == "laminar"), _t("laminar"))


def _settings(runs: Runs, page: Composer) -> Iterator[tuple[Wording, Runs]]:
    """Each fitting, and each opening of a valve, with its name."""
    groups = page.some(runs.by(*sanity.PIPES))
    for name, group in zip(distinct_names(groups, page), groups, strict=True):
        if group.has("valve_angle") and np.ptp(group["valve_angle"]) and _is_valve(group):
            for opening in page.some(group.by("valve_angle")):
                yield (
                    joined([name, page.amount("valve_angle", opening.first("valve_angle"))]),
                    opening,
                )
        else:
            yield name, group


def _is_valve(runs: Runs) -> bool:
    """Beside a bend, a valve angle only tells how the flow was set."""
    kind = runs.first("fitting_kind")
    return not kind or "valve" in kind


def chapter(runs: Runs, page: Composer) -> None:
    page.heading(_t("heading"))
    taps = (
        "head_1",
        "head_2",
        "head_difference",
        "pressure_1",
        "pressure_2",
        "pressure_difference",
    )
    readings = page.readings(runs, "valve_angle", "volume", "mass", "time", "discharge", *taps)
    page.table("readings", _t("readings"), runs, "fitting", *_BORES, *readings)
    parts = ("head_loss_darcy", "head_loss_minor") if runs.has("length") else ()
    columns = ("discharge", "velocity", "reynolds", "velocity_head", "head_loss_measured", *parts)
    page.table(
        "coefficients",
        _t("coefficients"),
        runs,
        "fitting",
        *columns,
        "k_measured",
        "equivalent_length",
    )
    page.say(_t("reference_with_friction" if parts else "reference"))
    rows = []
    for name, group in _settings(runs, page):
        k = fit(
            lambda k, loss, head: loss - k * head, (1,), group, "head_loss_minor", "velocity_head"
        )
        if k is None:
            continue
        handbook = group.first("handbook_k")
        length = losses.equivalent_length(k.value, group.first("bore"), group["f_theory"].mean())
        rows.append(
            {
                "fitting": name,
                "count": len(group),
                "fitted_k": k,
                "handbook_k": handbook,
                "equivalent_length": length,
            }
        )
        if len(group) > 1:
            _loss_figure(name, group, k.value, page)
        if len(group) > 1 or not group.has("valve_angle"):
            key = "found_k" if np.isfinite(handbook) else "found_k_alone"
            page.finding(_t(key, name=name, k=page.amount("fitted_k", k), handbook=float(handbook)))
    page.summary("fitted-k", _t("fitted"), rows)
    page.figure(
        *("k-reynolds", _t("reynolds_figure"), "reynolds", "k_measured"),
        *(
            page.series(group, "reynolds", "k_measured", name)
            for name, group in list(_settings(runs, page))[:8]
            if len(group) > 1
        ),
    )
    for valve in page.some(runs.having("valve_angle").by(*sanity.PIPES)):
        if np.ptp(valve["valve_angle"]) and _is_valve(valve):
            page.figure(
                f"opening-{valve.first('fitting')}",
                joined(filter(None, [_t("opening_figure"), valve.first("fitting")])),
                *("valve_angle", "k_measured"),
                page.series(valve, "valve_angle", "k_measured", text("report.measured")),
                page.series(valve, "valve_angle", "handbook_k", _t("plug_cock"), "line"),
            )


def _loss_figure(name: Wording, runs: Runs, k: float, page: Composer) -> None:
    ends, handbook = np.array([0, runs["velocity_head"].max()]), runs.first("handbook_k")
    page.figure(
        f"loss-{page.word(name)}",
        _t("loss_figure", name=name),
        *("velocity_head", "head_loss_minor"),
        page.series(runs, "velocity_head", "head_loss_minor", text("report.measured"), look=0),
        Series(page.word(_t("fitted_line", k=k)), ends, k * ends, "line", look=0),
        Series(
            page.word(_t("handbook_line", k=float(handbook))), ends, handbook * ends, "line", look=1
        ),
    )


EXPERIMENT = Experiment(
    FORM,
    assumptions=(
        *(assumptions.constants, assumptions.fluid, partial(assumptions.wall, with_c=False)),
        *(assumptions.manometer, assume_fittings),
    ),
    steps=steps,
    thesis=(),
    checks=(
        *sanity.COMMON,
        check_fittings,
        sanity.falling_loss("head_loss_measured", "valve_angle"),
        sanity.near_resolution("head_difference", "head_1", "head_2"),
        sanity.near_resolution("pressure_difference", "pressure_1", "pressure_2"),
        sanity.against_theory("k_measured", "handbook_k", far=4),
    ),
    files={
        "results": View(
            (
                *("fitting", "valve_angle", "discharge", "velocity", "reynolds", "regime"),
                *("head_loss_measured", "head_loss_darcy", "head_loss_minor", "k_measured"),
                *("handbook_k", "equivalent_length"),
            )
        )
    },
    headline=View(("fitting", "discharge", "velocity", "head_loss_minor", "k_measured")),
    charts=(
        Chart("velocity_head", ("head_loss_minor",), sanity.PIPES),
        Chart("reynolds", ("k_measured",), sanity.PIPES),
    ),
    chapter=chapter,
    beyond=lambda runs, page: None,
    units={"head_loss": "mm", "velocity_head": "mm"},
)
