"""What several chapters discuss alike: the Moody diagram, correlations and Hazen-Williams."""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared import pipe_flow, sanity
from pipeline.experiments.shared.naming import Named
from pipeline.experiments.shared.trends import LEAST_CHANGE, trend
from pipeline.inputs.readings import Array, present
from pipeline.messages.text import Text, Wording, number, rounded, span, texts_of
from pipeline.physics import friction
from pipeline.reporting.document import Band, Series
from pipeline.reporting.document.composer import Composer, Row, first_few

_t = texts_of("chapter")
_MOODY_CURVES = (0.0, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05)
_ITERATING = ("serghides", "vatankhah", "buzzelli")
"""These take steps towards Colebrook's own solution. The others are curves fitted to it."""


def transition_band(runs: Runs, page: Composer) -> Band:
    start, stop = (float(runs.first(name)) for name in ("laminar_limit", "turbulent_limit"))
    return Band(start, stop, page.translate(_t("transition")))


def moody_diagram(name: str, caption: Wording, runs: Runs, page: Composer, *points: Series) -> Text:
    limit = runs.first("laminar_limit")
    slow = np.array([min(runs["reynolds"].min() / 1.3, 600), limit])
    curves = [Series("", slow, friction.laminar(slow), "guide", tags=("", "64/Re"))]
    fast = np.geomspace(limit, max(runs["reynolds"].max() * 2, 1e6), 80)
    for relative in _MOODY_CURVES:
        tags = ("",) * (len(fast) - 1) + (page.translate(_t("moody_curve", relative=relative)),)
        curves.append(Series("", fast, friction.colebrook(fast, relative), "guide", tags=tags))
    band = transition_band(runs, page)
    return page.figure(name, caption, "reynolds", "f_theory", *curves, *points, log="xy", band=band)


def correlations(pipes: Sequence[Named], page: Composer) -> Wording:
    """Compare the explicit correlations with Colebrook's. Return a sentence for the summary."""
    pipes = [(name, pipe.having("f_colebrook")) for name, pipe in pipes if pipe.has("f_colebrook")]
    if not pipes:
        return ""
    titles = [friction.CORRELATIONS[key].title.split("-")[0] for key in pipe_flow.EXPLICIT]
    errors = np.array(
        [
            [
                pipe_flow.correlation_error(p[f"f_{key}"], p["f_colebrook"]).mean()
                for key in pipe_flow.EXPLICIT
            ]
            for _, p in pipes
        ]
    )
    means = np.average(errors, axis=0, weights=[len(pipe) for _, pipe in pipes])
    lines = [*zip((name for name, _ in pipes), errors, strict=True)]
    rows: list[Row] = [
        {"pipe": name}
        | {("error", title): rounded(e, 2) for title, e in zip(titles, row, strict=True)}
        for name, row in lines + [(_t("all_runs"), means)] * (len(pipes) > 1)
    ]
    table = page.summary_table("correlation-errors", _t("errors_table"), rows)
    shown, caption = first_few(lines, _t("errors_figure"))
    series = (
        Series(page.translate(name), page.categories(titles), row, "bars") for name, row in shown
    )
    figure = page.figure("correlations", caption, "correlation_name", "error", *series)
    best, worst = means.argmin(), means.argmax()
    closest = {
        "best": titles[best],
        "least": rounded(means[best], 2),
        "worst": titles[worst],
        "most": rounded(means[worst], 2),
    }
    is_by_iteration = [pipe_flow.EXPLICIT[at] in _ITERATING for at in (best, worst)] == [
        True,
        False,
    ]
    winners = errors.argmin(axis=1)
    others = [
        _t(
            "closest_for",
            best=titles[at],
            pipes=[pipes[row][0] for row in np.flatnonzero(winners == at)],
        )
        for at in np.unique(winners[winners != best])
    ]
    size = "small" if errors.max() < 100 * friction.SMOOTH_ACCURACY else "large"
    page.heading(_t("correlations_heading"), 2)
    page.say(
        _t(
            "correlations",
            sources=[page.cite_source(key) for key in pipe_flow.EXPLICIT],
            colebrook=page.cite_source("colebrook"),
            figure=figure,
            table=table,
        ),
        _t("closest", **closest),
        _t("closest_why", **closest) if is_by_iteration else "",
        _t("closest_differs", others=others) if others else "",
        page.add_finding(f"chapter.errors_{size}", source=page.cite_source("moody"), **closest),
    )
    return _t("closest_in_short", **closest)


def _gap_range(runs: Runs) -> Row:
    """Return a table's cells for the least and the greatest difference from Darcy-Weisbach."""
    gaps = _gaps(runs)
    if not len(gaps):
        return {}
    return {
        ("share", _t("gap_least")): number("z.1f")(gaps.min()),
        ("share", _t("gap_most")): number("z.1f")(gaps.max()),
    }


def _gaps(runs: Runs) -> Array:
    """Return how far Hazen-Williams lies above Darcy-Weisbach in each run, in percent."""
    gaps = 100 * (runs["head_loss_hazen_williams"] / runs["head_loss_darcy"] - 1)
    return gaps[present(gaps)]


def hazen_williams(pipes: Sequence[Named], runs: Runs, page: Composer, figure: Text) -> None:
    """Say how far Hazen-Williams lies from Darcy-Weisbach, and which of the two to believe."""
    if not len(_gaps(runs)):
        return
    rows: list[Row] = [
        {"pipe": name, "hazen_williams_c": pipe.first("hazen_williams_c"), **_gap_range(pipe)}
        for name, pipe in pipes
    ]
    table = page.summary_table("hazen-williams", _t("gaps_table"), rows)
    gaps = np.concatenate([_gaps(pipe) for _, pipe in pipes])
    apart, outside = span(gaps, number("+z.1f", " %")), sanity.outside_hazen_williams(runs)
    page.heading(_t("hazen_williams_heading"), 2)
    page.say(
        _t("gaps", span=apart, figure=figure, table=table),
        _explain_gap(gaps, runs.having("head_loss_hazen_williams", "head_loss_darcy")),
        page.add_finding(
            "chapter.believe_darcy" if outside.any() else "chapter.both_hold",
            span=apart,
            count=outside.sum(),
            total=len(runs),
        ),
    )


def _explain_gap(gaps: Array, runs: Runs) -> Wording:
    if (runs["regime"] == "laminar").all():
        ratios = runs["head_loss_hazen_williams"] / runs["head_loss_darcy"]
        return _t("apart_laminar") if trend(runs["reynolds"], ratios) == "rises" else ""
    if not (runs["regime"] == "turbulent").all():
        return ""
    if gaps.min() > 100 * LEAST_CHANGE:
        return _t("apart_above")
    return _t("apart_below") if gaps.max() < -100 * LEAST_CHANGE else ""
