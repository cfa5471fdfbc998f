"""The inputs that this experiment reads, its formulas, and its warnings."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep, Call, Comparison, Step, equals, same
from pipeline.experiments.shared import assumptions, pipe_flow, sanity
from pipeline.inputs.readings import Array, Form, Readings, present
from pipeline.messages.problems import Notice
from pipeline.messages.text import text, texts_of
from pipeline.physics import fittings, flow, losses
from pipeline.vocabulary import catalogue, mentions

_t = texts_of("fittings")

_SHAPE = ("bend_angle", "bend_radius", "cone_angle", "valve_angle", "handbook_k")
_GEOMETRY = (*_SHAPE, "length", "outlet_length")
FORM = Form(
    "fittings",
    columns=("fitting", "diameter", "outlet_diameter", "volume", "time", "head_1", "head_2"),
    settings=("temperature",),
    optional=(*pipe_flow.OPTIONAL, *pipe_flow.MANOMETER_INPUTS, *_GEOMETRY),
    needs=(pipe_flow.FLOW, pipe_flow.HEAD_DROP, pipe_flow.DIAMETER),
    marks=("fitting", "outlet_diameter"),
    grouped=("outlet_diameter", *_GEOMETRY),
    across=("fitting",),
)
_BORES = ("diameter", "outlet_diameter")
_WIDENS, _NARROWS, _ONE_BORE = (Call(test, *_BORES) for test in (np.less, np.greater, np.equal))
BENDS = ("elbow", "bend_45", "long_bend", "short_bend", "return_bend")
COCKS = ("ball_valve", "valve", "")
_FULLY_OPEN = 90


def _factor_over_two_bores(
    head_loss_measured: Array,
    length: Array,
    wide_length: Array,
    bore: Array,
    wide_bore: Array,
    velocity: Array,
    gravity: Array,
) -> Array:
    """Return one f for two pipes in series, taking the wider as a shorter narrow one (Dupuit)."""
    equivalent = length - wide_length + wide_length * (bore / wide_bore) ** 5
    return losses.measured_friction_factor(head_loss_measured, equivalent, bore, velocity, gravity)


def _is_straight_with_two_bores(fitting_kind: Array, bore: Array, wide_bore: Array) -> Array:
    return np.logical_and(np.equal(fitting_kind, "straight"), bore < wide_bore)


_STRAIGHT_FACTOR = (
    Step("f_measured", _factor_over_two_bores, when=Call(_is_straight_with_two_bores)),
    Step(
        "f_measured",
        losses.measured_friction_factor,
        head_loss="head_loss_measured",
        when=equals("fitting_kind", "straight"),
    ),
)


def assume_bores(readings: Readings) -> Readings:
    """Take each fitting's kind from its name, and check that its bores suit that kind."""
    kinds = assumptions.map_words(catalogue.fitting_kind, readings["fitting"])
    widens, narrows = kinds == "expansion", kinds == "contraction"
    assumptions.require(readings, "outlet_diameter", where=widens | narrows)
    inlet, outlet = readings["diameter"], readings["outlet_diameter"]
    if (widens | narrows).any() and readings.inputs["outlet_diameter"].origin.kind != "column":
        # The sheet gives one pair of bores for the whole rig. A bend then has the first bore at
        # both ends, and a contraction leads from the wider bore to the narrower.
        returns = narrows & (outlet > inlet)
        keeps = ~widens & ~narrows & (kinds != "")
        readings = assumptions.replace_values(
            readings, "diameter", np.where(returns, outlet, inlet)
        )
        readings = assumptions.replace_values(
            readings, "outlet_diameter", np.where(returns | keeps, inlet, outlet)
        )
        readings = assumptions.add_notice(readings, _t("bores_by_name"))
    readings = assumptions.assume(
        readings, "outlet_diameter", readings["diameter"], _t("same_bore")
    )
    growth = readings["outlet_diameter"] - readings["diameter"]
    contrary = (widens & (growth <= 0)) | (narrows & (growth >= 0))
    assumptions.forbid(readings, contrary, "fitting", "fittings.bores_disagree")
    _check_lengths(readings)
    kinds = np.where(np.isin(kinds, BENDS) & present(readings["bend_radius"]), "curved", kinds)
    straight = assumptions.map_words(partial(mentions, "straight"), readings["fitting"], bool)
    kinds = np.where(straight & (kinds == ""), "straight", kinds)
    readings = assumptions.assume(readings, "fitting_kind", kinds, _t("from_name"))
    return assumptions.tap_order(readings, must_fall=growth <= 0)


def _check_lengths(readings: Readings) -> None:
    """``length`` runs from tap to tap, and ``outlet_length`` is its part in the second bore."""
    part = readings["outlet_length"]
    assumptions.require(readings, "length", where=present(part))
    is_too_long = part >= readings["length"]
    assumptions.forbid(readings, is_too_long, "outlet_length", "fittings.outlet_too_long")


