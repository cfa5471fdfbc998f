"""Lines and cells that their author has left out: struck through, or remarked on."""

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
_COLUMNS_BESIDE = 3
_LONGEST_REMARK = 120


def crossed_out(table: TableMap, context: Context) -> dict[str, Wording]:
    return dict([*_struck(table, context), *_remarked(table, context)])


def _struck(table: TableMap, context: Context) -> Iterator[tuple[str, Wording]]:
    grid = context.book.grids[table.sheet]
    inputs = [c for c in table.columns if c.role == "input"]
    readings = [c.line for c in inputs if quantity(c.names[0]).role == "reading"]
    for line in table.lines if grid.struck else ():
        cells = [table.position(column, line) for column in readings]
        filled = [at for at in cells if grid.cell(*at) is not None]
        struck = [at for at in filled if at in grid.struck]
        is_named = any(
            table.position(c.line, line) in grid.struck for c in inputs if c.names == ("run",)
        )
        if is_named or (struck and struck == filled):
            yield table.line_name(line), text("why.struck")
        else:
            yield from (
                (address(row + 1, column + 1), text("why.struck")) for row, column in struck
            )


def _remarked(table: TableMap, context: Context) -> Iterator[tuple[str, Wording]]:
    """A remark counts if a phrase of it says only that. "Udara dibuang dulu" is asked about."""
    grid, kinds = context.book.grids[table.sheet], context.book.kinds[table.sheet]
    first, last = table.columns[0].line, table.columns[-1].line
    for line in () if table.sideways else table.lines:
        for found in (
            re.finditer("t", kinds[line][first : last + 1 + _COLUMNS_BESIDE])
            if "t" in kinds[line]
            else ()
        ):
            at = line, first + found.start()
            remark = printable(as_typed(grid.cell(*at)))[:_LONGEST_REMARK]
            if not mentions("left_out", remark):
                continue
            phrases = [phrase.strip() for phrase in re.split(r"[,;:()!.–—-]", plain(remark))]
            is_denied = mentions("negation", words("left_out").sub("", plain(remark)))
            if any(_VERDICT.fullmatch(phrase) for phrase in phrases):
                yield table.line_name(line), remark
            elif not is_denied:
                context.notices.append(
                    Notice(text("table.doubtful_remark", remark=remark), grid.place(*at))
                )
