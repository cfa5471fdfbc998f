"""A column or a single value of a key or a submission, with its header."""

import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from pipeline.checker.tables.cell_findings import place_at
from pipeline.checker.tables.regimes import regime_of
from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import Cell, Grid, Position, Uncomputed, as_typed
from pipeline.ingest.notation.headers import BRACKETS, interpret, lone_unit, to_si, without_unit
from pipeline.ingest.notation.spellings import Meaning
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.inputs.readings import Array
from pipeline.messages.problems import Place
from pipeline.messages.text import printable
from pipeline.units import is_unit, tidy
from pipeline.vocabulary import plain

_POWER_OF_TEN = re.compile(r"(?<![a-z\d])10 ?[\^-]|^[^=]*[x×*/] ?100+(?![\d%]| %)")
_LONGEST_BARE_SYMBOL = 2


@dataclass(eq=False)
class Entry:
    grid: Grid
    header: str
    positions: Sequence[Position]
    cells: Sequence[Cell]
    is_single: bool = False
    own_header: str = ""
    """Without that of its group. For a column that has none, its place in its table."""

    def __post_init__(self) -> None:
        self.header = printable(self.header).strip(" :=")

    @cached_property
    def typed(self) -> TypedColumn:
        return TypedColumn(self.cells, self.positions)

    @cached_property
    def meaning(self) -> Meaning:
        """That of "f = 64/Re" is that of "f"."""
        whole = interpret(self.header)
        return whole if whole or "=" not in self.header else interpret(name_in(self.header))

    @cached_property
    def names_a_quantity(self) -> bool:
        """Its unit must allow that quantity: "T (Nm)" is no temperature."""
        names = () if self.meaning.is_misspelt else self.meaning.names
        return any(not self.unit or to_si(self.unit, name) for name in names)

    @property
    def is_symbol(self) -> bool:
        """Such as "hD" or "C", to which each lab gives its own meaning."""
        return len(self.stem) <= _LONGEST_BARE_SYMBOL

    @cached_property
    def unit(self) -> str | None:
        """None where it is not stated, or where a power of ten in the header leaves it open."""
        unit = self.typed.unit or self.meaning.unit
        if not (unit and is_unit(unit)):
            unit = next(filter(None, map(lone_unit, BRACKETS.findall(self.header)[-1:])), None)
        return None if self.has_open_power else unit

    @property
    def has_open_power(self) -> bool:
        """Only a quantity's usual size settles the sign, and a plain number such as Re has none."""
        meaning = self.meaning
        is_settled = meaning and meaning.power and quantity(meaning.names[0]).unit
        return not is_settled and bool(_POWER_OF_TEN.search(tidy(self.header)))

    @property
    def stem(self) -> str:
        return stem_of(self.header)

    @cached_property
    def is_words(self) -> bool:
        is_unsaved = any(isinstance(cell, Uncomputed) for cell in self.cells)
        return bool(self.typed.given.any()) and not len(self.typed.numbers) and not is_unsaved

    @cached_property
    def is_uniform(self) -> bool:
        return len(set(self.typed.numbers.tolist())) == 1

    @cached_property
    def is_counter(self) -> bool:
        """Whether it only numbers or names the runs."""
        counts = np.array_equal(self.typed.values, np.arange(1, len(self.cells) + 1))
        is_plain = not (self.meaning or self.unit or self.is_single)
        return self.meaning.names[:1] == ("run",) or (counts and is_plain)

    def values(self, thousands: str = "") -> Array:
        """As typed, with a code for each word. ``thousands`` is the mark that groups digits."""
        typed = self.typed
        if self.is_words:
            return np.where(typed.given, [code_of(as_typed(cell)) for cell in typed.cells], np.nan)
        return np.where(typed.ambiguous & (typed.marks == thousands), 1000, 1) * typed.values

    def is_merged_up(self, line: int) -> bool:
        """Whether this line only goes on with the merged cell above it."""
        return line > 0 and self.positions[line] == self.positions[line - 1]

    @property
    def has_merged_cells(self) -> bool:
        return len(set(self.positions)) < len(self.positions)

    def place(self, line: int = 0) -> Place:
        row, column = self.positions[line]
        return place_at(self.grid.sheet, row + 1, column + 1)


@dataclass(eq=False)
class Table:
    title: str
    columns: list[Entry]
    has_rows_between: bool = False
    """Whether some rows hold only a number or two, as repeats typed under their run do."""

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def unmerged(self) -> "Table":
        """With a merged cell's value in its first row alone, as a spreadsheet's formulas see it."""
        columns = [
            replace(c, cells=[None if c.is_merged_up(n) else x for n, x in enumerate(c.cells)])
            for c in self.columns
        ]
        return replace(self, columns=columns)

    @cached_property
    def shape(self) -> frozenset[str]:
        return frozenset(column.stem for column in self.columns if not column.is_counter)

    @cached_property
    def run_labels(self) -> list[str]:
        """What it calls its runs, if each has a name of its own."""
        counter = next((column for column in self.columns if column.is_counter), None)
        labels = [as_typed(cell).rstrip(".") for cell in counter.cells] if counter else []
        return labels if len(set(labels)) == len(labels) else []


@lru_cache(maxsize=4096)
def name_in(header: str) -> str:
    """A header without its unit and its formula: "Q = V/t (m³/s)" gives "Q"."""
    name = tidy(header).partition("=")[0] or header
    before, _, last = name.rpartition(", ")
    if before and lone_unit(last) and BRACKETS.search(before) and " " not in before:
        return before  # the dV of "δ(dV), L" is no unit
    bare = BRACKETS.sub(lambda found: "" if lone_unit(found[0]) else found[0], name)
    return (bare if bare != name else without_unit(name)).strip(" ,:") or header


def stem_of(header: str) -> str:
    return re.sub(r"[\s_.,:()\[\]]", "", name_in(header))


def middle(values: Array) -> float:
    known = np.sort(values[np.isfinite(values)])
    return float(known[len(known) // 2]) if known.size else np.nan


def code_of(word: str) -> float:
    """A number that stands for a word, so that formulas can work on arrays of numbers alone."""
    spelt = regime_of(word) or plain(word)
    return float(zlib.crc32(spelt.encode(errors="replace")) + 1) if spelt else np.nan
