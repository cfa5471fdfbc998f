"""Whether the total head was conserved: up to the throat, after it, and on the duct's axis."""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.fitting import Estimate
from pipeline.calculation.runs import Runs
from pipeline.experiments.shared.trends import LEAST_CHANGE, trend
from pipeline.messages.text import Wording, number, span, text, texts_of
from pipeline.reporting.document.composer import Composer, Row

_t = texts_of("bernoulli")

_CONSERVED = 10  # % of the throat's velocity head, which an uneven profile alone can account for
_LEAST_VELOCITY_HEAD = 0.02  # m. Below this, a 10 % change is within the error of reading.
_PARTS = ("before", "after")


def whole_loss(flow: Runs) -> float:
    return float(flow.first("total_head") - flow["total_head"][-1])


def recovery(flow: Runs) -> Estimate | None:
    if not len(diffuser := flow.having("recovery")):
        return None
    return Estimate.of(diffuser.where([-1]), "recovery")


def _departure(flow: Runs, part: str) -> float:
    """Return the greatest fall of total head in a part, in % of the throat's velocity head.

    It is negative where the head rises further than it falls.
    """
    heads = flow["total_head"][np.isin(flow["tap_place"], (part, "throat"))]
    if len(heads) < 2:
        return np.nan
    return float(100 * max(heads[0] - heads, key=abs) / flow["velocity_head"].max())


def _row(flow: Runs) -> Row:
    after = flow["loss_from_last"][flow["tap_place"] == "after"]
    return {
        "discharge": flow.first("discharge"),
        ("head_loss", _t("to_throat")): whole_loss(flow) - after.sum(),
        ("head_loss", _t("from_throat")): after.sum() if len(after) else None,
        ("head_loss", _t("whole")): whole_loss(flow),
        "recovery": recovery(flow),
        **{("share", _t(f"{part}_share")): _departure(flow, part) for part in _PARTS},
    }


def discuss(flows: Sequence[Runs], page: Composer) -> None:
    page.heading(_t("theorem_heading"), 2)
    if not (flows := [flow for flow in flows if len(flow) > 1]):
        page.say(page.add_finding("bernoulli.one_tap"))
        return
    table = page.summary_table("losses", _t("losses_table"), [*map(_row, flows)])
    page.say(_t("criterion", table=table))
    judged = [flow for flow in flows if flow["velocity_head"].max() >= _LEAST_VELOCITY_HEAD]
    if len(judged) < len(flows):
        page.say(page.add_finding("bernoulli.some_too_slow" if judged else "bernoulli.too_slow"))
    for part in _PARTS:
        page.say(*_judge_part(part, judged, page))
    whole = np.array([*map(whole_loss, flows)])
    if whole.min() > 0:
        grows = trend(np.array([flow.first("discharge") for flow in flows]), whole) == "rises"
        found = page.add_finding("bernoulli.whole_loss", loss=page.range("head_loss", whole))
        page.say(found, _t("grows") if grows else "")


def _judge_part(part: str, flows: Sequence[Runs], page: Composer) -> list[Wording]:
    shares = np.array([_departure(flow, part) for flow in flows])
    if not len(shares := shares[np.isfinite(shares)]):
        return []
    verdict = (
        "gains"
        if shares.min() < -_CONSERVED
        else "holds"
        if shares.max() <= _CONSERVED
        else "fails"
        if shares.min() > _CONSERVED
        else "partly"
    )
    percent = number(".1f", " %")
    fields = {"most": percent(np.abs(shares).max()), "shares": span(shares, percent)}
    said = [page.add_finding(f"bernoulli.{verdict}", where=_t(f"{part}_part"), **fields)]
    regained = np.array([each.value for each in map(recovery, flows) if each])
    if part == "before" and verdict in ("holds", "fails"):
        said.append(_t(f"before_{verdict}"))
    if part == "after" and len(regained) and verdict != "gains":
        said.append(_t("found_recovery", share=page.range("recovery", regained)))
        said.append(_t("after_fails") if verdict == "fails" else "")
    return said


def discuss_probe(runs: Runs, page: Composer) -> None:
    ends = np.array([0, runs["velocity"].max()])
    figure = page.figure(
        "probe",
        _t("probe_figure"),
        "velocity",
        "probe_velocity",
        page.series(runs, "velocity", "probe_velocity", text("report.measured")),
        page.line(_t("equal"), ends, ends),
    )
    table = page.table("probe", _t("probe_figure"), runs, "tap velocity probe_velocity probe_ratio")
    runs = runs.having("probe_ratio")
    ratios, is_after = runs["probe_ratio"], runs["tap_place"] == "after"
    fields = {"span": page.range("probe_ratio", ratios), "figure": figure, "table": table}
    is_faster = ratios.min() > 1 - LEAST_CHANGE and np.median(ratios) > 1
    said = [
        page.add_finding(
            "bernoulli.probe_faster" if is_faster else "bernoulli.probe_slower", **fields
        )
    ]
    has_both = is_faster and is_after.any() and not is_after.all()
    if has_both and ratios[is_after].max() > (1 + LEAST_CHANGE) * ratios[~is_after].max():
        said.append(_t("probe_in_jet"))
    page.heading(_t("probe_heading"), 2)
    page.say(*said)
