"""A key's formulas as mathematics: in symbols, and with a student's numbers put in."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from pipeline.calculation import expression as tree
from pipeline.calculation.expression import Constant, Expression, Operation, Symbol
from pipeline.calculation.steps import Step
from pipeline.checker.key.entries import name_in
from pipeline.checker.key.items import WHOLE_COLUMN, Fixed, Item, Line, Reference
from pipeline.checker.key.parts import Part
from pipeline.checker.key.reading import Key
from pipeline.glossary import quantity
from pipeline.ingest.recipe.syntax import Binary, Call, Node, Number, String, Unary
from pipeline.inputs.readings import Array
from pipeline.messages.text import LANGUAGES, Text, Wording, localized, significant, span, text
from pipeline.reporting.document import Equation
from pipeline.reporting.formats import notation

_ARITHMETIC = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide", "^": "power"}
_ORDERS = {"<": "less", "<=": "less_equal", ">": "greater", ">=": "greater_equal"}
_SIGNS = _ARITHMETIC | _ORDERS | {"=": "equal", "<>": "not_equal"}
_CALLS = {"ABS": "absolute", "LN": "log", "RANGE": ""} | {
    name: name.lower() for name in ("POWER", "SQRT", "LOG10", "SIN", "COS", "TAN", "EXP")
}
_LONGEST_SYMBOL, _LONGEST_NAME = 3, 24
_LONE_IN_BRACKETS = re.compile(r"(?<!\w)\(([\w.,]+)\)")
_MOST_FORMS, _FIGURES = 4, 5


@dataclass(frozen=True)
class Shown:
    """One line of the key as it was understood."""

    header: str
    cells: str
    symbol: str
    meaning: Wording
    """Our name for it, if it has one."""
    value: Wording
    equations: tuple[Equation, ...]
    remark: Text | None


def parts_shown(key: Key) -> list[tuple[str, dict[str, list[Shown]]]]:
    return [(part.title, shown(part)) for part in key.parts]


@np.errstate(all="ignore")
def shown(part: Part) -> dict[str, list[Shown]]:
    """List a part's ``readings``, ``constants`` and ``results``."""
    found: dict[str, list[Shown]] = {"readings": [], "constants": [], "results": []}
    for item in (item for item in part.items if item not in part.idle):
        entry, is_given = item.entry, part.is_given(item)
        kind = "results" if not is_given else "constants" if item.is_single else "readings"
        ends = dict.fromkeys((entry.place().cell, entry.place(-1).cell))
        meaning = quantity(part.known[item]).label if item in part.known else ""
        value = "" if entry.is_words else span(item.values, _in_words)
        equations = () if is_given else tuple(_equations(part, item))
        remark = part.disputed.get(item)
        if item.lacking:
            remark = text("key.awaits", header=entry.header, reason=item.lacking)
        elif not is_given and not part.is_asked(item):
            remark = text("key.optional")
        elif item.forms[1:]:
            remark = remark or text("key.several_forms", count=len(item.forms))
        found[kind].append(
            Shown(
                entry.header,
                ":".join(ends),
                symbol_of(part, item),
                meaning,
                value,
                equations,
                remark,
            )
        )
    return found


def _in_words(value: float) -> Text:
    return Text(*(localized(significant(value, _FIGURES, trim=True), lang) for lang in LANGUAGES))


def _equations(part: Part, item: Item) -> Iterator[Equation]:
    own = Symbol(symbol_of(part, item))
    for form in item.forms[:_MOST_FORMS]:
        yield Equation((own, _expression(form, partial(_as_symbol, part))))
    if item.is_typed:
        given = {each: each.values for each in part.items if part.is_given(each)}
        steps = part.plan(part.reduction(given, part.runs)).get(part.name(item), ())
        for step in (step for step in steps if isinstance(step, Step)):
            right = tree.substitute(step.tree, _our_symbol)
            yield Equation((Symbol(quantity(step.name).symbol), right))


def _our_symbol(leaf: Symbol | tree.Named) -> Expression:
    return Symbol(quantity(leaf.name).symbol if isinstance(leaf, Symbol) else leaf.symbol)


