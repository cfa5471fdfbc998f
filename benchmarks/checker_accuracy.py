"""How the checker fares on synthetic submissions whose errors are known."""

import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import pipeline
from benchmarks.synthetic_class import Submission, generate


@dataclass
class Score:
    counts: Counter[str] = field(default_factory=Counter)
    faults: dict[str, list[str]] = field(default_factory=dict)

    def tally(self, kind: str, passed: bool, what: str) -> None:
        self.counts[kind] += 1
        self.faults.setdefault(kind, []).extend([] if passed else [what])


def score(folder: Path, submissions: list[Submission]) -> Score:
    result = Score()
    checked = {entry["file"]: entry for entry in pipeline.check(folder)["submissions"]}
    for submission in submissions:
        entry = checked[submission.path.name]
        result.tally(
            "submissions checked", not entry["error"], f"{entry['file']}: {entry['error']}"
        )
        findings = {finding["cell"]: finding for finding in entry["findings"]}
        planted = {error.cell: error for error in submission.planted}
        for cell, finding in findings.items():
            if cell not in planted:
                what = f"{entry['file']} {finding}"
                result.tally("honest values not accused", finding["verdict"] != "wrong", what)
        for cell, error in planted.items():
            finding = findings.get(cell, {})
            what = f"{entry['file']} {error} {finding}"
            if error.size >= (0.08 if error.chart else 0.03):
                result.tally("planted errors found", finding.get("verdict") == "wrong", what)
                kind = "known mistakes named" if error.mistake else "arbitrary errors left unnamed"
                result.tally(kind, finding.get("mistake") == error.mistake, what)
    return result


def main() -> None:
    for seed in map(int, sys.argv[1:] or ["1"]):
        with tempfile.TemporaryDirectory() as folder:
            result = score(Path(folder), generate(Path(folder), 300, seed))
        print(f"seed {seed}")
        for kind, count in result.counts.items():
            passed = count - len(result.faults[kind])
            print(f"  {kind}: {passed} of {count} ({100 * passed / count:.2f} %)")


if __name__ == "__main__":
    main()
