"""The chapter: does each pipe lose what theory says, and how rough is its wall?"""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.friction import loss_trends, roughness_section, sketch
from pipeline.experiments.friction.thesis import regimes
from pipeline.experiments.friction.wall_fits import fit_wall
from pipeline.experiments.shared import discussion, method
from pipeline.experiments.shared.diagnosis.section import discuss_departures
from pipeline.experiments.shared.naming import Named, named_pipes
from pipeline.messages.text import Text, Wording, texts_of
from pipeline.reporting.document import Series
from pipeline.reporting.document.citing import cite
from pipeline.reporting.document.composer import (
    MOST_POINTS,
    MOST_SERIES,
    Composer,
    Row,
    first_few,
    level_guide,
)

_t = texts_of("friction")


def write(runs: Runs, page: Composer) -> None:
    page.begin("rig")
    pipes = named_pipes(runs, page)
    table = page.summary_table("pipes", _t("pipes"), [_pipe_row(*each) for each in pipes])
    shown, caption = first_few(pipes, _t("rig_figure"))
    figure = page.sketch(caption, sketch.draw(shown, runs, page))
    page.say(_t("rig", count=len(pipes), figure=figure, table=table), method.fluid(runs, page))
    page.begin("method")
    _write_method(runs, page)
    page.begin("results")
    _write_results(pipes, runs, page)
    page.begin("discussion")
    page.summarise(_t("aim", count=len(pipes), reynolds=page.range_of(runs, "reynolds")))
    page.summarise(*discuss_departures(pipes, page, _ratio_figure(pipes, runs, page)))
    walls = [(name, page.cached(fit_wall, pipe)) for name, pipe in pipes]
    loss_trends.discuss_velocity(walls, page)
    loss_trends.discuss_bore_and_wall(pipes, page)
    roughness_section.write(walls, page)
    discussion.correlations(pipes, page)
    discussion.hazen_williams(pipes, runs, page, cite("figure"))
    page.summarise(_t("moody_shows", figure=page.cite("figure", "moody")))


def _pipe_row(name: Wording, pipe: Runs) -> Row:
    return {
        "pipe": name,
        **{size: pipe.first(size) for size in ("diameter", "roughness")},
        "count": len(pipe),
        ("reynolds", _t("least_reynolds")): pipe["reynolds"].min(),
        ("reynolds", _t("most_reynolds")): pipe["reynolds"].max(),
    }


def _write_method(runs: Runs, page: Composer) -> None:
    method.flow(runs, page)
    page.say(
        *method.measured_drop(runs, page, "head_loss_measured"),
        _t("measured_factor", equations=method.equations(runs, page, "f_measured")),
    )
    page.say(
        *method.friction_law(runs, page),
        method.darcy(runs, page),
        method.hazen_williams(runs, page),
    )
    page.say(_t("fits_method"))


def _write_results(pipes: Sequence[Named], runs: Runs, page: Composer) -> None:
    taps = [*runs.numbered("head"), *runs.numbered("pressure")]
    differences = [] if taps else ["head_difference", "pressure_difference"]
    read = [
        *method.flow_readings(runs, page),
        *page.reading_columns(runs, " ".join(taps + differences)),
    ]
    lengths = "length" if np.ptp(runs["length"]) else ""
    table = page.table("runs", _t("runs"), runs, "pipe", lengths, *read, "discharge")
    page.say(_t("runs_intro", table=table))
    found = "head_loss_measured head_loss_darcy f_measured f_theory"
    table = page.table("flows", _t("flows"), runs, "pipe velocity reynolds regime", found)
    page.say(
        regimes(runs),
        _t(
            "losses_intro",
            loss=page.range_of(runs, "head_loss_measured"),
            factor=page.range_of(runs, "f_measured"),
            table=table,
            figure=_head_figure(pipes, page),
        ),
    )


def _head_figure(pipes: Sequence[Named], page: Composer) -> Text:
    if len(pipes) > MOST_SERIES:  # each has its own among the further figures
        return cite("figure")
    series = []
    for look, (name, pipe) in enumerate(pipes):
        series.append(page.series(pipe, "discharge", "head_loss_measured", name, look=look))
        series.append(page.theory_curve(pipe, "discharge", "head_loss_darcy", look=look))
    return page.figure("head-discharge", _t("head_figure"), "discharge", "head_loss", *series)


def _ratio_figure(pipes: Sequence[Named], runs: Runs, page: Composer) -> Text:
    ends = np.array([runs["reynolds"].min() / 1.1, runs["reynolds"].max() * 1.1])
    shown, caption = first_few(pipes, _t("ratio_figure"))
    series = [level_guide(ends)]
    for name, pipe in shown:
        own = pipe.where(pipe["f_measured"] > 0).thinned(MOST_POINTS)
        series.append(
            Series(page.translate(name), own["reynolds"], own["f_measured"] / own["f_theory"])
        )
    band = discussion.transition_band(runs, page)
    return page.figure(
        "against-theory", caption, "reynolds", "theory_ratio", *series, log="x", band=band
    )
