"""Change a settings file, and keep its comments and everything else in it."""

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
from pipeline.work_folder.outputs import reporting_write_errors, write_whole

_WHOLE_ENTRIES = ("columns", "labels")
"""In these sections a new entry replaces the old one. In others it adds to it."""


def as_settings(
    answers: Sequence[tuple[Ask, str, str]], *, forget_blanks: bool = False
) -> dict[str, Any]:
    """Turn answers into settings. Each is a question, a value or a meaning, and a unit.

    With ``forget_blanks``, an empty value removes its setting. Otherwise it is skipped.
    """
    settings: dict[str, Any] = {}
    for ask, value, unit in answers:
        if ask.kind == "setting" and (value or forget_blanks):
            section = settings
            for name in ask.section:
                section = section.setdefault(name, {})
            section[ask.name] = _setting_value(ask.name, value, unit)
        elif ask.kind != "setting" and (value or unit):
            rule = {
                key: given
                for key, given in (("quantity", value or ask.name), ("unit", unit))
                if given
            }
            entries = settings.setdefault(next(iter(ask.section), "columns"), {})
            entries[ask.header] = "ignore" if value == "ignore" else rule
    return settings


def _setting_value(name: str, value: str, unit: str) -> str | float | None:
    if name in Calibration._fields and (number := parse(value)) and not number.unit:
        return value if number.ambiguous else number.value
    return f"{value} {unit}" if unit and value[-1:].isdigit() else value or None


def combined(parts: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Merge several sets of settings. A later entry replaces an earlier one of the same name."""
    whole: dict[str, Any] = {}
    for name, value in (each for part in parts for each in part.items()):
        whole[name] = {**whole.get(name, {}), **value} if isinstance(value, Mapping) else value
    return whole


def add_settings(path: Path, settings: Mapping[str, Any]) -> None:
    """Check settings and save them. A value of None removes its entry."""
    check_settings(settings, path.name)
    add_entries(path, settings)


def check_settings(settings: Mapping[str, Any], file: str) -> None:
    """Refuse any value that is wrong whatever the sheet holds."""
    checked = from_table(without_removals(settings), file)
    sets = (checked.values, *checked.named.values(), *(block.values for block in checked.runs))
    stated = (each for values in sets for each in values.items())
    if faults := [fault for each in stated if (fault := _fault_of(*each))]:
        raise HeadlossError(*faults)


def _fault_of(name: str, stated: Stated) -> Notice | None:
    """Return what is wrong with a typed value. A formula can be judged only with its sheet."""
    return None if stated.formula else read_typed(name, stated)["fault"][0, 0]


def without_removals(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the entries whose value is None, and the sections that this leaves empty."""
    inner = {
        k: without_removals(v) or None if isinstance(v, Mapping) else v for k, v in entries.items()
    }
    return {name: value for name, value in inner.items() if value is not None}


def add_entries(path: Path, entries: Mapping[str, Any]) -> None:
    """Save entries without checking them. A value of None removes its entry."""
    with _editing(path) as document:
        merge(document, entries)


def set_rig_entry(path: Path, sheet: str, entry: Mapping[str, Any] | None) -> None:
    """Add, replace or remove one sheet's entry under ``[[rigs]]``."""
    with _editing(path) as document:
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
    """Return a file's entries without checking them. A file that cannot be read has none."""
    try:
        return tomlkit.parse(_read_text(path)).unwrap()
    except (TOMLKitError, OSError, HeadlossError):
        return {}


def saved_section(path: Path, name: str) -> dict[str, Any]:
    """Return one section of a file, such as ``[exclude]``. It is empty if missing or malformed."""
    section = saved_in(path).get(name)
    return section if isinstance(section, dict) else {}


def _read_text(path: Path) -> str:
    return decode(retried(path.read_bytes), path.name) if path.is_file() else ""


def read_document(path: Path) -> tomlkit.TOMLDocument:
    try:
        with reporting_write_errors():
            return tomlkit.parse(_read_text(path))
    except TOMLKitError:
        raise refusal(text("web.mend_settings"), Place(path.name)) from None


def write_document(path: Path, document: tomlkit.TOMLDocument) -> None:
    with reporting_write_errors():
        source, changed = _read_text(path), tomlkit.dumps(document)
        if not changed.strip() and source.strip():
            retried(path.unlink)  # an empty rig.toml would hide that of the folder above
        elif changed.strip() != source.strip():
            write_whole(path, changed.encode())


@contextmanager
def _editing(path: Path) -> Iterator[tomlkit.TOMLDocument]:
    document = read_document(path)
    try:
        yield document
    except TOMLKitError:
        raise refusal(text("web.mend_settings"), Place(path.name)) from None
    write_document(path, document)


def merge(
    section: MutableMapping[str, Any], entries: Mapping[str, Any], within: tuple[str, ...] = ()
) -> None:
    """Put entries into a TOML section, in place. ``within`` is the path to that section."""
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
