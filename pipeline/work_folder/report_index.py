"""reports/index.html, which lists the reports."""

from collections.abc import Mapping
from dataclasses import replace

from pipeline.files.paths import digest_of
from pipeline.work_folder.outputs import TOP, Entry, Outputs
from pipeline.work_folder.replacing import Change

INDEX = "index.html"


def index_change(reports: Outputs, changed: Mapping[str, Entry | None]) -> Change:
    """Make the index as it will be after these reports have been replaced or removed."""
    entries, index = reports.entries(), Entry(files={INDEX: ""})
    if entries and TOP not in reports.record():
        # The first release did not record its index, but its entries tell what it wrote there.
        reports.update({TOP: replace(index, written={INDEX: [digest_of(_page(entries))]})})
    gone = {name.casefold() for name in changed}
    listed = {name: entry for name, entry in entries.items() if name.casefold() not in gone}
    listed |= {name: entry for name, entry in changed.items() if entry}
    return Change(reports, TOP, index, {INDEX: _page(listed)})


def _page(entries: Mapping[str, Entry]) -> bytes:
    from pipeline.reporting.formats.html import page

    lang = "id" if {entry.lang for entry in entries.values()} == {"id"} else "en"
    return page(INDEX, lang, entries=dict(sorted(entries.items())), prefix="")
