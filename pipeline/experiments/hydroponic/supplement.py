"""Uniformity and grade lines: what follows the thesis's tables and figures in the files."""

from collections.abc import Iterator

from pipeline.calculation.fitting import Estimate
from pipeline.calculation.runs import Runs
from pipeline.experiments.hydroponic.calculation import uniformity
from pipeline.experiments.hydroponic.thesis import trial_name
from pipeline.experiments.shared import Outcome
from pipeline.experiments.shared.naming import Named
from pipeline.glossary import quantity
from pipeline.messages.text import texts_of
from pipeline.reporting.document.composer import MOST_SERIES, Composer, Row

_t = texts_of("hydroponic")


def multi_hose_trials(runs: Runs, page: Composer) -> list[Runs]:
    """Return the trials that have several hoses and some flow."""
    trials = page.limit(runs.by("trial"))
    return [trial for trial in trials if len(trial) > 1 and trial["discharge"].any()]


def write(runs: Runs, page: Composer) -> None:
    trials = multi_hose_trials(runs, page)
    rows: list[Row] = [
        {
            "group": trial.first("group"),
            "trial": trial.first("trial"),
            "count": len(trial),
            "discharge": trial["discharge"].mean(),
            **dict(
                zip(("christiansen", "low_quarter"), uniformity(trial["discharge"]), strict=True)
            ),
        }
        for trial in trials
    ]
    page.summary_table("uniformity", _t("uniformity"), rows)
    grades = ("distributor_energy_grade", "distributor_hydraulic_grade")
    for trial in page.limit(trials, MOST_SERIES):
        lines = [page.series(trial, "chainage", y, quantity(y).label, "joined") for y in grades]
        caption = _t("grades_figure", trial=trial_name(trial, page))
        if trial.first("inlet_head") == 0:
            caption = _t("from_inlet", caption=caption)
        page.figure(
            f"grades-{trial.first('trial')}", caption, "chainage", "distributor_grade", *lines
        )


def subjects(runs: Runs, page: Composer) -> Iterator[Named]:
    return (
        (_t("trial", name=trial.first("trial")), trial) for trial in page.limit(runs.by("trial"))
    )


def outcomes(runs: Runs, page: Composer) -> Iterator[Outcome]:
    for name, trial in subjects(runs, page):
        flows = trial["discharge"]
        yield Outcome(trial, name, "discharge_mean", Estimate(flows.mean()), is_fitted=False)
        if len(trial) > 1 and flows.any():
            evenness = Estimate(uniformity(flows)[0])
            yield Outcome(trial, name, "christiansen", evenness, is_fitted=False)
