"""Keep a confirmed sheet's layout in rig.toml, where it serves the sheets that come after."""

from pathlib import Path

import tomlkit

from pipeline.experiments import FORMS
from pipeline.files.paths import raw_folder, settings_files
from pipeline.ingest.layouts.model import Layout
from pipeline.ingest.layouts.moving import Move
from pipeline.ingest.layouts.next_sheet import layout_of
from pipeline.ingest.settings.parsing import from_table
from pipeline.ingest.settings.stated import is_formula
from pipeline.ingest.settings.writing import layout_text
from pipeline.ingest.understanding import Understanding
from pipeline.messages.text import Text, text
from pipeline.reduction.from_sheet import understand
from pipeline.work_folder.settings_editing import read_document, write_document


def rig_file(sheet: Path) -> Path:
    """Return the rig.toml that applies to a sheet, or else the place for a new one."""
    return settings_files(sheet)[1] or (raw_folder(sheet) or sheet.parent) / "rig.toml"


def remember_layout(sheet: Path, found: Understanding) -> None:
    """Save the sheet's layout, unless it has no headers by which a later sheet could be matched."""
    own, book = found.layers.own, found.book
    if found.bench_settings:
        return
    forget_layout(sheet)
    if not (own and own.runs and book and found.layers.is_same_rig):
        return
    layout = layout_of(own, book, FORMS[found.options.experiment], found.further)
    if not (layout and _gives_same_readings(layout, sheet, found)):
        return
    document = read_document(path := rig_file(sheet))
    parts = (tomlkit.dumps(document).strip(), layout_text(layout.as_entry()))
    write_document(path, tomlkit.parse("\n\n".join(filter(None, parts))))


def _gives_same_readings(layout: Layout, sheet: Path, found: Understanding) -> bool:
    """Try a layout on its own sheet. One that fails there must not be used for another."""
    assert found.book and found.layers.own and found.readings
    own = {name: value for name, value in found.layers.own.typed.items() if not is_formula(value)}
    draft = from_table(own | Move(layout, found.book, ()).recipe, found.layers.own.place.file)
    again = understand(sheet, found.layers.above[0].typed, draft=draft)
    return bool(again.readings) and not again.problems and _values(again) == _values(found)


def _values(found: Understanding) -> str:
    inputs = found.readings.inputs if found.readings else {}
    return repr(sorted((name, each.repeats.tolist()) for name, each in inputs.items()))


def forget_layout(sheet: Path) -> None:
    """Remove the layout that was confirmed on this sheet, if there is one."""
    document = read_document(path := rig_file(sheet))
    entries = document.get("layouts", [])
    if own := [at for at, entry in enumerate(entries) if entry.get("confirmed_on") == sheet.name]:
        for at in reversed(own):
            del entries[at]
        if not entries:
            del document["layouts"]
        write_document(path, document)


def layout_status(sheet: Path) -> Text:
    """Say whether the layout of a sheet that was just confirmed was saved for the next one."""
    entries = read_document(path := rig_file(sheet)).get("layouts", [])
    is_kept = any(entry.get("confirmed_on") == sheet.name for entry in entries)
    return text("layouts.remembered" if is_kept else "layouts.not_remembered", file=path.name)
