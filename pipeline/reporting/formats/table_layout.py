"""Fit a table to a printed page, in type that is never below 9 points. Lengths are in points."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pipeline.reporting.document import Column, Table
from pipeline.reporting.formats.fonts import text_width
from pipeline.reporting.formats.page_form import SINGLE_LINE, PageForm

SMALLEST_TYPE = 9
ROW_PADDING = 1.5
"""The space above a row, and again below it."""
_LARGEST_TYPE = 10
_SLACK = 1  # a cell that rounding made too narrow would break a number in two
_PADDING, _LEAST_PADDING = 3, 2  # on each side of a cell
_HEAD_LINES = 3  # a column is wide enough for its name to fit in this many lines
_SHORT_CELL = 7  # ems: a name such as "Galvanized 2" stays on one line
_LONGEST_WORD = 12  # ems: a longer one may be broken
_MOST_KEYS = 3  # the first columns, which name a row and are repeated in every panel
_KEYS_SHARE = 0.4  # the share of the width that those columns may take
_MOST_STRETCH = 1.4  # a narrow table spread any wider is hard to read across
_SPACE_AROUND = 2  # lines, above and below the caption
_PAGE_SHARE = 0.98  # of the height, since the rows' heights are estimates
_FEWEST_ROWS = 3  # on a table's last page, where one lone row would look lost


@dataclass(frozen=True)
class Panel:
    """The columns of a table that fit across one page."""

    table: Table
    """It has only these columns, but all the notes, which may say that the data are synthetic."""
    rows: list[tuple[str, ...]]
    widths: list[float]
    size: float
    padding: float
    continues: bool
    """Whether it comes after the table's first panel."""


def panels(table: Table, lang: str, form: PageForm) -> list[Panel]:
    """Split a wide table into panels, which each repeat the columns that name a row.

    The type and the gaps are made smaller only if that saves a panel.
    """
    cells = [column.cells(lang) for column in table.columns]
    needs = [_width_needs(*each, form.font) for each in zip(table.columns, cells, strict=True)]

    def in_points(size: float, padding: float) -> list[list[float]]:
        return [[e * size + 2 * padding + _SLACK for e in ems] for ems in zip(*needs, strict=True)]

    largest = min(_LARGEST_TYPE, max(form.size, SMALLEST_TYPE))
    settings = [(largest, _PADDING), (SMALLEST_TYPE, _PADDING), (SMALLEST_TYPE, _LEAST_PADDING)]
    ways = {s: _split_columns(table.columns, in_points(*s)[0], form.text_width) for s in settings}
    size, padding = min(ways, key=lambda setting: len(ways[setting]))
    parts, (least, wanted) = ways[size, padding], in_points(size, padding)
    widest = max(sum(wanted[at] for at in chosen) for chosen in parts)
    room = min(_MOST_STRETCH * widest, form.text_width)
    return [
        Panel(
            replace(table, columns=tuple(_aligned(table.columns[at], cells[at]) for at in chosen)),
            list(zip(*(cells[at] for at in chosen), strict=True)),
            _share_width([least[at] for at in chosen], [wanted[at] for at in chosen], room),
            size,
            padding,
            continues=number > 0,
        )
        for number, chosen in enumerate(parts)
    ]


def page_by_page(table: Table, lang: str, form: PageForm) -> Iterator[Panel]:
    """Cut each panel into pages, for formats that cannot repeat a caption by themselves."""
    for panel in panels(table, lang, form):
        heads = [column.label.name for column in panel.table.columns]
        head = _height(heads, panel, form) + SINGLE_LINE * panel.size
        caption = math.ceil(form.size * text_width(table.caption, form.font) / form.text_width)
        around = (_SPACE_AROUND + caption + len(table.notes)) * SINGLE_LINE * form.size
        room = _PAGE_SHARE * form.text_height - head - around
        starts, used = [0], 0.0
        for at, row in enumerate(panel.rows):
            used += (height := _height(row, panel, form))
            if used > room and at > starts[-1]:
                starts.append(at)
                used = height
        if starts[1:]:
            starts[-1] = max(min(starts[-1], len(panel.rows) - _FEWEST_ROWS), starts[-2] + 1)
        for start, stop in zip(starts, [*starts[1:], None], strict=True):
            continues = panel.continues or start > 0
            yield replace(panel, rows=panel.rows[start:stop], continues=continues)


