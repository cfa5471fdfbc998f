"""Find the lines and cells that their author has left out, by striking them or by a remark."""

import re
from collections.abc import Iterator

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.guess.sheet_map import TableMap
from pipeline.ingest.guess.table_guess import Context
from pipeline.inputs.readings import address
from pipeline.messages.problems import Notice
from pipeline.messages.text import Wording, printable, text
from pipeline.vocabulary import mentions, pattern, plain, words

_VERDICT = re.compile(
    rf"(?:{pattern('a_run')} )*{pattern('left_out')}(?: {pattern('because')} .*)?"
)
_COLUMNS_BESIDE = 3  # to the right of a table, in which a remark is looked for
_LONGEST_REMARK = 120  # characters, which the report quotes


def crossed_out(table: TableMap, context: Context) -> dict[str, Wording]:
    """Return the reason for each line or cell that is left out, by its name or address."""
    return dict([*_struck(table, context), *_remarked(table, context)])


def _struck(table: TableMap, context: Context) -> Iterator[tuple[str, Wording]]:
    """Yield each struck reading, or its whole line if its name or all its readings are struck."""
    grid, why = context.book.grids[table.sheet], text("why.struck")
    inputs = [column for column in table.columns if column.role == "input"]
    readings = [column.line for column in inputs if quantity(column.names[0]).role == "reading"]
    names = [column.line for column in inputs if column.names == ("run",)]
    for line in table.lines if grid.struck else ():
        cells = [table.position(column, line) for column in readings]
        filled = [at for at in cells if grid.cell(*at) is not None]
        struck = [at for at in filled if at in grid.struck]
        is_name_struck = any(table.position(column, line) in grid.struck for column in names)
        if is_name_struck or (struck and struck == filled):
            yield table.line_name(line), why
        else:
            yield from ((address(row + 1, column + 1), why) for row, column in struck)


def _remarked(table: TableMap, context: Context) -> Iterator[tuple[str, Wording]]:
    """Yield each line with a remark such as "dibuang" (discarded) as a phrase of its own.

    The word inside another phrase, as in "udara dibuang dulu" (air bled first), gets a warning.
    """
    grid, kinds = context.book.grids[table.sheet], context.book.kinds[table.sheet]
    first, last = table.columns[0].line, table.columns[-1].line
    if table.sideways:
        return
    for line in (line for line in table.lines if "t" in kinds[line]):
        for found in re.finditer("t", kinds[line][first : last + 1 + _COLUMNS_BESIDE]):
            at = line, first + found.start()
            remark = printable(as_typed(grid.cell(*at)))[:_LONGEST_REMARK]
            if not mentions("left_out", remark):
                continue
            phrases = [phrase.strip() for phrase in re.split(r"[,;:()!.–—-]", plain(remark))]
            is_denied = mentions("negation", words("left_out").sub("", plain(remark)))
            if any(_VERDICT.fullmatch(phrase) for phrase in phrases):
                yield table.line_name(line), remark
            elif not is_denied:
                what = text("table.doubtful_remark", remark=remark)
                context.notices.append(Notice(what, grid.place(*at)))
