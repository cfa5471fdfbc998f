"""Hoses fed by one distributor, each emptying into a planting pipe, after Risnawati (2021).

A run is one hose in one trial. Its reach of the distributor is the one that ends at its outlet.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep, Call, Running, Step
from pipeline.document import Chart
from pipeline.document.composer import Composer
from pipeline.experiments.shared import Experiment, View, assumptions, sanity
from pipeline.experiments.shared import pipe_flow as common
from pipeline.glossary import quantity
from pipeline.physics import channel, flow, losses
from pipeline.problems import Notice, Place
from pipeline.readings import Array, Form, Readings, present
from pipeline.text import Text, Wording, text

_DISTRIBUTOR = ("distributor_diameter", "outlet_spacing")
_CHANNEL = ("channel_diameter", "channel_slope", "manning_n")
FORM = Form(
    "hydroponic",
    columns=("trial", "hose", "length", "volume", "time"),
    settings=("diameter", "material", "temperature", *_DISTRIBUTOR, *_CHANNEL),
    optional=(*common.FLUID_INPUTS, "hazen_williams_c", "inlet_head"),
    needs=(common.FLOW, common.DIAMETER, common.LENGTH),
    marks=("hose", *_DISTRIBUTOR, *_CHANNEL),
    keys=("trial", "hose"),
    across=("hose",),
)

_DISTRIBUTOR_HAZEN_WILLIAMS = (
    "distributor_discharge",
    "hazen_williams_c",
    "outlet_spacing",
    "distributor_diameter",
)


def _t(key: str, **fields: object) -> Text:
    return text(f"hydroponic.{key}", **fields)


def assume_trials(readings: Readings) -> Readings:
    """Without trial numbers, a hose's first row is in trial 1, its second in trial 2."""
    assumptions.require(readings, np.ones(len(readings), bool), "hose")
    seen: Counter[str] = Counter()
    trials = []
    for hose in readings["hose"]:
        seen[hose] += 1
        trials.append(str(seen[hose]))
    readings = assumptions.assume(readings, "trial", trials, _t("trials_counted"))
    for part, names in (("distributor", _DISTRIBUTOR), ("channel", _CHANNEL)):
        if lacking := [name for name in names if name not in readings]:
            level = "note" if len(lacking) == len(names) else "warning"
            readings = assumptions.tell(readings, _t(f"no_{part}", names=lacking), level)  # type: ignore[arg-type]
    return assumptions.assume(readings, "inlet_head", 0.0, _t("inlet_datum"))


def steps(readings: Readings) -> list[AnyStep]:
    trial = ("trial",)
    return [
        *common.FLUID,
        *common.DISCHARGE,
        *common.pipe(readings),
        common.HAZEN_WILLIAMS,
        Step("energy_slope", np.divide, "head_loss_hazen_williams", "length"),
        common.DARCY,
        Step("energy_slope_darcy", np.divide, "head_loss_darcy", "length"),
        Running("distributor_discharge", "discharge", trial, following=True),
        *common.second_pipe(
            readings, "distributor_", "distributor_discharge", "distributor_diameter"
        ),
        Step(
            "distributor_loss_darcy",
            losses.darcy_weisbach,
            *(
                "distributor_f_theory",
                "outlet_spacing",
                "distributor_diameter",
                "distributor_velocity",
                "gravity",
            ),
        ),
        Step(
            "distributor_loss_hazen_williams", losses.hazen_williams, *_DISTRIBUTOR_HAZEN_WILLIAMS
        ),
        Running("chainage", "outlet_spacing", trial),
        Running("distributor_loss", "distributor_loss_darcy", trial),
        Step("distributor_energy_grade", np.subtract, "inlet_head", "distributor_loss"),
        Step(
            "distributor_hydraulic_grade",
            lambda energy, velocity, gravity: energy - flow.velocity_head(velocity, gravity),
            *("distributor_energy_grade", "distributor_velocity", "gravity"),
        ),
        Step("channel_capacity", channel.capacity, *_CHANNEL),
        Step(
            "flow_depth",
            channel.normal_depth,
            "discharge",
            *_CHANNEL,
            when=Call(np.less_equal, "discharge", "channel_capacity"),
        ),
        Step("relative_depth", np.divide, "flow_depth", "channel_diameter"),
    ]


THESIS = (
    Step(
        "head_loss_hazen_williams", losses.hazen_williams_from_flow, *common.HAZEN_WILLIAMS_INPUTS
    ),
    Step(
        "distributor_loss_hazen_williams",
        losses.hazen_williams_from_flow,
        *_DISTRIBUTOR_HAZEN_WILLIAMS,
    ),
)


def check_hoses(runs: Runs) -> Iterator[Notice]:
    overfull = runs.where(present(runs["channel_capacity"]) & ~present(runs["flow_depth"]))
    if len(overfull):
        capacity = quantity("channel_capacity").show(overfull.first("channel_capacity"))
        yield from sanity.warn(overfull, _t("overfull", capacity=capacity))
    alike = runs.groups("trial", "length", "diameter")
    means = (np.bincount(alike, runs["discharge"]) / np.bincount(alike))[alike]
    yield from sanity.warn(
        runs.where(np.abs(runs["discharge"] / means - 1) > 0.25), _t("odd_hose"), "time"
    )
    pairs = runs.groups("trial", "hose")
    if (twice := np.bincount(pairs)[pairs] > 1).any():
        yield Notice(
            _t("hose_twice"), Place(runs.readings.file), tuple(np.flatnonzero(twice).tolist())
        )
    hoses = runs.groups("hose", "diameter")
    order = np.lexsort((runs["length"], hoses))
    flows, lengths = runs["discharge"][order], runs["length"][order]
    rises = (np.diff(hoses[order]) == 0) & (np.diff(lengths) > 0) & (flows[1:] > 1.1 * flows[:-1])
    yield from sanity.warn(runs.where(np.sort(order[1:][rises])), _t("longer_faster"))


