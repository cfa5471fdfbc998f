"""A title names its table: its pipe or fitting, its valve's opening, its manometer's liquid."""

import re
from collections import Counter
from dataclasses import replace

from pipeline.glossary import quantity
from pipeline.ingest.guess.sheet_map import LabelMap, TableMap
from pipeline.ingest.guess.table_guess import Context, TableGuess
from pipeline.ingest.guess.to_recipe.terms import read_label
from pipeline.ingest.notation.names import GROUP_LABELS, same_name
from pipeline.ingest.notation.titles import liquid_in, opening_in
from pipeline.inputs.readings import Form
from pipeline.messages.text import text
from pipeline.vocabulary import catalogue, mentions

_LONGEST_NAME = 60
_NUMBERED = re.compile(r"[^\W\d]{3,}\W*[\d.]+")  # "Table 2" or "Group 3"


def labels_with_title(guess: TableGuess, form: Form) -> tuple[LabelMap, ...]:
    """What a title says holds for its own table alone, while a label carries on to the next."""
    title = guess.table.title
    told = {"manometer_fluid": liquid_in(title)}
    kind = catalogue.fitting_kind(title)
    # In "Elbow, valve half open", the valve only sets the flow.
    if "fitting" in form.across and opening_in(title) and (not kind or "valve" in kind):
        told["valve_angle"] = opening_in(title)
        if all(label.name != "fitting" for label in guess.labels):
            told["fitting"] = title
    in_columns = {column.name for column in guess.inputs}
    own = [
        _from_title(guess, name, value)
        for name, value in told.items()
        if value and form.accepts(name) and name not in in_columns
    ]
    return _replaced(guess.labels, own)


def with_names_from_titles(
    guesses: list[TableGuess], tables: list[TableMap], context: Context
) -> list[TableMap]:
    """Tables of one bore are one pipe unless their titles differ. The settings may name any."""
    kind = next((name for name in context.form.across if name in ("pipe", "fitting")), None)
    unnamed = {
        table: guess
        for guess, table in zip(guesses, tables, strict=True)
        if kind and not table.ties and not _has_name(table, kind)
    }
    owners = context.layers.owners
    names = {}
    for table, guess in unnamed.items() if owners else ():
        own = (guess.table.title, table.sheet)
        names[table] = next((t for t in own for owner in owners if same_name(t, owner)), "")
    bores = {table: _bore(table, context) for table in unnamed} if len(unnamed) > 1 else {}
    for bore, count in Counter(bores.values()).items():
        alike = [table for table in bores if bores[table] == bore and bore is not None]
        for titles in ([unnamed[t].table.title for t in alike], [t.sheet for t in alike]):
            if count > 1 and len(set(titles)) == count and all(map(_is_a_name, titles)):
                names = dict(zip(alike, titles, strict=True)) | {
                    t: n for t, n in names.items() if n
                }
                break
    # After the table titled "Elbow", one titled "Strainer" is no elbow.
    titles_at = {(guess.table.grid.sheet, guess.table.title_position) for guess in guesses}
    for guess, table in zip(guesses, tables, strict=True):
        title, others = guess.table.title, titles_at - {(table.sheet, guess.table.title_position)}
        is_anothers = any(
            x.name == "fitting" and x.position and (x.sheet, x.position) in others
            for x in table.labels
        )
        is_more = mentions("again", title) or _NUMBERED.fullmatch(title)
        if is_anothers and not table.ties and _is_a_name(title) and not is_more:
            names[table] = title
    return [
        replace(table, labels=_replaced(table.labels, [_from_title(guess, str(kind), name)]))
        if (name := names.get(table))
        else table
        for guess, table in zip(guesses, tables, strict=True)
    ]


def _has_name(table: TableMap, kind: str) -> bool:
    columns = (n for c in table.read_columns for n in (c.names[0], *c.told, *c.settings))
    return kind in (*columns, *(label.name for label in table.labels))


def _bore(table: TableMap, context: Context) -> tuple[object, ...] | None:
    """What its labels say of the pipe. None where a column tells the pipes apart."""
    if any(column.names[0] in ("diameter", *GROUP_LABELS) for column in table.read_columns):
        return None
    labels = (label for label in table.labels if label.name in ("diameter", *GROUP_LABELS))
    field = {True: "word", False: "number"}
    return tuple(
        read_label(context.book, label)[0, 0][field[quantity(label.name).is_text]]
        for label in labels
    )


def _is_a_name(title: str) -> bool:
    return 0 < len(title) <= _LONGEST_NAME and not mentions("continued", title)


def _from_title(guess: TableGuess, name: str, value: str) -> LabelMap:
    table = guess.table
    is_sheets_name = value == table.grid.sheet
    at, typed = (None, value) if is_sheets_name else (table.title_position, table.title)
    return LabelMap(name, table.grid.sheet, at, typed, value, why=text("why.title"))


def _replaced(labels: tuple[LabelMap, ...], own: list[LabelMap]) -> tuple[LabelMap, ...]:
    return (*(old for old in labels if all(old.name != new.name for new in own)), *own)
