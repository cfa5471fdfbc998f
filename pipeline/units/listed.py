"""The units in ``units.txt``, each as a multiple of the base units."""

import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

_DIMENSIONS = ("[length]", "[time]", "[mass]", "[temperature]", "[angle]", "[current]")
_TERM = re.compile(r"(/ )?([^\s*/]+)(?: \*\* (\d))?")


@dataclass(frozen=True)
class Unit:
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
    """By each of their spellings."""
    found = {name: Unit(1.0, tuple(int(name == d) for d in _DIMENSIONS)) for name in _DIMENSIONS}
    for line in Path(__file__).with_name("units.txt").read_text(encoding="utf-8").splitlines():
        if line and not line.startswith("#"):
            name, definition, *spellings = line.split(" = ")
            product, _, zero = definition.partition("; offset: ")
            unit = Unit()
            for divides, term, power in _TERM.findall(product):
                factor = found.get(term) or Unit(float(term))
                unit = unit.times(factor, int(power or 1) * (-1 if divides else 1))
            found |= dict.fromkeys((name, *spellings), replace(unit, zero=float(zero or 0)))
    return found
