"""Use a table's title to name its pipe or fitting, its valve's opening and its manometer liquid."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from pipeline.glossary import quantity
from pipeline.ingest.guess.sheet_map import LabelMap, TableMap
from pipeline.ingest.guess.table_guess import Context, TableGuess, overriding
from pipeline.ingest.guess.to_recipe.terms import read_label
from pipeline.ingest.notation.names import GROUP_LABELS, same_name
from pipeline.ingest.notation.titles import liquid_in, opening_in
from pipeline.messages.text import text
from pipeline.vocabulary import catalogue, mentions

_LONGEST_NAME = 60  # a longer title is a caption, and no name for a pipe
_NUMBERED = re.compile(r"[^\W\d]{3,}\W*[\d.]+")  # "Table 2" or "Group 3"


def labels_from_title(guess: TableGuess) -> list[LabelMap]:
    """Return what a title says. Unlike a label, that applies to its own table alone."""
    title, form = guess.table.title, guess.form
    said = {"manometer_fluid": liquid_in(title)}
    kind = catalogue.fitting_kind(title)
    # In "Elbow, valve half open", the valve only sets the flow.
    if "fitting" in form.across and opening_in(title) and (not kind or "valve" in kind):
        said["valve_angle"] = opening_in(title)
        if all(label.name != "fitting" for label in guess.labels):
            said["fitting"] = title
    in_columns = {column.name for column in guess.inputs}
    return [
        _from_title(guess, name, value)
        for name, value in said.items()
        if value and form.accepts(name) and name not in in_columns
    ]


def with_names_from_titles(tables: dict[TableMap, TableGuess], context: Context) -> list[TableMap]:
    """Name a table's pipe or fitting by its title or its sheet, where it would else be mistaken."""
    kind = next((name for name in context.form.across if name in ("pipe", "fitting")), "")
    unnamed = {t: g for t, g in tables.items() if kind and not t.ties and not _has_name(t, kind)}
    names = dict(_to_tell_apart(unnamed, context))
    for table, guess in unnamed.items():
        for title in guess.table.titles:  # the table's own title is the last, and so wins
            if any(same_name(title, owner) for owner in context.layers.owners):
                names[table] = title
    names.update(_after_another_fitting(tables) if kind else ())
    return [
        replace(table, labels=overriding(table.labels, [_from_title(guess, kind, names[table])]))
        if table in names
        else table
        for table, guess in tables.items()
    ]


def _to_tell_apart(
    tables: dict[TableMap, TableGuess], context: Context
) -> Iterator[tuple[TableMap, str]]:
    """Name the tables of one bore by their titles or their sheets, if those all differ."""
    by_bore = defaultdict(list)
    for table in tables if len(tables) > 1 else ():
        if (bore := _bore(table, context)) is not None:
            by_bore[bore].append(table)
    for alike in by_bore.values():
        for titles in ([tables[t].table.title for t in alike], [t.sheet for t in alike]):
            if len(set(titles)) == len(alike) > 1 and all(map(_is_a_name, titles)):
                yield from zip(alike, titles, strict=True)
                break


def _after_another_fitting(tables: dict[TableMap, TableGuess]) -> Iterator[tuple[TableMap, str]]:
    """Name a table titled "Strainer" so, where it would inherit an earlier title's "Elbow"."""
    titles_at = {(table.sheet, guess.table.title_position) for table, guess in tables.items()}
    for table, guess in tables.items():
        title, others = guess.table.title, titles_at - {(table.sheet, guess.table.title_position)}
        fittings = (x for x in table.labels if x.name == "fitting" and x.position)
        is_inherited = any((label.sheet, label.position) in others for label in fittings)
        is_more = mentions("again", title) or _NUMBERED.fullmatch(title)
        if is_inherited and not table.ties and _is_a_name(title) and not is_more:
            yield table, title


def _has_name(table: TableMap, kind: str) -> bool:
    columns = (n for c in table.read_columns for n in (c.names[0], *c.told, *c.settings))
    return kind in (*columns, *(label.name for label in table.labels))


def _bore(table: TableMap, context: Context) -> tuple[object, ...] | None:
    """Return the bore and names that a table's labels give, or None if a column gives them."""
    if any(column.names[0] in ("diameter", *GROUP_LABELS) for column in table.read_columns):
        return None
    labels = (label for label in table.labels if label.name in ("diameter", *GROUP_LABELS))
    entries = {label: read_label(context.book, label)[0, 0] for label in labels}
    return tuple(e["word" if quantity(x.name).is_text else "number"] for x, e in entries.items())


def _is_a_name(title: str) -> bool:
    return 0 < len(title) <= _LONGEST_NAME and not mentions("continued", title)


def _from_title(guess: TableGuess, name: str, value: str) -> LabelMap:
    table = guess.table
    is_sheets_name = value == table.grid.sheet
    at, typed = (None, value) if is_sheets_name else (table.title_position, table.title)
    return LabelMap(name, table.grid.sheet, at, typed, value, why=text("why.title"))
