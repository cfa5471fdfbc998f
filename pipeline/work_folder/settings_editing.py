"""Save answers in a settings file, keeping its comments and all else in it."""

from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from pipeline.files.retry import retried
from pipeline.ingest.cells.plain_text.encodings import decode
from pipeline.ingest.guess.sheet_map import Calibration
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.recipe.stated import read_typed
from pipeline.ingest.settings.parsing import from_table
from pipeline.ingest.settings.stated import Stated
from pipeline.messages.problems import Ask, HeadlossError, Notice, Place, refusal
from pipeline.messages.text import text
from pipeline.work_folder.outputs import write_error, write_whole

_WHOLE_ENTRIES = ("columns", "labels")
"""In these sections a new entry replaces the old one. In others it adds to it."""


def as_settings(
    answers: Sequence[tuple[Ask, str, str]], *, forget_blanks: bool = False
) -> dict[str, Any]:
    """The settings that answer some questions, each with a value or a meaning, and a unit."""
    settings: dict[str, Any] = {}
    for ask, value, unit in answers:
        if ask.kind == "setting" and (value or forget_blanks):
            section = settings
            for name in ask.section:
                section = section.setdefault(name, {})
            section[ask.name] = _as_saved(ask.name, value, unit)
        elif ask.kind != "setting" and (value or unit):
            rule = {
                key: given
                for key, given in (("quantity", value or ask.name), ("unit", unit))
                if given
            }
            entries = settings.setdefault(next(iter(ask.section), "columns"), {})
            entries[ask.header] = "ignore" if value == "ignore" else rule
    return settings


def _as_saved(name: str, value: str, unit: str) -> str | float | None:
    if name in Calibration._fields and (number := parse(value)) and not number.unit:
        return value if number.ambiguous else number.value
    return f"{value} {unit}" if unit and value[-1:].isdigit() else value or None


def combined(parts: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Several answers as one. A later one's entry replaces an earlier one's."""
    whole: dict[str, Any] = {}
    for name, value in (each for part in parts for each in part.items()):
        whole[name] = {**whole.get(name, {}), **value} if isinstance(value, Mapping) else value
    return whole


def add_settings(path: Path, settings: Mapping[str, Any]) -> None:
    """A bad value adds nothing. A value of None takes its entry out."""
    check_settings(settings, path.name)
    add_entries(path, settings)


def check_settings(settings: Mapping[str, Any], file: str) -> None:
    """Refuse a value that is bad whatever the sheet holds."""
    checked = from_table(without_removals(settings), file)
    sets = (checked.values, *checked.named.values(), *(block.values for block in checked.runs))
    stated = (each for values in sets for each in values.items())
    if faults := [fault for each in stated if (fault := _fault_of(*each))]:
        raise HeadlossError(*faults)


def _fault_of(name: str, stated: Stated) -> Notice | None:
    """A formula's faults show only beside its sheet."""
    return None if stated.formula else read_typed(name, stated)["fault"][0, 0]


def without_removals(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Without those that are to be taken out."""
    inner = {
        k: without_removals(v) or None if isinstance(v, Mapping) else v for k, v in entries.items()
    }
    return {name: value for name, value in inner.items() if value is not None}


def add_entries(path: Path, entries: Mapping[str, Any]) -> None:
    with _edited(path) as document:
        merge(document, entries)


def keep_for_the_rig(path: Path, sheet: str, entry: Mapping[str, Any] | None) -> None:
    """Replace, add or take out one sheet's entry under ``[[rigs]]``."""
    with _edited(path) as document:
        rigs = document.get("rigs", tomlkit.aot())
        own = next((at for at, old in enumerate(rigs) if old.get("settled_on") == sheet), None)
        table = tomlkit.table()
        merge(table, entry or {})
        if own is not None:
            del rigs[own]
        if entry:
            rigs.insert(len(rigs) if own is None else own, table)
        if not rigs:
            document.pop("rigs", None)
        elif "rigs" not in document:
            document["rigs"] = rigs


def saved_in(path: Path) -> dict[str, Any]:
    """A file's entries as they stand, sound or not. Empty if it cannot be read at all."""
    try:
        return tomlkit.parse(_source(path)).unwrap()
    except (TOMLKitError, OSError, HeadlossError):
        return {}


def _source(path: Path) -> str:
    return decode(retried(path.read_bytes), path.name) if path.is_file() else ""


def read_document(path: Path) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(_source(path))
    except TOMLKitError:
        raise refusal(text("web.mend_settings"), Place(path.name)) from None
    except OSError as error:
        raise write_error(error) from error


def write_document(path: Path, document: tomlkit.TOMLDocument) -> None:
    try:
        source, changed = _source(path), tomlkit.dumps(document)
        if not changed.strip() and source.strip():
            retried(path.unlink)  # an empty rig.toml would hide the folder above's
        elif changed.strip() != source.strip():
            write_whole(path, changed.encode())
    except OSError as error:
        raise write_error(error) from error


@contextmanager
def _edited(path: Path) -> Iterator[tomlkit.TOMLDocument]:
    document = read_document(path)
    try:
        yield document
    except TOMLKitError:
        raise refusal(text("web.mend_settings"), Place(path.name)) from None
    write_document(path, document)


def merge(
    section: MutableMapping[str, Any], entries: Mapping[str, Any], within: tuple[str, ...] = ()
) -> None:
    is_whole = within[:1] and within[0] in _WHOLE_ENTRIES
    for name, value in entries.items():
        if isinstance(value, Mapping):
            if is_whole or not isinstance(section.get(name), Mapping):
                section[name] = tomlkit.inline_table() if within else tomlkit.table()
            merge(section[name], value, (*within, name))
            value = section[name] or None
        elif isinstance(value, list) and any(isinstance(each, Mapping) for each in value):
            section[name] = tomlkit.array()  # a plain list of tables would become sections
            section[name].extend(value)
        elif value is not None and section.get(name) != value:
            section[name] = value
        if value is None:
            section.pop(name, None)
