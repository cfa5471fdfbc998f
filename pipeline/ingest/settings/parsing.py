"""Parse settings files, and the settings that are given with ``--set`` or in a Python call."""

import difflib
import math
import re
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from pipeline.glossary import quantities, quantity
from pipeline.ingest.cells.files import read_bytes
from pipeline.ingest.cells.grid import Cell, as_cell, as_typed, position_of
from pipeline.ingest.cells.plain_text.encodings import decode
from pipeline.ingest.guess.sheet_map import Calibration, Part
from pipeline.ingest.notation.headers import fits, interpret, to_si
from pipeline.ingest.notation.names import OWN_SECTIONS
from pipeline.ingest.notation.numbers import is_gap, parse
from pipeline.ingest.notation.sizes import only_unit
from pipeline.ingest.notation.spellings import key
from pipeline.ingest.recipe.syntax import InUnit
from pipeline.ingest.settings.stated import Stated, is_formula, with_formula
from pipeline.inputs.options import Options, located
from pipeline.inputs.readings import Origin, Spread
from pipeline.messages.problems import Notice, Place, refusal
from pipeline.messages.text import printable, text, verbatim

RANGE_KINDS = ("table", "sideways", "ignore")
_OPTIONS = tuple(option.name for option in fields(Options))
_MAP_SECTIONS = ("tables", "results")
_PARTS: tuple[Part, ...] = ("", "start", "minutes")
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class ColumnRule:
    """One entry under ``[columns]`` or ``[labels]``."""

    header: str = ""
    name: str | None = None
    """A quantity, "ignore", or None to keep what the header says."""
    unit: str | None = None
    calibration: Calibration = field(default_factory=Calibration)
    values: Mapping[str, Stated] = field(default_factory=dict)
    """What holds for the runs of this column alone, such as their fitting."""
    part: Part = ""
    is_repeat: bool = False
    """Whether the user says that it is a repeat, however much it differs from the others."""
    typed: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Range:
    """One entry under ``[ranges]``."""

    typed: str
    place: Place
    sheet: str
    """The sheet's name in lower case. An empty name matches every sheet."""
    rows: range
    columns: range
    kind: str
    """This is one of RANGE_KINDS."""

    def within(self, height: int, width: int) -> "Range":
        rows = range(self.rows.start, min(self.rows.stop, height))
        return replace(
            self, rows=rows, columns=range(self.columns.start, min(self.columns.stop, width))
        )


@dataclass(frozen=True)
class StatedBlock:
    """One ``[[runs]]`` block."""

    sheet: str
    values: dict[str, Stated]


@dataclass
class Settings:
    place: Place
    origin: Origin
    typed: Mapping[str, Any] = field(default_factory=dict)
    """The whole file, as TOML gave it."""
    values: dict[str, Stated] = field(default_factory=dict)
    named: dict[str, dict[str, Stated]] = field(default_factory=dict)
    """The values of single pipes and fittings, by their names."""
    options: dict[str, object] = field(default_factory=dict)
    columns: dict[str, list[ColumnRule]] = field(default_factory=dict)
    labels: dict[str, ColumnRule] = field(default_factory=dict)
    uncertainty: dict[str, Spread] = field(default_factory=dict)
    resolution: dict[str, float] = field(default_factory=dict)
    excluded: dict[str, Notice] = field(default_factory=dict)
    corrected: dict[str, tuple[Cell, str | None]] = field(default_factory=dict)
    """Each corrected cell's right value, and what the cell held when it was corrected."""
    sheets: tuple[str, ...] = ()
    ranges: list[Range] = field(default_factory=list)
    rigs: list[Mapping[str, Any]] = field(default_factory=list)
    """The answers that were saved on single sheets, for the others with the same headers."""
    layouts: list[Mapping[str, Any]] = field(default_factory=list)
    """The confirmed recipes, each with the headers and labels that find its cells again."""
    runs: list[StatedBlock] = field(default_factory=list)
    sheet: str = ""
    """The sheet of the blocks that name none."""
    unsure: tuple[str, ...] = ()

    @property
    def value_tables(self) -> list[dict[str, Stated]]:
        """The inputs of the whole file, of each pipe or fitting, and of each block."""
        return [self.values, *self.named.values(), *(block.values for block in self.runs)]

    def all_values(self) -> list[tuple[str, Stated]]:
        return [item for values in self.value_tables for item in values.items()]


