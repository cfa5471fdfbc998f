"""The inputs that this experiment reads, its formulas, and its warnings."""

from collections.abc import Iterator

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
from pipeline.experiments.shared import assumptions, pipe_flow, sanity
from pipeline.inputs.readings import Array, Form, Readings, present
from pipeline.messages.problems import Notice, Place, refusal
from pipeline.messages.text import texts_of
from pipeline.physics import fittings, flow, losses
from pipeline.vocabulary.catalogue import FITTINGS

_t = texts_of("water-main")

# Each count of fittings, with their coefficient, their loss, and their kind in the handbook.
COUNTED_FITTINGS = {
    "bends_45": ("k_bend", "head_loss_bend", "bend_45"),
    "bends_90": ("k_bend_90", "head_loss_bend_90", "elbow"),
    "mitres_90": ("k_mitre", "head_loss_mitre", "mitre"),
    "tees": ("tee_k", "head_loss_tee", "tee"),
    "check_valves": ("check_valve_k", "head_loss_check_valve", "check_valve"),
    "gate_valves": ("gate_valve_k", "head_loss_gate_valve", "gate_valve"),
}
MOST_DEVIATION = 10
"""The % of a predicted pressure that the errors of a gauge and a survey can explain."""
# Smaller effects than these are put down to the field instruments, and give no warning.
_LEAST_PRESSURE_GAP = 10_000  # Pa, between a gauge and its prediction
_LEAST_GRADE_RISE = 0.5  # m
METER_ERROR = 0.02  # of the discharge

_FASTEST_IN_A_MAIN = 5  # m/s. A higher speed suggests a wrong bore or unit.
_BENDS = {"bends_45": 45, "bends_90": 90}
_OF_A_REACH = ("length", "other_k", *COUNTED_FITTINGS)
_COEFFICIENTS = ("bend_radius", "tee_k", "check_valve_k", "gate_valve_k")
FORM = Form(
    "water-main",
    columns=(
        "point",
        "discharge",
        "elevation",
        "pressure",
        "length",
        "bends_45",
        "mitres_90",
        "tees",
        "check_valves",
    ),
    settings=("diameter", "material", "temperature"),
    optional=(*pipe_flow.OPTIONAL, *_OF_A_REACH, *_COEFFICIENTS, "next_point"),
    needs=(
        pipe_flow.FLOW,
        pipe_flow.need("elevation"),
        pipe_flow.need("pressure"),
        pipe_flow.DIAMETER,
        pipe_flow.need("chainage", "length"),
    ),
    marks=("elevation",),
    partial=("chainage", "pressure", "diameter", "length"),
    sparse=("next_point", *_OF_A_REACH),
    keys=("point",),
    chained=True,
    zero_flow=False,
)


def assume_points(readings: Readings) -> Readings:
    """Check that the rows are the points of one main, in their order along it."""
    if len(readings) < 2:
        raise refusal(_t("one_point"), Place(readings.file))
    readings = assumptions.assume(readings, "point", readings.counts())
    far_ends, following = readings["next_point"][:-1], readings["point"][1:]
    astray = [
        bool(far) and far.casefold() != point.casefold()
        for far, point in zip(far_ends, following, strict=True)
    ]
    assumptions.forbid(readings, np.array(astray), "next_point", "water-main.not_in_series")
    if "chainage" in readings:
        spans = np.diff(readings["chainage"])
        assumptions.forbid(
            readings, np.r_[False, ~(spans > 0)], "chainage", "water-main.chainage_order"
        )
        readings = assumptions.assume(readings, "length", np.r_[spans, np.nan], _t("from_chainage"))
    assumptions.require(readings, "pressure", where=np.arange(len(readings)) == 0)
    return readings


def assume_reaches(readings: Readings) -> Readings:
    """Give every point but the last a reach. The last takes the pipe that arrives there."""
    last = np.arange(len(readings)) == len(readings) - 1
    measured = present(readings["length"])
    assumptions.forbid(readings, ~measured[:1] & measured[-1], "length", "water-main.length_leaves")
    assumptions.require(readings, "length", "diameter", where=~last)
    in_column = readings.inputs["length"].origin.kind == "column"
    readings = assumptions.add_notice(
        readings, _t("last_length"), "warning", last & measured & in_column
    )
    for name in ("diameter", "material", "roughness"):
        values = readings[name]
        readings = assumptions.replace_values(
            readings, name, np.where(last & ~present(values), values[-2], values)
        )
    for name in _OF_A_REACH:
        readings = assumptions.replace_values(
            readings, name, np.where(last, np.nan, np.nan_to_num(readings[name]))
        )
    return readings


def _curved_bend_step(count: str) -> Step:
    """Return the step to the K of a reach's bends, for a sheet that gives their radius."""
    when = Call(np.isfinite, count)
    return Step(
        COUNTED_FITTINGS[count][0],
        fittings.curved_bend,
        radius="bend_radius",
        angle=_BENDS[count],
        when=when,
    )


