"""Bernoulli's duct: the heads at a row of taps. No thesis goes with this one."""

from pipeline.experiments.bernoulli import chapter
from pipeline.experiments.bernoulli.calculation import (
    FLOWS,
    FORM,
    MISTAKES,
    assume_taps,
    check_duct,
    steps,
)
from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, sanity
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    FORM,
    assumptions=(assumptions.constants, assumptions.fluid, assume_taps),
    steps=steps,
    thesis=(),
    checks=(*sanity.OF_READINGS, check_duct),
    files={
        "results": View(
            "trial tap distance diameter discharge velocity reynolds piezometric_head "
            "velocity_head total_head loss_from_last recovery",
            where_known="probe_velocity",
        )
    },
    headline=View("tap velocity loss_from_last total_head"),
    charts=(Chart("tap_order", ("total_head", "piezometric_head"), FLOWS),),
    chapter=chapter.write,
    outcomes=chapter.outcomes,
    overlay=Overlay("tap_order", "total_head", chapter.flows),
    mistakes=MISTAKES,
    units={"velocity_head": "mm", "head_loss": "mm", "elevation": "mm"},
)
