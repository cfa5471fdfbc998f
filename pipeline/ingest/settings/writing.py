"""Write settings as TOML: an answer in a message, a recipe, a layout, or a whole map."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any

from pipeline.glossary import quantity, split_number
from pipeline.ingest.guess.sheet_map import Calibration, ColumnMap, LabelMap, SheetMap, TableMap
from pipeline.ingest.settings.layers import Layers
from pipeline.ingest.settings.parsing import Settings
from pipeline.inputs.options import Options
from pipeline.inputs.readings import address
from pipeline.messages.text import Text, in_each_language, say, text, verbatim

OPEN = "?"
"""This stands for a quantity that is still in doubt. Settings that hold it are refused."""
FOR_THE_GUESSER = ("columns", "labels", "sheets", "ranges", "tables", "results")
_FROM_THE_SHEET = ("experiment", "method", "correlation", "source", "lang", "title", "authors")
_MOST_ENTRIES = 4


def one_line(settings: Mapping[str, Any]) -> Text:
    """Return a setting as a message shows it: ``"Δh" = { unit = "mm" } under [columns]``."""
    (name, value), *_ = settings.items()
    if not isinstance(value, Mapping):
        return verbatim(_assignment(name, value))

    def shown(lang: str) -> str:
        lines = [_assignment(key, _spelled(entry, lang)) for key, entry in value.items()]
        return ", ".join(lines[:_MOST_ENTRIES] + ["…"] * (len(lines) > _MOST_ENTRIES))

    return text("ask.under", lines=in_each_language(shown), section=name)


def _spelled(entry: Any, lang: str) -> Any:
    """Write "Head 2" for ``head_2`` in a column's entry. The settings accept both."""
    if isinstance(entry, Mapping) and split_number(entry.get("quantity", ""))[1]:
        return {**entry, "quantity": quantity(entry["quantity"]).spelling.say(lang)}
    return entry


