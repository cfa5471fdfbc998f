"""Explains why one fitting loses more than another, if their shapes predict that order."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.calculation.fitting import Estimate
from pipeline.calculation.runs import Runs
from pipeline.experiments.fittings.calculation import has_openings
from pipeline.experiments.shared.naming import Named, names_of
from pipeline.experiments.shared.trends import LEAST_CHANGE, each_from_to, group_by_verdict, trend
from pipeline.messages.text import Text, Wording, texts_of
from pipeline.reporting.document.composer import Composer

_t = texts_of("fittings")

_ROUNDED = ("elbow", "short_bend", "long_bend", "curved")
_BORE_CHANGES = ("expansion", "contraction")
_CONTRASTS = (
    ("corner", ("mitre",), _ROUNDED),
    ("radius", (*_ROUNDED, "return_bend"), (*_ROUNDED, "bend_45")),
    ("seat", ("globe_valve", "angle_valve", "check_valve"), ("gate_valve", *_ROUNDED)),
    ("turning", ("mitre", *_ROUNDED, "return_bend", "tee_branch"), _BORE_CHANGES),
    ("slowing", ("expansion",), ("contraction",)),
)
"""Each reason, with the kinds that it makes lose more and those that it makes lose less."""


class Fitted(NamedTuple):
    name: Wording
    runs: Runs
    k: Estimate

    @property
    def handbook(self) -> float:
        return float(self.runs.first("handbook_k"))

    def exceeds(self, other: "Fitted") -> bool:
        """Whether this K is higher by more than both intervals, and by more than chance allows."""
        reach = np.hypot(*np.nan_to_num([self.k.expanded, other.k.expanded]))
        return bool(self.k.value - other.k.value > max(reach, LEAST_CHANGE * abs(self.k.value)))


def discuss(
    fitted: Sequence[Fitted], fittings: Sequence[Named], table: Text, page: Composer
) -> None:
    page.heading(_t("ranking_heading"), 2)
    least, most = (pick(fitted, key=lambda each: each.k.value) for pick in (min, max))
    fields = {
        "most": most.name,
        "least": least.name,
        "greatest": [each.name for each in fitted if not most.exceeds(each)],
        "smallest": [each.name for each in fitted if not each.exceeds(least)],
        "high": page.amount("fitted_k", most.k),
        "low": page.amount("fitted_k", least.k),
        "table": table,
    }
    key = "only" if len(fitted) == 1 else "ranked" if most.exceeds(least) else "unranked"
    page.say(page.add_finding(f"fittings.{key}", **fields), *_explain_order(fitted, page))
    for each in fitted:
        widens = each.runs.first("outlet_diameter") > each.runs.first("diameter")
        if widens and each.k.value > 0 and (each.runs["head_drop"] < 0).all():
            page.say(_t("head_rises", name=each.name))
            break
    page.say(*_discuss_openings([each for each in fittings if has_openings(each[1])], page))


def _explain_order(fitted: Sequence[Fitted], page: Composer) -> Iterator[Wording]:
    """Explain the order of pairs of fittings. The handbook's values choose each pair."""
    known = [each for each in fitted if np.isfinite(each.handbook)]
    for reason, more, less in _CONTRASTS:
        highs, lows = (
            [e for e in known if e.runs.first("fitting_kind") in k] for k in (more, less)
        )
        if not highs or not lows:
            continue
        high, low = max(highs, key=lambda e: e.handbook), min(lows, key=lambda e: e.handbook)
        if high.handbook <= (1 + LEAST_CHANGE) * low.handbook:
            continue
        if high.exceeds(low):
            yield page.add_finding(f"fittings.by_{reason}", high=high.name, low=low.name)
        elif low.exceeds(high):
            yield page.add_finding("fittings.reversed", high=high.name, low=low.name)


def _discuss_openings(valves: Sequence[Named], page: Composer) -> Iterator[Wording]:
    def verdict(valve: Runs) -> str:
        return "opens" if trend(valve["valve_angle"], valve["k_measured"]) == "falls" else "odd"

    for kind, alike in group_by_verdict(valves, verdict).items():
        yield page.add_finding(
            f"fittings.valve_{kind}",
            names=names_of(alike),
            changes=each_from_to(alike, "valve_angle", "k_measured", page),
            figure=page.cite("figure", "opening(-.*)?"),
            table=page.cite("table", "coefficients"),
        )
