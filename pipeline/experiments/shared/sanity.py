"""Checks on the readings. They warn, naming the runs and a likely cause, and drop nothing."""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared.assumptions import LIGHTEST_LIQUID
from pipeline.glossary import quantity, split_number
from pipeline.inputs.readings import Array, Claim, present
from pipeline.messages.problems import Notice, Place
from pipeline.messages.text import Text, text
from pipeline.physics import fluid, friction, losses

Check = Callable[[Runs], Iterable[Notice]]

PIPES = ("group", "pipe", "material", "fitting", "diameter", "outlet_diameter", "roughness")
"""Runs with equal values of these were made on one pipe or fitting, by one lab group."""
MOST_NOTICES = 12
"""The limit for one kind of notice. A sheet with more has a fault that the first few show."""

DISTINCT_FLOWS = 0.03
"""Two discharges that differ by less than this fraction count as repeats of one flow."""

_CLEARLY_LESS = 0.95  # a ratio of two losses that is too low to come from scatter
_FEW_DIVISIONS = 5  # of a scale. Misreading so small a difference by one is a 20 % error.
_FASTEST_ON_A_BENCH = 25  # m/s, of a liquid
# A repeat is a stray if it is far from its run's median, or fairly far while the others agree.
_STRAY, _STRAY_OF_TWO = 0.15, 0.1
_FAIRLY_FAR, _TIMES_THE_NEXT = 0.08, 5
_TYPED_TOLERANCE = 0.01  # besides its own rounding, since its author may have rounded on the way
_PROPERTY_TOLERANCE = 0.05  # about what reading a viscosity table 2 °C off would do
_FEWEST_FOR_DIVISION = 4  # different readings. Fewer could all be round numbers by chance.
_USUAL_SCALES = (1, 1e-3, 1e-2, 1e-6, 1e3, 1e5, 1e-3 / 60)


def warn(
    runs: Runs, rows: Array, what: Text, at: str = "", level: Literal["warning", "note"] = "warning"
) -> Iterator[Notice]:
    """Yield one notice for these runs, if any. For a single run it names the cell of ``at``."""
    if found := sorted(runs.rows[rows].tolist()):
        place = runs.readings.place(at, found[0]) if len(found) == 1 else Place(runs.readings.file)
        yield Notice(what, place, tuple(found), level)


def step_ratios(
    runs: Runs, groups: tuple[str, ...], x: str, y: str, least_step: float = 0
) -> Array:
    """Sort each group by x, and return each run's y over the previous run's; NaN for the first."""
    labels = runs.groups(*groups)
    order = np.lexsort((runs[x], labels))
    xs, ys, ratios = runs[x][order], runs[y][order], np.full(len(runs), np.nan)
    follows = (np.diff(labels[order]) == 0) & (xs[1:] > (1 + least_step) * xs[:-1]) & (ys[:-1] > 0)
    ratios[order[1:][follows]] = ys[1:][follows] / ys[:-1][follows]
    return ratios


def implausible_inputs(runs: Runs) -> Iterator[Notice]:
    for name, reading in runs.readings.inputs.items():
        entry, values = quantity(name), reading.values
        if entry.is_text or reading.origin.kind == "assumed":
            continue
        nearest = np.where(values == 0, 0, values.clip(*entry.plausible))  # 0 is right in any unit
        if rows := np.flatnonzero(np.abs(values - nearest) > 1e-9 * np.abs(nearest)).tolist():
            what = text("sanity.implausible", name=entry.label, amount=entry.show(values[rows[0]]))
            some = tuple(rows) if len(rows) < len(runs) else ()
            yield Notice(what, runs.readings.place(name, rows[0]), some)


def fast_flow(runs: Runs) -> Iterator[Notice]:
    fast = (runs["velocity"] > _FASTEST_ON_A_BENCH) & (runs["density"] > LIGHTEST_LIQUID)
    if fast.any():
        speed = quantity("velocity").show(runs["velocity"][fast].max(), figures=3)
        yield from warn(runs, fast, text("sanity.fast", speed=speed))


