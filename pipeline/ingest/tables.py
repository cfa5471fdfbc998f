"""Find the tables on a sheet: wherever they stand, with however many header rows."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from pipeline.glossary import quantity
from pipeline.ingest.grid import MOST_ROWS, Cell, Grid, as_typed
from pipeline.ingest.headers import Meaning, combine, interpret, key
from pipeline.ingest.numbers import kind, parse
from pipeline.problems import Place
from pipeline.units import is_unit

_TAKEN = "x"
_MOST_HEADER_ROWS = 4
_MOST_ROWS_TO_DATA = 5
_LABELLED_VALUE = re.compile(r"t?:[tnug]?|(?:t|(?<![^ ])t {1,2})?[nu]+(?:t(?![nu:]))?")
_COLUMN_NUMBER = re.compile(r"[(\[]\d+[)\]]|-+$")
_LEVEL = re.compile(r"(\d[\d.,]* ?[^\d\s(]+) ?(?:\((.+)\))?")


@dataclass(frozen=True)
class Heading:
    line: int
    """Its column; or its row, in a table whose runs go across."""
    parts: tuple[str, ...]
    """As typed, from the top header row down."""
    meaning: Meaning
    level: str = ""
    """In a cross table, the value that heads this column, such as ``2 cm``."""

    @property
    def typed(self) -> str:
        return " ".join(self.parts)


@dataclass
class Table:
    grid: Grid
    top: int
    headings: list[Heading]
    lines: list[int] = field(default_factory=list)
    """The rows of its runs; or their columns, if it is ``sideways``."""
    sideways: bool = False
    merged: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)

    @property
    def rows(self) -> range:
        last = self.headings[-1].line if self.sideways else self.lines[-1]
        return range(self.top, last + 1)

    @property
    def columns(self) -> range:
        if self.sideways:
            return range(self.lines[0] - 1, self.lines[-1] + 1)
        return range(self.headings[0].line, self.headings[-1].line + 1)

    def place(self, heading: Heading | None = None) -> Place:
        line = (heading or self.headings[0]).line
        if self.sideways:
            return self.grid.place(line, self.lines[0] - 1)
        return self.grid.place(self.top, line)

    def positions(self, heading: Heading) -> list[tuple[int, int]]:
        """Each run's cell under a heading. A merged range gives its first cell to all its rows."""
        if self.sideways:
            return [(heading.line, line) for line in self.lines]
        cells = [(line, heading.line) for line in self.lines]
        return [self.merged.get(cell, cell) for cell in cells] if self.merged else cells


