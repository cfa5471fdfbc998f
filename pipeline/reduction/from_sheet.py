"""Read a sheet for its experiment, and refuse it if its results cannot be true."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from pipeline.experiments import EXPERIMENTS, FORMS
from pipeline.experiments.shared.assumptions import LIGHTEST_LIQUID
from pipeline.glossary import quantity
from pipeline.ingest import understanding
from pipeline.ingest.guess.deciding.suggestions import impossible_speed
from pipeline.ingest.guess.table_guess import Calculated
from pipeline.ingest.settings.parsing import Settings
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import Readings, present
from pipeline.messages.problems import HeadlossError, Notice, Place
from pipeline.messages.text import text
from pipeline.reduction.results import Reduction
from pipeline.trust.absurdity import compared_quantities
from pipeline.trust.level import trust_in

_IMPOSSIBLE_SPEEDS = (100, 700)  # m/s, of a liquid and of a gas
_SLOWEST = 1e-5  # m/s: a metre a day, as when cubic metres are headed mL
_SMALLEST, _LARGEST = 1e-15, 1e12
"""In SI, no laboratory's input is outside these, and the powers in a formula could overflow."""


def understand(
    path: Path,
    overrides: Mapping[str, object],
    *,
    root: Path | None = None,
    readings_from: Path | None = None,
    is_submission: bool = False,
    draft: Settings | None = None,
) -> Understanding:
    """Read a sheet, and fill in what its experiment assumes."""
    read = partial(
        understanding.understand,
        path,
        FORMS,
        _calculate_trial,
        overrides,
        root=root,
        readings_from=readings_from,
        is_submission=is_submission,
        draft=draft,
    )
    found = _completed(read())
    # A sheet that fits a layout only in part is read without it, if that reading is certain.
    if (layout := found.layout) and layout.questions and layout.is_plain:
        unaided = _completed(read(uses_layouts=False))
        with suppress(HeadlossError):
            if reduce_understood(unaided, "", {}).readings.trust.level == "certain":
                assert unaided.readings
                what = text("layouts.passed_by", sheet=layout.confirmed_on)
                told = Notice(what, Place(unaided.file), level="note")
                return replace(unaided, readings=unaided.readings.with_notice(told))
    return found


def _completed(found: Understanding) -> Understanding:
    if found.readings is not None and not found.problems:
        try:
            found.readings = _with_assumptions(found.readings)
        except HeadlossError as error:
            found.problems += map(found.readings.numbered, error.problems)
    found.problems = list(map(found.with_own_settings_file, found.problems))
    if found.readings and found.bench_settings:
        notices = tuple(map(found.with_own_settings_file, found.readings.notices))
        found.readings = replace(found.readings, notices=notices)
    return found


def _with_assumptions(readings: Readings) -> Readings:
    for assume in EXPERIMENTS[readings.options.experiment].assumptions:
        readings = assume(readings)
    return readings


def _calculate_trial(readings: Readings) -> Calculated | None:
    """Calculate trial readings for the guesser, which ranks the ways to read a sheet by that."""
    try:
        with np.errstate(all="ignore"):
            reduction = Reduction("", _with_assumptions(readings))
            runs, ratios = reduction.standard, np.full(len(readings), np.nan)
            for measured, theory in compared_quantities(runs):
                # Where a handbook has no coefficient, one is of the order of 1.
                usual = np.nan if quantity(theory).unit else 1
                own = runs[measured] / np.nan_to_num(runs[theory], nan=usual)
                ratios = np.where(present(ratios), ratios, own)
    except HeadlossError:
        return None
    has_flow = runs.has("velocity") or all(map(runs.has, reduction.required_flow))
    return Calculated(runs.calculation.values, ratios) if has_flow else None


def reduce_understood(found: Understanding, name: str, sources: Mapping[str, str]) -> Reduction:
    """Calculate a sheet's results and judge its trust, or raise its problems."""
    if found.problems or found.readings is None:
        raise HeadlossError(*found.problems)
    reduction = Reduction(name, found.readings, sources)
    _refuse_absurd(reduction)
    runs = reduction.standard
    limits = np.where(runs["density"] > LIGHTEST_LIQUID, *_IMPOSSIBLE_SPEEDS)
    speeds = np.abs(runs["velocity"])
    if np.mean((speeds > limits) | ((speeds > 0) & (speeds < _SLOWEST))) > 0.5:
        speed = float(np.nanmedian(speeds))
        problem = impossible_speed(speed, found.readings, found.map, _calculate_trial)
        raise HeadlossError(found.with_own_settings_file(problem))
    return reduction.with_trust(trust_in(found, runs))


def _refuse_absurd(reduction: Reduction) -> None:
    """Refuse values so extreme that they would overflow, and silently leave results empty."""
    readings = reduction.readings
    for name, reading in readings.inputs.items():
        if not quantity(name).is_text:
            sizes = np.abs(reading.repeats)
            if (
                absurd := np.argwhere((sizes > _LARGEST) | ((sizes < _SMALLEST) & (sizes > 0)))
            ).size:
                entry, (row, repeat) = quantity(name), absurd[0]
                what = text(
                    "sanity.absurd",
                    name=entry.label,
                    amount=entry.show(reading.repeats[row, repeat]),
                )
                raise HeadlossError(Notice(what, readings.place(name, row, repeat), level="error"))
    for name in reduction.required_flow:
        if rows := tuple(np.flatnonzero(~present(reduction.runs[name])).tolist()):
            problem = Notice(text("sanity.no_velocity"), Place(readings.file), rows, "error")
            raise HeadlossError(readings.numbered(problem))
