"""Read headers and labels again in the vocabulary of their own experiment, its ``words.toml``."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from pipeline.glossary import quantities, quantity, split_number
from pipeline.ingest.guess.finding.labels import Label, each_in_row
from pipeline.ingest.guess.finding.model import TAKEN, Heading, Table
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.naming.columns import has_readings_for
from pipeline.ingest.guess.table_guess import Column, TableGuess
from pipeline.ingest.notation.headers import BRACKETS, fits, interpret, lone_unit, own_columns
from pipeline.ingest.notation.spellings import Meaning, key, words_of
from pipeline.inputs.readings import Form
from pipeline.messages.text import LANGUAGES, text
from pipeline.units import tidy
from pipeline.vocabulary import mentions, plain
from pipeline.vocabulary.dialects import dialects, found_in

_ELECTRIC = {"V": "volt", "A": "ampere"}
"""These letters are units only here. Elsewhere they are symbols, as in "Velocity (V)"."""
_LONGEST_TITLE = 90  # longer text is a sentence
_MOST_ROWS_TO_TITLE = 15  # which leaves room for a block of labels under the title


@lru_cache(maxsize=4096)
def meaning_in_experiment(
    typed: str, unit: str | None, experiment: str, *, symbols: bool = True
) -> Meaning:
    """Return what a header means in one experiment's vocabulary. It is empty if that is silent."""
    name, dialect = _without_unit(unit, tidy(typed)), dialects()[experiment]
    if letter := re.search(r"[(\[]([VA])[)\]]$", name):
        name, unit = name[: letter.start()], _ELECTRIC[letter[1]]
    words, symbol = " ".join(words_of(name)), re.sub(r"[\s_.,]", "", name)
    found = [(own, None)] if (own := _own_names(experiment).get(key(name))) else []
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
            group = next(filter(None, groups), "").capitalize()
            return Meaning((base,), number, f"{unit} abs" if is_absolute else unit, group=group)
    return Meaning()


def _own_meaning(typed: str, unit: str | None, form: Form) -> Meaning:
    """Return what a header or a label means in this experiment. It is empty if nothing is known."""
    words = _without_unit(unit, tidy(typed))
    for name in form.by_label:
        entry = quantity(name)
        is_label = key(words) in {key(entry.label.say(lang)) for lang in LANGUAGES}
        is_symbol = words.replace("_", "") == entry.symbol.replace("_", "")
        if words and (is_label or is_symbol) and (not unit or fits(unit, name)):
            base, number = split_number(name)
            return Meaning((base,), number, unit)
    return meaning_in_experiment(typed, unit, form.name)


def _without_unit(unit: str | None, typed: str) -> str:
    typed = BRACKETS.sub(lambda match: "" if lone_unit(match[0]) else match[0], typed).strip()
    return re.sub(rf"(?:[ ,/]+|(?=%)){re.escape(unit)}$", "", typed) if unit else typed


@lru_cache(maxsize=16)
def _own_names(experiment: str) -> dict[str, str]:
    """Return an experiment's quantities by the names that its template and its reports use."""
    own = (q for q in quantities().values() if q.experiment == experiment and q.typed)
    return {key(name): q.name for q in own for name in (q.name, *map(q.label.say, LANGUAGES))}


def titles_above(table: Table, scan: Scan) -> Iterator[tuple[int, str]]:
    """Yield the sheet's name, and each line of text between a table and the one above, by row."""
    sheet = scan.sheets[table.grid]
    yield -1, table.grid.sheet
    for row in reversed(range(max(table.top - _MOST_ROWS_TO_TITLE, 0), table.top)):
        kinds = sheet.rows[row]
        if TAKEN in kinds[table.columns.start : table.columns.stop]:
            break
        if kinds.strip() == "t":
            line = sheet.text(row, kinds.index("t"))
            if len(line) < _LONGEST_TITLE and not re.search(r"[:=] ?\d", line):
                yield row, line


