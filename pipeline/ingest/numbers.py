"""Numbers as people type them: either decimal mark, powers of ten, fractions, stopwatch text."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from pipeline.ingest.grid import Cell, Shown, Uncomputed
from pipeline.units import is_unit, tidy

_DECIMAL = re.compile(
    r"(?P<sign>[-+]?) ?"
    r"(?P<whole>[1-9]\d{0,2}(?P<group>[.,' ])\d{3}(?:(?P=group)\d{3})*(?!\d)|\d*)"
    r"(?:(?P<mark>[.,])(?P<fraction>\d*))?"
    r"(?:(?: ?e| ?[x×*·] ?10 ?(?:\^|\*\*|(?=-)) ?)\(?(?P<power>[-+]?\d{1,3})\)?)?"
    r" ?(?P<unit>.*)",
    re.IGNORECASE | re.ASCII,
)
_FRACTION = re.compile(r"(?:(\d{1,2})[ -])?(\d{1,2})/(2|4|8|16|32) ?(\D*)", re.ASCII)
_STOPWATCH = re.compile(
    r"(?:(\d{1,2}):)?(\d{1,3}) ?(?::|'|(?:m|min|mnt|menit) ?)(\d{1,2})(?:[.,\"](\d+))? ?"
    r"(?:\"|''|s|sec|dtk|detik)?",
    re.IGNORECASE | re.ASCII,
)
_GAP = re.compile(r"-*|\.+|\?+|x|n[./]?a\.?|nan|null|none|nil|#[a-z/0]+[!?]?|err:\d+|kosong", re.I)
STATED = "!"
"""Among a set of decimal marks: the user has named this one."""
_DITTO = ('"', "''", "〃", "ditto", "idem", "sda", "s.d.a", "s.d.a.", '-"-')
_NUMBER_LIKE = re.compile(r"[-+~<>±]? ?(?:\d|[lIO][\d.,]*\d)[\w.,:/ '\"?*^±-]{0,12}")


class Number(NamedTuple):
    value: float
    step: float
    """One unit of the last digit."""
    unit: str = ""
    mark: str = ""
    """The decimal mark that it shows, or implies by how it groups thousands."""
    ambiguous: bool = False
    """True for 1,234: the mark may group thousands instead."""


def is_gap(cell: Cell) -> bool:
    """Whether a cell is empty or says "no value": a dash, N/A, an error."""
    return cell is None or (isinstance(cell, str) and bool(_GAP.fullmatch(tidy(cell))))


def is_ditto(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 8 and tidy(cell).lower() in _DITTO


def kind(cell: Cell) -> str:
    """One letter for finding tables: " " empty, n number, u with a unit, g gap, t text, ":" colon.

    A mistyped number still counts as a number, so that its row is not taken for a note.
    """
    if isinstance(cell, str):
        return "g" if isinstance(cell, Uncomputed) else _text_kind(cell)
    return " " if cell is None else "n"


@lru_cache(maxsize=1 << 16)
def _text_kind(cell: str) -> str:
    if number := _parse(cell):
        return "u" if number.unit else "n"
    if is_gap(cell) or is_ditto(cell):
        return "g"
    typed = tidy(cell)
    if typed in (":", "="):
        return ":"
    like = _NUMBER_LIKE.fullmatch(typed) and not re.search("[a-z]{2}", typed, re.IGNORECASE)
    return "n" if like else "t"


def parse(cell: Cell) -> Number | None:
    if isinstance(cell, str):
        return _parse(cell)
    if cell is None:
        return None
    return Number(float(cell), cell.step if isinstance(cell, Shown) else math.nan)


@lru_cache(maxsize=1 << 16)
def _parse(cell: str) -> Number | None:
    typed = re.sub(r'^="(.*)"$', r"\1", tidy(cell)).removeprefix("'")  # Excel's ways to force text
    if len(typed) > 60:
        return None
    if match := _STOPWATCH.fullmatch(typed):
        hours, minutes, seconds, fraction = match.groups("")
        # 01:33:55 may be an hour and a half, or a minute and a half with hundredths.
        if int(seconds) >= 60 or (int(hours or 0) and not fraction):
            return None
        whole = int(hours or 0) * 3600 + int(minutes) * 60 + int(seconds)
        return Number(float(f"{whole}.{fraction}"), 10.0 ** -len(fraction), "s")
    if (match := _FRACTION.fullmatch(typed)) and (not match[4] or is_unit(match[4])):
        return Number(int(match[1] or 0) + int(match[2]) / int(match[3]), 0, match[4], "/")
    match = _DECIMAL.fullmatch(typed)
    if not match or not (match["whole"] or match["fraction"]):
        return None
    if (match["unit"] and not is_unit(match["unit"])) or match["unit"][:1] in ("-", "1"):
        return None
    whole, group, mark, fraction = (
        match[key] or "" for key in ("whole", "group", "mark", "fraction")
    )
    if mark and mark == group:
        return None
    ambiguous = group in (".", ",") and not mark and whole.count(group) == 1
    if ambiguous:
        (whole, fraction), mark, ambiguous = whole.split(group), group, not match["power"]
    elif group:
        whole, mark = whole.replace(group, ""), mark or {".": ",", ",": "."}.get(group, "")
    power = int(match["power"] or 0)
    value = float(f"{match['sign']}{whole or 0}.{fraction}e{power}")
    if not math.isfinite(value) or abs(power) > 99:
        return None
    return Number(value, 10.0 ** (power - len(fraction)), match["unit"], mark, ambiguous)


def decimal_marks(cells: list[Cell]) -> set[str]:
    """The decimal marks that some cells prove to be in use."""
    numbers = (_parse(cell) for cell in cells if isinstance(cell, str))
    return {number.mark for number in numbers if number and not number.ambiguous} & {".", ","}
