"""Values that stand outside the tables, and which table each belongs to."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipeline import catalogue
from pipeline.glossary import quantity
from pipeline.ingest.grid import Cell, Grid, as_typed
from pipeline.ingest.headers import Meaning, fits, interpret, key
from pipeline.ingest.numbers import kind, parse
from pipeline.ingest.tables import Layout, Table
from pipeline.problems import Place
from pipeline.units import is_unit, tidy

PIPE_PROPERTIES = (
    *("diameter", "nominal_size", "material", "roughness", "hazen_williams_c", "elbow_k"),
)
"""What belongs to one pipe, and so never carries over to the next."""
GROUP_LABELS = ("pipe", "material", "fitting")
STATIONS = {
    "before": r"before|upstream|inlet|sebelum|hulu|masuk|i|1",
    "after": r"after|downstream|outlet|setelah|sesudah|hilir|keluar|ii|2",
}
_OPTIONS = {
    **dict.fromkeys(("experiment", "percobaan", "eksperimen", "jenispercobaan"), "experiment"),
    **dict.fromkeys(("method", "metode"), "method"),
    **dict.fromkeys(("source", "sumber", "sumberdata"), "source"),
    **dict.fromkeys(("lang", "language", "bahasa"), "lang"),
    **dict.fromkeys(("correlation", "korelasi"), "correlation"),
    **dict.fromkeys(("title", "judul"), "title"),
    **dict.fromkeys(("author", "authors", "penulis"), "authors"),
}
_AMOUNT = re.compile(
    r"(?<![\w.,/^-])(?:\d{1,2} )?\d[\d.,/]*(?:(?:e| ?[x×] ?10\^?)-?\d+)? ?"
    r"(?:° ?[CF]?|\"|[^\W\d][\w/^·]*)(?: sch\w*\.? ?\w+)?",
    re.IGNORECASE,
)
ANOTHER_THING = re.compile(
    r"\b(?:outer|outside|external|luar|tank|tangki|bak|total|room|ruang\w*|ambient|max\w*|maks\w*)\b",
    re.IGNORECASE,
)
_MERCURY_MANOMETER = (
    r"(?:mercury|hg) (?:u.tube|manometer)|(?:manometer|pipa u)\W+(?:\w+ )?(?:raksa|hg|mercury)"
)
PIPE_NAME = re.compile(
    r"(?:(?:smooth|rough) pipe|pipa (?:halus|kasar))(?: \d{1,2}\b(?![.,]))?"
    r"|\b(?:pipe|pipa|smooth|rough) ?(?:no\.? ?)?(?:\d{1,2}(?![\d.,/]| ?(?:mm|cm|in|m\b))|(?-i:[A-H]|[IV]+)\b)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Label:
    grid: Grid
    row: int
    column: int
    """Of its value. A sheet's name stands in row -1."""
    typed: str
    meaning: Meaning
    value: Cell
    option: str = ""
    in_title: bool = False
    """Picked out of a sentence, and so less sure than a label with its value."""
    followed: bool = False
    """Whether another number stands right after its value."""


def find_labels(layout: Layout) -> list[Label]:
    grid = layout.grid
    labels = list(_in_title(grid, -1, 0, grid.sheet))
    for table in [table for table in layout.tables if _holds_settings(table)]:
        layout.tables.remove(table)
        for heading in table.headings:
            ((row, column),) = table.positions(heading)
            if heading.meaning and (value := grid.cell(row, column)) is not None:
                labels.append(Label(grid, row, column, heading.typed, heading.meaning, value))
    for row, kinds in enumerate(layout.kinds):
        column = kinds.find("t")
        while column >= 0:
            found = list(_labels_at(layout, row, column))
            labels += found
            column = kinds.find("t", max([column, *(label.column for label in found)]) + 1)
    return labels


def _holds_settings(table: Table) -> bool:
    """Whether a table is only labels with their values below them."""
    known = [heading.meaning.names for heading in table.headings if heading.meaning]
    settings = all(quantity(n).role == "rig" or n == "volume" for names in known for n in names)
    keyed = any(
        quantity(names[0]).is_text and names[0] not in ("material", "fluid") for names in known
    )
    return len(table.lines) == 1 and bool(known) and settings and not keyed


