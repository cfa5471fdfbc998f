"""What an experiment asks of a sheet, and the sheet as it was understood."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pipeline.glossary import quantity, split_number
from pipeline.inputs.options import Options
from pipeline.messages.problems import Ask, Notice, Place, fault
from pipeline.messages.text import Text, joined, text

Array = NDArray[Any]
"""One value per run: floats in SI with NaN where empty, or strings (dtype object) with ""."""

AUXILIARY = (
    "run",
    "repeat",
    "meter",
    "nominal_size",
    "schedule",
    "pipe_radius",
    "tank_length",
    "tank_width",
    "tank_diameter",
)
"""Inputs that any sheet may have. They help to read it, and no experiment sees them."""
COLLECTED = ("volume", "mass", "level_rise", "hanging_mass")
"""The amounts that are timed to give a flow."""

Need = tuple[tuple[str, ...], ...]
"""The sets of inputs that could each meet one need, the most direct reading first.

In each run the first complete set counts. A column of a later set is then the author's own result,
which is checked as a Claim.
"""


@dataclass(frozen=True)
class Form:
    """The inputs of one experiment, by their glossary names."""

    name: str
    columns: tuple[str, ...]
    """The usual columns, in the order of a blank template."""
    settings: tuple[str, ...]
    """The usual settings. Any input may come either way."""
    optional: tuple[str, ...]
    """Further inputs that it can use. A numbered quantity's bare name stands for any number."""
    needs: tuple[Need, ...]
    """What every run must have, such as a flow and a diameter."""
    marks: tuple[str, ...] = ()
    """Inputs whose presence points to this experiment."""
    partial: tuple[str, ...] = ()
    """Needed inputs that some runs may still lack."""
    sparse: tuple[str, ...] = ()
    """Inputs for which an empty cell means "none", and never "as above"."""
    grouped: tuple[str, ...] = ()
    """Inputs for which "as above" ends with the pipe or fitting, as it does for a diameter."""
    zero_flow: bool = True
    """Whether a row without flow is the instruments' zero reading, and so not a run."""
    keys: tuple[str, ...] = ()
    """Inputs that together name a run, by which separate tables are joined."""
    across: tuple[str, ...] = ()
    """Inputs whose values may head columns, each such column then holding its own runs."""
    numbered: tuple[str, ...] = ()
    """Inputs that must have a number, as ``head_1`` has, and may have any."""
    chained: bool = False
    """Whether a run's results depend on its neighbours, so that a faulty one is not skipped."""
    beside: tuple[str, ...] = ()
    """Inputs that can meet a need, and stay readings even if a more direct way has met it."""
    worked_from: Mapping[str, Need] = field(default_factory=dict, hash=False)
    """Optional inputs that count as the author's results if one of these sets is there too."""
    per_group: tuple[str, ...] = ()
    """Readings that are taken once for several runs, so that an empty cell means "as above"."""
    along_rows: bool = False
    """Whether runs that head columns are numbered row by row, and not column by column."""
    still_runs: bool = False
    """Whether a row in which nothing was collected is a run, at a discharge of zero."""
    read_results: tuple[str, ...] = ()
    """Results of the author's that stand in for readings where the sheet has none."""
    by_label: tuple[str, ...] = ()
    """The inputs and results that are recognised by their exact label or symbol, in an experiment
    without a ``words.toml``. For example, "Cd" then means this experiment's own coefficient."""

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        needed = (name for need in self.needs for names in need for name in names)
        return tuple(dict.fromkeys((*self.columns, *self.settings, *needed, *self.optional)))

    def accepts(self, name: str) -> bool:
        base, number = split_number(name)
        return name in self.inputs or bool(number and base in (*self.optional, *self.numbered))


@dataclass(frozen=True)
class Origin:
    kind: Literal["option", "sidecar", "column", "cell", "rig", "assumed"]
    text: Text
    """Where to look, such as ``sheet "Data", cell B2`` or ``rig.toml``."""

    @property
    def is_set(self) -> bool:
        """Whether a user's settings gave it, and not the sheet or a handbook."""
        return self.kind in ("option", "sidecar", "rig")


@dataclass(frozen=True)
class Cells:
    """The cell of each value, in arrays shaped like the values. Row 0 stands for no cell."""

    sheets: Array
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    """Rows and columns are counted from 1."""

    def place(self, file: str, index: int | tuple[int, int]) -> Place:
        if not self.rows[index]:
            return Place(file)
        return Place(file, self.sheets[index], address(self.rows[index], self.columns[index]))


