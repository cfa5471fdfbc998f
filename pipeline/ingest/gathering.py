"""A table's columns as blocks: repeats side by side, and a block for each group of columns."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from pipeline import catalogue
from pipeline.glossary import quantity
from pipeline.ingest.blocks import Block
from pipeline.ingest.columns import Column
from pipeline.ingest.entries import (
    Entries,
    Source,
    faulty,
    first_given,
    first_source,
    given,
    mean,
    only,
    place_of,
)
from pipeline.ingest.labels import GROUP_LABELS
from pipeline.ingest.numbers import DecimalMarks
from pipeline.ingest.spellings import key
from pipeline.ingest.tables import Table
from pipeline.ingest.titles import size_in
from pipeline.ingest.values import read_cells
from pipeline.problems import Ask, Place, fault
from pipeline.readings import Form, Origin, address
from pipeline.text import joined, text
from pipeline.units import conversion

_REACH = re.compile(r"(.+?) ?(?:[–—→]|->| - | to | ke |(?<=\d)-|-(?!\d+$)(?=\w{1,3}$)) ?(.+)")
_CONVERTED_WITHIN = 0.02


def read_blocks(
    table: Table, columns: list[Column], form: Form, labels: dict[str, Entries], marks: DecimalMarks
) -> Iterator[Block]:
    read = _read_columns(table, [c for c in columns if c.role in ("input", "result")], marks)
    groups = _groups(list(read), form)
    size = len(table.lines)
    for group in dict.fromkeys(filter(None, groups.values())) or [""]:
        block = Block(table.place(), size)
        block.labels = {name: np.repeat(entry, size, axis=0) for name, entry in labels.items()}
        members = {c: entries for c, entries in read.items() if groups[c] in (group, "")}
        own = [column for column in members if groups[column] == group]
        if group:  # a row that is empty under this group is not one of its runs
            rows = np.any([given(read[column]) for column in own], axis=0)
            members = {c: e if _is_rig(c) else only(e, rows) for c, e in members.items()}
        _gather(block, members)
        _add_fixed_amounts(block, members)
        for name, entry in _group_values(table, own, group, form, labels).items():
            block.columns[name] = np.repeat(entry, size, axis=0)
        _add_sizes_from_names(block)
        _split_reach_names(block)
        yield block


def _is_rig(column: Column) -> bool:
    return quantity(column.names[0]).role == "rig"


def _read_columns(
    table: Table, columns: list[Column], marks: DecimalMarks
) -> dict[Column, Entries]:
    typed = {column: table.cells(column.heading) for column in columns}
    marks = marks.near(chain.from_iterable(typed.values()))
    read = {}
    for column, cells in typed.items():
        entries = read_cells(cells, table.positions(column.heading), _source(table, column, marks))
        if column.start:
            _take_off(entries, _read_columns(table, [column.start], marks)[column.start])
        if column.doubt:
            entries["fault"][entries["given"]] = column.doubt
        read[column] = entries
    return read


def _take_off(end: Entries, start: Entries) -> None:
    end["number"] -= start["number"]
    end["given"] &= start["given"]
    end["fault"] = np.where(faulty(start) & (start["number"] != 0), start["fault"], end["fault"])
    is_time = first_source(end).names == ("time",)
    for row in np.flatnonzero(end["number"] <= 0 if is_time else end["number"] < 0):
        end["fault"][row] = fault(text("table.below_start"), place_of(end[row, 0]))


def _source(table: Table, column: Column, marks: DecimalMarks) -> Source:
    heading, place = column.heading, table.place(column.heading)
    if table.sideways:
        where = text("table.row", line=heading.line + 1, header=heading.typed)
    else:
        letters = address(1, heading.line + 1).removesuffix("1")
        where = text("table.column", line=letters, header=heading.typed)
    return Source(
        place,
        Origin("column", joined([*Place(sheet=place.sheet).parts(), where])),
        heading.typed,
        column.names,
        column.unit,
        heading.meaning.liquid,
        column.rule.calibration,
        marks,
        is_column=True,
        is_result=column.role == "result",
    )


def _groups(columns: list[Column], form: Form) -> dict[Column, str]:
    """For each column, the pipe, fitting or level that it alone belongs to; "" if to all."""
    named = {column: _group_name(column, form) for column in columns}
    pairs = {(column.names, group) for column, group in named.items()}
    groups_with = Counter(names for names, _ in pairs)

    def is_real(column: Column, group: str) -> bool:
        if catalogue.fitting_kind(group):
            return "fitting" in form.across
        is_repeated = column.role == "input" and groups_with[column.names] > 1
        return bool(form.across and (is_repeated or column.heading.level or column.rule.values))

    real = {group for column, group in named.items() if is_real(column, group)}
    return {column: group if group in real else "" for column, group in named.items()}


def _group_name(column: Column, form: Form) -> str:
    ruled = [entries[0, 0] for name, entries in column.rule.values.items() if name in form.across]
    by_rule = " ".join(entry["word"] or str(entry["number"]) for entry in ruled)
    return by_rule or column.heading.level or column.heading.meaning.group


def _group_values(
    table: Table, columns: list[Column], group: str, form: Form, labels: dict[str, Entries]
) -> dict[str, Entries]:
    """What the rules and the header say of a group's own runs."""
    values = {name: entry for column in columns for name, entry in column.rule.values.items()}
    if not group or values.keys() & set(form.across):
        return values
    heading = columns[0].heading
    if heading.level:
        # Under the title "valve gap 2 cm", the levels across are the next thing that varies.
        names = [name for name in form.across if not quantity(name).is_text and name not in labels]
    else:
        names = [name for name in form.across if quantity(name).is_text]
    if names:
        header = _source(table, columns[0], DecimalMarks())
        source = Source(header.place, header.origin, heading.typed, (names[0],))
        values[names[0]] = read_cells([group], [table.header_position(heading)], source)
    return values


