"""An entry is one value, with its cell, its source and any fault that was found in it.

A fault travels with its value, and is reported only if the value is used in the end. So a setting
can replace a bad column, and a slip in the author's own results does not refuse the sheet.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Line
from pipeline.ingest.cells.grid import Position
from pipeline.ingest.notation.decimal_marks import Marks
from pipeline.ingest.settings.stated import Stated
from pipeline.inputs.readings import Array, Origin, address
from pipeline.messages.problems import Notice, Place
from pipeline.messages.text import Wording, text

ENTRY = np.dtype(
    [
        ("given", bool),
        ("number", float),
        ("word", object),
        ("step", float),  # one unit of the number's last digit
        ("row", np.int32),  # counted from 1, and 0 where there is no cell
        ("column", np.int32),
        ("source", object),
        ("fault", object),
        ("operand_row", np.int32),  # for a calculated value: its row in ``source.operands``
        ("term", object),  # for the guesser: the formula that gives the value's column
        ("line", np.int32),  # for the guesser: the value's index in that column
    ]
)
Entry = np.void
Entries = Array
"""An array of ENTRY, with a row for each run and a column for each repeat."""

_EMPTY = np.array((False, np.nan, "", np.nan, 0, 0, None, None, 0, None, 0), ENTRY)
_SAME_WITHIN = 2e-3  # rounding to three figures moves most numbers by less


@dataclass(frozen=True, eq=False)
class Source:
    """What the values of one formula, column, label or setting have in common."""

    place: Place
    origin: Origin
    typed: str
    """Its header, or its key in the settings."""
    names: tuple[str, ...]
    """The quantity. A column of the author's results lists each quantity that it may be."""
    unit: str | None = None
    liquid: str = ""
    marks: Marks | None = None
    """The decimal and thousands marks, or None if they must be inferred from the cells."""
    stated: Stated | None = None
    """Its entry in a settings file, if it is from one."""
    line: Line | None = None
    """The whole column that the guesser found. It decides how any part of it is read."""
    position: Position | None = None
    """The cell of a value that the guesser took out of a longer text."""
    doubt: Notice | None = None
    """The question to ask if its values are used."""
    operands: tuple["Entries", ...] = ()
    """What a calculated value was made from, with a row for each value."""
    operation: Callable[..., Array] | None = None
    """The function that was applied to the operands, if it worked cell by cell."""
    is_column: bool = False
    is_in_words: bool = False
    """Whether its cells may be texts with a number in them, such as "D = 26,6 mm"."""
    is_result: bool = False
    is_altered: bool = False
    """Whether these are a student's copies of official readings, and differ from them."""
    is_entry: bool = False
    """Whether it is a setting under ``[columns]``, which no wider setting overrules."""

    @property
    def formula(self) -> str:
        """The formula as the user typed it. A typed value and a guess have none."""
        return str(self.stated.value).strip() if self.stated and self.stated.formula else ""


def empty(runs: int, repeats: int = 1) -> Entries:
    return _EMPTY.reshape(1, 1).repeat(runs * repeats).reshape(runs, repeats)


def given(entries: Entries) -> Array:
    """Return a mask of the runs that have a value in any repeat."""
    marks = entries["given"]
    return marks[:, 0].copy() if marks.shape[1] == 1 else np.asarray(marks.any(axis=1))


def faulty(entries: Entries) -> Array:
    return entries["fault"].astype(bool)


def is_left_out(entries: Entries) -> Array:
    """Return a mask of the values left out on purpose. Their fault has the level "note"."""
    marked = faulty(entries) & entries["given"]
    if marked.any():
        marked[marked] = [notice.level == "note" for notice in entries["fault"][marked]]
    return marked


def only(entries: Entries, kept: Array) -> Entries:
    """Return a copy in which all is empty but the runs, or the single entries, of a mask."""
    return np.where(kept.reshape(len(entries), -1), entries, _EMPTY)


def mean(entries: Entries) -> Array:
    known = np.isfinite(entries["number"])
    with np.errstate(invalid="ignore"):
        return np.where(known, entries["number"], 0).sum(axis=1) / known.sum(axis=1)


def widened(entries: Entries, repeats: int) -> Entries:
    """Add empty columns, until there are this many repeats."""
    extra = repeats - entries.shape[1]
    return np.hstack([entries, empty(len(entries), extra)]) if extra > 0 else entries


def given_first(entries: Entries) -> Entries:
    """Move each run's values to the left, past its empty entries."""
    order = np.argsort(~(entries["given"] | faulty(entries)), axis=1, kind="stable")
    return np.take_along_axis(entries, order, axis=1)


def first_given(preferred: Entries | None, other: Entries) -> Entries:
    """Take each run from ``preferred``, or from ``other`` where only that has a value."""
    if preferred is None:
        return other
    repeats = max(preferred.shape[1], other.shape[1])
    fill = ~given(preferred) & (given(other) | (preferred["row"][:, 0] == 0))
    if not fill.any():
        return preferred
    filled = widened(preferred, repeats).copy()
    filled[fill] = widened(other, repeats)[fill]
    return filled


def first_source(entries: Entries) -> Source:
    return next(source for source in entries["source"].flat if source)


def place_of(entry: Entry) -> Place:
    place = entry["source"].place if entry["source"] else Place()
    return replace(place, cell=address(entry["row"], entry["column"])) if entry["row"] else place


def places_of(entry: Entry) -> list[Place]:
    """Return every cell that a value was calculated from."""
    if not (entry["source"] and entry["source"].operands):
        return [place_of(entry)] if entry["row"] else []
    used = (each for operand in entry["source"].operands for each in operand[entry["operand_row"]])
    return list(dict.fromkeys(place for each in used for place in places_of(each)))


def by_source(entries: Entries) -> Iterator[tuple[Source, Array]]:
    """Yield each source, with a mask of its entries."""
    sources = dict.fromkeys(entries["source"].ravel().tolist())
    for source in filter(None, sources):
        yield (
            source,
            entries["source"] == source if len(sources) > 1 else np.ones_like(entries, bool),
        )


def nearest_above(has_value: Array) -> Array:
    """Return, for each row, the nearest row at or above it that has a value, or -1."""
    return np.maximum.accumulate(np.where(has_value, np.arange(len(has_value)), -1))


def numbers_differ(ours: Array | float, theirs: Array | float) -> Array:
    """Return where two values are further apart than rounding would put them."""
    return ~np.isclose(ours, theirs, rtol=_SAME_WITHIN, atol=0)


def conflict_notice(name: str, used: Entry, other: Entry) -> Notice:
    def shown(entry: Entry) -> Wording:
        return entry["word"] or quantity(name).show(float(entry["number"]))

    reason = text(
        "runs.two_values",
        name=quantity(name).label,
        used=shown(used),
        source=used["source"].origin.text,
        other=shown(other),
        other_source=other["source"].origin.text,
    )
    return Notice(reason, place_of(other))