def apply_vocabulary(scan: Scan, form: Form) -> None:
    """Give the scan's headings and labels the meanings that they have in this experiment."""
    if form.name not in dialects():
        return
    for table in scan.tables:
        table.headings = [_reread_heading(heading, form) for heading in table.headings]
    labels = [each for label in scan.labels for each in _reread_label(label, scan, form)]
    scan.labels = [*labels, *_labels_from_titles(scan, form)]


def _reread_heading(heading: Heading, form: Form) -> Heading:
    usual = heading.meaning
    own = _own_meaning(heading.typed, usual.unit, form)
    if not own or usual.power or usual.fixed or heading.typed in own_columns():
        return heading
    is_lettered = usual.number and not own.number and len(heading.parts[-1]) == 1
    usual_group = usual.group if usual else ""
    group = own.group or (heading.parts[-1].upper() if is_lettered else usual_group)
    meaning = replace(own, group=group, liquid=usual.liquid, mean=usual.mean, repeat=usual.repeat)
    return replace(heading, meaning=meaning)


def _reread_label(label: Label, scan: Scan, form: Form) -> Iterator[Label]:
    if label.rule or label.option or label.in_title:
        yield label
        return
    unit = label.meaning.unit or interpret(label.typed).unit
    own = _own_meaning(label.typed, unit, form)
    number = label.meaning.number if "tap_position" in label.meaning.names else None
    if own and form.accepts(own.names[0]) and not label.takes_text:
        label = replace(label, meaning=replace(own, group=""), owner=own.group or label.owner)
    if not label.meaning or label.meaning.names[0] not in form.grouped:
        yield label
        return
    # A label with a row of values has one for each group of columns, in order.
    tables = (table for table in scan.tables if table.grid is label.grid)
    groups = [*dict.fromkeys(h.meaning.group for t in tables for h in t.headings if h.meaning)]
    groups = [group for group in groups if group]
    row = list(each_in_row(scan.sheets[label.grid], label))
    if number and number <= len(groups):
        yield replace(label, owner=groups[number - 1])
    elif label.followed and len(row) == len(groups):
        yield from (replace(each, owner=group) for each, group in zip(row, groups, strict=True))
    else:
        yield label


def _labels_from_titles(scan: Scan, form: Form) -> Iterator[Label]:
    """Yield the inputs that titles give, such as a meter's kind. Two kinds in one give neither."""
    pattern = re.compile(dialects()[form.name].title)
    titles = {(t.grid, row, line) for t in scan.tables for row, line in titles_above(t, scan)}
    for grid, row, line in sorted(titles, key=lambda title: (title[0].sheet, title[1])):
        for name in pattern.groupindex:
            values = {match[name] for match in pattern.finditer(plain(line)) if match[name]}
            if len(values) == 1:
                column = scan.sheets[grid].rows[row].index("t") if row >= 0 else 0
                value = values.pop().capitalize()
                yield Label(grid, row, column, line, Meaning((name,)), value, in_title=True)


def with_results_as_readings(guess: TableGuess) -> TableGuess:
    """Read a column that is usually a result as the reading, where the table has no other.

    For example, a pump's head is the author's result beside its gauges, and the reading without.
    """
    if not (dialect := dialects().get(guess.form.name)):
        return guess
    needs = guess.form.needs
    for usual, name in dialect.stand_ins.items():
        met = [need for need in needs if has_readings_for(need, guess.available)]
        if any(name in way for need in needs if need not in met for way in need):
            changed = _read_as(name, guess, [c for c in guess.columns if usual in c.names])
            if all(has_readings_for(need, changed.available) for need in met):
                guess = changed
    if guess.context.is_submission:
        return guess
    results = [column for column in guess.columns if column.role == "result"]
    for usual, name in dialect.when_alone.items():
        is_read = any(column.name == name for column in guess.columns)
        if not is_read and all(usual in column.names for column in results):
            guess = _read_as(name, guess, results)
    return guess


def _read_as(name: str, guess: TableGuess, columns: list[Column]) -> TableGuess:
    unruled = (column for column in columns if not column.rule.name)
    return guess.with_changed(unruled, role="input", names=(name,), why=text("why.stands_in"))
