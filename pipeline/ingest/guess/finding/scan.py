"""Scan a file for its tables and labels, before anything is known of its experiment."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import chain

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Grid, letters_of, position_of
from pipeline.ingest.guess.finding.labels import Label, find_labels, table_as_labels
from pipeline.ingest.guess.finding.marked_ranges import marked_tables
from pipeline.ingest.guess.finding.model import CellKinds, Heading, Table
from pipeline.ingest.guess.finding.tables import find_bare_tables, find_tables
from pipeline.ingest.notation.headers import interpret
from pipeline.ingest.notation.numbers import decimal_marks
from pipeline.ingest.notation.spellings import Meaning, key
from pipeline.ingest.settings.layers import Layers
from pipeline.ingest.settings.parsing import ColumnRule
from pipeline.inputs.readings import address
from pipeline.messages.problems import Notice, refusal
from pipeline.messages.text import Text, text

_ROWS_FOR_MARKS = 2000  # of each sheet; a long log shows its decimal mark well before that


class Scan:
    """The tables and labels of a file, each with the entries of the settings that name it."""

    def __init__(self, book: Book, layers: Layers) -> None:
        self.book, self._rules, self._owners = book, layers.rules, layers.owners
        self.sheets: dict[Grid, CellKinds] = {}
        self.tables: list[Table] = []
        self.labels: list[Label] = []
        self.hidden: list[str] = []
        """The hidden sheets that have tables. They are not read."""
        self.set_aside: dict[Table, Text] = {}
        """The tables of other experiments, each with a note of where its results are."""
        for grid in _chosen_sheets(book, layers):
            sheet = CellKinds(
                grid, book.kinds[grid.sheet], lambda typed: key(typed) in layers.rules
            )
            tables = marked_tables(sheet, layers.ranges)
            found = {table: table_as_labels(table) for table in find_tables(sheet)}
            others = [table for table, labels in found.items() if not labels]
            tables = sorted([*tables, *others], key=lambda table: table.top) if tables else others
            if tables and grid.is_hidden and not layers.sheets:
                self.hidden.append(grid.sheet)
                continue
            self.sheets[grid] = sheet
            self.tables += tables
            self.labels += [label for labels in found.values() for label in labels]
        if not self.tables:
            self.tables = [t for sheet in self.sheets.values() for t in find_bare_tables(sheet)]
        for sheet in self.sheets.values():
            self.labels += (label.ruled(layers.label_rules) for label in find_labels(sheet))
        self.labels += self._bare_labels(layers)
        self._add_rules()

    @cached_property
    def decimal_marks(self) -> frozenset[str]:
        """The decimal marks that the file as a whole is typed with."""
        rows = (row for grid in self.sheets for row in grid.rows[:_ROWS_FOR_MARKS])
        values = (label.value for label in self.labels if not (label.in_title or label.takes_text))
        seen = decimal_marks(chain(values, *rows))
        if not seen and any(grid.separator == "," for grid in self.sheets):
            return frozenset(".")  # a comma between cells goes with a point in numbers
        return seen

    def _bare_labels(self, layers: Layers) -> list[Label]:
        """Return the numbers without words beside them that ``[labels]`` names."""
        used = {label.rule.header for label in self.labels if label.rule}
        found = []
        for cell, rule in (each for layer in layers.above for each in layer.labels.items()):
            if not rule.name or rule.header in used:
                continue
            sheet_name, _, name = cell.rpartition("!")
            at = position_of(name) or (0, 0)
            for grid, sheet in self.sheets.items():
                if sheet.is_free_number(*at) and sheet_name in ("", grid.sheet.casefold()):
                    bare = Label(grid, *at, "", Meaning(), grid.cell(*at), is_whole_cell=True)
                    found.append(bare.with_rule(rule))
        return found

    def unused_rules(self, layers: Layers) -> Iterator[Notice]:
        """Warn of the sheet's own settings that name nothing. Those of a rig serve many sheets."""
        used = {rule.header for t in self.tables for h in t.headings for rule in h.rules}
        used |= {label.rule.header for label in self.labels if label.rule}
        sheets = {"", *(sheet.casefold() for sheet in self.book.grids)}
        for layer in layers.above:
            rules = [("runs.rule_not_used", each[0]) for each in layer.columns.values()]
            rules += [("runs.label_not_used", rule) for rule in layer.labels.values()]
            for message, rule in rules:
                if rule.header not in used:
                    yield Notice(text(message, header=rule.header), layer.place)
            for marked in layer.ranges:
                if marked.sheet not in sheets:
                    yield Notice(text("settings.range_not_used", typed=marked.typed), layer.place)

    def _add_rules(self) -> None:
        """Give each heading its entries under [columns], and the key that would name it alone."""
        distinct = {h.typed: h for table in self.tables for h in table.headings}
        uses = Counter(each for heading in distinct.values() for each in _keys(heading))
        ruled: dict[int, list[Heading]] = {}  # the pieces of one table share a list of headings
        for table in self.tables:
            if id(table.headings) not in ruled:
                ruled[id(table.headings)] = [self._ruled(table, h, uses) for h in table.headings]
        for table in self.tables:
            table.headings = ruled[id(table.headings)]

    def _ruled(self, table: Table, heading: Heading, uses: Counter[str]) -> Heading:
        """Add a heading's rules and entry. ``uses`` counts the headers that each key would name."""
        row, column = table.header_position(heading)
        cell, letters = address(row + 1, column + 1), letters_of(column)
        is_only_text = not heading.meaning and sum(bool(h.parts) for h in table.headings) == 1
        has_no_header = is_only_text or not heading.parts
        goes_by_letter = has_no_header and not table.sideways and not uses[key(letters)]
        keys = [f"{table.grid.sheet.casefold()}!{cell}", f"!{cell}", *_keys(heading)]
        keys += [key(letters)] if goes_by_letter else []
        rules: list[ColumnRule] = next((self._rules[k] for k in keys if k in self._rules), [])
        if rules:
            entry = rules[0].header
        elif goes_by_letter and len(self.tables) == 1:
            entry = letters
        elif uses[key(heading.typed)] == sum(h.typed == heading.typed for h in table.headings) == 1:
            entry = heading.typed
        else:
            sheet = f"{table.grid.sheet}!" if len(self.book.grids) > 1 else ""
            entry = f"{sheet}${letters}${row + 1}"
        return replace(_with_owner(heading, self._owners), rules=tuple(rules), entry=entry)


