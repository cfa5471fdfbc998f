"""The faults that could explain a departure from theory. Each is tried at many sizes.

By Bayes's rule, a fault's weight is how common it is, times how probable it makes the readings.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from pipeline.experiments.shared.diagnosis.evidence import EARLY, Evidence, Residuals
from pipeline.experiments.shared.diagnosis.roughness import ROUGHEST
from pipeline.glossary import quantity, split_number
from pipeline.inputs.readings import Array
from pipeline.messages.text import Text, texts_of, verbatim
from pipeline.physics import fluid, friction
from pipeline.vocabulary.catalogue import SMOOTH_BELOW

_t = texts_of("causes")

# How common each fault is, against a sound rig. These are judgements, and only their rough sizes
# matter. "unit" is each one slip, and "unknown" is any fault or pair of faults that is not tried.
_PRIORS = {
    "none": 1,
    "bore": 0.14,
    "length": 0.1,
    "roughness": 0.14,
    "inlet": 0.1,
    "offset": 0.1,
    "run": 0.1,
    "viscosity": 0.05,
    "transition": 0.03,
    "grains": 0.03,
    "unit": 0.02,
    "mercury": 0.02,
    "fitting": 0.3,
    "unknown": 0.03,
}
_BORES = ("diameter", "outlet_diameter")
_MERCURY, _US_GALLON, _IMPERIAL_GALLON = 12.6, 3.785, 4.546
# The inputs that a slip of unit scales together, and by what.
_SLIPS = {
    _BORES: (2, 0.5, 10, 0.1, 25.4),
    ("length",): (10, 0.1, 100, 0.01, 0.3048),
    ("head", "head_difference"): (_MERCURY, 10, 0.1, 1000, 0.001, 25.4),
    ("pressure", "pressure_difference"): (10, 0.1, 100, 0.01, 1000, 0.001, 6.895),
    ("volume",): (_US_GALLON, _IMPERIAL_GALLON, 1000, 0.001),
    ("mass",): (1000, 0.001, 0.4536),
    ("time",): (60, 1 / 60),
    ("discharge",): (_US_GALLON, _IMPERIAL_GALLON, 60, 1 / 60, 1000, 0.001, 1 / 3.6),
}
_NAMED_SLIPS = {_MERCURY: "mercury", _US_GALLON: "us_gallons", _IMPERIAL_GALLON: "imperial_gallons"}
_HANDBOOK_WALL = 3  # a wrong roughness is so many times as common in iron as in a smooth pipe
_SMALL_FAULT = 0.1  # in ln f: the size of a second fault that may come with a slip of unit
_HIDDEN_GRAINS = 11  # the roughness Reynolds number at which grains begin to be felt
_MOST_RUNS = 40  # more runs take longer and add little, since runs share their errors
_STRAY = 0.15  # in ln f: the least distance of a stray run from the rest
_MISREADING = 0.6  # in ln f: how far a stray run usually is
_NO_WORDS = verbatim("")


@dataclass(frozen=True)
class Cause:
    kind: str
    weight: float
    """The logarithm of its probability, up to a constant."""
    words: Text = _NO_WORDS
    misfit: float = np.nan
    """The root mean square of ln(measured/theory) that is left after allowing for this cause."""

    @property
    def support(self) -> float:
        """The part of its weight that the readings give."""
        return self.weight - float(np.log(_PRIORS[self.kind]))


def weigh_causes(evidence: Evidence) -> list[Cause]:
    """Return every cause, including ``none`` and ``unknown``, with the most probable first."""
    some = _sampled(evidence)
    of_a_pipe = (
        _try_length,
        _try_roughness,
        _try_grains,
        _try_inlet,
        _try_viscosity,
        _try_transition,
    )
    own = of_a_pipe if some.is_pipe else (_try_fitting,)
    tries = (_try_no_fault, _try_unknown, _try_bore, *own, _try_units, _try_offset, _try_stray_runs)
    with np.errstate(all="ignore"):
        causes = [cause for each in tries for cause in each(some)]
    return sorted(causes, key=lambda cause: -cause.weight)


def strays(evidence: Evidence) -> Array:
    """Return a mask of the few runs that are far from the rest."""
    apart = np.abs(evidence.residuals - np.median(evidence.residuals))
    beyond = apart / np.hypot(_STRAY, 2 * evidence.reading_error)
    if (beyond > 1).sum() > max(len(apart) // 5, 1):
        return beyond == beyond.max() if len(apart) > 2 else beyond < 0
    return (beyond > 1) & (len(apart) > 2)


def _sampled(evidence: Evidence) -> Evidence:
    if len(evidence.runs) <= _MOST_RUNS:
        return evidence
    even = np.linspace(0, len(evidence.runs) - 1, _MOST_RUNS).round().astype(int)
    return evidence.where(np.union1d(even, np.flatnonzero(strays(evidence))[: _MOST_RUNS // 10]))


def _weigh(
    kind: str, evidence: Evidence, trials: Residuals, shares: Array | None = None
) -> tuple[float, int, float]:
    """Return a cause's weight over these trials, its median trial, and that trial's misfit.

    ``shares`` says how usual each trial's size is. Without it, all are alike.
    """
    shares = np.ones(len(trials[0])) if shares is None else shares
    each = evidence.log_likelihood(trials) + np.log(_PRIORS[kind] * shares / shares.sum())
    weight = np.logaddexp.reduce(each)
    middle = int(np.argmax(np.cumsum(np.exp(each - weight)) >= 0.5))
    return float(weight), middle, float(np.sqrt(np.mean(trials[0][middle] ** 2)))


def _normal_shape(values: Array, middle: float, width: float) -> Array:
    return np.exp(-(((values - middle) / width) ** 2) / 2)


def _scaled(evidence: Evidence, names: Sequence[str], factors: Array) -> Residuals:
    runs = evidence.runs
    known = (*runs.readings.inputs, "kinematic_viscosity")
    scaled = [name for name in known if split_number(name)[0] in names]
    return evidence.with_inputs({name: np.outer(factors, runs[name]) for name in scaled})


def _amount(name: str, value: float, figures: int = 2) -> Text:
    return quantity(name).show(value, figures=figures, trim=True)


def _try_no_fault(evidence: Evidence) -> Iterator[Cause]:
    yield Cause("none", float(evidence.log_likelihood(evidence.without_fault)[0]))


def _try_unknown(evidence: Evidence) -> Iterator[Cause]:
    """Try any bias, with any trend along the flow, and with or without a wild scatter."""
    along = np.log(evidence.runs["reynolds"])
    along -= along.mean()
    trend, own = 0.25**2 * np.outer(along, along), np.eye(len(along))
    each = [
        evidence.log_likelihood(evidence.without_fault, bias**2 + trend + scatter**2 * own)[0]
        for bias, scatter in product((0.7, 5), (0, 0.2, 0.6))
    ]
    yield Cause("unknown", np.logaddexp.reduce(each) + np.log(_PRIORS["unknown"] / len(each)))


def _try_bore(evidence: Evidence) -> Iterator[Cause]:
    """Try other bores. A nominal size or an outside diameter is commonly 10 to 20 % off."""
    factors = np.geomspace(0.6, 1.6, 247)
    trials = _scaled(evidence, _BORES, factors)
    weight, at, misfit = _weigh("bore", evidence, trials, _normal_shape(np.log(factors), 0, 0.15))
    amount = _amount("diameter", factors[at] * evidence.runs.first("diameter"), 3)
    yield Cause("bore", weight, _t("bore", amount=amount), misfit)


def _try_length(evidence: Evidence) -> Iterator[Cause]:
    """Try other lengths. The sheet may give the whole pipe's, or that between other taps."""
    factors = np.geomspace(0.2, 5, 161)
    trials = _scaled(evidence, ("length",), factors)
    weight, at, misfit = _weigh("length", evidence, trials, _normal_shape(np.log(factors), 0, 0.6))
    amount = _amount("length", factors[at] * evidence.runs.first("length"))
    yield Cause("length", weight, _t("length", amount=amount), misfit)


