"""The chapter: do the gauges read what the energy equation predicts, and what does that assume?"""

import numpy as np

from pipeline.calculation.expression import Symbol
from pipeline.calculation.recalculation import recalculated
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Step
from pipeline.experiments.shared import method
from pipeline.experiments.water_main import sketch
from pipeline.experiments.water_main.calculation import (
    COUNTED_FITTINGS,
    ENERGY_EQUATION,
    METER_ERROR,
    MOST_DEVIATION,
    deviation,
)
from pipeline.experiments.water_main.thesis import (
    drop_by_cause,
    named_points,
    reach_table,
    show_whole_drop,
    worst_gauge,
)
from pipeline.inputs.readings import Array
from pipeline.messages.text import Text, number, span, text, texts_of
from pipeline.reporting.document import Series
from pipeline.reporting.document.citing import together
from pipeline.reporting.document.composer import MOST_POINTS, MOST_SERIES, Composer, Row

_t = texts_of("water-main")


_SLIGHT_SHARE = 0.1  # of the friction loss, which is itself uncertain by this much


def write(runs: Runs, page: Composer) -> None:
    page.begin("rig")
    figure = page.sketch(_t("rig_figure"), sketch.draw(runs, page))
    table = reach_table(
        "pipes", runs, page, "length diameter roughness", *COUNTED_FITTINGS, "other_k"
    )
    page.say(_t("rig", count=len(runs), figure=figure, table=table), method.fluid(runs, page))
    page.begin("method")
    _write_method(runs, page)
    page.begin("results")
    pressures = "pressure pressure_predicted pressure_deviation"
    table = page.table(
        "points", _t("points"), runs, "point elevation discharge velocity", pressures
    )
    lost = "reynolds f_theory head_loss_darcy head_loss_minor pressure_loss"
    page.say(_t("points_intro", table=table))
    page.say(_t("reaches_intro", table=reach_table("reach_losses", runs, page, lost)))
    page.say(_t("grades_show", figure=page.cite("figure", "grade-lines")))
    page.begin("discussion")
    page.summarise(_t("aim", count=len(runs)))
    _compare_with_gauges(runs, table, page)
    shown = _discuss_draw_off(runs, page)
    _discuss_causes(runs, page)
    page.aside(_t("network"))
    page.summarise(_t("prediction_shows", figure=shown))


def _compare_with_gauges(runs: Runs, table: Text, page: Composer) -> None:
    page.heading(_t("gauges_heading"), 2)
    if worst := worst_gauge(runs):
        percent, point = worst.first("pressure_deviation"), worst.first("point")
        is_lower = worst.first("pressure") < worst.first("pressure_predicted")
        key = "predicts" if percent <= MOST_DEVIATION else "too_low" if is_lower else "too_high"
        page.say(page.add_finding(f"water-main.{key}", percent=percent, point=point, table=table))
    rises = (np.diff(runs["pressure"]) > 0) & (np.diff(runs["pressure_predicted"]) > 0)
    if (downhill := rises & (np.diff(runs["elevation"]) < 0)).any():
        points = list(runs["point"][1:][downhill][:MOST_SERIES])
        page.say(_t("downhill", points=points, figure=page.cite("figure", "grade-lines")))


def _discuss_causes(runs: Runs, page: Composer) -> None:
    parts = drop_by_cause(runs)
    table, figure = show_whole_drop("causes", runs, page)
    amounts = {cause: page.amount("pressure_fall", part) for cause, part in parts.items()}
    largest = max(("friction", "fittings", "height"), key=parts.__getitem__)
    page.heading(_t("drop_heading"), 2)
    page.say(
        _t("drop_parts", table=table, figure=figure, **amounts),
        page.add_finding(f"water-main.most_by_{largest}", **amounts),
        _t("fittings_slight") if 0 < parts["fittings"] < _SLIGHT_SHARE * parts["friction"] else "",
    )


def _write_method(runs: Runs, page: Composer) -> None:
    method.flow(runs, page)
    kinds = [
        (k, loss) for count, (k, loss, _) in COUNTED_FITTINGS.items() if np.nansum(runs[count])
    ]
    formulas = " ".join(name for pair in kinds for name in pair)
    steps = (runs.calculation.step(k, 0) for k, _ in kinds)
    is_tabled = any(isinstance(step, Step) and not step.arguments for step in steps)
    page.say(
        *method.friction_law(runs, page),
        method.darcy(runs, page),
    )
    page.say(
        _t("minor_method", equations=method.equations(runs, page, f"{formulas} head_loss_other"))
        if kinds or runs.has("other_k")
        else "",
        _t("by_table", source=page.cite_source("epanet")) if is_tabled else "",
    )
    energy = method.add_equation(Symbol("pressure_change"), ENERGY_EQUATION.tree, page)
    page.say(_t("energy_method", equations=energy))


