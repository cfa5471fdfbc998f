"""Read a whole map back from ``[[tables]]``, and refuse it if the sheet no longer fits it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import MOST_COLUMNS, MOST_ROWS, as_typed, column_of, position_of
from pipeline.ingest.guess.sheet_map import ColumnMap, LabelMap, RunRows, SheetMap, TableMap, Tie
from pipeline.ingest.notation.decimal_marks import Marks
from pipeline.ingest.notation.spellings import key, words_of
from pipeline.ingest.settings.parsing import Settings, column_rule, quantity_name
from pipeline.ingest.settings.writing import OPEN
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import text

_OF_THE_MAP = ("header", "result", "liquid", "series", "group", "told", *Marks._fields)
_MOST_ROWS_TO_LABEL = 4
Entry = Mapping[str, Any]


def stated_map(settings: Settings, book: Book) -> SheetMap:
    try:
        tables = tuple(_table(entry, settings) for entry in settings.typed["tables"])
        results = tuple(_label(entry, "", settings) for entry in settings.typed.get("results", ()))
    except (LookupError, TypeError, ValueError, AttributeError):
        raise refusal(text("settings.bad_map"), settings.place) from None
    sheet_map = SheetMap(tables, results)
    if place := next(_misfits(sheet_map, book), None):
        raise refusal(text("settings.map_outdated"), place)
    return sheet_map


def _table(entry: Entry, settings: Settings) -> TableMap:
    sheet, sideways = str(entry.get("sheet", "")), bool(entry.get("sideways"))
    line_of, column_named = (_column_index, _row_index) if sideways else (_row_index, _column_index)
    columns = tuple(
        _column(column_named(name), each, settings)
        for name, entries in entry["columns"].items()
        for each in (entries if isinstance(entries, list) else [entries])
    )
    table = TableMap(
        sheet,
        _row_index(str(entry["top"])),
        _expanded(entry["lines"], line_of),
        columns,
        sideways,
        tuple(_label(label, sheet, settings) for label in entry.get("labels", ())),
        _expanded(entry.get("summaries", ""), line_of),
        tuple(
            RunRows(
                _expanded(run["lines"], line_of), line_of(run["mean"]) if "mean" in run else None
            )
            for run in entry.get("repeats", ())
        ),
        tuple(entry.get("fill_down", ())),
        {name: str(reason) for name, reason in entry.get("left_out", {}).items()},
        {
            tie.get("group", ""): Tie(*(_expanded(tie[side], _row_index) for side in Tie._fields))
            for tie in entry.get("ties", ())
        },
    )
    repeated = [line for run in table.repeats for line in run.lines or [-1]]
    is_uneven = any(len(tie.runs) != len(tie.rows) for tie in table.ties.values())
    if not (table.lines and columns) or not set(repeated) <= set(table.lines) or is_uneven:
        raise ValueError(entry)
    return table


def _column(line: int, entry: Entry, settings: Settings) -> ColumnMap:
    header, why = str(entry.get("header", "")), text("why.rule")
    _refuse_open(entry, settings)
    rule = column_rule(settings, header, {k: v for k, v in entry.items() if k not in _OF_THE_MAP})
    column = ColumnMap(
        line,
        header,
        "input",
        (rule.name or "",),
        rule.unit,
        str(entry.get("liquid", "")),
        rule.calibration,
        _marks(entry),
        int(entry.get("series", 1)),
        rule.part,
        str(entry.get("group", "")),
        {quantity(name).name: str(typed) for name, typed in entry.get("told", {}).items()},
        rule.values,
        why,
    )
    if results := tuple(quantity(name).name for name in entry.get("result", ())):
        return replace(column, role="result", names=results)
    if rule.name in (None, "ignore"):
        return ColumnMap(line, header, "ignored" if rule.name else "unused", why=why)
    return column


def _label(entry: Entry, sheet: str, settings: Settings) -> LabelMap:
    _refuse_open(entry, settings)
    return LabelMap(
        quantity_name(settings, entry["quantity"]),
        str(entry.get("sheet", sheet)),
        position_of(entry.get("cell", "")),
        str(entry.get("header", "")),
        str(entry.get("text", "")),
        str(entry["unit"]) if "unit" in entry else None,
        _marks(entry),
        str(entry.get("owner", "")),
        text("why.rule"),
    )


def _refuse_open(entry: Entry, settings: Settings) -> None:
    if entry.get("quantity") == OPEN:
        raise refusal(text("settings.still_open", header=entry.get("header", "")), settings.place)


def _marks(entry: Entry) -> Marks:
    return Marks(*(str(entry.get(name, "")) for name in Marks._fields))


def _row_index(name: str) -> int:
    if not 0 < int(name) <= MOST_ROWS:
        raise ValueError(name)
    return int(name) - 1


def _column_index(name: str) -> int:
    if not 0 <= (column := column_of(name.strip().upper())) < MOST_COLUMNS:
        raise ValueError(name)
    return column


def _expanded(typed: str, number: Callable[[str], int]) -> tuple[int, ...]:
    """Expand a text such as "5-9, 12" into all its numbers. It reverses ``writing.spans``."""
    stretches = (part.split("-") for part in str(typed).split(",") if part.strip())
    return tuple(n for ends in stretches for n in range(number(ends[0]), number(ends[-1]) + 1))


def _misfits(sheet_map: SheetMap, book: Book) -> Iterator[Place]:
    """Yield the headers and labels that no longer stand where the map has them."""
    labels = [*sheet_map.results, *(label for t in sheet_map.tables for label in t.labels)]
    for sheet in {table.sheet for table in sheet_map.tables} | {label.sheet for label in labels}:
        if sheet not in book.grids:
            yield Place(book.file, sheet)
    for table in sheet_map.tables:
        grid = book.grids[table.sheet]
        for column in (column for column in table.read_columns if column.header):
            cells = (table.position(column.line, line) for line in range(table.lines[0]))
            above = [key(as_typed(grid.cell(*grid.merged.get(at, at)))) for at in cells]
            has_header = any(above[0 if table.sideways else max(table.top, 0) :])
            if has_header and not any(typed and typed in key(column.header) for typed in above):
                yield book.header_place(table, column.line)
    yield from (book.place(x.sheet, x.position) for x in labels if _has_moved(x, book))


def _has_moved(label: LabelMap, book: Book) -> bool:
    if not label.position:
        return False
    grid, (row, column) = book.grids[label.sheet], label.position
    near = [grid.cell(row, left) for left in range(column + 1)]
    near += [grid.cell(row - up, column) for up in range(1, _MOST_ROWS_TO_LABEL + 1)]
    words = set(words_of(" ".join(map(as_typed, near))))
    is_number = label.text and not quantity(label.name).is_text
    is_edited = is_number and not words.issuperset(words_of(label.text))
    return bool(is_edited) or not words.issuperset(words_of(label.header)[-1:])
