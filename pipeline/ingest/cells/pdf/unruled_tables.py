"""Tables without rules, found by how their numbers line up."""

import re
from collections.abc import Iterator
from itertools import pairwise, product

from pipeline.ingest.cells.pdf.lines import Line, Word, written
from pipeline.ingest.cells.reports.document import Part, Table
from pipeline.ingest.notation.headers import interpret
from pipeline.ingest.notation.numbers import kind, parse
from pipeline.vocabulary import is_only, pattern

Span = tuple[float, float]
# Distances are in units of the size of the type.
_CELL_GAP, _WITHIN_A_CELL, _HEADER_GAP, _NARROWEST_CHART = 0.55, 1.3, 2.6, 12
_MOST_HEADER_LINES, _MOST_BREAKS = 5, 4
_FULL_LINE, _LONGEST_REST = 60, 12  # characters
_EQUATION = re.compile(r".{0,12}=|.{0,12}: ?[(\d]")
_CAPTION = re.compile(rf"{pattern('table')} ?\d", re.IGNORECASE)


def unwrapped(lines: list[str]) -> str:
    """A narrow cell breaks words and numbers anywhere. Close the breaks that then make sense."""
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
    """A wide gap parts cells, and so does any between two numbers."""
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
    """Lines that follow one another, as tables and paragraphs."""
    cut = [phrases(line) for line in lines]
    done = start = 0
    while start < len(cut):
        body, end = _body(cut, start) if is_row(cut[start]) else ([], start + 1)
        rows = [row[0] for row in body if is_row(row[0])]
        if len(rows) < 2 or _are_axes(rows):
            start = end
            continue
        columns = _columns(rows)
        has_header = (
            start > done + 1 and len(cut[start - 2]) > 2 and _heads(cut, start - 2, columns)
        )
        if has_header and _is_subheading(cut[start - 1]) and not _heads(cut, start - 1, columns):
            start, body = start - 1, [[cut[start - 1]], *body]
        top = start
        while top > max(done, start - _MOST_HEADER_LINES) and _heads(cut, top - 1, columns):
            top -= 1
        yield from _paragraphs(cut[done:top])
        yield _table(lines[top:start], body, columns)
        done = start = end
    yield from _paragraphs(cut[done:])


def _are_axes(rows: list[Line]) -> bool:
    """Whether these are the scales at both sides of a chart: far apart, and falling evenly."""
    scales = ([parse(row[side].text) for row in rows if len(row) == 2] for side in (0, 1))
    falls = [{round(a.value - b.value, 9) for a, b in pairwise(filter(None, s))} for s in scales]
    is_wide = all(row[1].left - row[0].right > _NARROWEST_CHART * row[0].size for row in rows)
    return is_wide and all(len(steps) == 1 and min(steps) > 0 for steps in falls)


def _body(cut: list[Line], start: int) -> tuple[list[list[Line]], int]:
    """The lines of each row, and where they end. A new page may repeat the header among them."""
    rows, full, end = [[cut[start]]], cut[start], start + 1
    header = list(map(written, cut[max(start - _MOST_HEADER_LINES, 0) : start]))
    between: list[Line] = []  # these count only if another row follows
    for at in range(start + 1, len(cut)):
        line = cut[at]
        gap = abs(line[0].base - cut[at - 1][0].base) / line[0].size
        if is_row(line) and (not between or _lines_up(line, full)):
            for each in between:
                rows += [[each]] if _is_subheading(each) else [[*rows.pop(), each]]
            rows, full, end, between = [*rows, [line]], line, at + 1, []
        elif written(line) in header and line[0].base < cut[end - 1][0].base:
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
    """The text above each of a line's cells, and its own. Nothing if they do not line up."""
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
    """As a repeated timing is: its one number stands under another, and cannot be its end."""
    pairs = [] if "=" in written(line) else _one_under_another(line, row)
    numbers = [above + own for above, own in pairs if kind(own) == "n" and kind(above) in "ng"]
    return (len(line) == len(row) > 2 and bool(numbers)) or not all(map(parse, numbers))


def _is_subheading(line: Line) -> bool:
    """As "Pipe B" is, alone on its line between two rows."""
    words = written(line)
    is_other = _CAPTION.match(words) or kind(words) != "t" or words.endswith(".")
    return len(line) == 1 and len(words) < _FULL_LINE and not is_other


def _columns(rows: list[Line]) -> list[Span]:
    """The fullest rows set the columns, and the others add those that these leave empty."""
    spans: list[Span] = []
    for row in sorted(rows, key=len, reverse=True):
        for cell in row:
            met = [at for at, (a, b) in enumerate(spans) if a < cell.right and cell.left < b]
            if len(met) == 1:
                left, right = spans[met[0]]
                spans[met[0]] = min(left, cell.left), max(right, cell.right)
            elif not met:
                spans.append((cell.left, cell.right))
    return sorted(spans)


def _nearest(word: Word, columns: list[Span]) -> int:
    gaps = [max(left - word.right, word.left - right) for left, right in columns]
    return gaps.index(min(gaps))


def _heads(cut: list[Line], at: int, columns: list[Span]) -> bool:
    line, words = cut[at], written(cut[at])
    # The end of the last page is near too, but not that of the column beside this one.
    is_above = line[0].left < columns[-1][1] and columns[0][0] < line[-1].right
    is_near = is_above and cut[at + 1][0].base - line[0].base < _HEADER_GAP * line[0].size
    if not is_near or _CAPTION.match(words) or (len(line) < 3 and re.search("[=:]", words)):
        return False
    is_section = len(line) < 3 and re.match(r"\d+(?:\.\d+)*\.? \w{3}", words)
    if is_section or any(re.search(r"[^()[\]]{45}", phrase.text) for phrase in line):
        return False  # a heading, or prose
    if len(line) == 2 and kind(line[1].text) in "nu" and interpret(line[0].text).unit:
        return False  # a label and its value
    return len(line) > 1 or (
        len(words) < 25 and words[-1] != "." and _nearest(line[0], columns) > 0
    )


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
    """Headers may be a mere space apart. One that spans its columns alone heads each of them."""
    cut = phrases(line)
    for phrase in cut:
        covered = [at for at, (a, b) in enumerate(columns) if a < phrase.right and phrase.left < b]
        if len(covered) < 2 or interpret(phrase.text):
            yield from ((at, phrase.text) for at in covered or [_nearest(phrase, columns)])
            continue
        own: dict[int, Line] = {}
        for word in (word for word in line if phrase.left <= word.left < phrase.right):
            at = max(own) if own and word.text[:1] in "([" else _nearest(word, columns)
            own.setdefault(at, []).append(word)
        yield from ((at, written(words)) for at, words in own.items())


def _paragraphs(cut: list[Line]) -> Iterator[str]:
    """A full line of prose runs on into the next, so that no sentence is cut in two."""
    paragraph = ""
    for line in cut:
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
