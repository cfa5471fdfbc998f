"""A first valve-elbow run against a pyplot loop: ``python -m benchmarks.figures``.

The loop is handed the same figures' numbers ready-made, and writes no tables and no page.
"""

import pickle
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from pathlib import Path

from benchmarks.measuring import compare

SHEET = Path(__file__).parents[1] / "data" / "raw" / "valve-elbow.xlsx"


def save_numbers(path: Path) -> None:
    from pipeline.reduction.from_sheet import reduce_understood, understand
    from pipeline.reporting.document import Figure
    from pipeline.reporting.formats.tables import heading
    from pipeline.reporting.sections import build_report

    report = build_report(reduce_understood(understand(SHEET, {}), SHEET.stem, {}))
    figures = [
        {"name": figure.name, "x": heading(figure.x), "y": heading(figure.y), "log": figure.log}
        | {"series": [vars(series) for series in figure.series]}
        | {"sketch": figure.sketch and asdict(figure.sketch)}
        for figure in report.each(Figure)
    ]
    path.write_bytes(pickle.dumps(figures))
    print(f"{len(figures)} figures")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "figures.pickle")
        # A child inherits its parent's peak memory, so this process loads nothing large.
        with ProcessPoolExecutor(1) as elsewhere:
            elsewhere.submit(save_numbers, data).result()
        loop = ["-m", "benchmarks.pyplot_loop", data]
        run = ["-m", "pipeline", "run", SHEET, "--out", folder, "--format", "html", "--force"]
        commands = {
            "pyplot loop": loop,
            "pyplot loop with `tight_layout`": [*loop, "--fit-margins"],
            "`headloss run --jobs 2`": [*run, "--jobs", 2],
            "`headloss run --jobs 1`": [*run, "--jobs", 1],
        }
        compare(commands, rounds=3)


if __name__ == "__main__":
    main()
