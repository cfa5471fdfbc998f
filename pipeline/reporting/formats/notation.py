"""Lay a formula out as mathematics, in whichever markup a table of patterns describes."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from pipeline.calculation.expression import Constant, Expression, Operation, Symbol
from pipeline.messages.text import localized
from pipeline.reporting.document import Equation

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_FUNCTIONS = {"log": "ln", "sign": "sgn", "minimum": "min", "maximum": "max"}
_SIGNS = {
    "add": "+",
    "subtract": "−",
    "less": "<",
    "less_equal": "≤",
    "greater": ">",
    "greater_equal": "≥",
    "equal": "=",
    "not_equal": "≠",
}
_DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_ONE_LINE = 60  # characters
_MOST_TERMS = 4  # a sum with no more terms than this is never broken across lines


@dataclass(frozen=True)
class Markup:
    patterns: Mapping[str, str]
    """A format string for each kind of part. ``name``, ``word``, ``number`` and ``sign`` take text.
    ``row``, ``fraction``, ``power``, ``index``, ``root``, ``brackets`` and ``bars`` take markup."""
    escape: Callable[[str], str]
    between: str = ""

    def __call__(self, kind: str, *parts: str) -> str:
        if kind in ("name", "word", "number", "sign"):
            parts = (self.escape(parts[0]),)
        elif kind == "row":
            parts = (self.between.join(parts),)
        return self.patterns[kind].format(*parts)


PLAIN = Markup(
    dict.fromkeys(("name", "word", "number", "row"), "{0}")
    | {"sign": " {0} ", "fraction": "({0})/({1})", "power": "{0}^({1})", "index": "{0}_{1}"}
    | {"root": "√({0})", "brackets": "({0})", "bars": "|{0}|"},
    str,
)


def lines(equation: Equation, markup: Markup, lang: str) -> list[tuple[str, str]]:
    """Break an equation into lines, each as its parts before and after the first equals sign."""
    first, *sides = equation.sides
    rows: list[list[str]] = []
    used = _ONE_LINE
    for side in sides:
        plain = _pieces(side, PLAIN, lang)
        pieces = _pieces(side, markup, lang)
        for at, (piece, length) in enumerate(zip(pieces, map(len, plain), strict=True)):
            if used + (length if at else sum(map(len, plain))) > _ONE_LINE or not rows:
                rows.append([])
                used = 0
            rows[-1] += [piece] if at else [markup("sign", "="), piece]
            used += length
    if equation.unit:
        space = "" if equation.unit == "°" else "\xa0"
        rows[-1].append(markup("word", space + equation.unit))
    left = _write(first, markup, lang)[0]
    return [("" if index else left, markup("row", *row)) for index, row in enumerate(rows)]


def _pieces(side: Expression, markup: Markup, lang: str) -> list[str]:
    """Cut a long sum or mean into its terms, so that it can go on in the next line."""
    is_ratio = isinstance(side, Operation) and side.name == "divide"
    total, *divisor = side.operands if isinstance(side, Operation) and is_ratio else (side,)
    terms = _terms(total)
    if len(terms) <= _MOST_TERMS or len(_write(total, PLAIN, lang)[0]) <= _ONE_LINE:
        return [_write(side, markup, lang)[0]]

    def bound(node: Expression, least: int) -> str:
        written, binding = _write(node, markup, lang)
        return (
            markup("brackets", written) if binding < least or _leads_with_minus(node) else written
        )

    pieces = [_write(terms[0], markup, lang)[0]]
    pieces += [markup("row", markup("sign", "+"), bound(term, _PRODUCT)) for term in terms[1:]]
    if divisor:
        pieces[0] = markup("row", markup("word", "("), pieces[0])
        pieces[-1] = markup("row", pieces[-1], markup("word", ")/"), bound(divisor[0], _ATOM))
    return pieces


def _terms(node: Expression) -> list[Expression]:
    if isinstance(node, Operation) and node.name == "add":
        return [term for operand in node.operands for term in _terms(operand)]
    return [node]


def symbol(name: str, markup: Markup) -> str:
    base, _, index = name.partition("_")
    # As mathematics, some word processors would turn Re into ℜ.
    written = markup("word" if len(base) > 1 and base.isascii() else "name", base)
    return markup("index", written, markup("word", index)) if index else written


def _write(node: Expression, markup: Markup, lang: str) -> tuple[str, int]:
    """Give a node's markup and its precedence, which decides whether it needs brackets."""
    if isinstance(node, Symbol):
        return symbol(node.name, markup), _ATOM
    if isinstance(node, Constant):
        return _number(node.text, markup, lang)
    assert isinstance(node, Operation)
    return _operation(node, markup, lang)


