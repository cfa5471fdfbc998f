"""List a file's cells for an assistant, each with its address. Long tables are only sampled."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Cell, Grid, Position, column_of
from pipeline.inputs.readings import address
from pipeline.messages.text import printable

MOST_CHARACTERS = 40_000
"""With the instructions, this still fits one message of the usual chats."""
_SAMPLES = (100, 50, 24, 12, 6, 3)
"""Each sample size is tried until the list fits. A table of twice as many rows stays whole."""
_MOST_OF_A_LONG_TABLE = 30  # the largest sample of a table that is thinned
_FEWEST_COLUMNS = 24  # that are shown of a long row
_LONGEST_TEXT = 240
_LONGEST_FORMULA = 120
_MOST_MERGES = 40


def cells_listed(book: Book) -> str:
    for sample in _SAMPLES:
        sheets = [list(_sheet(grid, book.kinds[name], sample)) for name, grid in book.grids.items()]
        if sum(map(_size, sheets)) <= MOST_CHARACTERS:
            break
    return "\n\n".join("\n".join(lines) for lines in _cut_to_fit(sheets))


def _size(lines: Sequence[str]) -> int:
    return sum(len(line) + 1 for line in lines)


def _cut_to_fit(sheets: list[list[str]]) -> list[list[str]]:
    """Keep the short sheets whole, and let the long ones share the room that is left."""
    room, cut = MOST_CHARACTERS, dict[int, list[str]]()
    for done, at in enumerate(sorted(range(len(sheets)), key=lambda at: _size(sheets[at]))):
        ends = np.cumsum([len(line) + 1 for line in sheets[at]])
        kept = max(int(np.searchsorted(ends, room // (len(sheets) - done), "right")), 1)
        rest = ["(The rest of this sheet is not shown. Say so in `unsure`.)"]
        cut[at] = sheets[at][:kept] + rest * (kept < len(ends))
        room -= int(ends[kept - 1])
    return [cut[at] for at in range(len(sheets))]


def _sheet(grid: Grid, kinds: list[str], sample: int) -> Iterator[str]:
    name = f"Sheet {_quoted(grid.sheet)}" if grid.sheet else "The only sheet"
    yield f"## {name}{' (hidden)' * grid.is_hidden}, {len(grid.rows)} rows"
    if merges := grid.merges[:_MOST_MERGES]:
        ends = (f"{address(t + 1, x + 1)}:{address(b + 1, r + 1)}" for t, x, b, r in merges)
        yield f"Merged: {', '.join(ends)}"
    for is_table, stretch in groupby(range(len(kinds)), key=lambda row: _is_of_numbers(kinds[row])):
        rows = list(stretch)
        shown = _sampled_rows(grid, kinds, rows, sample) if is_table else rows
        for before, row in zip([rows[0] - 1, *shown], shown, strict=False):
            if row > before + 1:
                yield f"(rows {before + 2} to {row} go on alike)"
            if kinds[row].strip():
                yield _row(grid, row, max(sample, _FEWEST_COLUMNS))


def _is_of_numbers(kinds: str) -> bool:
    return "n" in kinds or "u" in kinds


def _sampled_rows(grid: Grid, kinds: list[str], rows: list[int], sample: int) -> list[int]:
    """Pick both ends of a table, rows evenly between them, and rows with a new shape or words."""
    if len(rows) <= 2 * sample:
        return rows
    sample = min(sample, _MOST_OF_A_LONG_TABLE)
    firsts: dict[tuple[Cell, ...], int] = {}
    for row in rows:
        words = (grid.rows[row][at] for at, kind in enumerate(kinds[row]) if kind == "t")
        firsts.setdefault((kinds[row].rstrip(), *words), row)
        if len(firsts) > sample:
            break
    spread = np.linspace(rows[0], rows[-1], sample // 2 + 1).round().astype(int).tolist()
    return sorted({*rows[: sample // 2 + 2], *spread, *firsts.values(), *rows[-2:]})


def _row(grid: Grid, row: int, most: int) -> str:
    """List a row's cells. A very long row shows only its first and last ones."""
    columns = [at for at, cell in enumerate(grid.rows[row]) if cell is not None]
    is_long = len(columns) > 2 * most
    cells = [_cell(grid, row, at) for at in (columns[:most] + columns[-2:] if is_long else columns)]
    if is_long:
        cells.insert(most, "(and so on)")
    return " | ".join(cells) + " (a hidden row)" * (row in grid.hidden_rows)


def _cell(grid: Grid, row: int, column: int) -> str:
    cell = grid.rows[row][column]
    shown = f"{cell:.7g}" if isinstance(cell, float) else _quoted(cell or "")
    if grid.formulas.get((row, column)):
        beside = (_pattern(grid, at) for at in ((row - 1, column), (row, column - 1)))
        if _pattern(grid, (row, column)) not in beside:
            shown += f" {{={printable(grid.formulas[row, column])[:_LONGEST_FORMULA]}}}"
    struck = " (struck out)" * ((row, column) in grid.struck)
    return f"{address(row + 1, column + 1)}: {shown}{struck}"


def _pattern(grid: Grid, at: Position) -> str:
    """Return a cell's formula with relative addresses, which stays the same when filled down."""

    def relative(cell: re.Match[str]) -> str:
        across = cell[2] if cell[1] else column_of(cell[2]) - at[1]
        down = f"${cell[4]}" if cell[3] else int(cell[4]) - at[0]
        return f"[{across},{down}]"

    return re.sub(r"(\$?)\b([A-Z]{1,3})(\$?)(\d+)\b", relative, grid.formulas.get(at, ""))


def _quoted(words: str) -> str:
    words = printable(words)
    return json.dumps(
        words[:_LONGEST_TEXT] + "…" * (len(words) > _LONGEST_TEXT), ensure_ascii=False
    )
