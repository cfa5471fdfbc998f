"""Open a workbook and add its sheets, in the same safe way for every output."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

HEADING = {"bold": True, "text_wrap": True, "valign": "bottom", "bottom": 1, "bg_color": "#e8eef4"}
INPUT = {"font_color": "#0b4f9e", "bg_color": "#fffbe6", "border": 1, "border_color": "#c9c9c9"}


@contextmanager
def workbook(target: io.BytesIO, *, row_by_row: bool = False) -> Iterator[Any]:
    """A workbook in which text stays text, and whose bytes do not depend on the day."""
    import xlsxwriter

    options = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    options["constant_memory" if row_by_row else "in_memory"] = True
    with xlsxwriter.Workbook(target, options) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        yield book


def add_sheet(book: Any, name: str) -> Any:
    sheet = book.add_worksheet(name)
    # Even with formulas turned off, XlsxWriter would take "{=1+1}" for one.
    sheet.add_write_handler(str, lambda to, *cell: to.write_string(*cell) if cell[2] else None)
    return sheet
