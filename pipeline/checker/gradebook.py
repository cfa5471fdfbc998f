"""The class on one sheet, as csv, as a workbook and as a page."""

import io
from collections import Counter
from typing import TYPE_CHECKING

from pipeline.checker.marking import Likeness, commonest_mistakes
from pipeline.glossary import quantity
from pipeline.render import html, xlsx
from pipeline.render.tables import csv_bytes, defused
from pipeline.text import Text, text

if TYPE_CHECKING:
    from pipeline.checker.batch import Class

VERDICTS = ("correct", "carried", "wrong", "missing")
_COLUMNS = ("file", "status", "experiment", "method", "mark", *VERDICTS, "altered_readings")


def rows(checked: "Class", lang: str) -> list[dict[str, object]]:
    """A row for each submission. One that was not checked has no marks, rather than zeros."""
    found = []
    for submission, mark in zip(checked.submissions, checked.marks, strict=True):
        row: dict[str, object] = {"file": submission.file}
        if submission.error:
            found.append(
                row
                | {
                    "status": text("check.not_checked").say(lang),
                    "remarks": submission.error.say(lang),
                }
            )
            continue
        counts = Counter(
            "altered_readings" if f.is_reading else f.verdict for f in submission.findings
        )
        named = dict.fromkeys(
            text(f"mistake.{f.mistake}").say(lang) for f in submission.findings if f.mistake
        )
        remarks = [text("common.synthetic").say(lang) + "."] * submission.synthetic + [*named]
        row |= {
            "status": text("check.checked").say(lang),
            "experiment": submission.experiment,
            "method": submission.method,
        }
        row |= {
            "mark": None if mark is None else round(mark, 1),
            **{key: counts[key] for key in _COLUMNS[5:]},
        }
        row |= {
            name: round(earned, 1) for name, earned in checked.marking.marks(submission).items()
        }
        found.append(row | {"remarks": " ".join(remarks)})
    return found


def stated(likeness: Likeness) -> Text:
    return text(f"check.{likeness.kind}", files=list(likeness.files), count=likeness.count)


def files(checked: "Class", lang: str) -> dict[str, bytes]:
    table = rows(checked, lang)
    marked = [
        key
        for key in dict.fromkeys(key for row in table for key in row)
        if key not in (*_COLUMNS, "remarks")
    ]
    keys = [*_COLUMNS, *marked, "remarks"]
    cells = [[row.get(key) for key in keys] for row in table]
    titles = [
        (quantity(key).label if key in marked else text(f"check.head_{key}")).say(lang)
        for key in keys
    ]
    mistakes = [
        (text(f"mistake.{name}").say(lang), count)
        for name, count in commonest_mistakes(checked.submissions)
    ]
    alike = [stated(likeness).say(lang) for likeness in checked.likenesses]
    sheets = {
        "marks": (titles, cells),
        "mistakes": (
            [text(f"check.head_{key}").say(lang) for key in ("why", "submissions")],
            mistakes,
        ),
        "alike": ([text("check.alike_meaning").say(lang)], [[fact] for fact in alike]),
    }
    target = io.BytesIO()
    with xlsx.workbook(target) as book:
        for key, (heads, lines) in sheets.items():
            sheet = xlsx.add_sheet(book, text(f"check.sheet_{key}").say(lang))
            sheet.write_row(0, 0, heads, book.add_format(xlsx.HEADING))
            for number, line in enumerate(lines, 1):  # type: ignore[arg-type, var-annotated]
                sheet.write_row(number, 0, line)
            sheet.set_column(0, 0, 30 if key == "marks" else 100)
            sheet.set_column(1, len(heads), 13)
            sheet.freeze_panes(1, int(key == "marks"))
    plain = [[defused(cell) if isinstance(cell, str) else cell for cell in line] for line in cells]
    return {
        "gradebook.csv": csv_bytes([keys, *plain]),
        "gradebook.xlsx": target.getvalue(),
        "index.html": html.page(
            "class.html",
            lang,
            rows=table,
            pages=checked.pages,
            files=checked.feedback,
            mistakes=mistakes,
            alike=alike,
            verdicts=VERDICTS,
        ),
    }
