"""Read each label as a quantity, and decide which tables it applies to.

A label such as ``Suhu: 30 °C`` applies to the table below it and to later tables. A diameter
applies only until the next pipe's name.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import Grid, as_typed
from pipeline.ingest.cells.reports.document import Prose
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.finding.model import Table
from pipeline.ingest.guess.naming.columns import input_names, likely_names
from pipeline.ingest.guess.sheet_map import LabelMap
from pipeline.ingest.guess.table_guess import Context, TableGuess
from pipeline.ingest.guess.to_recipe.terms import read_label
from pipeline.ingest.notation.decimal_marks import apply_marks, infer_marks
from pipeline.ingest.notation.names import GROUP_LABELS, PIPE_PROPERTIES, same_name
from pipeline.ingest.notation.sizes import only_unit
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.ingest.recipe.entries import Entry, conflict_notice, numbers_differ
from pipeline.inputs.readings import Form
from pipeline.messages.problems import Ask, Notice, fault
from pipeline.messages.text import Text, joined, text
from pipeline.vocabulary import catalogue, mentions

_CONSTANT_RESULTS = ("k_bend", "k_expansion", "k_mitre")
"""The results that apply to every run. Any other outside a table is a worked example's."""
_FLUID_PROPERTIES = ("temperature", "density", "viscosity", "kinematic_viscosity")
_CLEAR_BY_SIZE = ("temperature", "gravity", "density")
"""Inputs whose size leaves no doubt of their unit, so that a missing unit needs no warning."""
_NEAREST_TABLES = 25  # on each side of a label, which keeps a sheet of many tables quick
_ROWS_AS_NEAR = 3  # tables within one such band of rows are told apart by their columns


@dataclass(frozen=True, eq=False)
class LabelValue:
    """A label read as one quantity."""

    label: Label
    mapped: LabelMap
    entry: Entry

    @property
    def name(self) -> str:
        return self.mapped.name

    def differs(self, other: "LabelValue") -> bool:
        if quantity(self.name).is_text:
            return bool(self.entry["word"].casefold() != other.entry["word"].casefold())
        return bool(numbers_differ(self.entry["number"], other.entry["number"]))


Scope = dict[str, LabelValue]


def read_labels(labels: list[Label], context: Context) -> tuple[list[LabelValue], list[LabelMap]]:
    """Return the labels that are inputs, and those that are the author's constant results."""
    values, results = [], []
    for label in labels:
        if name := _quantity_of(label, context.form):
            mapped, is_result = label_map(label, name, context), name in _CONSTANT_RESULTS
            entry = read_label(context.book, mapped, is_result=is_result)[0, 0]
            if entry["given"] and is_result:
                results.append(mapped)
            elif entry["given"]:
                values.append(LabelValue(label, mapped, entry))
        elif label.meaning.names == ("elbows",) and "fitting" in context.form.across:
            context.notices.append(Notice(text("table.count_unused"), label.place))
    return values, results


def label_map(label: Label, name: str, context: Context) -> LabelMap:
    """Map a label as one quantity. A missing unit is taken from its size, with a warning."""
    entry, typed, unit = quantity(name), TypedColumn([label.value]), label.meaning.unit
    marks = context.stated_marks or infer_marks(typed, lambda: context.marks_seen)
    why = text("why.rule" if label.rule else "why.title" if label.in_title else "why.words")
    is_bare = entry.unit and not (unit or typed.unit) and np.isfinite(typed.values[0])
    is_input = name not in _CONSTANT_RESULTS
    if is_bare and is_input and (unit := only_unit(name, apply_marks(typed, marks))):
        why = joined([why, text("why.size", unit=unit)], "; ")
        if warning := unit_by_size_warning(name, unit, context):
            context.notices.append(Notice(warning, label.place))
    doubt = None
    if label.followed and not entry.is_text and not label.rule:
        reason = text("cell.two_numbers", name=entry.label, key=name)
        doubt = fault(reason, label.place, Ask("setting", name))
    value = "" if label.is_whole_cell else as_typed(label.value)
    sheet, at = label.grid.sheet, label.position
    return LabelMap(name, sheet, at, label.typed, value, unit, marks, why=why, doubt=doubt)


def unit_by_size_warning(name: str, unit: str, context: Context) -> Text | None:
    """Warn of a unit taken from size alone, unless it is SI or cannot matter."""
    if unit == quantity(name).unit or name in (*_CLEAR_BY_SIZE, *context.layers.names):
        return None
    return text("table.unit_by_size", name=quantity(name).label, unit=unit)