def _try_roughness(evidence: Evidence) -> Iterator[Cause]:
    runs = evidence.runs
    relatives = np.geomspace(1e-5, ROUGHEST, 150)
    heights = relatives * runs.first("diameter")
    trials = evidence.with_inputs({"roughness": heights[:, None]})
    # Rust and scale make an iron pipe several times as rough as a handbook says.
    stated = runs.first("roughness")
    is_rough = stated >= SMOOTH_BELOW
    usual, width = (stated, 1.5) if is_rough else (SMOOTH_BELOW * 3, 2)
    shares = _normal_shape(np.log(heights), np.log(usual), width)
    weight, _, misfit = _weigh("roughness", evidence, trials, shares)
    yield Cause("roughness", weight + is_rough * np.log(_HANDBOOK_WALL), misfit=misfit)


def _try_grains(evidence: Evidence) -> Iterator[Cause]:
    """Try even grains like Nikuradse's sand, which have no effect until the flow is fast."""
    runs = evidence.runs
    if runs.first("roughness") < SMOOTH_BELOW:
        return
    factors = np.geomspace(0.5, 2, 29)[:, None]
    relatives = factors * runs["relative_roughness"]
    wall_reynolds = runs["reynolds"] * np.sqrt(runs["f_measured"] / 8) * relatives
    felt = factors * runs["roughness"] * np.exp(-_HIDDEN_GRAINS / wall_reynolds)
    weight, _, misfit = _weigh("grains", evidence, evidence.with_inputs({"roughness": felt}))
    yield Cause("grains", weight, _t("grains"), misfit)


