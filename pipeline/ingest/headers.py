"""What a header or a label means: its name parted from its unit, and its rows put together."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache

from pipeline import catalogue
from pipeline.glossary import quantities, quantity
from pipeline.ingest.spellings import Meaning, key, look_up, small_number, words_of
from pipeline.units import conversion, is_unit, liquid_column, tidy

_LONGEST_HEADER = 90
_REPEAT = re.compile(r"(?:trial|run|rep\w*|test|ulangan|percobaan|pengukuran)?(?: ?ke)? ?(\w+)")
_POWER = re.compile(r"[x×*] ?10\^?\(?([-+]?\d{1,2})\)?")
_SMALL_IN_SI = re.compile("discharge|viscosity|area|volume|roughness|f_")
_SPECIFIC_GRAVITY = re.compile(r"(?i)specific gravity|relative density|\bs\.?g\b\.?|rapat relatif")
_BRACKETS = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^]]*]|\{[^}]*}")
_STOPWATCH_FORMAT = re.compile(r"(?=.*:)(?:\w{1,5}[:.]){1,3}\w{1,5}")
_BEFORE_UNIT = re.compile(r" in | dalam |[ _/,-]+|(?=[°%])")
_LETTERED_PIPE = re.compile(r"(?i:pipe|pipa) [A-H]")
_TOLERANCE = re.compile(r"(?!^)(?:±|\+/-) ?\d[\d.,]*(?: ?%)?")
_FIXED_AMOUNT = re.compile(
    r"(?i) (?:for|per|in|to (?:collect|fill)|untuk|selama|dalam|tiap) (\d[\d.,]* ?([^\W\d]+3?))"
)
_TIMED_PAIRS = (("time", "volume"), ("time", "mass"), ("volume", "time"), ("mass", "time"))
_ONLY_BY_UNIT = {
    "θ": ("temperature",),
    "v": ("discharge",),
    "v1": ("inlet_velocity",),
    "v2": ("outlet_velocity",),
    "q": ("volume",),
    "qty": ("volume", "mass"),
    "quantity": ("volume", "mass"),
}
"""Words that usually mean something else, and these quantities only in one of their units."""
_DEGREES_OPEN = 90


@lru_cache(maxsize=8192)
def interpret(typed: str) -> Meaning:
    """Read one header cell. Words that are not understood make the whole unknown."""
    header = _TOLERANCE.sub("", tidy(typed)).strip(" :=*")
    if not header or len(header) > _LONGEST_HEADER or _LETTERED_PIPE.fullmatch(header):
        return Meaning()
    if header in _own_columns():
        return _own_columns()[header]
    unbracketed = _BRACKETS.sub("", header)
    if _SPECIFIC_GRAVITY.search(unbracketed):
        density = look_up(_SPECIFIC_GRAVITY.sub(" density ", unbracketed))
        return with_unit(density, "g/cm3")
    if power := _POWER.search(unbracketed):
        return _scaled(_name_and_unit(header.replace(power[0], " ")), abs(int(power[1])))
    return _with_fixed_amount(header) or _name_and_unit(header)


def fits(unit: str, name: str) -> bool:
    """Whether a unit can be this quantity's."""
    return unit == "-" if quantity(name).is_text else bool(to_si(unit, name))


def to_si(unit: str, name: str) -> tuple[float, float] | None:
    """The scale and offset from a unit to a quantity's own. A head may be given in mmHg."""
    if name == "valve_angle" and unit == "%":
        return _DEGREES_OPEN / 100, 0
    target, column = quantity(name).unit, liquid_column(unit)
    return conversion(column[0] if column and target == "m" else unit, target)


def with_unit(meaning: Meaning, unit: str | None) -> Meaning:
    """A meaning in some unit, narrowed to the quantities that can have it."""
    names = tuple(name for name in meaning.names if unit is None or fits(unit, name))
    return replace(meaning, names=names, unit=unit)


def lone_unit(typed: str) -> str | None:
    """The unit in a cell that holds nothing else. "H1 (mm)" is not hours times millimetres."""
    typed = tidy(typed)
    if _BRACKETS.fullmatch(typed):
        typed = typed[1:-1].strip()
    return typed if is_unit(typed) and not re.search(r"\w ?[(\[]", typed) else None


def _name_and_unit(header: str) -> Meaning:
    splits = list(_unit_splits(header))
    meanings = [replace(look_up(name), unit=unit) for name, unit in splits]
    # In "Length (L)" the bracket is a symbol, and in "Volume (L)" a unit.
    fitting = [found for meaning in meanings if (found := with_unit(meaning, meaning.unit))]
    if fitting:  # "Bend radius, m" is not the manometer M of a bend
        return min(fitting, key=lambda meaning: bool(meaning.group))
    rare = (with_unit(Meaning(_ONLY_BY_UNIT.get(key(n), ())), unit) for n, unit in splits if unit)
    return next(filter(None, (*rare, *meanings)), meanings[0])


