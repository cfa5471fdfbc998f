"""From findings to marks, and what stands out across a class."""

import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.checker.submission import Checked
from pipeline.glossary import quantities, split_number
from pipeline.ingest.formats import read_bytes
from pipeline.ingest.formats.delimited import decode
from pipeline.problems import Place, refusal
from pipeline.text import text


@dataclass(frozen=True)
class Marking:
    carried: float = 1.0
    """The credit for a value that follows rightly from a wrong one."""
    weights: Mapping[str, float] = field(default_factory=dict)
    """With any weight given, just those quantities count, and one that is left out earns nothing."""
    tolerances: Mapping[str, float] = field(default_factory=dict)

    def marks(self, checked: Checked) -> dict[str, float]:
        """Each quantity's mark, from 0 to 100."""
        credits = defaultdict(list)
        for finding in checked.findings:
            if not finding.is_reading:
                credit = {"correct": 1.0, "carried": self.carried}.get(finding.verdict, 0.0)
                credits[split_number(finding.quantity)[0]].append(credit)
        return {name: 100 * sum(earned) / len(earned) for name, earned in credits.items()}

    def total(self, checked: Checked, asked: set[str]) -> float | None:
        """``asked`` is what anyone in the class gave for this experiment."""
        marks = self.marks(checked)
        weights = (
            {n: w for n, w in self.weights.items() if n in asked}
            if self.weights
            else dict.fromkeys(marks, 1.0)
        )
        if checked.error or not sum(weights.values()):
            return None
        return sum(weight * marks.get(name, 0) for name, weight in weights.items()) / sum(
            weights.values()
        )


def read_marking(path: Path) -> Marking:
    def number(name: str, value: object, most: float) -> float:
        typed = str(value).replace(",", ".").strip()
        amount = float(typed.rstrip("% ")) / (100 if typed.endswith("%") else 1)
        if not 0 <= amount <= most or not (name == "carried" or name in quantities()):
            raise ValueError(f"{name} = {value}")
        return amount

    try:
        table = tomllib.loads(decode(read_bytes(path, path.name), path.name))
        if unknown := table.keys() - {"carried", "weights", "tolerances"}:
            raise ValueError(min(unknown))
        return Marking(
            number("carried", table.get("carried", 1), 1),
            {name: number(name, value, 1e6) for name, value in table.get("weights", {}).items()},
            {name: number(name, value, 0.5) for name, value in table.get("tolerances", {}).items()},
        )
    except (ValueError, AttributeError) as error:
        raise refusal(text("check.bad_marking", what=str(error)), Place(path.name)) from None


def totals(submissions: Sequence[Checked], marking: Marking) -> list[float | None]:
    asked = defaultdict(set)
    for checked in submissions:
        asked[checked.experiment].update(marking.marks(checked))
    return [marking.total(checked, asked[checked.experiment]) for checked in submissions]


def commonest_mistakes(submissions: Sequence[Checked]) -> list[tuple[str, int]]:
    """Each named mistake, with how many submissions have it."""
    made = (sorted({f.mistake for f in checked.findings if f.mistake}) for checked in submissions)
    return Counter(mistake for mistakes in made for mistake in mistakes).most_common()


@dataclass(frozen=True)
class Likeness:
    """A fact about some submissions, which may well have an innocent cause."""

    kind: str
    files: tuple[str, ...]
    count: int = 0


def likenesses(submissions: Sequence[Checked], *, shared_readings: bool) -> Iterator[Likeness]:
    by_readings, by_value = defaultdict(list), defaultdict(list)
    for checked in submissions:
        if not checked.error and not shared_readings:
            by_readings[checked.readings_digest].append(checked.file)
        for finding in checked.findings:
            if (
                finding.verdict == "wrong"
                and not finding.mistake
                and isinstance(finding.submitted, float)
            ):
                by_value[finding.run, finding.quantity, f"{finding.submitted:.9g}"].append(
                    checked.file
                )
    yield from (
        Likeness("same_readings", tuple(files)) for files in by_readings.values() if len(files) > 1
    )
    groups = Counter(tuple(dict.fromkeys(files)) for files in by_value.values())
    yield from (
        Likeness("same_wrong_values", files, count)
        for files, count in groups.items()
        if len(files) > 1
    )
