"""Parse numbers as people type them: either decimal mark, powers, fractions, stopwatch times."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from pipeline.ingest.cells.grid import Cell, Shown, ShownAsFraction, Uncomputed
from pipeline.units import is_unit, tidy
from pipeline.vocabulary import is_only, pattern

_DECIMAL = re.compile(
    r"(?P<sign>[-+]?) ?"
    r"(?P<whole>[1-9]\d{0,2}(?P<group>[.,' ])\d{3}(?:(?P=group)\d{3})*(?!\d)|\d*)"
    r"(?:(?P<mark>[.,])(?P<fraction>\d*))?"
    r"(?:(?: ?e| ?[x×*·] ?10 ?(?:\^|\*\*|(?=-)) ?)\(?(?P<power>[-+]?\d{1,3})\)?)?"
    r" ?(?P<unit>.*)",
    re.IGNORECASE | re.ASCII,
)
_FRACTION = re.compile(
    r"(?:(\d{1,2})[ -])?(\d{1,2})/(2|4|8|16|32|(?<=[1-9]/)(?:3|5|6|10)) ?(\D*)", re.ASCII
)
_STOPWATCH = re.compile(
    r"(?!\d+ m[23]$)"  # "3 m3" is a volume, and not 3 minutes and 3 seconds
    r"(?:(\d{1,2}):)?(\d{1,3}) ?(?::|'|(?:m|min|mnt|menit) ?)(\d{1,2})(?:[.,\"](\d+))? ?"
    r"(?:\"|''|s|sec|dtk|detik)?",
    re.IGNORECASE | re.ASCII,
)
_DOTTED_STOPWATCH = re.compile(r"(\d{1,2})\.(\d\d),(\d{1,3})", re.ASCII)
"""Indonesian settings write a time as 01.33,6. No number has two digits after a thousands mark."""
_PLAIN = re.compile(r"-?\d{1,9}(?:\.(\d{1,2}|\d{4,12}))?", re.ASCII)
_BARE_POWER = re.compile(r"10 ?(?:\^|\*\*) ?\(?[-+]?\d")
_CHAINAGE = re.compile(r"(\d{1,3})\+(\d{3}(?:[.,]\d{1,2})?)", re.ASCII)
_WITH_TOLERANCE = re.compile(r"\(?(\d[^±]*?) ?(?:±|\+/-) ?\d[\d.,]*(?: ?%)?\)?(.*)")
_ERROR = re.compile(r"#[a-z/0]+[!?]?|err:\d+", re.IGNORECASE)
_GAP = re.compile(rf"-*|\.+|\?+|x|/|{_ERROR.pattern}|{pattern('no_value')}", re.IGNORECASE)
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST_NUMBER = 60  # characters; the limit keeps the patterns quick on long text
_LARGEST_POWER = 99  # a larger power of ten could overflow in the formulas
_DITTO = ('"', "''", "〃", '-"-')
_POWER_AS_UNIT = re.compile(r"10-\d(?: ?\D.*)?")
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


def is_error(cell: Cell) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #DIV/0!."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip()))


def is_ditto(cell: Cell) -> bool:
    return isinstance(cell, str) and (tidy(cell) in _DITTO or is_only("ditto", cell))


@lru_cache(maxsize=1 << 16, typed=True)
def kind(cell: Cell) -> str:
    """Return one letter for a cell, so that the shape of a row can be matched as a pattern.

    They are: " " empty, n number, u number with a unit, g gap, t text, ":" a label's colon. A
    mistyped number still counts as a number, so that its row is not taken for a note.
    """
    if isinstance(cell, str):
        if _PLAIN.fullmatch(cell):
            return "n"
        return "g" if isinstance(cell, Uncomputed) else _text_kind(cell)
    return " " if cell is None else "n"


def _text_kind(cell: str) -> str:
    if number := _parse(cell):
        return "u" if number.unit else "n"
    if is_gap(cell) or is_ditto(cell):
        return "g"
    typed = tidy(cell)
    if typed == "=" or typed.startswith(":"):
        return ":"
    like = _NUMBER_LIKE.fullmatch(typed) and not re.search("[a-z]{2}", typed, re.IGNORECASE)
    return "n" if like and not _POWER_AS_UNIT.fullmatch(typed) else "t"


def parse(cell: Cell) -> Number | None:
    """Return the number in a cell, or None if the cell holds no number."""
    if isinstance(cell, str):
        if plain := _PLAIN.fullmatch(cell):  # by far the commonest, and so worth a short cut
            decimals = len(plain[1] or "")
            return Number(float(cell), 10.0**-decimals, "", "." if decimals else "")
        return _parse(cell)
    if cell is None:
        return None
    if isinstance(cell, ShownAsFraction):
        return Number(float(cell), 0, mark="/")
    return Number(float(cell), cell.step if isinstance(cell, Shown) else math.nan)


@lru_cache(maxsize=1 << 16)
def _parse(cell: str) -> Number | None:
    typed = re.sub(r'^="(.*)"$', r"\1", tidy(cell)).removeprefix("'")  # Excel's ways to force text
    if len(typed) > _LONGEST_NUMBER:
        return None
    if match := _STOPWATCH.fullmatch(typed):
        return _stopwatch(*match.groups(""))
    if match := _DOTTED_STOPWATCH.fullmatch(typed):
        return _stopwatch("", *match.groups())
    if _BARE_POWER.match(typed):
        typed = f"1 x {typed}"
    if match := _FRACTION.fullmatch(typed):
        whole, numerator, denominator, unit = match.groups("")
        if not unit or is_unit(unit, after_number=True):
            return Number(int(whole or 0) + int(numerator) / int(denominator), 0, unit, "/")
    if match := _CHAINAGE.fullmatch(typed):
        return _parse(f"{int(match[1]) or ''}{match[2]} m")
    if match := _WITH_TOLERANCE.fullmatch(typed):
        number = _parse(match[1])
        return number if number and number.unit else _parse(match[1] + match[2])
    match = _DECIMAL.fullmatch(typed)
    return _decimal(**match.groupdict("")) if match else None


def _stopwatch(hours: str, minutes: str, seconds: str, fraction: str) -> Number | None:
    # 01:33:55 may be an hour and a half, or a minute and a half with hundredths.
    if int(seconds) >= 60 or (int(hours or 0) and not fraction):
        return None
    whole = int(hours or 0) * 3600 + int(minutes) * 60 + int(seconds)
    return Number(float(f"{whole}.{fraction}"), 10.0 ** -len(fraction), "s")


def _decimal(
    sign: str, whole: str, group: str, mark: str, fraction: str, power: str, unit: str
) -> Number | None:
    exponent = int(power or 0)
    if not (whole or fraction) or (mark and mark == group) or abs(exponent) > _LARGEST_POWER:
        return None
    if unit and (unit.startswith(("-", "1")) or not is_unit(unit, after_number=True)):
        return None
    one_separator = group in _OTHER_MARK and not mark and whole.count(group) == 1
    if one_separator:
        whole, mark, fraction = whole.partition(group)
    elif group:
        whole, mark = whole.replace(group, ""), mark or _OTHER_MARK.get(group, "")
    value = float(f"{sign}{whole or 0}.{fraction}e{exponent}")
    step = 10.0 ** (exponent - len(fraction))
    return Number(value, step, unit, mark, ambiguous=one_separator and not power)


def decimal_marks(cells: Iterable[Cell]) -> frozenset[str]:
    """Return the decimal marks that some cells prove to be in use."""
    numbers = (parse(cell) for cell in cells if isinstance(cell, str))
    marks = frozenset(number.mark for number in numbers if number and not number.ambiguous)
    return marks.intersection(_OTHER_MARK)
