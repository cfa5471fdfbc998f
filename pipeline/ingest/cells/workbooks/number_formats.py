"""Turn a workbook's stored values into what their formats show, for all four kinds of workbook."""

import math
import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, to_excel

from pipeline.ingest.cells.grid import (
    Cell,
    Grid,
    Position,
    Shown,
    ShownAsFraction,
    as_cell,
    check_size,
)
from pipeline.messages.problems import Place

BUILT_IN: dict[int, str] = dict(BUILTIN_FORMATS)
_EXCEL_DAY_ZERO_YEAR = 1900
_HOUR, _DAY = 3600, 86400
_LONGEST_CLOCK_DAYS = 2.5
"""Excel stores a typed 59:59 as almost 60 hours. More than that was typed as a plain number."""
_WIDEST_RANGE_OF_TIMES = 30
"""A bench's longest time is within this factor of its shortest, if both are typed alike."""


class Style(NamedTuple):
    number_format: str = "General"
    is_struck: bool = False


PLAIN = Style()


class _Code(NamedTuple):
    signs: str
    """The format in small letters, without its literal text, colour and locale."""
    decimals: int | None
    is_scientific: bool
    is_date: bool


def fill(
    grid: Grid, values: Iterable[tuple[Position, object, Style]], *, from_1904: bool = False
) -> None:
    """Put a reader's values in a grid. Percentages and times become text, as they are typed."""
    place, count, durations = Place(grid.file, grid.sheet), 0, {}
    for position, value, style in values:
        if style.is_struck:
            grid.struck.add(position)
        code = _parsed(style.number_format)
        if (seconds := _seconds(value, code)) is not None:
            durations[position] = seconds
            hides_seconds = code.is_date and "s" not in code.signs
            cell: Cell = _stopwatch_text(seconds, shows_seconds=not hides_seconds)
        else:
            cell = _as_shown(as_cell(value), code, MAC_EPOCH if from_1904 else WINDOWS_EPOCH)
        if cell is not None:
            check_size(place, position[0] + 1, position[1] + 1, count)
            count += grid.put(*position, cell)
    for position in _typed_without_seconds(durations):
        grid.put(*position, _stopwatch_text(durations[position], shows_seconds=False))


def _as_shown(cell: Cell, code: _Code, epoch: datetime) -> Cell:
    if not isinstance(cell, float) or not code.signs:
        return cell
    if code.is_date:
        try:
            return str(from_excel(cell, epoch))
        except (OverflowError, ValueError):
            return "#VALUE!"
    if "%" in code.signs:
        return f"{cell * 100:.12g}%"
    if "?/" in code.signs:
        return ShownAsFraction(cell)
    if code.decimals is None:
        return cell
    shown = Shown(cell)
    power = math.floor(math.log10(abs(cell))) if code.is_scientific and cell else 0
    shown.step = 10.0 ** (power - code.decimals)
    return shown


@lru_cache(maxsize=256)
def _parsed(number_format: str) -> _Code:
    signs = re.sub(r'general|"[^"]*"|\[(?![hms]+])[^]]*]|\\.', "", number_format.lower())
    match = re.search(r"0(?:\.([0#]+))?(e)?", signs)
    decimals = len(match[1] or "") if match else None
    return _Code(signs, decimals, bool(match and match[2]), is_date_format(number_format))


def _seconds(value: object, code: _Code) -> float | None:
    """Return a duration in seconds, whether it comes as a time or as Excel's count of days."""
    if isinstance(value, time | timedelta) or (
        isinstance(value, date) and value.year <= _EXCEL_DAY_ZERO_YEAR
    ):
        value = to_excel(value)
    elif not code.is_date:
        return None
    if not isinstance(days := as_cell(value), float):
        return None
    longest = 1 if re.search("[dy]", code.signs) else _LONGEST_CLOCK_DAYS
    is_duration = abs(days) < longest or "[" in code.signs  # [h]:mm counts on past a day
    return round(days * _DAY, 3) if is_duration else None


def _stopwatch_text(duration: float, *, shows_seconds: bool) -> str:
    minutes, seconds = divmod(duration, 60)
    hours, minutes = divmod(int(minutes), 60)
    if not seconds and (hours or not shows_seconds):
        # Excel takes a typed 1:33 for hours and minutes. This gives back what was typed.
        return f"{hours}:{minutes:02}"
    clock = f"{minutes:02}:{seconds:06.3f}".rstrip("0").rstrip(".")
    return f"{hours}:{clock}" if hours else clock


def _typed_without_seconds(durations: dict[Position, float]) -> Iterator[Position]:
    """Yield the cells in which Excel took typed minutes and seconds for hours and minutes.

    If 1:15:00 was typed as 1:15, then 0:58:00 next to it was typed as 0:58. So all the times that
    touch are read one way. If any of them has seconds, they are all taken as they are stored.
    """
    unseen = set(durations)
    while unseen:
        block = [unseen.pop()]
        for row, column in block:
            beside = {(row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)}
            block += beside & unseen
            unseen -= beside
        lengths = [durations[position] for position in block]
        are_alike = _HOUR <= max(lengths) <= _WIDEST_RANGE_OF_TIMES * min(lengths)
        if are_alike and not any(length % 60 for length in lengths):
            yield from block
