"""The quantity that some words name, however they are spelt, numbered or qualified."""

import re
from dataclasses import dataclass, replace
from functools import cache

from pipeline import catalogue
from pipeline.glossary import quantities, quantity
from pipeline.units import tidy

_FILLER = re.compile(
    r"the|of|in|at|on|to|for|water|pipe|fluid|readings?|value|collect(?:ed)?|fill|taken|test|data"
    r"|column|tap|no|air|pipa|fluida|aliran|(?:pem)?bacaan|nilai|(?:ter|di)tampung|ke|pada|di|titik"
    r"|hasil|jumlah|kolom|uji|untuk|menampung|mengisi"
)
_MEAN = re.compile(r"\b(?:mean|average|avg|ave|rata[ -]*(?:rata|2)?|rerata)\b|[\u0304\u0305]")
_MERCURY = re.compile(r"\b(?:mercury|hg|(?:air )?raksa)\b")
_INSTRUMENT = re.compile(r"(?:mano|piezo)meters?|u|tube|tabung|gauge|differential|inverted|[cm]m")
_ORDINALS = {
    "i|a|upstream|inlet|in|up|left|high|before|hulu|masuk|kiri|sebelum": 1,
    "ii|b|downstream|outlet|out|down|right|low|after|hilir|keluar|kanan|sesudah|setelah": 2,
    "iii": 3,
    "iv": 4,
}
_REPEAT_WORDS = ("trial", "run", "rep", "ulangan", "percobaan")
_REPEATABLE = (
    "time",
    "volume",
    "mass",
    "discharge",
    "head_difference",
    "pressure_difference",
    "temperature",
    "diameter",
    "dynamic_head",
    "static_head",
)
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
# The names of one family differ only in how the quantity was obtained.
_FAMILIES = ("head_loss_total", "head_loss(?!_total)", "f_", "k_|handbook_k")
_MOST_WORDS = 7


@dataclass(frozen=True)
class Meaning:
    names: tuple[str, ...] = ()
    """The quantities that it may be. None at all if it is not understood."""
    number: int | None = None
    """The number in its name, which counts taps or repeats."""
    unit: str | None = None
    repeat: int | None = None
    """Which repeat it is, where that is told apart from its name, as by "Trial 2" above it."""
    mean: bool = False
    liquid: str = ""
    """The manometer liquid that it names."""
    group: str = ""
    """The pipe or fitting that it names, as "Elbow" in "Δp Elbow"."""
    fixed: tuple[str, str] | None = None
    """The input that it holds fixed and its value as typed, as in "Time for 5 litres"."""

    def __bool__(self) -> bool:
        return bool(self.names)

    @property
    def is_counted(self) -> bool:
        return bool(self.number or self.repeat)

    @property
    def may_be_text(self) -> bool:
        return any(quantity(name).is_text for name in self.names)

    @property
    def may_be_number(self) -> bool:
        return any(not quantity(name).is_text for name in self.names)


def words_of(typed: str) -> list[str]:
    typed = re.sub(r"delta[ _-]*", "δ", tidy(typed).casefold())
    return re.findall(r"δ|[^\W\d_δ]+|\d+|/", typed)


def key(typed: str) -> str:
    """A header with its case, spacing and punctuation taken out."""
    return "".join(words_of(typed)) or tidy(typed)


def small_number(word: str) -> int | None:
    return int(word) if word.isdecimal() and len(word) <= 2 else None


def look_up(typed: str) -> Meaning:
    """Look a name up whole, and then without each kind of word that only qualifies it."""
    for letter, tap in (("A", 1), ("B", 2)):
        typed = re.sub(rf"\b([hHpP]){letter}\b", rf"\g<1>{tap}", typed)
    if names := _spellings().get(key(typed)):
        return Meaning(names)
    phrase = re.sub(r"t(?=avg|rata|mean)", "t ", typed.casefold()).replace("_", " ")
    phrase, mean = _MEAN.subn(" ", phrase)
    phrase, mercury = _MERCURY.subn(" ", phrase)
    words = words_of(phrase)
    meaning = _numbered(words) or _qualified(words) or _grouped(typed)
    if mercury and "density" in meaning.names:
        meaning = Meaning(("manometer_density",), liquid="mercury")
    elif (mercury or "water" in words or "air" in words) and _is_manometer(meaning, words):
        meaning = replace(meaning, liquid="mercury" if mercury else "water")
    return replace(meaning, mean=bool(mean))


