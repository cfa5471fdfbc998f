"""Checks on the readings. They warn, naming the runs and a likely cause, and drop nothing."""

from collections.abc import Iterator
from itertools import islice
from typing import Literal

import numpy as np

from pipeline.calculation.plan import calculate
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Values
from pipeline.experiments.shared import Check
from pipeline.glossary import quantity, split_number
from pipeline.physics import fluid, friction, losses
from pipeline.problems import Notice, Place
from pipeline.readings import Array, present
from pipeline.text import Text, joined, text

PIPES = ("pipe", "material", "fitting", "diameter", "outlet_diameter", "roughness")
"""Runs that agree in these were made on the same pipe or fitting."""

_MOST_NOTICES = 12
_FAR = 1.5
_BELOW_SMOOTH = 0.9
_SLIPS = {
    ("diameter",): (2, 0.5, 10, 0.1, 25.4),
    ("length",): (10, 0.1, 100, 0.01, 0.3048),
    ("head", "head_difference"): (10, 0.1, 1000, 0.001, 12.6, 25.4),
    ("pressure", "pressure_difference"): (10, 0.1, 100, 0.01, 1000, 0.001, 6.895),
    ("volume",): (1000, 0.001),
    ("mass",): (1000, 0.001),
    ("time",): (60, 1 / 60),
    ("discharge",): (60, 1 / 60, 1000, 0.001, 1 / 3.6),
}


def warn(
    runs: Runs, what: Text, at: str = "", level: Literal["warning", "note"] = "warning"
) -> Iterator[Notice]:
    """One notice for all these runs, if there are any, at the first one's cell of ``at``."""
    if len(runs):
        place = (
            runs.readings.place(at, runs.rows[0]) if len(runs) == 1 else Place(runs.readings.file)
        )
        yield Notice(what, place, tuple(runs.rows.tolist()), level)


def implausible_inputs(runs: Runs) -> Iterator[Notice]:
    for name, reading in runs.readings.inputs.items():
        entry = quantity(name)
        if not entry.is_text and reading.origin.kind != "assumed":
            low, high = entry.plausible
            rows = np.flatnonzero(
                (reading.values < low * (1 - 1e-9 * np.sign(low)))
                | (reading.values > high * (1 + 1e-9))
            )
            if len(rows):
                what = text(
                    "sanity.implausible",
                    name=entry.label,
                    amount=entry.show(reading.values[rows[0]]),
                )
                some = tuple(rows.tolist()) if len(rows) < len(runs) else ()
                yield Notice(what, runs.readings.place(name, rows[0]), some)


def stray_repeats(runs: Runs) -> Iterator[Notice]:
    for name, reading in runs.readings.inputs.items():
        if reading.repeats.shape[1] < 2 or quantity(name).sign == "any":
            continue
        repeats = runs.readings.comparable_repeats(name)
        rows = np.flatnonzero(present(repeats).sum(axis=1) > 1)
        repeats = repeats[rows]
        if not len(rows):
            continue
        middle = np.ma.median(np.ma.masked_invalid(repeats), axis=1).filled(np.nan)
        with np.errstate(all="ignore"):
            off = np.nan_to_num(np.abs(repeats / middle[:, None] - 1))
        worst, (second, first) = off.argmax(axis=1), np.sort(off, axis=1)[:, -2:].T
        pair = present(repeats).sum(axis=1) == 2
        # Far from the rest outright, or fairly far from others that agree closely.
        stray = (first > np.where(pair, 0.1, 0.15)) | ((first > 0.08) & (first > 5 * second))
        for index in np.flatnonzero(stray)[:_MOST_NOTICES]:
            entry, row = quantity(name), rows[index]
            typed = entry.show(reading.repeats[row, worst[index]], figures=6)
            what = text(
                "sanity.stray", name=entry.label, typed=typed, percent=round(100 * first[index])
            )
            yield Notice(what, runs.readings.place(name, row, worst[index]), (int(row),))
        more = runs.where(rows[stray][_MOST_NOTICES:])
        yield from warn(more, text("sanity.strays", name=quantity(name).label))


