"""The main figure and results, quick enough to be made again at each change."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared import Experiment, Overlay
from pipeline.glossary import quantity
from pipeline.inputs.options import Options
from pipeline.messages.text import text
from pipeline.reduction.results import Reduction
from pipeline.reporting.document import Figure, Series, Table
from pipeline.reporting.document.composer import MOST_POINTS, Composer, first_few
from pipeline.reporting.formats.figures.painter import draw_with_points

_ON_SCREEN = Options(figure_width=0.112, figure_height=0.072)  # m, to fit beside the grid


@dataclass(frozen=True)
class Plot:
    caption: str
    svg: bytes
    points: list[tuple[int, float, float]]
    """Each run's number, and its position as fractions of the picture's width and height."""


def _composer(reduction: Reduction, lang: str) -> Composer:
    """Use the report's units, but not its sizes and fonts, which are meant for paper."""
    own = reduction.readings.options
    options = replace(_ON_SCREEN, lang=lang, source=own.source, units=own.units)
    return Composer(options, units=reduction.experiment.units)


@np.errstate(all="ignore")
def plot(reduction: Reduction, lang: str) -> Plot | None:
    page, runs = _composer(reduction, lang), reduction.runs
    overlay = _axes_with_data(reduction.experiment, runs)
    x, y = overlay.x, overlay.y
    caption = text("report.against", y=quantity(y).label, x=quantity(x).label)
    subjects = [(name, _drawable_runs(own, overlay)) for name, own in overlay.subjects(runs, page)]
    shown, caption = first_few([each for each in subjects if len(each[1])], caption)
    series = [page.series(own, x, y, name, look=at) for at, (name, own) in enumerate(shown)]
    theory: list[Series] = [
        page.theory_curve(own, x, overlay.theory, look=at)
        for at, (_, own) in enumerate(shown)
        if own.has(overlay.theory)
    ]
    if theory:
        key = "web.with_lines" if theory[0].kind == "line" else "web.with_hollow"
        caption = text(key, caption=caption)
    page.figure("main", caption, x, y, *theory, *series, log=overlay.log)
    figure = next((block for block in page.blocks if isinstance(block, Figure)), None)
    if not figure:
        return None
    svg, places = draw_with_points(figure, page.options)
    points = [
        (run, across, down)
        for (_, own), shares in zip(shown, places[-len(shown) :], strict=True)
        for run, (across, down) in zip(own.numbers.tolist(), shares.tolist(), strict=True)
    ]
    return Plot(figure.caption, svg, sorted(points))


def _axes_with_data(experiment: Experiment, runs: Runs) -> Overlay:
    overlay = experiment.overlay
    pairs = [(overlay.x, overlay.y), *experiment.other_axes]
    x, y = next((pair for pair in pairs if len(runs.having(*pair))), pairs[0])
    return overlay if (x, y) == pairs[0] else Overlay(x, y, lambda runs, page: [("", runs)])


def _drawable_runs(runs: Runs, overlay: Overlay) -> Runs:
    runs = runs.having(overlay.x, overlay.y)
    for axis in overlay.log:
        runs = runs.where(runs[getattr(overlay, axis)] > 0)
    return runs.thinned(MOST_POINTS)


@np.errstate(all="ignore")
def results(reduction: Reduction, lang: str) -> tuple[Table, list[int]] | None:
    """Make the table of the main results, and list each row's run."""
    page, experiment = _composer(reduction, lang), reduction.experiment
    runs, overlay = (
        experiment.headline.select(reduction.runs),
        _axes_with_data(experiment, reduction.runs),
    )
    main, headline = overlay.y, reduction.names(experiment.headline)
    if overlay is not experiment.overlay:
        runs, headline = reduction.runs, [overlay.x, *headline]
    measured = (comparison.inputs[0] for comparison in reduction.comparisons[:1])
    names = dict.fromkeys((*headline, *measured, main))
    columns = [
        page.uncertain_column(name, runs[name], runs.expanded_uncertainty(name))
        if name == main and (runs.standard_uncertainty(name) > 0).any()
        else page.column(name, runs[name])
        for name in names
        if name != "group"
    ]
    page.table("results", "", runs, *columns)
    table = next((block for block in page.blocks if isinstance(block, Table)), None)
    return (table, runs.numbers.tolist()) if table else None
