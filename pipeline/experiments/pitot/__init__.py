"""Air through an elbow, an expansion and a valve, after Arifiyanto (2016).

A run is one reading of the pitot tube. A traverse is the readings across the duct at one place.
"""

import numpy as np

from pipeline.experiments.pitot import calculation, chapter, supplement, thesis
from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, sanity
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    calculation.FORM,
    assumptions=(
        assumptions.constants,
        calculation.assume_wall_distance,
        calculation.assume_gas,
        calculation.assume_stations,
        assumptions.roughness,
        assumptions.manometer,
    ),
    steps=calculation.steps,
    thesis=calculation.THESIS,
    checks=(
        *sanity.FRICTION_CHECKS,
        calculation.check_duct,
        sanity.near_resolution("dynamic_head"),
    ),
    results=View(
        "valve_gap station probe_distance position radius velocity direction pressure",
        where_known="profile_velocity",
    ),
    extra_files={
        "losses": View(
            "valve_gap probe_distance velocity_upstream velocity_downstream discharge reynolds "
            f"f_theory k_bend k_expansion {calculation.LOSSES} head_loss_measured",
            calculation.downstream,
        ),
    },
    headline=View(
        "valve_gap probe_distance velocity_upstream velocity_minor head_loss_darcy head_loss_total",
        calculation.downstream,
    ),
    charts=(
        Chart("position", ("velocity",), calculation.TRAVERSE),
        Chart("position", ("pressure",), calculation.TRAVERSE),
    ),
    own_chapter=chapter.write,
    outcomes=supplement.outcomes,
    overlay=Overlay("position", "velocity", supplement.subjects),
    other_axes=(("radius", "velocity"), ("wall_distance", "velocity")),
    thesis_part=thesis.write,
    supplement=supplement.write,
    accuracy=lambda runs: np.full(len(runs), np.nan),
    unjudged="pitot.unjudged",
    mistakes=calculation.MISTAKES,
    units={"pressure": "Pa"},
)
