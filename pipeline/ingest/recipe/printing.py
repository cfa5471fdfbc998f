"""Write a formula's tree as text, which parses back into a tree of the same meaning."""

import re
from dataclasses import replace

from pipeline.glossary import split_number
from pipeline.ingest.recipe.model import Sourced
from pipeline.ingest.recipe.runs.derived import HEADS
from pipeline.ingest.recipe.syntax import (
    PRECEDENCE,
    Binary,
    Call,
    InUnit,
    Name,
    Node,
    Number,
    Range,
    String,
    Unary,
    rewritten,
    walk,
)
from pipeline.inputs.readings import address
from pipeline.units import liquid_column

_LIQUIDS = {"mercury": "Hg", "water": "H2O"}
_TIGHTEST = max(PRECEDENCE.values()) + 1


def printed(node: Node, within: int = 0) -> str:
    """Return the text without a leading "=". ``within`` is the outer operator's precedence."""
    match node:
        case Number(value):
            return repr(value).removesuffix(".0")
        case String(value):
            return '"' + value.replace('"', '""') + '"'
        case Name(name):
            return name
        case Range():
            return _range(node)
        case Unary(operand, sign):
            inner = printed(operand, _TIGHTEST + isinstance(operand, Unary))
            return _bracketed(f"-{inner}" if sign == "-" else f"{inner}%", within > _TIGHTEST)
        case Binary(sign, left, right):
            own = PRECEDENCE[sign]
            return _bracketed(
                f"{printed(left, own)} {sign} {printed(right, own + 1)}", own < within
            )
        case InUnit(operand, unit):
            return _bracketed(f"{printed(operand)} [{unit}]", within > 0)
        case Call(name, arguments):
            return f"{name}({', '.join(map(printed, arguments))})"
    return printed(node.parts[0], within)


def _bracketed(typed: str, is_needed: bool) -> str:
    return f"({typed})" if is_needed else typed


def _range(cells: Range) -> str:
    ends = (address(cells.top + 1, cells.left + 1), address(cells.bottom + 1, cells.right + 1))
    is_bare = re.fullmatch(r"[^\W\d]\w*", cells.sheet)
    sheet = cells.sheet if is_bare else "'" + cells.sheet.replace("'", "''") + "'"
    return f"{sheet}!" * bool(cells.sheet) + ":".join(dict.fromkeys(ends))


def tidied(formula: Node, sheet: str) -> Node:
    """Return a guessed formula as a person would type it: one unit, and adjacent ranges merged."""
    formula = rewritten(formula, _with_unit)
    units = {node.unit for node in walk(formula) if isinstance(node, InUnit)}
    if len(units) == 1:
        bare = rewritten(formula, lambda node: node.operand if isinstance(node, InUnit) else node)
        formula = InUnit(bare, *units)
    return rewritten(formula, lambda node: simplified(node, sheet))


def _with_unit(node: Node) -> Node:
    if not isinstance(node, Sourced):
        return node
    unit, liquid = node.source.unit or "", _LIQUIDS.get(node.source.liquid)
    # A title such as "Mercury" may stand over a whole table, but only a head is read in a liquid.
    is_head = split_number(node.source.names[0])[0] in HEADS
    if is_head and liquid and not liquid_column(unit) and liquid_column(f"{unit} {liquid}"):
        unit = f"{unit} {liquid}"
    return InUnit(node.operand, unit) if unit else node.operand


def simplified(node: Node, sheet: str | None) -> Node:
    """Drop the name of ``sheet`` from a range, or merge the adjacent ranges of a stack."""
    if isinstance(node, Range) and node.sheet == sheet:
        return replace(node, sheet="")
    if not isinstance(node, Call) or node.name not in ("VSTACK", "HSTACK"):
        return node
    across = node.name == "HSTACK"
    parts = [node.arguments[0]]
    for part in node.arguments[1:]:
        merged = _merged(parts[-1], part, across=across)
        parts[-1:] = [merged] if merged else [parts[-1], part]
    return node.with_parts(*parts) if parts[1:] else parts[0]


def _merged(first: Node, second: Node, *, across: bool) -> Node | None:
    """HSTACK(C5:C9, D5:D9) is C5:D9, and VSTACK(C5, D5) is TRANSPOSE(C5:D5)."""
    if isinstance(first, Range) and (whole := _extended(first, second, across=across)):
        return whole
    turned = _transposed_range(first)
    whole = turned and _extended(turned, _transposed_range(second), across=not across)
    return whole and Call("TRANSPOSE", (whole,))


def _transposed_range(node: Node) -> Range | None:
    """Return the range that a node transposes. A single cell is its own transpose."""
    if isinstance(node, Call) and node.name == "TRANSPOSE":
        return node.arguments[0] if isinstance(node.arguments[0], Range) else None
    return node if isinstance(node, Range) and node.shape == (1, 1) else None


def _extended(first: Range, second: Node | None, *, across: bool) -> Range | None:
    """Return the one range that two ranges make, if the second directly continues the first."""
    if not isinstance(second, Range):
        return None
    if across and second == replace(first, left=first.right + 1, right=second.right):
        return replace(first, right=second.right)
    if not across and second == replace(first, top=first.bottom + 1, bottom=second.bottom):
        return replace(first, bottom=second.bottom)
    return None
