"""Numbers as people type them: either decimal mark, powers of ten, fractions, stopwatch text."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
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
_CHAINAGE = re.compile(r"(\d{1,3})\+(\d{3}(?:[.,]\d{1,2})?)", re.ASCII)
_WITH_TOLERANCE = re.compile(r"\(?(\d[^±]*?) ?(?:±|\+/-) ?\d[\d.,]*(?: ?%)?\)?(.*)")
_GAP = re.compile(r"-*|\.+|\?+|x|n[./]?a\.?|nan|null|none|nil|#[a-z/0]+[!?]?|err:\d+|kosong", re.I)
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST_NUMBER = 60
_LARGEST_POWER = 99
_ALIKE_WITHIN = 5
"""Values within this factor of each other are of one size."""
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


@dataclass(frozen=True)
class DecimalMarks:
    """What is known of the decimal mark around a cell."""

    stated: str = ""
    """The mark that the user has named."""
    seen: tuple[frozenset[str], ...] = ()
    """The marks in use, from the nearest surroundings outwards."""

    def near(self, cells: Iterable[Cell]) -> "DecimalMarks":
        return replace(self, seen=(decimal_marks(cells), *self.seen))

    def settle(self, number: Number, typical: float | None) -> Number:
        """Decide 1,234 by the marks around it and the size of its neighbours, if those agree."""
        is_decimal = {number.mark == self.stated} if self.stated else self._votes(number, typical)
        if is_decimal == {False}:
            return Number(round(number.value * 1000), 1, number.unit)
        return number._replace(ambiguous=is_decimal != {True})

    def _votes(self, number: Number, typical: float | None) -> set[bool]:
        nearest = next(filter(None, self.seen), frozenset[str]())
        votes = {number.mark in nearest} if len(nearest) == 1 else set()
        if typical:
            for is_decimal, value in ((True, number.value), (False, number.value * 1000)):
                if 1 / _ALIKE_WITHIN < abs(value) / typical < _ALIKE_WITHIN:
                    votes.add(is_decimal)
        return votes


def is_gap(cell: Cell) -> bool:
    """Whether a cell is empty or says "no value": a dash, N/A, an error."""
    return cell is None or (isinstance(cell, str) and bool(_GAP.fullmatch(tidy(cell))))


def is_ditto(cell: Cell) -> bool:
    return isinstance(cell, str) and tidy(cell).lower() in _DITTO


def kind(cell: Cell) -> str:
    """One letter for each cell, so that a row's shape can be matched as a pattern.

    They are: " " empty, n number, u number with a unit, g gap, t text, ":" a label's colon.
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
    if typed == "=" or typed.startswith(":"):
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
    if len(typed) > _LONGEST_NUMBER:
        return None
    if match := _STOPWATCH.fullmatch(typed):
        return _stopwatch(*match.groups(""))
    if match := _FRACTION.fullmatch(typed):
        whole, numerator, denominator, unit = match.groups("")
        if not unit or is_unit(unit):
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
    if unit and (unit.startswith(("-", "1")) or not is_unit(unit)):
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
    """The decimal marks that some cells prove to be in use."""
    numbers = (_parse(cell) for cell in cells if isinstance(cell, str))
    marks = frozenset(number.mark for number in numbers if number and not number.ambiguous)
    return marks.intersection(_OTHER_MARK)
