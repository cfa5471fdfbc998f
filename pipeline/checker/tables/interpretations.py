"""Judge a submission's columns under each likely meaning of their headers, and keep the best."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice, product

import numpy as np

from pipeline.checker.judging import choices
from pipeline.checker.judging.column import Column
from pipeline.checker.judging.judge import Judge
from pipeline.checker.judging.working import Working
from pipeline.checker.tables.meanings import FANNING, Meaning, likeliest_meanings
from pipeline.checker.tables.submitted_cells import SubmittedCells, stored_digits
from pipeline.glossary import quantity, split_number
from pipeline.inputs.readings import Array, Claim, Readings, present
from pipeline.reduction.results import Reduction
from pipeline.vocabulary import mentions

_MOST_TRIED = 6  # combinations of meanings, since each is judged in full
_FEWEST_FIGURES = 2  # a column of 0.5s does not show that hidden steps had one figure
_MOST_FIGURES = 12  # as good as unrounded


@dataclass
class Interpretation:
    """A submission, judged under one meaning for each of its headers."""

    judge: Judge
    claims: list[Claim]
    columns: list[Column]
    guessed: list[str] = field(default_factory=list)
    """The headers with a wrong value that another meaning would make right."""

    def faults(self) -> tuple[int, int, int, int]:
        """Count the values that are unexplained, unchecked, only loosely explained, and wrong."""
        wrong = sum((column.unexplained | column.unsure).sum() for column in self.columns)
        named = [mistake for column in self.columns for mistake in column.mistakes.values()]
        unchecked = sum(
            (column.unexplained & ~present(self.judge.truth.predict(column.name)[0])).sum()
            for column in self.columns
        )
        loose = sum(_charted(column) + column.uncertain_mistakes for column in self.columns)
        return wrong - len(named), unchecked, loose, wrong


def _charted(column: Column) -> int:
    return int(np.sum(column.choices.get(choices.CHART, False)))


def best_interpretation(
    reduction: Reduction,
    truth: Working,
    claims: list[Claim],
    submitted: SubmittedCells,
    tolerances: Mapping[str, float],
) -> Interpretation:
    """Try the likeliest meanings of the headers until the doubtful columns are mostly right."""
    order = {name: index for index, name in enumerate(truth.plan)}
    claims = sorted(claims, key=lambda claim: order.get(claim.candidates[0], -1))
    meanings = likeliest_meanings(claims, truth, [_conventions(c, submitted) for c in claims])
    digits = [stored_digits(submitted.book.grids, claim) for claim in claims]
    tried = []
    for chosen in islice(product(*meanings), _MOST_TRIED):
        columns = list(map(_column, claims, chosen, digits))
        judge = Judge(reduction, truth, fewest_figures(columns))
        for name, values in _altered_inputs(reduction.readings):
            judge.take_altered(name, values)
        for column in sorted(columns, key=lambda column: order.get(column.name, -1)):
            judge.judge(column, tolerances.get(split_number(column.name)[0], 0))
        tried.append(Interpretation(judge, claims, columns))
        doubtful = (column for column, ways in zip(columns, meanings, strict=True) if ways[1:])
        if all(
            2 * ((c.unexplained | c.unsure).sum() + _charted(c)) <= c.given.sum() for c in doubtful
        ):
            break
    best = min(tried, key=Interpretation.faults) if tried[1:] else tried[0]
    for index, (claim, column) in enumerate(zip(claims, best.columns, strict=True)):
        others = (t.columns[index] for t in tried if t.columns[index].name != column.name)
        wrong = column.unexplained.sum()
        # The numbers settle it if most are right, or if a known mistake gives them exactly.
        is_clear = (
            2 * wrong < column.given.sum()
            or len(column.mistakes) - column.uncertain_mistakes == wrong
        )
        if not is_clear and any(
            (column.unexplained & ~other.unexplained).any() for other in others
        ):
            best.guessed.append(claim.header)
    return best


def _conventions(claim: Claim, submitted: SubmittedCells) -> tuple[float, ...]:
    """Return the factors that may turn a column into Darcy's f, or a percentage into a share."""
    entry = quantity(claim.candidates[0])
    if (entry.unit, entry.shown) == ("", "%") and not claim.unit:
        return (1, 0.01)
    if not claim.candidates[0].startswith("f_"):
        return (1,)
    stated = submitted.readings.options.friction_convention
    if mentions("fanning", claim.header):
        return (FANNING,)
    if mentions("darcy", claim.header) and not mentions("fanning_formula", claim.header):
        return (1,)
    if stated:
        return (FANNING,) if stated == "fanning" else (1,)
    return (1, FANNING) if submitted.may_be_fanning else (1,)


def _column(claim: Claim, meaning: Meaning, digits: tuple[Array, Array | None]) -> Column:
    (name, scale), (rounding, displayed) = meaning, digits
    column = Column(name, claim.values * scale, rounding * scale)
    column.displayed = None if displayed is None else displayed * scale
    column.is_fanning = scale == FANNING
    return column


def fewest_figures(columns: list[Column]) -> int:
    """Return the significant figures of the shortest column, going by its longest value."""
    kept = [_MOST_FIGURES]
    for column in columns:
        digits = np.log10(np.abs(column.values) / (2 * column.rounding))
        if (known := digits[np.isfinite(digits)]).size:
            kept.append(int(round(known.max(), 6)) + 1)
    return max(min(kept), _FEWEST_FIGURES)


def _altered_inputs(readings: Readings) -> Iterator[tuple[str, Array]]:
    """Yield each input as the student has it, if it differs from the official readings."""
    altered = [claim for claim in readings.claims if claim.altered]
    for name in dict.fromkeys(claim.candidates[0] for claim in altered):
        if name not in readings or quantity(name).is_text:
            continue
        official = readings.inputs[name]
        repeats = official.repeats.copy()
        for claim in altered:
            if claim.candidates[0] == name and (claim.repeat or 0) < repeats.shape[1]:
                np.copyto(repeats[:, claim.repeat or 0], claim.values, where=present(claim.values))
        yield name, replace(official, repeats=repeats).values
