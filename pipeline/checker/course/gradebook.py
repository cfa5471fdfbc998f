"""Write the gradebook as csv, as a workbook and as a page."""

import csv
import io
from collections import Counter
from collections.abc import Collection, Sequence

from pipeline.checker.course.cohort import Cohort, Row
from pipeline.checker.course.marking import Marks
from pipeline.checker.judging.column import VERDICTS
from pipeline.checker.outcome import Checked, quantity_of
from pipeline.glossary import quantities
from pipeline.messages.text import Text, joined, text
from pipeline.reporting.formats import html
from pipeline.reporting.formats.excel.writing import HEADING, add_sheet, workbook
from pipeline.reporting.formats.tables import csv_bytes, defused

_Table = Sequence[Sequence[object]]

_COUNTS = (*VERDICTS, "altered_readings")
_LEADING = ("file", "status", "experiment", "method", "mark", *_COUNTS)
_TRAILING = ("student", "student_id", "unchecked", "review", "comment")
"""These columns come last, and only if some row has a value in them."""
_NAME_WIDTH, _SENTENCE_WIDTH, _NUMBER_WIDTH = 30, 100, 13


def files(checked: Cohort, feedback: Collection[str], lang: str) -> dict[str, bytes]:
    """Return the three files by name. ``feedback`` names the files that the page links to."""

    def head(key: str) -> str:
        return text(f"check.head_{key}").say(lang)

    marked = zip(checked.results, checked.marks, checked.earned, checked.reviews, strict=True)
    rows = [each.row or _row(each.checked, m, earned, why, lang) for each, m, earned, why in marked]
    rows += (_row(each, None, Marks(None, {}, []), [], lang) for each in checked.absent)
    pages = [result.page for result in checked.results] + [""] * len(checked.absent)
    used = dict.fromkeys(key for row in rows for key in row)
    given = [key for key in used if key not in (*_LEADING, "remarks", *_TRAILING)]
    keys = [
        *_LEADING,
        *given,
        "remarks",
        *(key for key in _TRAILING if any(row.get(key) for row in rows)),
    ]
    titles = [quantity_of(key).label.say(lang) if key in given else head(key) for key in keys]
    cells = [[row.get(key) for key in keys] for row in rows]
    mistakes = [(words.say(lang), count) for words, count in checked.commonest_mistakes]
    alike = [likeness.statement.say(lang) for likeness in checked.likenesses]
    tables: dict[str, _Table] = {
        "marks": [titles, *cells],
        "mistakes": [(head("why"), head("submissions")), *mistakes],
        "alike": [[line] for line in (text("check.alike_meaning").say(lang), *alike)],
    }
    page = html.page(
        "class.html",
        lang,
        rows=list(zip(rows, pages, strict=True)),
        has_names=any(row.get("student") for row in rows),
        waiting=sum(map(bool, checked.reviews)),
        absent=len(checked.absent),
        files=feedback,
        mistakes=mistakes,
        alike=alike,
        verdicts=VERDICTS,
    )
    return {
        "gradebook.csv": csv_bytes([keys, *map(_harmless, cells)]),
        "gradebook.xlsx": _workbook(tables, lang),
        "index.html": page,
    }


def rows_of(content: bytes) -> list[Row]:
    """Read gradebook.csv back. Raises ValueError or LookupError if it has lost its form."""
    rows = []
    for line in csv.DictReader(io.StringIO(content.decode("utf-8-sig")), restval=""):
        row: Row = {key: line[key].removeprefix("'") for key in ("file", "status", "remarks")}
        if line["experiment"]:
            row |= {key: line[key] for key in ("experiment", "method")}
            row |= {key: int(line[key]) for key in _COUNTS}
            row["mark"] = float(line["mark"]) if line["mark"] else None
            row |= {key: float(cell) for key, cell in line.items() if key in quantities() and cell}
        rows.append(row)
    return rows


def _row(
    submission: Checked, mark: float | None, earned: Marks, review: list[Text], lang: str
) -> Row:
    """Return a submission's line. One that was not checked has no marks, and not zeros."""
    row: Row = {
        "file": submission.file,
        "student": submission.student.name,
        "student_id": submission.student.id,
        "mark": None if mark is None else round(mark, 1),
        "review": joined(review, " ").say(lang),
        "comment": submission.comment,
    }
    if submission.error:
        status = text("check.not_checked" if submission.file else "course.status_absent")
        return row | {"status": status.say(lang), "remarks": submission.error.say(lang)}
    counts = Counter("altered_readings" if f.is_reading else f.verdict for f in submission.findings)
    remarks = [text("check.synthetic")] if submission.synthetic else []
    remarks += [text(f"mistake.{mistake}") for mistake in submission.mistakes]
    return row | {
        "status": text("check.checked").say(lang),
        "experiment": submission.experiment,
        "method": submission.method,
        **{key: counts[key] for key in _COUNTS},
        **{name: round(own, 1) for name, own in earned.by_quantity.items()},
        "remarks": joined([*remarks, *earned.remarks], " ").say(lang),
        "unchecked": len(submission.unchecked),
    }


def _harmless(line: Sequence[object]) -> list[object]:
    return [defused(cell) if isinstance(cell, str) else cell for cell in line]


def _workbook(tables: dict[str, _Table], lang: str) -> bytes:
    target = io.BytesIO()
    with workbook(target) as book:
        for key, (heads, *lines) in tables.items():
            sheet = add_sheet(book, text(f"check.sheet_{key}").say(lang))
            sheet.write_row(0, 0, heads, book.add_format(HEADING))
            for number, line in enumerate(lines, 1):
                sheet.write_row(number, 0, line)
            sheet.set_column(0, 0, _NAME_WIDTH if key == "marks" else _SENTENCE_WIDTH)
            sheet.set_column(1, len(heads), _NUMBER_WIDTH)
            sheet.freeze_panes(1, 1 if key == "marks" else 0)
    return target.getvalue()
