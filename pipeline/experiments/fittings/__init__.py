"""Loss coefficients of bends, valves and changes of bore. No thesis goes with this one."""

from pipeline.experiments.fittings import calculation, chapter, supplement
from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, diagnosis, sanity
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    calculation.FORM,
    assumptions=(
        *assumptions.FLUID_ASSUMPTIONS,
        assumptions.roughness,
        assumptions.manometer,
        calculation.assume_bores,
        calculation.assume_handbook,
    ),
    steps=calculation.steps,
    checks=(
        *sanity.FRICTION_CHECKS,
        calculation.check_fittings,
        sanity.zero_loss("head_drop"),
        sanity.falling_loss("head_loss_measured", "valve_angle"),
        *sanity.TAP_RESOLUTIONS,
        diagnosis.against_theory("k_measured", "handbook_k", "head_loss_minor", far=4),
    ),
    results=View(
        "fitting valve_angle discharge velocity reynolds regime head_loss_measured "
        "head_loss_darcy head_loss_minor k_measured handbook_k equivalent_length",
        where_known="f_measured",
    ),
    headline=View("fitting discharge velocity head_loss_minor k_measured"),
    charts=(
        Chart("velocity_head", ("head_loss_minor",), sanity.PIPES),
        Chart("reynolds", ("k_measured",), sanity.PIPES),
    ),
    own_chapter=chapter.write,
    outcomes=supplement.outcomes,
    overlay=Overlay("velocity_head", "head_loss_minor", supplement.subjects),
    supplement=supplement.write,
    accuracy=calculation.accuracy,
    units={"head_loss": "mm", "velocity_head": "mm"},
)
