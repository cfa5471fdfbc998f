"""The units in ``units.txt``, each as a multiple of the base units."""

import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

_DIMENSIONS = ("[length]", "[time]", "[mass]", "[temperature]", "[angle]", "[current]")
SPELLING = r"h2o|[^\W\d_]+"
"""The pattern of a unit's name. A digit after the name is a power, as in m3."""
_TERM = re.compile(r"(/ *)?([^\s*/^]+)(?: *(?:\*\*|\^) *(-?\d))?")
_NUMBER = re.compile(r"[\d.]+(?:e-?\d+)?")


@dataclass(frozen=True)
class Unit:
    """A size in base units, and the power of each base unit. A litre is 0.001 with length³."""

    size: float = 1.0
    powers: tuple[int, ...] = (0,) * len(_DIMENSIONS)
    zero: float = 0.0
    """Where a temperature scale begins, in kelvins."""

    def times(self, other: "Unit", power: int = 1) -> "Unit":
        powers = (a + b * power for a, b in zip(self.powers, other.powers, strict=True))
        zero = self.zero + other.zero if power == 1 else 0.0  # in a ratio, only differences count
        return Unit(self.size * other.size**power, tuple(powers), zero)


@cache
def units() -> dict[str, Unit]:
    """Return the listed units, under each of their spellings."""
    return parse_units(Path(__file__).with_name("units.txt").read_text(encoding="utf-8"))


def parse_units(listing: str) -> dict[str, Unit]:
    """Read lines such as ``ft = 12 inch = foot = feet``, or raise ValueError at a faulty one."""
    found = {name: Unit(1.0, tuple(int(name == d) for d in _DIMENSIONS)) for name in _DIMENSIONS}
    for line in filter(None, (line.partition("#")[0].strip() for line in listing.splitlines())):
        try:
            _add_line(line.lower(), found)
        except ValueError as error:
            raise ValueError(f'units.txt, line "{line}": {error}') from None
    return found


def _add_line(line: str, found: dict[str, Unit]) -> None:
    if "=" not in line:
        raise ValueError("write it as name = definition = other spellings.")
    name, definition, *spellings = (part.strip() for part in line.split("="))
    product, _, zero = definition.partition("; offset:")
    unit = Unit()
    for divides, term, power in _TERM.findall(product):
        if term not in found and not _NUMBER.fullmatch(term):
            raise ValueError(f'"{term}" is neither a number nor a unit on an earlier line.')
        factor = found.get(term) or Unit(float(term))
        unit = unit.times(factor, int(power or 1) * (-1 if divides else 1))
    for spelling in (name, *spellings):
        if spelling in found:
            raise ValueError(f'"{spelling}" is on an earlier line already.')
        if not re.fullmatch(SPELLING, spelling):
            raise ValueError(f'"{spelling}" must be one word of letters. L/s needs no line.')
        found[spelling] = replace(unit, zero=float(zero or 0))
