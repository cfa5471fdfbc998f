"""What a header or a label means: its quantity, its number, its unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from pipeline import catalogue
from pipeline.glossary import quantities, quantity
from pipeline.units import conversion, is_unit, liquid_column, tidy

_FILLERS = frozenset(
    "the of in at on water air pipe pipa fluid fluida aliran reading readings pembacaan bacaan "  # noqa: SIM905
    "value nilai collected tertampung ditampung ke no pada di titik tap hasil jumlah "
    "data column kolom to collect fill taken test uji for untuk menampung mengisi".split()
)
_MEAN = re.compile(r"\b(?:mean|average|avg|ave|rata[ -]*(?:rata|2)?|rerata)\b|[\u0304\u0305]")
_ORDINALS = {
    **dict.fromkeys(("i", "a", "upstream", "inlet", "in", "up", "left", "high", "before"), 1),
    **dict.fromkeys(("hulu", "masuk", "kiri", "sebelum"), 1),
    **dict.fromkeys(("ii", "b", "downstream", "outlet", "out", "down", "right", "low", "after"), 2),
    **dict.fromkeys(("hilir", "keluar", "kanan", "sesudah", "setelah"), 2),
    "iii": 3,
    "iv": 4,
}
_REPEATABLE = (
    *("time", "volume", "mass", "discharge", "head_difference", "pressure_difference"),
    *("temperature", "diameter", "dynamic_head", "static_head"),
)
_REPEAT = re.compile(r"(?:trial|run|rep\w*|test|ulangan|percobaan|pengukuran)?(?: ?ke)? ?(\w+)")
# A word that chooses among the quantities of one spelling, and the part of a name that it picks.
_QUALIFIERS = {
    r"measured|experiment(?:al)?|exp|observed|actual|terukur|ukur|eksperimen|percobaan|aktual"
    r"|praktikum|pengukuran": "measured",
    r"theory|theoretical|theo|predicted|calc(?:ulated)?|teori|teor[ei]tis|hitung|perhitungan"
    r"|empiris|empirical|rumus": "theory|darcy|predicted|from_head|handbook",
    r"darcy(?: weisbach)?|dw": "darcy|f_theory|f_measured",
    r"hazen williams?|hw": "hazen_williams",
    r"(?:diagram |chart )?moody(?: chart| diagram)?": "moody",
    r"colebrook(?: white)?": "colebrook",
    r"vatankh?ah(?: kouchak\w*)?": "vatankhah",
    r"buzz?elli": "buzzelli",
    r"swamee(?: jain)?": "swamee_jain",
    **{name: name for name in ("haaland", "serghides", "ghanbari", "blasius", "churchill")},
}
_FAMILIES = (("head_loss_total", ""), ("head_loss", "head_loss_total"), ("f_", ""), ("k_", ""))
_POWER = re.compile(r"[x×*] ?10\^?\(?([-+]?\d{1,2})\)?")
_SMALL_IN_SI = ("discharge", "viscosity", "area", "volume", "roughness", "f_")
_SPECIFIC_GRAVITY = re.compile(r"(?i)specific gravity|relative density|\bs\.?g\b\.?|rapat relatif")
_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^]]*)]|\{([^}]*)}")
_STOPWATCH_UNIT = re.compile(r"(?:\w{1,5}[:.]){1,3}\w{1,5}")


@dataclass(frozen=True)
class Meaning:
    names: tuple[str, ...] = ()
    """The quantities that it may be. None at all if it is not understood."""
    number: int | None = None
    """Which tap, or which repeat. A negative one, from "Trial 2" above it, is a repeat."""
    unit: str | None = None
    mean: bool = False
    liquid: str = ""
    """The manometer liquid that it names."""
    group: str = ""
    """The pipe or fitting that it names, as "Elbow" in "Δp Elbow"."""

    def __bool__(self) -> bool:
        return bool(self.names)


def key(typed: str) -> str:
    """A header with its case, spacing and punctuation taken out."""
    return "".join(_words(typed)) or tidy(typed)


@lru_cache(maxsize=8192)
def interpret(typed: str) -> Meaning:
    """Read one header cell. Words that are not understood make the whole unknown."""
    header = tidy(typed).strip(" :=*")
    if not header or len(header) > 90:
        return Meaning()
    if header in _own_columns():
        return _own_columns()[header]
    relative, found = _SPECIFIC_GRAVITY.subn(" density ", _BRACKETS.sub("", header))
    if found:
        return _fitting_unit(replace(_name(relative), unit="g/cm3"))
    power = _POWER.search(_BRACKETS.sub("", header))
    if power:
        header = header.replace(power[0], " ")
    readings = list(_unit_splits(header))
    meanings = [replace(_name(name), unit=unit) for name, unit in readings]
    # In "Length (L)" the bracket is a symbol, and in "Volume (L)" a unit.
    meaning = next(filter(_fitting_unit, meanings), None) or next(filter(None, meanings), None)
    if meaning is None:
        return replace(meanings[0], names=())
    meaning = _fitting_unit(meaning) or meaning
    if power:
        small = any(part in meaning.names[0] for part in _SMALL_IN_SI)
        if not small and meaning.names[0] != "reynolds":
            return Meaning()
        # People write the exponent's sign either way round, so the quantity's size decides.
        unit = f"1e{'-' * small}{abs(int(power[1]))} {meaning.unit or ''}".strip()
        meaning = replace(meaning, unit=unit)
    return meaning


def combine(upper: str, lower: Meaning, lower_typed: str, *, directly_above: bool) -> Meaning:
    """Join a header cell with the one below it. A blank upper cell continues its neighbour."""
    if _STOPWATCH_UNIT.fullmatch(lower_typed.strip("()[] ")) and ":" in lower_typed:
        return interpret(upper)
    above = interpret(upper)
    as_unit = lower_typed.strip("()[] ")
    if above and is_unit(as_unit) and (with_unit := _fitting_unit(replace(above, unit=as_unit))):
        return with_unit
    measured = bool(above) and quantity(above.names[0]).role != "rig"
    if measured and (catalogue.fitting_kind(lower_typed) if lower else _names_a_group(lower_typed)):
        if not lower.group and not interpret(f"{_BRACKETS.sub('', upper)} {lower_typed}").number:
            return replace(above, group=lower_typed)
    whole = interpret(f"{_BRACKETS.sub('', upper) if above.unit else upper} {lower_typed}")
    shared = tuple(name for name in lower.names if name in above.names)
    if whole and not whole.group and (directly_above or whole.number or whole.mean or shared):
        meaning = replace(whole, unit=lower.unit or whole.unit or above.unit)
    elif shared or (lower and (directly_above or lower.number)):
        meaning = replace(lower, names=shared or lower.names, unit=lower.unit or above.unit)
    else:
        meaning = lower
    if repeat := _repeat_number(upper):
        return meaning if meaning.number else replace(meaning, number=-repeat)
    group = "" if above or above.unit or above.liquid else upper
    meaning = replace(meaning, liquid=lower.liquid or above.liquid, group=lower.group or group)
    return _fitting_unit(meaning) or (meaning if lower.unit else replace(meaning, unit=None))


def _names_a_group(typed: str) -> bool:
    """Whether a header could be a fitting's, a pipe's or a hose's name, as "Mitre" or "PE 3"."""
    numbered = re.fullmatch(r"[^\W\d]+ ?\d+", typed) and not _repeat_number(typed)
    return bool(numbered or catalogue.fitting_kind(typed) or catalogue.materials(typed))


