"""Parse a spreadsheet formula into a tree. A formula is never run as code.

The grammar is Excel's, with one addition: a unit in brackets, as in ``=B5:B9 - C5:C9 [mm]``. The
parser accepts any function's name, and the evaluator decides which functions exist.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pipeline.ingest.cells.grid import position_of
from pipeline.messages.text import Text, text

MOST_CHARACTERS = 8192
MOST_LEVELS = 64
"""Both are Excel's own limits, so whatever it accepts is accepted here."""
_MOST_OPERATIONS_IN_A_CHAIN = 200
"""A+B+C+... makes a tree as deep as it is long, and Python can follow only so deep a tree."""

COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
PRECEDENCE = {**dict.fromkeys(COMPARISONS, 1), "&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}

_CELL = r"\$?[A-Za-z]{1,3}\$?[0-9]+"
_TOKEN = re.compile(
    rf"""(?P<range>(?:(?:'(?:[^']|'')+'|[\w.]+)!)?{_CELL}(?:\s*:\s*{_CELL})?(?![\w(]))
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<string>"(?:[^"]|"")*")
    |(?P<name>[^\W\d][\w.]*)
    |(?P<unit>\[[^\[\]]*\])
    |(?P<sign><>|<=|>=|\S)""",
    re.VERBOSE,
)
_LOOKALIKES = str.maketrans("−–×÷", "--*/")
_FILE_PREFIX = re.compile(r"^(?:_XL[A-Z]+\.)+")
"""A workbook stores newer functions under names such as _xlfn.VSTACK."""


@dataclass(frozen=True)
class Node:
    at: int = field(default=0, compare=False, kw_only=True)
    """The index of its character in the formula, for messages."""

    @property
    def parts(self) -> tuple["Node", ...]:
        return ()

    def with_parts(self, *parts: "Node") -> "Node":
        return self


@dataclass(frozen=True)
class Number(Node):
    value: float


@dataclass(frozen=True)
class String(Node):
    value: str


@dataclass(frozen=True)
class Name(Node):
    """TRUE, FALSE, or a name that a workbook has defined."""

    name: str


@dataclass(frozen=True)
class Range(Node):
    """One cell or a rectangle of them. Rows and columns count from 0, and include their ends."""

    top: int
    left: int
    bottom: int
    right: int
    sheet: str = ""
    anchors: tuple[bool, ...] = field(default=(False,) * 4, compare=False)
    """Whether top, left, bottom and right each had a $."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1


@dataclass(frozen=True)
class Wrapper(Node):
    """A node that has one operand."""

    operand: Node

    @property
    def parts(self) -> tuple[Node, ...]:
        return (self.operand,)

    def with_parts(self, *parts: Node) -> Node:
        return replace(self, operand=parts[0])


@dataclass(frozen=True)
class Unary(Wrapper):
    sign: str
    """This is "-" for a negation, or "%" for a percentage."""


@dataclass(frozen=True)
class InUnit(Wrapper):
    unit: str


@dataclass(frozen=True)
class Binary(Node):
    sign: str
    left: Node
    right: Node

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.left, self.right

    def with_parts(self, *parts: Node) -> Node:
        return replace(self, left=parts[0], right=parts[1])


@dataclass(frozen=True)
class Call(Node):
    name: str
    """The function's name, in capitals."""
    arguments: tuple[Node, ...]
    """An argument that is left out, as in DROP(A1:C9,,1), is an empty String."""

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.arguments

    def with_parts(self, *parts: Node) -> Node:
        return replace(self, arguments=parts)


class FormulaError(Exception):
    """What is wrong with a formula, and at which of its characters."""

    def __init__(self, reason: Text, at: int) -> None:
        super().__init__(reason, at)
        self.reason, self.at = reason, at


def parse(formula: str) -> Node:
    """Return the tree of a formula, with or without its leading "=", or raise FormulaError."""
    if len(formula) > MOST_CHARACTERS:
        raise FormulaError(text("recipe.too_long", most=MOST_CHARACTERS), MOST_CHARACTERS)
    return _Parser(formula).formula_tree()


def walk(node: Node) -> Iterator[Node]:
    """Yield a node and all the nodes within it, from left to right."""
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(node.parts)


def rewritten(node: Node, change: Callable[[Node], Node]) -> Node:
    """Return the tree with ``change`` applied to each node, the innermost first."""
    return change(node.with_parts(*(rewritten(part, change) for part in node.parts)))


class _Token(NamedTuple):
    kind: str
    typed: str
    at: int


class _Parser:
    def __init__(self, formula: str) -> None:
        self.formula = formula
        self.tokens = [
            _Token(found.lastgroup or "", found[0], found.start())
            for found in _TOKEN.finditer(formula)
        ]
        self.tokens.append(_Token("end", "", len(formula)))
        self.tokens.reverse()
        self.levels = 0

    @property
    def sign(self) -> str:
        """The next token, if it is an operator, a bracket or a separator."""
        token = self.tokens[-1]
        return token.typed.translate(_LOOKALIKES) if token.kind == "sign" else ""

    def skip(self, *signs: str) -> bool:
        return self.sign in signs and bool(self.tokens.pop())

    def formula_tree(self) -> Node:
        self.skip("=")
        tree = self.with_unit()
        if self.tokens[-1].kind != "end":
            raise self.unexpected()
        level, depth = [tree], 0
        while level := [part for node in level for part in node.parts]:
            if (depth := depth + 1) > _MOST_OPERATIONS_IN_A_CHAIN:
                reason = text("recipe.too_many_steps", most=_MOST_OPERATIONS_IN_A_CHAIN)
                raise FormulaError(reason, level[0].at)
        return tree

    def with_unit(self) -> Node:
        node = self.expression()
        if self.tokens[-1].kind != "unit":
            return node
        token = self.tokens.pop()
        return InUnit(node, token.typed[1:-1].strip(), at=token.at)

    def expression(self, weakest: int = 1) -> Node:
        node = self.signed()
        while PRECEDENCE.get(sign := self.sign, 0) >= weakest:
            at = self.tokens.pop().at
            node = Binary(sign, node, self.expression(PRECEDENCE[sign] + 1), at=at)
        return node

    def signed(self) -> Node:
        """Parse an operand with its signs. As in Excel, -2^2 is 4."""
        at, is_negative = self.tokens[-1].at, False
        while (sign := self.sign) in ("+", "-") and self.skip(sign):
            is_negative ^= sign == "-"
        node = self.operand()
        while self.skip("%"):
            node = Unary(node, "%", at=at)
        return Unary(node, "-", at=at) if is_negative else node

    def operand(self) -> Node:
        kind, typed, at = token = self.tokens[-1]
        if self.skip("("):
            inner = self.arguments_of(at)
            if len(inner) != 1:
                raise FormulaError(text("recipe.comma"), at)
            return inner[0]
        if kind in ("sign", "unit", "end"):
            raise self.unexpected()
        self.tokens.pop()
        if kind == "range":
            return _range(token)
        if kind == "number":
            return Number(float(typed), at=at)
        if kind == "string":
            return String(typed[1:-1].replace('""', '"'), at=at)
        if self.skip("("):
            return Call(_FILE_PREFIX.sub("", typed.upper()), self.arguments_of(at), at=at)
        if self.sign in (":", "!"):
            raise self.unexpected()
        return Name(typed, at=at)

    def arguments_of(self, at: int) -> tuple[Node, ...]:
        """Parse up to the closing bracket. Indonesian Excel separates arguments with ";"."""
        self.levels += 1
        if self.levels > MOST_LEVELS:
            raise FormulaError(text("recipe.too_deep", most=MOST_LEVELS), at)
        arguments: list[Node] = []
        separators = set()
        while self.sign != ")" or arguments:
            is_left_out = self.sign in (",", ";", ")")
            arguments.append(String("", at=self.tokens[-1].at) if is_left_out else self.with_unit())
            if self.sign not in (",", ";"):
                break
            separators.add(self.tokens.pop().typed)
        if len(separators) > 1:  # the comma of "MAX(A1; 0,5)" is a decimal mark
            raise FormulaError(text("recipe.comma"), at)
        if self.tokens[-1].kind == "end":
            raise FormulaError(text("recipe.unclosed"), at)
        if not self.skip(")"):
            raise self.unexpected()
        self.levels -= 1
        return tuple(arguments)

    def unexpected(self) -> FormulaError:
        kind, typed, at = self.tokens[-1]
        reasons = {",": "comma", ":": "bad_range", "!": "bad_sheet_name", "[": "unclosed_unit"}
        reason = "ends_early" if kind == "end" else reasons.get(typed, "unexpected")
        return FormulaError(text(f"recipe.{reason}", typed=typed), at)


def _range(token: _Token) -> Range:
    sheet, _, cells = token.typed.rpartition("!")
    if sheet.startswith("'"):
        sheet = sheet[1:-1].replace("''", "'")
    ends = [end.strip() for end in cells.split(":")]
    first, last = position_of(ends[0]), position_of(ends[-1])
    if first is None or last is None:
        raise FormulaError(text("recipe.bad_range"), token.at)
    (top, bottom), (left, right) = map(sorted, zip(first, last, strict=True))
    anchors = tuple(a for end in (ends[0], ends[-1]) for a in ("$" in end[1:], end[0] == "$"))
    return Range(top, left, bottom, right, sheet, anchors, at=token.at)