def stray_repeats(runs: Runs) -> Iterator[Notice]:
    for name, reading in runs.readings.inputs.items():
        entry = quantity(name)
        if reading.repeats.shape[1] < 2 or entry.sign == "any":
            continue
        off, stray = _distances_from_median(runs.readings.comparable_repeats(name))
        for row in stray[:MOST_NOTICES].tolist():
            worst = int(off[row].argmax())
            typed = entry.show(reading.repeats[row, worst], figures=6)
            what = text(
                "sanity.stray", name=entry.label, typed=typed, percent=round(100 * off[row, worst])
            )
            yield Notice(what, runs.readings.place(name, row, worst), (row,))
        yield from warn(runs, stray[MOST_NOTICES:], text("sanity.strays", name=entry.label))


def _distances_from_median(repeats: Array) -> tuple[Array, Array]:
    """Return each repeat's relative distance from its run's median, and the runs with a stray."""
    counts, off = present(repeats).sum(axis=1), np.zeros(repeats.shape)
    several = counts > 1
    if not several.any():
        return off, np.flatnonzero(several)
    with np.errstate(all="ignore"):
        middle = np.nanmedian(repeats[several], axis=1, keepdims=True)
        off[several] = np.nan_to_num(np.abs(repeats[several] / middle - 1))
    second, first = np.sort(off, axis=1)[:, -2:].T
    stray = first > np.where(counts == 2, _STRAY_OF_TWO, _STRAY)
    stray |= (first > _FAIRLY_FAR) & (first > _TIMES_THE_NEXT * second)
    return off, np.flatnonzero(stray)


def typed_values(runs: Runs) -> Iterator[Notice]:
    """Warn where a mean or a difference that the author typed does not follow from the readings."""
    for claim in runs.readings.claims:
        entry = quantity(claim.candidates[0])
        if entry.role == "result" or entry.is_text:
            continue
        ours = (
            runs[entry.name]
            if claim.repeat is None
            else runs.readings.repeat(entry.name, claim.repeat)
        )
        # With no unit in its header, a column is in whichever unit suits it.
        scales = _USUAL_SCALES if claim.unit is None else (1,)
        if rows := min((_disagreeing_rows(claim, scale, ours) for scale in scales), key=len):
            what = text("sanity.typed", header=claim.header, amount=entry.show(ours[rows[0]]))
            yield Notice(what, claim.cells.place(runs.readings.file, rows[0]), rows)


def _disagreeing_rows(claim: Claim, scale: float, ours: Array) -> tuple[int, ...]:
    apart = np.abs(np.abs(claim.values * scale) - np.abs(ours))
    allowed = 2 * claim.rounding * scale + _TYPED_TOLERANCE * np.abs(ours)
    return tuple(np.flatnonzero(apart > allowed).tolist())


def fluid_properties(runs: Runs) -> Iterator[Notice]:
    """Warn where a given density or viscosity is not that of water at the given temperature."""
    stated = runs.readings.inputs.get("temperature")
    if stated is None or stated.origin.kind == "assumed":
        return
    celsius = np.where(runs["fluid"] == "water", stated.values.clip(0, 100), np.nan)
    density = fluid.water_density(celsius)
    for name, water in (
        ("density", density),
        ("kinematic_viscosity", fluid.water_viscosity(celsius) / density),
    ):
        if (odd := np.abs(runs[name] / water - 1) > _PROPERTY_TOLERANCE).any():
            entry, row = quantity(name), int(np.argmax(odd))
            given, expected = entry.show(runs[name][row]), entry.show(water[row])
            what = text("sanity.fluid", name=entry.label, given=given, expected=expected)
            yield Notice(what, runs.readings.place(name, row))


def unused_uncertainties(runs: Runs) -> Iterator[Notice]:
    known = {part for name in runs.calculation.values for part in (name, split_number(name)[0])}
    stated = dict.fromkeys((*runs.readings.uncertainty, *runs.readings.resolution))
    if idle := [name for name in stated if name not in known]:
        yield Notice(
            text("sanity.idle_uncertainty", names=idle), Place(runs.readings.file), level="note"
        )


