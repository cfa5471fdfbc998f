"""A block is some runs, with the entries of each input for those runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.notation.names import GROUP_LABELS, same_name
from pipeline.ingest.recipe.entries import Entries, empty, first_given, first_source, widened
from pipeline.inputs.readings import Array
from pipeline.messages.problems import Place

Key = TypeVar("Key")


class ClaimKey(NamedTuple):
    names: tuple[str, ...]
    header: str
    copy: int
    """This number tells apart the columns that have the same header."""


@dataclass(eq=False)
class Block:
    place: Place
    size: int
    columns: dict[str, Entries] = field(default_factory=dict)
    labels: dict[str, Entries] = field(default_factory=dict)
    """The inputs from outside the table. They count in the runs whose column has no value."""
    claims: dict[ClaimKey, Entries] = field(default_factory=dict)
    """The author's own results."""
    made_by: Array | None = None
    """For each run, which of a recipe's blocks made it, counted from 0."""

    def __getitem__(self, rows: Array) -> "Block":
        """Return a block of the runs that a mask or some indices pick."""

        def picked(parts: dict[Key, Entries]) -> dict[Key, Entries]:
            return {key: entries[rows] for key, entries in parts.items()}

        size = len(np.arange(self.size)[rows])
        made_by = None if self.made_by is None else self.made_by[rows]
        columns, labels = picked(self.columns), picked(self.labels)
        return Block(self.place, size, columns, labels, picked(self.claims), made_by)

    def column(self, name: str) -> Entries:
        """Return an input's column, or empty entries if there is none."""
        return self.columns[name] if name in self.columns else empty(self.size)

    def has(self, name: str) -> bool:
        return name in self.columns or name in self.labels

    def input(self, name: str) -> Entries:
        """Return an input from its column, or else from its label."""
        if name in self.labels:
            return first_given(self.columns.get(name), self.labels[name])
        return self.column(name)

    @property
    def has_run_values(self) -> bool:
        """Whether it has readings or results, and not only sizes of the rig."""
        return bool(self.claims) or any(quantity(name).role != "rig" for name in self.columns)

    @property
    def given_names(self) -> list[str]:
        return [name for name, entries in self.columns.items() if entries["given"].any()]

    def rows_named(self, name: str) -> Array:
        """Return a mask of the runs of the pipe or fitting that has this name."""
        rows = np.zeros(self.size, bool)
        for words in (
            self.input(n)["word"][:, 0] for n in (*GROUP_LABELS, "hose", "meter") if self.has(n)
        ):
            rows |= np.isin(words, [word for word in set(words) if same_name(word, name)])
        return rows

    def add_claim(self, entries: Entries) -> None:
        """Add a column of results. It continues one with the same header, if they share no run."""
        source = first_source(entries)
        key = ClaimKey(source.names, source.typed, 0)
        while key in self.claims and _overlap(self.claims[key], entries):
            key = key._replace(copy=key.copy + 1)
        self.claims[key] = first_given(self.claims.get(key), entries)


def _overlap(ours: Entries, theirs: Entries) -> bool:
    return ours.shape != theirs.shape or bool(np.logical_and(ours["row"], theirs["row"]).any())


def stacked(blocks: list[Block]) -> Block:
    """Return one block that has the runs of all these blocks, in order."""
    if len(blocks) == 1:
        return blocks[0]
    sizes = [block.size for block in blocks]
    return Block(
        blocks[0].place,
        sum(sizes),
        _stacked([block.columns for block in blocks], sizes),
        _stacked([block.labels for block in blocks], sizes),
        _stacked([block.claims for block in blocks], sizes),
    )


def _stacked(parts: list[Mapping[Key, Entries]], sizes: list[int]) -> dict[Key, Entries]:
    whole: dict[Key, Entries] = {}
    start, total = 0, sum(sizes)
    for part, size in zip(parts, sizes, strict=True):
        for key, entries in part.items():
            repeats = entries.shape[1]
            whole[key] = widened(whole[key] if key in whole else empty(total), repeats)
            whole[key][start : start + size, :repeats] = entries
        start += size
    return whole
