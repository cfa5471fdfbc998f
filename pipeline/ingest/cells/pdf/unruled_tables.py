"""Find the tables that have no rules, by how their numbers line up."""

import re
from collections.abc import Iterator
from itertools import pairwise, product

from pipeline.ingest.cells.pdf.lines import Line, Word, written
from pipeline.ingest.cells.reports.document import Part, Table
from pipeline.ingest.notation.headers import interpret
from pipeline.ingest.notation.numbers import kind, parse
from pipeline.vocabulary import is_only, pattern

Span = tuple[float, float]
# These distances are in font sizes.
_CELL_GAP = 0.55  # a wider gap than a space separates two cells
_WITHIN_A_CELL = 1.3  # the lines of one cell are closer than this
_HEADER_GAP = 2.6  # a line that is further from a table does not belong to it
_NARROWEST_CHART = 12
_MOST_HEADER_LINES = 5
_MOST_BREAKS = 4  # in one cell. Each doubles the ways to join its lines.
# These lengths are in characters.
_FULL_LINE = 60  # a line of prose as long as this goes on in the next
_LONGEST_REST = 12  # of a cell that wraps onto another line
_LONGEST_LONE_HEADER = 25
_PROSE = re.compile(r"[^()[\]]{45}")  # no header is so long without a unit in brackets
_EQUATION = re.compile(r".{0,12}=|.{0,12}: ?[(\d]")
_CAPTION = re.compile(rf"{pattern('table')} ?\d", re.IGNORECASE)


def unwrapped(lines: list[str]) -> str:
    """Join a cell's lines. A break inside a number or a known word is closed without a space."""
    spaced = " ".join(lines)
    if not 1 < len(lines) <= _MOST_BREAKS + 1:
        return spaced
    if parse("".join(lines)) and kind("".join(lines)) == "n":
        return "".join(lines)
    for gaps in product((" ", ""), repeat=len(lines) - 1):
        whole = "".join(line + gap for line, gap in zip(lines, (*gaps, ""), strict=True))
        if interpret(whole) or is_only("regime", whole):
            return whole
    return re.sub(r"(?<=[a-z]{2})- (?=[a-z]{2})", "", spaced)


def phrases(line: Line) -> Line:
    """Join a line's words into cells. A wide gap separates cells, as does any between numbers."""
    found = line[:1]
    for last, word in pairwise(line):
        are_numbers = kind(last.text) == kind(word.text) == "n"
        if are_numbers or word.left - last.right > _CELL_GAP * word.size:
            found.append(word)
        else:
            found[-1] = found[-1].joined(word)
    return found


def is_row(cells: Line) -> bool:
    kinds = "".join(kind(cell.text) for cell in cells).replace("g", "")
    numbers = kinds.count("n") + kinds.count("u")
    has_working = any("=" in cell.text for cell in cells)
    return numbers > 1 and 2 * numbers >= len(kinds) and not has_working


def parts_of(lines: list[Line]) -> Iterator[Part]:
    """Yield consecutive lines as tables and paragraphs."""
    phrased = [phrases(line) for line in lines]
    done = start = 0
    while start < len(phrased):
        body, end = _body(phrased, start) if is_row(phrased[start]) else ([], start + 1)
        rows = [row[0] for row in body if is_row(row[0])]
        if len(rows) < 2 or _are_axes(rows):
            start = end
            continue
        columns = _columns(rows)
        may_head = start > done + 1 and len(phrased[start - 2]) > 2
        has_header = may_head and _is_header(phrased, start - 2, columns)
        if (
            has_header
            and _is_subheading(phrased[start - 1])
            and not _is_header(phrased, start - 1, columns)
        ):
            start, body = start - 1, [[phrased[start - 1]], *body]
        top = start
        while top > max(done, start - _MOST_HEADER_LINES) and _is_header(phrased, top - 1, columns):
            top -= 1
        yield from _paragraphs(phrased[done:top])
        yield _table(lines[top:start], body, columns)
        done = start = end
    yield from _paragraphs(phrased[done:])