def as_toml(settings: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Yield the plain settings first, and then each section with one line for each entry."""
    sections = {name: value for name, value in settings.items() if isinstance(value, Mapping)}
    yield from (_assignment(name, v) for name, v in settings.items() if name not in sections)
    for name, entries in sections.items():
        yield from ("", f"[{prefix}{name}]")
        yield from (_assignment(*entry) for entry in entries.items())


def own_settings(
    layers: Layers, options: Options, settled: Settings | None = None
) -> dict[str, Any]:
    """Return the sheet's own settings and options, without those that instruct the guesser."""
    own: dict[str, Any] = {
        name: getattr(options, name)
        for name in _FROM_THE_SHEET
        if getattr(options, name) != getattr(Options(), name)
    }
    for layer in filter(None, (settled, *reversed(layers.above))):
        for name, value in layer.typed.items():
            if name not in (*FOR_THE_GUESSER, *own.keys() & set(_FROM_THE_SHEET)):
                both = isinstance(value, Mapping) and isinstance(own.get(name), Mapping)
                own[name] = {**own[name], **value} if both else value
    return own


def recipe_text(settings: Mapping[str, Any]) -> str:
    """Return settings that have ``runs`` as the text of a file."""
    lines = list(as_toml({name: value for name, value in settings.items() if name != "runs"}))
    for block in settings.get("runs", ()):
        lines += ["", "[[runs]]", *as_toml(block)]
    return "\n".join(lines) + "\n"


def layout_text(entry: Mapping[str, Any]) -> str:
    """Return one ``[[layouts]]`` entry: first its recipe, and then how its tables are found."""
    recipe = dict(entry["recipe"])
    blocks = recipe.pop("runs")
    lines = [
        "[[layouts]]",
        *as_toml({n: v for n, v in entry.items() if n not in ("recipe", "tables")}),
    ]
    lines += ["", "[layouts.recipe]", *as_toml(recipe, "layouts.recipe.")]
    for name, tables in (("recipe.runs", blocks), ("tables", entry["tables"])):
        lines += [line for each in tables for line in ("", f"[[layouts.{name}]]", *as_toml(each))]
    return "\n".join(lines) + "\n"


def whole_map(sheet_map: SheetMap, layers: Layers, options: Options, *, is_settled: bool) -> str:
    """Return the sheet's own settings with its map, as text that can replace its settings file."""
    own = own_settings(layers, options)
    if sheet_map.results:
        own["results"] = [_label(label, "") for label in sheet_map.results]
    lines = list(as_toml(own))
    for table in sheet_map.tables:
        table = _without_doubts(table) if is_settled else table
        lines += ["", "[[tables]]", *as_toml(_table(table, options.lang), "tables.")]
    return "\n".join(lines) + "\n"


def _without_doubts(table: TableMap) -> TableMap:
    """Drop the doubts of a map that raised no question. They concern values that are not used."""
    columns = tuple(replace(column, doubt=None) for column in table.columns)
    return replace(table, columns=columns, labels=tuple(x for x in table.labels if not x.doubt))


def _table(table: TableMap, lang: str) -> dict[str, Any]:
    def lines(numbers: Iterable[int]) -> str:
        return spans(numbers, table.line_name)

    columns: dict[str, list[dict[str, Any]]] = {}
    for column in table.columns:
        columns.setdefault(table.column_name(column.line), []).append(_column(column))
    ties = table.ties.items()
    return _without_empty(
        sheet=table.sheet,
        sideways=table.sideways,
        top=table.top + 1,
        lines=lines(table.lines),
        summaries=lines(table.summaries),
        repeats=[
            _without_empty(
                lines=lines(run.lines), mean=lines([] if run.mean is None else [run.mean])
            )
            for run in table.repeats
        ],
        fill_down=list(table.fill_down),
        labels=[_label(label, table.sheet) for label in table.labels],
        ties=[
            {**_without_empty(group=g), "rows": spans(t.rows), "runs": spans(t.runs)}
            for g, t in ties
        ],
        left_out={name: say(reason, lang) for name, reason in table.left_out.items()},
        columns={name: each if each[1:] else each[0] for name, each in columns.items()},
    )


def _column(column: ColumnMap) -> dict[str, Any]:
    if column.role in ("ignored", "unused"):
        return _without_empty(header=column.header, quantity="ignore" * (column.role == "ignored"))
    is_input, usual = column.role == "input", Calibration()._asdict()
    return _without_empty(
        header=column.header,
        quantity=OPEN if column.doubt else column.names[0] * is_input,
        result=[] if is_input else list(column.names),
        unit=column.unit,
        liquid=column.liquid,
        series=column.series * (column.series > 1),
        part=column.part,
        group=column.group,
        told=dict(column.told),
        **column.marks._asdict(),
        **{stated.key: stated.value for stated in column.settings.values()},
    ) | {
        name: value for name, value in column.calibration._asdict().items() if value != usual[name]
    }


def _label(label: LabelMap, sheet: str) -> dict[str, Any]:
    return _without_empty(
        sheet=label.sheet * (label.sheet != sheet),
        cell=label.position and address(label.position[0] + 1, label.position[1] + 1),
        header=label.header,
        quantity=OPEN if label.doubt else label.name,
        text=label.text,
        unit=label.unit,
        owner=label.owner,
        **label.marks._asdict(),
    )


def _without_empty(**entries: Any) -> dict[str, Any]:
    return {name: value for name, value in entries.items() if value or isinstance(value, float)}


def spans(numbers: Iterable[int], name: Callable[[int], str] = lambda n: str(n + 1)) -> str:
    """Write numbers that are counted from 0 as people count them: ``5-9, 12``."""
    stretches = groupby(enumerate(numbers), key=lambda each: each[1] - each[0])
    ends = ([number for _, number in stretch] for _, stretch in stretches)
    return ", ".join("-".join(dict.fromkeys((name(each[0]), name(each[-1])))) for each in ends)


def _assignment(name: str, value: Any) -> str:
    is_bare = name.isascii() and name.replace("_", "").isalnum()
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        written = "[\n" + "".join(f"  {_inline(each)},\n" for each in value) + "]"
    else:
        written = _inline(value)
    return f"{name if is_bare else _inline(name)} = {written}"


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_assignment(*entry) for entry in value.items()) + " }"
    if isinstance(value, str) and '"' in value and "'" not in value and value.isprintable():
        return f"'{value}'"  # easier to read than a backslash before each quote
    # JSON writes strings, numbers and lists of them as TOML does, but for one control character.
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", r"\u007f")
