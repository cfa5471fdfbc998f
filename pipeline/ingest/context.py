"""What the labels around a table say about its runs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest import entries as cells
from pipeline.ingest.columns import input_names, likely_names
from pipeline.ingest.entries import Entries, Source, read_cells
from pipeline.ingest.grid import as_typed
from pipeline.ingest.labels import GROUP_LABELS, PIPE_PROPERTIES, Label, labels_by_table
from pipeline.ingest.tables import Table
from pipeline.problems import Ask, Notice, Place, fault
from pipeline.readings import Form, Origin
from pipeline.text import joined, text


@dataclass(frozen=True)
class Value:
    label: Label
    name: str
    entries: Entries

    def differs(self, other: "Value") -> bool:
        ours, theirs = self.entries[0, 0], other.entries[0, 0]
        if quantity(self.name).is_text:
            return bool(ours["word"].casefold() != theirs["word"].casefold())
        return not np.isclose(ours["number"], theirs["number"], rtol=2e-3, atol=0)


def read_label(label: Label, form: Form, marks: frozenset[str]) -> Value | None:
    names = [n for n in input_names(label.meaning, form) if n not in ("run", "repeat")]
    if len(names) > 1 and not label.meaning.unit:
        # T and V outside a table are rarely a run's time or velocity.
        names = sorted(
            likely_names(names, [label.value]) or names, key=lambda n: quantity(n).role != "rig"
        )
    if not names:
        return None
    if names == ["nominal_size"] and "sch" in str(label.value).lower():
        names = ["diameter"]
    grid = label.grid
    place = grid.place(label.row, label.column) if label.row >= 0 else Place(grid.file, grid.sheet)
    origin = Origin("cell", joined(replace(place, file="").parts()))
    source = Source(place, origin, label.typed, (names[0],), label.meaning.unit, marks=(marks,))
    entries = read_cells(
        [label.value], [(label.row, label.column)] if label.row >= 0 else None, source
    )
    if label.followed and not quantity(names[0]).is_text:
        reason = text("cell.two_numbers", name=quantity(names[0]).label, key=names[0])
        entries["fault"] = fault(reason, place, Ask("setting", names[0]))
    return Value(label, names[0], entries) if entries["given"].all() else None


def contexts(
    tables: list[Table], values: list[Value], form: Form
) -> tuple[list[dict[str, Value]], list[Notice]]:
    """For each table, the value of each label that applies to it; and any that conflict."""
    found: list[dict[str, Value]] = []
    conflicts: list[Notice] = []
    grids = {id(table.grid): table.grid for table in tables}
    # A sheet with no runs holds the rig's settings, or is about something else.
    apart = [v for v in values if id(v.label.grid) not in grids and _is_unmistakable(v)]
    general = _chosen(apart, conflicts)
    by_label = {id(value.label): value for value in values}
    for grid in grids.values():
        here = [table for table in tables if table.grid is grid]
        labels = [value.label for value in values if value.label.grid is grid]
        running: dict[str, Value] = {}
        for owned in labels_by_table(here, labels):
            own = _chosen([by_label[id(label)] for label in owned], conflicts)
            running = _inherited(running, own, form) | own
            found.append(running)
    shared = _shared([v for context in found for v in context.values()], form)
    conflicts += [
        _conflict(value, general[name])
        for name, value in shared.items()
        if name in general and value.differs(general[name])
    ]
    return [shared | general | context for context in found], conflicts


def _is_unmistakable(value: Value) -> bool:
    label = value.label
    if label.in_title or value.name in GROUP_LABELS[::2]:
        return label.in_title and "=" in label.typed and not quantity(value.name).is_text
    return len(label.typed) > 2 or value.entries["source"][0, 0].unit not in (None, "")


def _chosen(values: list[Value], conflicts: list[Notice]) -> dict[str, Value]:
    """One value for each input: the last, and a label's before a title's."""
    chosen: dict[str, Value] = {}
    for value in sorted(values, key=lambda v: (not v.label.in_title, not v.entries["fault"][0, 0])):
        earlier = chosen.get(value.name)
        hearsay = earlier and earlier.label.in_title and quantity(value.name).is_text
        if (
            earlier
            and not hearsay
            and not earlier.entries["fault"][0, 0]
            and value.differs(earlier)
        ):
            conflicts.append(_conflict(value, earlier))
        chosen[value.name] = value
    return chosen


def _inherited(running: dict[str, Value], own: dict[str, Value], form: Form) -> dict[str, Value]:
    """What carries on from the table above. A new title ends the old one, a new pipe the old pipe."""
    ended = [
        running[n].label.row
        for n in GROUP_LABELS
        if n in own and n in running and own[n].differs(running[n])
    ]
    retitled = any(value.label.in_title for value in own.values())
    return {
        name: value
        for name, value in running.items()
        if not (
            ended and name in (*PIPE_PROPERTIES, *form.grouped) and value.label.row >= min(ended)
        )
        and not (retitled and value.label.in_title and name in form.keys)
    }


def _shared(values: list[Value], form: Form) -> dict[str, Value]:
    """Inputs with one value in the whole file, which hold for the sheets that do not state them."""
    own = (*PIPE_PROPERTIES, *GROUP_LABELS, *form.grouped, *form.keys, "valve_angle")
    firsts = {value.name: value for value in reversed(values) if value.name not in own}
    varied = {
        value.name
        for value in values
        if value.name in firsts
        and value is not firsts[value.name]
        and value.differs(firsts[value.name])
    }
    return {name: value for name, value in firsts.items() if name not in varied}


def _conflict(used: Value, other: Value) -> Notice:
    return two_values(used.name, used.entries[0, 0], other.entries[0, 0])


def two_values(name: str, used: cells.Entries, other: cells.Entries) -> Notice:
    def shown(entry: cells.Entries) -> object:
        return entry["word"] or quantity(name).show(float(entry["number"]))

    reason = text(
        "runs.two_values",
        name=quantity(name).label,
        used=shown(used),
        source=used["source"].origin.text,
        other=shown(other),
        other_source=other["source"].origin.text,
    )
    return Notice(reason, cells.place_of(other))


def option_labels(labels: list[Label]) -> Iterator[tuple[str, str, Place]]:
    for label in labels:
        if label.option:
            yield label.option, as_typed(label.value), label.grid.place(label.row, label.column)