def _angle_in(name: str) -> float:
    match = re.search(r"(?<![\d.,])(22[.,]5|30|45|60|90|135|180)(?![\d.,]| ?mm)", name)
    return float(match[1].replace(",", ".")) if match else 90.0


def assume_handbook(readings: Readings) -> Readings:
    """Fill in K for the fittings that a handbook has in a table. Formulas give the others."""
    kinds, opening = readings["fitting_kind"], readings["valve_angle"]
    angles = assumptions.map_words(_angle_in, readings["fitting"], float)
    readings = assumptions.assume(
        readings, "bend_angle", angles, _t("from_name"), np.isin(kinds, ("curved", "mitre"))
    )
    tabled = assumptions.map_words(catalogue.FITTINGS.get, kinds, float)
    throttled = (opening < _FULLY_OPEN) & assumptions.map_words(_is_valve, kinds, bool)
    tabled = np.where(throttled, np.nan, tabled)  # the table has valves fully open only
    tabled = np.where(np.isin(kinds, COCKS), fittings.plug_cock(opening), tabled)
    one_bore = _ONE_BORE(readings.values)
    return assumptions.assume(readings, "handbook_k", tabled, text("assume.handbook"), one_bore)


def _is_valve(kind: str) -> bool:
    """Whether a fitting may be a valve. For any other, a valve angle only sets the flow."""
    return not kind or "valve" in kind


def _friction_in_both_bores(
    f_theory: Array,
    bore: Array,
    velocity: Array,
    wide_f_theory: Array,
    wide_bore: Array,
    wide_velocity: Array,
    length: Array,
    wide_length: Array,
    gravity: Array,
) -> Array:
    narrow = losses.darcy_weisbach(f_theory, length - wide_length, bore, velocity, gravity)
    return narrow + losses.darcy_weisbach(
        wide_f_theory, wide_length, wide_bore, wide_velocity, gravity
    )


def _friction_between_taps(readings: Readings) -> list[Step]:
    return [
        Step("wide_bore", np.maximum, *_BORES),
        same("wide_length", "outlet_length", when=_WIDENS),
        Step("wide_length", np.subtract, "length", "outlet_length", when=_NARROWS),
        Step("wide_length", lambda length: length / 2),
        *pipe_flow.second_pipe(readings, "wide_", "discharge", "wide_bore"),
        Step("head_loss_darcy", losses.darcy_weisbach, friction_factor="f_theory", when=_ONE_BORE),
        Step("head_loss_darcy", _friction_in_both_bores),
    ]


def steps(readings: Readings) -> list[AnyStep]:
    curved, ends = equals("fitting_kind", "curved"), ("inlet_velocity", "outlet_velocity")
    return [
        *pipe_flow.FLUID,
        *pipe_flow.DISCHARGE,
        *pipe_flow.measured_drop("head_drop", readings),
        Step("bore", np.minimum, *_BORES),
        *pipe_flow.pipe(readings, "bore"),
        Step("velocity_head", flow.velocity_head),
        Step("inlet_velocity", flow.mean_velocity),
        Step("outlet_velocity", flow.mean_velocity, diameter="outlet_diameter"),
        same("head_loss_measured", "head_drop", when=_ONE_BORE),
        Step("head_loss_measured", losses.loss_across_bores, "head_drop", *ends, "gravity"),
        *(_friction_between_taps(readings) if "length" in readings else ()),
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
            radius="bend_radius",
            angle="bend_angle",
            when=curved,
        ),
        Comparison("k_excess", "k_measured", "handbook_k"),
        *(_STRAIGHT_FACTOR if "straight" in readings["fitting_kind"] else ()),
    ]


def check_fittings(runs: Runs) -> Iterator[Notice]:
    straight, length = runs["fitting_kind"] == "straight", runs["length"]
    yield from sanity.warn(runs, ~straight & (runs["head_loss_minor"] < 0), _t("negative"))
    yield from sanity.warn(runs, ~straight & (runs["regime"] == "laminar"), _t("laminar"))
    yield from sanity.warn(runs, straight & ~present(length), _t("straight_without_length"))
    yield from sanity.warn(runs, ~straight & np.isin(length, length[straight]), _t("same_length"))


def has_openings(fitting: Runs) -> bool:
    return _is_valve(fitting.first("fitting_kind")) and np.ptp(fitting["valve_angle"]) > 0


def accuracy(runs: Runs) -> Array:
    """Return the accuracy of the friction that is taken off, as a K. A handbook's K states none."""
    friction = pipe_flow.friction_accuracy(runs) * runs["head_loss_darcy"] / runs["velocity_head"]
    return np.where(present(runs["head_loss_darcy"]), friction, 0)