def _labels_at(layout: Layout, row: int, column: int) -> Iterator[Label]:
    grid = layout.grid
    typed = tidy(as_typed(grid.cell(row, column))).lstrip("#% ")
    name, _, value = (part.strip() for part in re.split(r"([:=]|$)", typed, maxsplit=1))
    meaning, option = interpret(name), _OPTIONS.get(key(name), "")
    is_text = bool(option) or any(quantity(n).is_text for n in meaning.names)
    if value and (option or meaning) and (is_text or kind(value) != "t"):
        yield from _with_its_diameter(Label(grid, row, column, name, meaning, value, option))
    elif (option or meaning) and not value:
        label = Label(grid, row, column, name, meaning, None, option)
        if label := _value_beside(layout, label, is_text=is_text):
            yield from _with_its_diameter(label)
        else:
            yield from _in_title(grid, row, column, typed)
    else:
        yield from _in_title(grid, row, column, typed)


def _with_its_diameter(label: Label) -> Iterator[Label]:
    yield label
    if set(label.meaning.names) & set(GROUP_LABELS) and (size := size_in(as_typed(label.value))):
        yield replace(label, meaning=Meaning((size[0],)), value=size[1], in_title=True)


def _value_beside(layout: Layout, label: Label, *, is_text: bool) -> Label | None:
    """The value to a label's right, past any colon, symbol or unit."""
    grid, kinds, meaning = layout.grid, layout.kinds[label.row], label.meaning
    for column in range(label.column + 1, min(label.column + 7, len(kinds))):
        cell = grid.cell(label.row, column)
        cell = (
            cell.strip().lstrip(":=").strip() or None
            if kinds[column] in "t:" and isinstance(cell, str)
            else cell
        )
        if kinds[column] == "x" or (kinds[column] == "g" and cell != "="):
            return None
        if cell is None:
            if kinds[label.column + 1 : column + 1].endswith("   "):
                return None
        elif is_text:
            return (
                None
                if interpret(as_typed(cell)).unit
                else replace(label, column=column, value=cell)
            )
        elif kind(cell) == "t" and (united := _with_unit(meaning, cell)):
            meaning = united
        elif kind(cell) != "t" or not interpret(as_typed(cell)):
            after = grid.cell(label.row, column + 1)
            meaning = (
                kind(after) == "t" and _with_unit(meaning, after, even_unfit=True)
            ) or meaning
            if kind(cell) == "t" and not (
                meaning.unit or re.match(r"(?i)\W*(?:dn|nps)? ?\d", tidy(as_typed(cell)))
            ):
                continue
            followed = kinds[column + 1 : column + 2] == "n" and kind(cell) == "n"
            return replace(label, column=column, meaning=meaning, value=cell, followed=followed)
        elif not set(interpret(as_typed(cell)).names) & set(meaning.names):
            return None
    return None


def _with_unit(meaning: Meaning, cell: Cell, *, even_unfit: bool = False) -> Meaning | None:
    unit = tidy(as_typed(cell)).strip("()[]")
    if meaning.unit or not is_unit(unit):
        return None
    names = tuple(name for name in meaning.names if fits(unit, name))
    return (
        replace(meaning, names=names or meaning.names, unit=unit) if names or even_unfit else None
    )