def fits(unit: str, name: str) -> bool:
    """Whether a unit can be this quantity's. A head may be given in mmHg."""
    entry, column = quantity(name), liquid_column(unit)
    if entry.is_text:
        return unit == "-"
    return bool(conversion(column[0] if column and entry.unit == "m" else unit, entry.unit))


def _fitting_unit(meaning: Meaning) -> Meaning:
    if meaning.unit is None:
        return meaning
    return replace(meaning, names=tuple(n for n in meaning.names if fits(meaning.unit or "", n)))


def _unit_splits(header: str) -> Iterator[tuple[str, str | None]]:
    """Each way to read a header as a name and a unit, the likeliest first."""
    brackets = list(_BRACKETS.finditer(header))
    for match in reversed(brackets):
        inside, rest = match[0][1:-1].strip(), header[: match.start()] + " " + header[match.end() :]
        if ":" in inside and _STOPWATCH_UNIT.fullmatch(inside):
            yield rest, None
        elif is_unit(inside):
            yield rest, inside
    yield header, None
    for match in re.finditer(r" in | dalam |[ _/,-]+|(?=[°%])", header):
        unit = header[match.end() :]
        if match.start() and is_unit(unit) and not _BRACKETS.search(unit):
            yield header[: match.start()], unit
    if brackets and brackets[-1].end() == len(header) and " " not in brackets[-1][0][1:-1].strip():
        unknown = brackets[-1][0][1:-1].strip()  # reported later as a unit that is not known
        yield header[: brackets[-1].start()], unknown


def _words(typed: str) -> list[str]:
    typed = re.sub(r"delta[ _-]*", "δ", tidy(typed).casefold())
    return re.findall(r"δ|[^\W\d_δ]+|\d+|/", typed)


