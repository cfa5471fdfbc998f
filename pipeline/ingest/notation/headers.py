"""Read a header or a label: split its name from its unit, and find the quantity that it names."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache

from pipeline import vocabulary
from pipeline.glossary import quantities, quantity
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.notation.spellings import Meaning, hinted, is_section, key, look_up, respelt
from pipeline.units import conversion, is_unit, liquid_column, tidy
from pipeline.vocabulary import catalogue, mentions, pattern

LONGEST_SYMBOL = len("rho")
ANY_AMOUNT = ("head", "volume", "mass", "time")
"""What a header that says only "Start" or "End" may be a reading of."""
STOPWATCH_FORMAT = re.compile(r"(?=.*:)(?:\w{1,5}[:.]){1,3}\w{1,5}")
BRACKETS = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^]]*]|\{[^}]*}")

_ROOT_IN_NAME = re.compile(r"[^=(\[]*√")
"""√Δh is not Δh. In "V = √(2gh)" and "V (√2gh)", the root only says how V was worked out."""
_LONGEST_HEADER = 90  # longer text is a sentence
_FACTOR = re.compile(r"[x×*·] ?1(00+)(?![\d.,]| ?%)")
_POWER = re.compile(r"(?:[x×*·] ?10\^?|(?<![\w.])10(?:\^|(?=-)))\(?([-+]?\d{1,2})\)?(?![\d.,])")
_SMALL_IN_SI = re.compile("discharge|viscosity|area|volume|roughness|f_")
_SPECIFIC_GRAVITY = re.compile(rf"(?i)\b{pattern('specific_gravity')}(?!\w)")
_BEFORE_UNIT = re.compile(
    rf" {pattern('unit_follows')} |[ _/,-]+|(?=[°%])|(?<=[hHpPtT]\d)(?=[a-zA-Z]{{2}})"
    r"|(?<=[a-z]{2})(?=[A-Z])|(?<=^[QP])(?=[a-zA-Z]{3})|(?<=^[dΔ][PH])(?=[a-zA-Z]{2})"
)
_LETTERED_PIPE = re.compile(rf"(?i:{pattern('pipe')}) [A-H]")
_TOLERANCE = re.compile(r"(?!^)(?:±|\+/-) ?(?:\d[\d.,]*(?: ?%)?|[δσΔu]\w*)")
_FIXED_AMOUNT = re.compile(rf"(?i) {pattern('amount_follows')} (\d[\d.,]* ?([^\W\d]+3?))")
_FORMULA = re.compile(r"(?P<name>[^=]+)=(?P<working>.+?) ?(?P<unit>\([^()]*\)|\[[^]]*])?")
_ERROR_OR_LOGARITHM = re.compile(r"[δσε][(_]|(?:ln|log)\w{1,2}$")
_LATEX = re.compile(r"\\(?:math[a-z]{2}|text[a-z]{0,2}|si|unit)\b|\$")
_AS_PRESSURE = {
    "head": "pressure",
    "head_difference": "pressure_difference",
    "head_loss_measured": "pressure_difference",
}
"""The quantity that each head's name means when its unit is one of pressure."""
_TIMED_PAIRS = (
    ("time", "volume"),
    ("time", "mass"),
    ("time", "level_rise"),
    ("volume", "time"),
    ("mass", "time"),
)
_ONLY_BY_UNIT = {
    "θ": ("temperature",),
    "v": ("discharge",),
    "v1": ("inlet_velocity",),
    "v2": ("outlet_velocity",),
    "q": ("volume",),
    "qty": ("volume", "mass"),
    "quantity": ("volume", "mass"),
    "volume": ("mass",),
}
"""Words that name these quantities only in a unit that fits: "V (L/s)" is a discharge."""
_FOREIGN = ("another_thing", "tank", "theory", "another_experiment", "another_experiments_column")
_QUALIFYING = (*_FOREIGN, "uncertainty", "start", "end")
_DEGREES_OPEN = 90  # a valve that is 100 % open has turned a quarter of a circle


@lru_cache(maxsize=8192)
def interpret(typed: str) -> Meaning:
    """Return the meaning of one header cell. If it is not understood, it has only hints."""
    header = _TOLERANCE.sub("", tidy(typed)).strip(" :=*")
    if not header or len(header) > _LONGEST_HEADER or _LETTERED_PIPE.fullmatch(header):
        return Meaning()
    if header in own_columns():
        return own_columns()[header]
    if _ROOT_IN_NAME.match(header):
        return Meaning()
    meaning = _read_exactly(header) or _read_without_remarks(header)
    if _is_another_symbol(header, meaning):
        return Meaning(unit=meaning.unit, power=meaning.power)
    return meaning or _read_as_absolute(header) or _read_hints(header, meaning)