def _trial_name(trial: Runs, page: Composer) -> Wording:
    name = _t("trial", name=trial.first("trial"))
    if np.ptp(trial["length"]):
        return name
    return _t("trial_of_length", trial=name, length=page.amount("length", trial.first("length")))


def chapter(runs: Runs, page: Composer) -> None:
    def table(key: str, *columns: str, needs: str = "discharge") -> None:
        page.table(key, _t(key), runs.having(needs), "trial", "hose", *columns)

    page.heading(_t("heading"))
    readings = page.readings(runs, "volume", "mass", "time", "discharge")
    page.table("readings", _t("readings"), runs, "trial", "hose", "length", *readings)
    table(
        "hoses",
        *(
            "discharge",
            "velocity",
            "reynolds",
            "regime",
            "head_loss_hazen_williams",
            "energy_slope",
        ),
        *("head_loss_darcy", "energy_slope_darcy"),
    )
    trials = page.some(runs.by("trial"), 8)
    bars = [
        page.series(trial, "hose", "discharge", _trial_name(trial, page), "bars")
        for trial in trials
    ]
    page.figure("discharge-by-hose", _t("discharge_figure"), "hose", "discharge", *bars)
    for hose in page.some(runs.by("hose")):
        page.figure(
            f"loss-{hose.first('hose')}",
            _t("loss_figure", hose=hose.first("hose")),
            *("length", "head_loss"),
            page.series(hose, "length", "head_loss_hazen_williams", "Hazen-Williams", "line"),
            page.series(hose, "length", "head_loss_darcy", "Darcy-Weisbach", "line"),
        )
    reach = ("discharge", "velocity", "reynolds", "loss_hazen_williams", "loss_darcy")
    table("distributor", *(f"distributor_{name}" for name in reach), needs="distributor_velocity")
    table(
        "depth",
        "discharge",
        "channel_capacity",
        "flow_depth",
        "relative_depth",
        needs="channel_capacity",
    )
    laminar = runs.where(runs["regime"] == "laminar")
    page.finding(_t("found_laminar", laminar=len(laminar), count=len(runs)))
    if runs.has("head_loss_hazen_williams"):
        ratio = runs["head_loss_hazen_williams"] / runs["head_loss_darcy"]
        page.finding(_t("found_ratio", low=float(np.nanmin(ratio)), high=float(np.nanmax(ratio))))


def uniformity(discharges: Array) -> tuple[float, float]:
    """Christiansen's and the low-quarter uniformity, in percent.

    A quarter of six hoses is the lowest one and half of the next.
    """
    mean, quarter = discharges.mean(), len(discharges) / 4
    weights = np.clip(quarter - np.arange(len(discharges)), 0, 1)
    low_quarter = np.average(np.sort(discharges), weights=weights)
    return 100 * (1 - np.abs(discharges - mean).mean() / mean), 100 * low_quarter / mean


def beyond(runs: Runs, page: Composer) -> None:
    trials = page.some(runs.by("trial"))
    rows = []
    for trial in (trial for trial in trials if len(trial) > 1):
        christiansen, low_quarter = uniformity(trial["discharge"])
        row = {
            "trial": trial.first("trial"),
            "count": len(trial),
            "discharge": trial["discharge"].mean(),
        }
        rows.append(row | {"christiansen": christiansen, "low_quarter": low_quarter})
    page.summary("uniformity", _t("uniformity"), rows)
    if rows:
        worst = min(rows, key=lambda row: row["christiansen"])
        page.finding(
            _t(
                "found_uniformity",
                trial=worst["trial"],
                cu=float(worst["christiansen"]),
                du=float(worst["low_quarter"]),
            )
        )
    grades = ("distributor_energy_grade", "distributor_hydraulic_grade")
    for trial in trials[:8]:
        lines = [
            page.series(trial, "chainage", name, quantity(name).label, "line") for name in grades
        ]
        caption = _t("grades_figure", trial=_trial_name(trial, page))
        page.figure(
            f"grades-{trial.first('trial')}", caption, "chainage", "distributor_grade", *lines
        )


EXPERIMENT = Experiment(
    FORM,
    assumptions=(assumptions.constants, assumptions.fluid, assumptions.wall, assume_trials),
    steps=steps,
    thesis=THESIS,
    checks=(*sanity.COMMON, check_hoses),
    files={
        "results": View(
            (
                *("trial", "hose", "length", "discharge", "velocity", "reynolds", "regime"),
                *("f_theory", "head_loss_darcy", "head_loss_hazen_williams", "energy_slope"),
                *("distributor_discharge", "distributor_loss_darcy", "flow_depth"),
            )
        )
    },
    headline=View(
        (
            "hose",
            "discharge",
            "reynolds",
            "head_loss_darcy",
            "head_loss_hazen_williams",
            "flow_depth",
        )
    ),
    charts=(
        Chart("hose", ("discharge",), ("trial",)),
        Chart("length", ("head_loss_darcy", "head_loss_hazen_williams")),
    ),
    chapter=chapter,
    beyond=beyond,
    units={"discharge": "mL/s", "volume": "mL"},
)
