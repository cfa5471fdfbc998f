"""The chapter: what discharge goes with each reading of the meter, and how sure is it?"""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.fitting import Estimate, has_trend
from pipeline.calculation.runs import Runs
from pipeline.experiments.meter import sketch
from pipeline.experiments.meter.calculation import broken_limits, in_standard
from pipeline.experiments.meter.calibration import (
    Calibration,
    attach_settings,
    calibrations,
    fitted_coefficient,
    named_meters,
)
from pipeline.experiments.shared import method
from pipeline.experiments.shared.naming import Named
from pipeline.experiments.shared.trends import trend
from pipeline.messages.text import Text, Wording, joined, rounded, text, texts_of
from pipeline.reporting.document import Series
from pipeline.reporting.document.citing import cite, together
from pipeline.reporting.document.composer import MOST_SERIES, Composer, Row, first_few

_t = texts_of("meter")

_USUAL_COEFFICIENTS = {"venturi": (0.9, 1), "nozzle": (0.9, 1), "orifice": (0.55, 0.75)}
_DIFFUSER_LOSES = 0.35  # a venturi loses less than this share of its drop, and an orifice more
_NEAR_IDEAL = 0.06  # of the ideal exponent. A coefficient that drifts a little explains this.
_TAPS = "head_1 head_2 head_3 head_difference pressure_1 pressure_2 pressure_3 pressure_difference"


def write(runs: Runs, page: Composer) -> None:
    page.begin("rig")
    meters = named_meters(runs, page)
    figure = page.sketch(_t("rig_figure"), sketch.draw(meters, page))
    page.say(_t("rig", figure=figure), method.fluid(runs, page))
    page.begin("method")
    _write_method(runs, page)
    page.begin("results")
    read = page.reading_columns(runs, f"discharge {_TAPS} indicated_discharge weir_head")
    readings = page.table(
        "readings", _t("readings"), runs, "meter_type", *method.flow_readings(runs, page), *read
    )
    worked = "discharge reynolds head_drop ideal_discharge expansibility discharge_coefficient"
    results = page.table(
        "results", _t("results"), runs, worked, "permanent_loss loss_share indication_error"
    )
    page.say(_t("results_intro", readings=readings, results=results))
    page.begin("discussion")
    page.summarise(_t("aim"))
    shown = cite("figure")
    if throats := [each for each in meters if each[1].has("discharge_coefficient")]:
        shown = _discuss_coefficients(throats, page)
    page.heading(_t("loss_heading"), 2)
    for name, meter in (each for each in meters if each[1].has("loss_share")):
        share = page.range_of(meter, "loss_share")
        page.say(
            page.add_finding("meter.loses", name=name, share=share, table=results),
            _explain_loss(meter),
        )
    points = _discuss_calibration(list(calibrations(runs, page)), runs, page)
    page.summarise(
        _t("coefficient_shows", figure=shown) if throats else _t("points_show", figure=points)
    )


def _write_method(runs: Runs, page: Composer) -> None:
    method.flow(runs, page, has_regimes=False)
    ideal = "diameter_ratio throat_area ideal_discharge discharge_coefficient"
    page.say(
        *method.measured_drop(runs, page, "head_drop"),
        method.sentence("meter.ideal_method", runs, page, ideal),
        method.sentence(
            "meter.gas_method", runs, page, "inlet_pressure pressure_ratio expansibility"
        ),
        method.sentence("meter.loss_method", runs, page, "permanent_loss loss_share"),
        method.sentence("meter.error_method", runs, page, "indication_error"),
        _t("fit_method"),
    )


def _discuss_coefficients(meters: Sequence[Named], page: Composer) -> Text:
    """Discuss each meter's coefficient, and return the citation of their figure."""
    shown, caption = first_few(meters, _t("coefficient_figure"))
    x = "reynolds" if all(meter.has("reynolds") for _, meter in shown) else "discharge"
    series = []
    for look, (name, meter) in enumerate(shown):
        series.append(page.series(meter, x, "discharge_coefficient", name, look=look))
        standard = meter.where(in_standard(meter))
        series.append(page.series(standard, x, "standard_coefficient", "ISO 5167", "line", look))
    figure = page.figure("coefficient", caption, x, "discharge_coefficient", *series)
    page.heading(_t("coefficient_heading"), 2)
    rows: list[Row] = [
        {
            "meter_name": name,
            "count": len(own),
            "fitted_coefficient": page.cached(fitted_coefficient, own),
        }
        for name, own in ((name, meter.having("discharge_coefficient")) for name, meter in meters)
    ]
    table = page.summary_table("mean-coefficient", _t("mean_table"), rows)
    means: list[Wording] = []
    for name, meter in meters:
        meter = meter.having("discharge_coefficient")
        fitted = page.cached(fitted_coefficient, meter) or Estimate(np.nan)
        mean = page.amount("fitted_coefficient", fitted)
        page.say(
            "" if means else _t("coefficient_intro", figure=figure, table=table),
            page.add_finding("meter.found_coefficient", name=name, mean=mean),
            _explain_coefficient(meter, fitted.value),
            _describe_drift(meter),
            _compare_with_standard(meter, page),
        )
        means.append(_t("mean_of", name=name, mean=mean))
    page.summarise(_t("means_in_short", means=means[: len(shown)]))
    return figure


