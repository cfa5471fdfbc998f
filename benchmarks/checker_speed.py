"""How long the checker takes over a class, against pandas merely opening the workbooks.

python -m benchmarks.checker_speed [--count 300] [--rounds 3]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.synthetic_class import generate

_OPEN_ALL = """
import pathlib, sys, pandas
for path in pathlib.Path(sys.argv[1]).glob("*.xlsx"):
    pandas.read_excel(path, engine="openpyxl")
"""
_BASELINE = "pandas.read_excel"


def seconds(arguments: list[str]) -> float:
    """The wall time of a whole Python process, start-up included."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, check=False)
    elapsed = time.perf_counter() - start
    # The checker's status is 1 for the planted errors, so a failure shows only in its complaints.
    if done.returncode not in (0, 1) or b"Traceback" in done.stderr or b"error:" in done.stderr:
        raise RuntimeError(done.stderr.decode(errors="replace"))
    return elapsed


def measure(folder: Path, out: Path, rounds: int) -> dict[str, float]:
    """Each command's best time. They take turns, so that a busy spell slows them all alike."""
    check = ["-m", "pipeline", "check", str(folder), "--out", str(out)]
    commands = {
        _BASELINE: ["-c", _OPEN_ALL, str(folder)],
        "verdicts and gradebook": [*check, "--no-feedback"],
        "the same in one process": [*check, "--no-feedback", "--jobs", "1"],
        "with feedback": check,
    }
    times = [{name: seconds(command) for name, command in commands.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in commands}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "class")
        generate(folder, options.count, options.seed)
        best = measure(folder, Path(scratch, "out"), options.rounds)
    print(f"{options.count} workbooks, best of {options.rounds}")
    for name, elapsed in best.items():
        print(f"  {name:<25}{elapsed:6.2f} s{elapsed / best[_BASELINE]:7.2f} x")


if __name__ == "__main__":
    main()
