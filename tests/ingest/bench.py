"""Ten runs of the friction example, and the means to type them up in any layout."""

import csv
import io
import math
import re
from dataclasses import dataclass
from datetime import time
from unittest import mock

import numpy as np
import openpyxl
import pytest

import pipeline
from pipeline.ingest import understanding
from pipeline.ingest.settings.from_guess import recipe_settings
from pipeline.ingest.settings.writing import recipe_text, whole_map
from pipeline.reduction.from_sheet import understand
from tests.support import example_rows, expected

WATER_WEIGHT = 995.65 * 9.80665  # N/m³, at 30 °C
RIG = [["Length (m)", 1], ["Temperature (°C)", 30], []]
RIG_ID = [["Panjang pipa (m)", 1], ["Suhu air (°C)", 30], []]
RIG_TOML = 'length = "1 m"\ntemperature = "30 degC"\n'
HEADER = "Run|Diameter (mm)|Volume (L)|H1 (mm)|H2 (mm)|T1 (s)|T2 (s)|T3 (s)"
_CHECKED = ["discharge_m3_s", "velocity_m_s", "reynolds", "head_loss_measured_m", "f_measured"]
_EXPECTED = expected("friction").iloc[5:15][_CHECKED]


@dataclass(frozen=True)
class Run:
    """Three litres timed thrice. Lengths are in mm."""

    number: int
    bore: float
    h1: float
    h2: float
    times: list[float]

    @property
    def time(self):
        return sum(self.times) / 3

    @property
    def flow(self):
        """In L/s."""
        return 3 / self.time

    @property
    def drop(self):
        return self.h1 - self.h2

    @property
    def pascals(self):
        return self.drop / 1000 * WATER_WEIGHT

    @property
    def velocity(self):
        return self.flow * 1000 / (math.pi * self.bore**2 / 4)

    @property
    def starts_pipe(self):
        return self.number % 5 == 1


RUNS = [
    Run(number, row[1], row[4], row[5], row[6:9])
    for number, row in enumerate(example_rows("friction")[2][5:15], 1)
]
NARROW, WIDE = RUNS[:5], RUNS[5:]


def plain_row(run):
    return [run.number, run.bore, 3, run.h1, run.h2, *run.times]


def table(header=HEADER, row=plain_row, above=RIG, runs=RUNS):
    return [*above, header.split("|"), *map(row, runs)]


def with_bore(header, row, above=RIG):
    """A table whose first column is the diameter."""
    return table(f"Diameter (mm)|{header}", lambda run: [run.bore, *row(run)], above)


def one_pipe(runs, *above):
    """A table that leaves the diameter to its surroundings."""
    return table("Q (L/s)|H1 (mm)|H2 (mm)", lambda run: [run.flow, run.h1, run.h2], above, runs)


PLAIN = table()
"""The header is on row 4, and run n on row 4 + n."""


def edited(rows, **cells):
    """A copy with some cells changed, as in ``edited(PLAIN, D7="53l")``."""
    rows = [list(row) for row in rows]
    for address, value in cells.items():
        row, column = rows[int(address[1:]) - 1], ord(address[0]) - ord("A")
        row += [None] * (column + 1 - len(row))
        row[column] = value
    return rows


def beside(left, right):
    width, height = max(map(len, left)) + 1, max(len(left), len(right))
    left, right = (rows + [[]] * (height - len(rows)) for rows in (left, right))
    return [[*a, *[None] * (width - len(a)), *b] for a, b in zip(left, right, strict=True)]


def comma(number):
    return str(number).replace(".", ",") if isinstance(number, float) else number


def as_text(rows, separator=",", *, decimal_comma=False, line_end="\n"):
    """Rows as Excel saves them in a csv file: all of one width."""
    width, lines = max(map(len, rows)), io.StringIO()
    writer = csv.writer(lines, delimiter=separator, lineterminator=line_end)
    for row in rows:
        writer.writerow([*map(comma, row)] if decimal_comma else [*row] + [""] * (width - len(row)))
    return lines.getvalue()


def save(folder, content, *, name="lab", merged="", toml=None, time_format="mm:ss.00"):
    """Text or bytes as a csv file; rows, or a dict of sheets, as a workbook."""
    if toml is not None:
        (folder / f"{name}.toml").write_text(toml, encoding="utf-8")
    if isinstance(content, str | bytes):
        path = folder / f"{name}.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (content if isinstance(content, dict) else {"Data": content}).items():
        sheet = book.create_sheet(title)
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values, 1):
                if isinstance(value, time):
                    sheet.cell(row, column, value).number_format = time_format
                elif value is not None:
                    sheet.cell(row, column, value)
        for cells in merged.split():
            sheet.merge_cells(cells)
    book.save(folder / f"{name}.xlsx")
    return folder / f"{name}.xlsx"


def assert_read(path, runs=RUNS, *, rtol=3e-3, warns=None, **settings):
    """The file gives these runs' results, and no warning but the one that is named."""
    results = pipeline.reduce(path, **settings)
    wanted = _EXPECTED.iloc[[run.number - 1 for run in runs]]
    np.testing.assert_allclose(results.table[_CHECKED], wanted, rtol=rtol)
    about_reading = [w for w in results.warnings if not re.search("theory|smooth|repeats", w)]
    if warns:
        assert re.search(warns, "\n".join(about_reading))
    else:
        assert about_reading == []


def refusal(path, **settings):
    with pytest.raises(pipeline.HeadlossError) as caught:
        pipeline.reduce(path, **settings)
    return str(caught.value)


def each(cases):
    """Run a test once for each named case."""
    return pytest.mark.parametrize("case", cases.values(), ids=cases)


def printed_recipe(path):
    return recipe_text(recipe_settings(understand(path, {})))


def assert_map_repeats_the_guess(path):
    """With its printed map for settings, a sheet gives the same readings and claims.

    With its printed recipe, it gives the same readings.
    """

    def contents(readings):
        inputs = {name: reading.repeats.tolist() for name, reading in readings.inputs.items()}
        claims = [(c.candidates, c.header, c.values.tolist()) for c in readings.claims]
        return repr((sorted(inputs.items()), claims, readings.numbers, readings.options))

    guessed = understand(path, {})
    assert guessed.problems == []
    printed = whole_map(guessed.map, guessed.layers, guessed.options, is_settled=True)
    path.with_suffix(".toml").write_text(printed, encoding="utf-8")
    with mock.patch.object(understanding, "Scan", side_effect=AssertionError("it guessed")):
        stated = understand(path, {})
    assert stated.problems == []
    assert contents(stated.readings) == contents(guessed.readings)
    path.with_suffix(".toml").write_text(recipe_text(recipe_settings(guessed)), encoding="utf-8")
    with mock.patch.object(understanding, "Scan", side_effect=AssertionError("it guessed")):
        by_recipe = understand(path, {})
    assert by_recipe.problems == []
    ours, theirs = by_recipe.readings, guessed.readings
    assert (ours.inputs.keys(), list(ours.numbers)) == (theirs.inputs.keys(), list(theirs.numbers))
    for name, reading in theirs.inputs.items():
        if reading.repeats.dtype == object:
            assert ours.inputs[name].repeats.tolist() == reading.repeats.tolist()
        else:
            np.testing.assert_allclose(ours.inputs[name].repeats, reading.repeats, rtol=1e-12)
