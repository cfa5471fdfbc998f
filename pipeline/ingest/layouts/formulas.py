"""Find and rewrite the formulas of a recipe that is kept as plain data."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from pipeline.ingest.notation.names import OWN_SECTIONS
from pipeline.ingest.recipe.functions import FUNCTIONS
from pipeline.ingest.recipe.printing import printed
from pipeline.ingest.recipe.syntax import Call, Node, Number, Range, String, parse, walk
from pipeline.ingest.settings.stated import is_formula

Path = tuple[str | int, ...]
"""Where a formula stands, such as ("diameter",) or ("runs", 0, "time")."""


class Formula(NamedTuple):
    path: Path
    tree: Node

    @property
    def key(self) -> str:
        return str(self.path[-1])

    @property
    def ranges(self) -> list[Range]:
        return [node for node in walk(self.tree) if isinstance(node, Range)]


def setting_tables(recipe: Mapping[str, Any]) -> Iterator[tuple[Path, Any]]:
    """Yield each table of settings: the recipe itself, its blocks, and its pipes and fittings."""
    yield (), recipe
    yield from ((("runs", number), block) for number, block in enumerate(recipe["runs"]))
    for section in OWN_SECTIONS.values():
        owners = recipe[section] if isinstance(recipe.get(section), Mapping) else {}
        yield from (((section, owner), values) for owner, values in owners.items())


def formulas_in(recipe: Mapping[str, Any]) -> list[Formula]:
    return [
        Formula((*path, key), parse(value.strip()))
        for path, holder in setting_tables(recipe)
        for key, value in holder.items()
        if is_formula(value)
    ]


def change_formulas(recipe: dict[str, Any], change: Callable[[Formula], Node | None]) -> None:
    """Rewrite each formula in place. One for which ``change`` gives None is deleted."""
    holder_of = dict(setting_tables(recipe))
    for formula in formulas_in(recipe):
        holder = holder_of[formula.path[:-1]]
        if (tree := change(formula)) is None:
            del holder[formula.key]
        else:
            holder[formula.key] = f"={printed(tree)}"


def rows_per_run(tree: Node) -> Iterator[tuple[int, Node]]:
    """Yield how many rows a run takes, and of which cells: 3 in ``WRAPROWS(C7:C15, 3)``."""
    for node in walk(tree):
        match node:
            case Call("WRAPROWS", (cells, Number(count))) | Call("MOD", (cells, Number(count))):
                yield int(count), cells
            case Call("CHOOSEROWS", (cells, Call("SEQUENCE", (_, _, _, Number(count))))):
                yield int(count), cells


def counts_rows(node: Node) -> bool:
    """Whether a function picks rows by their numbers, which holds only for a table of one size."""
    match node:
        case Call("CHOOSEROWS", (_, Call("SEQUENCE", (Number(), _, _, Number())))):
            return False
        case Call("TAKE" | "DROP", (_, rows, *_)):
            return rows != String("")
    return isinstance(node, Call) and node.name in FUNCTIONS and FUNCTIONS[node.name].counts_rows