@lru_cache(maxsize=1 << 13)  # a class's submissions mostly use the same cells
def address(row: int, column: int) -> str:
    """Return a cell's A1 name, from its row and column counted from 1."""
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def present(values: Array) -> NDArray[np.bool_]:
    """Return a mask of where an array has a value."""
    return values != "" if values.dtype == object else np.isfinite(values)


def or_else(values: Array, other: float) -> Array:
    """Replace each NaN by another number. ``np.nan_to_num`` takes five times as long."""
    return np.where(np.isnan(values), other, values)


@dataclass(frozen=True)
class Reading:
    """One input for every run. A setting is the same value in each."""

    repeats: Array
    """A row per run and a column per repeat; one column where it was read once."""
    origin: Origin
    cells: Cells | None = None

    @cached_property
    def values(self) -> Array:
        """Each run's mean."""
        if self.repeats.shape[1] == 1:
            return self.repeats[:, 0]
        with np.errstate(invalid="ignore"):
            return np.nansum(self.repeats, axis=1) / present(self.repeats).sum(axis=1)


@dataclass(frozen=True)
class Claim:
    """Values that the sheet's author worked out. They are checked, and never computed with."""

    candidates: tuple[str, ...]
    """The quantities that its header may mean, all of one unit. A mean time is ``time``."""
    header: str
    values: Array
    rounding: Array
    """Half a unit of the last digit that each cell shows, in SI."""
    cells: Cells
    unit: str | None = None
    """The unit as it was typed. If there is none, the values are as typed and not in SI."""
    repeat: int | None = None
    """The repeat that it copies, if it is one of several columns that copy an input."""
    altered: bool = False
    """Whether these are copies of official readings, kept where they differ from those."""
    faults: Mapping[int, Notice] = field(default_factory=dict)
    """Why a run's cell could not be read."""


@dataclass(frozen=True)
class Spread:
    """A stated standard uncertainty: in SI, or as a fraction of the value."""

    amount: float
    relative: bool = False


@dataclass(frozen=True)
class LeftOut:
    """A run that has no results, or one reading of a run that has."""

    run: int
    reason: Text
    place: Place
    is_whole_run: bool = True
    cells: tuple[Place, ...] = field(default=(), compare=False)
    """The cells of a whole run's readings. They are not stored with the results."""


@dataclass(frozen=True)
class Correction:
    """A cell that the settings give another value. Both values are as typed."""

    place: Place
    original: str
    value: str


@dataclass(frozen=True)
class Trust:
    """How sure it is that a sheet was read rightly."""

    level: Literal["confirmed", "certain", "guessed", ""] = ""
    """It is empty until the reading is judged, and in what an earlier release stored."""
    reasons: tuple[Text, ...] = ()
    """Why it is only a guess."""

    @property
    def is_guessed(self) -> bool:
        return self.level == "guessed"


