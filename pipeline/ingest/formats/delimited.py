"""Text files: csv with any separator, tsv, and columns aligned with spaces."""

import codecs
import csv
import io
import re
from contextlib import suppress
from itertools import islice

from pipeline.ingest.grid import MOST_COLUMNS, MOST_ROWS, Cell, Grid, as_cell, check_size
from pipeline.ingest.numbers import kind
from pipeline.problems import Place, refusal
from pipeline.text import text

_SEPARATORS = ("\t", ";", ",", "|")
_SAMPLE = 20_000  # characters
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
Span = tuple[int, int]


def decode(content: bytes, name: str) -> str:
    """Text with plain line ends, from UTF-8, UTF-16 or the Western Windows code page."""
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if not encoding and content.count(0, 0, 400) > len(content[:400]) / 4:
        encoding = (
            "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
        )
    try:
        decoded = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        decoded = content.decode("cp1252", errors="replace")
    if re.search("Â[°²³µ]|Ã˜|Î”|ï»¿", decoded):  # UTF-8 once opened as a code page, and saved
        with suppress(UnicodeError):
            decoded = decoded.encode("cp1252").decode("utf-8")
    decoded = decoded.lstrip("\ufeff").rstrip("\x1a\x00")
    if re.search("[\x00-\x08]", decoded):
        raise refusal(text("file.damaged"), Place(name))
    return decoded.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read(content: bytes, name: str) -> Grid:
    place = Place(name)
    decoded = decode(content, name).rstrip(" \n\t;,")
    check_size(place, decoded.count("\n") + 1)
    start = re.search(r"\d.*\d.*\d", decoded[: 50 * _SAMPLE])
    sample = decoded[: (start.start() if start else 0) + _SAMPLE].split("\n")[-MOST_COLUMNS:]
    if declared := re.match(r'"?sep=(.)"?\n', decoded):
        separator = declared[1]
    else:
        separator = max((*_SEPARATORS, " "), key=lambda mark: _numbers_found(sample, mark))
    if separator == " ":
        check_size(place, 1, max(len(line.split(None, MOST_COLUMNS)) for line in sample))
        return Grid(name, "", _aligned(decoded.split("\n"), name), separator=" ")
    widest = max(line.rstrip(separator).count(separator) for line in io.StringIO(decoded + "\n"))
    check_size(place, 1, widest + 1, decoded.count(separator))
    reader = csv.reader(io.StringIO(decoded), delimiter=separator, skipinitialspace=True)
    rows: list[list[Cell]] = []
    try:
        for row in islice(reader, MOST_ROWS):
            if any(cell.count("\n") > 1 and cell.count(separator) > 3 for cell in row):
                raise csv.Error  # an unclosed quote has swallowed the rows below it
            rows.append(list(map(as_cell, row)))
    except csv.Error:
        raise refusal(text("file.open_quote", line=len(rows) + 1), place) from None
    return Grid(name, "", rows, separator=separator)


def _numbers_found(lines: list[str], separator: str) -> int:
    """How well a separator parts the numbers, less the cells that it leaves run together."""
    score = 0
    for line in lines:
        cells = line.split() if separator == " " else line.replace('"', "").split(separator)
        if len(cells) > 1:
            for cell in cells[:MOST_COLUMNS]:
                score += 1 if kind(cell) in "nu" else -bool(re.search(r"\d[\s;|]+\d", cell))
    # Spaces win only where no true separator does nearly as well.
    return score // 2 if separator == " " else score


def _aligned(lines: list[str], name: str) -> list[list[Cell]]:
    """Cut lines at their spaces. In a row with an empty cell, the others' positions tell which."""
    cut = [_spans(line) for line in lines]
    rows: list[list[Cell]] = []
    columns: list[Span] = []
    for index, line in enumerate(lines):
        spans = cut[index]
        numbers = sum(kind(line[a:b]) != "t" for a, b in spans)
        if spans and not numbers:
            below = next((len(s) for s in cut[index + 1 : index + 4] if s and s != spans), 0)
            spans = _header_spans(line, spans, below)
        cells: list[Cell] = [line[a:b] for a, b in spans]
        if len(spans) >= len(columns) or (len(spans) == 1 and not numbers):
            columns = spans if len(spans) > 2 else columns
        elif spans:
            slots = [_slot(span, columns) for span in spans]
            if None not in slots and len(set(slots)) == len(slots):
                by_slot = dict(zip(slots, cells, strict=True))
                cells = [by_slot.get(slot) for slot in range(len(columns))]
            elif numbers > 1:
                raise refusal(text("file.short_line", line=index + 1), Place(name))
            elif len(spans) > 2:
                columns = spans
        rows.append(cells)
    return rows


def _spans(line: str) -> list[Span]:
    """Two spaces part cells. One does so only between numbers, or after a label before them."""
    spans = []
    for phrase in re.finditer(r"\S+(?: \S+)*", line):
        words = [word.span() for word in re.compile(r"\S+").finditer(line, *phrase.span())]
        tail = len(words)
        while tail and kind(line[slice(*words[tail - 1])]) != "t":
            tail -= 1
        if len(words) - tail < (3 if tail else 2):
            spans.append(phrase.span())
        else:
            spans += [(words[0][0], words[tail - 1][1])] * bool(tail) + words[tail:]
    return spans


def _header_spans(line: str, spans: list[Span], wanted: int) -> list[Span]:
    """Headers may be a single space apart: try each way to cut, for the count of the row below."""
    for pattern in (r"\S.*?(?:[)\]]|(?=  )|$)", r"\S+(?: [(\[].*?[)\]])?"):
        finer = [match.span() for match in re.finditer(pattern, line)]
        if len(spans) < wanted == len(finer):
            return finer
    return spans


def _slot(span: Span, columns: list[Span]) -> int | None:
    """The one column that a cell lines up with, on the left or on the right."""
    slots = [i for i, (a, b) in enumerate(columns) if a < span[1] and span[0] < b]
    return slots[0] if len(slots) == 1 else None