class Layout:
    """A sheet's tables. ``kinds`` is left marking the cells that belong to none."""

    def __init__(self, grid: Grid, is_mapped: Callable[[str], bool]) -> None:
        self.grid = grid
        self.is_mapped = is_mapped
        self.kinds = ["".join(map(kind, row)) for row in grid.rows]
        self.merged = _anchors(grid)
        self.tables: list[Table] = []
        for row in range(len(self.kinds)):
            if "t" in self.kinds[row]:
                self.tables += _rejoined(list(self._tables_headed_at(row)))
        self.tables += self._sideways_tables()

    def is_known(self, cell: Cell) -> bool:
        return isinstance(cell, str) and (bool(interpret(cell)) or self.is_mapped(cell))

    def _kinds(self, row: int, span: range) -> str:
        kinds = self.kinds[row] if row < len(self.kinds) else ""
        return kinds[span.start : span.stop].ljust(len(span))

    def _text(self, row: int, column: int) -> str:
        return as_typed(self.grid.cell(*self.merged.get((row, column), (row, column))))

    def _cells(self, row: int, span: range, kinds: str = "t") -> list[str]:
        found = zip(span, self._kinds(row, span), strict=True)
        return [as_typed(self.grid.cell(row, column)) for column, k in found if k in kinds]

    def _tables_headed_at(self, row: int) -> Iterator[Table]:
        for span in self._spans(row):
            depth = 1
            while depth < _MOST_HEADER_ROWS and self._continues_header(row + depth, span):
                depth += 1
            if depth > 1 and not self._begins_header(row, span):
                continue
            for headings in _split_repeats(self._headings(row, depth, span)):
                pieces = self._body(row, depth, headings)
                if pieces:
                    within = pieces[0].columns
                    for line in (*range(row, row + depth), *(n for p in pieces for n in p.lines)):
                        self._take(line, within)
                    yield from pieces

    def _take(self, row: int, span: range) -> None:
        kinds = self.kinds[row].ljust(span.stop)
        self.kinds[row] = kinds[: span.start] + _TAKEN * len(span) + kinds[span.stop :]

    def _spans(self, row: int) -> Iterator[range]:
        """The stretches of a row that could be a header: text, over anything, but no values."""
        whole = range(max(map(len, self.kinds[row : row + 3])))
        here, below, further = (self._kinds(row + step, whole) for step in range(3))
        if not re.search("[nu]", "".join(self.kinds[row + 1 : row + 1 + 2 * _MOST_ROWS_TO_DATA])):
            return
        if self._levels(row, whole):
            here = here.replace("u", "t")
        here = _LABELLED_VALUE.sub(lambda match: _TAKEN * len(match[0]), here)
        filled = "".join(
            a if a != " " else "b" if b in "ntu" or (row, i) in self.merged or c == "n" else " "
            for i, (a, b, c) in enumerate(zip(here, below, further, strict=True))
        )
        for match in re.finditer(r"b*t[tbg]*", filled):
            yield range(*match.span())

    def _levels(self, row: int, span: range) -> bool:
        """Whether a row heads a cross table: a name, then values in one unit."""
        first, *rest = self._cells(row, span, "tun") or [""]
        rest = [cell for cell in rest if cell != first]
        units = {(parse(m[1]) if (m := _LEVEL.fullmatch(cell)) else None) for cell in rest}
        alike = len({number.unit if number else None for number in units} - {""}) == 1
        names = interpret(first).names
        is_label = any(quantity(name).is_text for name in names)
        return len(rest) > 1 and None not in units and alike and is_label

    def _continues_header(self, row: int, span: range) -> bool:
        numbers = "".join(f" {cell}" for cell in self._cells(row, span, "nu"))
        if numbers:
            return self._numbers_columns(row, span)
        words = self._cells(row, span)
        if self._levels(row, span):
            return False
        return len(words) > 1 or any(is_unit(word.strip("()[]")) for word in words)

    def _numbers_columns(self, row: int, span: range) -> bool:
        """Whether a row's numbers only count: all the columns, or the repeats under one header."""
        found = zip(span, self._kinds(row, span), strict=True)
        cells = [(c, as_typed(self.grid.cell(row, c)).lstrip("-")) for c, k in found if k in "nu"]
        if len(cells) == len(span) >= 4:
            return [typed for _, typed in cells] == [str(n + 1) for n in range(len(span))]
        shared = [
            second == (column + 1, str(int(typed) + 1))
            and self._text(row - 1, column + 1) in ("", self._text(row - 1, column))
            for (column, typed), second in pairwise(cells)
            if typed.isdecimal() and second[1] != "1"
        ]
        starts = sum(typed == "1" for _, typed in cells)
        return bool(shared) and all(shared) and starts + len(shared) == len(cells)

    def _begins_header(self, row: int, span: range) -> bool:
        """Tell the top row of a tall header from a title or a label just above the table."""
        words, below = self._cells(row, span), self._cells(row + 1, span)
        if any(re.search(r"[:=] ?\d", word) for word in words) and len(words) == 1:
            return False
        if len(words) > 1 and len(set(below)) < len(below):
            return True
        if sum(is_unit(word.strip("()[]")) for word in below) > len(below) / 2:
            return True
        telling = [w for w in words if self.is_known(w) or interpret(w).unit or interpret(w).liquid]
        names = interpret(words[0]).names
        is_label = telling == words[:1] and any(quantity(name).is_text for name in names)
        if len(words) == 1 and any(quantity(name).role == "rig" for name in names):
            return False  # a label whose value was left empty
        return bool(telling) and not (is_label and len(below) >= len(span) - 1)

    def _headings(self, top: int, depth: int, span: range) -> list[Heading]:
        rows = [
            row
            for row in range(top, top + depth)
            if self._kinds(row, span).strip("n")
            and not all(_COLUMN_NUMBER.match(word) for word in self._cells(row, span) or [""])
        ]
        cross = self._levels(top, span)
        carried = dict.fromkeys(rows, "")
        headings: list[Heading] = []
        for column in span:
            parts: list[str] = []
            meaning = Meaning()
            for row in reversed(rows):
                own = self._text(row, column)
                carried[row] = own or carried[row]
                word = own or (carried[row] if parts else "")
                if not parts and word:
                    parts, meaning = [word], interpret(word)
                elif word and word != parts[0]:
                    joined = combine(word, meaning, " ".join(parts), directly_above=bool(own))
                    parts = [word, *parts] if own or joined != meaning else parts
                    meaning = joined
            if cross and parts and (level := _LEVEL.fullmatch(parts[-1])):
                title = self._title_meaning(top, span)
                meaning = replace(title, unit=level[2] or title.unit)
                headings.append(Heading(column, tuple(parts), meaning, level[1]))
            else:
                headings.append(Heading(column, tuple(parts), meaning))
        return self._without_blank_edges(headings, top + depth)

    def _title_meaning(self, top: int, span: range) -> Meaning:
        for row in range(top - 1, max(top - 4, -1), -1):
            for word in self._cells(row, span):
                # A caption may begin "Table 4.1", and may repeat its symbol before the name.
                words = word.split()
                for start in range(min(len(words), 4)):
                    if meaning := interpret(" ".join(words[start:])):
                        return meaning
        return Meaning()

    def _without_blank_edges(self, headings: list[Heading], first_row: int) -> list[Heading]:
        named = [index for index, heading in enumerate(headings) if heading.parts]
        if not named:
            return []
        stop = named[-1] + 1
        while stop < len(headings):
            if self._kinds(first_row, range(headings[stop].line, headings[stop].line + 1)) != "n":
                break
            stop += 1
        return headings[named[0] : stop]

    def _body(self, top: int, depth: int, headings: list[Heading]) -> list[Table]:
        """The table's runs, in pieces where titles or labels interrupt them."""
        span = range(headings[0].line, headings[-1].line + 1)
        known = sum(self.is_known(h.typed) or bool(h.meaning) for h in headings)
        numeric = [any(not quantity(n).is_text for n in h.meaning.names) for h in headings]
        last_start = top + depth + (_MOST_ROWS_TO_DATA if len(span) > 1 else 0)
        pieces, width, after_run = [Table(self.grid, top, headings, merged=self.merged)], 0, True
        for row in range(top + depth, len(self.kinds)):
            kinds = self._kinds(row, span)
            values = kinds.count("n") + kinds.count("u")
            if "t" in kinds and self._is_header(row, span, kinds):
                break
            if self._is_run(row, span, kinds, numeric, after_run=after_run, width=width):
                if not width and values < (1 if known > 1 or known == len(headings) else 2):
                    return []
                width, after_run = max(width, values), True
                pieces[-1].lines.append(row)
            elif _TAKEN in kinds or (not width and row >= last_start):
                break
            else:
                after_run = False
                if "t" in kinds:
                    pieces[-1].top = pieces[-1].top if pieces[-1].lines or not width else row + 1
                    if pieces[-1].lines:
                        pieces.append(replace(pieces[-1], top=row + 1, lines=[]))
        return [piece for piece in pieces if piece.lines]

    def _is_header(self, row: int, span: range, kinds: str) -> bool:
        if "n" in kinds:
            return False
        if "u" in kinds or self._levels(row, span):
            return self._levels(row, span)
        words = self._cells(row, span)
        below = self._kinds(row + 1, span)
        covers = below.count("n") > 1 and all(
            a == "t" for a, b in zip(kinds, below, strict=True) if b == "n"
        )
        return covers or sum(map(self.is_known, words)) > 1

    def _is_run(
        self, row: int, span: range, kinds: str, numeric: list[bool], *, after_run: bool, width: int
    ) -> bool:
        values = kinds.count("n") + kinds.count("u")
        if _TAKEN in kinds or not values:
            return False
        if "t" not in kinds or values > kinds.count("t") + 1:
            return True
        labels = [match.start() for match in re.finditer(r"t(?=[t:]? {0,2}[nu])", kinds)]
        for index in labels:
            typed = as_typed(self.grid.cell(row, span[index]))
            meaning = interpret(typed)
            is_setting = any(not quantity(name).is_text for name in meaning.names)
            has_unit = meaning.unit or kinds[index + 1 :].lstrip("t: ").startswith("u")
            out_of_place = numeric[index] or not after_run or not width
            if (
                is_setting
                and (has_unit or (out_of_place and len(typed) > 2))
                and values <= len(labels)
            ):
                return False
        is_note = values == 1 and labels and (numeric[labels[0]] or not after_run)
        return not (is_note and width > 2)

    def _sideways_tables(self) -> Iterator[Table]:
        """Tables with a row for each quantity and a column for each run."""
        table = None
        for row, kinds in enumerate([*self.kinds, ""]):
            match = re.search(r"t[nug]{2,}", kinds)
            typed = as_typed(self.grid.cell(row, match.start())) if match else ""
            if table and not (match and match.start() + 1 == table.lines[0]):
                if sum(self.is_known(heading.typed) for heading in table.headings) > 2:
                    for heading in table.headings:
                        self._take(heading.line, table.columns)
                    yield table
                table = None
            if match:
                table = table or Table(self.grid, row, [], [match.start() + 1], sideways=True)
                table.headings.append(Heading(row, (typed,), interpret(typed)))
                table.lines = list(range(table.lines[0], max(match.end(), table.lines[-1] + 1)))


