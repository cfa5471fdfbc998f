"""What a title or a note tells in passing: "Pipa 2 Ø=7,7 mm", "jarak katup 2 cm"."""

import re
from collections.abc import Iterator

from pipeline import catalogue
from pipeline.glossary import quantity
from pipeline.ingest.headers import fits, interpret
from pipeline.ingest.numbers import parse
from pipeline.units import tidy

STATIONS = {
    "before": "before|upstream|inlet|sebelum|hulu|masuk",
    "after": "after|downstream|outlet|setelah|sesudah|hilir|keluar",
}
ANOTHER_THING = re.compile(
    r"\b(?:outer|outside|external|o\.?d|luar|thick\w*|(?:ke)?tebal\w*|tank|tangki|bak|total|room"
    r"|ruang\w*|ambient|ma(?:x|ks)\w*)\b",
    re.IGNORECASE,
)
"""Words that show a size or a temperature to be something else's than the pipe's or the flow's."""

_AMOUNT = re.compile(
    r"(?<![\w.,/^-])(?:\d{1,2} )?\d[\d.,/]*(?:(?:e| ?[x×] ?10\^?)-?\d+)? ?"
    r"(?:° ?[CF]?|\"|[^\W\d][\w/^·]*)(?: sch\w*\.? ?\w+)?",
    re.IGNORECASE,
)
_LIST_GOES_ON = re.compile(r" ?(?:,|;|/|-|dan|and|to|s/d) ?\d")
_PIPE_NAME = re.compile(
    r"(?:(?:smooth|rough) pipe|pipa (?:halus|kasar))(?: \d{1,2}\b(?![.,]))?"
    r"|\b(?:pipe|pipa|smooth|rough) ?(?:no\.? ?)?"
    r"(?:\d{1,2}(?![\d.,/]| ?(?:mm|cm|in|m\b))|(?-i:[A-H]|[IV]+)\b)",
    re.IGNORECASE,
)
_MERCURY_MANOMETER = (
    r"(?:mercury|hg) (?:u.tube|manometer)|(?:manometer|pipa u)\W+(?:\w+ )?(?:raksa|hg|mercury)"
)
_WATER_MANOMETER = "water manometer|manometer air(?! raksa)"
_LONGEST_TITLE = 300
# Longer sentences mention materials and fittings without being about them.
_MOST_WORDS_FOR_MATERIAL = 8
_MOST_WORDS_FOR_FITTING = 5
_MOST_WORDS_IN_NAME = 4


def is_constant(name: str) -> bool:
    """Whether an input is usually stated once. The collected volume is, though it is a reading."""
    return quantity(name).role == "rig" or name == "volume"


def told_in(title: str) -> dict[str, str]:
    """The inputs that a title gives, each as typed."""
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
    if catalogue.mentions(_MERCURY_MANOMETER, title) and not catalogue.mentions(
        _WATER_MANOMETER, title
    ):
        found["manometer_fluid"] = "mercury"
    stations = [name for name, pattern in STATIONS.items() if catalogue.mentions(pattern, title)]
    if len(stations) == 1:
        found["station"] = stations[0]
    return found


def size_in(label: str) -> dict[str, str]:
    """The size in a pipe's name, if any. Inches alone, as in "PVC ¾ in", are a nominal size."""
    label = tidy(label)
    named, sizes = dict(_amounts(label)), _AMOUNT.findall(label)
    if "diameter" in named:
        return {"diameter": named["diameter"]}
    if named or len(sizes) != 1 or ANOTHER_THING.search(label):
        return {}
    number = parse(sizes[0])
    unit = number.unit.lower() if number else ""
    if unit == "mm" or "sch" in sizes[0].lower():
        return {"diameter": sizes[0]}
    return {"nominal_size": sizes[0]} if unit.startswith(('"', "in")) else {}


def _amounts(sentence: str) -> Iterator[tuple[str, str]]:
    """Each number with a unit that the words before it name."""
    start = 0
    for match in _AMOUNT.finditer(sentence):
        if not (number := parse(re.sub(r"(?i) sch.*", "", match[0]))):
            continue
        before = re.sub(r"\(\w\)", "", sentence[start : match.start()])
        words = re.findall(r"[^\s:=,;(#]+", before)[-_MOST_WORDS_IN_NAME:]
        start = match.end()
        is_ours = not ANOTHER_THING.search(" ".join(words[-3:]))
        if number.unit and is_ours and not _LIST_GOES_ON.match(sentence, start):
            yield from ((name, match[0]) for name in _named_last(words, number.unit)[:1])


def _named_last(words: list[str], unit: str) -> list[str]:
    """The constants in some unit that the end of a phrase may name, by the most words first."""
    phrases = (" ".join(words[first:]) for first in range(len(words)))
    names = (name for phrase in phrases for name in interpret(phrase).names)
    return [name for name in names if fits(unit, name) and is_constant(name)]
