"""Read text files: csv with any separator, tsv, and columns aligned with spaces."""

import csv
import re
from contextlib import suppress
from functools import cache
from itertools import islice

from pipeline.ingest.cells.grid import MOST_COLUMNS, MOST_ROWS, Cell, Grid, as_cell, check_size
from pipeline.ingest.cells.plain_text import aligned
from pipeline.ingest.cells.plain_text.encodings import decode
from pipeline.ingest.notation.numbers import kind
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import text

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE_LINES, _SAMPLE_WIDTH = 300, 300  # enough to show the separator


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
    rows = (
        aligned.split_lines(lines, place)
        if separator == " "
        else _split_at(lines, separator, place)
    )
    return Grid(name, "", rows, separator=separator)


def _separator(lines: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        return declared[1]
    starts = (line[:_SAMPLE_WIDTH] for line in lines)
    numeric = (line for line in starts if re.search(r"\d\D+\d", line))
    sample = list(islice(numeric, _SAMPLE_LINES))
    return max(_SEPARATORS, key=lambda separator: _numbers_found(sample, separator))


def _numbers_found(lines: list[str], separator: str) -> int:
    """Score a separator: the numbers that it sets apart, less those that it leaves joined."""
    score = 0
    for line in lines:
        cells = line.split() if separator == " " else line.replace('"', "").split(separator)
        if len(cells) < 2:
            continue
        for cell in cells:
            if kind(cell) in "nu":
                score += 1
            elif re.search(r"\d[\s;|]+\d|\d[;|\t].*[;|\t]\d", cell):
                score -= 1
    # Spaces win only where no true separator does nearly as well.
    return score // 2 if separator == " " else score


def _split_at(lines: list[str], separator: str, place: Place) -> list[list[Cell]]:
    def swallows_rows(cell: str) -> bool:
        """Whether a quote was left open, so that a cell took in whole rows."""
        return cell.count("\n") > 1 and cell.count(separator) > 3

    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows: list[list[Cell]] = []
    cell_of = cache(as_cell)  # equal texts then share their memory
    with suppress(csv.Error):
        for row in reader:
            if reader.line_num > len(rows) + 1 and any(map(swallows_rows, row)):
                break
            rows.append(list(map(cell_of, row[:MOST_COLUMNS])))
        else:
            return rows
    raise refusal(text("file.open_quote", line=len(rows) + 1), place)
