"""Split text into columns that are aligned with spaces."""

import re

from pipeline.ingest.cells.grid import Cell
from pipeline.ingest.notation.numbers import kind
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import text

Span = tuple[int, int]

_WORD = re.compile(r"\S+")
_PHRASE = re.compile(r"\S+(?: \S+)*")
_HEADER_ENDING_IN_UNIT = re.compile(r"\S.*?(?:[)\]]|(?=  )|$)")
_ONE_WORD_HEADER = re.compile(r"\S+(?: [(\[].*?[)\]])?")
_FEWEST_COLUMNS = 3  # a line with two cells may be a label and its value
_FEWEST_AFTER_A_LABEL = 3  # fewer numbers may be a part of the label, as in "Pipe 1 1/2"


def split_lines(lines: list[str], place: Place) -> list[list[Cell]]:
    """Split lines into cells. In a row with an empty cell, positions show which one is empty."""
    all_spans = [_spans(line) for line in lines]
    rows: list[list[Cell]] = []
    columns: list[Span] = []
    for index, (line, spans) in enumerate(zip(lines, all_spans, strict=True)):
        numbers = sum(kind(line[start:end]) != "t" for start, end in spans)
        if spans and not numbers:
            spans = _header_spans(line, spans, below=all_spans[index + 1 : index + 4])
        cells: list[Cell] = [line[start:end] for start, end in spans]
        is_title = len(spans) == 1 and not numbers
        is_short = 0 < len(spans) < len(columns) and not is_title
        if is_short and (placed := _placed(cells, spans, columns)):
            cells = placed
        elif is_short and numbers > 1:
            raise refusal(text("file.short_line", line=index + 1), place)
        elif len(spans) >= _FEWEST_COLUMNS:
            columns = spans
        rows.append(cells)
    return rows


def _spans(line: str) -> list[Span]:
    """Find a line's cells. Two spaces always separate them, and one does between numbers."""
    spans = []
    for phrase in _PHRASE.finditer(line):
        label = list(_WORD.finditer(line, *phrase.span()))
        numbers = []
        while label and kind(label[-1][0]) != "t":
            numbers.append(label.pop().span())
        if len(numbers) < (_FEWEST_AFTER_A_LABEL if label else 2):
            spans.append(phrase.span())
            continue
        if label:
            spans.append((phrase.start(), label[-1].end()))
        spans += reversed(numbers)
    return spans


def _header_spans(line: str, spans: list[Span], below: list[list[Span]]) -> list[Span]:
    """Split headers that are one space apart, if that gives as many cells as the row below."""
    wanted = next((len(other) for other in below if other and other != spans), 0)
    for pattern in (_HEADER_ENDING_IN_UNIT, _ONE_WORD_HEADER):
        finer = [match.span() for match in pattern.finditer(line)]
        if len(spans) < wanted == len(finer):
            return finer
    return spans


def _placed(cells: list[Cell], spans: list[Span], columns: list[Span]) -> list[Cell] | None:
    """Put a short row's cells in their columns, or return None if they do not line up."""
    row: list[Cell] = [None] * len(columns)
    for cell, (start, end) in zip(cells, spans, strict=True):
        slots = [i for i, (left, right) in enumerate(columns) if left < end and start < right]
        if len(slots) != 1 or row[slots[0]] is not None:
            return None
        row[slots[0]] = cell
    return row
