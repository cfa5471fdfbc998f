"""The measured loss: what follows the thesis's tables and figures in the files."""

from collections.abc import Iterator

from pipeline.calculation.fitting import Estimate
from pipeline.calculation.runs import Runs
from pipeline.experiments.pitot.calculation import downstream
from pipeline.experiments.pitot.profile import fitted_exponent
from pipeline.experiments.pitot.thesis import setting_label
from pipeline.experiments.shared import Outcome
from pipeline.experiments.shared.naming import Named, in_group
from pipeline.messages.text import joined, texts_of
from pipeline.reporting.document.composer import MOST_SERIES, Composer

_t = texts_of("pitot")


def write(runs: Runs, page: Composer) -> None:
    traverses = downstream(runs).having("head_loss_measured")
    compared = "total_pressure_upstream total_pressure_mean head_loss_measured head_loss_total"
    page.table("measured", _t("measured"), traverses, "valve_gap probe_distance", compared)
    series = []
    for look, gap in enumerate(page.limit(traverses.by("valve_gap"), MOST_SERIES // 2)):
        measured, computed = (
            in_group(joined([setting_label(gap, "valve_gap", page), _t(way)]), gap)
            for way in ("measured_way", "theory_way")
        )
        series.append(page.series(gap, "probe_distance", "head_loss_measured", measured, look=look))
        series.append(page.series(gap, "probe_distance", "head_loss_total", computed, "line", look))
    page.figure("measured-loss", _t("measured_figure"), "probe_distance", "head_loss", *series)


def subjects(runs: Runs, page: Composer) -> Iterator[Named]:
    """Yield each gap's traverse before the elbow."""
    for gap in page.limit(runs.where(runs["station"] == "before").by("valve_gap")):
        yield setting_label(gap, "valve_gap", page) or _t("before"), gap


def outcomes(runs: Runs, page: Composer) -> Iterator[Outcome]:
    for name, gap in subjects(runs, page):
        yield Outcome(gap, name, "discharge", Estimate.of(gap, "discharge"), is_fitted=False)
        if gap.has("profile_velocity") and (exponent := page.cached(fitted_exponent, gap)):
            yield Outcome(gap, name, "profile_exponent", exponent)
    for gap in page.limit(downstream(runs).having("head_loss_measured").by("valve_gap")):
        name, loss = (
            setting_label(gap, "valve_gap", page) or _t("after"),
            gap["head_loss_measured"].mean(),
        )
        yield Outcome(gap, name, "head_loss_measured", Estimate(loss), is_fitted=False)
