"""Osborne Reynolds's thread of dye in a glass tube. No thesis goes with this one."""

from pipeline.experiments.reynolds import calculation, chapter
from pipeline.experiments.shared import (
    Experiment,
    Overlay,
    View,
    assumptions,
    naming,
    pipe_flow,
    sanity,
)
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    calculation.FORM,
    assumptions=(*assumptions.FLUID_ASSUMPTIONS, calculation.assume_observed),
    steps=lambda readings: pipe_flow.without_friction(),
    checks=(*sanity.READING_CHECKS, calculation.check_dye),
    results=View("discharge velocity reynolds regime dye observed_regime"),
    headline=View("discharge velocity reynolds"),
    charts=(Chart("discharge", ("reynolds",), ("diameter",)),),
    own_chapter=chapter.write,
    outcomes=chapter.outcomes,
    overlay=Overlay("discharge", "reynolds", naming.subjects),
    mistakes=calculation.MISTAKES,
    units={"discharge": "mL/s", "volume": "mL"},
)
