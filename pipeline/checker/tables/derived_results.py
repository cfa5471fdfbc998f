"""Judge what reports derive from their results: errors, logarithms, powers and means."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from pipeline.calculation.steps import AnyStep, Step, Total
from pipeline.checker.judging.column import Allowed, Column
from pipeline.checker.judging.judge import Judge
from pipeline.checker.judging.tolerance import LEAST_SLACK
from pipeline.checker.judging.variants import Formula, Range, Variant, widened
from pipeline.checker.judging.working import Working
from pipeline.checker.tables import fits
from pipeline.checker.tables.meanings import FANNING, UNSTATED_UNITS
from pipeline.checker.tables.unknown_headers import meaning_without_formula
from pipeline.glossary import quantity
from pipeline.ingest.notation.headers import interpret, to_si
from pipeline.inputs.readings import Array, Claim, Readings, present
from pipeline.vocabulary import mentions, plain, words

_THEORIES = ("f_theory", "f_blasius", "f_colebrook", "f_haaland", "f_swamee_jain", "f_moody")
_COMPARED = (
    *(("f_deviation", "f_measured", theory) for theory in _THEORIES),
    ("k_deviation", "k_measured", "handbook_k"),
    ("f_deviation", "head_loss_measured", "head_loss_darcy"),
    ("relative_deviation", "head_loss_measured", "head_loss_hazen_williams"),
    ("relative_deviation", "head_loss_hazen_williams", "head_loss_darcy"),
    ("relative_deviation", "discharge_from_head", "discharge"),
    *(("relative_deviation", theory, "f_colebrook") for theory in _THEORIES[1:]),
)
_DEVIATIONS: tuple[Formula, ...] = (
    lambda measured, theory: (measured - theory) / theory * 100,
    lambda measured, theory: (measured - theory) / measured * 100,
    lambda measured, theory: (measured - theory) / ((measured + theory) / 2) * 100,
)
_POWERS = (2, 0.5, -1, -0.5, 0.25, -0.25)
_PLOTTED = ("velocity", "discharge", "reynolds", "head_loss_measured", "hydraulic_gradient")
_LOG_FOR_LN = Variant("log_for_ln")
_LOGARITHM = re.compile(r"(log ?10|log|lg|ln) ?\(?([^=]+?)\)?(?: ?\(-\))?")
# Where the header names no formula, the numbers alone must rule out chance.
_FEWEST_ALIKE = 3  # different values that must fit
_MOST_MISFITS = 0.25  # the share that may not
_NEAR = 0.02  # how near most of them must lie to the formula's plain result


@dataclass(frozen=True)
class Derivation:
    """One formula that a derived column may follow."""

    step: AnyStep
    scale: float = 1
    """The factor from the column's values as typed to the step's."""
    is_unsigned: bool = False
    groups: Array | None = None
    """For a mean, each run's group."""
    mistake: Variant | None = None


@dataclass
class DerivedColumn:
    """A derived column with its verdicts, and the formula that it was judged by."""

    claim: Claim
    column: Column
    derivation: Derivation
    expected: Array
    is_guess: bool
    """Whether the header alone suggests this formula, and most values do not follow it."""


def is_group_value(claim: Claim, truth: Working) -> bool:
    """Tell whether a column that names a result holds its means or a fit, and not each run's."""
    name = claim.candidates[0]
    if not (mentions("mean", claim.header) or mentions("fitted", claim.header)):
        return False
    if quantity(name).role != "result" or "velocity_mean" in claim.candidates:
        return False
    own, runs = (len(set(v[present(v)].tolist())) for v in (claim.values, truth.predict(name)[0]))
    return 2 * own <= runs


