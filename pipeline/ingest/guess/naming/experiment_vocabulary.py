"""Headers and labels, read again in the words of their own experiment."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import lru_cache

from pipeline.glossary import quantities, quantity, split_number
from pipeline.ingest.guess.deciding.missing_inputs import is_served
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.finding.model import TAKEN, Heading, Table
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.table_guess import Column, Context, TableGuess
from pipeline.ingest.notation.headers import BRACKETS, fits, interpret, lone_unit, own_columns
from pipeline.ingest.notation.spellings import Meaning, key, words_of
from pipeline.inputs.readings import Form
from pipeline.messages.text import text
from pipeline.units import tidy
from pipeline.vocabulary import mentions, plain
from pipeline.vocabulary.dialects import dialects, found_in

_ELECTRIC = {"V": "volt", "A": "ampere"}
"""Units that are symbols anywhere else, as in "Velocity (V)"."""
_LONGEST_TITLE = 90
_MOST_ROWS_TO_TITLE = 15


@lru_cache(maxsize=4096)
def meaning_in_experiment(
    typed: str, unit: str | None, experiment: str, *, symbols: bool = True
) -> Meaning:
    """What a header means to one experiment alone; nothing, if the common words are to say."""
    name, dialect = _without(unit, tidy(typed)), dialects()[experiment]
    if letter := re.search(r"[(\[]([VA])[)\]]$", name):
        name, unit = name[: letter.start()], _ELECTRIC[letter[1]]
    words, symbol = " ".join(words_of(name)), re.sub(r"[\s_.,]", "", name)
    found = [(n, None) for n in _labelled(experiment).get(key(name), ())]
    if not found and (mentions("uncertainty", name) or not words):
        return Meaning()
    searched = [(n, found_in(pattern, words)) for n, pattern in dialect.headers.items()]
    if symbols:
        searched += [(n, re.fullmatch(p, symbol, re.I)) for n, p in dialect.symbols.items()]
    for full, match in (*found, *(each for each in searched if each[1])):
        if not unit or fits(unit, full):
            base, number = split_number(full)
            is_absolute = quantity(base).unit == "Pa" and unit and mentions("absolute", name)
            groups = match.groupdict().values() if match else ()
            return Meaning(
                (base,),
                number,
                f"{unit} abs" if is_absolute else unit,
                group=next(filter(None, groups), "").capitalize(),
            )
    return Meaning()


def _without(unit: str | None, typed: str) -> str:
    typed = BRACKETS.sub(lambda match: "" if lone_unit(match[0]) else match[0], typed).strip()
    return re.sub(rf"(?:[ ,/]+|(?=%)){re.escape(unit)}$", "", typed) if unit else typed


@lru_cache(maxsize=16)
def _labelled(experiment: str) -> dict[str, tuple[str]]:
    """Its quantities' own names, which its template and its reports use."""
    own = (q for q in quantities().values() if q.experiment == experiment and q.typed)
    return {key(words): (q.name,) for q in own for words in (q.name, q.label.en, q.label.id)}


def titles_of(table: Table, scan: Scan) -> Iterator[tuple[int, str]]:
    """The sheet's name, and each line of text between a table and the one above it, by row."""
    sheet = scan.sheets[table.grid]
    yield -1, table.grid.sheet
    for row in reversed(range(max(table.top - _MOST_ROWS_TO_TITLE, 0), table.top)):
        kinds = sheet.rows[row]
        if TAKEN in kinds[table.columns.start : table.columns.stop]:
            break
        if kinds.strip() == "t" and len(line := sheet.text(row, kinds.index("t"))) < _LONGEST_TITLE:
            yield from [] if re.search(r"[:=] ?\d", line) else [(row, line)]


def adopt(scan: Scan, form: Form) -> None:
    """Give the scan's headings and labels the meanings that they have in this experiment."""
    if form.name not in dialects():
        return
    for table in scan.tables:
        table.headings = [_heading(heading, form) for heading in table.headings]
    labels = [each for label in scan.labels for each in _labels(label, scan, form)]
    scan.labels = [*labels, *_from_titles(scan, form)]