def _minor_losses(readings: Readings) -> Iterator[Step]:
    parts = ["head_loss_other"] if "other_k" in readings else []
    yield Step("head_loss_other", losses.minor_loss, k="other_k")
    for count, (k, loss, kind) in COUNTED_FITTINGS.items():
        if count in readings:
            if count in _BENDS:
                yield _curved_bend_step(count)
            handbook = FITTINGS[kind]
            yield Step(k, fittings.mitre, 90) if handbook is None else constant(k, handbook)
            yield Step(loss, losses.fittings_loss, count=count, k=k)
            parts.append(loss)
    none = constant("head_loss_minor", 0, when=Call(np.isfinite, "length"))
    yield total("head_loss_minor", *parts) if parts else none


def deviation(pressure_predicted: Array, pressure: Array) -> Array:
    return np.absolute((pressure_predicted - pressure) / pressure_predicted) * 100


def _energy_grade(hydraulic_grade: Array, velocity: Array, gravity: Array) -> Array:
    return hydraulic_grade + flow.velocity_head(velocity, gravity)


ENERGY_EQUATION = Step(
    "pressure_change",
    flow.pressure_gain,
    velocity_1="previous_velocity",
    velocity_2="velocity",
    elevation_1="previous_elevation",
    elevation_2="elevation",
    pressure_loss="previous_pressure_loss",
)


def steps(readings: Readings) -> list[AnyStep]:
    return [
        *pipe_flow.FLUID,
        *pipe_flow.DISCHARGE,
        *pipe_flow.pipe(readings),
        pipe_flow.DARCY,
        pipe_flow.at_rest("head_loss_darcy", "velocity", "length"),
        *_minor_losses(readings),
        total("head_loss_total", "head_loss_darcy", "head_loss_minor"),
        Step("pressure_loss_friction", flow.head_pressure, head="head_loss_darcy"),
        Step("pressure_loss_minor", flow.head_pressure, head="head_loss_minor"),
        total("pressure_loss", "pressure_loss_friction", "pressure_loss_minor"),
        *(
            Neighbour(f"previous_{name}", name)
            for name in ("velocity", "elevation", "pressure_loss")
        ),
        ENERGY_EQUATION,
        Neighbour("chainage_step", "length"),
        constant("chainage_step", 0),
        Running("chainage", "chainage_step"),
        # The prediction starts from the first gauge, and uses no later one.
        same("pressure_change", "pressure", when=Call(np.equal, "chainage_step", 0)),
        Running("pressure_predicted", "pressure_change"),
        Step("pressure_deviation", deviation),
        Comparison("pressure_excess", "pressure", "pressure_predicted"),
        Step("hydraulic_grade", flow.hydraulic_grade, pressure="pressure_predicted"),
        Step("energy_grade", _energy_grade),
        Step("measured_grade", flow.hydraulic_grade),
        Neighbour("next_discharge", "discharge", following=True),
        Step("outflow", np.subtract, "discharge", "next_discharge"),
    ]


def _thesis_bend(diameter: Array, angle: Array) -> Array:
    return fittings.curved_bend(diameter, 1.5 * diameter * np.tan(np.radians(angle / 2)), angle)


THESIS = (
    *map(_curved_bend_step, _BENDS),
    *(
        Step(COUNTED_FITTINGS[count][0], _thesis_bend, angle=angle, when=Call(np.isfinite, count))
        for count, angle in _BENDS.items()
    ),
    constant("tee_k", 0, when=Call(np.isfinite, "tees")),
)


def check_main(runs: Runs) -> Iterator[Notice]:
    far = (runs["pressure_deviation"] > MOST_DEVIATION) & (
        np.abs(runs["pressure_excess"]) > _LEAST_PRESSURE_GAP
    )
    grade_rises = np.diff(runs["measured_grade"], prepend=np.nan) > _LEAST_GRADE_RISE
    yield from sanity.warn(
        runs, runs["outflow"] < -METER_ERROR * runs["discharge"], _t("gains_water"), at="discharge"
    )
    yield from sanity.warn(runs, runs["pressure_predicted"] < 0, _t("below_atmospheric"))
    yield from sanity.warn(runs, far, _t("far"), at="pressure")
    yield from sanity.warn(runs, grade_rises, _t("grade_rises"), at="pressure")
    yield from sanity.warn(runs, runs["velocity"] > _FASTEST_IN_A_MAIN, _t("fast"), at="discharge")


def accuracy(runs: Runs) -> Array:
    """Return each predicted pressure's accuracy, from the friction in the reaches before it."""
    own = np.nan_to_num(pipe_flow.friction_accuracy(runs), nan=1) * runs["pressure_loss_friction"]
    own = np.nan_to_num(own)
    return Running("", "own").apply(own, {**runs.calculation.values, "own": own}) - own
