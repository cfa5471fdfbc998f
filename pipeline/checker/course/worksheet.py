"""The columns of Moodle's grading worksheet, in any language.

Moodle always writes them in this order, and those in brackets only for some assignments:
identifier, [name, e-mail and the like], status, [dates], [group], [marker], grade, maximum,
[state], changeable, [last submitted, online text], last graded, [comments].
"""

import re
from typing import NamedTuple

from pipeline.ingest.notation.numbers import parse
from pipeline.vocabulary import is_only

_PARTICIPANT = re.compile(r"(\D+)\d+")
_DATE_OR_DASH = re.compile(r"'?-|(?=.*\d{4}).*\d[:.h时時] ?\d\d.*")
_FIRST_MAXIMUM = 3  # after the identifier, the status and the grade


class Worksheet(NamedTuple):
    name: int | None
    grade: int | None
    """None where the grade is a word of a scale, which no mark gives."""
    maximum: int | None
    comments: int | None


def column_of(header: list[str], kind: str) -> int | None:
    return next((at for at, words in enumerate(header) if is_only(kind, words)), None)


def worksheet_of(header: list[str], rows: list[list[str]]) -> Worksheet | None:
    """Find the columns by their headers, or else by their cells. Any other list gives None."""
    firsts = {found and found[1] for found in (_PARTICIPANT.fullmatch(row[0]) for row in rows)}
    if len(firsts) != 1 or None in firsts:
        return None
    columns = [[row[at].strip() for row in rows] for at in range(len(header))]
    dates = [at for at, cells in enumerate(columns) if all(map(_DATE_OR_DASH.fullmatch, cells))]
    last_graded = max(dates, default=0)
    maximum = column_of(header, "moodle_maximum") or max(
        (at for at in range(_FIRST_MAXIMUM, last_graded - 1) if _is_maximum(columns, at)),
        default=None,
    )
    is_known = is_only("moodle_participant", rows[0][0])
    has_both_dates = last_graded - 1 in dates or last_graded - 2 in dates
    if not (is_known or (dates and maximum) or (has_both_dates and last_graded > _FIRST_MAXIMUM)):
        return None
    grade = column_of(header, "moodle_grade") or (maximum and maximum - 1)
    name = column_of(header, "roster_name")
    # In blind marking the second column is the status, which most students share.
    if name is None and len(header) > 1 and 2 * len(set(columns[1])) > len(rows):
        name = None if header[1] == "Status" else 1
    after = last_graded + 1 if dates and last_graded + 1 < len(header) else None
    return Worksheet(
        name,
        None if column_of(header, "moodle_scale") else grade,
        maximum,
        column_of(header, "moodle_comments") or after,
    )


def _is_maximum(columns: list[list[str]], at: int) -> bool:
    """Tell whether a column has one number throughout, after a column of numbers or blanks."""
    numbers = [parse(cell) for cell in {*columns[at], *filter(None, columns[at - 1])}]
    return len(set(columns[at])) == 1 and all(number and not number.unit for number in numbers)
