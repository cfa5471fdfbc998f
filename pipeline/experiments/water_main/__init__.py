"""A field survey of a water main, after a thesis on the Gembong main in Pati, Central Java.

A run is one point, together with the reach that leaves it.
"""

from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, sanity
from pipeline.experiments.water_main import chapter, supplement, thesis
from pipeline.experiments.water_main.calculation import (
    FORM,
    THESIS,
    accuracy,
    assume_points,
    assume_reaches,
    check_main,
    steps,
)
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    FORM,
    assumptions=(
        assume_points,
        assume_reaches,
        assumptions.constants,
        assumptions.fluid,
        assumptions.roughness,
    ),
    steps=steps,
    thesis=THESIS,
    checks=(*sanity.COMMON, check_main),
    files={
        "results": View(
            "point chainage elevation discharge velocity reynolds regime f_theory head_loss_darcy "
            "head_loss_minor pressure_loss pressure pressure_predicted pressure_deviation "
            "hydraulic_grade energy_grade outflow"
        )
    },
    headline=View("point velocity head_loss_darcy head_loss_minor pressure_predicted"),
    charts=(
        Chart("chainage", ("pressure", "pressure_predicted")),
        Chart("chainage", ("elevation", "hydraulic_grade")),
    ),
    chapter=chapter.write,
    outcomes=supplement.outcomes,
    overlay=Overlay(
        "chainage", "pressure", lambda runs, page: [("", runs)], theory="pressure_predicted"
    ),
    thesis_part=thesis.write,
    supplement=supplement.write,
    accuracy=accuracy,
    units={"pressure": "bar"},
)
