"""Find the tables on a sheet, wherever they stand. Patterns here are of ``numbers.kind``."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

from pipeline.ingest.guess.finding.header_rows import header_rows, heads_cross_table, read_headings
from pipeline.ingest.guess.finding.model import TAKEN, CellKinds, Heading, Table
from pipeline.ingest.notation.headers import interpret, lone_unit
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.notation.spellings import Meaning, key
from pipeline.ingest.notation.tall_headers import combine

_MOST_ROWS_TO_DATA = 5
_MOST_EMPTY_COLUMNS = 2
_FEWEST_SIDEWAYS_HEADINGS = 3
_FLOWS = {"discharge", "volume", "mass", "time"}
_LOSSES = {"head", "head_difference", "pressure", "pressure_difference", "head_loss_measured"}
_REPEATS_WITHIN = 1.15
_LABELLED_VALUE = re.compile(r"(?:t {0,2})?:[tnug]?|(?:t|(?<![^ ])t {1,2})?[nu]+(?:t(?![nu:]))?")
_LABEL_OF_VALUE = re.compile(r"t(?=[t:]? {0,2}[nu])")
_NUMBERS_ONLY = re.compile(r" *([nu][nug]+) *")
_SIDEWAYS_ROW = re.compile(r"t[nug]{2,}")
_NUMBERS_ACROSS = re.compile(r"t(?: *[nug]){2}")
_NAMES_ACROSS = re.compile(r"t[tnu] *[tnug]")


def find_tables(layout: CellKinds) -> list[Table]:
    """The sheet's tables, whose cells are left marked as taken."""
    tables = []
    for row, kinds in enumerate(layout.rows):
        if "t" in kinds:
            tables += _rejoined(list(_tables_headed_at(layout, row)))
    tables += _sideways_tables(layout)
    for table in tables:
        layout.find_title(table)
    return tables


def find_bare_tables(layout: CellKinds) -> Iterator[Table]:
    """Columns of numbers that have no header."""
    spans = (found and found.span(1) for found in map(_NUMBERS_ONLY.fullmatch, layout.rows))
    for span, alike in groupby(enumerate(spans), key=lambda row: row[1]):
        lines = [row for row, _ in alike]
        if span and len(lines) > 1:
            for line in lines:
                layout.take(line, range(*span))
            yield Table(
                layout.grid, lines[0], [Heading(c, (), Meaning()) for c in range(*span)], lines
            )


def _tables_headed_at(layout: CellKinds, top: int) -> Iterator[Table]:
    for span in _header_spans(layout, top):
        if not (header := header_rows(layout, top, span)):
            continue
        for headings in _split_repeats(read_headings(layout, header, span), layout, header.stop):
            pieces = _body(layout, header, headings)
            if pieces and _is_headed_down(layout, pieces[0], span):
                continue
            for piece in pieces:
                columns = piece.columns
                for row in (*header, *piece.lines):
                    layout.take(row, columns)
            yield from pieces


def _is_headed_down(layout: CellKinds, table: Table, span: range) -> bool:
    """Whether quantities name the rows and not the columns, as under "No | Parameter | Value"."""
    is_first = set(layout.kinds(table.top, range(span.start, table.columns.start))) <= {" "}
    columns = range(span.start, table.columns.stop) if is_first else table.columns
    rows = [layout.words(row, columns) for row in table.lines[:_MOST_ROWS_TO_DATA]]
    names = [words[0] for words in rows if words and _names_a_number(interpret(words[0]))]
    if any(layout.is_known(h.typed) and not h.meaning.may_be_text for h in table.headings):
        # The points A, C and D look like symbols, but not over rows of several quantities.
        with_units = {m.names for m in map(interpret, names) if m and m.unit}
        return len(with_units) >= _FEWEST_SIDEWAYS_HEADINGS
    return len(names) > len(rows) / 2 and any(len(name) > 2 for name in names)


def _names_a_number(meaning: Meaning) -> bool:
    return meaning.may_be_number or bool(meaning.hints and meaning.unit)


def _header_spans(layout: CellKinds, row: int) -> Iterator[range]:
    """The stretches of a row that could be a header: text, over anything, but no values."""
    if not re.search("[nu]", "".join(layout.rows[row + 1 : row + 1 + 2 * _MOST_ROWS_TO_DATA])):
        return
    whole = range(max(map(len, layout.rows[row : row + 3])))
    here, below, further = (layout.kinds(row + step, whole) for step in range(3))
    if heads_cross_table(layout, row, whole):
        here = here.replace("u", "t")
    letters = list(_LABELLED_VALUE.sub(lambda match: TAKEN * len(match[0]), here))
    for column in whole:
        is_used = below[column] in "ntu" or further[column] == "n" or (row, column) in layout.merged
        if letters[column] == " " and is_used:
            letters[column] = "_"  # an empty header over a column that is not empty
    for match in re.finditer(r"_*t[t_g]*", "".join(letters)):
        yield range(*match.span())


