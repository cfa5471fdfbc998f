"""Evaluate the formulas of a recipe's blocks, and fit their ranges together as runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import MOST_COLUMNS, MOST_ROWS
from pipeline.ingest.recipe.blocks import Block, ClaimKey, stacked
from pipeline.ingest.recipe.cell_reader import CellReader
from pipeline.ingest.recipe.entries import (
    Entries,
    empty,
    first_given,
    given,
    only,
    place_of,
    widened,
)
from pipeline.ingest.recipe.evaluator import MOST_VALUES, Evaluator
from pipeline.ingest.recipe.model import Recipe, RecipeBlock, Sourced
from pipeline.ingest.recipe.runs.precedence import is_key_of, is_row_of_taps
from pipeline.ingest.recipe.stated import formula_of, read_typed, refusing_bad_formula
from pipeline.ingest.recipe.syntax import FormulaError, Node, Range, walk
from pipeline.ingest.settings.layers import Layers
from pipeline.ingest.settings.stated import Stated
from pipeline.inputs.readings import Array, Form
from pipeline.messages.problems import Notice, refusal
from pipeline.messages.text import text

_MOST_LISTED = 12


class Span(NamedTuple):
    """The sheet of one block, and how many runs it has."""

    sheet: str
    size: int


@dataclass
class BlockEvaluator:
    reader: CellReader
    layers: Layers
    form: Form
    notices: list[Notice]
    spans: list[Span] = field(default_factory=list)

    def runs_of(self, recipe: Recipe) -> Block:
        """Return the runs that the blocks give, before the settings fill any gaps."""
        self._learn_decimal_marks(recipe)
        blocks = []
        for block in recipe.blocks:
            blocks.append(self._block(block))
            self.spans.append(Span(block.sheet, blocks[-1].size))
            if self.layers.recipe and sum(span.size for span in self.spans) > MOST_ROWS:
                raise refusal(
                    text("recipe.too_many_runs", most=MOST_ROWS), self.layers.recipe.place
                )
        runs = stacked(blocks)
        runs.made_by = np.repeat(np.arange(len(blocks)), [block.size for block in blocks])
        return runs

    def setting(self, name: str, stated: Stated, rows: Array) -> Entries:
        """Return a setting's value in some runs. A formula is read on each block's own sheet."""
        if stated.formula is None:
            return only(np.repeat(read_typed(name, stated), len(rows), axis=0), rows)
        whole, start = empty(len(rows)), 0
        for sheet, size in self.spans:
            own, start = slice(start, start + size), start + size
            if rows[own].any():
                entries = self._value(name, formula_of(name, stated, sheet), sheet)
                entries = entries[own] if len(entries) == len(rows) > size else entries
                if len(entries) not in (1, size):
                    fields = {"key": stated.name, "rows": len(entries), "runs": size}
                    raise refusal(text("recipe.unlike_the_runs", **fields), stated.place)
                whole = widened(whole, entries.shape[1])
                whole[own, : entries.shape[1]] = entries
        return only(whole, rows)

    def _learn_decimal_marks(self, recipe: Recipe) -> None:
        ranges = []
        for block in recipe.blocks:
            for formula in (*block.formulas.values(), *self._shared(block).values()):
                with refusing_bad_formula(stated := _stated(formula)):
                    nodes = walk(formula) if stated else ()
                    ranges += [
                        (node, self.reader.sheet_named(node.sheet or block.sheet, node.at))
                        for node in nodes
                        if isinstance(node, Range)
                    ]
        self.reader.learn_decimal_marks(ranges)

    def _shared(self, block: RecipeBlock) -> dict[str, Node]:
        """Return the formulas that stand above the blocks, unless this block replaces them."""
        stated = {
            n: each for layer in reversed(self.layers.all) for n, each in layer.values.items()
        }
        return {
            name: formula_of(name, each, block.sheet)
            for name, each in stated.items()
            if each.formula and name not in block.formulas and is_key_of(self.form, name)
        }

    def _block(self, block: RecipeBlock) -> Block:
        columns = {n: self._value(n, formula, block.sheet) for n, formula in block.formulas.items()}
        sizes = {name: len(entries) for name, entries in columns.items()}
        shared = self._shared(block) if self.layers.recipe else {}
        sizes |= {name: len(self._value(name, each, block.sheet)) for name, each in shared.items()}
        size = _common_size(sizes, {**block.formulas, **shared})
        runs = Block(self.reader.book.place(block.sheet), size)
        for name, entries in columns.items():
            if stated := _stated(block.formulas[name]):
                self._check_use(name, stated, size * entries.shape[1])
            entries = np.repeat(entries, size, axis=0) if len(entries) < size else entries
            if _is_result(name, self.form):
                runs.claims[ClaimKey((name,), name, 0)] = entries
            else:
                runs.columns[name] = entries
        return runs

    def _check_use(self, name: str, stated: Stated, values: int) -> None:
        if values > MOST_VALUES:
            with refusing_bad_formula(stated):
                raise FormulaError(text("recipe.too_large", most=MOST_VALUES), 0)
        if not is_key_of(self.form, name) and not _is_result(name, self.form):
            idle = text("runs.not_used", name=name, experiment=self.form.name)
            self.notices.append(Notice(idle, stated.place))

    def _value(self, name: str, formula: Node, sheet: str) -> Entries:
        with refusing_bad_formula(stated := _stated(formula)):
            entries = Evaluator(self.reader, sheet, self.notices).entries(formula, name)
            if stated and entries.shape[1] > (1 if quantity(name).is_text else MOST_COLUMNS):
                reason = "several_names" if quantity(name).is_text else "too_many_repeats"
                fields = {"count": entries.shape[1], "most": MOST_COLUMNS}
                raise FormulaError(text(f"recipe.{reason}", **fields), 0)
        may_be_empty = name in (*self.form.sparse, *self.form.partial)
        if stated and entries["row"][0, 0] and not (entries["given"].any() or may_be_empty):
            what = text("recipe.all_empty", key=stated.name, formula=stated.value)
            self.notices.append(Notice(what, place_of(entries[0, 0])))
        return entries


def _is_result(name: str, form: Form) -> bool:
    """Whether a key is a result of the author's, which is checked and never computed with."""
    return quantity(name).role == "result" and not form.accepts(name)


