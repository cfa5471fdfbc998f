"""What several test modules need."""

import atexit
import csv
import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import pipeline
from pipeline.cli import app
from pipeline.reduction.from_sheet import reduce_understood, understand
from pipeline.reporting.document import Heading, Paragraph, Table
from pipeline.reporting.sections import build_report
from pipeline.work_folder.starter import example_sheets

DATA = Path(__file__).with_name("data")
EXAMPLES = Path(pipeline.__file__).with_name("examples") / "raw"
_COPIES = tempfile.TemporaryDirectory()
atexit.register(_COPIES.cleanup)
FIRST_RELEASED = ("friction", "valve-elbow", "pitot", "hydroponic", "water-main", "fittings")
EXPERIMENTS = (*FIRST_RELEASED, "meter", "bernoulli", "pump", "reynolds")
METHODS = [(name, "standard") for name in EXPERIMENTS]
METHODS += [(name, "thesis") for name in FIRST_RELEASED]
"""Only the first release's experiments have ever had a second method."""


@cache
def example(name):
    """A copy under the experiment's name, as a user has it."""
    return Path(shutil.copy(example_sheets()[name], Path(_COPIES.name, f"{name}.csv")))


def example_rows(name):
    """An example as its rows of settings, its header, and its rows of readings."""
    lines = example(name).read_text(encoding="utf-8").splitlines()
    rows = [[_typed(cell) for cell in row] for row in csv.reader(lines)]
    gap = rows.index([])
    return rows[:gap], rows[gap + 1], rows[gap + 2 :]


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def expected(name):
    return pd.read_csv(DATA / "expected" / f"{name}.csv")


def assert_matches(table, wanted, rtol=1e-6):
    assert len(table) == len(wanted)
    for column in wanted:
        np.testing.assert_allclose(table[column], wanted[column], rtol=rtol, err_msg=column)


def write_sheet(path, rows):
    """Rows as a csv file or a workbook, by the path's suffix. A dict gives several sheets."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".csv":
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
        return path
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, lines in (rows if isinstance(rows, dict) else {"Data": rows}).items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(list(line))
    book.save(path)
    return path


def reduction(path, **settings):
    return reduce_understood(understand(path, settings), path.stem, {})


def headloss(*arguments):
    """Run the command line in this process."""
    return CliRunner().invoke(app, [str(part) for part in arguments], catch_exceptions=False)


def program(name):
    """A program's path. Without it the test is skipped, except in CI."""
    if found := shutil.which(name):
        return found
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return None


def libreoffice(path, kind, folder):
    """Have LibreOffice open a file and save it as another kind."""
    profile = f"-env:UserInstallation={Path(_COPIES.name, 'profile').as_uri()}"
    paths = path if isinstance(path, list) else [path]
    command = [program("soffice"), profile, "--headless", "--convert-to", kind, "--outdir", folder]
    subprocess.run([*command, *paths], check=True, capture_output=True, timeout=150)
    converted = [folder / f"{each.stem}.{kind}" for each in paths]
    return converted if isinstance(path, list) else converted[0]


HOSTILE = ("=1+1", "<b>", "$x^$", "../a", "{=2+2}", r"#panic() \end{x} & 5%_")
"""Labels that some format would take for markup."""


def find(report, name):
    """The first table whose file's name, after its number, is this."""
    return next(table for table in report.each(Table) if table.name.split("-", 1)[1] == name)


def said(report):
    """All of a report's prose, with plain spaces."""
    return " ".join(each.text for each in report.each(Paragraph)).replace("\xa0", " ")


def section(report, title):
    """The blocks under a main heading."""
    starts = [at for at, b in enumerate(report.blocks) if isinstance(b, Heading) and b.level == 1]
    start = next(at for at in starts if report.blocks[at].text == title)
    return report.blocks[start + 1 : next((at for at in starts if at > start), None)]


@cache
def example_report(name, **settings):
    """Built once for all the tests that only read it."""
    return build_report(reduction(example(name), **settings))


def column(table, title):
    return next(found.values for found in table.columns if found.label.name == title)


def contents(folder):
    """The visible files below a folder."""
    files = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def reduced(folder, *rows, **settings):
    """The results of a sheet of these rows."""
    return pipeline.reduce(write_sheet(folder / "lab.csv", rows), **settings)


def fitted(results, name):
    """A fitted quantity's value in each row of ``fits``."""
    return results.fits.query("quantity == @name")["value"].tolist()


def verdicts(folder, *rows, **settings):
    """Each checked quantity of a submission, with its verdicts and the mistakes named in it."""
    path = write_sheet(folder / "student.csv", rows)
    (submission,) = pipeline.check(path, **settings)["submissions"]
    assert submission["error"] is None
    found = {}
    for finding in submission["findings"]:
        found.setdefault(finding["quantity"], set()).add(finding["mistake"] or finding["verdict"])
    return found
