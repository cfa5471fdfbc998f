"""Collect the letters that a reader sees on a PDF page, by the direction of their writing."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from statistics import median
from typing import Any, NamedTuple

from pipeline.ingest.cells.pdf.lines import UNKNOWN, Box, Word
from pipeline.ingest.cells.reports.equations import from_symbol_font, upright

Drawn = Mapping[str, Any]
"""One of pdfplumber's letters, rules or pictures."""
_MOST_SLANT = math.radians(5)  # a scan's text leans less than this, and a watermark more
_HUGE = 2.5  # times the page's usual font size
_CAPITAL_HEIGHT = 0.7  # in font sizes
_PALE = 0.5  # from 0 for black to 1 for white
_DRAWN_AGAIN = 0.12  # in font sizes. The two letters of "ll" are 0.22 apart.


class _Appearance(NamedTuple):
    size: int
    lightness: float


def letters_of(drawn: Iterable[Drawn]) -> dict[int, list[Word]]:
    """Group letters by their quarter turns to the left, each placed as if it were upright."""
    found: dict[int, list[tuple[Drawn, Box, float]]] = defaultdict(list)
    for each in drawn:
        across, up, _, _, x, y = each["matrix"]
        angle = math.atan2(up, across) + math.pi * (each["adv"] < 0)
        quarters = round(angle / (math.pi / 2))
        if abs(angle - quarters * math.pi / 2) < _MOST_SLANT and each["width"] + each["height"]:
            y = each["bottom"] - (y - each["y0"])
            box, origin = box_of(each).turned(quarters), Box(x, y, x, y).turned(quarters)
            if box.height:
                found[quarters % 4].append((each, box, (box.bottom - origin.bottom) / box.height))
    return {turn: once_each(_without_watermark(_placed(own))) for turn, own in found.items()}


def box_of(drawn: Drawn) -> Box:
    return Box(drawn["x0"], drawn["top"], drawn["x1"], drawn["bottom"])


def _placed(found: list[tuple[Drawn, Box, float]]) -> dict[_Appearance, list[Word]]:
    """Find each letter's baseline. It comes with its box, and the share of it below its origin."""
    # Some programs raise a power without moving its origin, so the font's usual share counts.
    shares = Counter((each["fontname"], round(share, 2)) for each, _, share in found)
    usual = {font: max(share, 0) for (font, share), _ in reversed(shares.most_common())}
    placed = defaultdict(list)
    for each, box, _ in found:
        base = box.bottom - usual[each["fontname"]] * box.height
        look = _Appearance(round(box.height), _lightness(each["non_stroking_color"]))
        placed[look].append(Word(_text_of(each), box.left, box.right, base, box.height))
    return placed


def _text_of(letter: Drawn) -> str:
    typed = UNKNOWN if letter["text"].startswith("(cid:") else upright(letter["text"])
    is_greek = typed.isascii() and letter["fontname"].endswith(("+Symbol", "SymbolMT"))
    return from_symbol_font(typed) if is_greek or "\uf020" <= typed <= "\uf0ff" else typed


def _lightness(colour: object) -> float:
    parts = [p for p in colour if isinstance(p, int | float)] if isinstance(colour, tuple) else []
    if len(parts) == 4:  # inks: cyan, magenta, yellow and black
        return (1 - sum(parts[:3]) / 3) * (1 - parts[3])
    return sum(parts) / len(parts) if parts else 0


def _without_watermark(placed: dict[_Appearance, list[Word]]) -> list[Word]:
    """Drop huge or pale text that runs over other text. A title is huge too, but covers none."""
    usual = median(letter.size for own in placed.values() for letter in own)
    odd = {look for look in placed if look.size > _HUGE * usual or look.lightness >= _PALE}
    plain = [w for look in placed.keys() - odd for w in placed[look] if w.text.isalnum()]

    def covers_text(letter: Word) -> bool:
        reach = letter.size if letter.size > _HUGE * usual else 0
        return letter.text.isalnum() and any(
            letter.left - reach < other.middle < letter.right + reach
            and letter.base - _CAPITAL_HEIGHT * letter.size < other.height < letter.base
            for other in plain
        )

    marks = {look for look in odd if any(map(covers_text, placed[look]))}
    return [letter for look, own in placed.items() if look not in marks for letter in own]


def once_each(letters: list[Word]) -> list[Word]:
    """Drop the copies of a letter that is drawn several times, a little apart, to look bold."""
    kept: dict[str, list[Word]] = defaultdict(list)
    for letter in sorted(letters, key=lambda letter: letter.left):
        reach, same = _DRAWN_AGAIN * letter.size, kept[letter.text]
        near = same[bisect_left(same, letter.left - reach, key=lambda other: other.left) :]
        if all(abs(other.base - letter.base) > reach for other in near):
            same.append(letter)
    seen = {id(letter) for own in kept.values() for letter in own}
    return [letter for letter in letters if id(letter) in seen]
