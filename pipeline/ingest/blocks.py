"""A table's columns as runs: repeats side by side, and a set of runs for each column group."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from pipeline import catalogue
from pipeline.glossary import quantity
from pipeline.ingest import entries as cells
from pipeline.ingest.columns import Column
from pipeline.ingest.entries import Entries, Source, read_cells
from pipeline.ingest.grid import as_typed
from pipeline.ingest.headers import key
from pipeline.ingest.labels import GROUP_LABELS, size_in
from pipeline.ingest.numbers import decimal_marks
from pipeline.ingest.tables import Table
from pipeline.problems import Ask, Place, fault
from pipeline.readings import Array, Form, Origin, address
from pipeline.text import joined, text
from pipeline.units import conversion

ClaimKey = tuple[tuple[str, ...], str, int]
"""What a column of the author's results may be, its header, and which of those alike it is."""

_REACH = re.compile(r"(.+?) ?(?:[–—→]|->| - | to | ke |(?<=\d)-|-(?!\d+$)(?=\w{1,3}$)) ?(.+)")
_SUMMARY = re.compile(
    r"(?:\w{1,3}[ -])?(?:mean|average|avg\.?|rata[ -]*(?:rata|2|\^2)|rerata|sum|total|jumlah|Σ|"
    r"st(?:andard|d)?\.? ?dev\w*|sd|simpangan\w*|min(?:imum)?|max(?:imum)?|maks(?:imum)?)"
    r"(?: \w{1,3})?:?",
    re.IGNORECASE,
)


@dataclass
class Block:
    """Some runs, with what is known of each."""

    place: Place
    size: int
    columns: dict[str, Entries] = field(default_factory=dict)
    labels: dict[str, Entries] = field(default_factory=dict)
    """Inputs from outside the table, which count where the columns are silent."""
    claims: dict[ClaimKey, Entries] = field(default_factory=dict)
    comparable: dict[str, Array] | None = None
    """Kept by ``joining`` between one trial pairing and the next."""

    def __getitem__(self, rows: Array) -> "Block":
        def picked(parts: dict) -> dict:  # type: ignore[type-arg]
            return {name: entries[rows] for name, entries in parts.items()}

        size = len(np.arange(self.size)[rows])
        return Block(
            self.place, size, picked(self.columns), picked(self.labels), picked(self.claims)
        )

    def input(self, name: str) -> Entries | None:
        found = self.columns.get(name)
        return cells.first_given(found, self.labels[name]) if name in self.labels else found

    def add_claim(self, entries: Entries) -> None:
        source = next(s for s in entries["source"].flat if s)
        alike = sum(known[:2] == (source.names, source.typed) for known in self.claims)
        self.claims[source.names, source.typed, alike] = entries


def stacked(blocks: list[Block]) -> Block:
    def stack(part: str) -> dict:  # type: ignore[type-arg]
        parts = [getattr(block, part) for block in blocks]
        whole = {}
        for name in dict.fromkeys(name for found in parts for name in found):
            width = max(found[name].shape[1] for found in parts if name in found)
            pieces = (
                cells.widened(found[name], width)
                if name in found
                else cells.empty(block.size, width)
                for block, found in zip(blocks, parts, strict=True)
            )
            whole[name] = np.vstack(list(pieces))
        return whole

    if len(blocks) == 1:
        return blocks[0]
    size = sum(block.size for block in blocks)
    return Block(blocks[0].place, size, stack("columns"), stack("labels"), stack("claims"))


def summary_rows(table: Table) -> Array:
    """Which rows hold a mean or a total, by the word at their start."""
    found = np.zeros(len(table.lines), dtype=bool)
    for heading in table.headings[:4]:
        if heading.meaning or heading is table.headings[0]:
            typed = (table.grid.cell(*position) for position in table.positions(heading))
            found |= [isinstance(c, str) and bool(_SUMMARY.fullmatch(c.strip())) for c in typed]
    return found


