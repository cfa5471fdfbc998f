"""Straight pipes on a bench, after Yemima (2015)."""

from pipeline.experiments.friction import calculation, chapter, supplement, thesis, wall_fits
from pipeline.experiments.shared import (
    Experiment,
    Overlay,
    View,
    assumptions,
    diagnosis,
    pipe_flow,
    sanity,
)
from pipeline.experiments.shared.naming import subjects
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    calculation.FORM,
    assumptions=(
        *assumptions.FLUID_ASSUMPTIONS,
        assumptions.roughness,
        assumptions.hazen_williams_c,
        assumptions.manometer,
        assumptions.tap_order,
    ),
    steps=calculation.steps,
    thesis=calculation.THESIS,
    checks=(
        *sanity.FRICTION_CHECKS,
        sanity.rising_pressure("head_loss_measured"),
        sanity.zero_loss("head_loss_measured"),
        sanity.falling_loss("head_loss_measured"),
        *sanity.TAP_RESOLUTIONS,
        diagnosis.against_theory("f_measured", "f_theory", "head_loss_measured"),
    ),
    results=View(
        f"pipe diameter discharge velocity reynolds regime f_theory {pipe_flow.SIX_FACTORS} "
        "head_loss_darcy head_loss_hazen_williams head_loss_measured f_measured"
    ),
    headline=View("pipe discharge velocity reynolds f_measured head_loss_darcy"),
    charts=(
        Chart("velocity", ("head_loss_measured", "head_loss_darcy"), sanity.PIPES),
        Chart("reynolds", ("f_measured", "f_theory"), sanity.PIPES),
    ),
    own_chapter=chapter.write,
    outcomes=wall_fits.outcomes,
    overlay=Overlay("reynolds", "f_measured", subjects, "xy", "f_theory"),
    thesis_part=thesis.write,
    supplement=supplement.write,
    accuracy=lambda runs: pipe_flow.friction_accuracy(runs) * runs["head_loss_darcy"],
    thesis_only=("velocity_from_head", "discharge_from_head", "f_moody"),
)