def _in_title(grid: Grid, row: int, column: int, title: str) -> Iterator[Label]:
    """What a title or a note tells in passing: "Pipa 2 Ø=7,7 mm", "jarak katup 2 cm"."""
    title = tidy(title)[:300]
    found = dict(_amounts(title))
    pipes, materials = PIPE_NAME.findall(title), catalogue.materials(title)
    if len(pipes) == 1:
        found["pipe"] = pipes[0]
    if len(title.split()) <= 8 and len({m.roughness for m in materials}) == 1:
        found["material"] = title if len(title.split()) <= 2 else materials[0].name
    if len(title.split()) <= 5 and catalogue.fitting_kind(title) and not interpret(title).unit:
        found["fitting"] = title
    if (pipes or materials) and not found.keys() & {"diameter", "nominal_size"}:
        found |= dict(filter(None, [size_in(title)]))
    if catalogue.mentions(_MERCURY_MANOMETER, title) and not catalogue.mentions(
        "water manometer|manometer air(?! raksa)", title
    ):
        found["manometer_fluid"] = "mercury"
    stations = [
        s for s, words in STATIONS.items() if catalogue.mentions(words.rsplit("|", 2)[0], title)
    ]
    if len(stations) == 1:
        found["station"] = stations[0]
    for name, value in found.items():
        yield Label(grid, row, column, title, Meaning((name,)), value, in_title=True)


def _amounts(sentence: str) -> Iterator[tuple[str, str]]:
    start = 0
    for match in _AMOUNT.finditer(sentence):
        number = parse(re.sub(r"(?i) sch.*", "", match[0]))
        listed = re.match(r" ?(?:,|;|/|-|dan|and|to|s/d) ?\d", sentence[match.end() :])
        before = re.sub(r"\(\w\)", "", sentence[start : match.start()])
        start = match.end() if number else start
        words = re.findall(r"[^\s:=,;(#]+", before)[-4:]
        if not number or not number.unit or listed or ANOTHER_THING.search(" ".join(words[-3:])):
            continue
        for first in range(len(words)):
            names = [
                name
                for name in interpret(" ".join(words[first:])).names
                if fits(number.unit, name) and (quantity(name).role == "rig" or name == "volume")
            ]
            if names:
                yield names[0], match[0]
                break


def unread_labels(layout: Layout, labels: list[Label]) -> Iterator[tuple[Place, str]]:
    """Text with a number beside it, of which nothing was made."""
    read = {(label.row, label.column) for label in labels if label.grid is layout.grid}
    for row, kinds in enumerate(layout.kinds):
        for match in re.finditer(r"t:? ?[nu]", kinds) if "t" in kinds else ():
            if (row, match.end() - 1) not in read:
                yield (
                    layout.grid.place(row, match.start()),
                    as_typed(layout.grid.cell(row, match.start())),
                )


def size_in(label: str) -> tuple[str, str] | None:
    """The size in a pipe's name. Inches alone, as in "PVC ¾ in", are a nominal size."""
    label = tidy(label)
    named = dict(_amounts(label))
    if "diameter" in named:
        return "diameter", named["diameter"]
    sizes = [(match[0], parse(match[0])) for match in _AMOUNT.finditer(label)]
    if len(sizes) != 1 or named:
        return None
    typed, number = sizes[0]
    if "sch" in typed.lower() or (number and number.unit.lower() == "mm"):
        return "diameter", typed
    return ("nominal_size", typed) if number and re.match(r'(?i)"|in', number.unit) else None


def labels_by_table(tables: list[Table], labels: list[Label]) -> list[list[Label]]:
    """Each table's own labels, on one sheet: those beside it, or between it and the one above."""
    owned: list[list[Label]] = [[] for _ in tables]
    firsts: dict[tuple[str, ...], int] = {}
    for label in labels:
        firsts.setdefault(label.meaning.names, label.row)
    for label in labels if tables else ():
        # Where none of a kind stands above the first table, each stands under its own.
        under = firsts[label.meaning.names] > tables[0].rows[-1] and any(
            other.meaning.names == label.meaning.names and other.row > tables[-1].rows[-1]
            for other in labels
        )

        def distance(
            index: int, label: Label = label, under: bool = under
        ) -> tuple[bool, int, int]:
            rows, columns = tables[index].rows, tables[index].columns
            above, below = rows[0] - label.row, label.row - rows[-1]
            aside = max(columns[0] - label.column, label.column - columns[-1], 0)
            return (above if under else below) > 0, max(above, below, 0) // 3, aside

        owned[min(range(len(tables)), key=distance)].append(label)
    return owned
