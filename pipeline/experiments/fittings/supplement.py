"""Each fitting's K: the tables and figures that come first in the files."""

from collections.abc import Iterable, Iterator

import numpy as np

from pipeline.calculation.fitting import Estimate, fit
from pipeline.calculation.runs import Runs
from pipeline.experiments.fittings.calculation import has_openings
from pipeline.experiments.shared import Outcome, naming, pipe_flow, sanity
from pipeline.experiments.shared.naming import Named, distinct_names
from pipeline.messages.text import Wording, joined, text, texts_of
from pipeline.physics import losses
from pipeline.physics.fittings import plug_cock
from pipeline.reporting.document import Series
from pipeline.reporting.document.composer import MOST_SERIES, Composer, Row
from pipeline.reporting.document.display import translated

_t = texts_of("fittings")


def without_straight(runs: Runs) -> Runs:
    return runs.where(runs["fitting_kind"] != "straight")


def by_opening(fittings: Iterable[Named], page: Composer) -> Iterator[Named]:
    """Yield each fitting, with a valve split into one for each of its openings."""
    for name, fitting in fittings:
        if not has_openings(fitting):
            yield name, fitting
            continue
        for opening in page.limit(fitting.by("valve_angle")):
            yield joined([name, page.amount_of(opening, "valve_angle")]), opening


def subjects(runs: Runs, page: Composer) -> Iterator[Named]:
    return by_opening(naming.subjects(without_straight(runs), page), page)


def fitted_k(runs: Runs) -> Estimate | None:
    """Fit K as the slope of the loss against the velocity head."""
    names = ("head_loss_minor", "velocity_head")
    return fit(lambda k, loss, head: loss - k * head, (1,), runs, *names, is_linear=True)


def k_line(label: Wording, k: float, runs: Runs, page: Composer, look: int) -> Series:
    """Make the line h = K·V²/2g, from the origin to the fastest run."""
    ends = np.array([0, runs["velocity_head"].max()])
    return page.line(label, ends, k * ends, look)


def outcomes(runs: Runs, page: Composer) -> Iterator[Outcome]:
    for name, fitting in subjects(runs, page):
        if k := page.cached(fitted_k, fitting):
            yield Outcome(fitting, name, "fitted_k", k)


def write(runs: Runs, page: Composer) -> None:
    taps = "head_1 head_2 head_difference pressure_1 pressure_2 pressure_difference"
    read = page.reading_columns(
        runs, f"valve_angle {pipe_flow.FLOW_READINGS} time discharge {taps}"
    )
    page.table("readings", _t("readings"), runs, "fitting diameter outlet_diameter", *read)
    friction = "fitting length discharge velocity reynolds head_loss_measured f_measured f_theory"
    page.table("straight", _t("straight"), runs.where(runs["fitting_kind"] == "straight"), friction)
    if not len(runs := without_straight(runs)):
        return
    parts = "head_loss_darcy head_loss_minor" if runs.has("length") else ""
    flows = "fitting discharge velocity reynolds velocity_head head_loss_measured"
    page.table(
        "coefficients", _t("coefficients"), runs, flows, parts, "k_measured equivalent_length"
    )
    fittings = page.limit(runs.by(*sanity.PIPES))
    settings = list(by_opening(zip(distinct_names(fittings, page), fittings, strict=True), page))
    page.summary_table(
        "fitted-k", _t("fitted"), [_add_fit(name, group, page) for name, group in settings]
    )
    varied = [
        page.series(group, "reynolds", "k_measured", name)
        for name, group in settings
        if len(group) > 1
    ]
    shown = page.limit(varied, MOST_SERIES)
    page.figure("k-reynolds", _t("reynolds_figure"), "reynolds", "k_measured", *shown)
    for valve in filter(has_openings, fittings):
        _opening_figure(valve, page)


def _opening_figure(valve: Runs, page: Composer) -> None:
    axes, name = ("valve_angle", "k_measured"), translated(valve.first("fitting"))
    series = (page.series(valve, *axes, text("report.measured")), _handbook_series(valve, page))
    page.figure(f"opening-{name}", joined([_t("opening_figure"), name]), *axes, *series, log="y")


def _handbook_series(valve: Runs, page: Composer) -> Series:
    """Plot the handbook's K: a curve for a plug cock, and otherwise a mark at each opening."""
    angles = valve["valve_angle"]
    if not np.allclose(valve["handbook_k"], plug_cock(angles), equal_nan=True):
        return page.series(valve, "valve_angle", "handbook_k", _t("plug_cock"), "hollow")
    between = np.linspace(angles.min(), angles.max(), 80)
    return page.line(_t("plug_cock"), between, plug_cock(between))


def _add_fit(name: Wording, runs: Runs, page: Composer) -> Row:
    """Add the figure of one fitting's fit, and return its row of the table."""
    k, handbook = page.cached(fitted_k, runs), runs.first("handbook_k")
    if k and len(runs) > 1:
        page.figure(
            f"loss-{name}",
            _t("loss_figure", name=name),
            "velocity_head",
            "head_loss_minor",
            page.series(runs, "velocity_head", "head_loss_minor", text("report.measured")),
            k_line(_t("fitted_line", k=k.value), k.value, runs, page, look=0),
            k_line(_t("handbook_line", k=handbook), handbook, runs, page, look=1),
        )
    length = losses.equivalent_length(
        k.value if k else np.nan, runs.first("bore"), runs["f_theory"].mean()
    )
    return {
        "fitting": name,
        "count": len(runs),
        "fitted_k": k,
        "handbook_k": handbook,
        "equivalent_length": float(length),
    }
