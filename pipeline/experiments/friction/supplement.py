"""Measurement against theory: the tables and figures that follow the thesis's in the files."""

import numpy as np

from pipeline.calculation.recalculation import discharge_sweep
from pipeline.calculation.runs import Runs
from pipeline.experiments.friction.thesis import file_name
from pipeline.experiments.friction.wall_fits import fit_wall, tabled_roughness
from pipeline.experiments.shared import discussion, pipe_flow
from pipeline.experiments.shared.naming import named_pipes, pipe_name
from pipeline.messages.text import text, texts_of
from pipeline.physics import losses
from pipeline.reporting.document import Series
from pipeline.reporting.document.composer import Composer, Row, batches

_t = texts_of("friction")


def write(runs: Runs, page: Composer) -> None:
    pipes = named_pipes(runs, page)
    page.heading(_t("measured_heading"), 2)
    compared = "f_measured f_theory head_loss_measured head_loss_darcy head_loss_hazen_williams"
    page.table("measured", _t("measured"), runs, "pipe reynolds", compared)
    turbulent = runs.having("f_colebrook")
    page.table(
        "correlations", _t("correlations"), turbulent, "pipe reynolds", pipe_flow.SIX_FACTORS
    )
    for batch in batches(pipes):
        points = (
            page.series(
                pipe.where(pipe["f_measured"] > 0), "reynolds", "f_measured", pipe_name(pipe, page)
            )
            for _, pipe in batch
        )
        discussion.moody_diagram("moody", _t("moody"), runs, page, *points)
    for _, pipe in pipes:
        _loss_figure(pipe, page)
    rows = [_fits_row(pipe, page) for _, pipe in pipes]
    page.summary_table("fits", _t("fits"), rows, csv_only=["fully_rough_roughness"])


def _loss_figure(pipe: Runs, page: Composer) -> None:
    measured = page.series(pipe, "velocity", "head_loss_measured", text("report.measured"), look=1)
    darcy = page.theory_curve(pipe, "velocity", "head_loss_darcy", "Darcy-Weisbach", look=0)
    hazen = page.theory_curve(
        pipe, "velocity", "head_loss_hazen_williams", "Hazen-Williams", look=2
    )
    if not pipe.has("hazen_williams_c") and (c := page.cached(fit_wall, pipe).c):
        is_alike = not np.ptp(pipe["length"])
        drawn = page.cached(discharge_sweep, pipe.thinned(100)) if is_alike else pipe.thinned(100)
        loss = losses.hazen_williams(
            drawn["discharge"], c.value, drawn["length"], drawn["diameter"]
        )
        label = page.translate(_t("fitted_hazen_williams", c=c.value))
        hazen = Series(label, drawn["velocity"], loss, "line" if is_alike else "hollow", look=2)
    name, caption = f"measured-{file_name(pipe)}", _t("measured_figure", pipe=pipe_name(pipe, page))
    page.figure(name, caption, "velocity", "head_loss", measured, darcy, hazen)


def _fits_row(pipe: Runs, page: Composer) -> Row:
    wall = page.cached(fit_wall, pipe)
    return {
        "pipe": pipe_name(pipe, page),
        **{
            f"exponent_{regime}": n
            or (_t("too_few") if (pipe["regime"] == regime).sum() > 1 else None)
            for regime, n in wall.exponents.items()
        },
        "fitted_c": wall.c,
        "fitted_roughness": tabled_roughness(pipe, page),
        "fully_rough_roughness": wall.roughness.grain,
    }
