"""A copy of a student's workbook, with a colour on each result and a note on each error."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pipeline.checker.feedback import MOST_URGENT_FIRST, finding_in_words, in_words, needs_comment
from pipeline.checker.outcome import BY_KEY, Checked, Finding
from pipeline.ingest.cells.files import read_bytes, read_grids
from pipeline.ingest.cells.grid import Grid, as_typed, position_of
from pipeline.messages.problems import Place
from pipeline.messages.text import printable
from pipeline.reporting.formats import notation

_COLOURS = {"correct": "C6EFCE", "carried": "FFEB9C", "wrong": "FFC7CE", "missing": "D9D9D9"}
_COLOURS["unchecked"] = "DDEBF7"
_LONGEST_SHEET_NAME = 31  # Excel's limit
_NARROWEST, _WIDEST = 8, 100  # characters in a column. Longer text is wrapped.
# A bracketed number or symbol that plain text needs no brackets for, as in (Q)/(A) and D^(2).
_LONE_TERM = re.compile(r"(?<![\w√)])\(((?:(?<=\^\()−)?\w+(?:[.,]\d+)?)\)")


def marked_copy(path: Path, checked: Checked, lang: str) -> bytes:
    """Return the copy as xlsx. Any other kind of file is first turned into a plain workbook."""
    # This is imported late, since verdicts alone need no lxml.
    from pipeline.reporting.formats.excel import marked_copy as excel

    content, titles = read_bytes(path, path.name), dict[str, str]()
    if not excel.can_be_marked(content):
        content, titles = _as_workbook(content, path.name)
    sheets = defaultdict[str, excel.Marks](excel.Marks)
    for place, verdict, note in _marks(checked, lang):
        if at := position_of(place.cell):
            marks = sheets[titles.get(place.sheet, place.sheet)]
            marks.colours[at] = _COLOURS[verdict]
            if note:
                marks.notes[at] = f"{marks.notes[at]}\n\n{note}" if at in marks.notes else note
    return excel.marked(content, sheets)


def _marks(checked: Checked, lang: str) -> Iterator[tuple[Place, str, str]]:
    """Yield the worst verdict last, since a cell with several worked lines takes its colour."""
    for each in checked.unchecked:
        heading = in_words("check.head_unchecked", lang)
        yield each.place, "unchecked", f"{heading}: {each.reason.say(lang)}"
    for finding in sorted(checked.findings, key=lambda f: -MOST_URGENT_FIRST.index(f.verdict)):
        lines = _note(finding, checked, lang) if needs_comment(finding) else ()
        yield finding.place, finding.verdict, "\n".join(lines)


def _note(finding: Finding, checked: Checked, lang: str) -> Iterator[str]:
    parts = finding_in_words(finding, lang)
    why = parts.pop("why")
    for key, words in parts.items():
        # The working below starts from the student's rounded values, and may end a little apart.
        heading = "from_readings" if key == "expected" and finding.accepted else key
        if words:
            yield f"{in_words(f'check.head_{heading}', lang)}: {words}"
    if why:
        yield f"{in_words('check.head_why', lang)}: {why}" if finding.mistake else why
    if working := finding.working():
        table = "key" if checked.experiment == BY_KEY else "check"
        yield f"\n{in_words(f'{table}.right_working', lang)}"
    for equation in working:
        for left, right in notation.lines(equation, notation.PLAIN, lang):
            yield _LONE_TERM.sub(r"\1", (left or "   ") + right)


def _as_workbook(content: bytes, name: str) -> tuple[bytes, dict[str, str]]:
    """Return a file's cells as a new workbook, with the title that each of its sheets got."""
    import openpyxl

    book, titles = openpyxl.Workbook(), {}
    book.remove(book.active)
    for grid in read_grids(content, name):
        title = re.sub(r"[\\/?*\[\]:]", "", printable(grid.sheet))[:_LONGEST_SHEET_NAME]
        sheet = book.create_sheet(title or "Data")
        titles[grid.sheet] = sheet.title
        _fill(sheet, grid)
    book.save(saved := io.BytesIO())
    return saved.getvalue(), titles


def _fill(sheet: Any, grid: Grid) -> None:
    from openpyxl.styles import Alignment

    # A title alone in its row may spill over a table's columns, but prose needs a wide column.
    is_prose = all(len(row) <= 1 for row in grid.rows)
    widths = defaultdict[str, int](lambda: _NARROWEST)
    for row, values in enumerate(grid.rows, 1):
        filled = {column: value for column, value in enumerate(values, 1) if value is not None}
        for column, value in filled.items():
            is_text = isinstance(value, str)
            cell = sheet.cell(row, column, printable(str(value)) if is_text else float(value))
            cell.data_type = "s" if is_text else "n"  # text never becomes a formula
            if is_prose or len(filled) > 1:
                length = len(as_typed(value)) + 2
                widths[cell.column_letter] = max(widths[cell.column_letter], length)
                if length > _WIDEST:
                    cell.alignment = Alignment(wrap_text=True, vertical="top")
    for letter, width in widths.items():
        sheet.column_dimensions[letter].width = min(width, _WIDEST)
