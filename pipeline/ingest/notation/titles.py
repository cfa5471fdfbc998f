"""Find the inputs that a title or a note mentions: "Pipa 2 Ø=7,7 mm", "jarak katup 2 cm"."""

import re
from collections.abc import Iterator

from pipeline.glossary import quantity
from pipeline.ingest.notation.headers import fits, interpret
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.notation.spellings import is_section
from pipeline.units import tidy
from pipeline.vocabulary import catalogue, is_only, mentions, pattern, plain
from pipeline.vocabulary import words as words_for

STATIONS = ("before", "after")

_AMOUNT = re.compile(
    r"(?<![\w.,/^-])(?:\d{1,2} )?\d[\d.,/]*(?:(?:e| ?[x×] ?10\^?)-?\d+)? ?"
    r"(?:° ?[CF]?|\"|[^\W\d][\w/^·]*)(?: sch\w*\.? ?\w+)?",
    re.IGNORECASE,
)
_LIST_GOES_ON = re.compile(r" ?(?:,|;|/|-|dan|and|to|s/d) ?\d")
_ENDS_A_LIST = re.compile(r"\d ?(?:[,;/-]|,? ?(?:dan|and|or|atau|to|s/d)) ?$")
_STATED_AFTER = ("diameter", "length", "roughness", "volume")
_STATED_BEFORE = ("diameter", "length", "temperature", "volume")
_PIPE, _WALL = pattern("pipe"), f"(?:{pattern('smooth')}|{pattern('rough')})"
_PIPE_NAME = re.compile(
    rf"(?:{_WALL} {_PIPE}|{_PIPE} {_WALL}|(?<=\(){_WALL}(?=\)))(?: \d{{1,2}}\b(?![.,]))?"
    rf"|\b(?:{_PIPE}|{_WALL}) ?(?:no\.? ?)?"
    r"(?:\d{1,2}(?![\d.,/]| ?(?:mm|cm|in|m\b))|(?-i:[A-H]|[IV]+)\b)",
    re.IGNORECASE,
)
_MERCURY, _MANOMETER = pattern("fluids.mercury"), pattern("manometer")
_MERCURY_MANOMETER = re.compile(
    rf"\b(?:{_MERCURY} {_MANOMETER}|{_MANOMETER}\W+(?:\w+ )?{_MERCURY})\b"
)
_WATER_MANOMETER = re.compile(rf"water {_MANOMETER}|{_MANOMETER} (?:air(?! raksa)|de agua|a eau)")
_SHARE = re.compile(r"(?<![\d/])(\d) ?[/⁄] ?([1-9])(?![\d/]| ?(?:\"|in))")
_PERCENT = re.compile(r"(?<![\d.,])(\d{1,3}) ?%")
_LONGEST_TITLE = 300  # characters; the rest of a long note is not searched
# Longer sentences mention materials and fittings without being about them.
_MOST_WORDS_FOR_MATERIAL = 8
_MOST_WORDS_FOR_FITTING = 5
_MOST_WORDS_IN_NAME = 4  # of a quantity or a fitting
_MOST_WORDS_IN_CLAUSE = 7  # that are searched before a number, for what it is the size of


def is_constant(name: str) -> bool:
    """Whether an input is usually stated once: a value of the rig, or the amount collected."""
    return quantity(name).role == "rig" or name in ("volume", "level_rise", "hanging_mass")


def is_another_thing(words: str) -> bool:
    """Whether some words are about something other than the pipe or the flow, such as a tank."""
    return mentions("another_thing", words) or mentions("tank", words)


def inputs_in_title(title: str) -> dict[str, str]:
    """Return the inputs that a title gives, each as typed."""
    title = tidy(title)[:_LONGEST_TITLE]
    words = len(title.split())
    found = dict(_amounts(title))
    pipes, materials = _PIPE_NAME.findall(title), catalogue.materials(title)
    if len(pipes) == 1:
        found["pipe"] = pipes[0]
    if words <= _MOST_WORDS_FOR_MATERIAL and len({m.roughness for m in materials}) == 1:
        found["material"] = title if words <= 2 else materials[0].name
    is_short = words <= _MOST_WORDS_FOR_FITTING
    if is_short and catalogue.fitting_kind(title) and not interpret(title).unit:
        found["fitting"] = title
    if (pipes or materials) and not found.keys() & {"diameter", "nominal_size"}:
        found |= size_in(title)
    if _MERCURY_MANOMETER.search(plain(title)) and not _WATER_MANOMETER.search(plain(title)):
        found["manometer_fluid"] = "mercury"
    if mentions("inclined", title) and mentions("manometer", title):
        angles = re.findall(r"\d[\d.,]* ?(?:°(?! ?[CF])|deg\w*|derajat)", title)
        if len(angles) == 1 and not mentions("vertical", title):
            found["manometer_angle"] = angles[0]
    stations = [station for station in STATIONS if mentions(station, title)]
    if len(stations) == 1:
        found["station"] = stations[0]
    return found