def _with_fixed_amount(header: str) -> Meaning:
    """Read "Time for 5 litres (s)" or "Volume in 60 s (mL)", which give both parts of a flow."""
    if amount := _FIXED_AMOUNT.search(header):
        meaning = _name_and_unit(header.replace(amount[0], " "))
        for read, fixed in _TIMED_PAIRS:
            if read in meaning.names and fits(amount[2], fixed):
                return replace(meaning, names=(read,), fixed=(fixed, amount[1]))
    return Meaning()


def _scaled(meaning: Meaning, exponent: int) -> Meaning:
    """People write the sign in "Q × 10⁵" either way round, so the quantity's size decides."""
    if not meaning:
        return meaning
    if _SMALL_IN_SI.search(meaning.names[0]):
        exponent = -exponent
    elif meaning.names[0] != "reynolds":
        return Meaning()
    return replace(meaning, unit=f"1e{exponent} {meaning.unit or ''}".strip())


def _unit_splits(header: str) -> Iterator[tuple[str, str | None]]:
    """Each way to read a header as a name and a unit, the likeliest first."""
    brackets = list(_BRACKETS.finditer(header))
    for match in reversed(brackets):
        inside, rest = match[0][1:-1].strip(), f"{header[: match.start()]} {header[match.end() :]}"
        if _STOPWATCH_FORMAT.fullmatch(inside):
            yield rest, None
        elif is_unit(inside):
            yield rest, inside
    if "%" not in header:  # a name is looked up without its signs, and this one is a unit
        yield header, None
    for match in _BEFORE_UNIT.finditer(header):
        unit = header[match.end() :]
        if match.start() and is_unit(unit) and not _BRACKETS.search(unit):
            yield header[: match.start()], unit
    if brackets and brackets[-1].end() == len(header):
        unknown = brackets[-1][0][1:-1].strip()
        if " " not in unknown:  # reported later as a unit that is not known
            yield header[: brackets[-1].start()], unknown
    if "%" in header:
        yield header, "%"


def combine(upper: str, lower: str, below: Meaning, *, directly_above: bool) -> Meaning:
    """Join a header cell to the text below it, whose meaning so far is ``below``.

    The upper cell is not directly above where it spreads from a column further left.
    """
    above, unit = interpret(upper), lone_unit(lower)
    if _STOPWATCH_FORMAT.fullmatch(lower.strip("()[] ")):
        return above
    if unit and with_unit(above, unit):
        return with_unit(above, unit)
    if _heads_groups(upper, lower, below):
        return replace(above, group=lower)
    meaning = _read_together(upper, lower, below, directly_above=directly_above)
    if repeat := _repeat_number(upper):
        return meaning if meaning.is_counted else replace(meaning, repeat=repeat)
    is_name = not (above or above.unit or above.liquid) or _is_fitting_over_tap(upper, below)
    group = upper if is_name else ""
    meaning = replace(meaning, liquid=below.liquid or above.liquid, group=below.group or group)
    if above.fixed and above.names[0] in meaning.names:
        meaning = replace(meaning, names=above.names, fixed=above.fixed)
    return with_unit(meaning, meaning.unit) or replace(meaning, unit=below.unit)


def _is_fitting_over_tap(upper: str, below: Meaning) -> bool:
    """Over a tap, "Gate valve" is a name, though alone it would head a count of them."""
    is_tap = any(name.startswith(("head", "pressure")) for name in below.names)
    has_unit = any(quantity(name).unit for name in interpret(upper).names)
    return is_tap and not has_unit and bool(catalogue.fitting_kind(upper))


def _heads_groups(upper: str, lower: str, below: Meaning) -> bool:
    """Whether a reading stands over the name of a fitting, a pipe or a hose, such as "PE 3"."""
    above = interpret(upper)
    if not above or quantity(above.names[0]).role == "rig" or below.group:
        return False
    numbered = re.fullmatch(r"[^\W\d]+ ?\d+", lower) and not _repeat_number(lower)
    is_name = catalogue.fitting_kind(lower) or (
        not below and (numbered or catalogue.materials(lower))
    )
    return bool(is_name) and not interpret(f"{_BRACKETS.sub('', upper)} {lower}").number


def _read_together(upper: str, lower: str, below: Meaning, *, directly_above: bool) -> Meaning:
    above = interpret(upper)
    whole = interpret(f"{_BRACKETS.sub('', upper) if above.unit else upper} {lower}")
    shared = tuple(name for name in below.names if name in above.names)
    if whole and not whole.group and (directly_above or whole.number or whole.mean or shared):
        return replace(whole, unit=below.unit or whole.unit or above.unit)
    if shared or (below and (directly_above or below.is_counted)):
        return replace(below, names=shared or below.names, unit=below.unit or above.unit)
    return below


def _repeat_number(typed: str) -> int | None:
    match = _REPEAT.fullmatch(" ".join(words_of(typed)))
    return small_number(match[1]) if match else None


@cache
def _own_columns() -> dict[str, Meaning]:
    """The column names of results.csv, which cannot be read by rule: "u_" is not a velocity."""
    columns = {f"u_{entry.column}": Meaning() for entry in quantities().values()}
    for entry in quantities().values():
        if entry.typed and entry.unit:
            columns[entry.column] = Meaning((entry.name,), unit=entry.unit)
    return columns
