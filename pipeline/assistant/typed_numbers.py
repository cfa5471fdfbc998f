"""The numbers that a recipe types, and that its sheet does not have."""

import math
import re
from collections.abc import Iterator

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Grid, as_typed
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.recipe.syntax import COMPARISONS, Binary, Call, Node, Number, String
from pipeline.ingest.settings.parsing import Settings
from pipeline.ingest.settings.stated import Stated
from pipeline.messages.text import Text, text

_DIGITS = re.compile(r"(?<![A-Za-z$\d])\d+(?:[.,/]\d+)?(?:[eE][-+]?\d+)?|[¼½¾]")
_PLAIN_FACTORS = (2, 4, 60, 3600)
"""Besides powers of ten. They come from geometry or from units, and are no measurement."""
_FIRST_ARGUMENT_ONLY = (
    *("WRAPROWS", "WRAPCOLS", "TOCOL", "TOROW", "CHOOSEROWS", "CHOOSECOLS"),
    *("TAKE", "DROP", "FILTER", "POWER"),
)
"""Their other arguments only count or choose."""
_LONGEST_RIG_COLUMN = 2000
"""A logger's further rows hold almost any number by chance."""


def numbers_not_in(book: Book, recipe: Settings, stated: list[Settings]) -> Iterator[Text]:
    """``stated`` are the user's own settings, whose numbers a recipe may repeat."""
    known = [number for grid in book.grids.values() for number in _on_sheet(grid)]
    known += [
        n for layer in stated for each in _entries(layer) for n in _in_words(str(each[1].value))
    ]
    there = np.abs(known)
    lacking = (
        text(
            "trust.typed_number",
            name=quantity(name).label,
            number=as_typed(n),
            value=str(each.value),
        )
        for name, each in _entries(recipe)
        if not quantity(name).is_text
        for n in _typed(each)
        if n and not np.isclose(there, abs(n), rtol=1e-6, atol=0).any()
    )
    yield from dict.fromkeys(lacking)


def _entries(settings: Settings) -> Iterator[tuple[str, Stated]]:
    for values in (settings.values, *settings.named.values(), *(b.values for b in settings.runs)):
        yield from values.items()


def _typed(stated: Stated) -> Iterator[float]:
    if stated.formula:
        yield from _constants(stated.formula)
    elif number := parse(stated.value):
        yield number.value


def _constants(node: Node) -> Iterator[float]:
    parts = node.parts
    match node:
        case Number(value):
            yield value
        case String(value) if number := parse(value):
            yield number.value
        case Binary(sign) if sign in COMPARISONS:
            parts = ()
        case Binary("*" | "/" | "^"):
            parts = tuple(part for part in parts if not _is_plain_factor(part))
        case Call(name) if name in _FIRST_ARGUMENT_ONLY:
            parts = parts[:1]
        case Call("IF" | "AVERAGEIF"):
            parts = parts[1:]
    for part in parts:
        yield from _constants(part)


def _is_plain_factor(node: Node) -> bool:
    if isinstance(node, Binary) and node.sign == "^":
        return node.left == Number(10)
    return isinstance(node, Number) and (
        node.value in _PLAIN_FACTORS or (node.value > 0 and math.log10(node.value).is_integer())
    )


def _on_sheet(grid: Grid) -> Iterator[float]:
    for row, cells in enumerate(grid.rows[:_LONGEST_RIG_COLUMN]):
        for column, cell in enumerate(cells):
            if cell is not None and not _counts_runs(grid, row, column):
                yield from (cell,) if isinstance(cell, float) else _in_words(cell)
            yield from _in_words(grid.formulas.get((row, column), ""))


def _counts_runs(grid: Grid, row: int, column: int) -> bool:
    """The 1 of a column 1, 2, 3 does not show that a pipe is 1 m long."""
    if not (own := parse(grid.cell(row, column))) or own.value % 1:
        return False

    def counts(down: int, across: int, step: int) -> bool:
        other = parse(grid.cell(row + down * step, column + across * step))
        return bool(other and other.value == own.value + step)

    return any(counts(*way, step) for way in ((1, 0), (0, 1)) for step in (-1, 1))


def _in_words(words: str) -> Iterator[float]:
    """Each way to read each number, since 1,250 may have decimals or thousands."""
    for digits in _DIGITS.findall(words):
        for typed in {digits, digits.replace(",", "."), re.sub(r"[.,](?=\d{3}$)", "", digits)}:
            if number := parse(typed):
                yield number.value
    if number := parse(words):
        yield number.value
