"""Text files: csv with any separator, tsv, and columns aligned with spaces."""

import codecs
import csv
import re
from contextlib import suppress
from itertools import islice

from pipeline.ingest.formats import aligned
from pipeline.ingest.grid import MOST_COLUMNS, MOST_ROWS, Cell, Grid, as_cell, check_size
from pipeline.ingest.numbers import kind
from pipeline.problems import Place, refusal
from pipeline.text import text

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE_LINES = 300
_SAMPLE_WIDTH = 300
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECODED_TWICE = ("Â°", "Â²", "Â³", "Âµ", "Ã˜", "Î”", "ï»¿")
"""What UTF-8 becomes when it is opened as a code page, and saved again."""
_BINARY_CONTROLS = "\0\1\2\3\4\5\6\7\b"


def decode(content: bytes, name: str) -> str:
    """Text with plain line ends, from UTF-8, UTF-16 or the Western Windows code page."""
    try:
        decoded = content.decode(_encoding(content))
    except UnicodeDecodeError:
        decoded = content.decode("cp1252", errors="replace")
    if any(sign in decoded for sign in _DECODED_TWICE):
        with suppress(UnicodeError):
            decoded = decoded.encode("cp1252").decode("utf-8")
    decoded = decoded.lstrip("\ufeff").rstrip("\x1a\x00")
    if any(control in decoded for control in _BINARY_CONTROLS):
        raise refusal(text("file.damaged"), Place(name))
    return decoded.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) > len(start) / 4:  # in UTF-16, every other byte of Latin text is zero
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


def read(content: bytes, name: str) -> Grid:
    place = Place(name)
    lines = decode(content, name).rstrip(" \n\t;,").split("\n", MOST_ROWS)
    check_size(place, len(lines))
    separator = _separator(lines)
    if separator == " ":
        widths = [len(line.split(None, MOST_COLUMNS)) for line in lines]
    else:
        widths = [line.rstrip(separator).count(separator) + 1 for line in lines]
    check_size(place, len(lines), max(widths), sum(widths))
    rows = aligned.cut(lines, place) if separator == " " else _separated(lines, separator, place)
    return Grid(name, "", rows, separator=separator)


def _separator(lines: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        return declared[1]
    starts = (line[:_SAMPLE_WIDTH] for line in lines)
    numeric = (line for line in starts if re.search(r"\d\D+\d", line))
    sample = list(islice(numeric, _SAMPLE_LINES))
    return max(_SEPARATORS, key=lambda separator: _numbers_found(sample, separator))


def _numbers_found(lines: list[str], separator: str) -> int:
    """How well a separator parts the numbers, less the cells that it leaves run together."""
    score = 0
    for line in lines:
        cells = line.split() if separator == " " else line.replace('"', "").split(separator)
        if len(cells) < 2:
            continue
        for cell in cells:
            if kind(cell) in "nu":
                score += 1
            elif re.search(r"\d[\s;|]+\d", cell):
                score -= 1
    # Spaces win only where no true separator does nearly as well.
    return score // 2 if separator == " " else score


def _separated(lines: list[str], separator: str, place: Place) -> list[list[Cell]]:
    def swallows_rows(cell: str) -> bool:
        return cell.count("\n") > 1 and cell.count(separator) > 3

    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows: list[list[Cell]] = []
    with suppress(csv.Error):
        for row in reader:
            if any(map(swallows_rows, row)):
                break
            rows.append([as_cell(cell) for cell in row[:MOST_COLUMNS]])
        else:
            return rows
    raise refusal(text("file.open_quote", line=len(rows) + 1), place)