def _is_manometer(meaning: Meaning, words: list[str]) -> bool:
    """Whether a liquid among these words is a manometer's, unlike that in "Volume of water"."""
    if meaning:
        return any("head" in name or "pressure" in name for name in meaning.names)
    return all(_FILLER.fullmatch(word) or _INSTRUMENT.fullmatch(word) for word in words)


def _numbered(words: list[str]) -> Meaning:
    if words in (["p", "in"], ["h", "in"]):  # elsewhere, "in" only leads to a unit
        words = [words[0], "inlet"]
    if names := _named(words):
        return Meaning(names)
    splits = [(words[:-1], words[-1]), (words[1:], words[0])] if len(words) > 1 else []
    if len(words) > 2 and words[-2] in _REPEAT_WORDS:
        splits.append((words[:-2], words[-1]))
    for rest, counter in splits:
        if not (number := small_number(counter) or _ordinal(counter)):
            continue
        # "Pressure 1 (P1)" gives its number twice.
        found = _named(rest) or _named([word for word in rest if word != str(number)])
        repeatable = _REPEATABLE if re.fullmatch(r"\d+|i+|iv", counter) else ()
        if names := tuple(n for n in found if quantity(n).numbered or n in repeatable):
            return Meaning(names, number)
    return Meaning()


def _ordinal(word: str) -> int | None:
    return next((number for words, number in _ORDINALS.items() if re.fullmatch(words, word)), None)


def _named(words: list[str]) -> tuple[str, ...]:
    """Find a spelling, with filler words left out, or two side by side as in "Debit Q"."""

    def spelt(part: list[str]) -> tuple[str, ...]:
        return _spellings().get("".join(part), ())

    kept = [word for word in words if not _FILLER.fullmatch(word)]
    trimmed = words[:-1] if words and _FILLER.fullmatch(words[-1]) else words
    if names := spelt(words) or spelt(trimmed) or spelt(kept):
        return names
    for variant in (words, kept):
        for cut in range(1, min(len(variant), _MOST_WORDS)):
            if shared := tuple(n for n in spelt(variant[:cut]) if n in spelt(variant[cut:])):
                return shared
    return ()


def _qualified(words: list[str]) -> Meaning:
    for pattern, wanted in _QUALIFIERS.items():
        rest, found = re.subn(rf"\b(?:{pattern})\b", " ", " ".join(words))
        if found and (plain := _numbered(rest.split()) or _qualified(rest.split())):
            picked = [name for name in plain.names if re.search(wanted, name)]
            picked = picked or [name for name in _family(plain.names[0]) if re.search(wanted, name)]
            if not picked and wanted == "measured":
                picked = [name for name in plain.names if quantity(name).role != "result"]
            return replace(plain, names=tuple(picked))
    return Meaning()


def _family(name: str) -> list[str]:
    pattern = next((family for family in _FAMILIES if re.match(family, name)), name)
    kin = [other for other in quantities() if re.match(pattern, other)]
    return sorted(kin, key=lambda other: quantity(other).role != "result")


def _grouped(typed: str) -> Meaning:
    """Read "Δp Elbow" or "Mitre H1": a reading, and the fitting that it belongs to."""
    words = re.findall(r"[^\s_(),:-]+", typed)
    if not catalogue.fitting_kind(" ".join(words)):
        return Meaning()
    for cut in range(1, min(len(words), _MOST_WORDS)):
        for reading, group in ((words[:cut], words[cut:]), (words[cut:], words[:cut])):
            meaning, label = _numbered(words_of(" ".join(reading))), " ".join(group)
            names = tuple(name for name in meaning.names if quantity(name).role != "rig")
            is_name = catalogue.fitting_kind(group[0]) or not _named(words_of(group[0])[:1])
            if names and catalogue.fitting_kind(label) and is_name:
                return replace(meaning, names=names, group=label)
    return Meaning()


@cache
def _spellings() -> dict[str, tuple[str, ...]]:
    found: dict[str, list[str]] = {}
    for entry in quantities().values():
        if entry.typed:
            spellings = (entry.name, entry.label.en, entry.label.id, *entry.spellings)
            for spelling in set(map(key, spellings)):
                found.setdefault(spelling, []).append(entry.name)
    return {spelling: tuple(names) for spelling, names in found.items()}