def judge_derived(claim: Claim, judge: Judge, readings: Readings) -> DerivedColumn | None:
    """Judge a column by the formula that most values follow, or else by its header's."""
    given = present(claim.values)
    named, others = _derivations(claim, judge, readings)
    tried = [(derivation, _judged(claim, derivation, judge)) for derivation in named]
    fair = [(derivation, column) for derivation, column in tried if not derivation.mistake]
    # A column headed "ln Re" that holds log₁₀ is a mistake, and not some other right formula.
    likely = (column for derivation, column in tried if derivation.mistake in (None, _LOG_FOR_LN))
    if not any(map(_is_mostly_right, likely)):
        for derivation in (
            derivation for derivation in others if _is_near(claim, derivation, judge)
        ):
            column = _judged(claim, derivation, judge)
            fitting, misfits = set(claim.values[given & ~column.unexplained]), column.unexplained
            if len(fitting) >= _FEWEST_ALIKE and misfits.sum() <= _MOST_MISFITS * given.sum():
                fair.append((derivation, column))
    if not fair:
        return None
    derivation, column = min(
        fair, key=lambda each: (each[1].unexplained.sum(), each[1].carried.sum())
    )
    if not _is_mostly_right(column):
        if not tried or not all(_is_shown(name, judge) for name in tried[0][0].step.inputs):
            return None
        derivation, column = tried[0]
    for mistaken, other in tried:
        rows = column.unexplained & ~other.unexplained
        if mistaken.mistake and rows.sum() > 1:
            column.mistakes |= dict.fromkeys(np.flatnonzero(rows).tolist(), mistaken.mistake)
    truths = {name: judge.truth.value(name) for name in derivation.step.inputs}
    is_guess = 2 * (column.unexplained.sum() - len(column.mistakes)) > given.sum()
    return DerivedColumn(claim, column, derivation, _range(derivation, truths)[0], is_guess)


def _is_mostly_right(column: Column) -> bool:
    return bool(2 * column.unexplained.sum() <= column.given.sum() > column.unexplained.sum())


def _is_near(claim: Claim, derivation: Derivation, judge: Judge) -> bool:
    """Tell whether most values lie near a formula's result. Its range may be too wide to tell."""
    plain = derivation.step({name: judge.as_typed(name) for name in derivation.step.inputs})
    plain = np.abs(plain) if derivation.is_unsigned else plain
    apart = np.abs(claim.values * derivation.scale - plain) - claim.rounding * abs(derivation.scale)
    return bool(2 * np.sum(apart < _NEAR * np.abs(plain)) > present(claim.values).sum())


def _is_shown(name: str, judge: Judge) -> bool:
    is_read = name in judge.readings and judge.readings.inputs[name].origin.kind != "assumed"
    return is_read or judge.all_values.shows(name)


def _judged(claim: Claim, derivation: Derivation, judge: Judge) -> Column:
    column = Column(
        derivation.step.name,
        claim.values * derivation.scale,
        claim.rounding * abs(derivation.scale),
    )
    sources = {name: judge.range_used(name) for name in derivation.step.inputs}
    sides = ({name: each[side] for name, each in sources.items()} for side in (0, 1))
    allowed = Allowed(*(widened(_range(derivation, side), LEAST_SLACK) for side in sides))
    column.settle(allowed)
    np.copyto(column.accepted, allowed.own, where=column.unexplained)
    return column


def _range(derivation: Derivation, sources: dict[str, Range]) -> Range:
    """Return a formula's range. Each is monotonic, so its ends lie at the ends of its inputs."""
    groups = {} if derivation.groups is None else {"group": derivation.groups}
    corners = (dict(zip(sources, ends, strict=True)) for ends in product(*sources.values()))
    results = np.array([derivation.step(groups | corner) for corner in corners])
    low, high = results.min(axis=0), results.max(axis=0)
    if derivation.is_unsigned:
        return np.array([np.maximum(np.maximum(low, -high), 0), np.maximum(high, -low)])
    return np.array([low, high])


def _derivations(
    claim: Claim, judge: Judge, readings: Readings
) -> tuple[list[Derivation], Iterator[Derivation]]:
    """Return the formulas that the header names, and all the others."""
    header = plain(claim.header)
    known = [name for name in (*judge.truth.plan, *readings.inputs) if not quantity(name).is_text]
    sources = [name for name in known if judge.all_values.shows(name) or name in _PLOTTED]
    named: list[Derivation] = []
    is_percent = "%" in header or claim.unit == "%" or mentions("percent", header)
    if logarithm := _LOGARITHM.fullmatch(header):
        names = _quantities_named(logarithm[2], known, judge)
        functions = [np.log] if logarithm[1] == "ln" else [np.log10, np.log]
        named += _logarithms(names, functions)
        mistaken = _logarithms(names, [np.log10] * (logarithm[1] == "ln"))
        named += (replace(derivation, mistake=_LOG_FOR_LN) for derivation in mistaken)
    elif mentions("deviation", header) and not mentions("uncertain", header):
        about = interpret(words("deviation").sub(" ", header).replace("%", " "))
        named += _deviations(known, judge, (*about.names, *about.hints), is_percent=is_percent)
    elif mentions("mean", header):
        names = list(claim.candidates) or _quantities_named(claim.header, known, judge)
        names.sort(key=lambda name: not judge.all_values.shows(name))
        named += _means(claim, [name for name in names if name in known], readings)

    def others() -> Iterator[Derivation]:
        if claim.unit in (None, "%", "-"):
            yield from (
                derivation for derivation in _deviations(known, judge, ()) if not derivation.mistake
            )
        if not is_percent:
            yield from _logarithms(sources, [np.log10, np.log])
            yield from _powers(claim, sources, judge)

    if mentions("mean", header) and not named:
        named += _means(claim, sources, readings)
        named = [derivation for derivation in named if _judged(claim, derivation, judge).is_settled]
    return named, others()