def _is_another_symbol(header: str, meaning: Meaning) -> bool:
    """Whether a numbered symbol has another quantity's unit, so that "V11 (m/s)" is no volume."""
    if not (meaning and meaning.unit and is_unit(meaning.unit)) or with_unit(meaning, meaning.unit):
        return False
    is_input = all(quantity(name).role != "result" for name in meaning.names)
    return is_input and bool(meaning.number) and not re.match(r"[^\W\d]{3}", header)


def _read_as_absolute(header: str) -> Meaning:
    """Read "Absolute pressure 1 (kPa)", whose unit then says that it counts from a vacuum."""
    rest, found = re.subn(rf"(?i)(?<![a-z]){pattern('absolute')}(?![a-z])", " ", header)
    meaning = _read_exactly(rest.strip()) if found else Meaning()
    is_pressure = meaning.unit and "pressure" in meaning.names
    return replace(meaning, unit=f"{meaning.unit} abs") if is_pressure else Meaning()


def _read_exactly(header: str) -> Meaning:
    """Read a header all of whose words are known. It may have a power of ten."""
    if "=" not in header and (factor := _FACTOR.search(BRACKETS.sub("", header))):
        header = header.replace(factor[0], f"× 10^{len(factor[1])}")  # "× 1000" means 10³
    unbracketed = BRACKETS.sub("", header)
    if _SPECIFIC_GRAVITY.search(unbracketed):
        density = look_up(_SPECIFIC_GRAVITY.sub(" density ", unbracketed))
        return with_unit(density, "g/cm3")
    if power := _POWER.search(unbracketed):
        name, unit = _likeliest_split(rest_typed := header.replace(power[0], " ").strip())
        rest = (unit and with_unit(look_up(name), unit)) or _name_and_unit(rest_typed)
        return _with_power(rest, int(power[1]))
    return _with_fixed_amount(header) or _name_and_unit(header)


def _read_without_remarks(header: str) -> Meaning:
    """Read a header without its formula or its remarks, or else with its spelling corrected."""
    plain = _read_exactly(header)
    for shorter in _without_each_remark(header):
        meaning = _read_exactly(shorter)
        if meaning and (not meaning.unit or fits(meaning.unit, meaning.names[0])):
            return meaning
    name, unit = _likeliest_split(header)
    if meaning := _read_by_symbol(name, unit):
        return meaning
    if (mended := respelt(name)) and key(mended) != key(name):
        return with_unit(replace(look_up(mended), is_misspelt=True), unit) or plain
    return plain


def _read_by_symbol(name: str, unit: str | None) -> Meaning:
    """Read "Level in the left tube, h1", whose symbol and whose other words agree."""
    words = re.findall(r"[^\s(),:]+", name)
    is_foreign = any(mentions(kind, name) for kind in _QUALIFYING)
    if len(words) < 3 or len(words[-1]) > LONGEST_SYMBOL or is_foreign or is_section(name):
        return Meaning()
    symbol, rest = with_unit(look_up(words[-1]), unit), hinted(" ".join(words[:-1]))
    names = tuple(n for n in symbol.names if n in rest.best_hints and quantity(n).role != "rig")
    return replace(symbol, names=names, mean=rest.mean, liquid=rest.liquid)


def without_unit(header: str) -> str:
    """Return a header without its unit and its power of ten."""
    header = tidy(header)
    if not interpret(header).unit:
        return header
    shorter = BRACKETS.sub("", header)
    return shorter if shorter != header else _likeliest_split(_POWER.sub(" ", header).strip())[0]


def _without_each_remark(header: str) -> Iterator[str]:
    """Yield the header without its LaTeX markup, each bracketed remark, and its formula."""
    if _LATEX.search(header) or "\\" in header:
        yield re.sub(r"[{}\\]", "", _LATEX.sub("", header))
    brackets = BRACKETS.findall(header)
    for index, aside in reversed(list(enumerate(brackets))):
        # Whatever follows the unit is a remark, as "(meter)" is in "Q [L/s] (meter)".
        is_remark = any(map(lone_unit, brackets[:index])) or " " in aside
        is_remark |= aside[0] == "(" and bool(lone_unit(aside)) and "[" in header
        is_note = not re.search(r"\d", aside) and (
            (len(aside[1:-1]) <= LONGEST_SYMBOL and not lone_unit(aside))
            or (is_remark and _is_neutral_note(aside))
        )
        if is_note or ("=" in aside and not parse(aside[1:-1].partition("=")[2].strip())):
            yield header.replace(aside, " ").strip()
    formula = _FORMULA.fullmatch(header)
    # "D = 17 mm" is a value, and "V = Q/A" a header.
    is_value = formula and re.match(r"[\d.,/-]++(?![(*×·])", formula["working"].strip())
    has_operator = formula and re.search(r"[-/*×·(]", formula["working"] + (formula["unit"] or ""))
    if formula and has_operator and not is_value:
        unit = lone_unit(formula["unit"] or "")
        yield f"{formula['name']}({unit})" if unit else formula["name"]


