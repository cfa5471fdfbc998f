"""A file's tables and labels, found before anything is known of its experiment."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import Grid, letters_of, position_of
from pipeline.ingest.guess.finding.labels import Label, find_labels, table_as_labels
from pipeline.ingest.guess.finding.marked_ranges import marked_tables
from pipeline.ingest.guess.finding.model import CellKinds, Heading, Table
from pipeline.ingest.guess.finding.tables import find_bare_tables, find_tables
from pipeline.ingest.notation.headers import interpret
from pipeline.ingest.notation.spellings import Meaning, key
from pipeline.ingest.settings.layers import Layers
from pipeline.ingest.settings.parsing import ColumnRule
from pipeline.inputs.readings import address
from pipeline.messages.problems import Notice, refusal
from pipeline.messages.text import Text, text


class Scan:
    def __init__(self, book: Book, layers: Layers) -> None:
        self.book, self._rules, self._owners = book, layers.rules, layers.owners
        self.layouts: dict[Grid, CellKinds] = {}
        self.tables: list[Table] = []
        self.labels: list[Label] = []
        self.hidden: list[str] = []
        """The sheets whose tables were passed over, since nobody sees them."""
        self.set_aside: dict[Table, Text] = {}
        """The tables of other benches, each with where its results are."""
        for grid in _chosen_sheets(book, layers):
            layout = CellKinds(
                grid, book.kinds[grid.sheet], lambda typed: key(typed) in layers.rules
            )
            tables = marked_tables(layout, layers.ranges)
            found = {table: table_as_labels(table) for table in find_tables(layout)}
            others = [table for table, labels in found.items() if not labels]
            tables = sorted([*tables, *others], key=lambda table: table.top) if tables else others
            if tables and grid.is_hidden and not layers.sheets:
                self.hidden.append(grid.sheet)
                continue
            self.layouts[grid] = layout
            self.tables += tables
            self.labels += [label for labels in found.values() for label in labels]
        if not self.tables:
            self.tables = [t for layout in self.layouts.values() for t in find_bare_tables(layout)]
        for layout in self.layouts.values():
            self.labels += (label.ruled(layers.label_rules) for label in find_labels(layout))
        self.labels += self._bare_labels(layers)
        self._add_rules()

    def _bare_labels(self, layers: Layers) -> list[Label]:
        """Numbers beside no words, which the sheet's own settings name."""
        used = {label.rule.header for label in self.labels if label.rule}
        found = []
        for cell, rule in (each for layer in layers.above for each in layer.labels.items()):
            sheet, _, name = cell.rpartition("!")
            row, column = position_of(name) or (0, 0)
            for grid, layout in (
                self.layouts.items() if rule.name and rule.header not in used else ()
            ):
                is_free = layout.kinds(row, range(column, column + 1)) in "nu"
                if is_free and sheet in ("", grid.sheet.casefold()):
                    bare = Label(grid, row, column, "", Meaning(), grid.cell(row, column))
                    found.append(replace(bare, is_whole_cell=True, rule=rule).with_rule_applied())
        return found

    def unused_rules(self, layers: Layers) -> Iterator[Notice]:
        """A rig's rules serve many sheets, so only a sheet's own must all apply."""
        used = {rule.header for t in self.tables for h in t.headings for rule in h.rules}
        used |= {label.rule.header for label in self.labels if label.rule}
        for layer in layers.above:
            for section, rules in (
                ("rule", [each[0] for each in layer.columns.values()]),
                ("label", list(layer.labels.values())),
            ):
                for rule in (rule for rule in rules if rule.header not in used):
                    yield Notice(text(f"runs.{section}_not_used", header=rule.header), layer.place)
            sheets = {"", *(sheet.casefold() for sheet in self.book.grids)}
            for marked in (marked for marked in layer.ranges if marked.sheet not in sheets):
                yield Notice(text("settings.range_not_used", typed=marked.typed), layer.place)

    def _add_rules(self) -> None:
        """Give each heading its entries under [columns], and the key that would name it alone."""
        headings = {id(table.headings): table for table in reversed(self.tables)}
        meant = Counter(
            k
            for h in {h.typed: h for t in self.tables for h in t.headings}.values()
            for k in _keys(h)
        )
        ruled = {}
        for shared, table in headings.items():
            repeated = Counter(heading.typed for heading in table.headings)
            ruled[shared] = [
                self._with_rules(
                    table, h, meant, is_unique=meant[key(h.typed)] == repeated[h.typed] == 1
                )
                for h in table.headings
            ]
        for table in self.tables:
            table.headings = ruled[id(table.headings)]

    def _with_rules(
        self, table: Table, heading: Heading, meant: Counter[str], *, is_unique: bool
    ) -> Heading:
        row, column = table.header_position(heading)
        cell, letters = address(row + 1, column + 1), letters_of(column)
        is_bare = (
            not table.sideways
            and not meant[key(letters)]
            and (
                not heading.parts
                or (not heading.meaning and sum(bool(h.parts) for h in table.headings) == 1)
            )
        )
        keys = [f"{table.grid.sheet.casefold()}!{cell}", f"!{cell}", *_keys(heading)]
        keys += [key(letters)] if is_bare else []
        rules: list[ColumnRule] = next((self._rules[k] for k in keys if k in self._rules), [])
        several = len(self.book.grids) > 1
        own = f"{table.grid.sheet}!" * several + f"${letters}${row + 1}"
        own = letters if is_bare and len(self.tables) == 1 else heading.typed if is_unique else own
        heading = _with_owner(heading, self._owners)
        return replace(heading, rules=tuple(rules), entry=rules[0].header if rules else own)


def _with_owner(heading: Heading, owners: list[str]) -> Heading:
    """A header may hold a name that only the settings know for a pipe's or a fitting's."""
    for owner in (owner for owner in owners if not (heading.meaning or owner.isdecimal())):
        rest, found = re.subn(rf"(?i)(?<![^\W_]){re.escape(owner)}(?![^\W_])", " ", heading.typed)
        if found:
            meaning = replace(interpret(rest) or heading.meaning, group=owner)
            return replace(heading, meaning=meaning)
    return heading


@lru_cache(maxsize=4096)
def _keys(heading: Heading) -> list[str]:
    """A rule may name a header whole, by one of its rows, or without its unit."""
    wholes = (heading.typed, *reversed(heading.parts))
    spelt = (s for typed in wholes for s in (typed, re.sub(r"[(\[][^(\[]*$", "", typed)))
    return list(dict.fromkeys(key(spelling) for spelling in spelt if spelling))


def _chosen_sheets(book: Book, layers: Layers) -> list[Grid]:
    if not layers.sheets or "" in book.grids:
        return list(book.grids.values())
    wanted = {name.casefold().strip(): name for name in layers.sheets.sheets}
    present = {sheet.casefold().strip(): grid for sheet, grid in book.grids.items()}
    if lacking := [name for folded, name in wanted.items() if folded not in present]:
        reason = text("settings.no_such_sheet", name=lacking[0], names=list(book.grids))
        raise refusal(reason, layers.sheets.place)
    return [grid for folded, grid in present.items() if folded in wanted]
