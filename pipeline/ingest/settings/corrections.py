"""Apply ``[corrected]`` to the cells in memory. The file is left as it is."""

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import as_typed, position_of
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.settings.layers import Layers
from pipeline.inputs.readings import Correction
from pipeline.messages.problems import refusal
from pipeline.messages.text import text


def correct_cells(book: Book, layers: Layers) -> tuple[Correction, ...]:
    """Put each corrected value in its cell, before anything is read from the book.

    A correction that does not fit its cell refuses the sheet. Otherwise it would replace a sound
    reading once a row is added above it.
    """
    stated = {key: (x, each) for x in reversed(layers.above) for key, each in x.corrected.items()}
    made = []
    for key, (layer, (value, was)) in stated.items():
        sheet, _, cell = key.rpartition("!")
        row, column = position_of(cell) or (0, 0)
        grids = [g for g in book.grids.values() if not sheet or g.sheet.casefold() == sheet]
        if grids[1:]:
            raise refusal(
                text("corrected.which_sheet", cell=cell, sheet=grids[0].sheet), layer.place
            )
        if not grids or row >= len(grids[0].rows) or column >= max(map(len, grids[0].rows)):
            raise refusal(text("corrected.no_cell", cell=cell), layer.place)
        grid = grids[0]
        original = as_typed(grid.cell(row, column))
        if original == as_typed(value) or _are_equal(original, as_typed(value)):
            continue  # the sheet itself has been mended since
        if was is not None and was != original:
            raise refusal(text("corrected.changed", cell=cell, was=was, now=original), layer.place)
        grid.put(row, column, value)
        grid.formulas.pop((row, column), None)
        made.append(Correction(grid.place(row, column), original, as_typed(value)))
    return tuple(made)


def _are_equal(first: str, second: str) -> bool:
    """Whether two texts are one number, as 91,26 and 91.26 are. An ambiguous 1,234 is never."""
    one, other = parse(first), parse(second)
    if not one or not other or one.ambiguous:
        return False
    return (one.value, one.unit) == (other.value, other.unit)
