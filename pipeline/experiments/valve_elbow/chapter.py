"""The chapter: what does the valve do, which pipe loses more, and is the elbows' K right?"""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.recalculation import at_discharges
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Values
from pipeline.experiments.shared import discussion, method
from pipeline.experiments.shared.naming import Named, named_pipes, names_of
from pipeline.experiments.shared.trends import K_TOLERANCE
from pipeline.experiments.valve_elbow import opening, sketch
from pipeline.experiments.valve_elbow.calculation import FRICTION_LOSSES
from pipeline.experiments.valve_elbow.supplement import fitted_ks
from pipeline.experiments.valve_elbow.thesis import with_angles
from pipeline.glossary import split_number
from pipeline.messages.text import Text, Wording, joined, number, span, text, texts_of
from pipeline.reporting.document import Series
from pipeline.reporting.document.citing import cite
from pipeline.reporting.document.composer import MOST_SERIES, Composer, Row

_t = texts_of("valve-elbow")


_TOTAL = "head_loss_total_darcy"


def write(runs: Runs, page: Composer) -> None:
    page.begin("rig")
    pipes = named_pipes(runs, page, MOST_SERIES)
    sizes = ("diameter", "length", "roughness", "elbows", "elbow_k")
    rows: list[Row] = [{"pipe": name, **{n: pipe.first(n) for n in sizes}} for name, pipe in pipes]
    figure = page.sketch(_t("rig_figure"), sketch.draw(pipes, runs, page))
    table = page.summary_table("pipes", _t("pipes"), rows)
    page.say(
        _t("rig", pipes=names_of(pipes), figure=figure, table=table),
        method.fluid(runs, page),
    )
    page.begin("method")
    _write_method(runs, page)
    page.begin("results")
    _write_results(pipes, runs, page)
    page.begin("discussion")
    page.summarise(_t("aim"))
    opening.discuss(pipes, page)
    total = _total_figure(pipes, page)
    _compare_materials(pipes, page)
    _discuss_elbows(pipes, page)
    discussion.hazen_williams(pipes, runs, page, _two_formulas_figure(pipes, page))
    page.summarise(discussion.correlations(pipes, page), _t("total_shows", figure=total))


def _write_method(runs: Runs, page: Composer) -> None:
    method.flow(runs, page)
    page.say(
        *method.friction_law(runs, page),
        method.darcy(runs, page),
        _t("minor_method", equations=method.equations(runs, page, f"head_loss_minor {_TOTAL}")),
        method.hazen_williams(runs, page),
    )
    for k in runs.numbered("k_measured")[:1]:
        names = f"pressure_drop_{split_number(k)[1]} velocity_head {k}"
        page.say(_t("k_method", equations=method.equations(runs, page, names)))


def _write_results(pipes: Sequence[Named], runs: Runs, page: Composer) -> None:
    keys, gauges = "pipe material valve_angle", runs.numbered("pressure")
    read = method.flow_readings(runs, page)
    table = page.table("runs", _t("runs"), runs, keys, *read, "discharge velocity reynolds regime")
    flows = {name: page.range_of(runs, name) for name in ("discharge", "reynolds")}
    figure = page.cite("figure", "discharge-valve-angle")
    page.say(_t("runs_intro", table=table, figure=figure, **flows))
    lost = f"f_theory head_loss_darcy head_loss_minor {_TOTAL} head_loss_hazen_williams"
    table = page.table("losses", _t("losses"), runs, keys, "discharge", lost)
    points = (page.series(pipe, "reynolds", "f_theory", name, "hollow") for name, pipe in pipes)
    figure = discussion.moody_diagram("moody", _t("moody"), runs, page, *points)
    ranges = {"factors": page.range_of(runs, "f_theory"), "loss": page.range_of(runs, _TOTAL)}
    page.say(_t("losses_intro", table=table, figure=figure, **ranges))
    if not (drops := runs.numbered("pressure_drop")):
        return
    table = page.table("gauges", _t("gauges"), runs, keys, *gauges, *drops)
    lines = []
    for name, pipe in pipes:
        run = pipe.highest("discharge")
        label = joined([name, page.amount_of(run, "discharge")])
        names = page.categories(f"P{split_number(gauge)[1]}" for gauge in gauges)
        lines.append(
            Series(page.translate(label), names, np.array([run.first(g) for g in gauges]), "joined")
        )
    figure = page.figure("gauges", _t("gauges_figure"), "gauge_name", "pressure", *lines)
    dropped = page.range("pressure_drop", np.concatenate([runs[drop] for drop in drops]))
    page.say(_t("gauges_intro", drops=dropped, table=table, figure=figure))


