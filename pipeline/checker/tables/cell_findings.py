"""Turn a judged column into a finding for each of its cells."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from pipeline.checker.judging.column import Column
from pipeline.checker.judging.variants import DOWN_AND_UP
from pipeline.checker.outcome import Finding, variant_in_words
from pipeline.checker.tables.meanings import FANNING
from pipeline.inputs.readings import Array, Claim, Readings, address, or_else, present
from pipeline.messages.problems import Place
from pipeline.messages.text import Text, text

_TOO_COARSE = 0.1  # a value that may be rounded by more than this share tells too little


def places(claim: Claim) -> Iterator[tuple[int, Place]]:
    """Yield the row of each run that has a cell in this column, with that cell."""
    cells = claim.cells
    for run, (row, column) in enumerate(
        zip(cells.rows.tolist(), cells.columns.tolist(), strict=True)
    ):
        if row:
            yield run, place_at(cells.sheets[run], row, column)


@lru_cache(maxsize=1 << 13)  # a class has its values in the same cells
def place_at(sheet: str, row: int, column: int) -> Place:
    """Return a cell's place, from its row and column counted from 1."""
    return Place("", sheet, address(row, column))


def column_findings(
    claim: Claim, column: Column, expected: Array, asked: Array
) -> Iterator[Finding]:
    """Yield the findings. An empty cell is only missing in the runs that are ``asked``."""
    per = FANNING if column.is_fanning else 1  # the student is answered in their own convention
    truths = [finite(value) for value in (expected / per).tolist()]
    # A cell may be left empty for a zero, or for a value given once for a group of runs.
    implied = {0.0, *(expected[column.given] / per).tolist()}
    accepted = ((column.accepted + or_else(column.rounding, 0) * DOWN_AND_UP).T / per).tolist()
    choices: dict[int, Text] = {}
    for choice, rows in column.choices.items():
        choices |= dict.fromkeys(np.flatnonzero(rows).tolist(), variant_in_words("choices", choice))
    # Taking single values from a list is far quicker than from an array.
    values, roundings = (column.values / per).tolist(), column.rounding.tolist()
    given, unsure = column.given.tolist(), column.unsure.tolist()
    for row, place in places(claim):
        truth, fault, verdict = truths[row], claim.faults.get(row), column.verdict(row)
        if fault or not given[row]:
            if truth is not None and (fault or (asked[row] and truth not in implied)):
                remark = fault.sentence if fault else None
                yield Finding(row + 1, column.name, place, None, truth, "missing", remark=remark)
        elif (truth is not None or verdict != "wrong") and not unsure[row]:
            value, rounding, (low, high) = values[row], roundings[row], accepted[row]
            finding = Finding(row + 1, column.name, place, value, truth, verdict)
            finding.accepted = (low, high) if math.isfinite(high - low) else None
            finding.choice = choices.get(row)
            if mistake := column.mistakes.get(row):
                finding.blame(mistake)
            is_bare_zero = not value and not rounding
            if truth and (
                rounding > _TOO_COARSE * per * max(abs(truth), abs(value)) or is_bare_zero
            ):
                finding.remark = text("check.few_digits")
            yield finding


def altered_reading_findings(claim: Claim, readings: Readings) -> Iterator[Finding]:
    name, changed = claim.candidates[0], present(claim.values)
    official = readings.repeat(name, claim.repeat or 0)
    for row, place in places(claim):
        if changed[row]:
            yield Finding(
                row + 1,
                name,
                place,
                submitted=float(claim.values[row]),
                expected=finite(float(official[row])),
                verdict="wrong",
                mistake="altered_reading",
                explanation=text("mistake.altered_reading"),
                is_reading=True,
            )


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
