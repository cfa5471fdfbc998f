"""Turn lines and ruled tables into a report's parts, and join a table that spans two pages."""

from collections.abc import Iterator
from itertools import groupby

from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.cells.pdf.lines import Line, written
from pipeline.ingest.cells.pdf.page import Item, Ruled
from pipeline.ingest.cells.pdf.unruled_tables import parts_of, unwrapped
from pipeline.ingest.cells.reports.document import Part
from pipeline.ingest.notation.numbers import kind
from pipeline.vocabulary import mentions

_SAME_EDGE = 4  # points by which the columns of a table's two halves may differ


def parts_in(items: list[Item]) -> Iterator[Part]:
    last: Ruled | None = None
    for is_ruled, alike in groupby(items, key=lambda item: isinstance(item, Ruled)):
        own = list(alike)
        lines = [item for item in own if isinstance(item, list)]
        if not is_ruled and not (last and len(lines) == 1 and _says_continued(lines[0])):
            yield from [last.table] if last else []
            yield from parts_of(lines)
            last = None
        for ruled in (item for item in own if isinstance(item, Ruled)):
            if not (last and _append_if_continued(last, ruled)):
                yield from [last.table] if last else []
                last = ruled
    yield from [last.table] if last else []


def _says_continued(line: Line) -> bool:
    return mentions("continued", written(line))


def _append_if_continued(first: Ruled, rest: Ruled) -> bool:
    """Append ``rest`` to ``first`` if it continues it, less its header. Return whether it did."""
    ours, theirs = first.table, rest.table
    if len(first.edges) != len(rest.edges):
        return False
    shifts = [a - b for a, b in zip(first.edges, rest.edges, strict=True)]
    if max(shifts) - min(shifts) > _SAME_EDGE:
        return False
    same = [a == b for a, b in zip(ours.rows, theirs.rows, strict=False)]
    skipped = [*same, False].index(False)
    head = next(iter(theirs.rows[skipped:]), [])
    if not any(kind(cell) == "n" for cell in head[1:]):
        if 2 * sum(map(bool, head)) > len(head) or rest.top > first.top:
            return False
        # The page broke within a row.
        for at, cell in enumerate(head):
            halves = [as_typed(half) for half in (ours.rows[-1][at], cell) if half]
            ours.rows[-1][at] = unwrapped(halves)
        skipped += 1
    down = len(ours.rows) - skipped
    ours.merges += [(a + down, b, c + down, d) for a, b, c, d in theirs.merges if a >= skipped]
    ours.rows += theirs.rows[skipped:]
    return True
