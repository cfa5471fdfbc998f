"""Reuse the settings of one sheet for later sheets with the same headers, through ``[[rigs]]``.

This serves sheets that have no recipe. A confirmed recipe is reused by ``ingest.layouts``.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import takewhile
from typing import Any

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.notation.names import OWN_SECTIONS
from pipeline.ingest.notation.spellings import key
from pipeline.ingest.settings.layers import Layers
from pipeline.ingest.settings.parsing import Settings, from_table, is_place
from pipeline.inputs.readings import COLLECTED, Origin, Readings
from pipeline.messages.problems import Notice, Place
from pipeline.messages.text import joined, text

Entry = Mapping[str, Any]
"""One entry under ``[[rigs]]``."""
_ORIGIN = "settings.settled_on"
_ABOUT_THE_SHEET = ("settled_on", "headers", "first_header")
_OF_THE_RIG = (
    "experiment",
    "friction_convention",
    "sheets",
    "columns",
    "uncertainty",
    "resolution",
    *OWN_SECTIONS.values(),
)
_OF_THE_DAY = ("temperature", "atmospheric_pressure", "group")


def rig_entry(book: Book, own: Settings) -> dict[str, Any] | None:
    """Return the settings of a sheet that describe its rig, and the headers to know it by."""
    scan = Scan(book, Layers([], []))
    settled = {name: own.typed[name] for name in _OF_THE_RIG if name in own.typed}
    for name, stated in own.values.items():
        if name not in _OF_THE_DAY and (quantity(name).role == "rig" or name in COLLECTED):
            settled[stated.key] = own.typed[stated.key]
    ruled = (label.ruled(own.labels) for label in scan.labels)
    if labels := {label.typed: dict(label.rule.typed) for label in ruled if label.rule}:
        settled["labels"] = labels  # by name, since the next sheet may have them in other rows
    if not settled or not (headers := _headers(scan)):
        return None
    about = (book.file, headers, scan.tables[0].place().cell)
    return dict(zip(_ABOUT_THE_SHEET, about, strict=True)) | settled


def reusable_settings(book: Book, rig: Settings, own: Settings | None) -> Settings | None:
    """Return the settings on which all the earlier sheets with these headers agree."""
    scan = Scan(book, Layers([], []))
    headers = list(map(key, _headers(scan)))
    earlier = takewhile(lambda entry: entry.get("settled_on") != book.file, rig.rigs)
    alike = [e for e in earlier if headers and [key(str(h)) for h in e["headers"]] == headers]
    agreed = _agreed([dict(_fitted(entry, scan)) for entry in alike])
    if not (agreed := dict(_unstated(agreed, own.typed if own else {}))):
        return None
    sheets = list(dict.fromkeys(str(entry.get("settled_on", rig.place.file)) for entry in alike))
    origin = Origin("rig", text(_ORIGIN, sheets=sheets))
    return from_table(agreed, rig.place.file, origin)


def headers_in(book: Book) -> list[str]:
    return _headers(Scan(book, Layers([], [])))


def _headers(scan: Scan) -> list[str]:
    typed = (heading.typed for table in scan.tables for heading in table.headings)
    return list(dict.fromkeys(filter(None, typed)))


def _fitted(entry: Entry, scan: Scan) -> Iterator[tuple[str, Any]]:
    """Yield an entry's settings, except those that name a place which differs on this sheet."""
    has_moved = entry.get("first_header") != scan.tables[0].place().cell
    for name, value in entry.items():
        if name == "labels" and isinstance(value, Mapping):
            yield name, {x.entry: value[x.typed] for x in scan.labels if x.typed in value}
        elif name == "columns" and isinstance(value, Mapping) and has_moved:
            yield name, {header: rule for header, rule in value.items() if not is_place(header)}
        elif name == "sheets" and isinstance(value, list):
            if set(map(str, value)) <= scan.book.grids.keys():
                yield name, value
        elif name not in _ABOUT_THE_SHEET:
            yield name, value


def _agreed(entries: list[Entry], *, by_entry: bool = True) -> dict[str, Any]:
    """Return the settings on which some entries agree. Sections are compared key by key."""
    agreed = {}
    for name in dict.fromkeys(name for entry in entries for name in entry):
        first, *others = values = [entry[name] for entry in entries if name in entry]
        if by_entry and all(isinstance(value, Mapping) for value in values):
            agreed[name] = _agreed(values, by_entry=False)
        elif all(other == first for other in others):
            agreed[name] = first
    return agreed


def _unstated(agreed: Entry, own: Entry) -> Iterator[tuple[str, Any]]:
    """Yield the agreed settings that the sheet's own file does not state."""
    for name, value in agreed.items():
        if isinstance(value, Mapping):
            stated = own.get(name, ())
            if rest := {key: entry for key, entry in value.items() if key not in stated}:
                yield name, rest
        elif name not in own:
            yield name, value


def warn_of_reused_settings(readings: Readings, settled: Settings) -> Readings:
    """Warn of each reused value, since the same headers do not prove the same rig."""
    source = settled.origin.text
    typed = {name: str(stated.value) for name, stated in settled.values.items()}
    used = [name for name, each in readings.inputs.items() if each.origin.text.mentions(_ORIGIN)]
    notices = [
        replace(notice, level="warning") if notice.text.mentions(_ORIGIN) else notice
        for notice in readings.notices
    ]
    if used:
        values = [joined([quantity(name).label, typed.get(name, "")], " ") for name in used]
        what = text("settings.carried_values", values=values, source=source)
        notices.append(Notice(what, Place(readings.file)))
    elif settled.typed.keys() - settled.values.keys():
        what = text("settings.carried", source=source)
        notices.append(Notice(what, Place(readings.file)))
    return replace(readings, notices=tuple(notices))
