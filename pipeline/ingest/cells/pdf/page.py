"""Find a page's ruled tables and its other lines, from its letters and its rules."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import Any

from pipeline.ingest.cells.pdf.columns import regions
from pipeline.ingest.cells.pdf.letters import box_of
from pipeline.ingest.cells.pdf.lines import Box, Line, Word, lines_of, with_fractions, written
from pipeline.ingest.cells.pdf.unruled_tables import is_row, phrases, unwrapped
from pipeline.ingest.cells.reports.document import Table
from pipeline.ingest.notation.numbers import kind, parse

_MOST_RULES = 5000  # more are a drawing, in which the search for cells would take minutes
_LEAST_FILLED = 0.3  # of its cells. An emptier grid is a chart's.
_MOST_LINES_IN_A_CELL = 15  # more are a page's text within a frame
_LARGER = 1.3  # times a table's largest font. Sideways text above that is a watermark.
_NEAR = 3  # points within which rules meet, as in pdfplumber


@dataclass
class Ruled:
    table: Table
    top: float
    edges: list[float]


Item = Line | Ruled


def items_of(
    letters: Mapping[int, list[Word]], rules: list[Box], pictures: list[Line]
) -> list[Item]:
    """Return a page's tables and lines from the top down. ``letters`` are by quarter turns."""
    loose = {0: [], **letters}
    ruled: dict[int, list[Item]] = {turn: [] for turn in loose}
    for cells in _grids(rules) if letters and len(rules) < _MOST_RULES else ():
        inside = {turn: _inside(own, Box.around(cells).turned(turn)) for turn, own in loose.items()}
        turn = max(inside, key=lambda turn: sum(w.text.isdigit() for w in inside[turn]))
        if table := _ruled(cells, inside, turn):
            ruled[turn].append(table)
            taken = {id(letter) for own in inside.values() for letter in own}
            loose = {t: [w for w in own if id(w) not in taken] for t, own in loose.items()}
    found = _in_order(loose.pop(0), rules, [*ruled[0], *pictures])
    for turn, own in loose.items():
        items = _in_order(own, [rule.turned(turn) for rule in rules], ruled[turn])
        rows = sum(isinstance(item, list) and is_row(phrases(item)) for item in items)
        # Other turned text is the title of a chart's axis, or a stamp in the margin.
        if ruled[turn] or rows > 1 or len(own) > len(letters.get(0, ())):
            ends = (Box(w.left, w.base, w.right, w.base).turned(-turn) for w in letters[turn])
            top = Box.around(ends).top
            at = next((at for at, item in enumerate(found) if _top(item) > top), len(found))
            found[at:at] = items
    return found


def _in_order(letters: list[Word], rules: list[Box], others: list[Item]) -> list[Item]:
    letters = with_fractions(letters, rules)
    lines, found = lines_of(letters), []
    for box in (boxes := regions(lines)):
        own: list[Item] = [*(lines_of(_inside(letters, box)) if boxes[1:] else lines)]
        for item in others:
            left = item.edges[0] if isinstance(item, Ruled) else item[0].left
            own += [item] * (box.left <= left < box.right and box.top <= _top(item) < box.bottom)
        found += sorted(own, key=_top)
    return found


def _top(item: Item) -> float:
    return item.top if isinstance(item, Ruled) else item[0].height


def _grids(rules: list[Box]) -> Iterator[list[Box]]:
    """Yield the cells of each grid that the rules make, the largest grid first."""
    from pdfplumber import table

    def merged(boxes: list[Box]) -> list[dict[str, Any]]:
        edges = table.merge_edges(list(map(_as_edge, boxes)), _NEAR, _NEAR, _NEAR, _NEAR)
        return [edge for edge in edges if edge["width"] + edge["height"] >= _NEAR]

    rules = [rule for rule in rules if rule.width + rule.height >= 1]
    crossings = table.edges_to_intersections(merged(rules), _NEAR, _NEAR)
    # Many tables have rules between their cells, and none at their sides.
    joined = [set(map(box_of, edges["h"] + edges["v"])) for edges in crossings.values()]
    sides = [side for net in _networks(joined) if len(net) > 3 for side in Box.around(net).rules()]
    crossings = table.edges_to_intersections(merged(rules + sides), _NEAR, _NEAR)
    grids = table.cells_to_tables(table.intersections_to_cells(crossings))
    for grid in sorted(grids, key=len, reverse=True):
        yield [Box(*cell) for cell in grid]


