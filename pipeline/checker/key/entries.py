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
from pipeline.vocabulary import mentions, plain

_POWER_OF_TEN = re.compile(r"(?<![a-z\d])10 ?[\^-]|^[^=]*[x×*/] ?100+(?![\d%]| %)")
_LONGEST_BARE_SYMBOL = 2
_BASES = {"V": "V|В|B|volt", "A": "A|А", "Ω": "Ω|Ом|ohm", "Hz": "Hz|Гц", "F": "F|Ф", "H": "H|Гн"}
_PREFIXES = {"n": 1e-9, "μ": 1e-6, "µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6}
_PREFIXES |= {"н": 1e-9, "мк": 1e-6, "м": 1e-3, "к": 1e3, "М": 1e6}
ELECTRICAL = re.compile(
    rf"(?:, ?|[(\[])(?P<prefix>{'|'.join(_PREFIXES)})?(?P<base>{'|'.join(_BASES.values())})[)\]]?$"
)
_UNIT_TEXT = re.compile(r"(?<=\S), ?([^\s,]+)$| [(\[]([^()\[\]]+)[)\]]$")
_SUBSCRIPTED = re.compile(r"[^\W\d][01]")  # h1 is a head, and no power of an hour
_PROPERTIES = {"temperature", "density", "viscosity", "kinematic_viscosity"}
_OF_PEOPLE = ("paperwork", "roster_id", "roster_group")


@dataclass(eq=False)
class Entry:
    grid: Grid
    header: str
    positions: Sequence[Position]
    cells: Sequence[Cell]
    is_single: bool = False
    own_header: str = ""
    """The header without that of its group of columns."""
    thousands: str = ""
    """The mark that groups digits in this file, if its numbers show which that is."""
    grids: Sequence[Grid] = ()
    """The grid of each cell, since a table may go on over several."""

    def __post_init__(self) -> None:
        self.header = printable(self.header).strip(" :=")
        self.grids = self.grids or [self.grid] * len(self.cells)

    @cached_property
    def typed(self) -> TypedColumn:
        return TypedColumn(self.cells, self.positions)

    @cached_property
    def meaning(self) -> Meaning:
        """What its header means. "f = 64/Re" means the same as "f"."""
        whole = interpret(self.header)
        return whole if whole or "=" not in self.header else interpret(name_in(self.header))

    @cached_property
    def names_a_quantity(self) -> bool:
        """Whether its header names a quantity that its unit allows. "T (Nm)" does not."""
        names = () if self.meaning.is_misspelt else self.meaning.names
        return any(not self.unit or to_si(self.unit, name) for name in names)

    @property
    def is_symbol(self) -> bool:
        """Whether it is a bare symbol such as "hD" or "C", which each lab uses in its own way."""
        return len(self.stem) <= _LONGEST_BARE_SYMBOL

    @cached_property
    def unit(self) -> str | None:
        """Its unit. None if it is not stated, or if a power of ten leaves it open."""
        unit = self.typed.unit or self.meaning.unit
        if not (unit and is_unit(unit)):
            unit = next(filter(None, map(lone_unit, BRACKETS.findall(self.header)[-1:])), None)
        if unit and _SUBSCRIPTED.fullmatch(unit):
            return None
        is_cut = unit and self.header.endswith(f"/{unit}")  # as the m of an unknown "H/m" is
        return None if self.has_open_power or (is_cut and ", " in self.header) else unit

    @property
    def may_have_symbol_for_unit(self) -> bool:
        """Whether its unit may be a symbol, as the K of "Conductivity (K)" is no kelvin."""
        is_letter = self.unit and len(self.unit) == 1 and (self.unit.isupper() or self.unit == "k")
        is_bracketed = self.header.endswith(f"({self.unit})") and not self.is_symbol
        return bool(is_letter and is_bracketed and not self.names_a_quantity)

    @cached_property
    def unit_text(self) -> str:
        """What stands where a unit would, even if we do not know it: the div of "P (div)"."""
        found = _UNIT_TEXT.search(self.header)
        return found[1] or found[2] if found and not self.has_open_power else ""

    @cached_property
    def electrical_unit(self) -> tuple[float, str]:
        """The size and the base of a unit such as mA. Elsewhere, A and V are taken for symbols."""
        found = ELECTRICAL.search(self.header)
        if not found or self.has_open_power:
            return 1, ""
        base = next(name for name, own in _BASES.items() if found["base"] in own.split("|"))
        return _PREFIXES.get(found["prefix"], 1), base

    @cached_property
    def has_open_power(self) -> bool:
        """Whether its header has a power of ten, as "Re × 10³" has, that may go either way."""
        meaning = self.meaning
        is_settled = meaning and meaning.power and quantity(meaning.names[0]).unit
        return not is_settled and bool(_POWER_OF_TEN.search(tidy(self.header)))

    @cached_property
    def stem(self) -> str:
        return stem_of(self.header)

    @cached_property
    def is_paperwork(self) -> bool:
        """Whether its header is that of a student's number, a group or a date."""
        return any(mentions(kind, self.header) for kind in _OF_PEOPLE)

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

    @cached_property
    def values(self) -> Array:
        """The numbers as typed, with a code for each word."""
        typed = self.typed
        if self.is_words:
            return np.where(typed.given, [code_of(as_typed(cell)) for cell in typed.cells], np.nan)
        return self._grouping * typed.values

    @cached_property
    def size(self) -> np.float64:
        return np.float64(middle(np.abs(self.values)))

    @cached_property
    def rounding(self) -> Array:
        """Half a unit of each number's last digit."""
        return self._grouping * self.typed.last_digits / 2

    @property
    def _grouping(self) -> Array:
        """1,234 is read as a little over one, unless the comma groups digits in this file."""
        return np.where(self.typed.ambiguous & (self.typed.marks == self.thousands), 1000, 1)

    def is_numbered_like(self, other: "Entry") -> bool:
        """Tell whether the two headers differ only in a number, as "t3" and "t4" do."""
        is_named = self.meaning.is_counted and self.meaning.names[:1] == other.meaning.names[:1]
        return is_named or (other.stem[-1:].isdigit() and other.stem[:-1] == self.stem[:-1])

    def is_merged_up(self, line: int) -> bool:
        """Tell whether this line only goes on with the merged cell above it."""
        return line > 0 and self.positions[line] == self.positions[line - 1]

    @property
    def has_merged_cells(self) -> bool:
        return len(set(self.positions)) < len(self.positions)

    def place(self, line: int = 0) -> Place:
        row, column = self.positions[line]
        return place_at(self.grids[line].sheet, row + 1, column + 1)


@dataclass(eq=False)
class Table:
    title: str
    columns: list[Entry]
    has_rows_between: bool = False
    """Whether some rows hold only a number or two, as repeats typed under their run do."""

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def unmerged(self) -> "Table":
        """Keep a merged cell's value in its first row alone, as formulas see it."""
        columns = [
            replace(c, cells=[None if c.is_merged_up(n) else x for n, x in enumerate(c.cells)])
            for c in self.columns
        ]
        return replace(self, columns=columns)

    @cached_property
    def shape(self) -> frozenset[str]:
        return frozenset(column.stem for column in self.columns if not column.is_counter)

    @cached_property
    def is_aside(self) -> bool:
        """Whether it is a water table or a list of students, and so probably not of runs."""
        numeric = [c for c in self.columns if not c.is_counter and len(c.typed.numbers)]
        is_of_water = [
            not _PROPERTIES.isdisjoint((*c.meaning.names, *c.meaning.hints)[:1]) for c in numeric
        ]
        is_of_people = bool(numeric) and all(column.is_paperwork for column in numeric)
        return is_of_people or 2 * sum(is_of_water) > max(len(numeric), 2)

    @cached_property
    def run_labels(self) -> list[str]:
        """The numbers or names of its runs. The list is empty if two are alike."""
        counter = next((column for column in self.columns if column.is_counter), None)
        labels = [as_typed(cell).rstrip(".") for cell in counter.cells] if counter else []
        return labels if len(set(labels)) == len(labels) else []


@lru_cache(maxsize=4096)
def name_in(header: str) -> str:
    """Take the unit and the formula off a header: "Q = V/t (m³/s)" gives "Q"."""
    name = ELECTRICAL.sub("", tidy(header)).partition("=")[0] or header
    before, _, last = name.rpartition(", ")
    if before and lone_unit(last) and BRACKETS.search(before) and " " not in before:
        return before  # the dV of "δ(dV), L" is no unit
    bare = BRACKETS.sub(lambda found: "" if lone_unit(found[0]) else found[0], name)
    return (bare if bare != name else without_unit(name)).strip(" ,:") or header


def stem_of(header: str) -> str:
    """Give a header's name without spaces and punctuation, so that "h_1" equals "h1"."""
    return re.sub(r"[\s_.,:()\[\]]", "", name_in(header))


def middle(values: Array) -> float:
    """Give the middle one of the finite values, which unlike a median is always one of them."""
    known = np.sort(values[np.isfinite(values)])
    return float(known[len(known) // 2]) if known.size else np.nan


def code_of(word: str) -> float:
    """Give a number that stands for a word, so that formulas can work on numbers alone."""
    spelt = regime_of(word) or plain(word)
    return float(zlib.crc32(spelt.encode(errors="replace")) + 1) if spelt else np.nan