def cell_key(typed: str) -> str | None:
    """Return one spelling of an address, such as ``data!B2`` or ``!B2``, or None if it is none."""
    sheet, _, cell = typed.rpartition("!")
    if position_of(cell) is None:
        return None
    return sheet.strip("'").casefold() + "!" + cell.replace("$", "").strip().upper()


def is_place(header: str) -> bool:
    """Whether an entry under ``[columns]`` names its column by a cell, as ``$C$4`` does."""
    return "$" in header and cell_key(header) is not None


def from_file(path: Path, kind: Literal["sidecar", "rig"]) -> Settings:
    settings = from_table(_read(path), path.name, Origin(kind, verbatim(path.name)))
    if kind == "rig" and settings.runs:
        raise refusal(text("recipe.in_rig_file"), settings.place)
    if "word_template" in settings.options:
        settings.options["word_template"] = located(settings.options["word_template"], path.parent)
    return settings


def _read(path: Path) -> dict[str, Any]:
    source = decode(read_bytes(path, path.name), path.name)
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(source)
    try:
        return tomllib.loads(re.sub("[“”]", '"', source))  # as Word and phones type quotes
    except tomllib.TOMLDecodeError as error:
        line, typed = line_at_fault(source, error)
        reason = text("settings.syntax", line=line, typed=typed[:_LONGEST_QUOTE])
        raise refusal(reason, Place(path.name)) from None


def line_at_fault(source: str, error: tomllib.TOMLDecodeError) -> tuple[int, str]:
    """Return the faulty line's number and text. Python 3.11 has it only in the error's text."""
    lines = source.rstrip().split("\n")
    named = re.search(r"line (\d+)", str(error))
    number = min(int(named[1]), len(lines)) if named else len(lines)
    return number, lines[number - 1]


def from_table(table: Mapping[str, object], file: str, origin: Origin | None = None) -> Settings:
    return _parse_into(table, Settings(Place(file), origin or Origin("sidecar", verbatim(file))))


def from_call(overrides: Mapping[str, object]) -> Settings:
    """Parse ``--set`` or keyword arguments. A Python number is in SI, and ``a.b`` is b in [a]."""
    table: dict[str, Any] = {}
    for name, value in overrides.items():
        section, dot, rest = name.partition(".")
        if dot and isinstance(table.setdefault(section, {}), dict):
            table[section][rest] = value
        elif isinstance(value, int | float) and name in quantities():
            table[name] = f"{value!s} {quantity(name).unit}"
        else:
            table[name] = dict(value) if isinstance(value, Mapping) else value
    return _parse_into(table, Settings(Place("--set"), Origin("option", verbatim("--set"))))


def _parse_into(table: Mapping[str, object], settings: Settings) -> Settings:
    settings.typed = table
    for name, value in table.items():
        if name in _OPTIONS:
            Options().updated(name, value, settings.place)
            settings.options[name] = value
        elif name == "sheets":
            settings.sheets = tuple(map(str, value if isinstance(value, list | tuple) else [value]))
        elif name in _KEY_PARSERS:
            _KEY_PARSERS[name](settings, name, value)
        elif name in _SECTIONS and (isinstance(value, dict) or _SECTIONS[name] is not _parse_owner):
            if not isinstance(value, dict):
                raise refusal(text("settings.not_section", name=name), settings.place)
            for inner, entry in value.items():
                _SECTIONS[name](settings, str(inner), entry)
        elif name not in _MAP_SECTIONS:
            settings.values.update([_value(settings, name, value)])
    if "lever_ratio" in settings.values and "mass" in settings.values and not settings.runs:
        settings.values["hanging_mass"] = settings.values.pop("mass")
    return settings


def _parse_rigs(settings: Settings, name: str, value: Any) -> None:
    if name == "same_rig":
        if str(value).lower() not in ("true", "false"):
            reason = text("common.bad_option", name=name, value=str(value), example="false")
            raise refusal(reason, settings.place)
    elif isinstance(value, list) and all(
        isinstance(entry, dict) and isinstance(entry.get("headers"), list) for entry in value
    ):
        settings.rigs = value
    else:
        raise refusal(text("settings.bad_rigs"), settings.place)


