"""The tables and the labelled values of a file, found by their shape alone."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

from pipeline.checker.key.entries import ELECTRICAL, Entry, Table
from pipeline.ingest.cells.grid import Cell, Grid, Position, Uncomputed, as_typed
from pipeline.ingest.cells.reports.document import Prose
from pipeline.ingest.notation.headers import BRACKETS, interpret, lone_unit
from pipeline.ingest.notation.numbers import decimal_marks, kind, parse
from pipeline.units import tidy
from pipeline.vocabulary import mentions, plain, words

_HEADER_ROWS = 3  # a group's name, the column's own, and its unit
_MOST_SKIPPED = 2  # rows inside a table, such as a sub-heading or a group's mean
_LONGEST_GAP = 6  # empty rows, as where a run's results stand beside the first of its repeats
_NEARLY_FULL = 0.75  # of a row's cells
_DIGIT_FIRST = re.compile(r"[-#\d]")  # "3O,8" and "#DIV/0!" were meant for numbers
_FEWEST_SIDEWAYS = 3  # with fewer, a label and its value in two units would be a table
_LABEL_REACH = 4  # cells, as in "Diameter | D | = | 16"
_SUMMARY_ROWS = 6  # how far under its column a summary may stand
_SUMS_A_RANGE = re.compile(
    r"(?i)(?:AVERAGE|SUM|STDEV|MEDIAN|M[AI][XN])[.\w]*\(([^():]+):([^():]+)\)"
)
_MEAN_DOWNWARD = re.compile(r"(?i)AVERAGE\(([A-Z]+)(\d+):\1(\d+)\)")
_HEADER_LIKE_A_NUMBER = re.compile(r"1/[^\W\d]\w*|\df")  # such as "1/T", or "4f" for Darcy's f
_CLAUSE = re.compile(r"[;\n\t]|, (?=[^\W\d][^=:,]*[=:])")
_RESULT_IN_WORDS = re.compile(r"((?:[^\W\d]\S* ){1,6})(?=-?(?:\d+[.,]\d\d|\d\d+[.,]\d))")
"""The last words before a number with decimals, as in "we found a mean Cd of 0.97"."""
_NUMBER_AND_UNIT = re.compile(r"\S+(?: ?[x×*·] ?10\S+)?(?: [^\s,]+)?")


@dataclass
class Layout:
    tables: list[Table]
    singles: list[Entry]
    """The numbers outside the tables, and those inside that have a label on their left."""

    @cached_property
    def table_of(self) -> dict[Entry, Table]:
        return {column: table for table in self.tables for column in table.columns}

    @cached_property
    def entry_before(self) -> dict[Entry, Entry]:
        """The column to the left of each column, and the labelled value before each other one."""
        rows = (*(table.columns for table in self.tables), self.singles)
        return {entry: before for row in rows for before, entry in pairwise(row)}

    def overlap(self, entry: Entry) -> list[Entry]:
        """Give an entry and those that share a cell with it, of which only one can be matched."""
        return [entry, *self._overlaps.get(entry, ())]

    @cached_property
    def _overlaps(self) -> dict[Entry, list[Entry]]:
        columns = {at: c for c in self.table_of for at in zip(c.grids, c.positions, strict=True)}
        found = defaultdict(list)
        for single in self.singles:
            if column := columns.get((single.grid, single.positions[0])):
                found[single].append(column)
                found[column].append(single)
        return found


def layout_of(grids: Iterable[Grid], *, has_repeats: bool = False) -> Layout:
    """Find a file's tables and labelled values.

    With ``has_repeats``, a run may go on in rows that hold only a further timing.
    """
    found, grids = Layout([], []), list(grids)
    for grid in grids:
        upright = _View(grid, is_turned=False, has_repeats=has_repeats)
        tables = _tables(upright, _View(grid, is_turned=True))
        found.tables += (table.unmerged() if has_repeats else table for table in tables)
        found.singles += _singles(upright, tables)
    cells = (cell for grid in grids for row in grid.rows for cell in row)
    marks = decimal_marks([cell for cell in cells if isinstance(cell, str)])
    for entry in (*found.table_of, *found.singles):
        entry.thousands = {".": ",", ",": "."}[min(marks)] if len(marks) == 1 else "none"
    return found


def has_repeats_in_rows(grid: Grid) -> bool:
    """Tell whether several rows each have a mean of the cells from their own row down."""
    means = ((row, _MEAN_DOWNWARD.search(each or "")) for (row, _), each in grid.formulas.items())
    rows = {row for row, found in means if found and int(found[2]) == row + 1 < int(found[3])}
    return len(rows) > 1


class _View:
    """A grid as it is, or turned so that a table whose runs go across looks like any other."""

    def __init__(self, grid: Grid, *, is_turned: bool, has_repeats: bool = False) -> None:
        self.grid, self.is_turned, self.has_repeats = grid, is_turned, has_repeats
        size = len(grid.rows), max(map(len, grid.rows), default=0)
        self.height, self.width = size[::-1] if is_turned else size

    def position(self, row: int, column: int) -> Position:
        at = (column, row) if self.is_turned else (row, column)
        return self.grid.merged.get(at, at)

    def cell(self, row: int, column: int) -> Cell:
        return self.grid.cell(*self.position(row, column))

    def is_number(self, row: int, column: int) -> bool:
        cell = self.cell(row, column)
        return isinstance(cell, Uncomputed) or (kind(cell) in "nu" and not self.words(row, column))

    def words(self, row: int, column: int) -> str:
        cell = self.cell(row, column)
        if not isinstance(cell, str):
            return tidy(as_typed(cell)) if kind(cell) == "t" else ""
        is_text = kind(cell) == "t" or cell in ("x", "X") or _HEADER_LIKE_A_NUMBER.fullmatch(cell)
        return tidy(cell) if is_text else ""

    def above(self, row: int, column: int) -> str:
        """Give the nearest text over a cell, unless a number comes first."""
        for higher in range(row - 1, max(row - _HEADER_ROWS, 0) - 1, -1):
            if self.is_number(higher, column) or self.words(higher, column):
                return self.words(higher, column)
        return ""


def _tables(*views: _View) -> list[Table]:
    """Find the tables. If one reads both ways, its header is the side with more known words."""

    def merit(table: Table) -> float:
        numeric = [column for column in table.columns if not column.is_words]
        understood = (
            c.unit or c.electrical_unit[1] or (c.meaning and not c.is_counter) for c in numeric
        )
        return sum(map(bool, understood)) / max(len(numeric), 1)

    chosen, taken = [], set[Position]()
    upright, turned = (list(_candidates(view)) for view in views)
    for table in sorted([*upright, *turned], key=merit, reverse=True):
        cells = {at for column in table.columns for at in column.positions}
        if taken.isdisjoint(cells) and (table in upright or merit(table) or table.columns[1:]):
            chosen.append(table)
            taken |= cells
    return sorted(chosen, key=lambda table: table.columns[0].positions[0])


def _candidates(view: _View) -> Iterator[Table]:
    """Give each block of numbers that has a row of headers over it."""
    ends = [0] * view.width
    for row in range(1, view.height):
        free = (column for column in range(view.width) if row >= ends[column])
        if not any(view.is_number(row, column) and view.above(row, column) for column in free):
            continue

        def is_filled(column: int, row: int = row) -> bool:
            has_cell = view.cell(row, column) is not None or view.words(row - 1, column)
            return row >= ends[column] and bool(has_cell)

        spans = [list(span) for filled, span in groupby(range(view.width), is_filled) if filled]
        for span in spans:
            headers = _headers(view, row, span)
            headed = [column for column in span if headers.get(column)]
            numeric = [column for column in headed if view.is_number(row, column)]
            lines = _lines(view, row, span, numeric) if numeric else []
            if len(lines) < (_FEWEST_SIDEWAYS if view.is_turned else 2):
                continue
            columns = list(_columns(view, headers, lines))
            measured = [c for c in columns if c.header and not (c.is_words or c.is_counter)]
            # "Quantity | Value | Unit" is a list of labels, but "Fitting | K" is a table.
            is_list = len(measured) == 1 and any(c.is_words for c in columns)
            if measured[0].meaning if is_list else measured or (columns[1:] and not view.is_turned):
                above = (view.words(r, span[0]) for r in range(max(row - 4, 0), row - 1))
                title = " ".join([view.grid.sheet, *above])
                yield Table(title, columns, _has_rows_between(view, lines, span))
                ends[span[0] : span[-1] + 1] = [lines[-1] + 1] * len(span)


def _headers(view: _View, first: int, span: list[int]) -> dict[int, list[str]]:
    """Give the lines of each column's header: its group's name, its own name and its unit."""
    parts: dict[int, list[str]] = {column: [] for column in span}
    for row in range(first - 1, max(first - _HEADER_ROWS - 1, 0) - 1, -1):
        texts = {column: words for column in span if (words := view.words(row, column))}
        has_begun = any(parts.values())
        is_title = len(span) > 1 and len(set(texts.values())) == 1 and span[0] in texts
        numbers = sum(view.is_number(row, column) for column in span)
        if is_title or numbers >= len(texts) + (not has_begun and not texts):
            break
        for column, words in texts.items():
            if words not in parts[column]:
                parts[column].insert(0, words)
    return parts


def _unit_in(line: str) -> str | None:
    """Give the unit on a line of its own. In brackets, it may be one that we do not know."""
    if BRACKETS.fullmatch(line):
        return lone_unit(line) or line[1:-1]
    return lone_unit(line) or (line if line[1:] and ELECTRICAL.match(f"({line})") else None)


def _joined(parts: list[str]) -> str:
    """Join a header's lines. A unit on a line of its own goes in brackets at the end."""
    unit = _unit_in(parts[-1]) if parts[1:] else None
    is_symbol = unit and len(parts[-1]) == 1 and interpret(parts[0]).unit
    return " ".join([*parts[:-1], f"({unit})"] if unit and not is_symbol else parts)