def _heading(heading: Heading, form: Form) -> Heading:
    usual = heading.meaning
    own = meaning_in_experiment(heading.typed, usual.unit, form.name)
    if not own or usual.power or usual.fixed or heading.typed in own_columns():
        return heading
    is_lettered = usual.number and not own.number and len(heading.parts[-1]) == 1
    group = own.group or (heading.parts[-1].upper() if is_lettered else usual.group * bool(usual))
    meaning = replace(own, group=group, liquid=usual.liquid, mean=usual.mean, repeat=usual.repeat)
    return replace(heading, meaning=meaning)


def _labels(label: Label, scan: Scan, form: Form) -> Iterator[Label]:
    if label.rule or label.option or label.in_title:
        yield label
        return
    unit = label.meaning.unit or interpret(label.typed).unit
    own = meaning_in_experiment(label.typed, unit, form.name)
    number = label.meaning.number if "tap_position" in label.meaning.names else None
    if own and form.accepts(own.names[0]) and not label.takes_text:
        label = replace(label, meaning=replace(own, group=""), owner=own.group or label.owner)
    if not label.meaning or label.meaning.names[0] not in form.grouped:
        yield label
        return
    # A row of values gives each column's tap its own.
    tables = (table for table in scan.tables if table.grid is label.grid)
    groups = [*dict.fromkeys(h.meaning.group for t in tables for h in t.headings if h.meaning)]
    groups = [group for group in groups if group]
    row = re.match("[nu]*", scan.sheets[label.grid].rows[label.row][label.column :])
    if number and number <= len(groups):
        yield replace(label, owner=groups[number - 1])
    elif label.followed and row and row.end() == len(groups):
        for column, group in enumerate(groups, label.column):
            value = label.grid.cell(label.row, column)
            yield replace(label, column=column, value=value, owner=group, followed=False)
    else:
        yield label


def _from_titles(scan: Scan, form: Form) -> Iterator[Label]:
    """Such as the kind of a meter. A title that names two kinds gives neither."""
    pattern = re.compile(dialects()[form.name].title)
    titles = {(t.grid, row, line) for t in scan.tables for row, line in titles_of(t, scan)}
    for grid, row, line in sorted(titles, key=lambda title: (title[0].sheet, title[1])):
        for name in pattern.groupindex:
            values = {match[name] for match in pattern.finditer(plain(line)) if match[name]}
            if len(values) == 1:
                column = scan.sheets[grid].rows[row].index("t") if row >= 0 else 0
                value = values.pop().capitalize()
                yield Label(grid, row, column, line, Meaning((name,)), value, in_title=True)


def with_stand_ins(guess: TableGuess, known: Collection[str], context: Context) -> TableGuess:
    """A pump's head is its author's result beside the gauges, and the reading without them."""
    if not (dialect := dialects().get(context.form.name)):
        return guess
    columns = guess.columns
    for usual, name in dialect.stand_ins.items():
        has = {*known, *(column.name for column in columns if column.name)}
        needs = (need for need in context.form.needs if any(name in way for way in need))
        if not all(is_served(need, has) for need in needs):
            changed = [_taken_for(name, c) if usual in c.names else c for c in columns]
            now = {*known, *(column.name for column in changed if column.name)}
            if all(is_served(n, now) for n in context.form.needs if is_served(n, has)):
                columns = changed
    results = [column for column in columns if column.role == "result"]
    for usual, name in dialect.when_alone.items() if not context.is_submission else ():
        is_read = any(column.name == name for column in columns)
        if not is_read and all(usual in column.names for column in results):
            columns = [_taken_for(name, c) if c in results else c for c in columns]
    return TableGuess(guess.table, columns, guess.labels)


def _taken_for(name: str, column: Column) -> Column:
    if column.rule.name:
        return column
    return replace(column, role="input", names=(name,), why=text("why.stands_in"))
