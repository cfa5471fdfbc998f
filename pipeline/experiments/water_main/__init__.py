"""A field survey of a water main, after a thesis on the Gembong main in Pati, Central Java.

A run is one point, together with the reach that leaves it.
"""

from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, sanity
from pipeline.experiments.water_main import calculation, chapter, supplement, thesis
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    calculation.FORM,
    assumptions=(
        calculation.assume_points,
        calculation.assume_reaches,
        *assumptions.FLUID_ASSUMPTIONS,
        assumptions.roughness,
    ),
    steps=calculation.steps,
    thesis=calculation.THESIS,
    checks=(*sanity.FRICTION_CHECKS, calculation.check_main),
    results=View(
        "point chainage elevation discharge velocity reynolds regime f_theory head_loss_darcy "
        "head_loss_minor pressure_loss pressure pressure_predicted pressure_deviation "
        "hydraulic_grade energy_grade outflow"
    ),
    headline=View("point velocity head_loss_darcy head_loss_minor pressure_predicted"),
    charts=(
        Chart("chainage", ("pressure", "pressure_predicted")),
        Chart("chainage", ("elevation", "hydraulic_grade")),
    ),
    own_chapter=chapter.write,
    outcomes=supplement.outcomes,
    overlay=Overlay("chainage", "pressure", theory="pressure_predicted"),
    thesis_part=thesis.write,
    supplement=supplement.write,
    accuracy=calculation.accuracy,
    units={"pressure": "bar"},
)
