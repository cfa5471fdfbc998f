"""Lay a submission out on one sheet: settings on top, then readings and results side by side."""

import math
from pathlib import Path
from typing import Any

from openpyxl import Workbook

from .labs import Lab
from .student import Student


def number_format(value: float, digits: int) -> str:
    power = math.floor(math.log10(abs(value))) if value else 0
    if power < -3:
        return f"0.{'0' * (digits - 1)}E+00"
    return f"0.{'0' * (digits - 1 - power)}".rstrip(".")


def write(
    path: Path, experiment: str, lab: Lab, student: Student, columns: dict[str, list[Any]]
) -> dict[tuple[str, int], str]:
    """Save the workbook, and return the address of each result by quantity and run."""
    book = Workbook()
    sheet = book.active
    settings = {"Experiment": experiment, "Source": "synthetic submission"}
    for pair in (settings | lab.settings | student.gravity).items():
        sheet.append(pair)
    sheet.append([])
    sheet.append([*lab.runs[0].cells, *(step.header for step in lab.steps if step.shown)])
    top, addresses = sheet.max_row + 1, {}
    for i, run in enumerate(lab.runs):
        sheet.append(list(run.cells.values()))
        for column, (key, values) in enumerate(columns.items(), len(run.cells) + 1):
            cell = sheet.cell(top + i, column, values[i])
            addresses[key, i] = cell.coordinate
            if student.formatted and isinstance(values[i], float):
                cell.number_format = number_format(values[i], student.digits)
    book.save(path)
    return addresses