def opening_in(title: str) -> str:
    """Return the valve opening in a title: "V3 bukaan 1/2" and "half open" both give "50 %"."""
    words = plain(title)
    if not mentions("open", words):
        return ""
    shares = [100 * int(part) / int(whole) for part, whole in _SHARE.findall(words)]
    shares += [float(percent) for percent in _PERCENT.findall(words)]
    shares += [share for kind, share in (("half", 50), ("fully", 100)) if mentions(kind, words)]
    return f"{shares[0]:.4g} %" if len(set(shares)) == 1 and shares[0] <= 100 else ""


def liquid_in(title: str) -> str:
    """Return the manometer liquid that a title has in brackets or beside a fitting's name."""
    if found := words_for("gauge_liquid").search(plain(title)):
        return found[0]
    is_set_off = re.search(rf"[(\[]{_MERCURY}[)\]]", plain(title)) or is_section(title)
    is_other_use = mentions("manometer", title) or re.search(r"[cm]m ?hg", plain(title))
    is_mercury = is_set_off and mentions("fluids.mercury", title) and not is_other_use
    return "mercury" if is_mercury else ""


def owner_in(words: str) -> str:
    """Return the pipe or fitting that some words name, such as "Pipe B" in "Bore of Pipe B"."""
    if pipes := _PIPE_NAME.findall(words):
        return pipes[0] if len(pipes) == 1 else ""
    if not is_section(words):
        return ""
    parts = re.findall(r"[^\s(),:]+", words)
    ends = [parts[cut:] for cut in range(len(parts))]
    beginnings = [parts[:cut] for cut in range(1, len(parts))]
    return max(map(" ".join, filter(_is_fitting_name, ends + beginnings)), key=len, default="")


def _is_fitting_name(words: list[str]) -> bool:
    """Whether some words name a fitting and no quantity, and do not begin with "of" or the like."""
    if len(words) > _MOST_WORDS_IN_NAME or is_only("filler", words[0]):
        return False
    has_quantity = any(interpret(word).may_be_number and not is_section(word) for word in words)
    return is_section(" ".join(words)) and not has_quantity


def size_in(label: str) -> dict[str, str]:
    """Return the size in a pipe's name. Inches alone, as in "PVC ¾ in", are a nominal size."""
    label = tidy(label)
    named, sizes = dict(_amounts(label)), _AMOUNT.findall(label)
    if "diameter" in named:
        return {"diameter": named["diameter"]}
    if named or len(sizes) != 1 or is_another_thing(label):
        return {}
    number = parse(sizes[0])
    unit = number.unit.lower() if number else ""
    if unit == "mm" or "sch" in sizes[0].lower():
        return {"diameter": sizes[0]}
    return {"nominal_size": sizes[0]} if unit.startswith(('"', "in")) else {}


def _amounts(sentence: str) -> Iterator[tuple[str, str]]:
    """Yield each number with a unit, and the input that the words before or after it name."""
    start = 0
    for match in _AMOUNT.finditer(sentence):
        if not (number := parse(re.sub(r"(?i) sch.*", "", match[0]))):
            continue
        before = re.sub(r"\(\w\)", "", sentence[start : match.start()])
        words = re.findall(r"[^\s:=,;(#]+", before)
        start = match.end()
        is_ours = not is_another_thing(" ".join(words[-3:]))
        if not number.unit or not is_ours or _LIST_GOES_ON.match(sentence, start):
            continue
        names = _named_last(words[-_MOST_WORDS_IN_NAME:], number.unit)
        if not names and not _ENDS_A_LIST.search(sentence, 0, match.start()):
            names, length = _named_in_prose(before, sentence[start:], number.unit)
            start += length
        yield from ((name, match[0]) for name in names[:1])


def _named_in_prose(before: str, after: str, unit: str) -> tuple[list[str], int]:
    """Name the number in a sentence such as "the bore was 16 mm" or "taps 1.2 m apart".

    Return the inputs that it may be, and how many characters of ``after`` were used.
    """
    clause = plain(re.split(r"[;.] ", before)[-1])
    if is_another_thing(" ".join([*clause.split()[-_MOST_WORDS_IN_CLAUSE:], *after.split()[:2]])):
        return [], 0
    for name in _STATED_AFTER:
        found = words_for(f"{name}_after").match(plain(after))
        if found and fits(unit, name):
            return [name], found.end() + 1
    clause = words_for("linking").sub(" ", clause)
    for name in _STATED_BEFORE:
        if fits(unit, name) and re.search(rf"\b{pattern(f'{name}_before')}\W*$", clause):
            return [name], 0
    return _named_last(re.findall(r"[^\s:=,;(#]+", clause)[-_MOST_WORDS_IN_NAME:], unit), 0


def _named_last(words: list[str], unit: str) -> list[str]:
    """Return the constants in this unit that a phrase's end may name, the longest name first."""
    phrases = (" ".join(words[first:]) for first in range(len(words)))
    names = (name for phrase in phrases for name in interpret(phrase).names)
    return [name for name in names if fits(unit, name) and is_constant(name)]
