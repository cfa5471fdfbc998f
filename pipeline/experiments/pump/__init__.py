"""A pump's head, power and efficiency against its flow. No thesis goes with this one."""

from pipeline.experiments.pump import chapter, curves
from pipeline.experiments.pump.calculation import (
    FORM,
    MISTAKES,
    SPEEDS,
    assume_gauges,
    assume_rig,
    check_pump,
    steps,
)
from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, sanity
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    FORM,
    assumptions=(assumptions.constants, assumptions.fluid, assume_gauges, assume_rig),
    steps=steps,
    thesis=(),
    checks=(*sanity.OF_READINGS, check_pump),
    files={
        "results": View(
            "speed discharge velocity reynolds pump_head hydraulic_power input_power efficiency",
            where_known="overall_efficiency scaled_discharge scaled_head",
        )
    },
    headline=View("discharge pump_head hydraulic_power efficiency"),
    charts=(
        Chart("discharge", ("pump_head",), SPEEDS),
        Chart("discharge", ("efficiency",), SPEEDS),
    ),
    chapter=chapter.write,
    outcomes=curves.outcomes,
    overlay=Overlay("discharge", "pump_head", curves.speeds),
    mistakes=MISTAKES,
    with_pi=("shaft_power",),
)
