"""What is reported of each submitted value, and of a whole submission."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from pipeline.checker.column import Column, Verdict
from pipeline.checker.variants import DOWN_AND_UP, Variant
from pipeline.problems import Place
from pipeline.readings import Array, Claim, Readings, address, present
from pipeline.text import Text, joined, text

_TOO_COARSE = 0.1  # half a unit of the last digit, over the value


@dataclass(slots=True)
class Finding:
    run: int
    quantity: str
    place: Place
    submitted: float | str | None
    expected: float | str | None
    verdict: Verdict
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

    @property
    def mistakes(self) -> list[str]:
        return list(dict.fromkeys(finding.mistake for finding in self.findings if finding.mistake))


def worded(table: str, variant: Variant) -> Text:
    """A mistake or a choice in words, from its table in ``locales``."""
    return _with_detail(f"{table}.{variant.name}", variant.detail)


@cache
def _with_detail(key: str, detail: str) -> Text:
    if not detail:
        return text(key)
    words = text(key)
    clause = Text(words.en.removesuffix("."), words.id.removesuffix("."))
    stop = "" if clause == words else "."
    return joined([clause, Text(f" ({detail})", f" ({detail})".replace(".", ",")), stop], "")


def places(claim: Claim) -> Iterator[tuple[int, Place]]:
    """Each run that has a cell in this column, with that cell."""
    cells = claim.cells
    for run, (row, column) in enumerate(
        zip(cells.rows.tolist(), cells.columns.tolist(), strict=True)
    ):
        if row:
            yield run, Place("", cells.sheets[run], address(row, column))


def of_column(claim: Claim, column: Column, expected: Array, asked: Array) -> Iterator[Finding]:
    """``asked`` are the runs in which the experiment calls for this quantity."""
    truths = [_finite(value) for value in expected.tolist()]
    # A cell may be left empty for a nought, or for a value given once for a group of runs.
    implied = {0.0, *expected[column.given].tolist()}
    accepted = (column.accepted + np.nan_to_num(column.rounding) * DOWN_AND_UP).T.tolist()
    choices: dict[int, Text] = {}
    for choice, rows in column.choices.items():
        choices |= dict.fromkeys(np.flatnonzero(rows).tolist(), worded("choices", choice))
    for row, place in places(claim):
        truth, fault = truths[row], claim.faults.get(row)
        if fault or not column.given[row]:
            if truth is not None and (fault or (asked[row] and truth not in implied)):
                remark = fault.sentence if fault else None
                yield Finding(row + 1, column.name, place, None, truth, "missing", remark=remark)
        elif truth is not None or not column.open[row]:
            value, (low, high) = float(column.values[row]), accepted[row]
            finding = Finding(row + 1, column.name, place, value, truth, column.verdict(row))
            finding.accepted = (low, high) if math.isfinite(high - low) else None
            finding.choice = choices.get(row)
            if mistake := column.mistakes.get(row):
                finding.mistake, finding.explanation = mistake.name, worded("mistake", mistake)
            if truth and column.rounding[row] > _TOO_COARSE * abs(truth):
                finding.remark = text("check.few_digits")
            yield finding


def of_altered_readings(claim: Claim, readings: Readings) -> Iterator[Finding]:
    name, changed = claim.candidates[0], present(claim.values)
    official = readings.repeat(name, claim.repeat or 0)
    for row, place in places(claim):
        if changed[row]:
            yield Finding(
                row + 1,
                name,
                place,
                submitted=float(claim.values[row]),
                expected=_finite(float(official[row])),
                verdict="wrong",
                mistake="altered_reading",
                explanation=text("mistake.altered_reading"),
                is_reading=True,
            )


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
