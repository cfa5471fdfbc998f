"""Find the order of reading on a page that is set in two columns."""

from collections import Counter
from itertools import groupby, pairwise
from math import inf

from pipeline.ingest.cells.pdf.lines import Box, Line, Word
from pipeline.ingest.cells.pdf.unruled_tables import phrases

_SHORTEST_PROSE = 35  # characters without a wide gap, which a table's cell seldom has
_FEWEST_LINES = 4  # of prose in each column
_MIDDLE = (0.45, 0.6)  # of the text's width, where the second column may begin
_GUTTER = 4  # points before the second column


def regions(lines: list[Line]) -> list[Box]:
    """Return the regions to read in turn: the whole page, or its columns and full-width parts."""
    cut = [phrases(line) for line in lines]
    if (gutter := _gutter([phrase for line in cut for phrase in line])) is None:
        return [Box(-inf, -inf, inf, inf)]
    are_wide: list[bool] = []
    for line in cut:
        # A wide table may have a gap at the gutter. Below its caption, it goes on until prose does.
        goes_on = any(are_wide[-1:]) and not any(map(_is_prose, line))
        are_wide.append(goes_on or any(phrase.left < gutter < phrase.right for phrase in line))
    tops = [-inf, *((a[0].height + b[0].height) / 2 for a, b in pairwise(cut)), inf]
    found, at = list[Box](), 0
    for is_wide, alike in groupby(are_wide):
        start, at = at, at + len(list(alike))
        sides = (-inf, inf) if is_wide else (-inf, gutter, inf)
        found += (Box(left, tops[start], right, tops[at]) for left, right in pairwise(sides))
    return found


def _is_prose(phrase: Word) -> bool:
    return len(phrase.text) >= _SHORTEST_PROSE


def _gutter(cut: list[Word]) -> float | None:
    """Return the gap between two columns, where many lines of prose end and many others begin."""
    if not (prose := list(filter(_is_prose, cut))):
        return None
    left, right = min(each.left for each in prose), max(each.right for each in prose)
    low, high = (left + share * (right - left) for share in _MIDDLE)
    starts = Counter(round(each.left) for each in prose if low < each.left < high)
    for start, count in starts.most_common(1):
        if min(count, sum(each.right < start for each in prose)) >= _FEWEST_LINES:
            return start - _GUTTER
    return None
