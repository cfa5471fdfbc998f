"""The tables of a Word report, each as a sheet with its caption above it."""

import io

from pipeline.ingest.grid import Cell, Grid, as_cell, check_size
from pipeline.problems import Place

_LINES_ABOVE = 2


def read(content: bytes, name: str) -> list[Grid]:
    from docx import Document
    from docx.table import Table

    grids: list[Grid] = []
    lines: list[list[Cell]] = []
    prose = Grid(name, "Text", [])
    for part in Document(io.BytesIO(content)).iter_inner_content():
        if not isinstance(part, Table):
            if part.text.strip():
                lines.append([part.text])
            continue
        grid = Grid(name, f"Table {len(grids) + 1}", [*lines[-_LINES_ABOVE:], []])
        prose.rows += lines[:-_LINES_ABOVE]
        lines = []
        extents: dict[object, tuple[int, int, int, int]] = {}
        for row in part.rows:
            top, cells = len(grid.rows), [as_cell(None)] * row.grid_cols_before
            for cell in row.cells:  # a merged cell comes once for each place that it covers
                left, is_new = len(cells), cell._tc not in extents
                extents[cell._tc] = (*extents.get(cell._tc, (top, left))[:2], top, left)
                cells.append(as_cell(cell.text) if is_new else None)
            grid.rows.append(cells)
            check_size(Place(name, grid.sheet), len(grid.rows), len(cells))
        grid.merges = [extent for extent in extents.values() if extent[:2] != extent[2:]]
        grids.append(grid)
    prose.rows += lines
    return [*grids, prose]