def _parse_runs(settings: Settings, _: str, blocks: object) -> None:
    if not (isinstance(blocks, list) and blocks and all(isinstance(b, dict) for b in blocks)):
        raise refusal(text("recipe.not_blocks"), settings.place)
    for number, block in enumerate(blocks, 1):
        if misplaced := [key for key in block if key in (*_OPTIONS, *_SECTIONS, "unsure")]:
            raise refusal(text("recipe.within_block", key=misplaced[0]), settings.place)
        entries = (entry for entry in block.items() if entry[0] != "sheet")
        values = [_value(settings, typed, value, number) for typed, value in entries]
        if twice := [a.key for name, a in values if dict(values)[name] is not a]:
            raise refusal(text("recipe.said_twice", key=twice[0], block=number), settings.place)
        settings.runs.append(StatedBlock(str(block.get("sheet", "")), dict(values)))


def _parse_layouts(settings: Settings, _: str, entries: object) -> None:
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        raise refusal(text("layouts.damaged"), settings.place)
    settings.layouts = entries


def _parse_sheet(settings: Settings, _: str, name: object) -> None:
    settings.sheet = str(name)


def _parse_unsure(settings: Settings, _: str, lines: object) -> None:
    doubts = (printable(str(line)) for line in (lines if isinstance(lines, list) else [lines]))
    settings.unsure = tuple(filter(None, doubts))


def _value(settings: Settings, typed: str, value: object, block: int = 0) -> tuple[str, Stated]:
    cell = None if isinstance(value, dict | list) else as_cell(value)
    if is_formula(cell):
        stated = with_formula(Stated(typed, cell, None, settings.place, settings.origin, block))
        unit = stated.formula.unit if isinstance(stated.formula, InUnit) else ""
        in_key = None if _is_name(typed) else interpret(typed).unit
        return quantity_name(settings, typed, unit), stated._replace(unit=in_key)
    number = parse(cell)
    name = quantity_name(settings, typed, number.unit if number else "")
    if is_gap(cell):
        raise refusal(text("settings.one_value", name=name), settings.place)
    own = None if _is_name(typed) else interpret(typed).unit
    if number and not (own or number.unit or quantity(name).is_text):
        own = only_unit(name, np.array([number.value]))
    return name, Stated(typed, cell, own, settings.place, settings.origin, block)


def _is_name(typed: str) -> bool:
    try:
        return bool(quantity(typed))
    except KeyError:
        return False


def quantity_name(settings: Settings, typed: str, unit: str = "") -> str:
    """Return the glossary's name for a key, which may be any header that means one input only."""
    if _is_name(typed):
        return typed
    meaning = interpret(typed)
    names = [
        n for n in meaning.names if quantity(n).role != "result" and (not unit or fits(unit, n))
    ]
    if names and meaning.number and quantity(names[0]).numbered and not meaning.is_misspelt:
        return f"{names[0]}_{meaning.number}"
    if len(names) == 1 and not meaning.is_misspelt:
        return names[0]
    known = [name for name, entry in quantities().items() if entry.role != "result"]
    close = names or difflib.get_close_matches(
        typed.lower(), [*known, *_OPTIONS, *_SECTIONS, "sheets", "runs", "unsure"], 1
    )
    reason = "settings.unknown_guess" if close else "settings.unknown"
    raise refusal(text(reason, name=typed, guess=" / ".join(close)), settings.place)


def _parse_column(settings: Settings, header: str, value: object) -> None:
    if _is_name(header) and isinstance(value, str) and re.match(r"\d", value):
        raise refusal(text("settings.below_section", name=header), settings.place)
    for entry in value if isinstance(value, list) else [value]:
        name = (is_place(header) and cell_key(header)) or key(header)
        settings.columns.setdefault(name, []).append(column_rule(settings, header, entry))


def column_rule(settings: Settings, header: str, entry: object) -> ColumnRule:
    parts: dict[str, Any] = dict(entry) if isinstance(entry, dict) else {"quantity": entry}
    typed = dict(parts)
    name, unit = str(parts.pop("quantity", "")), str(parts.pop("unit", ""))
    if name and name != "ignore":
        name = quantity_name(settings, name, unit)
    calibration = {part: parts.pop(part) for part in Calibration._fields if part in parts}
    for part, number in calibration.items():
        if not isinstance(number, int | float) or not math.isfinite(number):
            raise refusal(text("settings.calibration", name=part, header=header), settings.place)
    if (share := parts.pop("part", "")) not in _PARTS:
        reason = text("common.bad_choice", name="part", value=str(share), choices="start, minutes")
        raise refusal(reason, settings.place)
    is_repeat = parts.get("repeat") is True and parts.pop("repeat")
    if any(map(is_formula, parts.values())):
        raise refusal(text("recipe.in_an_entry", header=header), settings.place)
    values = dict(_value(settings, each, value) for each, value in parts.items())
    scaling = Calibration(**calibration)
    return ColumnRule(header, name or None, unit or None, scaling, values, share, is_repeat, typed)


