"""How a pump's head, power and efficiency move with its flow and its speed, and why."""

from collections.abc import Iterator, Sequence

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.pump.curves import POINTS_ON_A_CURVE, curve, key_points
from pipeline.experiments.shared import method
from pipeline.experiments.shared.naming import Named
from pipeline.experiments.shared.trends import from_to, group_by_verdict, trend
from pipeline.messages.text import Text, Wording, texts_of
from pipeline.reporting.document import Series
from pipeline.reporting.document.citing import together
from pipeline.reporting.document.composer import Composer, Row

_t = texts_of("pump")

_FEWEST_FOR_AFFINITY = 5  # runs, since a parabola goes through any three points
_MOST_AFFINITY_SCATTER = 5  # % of the mean head, which a bench's instruments can explain


def discuss(every: Sequence[Named], runs: Runs, table: Text, page: Composer) -> None:
    rows: list[Row] = [
        dict([("compared_subject", name), *page.cached(key_points, own).items()])
        for name, own in every
    ]
    fitted = page.summary_table(
        "points", _t("points_table"), rows * any(len(row) > 1 for row in rows)
    )
    page.heading(_t("head_heading"), 2)
    page.say(*_head_findings(every, table, page), *_power_findings(every, page))
    if not (runs.has("efficiency") or runs.has("system_head")):
        page.say(_t("shutoff_intro", table=fitted))
    page.heading(_t("best_heading"), 2)
    page.say(*_efficiency_findings(every, together("table", [table, fitted]), page))
    page.heading(_t("operating_heading"), 2)
    page.say(*_operating_findings(every, fitted, page))
    if runs.has("scaled_head"):
        _discuss_affinity(every, runs, page)


def _at_speed(speed: Runs, name: Wording, what: Wording) -> Wording:
    """Add the speed, as in "from 20 m to 7 m at 2800 rpm", if the sheet gives one."""
    is_named = speed.first("nominal_speed") > 0 or speed.has("group")
    return _t("at", what=what, name=name) if is_named else what


def _changes(speeds: Sequence[Named], y: str, page: Composer) -> list[Wording]:
    return [_at_speed(own, name, from_to(own, "discharge", y, page)) for name, own in speeds]


def _head_findings(every: Sequence[Named], table: Text, page: Composer) -> Iterator[Wording]:
    def verdict(speed: Runs) -> str:
        found = trend(speed["discharge"], speed["pump_head"])
        return found if found in ("falls", "untested") else "odd"

    for kind, alike in group_by_verdict(every, verdict).items():
        yield page.add_finding(
            f"pump.head_{kind}",
            changes=_changes(alike, "pump_head", page),
            heads=[_at_speed(own, name, page.range_of(own, "pump_head")) for name, own in alike],
            table=table,
            figure=page.cite("figure", "pump-head"),
        )


def _power_findings(every: Sequence[Named], page: Composer) -> Iterator[Wording]:
    kinds = group_by_verdict(every, lambda speed: trend(speed["discharge"], speed["input_power"]))
    if rising := kinds.get("rises"):
        changes, figure = _changes(rising, "input_power", page), page.cite("figure", "input-power")
        yield _t("power_rises", changes=changes, figure=figure)


def _efficiency_findings(every: Sequence[Named], table: Text, page: Composer) -> Iterator[Wording]:
    peaks, short, highest = [], [], []
    for name, speed in every:
        found = {
            key: page.amount(key, value) for key, value in page.cached(key_points, speed).items()
        }
        if "best_discharge" in found and "best_efficiency" in found:
            peaks.append(_at_speed(speed, name, _t("peak", **found)))
            short.append((page.cached(key_points, speed)["best_efficiency"].value, found))
        elif speed.has("efficiency"):
            most = page.amount("efficiency", np.nanmax(speed["efficiency"]))
            highest.append(_at_speed(speed, name, most))
    cited = {"table": table, "figure": page.cite("figure", "efficiency")}
    if peaks:
        best = max(short, key=lambda each: each[0])[1]
        yield page.add_finding("pump.peaks", peaks=peaks, **best, **cited)
    if highest:
        yield page.add_finding("pump.no_peak", highest=highest, **cited)


def _operating_findings(every: Sequence[Named], table: Text, page: Composer) -> Iterator[Wording]:
    duties, missed = [], []
    for name, speed in (each for each in every if each[1].has("system_head")):
        found = {
            key: page.amount(key, value) for key, value in page.cached(key_points, speed).items()
        }
        if "operating_head" in found:
            duties.append(_at_speed(speed, name, _t("duty", **found)))
        else:
            missed.append(name)
    if duties:
        yield page.add_finding("pump.operates", duties=duties, table=table)
    if missed:
        yield page.add_finding("pump.no_operating", names=missed)


def _discuss_affinity(every: Sequence[Named], runs: Runs, page: Composer) -> None:
    x, y = "scaled_discharge", "scaled_head"
    series = [page.series(speed, x, y, name) for name, speed in every]
    scatter = np.nan
    if fitted := curve(runs, y, x):
        scaled = runs.having(x, y)
        flows = np.linspace(scaled[x].min(), scaled[x].max(), POINTS_ON_A_CURVE)
        series.append(Series("", flows, fitted(flows), "guide"))
        scatter = 100 * np.sqrt(np.mean((scaled[y] - fitted(scaled[x])) ** 2)) / scaled[y].mean()
    speed = page.amount("speed", runs.first("reference_speed"), 4)
    figure = page.figure("affinity", _t("affinity_figure", speed=speed), x, y, *series)
    row: Row = {"reference_speed": runs.first("reference_speed"), ("share", _t("scatter")): scatter}
    table = page.summary_table("affinity", _t("scatter_table"), [row])
    equations = method.equations(runs, page, f"{x} {y}")
    is_tested = np.isfinite(scatter) and len(runs.having(x, y)) >= _FEWEST_FOR_AFFINITY
    key = "untested" if not is_tested else "holds" if scatter <= _MOST_AFFINITY_SCATTER else "fails"
    page.heading(_t("affinity_heading"), 2)
    page.say(
        _t("affinity_intro", speed=speed, equations=equations, figure=figure),
        page.add_finding(f"pump.affinity_{key}", percent=float(scatter), table=table),
    )
