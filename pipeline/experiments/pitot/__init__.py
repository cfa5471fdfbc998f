"""Air through an elbow, an expansion and a valve, after Arifiyanto (2016).

A run is one reading of the pitot tube. A traverse is the readings across the duct at one place.
"""

import numpy as np

from pipeline.experiments.pitot import chapter, supplement, thesis
from pipeline.experiments.pitot.calculation import (
    FORM,
    LOSSES,
    MISTAKES,
    THESIS,
    TRAVERSE,
    assume_across,
    assume_gas,
    assume_stations,
    check_duct,
    downstream,
    steps,
)
from pipeline.experiments.shared import Experiment, Overlay, View, assumptions, sanity
from pipeline.reporting.document import Chart

EXPERIMENT = Experiment(
    FORM,
    assumptions=(
        assumptions.constants,
        assume_across,
        assume_gas,
        assume_stations,
        assumptions.roughness,
        assumptions.manometer,
    ),
    steps=steps,
    thesis=THESIS,
    checks=(*sanity.COMMON, check_duct, sanity.near_resolution("dynamic_head")),
    files={
        "results": View(
            "valve_gap station probe_distance position radius velocity direction pressure",
            where_known="profile_velocity",
        ),
        "losses": View(
            "valve_gap probe_distance velocity_upstream velocity_downstream discharge reynolds "
            f"f_theory k_bend k_expansion {LOSSES} head_loss_measured",
            downstream,
        ),
    },
    headline=View(
        "valve_gap probe_distance velocity_upstream velocity_minor head_loss_darcy head_loss_total",
        downstream,
    ),
    charts=(Chart("position", ("velocity",), TRAVERSE), Chart("position", ("pressure",), TRAVERSE)),
    chapter=chapter.write,
    outcomes=supplement.outcomes,
    overlay=Overlay("position", "velocity", supplement.subjects),
    other_axes=(("radius", "velocity"), ("wall_distance", "velocity")),
    thesis_part=thesis.write,
    supplement=supplement.write,
    accuracy=lambda runs: np.full(len(runs), np.nan),
    unjudged="pitot.unjudged",
    mistakes=MISTAKES,
    units={"pressure": "Pa"},
)
