"""What reports work out from their results: errors, logarithms, powers, means and fitted lines."""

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
from pipeline.checker.tables.unknown_headers import second_look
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
_LOGARITHM = re.compile(r"(log ?10|log|lg|ln) ?\(?([^=]+?)\)?(?: ?\(-\))?")
_FEWEST_ALIKE = 3
_NEAR = 0.02


@dataclass(frozen=True)
class Way:
    """One formula that a column may follow."""

    step: AnyStep
    scale: float = 1
    """From the column's values as typed to the step's."""
    is_unsigned: bool = False
    groups: Array | None = None
    """For a mean, each run's group."""
    mistake: Variant | None = None


@dataclass
class Reworked:
    claim: Claim
    column: Column
    way: Way
    expected: Array
    is_guess: bool
    """Whether only its header speaks for this formula."""


def is_group_value(claim: Claim, truth: Working) -> bool:
    """Whether a column that names a result holds its means, or a fit, and not each run's own."""
    name = claim.candidates[0]
    if not (mentions("mean", claim.header) or mentions("fitted", claim.header)):
        return False
    if quantity(name).role != "result" or "velocity_mean" in claim.candidates:
        return False
    own, runs = (len(set(v[present(v)].tolist())) for v in (claim.values, truth.predict(name)[0]))
    return 2 * own <= runs


def reworked(claim: Claim, judge: Judge, readings: Readings) -> Reworked | None:
    """By the formula that most values follow; or by the one that the header names, if none."""
    given = present(claim.values)
    named, others = _ways(claim, judge, readings)
    tried = [(way, _judged(claim, way, judge)) for way in named]
    fair = [(way, column) for way, column in tried if not way.mistake]
    if not any(
        2 * column.unexplained.sum() <= given.sum() > column.unexplained.sum() for _, column in fair
    ):
        for way in (way for way in others if _is_near(claim, way, judge)):
            column = _judged(claim, way, judge)
            fitting = set(claim.values[given & ~column.unexplained].tolist())
            if len(fitting) >= _FEWEST_ALIKE and 4 * column.unexplained.sum() <= given.sum():
                fair.append((way, column))
    if not fair:
        return None
    way, column = min(fair, key=lambda each: (each[1].unexplained.sum(), each[1].carried.sum()))
    if 2 * column.unexplained.sum() > given.sum():
        if not tried or not all(_is_shown(name, judge) for name in tried[0][0].step.inputs):
            return None
        way, column = tried[0]
    for mistaken, other in tried:
        rows = column.unexplained & ~other.unexplained
        if mistaken.mistake and rows.sum() > 1:
            column.mistakes |= dict.fromkeys(np.flatnonzero(rows).tolist(), mistaken.mistake)
    truths = {name: judge.truth.value(name) for name in way.step.inputs}
    is_guess = 2 * (column.unexplained.sum() - len(column.mistakes)) > given.sum()
    return Reworked(claim, column, way, _range(way, truths)[0], is_guess)


def _is_near(claim: Claim, way: Way, judge: Judge) -> bool:
    """Where no word speaks for a formula, lying within its wide range is not enough."""
    plain = way.step({name: judge.as_typed(name) for name in way.step.inputs})
    plain = np.abs(plain) if way.is_unsigned else plain
    apart = np.abs(claim.values * way.scale - plain) - claim.rounding * abs(way.scale)
    return bool(2 * np.sum(apart < _NEAR * np.abs(plain)) > present(claim.values).sum())


def _is_shown(name: str, judge: Judge) -> bool:
    is_read = name in judge.readings and judge.readings.inputs[name].origin.kind != "assumed"
    return is_read or judge.all_values.shows(name)


def _judged(claim: Claim, way: Way, judge: Judge) -> Column:
    column = Column(way.step.name, claim.values * way.scale, claim.rounding * abs(way.scale))
    sources = {name: judge.gone_on_with(name) for name in way.step.inputs}
    sides = ({name: each[side] for name, each in sources.items()} for side in (0, 1))
    allowed = Allowed(*(widened(_range(way, side), LEAST_SLACK) for side in sides))
    column.settle(allowed)
    np.copyto(column.accepted, allowed.own, where=column.unexplained)
    return column


def _range(way: Way, sources: dict[str, Range]) -> Range:
    """Each of these formulas rises or falls steadily, so its ends lie at its inputs' ends."""
    groups = {} if way.groups is None else {"group": way.groups}
    corners = (dict(zip(sources, ends, strict=True)) for ends in product(*sources.values()))
    results = np.array([way.step(groups | corner) for corner in corners])
    low, high = results.min(axis=0), results.max(axis=0)
    if way.is_unsigned:
        return np.array([np.maximum(np.maximum(low, -high), 0), np.maximum(high, -low)])
    return np.array([low, high])


