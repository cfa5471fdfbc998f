"""Read a PDF file page by page, without its page numbers and running titles."""

import io
import logging
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from pipeline.ingest.cells.grid import Grid, too_large
from pipeline.ingest.cells.pdf.joining import parts_in
from pipeline.ingest.cells.pdf.letters import box_of, letters_of
from pipeline.ingest.cells.pdf.lines import Box, Word, written
from pipeline.ingest.cells.pdf.page import Item, Ruled, items_of
from pipeline.ingest.cells.pdf.unruled_tables import phrases
from pipeline.ingest.cells.reports.document import PICTURE, as_grids
from pipeline.ingest.notation.numbers import kind
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import text

MOST_PAGES = 300
_MARGIN = 0.12  # of a page's height, where its number and its running title stand
_SMALLEST_PICTURE = 40  # points. A smaller one is a bullet or a symbol.
_MOST_TITLE_PARTS = 3  # a running title has a left, a middle and a right part at most
_PAGE_NUMBER = re.compile(r"(?i)\W*(?:page |hal\w* )?0(?: \w+ 0)?\W*")  # with 0 for any number


def read(content: bytes, name: str) -> list[Grid]:
    import pdfplumber

    logging.getLogger("pdfminer").setLevel(logging.CRITICAL)  # it remarks on every odd font
    pages = []
    with pdfplumber.open(io.BytesIO(content)) as file:
        if len(file.pages) > MOST_PAGES:
            raise too_large(Place(name), "pages", MOST_PAGES)
        for page in file.pages:
            pages.append((_items(page), float(page.height)))
            page.close()
    found = list(_without_margins(pages))
    if all(isinstance(item, list) and written(item) == PICTURE for item in found):
        raise refusal(text("file.scan"), Place(name))
    return as_grids(parts_in(found), name)


def _items(page: Any) -> list[Item]:
    pictures = [
        [Word(PICTURE, image["x0"], image["x1"], image["top"] + 10, 10)]
        for image in page.images
        if min(image["width"], image["height"]) > _SMALLEST_PICTURE
    ]
    return items_of(letters_of(page.chars), list(_rules(page)), pictures)


def _rules(page: Any) -> Iterator[Box]:
    cell, shade = Box(0, 0, 0, 0), None
    for drawn in page.rects:
        box, colour = box_of(drawn), drawn["non_stroking_color"]
        # Word shades a cell, and then each of its lines again within the cell's margins.
        sticks_out = max(abs(a - b) for a, b in zip(Box.around([cell, box]), cell, strict=True))
        if drawn["stroke"] or colour != shade or sticks_out > 1:
            yield from box.rules()
            cell, shade = (box, colour) if box.rules()[1:] else (cell, shade)
    for box in map(box_of, [*page.lines, *page.curve_edges]):
        yield from box.rules() if len(box.rules()) == 1 else ()


def _without_margins(pages: list[tuple[list[Item], float]]) -> Iterator[Item]:
    """Drop page numbers and running titles, which would split a table that spans two pages."""

    def margin_text(item: Item, height: float) -> str:
        if isinstance(item, Ruled) or _MARGIN < abs(item[0].height) / height < 1 - _MARGIN:
            return ""
        cells = phrases(item)
        is_data = len(cells) > _MOST_TITLE_PARTS or sum(kind(c.text) in "nu" for c in cells) > 1
        return "" if is_data or "=" in written(item) else re.sub(r"\d+", "0", written(item))

    margins = [[margin_text(item, height) for item in items] for items, height in pages]
    counts = Counter(each for page in margins for each in {*page[:2], *page[-2:]} if each)
    for (items, _), page in zip(pages, margins, strict=True):
        for item, each in zip(items, page, strict=True):
            is_running = counts[each] > max(len(pages) / 2, 1) and PICTURE not in each
            if not is_running and not _PAGE_NUMBER.fullmatch(each):
                yield item
