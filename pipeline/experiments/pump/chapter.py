"""The chapter: what head does the pump give, for what power, and where does it work best?"""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.pump import performance
from pipeline.experiments.pump.calculation import SYSTEM
from pipeline.experiments.pump.curves import POINTS_ON_A_CURVE, curve, speeds, system_head
from pipeline.experiments.shared import method
from pipeline.experiments.shared.naming import Named, in_group
from pipeline.messages.text import Text, Wording, texts_of
from pipeline.reporting.document import Sketch
from pipeline.reporting.document.canvas import Canvas
from pipeline.reporting.document.citing import together
from pipeline.reporting.document.composer import Composer

_t = texts_of("pump")

_SYSTEM_CURVE_TOP = 1.2  # times the highest head. Drawn higher, it would flatten the pump's curve.
_READ = (
    "discharge suction_pressure vacuum_pressure suction_head vacuum_head delivery_pressure "
    "delivery_head pressure_rise stated_head speed torque voltage current shaft_power "
    "electric_power input_power"
)


def write(runs: Runs, page: Composer) -> None:
    page.begin("rig")
    figure = page.sketch(_t("rig_figure"), _draw_sketch(runs, page))
    page.say(_t("rig", figure=figure), method.fluid(runs, page))
    page.begin("method")
    _write_method(runs, page)
    page.begin("results")
    read = [*method.flow_readings(runs, page), *page.reading_columns(runs, _READ)]
    readings = page.table("readings", _t("readings"), runs, *read)
    worked = "speed discharge velocity pump_head hydraulic_power input_power efficiency"
    table = page.table(
        "performance",
        _t("performance"),
        runs,
        worked,
        "overall_efficiency" * runs.has("shaft_power"),
    )
    every = [(in_group(name, speed), speed) for name, speed in speeds(runs, page)]
    figures = [_figure(name, every, page) for name in ("pump_head", "input_power", "efficiency")]
    page.say(
        _t("results_intro", readings=readings, table=table),
        _t("curves_show", figure=together("figure", figures)),
    )
    page.begin("discussion")
    page.summarise(_t("aim"))
    performance.discuss(every, runs, table, page)
    page.summarise(_t("head_shows", figure=figures[0]))


def _write_method(runs: Runs, page: Composer) -> None:
    method.flow(runs, page, has_regimes=False)
    heads = "suction_level delivery_level gauge_rise outlet_velocity velocity_head_rise pump_head"
    powers = "hydraulic_power shaft_power electric_power efficiency"
    page.say(
        _t("head_as_read")
        if runs.has("stated_head")
        else method.sentence("pump.head_method", runs, page, heads),
        method.sentence("pump.power_method", runs, page, powers),
        _describe_efficiency(runs),
        _t("fit_method"),
    )


def _describe_efficiency(runs: Runs) -> Wording:
    """Say whether the efficiency is the pump's own, or that of the pump with its motor."""
    if not runs.has("efficiency"):
        return _t("no_power")
    if runs.has("shaft_power"):
        return _t("whose_pump")
    return _t("whose_set" if runs.has("electric_power") else "whose_unknown")


def _figure(y: str, every: Sequence[Named], page: Composer) -> Text:
    series = []
    for look, (name, speed) in enumerate(every):
        label = name if len(every) > 1 or speed.has("system_head") else ""
        series.append(page.series(speed, "discharge", y, label, look=look))
        if fitted := curve(speed, y):
            flows = np.linspace(
                speed["discharge"].min(), speed["discharge"].max(), POINTS_ON_A_CURVE
            )
            series.append(page.line("", flows, fitted(flows), look))
    first = every[0][1]
    if y == "pump_head" and first.has("system_head"):
        flows = np.linspace(0, max(s["discharge"].max() for _, s in every), POINTS_ON_A_CURVE)
        heads = system_head(flows, *map(first.first, SYSTEM))
        shown = heads <= _SYSTEM_CURVE_TOP * max(speed["pump_head"].max() for _, speed in every)
        series.append(page.line(_t("system"), flows[shown], heads[shown], look=len(every)))
    return page.figure(y, _t(f"{y}_figure"), "discharge", y, *series)


def _draw_sketch(runs: Runs, page: Composer) -> Sketch:
    canvas = Canvas(page)
    canvas.pipe(12, (60, 0), (190, 0))
    canvas.pipe(9, (214, 0), (214, 60), (350, 60))
    canvas.circle(200, 0, 20)
    canvas.circle(200, 0, 5, "black")
    canvas.arrow((34, 0), (56, 0))
    canvas.arrow((354, 60), (376, 60))
    canvas.gauge((140, 6), (140, 28), "1")
    canvas.gauge((255, 64.5), (255, 88), "2")
    canvas.valve(315, 60)
    canvas.write(canvas.size("diameter", runs["diameter"]), 110, -20)
    canvas.write(canvas.size("outlet_diameter", runs["outlet_diameter"], "D₂"), 228, 38, align=0)
    canvas.write(canvas.size("gauge_height", runs["gauge_height"], "z₂ − z₁"), 205, 84, align=1)
    canvas.write(canvas.size("speed", runs["speed"]), 228, -12, align=0)
    return canvas.sketch()