def _as_edge(rule: Box) -> dict[str, Any]:
    """Return a rule in the form that pdfplumber's table finder takes."""
    sides = dict(zip(("x0", "top", "x1", "bottom"), rule, strict=True), doctop=rule.top)
    direction = "h" if rule.width > rule.height else "v"
    return sides | {"width": rule.width, "height": rule.height, "orientation": direction}


def _networks(joined: list[set[Box]]) -> list[set[Box]]:
    """Group the rules that meet one another, directly or through others."""
    nets: list[set[Box]] = []
    for rules in joined:
        touched = [net for net in nets if not net.isdisjoint(rules)]
        nets = [*(net for net in nets if net.isdisjoint(rules)), rules.union(*touched)]
    return nets


def _inside(letters: list[Word], box: Box) -> list[Word]:
    return list(filter(box.holds, letters))


def _ruled(cells: list[Box], letters: Mapping[int, list[Word]], turn: int) -> Ruled | None:
    """Return a grid's table, or None for a chart, a frame, or cells with several numbers."""
    boxes = [cell.turned(turn) for cell in cells]
    lefts, tops = (sorted({box[side] for box in boxes}) for side in (0, 1))
    table = Table([[""] * len(lefts) for _ in tops])
    spans = {(box.top, box.bottom) for box in boxes}
    bands = {span: _inside(letters[turn], Box(-inf, span[0], inf, span[1])) for span in spans}
    largest = _LARGER * max((letter.size for letter in letters[turn]), default=0)
    for box in (part for b in boxes for part in _split_row(b, lefts, bands[b.top, b.bottom])):
        lines = lines_of(_inside(bands[box.top, box.bottom], box))
        # The header of a narrow column may be written sideways.
        for other in letters.keys() - {turn}:
            upward = _inside(letters[other], box.turned(other - turn))
            lines = lines or lines_of([letter for letter in upward if letter.size < largest])
        if len(lines) > _MOST_LINES_IN_A_CELL or _has_several_numbers(lines):
            return None
        row, column = tops.index(box.top), lefts.index(box.left)
        table.rows[row][column] = unwrapped(list(map(written, lines)))
        last = sum(top < box.bottom for top in tops) - 1, sum(x < box.right for x in lefts) - 1
        if last != (row, column):
            table.merges.append((row, column, *last))
    filled = sum(bool(cell) for row in table.rows for cell in row)
    is_table = len(lefts) > 1 and filled >= max(_LEAST_FILLED * len(boxes), 2)
    return Ruled(table, tops[0], lefts) if is_table else None


def _split_row(box: Box, lefts: list[float], letters: list[Word]) -> list[Box]:
    """Split a row of numbers that has no upright rules at the columns of the other rows."""
    edges = [x for x in lefts if box.left <= x < box.right]
    if len(edges) > 1 and any(is_row(phrases(line)) for line in lines_of(_inside(letters, box))):
        return [box._replace(left=a, right=b) for a, b in pairwise([*edges, box.right])]
    return [box]


def _has_several_numbers(lines: list[Line]) -> bool:
    """Whether a cell has several numbers. One that wraps, or is typed 15 455, is only one."""
    typed = list(map(written, lines))
    stacked = sum(all(kind(word) == "n" for word in line.split()) for line in typed)
    side_by_side = any(is_row(phrases(line)) and not parse(written(line)) for line in lines)
    return side_by_side or stacked > 2 or (stacked == 2 and not parse("".join(typed)))
