"""The tables and figures of the thesis that this experiment follows, in the thesis's order."""

from dataclasses import replace

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.water_main.calculation import COUNTED_FITTINGS
from pipeline.messages.text import Text, Wording, text, texts_of
from pipeline.physics import flow
from pipeline.reporting.document import Column, Kind, Network, Series
from pipeline.reporting.document.composer import Composer

_t = texts_of("water-main")

_MOST_NAMED_POINTS = 30


def reach_table(key: str, runs: Runs, page: Composer, *columns: str | Column) -> Text:
    names = page.column("reach", runs["point"][:-1] + "–" + runs["point"][1:])
    return page.table(key, _t(key), runs.where(slice(-1)), names, *columns)


def named_points(runs: Runs, y: str, label: Wording, kind: Kind, page: Composer) -> Series:
    tags = tuple(runs.having(y)["point"]) if len(runs) <= _MOST_NAMED_POINTS else ()
    return replace(page.series(runs, "chainage", y, label, kind), tags=tags)


def write(runs: Runs, page: Composer) -> None:
    page.heading(_t("heading"))
    reach_table("reaches", runs, page, "length diameter material roughness")
    reach_table("fittings", runs, page, *COUNTED_FITTINGS, "other_k")
    page.table("measurements", _t("measurements"), runs, "point discharge elevation pressure")
    ground = named_points(runs, "elevation", "", "joined", page)
    page.figure("profile", _t("profile"), "chainage", "elevation", ground)
    pressures = "pressure pressure_predicted pressure_deviation"
    page.table("pressures", _t("pressures"), runs, "point discharge elevation velocity", pressures)
    bars = page.series(runs, "point", "discharge", kind="bars")
    page.figure("discharge", _t("discharge"), "point", "discharge", bars)
    measured = named_points(runs, "pressure", text("report.measured"), "marks", page)
    marks = page.series(runs, "chainage", "pressure_predicted", _t("predicted"), "hollow", look=1)
    series = (page.line("", marks.x, marks.y, look=1), marks, replace(measured, look=0))
    page.figure("pressures", _t("pressures_figure"), "chainage", "pressure", *series)
    in_metres = "head_loss_darcy head_loss_minor head_loss_total"
    in_bar = "pressure_loss_friction pressure_loss_minor pressure_loss"
    reach_table("losses", runs, page, "reynolds f_theory", in_metres, in_bar)
    each_kind = [
        f"{k} {loss}" for count, (k, loss, _) in COUNTED_FITTINGS.items() if runs.has(count)
    ]
    reach_table("minor_losses", runs, page, *each_kind, "head_loss_other")
    show_whole_drop("drop", runs, page)
    amounts = {cause: page.amount("pressure_fall", p) for cause, p in drop_by_cause(runs).items()}
    page.add_thesis_finding(_t("found_drop", **amounts))
    if worst := worst_gauge(runs):
        percent, point = worst.first("pressure_deviation"), worst.first("point")
        page.add_thesis_finding(_t("found_deviation", percent=percent, point=point))
    page.network = _network(runs)


def worst_gauge(runs: Runs) -> Runs | None:
    """Return the point furthest from its prediction. The first is exact, so it does not count."""
    later = runs.where(slice(1, None)).having("pressure_deviation")
    return later.highest("pressure_deviation") if len(later) else None


def drop_by_cause(runs: Runs) -> dict[str, float]:
    def fall(name: str) -> float:
        return runs[name][0] - runs[name][-1]

    predicted = fall("pressure_predicted")
    parts = {
        "friction": np.nansum(runs["pressure_loss_friction"]),
        "fittings": np.nansum(runs["pressure_loss_minor"]),
        "height": flow.head_pressure(
            -fall("elevation"), runs.first("density"), runs.first("gravity")
        ),
    }
    return parts | {
        "velocity": predicted - sum(parts.values()),
        "predicted": predicted,
        "measured": fall("pressure"),
    }


def show_whole_drop(name: str, runs: Runs, page: Composer) -> tuple[Text, Text]:
    """Add a table and a figure of the whole fall in pressure by cause, and return both."""
    parts = drop_by_cause(runs)
    falls, causes = (
        np.array(list(parts.values())),
        page.column("cause", np.array(list(parts), object)),
    )
    shares = Column(page.label("share"), 100 * falls / parts["predicted"], 1)
    column = page.column("pressure_fall", falls)
    # Take the decimals from the largest part, since the smallest is nearly zero.
    column = replace(
        column, decimals=page.column("pressure_fall", np.abs(falls).max(keepdims=True)).decimals + 1
    )
    table = page.column_table(name, _t("drop"), [causes, column, shares])
    figure = page.figure(
        name, _t("drop"), "cause", "pressure_fall", Series("", causes.values, falls, "bars")
    )
    return table, figure


def _network(runs: Runs) -> Network:
    reaches = runs.where(slice(-1))
    velocity_heads = flow.velocity_head(reaches["velocity"], reaches["gravity"])
    return Network(
        nodes=runs["point"],
        elevations=runs["elevation"],
        chainages=runs["chainage"],
        discharges=runs["discharge"],
        inlet_head=runs.first("hydraulic_grade"),
        diameters=reaches["diameter"],
        roughnesses=reaches["roughness"],
        loss_coefficients=reaches["head_loss_minor"] / velocity_heads,
        density=runs.first("density"),
        kinematic_viscosity=runs.first("kinematic_viscosity"),
    )