def formula_ranges(runs: Runs) -> Iterator[Notice]:
    turbulent = runs["regime"] == "turbulent"
    yield from warn(runs, runs["regime"] == "transitional", text("sanity.transitional"))
    chosen = friction.CORRELATIONS[runs.readings.options.correlation]
    low, high = map(float, chosen.reynolds)
    what = text(
        "sanity.out_of_range",
        name=chosen.title,
        low=low,
        high=high,
        roughest=chosen.relative_roughness[1],
    )
    yield from warn(
        runs, turbulent & ~chosen.covers(runs["reynolds"], runs["relative_roughness"]), what
    )
    yield from warn(runs, outside_hazen_williams(runs), text("sanity.hazen_williams"), level="note")


def outside_hazen_williams(runs: Runs) -> Array:
    fitted = (
        (runs["regime"] == "turbulent")
        & (runs["diameter"] >= losses.HAZEN_WILLIAMS_LEAST_DIAMETER)
        & (runs["fluid"] == "water")
    )
    return present(runs["head_loss_hazen_williams"]) & ~fitted


READING_CHECKS: tuple[Check, ...] = (
    implausible_inputs,
    fast_flow,
    stray_repeats,
    typed_values,
    fluid_properties,
    unused_uncertainties,
)
"""The checks that suit any experiment."""
FRICTION_CHECKS = (*READING_CHECKS, formula_ranges)
"""The checks for an experiment that works out a friction factor."""


def falls_with_flow(runs: Runs, groups: tuple[str, ...], loss: str) -> Array:
    """Return whether each run lost clearly less than the next slower run of its group."""
    ratios = step_ratios(runs, groups, "discharge", loss, least_step=DISTINCT_FLOWS)
    return (ratios > 0) & (ratios < _CLEARLY_LESS)


def falling_loss(loss: str, *also_by: str) -> Check:
    what = text("sanity.falling", name=quantity(loss).label)
    return lambda runs: warn(runs, falls_with_flow(runs, (*PIPES, "length", *also_by), loss), what)


def rising_pressure(loss: str) -> Check:
    return lambda runs: warn(runs, runs[loss] < 0, text("sanity.rising", name=quantity(loss).label))


def zero_loss(loss: str) -> Check:
    return lambda runs: warn(runs, runs[loss] == 0, text("sanity.zero_loss"))


def near_resolution(difference: str, *taps: str) -> Check:
    """Make a check that warns of a difference of only a few divisions of the scale."""

    def check(runs: Runs) -> Iterator[Notice]:
        read = [name for name in (*taps, difference) if name in runs.readings]
        keys = [key for name in read for key in (name, split_number(name)[0])]
        stated = next(filter(None, map(runs.readings.resolution.get, keys)), None)
        values = [runs.readings.inputs[name].repeats.ravel() for name in read]
        coarsest = -3 if quantity(difference).unit == "m" else 4  # any ruler has millimetres
        if division := stated or (values and apparent_division(np.concatenate(values), coarsest)):
            entry, size = quantity(difference), np.abs(runs[difference]) / division
            key = "sanity.resolution" if stated else "sanity.seeming_resolution"
            what = text(key, name=entry.label, amount=entry.show(division))
            yield from warn(runs, (size > 0) & (size.round(6) < _FEW_DIVISIONS), what)

    return check


def apparent_division(values: Array, coarsest: int) -> float:
    """Return the coarsest power of ten of which all values are multiples, or 0 if none shows."""
    values = np.unique(values[np.isfinite(values)])
    for step in 10.0 ** np.arange(coarsest, -5, -1) if len(values) >= _FEWEST_FOR_DIVISION else ():
        if np.allclose(values / step, np.round(values / step), rtol=0, atol=1e-6):
            return float(step)
    return 0


TAP_RESOLUTIONS = (
    near_resolution("head_difference", "head_1", "head_2"),
    near_resolution("pressure_difference", "pressure_1", "pressure_2"),
)