def read_blocks(
    table: Table,
    columns: list[Column],
    form: Form,
    labels: dict[str, Entries],
    marks: frozenset[str],
) -> Iterator[Block]:
    used = [column for column in columns if column.role in ("input", "result")]
    typed = [[table.grid.cell(*p) for p in table.positions(column.heading)] for column in used]
    around = (frozenset(mark for column in typed for mark in decimal_marks(column)), marks)
    read = [
        (
            column,
            read_cells(values, table.positions(column.heading), _source(table, column, around)),
        )
        for column, values in zip(used, typed, strict=True)
    ]
    groups = _groups(used, form)
    for group in dict.fromkeys(filter(None, groups)) or [""]:
        members = [pair for pair, name in zip(read, groups, strict=True) if name in (group, "")]
        block = Block(table.place(), len(table.lines))
        block.labels = {
            name: np.repeat(entry, block.size, axis=0) for name, entry in labels.items()
        }
        _gather(block, members)
        own = [pair for pair, name in zip(read, groups, strict=True) if name == group]
        for name, entry in _group_values(table, [c for c, _ in own], group, form, labels).items():
            block.columns[name] = np.repeat(entry, block.size, axis=0)
        if group:  # a row that is empty under this group is not one of its runs
            unused = ~np.any([cells.given(entries) for _, entries in own], axis=0)
            for entries in block.columns, block.claims:
                for name in entries:
                    entries[name] = entries[name].copy()
                    entries[name]["given"][unused] &= _is_rig(entries[name])
        _add_sizes_from_names(block)
        _split_reach_names(block)
        yield block


def _is_rig(entries: Entries) -> bool:
    return quantity(entries["source"][0, 0].names[0]).role == "rig"


def _source(table: Table, column: Column, marks: tuple[frozenset[str], ...]) -> Source:
    heading, place = column.heading, table.place(column.heading)
    line = str(heading.line + 1) if table.sideways else address(1, heading.line + 1)[:-1]
    where = text("table.row" if table.sideways else "table.column", line=line, header=heading.typed)
    origin = Origin("column", joined([*Place(sheet=place.sheet).parts(), where]))
    return Source(
        *(place, origin, heading.typed, column.names, column.unit, heading.meaning.liquid),
        **column.rule.calibration,
        is_column=True,
        is_result=column.role == "result",
        marks=marks,
    )


def _groups(columns: list[Column], form: Form) -> list[str]:
    """For each column, the pipe, fitting or level that it alone belongs to; "" if to all."""
    named = []
    for column in columns:
        ruled = [
            e["word"][0, 0] or str(e["number"][0, 0])
            for n, e in column.rule.values.items()
            if n in form.across
        ]
        named.append(" ".join(ruled) or column.heading.level or column.heading.meaning.group)
    counts = Counter(
        names for names, _ in {(c.names, g) for c, g in zip(columns, named, strict=True)}
    )
    real = {
        group
        for column, group in zip(columns, named, strict=True)
        if (column.role == "input" and counts[column.names] > 1)
        or column.heading.level
        or column.rule.values
        or ("fitting" in form.across and catalogue.fitting_kind(group))
    }
    if "fitting" not in form.across:
        real = {group for group in real if not catalogue.fitting_kind(group)}
    return [group if group in real and form.across else "" for group in named]


def _group_values(
    table: Table, columns: list[Column], group: str, form: Form, labels: dict[str, Entries]
) -> dict[str, Entries]:
    values = {name: entry for column in columns for name, entry in column.rule.values.items()}
    if group and not values.keys() & set(form.across):
        heading = columns[0].heading
        kinds = [name for name in form.across if quantity(name).is_text != bool(heading.level)]
        # Under the title "valve gap 2 cm", the levels across are the next thing that varies.
        name = next((n for n in kinds if not heading.level or n not in labels), None)
        if name:
            source = _source(table, columns[0], (frozenset(",."),))
            source = Source(source.place, source.origin, heading.typed, (name,))
            position = (
                (heading.line, table.lines[0] - 1) if table.sideways else (table.top, heading.line)
            )
            values[name] = read_cells([group], [position], source)
    return values


