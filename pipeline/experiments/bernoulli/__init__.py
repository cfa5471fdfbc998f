"""Bernoulli's duct: the heads at a row of taps. A run is one tap at one flow."""

from pipeline.experiments.bernoulli import calculation, chapter
from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, sanity
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    calculation.FORM,
    assumptions=(*assumptions.FLUID_ASSUMPTIONS, calculation.assume_taps),
    steps=calculation.steps,
    checks=(*sanity.READING_CHECKS, calculation.check_duct),
    results=View(
        "trial tap distance diameter discharge velocity reynolds piezometric_head "
        "velocity_head total_head loss_from_last recovery",
        where_known="probe_velocity",
    ),
    headline=View("tap velocity loss_from_last total_head"),
    charts=(Chart("tap_order", ("total_head", "piezometric_head"), calculation.FLOWS),),
    own_chapter=chapter.write,
    outcomes=chapter.outcomes,
    overlay=Overlay("tap_order", "total_head", chapter.flows),
    mistakes=calculation.MISTAKES,
    units={"velocity_head": "mm", "head_loss": "mm", "elevation": "mm"},
)