def _name(typed: str) -> Meaning:
    """Look a name up whole, and then without each kind of word that only qualifies it."""
    typed = re.sub(r"\b([hHpP])B\b", r"\g<1>2", re.sub(r"\b([hHpP])A\b", r"\g<1>1", typed))
    if names := _spellings().get(key(typed)):
        return Meaning(names)
    phrase, mean = _MEAN.subn(" ", re.sub(r"t(?=avg|rata|mean)|_", r"\g<0> ", typed.casefold()))
    phrase, mercury = re.subn(r"\b(?:mercury|hg|(?:air )?raksa)\b", " ", phrase.replace("_", " "))
    words = _words(phrase)
    liquid = "mercury" if mercury else "water" if {"water", "air"} & set(words) else ""
    meaning = _numbered(words) or _qualified(words) or _grouped(typed)
    if mercury and "density" in meaning.names:
        meaning = Meaning(("manometer_density",))
    return replace(meaning, mean=bool(mean), liquid=liquid or meaning.liquid)


def _numbered(words: list[str]) -> Meaning:
    if names := _lookup(words):
        return Meaning(names)
    splits = [(words[:-1], words[-1]), (words[1:], words[0])] if len(words) > 1 else []
    if len(words) > 2 and words[-2] in ("trial", "run", "rep", "ulangan", "percobaan"):
        splits.append((words[:-2], words[-1]))
    for rest, last in splits:
        number = int(last) if last.isdecimal() and len(last) < 3 else _ORDINALS.get(last)
        names = tuple(
            name
            for name in _lookup(rest) or _numbered_alike(rest, number)
            if quantity(name).numbered or (name in _REPEATABLE and re.fullmatch(r"\d+|i+|iv", last))
        )
        if number and names:
            return Meaning(names, number)
    return Meaning()


def _numbered_alike(words: list[str], number: int | None) -> tuple[str, ...]:
    """The names in "Pressure 1 (P1)", which gives its number twice."""
    return _lookup([word for word in words if word != str(number)]) if str(number) in words else ()


def _lookup(words: list[str]) -> tuple[str, ...]:
    """Find a spelling, with filler words left out, or two side by side as in "Debit Q"."""
    spellings = _spellings()
    kept = [word for word in words if word not in _FILLERS]
    trimmed = words[:-1] if words and words[-1] in _FILLERS else words
    for variant in (words, trimmed, kept):
        if names := spellings.get("".join(variant)):
            return names
    for variant in (words, kept):
        for cut in range(1, min(len(variant), 7)):
            first, second = (spellings.get("".join(p), ()) for p in (variant[:cut], variant[cut:]))
            if shared := tuple(name for name in first if name in second):
                return shared
    return ()


def _qualified(words: list[str]) -> Meaning:
    for pattern, wanted in _QUALIFIERS.items():
        rest, found = re.subn(rf"\b(?:{pattern})\b", " ", " ".join(words))
        if found and (plain := _numbered(rest.split()) or _qualified(rest.split())):
            picked = [name for name in plain.names if re.search(wanted, name)]
            picked = picked or [n for n in _relatives(plain.names[0]) if re.search(wanted, n)]
            if not picked and wanted == "measured":
                picked = [name for name in plain.names if quantity(name).role != "result"]
            return replace(plain, names=tuple(picked))
    return Meaning()


def _relatives(name: str) -> list[str]:
    """The quantities that differ from this one only in how they were obtained."""
    stem, unlike = next((f for f in _FAMILIES if name.startswith(f[0])), (name, ""))
    kin = [n for n in quantities() if n.startswith(stem) and not (unlike and n.startswith(unlike))]
    return [*kin, "handbook_k"] if stem == "k_" else kin


def _grouped(typed: str) -> Meaning:
    """Read "Δp Elbow" or "Mitre H1": a reading, and the fitting that it belongs to."""
    words = re.findall(r"[^\s_(),:-]+", typed)
    for cut in range(1, min(len(words), 7)):
        for reading, group in ((words[:cut], words[cut:]), (words[cut:], words[:cut])):
            meaning, label = _numbered(_words(" ".join(reading))), " ".join(group)
            names = tuple(name for name in meaning.names if quantity(name).role != "rig")
            if names and catalogue.fitting_kind(label) and not _lookup(_words(group[0])[:1]):
                return replace(meaning, names=names, group=label)
    return Meaning()


def _repeat_number(typed: str) -> int | None:
    match = _REPEAT.fullmatch(" ".join(_words(typed)))
    return int(match[1]) if match and match[1].isdecimal() and len(match[1]) < 3 else None


@cache
def _spellings() -> dict[str, tuple[str, ...]]:
    found: dict[str, dict[str, None]] = {}
    for entry in quantities().values():
        if entry.typed:
            for spelling in (entry.name, entry.label.en, entry.label.id, *entry.spellings):
                found.setdefault(key(spelling), {})[entry.name] = None
    return {spelling: tuple(names) for spelling, names in found.items()}


@cache
def _own_columns() -> dict[str, Meaning]:
    """The column names of results.csv, in which the unit cannot be parted by rule."""
    typed = (entry for entry in quantities().values() if entry.typed and entry.unit)
    return {entry.column: Meaning((entry.name,), unit=entry.unit) for entry in typed}
