"""Find the quantity that some words name, however they are spelt, numbered or qualified."""

import re
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Literal

from pipeline import vocabulary
from pipeline.glossary import quantities, quantity
from pipeline.inputs.readings import COLLECTED
from pipeline.messages.text import LANGUAGES
from pipeline.units import tidy
from pipeline.vocabulary import catalogue, mentions, pattern, plain

_FILLER = re.compile(pattern("filler"))
_INSTRUMENT = re.compile(pattern("instrument"))
_REPEAT_WORD = re.compile(pattern("repeat"))
_ORDINALS = {f"i|{pattern('upstream')}": 1, f"ii|{pattern('downstream')}": 2, "iii": 3, "iv": 4}
_REPEATABLE = (
    *COLLECTED,
    *("time", "notch_head", "discharge", "temperature", "diameter"),
    *("head_difference", "pressure_difference", "dynamic_head", "static_head"),
)
# A word that chooses among the quantities of one spelling, and the part of a name that it picks.
_QUALIFIERS = {
    pattern("measured"): "measured",
    pattern("theory"): "theory|darcy|predicted|from_head|handbook",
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
_MOST_WORDS = 7  # that are tried together as one spelling, which bounds the search
_MOST_WORDS_WITH_LIQUID = 4  # in a longer text, mercury may be mentioned for another reason
_SHORTEST_MISSPELT = 6  # letters; a shorter word is one letter away from too many others


@dataclass(frozen=True)
class Meaning:
    """What a header or a label says. It is false if its words are not understood."""

    names: tuple[str, ...] = ()
    """The quantities that it may be."""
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
    hints: tuple[str, ...] = ()
    """The quantities that some of its words name, where the whole is not understood."""
    part: Literal["", "start", "end"] = ""
    """Whether it is the first or the last reading of an amount, whose names are then hints."""
    is_foreign: bool = False
    """Whether its words are about something other than the runs: a tank, a room, a pump."""
    is_working: bool = False
    """Whether it is plainly worked out from other columns, as an error or a logarithm is."""
    power: int = 0
    """A power of ten in it. The quantity decides the sign: see ``headers.powers_for``."""
    is_misspelt: bool = False

    def __bool__(self) -> bool:
        return bool(self.names)

    @property
    def said(self) -> tuple[str, ...]:
        """Its names, or else its hints."""
        return self.names or self.hints

    @property
    def best_hints(self) -> tuple[str, ...]:
        """The first two hints, since one spelling often names two quantities."""
        return self.hints[:2]

    @property
    def is_counted(self) -> bool:
        return bool(self.number or self.repeat)

    @property
    def may_be_text(self) -> bool:
        return any(quantity(name).is_text for name in self.names)

    @property
    def may_be_number(self) -> bool:
        return any(not quantity(name).is_text for name in self.names)


@lru_cache(maxsize=1 << 13)
def _words(typed: str) -> tuple[str, ...]:
    if typed.isascii() and typed.replace(" ", "").isalpha() and "elta" not in typed.lower():
        return tuple(typed.lower().split())
    typed = re.sub(r"(?:\\|\b)delta[ -]*|delta(?=[hp])", "δ", plain(typed)).replace("n°", "no")
    if max(typed, default="") >= "\u4e00":
        typed = vocabulary.chinese_words().sub(r" \g<0> ", typed)
    return tuple(re.findall(r"δ|[^\W\d_δ]+|\d+|/", typed))


def words_of(typed: str) -> list[str]:
    return list(_words(typed))


@lru_cache(maxsize=1 << 13)
def key(typed: str) -> str:
    """Return a header without its case, spacing and punctuation, so that it can be compared."""
    return "".join(words_of(typed)) or tidy(typed)


def small_number(word: str) -> int | None:
    return int(word) if word.isdecimal() and len(word) <= 2 else None


def look_up(typed: str) -> Meaning:
    """Look a name up whole, and then without each kind of word that only qualifies it."""
    for letter, tap in (("A", 1), ("B", 2)):
        typed = re.sub(rf"\b([hHpP]){letter}\b", rf"\g<1>{tap}", typed)
    if names := _spellings().get(key(typed)):
        return Meaning(names)
    phrase = re.sub(r"t(?=avg|rata|mean)", "t ", plain(typed)).replace(" of h2o", "")
    phrase, barred = re.subn("[\u0304\u0305]|^<(?=.*>$)", " ", phrase)
    phrase, mean = vocabulary.words("mean").subn(" ", phrase)
    phrase, mercury = vocabulary.words("fluids.mercury").subn(" ", phrase)
    words = words_of(phrase)
    meaning = _read_numbered(words) or _read_qualified(words) or _read_with_fitting(typed)
    is_water = "air" in words or mentions("fluids.water", phrase)  # "air" is Indonesian for water
    if mercury and "density" in meaning.names:
        meaning = Meaning(("manometer_density",), liquid="mercury")
    elif (mercury or is_water) and _is_manometer(meaning, words):
        meaning = replace(meaning, liquid="mercury" if mercury else "water")
    return replace(meaning, mean=bool(mean or barred))


def respelt(typed: str) -> str:
    """Return the words, correcting each long one that is one letter from a single known word."""
    words = words_of(typed)
    return " ".join(_corrected(word) if len(word) >= _SHORTEST_MISSPELT else word for word in words)


@lru_cache(maxsize=1 << 12)
def _corrected(word: str) -> str:
    # One typing slip leaves the start or the end whole. This test saves loading the library.
    alike = [w for w in _long_words() if w[:3] == word[:3] or w[-3:] == word[-3:]]
    alike = [w for w in alike if abs(len(w) - len(word)) < 2 and len(set(w) ^ set(word)) < 3]
    if word in alike or not alike:
        return word
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    near = process.extract(word, alike, scorer=OSA.distance, score_cutoff=1)
    return near[0][0] if len({_spellings().get(found, found) for found, *_ in near}) == 1 else word


@cache
def _long_words() -> tuple[str, ...]:
    common = (q for q in quantities().values() if q.typed and not q.experiment)
    labels = " ".join(q.label.say(lang) for q in common for lang in LANGUAGES)
    words = vocabulary.known_words().union(words_of(labels))
    return tuple(sorted(word for word in words if len(word) >= _SHORTEST_MISSPELT))


def hinted(typed: str) -> Meaning:
    """Return the hints in a name whose words are only partly known, the longest spelling first."""
    words = words_of(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", typed))
    found: list[tuple[int, tuple[str, ...]]] = []
    for variant in (words, [word for word in words if not _FILLER.fullmatch(word)]):
        for first in range(len(variant)):
            for last in range(first + 1, min(first + _MOST_WORDS, len(variant)) + 1):
                spelling = "".join(variant[first:last])
                is_filler = last == first + 1 and _FILLER.fullmatch(spelling)
                if spelling in _spellings() and not is_filler:
                    found.append((len(spelling), _spellings()[spelling]))
    # A single letter is a hint only if no whole word gives one.
    shortest = 2 if any(length > 2 for length, _ in found) else 1
    names = (n for length, each in sorted(found, reverse=True) if length >= shortest for n in each)
    counters = [small_number(w) or (len(w) > 2 and _ordinal(w)) for w in words]
    numbers = {number for number in counters if number}
    is_manometer = mentions("manometer", typed) or len(words) <= _MOST_WORDS_WITH_LIQUID
    liquid = "mercury" if is_manometer and mentions("fluids.mercury", typed) else ""
    return Meaning(
        hints=tuple(dict.fromkeys(names)),
        number=numbers.pop() if len(numbers) == 1 else None,
        mean=mentions("mean", typed),
        liquid=liquid,
    )


def _is_manometer(meaning: Meaning, words: list[str]) -> bool:
    """Whether a liquid among these words is a manometer's, unlike that in "Volume of water"."""
    if meaning:
        return any("head" in name or "pressure" in name for name in meaning.names)
    return all(_FILLER.fullmatch(word) or _INSTRUMENT.fullmatch(word) for word in words)


def _read_numbered(words: list[str]) -> Meaning:
    """Read a name that may have a number, as "Head 2" or "Upstream head" has."""
    if words in (["p", "in"], ["h", "in"]):  # elsewhere, "in" only leads to a unit
        words = [words[0], "inlet"]
    if names := _names_in(words):
        return Meaning(names)
    splits = [(words[:-1], words[-1]), (words[1:], words[0])] if len(words) > 1 else []
    if len(words) > 2 and _REPEAT_WORD.fullmatch(words[-2]):
        splits.append((words[:-2], words[-1]))
    for rest, counter in splits:
        if not (number := small_number(counter) or _ordinal(counter)):
            continue
        # "Pressure 1 (P1)" gives its number twice.
        found = _names_in(rest) or _names_in([word for word in rest if word != str(number)])
        if names := countable(found, repeats=bool(re.fullmatch(r"\d+|i+|iv", counter))):
            return Meaning(names, number)
    return Meaning()


def countable(names: tuple[str, ...], *, repeats: bool = True) -> tuple[str, ...]:
    """Return the quantities that a number may follow, to count their taps or their repeats."""
    return tuple(n for n in names if quantity(n).numbered or (repeats and n in _REPEATABLE))


def _ordinal(word: str) -> int | None:
    return next((number for words, number in _ORDINALS.items() if re.fullmatch(words, word)), None)


def _names_in(words: list[str]) -> tuple[str, ...]:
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


def _read_qualified(words: list[str]) -> Meaning:
    """Read a name with a word that says how it was obtained, as in "f Blasius"."""
    for qualifier, wanted in _QUALIFIERS.items():
        rest, found = re.subn(rf"\b(?:{qualifier})\b", " ", " ".join(words))
        if found and (bare := _read_numbered(rest.split()) or _read_qualified(rest.split())):
            picked = [name for name in bare.names if re.search(wanted, name)]
            picked = picked or [name for name in _family(bare.names[0]) if re.search(wanted, name)]
            if not picked and wanted == "measured":
                picked = [name for name in bare.names if quantity(name).role != "result"]
            return replace(bare, names=tuple(picked))
    return Meaning()


def _family(name: str) -> list[str]:
    own = next((family for family in _FAMILIES if re.match(family, name)), name)
    kin = [other for other in quantities() if re.match(own, other)]
    return sorted(kin, key=lambda other: quantity(other).role != "result")


def is_section(label: str) -> bool:
    """Whether a label names a fitting, or the straight pipe that is tested beside them."""
    return bool(catalogue.fitting_kind(label)) or mentions("straight", label)


def _read_with_fitting(typed: str) -> Meaning:
    """Read "Δp Elbow" or "Mitre H1": a reading, and the fitting that it belongs to."""
    words = re.findall(r"[^\s_(),:-]+", typed)
    if not is_section(" ".join(words)):
        return Meaning()
    for cut in range(1, min(len(words), _MOST_WORDS)):
        for reading, group in ((words[:cut], words[cut:]), (words[cut:], words[:cut])):
            meaning, label = _read_numbered(words_of(" ".join(reading))), " ".join(group)
            names = tuple(name for name in meaning.names if quantity(name).role != "rig")
            is_name = is_section(group[0]) or not _names_in(words_of(group[0])[:1])
            # In "Pressure after valve", the second word belongs to the reading.
            is_place = any(mentions(side, group[0]) for side in ("before", "after"))
            if names and is_section(label) and is_name and not (is_place and group[1:]):
                return replace(meaning, names=names, group=label)
    return Meaning()


@cache
def _spellings() -> dict[str, tuple[str, ...]]:
    """Return the quantities that each spelling names, by the spelling's ``key``."""
    found: dict[str, list[str]] = {}
    for entry in quantities().values():
        if entry.typed and (entry.is_text or not entry.experiment):
            own = (entry.name, *map(entry.label.say, LANGUAGES))
            for spelling in set(map(key, (*own, *vocabulary.spellings(entry.name)))):
                found.setdefault(spelling, []).append(entry.name)
    return {spelling: tuple(names) for spelling, names in found.items()}
