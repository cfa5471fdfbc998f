"""Find how many rows a table's header has, and read the heading of each column from them."""

import re
from dataclasses import replace
from itertools import groupby, pairwise

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import Position
from pipeline.ingest.guess.finding.model import CellKinds, Heading
from pipeline.ingest.notation.headers import interpret, lone_unit
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.notation.spellings import Meaning
from pipeline.ingest.notation.tall_headers import as_child, combine, counted_children
from pipeline.ingest.notation.titles import inputs_in_title, opening_in
from pipeline.vocabulary import pattern, plain

_MOST_HEADER_ROWS = 4  # enough for a group, a name, a symbol and a unit
_MOST_TITLE_ROWS = 3  # above a cross table, in which the name of its quantity is looked for
_MOST_CAPTION_WORDS = 3  # that may stand before that name, as in "Table 4.1 h"
_FEWEST_NUMBERED_COLUMNS = 4  # a shorter series of numbers or letters may be chance
_COLUMN_NUMBER_OR_RULE = re.compile(r"[(\[]\d+[)\]]|-+$")
_ORDINAL = re.compile(rf"\w {pattern('ordinal')}\W*$")
_LEVEL = re.compile(r"(?P<value>\d[\d.,]* ?[^\d\s(]+) ?(?:\((?P<unit>.+)\))?")


def header_rows(sheet: CellKinds, top: int, span: range) -> range:
    """Return the rows of the header that begins at ``top``, or none if that row is a title."""
    end = top + 1
    while end - top < _MOST_HEADER_ROWS and _continues_header(sheet, end, span):
        end += 1
    return range(top, end) if end == top + 1 or _is_top_of_header(sheet, top, span) else range(0)


def heads_cross_table(sheet: CellKinds, row: int, span: range) -> bool:
    """Whether a row is a label's name and then values in one unit: "Position | 2 cm | 3 cm"."""
    first, *rest = list(sheet.cells(row, span, "tun").values()) or [""]
    levels = [_LEVEL.fullmatch(cell) for cell in rest if cell != first]
    numbers = [parse(level["value"]) if level else None for level in levels]
    if len(numbers) < 2 or None in numbers:
        return False
    units = {number.unit for number in numbers if number and number.unit}
    return len(units) == 1 and interpret(first).may_be_text


def _continues_header(sheet: CellKinds, row: int, span: range) -> bool:
    if numbers := sheet.cells(row, span, "nu"):
        return _are_column_numbers(sheet, row, span, numbers)
    words = sheet.words(row, span)
    is_wordy = len(words) > 1 or any(map(lone_unit, words))
    return is_wordy and not heads_cross_table(sheet, row, span)


def _are_column_numbers(sheet: CellKinds, row: int, span: range, numbers: dict[int, str]) -> bool:
    """Whether a row's numbers only count the columns, or the repeats under each header."""
    counts = {
        column: typed.lstrip("-") for column, typed in numbers.items()
    }  # Excel makes "(1)" −1
    if len(counts) == len(span) >= _FEWEST_NUMBERED_COLUMNS:
        return list(counts.values()) == [str(n) for n in range(1, len(span) + 1)]
    if not all(typed.isdecimal() for typed in counts.values()):
        return False

    def follows(left: int, right: int) -> bool:
        same_header = sheet.text(row - 1, right) in ("", sheet.text(row - 1, left))
        return right == left + 1 and int(counts[right]) == int(counts[left]) + 1 and same_header

    steps = [follows(left, right) for left, right in pairwise(counts) if counts[right] != "1"]
    return counts[min(counts)] == "1" and bool(steps) and all(steps)


def _is_top_of_header(sheet: CellKinds, row: int, span: range) -> bool:
    """Whether a row is the top of a tall header, and not a title or a label above the table."""
    words, below = sheet.words(row, span), sheet.words(row + 1, span)
    first, is_alone = interpret(words[0]), len(words) == 1
    if is_alone and re.search(r"[:=] ?\d", words[0]):
        return False
    names_a_fluid = not {"fluid", "manometer_fluid"}.isdisjoint(first.names)
    if names_a_fluid and len(words) == 2 and len(below) == len(span):
        return False  # in "Fluid | mercury", the liquid is the label's value and not the columns'
    if not is_alone and len(set(below)) < len(below):
        return True  # it tells apart the headers that repeat below it
    if sum(bool(lone_unit(word)) for word in below) > len(below) / 2:
        return True
    if is_alone and any(quantity(name).role == "rig" for name in first.names):
        return False  # a label whose value was left empty
    if is_alone and not first and (opening_in(words[0]) or "fitting" in inputs_in_title(words[0])):
        return False  # a title such as "Elbow (mercury)"
    meaningful = [w for w in words if sheet.is_known(w) or interpret(w).unit or interpret(w).liquid]
    is_label = meaningful == words[:1] and first.may_be_text and len(below) >= len(span) - 1
    return bool(meaningful) and not is_label