def _ways(claim: Claim, judge: Judge, readings: Readings) -> tuple[list[Way], Iterator[Way]]:
    """Those that the header names, and all the others."""
    header = plain(claim.header)
    known = [name for name in (*judge.truth.plan, *readings.inputs) if not quantity(name).is_text]
    sources = [name for name in known if judge.all_values.shows(name) or name in _PLOTTED]
    named: list[Way] = []
    is_percent = "%" in header or claim.unit == "%" or mentions("percent", header)
    if logarithm := _LOGARITHM.fullmatch(header):
        names = _named(logarithm[2], known, judge)
        functions = [np.log] if logarithm[1] == "ln" else [np.log10, np.log]
        named += _logarithms(names, functions)
        mistaken = _logarithms(names, [np.log10] * (logarithm[1] == "ln"))
        named += (replace(way, mistake=Variant("log_for_ln")) for way in mistaken)
    elif mentions("deviation", header) and not mentions("uncertain", header):
        about = interpret(words("deviation").sub(" ", header).replace("%", " "))
        named += _deviations(known, judge, (*about.names, *about.hints), is_percent=is_percent)
    elif mentions("mean", header):
        names = list(claim.candidates) or _named(claim.header, known, judge)
        names.sort(key=lambda name: not judge.all_values.shows(name))
        named += _means(claim, [name for name in names if name in known], readings)

    def others() -> Iterator[Way]:
        if claim.unit in (None, "%", "-"):
            yield from (way for way in _deviations(known, judge, ()) if not way.mistake)
        if not is_percent:
            yield from _logarithms(sources, [np.log10, np.log])
            yield from _powers(claim, sources, judge)

    if mentions("mean", header) and not named:
        named += _means(claim, sources, readings)
        named = [way for way in named if _judged(claim, way, judge).is_settled]
    return named, others()


def _named(header: str, known: list[str], judge: Judge) -> list[str]:
    names = [name for name in second_look(header).names if name in known]
    names += ["head_loss_measured"] * ("head_difference" in second_look(header).names)
    names += ["hydraulic_gradient"] * ("energy_slope" in names or header == "i")
    names += [name for name in _THEORIES if "f_theory" in names and judge.all_values.shows(name)]
    usable = (name for name in dict.fromkeys(names) if name in known)
    return sorted(usable, key=lambda name: not judge.all_values.shows(name))


def _deviations(
    known: list[str], judge: Judge, about: Sequence[str], *, is_percent: bool = False
) -> Iterator[Way]:
    pairs = [pair for pair in _COMPARED if set(pair[1:]) <= set(known)]
    pairs = [pair for pair in pairs if not about or not set(about).isdisjoint(pair)]
    # Among so many pairs one would fit by chance, so only those count that the student shows.
    shown = {pair: sum(_is_shown(name, judge) for name in pair[1:]) for pair in pairs}
    most = max(shown.values(), default=0)
    for name, *pair in (pair for pair in pairs if shown[pair] == most):
        for formula, scale in product(_DEVIATIONS, (1,) if is_percent else (1, 100)):
            step = Step(name, formula, *pair)
            yield from (Way(step, scale, is_unsigned=True), Way(step, scale), Way(step, -scale))
        if is_percent:
            undivided = Step(name, lambda measured, theory: (measured - theory) * 100, *pair)
            yield Way(undivided, is_unsigned=True, mistake=Variant("error_not_divided"))
            fraction = Step(name, _DEVIATIONS[0], *pair)
            yield Way(fraction, 100, is_unsigned=True, mistake=Variant("power_of_ten"))
        else:
            step = Step("reworked", np.subtract, *pair)
            yield from (Way(step, is_unsigned=True), Way(step), Way(step, -1))
            yield Way(Step("reworked", np.divide, *pair))
            yield Way(Step("reworked", np.divide, *pair[::-1]))


def _units(name: str) -> Sequence[float]:
    return UNSTATED_UNITS if quantity(name).unit else (1,)


def _logarithms(names: Sequence[str], functions: Sequence[Formula]) -> Iterator[Way]:
    for name, function in product(names, functions):
        yield Way(Step("logarithm", function, name))
        for unit in (1e-2, 1e-3, FANNING) if name.startswith("f_") else _units(name)[1:]:
            yield Way(Step("logarithm", _of_scaled(function), name, unit))


def _of_scaled(function: Formula) -> Formula:
    return lambda value, unit: function(value / unit)


def _powers(claim: Claim, names: Sequence[str], judge: Judge) -> Iterator[Way]:
    """In whichever power of ten brings them nearest."""
    for name, power in product(names, _POWERS):
        ratios = judge.all_values.value(name)[0] ** power / claim.values
        if (ratios := ratios[present(ratios) & (ratios > 0)]).size:
            decades = round(2 * float(np.log10(np.median(ratios)))) / 2
            yield Way(Step("reworked", np.power, name, power), 10.0**decades)


def _means(claim: Claim, names: Sequence[str], readings: Readings) -> Iterator[Way]:
    groupings = [*fits.groupings(readings), *_stretches(claim)]
    for name, groups in product(names, groupings):
        factors = to_si(claim.unit, name) if claim.unit and not claim.candidates else (1, 0)
        for scale in (factors[:1] if factors else ()) if claim.unit else _units(name):
            yield Way(Total(name, name, mean=True), scale, groups=groups)


def _stretches(claim: Claim) -> Iterator[Array]:
    """A mean stands on the first row of its group, on the last, or on all. Or it is a table's."""
    given = present(claim.values)
    fresh = given & np.r_[True, claim.values[1:] != claim.values[:-1]]
    yield np.cumsum(fresh)
    yield np.cumsum(given[::-1])[::-1]
    yield np.unique(claim.cells.sheets.astype(str), return_inverse=True)[1]
