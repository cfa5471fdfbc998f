"""Synthetic sheets of a few lines, with cells parted by "|", and what the reader makes of them."""

from contextlib import suppress

import xlsxwriter

import pipeline
from pipeline.reduction.from_sheet import understand
from pipeline.reporting.inspection import inspect
from pipeline.work_folder.settings_editing import add_settings

BORE = 'diameter = "12 mm"\ntemperature = "20 °C"\n'
PIPE = f'{BORE}length = "1.5 m"\n'
FLOWS = [1e-4, 1.5e-4, 2e-4]
LOSSES = [0.15, 0.31, 0.51]
"""In m³/s and m. The losses are within a few percent of Blasius's for PIPE."""


def sheet(folder, lines, toml=PIPE, merged=()):
    """A workbook. A formula is typed with its stored value, as in "=A2*2 -> 4"."""
    path = folder / "lab.xlsx"
    path.with_suffix(".toml").write_text(toml, encoding="utf-8")
    with xlsxwriter.Workbook(path) as book:
        page = book.add_worksheet("Data")
        for cells in merged:
            page.merge_range(cells, "")
        for row, line in enumerate(lines.strip().splitlines()):
            for column, cell in enumerate(map(str.strip, line.split("|"))):
                formula, _, value = cell.rpartition(" -> ")
                with suppress(ValueError):
                    value = float(value)
                if formula:
                    page.write_formula(row, column, formula, None, value)
                elif value != "":
                    page.write(row, column, value)
    return path


def questions(path):
    return inspect(understand(path, {})).in_asking_order


def answered(path, *picks):
    """The results once each question in turn has had the answer of that number."""
    for pick in picks:
        add_settings(path.with_suffix(".toml"), questions(path)[0].ask.answers[pick].settings)
    return pipeline.reduce(path).table


def flows_and_losses(table):
    return [*table["discharge_m3_s"], *table["head_loss_measured_m"]]


def csv_sheet(folder, lines, toml=PIPE):
    """The same as a csv file, which is quicker to write."""
    path = folder / "lab.csv"
    path.with_suffix(".toml").write_text(toml, encoding="utf-8")
    rows = (";".join(map(str.strip, line.split("|"))) for line in lines.strip().splitlines())
    path.write_text("\n".join(rows), encoding="utf-8")
    return path


def messages(path):
    """All the problems and notices of reading a sheet, as one text."""
    found = understand(path, {})
    notices = [*found.problems, *(found.readings.notices if found.readings else ())]
    return "\n".join(notice.message.en for notice in notices)
