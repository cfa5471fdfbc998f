"""The inputs that this experiment reads, its formulas, and its warnings."""

import numpy as np

from pipeline.calculation.steps import AnyStep, Call, Comparison, Step, same
from pipeline.experiments.shared import pipe_flow
from pipeline.inputs.readings import Array, Form, Readings
from pipeline.messages.text import texts_of
from pipeline.physics import flow, friction, instruments, losses
from pipeline.vocabulary.catalogue import SMOOTH_BELOW

_t = texts_of("friction")

FORM = Form(
    "friction",
    columns=("pipe", "diameter", "roughness", "volume", "head_1", "head_2", "time"),
    settings=("length", "temperature"),
    optional=(
        *pipe_flow.OPTIONAL,
        *pipe_flow.MANOMETER_INPUTS,
        "hazen_williams_c",
        "chart_friction_factor",
        "valve_angle",
    ),
    needs=(pipe_flow.FLOW, pipe_flow.HEAD_DROP, pipe_flow.DIAMETER, pipe_flow.LENGTH),
    marks=("head_1", "head_difference", "pressure_1", "pressure_difference", "head_loss_measured"),
    sparse=("chart_friction_factor",),
    numbered=("head", "pressure", "tap_position"),
    across=("pipe",),
)


def _smooth_and_fast(roughness: Array, reynolds: Array, laminar_limit: Array) -> Array:
    return np.logical_and(roughness < SMOOTH_BELOW, reynolds >= laminar_limit)


def _measured_factor(velocity: str) -> Step:
    return Step(
        "f_measured",
        losses.measured_friction_factor,
        head_loss="head_loss_measured",
        velocity=velocity,
    )


def steps(readings: Readings) -> list[AnyStep]:
    return [
        *pipe_flow.FLUID,
        *pipe_flow.DISCHARGE,
        *pipe_flow.measured_drop("head_loss_measured", readings),
        *pipe_flow.pipe(readings, six=True),
        Step("f_blasius", friction.blasius, when=Call(_smooth_and_fast)),
        *pipe_flow.MOODY,
        pipe_flow.DARCY,
        pipe_flow.hazen_williams(),
        _measured_factor("velocity"),
        Comparison("head_loss_excess", "head_loss_measured", "head_loss_darcy"),
        Step("velocity_from_head", instruments.torricelli_velocity, head="head_loss_measured"),
        Step("discharge_from_head", np.multiply, "velocity_from_head", "area"),
    ]


THESIS = (
    same("velocity", "velocity_from_head"),
    Step("f_theory", friction.laminar, when=pipe_flow.LAMINAR),
    same("f_theory", "f_blasius", when=Call(_smooth_and_fast)),
    same("f_theory", "f_moody"),
    same("f_moody", "chart_friction_factor"),
    *pipe_flow.MOODY,
    # On the thesis's velocity the measured f would be D/L, whatever was measured.
    Step("velocity_timed", flow.mean_velocity),
    _measured_factor("velocity_timed"),
)
