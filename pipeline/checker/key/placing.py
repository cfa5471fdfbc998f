"""Which part of the key each of a submission's tables is, and which run each of its rows."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pipeline.checker.key.entries import Entry, Table, middle
from pipeline.checker.key.items import Item
from pipeline.checker.key.likeness import SIMILAR
from pipeline.checker.key.matching import Matching
from pipeline.checker.key.workbook import MOST_RUNS
from pipeline.inputs.readings import Array, present
from pipeline.vocabulary import mentions, plain

_PROPERTIES = {"temperature", "density", "viscosity", "kinematic_viscosity"}
_OF_PEOPLE = ("paperwork", "roster_id", "roster_group")
_AS_GOOD = 0.9  # of the best score, for two parts of the key that a table fits alike
_BY_UNIT = 0.1  # what a unit that fits adds to a column's score
_SAME_SIZE = 8  # a factor: a student's readings are of the key's order of size
_COPIED_WITHIN = 1e-3


def share_out(tables: Sequence[Table], matchings: Sequence[Matching]) -> None:
    """Give each table to the part that it fits best. Parts that fit alike take theirs in turn."""
    for table in (table for table in tables if _may_be_of_runs(table, matchings)):
        scores = {matching: _score(matching, table) for matching in matchings}
        good = [each for each in matchings if scores[each] >= _AS_GOOD * max(scores.values())]
        titled = [each for each in good if _has_title(table, each, good)]
        merits = {each: (each in titled, _news(each, table), scores[each]) for each in good}
        chosen = max(good, key=merits.__getitem__)
        chosen.tables[table] = _by_headers(chosen, table)
        chosen.is_by_order |= len(good) > 1 and not titled


def _may_be_of_runs(table: Table, matchings: Sequence[Matching]) -> bool:
    """A water table and a list of the group's members are not."""
    numeric = [c for c in table.columns if not c.is_counter and len(c.typed.numbers)]
    own = [c for c in numeric if _PROPERTIES.isdisjoint((*c.meaning.names, *c.meaning.hints)[:1])]
    if any(m.words(i, column) >= SIMILAR for m in matchings for i in m.columns for column in own):
        return True
    is_people = all(any(mentions(kind, c.header) for kind in _OF_PEOPLE) for c in own)
    return not is_people and len(numeric) - len(own) < 2


def _score(matching: Matching, table: Table) -> float:
    fits = [[matching.fit(item, column) for item in matching.columns] for column in table.columns]
    scores = ([fit.words + _BY_UNIT * bool(fit.factors) for fit in own if fit] for own in fits)
    return sum(max(own, default=0) for own in scores)


def _has_title(table: Table, matching: Matching, rivals: Sequence[Matching]) -> bool:
    """Whether it has a word, such as "rough", that only this part's title has."""
    others = " ".join(each.part.title for each in rivals if each is not matching)
    own = set(plain(matching.part.title).split()) - set(plain(others).split())
    return any(word.isalpha() and word in own for word in plain(table.title).split())


def _news(matching: Matching, table: Table) -> float:
    """The share of a table's columns that the part does not have yet."""
    earlier = {item for named in matching.tables.values() for item in named.values()}
    named = _by_headers(matching, table).values()
    if not named:
        return -sum(other.shape == table.shape for other in matching.tables)
    return sum(item not in earlier for item in named) / len(named)


def _by_headers(matching: Matching, table: Table) -> dict[Entry, Item]:
    """Readings with like headers are taken in order. For results, the numbers decide later."""
    earlier = Counter(item for named in matching.tables.values() for item in named.values())
    items = [item for item in matching.part.items if not item.is_single or item.series is None]
    scores = {
        (entry, item): matching.words(item, entry) for entry in table.columns for item in items
    }
    found: dict[Entry, Item] = {}
    for entry, item in sorted(scores, key=lambda pair: (-scores[pair], earlier[pair[1]])):
        if scores[entry, item] >= SIMILAR and entry not in found and item not in found.values():
            rivals = [
                scores[entry, other] for other in items if other not in (item, *found.values())
            ]
            rivals += (
                scores[other, item] for other in table.columns if other not in (entry, *found)
            )
            if matching.part.is_given(item) or max(rivals, default=0) < scores[entry, item]:
                found[entry] = item
    return found


