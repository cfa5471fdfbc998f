"""Loss coefficients of bends, valves and changes of bore. No thesis goes with this one."""

from pipeline.experiments.fittings import chapter, supplement
from pipeline.experiments.fittings.calculation import (
    FORM,
    accuracy,
    assume_bores,
    assume_handbook,
    check_fittings,
    steps,
)
from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, diagnosis, sanity
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    FORM,
    assumptions=(
        assumptions.constants,
        assumptions.fluid,
        assumptions.roughness,
        assumptions.manometer,
        assume_bores,
        assume_handbook,
    ),
    steps=steps,
    thesis=(),
    checks=(
        *sanity.COMMON,
        check_fittings,
        sanity.zero_loss("head_drop"),
        sanity.falling_loss("head_loss_measured", "valve_angle"),
        *sanity.TAP_RESOLUTIONS,
        diagnosis.against_theory("k_measured", "handbook_k", "head_loss_minor", far=4),
    ),
    files={
        "results": View(
            "fitting valve_angle discharge velocity reynolds regime head_loss_measured "
            "head_loss_darcy head_loss_minor k_measured handbook_k equivalent_length",
            where_known="f_measured",
        )
    },
    headline=View("fitting discharge velocity head_loss_minor k_measured"),
    charts=(
        Chart("velocity_head", ("head_loss_minor",), sanity.PIPES),
        Chart("reynolds", ("k_measured",), sanity.PIPES),
    ),
    chapter=chapter.write,
    outcomes=supplement.outcomes,
    overlay=Overlay("velocity_head", "head_loss_minor", supplement.subjects),
    supplement=supplement.write,
    accuracy=accuracy,
    units={"head_loss": "mm", "velocity_head": "mm"},
)
