"""Its form, its steps, its checks and its usual mistakes."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Step
from pipeline.experiments.shared import assumptions, pipe_flow, sanity
from pipeline.inputs.readings import Array, Form, Readings, present
from pipeline.messages.problems import Notice
from pipeline.messages.text import texts_of
from pipeline.physics import flow
from pipeline.vocabulary.dialects import dialects

_t = texts_of("reynolds")

FORM = Form(
    "reynolds",
    columns=("volume", "time", "dye"),
    settings=("diameter", "temperature"),
    optional=(*pipe_flow.FLUID_INPUTS, "flow_change"),
    needs=(pipe_flow.FLOW, pipe_flow.DIAMETER),
    sparse=("dye",),
)
_NEVER_TURBULENT = 1700
_RARELY_LAMINAR = 13_000
_FEWEST_IN_A_SWEEP = 3


def assume_observed(readings: Readings) -> Readings:
    """The regime that each note on the dye tells of, and which way the flow was being changed."""
    for name, typed, kinds in (
        ("observed_regime", "dye", ("transitional", "turbulent", "laminar")),
        ("sweep", "flow_change", ("rising", "falling")),
    ):
        word = partial(dialects()["reynolds"].first_word, kinds)
        found = assumptions.each_word(word, readings[typed])
        strange = present(readings[typed]) & ~present(found)
        readings = assumptions.tell(readings, _t(f"unknown_{typed}"), "warning", strange)
        readings = assumptions.assume(readings, name, found, _t("from_words"))
    return readings


def sweeps(runs: Runs) -> Array:
    """As the sheet says; or by the order of the runs, if the flow goes one way and then back."""
    if runs.has("sweep"):
        return runs["sweep"]
    rises = np.diff(runs["discharge"]) > 0
    turns = np.flatnonzero(np.diff(rises)) + 2
    if len(turns) != 1 or min(turns[0], len(runs) - turns[0] + 1) < _FEWEST_IN_A_SWEEP:
        return runs["sweep"]
    return np.where(np.r_[rises[0], rises], "rising", "falling").astype(object)


def check_dye(runs: Runs) -> Iterator[Notice]:
    seen, reynolds = runs["observed_regime"], runs["reynolds"]
    yield from sanity.warn(
        runs, (seen == "turbulent") & (reynolds < _NEVER_TURBULENT), _t("too_slow")
    )
    yield from sanity.warn(runs, (seen == "laminar") & (reynolds > _RARELY_LAMINAR), _t("too_fast"))


MISTAKES = {
    "discharge_for_velocity": [Step("reynolds", flow.reynolds, velocity="discharge")],
}