def _lines(view: _View, first: int, span: list[int], numeric: list[int]) -> list[int]:
    """Give the rows that are runs, of a table whose numbers begin in row ``first``."""
    lines, skipped = [first], 0
    for row in range(first + 1, view.height):
        numbers = sum(view.is_number(row, column) for column in numeric)
        texts = len({view.words(row, column) for column in numeric} - {""})
        is_header = texts > 1 and texts >= numbers
        if is_header or skipped > _MOST_SKIPPED or row > lines[-1] + 1 + _LONGEST_GAP:
            break
        if numbers >= _fewest_numbers(view, row, lines, span, numeric) and not (
            _is_labelled(view, row, lines, numeric) or _is_summary(view, row, span)
        ):
            lines.append(row)
            skipped = 0
        else:
            skipped += any(view.cell(row, column) is not None for column in span)
    return lines


def _fewest_numbers(
    view: _View, row: int, lines: list[int], span: list[int], numeric: list[int]
) -> float:
    """Give how many numbers make a row a run. After a gap, it must be nearly full."""
    if row > lines[-1] + 1:
        return max(_NEARLY_FULL * len(numeric), 2)
    begins_with_number = view.is_number(row, numeric[0]) and not view.words(row, numeric[0] - 1)
    is_repeat = view.has_repeats and not any(view.words(row, column) for column in span)
    return 1 if begins_with_number or is_repeat else min(2, len(numeric))


