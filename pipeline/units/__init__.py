"""Reads units as people type them. Inside the program, every value is in the glossary's SI unit."""

import re
import unicodedata
from functools import lru_cache
from itertools import product

from pipeline.units.listed import SPELLING, Unit, units
from pipeline.units.rare import may_be_unit, rare_unit

_SUPERSCRIPTS = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("″“”", '"')
    | dict.fromkeys("′‘’", "'")
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("∅⌀", "Ø")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\xad", "")
    | {"∆": "Δ", "△": "Δ", "⁄": "/"}
    | {fraction: f" {fraction}" for fraction in "¼½¾⅛⅜⅝⅞"}
)
_WATER_COLUMN = r"h[ _]?2 ?[o0]|w\.?c\.?|wg|ws|aq|ka|air|water|c\.?[ae]\.?|agua|eau|水柱"
_ABSOLUTE = re.compile(r"(?i)(?:psi|bar|pa)[ ,(]*(?:a|abs\w*)\)?$")
_REWRITES = (
    (r"^(?:(?:°|\^?[o0]|deg(?:rees?)?|derajat)[ .]*)?(c|f)(?:el[sc]ius|ahrenheit)?$", r"deg\1"),
    (r"^(?:°|deg) ?k$", "k"),
    (r"°", "deg"),
    (r"\"|''", "inch"),
    (r"%", "percent"),
    (r"^m (?:dpl|asl|a\.s\.l\.?)$", "m"),
    (r"^(?:imp(?:erial)?|uk)[ .]+gal(?:lons?)?", "impgal"),
    (r"^us gal", "gal"),
    (r"^fl(?:uid)?[ .]+(?:oz|ounces?)", "floz"),
    (r"\b(?:cubic|cu\.?) ([a-z]+)|([a-z]+) kubik", r"\1\g<2>3"),
    (r"\b(?:square|sq\.?) ([a-z]+)|([a-z]+) persegi", r"\1\g<2>2"),
    (r"^mpa[ .·*-]?s$", "cp"),
    (r"^(pa|n|lbf|kgf)s(?=\b|m)", r"\1 s "),
    (r"^(k?g)/(c?m)s$", r"\1/\2 s"),
    (r"^(m?l|[cd]?m\^?[23]|kg|c?m(?=s\^?-))[ .]?(s|min|h|hr|c?m)\^?-(\d)$", r"\1/\2\3"),
    (r"^(m?l|[cd]?m\^?[23]|cc|gal)(s|sec|min|h|hr)$", r"\1/\2"),
    (r"^(kg)(m\^?3)$", r"\1/\2"),
    (r"^(l|lt|ltr)/m$", "l/min"),
    (r"^(psi|bar|kpa)a$", r"\1"),
    (r"[ ,(]+(?:abs\w*|a|gauge|g(?=\)))\)?$", ""),
    (rf"^(mm|cm|m|in|inch|inches|ft)[ ._-]*(?:of |de |d')?(?:{_WATER_COLUMN})$", r"\1 h2o"),
    (r"^(mm|cm|m|in|inch|inches)[ ._-]*(?:of |de )?(?:hg|mercury|raksa|汞柱)$", r"\1 hg"),
    (r" per |_per_|_(?=[a-z])", "/"),
)
_POWER_OF_TEN = re.compile(r"^[x×*]? ?(?:10\^\(?|1e|10(?=-))([-+]?\d{1,2})\)? *")
_FACTOR = re.compile(rf"({SPELLING})(?:(?:\^|\*\*)?(-?\d))?[ .·*()-]*")
_MEGALITRES = re.compile(r"^M[Ll](?= ?/ ?(?:d|day|hari)$)")
"""ML/day means megalitres. Anywhere else, ML is taken as mL typed in capitals."""
_MILLINEWTONS = re.compile(r"\bmN\b")
"""Only its capital tells mN from mn, which is a French minute."""
_MASS = re.compile(r"(?i)(?:^|(?<=[ .·*-]))(?:k?g|gr|lbs?|oz|pounds?)(?![a-z])")
_PLAINLY_A_UNIT = re.compile(r"[^\W\d_]{3}|\w\^?[23]|\b(?:yd|oz)\b|\b[ckmM][lL]/")
_DAY_OR_TONNE = re.compile(r"(?i)(?:[/_]|per) ?d$|^t ?/")
"""Where d is a day or t a tonne. Elsewhere, as in "Diameter (d)", a lone letter is a symbol."""
_LONGEST_UNIT = 30  # characters. A longer text is not worth parsing.


def tidy(typed: str) -> str:
    """Give one spelling to what looks alike: full-width forms, spaces, dashes, superscripts."""
    if not typed.isascii():
        typed = _SUPERSCRIPTS.sub(r"^\g<0>", typed.translate(_LOOKALIKES))
        typed = unicodedata.normalize("NFKC", typed).translate(_LOOKALIKES)
    return " ".join(typed.split())