def _try_inlet(evidence: Evidence) -> Iterator[Cause]:
    """Try an inlet near the taps, which adds its own loss and that of the developing profile.

    A sharp inlet costs half a velocity head. A first tap in the tank sees one more.
    """
    runs = evidence.runs
    slenderness = runs["length"] / runs["diameter"]
    reynolds = runs["reynolds"]
    forming = friction.developing_laminar(reynolds, slenderness) - friction.laminar(reynolds)
    ks = np.linspace(0.05, 1.6, 32)
    shares = _normal_shape(ks, 0.55, 0.2) + 0.2 * _normal_shape(ks, 1.5, 0.1) + 0.03
    inlet = ks[:, None] / slenderness
    # In laminar flow, try the developing profile with the inlet's loss, alone, and in part.
    laminar = np.vstack([forming + inlet, forming + 0 * inlet, 0.6 * forming + 0 * inlet])
    trials = evidence.residuals_of(runs, laminar, np.tile(inlet, (3, 1)))
    weight, _, misfit = _weigh("inlet", evidence, trials, np.outer([1, 2, 1], shares).ravel())
    yield Cause("inlet", weight, _t("inlet"), misfit)


def _try_viscosity(evidence: Evidence) -> Iterator[Cause]:
    """Try other viscosities: for water, those from 1 to 95 °C. A lab's air hardly varies."""
    runs = evidence.runs
    if runs.first("fluid") == "water":
        celsius = np.arange(1.0, 96)
        values = fluid.water_viscosity(celsius) / fluid.water_density(celsius)
        shares = _normal_shape(celsius, 25, 15)
    else:
        factors = np.geomspace(0.3, 3.3, 121)
        values = factors * runs.first("kinematic_viscosity")
        shares = _normal_shape(np.log(factors), 0, 0.05 if runs.first("fluid") == "air" else 0.4)
    trials = evidence.with_inputs({"kinematic_viscosity": values[:, None]})
    weight, at, misfit = _weigh("viscosity", evidence, trials, shares)
    amount = _amount("kinematic_viscosity", values[at])
    if runs.first("fluid") == "water":
        words = _t("water_viscosity", amount=amount, warmth=_amount("temperature", celsius[at]))
    else:
        words = _t("viscosity", amount=amount)
    yield Cause("viscosity", weight, words, misfit)


