"""The tables and figures of the thesis that this experiment follows, in the thesis's order."""

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared import pipe_flow
from pipeline.experiments.shared.naming import in_group
from pipeline.inputs.readings import present
from pipeline.messages.text import Wording, number, span, texts_of
from pipeline.reporting.document.composer import MOST_SERIES, Composer

_t = texts_of("hydroponic")


def trial_name(trial: Runs, page: Composer) -> Wording:
    name = in_group(_t("trial", name=trial.first("trial")), trial)
    if np.ptp(trial["length"]):
        return name
    return _t("trial_of_length", trial=name, length=page.amount_of(trial, "length"))


def write(runs: Runs, page: Composer) -> None:
    page.heading(_t("heading"))
    read = page.reading_columns(runs, f"{pipe_flow.FLOW_READINGS} time discharge")
    page.table("readings", _t("readings"), runs, "trial hose length", *read)
    lost = "head_loss_hazen_williams energy_slope head_loss_darcy energy_slope_darcy"
    page.table("hoses", _t("hoses"), runs, "trial hose discharge velocity reynolds regime", lost)
    bars = [
        page.series(trial, "hose", "discharge", trial_name(trial, page), "bars")
        for trial in page.limit(runs.by("trial"), MOST_SERIES)
    ]
    page.figure("discharge-by-hose", _t("discharge_figure"), "hose", "discharge", *bars)
    for hose in page.limit(runs.by("hose")):
        hazen = page.series(hose, "length", "head_loss_hazen_williams", "Hazen-Williams", "joined")
        darcy = page.series(hose, "length", "head_loss_darcy", "Darcy-Weisbach", "joined")
        name = hose.first("hose")
        page.figure(
            f"loss-{name}", _t("loss_figure", hose=name), "length", "head_loss", hazen, darcy
        )
    reach = ("discharge", "velocity", "reynolds", "loss_hazen_williams", "loss_darcy")
    reaches = runs.having("distributor_velocity")
    page.table(
        "distributor",
        _t("distributor"),
        reaches,
        "trial hose",
        *(f"distributor_{n}" for n in reach),
    )
    depths = "trial hose discharge channel_capacity flow_depth relative_depth"
    page.table("depth", _t("depth"), runs.having("channel_capacity"), depths)
    ratios = runs["head_loss_hazen_williams"] / runs["head_loss_darcy"]
    if present(ratios).any():
        page.add_thesis_finding(_t("found_ratio", span=span(ratios, number(".2f"))))
