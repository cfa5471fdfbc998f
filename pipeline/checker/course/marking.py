"""Turn findings into marks, by the instructor's marking.toml."""

import tomllib
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from statistics import fmean, median_low
from typing import NamedTuple

from pipeline.checker.judging.column import Verdict
from pipeline.checker.outcome import BY_KEY, WORKED_LINES, Checked, quantity_of
from pipeline.checker.tables.meanings import THEORETICAL_FACTORS
from pipeline.glossary import quantities, split_number
from pipeline.ingest.cells.files import read_bytes
from pipeline.ingest.cells.plain_text.encodings import decode
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import Text, text

# A student may give one of these in place of another, as "f Haaland" for "f theory".
_INTERCHANGEABLE = (
    THEORETICAL_FACTORS,
    ("head_loss_measured", "head_difference", "pressure_loss_measured", "head_drop"),
)
_Verdicts = Mapping[str, list[Verdict]]
"""The verdicts, by the quantity that they are marked under."""
_GREATEST_WEIGHT = 1e6  # only to refuse infinity
_GREATEST_TOLERANCE = 0.5  # a larger one is surely a percentage without its sign
_KINDS = {"weights": dict, "tolerances": dict, "columns": dict, "key": str, "as_in_key": list}


@dataclass(frozen=True)
class Marking:
    carried: float = 1.0
    """The credit for a value that follows rightly from a wrong one."""
    weights: Mapping[str, float] = field(default_factory=dict)
    """If any weight is given, only those quantities count, and one left out earns nothing."""
    tolerances: Mapping[str, float] = field(default_factory=dict)

    assignment: str = ""
    """The assignment's name in Canvas's gradebook."""
    key: str = ""
    """The instructor's worked workbook, by its path from marking.toml."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a student's header, the key's header that it means, or "ignore"."""
    as_in_key: Sequence[str] = field(default_factory=list)
    """The key's headers that count as they are, though they disagree with the physics."""

    def _marks(self, verdicts: _Verdicts, usual: Mapping[str, int]) -> dict[str, float]:
        """Return each quantity's mark, from 0 to 100. ``usual`` is how many values are expected."""
        earned = {
            n: own.count("correct") + self.carried * own.count("carried")
            for n, own in verdicts.items()
        }
        return {n: 100 * earned[n] / max(len(own), usual.get(n, 0)) for n, own in verdicts.items()}

    def totals(self, submissions: Sequence[Checked]) -> list["Marks"]:
        verdicts = list(map(_verdicts, submissions))
        counts = [Counter({name: len(own) for name, own in each.items()}) for each in verdicts]
        by_experiment, by_readings = defaultdict(list), defaultdict(list)
        for checked, own in zip(submissions, counts, strict=True):
            by_experiment[checked.experiment].append(own)
            by_readings[checked.readings_digest].append(own)
        weights = {key: self._weights(own, key) for key, own in by_experiment.items()}
        usual = {key: _usual_counts(own) if key else {} for key, own in by_readings.items()}
        return [
            self._total(self._marks(own, usual[each.readings_digest]), weights[each.experiment])
            if each.experiment
            else Marks(None, self._marks(own, {}), [])
            for each, own in zip(submissions, verdicts, strict=True)
        ]

    def _weights(self, counts: list[Counter[str]], experiment: str) -> dict[str, float]:
        """Return the stated weights of what anyone gave, or else 1 for each that most gave."""
        given = Counter(name for own in counts for name in own)
        if self.weights:
            return {name: weight for name, weight in self.weights.items() if name in given}
        if experiment == BY_KEY:  # what the key asks for is already among each one's findings
            return {}
        return {name: 1.0 for name, count in given.items() if 2 * count > len(counts)}

    def _total(self, marks: dict[str, float], expected: Mapping[str, float]) -> "Marks":
        weights = expected if self.weights else {**dict.fromkeys(marks, 1.0), **expected}
        earned = {
            name: marks.get(name, _mark_of_substitute(name, marks, expected)) for name in weights
        }
        lacking = [name for name, mark in earned.items() if mark is None]
        counted = [mark or 0 for mark in earned.values()]
        total = fmean(counted, list(weights.values())) if any(weights.values()) else None
        return Marks(total, marks | dict.fromkeys(lacking, 0.0), lacking)


class Marks(NamedTuple):
    total: float | None
    by_quantity: dict[str, float]
    lacking: list[str]
    """The quantities that were expected, and not given."""

    @property
    def remarks(self) -> list[Text]:
        labels = [quantity_of(name).label for name in self.lacking]
        return [text("course.lacking", names=labels)] if labels else []


def _verdicts(checked: Checked) -> _Verdicts:
    found = defaultdict(list)
    for finding in checked.findings:
        if not finding.is_reading:
            found[WORKED_LINES if finding.line else _unnumbered(finding.quantity)].append(
                finding.verdict
            )
    return found


@cache
def _unnumbered(name: str) -> str:
    return split_number(name)[0]


def _usual_counts(counts: list[Counter[str]]) -> dict[str, int]:
    """Return how many values of each quantity most of these students gave."""
    names = {name for own in counts for name in own} - {WORKED_LINES}
    return {name: median_low(own[name] for own in counts) for name in names}


def _mark_of_substitute(
    name: str, marks: Mapping[str, float], expected: Collection[str]
) -> float | None:
    """Return the mark of a quantity that was given in place of this one, if any was."""
    group = next((group for group in _INTERCHANGEABLE if name in group), ())
    return next((marks[other] for other in group if other in marks and other not in expected), None)


def read_marking(path: Path) -> Marking:
    """Read marking.toml. ``with_names`` checks its quantities, which may be a key's."""
    try:
        table = tomllib.loads(decode(read_bytes(path, path.name), path.name))
        if unknown := table.keys() - {"carried", "assignment", *_KINDS}:
            raise ValueError(min(unknown))
        for name in (n for n in table if not isinstance(table[n], _KINDS.get(n, object))):
            raise ValueError(f"{name} = {table[name]}")
        return Marking(
            amount("carried", table.get("carried", 1), most=1),
            {n: amount(n, v, _GREATEST_WEIGHT) for n, v in table.get("weights", {}).items()},
            {n: amount(n, v, _GREATEST_TOLERANCE) for n, v in table.get("tolerances", {}).items()},
            str(table.get("assignment", "")),
            table.get("key", ""),
            {header: str(meant) for header, meant in table.get("columns", {}).items()},
            list(map(str, table.get("as_in_key", ()))),
        )
    except ValueError as error:
        raise refusal(text("check.bad_marking", what=str(error)), Place(path.name)) from None


def with_names(marking: Marking, of_key: Mapping[str, str], file: str) -> Marking:
    """Put each weight and tolerance under its quantity's name. ``of_key`` has a key's names."""
    if unknown := {*marking.weights, *marking.tolerances} - {*quantities(), *of_key}:
        raise refusal(text("check.bad_marking", what=min(unknown)), Place(file))
    weights, tolerances = (
        {of_key.get(name, name): value for name, value in own.items()}
        for own in (marking.weights, marking.tolerances)
    )
    return replace(marking, weights=weights, tolerances=tolerances)


def amount(name: str, value: object, most: float) -> float:
    """Parse a number or a percentage from 0 to ``most``, with either decimal mark."""
    typed = str(value).replace(",", ".").strip()
    try:
        number = float(typed.removesuffix("%")) / (100 if typed.endswith("%") else 1)
    except ValueError:
        number = float("nan")
    if not 0 <= number <= most:
        raise ValueError(f"{name} = {value}")
    return number