@dataclass(frozen=True)
class Readings:
    file: str
    """The sheet's file name, as messages give it."""
    inputs: Mapping[str, Reading]
    options: Options
    uncertainty: Mapping[str, Spread] = field(default_factory=dict)
    resolution: Mapping[str, float] = field(default_factory=dict)
    """Smallest scale divisions, in SI."""
    claims: tuple[Claim, ...] = ()
    notices: tuple[Notice, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    corrected: tuple[Correction, ...] = ()
    trust: Trust = field(default_factory=Trust)

    @cached_property
    def numbers(self) -> NDArray[np.intp]:
        """Each run's number, counted from 1. A run that was left out keeps its own."""
        gone = {each.run for each in self.left_out if each.is_whole_run}
        numbers = np.arange(1, len(self) + len(gone) + 1, dtype=np.intp)
        return numbers[~np.isin(numbers, list(gone))] if gone else numbers

    def numbered(self, notice: Notice) -> Notice:
        """Return the notice with its runs' numbers, which skip the runs that were left out."""
        return replace(notice, numbers=tuple(self.numbers[list(notice.rows)].tolist()))

    def __len__(self) -> int:
        return len(next(iter(self.inputs.values())).repeats)

    def __contains__(self, name: str) -> bool:
        return name in self.inputs

    def __getitem__(self, name: str) -> Array:
        """Return an input's values, which are all empty if it was not given."""
        if name in self.inputs:
            return self.inputs[name].values
        return blank(name, len(self))

    @property
    def values(self) -> dict[str, Array]:
        return {name: reading.values for name, reading in self.inputs.items()}

    def groups(self, *names: str) -> NDArray[np.intp]:
        return group_numbers([self[name] for name in ("group", *names) if name in self], len(self))

    def counts(self, *names: str) -> Array:
        """Return each run's number within its group, from "1"."""
        seen: Counter[int] = Counter()
        numbers = []
        for group in self.groups(*names).tolist():
            seen[group] += 1
            numbers.append(str(seen[group]))
        return np.array(numbers, object)

    def repeat(self, name: str, number: int) -> Array:
        """Return one repeat of an input, counted from 0, or empty values if there is none."""
        repeats = self.inputs[name].repeats if name in self else np.empty((0, 0))
        return repeats[:, number] if number < repeats.shape[1] else blank(name, len(self))

    def comparable_repeats(self, name: str) -> Array:
        """Return an input's repeats, adjusted so that they differ only by chance.

        If each timing collected its own amount, the timings are scaled to the mean amount. They
        then carry the scatter of both.
        """
        repeats, time = self.inputs[name].repeats, self.inputs.get("time")
        for collected in COLLECTED:
            amount = self.inputs.get(collected)
            if not (amount and time and amount.repeats.shape == time.repeats.shape):
                continue
            if name == "time":
                repeats = repeats * np.nan_to_num(amount.values[:, None] / amount.repeats, nan=1)
            elif name == collected:
                repeats = amount.values[:, None]
        return repeats

    def with_input(self, name: str, reading: Reading) -> "Readings":
        return replace(self, inputs={**self.inputs, name: reading})

    def renamed(self, old: str, new: str) -> "Readings":
        """Return the readings with one input renamed, in its uncertainty and resolution too."""

        def moved(by_name: Mapping[str, Any]) -> dict[str, Any]:
            return {new if name == old else name: value for name, value in by_name.items()}

        return replace(
            self,
            inputs=moved(self.inputs),
            uncertainty=moved(self.uncertainty),
            resolution=moved(self.resolution),
        )

    def with_notice(self, notice: Notice) -> "Readings":
        return replace(self, notices=(*self.notices, notice))

    def place(self, name: str, row: int, repeat: int = 0) -> Place:
        cells = self.inputs[name].cells if name in self else None
        return cells.place(self.file, (row, repeat)) if cells else Place(self.file)


def group_numbers(columns: Sequence[Array], size: int) -> NDArray[np.intp]:
    """Number the distinct rows of some columns from 0, in order of first appearance."""
    columns = [column for column in columns if (column != column[:1]).any()]
    if not columns:
        return np.zeros(size, dtype=np.intp)
    keys = [c.tolist() if c.dtype == object else or_else(c, -1).tolist() for c in columns]
    rows = keys[0] if len(keys) == 1 else list(zip(*keys, strict=True))
    numbers = {row: number for number, row in enumerate(dict.fromkeys(rows))}
    return np.fromiter(map(numbers.__getitem__, rows), np.intp, len(rows))


def tap_row(base: str, names: Collection[str]) -> list[int]:
    """Return the numbers of the heads or pressures that have a tap position, if two or more do."""
    taps = [tap for name, tap in map(split_number, names) if name == base and tap]
    placed = sorted(tap for tap in taps if f"tap_position_{tap}" in names)
    return placed if len(placed) > 1 else []


def blank(name: str, size: int) -> Array:
    return np.full(size, "", dtype=object) if quantity(name).is_text else np.full(size, np.nan)


def missing(name: str, file: str) -> Notice:
    """Return the error for an input that is given nowhere."""
    entry = quantity(name)
    header = joined([entry.label, f"({entry.shown})"], " ") if entry.shown else entry.label
    is_setting = entry.role == "rig" or name in COLLECTED
    reason = text(
        "runs.missing_setting" if is_setting else "runs.missing_column",
        label=entry.label,
        header=header,
        name=entry.spelling,
        unit=f" {entry.shown}".rstrip(),
        sidecar=f"{Path(file).stem}.toml",
    )
    return fault(reason, Place(file), Ask("setting", name) if is_setting else None)