def _quantities_named(header: str, known: list[str], judge: Judge) -> list[str]:
    names = [name for name in meaning_without_formula(header).names if name in known]
    names += ["head_loss_measured"] * ("head_difference" in meaning_without_formula(header).names)
    names += ["hydraulic_gradient"] * ("energy_slope" in names or header == "i")
    names += [name for name in _THEORIES if "f_theory" in names and judge.all_values.shows(name)]
    usable = (name for name in dict.fromkeys(names) if name in known)
    return sorted(usable, key=lambda name: not judge.all_values.shows(name))


def _deviations(
    known: list[str], judge: Judge, about: Sequence[str], *, is_percent: bool = False
) -> Iterator[Derivation]:
    pairs = [pair for pair in _COMPARED if set(pair[1:]) <= set(known)]
    pairs = [pair for pair in pairs if not about or not set(about).isdisjoint(pair)]
    # Among so many pairs one would fit by chance, so only those count that the student shows.
    shown = {pair: sum(_is_shown(name, judge) for name in pair[1:]) for pair in pairs}
    most = max(shown.values(), default=0)
    for name, *pair in (pair for pair in pairs if shown[pair] == most):
        for formula, scale in product(_DEVIATIONS, (1,) if is_percent else (1, 100)):
            step = Step(name, formula, *pair)
            yield from (
                Derivation(step, scale, is_unsigned=True),
                Derivation(step, scale),
                Derivation(step, -scale),
            )
        if is_percent:
            undivided = Step(name, lambda measured, theory: (measured - theory) * 100, *pair)
            yield Derivation(undivided, is_unsigned=True, mistake=Variant("error_not_divided"))
            fraction = Step(name, _DEVIATIONS[0], *pair)
            yield Derivation(fraction, 100, is_unsigned=True, mistake=Variant("power_of_ten"))
        else:
            step = Step("reworked", np.subtract, *pair)
            yield from (Derivation(step, is_unsigned=True), Derivation(step), Derivation(step, -1))
            yield Derivation(Step("reworked", np.divide, *pair))
            yield Derivation(Step("reworked", np.divide, *pair[::-1]))


def _units(name: str) -> Sequence[float]:
    return UNSTATED_UNITS if quantity(name).unit else (1,)


def _logarithms(names: Sequence[str], functions: Sequence[Formula]) -> Iterator[Derivation]:
    for name, function in product(names, functions):
        yield Derivation(Step("logarithm", function, name))
        for unit in (1e-2, 1e-3, FANNING) if name.startswith("f_") else _units(name)[1:]:
            yield Derivation(Step("logarithm", _of_scaled(function), name, unit))


def _of_scaled(function: Formula) -> Formula:
    return lambda value, unit: function(value / unit)


def _powers(claim: Claim, names: Sequence[str], judge: Judge) -> Iterator[Derivation]:
    """Yield the powers of each quantity, scaled by the power of ten that brings them nearest."""
    for name, power in product(names, _POWERS):
        ratios = judge.all_values.value(name)[0] ** power / claim.values
        if (ratios := ratios[present(ratios) & (ratios > 0)]).size:
            decades = round(2 * float(np.log10(np.median(ratios)))) / 2
            yield Derivation(Step("reworked", np.power, name, power), 10.0**decades)


def _means(claim: Claim, names: Sequence[str], readings: Readings) -> Iterator[Derivation]:
    groupings = [*fits.groupings(readings), *_row_groupings(claim)]
    for name, groups in product(names, groupings):
        factors = to_si(claim.unit, name) if claim.unit and not claim.candidates else (1, 0)
        for scale in (factors[:1] if factors else ()) if claim.unit else _units(name):
            yield Derivation(Total(name, name, mean=True), scale, groups=groups)


def _row_groupings(claim: Claim) -> Iterator[Array]:
    """Yield the groups if a mean stands on its group's first row, on its last, or per table."""
    given = present(claim.values)
    fresh = given & np.r_[True, claim.values[1:] != claim.values[:-1]]
    yield np.cumsum(fresh)
    yield np.cumsum(given[::-1])[::-1]
    yield np.unique(claim.cells.sheets.astype(str), return_inverse=True)[1]