def breakable(cell: str, font: str) -> list[str]:
    """Cut a cell into pieces where a line may end, if it has a word too long for any column."""
    is_too_long = any(text_width(word, font) > _LONGEST_WORD for word in cell.split(" "))
    # Only between Latin letters: those of other scripts may join one another.
    return re.split("(?<=[!-~])(?=[!-~])", cell) if is_too_long else [cell]


def is_tall(panel: Panel, form: PageForm) -> bool:
    """Whether moving it whole to the next page could leave much of a page empty."""
    return sum(_height(row, panel, form) for row in panel.rows) > form.text_height / 3


def _aligned(column: Column, cells: Sequence[str]) -> Column:
    """Align names that are numbers to the right, or trial 1 beside run 1 would read as 11."""
    are_numbers = all(re.fullmatch(r"[\d.,−-]*", cell) for cell in cells)
    return replace(column, numeric=True) if are_numbers else column


def _width_needs(column: Column, cells: Sequence[str], font: str) -> tuple[float, float]:
    """Give a column's least width, and the width at which no cell wraps, both in ems."""

    def widest_word(words: str, *, is_bold: bool = False) -> float:
        each = (text_width(word, font, is_bold=is_bold) for word in re.split("(?<=-)| ", words))
        return min(max(each), _LONGEST_WORD)

    def narrowest(cell: str, whole: float) -> float:
        is_number = column.numeric and not re.search(r"[^\W\d⁰¹²³⁴-⁹]", cell)
        if is_number or whole <= _SHORT_CELL:
            return whole
        return max(widest_word(cell), _SHORT_CELL, min(whole / 3, _LONGEST_WORD))

    label, widths = column.label, {cell: text_width(cell, font) for cell in {*cells, ""}}
    name = text_width(label.name, font, is_bold=True)
    symbol, unit = label.symbol.replace("_", ""), f"({label.unit})" * bool(label.unit)
    least = max(
        widest_word(label.name, is_bold=True),
        min(name / _HEAD_LINES, _LONGEST_WORD),
        text_width(symbol, font),
        text_width(unit, font),
        *(narrowest(*each) for each in widths.items()),
    )
    return least, max(least, name / 2, text_width(f"{symbol} {unit}", font), *widths.values())


def _split_columns(columns: Sequence[Column], least: list[float], room: float) -> list[list[int]]:
    """Give the columns of each panel. The panels are as few and as equal as possible."""
    keys = 1
    while keys < min(len(columns), _MOST_KEYS) and not columns[keys].numeric:
        keys += 1
    while keys > 1 and sum(least[:keys]) > _KEYS_SHARE * room:
        keys -= 1

    def packed(limit: float) -> list[list[int]]:
        parts = [list(range(keys))]
        for at in range(keys, len(columns)):
            if len(parts[-1]) > keys and sum(least[each] for each in (*parts[-1], at)) > limit:
                parts.append(list(range(keys)))
            parts[-1].append(at)
        return parts

    parts, limit = packed(room), room
    while len(parts) > 1 and limit > 0 and len(narrower := packed(limit - _PADDING)) == len(parts):
        parts, limit = narrower, limit - _PADDING
    return parts


def _share_width(least: list[float], wanted: list[float], room: float) -> list[float]:
    """Give each column its least width, and share the rest among those that want more."""
    if sum(wanted) <= room:
        return [width * room / sum(wanted) for width in wanted]
    if sum(least) >= room:  # a single column beside the keys is too wide, so its words break
        return [width * room / sum(least) for width in least]
    # A column that wants little gets it whole, before a column of sentences takes the rest.
    widths, spare = list(least), room - sum(least)
    for done, at in enumerate(sorted(range(len(least)), key=lambda at: wanted[at] - least[at])):
        more = min(wanted[at] - least[at], spare / (len(least) - done))
        widths[at] += more
        spare -= more
    return widths


def _height(row: Sequence[str], panel: Panel, form: PageForm) -> float:
    lines = (
        math.ceil(panel.size * text_width(cell, form.font) / max(width - 2 * panel.padding, 1))
        for cell, width in zip(row, panel.widths, strict=True)
    )
    most = max(1, *lines)
    # Words do not fill a line to its end, so a cell that wraps often takes a line more.
    return (most + (most > 2)) * SINGLE_LINE * panel.size + 2 * ROW_PADDING
