"""Find the tables on a sheet, wherever they stand.

The patterns here match a row's letters from ``numbers.kind``: "tnn" is a text and two numbers.
"""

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

_MOST_ROWS_TO_DATA = 5  # between a header and its first run; also the rows that a test samples
_MOST_EMPTY_COLUMNS = 2  # a wider gap separates two tables
_FEWEST_SIDEWAYS_HEADINGS = 3  # fewer such rows may be labels with several values
_FLOWS = {"discharge", "volume", "mass", "time"}
_LOSSES = {"head", "head_difference", "pressure", "pressure_difference", "head_loss_measured"}
_REPEATS_WITHIN = 1.15  # the factor within which repeats of one reading usually lie
_LABELLED_VALUE = re.compile(r"(?:t {0,2})?:[tnug]?|(?:t|(?<![^ ])t {1,2})?[nu]+(?:t(?![nu:]))?")
_LABEL_OF_VALUE = re.compile(r"t(?=[t:]? {0,2}[nu])")
_NUMBERS_ONLY = re.compile(r" *([nu][nug]+) *")
_SIDEWAYS_ROW = re.compile(r"t[nug]{2,}")
_NUMBERS_ACROSS = re.compile(r"t(?: *[nug]){2}")
_NAMES_ACROSS = re.compile(r"t[tnu] *[tnug]")


def find_tables(sheet: CellKinds) -> list[Table]:
    """Return the sheet's tables, and mark their cells as taken."""
    tables = []
    for row, kinds in enumerate(sheet.rows):
        if "t" in kinds:
            tables += _rejoined(list(_tables_headed_at(sheet, row)))
    tables += _sideways_tables(sheet)
    for table in tables:
        sheet.find_title(table)
    return tables


def find_bare_tables(sheet: CellKinds) -> Iterator[Table]:
    """Yield the blocks of numbers that have no header, and mark their cells as taken."""
    spans = (found and found.span(1) for found in map(_NUMBERS_ONLY.fullmatch, sheet.rows))
    for span, alike in groupby(enumerate(spans), key=lambda row: row[1]):
        lines = [row for row, _ in alike]
        if span and len(lines) > 1:
            sheet.take(lines, range(*span))
            yield bare_table(sheet, lines, range(*span))


def bare_table(sheet: CellKinds, lines: list[int], span: range) -> Table:
    headings = [Heading(column, (), Meaning()) for column in span]
    return Table(sheet.grid, min(lines, default=0), headings, lines)


def _tables_headed_at(sheet: CellKinds, top: int) -> Iterator[Table]:
    for span in _header_spans(sheet, top):
        if not (header := header_rows(sheet, top, span)):
            continue
        for headings in _split_side_by_side(read_headings(sheet, header, span), sheet, header.stop):
            pieces = _rows_under(sheet, header, headings)
            if pieces and _has_quantities_as_rows(sheet, pieces[0], span):
                continue
            for piece in pieces:
                sheet.take((*header, *piece.lines), piece.columns)
            yield from pieces


def _has_quantities_as_rows(sheet: CellKinds, table: Table, span: range) -> bool:
    """Whether quantities name the rows and not the columns, as under "No | Parameter | Value"."""
    is_first = set(sheet.kinds(table.top, range(span.start, table.columns.start))) <= {" "}
    columns = range(span.start, table.columns.stop) if is_first else table.columns
    rows = [sheet.words(row, columns) for row in table.lines[:_MOST_ROWS_TO_DATA]]
    names = [words[0] for words in rows if words and _names_a_number(interpret(words[0]))]
    if any(sheet.is_known(h.typed) and not h.meaning.may_be_text for h in table.headings):
        # Points named A, C and D look like symbols. Rows of several quantities show otherwise.
        with_units = {m.names for m in map(interpret, names) if m and m.unit}
        return len(with_units) >= _FEWEST_SIDEWAYS_HEADINGS
    return len(names) > len(rows) / 2 and any(len(name) > 2 for name in names)


def _names_a_number(meaning: Meaning) -> bool:
    return meaning.may_be_number or bool(meaning.hints and meaning.unit)


def _header_spans(sheet: CellKinds, row: int) -> Iterator[range]:
    """Yield the stretches of a row that could be a header: they have text, but no values."""
    if not re.search("[nu]", "".join(sheet.rows[row + 1 : row + 1 + 2 * _MOST_ROWS_TO_DATA])):
        return
    whole = range(max(map(len, sheet.rows[row : row + 3])))
    here, below, further = (sheet.kinds(row + step, whole) for step in range(3))
    if heads_cross_table(sheet, row, whole):
        here = here.replace("u", "t")
    letters = list(_LABELLED_VALUE.sub(lambda match: TAKEN * len(match[0]), here))
    for column in whole:
        is_used = below[column] in "ntu" or further[column] == "n" or (row, column) in sheet.merged
        if letters[column] == " " and is_used:
            letters[column] = "_"  # an empty header over a column that is not empty
    for match in re.finditer(r"_*t[t_g]*", "".join(letters)):
        yield range(*match.span())


