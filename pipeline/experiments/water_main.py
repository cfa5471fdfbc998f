"""A field survey of a water main, after a thesis on the Gembong main in Pati, Central Java.

A run is one point, together with the reach that leaves it.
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
    Running,
    Step,
    constant,
    same,
    total,
)
from pipeline.catalogue import FITTINGS
from pipeline.document import Chart, Network, Series
from pipeline.document.composer import Composer
from pipeline.experiments.shared import Experiment, View, assumptions, sanity
from pipeline.experiments.shared import pipe_flow as common
from pipeline.glossary import quantity
from pipeline.physics import fittings, flow, losses
from pipeline.problems import Notice, Place, refusal
from pipeline.readings import Form, Readings, present
from pipeline.text import Text, text

# Each kind of fitting: how many there are, its coefficient, and its loss.
_FITTINGS = {
    "bends_45": ("k_bend", "head_loss_bend"),
    "bends_90": ("k_bend_90", "head_loss_bend_90"),
    "mitres_90": ("k_mitre", "head_loss_mitre"),
    "tees": ("tee_k", "head_loss_tee"),
    "check_valves": ("check_valve_k", "head_loss_check_valve"),
    "gate_valves": ("gate_valve_k", "head_loss_gate_valve"),
}
FORM = Form(
    "water-main",
    columns=(
        *("point", "discharge", "elevation", "pressure", "length"),
        *("bends_45", "mitres_90", "tees", "check_valves"),
    ),
    settings=("diameter", "material", "temperature"),
    optional=(
        *common.FLUID_INPUTS,
        *_FITTINGS,
        *("bend_radius", "tee_k", "check_valve_k", "gate_valve_k", "other_k", "next_point"),
    ),
    needs=(
        common.FLOW,
        (("elevation",),),
        (("pressure",),),
        common.DIAMETER,
        (("chainage",), ("length",)),
    ),
    marks=("elevation",),
    partial=("chainage", "pressure", "diameter", "length"),
    sparse=("next_point", "length", "other_k", *_FITTINGS),
    keys=("point",),
    zero_flow=False,
)


def _t(key: str, **fields: object) -> Text:
    return text(f"water-main.{key}", **fields)


def assume_reaches(readings: Readings) -> Readings:
    """Every point but the last has a reach. The last stands in the pipe that arrives there."""
    if len(readings) < 2:
        raise refusal(_t("one_point"), Place(readings.file))
    if "chainage" in readings:
        spans = np.r_[np.diff(readings["chainage"]), np.nan]
        if (backwards := ~(spans[:-1] > 0)).any():
            raise refusal(
                _t("chainage_order"), readings.place("chainage", int(np.argmax(backwards)) + 1)
            )
        readings = assumptions.assume(readings, "length", spans, _t("from_chainage"))
    rows = np.arange(len(readings))
    has_reach = rows < rows[-1]
    if (
        "length" in readings
        and not present(readings["length"])[0]
        and present(readings["length"])[-1]
    ):
        raise refusal(_t("length_leaves"), readings.place("length", 0))
    assumptions.require(readings, has_reach, "length", "diameter")
    assumptions.require(readings, rows == 0, "pressure")
    if (dry := has_reach & (readings["discharge"] == 0)).any():
        raise refusal(_t("no_flow"), readings.place("discharge", int(np.argmax(dry))))
    if readings["length"][-1] > 0 and readings.inputs["length"].origin.kind == "column":
        readings = assumptions.tell(readings, _t("last_length"), "warning", ~has_reach)
    for name in ("diameter", "material", "roughness"):
        if not present(readings[name])[-1] and (
            name == "diameter"
            or not present(readings["material"])[-1]
            or readings["material"][-1] == readings["material"][-2]
        ):
            readings = assumptions.restated(
                readings, name, np.r_[readings[name][:-1], readings[name][-2:-1]]
            )
    for name in ("length", "other_k", *_FITTINGS):
        readings = assumptions.restated(
            readings, name, np.where(has_reach, np.nan_to_num(readings[name]), np.nan)
        )
    readings = assumptions.assume(readings, "point", (rows + 1).astype(str).astype(object))
    for row in np.flatnonzero(present(readings["next_point"]) & has_reach):
        if readings["next_point"][row].casefold() != readings["point"][row + 1].casefold():
            reason = _t(
                "not_in_series", far=readings["next_point"][row], next=readings["point"][row + 1]
            )
            raise refusal(reason, readings.place("next_point", row))
    return readings


def _handbook(name: str, kind: str) -> Step:
    return constant(name, FITTINGS[kind][1] or 0)


def steps(readings: Readings) -> list[AnyStep]:
    kinds = {count: names for count, names in _FITTINGS.items() if count in readings}
    coefficients = [
        Step("k_bend", fittings.curved_bend, "diameter", "bend_radius", 45),
        _handbook("k_bend", "bend_45"),
        Step("k_bend_90", fittings.curved_bend, "diameter", "bend_radius", 90),
        _handbook("k_bend_90", "elbow"),
        Step("k_mitre", fittings.mitre, 90),
        *(_handbook(f"{kind}_k", kind) for kind in ("tee", "check_valve", "gate_valve")),
    ]
    parts = [loss for _, loss in kinds.values()] + ["head_loss_other"] * ("other_k" in readings)
    weight = ("density", "gravity")
    return [
        *common.FLUID,
        *common.DISCHARGE,
        *common.pipe(readings),
        common.DARCY,
        *(step for step in coefficients if step.name in [k for k, _ in kinds.values()]),
        *(
            Step(loss, losses.fittings_loss, count, k, "velocity", "gravity")
            for count, (k, loss) in kinds.items()
        ),
        Step("head_loss_other", losses.minor_loss, "other_k", "velocity", "gravity"),
        total("head_loss_minor", *parts)
        if parts
        else constant("head_loss_minor", 0, when=Call(np.isfinite, "length")),
        total("head_loss_total", "head_loss_darcy", "head_loss_minor"),
        Step("pressure_loss_friction", flow.head_pressure, "head_loss_darcy", *weight),
        Step("pressure_loss_minor", flow.head_pressure, "head_loss_minor", *weight),
        total("pressure_loss", "pressure_loss_friction", "pressure_loss_minor"),
        *(
            Neighbour(f"previous_{name}", name)
            for name in ("velocity", "elevation", "pressure_loss")
        ),
        Step(
            "pressure_change",
            flow.pressure_gain,
            *(
                "previous_velocity",
                "velocity",
                "previous_elevation",
                "elevation",
                "previous_pressure_loss",
                *weight,
            ),
        ),
        same("pressure_change", "pressure"),  # the prediction starts from the first gauge
        Running("pressure_predicted", "pressure_change"),
        Step(
            "pressure_deviation",
            lambda predicted, measured: np.absolute((predicted - measured) / predicted) * 100,
            "pressure_predicted",
            "pressure",
        ),
        Comparison("pressure_excess", "pressure", "pressure_predicted"),
        Neighbour("chainage_step", "length"),
        constant("chainage_step", 0),
        Running("chainage", "chainage_step"),
        Step("hydraulic_grade", flow.hydraulic_grade, "elevation", "pressure_predicted", *weight),
        Step(
            "energy_grade",
            lambda grade, v, g: grade + flow.velocity_head(v, g),
            "hydraulic_grade",
            "velocity",
            "gravity",
        ),
        Step("measured_grade", flow.hydraulic_grade, "elevation", "pressure", *weight),
        Neighbour("next_discharge", "discharge", following=True),
        Step("outflow", np.subtract, "discharge", "next_discharge"),
    ]


def _thesis_bend(diameter: Any, angle: Any) -> Any:
    return fittings.curved_bend(diameter, 1.5 * diameter * np.tan(np.radians(angle / 2)), angle)


THESIS = (
    *(
        step
        for name, count, angle in (("k_bend", "bends_45", 45), ("k_bend_90", "bends_90", 90))
        for step in (
            Step(
                name,
                fittings.curved_bend,
                "diameter",
                "bend_radius",
                angle,
                when=Call(np.isfinite, count),
            ),
            Step(name, _thesis_bend, "diameter", angle, when=Call(np.isfinite, count)),
        )
    ),
    constant("tee_k", 0, when=Call(np.isfinite, "tees")),
)


def check_main(runs: Runs) -> Iterator[Notice]:
    yield from sanity.warn(
        runs.where(runs["outflow"] < -0.02 * runs["discharge"]), _t("gains_water"), "discharge"
    )
    yield from sanity.warn(runs.where(runs["pressure_predicted"] < 0), _t("below_atmospheric"))
    far = (runs["pressure_deviation"] > 10) & (np.abs(runs["pressure_excess"]) > 10_000)
    yield from sanity.warn(runs.where(far), _t("far"), "pressure")
    yield from sanity.warn(
        runs.where(np.r_[False, np.diff(runs["measured_grade"]) > 0.5]),
        _t("grade_rises"),
        "pressure",
    )
    yield from sanity.warn(runs.where(runs["velocity"] > 5), _t("fast"), "discharge")


def _reach_names(runs: Runs, page: Composer) -> Any:
    points = runs["point"]
    return page.column("reach", points[:-1] + "–" + points[1:])


def chapter(runs: Runs, page: Composer) -> None:
    page.heading(_t("heading"))
    reaches, names = runs.where(slice(-1)), _reach_names(runs, page)
    page.table(
        "reaches", _t("reaches"), reaches, names, "length", "diameter", "material", "roughness"
    )
    page.table("fittings", _t("fittings"), reaches, names, *_FITTINGS, "other_k")
    page.table(
        "measurements", _t("measurements"), runs, "point", "discharge", "elevation", "pressure"
    )
    page.figure(
        "profile", _t("profile"), "chainage", "elevation", _tagged(runs, "elevation", "", page)
    )
    pressures = ("pressure", "pressure_predicted", "pressure_deviation")
    page.table(
        "pressures",
        _t("pressures"),
        runs,
        "point",
        "discharge",
        "elevation",
        "velocity",
        *pressures,
    )
    page.figure(
        "discharge",
        _t("discharge"),
        "point",
        "discharge",
        page.series(runs, "point", "discharge", kind="bars"),
    )
    page.figure(
        *("pressures", _t("pressures_figure"), "chainage", "pressure"),
        _tagged(runs, "pressure", text("report.measured"), page, "marks"),
        page.series(runs, "chainage", "pressure_predicted", _t("predicted"), "line"),
    )
    in_bar = ("pressure_loss_friction", "pressure_loss_minor", "pressure_loss")
    in_metres = ("head_loss_darcy", "head_loss_minor", "head_loss_total")
    page.table("losses", _t("losses"), reaches, names, "reynolds", "f_theory", *in_metres, *in_bar)
    used = [name for count, pair in _FITTINGS.items() if runs.has(count) for name in pair]
    page.table("minor-losses", _t("minor_losses"), reaches, names, *used, "head_loss_other")
    _whole_drop(runs, page)
    page.network = _network(runs)
    later = runs.where(slice(1, None)).having("pressure_deviation")
    if len(later):
        worst = later.where([np.argmax(later["pressure_deviation"])])
        page.finding(
            _t(
                "found_deviation",
                percent=float(worst.first("pressure_deviation")),
                point=worst.first("point"),
            )
        )


def _tagged(runs: Runs, name: str, label: Any, page: Composer, kind: Any = "joined") -> Series:
    series = page.series(runs, "chainage", name, label, kind)
    return replace(series, tags=tuple(runs.having(name)["point"]) if len(runs) <= 30 else ())


def _whole_drop(runs: Runs, page: Composer) -> None:
    predicted = runs["pressure_predicted"][0] - runs["pressure_predicted"][-1]
    climb = runs["elevation"][-1] - runs["elevation"][0]
    parts = {
        "friction": np.nansum(runs["pressure_loss_friction"]),
        "fittings": np.nansum(runs["pressure_loss_minor"]),
        "height": flow.head_pressure(climb, runs.first("density"), runs.first("gravity")),
    }
    parts |= {"velocity": predicted - sum(parts.values()), "predicted": predicted}
    parts["measured"] = runs["pressure"][0] - runs["pressure"][-1]
    shares = {
        cause: 100 * float(part / predicted) if predicted else np.nan
        for cause, part in parts.items()
    }
    rows = [
        {"cause": cause, "pressure_fall": part, "share": round(shares[cause], 1)}
        for cause, part in parts.items()
    ]
    page.summary("drop", _t("drop"), rows)
    causes = np.array([page.word(text(f"choice.{cause}")) for cause in parts], object)
    page.figure(
        "drop",
        _t("drop"),
        "cause",
        "pressure_fall",
        Series("", causes, np.array([*parts.values()]), "bars"),
    )
    amounts = {cause: page.amount("pressure_fall", part) for cause, part in parts.items()}
    page.finding(_t("found_drop", **amounts))


def beyond(runs: Runs, page: Composer) -> None:
    page.figure(
        *("grade-lines", _t("grades"), "chainage", "elevation"),
        page.series(runs, "chainage", "energy_grade", quantity("energy_grade").label, "line"),
        page.series(runs, "chainage", "hydraulic_grade", quantity("hydraulic_grade").label, "line"),
        page.series(runs, "chainage", "measured_grade", quantity("measured_grade").label),
        _tagged(runs, "elevation", _t("ground"), page),
    )
    reaches = runs.where(slice(-1))
    share = page.column("share", 100 * reaches["outflow"] / reaches["discharge"])
    page.say(_t("outflow_meaning"))
    page.table(
        "outflow",
        _t("outflow"),
        reaches,
        _reach_names(runs, page),
        "discharge",
        "next_discharge",
        "outflow",
        share,
    )
    if (gone := reaches["outflow"].sum()) > 0:
        percent = float(100 * gone / runs.first("discharge"))
        page.finding(_t("found_outflow", amount=page.amount("outflow", gone), percent=percent))
    page.say(_t("network"))


def _network(runs: Runs) -> Network:
    reaches = runs.where(slice(-1))
    return Network(
        *(runs[name] for name in ("point", "elevation", "chainage", "discharge")),
        inlet_head=runs.first("hydraulic_grade"),
        diameters=reaches["diameter"],
        roughnesses=reaches["roughness"],
        loss_coefficients=reaches["head_loss_minor"]
        / flow.velocity_head(reaches["velocity"], reaches["gravity"]),
        density=runs.first("density"),
        kinematic_viscosity=runs.first("kinematic_viscosity"),
    )


EXPERIMENT = Experiment(
    FORM,
    assumptions=(
        assume_reaches,
        assumptions.constants,
        assumptions.fluid,
        partial(assumptions.wall, with_c=False),
    ),
    steps=steps,
    thesis=THESIS,
    checks=(*sanity.COMMON, check_main),
    files={
        "results": View(
            (
                *("point", "chainage", "elevation", "discharge", "velocity", "reynolds", "regime"),
                *("f_theory", "head_loss_darcy", "head_loss_minor", "pressure_loss", "pressure"),
                *("pressure_predicted", "pressure_deviation", "hydraulic_grade", "energy_grade"),
                "outflow",
            )
        )
    },
    headline=View(
        ("point", "velocity", "head_loss_darcy", "head_loss_minor", "pressure_predicted")
    ),
    charts=(
        Chart("chainage", ("pressure", "pressure_predicted")),
        Chart("chainage", ("elevation", "hydraulic_grade")),
    ),
    chapter=chapter,
    beyond=beyond,
    units={"pressure": "bar"},
)
