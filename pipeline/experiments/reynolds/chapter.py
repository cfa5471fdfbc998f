"""The chapter: at what Reynolds number does the thread of dye break up?"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.calculation.fitting import Estimate
from pipeline.calculation.runs import Runs
from pipeline.experiments.reynolds.calculation import sweeps
from pipeline.experiments.shared import Outcome, discussion, method
from pipeline.experiments.shared.naming import Named, named_pipes, subjects
from pipeline.glossary import quantity
from pipeline.messages.text import Text, Wording, joined, text, texts_of
from pipeline.reporting.document import Sketch
from pipeline.reporting.document.canvas import Canvas
from pipeline.reporting.document.composer import Composer, Row

_t = texts_of("reynolds")


@dataclass(frozen=True)
class Bracket:
    """The critical Re lies between the fastest laminar run and the slowest disturbed one."""

    name: Wording
    way: str
    """Whether the flow was "rising" or "falling", if that is known."""
    runs: Runs
    laminar: float
    disturbed: float

    @property
    def is_closed(self) -> bool:
        return self.laminar < self.disturbed

    @property
    def kind(self) -> str:
        if np.isnan(self.disturbed):
            return "above"
        if np.isnan(self.laminar):
            return "below"
        return "between" if self.is_closed else "overlap"


def brackets(name: Wording, pipe: Runs) -> Iterator[Bracket]:
    ways = sweeps(pipe)
    for way in dict.fromkeys(ways):
        runs = pipe.where(ways == way).having("observed_regime")
        is_laminar = runs["observed_regime"] == "laminar"
        laminar, disturbed = (runs["reynolds"][rows] for rows in (is_laminar, ~is_laminar))
        if len(runs):
            label = joined([name, _t(f"{way}_flow") if way else ""])
            yield Bracket(
                label, way, runs, max(laminar, default=np.nan), min(disturbed, default=np.nan)
            )


def outcomes(runs: Runs, page: Composer) -> Iterator[Outcome]:
    for each in (b for name, pipe in subjects(runs, page) for b in brackets(name, pipe)):
        if each.is_closed:
            half = (each.disturbed - each.laminar) / 2
            middle = Estimate(each.laminar + half, half)
            yield Outcome(each.runs, each.name, "critical_reynolds", middle, is_fitted=False)


def write(runs: Runs, page: Composer) -> None:
    page.begin("rig")
    figure = page.sketch(_t("rig_figure"), _draw_sketch(runs, page))
    page.say(_t("rig", figure=figure), method.fluid(runs, page))
    page.begin("method")
    method.flow(runs, page)
    page.say(_t("dye_method") if runs.has("observed_regime") else "")
    page.begin("results")
    read = method.flow_readings(runs, page)
    table = page.table(
        "runs", _t("runs"), runs, *read, "discharge velocity reynolds regime dye observed_regime"
    )
    span, figure = page.range_of(runs, "reynolds"), _regimes_figure(runs, page)
    page.say(_t("found_span", span=span, table=table, figure=figure))
    page.begin("discussion")
    page.summarise(_t("aim", span=span))
    if len(seen := runs.having("observed_regime")):
        _discuss_critical_reynolds(named_pipes(runs, page), page)
        _compare_with_limits(seen, table, page)
    else:
        page.say(page.add_finding("reynolds.nothing_seen", regimes=_predicted_regimes(runs)))
        page.advise(_t("add_dye"))
    page.summarise(_t("regimes_show", figure=figure))


def _predicted_regimes(runs: Runs) -> list[Text]:
    return [text(f"choice.{each}") for each in quantity("regime").choices if each in runs["regime"]]


def _regimes_figure(runs: Runs, page: Composer) -> Text:
    by = "observed_regime" if runs.has("observed_regime") else "regime"
    series = [
        page.series(
            runs.where(runs[by] == regime),
            "reynolds",
            "discharge",
            _t(f"{by}_label", regime=text(f"choice.{regime}")) if regime else _t("unseen"),
        )
        for regime in (*quantity("regime").choices, "")
    ]
    band = discussion.transition_band(runs, page)
    return page.figure("regimes", _t("regimes_figure"), "reynolds", "discharge", *series, band=band)


def _discuss_critical_reynolds(pipes: list[Named], page: Composer) -> None:
    by_pipe = [list(brackets(name, pipe)) for name, pipe in pipes]
    found = [each for own in by_pipe for each in own]
    rows: list[Row] = [
        {"compared_subject": b.name, "last_laminar": b.laminar, "first_disturbed": b.disturbed}
        for b in found
    ]
    table = page.summary_table("bracket", _t("bracket_table"), rows)
    is_changing = any(each.is_closed for each in found)
    page.heading(_t("critical_heading"), 2)
    page.say(_t("why_it_changes") if is_changing else "", _t("bracket_intro", table=table))
    said = []
    for each in found:
        low, high = (page.amount("reynolds", end) for end in (each.laminar, each.disturbed))
        name = each.name if len(pipes) > 1 else _t(f"{each.way}_flow" if each.way else "this_tube")
        said.append(page.add_finding(f"reynolds.found_{each.kind}", name=name, low=low, high=high))
    page.say(*said)
    closed = [{b.way: b for b in own if b.is_closed} for own in by_pipe]
    if pairs := [(own["rising"], own["falling"]) for own in closed if len(own.keys() - {""}) > 1]:
        is_later = all(rising.laminar >= falling.disturbed for rising, falling in pairs)
        page.say(page.add_finding("reynolds.hysteresis" if is_later else "reynolds.no_hysteresis"))
    if is_changing:
        ends = [end for b in found if b.is_closed for end in (b.laminar, b.disturbed)]
        low, high = (page.amount("reynolds", pick(ends)) for pick in (min, max))
        page.summarise(_t("changes_in_short", low=low, high=high))
    else:
        page.summarise(_t("no_change_in_short"))


def _compare_with_limits(seen: Runs, table: Text, page: Composer) -> None:
    is_laminar, should_be = (seen[name] == "laminar" for name in ("observed_regime", "regime"))
    alike = int((seen["regime"] == seen["observed_regime"]).sum())
    page.heading(_t("limits_heading"), 2)
    page.say(
        page.add_finding("reynolds.found_alike", count=alike, total=len(seen), table=table),
        _t("stays_laminar") if (is_laminar & ~should_be).any() else "",
        _t("disturbed_early") if (~is_laminar & should_be).any() else "",
    )


def _draw_sketch(runs: Runs, page: Composer) -> Sketch:
    canvas = Canvas(page)
    canvas.shape((40, -30), (120, -30), (120, 45), (40, 45))
    canvas.pipe(14, (121, 0), (350, 0))
    canvas.shape((72, 58), (88, 58), (88, 76), (72, 76), fill="black")
    along = np.linspace(0, 1, 60)
    thread = 5 * np.clip(2 * along - 0.9, 0, 1) * np.sin(45 * along)
    canvas.line((80, 58), (80, 0), *zip(112 + 190 * along, thread, strict=True))
    canvas.write(quantity("dye").label, 94, 64, align=0)
    canvas.valve(325, 0)
    canvas.arrow((354, 0), (378, 0))
    canvas.write(canvas.size("diameter", runs["diameter"]), 220, -22)
    return canvas.sketch()