def _predicted_pressures(runs: Runs, carried: dict[float, float]) -> Array:
    """Predict the pressures for water that leaves along each reach.

    ``carried`` maps a fraction of the reach's outflow to a weight. The reach's loss is the weighted
    sum of its losses after each such fraction has left.
    """
    outflow = np.nan_to_num(runs["outflow"])
    lost = np.zeros(len(runs))
    for part, weight in carried.items():
        left = {"discharge": runs["discharge"] - part * outflow}
        lost += weight * recalculated(runs, left, "pressure_loss")["pressure_loss"]
    spared = np.nan_to_num(runs["pressure_loss"] - lost)
    return runs["pressure_predicted"] + np.cumsum(spared) - spared


def _discuss_draw_off(runs: Runs, page: Composer) -> Text:
    """Discuss the water that leaves the main, if any. Return the figure of the pressures."""
    gone = np.nansum(runs["outflow"])
    series = [
        named_points(runs, "pressure", text("report.measured"), "marks", page),
        page.series(runs, "chainage", "pressure_predicted", _t("predicted"), "line", look=1),
    ]
    if gone > METER_ERROR * runs.first("discharge"):
        # Simpson's rule, for water that leaves evenly along a reach.
        ways = {"inlet": {0.0: 1.0}, "even": {0: 1 / 6, 0.5: 4 / 6, 1: 1 / 6}, "outlet": {1.0: 1.0}}
        predicted = {way: _predicted_pressures(runs, carried) for way, carried in ways.items()}
        every = len(runs) // MOST_POINTS + 1
        series[1:] = [
            page.line(_t(f"way_{way}"), runs["chainage"][::every], values[::every], look)
            for look, (way, values) in enumerate(predicted.items(), 1)
        ]
        _discuss_range(runs, predicted, page)
    return page.figure("prediction", _t("pressures_figure"), "chainage", "pressure", *series)


def _discuss_outflow(runs: Runs, page: Composer) -> tuple[float, Text]:
    """Say how much water leaves. Return its percentage of the inflow, and its table."""
    gone, inflow = np.nansum(runs["outflow"]), runs.first("discharge")
    percent = 100 * gone / inflow
    row: Row = {
        ("discharge", _t("inflow")): inflow,
        ("outflow", _t("gone")): gone,
        "share": percent,
    }
    balance = page.summary_table("balance", _t("balance"), [row])
    some = runs.thinned(MOST_POINTS)
    flows = Series("", some["chainage"], some["discharge"], "joined")
    figure = page.figure("draw-off", _t("discharge"), "chainage", "discharge", flows)
    tables = together("table", [balance, page.cite("table", "outflow")])
    page.heading(_t("outflow_heading"), 2)
    fields = {"amount": page.amount("outflow", gone), "percent": percent}
    page.say(page.add_finding("water-main.found_outflow", figure=figure, table=tables, **fields))
    return percent, balance


def _discuss_range(runs: Runs, predicted: dict[str, Array], page: Composer) -> None:
    """Say how much the prediction depends on where along each reach the water leaves."""
    later = np.arange(len(runs)) > 0
    gaps = {way: deviation(values, runs["pressure"])[later] for way, values in predicted.items()}
    worst = {way: np.fmax.reduce(each) for way, each in gaps.items()}
    rows: list[Row] = [
        {
            ("cause", _t("way")): _t(f"way_{way}"),
            ("pressure_predicted", _t("at_last", point=runs["point"][-1])): values[-1],
            ("pressure_deviation", _t("worst")): worst[way],
        }
        for way, values in predicted.items()
    ]
    table = page.summary_table("assumptions", _t("ways_table"), rows)
    percent, balance = _discuss_outflow(runs, page)
    ends = np.array([values[-1] for values in predicted.values()])
    said = [
        _t("rests_on", percent=percent, table=balance),
        page.add_finding(
            "water-main.found_range",
            point=runs["point"][-1],
            span=page.range("pressure_predicted", ends),
            table=table,
        ),
    ]
    if np.isfinite(worst["inlet"]):
        best = min(worst, key=worst.__getitem__)
        said.append(_t("found_gaps", span=span(worst.values(), number(".1f", " %"))))
        said.append(_t("believe_gauges", way=_t(f"way_{best}")))
    page.heading(_t("range_heading"), 2)
    page.say(*said)
