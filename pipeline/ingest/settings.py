"""Settings files, and settings given with ``--set`` or in a Python call."""

import difflib
import math
import re
import tomllib
from collections import ChainMap
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

from pipeline.glossary import quantities, quantity
from pipeline.ingest.entries import Calibration, Entries, Source, first_source
from pipeline.ingest.formats import read_bytes
from pipeline.ingest.formats.delimited import decode
from pipeline.ingest.grid import as_cell
from pipeline.ingest.headers import fits, interpret, to_si
from pipeline.ingest.numbers import DecimalMarks, parse
from pipeline.ingest.spellings import key
from pipeline.ingest.values import read_cells
from pipeline.options import Options
from pipeline.paths import settings_files
from pipeline.problems import Notice, Place, refusal
from pipeline.readings import Origin, Spread
from pipeline.text import Text, text

_OPTIONS = tuple(option.name for option in fields(Options))
_CALIBRATION = tuple(part.name for part in fields(Calibration))
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class ColumnRule:
    """One entry under ``[columns]``."""

    header: str = ""
    name: str | None = None
    """A quantity, "ignore", or None to keep what the header says."""
    unit: str | None = None
    calibration: Calibration = field(default_factory=Calibration)
    values: Mapping[str, Entries] = field(default_factory=dict)
    """What holds for the runs of this column alone, such as their fitting."""


@dataclass
class Settings:
    place: Place
    origin: Origin
    values: dict[str, Entries] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)
    columns: dict[str, list[ColumnRule]] = field(default_factory=dict)
    uncertainty: dict[str, Spread] = field(default_factory=dict)
    resolution: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Layers:
    """The settings that hold for one sheet, the strongest first."""

    above: list[Settings]
    """Those that overrule the sheet."""
    below: list[Settings]

    @classmethod
    def around(cls, sheet: Path, overrides: Mapping[str, object], root: Path | None) -> "Layers":
        sidecar, rig = settings_files(sheet, root)
        above = [from_call(overrides)]
        if sidecar:
            above.append(from_file(sidecar, "sidecar"))
        return cls(above, [from_file(rig, "rig")] if rig else [])

    @property
    def names(self) -> list[str]:
        return [name for layer in self.above + self.below for name in layer.values]

    @property
    def rules(self) -> dict[str, list[ColumnRule]]:
        return dict(ChainMap(*(layer.columns for layer in self.above + self.below)))

    @property
    def uncertainty(self) -> dict[str, Spread]:
        return dict(ChainMap(*(layer.uncertainty for layer in self.above + self.below)))

    @property
    def resolution(self) -> dict[str, float]:
        return dict(ChainMap(*(layer.resolution for layer in self.above + self.below)))

    def unused_rules(self, used: Collection[str]) -> list[Notice]:
        """A rig's rules serve many sheets, so only a sheet's own must all apply."""
        return [
            Notice(text("runs.rule_not_used", header=rules[0].header), layer.place)
            for layer in self.above
            for rules in layer.columns.values()
            if rules[0].header not in used
        ]


def from_file(path: Path, kind: Literal["sidecar", "rig"]) -> Settings:
    source = decode(read_bytes(path, path.name), path.name)
    with suppress(tomllib.TOMLDecodeError):
        return from_table(tomllib.loads(source), path.name, kind)
    try:
        table = tomllib.loads(re.sub("[“”]", '"', source))  # as Word and phones type quotes
    except tomllib.TOMLDecodeError as error:
        lines = source.rstrip().split("\n")
        named = re.search(r"line (\d+)", str(error))
        line = min(int(named[1]), len(lines)) if named else len(lines)
        reason = text("settings.syntax", line=line, typed=lines[line - 1][:_LONGEST_QUOTE])
        raise refusal(reason, Place(path.name)) from None
    return from_table(table, path.name, kind)


def from_table(table: Mapping[str, object], file: str, kind: Literal["sidecar", "rig"]) -> Settings:
    return _parsed(table, Settings(Place(file), Origin(kind, Text(file, file))))


def from_call(overrides: Mapping[str, object]) -> Settings:
    """From ``--set`` or keyword arguments. A Python number is in SI; ``a.b`` is b under [a]."""
    table: dict[str, Any] = {}
    for name, value in overrides.items():
        section, dot, rest = name.partition(".")
        if dot and isinstance(table.setdefault(section, {}), dict):
            table[section][rest] = value
        elif isinstance(value, int | float) and name in quantities():
            table[name] = f"{value!s} {quantity(name).unit}"
        else:
            table[name] = dict(value) if isinstance(value, Mapping) else value
    return _parsed(table, Settings(Place("--set"), Origin("option", Text("--set", "--set"))))


