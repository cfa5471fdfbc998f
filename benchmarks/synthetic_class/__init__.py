"""A synthetic class: workbooks of students' results, with a record of the mistakes in them.

Nothing here imports the pipeline, so that a fault in the checker cannot hide in its own yardstick.
"""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from random import Random

from .labs import LABS
from .mistakes import choose, work
from .student import Student
from .workbook import write

__all__ = ["Planted", "Submission", "generate"]


@dataclass
class Planted:
    """A cell where a mistake begins. Values that merely follow from it are not listed."""

    cell: str
    quantity: str
    mistake: str | None  # None for an arbitrary wrong number or a wrongly stated regime
    size: float  # |written / what the student would otherwise have written - 1|
    chart: bool  # a theoretical friction factor that may have been read off a chart


@dataclass
class Submission:
    path: Path
    experiment: str
    planted: list[Planted]


def generate(folder: Path, count: int, seed: int) -> list[Submission]:
    """Write `count` workbooks into `folder`. The same seed gives the same cells."""
    folder.mkdir(parents=True, exist_ok=True)
    rng, used = Random(seed), Counter[str]()
    submissions = []
    for number in range(1, count + 1):
        experiment = rng.choices(list(LABS), [40, 15, 8, 12, 12, 13])[0]
        student = Student(rng)
        lab = LABS[experiment](rng, student)
        faults = choose(rng, lab, student, rng.choices([0, 1, 2], [33, 59, 8])[0], used)
        columns, origins = work(lab, student, faults)
        path = folder / f"synthetic-{number:03}.xlsx"
        cells = write(path, experiment, lab, student, columns)
        planted = [
            Planted(cells[key, run], key, fault.name, size, key == "f_theory")
            for key, run, fault, size in origins
        ]
        submissions.append(Submission(path, experiment, planted))
    return submissions
