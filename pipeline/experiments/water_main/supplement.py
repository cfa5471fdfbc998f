"""Grade lines and lost water: what follows the thesis's tables and figures in the files."""

from collections.abc import Iterator

import numpy as np

from pipeline.calculation.fitting import Estimate
from pipeline.calculation.runs import Runs
from pipeline.experiments.shared import Outcome
from pipeline.experiments.water_main.thesis import named_points, reach_table
from pipeline.glossary import quantity
from pipeline.messages.text import texts_of
from pipeline.reporting.document.composer import Composer

_t = texts_of("water-main")


def write(runs: Runs, page: Composer) -> None:
    grades = [
        page.series(runs, "chainage", y, quantity(y).label, "line")
        for y in ("energy_grade", "hydraulic_grade")
    ]
    measured = page.series(runs, "chainage", "measured_grade", quantity("measured_grade").label)
    ground = named_points(runs, "elevation", _t("ground"), "joined", page)
    page.figure("grade-lines", _t("grades"), "chainage", "elevation", *grades, measured, ground)
    shares = page.column("share", 100 * runs["outflow"][:-1] / runs["discharge"][:-1])
    reach_table("outflow", runs, page, "discharge next_discharge outflow", shares)


def outcomes(runs: Runs, page: Composer) -> Iterator[Outcome]:
    for name in ("discharge", "pressure", "pressure_predicted"):
        for point in page.limit(runs.having(name).by("point")):
            estimate = Estimate(point.first(name), point.expanded_uncertainty(name)[0] or np.nan)
            yield Outcome(point, point.first("point"), name, estimate, is_fitted=False)
