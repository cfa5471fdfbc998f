"""The card over a sheet's cell or range: how it is read, and how to correct it or leave it out."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import as_typed, position_of
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.settings.parsing import cell_key
from pipeline.messages.problems import refusal
from pipeline.messages.text import localized, text
from pipeline.workbench.views.grid import Mark, qualified
from pipeline.workbench.views.marking import marked_window
from pipeline.workbench.views.sheet import Sheet


class Exclusion(NamedTuple):
    key: str
    """Its key under ``[exclude]``."""
    run: int
    """The run's number, or 0 for a single reading."""
    is_saved: bool
    """Whether the sheet's own settings leave it out, so that it can be put back."""


@dataclass(frozen=True)
class CellCard:
    sheet: str
    cells: str
    mark: Mark
    typed: str
    exclusions: list[Exclusion]
    correction: str
    """Its key under ``[corrected]``, if it has been corrected."""

    @property
    def is_range(self) -> bool:
        return ":" in self.cells


def cell_card(opened: Sheet, book: Book, sheet: str, cells: str) -> CellCard:
    first = cells.partition(":")[0]
    at = position_of(first) or (0, 0)
    mark = marked_window(opened.found, book, sheet, first).marks[at]
    typed = as_typed(book.grids[sheet].cell(*at))
    exclusions = [] if ":" in cells else _exclusions(opened.exclusions(), mark, sheet, first)
    correction = next(iter(_keys_naming(opened.corrections(), sheet, cells)), "")
    return CellCard(sheet, cells, mark, typed, exclusions, correction)


def _keys_naming(entries: dict[str, Any], sheet: str, cell: str) -> list[str]:
    """List the keys that name a cell, with its worksheet or without."""
    names = {cell_key(qualified(sheet, cell)), cell_key(cell)} - {None}
    return [key for key in entries if cell_key(key) in names]


def _exclusions(saved: dict[str, Any], mark: Mark, sheet: str, cell: str) -> list[Exclusion]:
    """List what can be put back from this cell's card, and then what can be left out."""
    by_run = {int(key): key for key in saved if key.isdecimal()}
    back = [Exclusion(by_run[run], run, True) for run in mark.runs if run in by_run]
    back += (Exclusion(key, 0, True) for key in _keys_naming(saved, sheet, cell))
    is_gone = "left-out" in mark.states
    runs = [] if is_gone else [Exclusion(str(r), r, False) for r in mark.runs if r not in by_run]
    is_reading = mark.kind == "reading" and "header" not in mark.states and not is_gone
    return [*back, *runs, *[Exclusion(qualified(sheet, cell), 0, False)] * is_reading]


def correction(opened: Sheet, sheet: str, cell: str, typed: str, lang: str) -> dict[str, Any]:
    """Make the settings that give a cell another value. Typing the original removes them."""
    grid, at = Book(opened.path).grids.get(sheet), position_of(cell)
    if not grid or not at:
        raise refusal(text("corrected.no_cell", cell=cell))
    original, number = as_typed(grid.cell(*at)), parse(typed)
    if number and number.ambiguous and number.mark != localized(".", lang):
        raise refusal(text("web.ambiguous", typed=typed))
    # A number is saved as one, so that it is read alike whichever decimal mark the sheet has.
    is_plain = number and not number.unit and number.mark in ("", ".", ",")
    value = number.value if number and is_plain else typed
    entries: dict[str, Any] = dict.fromkeys(_keys_naming(opened.corrections(), sheet, cell))
    if typed and typed != original:
        entries[qualified(sheet, cell)] = {"value": value, "was": original}
    return {"corrected": entries}
