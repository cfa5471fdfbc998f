"""One submission: which quantity each of its columns is, and a finding for each value."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice, product

import numpy as np

from pipeline.calculation.plan import make_plan
from pipeline.calculation.steps import AnyStep, Step
from pipeline.checker import choices
from pipeline.checker.judge import Column, Judge
from pipeline.checker.variants import Variant
from pipeline.checker.working import Working
from pipeline.glossary import quantity, split_number
from pipeline.physics import flow
from pipeline.physics.friction import CORRELATIONS
from pipeline.problems import HeadlossError, Place, refusal
from pipeline.readings import Array, Claim, present
from pipeline.reduction import Reduction
from pipeline.text import Text, text

# What a plain header may also mean, beyond what the glossary has for it.
_ALSO = {
    "head_loss_darcy": ("head_loss_hazen_williams", "head_loss_minor"),
    "head_loss_total_darcy": ("head_loss_total_hazen_williams",),
    "energy_slope": ("energy_slope_darcy",),
    "velocity": ("velocity_mean", "velocity_upstream", "velocity_downstream", "inlet_velocity"),
    "k_measured": ("k_bend", "k_expansion", "k_mitre"),
    "head_loss_minor": ("head_loss_bend", "head_loss_expansion"),
    "pressure_deviation": ("pressure_excess",),
}
_ALWAYS_PLAIN = ("energy_slope", "velocity", "k_measured")
_REGIMES = {
    "laminar": r"lam.*|l",
    "transitional": r"trans.*|k?c?riti.*|peralihan",
    "turbulent": r"turb.*|t",
}
_TYPED_IN = (1, 1e-3, 1e-2, 1e-6, 1e-4, 1e3, 1e5, 1e-3 / 60)


@dataclass(frozen=True)
class Finding:
    run: int
    quantity: str
    place: Place
    submitted: float | str | None
    expected: float | str | None
    verdict: str
    accepted: tuple[float, float] | None = None
    mistake: str | None = None
    explanation: Text | None = None
    choice: Text | None = None
    remark: Text | None = None
    is_reading: bool = False
    """An altered copy of an official reading, which is reported and not marked."""


@dataclass
class Checked:
    file: str
    error: Text | None = None
    experiment: str = ""
    method: str = ""
    synthetic: bool = False
    findings: list[Finding] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)
    readings_digest: str = ""


def check_submission(reduction: Reduction, file: str, tolerances: Mapping[str, float]) -> Checked:
    readings, options = reduction.readings, reduction.readings.options
    if unsaved := [f for claim in readings.claims for f in claim.faults.values() if f.needs_saving]:
        raise HeadlossError(unsaved[0])
    steps = _steps(reduction)
    checked = Checked(file, None, options.experiment, options.method, options.synthetic)
    claims = []
    for claim in readings.claims:
        if names := _meanings(claim, steps, reduction):
            claims.append(replace(claim, candidates=names))
        elif quantity(claim.candidates[0]).role == "result":
            checked.notes.append(text("check.column_not_checked", header=claim.header))
    results = [claim for claim in claims if not claim.altered]
    if not any(present(claim.values).any() for claim in results):
        raise refusal(text("check.no_results"), Place(readings.file))
    trial = _best_reading(reduction, steps, claims, tolerances)
    for claim, column in zip(results, trial.columns, strict=True):
        checked.findings += _findings(claim, column, trial)
        if len(claim.candidates) > 1 and {"f_theory", "head_loss_darcy", "head_loss_measured"} & {
            *claim.candidates
        }:
            checked.notes.append(
                text("check.taken_as", header=claim.header, name=quantity(column.name).label)
            )
    checked.findings += [f for claim in claims if claim.altered for f in _altered(claim, reduction)]
    recognised = (
        _worded("choices", variant) for column in trial.columns for variant, _ in column.choices
    )
    checked.notes += [
        text("check.recognised", choice=choice) for choice in dict.fromkeys(recognised)
    ]
    checked.notes += [notice.message for notice in readings.notices if notice.level == "warning"]
    taken = [readings[name] for name in sorted(readings.inputs) if quantity(name).role == "reading"]
    checked.readings_digest = hashlib.sha256(
        np.float32(np.concatenate(taken)).tobytes()
    ).hexdigest()
    return checked


def _steps(reduction: Reduction) -> dict[str, tuple[AnyStep, ...]]:
    """The experiment's plan, and what students often add to it."""
    steps = reduction.steps(reduction.readings.options.method)
    # A column headed "Haaland" is judged as Haaland's formula, whatever the regime.
    extra = [
        Step(f"f_{name}", c.function, "reynolds", "relative_roughness")
        for name, c in CORRELATIONS.items()
    ]
    declared = {step.name for step in steps}
    usual = [
        Step("area", flow.area, "diameter"),
        Step("velocity_head", flow.velocity_head, "velocity", "gravity"),
        Step("mass_flow", np.multiply, "density", "discharge"),
        Step("energy_slope", np.divide, "head_loss_darcy", "length"),
        Step("f_moody", lambda f: f, "f_theory"),
    ]
    steps = [*steps, *extra, *(step for step in usual if step.name not in declared)]
    steps.sort(key=lambda step: step.name != "velocity_head")  # losses may be worked from it
    return dict(make_plan(steps, reduction.readings.values, also=("density",)))


