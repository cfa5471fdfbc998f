"""A flow meter, calibrated against a timed flow. No thesis goes with this one."""

from pipeline.experiments.meter import calibration, chapter
from pipeline.experiments.meter.calculation import (
    FORM,
    METERS,
    MISTAKES,
    accuracy,
    assume_meter,
    check_meter,
    steps,
)
from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, sanity
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    FORM,
    assumptions=(assumptions.constants, assumptions.fluid, assumptions.manometer, assume_meter),
    steps=steps,
    thesis=(),
    checks=(*sanity.OF_READINGS, check_meter, *sanity.TAP_RESOLUTIONS),
    files={
        "results": View(
            "meter_type discharge velocity reynolds head_drop ideal_discharge "
            "discharge_coefficient",
            where_known="expansibility permanent_loss indicated_discharge indication_error",
        )
    },
    headline=View("meter_type discharge head_drop indication_error discharge_coefficient"),
    charts=(Chart("discharge", ("discharge_coefficient",), METERS),),
    chapter=chapter.write,
    outcomes=calibration.outcomes,
    overlay=Overlay("discharge", "discharge_coefficient", calibration.subjects),
    other_axes=(("weir_head", "discharge"), ("indicated_discharge", "discharge")),
    accuracy=accuracy,
    unjudged="meter.unjudged",
    mistakes=MISTAKES,
    with_pi=("inlet_area", "throat_area"),
    units={"head_drop": "mm"},
)