def _are_axes(rows: list[Line]) -> bool:
    """Whether these are the scales at both sides of a chart: far apart, and falling evenly."""
    scales = ([parse(row[side].text) for row in rows if len(row) == 2] for side in (0, 1))
    falls = [{round(a.value - b.value, 9) for a, b in pairwise(filter(None, s))} for s in scales]
    is_wide = all(row[1].left - row[0].right > _NARROWEST_CHART * row[0].size for row in rows)
    return is_wide and all(len(steps) == 1 and min(steps) > 0 for steps in falls)


def _body(phrased: list[Line], start: int) -> tuple[list[list[Line]], int]:
    """Return each row's lines, and where the table ends. A header on a new page is skipped."""
    rows, full, end = [[phrased[start]]], phrased[start], start + 1
    header = list(map(written, phrased[max(start - _MOST_HEADER_LINES, 0) : start]))
    between: list[Line] = []  # these count only if another row follows
    for at in range(start + 1, len(phrased)):
        line = phrased[at]
        gap = abs(line[0].base - phrased[at - 1][0].base) / line[0].size
        if is_row(line) and (not between or _lines_up(line, full)):
            for each in between:
                rows += [[each]] if _is_subheading(each) else [[*rows.pop(), each]]
            rows, full, end, between = [*rows, [line]], line, at + 1, []
        elif written(line) in header and line[0].base < phrased[end - 1][0].base:
            continue
        elif gap > _HEADER_GAP or len(between) > 1:
            break
        elif not between and _is_short_row(line, full):
            rows, end = [*rows, [line]], at + 1
        elif not between and gap < _WITHIN_A_CELL and _is_wrapped(line, full):
            rows[-1].append(line)
            end = at + 1
        elif _is_subheading(line) or _is_wrapped(line, full):
            between.append(line)
        else:
            break
    return rows, end


def _one_under_another(line: Line, row: Line) -> list[tuple[str, str]]:
    """Pair each cell of a line with the text above it, if they all line up."""
    above = [[c for c in row if c.left < w.right and w.left < c.right] for w in line]
    if any(len(cells) != 1 for cells in above) or _CAPTION.match(written(line)):
        return []
    return [(cells[0].text, own.text) for cells, own in zip(above, line, strict=True)]


def _lines_up(line: Line, row: Line) -> bool:
    return 2 * sum(bool(_one_under_another([cell], row)) for cell in line) > len(line)


def _is_wrapped(line: Line, row: Line) -> bool:
    """Whether each of a line's cells may be the rest of the one above it."""
    pairs = _one_under_another(line, row)
    goes_on = (kind(above) != "n" or kind(above + own) in "nu" for above, own in pairs)
    is_short = len(line) < len(row) and all(len(own) < _LONGEST_REST for _, own in pairs)
    return bool(pairs) and is_short and all(goes_on)


def _is_short_row(line: Line, row: Line) -> bool:
    """Whether a line with few cells is a row, as that of a repeated timing is."""
    pairs = [] if "=" in written(line) else _one_under_another(line, row)
    numbers = [above + own for above, own in pairs if kind(own) == "n" and kind(above) in "ng"]
    return (len(line) == len(row) > 2 and bool(numbers)) or not all(map(parse, numbers))


def _is_subheading(line: Line) -> bool:
    """Whether a line is a short text on its own between two rows, such as "Pipe B"."""
    words = written(line)
    is_other = _CAPTION.match(words) or kind(words) != "t" or words.endswith(".")
    return len(line) == 1 and len(words) < _FULL_LINE and not is_other


