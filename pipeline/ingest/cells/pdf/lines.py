"""Build a PDF page's letters into lines of words, with their powers and stacked fractions."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.ingest.cells.reports.document import raised, with_powers
from pipeline.ingest.cells.reports.equations import fraction

# These distances are in font sizes.
_SPACE = 0.15  # a wider gap separates two words
_TOUCHING = 0.03  # a space between letters as close as this belongs to other text
_SAME_LINE = 0.3  # the most by which the baselines of one line differ
_SCRIPT = 0.65  # the same, for a subscript or a superscript
_SMALLER = 0.86  # a subscript or a superscript is smaller than this
_RAISED = 0.12  # a superscript stands higher than this
_TIER = 1.25  # the furthest that a numerator or a denominator is from its bar
_MIDDLE = 0.3  # the height of a letter's middle above its baseline
UNKNOWN = "\ufffd"
"""A letter that the file draws, and does not name."""
_THICKEST_RULE, _WIDEST_BAR = 1.5, 400  # points


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, boxes: Iterable["Box"]) -> "Box":
        lefts, tops, rights, bottoms = zip(*boxes, strict=True)
        return cls(min(lefts), min(tops), max(rights), max(bottoms))

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def holds(self, word: "Word") -> bool:
        return self.top <= word.height < self.bottom and self.left <= word.middle < self.right

    def turned(self, quarters: int) -> "Box":
        """Return the box as it lies when the page is turned right about its top left corner."""
        box = self
        for _ in range(quarters % 4):
            box = Box(-box.bottom, box.left, -box.top, box.right)
        return box

    def rules(self) -> list["Box"]:
        """Return its four sides or, if it is as thin as a line, that line."""
        left, top, right, bottom = self
        if min(self.width, self.height) < _THICKEST_RULE:
            x, y = (left + right) / 2, (top + bottom) / 2
            return [Box(left, y, right, y) if self.width > self.height else Box(x, top, x, bottom)]
        across = [Box(left, y, right, y) for y in (top, bottom)]
        return across + [Box(x, top, x, bottom) for x in (left, right)]


@dataclass(frozen=True)
class Word:
    """Some text and its place. Heights count down the page."""

    text: str
    left: float
    right: float
    base: float
    size: float

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2

    @property
    def height(self) -> float:
        """The height of its middle, where a fraction beside it has its bar."""
        return self.base - _MIDDLE * self.size

    def joined(self, other: "Word", between: str = " ") -> "Word":
        words, right = self.text + between + other.text, max(self.right, other.right)
        return Word(words, self.left, right, self.base, max(self.size, other.size))


Line = list[Word]


def lines_of(found: list[Word]) -> list[Line]:
    """Build lines from the largest text first, so that a superscript joins the line beside it."""
    lines: list[tuple[Word, list[Word]]] = []
    for letter in sorted(found, key=lambda w: (w.text.isspace(), -round(w.size), w.base)):
        first, own = min(lines, key=lambda x: abs(x[0].base - letter.base), default=(letter, []))
        reach = _SCRIPT if letter.size < _SMALLER * first.size else _SAME_LINE
        if own and abs(first.base - letter.base) <= reach * first.size:
            own.append(letter)
        elif not letter.text.isspace():
            lines.append((letter, [letter]))
    lines.sort(key=lambda line: line[0].base)
    return [words for first, own in lines if (words := _words(own, first))]


def _words(line: list[Word], first: Word) -> Line:
    words: Line = []
    is_open = False
    for letter in sorted(line, key=lambda letter: letter.left):
        if letter.text.isspace():
            is_open = False
            continue
        is_small = letter.size < _SMALLER * first.size
        is_raised = is_small and first.base - letter.base > _RAISED * first.size
        typed = raised(letter.text) if is_raised else letter.text
        piece = Word(typed, letter.left, letter.right, first.base, first.size)
        widest = _SPACE if is_raised or is_open else _TOUCHING
        if words and piece.left - words[-1].right < widest * first.size:
            words[-1] = words[-1].joined(piece, "")
        else:
            words.append(piece)
        is_open = True
    return [Word(with_powers(w.text), w.left, w.right, w.base, w.size) for w in words]


def written(line: Line) -> str:
    return re.sub(r" (?=\^)", "", " ".join(word.text for word in line))


def with_fractions(found: list[Word], rules: Iterable[Box]) -> list[Word]:
    """Replace each stacked fraction or root of an equation by one word, such as "(a/b)"."""
    signs = [letter for letter in found if letter.text == "="]
    bars = (rule for rule in rules if not rule.height and 2 < rule.width < _WIDEST_BAR)
    for bar in sorted(bars, key=lambda bar: bar.width) if signs else ():
        left, level, right, _ = bar
        sign = min(signs, key=lambda sign: abs(sign.height - level))
        size, rise = sign.size, sign.height - level
        near = [w for w in found if left - 1 <= w.left and w.right <= right + 1 and w.text.strip()]
        above = [w for w in near if 0 < level - w.height < _TIER * size]
        below = [w for w in near if 0 < w.height - level < max(_TIER * size, rise + size / 3)]
        is_root = _SAME_LINE < rise / size < 2 and any(_is_level(w, sign) for w in below)
        own = set(below) if is_root else {*above, *below}
        if not (is_root or (above and below and abs(rise) < _TIER * size)) or own & set(signs):
            continue
        if max(w.right for w in own) - min(w.left for w in own) < right - left - size:
            continue  # a rule that is wider than its text is a table's
        over, under = (" ".join(map(written, lines_of(part))) for part in (above, below))
        if not is_root:
            typed = f"({fraction(over, under).strip()})"
            whole = Word(typed, left, right, level + _MIDDLE * size, size)
        elif re.search(r"\d", under):  # a bar over a letter marks a mean, and is not a root
            own |= {w for w in found if w.text in ("√", UNKNOWN) and abs(w.right - left) < size / 3}
            whole = Word(f"√({under})", left, right, sign.base, size)
        else:
            continue
        found = [*(w for w in found if w not in own), whole]
    return found


def _is_level(letter: Word, sign: Word) -> bool:
    return abs(letter.height - sign.height) < _SPACE * sign.size
