"""Hoses fed by one distributor, each emptying into a planting pipe, after Risnawati (2021).

A run is one hose in one trial. Its reach of the distributor is the one that ends at its outlet.
"""

from pipeline.experiments.hydroponic import calculation, chapter, supplement, thesis
from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, sanity
from pipeline.physics import losses
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    calculation.FORM,
    assumptions=(
        *assumptions.FLUID_ASSUMPTIONS,
        assumptions.roughness,
        assumptions.hazen_williams_c,
        calculation.assume_trials,
    ),
    steps=calculation.steps,
    thesis=calculation.hazen_williams(losses.hazen_williams_from_flow),
    checks=(*sanity.FRICTION_CHECKS, calculation.check_hoses),
    results=View(
        "trial hose length discharge velocity reynolds regime f_theory head_loss_darcy "
        "head_loss_hazen_williams energy_slope distributor_discharge distributor_loss_darcy "
        "flow_depth"
    ),
    headline=View("hose discharge reynolds head_loss_darcy head_loss_hazen_williams flow_depth"),
    charts=(
        Chart("hose", ("discharge",), ("trial",)),
        Chart("hose", ("head_loss_hazen_williams", "head_loss_darcy"), ("trial",)),
    ),
    own_chapter=chapter.write,
    outcomes=supplement.outcomes,
    overlay=Overlay("hose", "discharge", supplement.subjects),
    thesis_part=thesis.write,
    supplement=supplement.write,
    units={"discharge": "mL/s", "volume": "mL"},
)