def _rows_under(sheet: CellKinds, header: range, headings: list[Heading]) -> list[Table]:
    """Return the table under a header, in several pieces if titles or labels interrupt it."""
    pieces = [Table(sheet.grid, header.start, headings)]
    span = pieces[0].columns
    known = _count_known(sheet, headings)
    fewest_values = 1 if known > 1 or known == len(headings) else 2
    last_start = header.stop + (_MOST_ROWS_TO_DATA if len(span) > 1 else 0)
    width, after_run, plain_run = 0, False, None
    for row in range(header.stop, len(sheet.rows)):
        if after_run and sheet.rows[row] == plain_run:  # a row like the last run is a run
            pieces[-1].lines.append(row)
            continue
        kinds = sheet.kinds(row, span)
        plain_run = None if "t" in kinds else sheet.rows[row]
        if TAKEN in kinds or ("t" in kinds and _is_header(sheet, row, span)):
            break
        if not width and "t" in kinds and _is_header(sheet, row, range(len(sheet.rows[row]))):
            break  # this was only a banner over a part of the next table
        values = _count_values(kinds)
        after_run = values > 0 and not (
            "t" in kinds and _is_label_row(sheet, row, headings, width, after_run=after_run)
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


def _count_known(sheet: CellKinds, headings: list[Heading]) -> int:
    return sum(bool(heading.meaning) or sheet.is_known(heading.typed) for heading in headings)


def _count_values(kinds: str) -> int:
    return kinds.count("n") + kinds.count("u")


def _is_header(sheet: CellKinds, row: int, span: range) -> bool:
    kinds = sheet.kinds(row, span)
    if "n" in kinds:
        return False
    if heads_cross_table(sheet, row, span):
        return True
    if "u" in kinds:
        return False
    over_numbers = [a for a, b in zip(kinds, sheet.kinds(row + 1, span), strict=True) if b == "n"]
    covers = len(over_numbers) > 1 and set(over_numbers) == {"t"}
    return covers or sum(map(sheet.is_known, sheet.words(row, span))) > 1


def _is_label_row(
    sheet: CellKinds, row: int, headings: list[Heading], width: int, *, after_run: bool
) -> bool:
    """Whether a row of text and values is a setting or a note, among runs of ``width`` values."""
    span = range(headings[0].line, headings[-1].line + 1)
    kinds = sheet.kinds(row, span)
    values = _count_values(kinds)
    if _is_constant_with_units(sheet, row, headings):
        return True
    labels = [match.start() for match in _LABEL_OF_VALUE.finditer(kinds)]
    if values > len(labels):
        return False
    out_of_place = [headings[index].meaning.may_be_number or not after_run for index in labels]
    for index, is_odd in zip(labels, out_of_place, strict=True):
        typed = sheet.text(row, span[index])
        meaning = interpret(typed)
        has_unit = meaning.unit or kinds[index + 1 :].lstrip("t: ").startswith("u")
        is_symbol = len(key(typed)) <= 2  # as likely to be the name of a point or a pipe
        if meaning.may_be_number and (has_unit or (is_odd and not is_symbol)):
            return True
    return values == 1 and out_of_place[0] and width > 2


def _is_constant_with_units(sheet: CellKinds, row: int, headings: list[Heading]) -> bool:
    """Whether a row is like "Roughness: | 0.007 | mm", with words where the runs have numbers."""
    kinds = sheet.kinds(row, range(headings[0].line, headings[-1].line + 1))
    cells = [(heading, k) for heading, k in zip(headings, kinds, strict=False) if k != " "]
    bare = [heading.line for heading, k in cells if k == "n"]
    if cells[0][1] != "t" or not all(lone_unit(sheet.text(row, line + 1)) for line in bare):
        return False
    return any(heading.meaning.may_be_number for heading, k in cells if k == "t") and (
        bool(bare) or len(cells) <= len(headings) / 2
    )


def _sideways_tables(sheet: CellKinds) -> Iterator[Table]:
    """Yield the tables that have a row for each quantity and a column for each run."""
    seen_to: dict[int, int] = {}
    for row, kinds in ((row, kinds) for row, kinds in enumerate(sheet.rows) if "t" in kinds):
        for side in (match.start() for match in _SIDEWAYS_ROW.finditer(kinds)):
            if row < seen_to.get(side, 0):
                continue
            rows = _rows_across(sheet, row, side)
            seen_to[side] = rows.stop
            headings = [row_heading(sheet, line, side) for line in rows]
            if _count_known(sheet, headings) < _FEWEST_SIDEWAYS_HEADINGS:
                continue
            full = (_SIDEWAYS_ROW.match(sheet.rows[line], side) for line in rows)
            end = max((match.end() for match in full if match), default=0)
            if lines := list(range(side + 1, end)):
                for line in rows:
                    sheet.take([line], range(_header_column(sheet, line, side), end))
                yield Table(sheet.grid, rows.start, headings, lines, sideways=True)


def _rows_across(sheet: CellKinds, row: int, side: int) -> range:
    top, bottom = row, row + 1
    while top > 0 and _runs_across(sheet, top - 1, side):
        top -= 1
    while bottom < len(sheet.rows) and _runs_across(sheet, bottom, side):
        bottom += 1
    return range(top, bottom)


def _runs_across(sheet: CellKinds, row: int, side: int) -> bool:
    """Whether a header in this column has several values to its right: numbers, or else names."""
    header = _header_column(sheet, row, side)
    kinds = sheet.rows[row][header : header + 1] + sheet.rows[row][side + 1 :]
    if _NUMBERS_ACROSS.match(kinds):
        return True
    return bool(_NAMES_ACROSS.match(kinds)) and interpret(sheet.text(row, header)).may_be_text


def _header_column(sheet: CellKinds, row: int, side: int) -> int:
    """Return the column of a row's header, which is one further left if its unit is empty."""
    has_no_unit = side > 0 and sheet.rows[row][side - 1 : side + 1] in ("t ", "tg")
    return side - 1 if has_no_unit else side


def row_heading(sheet: CellKinds, row: int, side: int) -> Heading:
    """Read the header of a row in a sideways table. Its unit may have a column of its own."""
    typed = sheet.text(row, _header_column(sheet, row, side))
    if sheet.rows[row][:side].endswith("t") and (unit := lone_unit(typed)):
        named = f"{sheet.text(row, side - 1)} ({unit})"
        typed = named if sheet.is_known(named) and not interpret(named).may_be_text else typed
    elif side and re.search(r"\d$", typed) and not interpret(typed).may_be_number:  # "Trial 2"
        above = range(row, max(row - _MOST_ROWS_TO_DATA, -1), -1)
        if upper := next(filter(None, (sheet.text(line, side - 1) for line in above)), ""):
            meaning = combine(upper, typed, interpret(typed), directly_above=True)
            return Heading(row, (upper, typed), meaning)
    return Heading(row, (typed,), interpret(typed))


def _split_side_by_side(
    headings: list[Heading], sheet: CellKinds, first_row: int
) -> list[list[Heading]]:
    """Split tables that stand side by side with no empty column between them."""
    keys = [key(heading.typed) for heading in headings]
    named = [index for index, name in enumerate(keys) if name]
    for width in range(2, len(named) // 2 + 1):
        first = [keys[index] for index in named[:width]]
        is_repeated = [keys[index] for index in named] == first * (len(named) // width)
        if is_repeated and len(set(first)) > 1:
            return [headings[a:b] for a, b in pairwise([0, *named[width::width], len(keys)])]
    again = [name for name in dict.fromkeys(keys) if name and keys.count(name) > 1]
    said = {n for name in again for n in headings[keys.index(name)].meaning.names}
    if not (said & _FLOWS and said & _LOSSES):
        return [headings] if headings else []
    # A flow and a loss, both typed again: they are repeats only if they are much the same.
    loss = next(n for n in again if _LOSSES.intersection(headings[keys.index(n)].meaning.names))
    lines = [h.line for h, name in zip(headings, keys, strict=True) if name == loss]
    cuts = [index for index, name in enumerate(keys) if name == again[0]][1:]
    if _look_like_repeats(sheet, lines, first_row):
        return [headings]
    return [headings[start:stop] for start, stop in pairwise([0, *cuts, len(headings)])]


def _look_like_repeats(sheet: CellKinds, columns: list[int], first_row: int) -> bool:
    """Whether some columns are nearly equal in the first rows, allowing for one odd row."""
    rows = range(first_row, first_row + _MOST_ROWS_TO_DATA)
    typed = ([parse(sheet.grid.cell(row, column)) for column in columns] for row in rows)
    values = [[abs(n.value) for n in numbers if n] for numbers in typed]
    return sum(max(row) > _REPEATS_WITHIN * min(row) for row in values if row) < 2


def _rejoined(tables: list[Table]) -> list[Table]:
    """Join the parts of a table that an empty column runs through."""
    joined: list[Table] = []
    last_over: dict[range, Table] = {}
    for table in tables:
        left = last_over.get(table.rows)
        if left and _continues_to_the_right(left, table):
            left.headings = left.headings + table.headings
            left.lines = sorted({*left.lines, *table.lines})
        else:
            joined.append(table)
            last_over[table.rows] = table
    return joined


def _continues_to_the_right(left: Table, right: Table) -> bool:
    gap = right.columns.start - left.columns.stop
    if not 0 < gap <= _MOST_EMPTY_COLUMNS:
        return False
    keys = {key(heading.typed) for heading in left.headings}
    return keys.isdisjoint(key(heading.typed) for heading in right.headings)
