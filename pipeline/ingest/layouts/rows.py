"""Find which rows under a table's headers are runs, and which of them look doubtful."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np

from pipeline.ingest.layouts.headers import Occurrence
from pipeline.ingest.layouts.model import Part
from pipeline.ingest.layouts.view import View, spelling
from pipeline.ingest.notation.numbers import is_ditto, parse
from pipeline.messages.text import Text, text
from pipeline.vocabulary import mentions

_MOST_ROWS_WITHOUT_RUNS = 2
"""A gap within a table may have so many rows. A longer one ends the table."""
_COLUMNS_FOR_REMARKS = 3  # to the right of a table
_FEWEST_ROWS_FOR_A_TOTAL = 3  # two runs and their mean
_FEWEST_COLUMNS_FOR_A_TOTAL = 2  # in one column, a run may equal the mean by chance
_TOTAL_WITHIN = 2e-3  # a typed mean is rounded


def rhythm_of(view: View, rows: range, column: int, period: int) -> str:
    """Describe a column of a table in which each run takes ``period`` rows.

    Each row of a run gets a letter: "x" if it always has a value, "-" if it never has a new one,
    and "?" otherwise. A volume that is typed once for three timings gives "x--".
    """
    letters = ""
    for phase in range(period):
        own = rows[phase::period]
        is_new = [_is_new_value(view, row, column) for row in own]
        is_filled = all(view.own(row, column) is not None for row in own)
        letters += "-" if phase and own and not any(is_new) else "x" if is_filled else "?"
    return letters


def _is_new_value(view: View, row: int, column: int) -> bool:
    cell = view.own(row, column)
    return cell is not None and cell != view.own(row - 1, column) and not is_ditto(cell)


def word_of(words: str) -> str:
    """Return a text without its numbers, so that "Run 7" matches "Run 1"."""
    return re.sub(r"\d+", "#", spelling(words))


@dataclass
class Body:
    """The rows below one occurrence of a table's headers."""

    found: Occurrence
    doubts: list[Text] = field(default_factory=list)
    _marker_columns: set[int] = field(default_factory=set)

    @cached_property
    def numeric(self) -> list[int]:
        return [self.found.columns[c] for c in self.found.table.numeric if c in self.found.columns]

    @cached_property
    def parts(self) -> dict[Part, range] | None:
        """The rows of each part, or None if a part has no runs or has lost its heading."""
        table, top = self.found.table, self.found.bottom + 1
        if table.is_picked:
            shift = self.found.bottom - table.header_end
            return {part: range(part.first + shift, part.last + 1 + shift) for part in table.parts}
        end, starts = self._end(top), list[int]()
        for part in table.parts:
            if (start := self._start(part, starts[-1] + 1 if starts else top, end)) is None:
                return None
            starts.append(start)
        stops = [start - part.is_below_it for start, part in zip(starts, table.parts, strict=True)]
        bounds = list(zip(starts, [*stops[1:], end], strict=True))
        runs = [[row for row in range(*each) if self._is_run(row)] for each in bounds]
        if not all(runs) or any(map(self._is_run, range(top, starts[0]))):
            return None
        return {
            part: range(own[0], own[-1] + 1) for part, own in zip(table.parts, runs, strict=True)
        }

    def oddities(self) -> Iterator[Text]:
        """Yield each sign that a row is not a run like the others."""
        table, view = self.found.table, self.found.view
        if table.is_picked:
            yield text("layouts.picked_rows", table=self.found.place)
        last = max((rows.stop for rows in (self.parts or {}).values()), default=0)
        every_row = () if table.is_picked else range(self.found.bottom + 1, last)
        yield from islice(filter(None, map(self._oddity, every_row)), 1)
        for part, rows in (self.parts or {}).items():
            if self._ends_in_totals(rows):
                yield text("layouts.totals", cell=view.address(rows[-1], self.numeric[0]))
            if table.rhythm and not self._keeps_rhythm(part, rows):
                yield text("layouts.rhythm", table=self.found.place, rows=len(table.rhythm[0]))

    def _counts(self, row: int) -> tuple[int, int]:
        """Count the numbers, and the texts, that a row has in the numeric columns."""
        view = self.found.view
        numbers = sum(view.is_number(row, column) for column in self.numeric)
        is_full = numbers == len(self.numeric)
        return numbers, 0 if is_full else sum(bool(view.text(row, c)) for c in self.numeric)

    def _end(self, top: int) -> int:
        """Return the row that ends the table: the next table's headers, or a long gap's end."""
        idle = 0
        for row in range(top, self.found.view.shape[0]):
            numbers, texts = self._counts(row)
            cells = {self.found.view.text(row, column) for column in self.numeric} if texts else ()
            if not numbers and len(cells) > 1 and 2 * texts > len(self.numeric):
                return row
            idle = 0 if numbers else idle + 1
            if idle > _MOST_ROWS_WITHOUT_RUNS + len((self.found.table.rhythm or [""])[0]):
                return row
        return self.found.view.shape[0]

    def _start(self, part: Part, top: int, end: int) -> int | None:
        if not part.begins_at:
            return top
        view, wanted = self.found.view, spelling(part.begins_at)
        for row in (row for row in view.rows_with_text if top - part.is_below_it <= row < end):
            for column in range(view.shape[1]):
                if spelling(view.text(row, column)) == wanted:
                    self._marker_columns.add(column)
                    return row + part.is_below_it
        return None

    def _is_run(self, row: int) -> bool:
        """Whether a row is a run, and not a row of means or a label under the table."""
        numbers, texts = self._counts(row)
        if not numbers or row not in self._rows_with_text:
            return bool(numbers)
        words = [self.found.view.text(row, column) for column in self.found.span]
        if any(mentions("summary", each) for each in words if each):
            return False
        return 2 * numbers > len(self.numeric) or not (texts or self._new_word(row))

    @cached_property
    def _rows_with_text(self) -> set[int]:
        return set(self.found.view.rows_with_text)

    def _new_word(self, row: int) -> tuple[int, str] | None:
        """Return the column and text of a remark that the confirmed sheet did not have."""
        table, view, now = self.found.table, self.found.view, self.found.columns
        unread = {now[column] for column in now if column not in table.read}
        known = {*table.words, *(word_of(part.begins_at) for part in table.parts)}
        last = self.found.span.stop + _COLUMNS_FOR_REMARKS
        for column in sorted({*range(self.found.span.start, last), *self._marker_columns}):
            words = view.text(row, column) if view.own(row, column) else ""
            is_watched = column in unread or column in self._marker_columns - {*now.values()}
            is_verdict = words and (mentions("left_out", words) or mentions("summary", words))
            if words and word_of(words) not in known and (is_watched or is_verdict):
                return column, words
        return None

    def _oddity(self, row: int) -> Text | None:
        table, view, now = self.found.table, self.found.view, self.found.columns
        if row in self._rows_with_text and (new := self._new_word(row)):
            return text("layouts.new_word", cell=view.address(row, new[0]), words=new[1])
        if struck := [c for c in self.numeric if view.position(row, c) in view.grid.struck]:
            return text("layouts.struck", cell=view.address(row, struck[0]))
        blank = [now[c] for c in table.always_filled if c in now and view.cell(row, now[c]) is None]
        if blank and self._counts(row)[0]:
            return text("layouts.unnumbered", cell=view.address(row, blank[0]))
        return None

    def _ends_in_totals(self, rows: range) -> bool:
        """Whether the last row is the mean or the sum of those above, in every column."""
        if len(rows) < _FEWEST_ROWS_FOR_A_TOTAL:
            return False
        varied = 0
        for column in self.numeric:
            numbers = (parse(self.found.view.own(row, column)) for row in rows)
            *above, last = (number.value if number else math.nan for number in numbers)
            known = np.array([value for value in above if math.isfinite(value)])
            if math.isfinite(last) and len(set(known)) > 1:
                if not np.isclose(last, [known.mean(), known.sum()], _TOTAL_WITHIN, 0).any():
                    return False
                varied += 1
        return varied >= min(_FEWEST_COLUMNS_FOR_A_TOTAL, len(self.numeric))

    def _keeps_rhythm(self, part: Part, rows: range) -> bool:
        """Whether each run takes as many rows as before. False if no column can show that."""
        table, now = self.found.table, self.found.columns
        period, growth = len(table.rhythm[0]), len(rows) - (part.last - part.first + 1)
        shown = (letters for c, letters in enumerate(table.rhythm, table.left) if c in now)
        if growth % period or not any("-" in letters for letters in shown):
            return False
        for column, letters in enumerate(table.rhythm, table.left):
            found = rhythm_of(self.found.view, rows, now[column], period) if column in now else ""
            for old, new in zip(letters, found, strict=False):
                is_watched = old != "?" or (column in table.read and new == "-")
                if is_watched and old != new:
                    return False
        return True
