"""The inputs that this experiment reads, its formulas, and its warnings."""

from collections.abc import Callable, Iterator

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep, Call, Running, Step
from pipeline.experiments.shared import assumptions, pipe_flow, sanity
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, Form, Readings
from pipeline.messages.problems import Notice
from pipeline.messages.text import texts_of
from pipeline.physics import channel, flow, losses

_t = texts_of("hydroponic")

_ODD_HOSE = 0.25  # so far from the median of its trial, a hose is likely blocked or mistimed
_CLEARLY_MORE = 1.1  # a ratio of two discharges that is too high to come from scatter
_DISTRIBUTOR = ("distributor_diameter", "outlet_spacing")
CHANNEL = ("channel_diameter", "channel_slope", "manning_n")
FORM = Form(
    "hydroponic",
    columns=("trial", "hose", "length", "volume", "time"),
    settings=("diameter", "material", "temperature", *_DISTRIBUTOR, *CHANNEL),
    optional=(*pipe_flow.OPTIONAL, "hazen_williams_c", "inlet_head"),
    needs=(pipe_flow.FLOW, pipe_flow.DIAMETER, pipe_flow.LENGTH),
    marks=("hose", *_DISTRIBUTOR, *CHANNEL),
    keys=("trial", "hose"),
    across=("hose",),
    chained=True,
    zero_flow=False,  # a blocked hose still has its outlet, and counts against the uniformity
)


def assume_trials(readings: Readings) -> Readings:
    """Without trial numbers, a hose's first row is in trial 1, its second in trial 2."""
    assumptions.require(readings, "hose")
    readings = assumptions.assume(readings, "trial", readings.counts("hose"), _t("trials_counted"))
    for part, names in (("distributor", _DISTRIBUTOR), ("channel", CHANNEL)):
        if lacking := [name for name in names if name not in readings]:
            begun = len(lacking) < len(names)
            readings = assumptions.add_notice(
                readings, _t(f"no_{part}", names=lacking), "warning" if begun else "note"
            )
    return assumptions.assume(readings, "inlet_head", 0.0, _t("inlet_datum"))


def hazen_williams(form: Callable[..., Array]) -> tuple[Step, Step]:
    reach = ("distributor_discharge", "hazen_williams_c", "outlet_spacing", "distributor_diameter")
    return pipe_flow.hazen_williams(form), Step("distributor_loss_hazen_williams", form, *reach)


def _hydraulic_grade(
    distributor_energy_grade: Array, distributor_velocity: Array, gravity: Array
) -> Array:
    return distributor_energy_grade - flow.velocity_head(distributor_velocity, gravity)


def steps(readings: Readings) -> list[AnyStep]:
    trial, fits = ("trial",), Call(np.less_equal, "discharge", "channel_capacity")
    reach = ("outlet_spacing", "distributor_diameter", "distributor_velocity", "gravity")
    in_hose, in_distributor = hazen_williams(losses.hazen_williams)
    return [
        *pipe_flow.FLUID,
        *pipe_flow.DISCHARGE,
        *pipe_flow.pipe(readings),
        in_hose,
        Step("energy_slope", np.divide, "head_loss_hazen_williams", "length"),
        pipe_flow.DARCY,
        pipe_flow.at_rest("head_loss_darcy", "discharge", "length"),
        Step("energy_slope_darcy", np.divide, "head_loss_darcy", "length"),
        Running("distributor_discharge", "discharge", trial, following=True),
        *pipe_flow.second_pipe(
            readings, "distributor_", "distributor_discharge", "distributor_diameter"
        ),
        Step("distributor_loss_darcy", losses.darcy_weisbach, "distributor_f_theory", *reach),
        pipe_flow.at_rest("distributor_loss_darcy", "distributor_velocity", "outlet_spacing"),
        in_distributor,
        Running("chainage", "outlet_spacing", trial),
        Running("distributor_loss", "distributor_loss_darcy", trial),
        Step("distributor_energy_grade", np.subtract, "inlet_head", "distributor_loss"),
        Step("distributor_hydraulic_grade", _hydraulic_grade),
        Step("channel_capacity", channel.capacity, *CHANNEL),
        Step("flow_depth", channel.normal_depth, "discharge", *CHANNEL, when=fits),
        Step("relative_depth", np.divide, "flow_depth", "channel_diameter"),
    ]


def check_hoses(runs: Runs) -> Iterator[Notice]:
    from scipy import ndimage

    if (overfull := runs["discharge"] > runs["channel_capacity"]).any():
        capacity = quantity("channel_capacity").show(runs["channel_capacity"][overfull][0])
        yield from sanity.warn(runs, overfull, _t("overfull", capacity=capacity))
    alike = runs.groups("trial", "length", "diameter")
    usual = ndimage.median(runs["discharge"], alike, np.arange(alike.max() + 1))[alike]
    odd = np.abs(runs["discharge"] - usual) > _ODD_HOSE * usual
    yield from sanity.warn(runs, odd, _t("odd_hose"), at="time")
    outlets = runs.groups("trial", "hose")
    yield from sanity.warn(runs, np.bincount(outlets)[outlets] > 1, _t("hose_twice"))
    faster = sanity.step_ratios(runs, ("hose", "diameter"), "length", "discharge") > _CLEARLY_MORE
    yield from sanity.warn(runs, faster, _t("longer_faster"))


def uniformity(discharges: Array) -> tuple[float, float]:
    """Return Christiansen's and the low-quarter uniformity, in percent.

    A quarter of six hoses is the lowest one and half of the next.
    """
    mean, quarter = discharges.mean(), len(discharges) / 4
    weights = np.clip(quarter - np.arange(len(discharges)), 0, 1)
    low_quarter = np.average(np.sort(discharges), weights=weights)
    return 100 * (1 - np.abs(discharges - mean).mean() / mean), 100 * low_quarter / mean
