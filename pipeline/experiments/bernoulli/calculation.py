"""The inputs, formulas and warnings of this experiment, and students' usual mistakes."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep, Call, Neighbour, Step, Total, equals, same
from pipeline.experiments.shared import assumptions, pipe_flow, sanity
from pipeline.inputs.readings import Array, Form, Readings, group_numbers, present
from pipeline.messages.problems import Notice
from pipeline.messages.text import texts_of
from pipeline.physics import flow, instruments

_t = texts_of("bernoulli")

FLOWS = ("trial",)
_OF_A_TAP = ("diameter", "tap_area", "distance", "elevation")
FORM = Form(
    "bernoulli",
    columns=("tap", "distance", "diameter", "volume", "time", "static_head", "probe_head"),
    settings=("temperature",),
    optional=(*pipe_flow.FLUID_INPUTS, "trial", "elevation"),
    needs=(
        tuple(way for way in pipe_flow.FLOW if way != ("metered_velocity",)),
        pipe_flow.need("pressure", "static_head", "pressure_head"),
        pipe_flow.need("diameter", "tap_area"),
    ),
    grouped=_OF_A_TAP,
    keys=("tap",),
    across=("tap",),
    along_rows=True,
    per_group=("volume", "time", "mass", "level_rise", "hanging_mass", "notch_head", "discharge"),
)
_LEAST_RISE = 0.002  # m, what two readings to a millimetre may differ by
_UNEVEN_PROFILE = 0.1  # of the velocity head, which the mean velocity leaves out
_FASTEST_ON_AXIS = 2.1  # times the mean velocity. Even laminar flow reaches only 2.


def assume_taps(readings: Readings) -> Readings:
    """Work out which runs share a flow, the order of their taps, and which tap is the throat."""
    liquid = readings["density"] > assumptions.LIGHTEST_LIQUID
    is_gas = (readings["fluid"] == "air") & ~liquid & ~present(readings["pressure"])
    assumptions.forbid(readings, is_gas, "fluid", "bernoulli.not_a_liquid")
    size = np.where(
        present(readings["diameter"]), flow.area(readings["diameter"]), readings["tap_area"]
    )
    taps = readings.groups("tap")
    differs = present(readings["tap"]) & (size != size[np.unique(taps, return_index=True)[1]][taps])
    assumptions.forbid(readings, differs, "tap", "bernoulli.two_bores")
    trials = _flow_numbers(readings)
    if "trial" not in readings or len(set(readings.groups("trial"))) != len(set(trials)):
        readings = assumptions.replace_values(readings, "trial", np.full(len(readings), "", object))
        readings = assumptions.assume(readings, "trial", (trials + 1).astype(str), _t("by_flow"))
    assumptions.require(readings, "distance", where="distance" in readings)
    order, place = np.zeros(len(readings)), np.full(len(readings), "", object)
    for trial in np.unique(trials):
        rows = np.flatnonzero(trials == trial)
        rows = rows[np.argsort(readings["distance"][rows], kind="stable")]
        order[rows] = np.arange(1, len(rows) + 1)
        throat = np.argmin(size[rows])
        place[rows] = ["before"] * throat + ["throat"] + ["after"] * (len(rows) - throat - 1)
    readings = assumptions.assume(readings, "tap_order", order, _t("by_order"))
    readings = assumptions.assume(readings, "tap_place", place, _t("by_bore"))
    is_sloping = "elevation" in readings and np.nanmax(readings["elevation"]) > np.nanmin(
        readings["elevation"]
    )
    readings = assumptions.add_notice(
        readings, _t("on_datum"), "warning", present(readings["static_head"]) & is_sloping
    )
    assumptions.require(readings, "elevation", where="elevation" in readings)
    return assumptions.assume(
        readings, "elevation", 0, _t("level"), ~present(readings["static_head"])
    )


def _flow_numbers(readings: Readings) -> Array:
    """Number each run's flow. A new one begins where its readings change or a tap is read again."""
    alike = readings.groups(*FORM.per_group)
    places = [readings[name] for name in ("tap", "distance") if name in readings]
    if not places:
        return alike
    taps = group_numbers([alike, *places], len(readings))
    seen, visits = Counter[int](), []
    for tap in taps.tolist():
        seen[tap] += 1
        visits.append(seen[tap])
    return group_numbers([alike, np.array(visits, float)], len(readings))