def _parsed(table: Mapping[str, object], settings: Settings) -> Settings:
    for name, value in table.items():
        if name in _OPTIONS:
            Options().updated(name, value, settings.place)
            settings.options[name] = value
        elif name in ("columns", "uncertainty", "resolution"):
            if not isinstance(value, dict):
                raise refusal(text("settings.not_section", name=name), settings.place)
            for inner, entry in value.items():
                _SECTIONS[name](settings, inner, entry)
        else:
            entries = _value(settings, name, value)
            settings.values[first_source(entries).names[0]] = entries
    return settings


def _value(settings: Settings, typed: str, value: object) -> Entries:
    if isinstance(value, dict | list):
        name = _quantity_name(settings, typed)
        raise refusal(text("settings.one_value", name=name), settings.place)
    cell = as_cell(value)
    number = parse(cell)
    name = _quantity_name(settings, typed, number.unit if number else "")
    # Settings files are code: 1.144 has a decimal point there, while 1,144 is asked about.
    marks = DecimalMarks(stated="" if "," in str(cell) else ".")
    unit = None if _is_name(typed) else interpret(typed).unit
    source = Source(settings.place, settings.origin, typed, (name,), unit, marks=marks)
    entries = read_cells([cell], None, source)
    if not entries["given"].all():
        raise refusal(text("settings.one_value", name=name), settings.place)
    return entries


def _is_name(typed: str) -> bool:
    try:
        return bool(quantity(typed))
    except KeyError:
        return False


def _quantity_name(settings: Settings, typed: str, unit: str = "") -> str:
    """A glossary name, or any header spelling that means one input only."""
    if _is_name(typed):
        return typed
    meaning = interpret(typed)
    names = [
        n for n in meaning.names if quantity(n).role != "result" and (not unit or fits(unit, n))
    ]
    if names and meaning.number and quantity(names[0]).numbered:
        return f"{names[0]}_{meaning.number}"
    if len(names) == 1:
        return names[0]
    known = [name for name, entry in quantities().items() if entry.role != "result"]
    close = names or difflib.get_close_matches(typed.lower(), [*known, *_OPTIONS, *_SECTIONS], 1)
    reason = "settings.unknown_guess" if close else "settings.unknown"
    raise refusal(text(reason, name=typed, guess=" / ".join(close)), settings.place)


def _column(settings: Settings, header: str, value: object) -> None:
    if _is_name(header) and isinstance(value, str) and re.match(r"\d", value):
        raise refusal(text("settings.below_section", name=header), settings.place)
    for entry in value if isinstance(value, list) else [value]:
        parts = dict(entry) if isinstance(entry, dict) else {"quantity": entry}
        settings.columns.setdefault(key(header), []).append(_rule(settings, header, parts))


def _rule(settings: Settings, header: str, parts: dict[str, object]) -> ColumnRule:
    name, unit = str(parts.pop("quantity", "")), str(parts.pop("unit", ""))
    if name and name != "ignore":
        name = _quantity_name(settings, name, unit)
    calibration = {}
    for part in _CALIBRATION:
        if part in parts:
            number = parts.pop(part)
            if not isinstance(number, int | float) or not math.isfinite(number):
                reason = text("settings.calibration", name=part, header=header)
                raise refusal(reason, settings.place)
            calibration[part] = number
    values = [_value(settings, typed, value) for typed, value in parts.items()]
    named = {first_source(entries).names[0]: entries for entries in values}
    return ColumnRule(header, name or None, unit or None, Calibration(**calibration), named)


def _spread(settings: Settings, typed: str, value: object) -> tuple[str, Spread]:
    name = _quantity_name(settings, typed)
    entry, number = quantity(name), parse(as_cell(value))
    if number and number.value >= 0 and not (number.ambiguous and number.mark == ","):
        if number.unit == "%":
            return name, Spread(number.value / 100, relative=True)
        if factors := to_si(number.unit, name):
            return name, Spread(number.value * factors[0])  # a difference has no offset
    example = f"0.5 {entry.shown}".strip()
    reason = text("common.bad_option", name=name, value=str(value), example=f'"{example}"')
    raise refusal(reason, settings.place)


def _uncertainty(settings: Settings, typed: str, value: object) -> None:
    name, spread = _spread(settings, typed, value)
    settings.uncertainty[name] = spread


def _resolution(settings: Settings, typed: str, value: object) -> None:
    name, spread = _spread(settings, typed, value)
    if spread.relative:
        raise refusal(text("settings.relative_resolution", name=name), settings.place)
    settings.resolution[name] = spread.amount


_SECTIONS = {"columns": _column, "uncertainty": _uncertainty, "resolution": _resolution}