def _with_owner(heading: Heading, owners: list[str]) -> Heading:
    """Find in a header the name of a pipe or a fitting that only the settings know."""
    for owner in (owner for owner in owners if not (heading.meaning or owner.isdecimal())):
        rest, found = re.subn(rf"(?i)(?<![^\W_]){re.escape(owner)}(?![^\W_])", " ", heading.typed)
        if found:
            meaning = replace(interpret(rest) or heading.meaning, group=owner)
            return replace(heading, meaning=meaning)
    return heading


@lru_cache(maxsize=4096)
def _keys(heading: Heading) -> list[str]:
    """Return the keys that may name a header: all of it or one row, with or without the unit."""
    wholes = (heading.typed, *reversed(heading.parts))
    spelt = (s for typed in wholes for s in (typed, re.sub(r"[(\[][^(\[]*$", "", typed)))
    return list(dict.fromkeys(key(spelling) for spelling in spelt if spelling))


def _chosen_sheets(book: Book, layers: Layers) -> list[Grid]:
    """Return the sheets that the setting ``sheets`` names, or all if it is not set."""
    if not layers.sheets or "" in book.grids:
        return list(book.grids.values())
    wanted = {name.casefold().strip(): name for name in layers.sheets.sheets}
    present = {sheet.casefold().strip(): grid for sheet, grid in book.grids.items()}
    if lacking := [name for folded, name in wanted.items() if folded not in present]:
        reason = text("settings.no_such_sheet", name=lacking[0], names=list(book.grids))
        raise refusal(reason, layers.sheets.place)
    return [grid for folded, grid in present.items() if folded in wanted]
