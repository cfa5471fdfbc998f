"""Pipes over valve angles, with a gauge before and after each elbow, after Putranto (2023)."""

from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, pipe_flow, sanity
from pipeline.experiments.shared.naming import subjects
from pipeline.experiments.valve_elbow import calculation, chapter, supplement, thesis
from pipeline.physics import losses
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    calculation.FORM,
    assumptions=(
        *assumptions.FLUID_ASSUMPTIONS,
        assumptions.roughness,
        assumptions.hazen_williams_c,
        assumptions.manometer,
        calculation.assume_elbows,
    ),
    steps=calculation.steps,
    thesis=(pipe_flow.hazen_williams(losses.hazen_williams_rounded),),
    checks=(*sanity.FRICTION_CHECKS, calculation.check_gauges),
    results=View(
        "material valve_angle discharge velocity reynolds regime f_theory "
        f"{pipe_flow.SIX_FACTORS} head_loss_darcy mass_flow head_loss_hazen_williams "
        "head_loss_minor head_loss_total_darcy head_loss_total_hazen_williams "
        "pressure_drop k_measured"
    ),
    headline=View("material discharge reynolds head_loss_hazen_williams head_loss_total_darcy"),
    charts=(
        Chart("discharge", tuple(calculation.FRICTION_LOSSES), sanity.PIPES),
        Chart("reynolds", ("f_theory",), sanity.PIPES),
        Chart("valve_angle", ("discharge",), sanity.PIPES),
    ),
    own_chapter=chapter.write,
    outcomes=supplement.outcomes,
    overlay=Overlay("discharge", "head_loss_total_darcy", subjects),
    thesis_part=thesis.write,
    supplement=supplement.write,
)