def is_unit(typed: str, *, after_number: bool = False) -> bool:
    """Whether a text is a unit, where it might as well be a name or a symbol."""
    return bool(typed) and _parse(typed, is_expected=after_number) is not None


@lru_cache(maxsize=4096)
def conversion(unit: str, target: str) -> tuple[float, float] | None:
    """Return the scale and offset that turn ``unit`` into ``target``, or None if none do."""
    if unit == target:
        return 1.0, 0.0
    # "Viscosity (P)" is in poise, but "Pressure (P)" only gives its symbol.
    unit = "poise" if (unit, target) == ("P", "Pa·s") else unit
    source, goal = _parse(unit, is_expected=bool(target)), _parse(target)
    if source is None or goal is None:
        return None
    ways = product((source, _as_weight(unit, source)), (goal, _as_weight(target, goal)))
    if not (alike := [way for way in ways if way[0].powers == way[1].powers]):
        return None
    source, goal = alike[0]
    zero, one = ((value * source.size + source.zero - goal.zero) / goal.size for value in (0, 1))
    # Chains of definitions leave an error in the last place, which would show as 3.0000000004 L.
    return float(f"{one - zero:.13g}"), float(f"{zero:.13g}")


def size_in_si(unit: str) -> float | None:
    """Return how many SI units one of these is, such as 0.001 for mN/m. None if it is unknown."""
    parsed = _parse(unit)
    return parsed.size if parsed else None


def _as_weight(typed: str, unit: Unit) -> Unit:
    """Read a unit's mass as a weight, as is meant in kg/cm², lb·s/ft² and kg·m."""
    has_mass = _MASS.search(tidy(typed).partition("/")[0])
    return unit.times(units()["kgf"]).times(units()["kg"], -1) if has_mass else unit


def is_absolute(unit: str) -> bool:
    """Whether a pressure's unit, such as psia, counts from a vacuum."""
    return bool(_ABSOLUTE.search(unit))


@lru_cache(maxsize=1024)
def liquid_column(unit: str) -> tuple[str, str] | None:
    """Split a unit such as mmHg into its length and its liquid."""
    match = re.fullmatch(r"(\w+) (h2o|hg)", _rewritten(unit))
    return (match[1], "water" if match[2] == "h2o" else "mercury") if match else None


def _rewritten(typed: str) -> str:
    typed = tidy(typed).lower()
    for pattern, replacement in _REWRITES:
        typed = re.sub(pattern, replacement, typed)
    return typed


@lru_cache(maxsize=4096)
def _parse(typed: str, *, is_expected: bool = True) -> Unit | None:
    """Read a unit, or return None. All that follows a slash divides, as in kg/m.s."""
    if len(typed) > _LONGEST_UNIT:
        return None
    typed, unit = tidy(typed), Unit()
    if power := _POWER_OF_TEN.match(typed.lower()):
        typed, unit = typed[power.end() :], Unit(10.0 ** int(power[1]))
    if typed in ("", "-"):
        return unit
    spelled_out = _MILLINEWTONS.sub("millinewton", _MEGALITRES.sub("megaliter", typed))
    parts = _rewritten(spelled_out).split("/")
    # A Cyrillic second is often typed as a Latin c.
    parts[1:] = ["s" if part == "c" else part for part in parts[1:]]
    parts = [part.strip(" (") for part in parts]
    if any(not part or _FACTOR.sub("", part) for part in parts):
        return None
    names = [name for part in parts for name, _ in _FACTOR.findall(part)]
    if not (known := _look_up(names, typed, is_expected=is_expected)):
        return None
    for position, part in enumerate(parts):
        for name, exponent in _FACTOR.findall(part):
            if known[name].zero and part != name:
                return None
            unit = unit.times(known[name], int(exponent or 1) * (-1 if position else 1))
    return unit


def _look_up(names: list[str], typed: str, *, is_expected: bool) -> dict[str, Unit] | None:
    """Return the unit of each name if they all are units. Unlisted names are looked up in pint."""
    if not (lacking := [name for name in names if name not in units()]):
        return units()
    # Unless a unit is expected, L/d is a ratio and kL a coefficient. But m³/d is a unit anywhere.
    is_plain = bool(_PLAINLY_A_UNIT.search(typed))
    if not (is_expected or is_plain):
        return None
    if min(map(len, lacking)) == 1 and not _DAY_OR_TONNE.search(typed):
        return None
    as_typed = {word.lower(): word for word in re.findall(r"[^\W\d_]+", typed)}
    words = {name: as_typed.get(name, name) for name in lacking}
    for name, word in words.items() if is_expected or "/" in typed else ():
        # Capitals may be careless, as in "Yards", YD and M3/D. But a lone "Newton" is a person.
        if not may_be_unit(word) and (is_plain or (len(word) > 1 and word.isupper())):
            words[name] = name
    if not all(map(may_be_unit, words.values())):
        return None
    found = {name: unit for name, word in words.items() if (unit := rare_unit(word))}
    return units() | found if len(found) == len(words) else None
