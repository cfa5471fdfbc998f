"""The inputs, formulas and warnings of this experiment, and students' usual mistakes."""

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
_NEVER_TURBULENT = 1700  # Re, below which turbulence in a pipe dies out
_RARELY_LAMINAR = 13_000  # Re, which a teaching rig hardly reaches in laminar flow
_FEWEST_IN_A_SWEEP = 3


def assume_observed(readings: Readings) -> Readings:
    """Read the observed regime from each note on the dye, and whether the flow was rising."""
    for name, typed, kinds in (
        ("observed_regime", "dye", ("transitional", "turbulent", "laminar")),
        ("sweep", "flow_change", ("rising", "falling")),
    ):
        word = partial(dialects()["reynolds"].first_word, kinds)
        found = assumptions.map_words(word, readings[typed])
        strange = present(readings[typed]) & ~present(found)
        readings = assumptions.add_notice(readings, _t(f"unknown_{typed}"), "warning", strange)
        readings = assumptions.assume(readings, name, found, _t("from_words"))
    return readings


def sweeps(runs: Runs) -> Array:
    """Return "rising" or "falling" for each run: from the sheet, or from one turn in the flows."""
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
