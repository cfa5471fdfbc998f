"""A recipe: for each block of runs, the formula of each input."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pipeline.ingest.cells.grid import Position
from pipeline.ingest.recipe.entries import Source
from pipeline.ingest.recipe.syntax import Node, Wrapper
from pipeline.messages.text import Wording


@dataclass(frozen=True)
class Sourced(Wrapper):
    """A formula, or a part of one, with what its values mean and where it was stated."""

    source: Source


class SheetCell(NamedTuple):
    sheet: str
    """The sheet's name in lower case. An empty name matches any sheet."""
    position: Position


@dataclass(frozen=True)
class RecipeBlock:
    """One ``[[runs]]`` block: its sheet, and the formula of each input."""

    sheet: str
    formulas: Mapping[str, Node]


@dataclass(frozen=True)
class Recipe:
    blocks: tuple[RecipeBlock, ...] = ()
    left_out: Mapping[SheetCell, Wording] = field(default_factory=dict)
    """The cells that the sheet itself strikes out, and why."""