def _operation(node: Operation, markup: Markup, lang: str) -> tuple[str, int]:
    operands = [_write(operand, markup, lang) for operand in node.operands]

    def part(index: int, least: int = _SUM) -> str:
        written, binding = operands[index]
        signed = index > 0 and least > _SUM and _leads_with_minus(node.operands[index])
        return markup("brackets", written) if binding < least or signed else written

    match node.name:
        case between if between in _SIGNS:
            sign = markup("sign", _SIGNS[between])
            return markup("row", part(0), sign, part(1, _PRODUCT)), _SUM
        case "multiply":
            sign = markup("sign", "·" if any(map(_has_symbols, node.operands)) else "×")
            return markup("row", part(0, _PRODUCT), sign, part(1, _PRODUCT)), _PRODUCT
        case "divide":
            return markup("fraction", part(0), part(1)), _POWER
        case "power":
            return markup(
                "power", part(0, _ATOM), _ratio(node.operands[1], markup) or part(1)
            ), _POWER
        case "sqrt" | "absolute":
            return markup("root" if node.name == "sqrt" else "bars", part(0)), _POWER
        case "negative":
            return markup("row", markup("number", "−"), part(0, _POWER)), _PRODUCT
        case "radians":
            degrees = markup("row", part(0, _ATOM), markup("word", "°")), _PRODUCT
            return operands[0] if _has_symbols(node) else degrees
    return _call(node.name, [written for written, _ in operands], markup), _POWER


def _call(function: str, arguments: list[str], markup: Markup) -> str:
    name = markup("word", _FUNCTIONS.get(function, function.removesuffix("10")))
    if function == "log10":
        name = markup("index", name, markup("number", "10"))
    listed = arguments[:1]
    for argument in arguments[1:]:
        listed += [markup("word", "; "), argument]
    return markup("row", name, markup("brackets", markup("row", *listed)))


def _number(typed: str, markup: Markup, lang: str) -> tuple[str, int]:
    digits, _, power = typed.translate(_DIGITS).partition(" × 10")
    written = markup("number" if re.search(r"\d", digits) else "name", localized(digits, lang))
    if not power:
        return written, _PRODUCT if digits.startswith("-") else _ATOM
    ten = markup("power", markup("number", "10"), markup("number", localized(power, lang)))
    return markup("row", written, markup("sign", "×"), ten), _PRODUCT


def _ratio(exponent: Expression, markup: Markup) -> str:
    """Write the exponent 2.666666667 as 8/3. Give nothing where decimals show it exactly."""
    if not isinstance(exponent, Constant) or round(float(exponent.value), 6) == exponent.value:
        return ""
    ratio = Fraction(exponent.value).limit_denominator(20)
    return markup("number", str(ratio)) if float(ratio) == exponent.value else ""


def _leads_with_minus(node: Expression) -> bool:
    if isinstance(node, Operation):
        is_chain = node.name == "multiply" and _leads_with_minus(node.operands[0])
        return is_chain or node.name == "negative"
    return isinstance(node, Constant) and node.text.startswith("-")


def _has_symbols(node: Expression) -> bool:
    return isinstance(node, Symbol) or (
        isinstance(node, Operation) and any(map(_has_symbols, node.operands))
    )