def _gather(block: Block, members: dict[Column, Entries]) -> None:
    """Set each input's repeats side by side, and take the author's results as claims."""
    for column, entries in members.items():
        if column.role == "result":
            block.add_claim(entries)
    for series in _series([column for column in members if column.role == "input"]):
        name = series[0].names[0]
        if quantity(name).is_text:
            block.columns[name] = first_given(block.columns.get(name), members[series[0]])
            continue
        entries = np.hstack([members[column] for column in series])
        if name in block.columns:
            _add_second_way(block, name, entries)
        else:
            block.columns[name] = entries


def _add_fixed_amounts(block: Block, members: dict[Column, Entries]) -> None:
    """The 5 litres of "Time for 5 litres" hold for the runs that are timed in that column."""
    for column, entries in members.items():
        if column.role == "input" and column.heading.meaning.fixed:
            name, typed = column.heading.meaning.fixed
            own = first_source(entries)
            source = Source(own.place, own.origin, own.typed, (name,), marks=own.marks)
            amounts = np.repeat(read_cells([typed], None, source), block.size, axis=0)
            amounts = only(amounts, given(entries))
            block.columns[name] = first_given(block.columns.get(name), amounts)


def _series(columns: list[Column]) -> list[list[Column]]:
    """Columns of one input are repeats if they are numbered or headed alike.

    The same number again in another unit is the author's conversion, and starts another series.
    """
    series: dict[Hashable, list[Column]] = defaultdict(list)
    units: dict[Hashable, dict[str | None, int]] = defaultdict(dict)
    for column in columns:
        entry, meaning = quantity(column.names[0]), column.heading.meaning
        count = meaning.repeat or (None if entry.numbered else meaning.number)
        if count:
            seen = units[entry.name, count]
            nth_unit = seen.setdefault(column.unit, len(seen))
            instrument = (meaning.liquid, meaning.fixed, column.rule.calibration)
            series[entry.name, nth_unit, instrument].append(column)
        elif entry.role == "reading":
            series[entry.name, key(column.heading.typed)].append(column)
        else:
            series[column].append(column)
    return list(series.values())


def _add_second_way(block: Block, name: str, entries: Entries) -> None:
    """Another column for an input: a second instrument, a conversion, or a reason to ask."""
    first = block.columns[name]
    both = given(first) & given(entries)
    if both.any():
        ours, theirs = first_source(first), first_source(entries)
        if _are_minutes_and_seconds(first[both], entries[both]):
            first["number"][both] += entries["number"][both]
            first["step"][both] = entries["step"][both]
            first["fault"][both[:, None] & (first["number"] > 0)] = None  # either part may be 0
        elif _contradict(name, first[both], entries[both]):
            label = quantity(name).label
            reason = text("table.twice", first=ours.typed, second=theirs.typed, name=label)
            first["fault"][both] = fault(reason, theirs.place, Ask("meaning", "", theirs.typed))
            return
        elif entries.shape[1] == 1 and theirs.liquid == ours.liquid:
            block.add_claim(only(entries, both))
    block.columns[name] = first_given(first, entries)


def _are_minutes_and_seconds(first: Entries, second: Entries) -> bool:
    units = [conversion(first_source(part).unit or "", "s") for part in (first, second)]
    if units != [(60, 0), (1, 0)] or first.shape != second.shape:
        return False
    minutes, seconds = first["number"], second["number"]
    return bool(np.all((minutes % 60 == 0) & (np.fmin(minutes, seconds) >= 0) & (seconds < 60)))


def _contradict(name: str, first: Entries, second: Entries) -> bool:
    ours, theirs = first_source(first), first_source(second)
    if name == "discharge" or ours.liquid != theirs.liquid:
        return False
    if ours.unit == theirs.unit:
        return not np.allclose(mean(first), mean(second))
    # Minutes and seconds in two columns are parts of one time, and not a conversion.
    return name == "time" and not np.allclose(mean(first), mean(second), rtol=_CONVERTED_WITHIN)


def _split_reach_names(block: Block) -> None:
    """A reach "A – B" belongs to the point that it leaves."""
    if "point" not in block.columns:
        return
    near = block.columns["point"].copy()
    far = only(near, np.zeros(block.size, dtype=bool))
    for row, word in enumerate(near["word"][:, 0]):
        if ends := _REACH.fullmatch(word):
            far[row] = near[row]
            near["word"][row], far["word"][row] = ends.groups()
    if far["given"].any():
        block.columns |= {"point": near, "next_point": far}


def _add_sizes_from_names(block: Block) -> None:
    """Take the diameter from "Pipa 2 Ø=7,7 mm", where no column gives it."""
    for label in GROUP_LABELS:
        if label not in block.columns or "diameter" in block.columns:
            continue
        names = block.columns[label][:, 0]
        sizes = {word: size_in(word) for word in set(names["word"])}
        positions = list(zip(names["row"] - 1, names["column"] - 1, strict=True))
        for name in sorted(set().union(*sizes.values())):
            typed = [sizes[word].get(name) for word in names["word"]]
            source = replace(first_source(names), names=(name,), unit=None)
            block.columns.setdefault(name, read_cells(typed, positions, source))