def _body(layout: CellKinds, header: range, headings: list[Heading]) -> list[Table]:
    """The table's runs, in pieces where titles or labels interrupt them."""
    pieces = [Table(layout.grid, header.start, headings)]
    span = pieces[0].columns
    known = sum(bool(heading.meaning) or layout.is_known(heading.typed) for heading in headings)
    fewest_values = 1 if known > 1 or known == len(headings) else 2
    last_start = header.stop + (_MOST_ROWS_TO_DATA if len(span) > 1 else 0)
    width, after_run, plain_run = 0, False, None
    for row in range(header.stop, len(layout.rows)):
        if after_run and layout.rows[row] == plain_run:  # the short way down a long table
            pieces[-1].lines.append(row)
            continue
        kinds = layout.kinds(row, span)
        plain_run = None if "t" in kinds else layout.rows[row]
        if TAKEN in kinds or ("t" in kinds and _is_header(layout, row, span)):
            break
        if not width and "t" in kinds and _is_header(layout, row, range(len(layout.rows[row]))):
            break  # this was only a banner over a part of the next table
        values = _count_values(kinds)
        after_run = values > 0 and not (
            "t" in kinds and _is_label_row(layout, row, headings, width, after_run=after_run)
        )
        if after_run:
            width = max(width, values)
            if width < fewest_values:
                return []
            pieces[-1].lines.append(row)
        elif not width and row >= last_start:
            break
        elif width and "t" in kinds:
            if not pieces[-1].lines:
                pieces.pop()
            pieces.append(replace(pieces[-1], top=row + 1, lines=[]))
    return [piece for piece in pieces if piece.lines]


def _count_values(kinds: str) -> int:
    return kinds.count("n") + kinds.count("u")


def _is_header(layout: CellKinds, row: int, span: range) -> bool:
    kinds = layout.kinds(row, span)
    if "n" in kinds:
        return False
    if heads_cross_table(layout, row, span):
        return True
    if "u" in kinds:
        return False
    over_numbers = [a for a, b in zip(kinds, layout.kinds(row + 1, span), strict=True) if b == "n"]
    covers = len(over_numbers) > 1 and set(over_numbers) == {"t"}
    return covers or sum(map(layout.is_known, layout.words(row, span))) > 1


def _is_label_row(
    layout: CellKinds, row: int, headings: list[Heading], width: int, *, after_run: bool
) -> bool:
    """Whether a row of text and values is a setting or a note, among runs of ``width`` values."""
    span = range(headings[0].line, headings[-1].line + 1)
    kinds = layout.kinds(row, span)
    values = _count_values(kinds)
    if _is_constant_with_units(layout, row, headings):
        return True
    labels = [match.start() for match in _LABEL_OF_VALUE.finditer(kinds)]
    if values > len(labels):
        return False
    out_of_place = [headings[index].meaning.may_be_number or not after_run for index in labels]
    for index, is_odd in zip(labels, out_of_place, strict=True):
        typed = layout.text(row, span[index])
        meaning = interpret(typed)
        has_unit = meaning.unit or kinds[index + 1 :].lstrip("t: ").startswith("u")
        is_symbol = len(key(typed)) <= 2  # as likely to be the name of a point or a pipe
        if meaning.may_be_number and (has_unit or (is_odd and not is_symbol)):
            return True
    return values == 1 and out_of_place[0] and width > 2


def _is_constant_with_units(layout: CellKinds, row: int, headings: list[Heading]) -> bool:
    """As in "Roughness: | 0.007 | mm | 7e-6 | m", which has words where runs have numbers."""
    kinds = layout.kinds(row, range(headings[0].line, headings[-1].line + 1))
    cells = [(heading, k) for heading, k in zip(headings, kinds, strict=False) if k != " "]
    bare = [heading.line for heading, k in cells if k == "n"]
    if cells[0][1] != "t" or not all(lone_unit(layout.text(row, line + 1)) for line in bare):
        return False
    return any(heading.meaning.may_be_number for heading, k in cells if k == "t") and (
        bool(bare) or len(cells) <= len(headings) / 2
    )


def _sideways_tables(layout: CellKinds) -> Iterator[Table]:
    """Tables with a row for each quantity and a column for each run."""
    seen_to: dict[int, int] = {}
    for row, kinds in ((row, kinds) for row, kinds in enumerate(layout.rows) if "t" in kinds):
        for side in (match.start() for match in _SIDEWAYS_ROW.finditer(kinds)):
            if row < seen_to.get(side, 0):
                continue
            rows = _rows_across(layout, row, side)
            seen_to[side] = rows.stop
            headings = [row_heading(layout, line, side) for line in rows]
            if (
                sum(bool(h.meaning) or layout.is_known(h.typed) for h in headings)
                < _FEWEST_SIDEWAYS_HEADINGS
            ):
                continue
            full = (_SIDEWAYS_ROW.match(layout.rows[line], side) for line in rows)
            end = max((match.end() for match in full if match), default=0)
            if lines := list(range(side + 1, end)):
                for line in rows:
                    layout.take(line, range(_header_column(layout, line, side), end))
                yield Table(layout.grid, rows.start, headings, lines, sideways=True)


