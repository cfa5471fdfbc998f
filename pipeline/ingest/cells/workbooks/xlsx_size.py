"""Handle huge xlsx sheets by searching their bytes, which is much quicker than parsing them."""

import re
import zipfile
from collections.abc import Iterator

from pipeline.ingest.cells.grid import check_size, column_of
from pipeline.messages.problems import Place

_TAG = rb"\s*<(?:\w+:)?"
_FORMULA = _TAG + rb"f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)"
_HAS_VALUE = rb'"[^>/]*>(?:' + _FORMULA + rb")?" + _TAG + rb"(?:v(?: [^>/]*)?>[^<]|is\b)"
_FAR_RIGHT = re.compile(rb' r="([A-Z]{3})\d+' + _HAS_VALUE)
_LAST_FILLED = re.compile(rb'(?s:.*) r="[A-Z]+(\d+)' + _HAS_VALUE)
_NUMBERED_ROW = re.compile(_TAG + rb'row r="')
_CONTENT = (b"v>", b"is>", b"f>", b"sheetData")
_CHUNK_BYTES = 1 << 18
_LONGEST_ROW_BYTES = 1 << 23


def check(archive: zipfile.ZipFile, part: str, place: Place) -> None:
    """Refuse at once what is plainly past a limit. The rest is checked as it is read."""
    if archive.getinfo(part).file_size < _CHUNK_BYTES:
        return
    values = 0
    for chunk in _whole_rows(archive, part):
        tags = chunk.count(b"v>") + chunk.count(b"is>")
        if tags and (last := _LAST_FILLED.match(chunk)):
            values += tags // 2
            rightmost = max(_FAR_RIGHT.findall(chunk), default=b"A")
            check_size(place, int(last[1]), column_of(rightmost.decode()) + 1, values)


def without_blank_stretches(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """Yield a sheet's XML without its empty stretches. Borders can add a million empty rows."""
    for chunk in _whole_rows(archive, part):
        if not _NUMBERED_ROW.match(chunk) or any(sign in chunk for sign in _CONTENT):
            yield chunk


def _whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(part) as xml:
        while block := xml.read(_CHUNK_BYTES):
            whole, end, partial = block.rpartition(b"row>")
            if end or len(rest) > _LONGEST_ROW_BYTES:
                yield rest + whole + end
                rest = b""
            rest += partial
    yield rest