def _at_throat(name: str, source: str) -> list[AnyStep]:
    return [
        same(f"own_{name}", source, when=equals("tap_place", "throat")),
        Total(name, f"own_{name}", FLOWS, mean=True),
    ]


def _recovery(
    piezometric_head: Array, throat_head: Array, throat_velocity_head: Array, velocity_head: Array
) -> Array:
    return (piezometric_head - throat_head) / (throat_velocity_head - velocity_head)


def _probe_velocity(probe_head: Array, piezometric_head: Array, gravity: Array) -> Array:
    return instruments.torricelli_velocity(probe_head - piezometric_head, gravity)


def steps(_: Readings) -> list[AnyStep]:
    widens = Call(
        lambda tap_place, throat_velocity_head, velocity_head: np.logical_and(
            np.equal(tap_place, "after"), throat_velocity_head > velocity_head
        )
    )
    return [
        Step("diameter", flow.bore, "tap_area"),
        same("area", "tap_area"),
        *pipe_flow.without_friction(),
        Step("velocity_head", flow.velocity_head),
        Step("pressure_head", flow.pressure_head),
        same("piezometric_head", "static_head"),
        Step("piezometric_head", np.add, "elevation", "pressure_head"),
        Step("total_head", np.add, "piezometric_head", "velocity_head"),
        Neighbour("head_before", "total_head", FLOWS, order="tap_order"),
        Step("loss_from_last", np.subtract, "head_before", "total_head"),
        *_at_throat("throat_head", "piezometric_head"),
        *_at_throat("throat_velocity_head", "velocity_head"),
        Step("recovery", _recovery, when=widens),
        Step(
            "probe_velocity",
            _probe_velocity,
            when=Call(np.greater_equal, "probe_head", "piezometric_head"),
        ),
        Step("probe_ratio", np.divide, "probe_velocity", "velocity"),
    ]


def check_duct(runs: Runs) -> Iterator[Notice]:
    fastest = np.fmax(runs["velocity_head"], runs["throat_velocity_head"])
    allowed = np.fmax(runs.expanded_uncertainty("loss_from_last"), _LEAST_RISE)
    rises = -runs["loss_from_last"] > np.fmax(allowed, _UNEVEN_PROFILE * fastest)
    yield from sanity.warn(runs, rises, _t("rises"), at="static_head")
    yield from sanity.warn(
        runs, runs["probe_head"] < runs["piezometric_head"], _t("probe_low"), at="probe_head"
    )
    yield from sanity.warn(runs, runs["probe_ratio"] > _FASTEST_ON_AXIS, _t("probe_high"))
    if len(runs) > 1 and not runs.has("loss_from_last"):
        yield from sanity.warn(runs, runs["tap_order"] == 1, _t("lone_taps"))


MISTAKES = {
    "velocity_head_left_out": [same("total_head", "piezometric_head")],
    "velocity_head_taken_off": [
        Step("total_head", np.subtract, "piezometric_head", "velocity_head")
    ],
    "elevation_left_out": [Step("total_head", np.add, "pressure_head", "velocity_head")],
    "elevation_twice": [
        Step(
            "total_head",
            lambda static_head, elevation, velocity_head: static_head + elevation + velocity_head,
        )
    ],
    "heads_in_other_units": [
        Step(
            "total_head",
            lambda piezometric_head, velocity_head: piezometric_head + velocity_head / 1000,
        )
    ],
}