def _is_neutral_note(note: str) -> bool:
    """Whether a note leaves its header's meaning as it is."""
    hints = hinted(note)
    is_foreign = any(
        mentions(kind, note) for kind in (*_QUALIFYING, "fluids.other", "gauge_liquid")
    )
    is_name = is_section(note) or catalogue.materials(note) or mentions("pipe", note)
    return not (is_foreign or is_name or hints.number or hints.liquid or hints.mean)


def _read_hints(header: str, so_far: Meaning) -> Meaning:
    """Return what a header that is not understood still shows: its unit, and hints of names."""
    power = _POWER.search(BRACKETS.sub("", header))
    name, unit = _likeliest_split(header.replace(power[0], " ").strip() if power else header)
    meaning = replace(hinted(name), unit=unit, power=int(power[1]) if power else 0)
    spelt_out = vocabulary.words("tare").sub("empty mass", vocabulary.plain(name))
    for part in ("start", "end"):
        rest, found = vocabulary.words(part).subn(" ", spelt_out)
        if found:
            whole = look_up(rest).names if rest.strip() else ANY_AMOUNT
            meaning = replace(meaning, hints=whole or meaning.hints, part=part if whole else "")
    is_working = mentions("uncertainty", name) or bool(_ERROR_OR_LOGARITHM.match(name))
    is_foreign = is_working or any(mentions(kind, name) for kind in _FOREIGN)
    if mentions("tank", name) and not is_working:
        sizes = [f"tank_{n}" for n in meaning.hints if n in ("area", "length", "diameter")]
        levels = ["level_rise"] * ("head" in meaning.hints)
        meaning = replace(meaning, hints=(*sizes, *levels, *meaning.hints))
    group = name.strip(" _/,-") if is_section(name) else ""
    liquid = meaning.liquid or so_far.liquid
    return replace(
        meaning, is_foreign=is_foreign, is_working=is_working, group=group, liquid=liquid
    )


def _likeliest_split(header: str) -> tuple[str, str | None]:
    """Split a header into name and unit. In "Flow [L/s] (meter)", the name picks the unit."""
    splits = list(_clear_splits(header)) or [(header, None)]
    for name, unit in splits:
        if len(splits) == 1 or with_unit(Meaning(hinted(name).hints[:1]), unit):
            return name, unit
    return splits[0]


def _clear_splits(header: str) -> Iterator[tuple[str, str | None]]:
    """Yield the splits with a clear unit. A lone letter after a space may be a symbol instead."""
    for name, unit in _unit_splits(header):
        is_marked = unit and re.search(rf"(?:[(\[{{/_]|, ?) ?{re.escape(unit)}", header)
        is_value = re.search(r"(?:^|[\s=(Ø])\d[\d.,/]* ?$", name) and not is_marked
        if not unit or is_value or unit.count("(") != unit.count(")"):
            continue
        if is_unit(unit) and (
            is_marked or "  " in header or (len(unit) > 1 and unit.lower() != "in")
        ):
            yield name, unit


def fits(unit: str, name: str) -> bool:
    """Whether a unit can be this quantity's."""
    return unit == "-" if quantity(name).is_text else bool(to_si(unit, name))


@lru_cache(maxsize=4096)
def to_si(unit: str, name: str) -> tuple[float, float] | None:
    """Return the scale and offset from a unit to a quantity's SI unit, or None if it cannot be.

    A head may be given as a column of liquid, such as mmHg, and then counts as its length.
    """
    if name == "valve_angle" and unit == "%":
        return _DEGREES_OPEN / 100, 0
    target, column = quantity(name).unit, liquid_column(unit)
    if (unit, target) in (("V", "volt"), ("A", "ampere")):  # elsewhere, these letters are no units
        return 1, 0
    return conversion(column[0] if column and target == "m" else unit, target)


def with_unit(meaning: Meaning, unit: str | None) -> Meaning:
    """Return a meaning with a unit, keeping only the quantities that can have that unit."""
    names = tuple(name for name in meaning.names if unit is None or fits(unit, name))
    if unit and not names and (other := _head_or_pressure(meaning.names, unit)):
        names = (other,)
    return replace(meaning, names=names, unit=unit)


