"""Values in SI, each keeping its place and any fault found in it.

A fault travels with its value, and is reported only if the value is used in the end. So a setting
can correct a bad column, and a slip in the author's own working refuses nothing.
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
        ("term", object),  # these two are the guesser's, to write down what it has arranged
        ("line", np.int32),
    ]
)
Entry = np.void
Entries = Array
"""An array of ENTRY, with a row for each run and a column for each repeat."""

_EMPTY = np.array((False, np.nan, "", np.nan, 0, 0, None, None, 0, None, 0), ENTRY)
_SAME_WITHIN = 2e-3


@dataclass(frozen=True, eq=False)
class Source:
    """A formula, a column, a label or a setting: what its values have in common."""

    place: Place
    origin: Origin
    typed: str
    """Its header, or its key in the settings."""
    names: tuple[str, ...]
    """One quantity; or, for the author's own results, each that it may be."""
    unit: str | None = None
    liquid: str = ""
    marks: Marks | None = None
    """None where the cells themselves must show what the mark in 1,234 means."""
    stated: Stated | None = None
    """Its entry in a settings file, if it is from one."""
    line: Line | None = None
    """The whole column that the guesser found. A part of it is read as the whole is."""
    position: Position | None = None
    """The cell of a value that the guesser took out of a longer text."""
    doubt: Notice | None = None
    """The question to ask, should its values be used."""
    operands: tuple["Entries", ...] = ()
    """What a calculated value was made from, with a row for each value."""
    operation: Callable[..., Array] | None = None
    """What was done with those, where it was done cell by cell."""
    is_column: bool = False
    is_in_words: bool = False
    """Whether its cells may be texts with a number in them, such as "D = 26,6 mm"."""
    is_result: bool = False
    is_altered: bool = False
    is_entry: bool = False
    """Whether it is a setting for one column's runs, which no wider setting overrules."""

    @property
    def formula(self) -> str:
        """As the user typed it. Empty for a typed value, and for what the guesser found."""
        return str(self.stated.value).strip() if self.stated and self.stated.formula else ""


def empty(runs: int, repeats: int = 1) -> Entries:
    return _EMPTY.reshape(1, 1).repeat(runs * repeats).reshape(runs, repeats)


def copied(entries: Entries) -> Entries:
    """``copy`` first sets each object field to None, which takes four times as long."""
    return entries.repeat(1, axis=0)


def given(entries: Entries) -> Array:
    """Which runs have a value."""
    marks = entries["given"]
    return marks[:, 0].copy() if marks.shape[1] == 1 else np.asarray(marks.any(axis=1))


def faulty(entries: Entries) -> Array:
    return entries["fault"].astype(bool)


def is_left_out(entries: Entries) -> Array:
    """A value that is left out on purpose has a note for its fault."""
    marked = faulty(entries) & entries["given"]
    if marked.any():
        marked[marked] = [notice.level == "note" for notice in entries["fault"][marked]]
    return marked


def only(entries: Entries, kept: Array) -> Entries:
    """A copy that is empty but for some runs, or some single entries."""
    return np.where(kept.reshape(len(entries), -1), entries, _EMPTY)


def mean(entries: Entries) -> Array:
    known = np.isfinite(entries["number"])
    with np.errstate(invalid="ignore"):
        return np.where(known, entries["number"], 0).sum(axis=1) / known.sum(axis=1)


def widened(entries: Entries, repeats: int) -> Entries:
    extra = repeats - entries.shape[1]
    return np.hstack([entries, empty(len(entries), extra)]) if extra > 0 else entries


def given_first(entries: Entries) -> Entries:
    """Each run's values moved to the left, past its empty entries."""
    order = np.argsort(~(entries["given"] | faulty(entries)), axis=1, kind="stable")
    return np.take_along_axis(entries, order, axis=1)


def first_given(preferred: Entries | None, other: Entries) -> Entries:
    """Each run from the first that has it. Where neither has, the first's empty cell stays."""
    if preferred is None:
        return other
    repeats = max(preferred.shape[1], other.shape[1])
    fill = ~given(preferred) & (given(other) | (preferred["row"][:, 0] == 0))
    if not fill.any():
        return preferred
    filled = copied(widened(preferred, repeats))
    filled[fill] = widened(other, repeats)[fill]
    return filled


def first_source(entries: Entries) -> Source:
    return next(source for source in entries["source"].flat if source)


def place_of(entry: Entry) -> Place:
    place = entry["source"].place if entry["source"] else Place()
    return replace(place, cell=address(entry["row"], entry["column"])) if entry["row"] else place


def places_of(entry: Entry) -> list[Place]:
    """Every cell that went into a value."""
    if not (entry["source"] and entry["source"].operands):
        return [place_of(entry)] if entry["row"] else []
    used = (each for operand in entry["source"].operands for each in operand[entry["operand_row"]])
    return list(dict.fromkeys(place for each in used for place in places_of(each)))


def by_source(entries: Entries) -> Iterator[tuple[Source, Array]]:
    """Each source, with a mask of its entries."""
    sources = dict.fromkeys(entries["source"].ravel().tolist())
    for source in filter(None, sources):
        yield (
            source,
            entries["source"] == source if len(sources) > 1 else np.ones_like(entries, bool),
        )


def nearest_above(has_value: Array) -> Array:
    """For each row, the nearest at or above it that has a value; or -1."""
    return np.maximum.accumulate(np.where(has_value, np.arange(len(has_value)), -1))


def numbers_differ(ours: Array | float, theirs: Array | float) -> Array:
    """Where two statements of a value are further apart than rounding would put them."""
    return ~np.isclose(ours, theirs, rtol=_SAME_WITHIN, atol=0)


def two_values(name: str, used: Entry, other: Entry) -> Notice:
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
