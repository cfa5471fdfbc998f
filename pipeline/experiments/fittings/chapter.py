"""The chapter: what is each fitting's K, why do they differ, and do they match the handbook?"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.calculation.fitting import Estimate, has_trend
from pipeline.calculation.runs import Runs
from pipeline.experiments.fittings import ranking, sketch
from pipeline.experiments.fittings.calculation import COCKS
from pipeline.experiments.fittings.ranking import Fitted
from pipeline.experiments.fittings.supplement import by_opening, fitted_k, k_line, without_straight
from pipeline.experiments.shared import method
from pipeline.experiments.shared.diagnosis.section import discuss_departures
from pipeline.experiments.shared.naming import named_pipes, names_of
from pipeline.experiments.shared.trends import K_TOLERANCE
from pipeline.inputs.readings import present
from pipeline.messages.text import Text, joined, number, text, texts_of
from pipeline.reporting.document import Series
from pipeline.reporting.document.citing import cite, together
from pipeline.reporting.document.composer import Composer, Row, batches, first_few

_t = texts_of("fittings")

_MOST_BARS = 6  # fittings in one figure, so that their names have room
_WIDE_RANGE = 30  # the greatest K over the least, from which the figure needs a logarithmic axis
_FEWEST_FOR_TREND = 4  # runs, so that a line through them leaves two degrees of freedom


def write(runs: Runs, page: Composer) -> None:
    page.begin("rig")
    every, minor = named_pipes(runs, page), without_straight(runs)
    shown, caption = first_few(every, _t("rig_figure"))
    figure = page.sketch(caption, sketch.draw(shown, page))
    page.say(_t("rig", names=names_of(every), figure=figure), method.fluid(runs, page))
    page.begin("method")
    _write_method(runs, minor, page)
    page.begin("results")
    page.say(
        _t(
            "readings_intro",
            reynolds=page.range_of(runs, "reynolds"),
            table=page.cite("table", "readings"),
        ),
        _t("coefficients_intro", table=page.cite("table", "coefficients")),
        _t("straight_intro", table=page.cite("table", "straight")),
    )
    fittings = named_pipes(minor, page)
    settings = by_opening(fittings, page)
    fitted = [Fitted(name, own, k) for name, own in settings if (k := page.cached(fitted_k, own))]
    table = page.cite("table", "fitted-k")
    page.say(_t("slopes_intro", table=table, figure=_slope_figures(fitted, page)) if fitted else "")
    page.begin("discussion")
    page.summarise(_t("aim"))
    if fitted:
        ranking.discuss(fitted, fittings, table, page)
        _compare_with_handbook(fitted, minor, page)
        _discuss_constancy(fitted, page)
    straight = [(name, own) for name, own in every if own.has("f_measured")]
    page.summarise(*discuss_departures(straight, page, cite("figure")))


def _write_method(runs: Runs, minor: Runs, page: Composer) -> None:
    method.flow(runs, page)
    has_two_bores = (runs["diameter"] != runs["outlet_diameter"]).any()
    page.say(
        *method.measured_drop(runs, page, "head_drop"),
        _t(
            "loss_method" if has_two_bores else "same_bore_method",
            equations=method.equations(runs, page, "head_loss_measured"),
        ),
    )
    laws = method.friction_law(runs, page)
    if runs.has("length"):
        laws.append(method.darcy(runs, page, "head_loss_darcy f_measured"))
    page.say(*laws)
    if not len(minor):
        return
    page.say(
        _t("reference_with_friction" if minor.has("length") else "reference"),
        _t(
            "k_method",
            equations=method.equations(minor, page, "head_loss_minor velocity_head k_measured"),
        ),
        _t("length_method", equations=method.equations(minor, page, "equivalent_length")),
    )
    _describe_handbook(minor, page)


def _describe_handbook(minor: Runs, page: Composer) -> None:
    """Say where the handbook's values come from: formulas, a table, or the plug cock's curve."""
    kinds, origin = minor["fitting_kind"], minor.readings.inputs.get("handbook_k")
    is_tabled = (
        origin
        and origin.origin.kind == "assumed"
        and present(minor.readings["handbook_k"][minor.rows]).any()
    )
    is_cock = np.isin(kinds, COCKS) & present(minor["handbook_k"]) & present(minor["valve_angle"])
    computed = minor.was_computed("handbook_k")
    page.say(
        _t("handbook_formulas", equations=method.equations(minor, page, "handbook_k")),
        _t("by_crane", source=page.cite_source("crane"))
        if (computed & (minor["diameter"] != minor["outlet_diameter"])).any()
        else "",
        _t("by_table", source=page.cite_source("epanet"))
        if is_tabled and (~computed & ~is_cock & present(minor["handbook_k"])).any()
        else "",
        _t("by_cock") if is_tabled and is_cock.any() else "",
    )


def _slope_figures(fitted: Sequence[Fitted], page: Composer) -> Text:
    figures = []
    for batch in batches([each for each in fitted if len(each.runs) > 1]):
        series = []
        for look, (name, own, k) in enumerate(batch):
            series.append(k_line("", k.value, own, page, look))
            series.append(page.series(own, "velocity_head", "head_loss_minor", name, look=look))
        figures.append(
            page.figure("slopes", _t("slopes_figure"), "velocity_head", "head_loss_minor", *series)
        )
    return together("figure", figures)


def _compare_with_handbook(fitted: Sequence[Fitted], runs: Runs, page: Composer) -> None:
    figures = [_k_figure(batch, page) for batch in batches(fitted, _MOST_BARS)]
    rows: list[Row] = []
    near, said, verdicts = [], [], defaultdict(list)
    for name, own, k in fitted:
        handbook = own.first("handbook_k")
        gap = 100 * (k.value / handbook - 1)
        shown = number("z.1f")(gap) if np.isfinite(gap) else None
        rows.append(
            {"fitting": name, "fitted_k": k, "handbook_k": handbook, ("share", _t("gap")): shown}
        )
        verdicts[verdict := _handbook_verdict(k, handbook)].append(name)
        if verdict == "near":
            near.append(_t("with_k", name=name, k=page.amount("fitted_k", k)))
        elif verdict in ("above", "below"):
            values = {
                key: page.amount(key, v) for key, v in (("fitted_k", k), ("handbook_k", handbook))
            }
            said.append(_t(f"found_{verdict}", name=name, gap=abs(gap), **values))
    table = page.summary_table("handbook", _t("handbook_table"), rows)
    vague, alone = verdicts.get("vague"), verdicts.get("alone")
    judged = {key: verdicts[key] for key in ("near", "above", "below") if key in verdicts}
    page.heading(_t("handbook_heading"), 2)
    page.say(
        _t("handbook_intro", table=table),
        _t("found_near", names=near) if near else "",
        *said,
        _t("believe_measured") if said else "",
        joined([_t("found_vague", names=vague), text("chapter.vague")], " ") if vague else "",
        _t("found_alone", names=alone) if alone else "",
    )
    page.conclude(*(_t(f"is_{verdict}", names=names) for verdict, names in judged.items()))
    if judged:
        total = sum(map(len, judged.values()))
        page.summarise(_t("near_in_short", count=len(near), total=total))
    page.say(
        "" if present(runs["length"]).all() else page.add_finding("fittings.rests_on_friction")
    )
    page.summarise(_t("k_shows", figure=together("figure", figures)))


def _handbook_verdict(k: Estimate, handbook: float) -> str:
    if k.is_vague:
        return "vague"
    if not np.isfinite(k.value / handbook):
        return "alone"
    if abs(k.value - handbook) <= np.fmax(k.expanded, K_TOLERANCE * handbook):
        return "near"
    return "above" if k.value > handbook else "below"


def _k_figure(fitted: Sequence[Fitted], page: Composer) -> Text:
    names = page.categories(each.name for each in fitted)
    values, errors, handbook = np.array(
        [(k.value, k.expanded, own.first("handbook_k")) for _, own, k in fitted]
    ).T
    is_wide = values.max() > _WIDE_RANGE * values.min() > 0
    known, word = present(handbook), page.translate
    measured = Series(word(text("report.measured")), names, values, "bars", y_error=errors)
    tabled = Series(word(_t("plug_cock")), names[known], handbook[known], "bars")
    series = [measured, tabled]
    if is_wide:  # the measured marks go on top
        series = [
            Series(tabled.label, names, handbook, "hollow", look=1),
            replace(measured, kind="marks", look=0),
        ]
    return page.figure(
        "k-handbook", _t("k_figure"), "fitting", "fitted_k", *series, log="y" if is_wide else ""
    )


def _discuss_constancy(fitted: Sequence[Fitted], page: Composer) -> None:
    tested = [
        (name, own)
        for name, own, _ in fitted
        if len(own) >= _FEWEST_FOR_TREND and (own["k_measured"] > 0).all()
    ]
    drifting = [
        name
        for name, own in tested
        if has_trend(np.log(own["reynolds"]), np.log(own["k_measured"]))
    ]
    steady = [name for name, _ in tested if name not in drifting]
    page.heading(_t("constancy_heading"), 2)
    page.say(
        _t("reynolds_shows", figure=page.cite("figure", "k-reynolds")),
        page.add_finding("fittings.steady", names=steady) if steady else "",
        page.add_finding("fittings.drifts", names=drifting) if drifting else "",
    )