def in_plain_text(equation: Equation, lang: str) -> str:
    """Write an equation on one line, such as "Q = Vol/t", for the terminal."""
    line = "".join(left + right for left, right in notation.lines(equation, notation.PLAIN, lang))
    return _LONE_IN_BRACKETS.sub(r"\1", line)


def working(part: Part, item: Item, values: Mapping[Item, Array], row: int) -> tuple[Equation, ...]:
    """Put one run's numbers into the key's formula, from ``values`` in the key's units."""
    runs = len(values[item])
    form = item.formulas_for(runs)[row]
    if not form or any(each.entry.is_words for each in (item, *item.inputs)):
        return ()

    def as_number(reference: Reference) -> Expression:
        own = values[reference.item]
        if not reference.lines:
            return _number(own[row])
        first, last = (
            int(np.broadcast_to(e.among(runs), (runs, 1))[row, 0]) for e in reference.lines
        )
        numbers = tuple(map(_number, own[max(first, 0) : last + 1]))
        return numbers[0] if len(numbers) == 1 else Operation("", numbers)

    sides = (_expression(form, leaf) for leaf in (partial(_as_symbol, part), as_number))
    result = _number(item.worked(values, runs)[row])
    return (Equation((Symbol(symbol_of(part, item)), *sides, result), item.entry.unit or ""),)


def symbol_of(part: Part, item: Item) -> str:
    """Give the key's symbol if its header is short, or else ours, or the header's start."""
    name = name_in(item.entry.header) or item.entry.place().cell
    ours = quantity(part.known[item]).symbol if item in part.known else ""
    others = (name_in(each.entry.header) for each in part.items if each is not item)
    if ours and len(name) > _LONGEST_SYMBOL and ours not in others:
        return ours
    name = name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}…"
    is_formula = re.search(r"[-+/^·×*].", name) and " " not in name
    return f"[{name}]" if is_formula else re.sub(r"^([^\W\d_])(\d)$", r"\1_\2", name)


def _as_symbol(part: Part, reference: Reference) -> Expression:
    name = symbol_of(part, reference.item)
    if reference.lines in (None, WHOLE_COLUMN):
        return Symbol(name)
    ends = dict.fromkeys(map(_line, reference.lines or ()))
    return Symbol(f"{name}{',' if '_' in name else '_'}{'…'.join(ends)}")


def _line(line: Line) -> str:
    if line.start == "first":
        return str(line.offset + 1)
    return ("i" if line.start == "own" else "n") + (f"{line.offset:+}" if line.offset else "")


def _expression(node: Node, leaf: Callable[[Reference], Expression]) -> Expression:
    parts = tuple(_expression(each, leaf) for each in node.parts)
    match node:
        case Reference():
            return leaf(node)
        case Number():
            return tree.as_expression(node.value)
        case Fixed():
            return Symbol(node.name)
        case String():
            return Symbol(f'"{node.value}"')
        case Unary():
            return -parts[0] if node.sign == "-" else parts[0] / 100
        case Binary(sign="*" | "/"):
            return _one_fraction(node.sign, *parts)
        case Binary():
            return Operation(_SIGNS[node.sign], parts)
        case Call():
            return _call(node.name, parts)
    raise TypeError(node)


def _call(name: str, parts: tuple[Expression, ...]) -> Expression:
    if name == "PI":
        return tree.as_expression(np.pi)
    is_list = len(parts) == 1 and isinstance(parts[0], Operation) and not parts[0].name
    own = "log10" if name == "LOG" and not parts[1:] else _CALLS.get(name, name)
    return Operation(own, tree.children(parts[0]) if is_list else parts)


def _one_fraction(sign: str, left: Expression, right: Expression) -> Expression:
    """Write a spreadsheet's A/1000/B*C as A·C over 1000·B, which is easier to read."""
    first, second = (
        (list(each.operands[:1]), list(each.operands[1:]))
        if isinstance(each, Operation) and each.name == "divide"
        else ([each], [])
        for each in (left, right)
    )
    above, below = (a + b for a, b in zip(first, second[:: 1 if sign == "*" else -1], strict=True))
    over = reduce(operator.mul, above)
    return over / reduce(operator.mul, below) if below else over


def _number(value: float) -> Constant:
    return Constant(float(value), significant(value, _FIGURES, trim=True))