def _explain_coefficient(meter: Runs, coefficient: float) -> Wording:
    if coefficient > 1:
        return _t("why_above_one")
    if (kind := meter.first("meter_kind")) not in _USUAL_COEFFICIENTS:
        return ""
    least, most = _USUAL_COEFFICIENTS[kind]
    if not least <= coefficient <= most:
        return _t("why_unusual")
    return _t("why_contracts" if kind == "orifice" else "why_guided")


def _describe_drift(meter: Runs) -> Wording:
    flows, coefficients = np.log(meter["discharge"]), np.log(meter["discharge_coefficient"])
    if not has_trend(flows, coefficients):
        return ""
    is_guided = meter.first("meter_kind") in ("venturi", "nozzle")
    rises = trend(flows, meter["discharge_coefficient"], least=0) == "rises"
    return _t("drifts_up" if is_guided and rises else "drifts")


def _explain_loss(meter: Runs) -> Wording:
    kind, shares = meter.first("meter_kind"), meter.having("loss_share")["loss_share"]
    if kind == "venturi" and 0 < shares.min() <= shares.max() < _DIFFUSER_LOSES:
        return _t("why_regained")
    if kind in ("orifice", "nozzle") and _DIFFUSER_LOSES < shares.min() <= shares.max() < 1:
        return _t("why_lost")
    return ""


def _compare_with_standard(meter: Runs, page: Composer) -> Wording:
    if not meter.has("meter_kind") or not meter.has("throat_diameter"):
        return _t("unnamed") if meter.has("throat_diameter") else ""
    kind, holds = meter.first("meter_kind"), in_standard(meter)
    source, limits = page.cite_source("iso_5167"), joined(broken_limits(meter), "; ")
    if not holds.any():
        return _t("not_standard", source=source, limits=limits)
    values = page.range("standard_coefficient", meter["standard_coefficient"][holds])
    build, count = _t(f"{kind}_build"), int(holds.sum())
    said = _t("standard", source=source, values=values, build=build, count=count)
    return said if holds.all() else joined([said, _t("rest_not_standard", limits=limits)], " ")


def _discuss_calibration(found: Sequence[Calibration], runs: Runs, page: Composer) -> Text:
    """Discuss each calibration, and return the citation of their figures."""
    page.heading(_t("calibration_heading"), 2)
    if not found:
        reading = next(filter(runs.has, ("head_drop", "indicated_discharge", "weir_head")))
        points = page.series(runs, reading, "discharge")
        figure = page.figure("calibration", _t("points_figure"), reading, "discharge", points)
        page.say(page.add_finding("meter.too_few", figure=figure))
        return figure
    figures = together("figure", [_calibration_figure(each, page) for each in found])
    table = page.summary_table(
        "calibration", _t("calibration_table"), [_row(each, page) for each in found]
    )
    laws: list[Wording] = []
    for each in found:
        ideal, exponent = each.ideal_exponent, page.amount("meter_exponent", each.exponent)
        is_near = abs(each.exponent.value - ideal) <= _NEAR_IDEAL * ideal
        is_within = abs(each.exponent.value - ideal) <= each.exponent.expanded
        key = "near" if is_near else "loose" if is_within else "other"
        law = _t("law", name=each.name, exponent=exponent)
        page.say(
            "" if laws else _t("calibration_intro", figure=figures, table=table),
            _t(f"exponent_{key}", law=law, ideal=rounded(ideal, 2)),
            _t(f"why_{each.reading.replace('pressure', 'head')}") if is_near else "",
        )
        page.add_finding(
            "meter.calibrated",
            name=each.name,
            scale=rounded(each.shown_scale(page), 4),
            exponent=rounded(each.exponent.value, 4),
            discharge=page.unit("discharge"),
            unit=page.unit(each.reading),
            span=page.range_of(each.runs, each.reading),
        )
        laws.append(_t("mean_of", name=each.name, mean=exponent))
    page.summarise(_t("laws_in_short", exponents=laws[:MOST_SERIES]))
    attach_settings(found, page)
    return figures


def _row(found: Calibration, page: Composer) -> Row:
    units = [page.unit(name) for name in ("discharge", found.reading)]
    return {
        "meter_name": found.name,
        "count": len(found.runs),
        ("meter_name", _t("scale")): rounded(found.shown_scale(page), 4),
        ("meter_name", _t("units")): joined(units, "; "),
        "meter_exponent": found.exponent,
        ("share", _t("standard_uncertainty")): 100 * found.standard,
    }


def _calibration_figure(found: Calibration, page: Composer) -> Text:
    runs, reading = found.runs, found.reading
    along = np.geomspace(runs[reading].min(), runs[reading].max(), 40)
    fitted = _t("fitted_line", exponent=found.exponent.value)
    return page.figure(
        "calibration",
        _t("calibration_figure", name=found.name),
        reading,
        "discharge",
        page.series(runs, reading, "discharge", text("report.measured"), look=0),
        page.line(fitted, along, found.discharge(along), look=0),
        Series(page.translate(_t("equal")), along, along, "guide")
        if reading == "indicated_discharge"
        else None,
    )