def _is_labelled(view: _View, row: int, lines: list[int], numeric: list[int]) -> bool:
    """Tell whether a row is a label with its values, and not a run with a mistyped number."""
    texts = [words for column in numeric if (words := view.words(row, column))]
    if not any(any(map(str.isalpha, words)) and not _DIGIT_FIRST.match(words) for words in texts):
        return False
    numbers = sum(view.is_number(row, column) for column in numeric)
    firsts = [parse(view.cell(line, numeric[0])) for line in lines]
    is_counted = all(each and each.value == n for n, each in enumerate(firsts, 1))
    if view.is_number(row, numeric[0]):
        return 2 * len(texts) > numbers and not is_counted
    return (is_counted and len(lines) > 1) or 2 * numbers <= len(numeric)


def _has_rows_between(view: _View, lines: list[int], span: list[int]) -> bool:
    others = (row for row in range(lines[0], lines[-1]) if row not in lines)
    return any(view.is_number(r, c) for r in others if not _is_summary(view, r, span) for c in span)


def _is_summary(view: _View, row: int, span: list[int]) -> bool:
    """Tell whether a row is labelled as a summary, or has a formula over the rows above it."""
    if any(mentions("summary", view.words(row, column)) for column in (span[0] - 1, *span[:4])):
        return True
    formulas = (view.grid.formulas.get(view.position(row, column), "") for column in span)
    ranges = [found for each in formulas if each and (found := _SUMS_A_RANGE.fullmatch(each))]
    along = r"\D" if view.is_turned else r"[\d$]"
    is_down = [re.sub(along, "", found[1]) == re.sub(along, "", found[2]) for found in ranges]
    return any(is_down) and not view.is_number(row, span[0])