def _head_or_pressure(names: tuple[str, ...], unit: str) -> str:
    """Return the pressure that a head's name means in a unit of pressure, or the reverse."""
    pairs = [*_AS_PRESSURE.items(), *((pressure, head) for head, pressure in _AS_PRESSURE.items())]
    return next((other for name, other in pairs if name in names and fits(unit, other)), "")


def lone_unit(typed: str) -> str | None:
    """Return the unit in a cell that holds nothing else. "H1 (mm)" is not hours times mm."""
    typed = tidy(typed)
    if BRACKETS.fullmatch(typed):
        typed = typed[1:-1].strip()
    return typed if is_unit(typed) and not re.search(r"\w ?[(\[]", typed) else None


def _name_and_unit(header: str) -> Meaning:
    splits = list(_unit_splits(header))
    meanings = [replace(look_up(name), unit=unit) for name, unit in splits]
    # In "Length (L)" the bracket is a symbol, and in "Volume (L)" a unit.
    fitting = [found for meaning in meanings if (found := with_unit(meaning, meaning.unit))]
    if len(splits) > 1 and splits[0][1] == "m" and not meanings[0].group:
        # The m in "A (m)" is a unit, and not the name of a manometer.
        first_names = set(meanings[0].names)
        fitting = [each for each in fitting if each.unit or first_names & set(each.names)]
    if fitting:  # "Bend radius, m" is not the manometer M of a bend
        return min(fitting, key=lambda meaning: bool(meaning.group))
    rare = (with_unit(Meaning(_ONLY_BY_UNIT.get(key(n), ())), unit) for n, unit in splits if unit)
    return next(filter(None, (*rare, *meanings)), meanings[0])


def _with_fixed_amount(header: str) -> Meaning:
    """Read "Time for 5 litres (s)" or "Volume in 60 s (mL)", which give both parts of a flow."""
    if amount := _FIXED_AMOUNT.search(header):
        rest = re.sub(rf"{re.escape(amount[0])}(?: {pattern('rise')})?", " ", header)
        meaning = _name_and_unit(rest)
        for read, fixed in _TIMED_PAIRS:
            if read in meaning.names and fits(amount[2], fixed):
                return replace(meaning, names=(read,), fixed=(fixed, amount[1]))
    return Meaning()


def _with_power(meaning: Meaning, exponent: int) -> Meaning:
    if not meaning or len(powers := powers_for(meaning.names[0], exponent)) > 1:
        return Meaning()
    return replace(meaning, unit=scaled_unit(meaning.unit, powers[0]), power=powers[0])


def powers_for(name: str, exponent: int) -> list[int]:
    """Return the powers that "Q × 10⁵" may mean. People write its sign either way round."""
    if _SMALL_IN_SI.search(name) or exponent < 0:
        return [-abs(exponent)]
    return [exponent] if name == "reynolds" else [exponent, -exponent]


def scaled_unit(unit: str | None, power: int) -> str:
    return f"1e{power} {unit or ''}".strip()


def _unit_splits(header: str) -> Iterator[tuple[str, str | None]]:
    """Yield each way to split a header into a name and a unit, the likeliest first."""
    brackets = list(BRACKETS.finditer(header))
    for match in reversed(brackets):
        inside, rest = match[0][1:-1].strip(), f"{header[: match.start()]} {header[match.end() :]}"
        rest = rest.strip(" /")
        if STOPWATCH_FORMAT.fullmatch(inside):
            yield rest, None
        elif is_unit(inside):
            yield rest, inside
    if "%" not in header:  # a name is looked up without its signs, and this one is a unit
        yield header, None
    for match in _BEFORE_UNIT.finditer(header):
        unit = header[match.end() :]
        if match.start() and is_unit(unit) and not BRACKETS.search(unit):
            yield header[: match.start()], unit
    if brackets and brackets[-1].end() == len(header):
        unknown = brackets[-1][0][1:-1].strip()
        if " " not in unknown:  # reported later as a unit that is not known
            yield header[: brackets[-1].start()], unknown
    if "%" in header:
        yield header, "%"


@cache
def own_columns() -> dict[str, Meaning]:
    """Return the meaning of each column name of results.csv, where "u_" is not a velocity."""
    working = Meaning(is_foreign=True, is_working=True)
    columns = {f"u_{entry.column}": working for entry in quantities().values()}
    for entry in quantities().values():
        if not entry.typed and "_" in entry.column:
            columns[entry.column] = working
        if entry.typed and entry.unit:
            columns[entry.column] = Meaning((entry.name,), unit=entry.unit)
    return columns
