"""Parse typed arithmetic, and give the ranges that it could honestly come to."""

import math
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from pipeline.ingest.notation.numbers import Number, parse
from pipeline.units import conversion, is_unit

Span = tuple[float, float]

_NUMBER = re.compile(
    r"\d+(?:[.,]\d+)*(?:[eE][-+]?\d{1,2}| ?[×.] ?10 ?"
    r"(?:\^ ?(?:[-+]? ?\d{1,2}|\([-+]? ?\d{1,2}\))|-\d(?![\d.,])))?"
)
_WORD = r"[^\W\d_π]+(?:\^\(-?\d\)|\^-?\d|[23](?![\d.,]\d))?"
_UNIT = re.compile(
    rf"\(({_WORD}(?:/{_WORD})*)\)|°[CF]?|%|{_WORD}(?:[/.×]{_WORD})*(?: ?(?:Hg|H2O))?"
)
_FUNCTION = re.compile(r"(√|sqrt|akar|log ?10(?= ?\()|log|ln|sin|cos|tan|abs|exp) ?(?:\^(\d) ?)?")
_SI_UNITS = "m m² m³ s kg m/s m/s² m³/s m²/s kg/m³ Pa Pa·s kg/s"
_FUNCTIONS: dict[str, tuple[Callable[[float], float], ...]] = {
    **dict.fromkeys(("√", "sqrt", "akar"), (math.sqrt,)),
    **dict.fromkeys(("log", "log10"), (math.log10,)),
    "ln": (math.log,),
    "exp": (math.exp,),
    **{
        f.__name__: (lambda angle, f=f: f(math.radians(angle)), f)
        for f in (math.sin, math.cos, math.tan)
    },
}
_CONSTANTS = {"π": (3.14, 22 / 7), "pi": (3.14, 22 / 7), "g": (9.8, 9.81)}
# These three bound the work that one line can cause.
_MOST_READINGS, _DEEPEST, _LONGEST = 64, 20, 600
_CUT_OFF = 0.01  # how much a number may have lost when its digits were cut off
_EXACT_BELOW = 100  # smaller whole numbers are exact, such as the 2 of 2g and the 64 of 64/Re


class Style(NamedTuple):
    """One way to read a line's numbers."""

    in_si: bool = True
    thousands: str = ""
    most_rounding: float = 0.01
    """How far a number that was put in may lie from the one that was calculated with."""
    squares_units: bool = False
    """Whether 0,016 m² stands for (0,016 m)²."""


@dataclass(frozen=True)
class Amount:
    """A number as typed, with its unit."""

    typed: str
    number: Number
    unit: str = ""

    def value(self, style: Style) -> tuple[float, float]:
        """Return the number, and one unit of its last digit."""
        number = self.number
        scale = 1000 if number.ambiguous and number.mark == style.thousands else 1
        value, step = number.value * scale, number.step * scale
        if step == 1 and value >= _EXACT_BELOW:  # the zeros of 82000 may be rounding
            digits = f"{value:.0f}"
            step = 10.0 ** min(len(digits) - len(digits.rstrip("0")), len(digits) - 2)
        factor = si_unit(self.unit)[1] if style.in_si else 1
        return value * factor, step * factor


@dataclass(frozen=True)
class Node:
    kind: str
    """An operator, a function's name or a constant's."""
    parts: tuple["Node | Amount", ...] = ()
    signs: str = ""
    """For a product, the sign before each part."""


Term = Node | Amount


@lru_cache(maxsize=512)
def si_unit(unit: str) -> tuple[str, float]:
    """Return the SI unit of the same kind, and the factor to it."""
    for target in _SI_UNITS.split() if unit and unit != "%" and "°" not in unit else ():
        if factors := conversion(unit, target):
            return target, factors[0]
    return (unit, 1) if unit != "%" else ("", 0.01)


def leading_sum(typed: str) -> tuple[Term | None, str]:
    """Return the arithmetic that a text begins with, and the text that is left."""
    parser = _Parser(typed[:_LONGEST])
    term = parser.sum(0)
    return term, typed[parser.at :] if term else typed