def _stated(formula: Node) -> Stated | None:
    return formula.source.stated if isinstance(formula, Sourced) else None


def _common_size(sizes: Mapping[str, int], formulas: Mapping[str, Node]) -> int:
    """Return the number of runs. One row holds for all, and longer ranges must be alike."""
    tall = {name: size for name, size in sizes.items() if size > 1}
    counts = list(tall.values())
    usual = max(counts, key=counts.count, default=1)
    if odd := next((name for name, size in tall.items() if size != usual), None):
        first, second = (_stated(formulas[n]) for n in (odd, list(tall)[counts.index(usual)]))
        assert first and second
        fields = {"key": first.name, "formula": first.value, "rows": tall[odd]}
        others = {"other": second.key, "other_formula": second.value, "runs": usual}
        raise refusal(text("recipe.unlike_ranges", **fields, **others), first.place)
    return usual


def number_the_taps(runs: Block, form: Form) -> None:
    """Split a key such as ``head``, whose columns are taps, into head_1, head_2 and so on."""
    for name, entries in list(runs.columns.items()):
        if is_row_of_taps(form, name) and (entries.shape[1] > 1 or not form.accepts(name)):
            del runs.columns[name]
            for tap in range(entries.shape[1]):
                numbered = f"{name}_{tap + 1}"
                runs.columns[numbered] = first_given(
                    runs.columns.get(numbered), entries[:, [tap]].copy()
                )


def without_empty_rows(runs: Block, spans: Sequence[Span]) -> tuple[Block, list[Notice]]:
    """Drop the rows without a reading. Warn of those that lie between other readings."""
    cells, is_filled = empty(runs.size), np.zeros(runs.size, bool)
    for entries, own in _cells_of_single_runs(runs):
        cells[own], is_filled = entries[own, :1], is_filled | (own & given(entries))
    is_empty = (cells["row"][:, 0] > 0) & ~is_filled
    if not is_empty.any():
        return runs, []
    notices = []
    for rows in np.split(np.arange(runs.size), np.cumsum([span.size for span in spans])[:-1]):
        last = max(rows[~is_empty[rows]], default=runs.size)
        if between := [place_of(cells[row, 0]) for row in rows[is_empty[rows]] if row < last]:
            what = text("recipe.empty_rows", cells=[p.cell for p in between[:_MOST_LISTED]])
            notices.append(Notice(what, replace(between[0], cell="")))
    return runs[~is_empty], notices


def _cells_of_single_runs(runs: Block) -> Iterator[tuple[Entries, Array]]:
    """Yield each input, with a mask of the runs that do not share their cell with a neighbour."""
    for entries in runs.columns.values():
        first = entries[:, 0]
        is_shared = np.all([first[x][1:] == first[x][:-1] for x in ("row", "column", "source")], 0)
        yield entries, (first["row"] > 0) & ~np.r_[is_shared, False] & ~np.r_[False, is_shared]