def _anchors(grid: Grid) -> dict[tuple[int, int], tuple[int, int]]:
    """The first cell of its merged range, for each cell in one."""
    anchors: dict[tuple[int, int], tuple[int, int]] = {}
    width = max(map(len, grid.rows), default=0)
    for top, left, bottom, right in grid.merges:
        for row in range(top, min(bottom + 1, len(grid.rows))):
            if len(anchors) > 5 * MOST_ROWS:
                return anchors
            anchors |= {(row, column): (top, left) for column in range(left, min(right + 1, width))}
    return anchors


def _split_repeats(headings: list[Heading]) -> list[list[Heading]]:
    """Part tables that stand side by side with no empty column between them."""
    keys = [key(heading.typed) for heading in headings]
    for width in range(2, len(keys) // 2 + 1):
        if keys == keys[:width] * (len(keys) // width) and len(set(keys)) > 1:
            return [headings[start : start + width] for start in range(0, len(keys), width)]
    return [headings] if headings else []


def _rejoined(tables: list[Table]) -> list[Table]:
    """Join the parts of a table that an empty column runs through."""
    joined: list[Table] = []
    for table in tables:
        keys = {key(heading.typed) for heading in table.headings}
        for left in joined:
            beside = 0 < table.columns.start - left.columns.stop <= 2
            distinct = keys.isdisjoint(key(heading.typed) for heading in left.headings)
            if beside and distinct and left.rows == table.rows:
                left.headings = left.headings + table.headings
                left.lines = sorted({*left.lines, *table.lines})
                break
        else:
            joined.append(table)
    return joined