class _Parser:
    """A recursive-descent parser that stops quietly at the first thing that it cannot read."""

    def __init__(self, typed: str) -> None:
        self.typed, self.at = typed, 0

    def take(self, pattern: re.Pattern[str] | str) -> re.Match[str] | None:
        start = len(self.typed) - len(self.typed[self.at :].lstrip())
        if match := re.compile(pattern).match(self.typed, start):
            self.at = match.end()
        return match

    def sum(self, depth: int) -> Term | None:
        term = self.product(depth) if depth < _DEEPEST else None
        while term:
            before = self.at
            sign = self.take("[-+]")
            if not (sign and (other := self.product(depth))):
                self.at = before
                break
            term = Node(sign[0], (term, other))
        return term

    def product(self, depth: int) -> Term | None:
        if not (first := self.power(depth)):
            return None
        parts, signs = [first], "×"
        while True:
            before = self.at
            sign = self.take("[×/]")
            is_bare = self.typed[before - 1] not in ")π"
            # Two numbers side by side are no product, and may be all that is left of a fraction.
            is_parted = not sign and re.match(
                r" *[-+|\d]" if is_bare else " *[-+|]", self.typed[before:]
            )
            if is_parted or not (other := self.power(depth)):
                self.at = before
                return Node("×", tuple(parts), signs) if parts[1:] else first
            parts.append(other)
            signs += sign[0] if sign else "×"

    def power(self, depth: int) -> Term | None:
        before = self.at
        is_negative = self.take("-")
        base = self.atom(depth)
        if base and depth < _DEEPEST and self.take(r"\^"):
            exponent = self.power(depth + 1)
            base = exponent and Node("^", (base, exponent))
        if not base:
            self.at = before
            return None
        base = self.with_unit(base) if not self.typed[:before].endswith("^") else base
        return Node("negative", (base,)) if is_negative else base

    def atom(self, depth: int) -> Term | None:
        if number := self.take(_NUMBER):
            parsed = parse(re.sub(r"\.(?= ?10 ?\^)", "×", number[0]).replace("- ", "-"))
            return parsed and Amount(number[0], parsed)
        if opening := self.take(r"[(|]"):
            inner = self.sum(depth + 1)
            if not (inner and self.take(r"\)" if opening[0] == "(" else r"\|")):
                return None
            return Node("abs" if opening[0] == "|" else "()", (inner,))
        if depth < _DEEPEST and (function := self.take(_FUNCTION)):
            is_closed = self.typed[self.at :].startswith("(")
            inner = self.atom(depth + 1) if is_closed else self.product(depth + 1)
            call = inner and Node(function[1].replace(" ", ""), (inner,))
            power = function[2] and Amount(function[2], Number(float(function[2]), 1))
            return Node("^", (call, power)) if call and power else call
        constant = self.take(r"π|(?:pi|g)(?!\w)")
        return constant and Node(constant[0])

    def with_unit(self, term: Term) -> Term:
        before = self.at
        match = self.take(_UNIT)
        unit = re.sub(r"\^\((-?\d)\)", r"^\1", match[1] or match[0]) if match else ""
        is_gravity = unit == "g" and isinstance(term, Amount) and term.typed == "2"
        is_word = self.typed[self.at : self.at + 1] == "_" or _FUNCTION.fullmatch(unit)
        if not unit or is_gravity or is_word or not is_unit(unit.replace("×", "·")):
            self.at = before
            return term
        unit = unit.replace("×", "·")
        if isinstance(term, Amount):
            return Amount(term.typed, term.number, unit)
        return Node("×", (term, Amount("1", Number(1, 1), unit)), "××")


def amounts(term: Term) -> Iterator[Amount]:
    """Yield the numbers that were put into a formula. An exponent is part of the formula."""
    if isinstance(term, Amount):
        yield term
    else:
        for part in term.parts[:1] if term.kind == "^" else term.parts:
            yield from amounts(part)


def spans(term: Term, style: Style) -> list[Span]:
    """Return a term's range for each way to read its signs, the strict one first."""
    if isinstance(term, Amount):
        value, step = term.value(style)
        is_exact = term.number.step == 1 and term.number.value < _EXACT_BELOW
        slack = (
            0
            if is_exact
            else min(max(step / 2, _CUT_OFF * value), step, style.most_rounding * value)
        )
        if style.squares_units and term.unit.endswith("^2") and "/" not in term.unit:
            return [((value - slack) ** 2, (value + slack) ** 2)]
        return [(value - slack, value + slack)]
    if term.kind in _CONSTANTS:
        return [_CONSTANTS[term.kind]]
    parts = [spans(part, style) for part in term.parts]
    if term.kind == "^":  # an exponent is exact
        parts[1] = spans(term.parts[1], style._replace(most_rounding=0))
    chosen = islice(product(*parts), _MOST_READINGS)
    found = (span for each in chosen for span in _results(term, each) if span)
    return list(islice(found, _MOST_READINGS))


def _results(term: Node, parts: tuple[Span, ...]) -> Iterator[Span | None]:
    match term.kind:
        case "()":
            yield parts[0]
        case "abs":
            ((low, high),) = parts
            yield max(low, -high, 0), max(high, -low)
        case "×":
            yield from _products(term.signs, parts)
        case "+" | "-" | "^" | "negative":
            known = {"+": operator.add, "-": operator.sub, "^": math.pow}
            yield _applied(known.get(term.kind, operator.neg), *parts)
        case name:
            yield from (_applied(function, *parts) for function in _FUNCTIONS[name])


def _products(signs: str, parts: tuple[Span, ...]) -> Iterator[Span | None]:
    """Yield each reading of a product. V²/2×9,81 divides by both factors, but L/D×V² by one."""
    loose = [at for at, sign in enumerate(signs) if sign == "×" and "/" in signs[:at]]
    for under in islice(product((False, True), repeat=len(loose)), _MOST_READINGS):
        divides = [sign == "/" for sign in signs]
        for at, is_under in zip(loose, under, strict=True):
            divides[at] = is_under and divides[at - 1]
        whole: Span | None = (1, 1)
        for is_divisor, part in zip(divides, parts, strict=False):
            whole = whole and _applied(
                operator.truediv if is_divisor else operator.mul, whole, part
            )
        yield whole


def _applied(function: Callable[..., float], *parts: Span) -> Span | None:
    try:
        ends = [function(*corner) for corner in product(*parts)]
    except (ArithmeticError, ValueError):
        return None
    return (min(ends), max(ends)) if all(map(math.isfinite, ends)) else None