def _rows_across(layout: CellKinds, row: int, side: int) -> range:
    top, bottom = row, row + 1
    while top > 0 and _runs_across(layout, top - 1, side):
        top -= 1
    while bottom < len(layout.rows) and _runs_across(layout, bottom, side):
        bottom += 1
    return range(top, bottom)


def _runs_across(layout: CellKinds, row: int, side: int) -> bool:
    """Whether a header in this column has several values to its right: numbers, or else names."""
    header = _header_column(layout, row, side)
    kinds = layout.rows[row][header : header + 1] + layout.rows[row][side + 1 :]
    if _NUMBERS_ACROSS.match(kinds):
        return True
    return bool(_NAMES_ACROSS.match(kinds)) and interpret(layout.text(row, header)).may_be_text


def _header_column(layout: CellKinds, row: int, side: int) -> int:
    """Left of a column of units, in a row that has none."""
    has_no_unit = side > 0 and layout.rows[row][side - 1 : side + 1] in ("t ", "tg")
    return side - 1 if has_no_unit else side


def row_heading(layout: CellKinds, row: int, side: int) -> Heading:
    """A row's header, whose unit may have a column of its own."""
    typed = layout.text(row, _header_column(layout, row, side))
    if layout.rows[row][:side].endswith("t") and (unit := lone_unit(typed)):
        named = f"{layout.text(row, side - 1)} ({unit})"
        typed = named if layout.is_known(named) and not interpret(named).may_be_text else typed
    elif side and re.search(r"\d$", typed) and not interpret(typed).may_be_number:  # "Trial 2"
        above = range(row, max(row - _MOST_ROWS_TO_DATA, -1), -1)
        if upper := next(filter(None, (layout.text(line, side - 1) for line in above)), ""):
            meaning = combine(upper, typed, interpret(typed), directly_above=True)
            return Heading(row, (upper, typed), meaning)
    return Heading(row, (typed,), interpret(typed))


def _split_repeats(
    headings: list[Heading], layout: CellKinds, first_row: int
) -> list[list[Heading]]:
    """Part tables that stand side by side with no empty column between them."""
    keys = [key(heading.typed) for heading in headings]
    named = [index for index, name in enumerate(keys) if name]
    for width in range(2, len(named) // 2 + 1):
        first = [keys[index] for index in named[:width]]
        if [keys[index] for index in named] == first * (len(named) // width) and len(
            set(first)
        ) > 1:
            return [headings[a:b] for a, b in pairwise([0, *named[width::width], len(keys)])]
    again = [name for name in dict.fromkeys(keys) if name and keys.count(name) > 1]
    said = {n for name in again for n in headings[keys.index(name)].meaning.names}
    if not (said & _FLOWS and said & _LOSSES):
        return [headings] if headings else []
    # A flow and a loss, both typed again: they are repeats only if they are much the same.
    loss = next(n for n in again if _LOSSES.intersection(headings[keys.index(n)].meaning.names))
    lines = [h.line for h, name in zip(headings, keys, strict=True) if name == loss]
    cuts = [index for index, name in enumerate(keys) if name == again[0]][1:]
    if _are_alike(layout, lines, first_row):
        return [headings]
    return [headings[start:stop] for start, stop in pairwise([0, *cuts, len(headings)])]


def _are_alike(layout: CellKinds, columns: list[int], first_row: int) -> bool:
    rows = range(first_row, first_row + _MOST_ROWS_TO_DATA)
    typed = ([parse(layout.grid.cell(row, column)) for column in columns] for row in rows)
    values = [[abs(n.value) for n in numbers if n] for numbers in typed]
    return sum(max(row) > _REPEATS_WITHIN * min(row) for row in values if row) < 2


def _rejoined(tables: list[Table]) -> list[Table]:
    """Join the parts of a table that an empty column runs through."""
    joined: list[Table] = []
    last_over: dict[range, Table] = {}
    for table in tables:
        left = last_over.get(table.rows)
        if left and _goes_on_right(left, table):
            left.headings = left.headings + table.headings
            left.lines = sorted({*left.lines, *table.lines})
        else:
            joined.append(table)
            last_over[table.rows] = table
    return joined


def _goes_on_right(left: Table, right: Table) -> bool:
    gap = right.columns.start - left.columns.stop
    if not 0 < gap <= _MOST_EMPTY_COLUMNS:
        return False
    keys = {key(heading.typed) for heading in left.headings}
    return keys.isdisjoint(key(heading.typed) for heading in right.headings)
