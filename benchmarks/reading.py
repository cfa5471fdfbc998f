"""Time and peak memory for large sheets and for refusals: ``python -m benchmarks.reading``.

Each figure is of a whole process, start-up included. The baseline is a process in which pandas
only reads the same file. Peak memory is that of the largest process, and needs Linux or macOS.
"""

import argparse
import csv
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product, repeat
from pathlib import Path

import xlsxwriter

from benchmarks.measuring import Cost, measure
from tests.ingest.cells import workbooks

HEADER = ["Diameter (mm)", "Volume (L)", "H1 (mm)", "H2 (mm)", "T1 (s)", "T2 (s)", "T3 (s)"]
LABELS = [["Length (m)", 1], ["Temperature (°C)", 30], []]
PANDAS = {
    ".csv": f"import pandas, sys; pandas.read_csv(sys.argv[1], skiprows={len(LABELS)})",
    ".xlsx": f"import pandas, sys; pandas.read_excel(sys.argv[1], skiprows={len(LABELS)})",
}
ROUNDS = 3
PAST_THE_ROWS = 200_001


def headloss(command: str, path: Path) -> Cost:
    with tempfile.TemporaryDirectory() as out:
        return measure("-m", "pipeline", command, path, "--out", out)


def best(costs: Iterable[Cost]) -> Cost:
    """The least time, with the most memory and the worst status."""
    seconds, megabytes, statuses, cpu_seconds = zip(*costs, strict=True)
    return Cost(min(seconds), max(megabytes), max(statuses, key=abs), min(cpu_seconds))


def rows(runs: int) -> Iterator[Iterable[object]]:
    """Four smooth pipes whose losses follow Blasius's law."""
    yield from LABELS
    yield HEADER
    for run in range(runs):
        pipe, step = divmod(run * 4 / runs, 1)
        bore, velocity = 8 + 3 * pipe, 0.6 + 2 * step
        seconds = 3000 / (velocity * 0.7854 * bore**2)
        factor = 0.316 / (velocity * bore / 8.01e-4) ** 0.25
        loss = factor * 1e6 / bore * velocity**2 / 19.61
        timings = [round(seconds * scatter, 2) for scatter in (0.99, 1, 1.01)]
        yield [bore, 3, round(100 + loss, 1), 100, *timings]


def write(path: Path, runs: int = 10) -> Path:
    if path.suffix == ".csv":
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows(runs))
        return path
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows(runs)):
            sheet.write_row(number, 0, row)
    return path


def text_file(path: Path, line: str, count: int) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(repeat(line, count))
    return path


def xlsx_file(path: Path, cells: str, last_row: int) -> Path:
    """Ten runs, and then the same cells, given as XML with ``{0}`` for the row, in every row."""
    lines = (f'<row r="{row}">{cells.format(row)}</row>' for row in range(15, last_row + 1))
    return workbooks.with_rows(write(path), lines)


def long_ods(path: Path) -> Path:
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        lines = f"<table:table-row>{cell * 7}</table:table-row>" * PAST_THE_ROWS
        archive.writestr("content.xml", f'<table:table table:name="Data">{lines}</table:table>')
    return path


def seven(cell: str) -> str:
    return "".join(cell.replace("?", column) for column in "ABCDEFG")


LIMITS: dict[str, Callable[[Path], Path]] = {
    "bytes.csv": lambda path: text_file(path, "1," * 500 + "\n", 51_000),
    "rows.csv": lambda path: text_file(path, "12.5," * 48 + "\n", PAST_THE_ROWS + 1),
    "columns.csv": lambda path: text_file(path, "1.5," * 1200 + "\n", 10_000),
    "unpacked.xlsx": lambda path: workbooks.with_rows(write(path), repeat(" " * 10**6, 501)),
    "rows.xlsx": lambda path: xlsx_file(path, seven('<c r="?{0}"><v>12.5</v></c>'), PAST_THE_ROWS),
    "columns.xlsx": lambda path: xlsx_file(path, '<c r="XFD{0}"><v>1</v></c>', 100_000),
    "rows.ods": long_ods,
    "repeated-rows.ods": lambda path: workbooks.ods(path, rows=10**9),
    "columns.ods": lambda path: workbooks.ods(path, columns=10**6),
    "formatted-to-the-end.xlsx": lambda path: xlsx_file(path, seven('<c r="?{0}" s="0"/>'), 2**20),
}


def write_limit(path: Path) -> Path:
    return LIMITS[path.name](path)


def show_scaling(folder: Path, sizes: list[int], suffixes: list[str], *, with_run: bool) -> None:
    print("| Runs | Command | Cost | ÷ pandas | ÷ pandas, in CPU time |\n" + "|---" * 5 + "|")
    for runs, suffix in product(sizes, suffixes):
        path = write(folder / f"runs-{runs}{suffix}", runs)
        # They take turns, so that a busy spell slows both alike.
        rounds = [
            (measure("-c", PANDAS[suffix], path), headloss("reduce", path)) for _ in range(ROUNDS)
        ]
        baseline, reduced = map(best, zip(*rounds, strict=True))
        costs = {"pandas": baseline, "reduce": reduced}
        if with_run:
            costs["run"] = headloss("run", path)
        for command, cost in costs.items():
            if cost.status:
                sys.exit(f"{command} failed on {path.name}")
            wall, cpu = cost.seconds / baseline.seconds, cost.cpu_seconds / baseline.cpu_seconds
            cells = (f"{runs:,} {suffix[1:]}", command, shown(cost), f"{wall:.1f}", f"{cpu:.1f}")
            print("|", " | ".join(cells), "|", flush=True)


def show_limits(folder: Path) -> None:
    print("\n| File | Outcome | reduce |\n|---|---|---|")
    # A child inherits its parent's peak memory, so the large files are written elsewhere.
    with ProcessPoolExecutor(1) as writer:
        paths = list(writer.map(write_limit, [folder / name for name in LIMITS]))
    for path in paths:
        cost = headloss("reduce", path)
        print(
            f"| {path.name} | {'refused' if cost.status else 'read'} | {shown(cost)} |", flush=True
        )


def shown(cost: Cost) -> str:
    return f"{cost.seconds:.1f} s ({cost.cpu_seconds:.1f} s of CPU), {cost.megabytes:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, nargs="*", default=[1_000, 10_000, 100_000])
    parser.add_argument("--files", nargs="*", choices=PANDAS, default=list(PANDAS))
    parser.add_argument("--skip", nargs="*", choices=["run", "limits"], default=[])
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        show_scaling(Path(folder), chosen.runs, chosen.files, with_run="run" not in chosen.skip)
        if "limits" not in chosen.skip:
            show_limits(Path(folder))


if __name__ == "__main__":
    main()
