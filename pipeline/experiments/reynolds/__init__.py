"""Osborne Reynolds's thread of dye in a glass tube. No thesis goes with this one."""

from pipeline.experiments.reynolds import chapter
from pipeline.experiments.reynolds.calculation import (
    FORM,
    MISTAKES,
    assume_observed,
    check_dye,
    steps,
)
from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, naming, sanity
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    FORM,
    assumptions=(assumptions.constants, assumptions.fluid, assume_observed),
    steps=steps,
    thesis=(),
    checks=(*sanity.OF_READINGS, check_dye),
    files={"results": View("discharge velocity reynolds regime dye observed_regime")},
    headline=View("discharge velocity reynolds"),
    charts=(Chart("discharge", ("reynolds",), ("diameter",)),),
    chapter=chapter.write,
    outcomes=chapter.outcomes,
    overlay=Overlay("discharge", "reynolds", naming.subjects),
    mistakes=MISTAKES,
    units={"discharge": "mL/s", "volume": "mL"},
)
