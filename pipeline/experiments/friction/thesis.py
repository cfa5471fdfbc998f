"""The tables and figures of the thesis that this experiment follows, in the thesis's order."""

from collections.abc import Iterator

import numpy as np

from pipeline.calculation.fitting import straight_line
from pipeline.calculation.runs import Runs
from pipeline.experiments.shared import pipe_flow, sanity
from pipeline.experiments.shared.naming import pipe_name, sheet_label
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, present
from pipeline.messages.text import Text, number, span, text, texts_of
from pipeline.reporting.document import Column, Series
from pipeline.reporting.document.composer import MOST_SERIES, Composer
from pipeline.vocabulary.catalogue import SMOOTH_BELOW

_t = texts_of("friction")

_GOOD_CORRELATION = 0.6  # the R above which the thesis calls a correlation good


def write(runs: Runs, page: Composer) -> None:
    is_smooth = runs["roughness"] < SMOOTH_BELOW
    ratios = runs["velocity_from_head"] * runs["area"] / runs["discharge"]
    if present(ratios).any():
        page.say(_t("found_velocity", span=span(ratios, number())))
    smooth = _write_wall_results("smooth", runs.where(is_smooth), page)
    rough = _write_wall_results("rough", runs.where(~is_smooth), page)
    page.heading(_t("comparison_heading"))
    for pipe in page.limit(rough, MOST_SERIES) if smooth else ():
        for name in ("velocity", "head_loss_darcy"):
            caption = _t(f"compare_{name}", pipe=pipe_name(pipe, page))
            series = _paired_series(page.limit(smooth, MOST_SERIES), pipe, name, page)
            page.figure(f"smooth-rough-{name}", caption, f"smooth_{name}", f"rough_{name}", *series)
    page.add_thesis_finding(regimes(runs))


def regimes(runs: Runs) -> Text:
    counts = {regime: (runs["regime"] == regime).sum() for regime in quantity("regime").choices}
    found = [_t(f"runs_{regime}", count=count) for regime, count in counts.items() if count]
    return _t("found_regimes", span=span(runs["reynolds"], number(".0f")), regimes=found)


def _write_wall_results(wall: str, runs: Runs, page: Composer) -> list[Runs]:
    """Add the thesis's tables and figures for the smooth or the rough pipes, and return those."""

    def table(name: str, *columns: str | Column) -> None:
        page.table(f"{name}-{wall}", _t(name, wall=_t(wall)), runs, "pipe", *columns)

    page.heading(_t(f"{wall}_heading"))
    pipes = page.limit(runs.by(*sanity.PIPES))
    taps = " ".join([*runs.numbered("head"), *runs.numbered("pressure")])
    read = page.reading_columns(runs, f"{pipe_flow.FLOW_READINGS} discharge {taps}")
    table(
        "readings",
        "diameter",
        *read,
        "head_difference pressure_difference",
        *page.reading_columns(runs, "time"),
    )
    table("velocity", "head_loss_measured discharge area velocity")
    table("discharge", "diameter area velocity_from_head discharge_from_head discharge")
    for pipe in pipes:
        timed = page.series(pipe, "velocity", "discharge", _t("timed"))
        from_head = page.series(pipe, "velocity", "discharge_from_head", _t("from_head"), "hollow")
        caption = _t("discharge_figure", pipe=pipe_name(pipe, page))
        page.figure(
            f"discharge-{file_name(pipe)}", caption, "velocity", "discharge", timed, from_head
        )
    table("reynolds", "diameter kinematic_viscosity velocity reynolds regime")
    table("factor", "reynolds relative_roughness f_blasius f_moody f_theory")
    table("loss", "length diameter velocity f_theory head_loss_darcy")
    for pipe in pipes:
        caption = _t("summary", pipe=pipe_name(pipe, page))
        page.table(f"summary-{file_name(pipe)}", caption, pipe, "velocity head_loss_darcy")
    for pipe in pipes:
        _loss_figure(pipe, page)
    return pipes


def file_name(pipe: Runs) -> str:
    return sheet_label(pipe).en or f"{pipe.first('diameter') * 1000:g} mm"


def _least_squares(x: Array, y: Array, label: str, look: int) -> Series | None:
    line, ends = straight_line(x, y), np.array([x.min(), x.max()])
    if line is None:
        return None
    return Series(label, ends, line.intercept + line.slope * ends, "line", look=look)


def _loss_figure(pipe: Runs, page: Composer) -> None:
    x, y, name = pipe["velocity"], pipe["head_loss_darcy"], pipe_name(pipe, page)
    line = straight_line(x, y)
    r = line.correlation if line else np.nan
    strength = text("choice.good" if abs(r) > _GOOD_CORRELATION else "choice.weak")
    points = page.series(pipe, "velocity", "head_loss_darcy", "Darcy-Weisbach", "hollow", look=0)
    fitted = _least_squares(
        x, y, page.translate(_t("least_squares", r=r, strength=strength)), look=0
    )
    file, caption = f"loss-{file_name(pipe)}", _t("loss_figure", pipe=name)
    figure = page.figure(file, caption, "velocity", "head_loss_darcy", points, fitted)
    if line:
        page.say(_t("line", pipe=name, figure=figure, strength=strength, **vars(line)))


def _paired_series(
    smooth: list[Runs], rough: Runs, name: str, page: Composer
) -> Iterator[Series | None]:
    """Plot each smooth pipe against the rough one, with their runs paired in order of discharge."""
    for look, pipe in enumerate(smooth):
        count = min(len(pipe), len(rough), 200)
        x, y = (runs.sorted("discharge").thinned(count)[name] for runs in (pipe, rough))
        yield Series(page.translate(pipe_name(pipe, page)), x, y, "hollow", look=look)
        yield _least_squares(x, y, "", look)