class Placing:
    """Tables of readings make the runs, and each other table tells more about them."""

    def __init__(self, matching: Matching) -> None:
        self.matching = matching
        self.readings = [item for item in matching.part.inputs if not item.is_single]
        self._filled: Counter[Item] = Counter()
        """How many runs have each item so far."""

    def place(self) -> None:
        matching, tables = self.matching, self.matching.tables
        first = [t for t in tables if any(item in self.readings for item in tables[t].values())]
        first = first or [table for table in tables if self._may_be_readings(table)][:1]
        shapes = {table.shape for table in first}
        for table in dict.fromkeys((*first, *tables)):
            rows = self._rows(table, adds_runs=table.shape in shapes)
            if rows is not None:
                matching.rows[table], end = rows, int(rows.max()) + 1
                matching.runs = max(matching.runs, end)
                self._filled |= Counter(dict.fromkeys(tables[table].values(), end))
                read = (pair for pair in tables[table].items() if matching.part.is_given(pair[1]))
                matching.matches += (matching.match(item, entry) for entry, item in read)
                self._guess_readings(table)
        matching.runs = matching.runs or int(not matching.columns)

    def _may_be_readings(self, table: Table) -> bool:
        return any(self._could_be(item, entry) for item in self.readings for entry in table.columns)

    def _rows(self, table: Table, *, adds_runs: bool) -> Array | None:
        runs, own, start = self.matching.runs, np.arange(len(table)), self._start(table)
        for copied in range(runs - len(table) + 1) if adds_runs else ():
            if self._is_copy(table, copied + own):
                return copied + own
        if adds_runs and start == runs:
            return start + own if start + len(table) <= MOST_RUNS else None
        is_named = any(not item.is_single for item in self.matching.tables[table].values())
        for rows in (self._by_labels(table), self._with_readings()):
            if len(rows) == len(table) and (is_named or len(rows) == runs):
                return rows
        start = 0 if start == runs else start
        stretches = {(int(rows[0]), len(rows)) for rows in self.matching.rows.values()}
        fits = (start, len(table)) in stretches or (is_named and start + len(table) <= runs)
        return start + own if fits else None

    def _start(self, table: Table) -> int:
        """The first run that lacks some of a table's columns."""
        named = [item for item in self.matching.tables[table].values() if not item.is_single]
        before = [rows for other, rows in self.matching.rows.items() if other.shape == table.shape]
        return min(
            (self._filled[i] for i in named), default=int(before[-1].max()) + 1 if before else 0
        )

    def _by_labels(self, table: Table) -> Array:
        """Where each run has a number or a name of its own."""
        placed = self.matching.rows.items()
        runs = {n: run for t, rows in placed for n, run in zip(t.run_labels, rows, strict=False)}
        is_whole = len(runs) == self.matching.runs
        return np.array([runs[label] for label in table.run_labels if is_whole and label in runs])

    def _with_readings(self) -> Array:
        """A table of results leaves out a run that lacks a reading."""
        varying = (item for item in self.readings if not item.is_uniform and self.matching.of(item))
        has_all = [present(self.matching.given(item)) for item in varying]
        return np.flatnonzero(np.all([np.ones(self.matching.runs, bool), *has_all], axis=0))

    def _is_copy(self, table: Table, rows: Array) -> bool:
        """Whether most of a table's readings are those that these runs have."""
        matching, same = self.matching, list[bool]()
        for entry, item in matching.tables[table].items():
            if matching.of(item) and not entry.is_uniform:
                scale, offset = matching.factors(item, entry) or (1, 0)
                values = entry.values(matching.thousands) * scale + offset
                same += np.isclose(values, matching.given(item)[rows], _COPIED_WITHIN, 0).tolist()
        return 3 * sum(same) > 2 * len(same)

    def _could_be(self, item: Item, entry: Entry) -> bool:
        if (
            entry.is_counter
            or not len(entry.typed.numbers)
            or not self.matching.may_be(item, entry, by_values=True)
        ):
            return False
        scale, offset = self.matching.factors(item, entry) or (1, 0)
        ratio = np.divide(
            middle(entry.values(self.matching.thousands)) * scale + offset, item.typical
        )
        is_alike = entry.unit or entry.is_uniform == item.is_uniform
        return bool(is_alike and 1 / _SAME_SIZE < ratio < _SAME_SIZE)

    def _guess_readings(self, table: Table) -> None:
        """Under headers that are not understood, by their units, their sizes and their order."""
        matching, rows = self.matching, self.matching.rows[table]
        free = [entry for entry in table.columns if entry not in matching.tables[table]]
        later = {
            i
            for t, named in matching.tables.items()
            if t not in matching.rows
            for i in named.values()
        }
        for item in sorted(self.readings, key=lambda item: item.order):
            is_lacking = item not in later and not present(matching.given(item)[rows]).any()
            if is_lacking and (entry := next((e for e in free if self._could_be(item, e)), None)):
                free.remove(entry)
                matching.matches.append(matching.match(item, entry))
                matching.matches[-1].is_guess = True
