"""The inputs that this experiment reads, its formulas, and its warnings."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep, Comparison, Step, total
from pipeline.experiments.shared import assumptions, diagnosis, pipe_flow, sanity
from pipeline.glossary import quantity, split_number
from pipeline.inputs.readings import Array, Form, Origin, Reading, Readings
from pipeline.messages.problems import Notice
from pipeline.messages.text import text, texts_of, verbatim
from pipeline.physics import flow, friction, instruments, losses
from pipeline.vocabulary.catalogue import FITTINGS

_t = texts_of("valve-elbow")

FORM = Form(
    "valve-elbow",
    columns=("material", "valve_angle", "volume", "time", *(f"pressure_{n}" for n in range(1, 7))),
    settings=("diameter", "length", "elbows", "elbow_k", "temperature"),
    optional=(
        *pipe_flow.OPTIONAL,
        *pipe_flow.MANOMETER_INPUTS,
        "pipe",
        "hazen_williams_c",
        "pressure",
        "head",
    ),
    needs=(pipe_flow.FLOW, pipe_flow.DIAMETER, pipe_flow.LENGTH),
    marks=("valve_angle", "elbows", "elbow_k", "pressure_4"),
    across=("material",),
    read_results=("pressure_drop",),
)
_CLEARLY_LESS = 0.9  # a ratio of two discharges that is too low to come from scatter
EXPLICIT = {name: friction.CORRELATIONS[name].title for name in pipe_flow.EXPLICIT}
FRICTION_LOSSES = {
    "head_loss_darcy": "Darcy-Weisbach",
    "head_loss_hazen_williams": "Hazen-Williams",
}
TOTALS = {name.replace("loss", "loss_total"): title for name, title in FRICTION_LOSSES.items()}


def _gauged_elbows(readings: Readings) -> list[int]:
    """Return the numbers of the elbows whose drop was read. Elbow 2 lies between gauges 3 and 4."""
    numbers = [split_number(name) for name in readings.inputs]
    gauges = {n for base, n in numbers if base in ("pressure", "head") and n}
    drops = {n for base, n in numbers if base == "pressure_drop" and n}
    return sorted(drops | {n // 2 for n in gauges if n % 2 == 0 and n - 1 in gauges})


def assume_elbows(readings: Readings) -> Readings:
    # If the sheet has no gauges' readings, its typed ΔP is taken as the reading.
    for claim in () if _gauged_elbows(readings) else readings.claims:
        drops = [name for name in claim.candidates if split_number(name)[0] == "pressure_drop"]
        if drops and claim.unit:
            origin = Origin("column", verbatim(claim.header))
            readings = readings.with_input(drops[0], Reading(claim.values[:, None], origin))
    count = len(_gauged_elbows(readings))
    readings = assumptions.assume(readings, "elbows", count, _t("elbows_counted"), where=count > 0)
    assumptions.require(readings, "elbows")
    return assumptions.assume(readings, "elbow_k", FITTINGS["elbow"] or 0, text("assume.handbook"))


def _u_tube_pressure(
    head: Array, manometer_density: Array, density: Array, gravity: Array
) -> Array:
    return flow.head_pressure(
        instruments.u_tube_head(head, manometer_density, density), density, gravity
    )


def _measured_k(drop: Array, density: Array, gravity: Array, velocity_head: Array) -> Array:
    return drop / flow.head_pressure(velocity_head, density, gravity)


def _gauge_steps(readings: Readings) -> Iterator[Step]:
    for base, tap in map(split_number, readings.inputs):
        if base == "head":
            gauge, head = f"pressure_{tap}", pipe_flow.vertical_name(readings, f"head_{tap}")
            yield from pipe_flow.vertical_heights(f"head_{tap}")
            yield Step(gauge, _u_tube_pressure, head=head, when=pipe_flow.U_TUBE)
            yield Step(gauge, flow.head_pressure, head=head)
    for elbow in _gauged_elbows(readings):
        drop, k = f"pressure_drop_{elbow}", f"k_measured_{elbow}"
        yield Step(drop, np.subtract, f"pressure_{2 * elbow - 1}", f"pressure_{2 * elbow}")
        yield Step(k, _measured_k, drop=drop)
        yield Comparison(f"k_excess_{elbow}", k, "elbow_k")


def steps(readings: Readings) -> list[AnyStep]:
    return [
        *pipe_flow.FLUID,
        *pipe_flow.DISCHARGE,
        Step("mass_flow", np.multiply, "density", "discharge"),
        *pipe_flow.pipe(readings, six=True),
        pipe_flow.DARCY,
        pipe_flow.hazen_williams(),
        Step("head_loss_minor", losses.fittings_loss, count="elbows", k="elbow_k"),
        *(
            total(whole, major, "head_loss_minor")
            for whole, major in zip(TOTALS, FRICTION_LOSSES, strict=True)
        ),
        Step("velocity_head", flow.velocity_head),
        *_gauge_steps(readings),
        *(
            Step(f"head_loss_{n}", losses.darcy_weisbach, friction_factor=f"f_{n}")
            for n in EXPLICIT
        ),
        *(
            Step(f"error_{name}", pipe_flow.correlation_error, factor=f"f_{name}")
            for name in EXPLICIT
        ),
    ]


def check_gauges(runs: Runs) -> Iterator[Notice]:
    for before, after in pairwise(runs.numbered("pressure")):
        what = _t("rising", before=quantity(before).label, after=quantity(after).label)
        yield from sanity.warn(runs, runs[after] > runs[before], what, at=after)
    for elbow in _gauged_elbows(runs.readings):
        drop, gauges = (
            f"pressure_drop_{elbow}",
            (f"pressure_{2 * elbow - 1}", f"pressure_{2 * elbow}"),
        )
        yield from sanity.falling_loss(drop)(runs)
        yield from sanity.near_resolution(drop, *gauges)(runs)
        yield from diagnosis.against_theory(f"k_measured_{elbow}", "elbow_k", drop, far=3)(runs)
    gauged = len(_gauged_elbows(runs.readings))
    yield from sanity.warn(runs, runs["elbows"] < gauged, _t("few_elbows", count=gauged))
    closing = sanity.step_ratios(runs, sanity.PIPES, "valve_angle", "discharge") < _CLEARLY_LESS
    yield from sanity.warn(runs, closing, _t("closing"))