def _gather(block: Block, members: list[tuple[Column, Entries]]) -> None:
    """Columns of one input are repeats if they are numbered or headed alike, else other ways to it."""
    ways: dict[tuple[str, str], list[Entries]] = {}
    for column, entries in members:
        if column.doubt:
            entries["fault"][entries["given"]] = column.doubt
        if column.role == "result":
            block.add_claim(entries)
            continue
        name, meaning = column.names[0], column.heading.meaning
        counted = meaning.number and (meaning.number < 0 or not quantity(name).numbered)
        # Repeats of one header in several units are the author's conversions.
        way = (
            f"{column.unit} {meaning.liquid} {column.rule.calibration}"
            if counted
            else key(column.heading.typed)
        )
        is_repeatable = quantity(name).role == "reading" or counted
        ways.setdefault((name, way if is_repeatable else str(column.heading.line)), []).append(
            entries
        )
    for (name, _), repeats in ways.items():
        entries = repeats[0] if quantity(name).is_text else np.hstack(repeats)
        if name in block.columns and not quantity(name).is_text:
            _add_second_way(block, name, entries)
        else:
            block.columns[name] = cells.first_given(block.columns.get(name), entries)


def _add_second_way(block: Block, name: str, entries: Entries) -> None:
    first = block.columns[name]
    ours, theirs = first["source"][0, 0], entries["source"][0, 0]
    both = cells.given(first) & cells.given(entries)
    if (
        both.any()
        and name == "time"
        and theirs.unit
        and conversion(theirs.unit, ours.unit or "") != (1, 0)
    ):
        differs = ~np.isclose(cells.mean(first), cells.mean(entries), rtol=0.02)
        if (differs & both).any() and first.shape[1] + entries.shape[1] == 2:
            return _ask_which(block, name, entries, both)
    converted = theirs.unit != ours.unit or theirs.liquid != ours.liquid or name == "discharge"
    if not converted and (both & ~np.isclose(cells.mean(first), cells.mean(entries))).any():
        return _ask_which(block, name, entries, both)
    if both.any() and entries.shape[1] == 1 and theirs.liquid == ours.liquid:
        block.add_claim(np.where(both[:, None], entries, cells.empty(1)))
    block.columns[name] = cells.first_given(first, entries)
    return None


def _ask_which(block: Block, name: str, entries: Entries, rows: Array) -> None:
    ours, theirs = block.columns[name]["source"][0, 0], entries["source"][0, 0]
    reason = text("table.twice", first=ours.typed, second=theirs.typed, name=quantity(name).label)
    block.columns[name]["fault"][rows] = fault(
        reason, theirs.place, Ask("meaning", "", theirs.typed)
    )


def _split_reach_names(block: Block) -> None:
    """A reach "A – B" belongs to the point that it leaves."""
    if (points := block.columns.get("point")) is None:
        return
    ends = [_REACH.fullmatch(word) for word in points["word"][:, 0]]
    if any(ends):
        block.columns["next_point"] = far = points.copy()
        far["word"][:, 0] = [match[2] if match else "" for match in ends]
        far["given"] = far["word"] != ""
        points["word"][:, 0] = [
            m[1] if m else word for m, word in zip(ends, points["word"][:, 0], strict=True)
        ]


def _add_sizes_from_names(block: Block) -> None:
    """Take the diameter from "Pipa 2 Ø=7,7 mm", where no column gives it."""
    for label in GROUP_LABELS:
        if label not in block.columns or "diameter" in block.columns:
            continue
        names = block.columns[label][:, 0]
        sizes = {word: size_in(as_typed(word)) for word in set(names["word"])}
        positions = list(zip(names["row"] - 1, names["column"] - 1, strict=True))
        for name in {size[0] for size in sizes.values() if size}:
            typed = [
                size[1] if (size := sizes[word]) and size[0] == name else None
                for word in names["word"]
            ]
            source = replace(names["source"][0], names=(name,), unit=None)
            block.columns.setdefault(name, read_cells(typed, positions, source))