def assign_labels(
    guesses: list[TableGuess], values: list[LabelValue], context: Context
) -> list[TableGuess]:
    """Give each table its labels, and join each that only continues the table above to it."""
    names = _sections_in_tables(guesses) if any(v.label.owner for v in values) else set()
    owned = [v for v in values if any(same_name(v.label.owner, name) for name in names)]
    general = [value for value in values if value not in owned]
    scopes, conflicts = _labels_for_each_table([g.table for g in guesses], general, context.form)
    context.notices += conflicts
    for_sections = [replace(value.mapped, owner=value.label.owner) for value in owned]
    whole: list[TableGuess] = []
    for guess in guesses:
        guess.labels = (*(value.mapped for value in scopes[guess.table].values()), *for_sections)
        if whole and _continues(whole[-1], guess):
            whole[-1].table.lines += guess.table.lines
        else:
            whole.append(guess)
    return whole


def _continues(above: TableGuess, below: TableGuess) -> bool:
    """Whether a table is more rows of the one above it, under a repeated header."""
    first, second = above.table, below.table
    if first.grid is not second.grid or second.sideways:
        return False
    is_retitled = first.title and second.title and first.title != second.title
    if is_retitled and not mentions("continued", second.title):
        return False
    return (first.headings, above.labels) == (second.headings, below.labels)


def _sections_in_tables(guesses: list[TableGuess]) -> set[str]:
    """Return the pipes and fittings that columns name, in their cells or in their headers."""
    names = {column.meaning.group for guess in guesses for column in guess.columns}
    for guess in guesses:
        for column in (column for column in guess.inputs if column.name in GROUP_LABELS):
            names.update(map(as_typed, set(guess.typed(column).cells)))
    return names


def _quantity_of(label: Label, form: Form) -> str | None:
    names = [name for name in input_names(label.meaning, form) if name not in ("run", "repeat")]
    if len(names) > 1 and not label.meaning.unit:
        # T and V outside a table are rarely a run's time or velocity.
        likely = likely_names(names, [label.value]) or names
        return min(likely, key=lambda name: quantity(name).role != "rig")
    if names == ["nominal_size"] and "sch" in str(label.value).lower():
        return "diameter"
    names += [name for name in label.meaning.names if name in _CONSTANT_RESULTS]
    return names[0] if names else None


def _labels_for_each_table(
    tables: list[Table], values: list[LabelValue], form: Form
) -> tuple[dict[Table, Scope], list[Notice]]:
    """Return the labels that apply to each table, and a warning for each that conflict."""
    tables_on: dict[Grid, list[Table]] = defaultdict(list)
    values_on: dict[Grid, list[LabelValue]] = defaultdict(list)
    for table in tables:
        tables_on[table.grid].append(table)
    for value in _without_other_fluid(values, form):
        values_on[value.label.grid].append(value)
    # A sheet with no runs holds the rig's settings, or is about something else.
    elsewhere = [v for v in values if v.label.grid not in tables_on and _is_surely_a_setting(v)]
    general, conflicts = _one_for_each_input(elsewhere)
    found: dict[Table, Scope] = {}
    for grid, here in tables_on.items():
        carried: Scope = {}
        above: dict[range, Scope] = {}
        side_by_side = len({table.top for table in here}) < len(here)
        by_table = _nearest_labels(here, values_on[grid])
        titled_rows = {table.top for table, owned in by_table.items() if owned}
        for table, owned in by_table.items():
            own, overruled = _one_for_each_input(owned)
            conflicts += [*overruled, *_counts_in_a_list(owned, own, form)]
            if side_by_side and table.top not in titled_rows:  # each continues the one over it
                carried = above.get(table.columns, carried)
            carried = _inherited(carried, own, form) | own
            found[table] = above[table.columns] = carried
    shared = _same_in_whole_file(found.values(), form)
    for name, value in general.items():
        if name in shared and value.differs(shared[name]):
            conflicts.append(conflict_notice(name, shared[name].entry, value.entry))
    return {table: shared | general | scope for table, scope in found.items()}, conflicts


def _without_other_fluid(values: list[LabelValue], form: Form) -> list[LabelValue]:
    """Where a property is given for both air and water, keep that of the fluid that flows."""
    fluids = [catalogue.fluid_name(v.entry["word"]) for v in values if v.name == "fluid"]
    air_flows = "air" in fluids or not form.accepts("volume")  # only liquids have volumes
    properties = [value for value in values if value.name in _FLUID_PROPERTIES]
    others = {v for v in properties if mentions("gas", v.label.typed) != air_flows}
    ours = {value.name for value in properties if value not in others}
    return [value for value in values if value not in others or value.name not in ours]


