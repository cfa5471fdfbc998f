"""What goes back to a student: a page, and a copy of their workbook with the cells marked."""

import io
import math
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

from pipeline.checker.submission import Checked, Finding
from pipeline.glossary import quantity
from pipeline.ingest.formats import read_bytes, read_grids
from pipeline.render import html
from pipeline.text import Wording, joined, printable, say, text

_FILLS = {"correct": "C6EFCE", "carried": "FFEB9C", "wrong": "FFC7CE", "missing": "D9D9D9"}


def _amount(finding: Finding, value: float | str | None) -> Wording:
    if isinstance(value, str):
        return text(f"choice.{value}")
    return "–" if value is None else quantity(finding.quantity).show(value, figures=5, trim=True)


def told(finding: Finding) -> dict[str, Wording]:
    """A finding's parts in words."""
    accepted: Wording = ""
    if finding.accepted and all(map(math.isfinite, finding.accepted)):
        low, high = (_amount(finding, end) for end in finding.accepted)
        accepted = text("report.range", low=low, high=high)
    why = finding.explanation or {
        "carried": text("check.why_carried"),
        "wrong": text("check.why_unknown"),
    }.get(finding.verdict)
    return {
        "verdict": text(f"check.{finding.verdict}"),
        "submitted": _amount(finding, finding.submitted),
        "expected": _amount(finding, finding.expected),
        "accepted": accepted,
        "why": joined(filter(None, (why, finding.remark)), " "),
    }


def page(checked: Checked, lang: str) -> bytes:
    counts = Counter((finding.quantity, finding.verdict) for finding in checked.findings)
    names = dict.fromkeys(finding.quantity for finding in checked.findings)
    order = {"wrong": 0, "missing": 1, "carried": 2, "correct": 3}
    listed = sorted(
        (f for f in checked.findings if f.verdict != "correct" or f.remark),
        key=lambda f: order[f.verdict],
    )
    fields = {"counts": counts, "names": names, "listed": listed[:500], "verdicts": tuple(_FILLS)}
    return html.page("feedback.html", lang, checked=checked, told=told, quantity=quantity, **fields)


def marked_copy(path: Path, checked: Checked, lang: str) -> bytes:
    from openpyxl.comments import Comment
    from openpyxl.styles import PatternFill

    book, sheets = _as_workbook(path)
    fills = {verdict: PatternFill("solid", fgColor=colour) for verdict, colour in _FILLS.items()}
    for finding in checked.findings:
        if not finding.place.cell:
            continue
        cell = sheets[finding.place.sheet][finding.place.cell]
        cell.fill = fills[finding.verdict]
        if (finding.verdict != "correct" or finding.remark) and type(cell).__name__ != "MergedCell":
            parts = told(finding)
            lines = [
                f"{say(text(f'check.head_{key}'), lang)}: {printable(say(words, lang))}"
                for key, words in parts.items()
                if say(words, lang)
            ]
            theirs = [cell.comment.text, ""] if cell.comment else []
            cell.comment = Comment("\n".join(theirs + lines), "headloss", height=170, width=380)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def _as_workbook(path: Path) -> tuple[Any, dict[str, Any]]:
    """The workbook itself; or, for any other kind of file, its cells in a new one."""
    import openpyxl

    content = read_bytes(path, path.name)
    if b"xl/workbook.xml" in content and content.startswith(b"PK"):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(content), keep_links=False)
        return book, {sheet.title: sheet for sheet in book.worksheets}
    book, sheets = openpyxl.Workbook(), {}
    book.remove(book.active)
    for grid in read_grids(content, path.name):
        sheet = sheets[grid.sheet] = book.create_sheet(
            "".join(c for c in grid.sheet if c not in r"\/?*[]:")[:31] or "Data"
        )
        for row, values in enumerate(grid.rows, 1):
            for column, value in enumerate(values, 1):
                if isinstance(value, str):
                    sheet.cell(row, column, printable(value)).data_type = "s"  # never a formula
                elif value is not None:
                    sheet.cell(row, column, float(value))
    return book, sheets