def _meanings(claim: Claim, steps: Mapping[str, object], reduction: Reduction) -> tuple[str, ...]:
    first, readings = claim.candidates[0], reduction.readings
    if claim.altered or first in steps:
        plain = len(claim.candidates) > 1 or first in _ALWAYS_PLAIN
    elif first in readings and readings.inputs[first].repeats.shape[1] > 1 and claim.repeat is None:
        return (first,)  # a typed mean
    else:
        plain = True
    also = (other for name in claim.candidates for other in _ALSO.get(name, ()) if plain)
    names = dict.fromkeys((*claim.candidates, *also))
    if claim.altered:
        return (first,)
    return tuple(
        name
        for name in names
        if name in steps and quantity(name).role != "rig" and claim.repeat is None
    )


@dataclass
class _Trial:
    """A submission judged under one reading of its headers."""

    judge: Judge
    truth: Working
    columns: list[Column]

    @property
    def faults(self) -> tuple[int, int]:
        wrong = [(column.verdicts == "wrong", column.mistakes) for column in self.columns]
        return sum((rows & ~named.astype(bool)).sum() for rows, named in wrong), sum(
            rows.sum() for rows, _ in wrong
        )


def _best_reading(
    reduction: Reduction,
    steps: Mapping[str, tuple[AnyStep, ...]],
    claims: list[Claim],
    tolerances: Mapping[str, float],
) -> _Trial:
    """Where a header could mean several things, the whole column decides."""
    readings = reduction.readings
    averaged = frozenset(
        name for name, reading in readings.inputs.items() if reading.repeats.shape[1] > 1
    )
    truth = Working(steps, readings.values, averaged)
    results = [claim for claim in claims if not claim.altered]
    options = _nearest_first(results, truth)
    trials = []
    for choice in islice(product(*options), 6):
        columns = [
            Column(name, claim.values * scale, claim.rounding * scale)
            if scale
            else Column(name, np.full(truth.size, np.nan), claim.rounding)
            for claim, (name, scale) in zip(results, choice, strict=True)
        ]
        judge = Judge(reduction, Working(steps, readings.values, averaged), _figures(columns))
        for claim in (claim for claim in claims if claim.altered):
            judge.carry_on_with(claim.candidates[0], _as_altered(claim, claims, reduction))
        order = {name: index for index, name in enumerate(steps)}
        for column in sorted(columns, key=lambda column: order.get(column.name, -1)):
            if not quantity(column.name).is_text:
                judge.judge(column, tolerances.get(split_number(column.name)[0], 0))
        trials.append(_Trial(judge, truth, columns))
        doubtful = [c for c, names in zip(columns, options, strict=True) if len(names) > 1]
        if all((c.verdicts == "wrong").sum() * 2 <= present(c.values).sum() for c in doubtful):
            break
    return min(trials, key=lambda trial: trial.faults)


def _nearest_first(claims: list[Claim], truth: Working) -> list[list[tuple[str, float]]]:
    """Each column's possible quantities with the scale of its unit, the likeliest first."""
    order = {name: index for index, name in enumerate(truth.steps)}
    own, found = truth.copy(), {}
    for claim in sorted(
        claims, key=lambda claim: max(order.get(name, -1) for name in claim.candidates[:2])
    ):
        if quantity(claim.candidates[0]).is_text:
            found[id(claim)] = [(claim.candidates[0], 0.0)]
            continue
        scales = _TYPED_IN if claim.unit is None and quantity(claim.candidates[0]).unit else (1,)
        ranked = [(0.0, claim.candidates[0], 1.0)]
        if len(claim.candidates) * len(scales) > 1:
            ranked = sorted(
                min(
                    (_distance(claim.values * s, name, own, truth) + 1e-4 * index, name, s)
                    for s in scales
                )
                for index, name in enumerate(claim.candidates)
            )
        found[id(claim)] = [
            (name, scale) for far, name, scale in ranked[:3] if far < max(90, ranked[0][0] + 1e-9)
        ]
        own.write(ranked[0][1], np.array([claim.values, claim.values]) * ranked[0][2])
    return [found[id(claim)] for claim in claims]