def _parse_label(settings: Settings, cell: str, entry: object) -> None:
    if not (address := cell_key(cell)):
        raise refusal(text("settings.not_a_cell", typed=cell), settings.place)
    settings.labels[address] = column_rule(settings, cell, entry)


def _parse_owner(settings: Settings, owner: str, entry: object) -> None:
    if "." in owner and not isinstance(entry, dict):  # from --set pipes.A.diameter=...
        owner, _, name = owner.rpartition(".")
        entry = {name: entry}
    if not isinstance(entry, dict):
        raise refusal(text("settings.no_owner", name=owner), settings.place)
    values = (_value(settings, typed, value) for typed, value in entry.items())
    settings.named.setdefault(owner, {}).update(values)


def _parse_exclusion(settings: Settings, what: str, reason: object) -> None:
    name = str(int(what)) if re.fullmatch(r"0*[1-9]\d{0,8}", what, re.ASCII) else cell_key(what)
    if not name or not isinstance(reason, str) or not reason.strip():
        raise refusal(text("settings.bad_exclusion", typed=what), settings.place)
    settings.excluded[name] = Notice(verbatim(printable(reason)), settings.place, level="note")


def _parse_correction(settings: Settings, cell: str, entry: object) -> None:
    if settings.origin.kind == "rig":
        raise refusal(text("corrected.in_rig_file"), settings.place)
    parts = entry if isinstance(entry, dict) else {"value": entry}
    value, was = parts.get("value"), parts.get("was")
    is_sound = isinstance(value, str | int | float) and parts.keys() <= {"value", "was"}
    if not (address := cell_key(cell)) or not is_sound or is_gap(as_cell(value)):
        raise refusal(text("corrected.bad", typed=cell), settings.place)
    settings.corrected[address] = as_cell(value), None if was is None else as_typed(as_cell(was))


def _parse_range(settings: Settings, typed: str, kind: object) -> None:
    sheet, _, cells = typed.rpartition("!")
    ends = [at for at in map(position_of, cells.split(":")) if at]
    if len(ends) != cells.count(":") + 1 or len(ends) > 2 or kind not in RANGE_KINDS:
        raise refusal(text("settings.bad_range", typed=typed), settings.place)
    rows, columns = (range(min(side), max(side) + 1) for side in zip(*ends, strict=True))
    own = sheet.strip("'").casefold()
    settings.ranges.append(Range(typed, settings.place, own, rows, columns, str(kind)))


def _spread(settings: Settings, typed: str, value: object) -> tuple[str, Spread]:
    name = quantity_name(settings, typed)
    entry, number = quantity(name), parse(as_cell(value))
    if number and number.value >= 0 and not (number.ambiguous and number.mark == ","):
        if number.unit == "%":
            return name, Spread(number.value / 100, relative=True)
        if factors := to_si(number.unit, name):
            return name, Spread(number.value * factors[0])  # a difference has no offset
    example = f"0.5 {entry.shown}".strip()
    reason = text("common.bad_option", name=name, value=str(value), example=f'"{example}"')
    raise refusal(reason, settings.place)


def _parse_uncertainty(settings: Settings, typed: str, value: object) -> None:
    name, spread = _spread(settings, typed, value)
    settings.uncertainty[name] = spread


def _parse_resolution(settings: Settings, typed: str, value: object) -> None:
    name, spread = _spread(settings, typed, value)
    if spread.relative:
        raise refusal(text("settings.relative_resolution", name=name), settings.place)
    settings.resolution[name] = spread.amount


_KEY_PARSERS: dict[str, Callable[[Settings, str, object], None]] = {
    **dict.fromkeys(("rigs", "same_rig"), _parse_rigs),
    "layouts": _parse_layouts,
    "runs": _parse_runs,
    "sheet": _parse_sheet,
    "unsure": _parse_unsure,
}
_SECTIONS = {
    "columns": _parse_column,
    "labels": _parse_label,
    **dict.fromkeys(OWN_SECTIONS.values(), _parse_owner),
    "exclude": _parse_exclusion,
    "corrected": _parse_correction,
    "ranges": _parse_range,
    "uncertainty": _parse_uncertainty,
    "resolution": _parse_resolution,
}
