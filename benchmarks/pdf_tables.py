"""Compare our PDF table finding with pdfplumber's own and camelot's, on reports with known tables.

    python -m benchmarks.pdf_tables FOLDER [FINDER ...]

Beside each NAME.pdf stand its true tables: NAME-str.xml in the form of the ICDAR 2013 competition,
or NAME.tsv with an empty line after each table. Camelot is no dependency: install it to include it.

Only rows of numbers count, since only they are checked. A true row is found if some row has the
same numbers, each in its own cell. A true column is found if some column has all its numbers in
order. A false row is one that is not among the true ones.
"""

import csv
import re
import sys
import time
import warnings
from collections import Counter
from functools import partial
from importlib.util import find_spec
from itertools import groupby, zip_longest
from pathlib import Path
from xml.etree import ElementTree

import pdfplumber

from pipeline.ingest.cells.files import read_grids
from pipeline.messages.problems import HeadlossError

NUMBER = re.compile(r"-?[\d.,]*\d(?:e-?\d+|×10-?\d+)?%?")


def ours(path):
    return [grid.rows for grid in read_grids(path.read_bytes(), path.name)[:-1]]


def plumber(path, strategy):
    settings = {"vertical_strategy": strategy, "horizontal_strategy": strategy}
    with pdfplumber.open(path) as file:
        return [table for page in file.pages for table in page.extract_tables(settings)]


def camelot(path, flavor):
    import camelot

    return [table.data for table in camelot.read_pdf(str(path), pages="all", flavor=flavor)]


FINDERS = {"ours": ours} | {
    f"pdfplumber-{s}": partial(plumber, strategy=s) for s in ("lines", "text")
}
if find_spec("camelot"):
    flavors = ("lattice", "stream", "network", "hybrid", "auto")
    FINDERS |= {f"camelot-{flavor}": partial(camelot, flavor=flavor) for flavor in flavors}


def true_tables(path):
    if (typed := path.with_suffix(".tsv")).exists():
        lines = csv.reader(typed.read_text("utf-8").splitlines(), delimiter="\t")
        return [list(rows) for is_table, rows in groupby(lines, bool) if is_table]
    tables = []
    for region in ElementTree.parse(path.with_name(f"{path.stem}-str.xml")).iter("region"):
        cells = {
            (int(cell.get("start-row")), int(cell.get("start-col"))): cell.findtext("content")
            for cell in region.iter("cell")
        }
        rows, columns = (sorted({at[side] for at in cells}) for side in (0, 1))
        tables.append([[cells.get((row, column)) for column in columns] for row in rows])
    return tables


def number_in(cell):
    """Spaces and the ways to write a minus or a power do not count against a finder."""
    typed = re.sub("[−–]", "-", str(cell or "").strip().lower())
    typed = re.sub(r"(?<=\d) (?=\d{3}\b)|(?<=\D)\s+|\s+(?=\D)|\^", "", typed)
    return typed if NUMBER.fullmatch(typed) else ""


def rows_and_columns(tables):
    rows, columns = Counter(), []
    for table in tables:
        numbers = [[number_in(cell) for cell in row] for row in table]
        numbers = [row for row in numbers if sum(map(bool, row)) > 1]
        rows.update(tuple(filter(None, row)) for row in numbers)
        own = (list(filter(None, column)) for column in zip_longest(*numbers))
        columns += (f"|{'|'.join(column)}|" for column in own if len(column) > 1)
    return rows, columns


def score(path, finder):
    true_rows, true_columns = rows_and_columns(true_tables(path))
    start = time.process_time()
    try:
        tables = finder(path)
    except (HeadlossError, ValueError, IndexError, TypeError, ZeroDivisionError):
        tables = []
    seconds = time.process_time() - start
    rows, columns = rows_and_columns(tables)
    return Counter(
        true_rows=true_rows.total(),
        rows=(rows & true_rows).total(),
        false_rows=(rows - true_rows).total(),
        true_columns=len(true_columns),
        columns=sum(any(true in column for column in columns) for true in true_columns),
        seconds=seconds,
    )


def main(folder, *names):
    warnings.simplefilter("ignore")
    paths = [
        path
        for path in sorted(Path(folder).glob("*.pdf"))
        if path.with_suffix(".tsv").exists() or path.with_name(f"{path.stem}-str.xml").exists()
    ]
    print(f"{len(paths)} reports\n| Finder | Rows found | False rows | Columns found | CPU time |")
    for name in names or FINDERS:
        n = sum((score(path, FINDERS[name]) for path in paths), Counter())
        print(
            f"| {name} | {n['rows']} of {n['true_rows']} | {n['false_rows']} "
            f"| {n['columns']} of {n['true_columns']} | {n['seconds']:.0f} s |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
