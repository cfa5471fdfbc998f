"""Turn a report's tables and prose into grids, whether it came as Word, OpenDocument or PDF."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from pipeline.ingest.cells.grid import Cell, Grid, as_cell, check_size
from pipeline.messages.problems import Place
from pipeline.vocabulary import pattern

PICTURE = "\ufffc"
"""This stands in the text for a picture, or for an object that cannot be read."""
OLD_EQUATION = "\ufffb"
"""This follows the picture of an equation from Equation Editor 3 or MathType."""
_CAPTION = re.compile(rf"\s*(?:{pattern('continued')} )?{pattern('table')}(?![a-z])", re.IGNORECASE)
_WORKING = re.compile(r"^\s*=|=.*=|=.*\d ?[×*·/+] ?\(?(?!10)\d")
_SENTENCE_END = re.compile(r"(?<=[^\s.]{3}\.) +(?=[A-Z][a-z]* [a-z])")
_MOST_CAPTION_LINES, _LONGEST_CAPTION = 2, 150
_RAISED = re.compile("\x01([^\x01\x02]*)\x02")


@dataclass(eq=False)
class Prose(Grid):
    """All that stands outside a report's tables, a sentence to a row."""

    pictures: int = 0
    old_equations: int = 0
    pictured_tables: list[str] = field(default_factory=list)
    """The captions of the tables that are only pictures."""


@dataclass
class Table:
    rows: list[list[Cell]] = field(default_factory=list)
    merges: list[tuple[int, int, int, int]] = field(default_factory=list)
    struck: set[tuple[int, int]] = field(default_factory=set)


Part = str | Table


def raised(words: str) -> str:
    """Mark a superscript, which may come in several pieces. ``with_powers`` writes it out."""
    return f"\x01{words}\x02"


def with_powers(line: str) -> str:
    """Write the marked superscripts as powers or degree signs, and drop footnote marks."""

    def written(match: re.Match[str]) -> str:
        words = match[1].strip()
        after = " " * match[1].endswith(" ")
        if words in ("o", "0") and not match.string[: match.start()].endswith("10"):
            return "°" + after
        if not any(map(str.isnumeric, words)):
            return "" if re.fullmatch(r"[a-d*†]\)?", words) else match[1]  # a footnote's mark
        return (f"^{words}" if re.fullmatch(r"[-−–]?\d+", words) else f"^({words})") + after

    return re.sub("[\x01\x02]", "", _RAISED.sub(written, line.replace("\x02\x01", "")))


def as_grids(parts: Iterable[Part], name: str) -> list[Grid]:
    """Return a grid for each table, with its caption above it, and a last one for the prose."""
    grids: list[Grid] = []
    prose = Prose(name, "Text", [])
    lines: list[str] = []
    for part in parts:
        if isinstance(part, str):
            lines += filter(None, map(str.strip, part.splitlines()))
            continue
        start = _caption_start(lines)
        grids.append(_as_grid(part, lines[start:], Place(name, f"Table {len(grids) + 1}")))
        _add_prose(prose, lines[:start])
        lines = []
    _add_prose(prose, lines)
    return [*grids, prose]


def _caption_start(lines: list[str]) -> int:
    """Return where a table's caption begins among the lines above it.

    It begins at "Table 4.2", or else after the last picture or line of arithmetic.
    """
    start = len(lines)
    while start > max(len(lines) - _MOST_CAPTION_LINES, 0):
        line = lines[start - 1]
        if PICTURE in line or (_WORKING.search(line) and not _is_labels(line)):
            break
        start -= 1
        if _CAPTION.match(line):
            break
    return start


def _is_labels(line: str) -> bool:
    """Whether a line only lists values, as "D = 13 mm, L = 1.4 m" does."""
    return not any(map(_WORKING.search, re.split(r"[,;] |\t|  ", line)))


def _add_prose(prose: Prose, lines: list[str]) -> None:
    for before, line in zip(["", *lines], lines, strict=False):
        prose.pictures += line.count(PICTURE)
        prose.old_equations += line.count(OLD_EQUATION)
        words = _without_pictures(line)
        if PICTURE in line and (caption := next(filter(_is_caption, (words, before)), "")):
            prose.pictured_tables.append(_without_pictures(caption))
        prose.rows += [[sentence] for sentence in _SENTENCE_END.split(words) if sentence]
    check_size(Place(prose.file, prose.sheet), len(prose.rows))


def _without_pictures(line: str) -> str:
    return line.replace(PICTURE, "").replace(OLD_EQUATION, "").strip()


def _is_caption(line: str) -> bool:
    return bool(_CAPTION.match(line)) and len(line) < _LONGEST_CAPTION


def _as_grid(table: Table, caption: list[str], place: Place) -> Grid:
    rows: list[list[Cell]] = [[line] for line in caption]
    rows.append([])
    top = len(rows)
    rows += (
        [as_cell(_without_pictures(cell)) if type(cell) is str else cell for cell in row]
        for row in table.rows
    )
    check_size(place, len(rows), max(map(len, rows)), sum(map(len, rows)))
    merges = [(first + top, left, last + top, right) for first, left, last, right in table.merges]
    struck = {(row + top, column) for row, column in table.struck}
    return Grid(place.file, place.sheet, rows, merges, struck=struck)