def typed_values(runs: Runs) -> Iterator[Notice]:
    """A mean or a difference that the author typed, against the readings that it comes from."""
    for claim in runs.readings.claims:
        name = claim.candidates[0]
        entry = quantity(name)
        if name not in runs.calculation.values or entry.role == "result" or entry.is_text:
            continue
        ours = runs[name] if claim.repeat is None else runs.readings.repeat(name, claim.repeat)
        # With no unit in its header, a column is in whichever unit suits it.
        scales = (1, 1e-3, 1e-2, 1e-6, 1e3, 1e5, 1e-3 / 60) if claim.unit is None else (1,)
        wrong = min(
            (
                np.abs(np.abs(claim.values * scale) - np.abs(ours))
                > 2 * claim.rounding * scale + 0.01 * np.abs(ours)
                for scale in scales
            ),
            key=np.sum,
        )
        if wrong.any():
            row = int(np.argmax(wrong))
            what = text("sanity.typed", header=claim.header, amount=entry.show(ours[row]))
            yield Notice(
                what,
                claim.cells.place(runs.readings.file, row),
                tuple(np.flatnonzero(wrong).tolist()),
            )


def fluid_properties(runs: Runs) -> Iterator[Notice]:
    stated = runs.readings.inputs.get("temperature")
    if stated is None or stated.origin.kind == "assumed":
        return
    water = runs.where(runs["fluid"] == "water").having("temperature")
    celsius = water["temperature"].clip(0, 100)
    expected = {"density": fluid.water_density(celsius)}
    expected["kinematic_viscosity"] = fluid.water_viscosity(celsius) / expected["density"]
    for name, values in expected.items():
        if (odd := np.abs(water[name] / values - 1) > 0.05).any():
            entry, first = quantity(name), np.argmax(odd)
            what = text(
                "sanity.fluid",
                name=entry.label,
                given=entry.show(water[name][first]),
                expected=entry.show(values[first]),
            )
            yield Notice(what, runs.readings.place(name, water.rows[first]))


def unused_uncertainties(runs: Runs) -> Iterator[Notice]:
    known = {part for name in runs.calculation.values for part in (name, split_number(name)[0])}
    stated = dict.fromkeys((*runs.readings.uncertainty, *runs.readings.resolution))
    if idle := [name for name in stated if name not in known]:
        yield Notice(
            text("sanity.idle_uncertainty", names=idle), Place(runs.readings.file), level="note"
        )


def regimes(runs: Runs) -> Iterator[Notice]:
    yield from warn(runs.where(runs["regime"] == "transitional"), text("sanity.transitional"))
    chosen = friction.CORRELATIONS[runs.readings.options.correlation]
    turbulent = runs.where(runs["regime"] == "turbulent")
    outside = turbulent.where(
        ~chosen.covers(turbulent["reynolds"], turbulent["relative_roughness"])
    )
    (low, high), roughest = chosen.reynolds, chosen.relative_roughness[1]
    what = text(
        "sanity.out_of_range",
        name=chosen.title,
        low=float(low),
        high=float(high),
        roughest=f"{roughest:g}",
    )
    yield from warn(outside, what)


def hazen_williams_range(runs: Runs) -> Iterator[Notice]:
    runs = runs.having("head_loss_hazen_williams")
    outside = (
        (runs["diameter"] < losses.HAZEN_WILLIAMS_LEAST_DIAMETER)
        | (runs["regime"] != "turbulent")
        | (runs["fluid"] != "water")
    )
    yield from warn(runs.where(outside), text("sanity.hazen_williams"), level="note")


COMMON: tuple[Check, ...] = (
    *(implausible_inputs, stray_repeats, typed_values, fluid_properties, unused_uncertainties),
    *(regimes, hazen_williams_range),
)


def falling_loss(loss: str, *also_by: str) -> Check:
    def check(runs: Runs) -> Iterator[Notice]:
        runs = runs.having(loss, "discharge")
        groups = runs.groups(*PIPES, "length", *also_by)
        order = np.lexsort((runs["discharge"], groups))
        flow, lost, groups = runs["discharge"][order], runs[loss][order], groups[order]
        falls = (
            (np.diff(groups) == 0)
            & (flow[1:] > 1.03 * flow[:-1])
            & (lost[1:] < 0.95 * lost[:-1])
            & (lost[1:] > 0)
        )
        yield from warn(
            runs.where(np.sort(order[1:][falls])), text("sanity.falling", name=quantity(loss).label)
        )

    return check


def rising_pressure(loss: str) -> Check:
    return lambda runs: warn(
        runs.where(runs[loss] < 0), text("sanity.rising", name=quantity(loss).label)
    )