def _compare_materials(pipes: Sequence[Named], page: Composer) -> None:
    """Compare the pipes at one discharge, since equal valve angles do not give equal flows."""
    shared = min(pipe["discharge"].max() for _, pipe in pipes)
    at = [at_discharges(pipe.highest("discharge"), [shared]) for _, pipe in pipes]
    totals = np.array([values[_TOTAL][0] for values in at])
    falls = np.array([_gauged_fall(pipe, shared) for _, pipe in pipes])
    least, most = int(totals.argmin()), int(totals.argmax())
    rises, gauged = 100 * (totals / totals[least] - 1), 100 * (falls / falls[least] - 1)
    shares = np.array([100 * values["head_loss_minor"][0] for values in at]) / totals
    is_compared = round(rises[most]) > 0
    rows: list[Row] = [
        {
            "pipe": name,
            **{
                key: at[row][key][0]
                for key in ("discharge", "head_loss_darcy", "head_loss_minor", _TOTAL)
            },
            ("share", _t("elbows_share")): shares[row],
            ("share", _t("computed_rise")): rises[row] if is_compared else None,
            ("pressure", _t("gauged_fall")): falls[row],
            ("share", _t("gauged_rise")): gauged[row] if is_compared else None,
        }
        for row, (name, _) in enumerate(pipes)
    ]
    table = page.summary_table("materials", _t("materials"), rows)
    fields = {
        "discharge": page.amount("discharge", shared),
        "high": pipes[most][0],
        "low": pipes[least][0],
        "most": page.amount(_TOTAL, totals[most]),
        "least": page.amount(_TOTAL, totals[least]),
    }
    if is_compared:
        said = [
            page.add_finding("valve-elbow.loses_more", rise=rises[most], table=table, **fields),
            _explain_higher_loss(at[most], at[least], fields["high"]),
        ]
    else:
        names = names_of(pipes)
        said = [page.add_finding("valve-elbow.loses", pipes=names, table=table, **fields)]
    said += [_t("found_share", span=span(shares, number(".1f", " %"))), _t("rests_on")]
    if is_compared and falls[least] > 0 and falls[most] > 0:
        fields |= {
            key: page.amount("pressure", falls[row])
            for key, row in (("most", most), ("least", least))
        }
        key = "found_gauged" if gauged[most] > 0 else "gauges_contradict"
        said.append(page.add_finding(f"valve-elbow.{key}", rise=gauged[most], **fields))
    page.heading(_t("materials_heading"), 2)
    page.say(*said)


def _explain_higher_loss(high: Values, low: Values, name: Wording) -> Wording:
    """Name the property that makes most of the difference between two pipes' computed losses."""

    def times(key: str) -> float:
        return float(high[key][0] / low[key][0])

    friction, elbows = (
        high[key][0] - low[key][0] for key in ("head_loss_darcy", "head_loss_minor")
    )
    # At one discharge, friction goes as f·L/D⁵ and the elbows' loss as n·K/D⁴.
    if friction > elbows:
        causes = {"bore": times("diameter") ** -5, "length": times("length")}
        causes |= {"wall": times("f_theory")} if high["roughness"][0] > low["roughness"][0] else {}
    else:
        causes = {"bore": times("diameter") ** -4, "elbows": times("elbows") * times("elbow_k")}
    cause = max(causes, key=causes.__getitem__)
    return _t(f"more_by_{cause}", pipe=name) if causes[cause] > 1 else ""


def _gauged_fall(pipe: Runs, discharge: float) -> float:
    """Interpolate the fall from the first gauge to the last at this discharge."""
    pipe = pipe.sorted("discharge")
    falls = opening.gauged_falls(pipe)
    if not (usable := falls > 0).any():
        return np.nan
    logs = np.log(pipe["discharge"][usable]), np.log(falls[usable])
    return float(np.exp(np.interp(np.log(discharge), *logs, left=np.nan, right=np.nan)))


def _total_figure(pipes: Sequence[Named], page: Composer) -> Text:
    series = []
    for look, (name, pipe) in enumerate(pipes):
        series.append(page.theory_curve(pipe, "discharge", _TOTAL, look=look))
        marks = page.series(pipe, "discharge", _TOTAL, name, "hollow", look)
        series.append(with_angles(marks, pipe.having("discharge", _TOTAL), page))
    return page.figure("materials", _t("total_figure"), "discharge", "head_loss_total", *series)


def _discuss_elbows(pipes: Sequence[Named], page: Composer) -> None:
    fitted = [(name, pipe, ks) for name, pipe in pipes if (ks := page.cached(fitted_ks, pipe))]
    if not fitted:
        return
    bars, said, apart = [], [], []
    for name, pipe, ks in fitted:
        names = page.categories([*(str(split_number(key)[1]) for key in ks), _t("given")])
        given = pipe.first("elbow_k")
        values, errors = np.array([*((k.value, k.expanded) for k in ks.values()), (given, 0)]).T
        bars.append(Series(page.translate(name), names, values, "bars", y_error=errors))
        measured = [page.amount("k_measured", k) for k in ks.values()]
        said.append(
            _t("found_k", pipe=name, measured=measured, given=page.amount("elbow_k", given))
        )
        if (np.abs(values - given) > np.fmax(errors, K_TOLERANCE * given)).any():
            apart.append(name)
    figure = page.figure("elbow-k", _t("k_figure"), "elbow_name", "fitted_k", *bars)
    is_vague = any(k.is_vague for _, _, ks in fitted for k in ks.values())
    is_loose = any(
        not k.expanded <= 2 * K_TOLERANCE * k.value for _, _, ks in fitted for k in ks.values()
    )
    key = "k_differs" if apart else "k_unsettled" if is_loose else "k_holds"
    page.heading(_t("elbows_heading"), 2)
    page.say(
        _t("k_intro", figure=figure, table=page.cite("table", "fitted-k")),
        *said,
        text("chapter.vague") if is_vague else "",
        page.add_finding(f"valve-elbow.{key}", pipes=apart),
        _t("k_rests_on"),
    )


def _two_formulas_figure(pipes: Sequence[Named], page: Composer) -> Text:
    if not any(pipe.has("head_loss_hazen_williams") for _, pipe in pipes):
        return cite("figure")
    series = (
        page.theory_curve(pipe, "discharge", loss, joined([name, title]))
        for name, pipe in pipes
        for loss, title in FRICTION_LOSSES.items()
    )
    return page.figure("hazen-williams", _t("both_figure"), "discharge", "head_loss_darcy", *series)
