"""The force of a jet of water on a flat plate. Copy this folder to start a new experiment."""

import numpy as np

from pipeline.calculation.steps import AnyStep, Step
from pipeline.experiments.shared import Experiment, Overlay, View, pipe_flow
from pipeline.inputs.readings import Array, Form, Readings
from pipeline.physics import flow

FORM = Form(
    "jet",  # the folder's name, with "-" for any "_"
    columns=("volume", "time", "plate_force"),
    settings=("diameter", "temperature"),
    optional=pipe_flow.FLUID_INPUTS,
    needs=(pipe_flow.FLOW, pipe_flow.need("diameter"), pipe_flow.need("plate_force")),
)


def momentum_flux(density: Array, discharge: Array, velocity: Array) -> Array:
    """Return ρ·Q·V. Each parameter receives the quantity of its own name, in SI."""
    return density * discharge * velocity


def steps(readings: Readings) -> list[AnyStep]:
    return [
        *pipe_flow.FLUID,  # the density and the viscosity, from the temperature
        *pipe_flow.DISCHARGE,  # the discharge, from any flow instrument
        Step("velocity", flow.mean_velocity),
        Step("jet_force", momentum_flux),
        Step("force_ratio", np.divide, "plate_force", "jet_force"),
    ]


EXPERIMENT = Experiment(
    FORM,
    steps=steps,
    results=View("discharge velocity plate_force jet_force force_ratio"),
    overlay=Overlay(x="velocity", y="plate_force"),
)