def read_headings(sheet: CellKinds, rows: range, span: range) -> list[Heading]:
    meaningful = [row for row in rows if _names_columns(sheet, row, span)]
    words = {row: _filled_to_the_right(sheet, row, span) for row in meaningful}
    counts: dict[Position, int] = {}
    for upper, lower in pairwise(meaningful):
        for _, under in groupby(span, words[upper].__getitem__):
            columns = list(under)
            counted = counted_children([sheet.text(lower, column) for column in columns])
            counts |= {(upper, columns[place]): count for place, count in counted.items()}
    headings = [_heading(sheet, column, words, counts) for column in span]
    letters = counted_children(["", *(heading.typed for heading in headings)])
    if len(letters) >= _FEWEST_NUMBERED_COLUMNS:  # in A, B, C, D, the D is a tap and no diameter
        for place, count in letters.items():
            tap = headings[place - 1]
            headings[place - 1] = replace(tap, meaning=Meaning(number=count, unit=tap.meaning.unit))
    if heads_cross_table(sheet, rows.start, span):
        title = _title_meaning(sheet, rows.start, span)
        headings = [_as_level(heading, title) for heading in headings]
    return _without_blank_edges(sheet, headings, rows.stop)


def _names_columns(sheet: CellKinds, row: int, span: range) -> bool:
    """Whether a header row has words, and is not only column numbers or a line of dashes."""
    words = sheet.words(row, span)
    is_decoration = bool(words) and all(map(_COLUMN_NUMBER_OR_RULE.match, words))
    return bool(sheet.kinds(row, span).strip("n")) and not is_decoration


def _filled_to_the_right(sheet: CellKinds, row: int, span: range) -> dict[int, str]:
    """Return a header row by column, with each word continued over the empty cells after it."""
    word = ""
    return {column: (word := sheet.text(row, column) or word) for column in span}


def _heading(
    sheet: CellKinds, column: int, words: dict[int, dict[int, str]], counts: dict[Position, int]
) -> Heading:
    """Read a column's header upwards. ``counts`` are those of the children under each cell."""
    parts: list[str] = []
    meaning = Meaning()
    for row in reversed(words):
        word, is_own = words[row][column], bool(sheet.text(row, column))
        if not parts:
            if is_own:
                parts, meaning = [word], interpret(word)
        elif word and word != parts[0]:
            count = counts.get((row, column))
            joined = as_child(word, parts[0], meaning, count) if count else None
            if joined is None:
                joined = combine(word, " ".join(parts), meaning, directly_above=is_own)
            if is_own or joined != meaning:
                parts.insert(0, word)
            meaning = joined
    if parts and not meaning.may_be_text and _ORDINAL.search(plain(parts[-1])):
        meaning = Meaning(("run",))  # "Bukaan katup ke-" counts the openings
    return Heading(column, tuple(parts), meaning)


def _as_level(heading: Heading, title: Meaning) -> Heading:
    """Read a cross table's heading such as "2 cm". The table's title names the quantity."""
    level = _LEVEL.fullmatch(heading.parts[-1]) if heading.parts else None
    if not level:
        return heading
    meaning = replace(title, unit=level["unit"] or title.unit)
    return replace(heading, meaning=meaning, level=level["value"])


def _title_meaning(sheet: CellKinds, top: int, span: range) -> Meaning:
    for row in reversed(range(max(top - _MOST_TITLE_ROWS, 0), top)):
        for title in sheet.words(row, span):
            # A caption may begin "Table 4.1", and may repeat its symbol before the name.
            words = title.split()
            for skipped in range(_MOST_CAPTION_WORDS + 1):
                if meaning := interpret(" ".join(words[skipped:])):
                    return meaning
    return Meaning()


def _without_blank_edges(
    sheet: CellKinds, headings: list[Heading], first_row: int
) -> list[Heading]:
    """Drop the unnamed columns at both ends, but keep those on the right that hold numbers."""
    named = [index for index, heading in enumerate(headings) if heading.parts]
    if not named:
        return []
    beyond = sheet.kinds(first_row, range(headings[named[-1]].line + 1, headings[-1].line + 1))
    numbers = len(beyond) - len(beyond.lstrip("n"))
    return headings[named[0] : named[-1] + 1 + numbers]
