"""The inputs, formulas and warnings of this experiment, and students' usual mistakes."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import (
    AnyStep,
    Call,
    Comparison,
    Step,
    constant,
    equals,
    positive,
    same,
)
from pipeline.experiments.meter import formulas
from pipeline.experiments.shared import assumptions, pipe_flow, sanity
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, Form, Readings, present
from pipeline.messages.problems import Notice
from pipeline.messages.text import Text, texts_of
from pipeline.physics import flow, fluid, instruments
from pipeline.vocabulary import catalogue
from pipeline.vocabulary.dialects import dialects

_t = texts_of("meter")

METERS = ("meter_type", "diameter", "throat_diameter")
"""Runs with equal values of these quantities were made on one meter."""
KINDS = ("venturi", "orifice", "nozzle")
_READ_DIRECTLY = ("indicated_discharge", "weir_head")
_AREAS = {"inlet_area": "diameter", "throat_area": "throat_diameter"}
FORM = Form(
    "meter",
    columns=("volume", "time", "head_1", "head_2"),
    settings=("meter_type", "diameter", "throat_diameter", "temperature"),
    optional=(
        *pipe_flow.FLUID_INPUTS,
        *pipe_flow.MANOMETER_INPUTS,
        *("head_3", "pressure_3", "isentropic_exponent", *_AREAS),
    ),
    needs=(pipe_flow.FLOW, (*pipe_flow.HEAD_DROP, *pipe_flow.need(*_READ_DIRECTLY))),
    grouped=("throat_diameter",),
    worked_from={area: ((bore,),) for area, bore in _AREAS.items()},
    across=("meter_type",),
    beside=(*_READ_DIRECTLY, "notch_angle"),
)
_AIR_EXPONENT = 1.4
_LEAST_PRESSURE_RATIO = 0.75  # the expansibility formulas hold only above this
_STANDARD_ACCURACY = 0.01  # ISO 5167 states about 1 % for each of the three kinds
_LEAST_COEFFICIENTS = {"venturi": 0.8, "nozzle": 0.8, "orifice": 0.5, "": 0.5}
_GAS = ("diameter_ratio", "pressure_ratio", "isentropic_exponent")


def assume_meter(readings: Readings) -> Readings:
    """Check that a meter with a throat has both bores, and for a gas its kind too."""
    for area, bore in _AREAS.items():
        readings = assumptions.assume(readings, bore, flow.bore(readings[area]), _t("from_area"))
    has_drop = np.any([present(readings[way[0]]) for way in pipe_flow.HEAD_DROP], axis=0)
    assumptions.require(readings, "diameter", "throat_diameter", where=has_drop)
    too_wide = readings["throat_diameter"] >= readings["diameter"]
    assumptions.forbid(readings, too_wide, "throat_diameter", "meter.no_throat")
    is_gas = (readings["fluid"] == "air") | (readings["density"] < assumptions.LIGHTEST_LIQUID)
    assumptions.require(readings, "meter_type", where=is_gas & has_drop)
    is_air = has_drop & (readings["fluid"] == "air")
    readings = assumptions.assume(readings, "isentropic_exponent", _AIR_EXPONENT, where=is_air)
    assumptions.require(readings, "isentropic_exponent", where=is_gas & has_drop)
    readings = assumptions.assume(
        readings, "atmospheric_pressure", catalogue.ATMOSPHERE, where=is_gas
    )
    kinds = assumptions.map_words(
        partial(dialects()["meter"].first_word, KINDS), readings["meter_type"]
    )
    return assumptions.tap_order(assumptions.assume(readings, "meter_kind", kinds, _t("from_name")))


def _pressure_ratio(
    inlet_pressure: Array, head_drop: Array, density: Array, gravity: Array
) -> Array:
    return 1 - flow.head_pressure(head_drop, density, gravity) / inlet_pressure


def _gas_steps() -> list[AnyStep]:
    """Return the steps for a gas, whose density and discharge are those at the inlet."""
    return [
        Step("inlet_pressure", np.add, "atmospheric_pressure", "pressure_1"),
        same("inlet_pressure", "atmospheric_pressure"),
        Step(
            "density",
            fluid.air_density,
            "temperature",
            "inlet_pressure",
            when=equals("fluid", "air"),
        ),
        Step("pressure_ratio", _pressure_ratio),
        Step(
            "expansibility",
            formulas.orifice_expansibility,
            *_GAS,
            when=equals("meter_kind", "orifice"),
        ),
        Step("expansibility", formulas.nozzle_expansibility, *_GAS),
        Step(
            "discharge_coefficient",
            lambda discharge, expansibility, ideal_discharge: (
                discharge / (expansibility * ideal_discharge)
            ),
        ),
    ]


def _loss_by_gauges(pressure_1: Array, pressure_3: Array, density: Array, gravity: Array) -> Array:
    return flow.pressure_head(pressure_1 - pressure_3, density, gravity)


def _loss_by_u_tube(
    head_1: Array, head_3: Array, manometer_density: Array, density: Array
) -> Array:
    return instruments.u_tube_head(head_1 - head_3, manometer_density, density)


def _of_standard_size(kind: str) -> Call:
    return Call(
        lambda meter_kind, diameter: np.logical_and(
            np.equal(meter_kind, kind), diameter >= formulas.LEAST_DIAMETER
        )
    )


def _fast_venturi(meter_kind: Array, diameter: Array, reynolds: Array) -> Array:
    is_venturi = np.logical_and(
        np.equal(meter_kind, "venturi"), diameter >= formulas.LEAST_DIAMETER
    )
    return np.logical_and(is_venturi, reynolds > formulas.FAST_VENTURI_FROM)


def _standard_coefficient() -> list[Step]:
    name, ratio = "standard_coefficient", "diameter_ratio"
    return [
        Step(name, formulas.orifice_coefficient, ratio=ratio, when=_of_standard_size("orifice")),
        Step(name, formulas.nozzle_coefficient, ratio=ratio, when=_of_standard_size("nozzle")),
        constant(name, formulas.FAST_MACHINED_VENTURI, when=Call(_fast_venturi)),
        constant(name, formulas.MACHINED_VENTURI, when=_of_standard_size("venturi")),
    ]


def steps(readings: Readings) -> list[AnyStep]:
    is_upright = "manometer_angle" not in readings
    by_heads = [
        Step("permanent_loss", _loss_by_u_tube, when=pipe_flow.U_TUBE),
        Step("permanent_loss", np.subtract, "head_1", "head_3"),
    ]
    return [
        *(_gas_steps() if "isentropic_exponent" in readings else ()),
        *pipe_flow.without_friction(),
        *pipe_flow.measured_drop("head_drop", readings),
        Step("diameter_ratio", np.divide, "throat_diameter", "diameter"),
        Step("inlet_area", flow.area, "diameter"),
        Step("throat_area", flow.area, "throat_diameter"),
        Step("throat_velocity", np.divide, "discharge", "throat_area"),
        *_ideal_discharge_step(),
        Step(
            "ideal_discharge",
            instruments.v_notch_discharge,
            "weir_head",
            "notch_angle",
            1,
            "gravity",
        ),
        Step("discharge_coefficient", np.divide, "discharge", "ideal_discharge"),
        *_standard_coefficient(),
        Comparison("coefficient_excess", "discharge_coefficient", "standard_coefficient"),
        *(by_heads if is_upright else ()),
        Step("permanent_loss", _loss_by_gauges),
        Step(
            "loss_share",
            np.divide,
            "permanent_loss",
            "head_drop",
            when=positive("head_drop"),
        ),
        Step(
            "indication_error",
            lambda indicated_discharge, discharge: (
                (indicated_discharge - discharge) / discharge * 100
            ),
        ),
    ]


def in_standard(runs: Runs) -> Array:
    """Return whether each run is within the sizes and flows that ISO 5167 covers."""
    holds = np.isin(runs["meter_kind"], KINDS) & present(runs["diameter_ratio"] * runs["reynolds"])
    for kind in KINDS:
        for limit in formulas.limits(kind, runs["diameter_ratio"]):
            outside = limit.is_below(runs[limit.name]) | limit.is_above(runs[limit.name])
            holds &= ~(outside & (runs["meter_kind"] == kind))
    return holds


def broken_limits(meter: Runs) -> Iterator[Text]:
    """Describe each limit of the standard that some of one meter's runs lie beyond."""
    for limit in formulas.limits(meter.first("meter_kind"), meter["diameter_ratio"]):
        entry, values = quantity(limit.name), meter[limit.name]
        for key, beyond, bound in (
            ("below_limit", limit.is_below(values), np.max(limit.least)),
            ("above_limit", limit.is_above(values), limit.most),
        ):
            if beyond.any():
                said = _t(key, name=entry.label, limit=entry.show(float(bound), trim=True))
                if limit.rests_on_ratio and key == "below_limit":
                    said = _t("at_ratio", limit=said, ratio=float(meter.first("diameter_ratio")))
                yield said


