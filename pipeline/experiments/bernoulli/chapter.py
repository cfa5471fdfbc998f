"""The chapter: how nearly is the total head kept along the duct, and where is it lost?"""

from collections.abc import Iterator

import numpy as np

from pipeline.calculation.fitting import Estimate
from pipeline.calculation.runs import Runs
from pipeline.experiments.bernoulli import total_head
from pipeline.experiments.bernoulli.calculation import FLOWS
from pipeline.experiments.shared import Outcome, method
from pipeline.experiments.shared.naming import Named, in_group
from pipeline.glossary import quantity
from pipeline.messages.text import Text, Wording, joined, texts_of
from pipeline.reporting.document import Series, Sketch
from pipeline.reporting.document.canvas import Canvas, stretched
from pipeline.reporting.document.citing import together
from pipeline.reporting.document.composer import MOST_SERIES, Composer

_t = texts_of("bernoulli")

_MOST_TAPS_DRAWN = 16


def flows(runs: Runs, page: Composer) -> Iterator[Named]:
    for each in page.limit(runs.by(*FLOWS), MOST_SERIES):
        name = joined(["Q", page.amount_of(each, "discharge")], " = ")
        yield name, each.sorted("tap_order")


def outcomes(runs: Runs, page: Composer) -> Iterator[Outcome]:
    for name, flow in flows(runs, page):
        loss = Estimate(total_head.whole_loss(flow))
        yield Outcome(flow, name, "head_loss", loss, is_fitted=False)
        if recovery := total_head.recovery(flow):
            yield Outcome(flow, name, "recovery", recovery, is_fitted=False)


def write(runs: Runs, page: Composer) -> None:
    page.begin("rig")
    every = [(in_group(name, flow), flow) for name, flow in flows(runs, page)]
    figure = page.sketch(_t("rig_figure"), _draw_sketch(every[0][1], page))
    page.say(_t("rig", figure=figure), method.fluid(runs, page))
    page.begin("method")
    method.flow(runs, page, "diameter", has_regimes=False)
    heads = "pressure_head piezometric_head velocity_head total_head loss_from_last"
    page.say(
        method.sentence("bernoulli.heads_method", runs, page, heads),
        method.sentence("bernoulli.recovery_method", runs, page, "recovery"),
        method.sentence("bernoulli.probe_method", runs, page, "probe_velocity"),
    )
    page.begin("results")
    read = [
        *method.flow_readings(runs, page),
        *page.reading_columns(runs, "discharge pressure static_head pressure_head probe_head"),
    ]
    readings = page.table("readings", _t("readings"), runs, "tap distance diameter", *read)
    worked = "tap velocity reynolds piezometric_head velocity_head total_head loss_from_last"
    table = page.table("heads", _t("heads"), runs, worked)
    figures = [_grade_lines(name, flow, page) for name, flow in every]
    lines = together("figure", figures)
    page.say(_t("results_intro", readings=readings, table=table), _t("lines_show", figure=lines))
    page.begin("discussion")
    page.summarise(_t("aim"))
    total_head.discuss([flow for _, flow in every], page)
    if runs.has("probe_ratio"):
        total_head.discuss_probe(runs, page)
    page.summarise(_t("heads_show", figure=figures[0]))


def _x_name(flow: Runs) -> str:
    return "distance" if flow.has("distance") else "tap_order"


def _grade_lines(name: Wording, flow: Runs, page: Composer) -> Text:
    x, axis = _x_name(flow), np.nan_to_num(flow["elevation"])
    ends, level = flow[x][[0, -1]], np.full(2, flow.first("total_head"))
    top, bottom = (axis + side * flow["diameter"] / 2 for side in (1, -1))
    return page.figure(
        "grade-lines",
        _t("lines_figure", name=name),
        x,
        "head",
        page.series(flow, x, "total_head", _t("energy_line"), "joined"),
        page.series(flow, x, "piezometric_head", _t("hydraulic_line"), "joined"),
        page.series(flow, x, "probe_head", quantity("probe_head").label, "hollow"),
        page.line(_t("no_loss"), ends, level),
        Series(page.translate(_t("duct_wall")), flow[x], top, "guide"),
        Series("", flow[x], bottom, "guide"),
    )


def _draw_sketch(flow: Runs, page: Composer) -> Sketch:
    canvas, flow = Canvas(page), flow.thinned(_MOST_TAPS_DRAWN)
    xs = stretched(flow[_x_name(flow)], 80, 330)
    halves = 18 * flow["diameter"] / flow["diameter"].max()
    canvas.duct((55, *xs, 355), (halves[0], *halves, halves[-1]))
    canvas.arrow((28, 0), (50, 0))
    levels = stretched(flow["piezometric_head"], 28, 72)
    for x, half, level, tap, order in zip(
        xs, halves, levels, flow["tap"], flow["tap_order"], strict=True
    ):
        canvas.piezometer(x, half, level - half, 80 - half, tap[:3] or f"{order:.0f}")
    canvas.write(canvas.size("diameter", flow["diameter"]), 200, -34)
    return canvas.sketch()
