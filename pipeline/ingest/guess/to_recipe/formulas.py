"""Write the formulas that put each value in the run where it has been placed."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pipeline.ingest.guess.to_recipe.terms import stack
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.entries import Entries, empty
from pipeline.ingest.recipe.model import RecipeBlock
from pipeline.ingest.recipe.syntax import Node, Range, String, walk
from pipeline.inputs.readings import Array

_MOST_PARTS = 200
"""A block with a longer formula is halved, to stay within the limits on a typed formula."""


def recipe_blocks(runs: Block, cuts: Array) -> Iterator[RecipeBlock]:
    """Yield a block for each stretch of runs. ``cuts`` is true between two stretches."""
    columns = runs.columns or {"run": empty(runs.size)}  # a table may hold only results
    for start, stop in pairwise([0, *(np.flatnonzero(cuts) + 1).tolist(), runs.size]):
        yield from _blocks({name: entries[start:stop] for name, entries in columns.items()})


def changes_of_term(runs: Block) -> Array:
    """Return, between each run and the next, whether any input changes its column or label."""
    changes = np.zeros(runs.size - 1, bool)
    for entries in runs.columns.values():
        changes |= entries["term"][1:, 0] != entries["term"][:-1, 0]
    return changes


def _blocks(columns: dict[str, Entries]) -> Iterator[RecipeBlock]:
    size = len(next(iter(columns.values())))
    varies = {name: _varies(entries) for name, entries in columns.items()}
    # What is the same in every run is said once, but some formula must show how many there are.
    formulas = {
        name: _formula(entries if varies[name] or not any(varies.values()) else entries[:1])
        for name, entries in columns.items()
    }
    parts = [list(walk(formula)) for formula in formulas.values()]
    if size > 1 and max(map(len, parts)) > _MOST_PARTS:
        for half in (slice(size // 2), slice(size // 2, size)):
            yield from _blocks({name: entries[half] for name, entries in columns.items()})
        return
    sheets = (node.sheet for nodes in parts for node in nodes if isinstance(node, Range))
    yield RecipeBlock(next(sheets, ""), formulas)


def _varies(entries: Entries) -> bool:
    return any((entries[field] != entries[field][:1]).any() for field in ("line", "term"))


def _formula(entries: Entries) -> Node:
    """Return one input's formula, with its repeats side by side."""
    terms, lines = entries["term"], entries["line"]
    used = np.flatnonzero(terms.astype(bool).any(axis=0))
    width = used[-1] + 1 if len(used) else 1
    terms, lines = terms[:, :width], lines[:, :width]
    if terms[0, 0] and (terms == terms[0, 0]).all():
        return terms[0, 0](lines)
    return stack("HSTACK", [_one_repeat(*column) for column in zip(terms.T, lines.T, strict=True)])


def _one_repeat(terms: Array, lines: Array) -> Node:
    cuts = [0, *(np.flatnonzero(terms[1:] != terms[:-1]) + 1).tolist(), len(terms)]
    parts: list[Node] = []
    for start, stop in pairwise(cuts):
        term = terms[start]
        parts += [term(lines[start:stop, None])] if term else [String("")] * (stop - start)
    return stack("VSTACK", parts)
