"""A table as the rows of text that every renderer prints, and as a csv file."""

import csv
import io
import string
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from pipeline.messages.text import text
from pipeline.reporting.document import PRINTED_ROWS, Block, Column, Label, Numbered, Table, kind_of

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def with_marks(table: Table, lang: str) -> Table:
    """Add a last column with the marks of the warnings, if the table has any."""
    if not table.marks:
        return table
    marks = np.array([table.marks.get(row, "") for row in range(len(table))], object)
    column = Column(Label(text("report.marks").say(lang)), marks, numeric=False)
    return replace(table, columns=(*table.columns, column))


def rows(table: Table, lang: str, limit: int | None = PRINTED_ROWS) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells(lang, limit) for column in table.columns), strict=True))


def heading(label: Label) -> str:
    return ", ".join(filter(None, (label.name, label.symbol))) + (
        f" ({label.unit})" if label.unit else ""
    )


def caption(kind: str, number: str, lang: str) -> str:
    """Give the start of a caption, such as ``Table 4.1``."""
    return f"{text(f'common.{kind}').say(lang)} {number}"


def caption_counters(blocks: Iterable[Block]) -> dict[int, tuple[str, int, bool]]:
    """Split each block's number, such as "4.12", for the counters of Word and LaTeX.

    The key is the block's ``id``. The value is the prefix, the count, and whether the counter must
    be set there because it does not follow from the block before.
    """
    found = {}
    last: dict[str, tuple[str, int]] = {}
    for block in blocks:
        if isinstance(block, Numbered) and block.number:
            prefix = block.number.rstrip(string.digits)
            count = int(block.number.removeprefix(prefix))
            found[id(block)] = prefix, count, last.get(kind_of(block)) != (prefix, count - 1)
            last[kind_of(block)] = prefix, count
    return found


def defused(word: str) -> str:
    """Put ' before text that a spreadsheet would run as a formula. Removing it undoes this."""
    return f"'{word}" if word.startswith(_FORMULA_STARTS) else word


def csv_bytes(
    lines: Iterable[Sequence[object]], separator: str = ",", *, for_excel: bool = False
) -> bytes:
    file = io.StringIO()
    csv.writer(file, delimiter=separator, lineterminator="\n").writerows(lines)
    # Without a byte order mark, Excel reads UTF-8 as a code page.
    return file.getvalue().encode("utf-8-sig" if for_excel else "utf-8", errors="replace")


def as_csv(table: Table, lang: str, *, synthetic: bool) -> bytes:
    """Write a table rounded as it is printed, in the form that Excel expects in that language."""
    table = with_marks(replace(table, columns=table.csv_columns or table.columns), lang)
    columns = [
        [defused(heading(column.label))]
        + [
            cell.replace("−", "-") if column.numeric else defused(cell)
            for cell in column.cells(lang, None)
        ]
        for column in table.columns
    ]
    if synthetic:
        columns.append(
            [
                text("report.budget_source").say(lang),
                *[text("common.synthetic").say(lang)] * len(table),
            ]
        )
    return csv_bytes(zip(*columns, strict=True), ";" if lang == "id" else ",", for_excel=True)
