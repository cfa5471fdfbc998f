"""Units that ``units.txt`` lacks, which pint supplies.

pint takes a third of a second to load, and it reads almost anything as a unit: "Pin" is a
peta-inch to it, and "dP" a decipoise. So a word is screened here before pint is asked.
"""

import re
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pipeline.units.listed import Unit, units

_SHORT_SYMBOLS = re.compile(r"[cdkμu][lL]|[mMμ]g|[mM][NW]|kJ|[gt]f|yd|mi|oz|qt|St|[dt]")
"""Other words of one or two letters, such as hL, Fr and Ta, are far more often a quantity."""
_PREFIXED_SYMBOL = re.compile(r"(?:da|[μmcdhkMG])(?:Pa|N|St|bar|[Tt]orr|gal|psi|dyn)")
_PREFIX = re.compile("^(?:nano|micro|milli|centi|deci|deca|deka|hecto|kilo|mega)")
_EVERYDAY_WORDS = re.compile(
    "are|bag|barn|bit|blob|cal|chain|circle|count|cup|cycle|darcy|decade|den|dot|fifth|gamma|grade?"
    "|grain|gray|group|hand|jig|lambda|link|mas|month|particle|point|pole|pond|quarter|rem"
    "|revolution|rod|section|shake|shot|stone|strain|system|toe|turn|week|year"
    "|mercury|water|H2O"
)
"""In "Head (point)", "f (darcy)" and "Elbow (mercury)" the bracket is a remark."""
_OF_SEVERAL_SIZES = re.compile("ton|barrel|mil|cwt|hundredweight")
"""A ton is 907 kg to pint, and 1000 kg in Indonesia."""
_BASE_UNITS = {"meter": "m", "gram": "g", "second": "s", "kelvin": "k", "ampere": "ampere"}


@lru_cache(maxsize=1024)
def rare_unit(word: str) -> Unit | None:
    """The unit of this name or symbol. Capital letters matter, as in mW and MW."""
    import pint

    try:
        if _registry().Quantity(0, word).to_root_units().magnitude:
            return None  # a scale such as Réaumur's or decibels, which is no plain multiple
        size, root = _registry().get_root_units(word)
    except pint.PintError:
        return None
    unit, powers = Unit(float(size)), list(_registry().Quantity(1, root).unit_items())
    for name, power in powers:
        if name not in _BASE_UNITS or power % 1:
            return None
        unit = unit.times(units()[_BASE_UNITS[name]], int(power))
    return unit if powers else None


def may_be_unit(word: str) -> bool:
    """Whether a word is worth asking pint about."""
    if len(word) <= 2:
        return bool(_SHORT_SYMBOLS.fullmatch(word))
    stem = _PREFIX.sub("", word)
    stems = {stem, stem.removesuffix("s")}
    if any(_EVERYDAY_WORDS.fullmatch(each) or _OF_SEVERAL_SIZES.fullmatch(each) for each in stems):
        return False
    return bool(_PREFIXED_SYMBOL.fullmatch(word)) or not stems.isdisjoint(_names())


@cache
def _names() -> frozenset[str]:
    """pint's names of three letters or more, from its definitions and without loading it."""
    package = find_spec("pint")
    assert package and package.origin
    definitions = Path(package.origin).with_name("default_en.txt").read_text(encoding="utf-8")
    # A line is "name = definition = symbol = alias".
    lines = (line.partition("#")[0].split("=") for line in definitions.splitlines())
    names = (name.strip() for line in lines if line[1:] for name in (line[0], *line[2:]))
    return frozenset(name for name in names if len(name) > 2)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
