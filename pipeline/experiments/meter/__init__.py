"""A flow meter, calibrated against a timed flow. No thesis goes with this one."""

from pipeline.experiments.meter import calculation, calibration, chapter
from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, sanity
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    calculation.FORM,
    assumptions=(*assumptions.FLUID_ASSUMPTIONS, assumptions.manometer, calculation.assume_meter),
    steps=calculation.steps,
    checks=(*sanity.READING_CHECKS, calculation.check_meter, *sanity.TAP_RESOLUTIONS),
    results=View(
        "meter_type discharge velocity reynolds head_drop ideal_discharge discharge_coefficient",
        where_known="expansibility permanent_loss indicated_discharge indication_error",
    ),
    headline=View("meter_type discharge head_drop indication_error discharge_coefficient"),
    charts=(Chart("discharge", ("discharge_coefficient",), calculation.METERS),),
    own_chapter=chapter.write,
    outcomes=calibration.outcomes,
    overlay=Overlay("discharge", "discharge_coefficient", calibration.subjects),
    other_axes=(("weir_head", "discharge"), ("indicated_discharge", "discharge")),
    accuracy=calculation.accuracy,
    unjudged="meter.unjudged",
    mistakes=calculation.MISTAKES,
    with_pi=("inlet_area", "throat_area"),
    units={"head_drop": "mm"},
)
