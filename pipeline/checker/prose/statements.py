"""Find the equations outside a submission's tables, each from its name to its result."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from pipeline.checker.judging.tolerance import LEAST_SLACK
from pipeline.checker.prose.arithmetic import Amount, Node, Style, Term, amounts, leading_sum, spans
from pipeline.checker.prose.typed_math import plain_math
from pipeline.checker.tables.cell_findings import place_at
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Cell, Grid, Position, as_typed, position_of
from pipeline.ingest.guess.sheet_map import SheetMap
from pipeline.ingest.notation.headers import lone_unit
from pipeline.ingest.notation.numbers import kind
from pipeline.messages.problems import Place
from pipeline.vocabulary import mentions

_ENDS_THE_RESULT = re.compile(r"\s*(?:$|[,.<>≤≥±:]|\(?[^\W\d]{3}|\( ?[\d.]+ ?\)$|\.\.|…)")
_TREND_LINE = re.compile(
    r"\by ?= ?(?:[\d.,eE-]+ ?x\^\(?(?P<power>-?[\d.,]*\d)|(?P<slope>-?[\d.,]*\d) ?x)"
)
_FORMULA = re.compile(r"(?!.*[^\W\d]{5})(?=.*[^\W\d]).*[/×^√].*")
_SIMPLE_FRACTION = re.compile(r"(?:^|=) ?\d/\d ?$")
_LONGEST_LINE = 5000  # characters: this bounds the time that the patterns take


class Line(NamedTuple):
    places: list[Place]
    typed: str


@dataclass
class Statement:
    """One equation, such as ``V = Q/A = 0,14/0,2 = 0,7 m/s``, which may take several lines."""

    line: Line
    name: str
    """The text before its first equals sign."""
    sums: list[Term] = field(default_factory=list)
    """Its sides that hold only numbers, the result last."""
    has_formula: bool = False
    is_unreadable: bool = False
    """Whether a side with numbers put in could not be read."""
    more: list[Line] = field(default_factory=list)
    """The further lines that continue it."""

    @property
    def result(self) -> tuple[int, Amount] | None:
        """The sign and the size of the number that it ends in."""
        return single_number(self.sums[-1]) if self.sums else None

    @property
    def is_worked(self) -> bool:
        return any(not single_number(term) for term in self.sums[:-1])

    @property
    def typed(self) -> str:
        return " ".join(line.typed for line in (self.line, *self.more))

    def styles(self) -> list[Style]:
        """Return the ways to read its numbers. A mark that marks no decimals may group them."""
        numbers = [amount.number for term in self.sums for amount in amounts(term)]
        decimal = {number.mark for number in numbers if not number.ambiguous}
        grouping = sorted({number.mark for number in numbers if number.ambiguous} - decimal)
        return [Style(thousands=mark) for mark in ("", *grouping)]

    def holds(self, style: Style, scale: float = 1) -> bool:
        """Tell whether the result follows from the first sum, or each side from the one before."""
        first, last = self.sums[0], self.sums[-1]
        if single_number(first) and self.is_worked:
            first = next(term for term in self.sums if not single_number(term))
        return _equal(first, last, style, scale) or (
            scale == 1 and all(_leads_to(a, b, style) for a, b in pairwise(self.sums))
        )


def single_number(term: Term) -> tuple[int, Amount] | None:
    """Return the sign and the amount of a term that is only a number, and else None."""
    if isinstance(term, Amount):
        return 1, term
    inner = single_number(term.parts[0]) if term.kind in ("negative", "()") else None
    return inner and (-inner[0] if term.kind == "negative" else inner[0], inner[1])


def _leads_to(first: Term, second: Term, style: Style) -> bool:
    """Tell whether one side gives the next, or its first part, as in 5/35,5 = 0,141 × 60 = 8,45."""
    begun = second.parts[0] if isinstance(second, Node) and second.parts else second
    ways = (style, style._replace(in_si=not style.in_si))
    return any(_equal(first, each, way) for each in (second, begun) for way in ways)


def _equal(first: Term, second: Term, style: Style, scale: float = 1) -> bool:
    targets = spans(second, style)
    if result := single_number(second):
        value, step = result[1].value(style)
        # Digits may be cut off rather than rounded.
        ends = result[0] * (value - step / 2), result[0] * (value + step)
        targets = [(min(ends), max(ends))]
    return any(
        low - LEAST_SLACK * abs(low) <= most / scale
        and least / scale <= high + LEAST_SLACK * abs(high)
        for low, high in spans(first, style)
        for least, most in targets
    )


def statements(book: Book, sheet_map: SheetMap) -> list[Statement]:
    found: list[Statement] = []
    lines = list(_lines(book, sheet_map))
    plain = [plain_math(line.typed[:_LONGEST_LINE]) for line in lines]
    for at, line in enumerate(lines):
        is_continued = "".join(plain[at + 1 : at + 2]).startswith((":", "="))
        typed = _without_colons(plain[at], is_continued=is_continued)
        if plain[at].startswith(":") and not (found and _is_next(found[-1], line)):
            continue  # a form's value, whose label stands on a line of its own
        if trend := _TREND_LINE.search(typed):
            typed = (
                f"{'exponent' if trend['power'] else 'slope'} = {trend['power'] or trend['slope']}"
            )
        for clause in re.split(r";|(?<=[^\W\d])\. (?=[A-Z])", re.sub("[<>!]=", "≤", typed)):
            _add_clause(clause, line, found)
    return [statement for statement in found if statement.result]


def _without_colons(typed: str, *, is_continued: bool) -> str:
    """Replace each colon by what it stands for. "Q : 8 : 56,8 : 0,141" is Q = 8/56,8 = 0,141."""
    done, *pieces = typed.split(":")
    for at, piece in enumerate(pieces, 1):
        left, right = _sum(done.rpartition("=")[2]), _sum(piece.partition("=")[0])
        is_spaced = done.endswith(" ") and piece.startswith(" ")
        if "=" in typed:
            is_equals = bool(right) and not left and "=" not in done
        elif left and right:
            is_result = (
                at == len(pieces) and not is_continued and (is_spaced or not single_number(left))
            )
            is_name = _SIMPLE_FRACTION.search(done)  # as in "Opening : 1/4 : 35 s"
            is_equals = not is_name and (is_result or _leads_to(left, right, Style()))
        else:
            is_value = (right or re.match(r" ?-?\d", piece)) and (at == 1 or "=" in done)
            is_equals = bool(is_value or _FORMULA.fullmatch(piece))
        has_terms = (left and right) or re.fullmatch(r"[\d)][\d(]", done[-2:-1] + piece[1:2])
        done += ("=" if is_equals else "/" if is_spaced and has_terms else ":") + piece
    return done


def _sum(typed: str) -> Term | None:
    term, rest = leading_sum(typed.strip())
    return None if rest.strip(" .") else term


def _is_next(statement: Statement, line: Line) -> bool:
    last, here = (statement.line, *statement.more)[-1].places[0], line.places[0]
    (before, _), (row, _) = (position_of(place.cell) or (0, 0) for place in (last, here))
    return last.sheet == here.sheet and row - before <= 1


def _add_clause(clause: str, line: Line, found: list[Statement]) -> None:
    name, *sides = (side.strip() for side in clause.split("="))
    for at, side in enumerate(sides):
        term, rest = leading_sum(side)
        is_last, has_unit = (
            at == len(sides) - 1,
            bool(term and (r := single_number(term)) and r[1].unit),
        )
        is_read = term and (
            not rest.strip() or (single_number(term) and (has_unit or _ENDS_THE_RESULT.match(rest)))
        )
        if at == 0 or name:
            _begin(name, line, found, has_numbers=bool(is_read))
            name = ""
        if term and is_read:
            found[-1].sums.append(term)
            name = rest.strip(" ,.") if not is_last else ""
        elif len(re.findall(r"\d[.,]\d|\d{3}", side)) > 1:
            found[-1].is_unreadable = True
        elif not is_last and (re.search(r"[,.] ", side) or mentions("goes_on", side)):
            name = side  # as in "hf = fLV²/2gD, where g = 9,81"
        else:
            found[-1].has_formula = True


def _begin(name: str, line: Line, found: list[Statement], *, has_numbers: bool) -> None:
    """Start a statement, unless the line begins with "=" or finishes one that lacks its result."""
    last = found[-1] if found else None
    is_same = last and name.split()[-1:] == last.name.split()[-1:]
    is_awaited = last and last.sums and not last.result and is_same
    if last and (not name or (has_numbers and is_awaited)):
        last.more += [line] * (line not in (last.line, *last.more))
        return
    found.append(Statement(line, name))
    term, rest = leading_sum(name)
    if term and not rest and not single_number(term):  # a sum without a name
        found[-1].sums.append(term)


def _lines(book: Book, sheet_map: SheetMap) -> Iterator[Line]:
    labels = [*sheet_map.results, *(label for t in sheet_map.tables for label in t.labels)]
    for grid in book.grids.values():
        tables = [
            table for table in sheet_map.tables if table.sheet == grid.sheet and table.columns
        ]
        used = {label.position for label in labels if label.sheet == grid.sheet}
        used -= {label.position for label in labels if label.name == "discharge"}
        boxes = [
            (
                table.header_position(table.columns[0].line),
                table.position(table.columns[-1].line, table.lines[-1]),
            )
            for table in tables
        ]
        for row, kinds in enumerate(book.kinds[grid.sheet]):
            is_known = kinds.strip() in ("tn", "tu") and (row, len(kinds.rstrip()) - 1) in used
            if ("t" in kinds or ":" in kinds) and not is_known:
                inside = {c for (a, b), (y, z) in boxes if a <= row <= y for c in range(b, z + 1)}
                cells = {c: v for c, v in enumerate(grid.rows[row]) if v is not None}
                yield from _in_row(
                    grid, row, {c: v for c, v in cells.items() if c not in inside}, used
                )


def _in_row(
    grid: Grid, row: int, cells: dict[int, Cell], used: set[Position | None]
) -> Iterator[Line]:
    """Yield a row with an equation as one line. In any other row, each labelled number is one."""

    def place(column: int) -> Place:
        return place_at(grid.sheet, row + 1, column + 1)

    texts = {column: as_typed(cell) for column, cell in cells.items()}
    has_colon = ":" in "".join(texts.values()) and all((row, at) not in used for at in texts)
    is_sum = len(texts) == 1 or re.search(r"^:|\d ?[×x*/] ?\(?\d", " ".join(texts.values()))
    if any("=" in words for words in texts.values()) or (has_colon and is_sum):
        between = "," if grid.separator == "," else " "
        whole = re.sub("(?<=[=:]),|,(?=[=:])", " ", between.join(texts.values()))
        yield from (Line(list(map(place, texts)), each) for each in whole.splitlines())
        return
    for (_, label), (column, value) in pairwise(texts.items()):
        if kind(label) == "t" and kind(value) in "nu" and (row, column) not in used:
            unit = lone_unit(texts.get(column + 1, "")) or ""
            yield Line([place(column)], f"{label.rstrip(' :')} = {value} {unit}".strip())