def _columns(rows: list[Line]) -> list[Span]:
    """Return the columns' extents. The fullest rows set them, and others fill the gaps."""
    spans: list[Span] = []
    for row in sorted(rows, key=len, reverse=True):
        for cell in row:
            overlapping = [
                at for at, (a, b) in enumerate(spans) if a < cell.right and cell.left < b
            ]
            if len(overlapping) == 1:
                left, right = spans[overlapping[0]]
                spans[overlapping[0]] = min(left, cell.left), max(right, cell.right)
            elif not overlapping:
                spans.append((cell.left, cell.right))
    return sorted(spans)


def _nearest(word: Word, columns: list[Span]) -> int:
    gaps = [max(left - word.right, word.left - right) for left, right in columns]
    return gaps.index(min(gaps))


def _is_header(phrased: list[Line], at: int, columns: list[Span]) -> bool:
    """Whether a line is a header of the table below it."""
    line, words = phrased[at], written(phrased[at])
    # The last line of the page before counts as near. That of the text column beside does not.
    is_above = line[0].left < columns[-1][1] and columns[0][0] < line[-1].right
    is_near = is_above and phrased[at + 1][0].base - line[0].base < _HEADER_GAP * line[0].size
    if not is_near or _CAPTION.match(words) or (len(line) < 3 and re.search("[=:]", words)):
        return False
    is_section = len(line) < 3 and re.match(r"\d+(?:\.\d+)*\.? \w{3}", words)
    if is_section or any(_PROSE.search(phrase.text) for phrase in line):
        return False  # a heading, or prose
    if len(line) == 2 and kind(line[1].text) in "nu" and interpret(line[0].text).unit:
        return False  # a label and its value
    is_short = len(words) < _LONGEST_LONE_HEADER and words[-1] != "."
    return len(line) > 1 or (is_short and _nearest(line[0], columns) > 0)


def _table(header: list[Line], body: list[list[Line]], columns: list[Span]) -> Table:
    heads: list[list[str]] = [[] for _ in columns]
    for line in header:
        for at, words in _headings(line, columns):
            heads[at].append(words)
    rows: list[list[list[str]]] = [heads] if header else []
    for row in body:
        rows.append([[] for _ in columns])
        for line in row:
            placed: dict[int, list[str]] = {}
            for cell in line:
                at = 0 if _is_subheading(row[0]) else _nearest(cell, columns)
                placed.setdefault(at, []).append(cell.text)
            for at, pieces in placed.items():
                rows[-1][at].append(" ".join(pieces))
    return Table([[unwrapped(cell) for cell in row] for row in rows])


def _headings(line: Line, columns: list[Span]) -> Iterator[tuple[int, str]]:
    """Yield each header with its column. One header may span several, or two be a space apart."""
    phrased = phrases(line)
    for phrase in phrased:
        covered = [at for at, (a, b) in enumerate(columns) if a < phrase.right and phrase.left < b]
        if len(covered) < 2 or interpret(phrase.text):
            yield from ((at, phrase.text) for at in covered or [_nearest(phrase, columns)])
            continue
        own: dict[int, Line] = {}
        for word in (word for word in line if phrase.left <= word.left < phrase.right):
            at = max(own) if own and word.text[:1] in "([" else _nearest(word, columns)
            own.setdefault(at, []).append(word)
        yield from ((at, written(words)) for at, words in own.items())


def _paragraphs(phrased: list[Line]) -> Iterator[str]:
    """Yield paragraphs. A full line runs on into the next, so that no sentence is cut in two."""
    paragraph = ""
    for line in phrased:
        words = written(line)
        if len(line) == 2 and not re.search("[=:]", words):  # a label and its value
            words = f"{line[0].text}: {line[1].text}"
        if paragraph and (_CAPTION.match(words) or _EQUATION.match(words)):
            yield paragraph
            paragraph = ""
        paragraph += f" {words}"
        if len(words) < _FULL_LINE or words.endswith((".", ":")) or _EQUATION.match(words):
            yield paragraph
            paragraph = ""
    yield paragraph
