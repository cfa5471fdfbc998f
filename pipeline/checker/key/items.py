"""A key's readings, constants and results, and how a result follows from the others."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pipeline.checker.key.entries import Entry, code_of, middle
from pipeline.checker.key.functions import FUNCTIONS, OPERATORS, ROUNDINGS
from pipeline.ingest.recipe.syntax import Binary, Call, Node, Number, String, Unary, rewritten, walk
from pipeline.inputs.readings import Array
from pipeline.messages.text import Text

_SUMS = re.compile("SUM|STDEV")


@dataclass(eq=False)
class Item:
    """One column of the key, or one of its labelled cells."""

    entry: Entry
    values: Array
    """The key's own values, in the unit of its header."""
    series: int | None = None
    """The number of the set of runs that it belongs to or sums up. A constant has None."""
    formulas: list[Node | None] = field(default_factory=list)
    """The formula of each row. The list is empty if the item is typed."""
    lacking: Text | None = None
    """Why we cannot work it out, such as a function that we lack."""
    gaps: Array | None = None
    """The runs that the key leaves empty though its formula would give a value, if any."""
    twins: list[tuple[Entry, float]] = field(default_factory=list)
    """The key's copies of it, as in another unit, each with the factor to this item's unit."""

    @property
    def is_single(self) -> bool:
        return self.entry.is_single

    @property
    def is_summary(self) -> bool:
        return self.is_single and self.series is not None

    @property
    def places(self) -> list[tuple[Entry, float]]:
        """Each entry of the key that holds it, with the factor from that entry's unit."""
        return [(self.entry, 1.0), *self.twins]

    @property
    def is_typed(self) -> bool:
        return not (self.formulas or self.lacking)

    @cached_property
    def is_uniform(self) -> bool:
        return len(set(self.values[np.isfinite(self.values)].tolist())) <= 1

    @property
    def typical(self) -> float:
        return middle(self.values)

    @cached_property
    def forms(self) -> list[Node]:
        """Its different formulas, the commonest first."""
        return [form for form, _ in Counter(filter(None, self.formulas)).most_common()]

    @cached_property
    def references(self) -> list["Reference"]:
        return [node for form in self.forms for node in walk(form) if isinstance(node, Reference)]

    @cached_property
    def inputs(self) -> list["Item"]:
        return list(dict.fromkeys(each.item for each in self.references if each.item is not self))

    @cached_property
    def words(self) -> dict[float, str]:
        """The words that its formulas may answer, by their codes."""
        nodes = (node for form in self.forms for node in walk(form))
        return {code_of(n.value): n.value for n in nodes if isinstance(n, String) and n.value}

    def formulas_for(self, runs: int) -> list[Node | None]:
        """Give each run's formula, which is that of the same row in the key.

        The last run takes the key's last formula, and the other added runs its commonest.
        """
        if not self.forms:
            return [None] * runs
        usual, own = self.forms[0], self.formulas
        if not self.forms[1:] and not any(each.is_of_some_runs for each in self.references):
            return [usual] * runs
        if runs == len(own):
            return own
        between = [*(each or usual for each in own[1:-1]), *[usual] * runs][: max(runs - 2, 0)]
        return [own[0], *between, own[-1]][:runs]

    def worked(self, values: Mapping["Item", Array], runs: int, form: Node | None = None) -> Array:
        """Work out each run's value, by its own formula or by ``form``. Runs are the last axis."""
        formulas = [form] * runs if form else self.formulas_for(runs)
        result = np.full(runs, np.nan)
        # A running sum takes the value above it, so each pass settles one more run.
        for _ in range(runs if any(each.item is self for each in self.references) else 1):
            known = {**values, self: result}
            for each in dict.fromkeys(filter(None, formulas)):
                rows = [own is each or own == each for own in formulas]
                result = np.where(rows, evaluate(each, known, runs)[..., 0], result)
        return np.where(np.isfinite(result), result, np.nan)


@dataclass(frozen=True)
class Line:
    """One end of a range in a column: so many runs from the first, the last, or the one at hand."""

    offset: int
    start: str = "first"

    def among(self, runs: int) -> Array:
        """Give the run at which it lies, counted from 0, if there are so many runs."""
        starts: dict[str, int | Array] = {
            "first": 0,
            "last": runs - 1,
            "own": np.arange(runs)[:, None],
        }
        return np.asarray(starts[self.start] + self.offset)


WHOLE_COLUMN = Line(0), Line(0, "last")


@dataclass(frozen=True)
class Reference(Node):
    """An item's value in the run at hand or, with ``lines``, in a stretch of runs."""

    item: Item
    lines: tuple[Line, Line] | None = None

    @property
    def is_of_some_runs(self) -> bool:
        """Whether it picks runs by their place, as a slope over the laminar ones does."""
        return any(line.offset and line.start != "own" for line in self.lines or ())


@dataclass(frozen=True)
class Fixed(Node):
    """A range of the key that holds for every student, such as a water table."""

    name: str
    rows: tuple[tuple[float, ...], ...] = field(compare=False)


def evaluate(node: Node, values: Mapping[Item, Array], runs: int) -> Array:
    """Give a formula's value, in the shape that ``functions`` describes."""
    parts = [evaluate(part, values, runs) for part in node.parts]
    match node:
        case Number():
            return np.full((1, 1), node.value)
        case String():
            return np.full((1, 1), code_of(node.value))
        case Fixed():
            table = np.array(node.rows)
            return table.T if table.shape[1] == 1 else table
        case Reference():
            return _look_up(node, values[node.item], runs)
        case Unary():
            return -parts[0] if node.sign == "-" else parts[0] / 100
        case Binary():
            return np.asarray(OPERATORS[node.sign](*parts))
        case Call():
            return np.asarray(FUNCTIONS[node.name](*parts))
    raise TypeError(node)


def unrounded(node: Node) -> Node:
    """Take a ROUND out of a formula, because students round in their own way."""
    return node.arguments[0] if isinstance(node, Call) and node.name in ROUNDINGS else node


def with_counted_runs(node: Node) -> Node:
    """Make the 8 of SUM(K8:K15)/8 a count, because a student may have another number of runs."""
    if not (isinstance(node, Binary) and node.sign == "/"):
        return node
    above, below = node.parts
    sums = (each for each in walk(above) if isinstance(each, Call) and _SUMS.match(each.name))
    columns = (each for call in sums for each in walk(call) if isinstance(each, Reference))
    if not (column := next((each for each in columns if each.lines == WHOLE_COLUMN), None)):
        return node
    runs, count = int(np.isfinite(column.item.values).sum()), Call("COUNT", (column,))
    one_fewer = Binary("-", count, Number(1))
    counts = {runs * (runs - 1): Binary("*", count, one_fewer), runs - 1: one_fewer, runs: count}

    def counted(each: Node) -> Node:
        is_count = isinstance(each, Number) and each.value in counts and each.value > 2
        return counts[int(each.value)] if isinstance(each, Number) and is_count else each

    return node.with_parts(above, rewritten(below, counted))


def _look_up(reference: Reference, values: Array, runs: int) -> Array:
    if not reference.lines:
        return values[..., None]
    first, last = (line.among(runs) for line in reference.lines)
    lines = np.arange(runs)
    cells = np.where((lines >= first) & (lines <= last), values[..., None, :], np.nan)
    return np.asarray(FUNCTIONS["SUM"](cells)) if len(set(reference.lines)) == 1 else cells
