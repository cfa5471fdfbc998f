"""Find the numbers that an assistant typed into a recipe, and that the sheet does not have."""

import math
import re
from collections.abc import Iterator

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Grid, as_typed
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.recipe.functions import FUNCTIONS
from pipeline.ingest.recipe.syntax import COMPARISONS, Binary, Call, Node, Number, String
from pipeline.ingest.settings.parsing import Settings
from pipeline.ingest.settings.stated import Stated
from pipeline.messages.text import Text, text

_DIGITS = re.compile(r"(?<![A-Za-z$\d])\d+(?:[.,/]\d+)?(?:[eE][-+]?\d+)?|[¼½¾]")
_PLAIN_FACTORS = (2, 4, 60, 3600)
"""These, like powers of ten, come from geometry or from units and are not measurements."""
_ROWS_SEARCHED = 2000
"""Only so many rows are searched. A logger's further rows hold almost any number by chance."""


def numbers_not_in(book: Book, recipe: Settings, stated: list[Settings]) -> Iterator[Text]:
    """Yield a doubt for each such number. The user's own settings, ``stated``, count as known."""
    known = [number for grid in book.grids.values() for number in _on_sheet(grid)]
    settings = (each for layer in stated for _, each in layer.all_values())
    known += [number for each in settings for number in _in_words(str(each.value))]
    there = np.abs(known)
    lacking = (
        text(
            "trust.typed_number",
            name=quantity(name).label,
            number=as_typed(n),
            value=str(each.value),
        )
        for name, each in recipe.all_values()
        if not quantity(name).is_text
        for n in _typed(each)
        if n and not np.isclose(there, abs(n), rtol=1e-6, atol=0).any()
    )
    yield from dict.fromkeys(lacking)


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
        case Call(name) if name in FUNCTIONS:
            parts = parts[FUNCTIONS[name].values]
    for part in parts:
        yield from _constants(part)


def _is_plain_factor(node: Node) -> bool:
    if isinstance(node, Binary) and node.sign == "^":
        return node.left == Number(10)
    return isinstance(node, Number) and (
        node.value in _PLAIN_FACTORS or (node.value > 0 and math.log10(node.value).is_integer())
    )


def _on_sheet(grid: Grid) -> Iterator[float]:
    for row, cells in enumerate(grid.rows[:_ROWS_SEARCHED]):
        for column, cell in enumerate(cells):
            if cell is not None and not _counts_runs(grid, row, column):
                yield from (cell,) if isinstance(cell, float) else _in_words(cell)
            yield from _in_words(grid.formulas.get((row, column), ""))


def _counts_runs(grid: Grid, row: int, column: int) -> bool:
    """Whether a cell is in a series such as 1, 2, 3. Its 1 does not show that a pipe is 1 m."""
    if not (own := parse(grid.cell(row, column))) or own.value % 1:
        return False

    def counts(down: int, across: int, step: int) -> bool:
        other = parse(grid.cell(row + down * step, column + across * step))
        return bool(other and other.value == own.value + step)

    return any(counts(*way, step) for way in ((1, 0), (0, 1)) for step in (-1, 1))


def _in_words(words: str) -> Iterator[float]:
    """Yield each way to read each number in a text, since 1,250 may be 1.25 or 1250."""
    for digits in _DIGITS.findall(words):
        for typed in {digits, digits.replace(",", "."), re.sub(r"[.,](?=\d{3}$)", "", digits)}:
            if number := parse(typed):
                yield number.value
    if number := parse(words):
        yield number.value