def near_resolution(difference: str, *readings: str) -> Check:
    """A difference of fewer than five scale divisions, stated or else as the readings show them."""

    def check(runs: Runs) -> Iterator[Notice]:
        stated = runs.readings.resolution
        names = [name for name in (*readings, difference) if name in runs.readings]
        keys = [key for name in names for key in (name, split_number(name)[0])]
        division = next((stated[key] for key in keys if key in stated), None)
        if names and not division:
            division = _division(
                np.concatenate([runs.readings.inputs[n].repeats.ravel() for n in names])
            )
        if division:
            amount = quantity(difference).show(division)
            small = runs.where(np.abs(runs[difference]) < 4.999 * division)
            yield from warn(
                small, text("sanity.resolution", name=quantity(difference).label, amount=amount)
            )

    return check


def _division(values: Array) -> float | None:
    values = np.unique(values[np.isfinite(values)])
    steps = 10.0 ** np.arange(4, -5, -1) if len(values) > 3 else ()
    return next(
        (s for s in steps if np.allclose(values / s, np.round(values / s), rtol=0, atol=1e-6)), None
    )


def against_theory(
    measured: str, theory: str, *, smooth_floor: bool = False, far: float = _FAR
) -> Check:
    """A measured value far from its theory, or below that of a smooth pipe."""

    def check(runs: Runs) -> Iterator[Notice]:
        runs = runs.where(
            (runs[measured] > 0) & (runs[theory] > 0) & (runs["regime"] != "transitional")
        )
        ratio = runs[measured] / runs[theory]
        low = np.zeros(len(runs), bool)
        if smooth_floor and len(runs):
            low = runs[measured] < _BELOW_SMOOTH * _recalculated(runs, ("roughness",), 0)[theory]
        odd = low | (ratio > far) | (ratio < 1 / far)
        groups = runs.groups(*PIPES)
        for group in islice(np.unique(groups[odd]), _MOST_NOTICES):
            own = groups == group
            key = "sanity.below_smooth" if low[own].any() else "sanity.far"
            what = text(
                key, name=quantity(measured).label, times=float(np.median(ratio[own & odd]))
            )
            rest = ratio[own & ~odd]
            if 2 * len(rest) > own.sum() and abs(np.log(np.median(rest))) < np.log(1.1):
                cause = text("sanity.cause_run")
            else:
                cause = _cause(runs.where(np.flatnonzero(own)[:50]), measured, theory)
            yield from warn(runs.where(own & odd), joined([what, cause], " "))

    return check


def _recalculated(runs: Runs, bases: tuple[str, ...], factor: float) -> Values:
    """What these runs would give with some inputs multiplied by a factor."""
    inputs = {
        name: values[runs.rows] * factor if split_number(name)[0] in bases else values[runs.rows]
        for name, values in runs.readings.values.items()
    }
    return calculate(runs.calculation.plan, inputs).values


def _cause(runs: Runs, measured: str, theory: str) -> Text:
    """Try each usual slip of unit on one pipe's runs, and find the bore that would fit them."""

    def misfit(bases: tuple[str, ...], factor: float) -> float:
        values = _recalculated(runs, bases, factor)
        with np.errstate(all="ignore"):
            return float(np.median(np.log(values[measured] / values[theory])))

    start = misfit((), 1)
    causes = [
        text("sanity.cause_mercury")
        if factor == 12.6
        else text(
            "sanity.cause_unit",
            name=quantity(bases[0]).label,
            factor=f"× {factor:g}" if factor > 1 else f"÷ {1 / factor:.4g}",
        )
        for bases, factors in (_SLIPS.items() if abs(start) > np.log(2) else ())
        if any(split_number(name)[0] in bases for name in runs.readings.inputs)
        for factor in factors
        if abs(misfit(bases, factor)) < np.log(1.3)
    ]
    bore, bores = 1.0, ("diameter", "outlet_diameter")
    for _ in range(5):  # a loss goes roughly as the bore to the power −4.5
        bore *= np.exp(-np.nan_to_num(misfit(bores, bore)) / 4.5)
    amount = quantity("diameter").show(runs.first("diameter") * bore, figures=3)
    return text(
        "sanity.cause", causes=joined([*causes[:3], text("sanity.cause_bore", amount=amount)], "; ")
    )