def _distance(values: Array, name: str, *workings: Working) -> float:
    """How far a column typically is from a quantity, as a logarithm."""
    distances = [99.0]
    for working in workings:
        with np.errstate(all="ignore"):
            apart = np.abs(np.log(np.abs(values / working.predict(name)[0])))
        if (known := np.sort(apart[np.isfinite(apart)])).size:
            distances.append(known[(len(known) - 1) // 2])
    return min(distances)


def _figures(columns: list[Column]) -> int:
    """How many figures the student keeps, by the column that has fewest."""
    kept = [5]
    for column in columns:
        with np.errstate(all="ignore"):
            digits = np.floor(np.log10(np.abs(column.values) / (2 * column.rounding)) + 1e-9) + 1
        if np.isfinite(digits).any():
            kept.append(int(digits[np.isfinite(digits)].max()))
    return max(min(kept), 2)


def _as_altered(claim: Claim, claims: list[Claim], reduction: Reduction) -> Array:
    name = claim.candidates[0]
    repeats = (
        reduction.readings.inputs[name].repeats.copy()
        if name in reduction.readings
        else claim.values[:, None].copy()
    )
    changed = np.zeros(len(repeats), bool)
    for other in (c for c in claims if c.altered and c.candidates[0] == name):
        rows = present(other.values)
        repeats[rows, other.repeat or 0], changed = other.values[rows], changed | rows
    means = np.nansum(repeats, axis=1) / present(repeats).sum(axis=1).clip(1)
    return np.where(changed, [means, means], np.nan)


def _altered(claim: Claim, reduction: Reduction) -> Iterator[Finding]:
    name = claim.candidates[0]
    official = reduction.readings.repeat(name, claim.repeat or 0)
    for row in np.flatnonzero(present(claim.values)).tolist():
        yield Finding(
            *(
                row + 1,
                name,
                claim.cells.place("", row),
                float(claim.values[row]),
                _number(official[row]),
                "wrong",
            ),
            mistake="altered_reading",
            explanation=text("mistake.altered_reading"),
            is_reading=True,
        )


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _worded(table: str, variant: Variant) -> Text:
    detail = Text(variant.detail, variant.detail.replace(".", ","))
    words = text(f"{table}.{variant.name}")
    return text("check.with_detail", words=words, detail=detail) if variant.detail else words


def _findings(claim: Claim, column: Column, trial: _Trial) -> Iterator[Finding]:
    if quantity(column.name).is_text:
        yield from _regime_findings(claim, trial)
        return
    expected = trial.truth.predict(column.name)[0].tolist()
    accepted = (column.accepted + np.nan_to_num(column.rounding) * np.array([[-1], [1]])).T.tolist()
    recognised = {
        row: words
        for variant, rows in column.choices
        if (words := _worded("choices", variant))
        for row in np.flatnonzero(rows).tolist()
    }
    # A value given once for a group of runs leaves the group's other cells empty on purpose.
    given_for = {expected[row] for row in np.flatnonzero(present(column.values)).tolist()}
    for row in np.flatnonzero(claim.cells.rows).tolist():
        value, truth, place = (
            float(column.values[row]),
            _number(expected[row]),
            claim.cells.place("", row),
        )
        verdict, mistake = column.verdicts[row], column.mistakes[row]
        if not np.isfinite(value) or row in claim.faults:
            if truth is not None and (truth not in given_for or row in claim.faults):
                remark = claim.faults[row].sentence if row in claim.faults else None
                yield Finding(row + 1, column.name, place, None, truth, "missing", remark=remark)
        elif truth is not None or verdict != "wrong":
            coarse = column.rounding[row] > 0.1 * abs(truth or value) > 0
            yield Finding(
                *(row + 1, column.name, place, value, truth, verdict, tuple(accepted[row])),
                mistake=mistake and mistake.name,
                explanation=mistake and _worded("mistake", mistake),
                choice=recognised.get(row),
                remark=text("check.few_digits") if coarse else None,
            )


def _regime_findings(claim: Claim, trial: _Trial) -> Iterator[Finding]:
    def regimes(working: Working) -> Array:
        """In each run, the regime by each usual limit and at both ends of Re's range."""
        found = []
        for end in working.value("reynolds", trial.judge.lenient, trial.judge.figures):
            twin = Working(working.steps, {**working.inputs, "reynolds": end}, working.averaged)
            found += [twin.predict("regime", (limit,))[0] for limit in choices.LIMITS] + [
                twin.predict("regime")[0]
            ]
        return np.array(found).T

    expected = trial.truth.predict("regime")[0]
    stated = [
        next(
            (
                r
                for r, words in _REGIMES.items()
                if re.fullmatch(words, typed.lower().removeprefix("aliran "))
            ),
            None,
        )
        for typed in claim.values
    ]
    plain = all(word in (truth, None) for word, truth in zip(stated, expected, strict=True))
    sound, own = (
        expected[:, None] if plain else regimes(w) for w in (trial.judge.sound, trial.judge.own)
    )
    for row in np.flatnonzero(claim.cells.rows).tolist():
        word = stated[row]
        verdict = (
            "missing"
            if word is None
            else "correct"
            if word in sound[row]
            else "carried"
            if word in own[row]
            else "wrong"
        )
        yield Finding(row + 1, "regime", claim.cells.place("", row), word, expected[row], verdict)