def _columns(view: _View, headers: dict[int, list[str]], lines: list[int]) -> Iterator[Entry]:
    """Make the columns. A header keeps its group's name only if it is unclear without it."""
    own = {c: _joined(p[-2:] if p and _unit_in(p[-1]) else p[-1:]) for c, p in headers.items()}
    for column, parts in headers.items():
        positions = [view.position(line, column) for line in lines]
        cells, meaning = [view.grid.cell(*each) for each in positions], interpret(own[column])
        is_whole = meaning.unit or not (interpret(_joined(parts)).unit or interpret(_joined(parts)))
        is_unique = list(own.values()).count(own[column]) == 1
        header = own[column] if is_whole and is_unique else _joined(parts)
        yield Entry(view.grid, header, positions, cells, own_header=own[column])


def _singles(view: _View, tables: list[Table]) -> Iterator[Entry]:
    """Give each lone number with its label, and each "D = 16 mm" in a text."""
    grid = view.grid
    inside = {at: column for table in tables for column in table.columns for at in column.positions}
    is_of_people: dict[int, bool] = {}
    for row, cells in enumerate(grid.rows):
        is_of_people = is_of_people if any(cells) else {}
        for column, cell in enumerate(cells):
            at = row, column
            if cell is None or view.words(*at):
                is_of_people[column] = mentions("roster_id", view.words(*at))
            elif is_of_people.get(column):  # beside a name such as "Re" or "D"
                continue
            if cell is None or (at in inside and not _left_of(view, at)):
                continue
            if view.is_number(*at) or at in grid.formulas:
                yield Entry(grid, _label(view, at, inside), [at], [cell], is_single=True)
            elif isinstance(cell, str):
                stated = _stated(cell, is_prose=isinstance(grid, Prose))
                yield from (Entry(grid, name, [at], [value], True) for name, value in stated)


def _left_of(view: _View, at: Position) -> list[str]:
    """Give the texts that lead up to a value, with nothing else between them."""
    row, found = at[0], list[str]()
    for column in range(at[1] - 1, max(at[1] - _LABEL_REACH, 0) - 1, -1):
        words = view.words(row, column)
        is_last_unit = lone_unit(words) and view.is_number(row, column - 1)
        if view.is_number(row, column) or is_last_unit or (found and not view.cell(row, column)):
            break
        if words and words not in found:
            found.insert(0, words)
    return [words.rstrip(" :=") for words in found]


def _label(view: _View, at: Position, inside: dict[Position, Entry]) -> str:
    """Make a value's label from the texts on its left, or from its row and its column."""
    (row, column), left = at, _joined(_left_of(view, at))
    unit = lone_unit(view.words(row, column + 1))
    if view.is_number(row, column + 2) and len(unit or "") == 1:
        unit = None  # that letter is the label of the next value
    before = (view.words(row, other) for other in range(column - 1, -1, -1))
    of_row = next((each.rstrip(" :=") for each in before if each and not lone_unit(each)), "")
    higher = (inside.get((row - up, column)) for up in range(1, _SUMMARY_ROWS + 1))
    over = "" if at in inside or unit else next((entry.header for entry in higher if entry), "")
    if over and not re.search(r"\w", words("summary").sub("", plain(left))):
        return f"{of_row} {over}" if of_row else ""
    if not (left := left or (of_row if unit else "")):
        nearest, higher_up = view.above(row, column), view.words(row - 2, column)
        return _joined([higher_up, nearest]) if higher_up and lone_unit(nearest) else nearest
    if unit and unit != interpret(left).unit:  # the L of "Length (L) | 15 | cm" is a symbol
        return f"{left} ({unit})"
    unit = inside[at].unit if at in inside else None
    return f"{left} ({unit})" if unit and not interpret(left).unit else left


def _stated(sentence: str, *, is_prose: bool) -> Iterator[tuple[str, str]]:
    """Give the name and the last number of each "D = 16 mm" or "A = πD²/4 = 2,01 cm²" in a text."""
    for clause in _CLAUSE.split(sentence):
        name, *sides = re.split("[=:]", clause)
        pairs = [(name, sides[-1])] if sides else []
        if is_prose and not sides:
            pairs = [(found[1], name[found.end() :]) for found in _RESULT_IN_WORDS.finditer(name)]
        for label, rest in pairs:
            if found := _NUMBER_AND_UNIT.match(tidy(rest)):
                ways = (tidy(rest), found[0], found[0].rpartition(" ")[0])
                if value := next(filter(parse, (way.rstrip(".,") for way in ways)), None):
                    yield label, value