def _nearest_labels(tables: list[Table], values: list[LabelValue]) -> dict[Table, list[LabelValue]]:
    """Give each label on one sheet to a table: the one beside it, or else the next below it."""
    label_rows = defaultdict(list)
    for value in values:
        label_rows[value.name].append(value.label.row)
    # If no label of an input is above the first table, each is typed under its own table.
    stands_under = {
        name: min(rows) >= tables[0].rows.stop and max(rows) >= tables[-1].rows.stop
        for name, rows in label_rows.items()
    }
    downwards = sorted(tables, key=lambda table: table.top)
    owned: dict[Table, list[LabelValue]] = {table: [] for table in tables}
    in_one_row = downwards[0].top == downwards[-1].top
    edge = max(table.columns.stop for table in tables)

    def is_for_all(value: LabelValue) -> bool:
        is_beyond = stands_under[value.name] or (in_one_row and value.label.column >= edge)
        return is_beyond and len(label_rows[value.name]) == 1

    is_one_pipe = all(is_for_all(value) for value in values if value.name in GROUP_LABELS)
    for value in values:
        if is_one_pipe and is_for_all(value):
            owned[tables[0]].append(value)  # from there it carries on to the others
            continue
        middle = bisect(downwards, value.label.row, key=lambda table: table.top)
        near = downwards[max(middle - _NEAREST_TABLES, 0) : middle + _NEAREST_TABLES]
        owned[_nearest(near, value.label, under=stands_under[value.name])].append(value)
    return owned


def _nearest(tables: list[Table], label: Label, *, under: bool) -> Table:
    def distance(table: Table) -> tuple[bool, int, int]:
        rows, columns = table.rows, table.columns
        above, below = rows[0] - label.row, label.row - rows[-1]
        aside = max(columns[0] - label.column, label.column - columns[-1], 0)
        on_wrong_side = (above if under else below) > 0
        return on_wrong_side, max(above, below, 0) // _ROWS_AS_NEAR, aside

    return min(tables, key=distance)


def _is_surely_a_setting(value: LabelValue) -> bool:
    """Whether a label on a sheet without runs is clear enough to apply to the other sheets."""
    label = value.label
    if label.in_title:
        is_stated = "=" in label.typed or isinstance(label.grid, Prose)
        return is_stated and not quantity(value.name).is_text
    is_symbol = label.is_symbol and not value.entry["source"].unit
    return not is_symbol and value.name not in ("pipe", "fitting")


def _one_for_each_input(values: list[LabelValue]) -> tuple[Scope, list[Notice]]:
    """Choose the last value of each input, preferring a label to a title. Warn of the others."""
    chosen: Scope = {}
    conflicts = []
    for value in sorted(values, key=lambda v: (not v.label.in_title, not v.entry["fault"])):
        earlier = chosen.get(value.name)
        if earlier and not earlier.entry["fault"] and value.differs(earlier):
            is_only_mentioned = earlier.label.in_title and quantity(value.name).is_text
            if not is_only_mentioned:
                conflicts.append(conflict_notice(value.name, value.entry, earlier.entry))
        chosen[value.name] = value
    return chosen, conflicts


def _counts_in_a_list(values: list[LabelValue], chosen: Scope, form: Form) -> list[Notice]:
    """Refuse a list of each reach's fittings, which would be read as labels for all reaches."""
    counts = (v for v in values if v.name in form.sparse and "point" in form.keys)
    differing = [value for value in counts if value.differs(chosen[value.name])]
    return [fault(text("table.counts_listed"), value.label.place) for value in differing[:1]]


def _inherited(carried: Scope, own: Scope, form: Form) -> Scope:
    """Return the labels that carry on from the table above. A new pipe or title ends some."""
    renamed = [n for n in GROUP_LABELS if n in own and n in carried and own[n].differs(carried[n])]
    old_pipe_row = min((carried[name].label.row for name in renamed), default=None)
    retitled = any(value.label.in_title for value in own.values())

    def has_ended(value: LabelValue) -> bool:
        if retitled and value.label.in_title and value.name in form.keys:
            return True
        is_the_pipes = value.name in (*PIPE_PROPERTIES, *form.grouped)
        return is_the_pipes and old_pipe_row is not None and value.label.row >= old_pipe_row

    return {name: value for name, value in carried.items() if not has_ended(value)}


def _same_in_whole_file(found: Iterable[Scope], form: Form) -> Scope:
    """Return the inputs with one value in the whole file, for the sheets that do not state them."""
    varied = {*PIPE_PROPERTIES, *GROUP_LABELS, *form.grouped, *form.keys, "valve_angle", "group"}
    firsts: Scope = {}
    for scope in found:
        for name, value in scope.items():
            first = firsts.setdefault(name, value)
            if name not in varied and value is not first and value.differs(first):
                varied.add(name)
    return {name: value for name, value in firsts.items() if name not in varied}
