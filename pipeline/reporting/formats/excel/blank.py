"""A blank workbook to print, or to fill in at the bench."""

import io
from typing import Any

import numpy as np

from pipeline.glossary import quantity
from pipeline.inputs.readings import Form
from pipeline.messages.text import text
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.formats.excel.writing import HEADING, INPUT, add_sheet, workbook

_ROWS = 30
_TIMINGS = 3


def blank_workbook(form: Form, page: Composer) -> bytes:
    target = io.BytesIO()
    with workbook(target) as book:
        sheet = add_sheet(book, "Data")
        heading, field = book.add_format(HEADING), book.add_format(INPUT)
        title = text("workbook.template_title")
        sheet.write(0, 0, page.translate(title), book.add_format({"bold": True, "font_size": 14}))
        sheet.write_row(2, 0, [page.translate(text("workbook.experiment")), form.name])
        sheet.write(3, 0, page.translate(text("workbook.source")))
        sheet.write(3, 1, None, field)
        for row, name in enumerate(form.settings, 4):
            sheet.write(row, 0, _header(name, page))
            sheet.write(row, 1, None, field)
            _validate(sheet, (row, 1, row, 1), name, page)
        top = len(form.settings) + 5
        columns = [
            (n, k) for n in form.columns for k in (range(1, _TIMINGS + 1) if n == "time" else [0])
        ]
        for column, (name, repeat) in enumerate(columns):
            sheet.write(top, column, _header(name, page, repeat), heading)
            sheet.write_column(top + 1, column, [None] * _ROWS, field)
            _validate(sheet, (top + 1, column, top + 1000, column), name, page)
        sheet.write(
            top + _ROWS + 2,
            0,
            page.translate(text("workbook.template_help")),
            book.add_format({"italic": True}),
        )
        sheet.set_column(0, 0, 32)
        sheet.set_column(1, len(columns), 14)
        sheet.set_row(top, 34)
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.set_margins(0.4, 0.4, 0.4, 0.4)
        sheet.fit_to_pages(1, 1)
        sheet.hide_gridlines(2)
    return target.getvalue()


def _header(name: str, page: Composer, repeat: int = 0) -> str:
    label = page.label(name)
    return (
        label.name + (f" {repeat}" if repeat else "") + (f" ({label.unit})" if label.unit else "")
    )


def _validate(sheet: Any, cells: tuple[int, int, int, int], name: str, page: Composer) -> None:
    """Add a list to choose from, or a plausible range. Other values only raise a warning."""
    entry = quantity(name)
    rule: dict[str, Any] = {"error_type": "warning"}
    choices = [page.translate(text(f"choice.{choice}")) for choice in entry.choices]
    if name in ("material", "fitting"):
        choices = page.translate(text(f"workbook.{name}_choices")).split(", ")
    if choices:
        rule |= {"validate": "list", "source": choices}
    elif not entry.is_text:
        low, high = (
            float(f"{x:.6g}") for x in page.in_display_unit(name, np.array(entry.plausible))
        )
        message = text("workbook.unusual", low=f"{low:g}", high=f"{high:g}", unit=page.unit(name))
        rule |= {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}
        rule["error_message"] = page.translate(message)
    else:
        return
    sheet.data_validation(*cells, rule)