def _try_transition(evidence: Evidence) -> Iterator[Cause]:
    limits = np.geomspace(1200, 12_000, 61)[:, None]
    trials = evidence.with_inputs({"laminar_limit": limits, "turbulent_limit": limits})
    weight, at, misfit = _weigh("transition", evidence, trials)
    # The flow turns somewhere in the band that ends at the limit.
    amount = _amount("reynolds", round(limits[at, 0] * (1 + EARLY) / 2, -2))
    yield Cause("transition", weight, _t("transition", amount=amount), misfit)


def _try_fitting(evidence: Evidence) -> Iterator[Cause]:
    factors = np.geomspace(0.02, 50, 81)
    runs = evidence.runs
    added = np.outer(factors - 1, runs[evidence.theory])
    trials = evidence.residuals_of(runs, added, added)
    weight, _, _ = _weigh("fitting", evidence, trials, _normal_shape(np.log(factors), 0, 1.2))
    amount = _amount(evidence.measured, np.exp(np.log(runs[evidence.measured]).mean()))
    yield Cause("fitting", weight, _t("fitting", amount=amount), float(evidence.residuals.std()))


def _try_units(evidence: Evidence) -> Iterator[Cause]:
    read = {split_number(name)[0] for name in evidence.inputs}
    for names, factors in _SLIPS.items():
        if read.intersection(names):
            trials = _scaled(evidence, names, np.array(factors))
            # A slip has no size to adjust, so allow that the rig has a small fault besides.
            alone, besides = (
                evidence.log_likelihood(trials, error**2) for error in (0, _SMALL_FAULT)
            )
            weights = np.logaddexp(alone, besides) + np.log(_PRIORS["unit"] / 2)
            misfits = np.sqrt(np.mean(trials[0] ** 2, axis=1))
            for factor, weight, misfit in zip(factors, weights, misfits, strict=True):
                kind = "mercury" if factor == _MERCURY else "unit"
                yield Cause(kind, weight, _describe_slip(names[0], factor), misfit)


def _describe_slip(name: str, factor: float) -> Text:
    sign, size = ("×", factor) if factor > 1 else ("÷", 1 / factor)
    key = _NAMED_SLIPS.get(factor, "unit")
    return _t(key, name=quantity(name).label, sign=sign, size=float(size))


def _try_offset(evidence: Evidence) -> Iterator[Cause]:
    runs = evidence.runs
    loss = runs[evidence.loss]
    sizes = np.geomspace(loss.min() / 20, loss.max(), 120)
    offsets = np.concatenate([-sizes[::-1], sizes])
    added = np.outer(offsets, runs[evidence.measured] / loss)
    # An offset that is as large as the losses themselves would have been noticed.
    shares = 1 / (1 + (offsets / np.median(loss)) ** 2)
    weight, at, misfit = _weigh(
        "offset", evidence, evidence.residuals_of(runs, added, added), shares
    )
    # The size is given as the gauges show it: 126 mm of loss is 10 mm on a mercury manometer.
    read = next(filter(runs.has, ("head_difference", "pressure_difference", evidence.loss)))
    size = abs(offsets[at])
    if read != evidence.loss:
        size *= abs(runs.first(read) / runs.first("head_loss_measured"))
    amount = quantity(read).show(size, "mm" if quantity(read).unit == "m" else None, 2)
    words = _t("reads_high" if offsets[at] > 0 else "reads_low", amount=amount)
    yield Cause("offset", weight, words, misfit)


def _try_stray_runs(evidence: Evidence) -> Iterator[Cause]:
    if (stray := strays(evidence)).any():
        found = evidence.log_likelihood(evidence.without_fault, np.diag(_MISREADING**2 * stray))[0]
        weight = found + np.log(_PRIORS["run"]) - stray.sum() * np.log(len(stray))
        misfit = np.sqrt(np.mean(evidence.residuals[~stray] ** 2))
        yield Cause("run", weight, misfit=float(misfit))
