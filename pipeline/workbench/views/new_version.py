"""A new version of a sheet gets the last version's settings, as far as they still fit."""

from pathlib import Path

from pipeline.files.retry import retried
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Cell, position_of
from pipeline.ingest.guess.same_rig import headers_in
from pipeline.messages.problems import Notice
from pipeline.messages.text import text
from pipeline.work_folder import settings_editing
from pipeline.work_folder.notices import tell
from pipeline.work_folder.outputs import locked, write_whole
from pipeline.workbench.views.sheet import Sheet


def carry_settings(out: Path, last: Path, path: Path) -> None:
    """Copy the settings, but no exclusion or correction of cells that have changed."""
    old = Sheet(out, last)
    if not old.settings_file.is_file() or not _share_most_headers(old.book, Sheet(out, path).book):
        return
    new = Sheet(out, path)  # a Sheet is read only once, and this one must see the copied settings
    with locked(out):
        write_whole(new.settings_file, retried(old.settings_file.read_bytes))
        tell(Notice(text("web.settings_carried", name=path.name, last=last.name), level="note"))
        if changed := [
            key
            for key in old.exclusions()
            if _excluded_cells(old, key) != _excluded_cells(new, key)
        ]:
            settings_editing.add_entries(new.settings_file, {"exclude": dict.fromkeys(changed)})
            tell(Notice(text("web.back_in", names=changed)))
        cells = old.corrections()
        books = [Book(last), Book(path)] if cells else []
        if retyped := [key for key in cells if _in_cell(books[0], key) != _in_cell(books[1], key)]:
            settings_editing.add_entries(new.settings_file, {"corrected": dict.fromkeys(retyped)})
            tell(Notice(text("pointing.corrections_dropped", names=retyped)))


def _share_most_headers(old: Book | None, new: Book | None) -> bool:
    ours, theirs = (set(headers_in(book)) if book else set() for book in (old, new))
    return 2 * len(ours & theirs) >= min(len(ours), len(theirs))


def _in_cell(book: Book, key: str) -> list[Cell]:
    name, _, cell = key.rpartition("!")
    own = (grid for title, grid in book.grids.items() if name.strip("'") in ("", title))
    return [grid.cell(*position_of(cell) or (-1, -1)) for grid in own]


def _excluded_cells(sheet: Sheet, key: str) -> list[Cell]:
    """Return the content of the cell, or of the run's readings, that an exclusion names."""
    grids, readings = sheet.book.grids if sheet.book else {}, sheet.found.readings
    if not key.isdecimal():
        return _in_cell(sheet.book, key) if sheet.book else []
    runs = (each for each in (readings.left_out if readings else ()) if each.run == int(key))
    places = (place for each in runs for place in each.cells)
    return [grids[place.sheet].cell(*position_of(place.cell) or (-1, -1)) for place in places]
