"""A pump's head, power and efficiency against its flow. No thesis goes with this one."""

from pipeline.experiments.pump import calculation, chapter, curves
from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, sanity
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    calculation.FORM,
    assumptions=(*assumptions.FLUID_ASSUMPTIONS, calculation.assume_gauges, calculation.assume_rig),
    steps=calculation.steps,
    checks=(*sanity.READING_CHECKS, calculation.check_pump),
    results=View(
        "speed discharge velocity reynolds pump_head hydraulic_power input_power efficiency",
        where_known="overall_efficiency scaled_discharge scaled_head",
    ),
    headline=View("discharge pump_head hydraulic_power efficiency"),
    charts=(
        Chart("discharge", ("pump_head",), calculation.SPEEDS),
        Chart("discharge", ("efficiency",), calculation.SPEEDS),
    ),
    own_chapter=chapter.write,
    outcomes=curves.outcomes,
    overlay=Overlay("discharge", "pump_head", curves.speeds),
    mistakes=calculation.MISTAKES,
    with_pi=("shaft_power",),
)
