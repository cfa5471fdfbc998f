"""Recognise a single cell by the words around it."""

from collections.abc import Iterator

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Position
from pipeline.ingest.layouts.view import View, spelling, without_numbers
from pipeline.ingest.notation.headers import lone_unit

_MOST_ROWS_TO_A_HEADER = 12
_MOST_LABEL_PARTS = 3  # as in: Diameter | D | mm | 17


def surroundings(view: View, row: int, column: int) -> list[str]:
    """Return the words that identify a cell: its own, on its left, above it, and its unit.

    "D = 26,6 mm" is known by its own words. In "Diameter | 17 | mm", the 17 is known by the words
    on its left and its unit. A number among others, as in a table of sizes, needs its header too.
    """
    left, numbers_between = _on_the_left(view, row, column)
    own = view.text(row, column)
    if own and (not left or numbers_between or without_numbers(own) != own):
        return [without_numbers(own), "", "", ""]
    is_among_numbers = numbers_between or view.is_number(row, column + 1)
    above, distance = _above(view, row, column) if is_among_numbers or not left else ("", 0)
    if not left:
        above += f" +{distance}" * (distance > 1)
    elif not above:
        left += " #" * numbers_between
    beside = view.text(row, column + 1)
    return ["", left, above, beside if beside and lone_unit(beside) else ""]


def has_own_label(view: View, row: int, column: int) -> bool:
    """Whether a cell is a setting with its name beside it, and not a cell under a header."""
    _, left, above, _ = surroundings(view, row, column)
    return bool(left) and not above


def _on_the_left(view: View, row: int, column: int) -> tuple[str, int]:
    """Return the nearest words on a cell's left, and how many numbers stand between."""
    parts: list[str] = []
    numbers = 0
    for at in reversed(range(column)):
        words = view.text(row, at)
        if parts and not words:
            break
        numbers += view.is_number(row, at)
        if words and words not in parts:
            parts.append(words)
    return " ".join(reversed(parts[:_MOST_LABEL_PARTS])), numbers


def _above(view: View, row: int, column: int) -> tuple[str, int]:
    """Return the nearest words above a cell, and how many rows away they are."""
    for distance in range(1, _MOST_ROWS_TO_A_HEADER + 1):
        if words := view.text(row - distance, column):
            parent = view.text(row - distance - 1, column) if lone_unit(words) else ""
            return f"{parent} {words}".strip(), distance
    return "", 0


def cells_known_by(known_by: list[str], book: Book) -> list[tuple[str, Position]]:
    """Return each filled cell that has these surroundings, in reading order."""
    wanted = list(map(spelling, known_by))
    return [
        (view.sheet, (row, column))
        for view in (View(book, sheet) for sheet in book.grids)
        for row in (_rows_to_search(view, wanted) if any(wanted) else ())
        for column in range(view.shape[1])
        if view.own(row, column) is not None
        and list(map(spelling, surroundings(view, row, column))) == wanted
    ]


def _rows_to_search(view: View, wanted: list[str]) -> Iterator[int]:
    own, left, above, _ = (words.casefold() for words in wanted)
    rows: set[int] = set()
    for row in view.rows_with_text:
        texts = [view.text(row, column) for column in range(view.shape[1])]
        spelt = [spelling(without_numbers(t) if own else t).casefold() for t in texts if t]
        if any(each in (own or left or above) for each in spelt):
            rows |= {row} if own or left else {*range(row + 1, row + _MOST_ROWS_TO_A_HEADER + 1)}
    yield from sorted(rows)