def accuracy(runs: Runs) -> Array:
    return np.where(in_standard(runs), _STANDARD_ACCURACY * runs["standard_coefficient"], np.nan)


def check_meter(runs: Runs) -> Iterator[Notice]:
    coefficient = runs["discharge_coefficient"]
    least = assumptions.map_words(_LEAST_COEFFICIENTS.get, runs["meter_kind"], float)
    yield from sanity.warn(runs, coefficient > 1, _t("above_one"))
    yield from sanity.warn(runs, coefficient < least, _t("too_low"))
    yield from sanity.warn(runs, runs["head_drop"] <= 0, _t("no_drop"))
    yield from sanity.warn(runs, runs["pressure_ratio"] < _LEAST_PRESSURE_RATIO, _t("too_fast"))
    odd = (runs["loss_share"] < 0) | (runs["loss_share"] > 1)
    yield from sanity.warn(runs, odd, _t("odd_loss"))
    yield from sanity.warn(runs, sanity.falls_with_flow(runs, METERS, "head_drop"), _t("falling"))


def _ideal_discharge_step(**wrong: str | float) -> list[AnyStep]:
    names = {"throat_area": "throat_area", "head": "head_drop", "ratio": "diameter_ratio"} | wrong
    return [Step("ideal_discharge", formulas.ideal_discharge, *names.values(), "gravity")]


def _with_ratio_squared(
    throat_area: Array, head_drop: Array, diameter_ratio: Array, gravity: Array
) -> Array:
    return formulas.ideal_discharge(throat_area, head_drop, np.sqrt(diameter_ratio), gravity)


MISTAKES: dict[str, list[AnyStep]] = {
    "approach_forgotten": _ideal_discharge_step(ratio=0),
    "ratio_squared": [Step("ideal_discharge", _with_ratio_squared)],
    "pipe_area_for_throat": _ideal_discharge_step(throat_area="area"),
    "mercury_as_water": _ideal_discharge_step(head="head_difference"),
    "coefficient_inverted": [
        Step("discharge_coefficient", np.divide, "ideal_discharge", "discharge")
    ],
}
