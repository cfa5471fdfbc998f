"""Turn a figure's text into outlines. A user's label is never read as mathematics."""

import warnings
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from pipeline.reporting.document import Label
from pipeline.reporting.formats.fonts import SANS, TIMES, families, fonts_for

SIZE, SMALL_SIZE = 8.5, 7  # points
_MOST_AT_EACH_END = 60  # letters: a longer label fits no figure, and would be slow to measure
_SERIF_ENLARGEMENT = 1.12  # serif letters look smaller than sans-serif ones of the same size
_SERIF_NAMES = ("times", "cambria", "georgia", "antiqua")


@dataclass(frozen=True)
class Span:
    """Some words in one style, as an SVG file holds them."""

    text: str
    families: tuple[str, ...]
    size: float
    italic: bool
    rise: float = 0


@dataclass(frozen=True)
class Words:
    text: str
    outline: Path
    """In points, from the left end of the baseline."""
    width: float
    spans: tuple[Span, ...]


@dataclass(frozen=True)
class Lettering:
    font: str

    def words(self, text: str, size: float = SIZE, *, italic: bool = False) -> Words:
        return _shaped(text, self.font, size, italic)

    def within(self, text: str, room: float, size: float = SIZE) -> Words:
        """Shorten text to fit a width. The middle is cut, since similar names differ at an end."""
        shown, kept = text, min(len(text) // 2, _MOST_AT_EACH_END)
        while kept and (
            len(shown) > 2 * _MOST_AT_EACH_END + 1 or self.words(shown, size).width > room
        ):
            shown, kept = f"{text[:kept]}…{text[-kept:]}", int(0.9 * kept)
        return self.words(shown, size)

    def title(self, label: Label, room: float) -> Words:
        """Give an axis's name, symbol and unit. The name is left out if there is no room."""
        base, _, index = label.symbol.partition("_")
        unit = self.words(f" ({label.unit})" if label.unit else "")
        if not base:
            return _in_a_row([(self.within(label.name, room - unit.width), 0), (unit, 0)])
        subscript = (self.words(index, 0.72 * SIZE), -0.2 * SIZE)
        symbol = [(self.words(base, italic=True), 0.0), subscript, (unit, 0.0)]
        whole = _in_a_row([(self.words(f"{label.name}, "), 0), *symbol])
        return whole if whole.width <= room else _in_a_row(symbol)


def _in_a_row(parts: list[tuple[Words, float]]) -> Words:
    """Put pieces of text side by side. Each comes with its height above the baseline."""
    starts = np.cumsum([0, *(words.width for words, _ in parts)])
    outlines = [
        Path(words.outline.vertices + np.array([start, rise]), words.outline.codes)
        for (words, rise), start in zip(parts, starts, strict=False)
    ]
    text = "".join(words.text for words, _ in parts)
    spans = tuple(replace(s, rise=rise) for words, rise in parts for s in words.spans if s.text)
    return Words(text, Path.make_compound_path(*outlines), starts[-1], spans)


@lru_cache(maxsize=4096)
def _shaped(text: str, font: str, size: float, italic: bool) -> Words:
    names, enlargement = families_for(text, font), _family(font)[1]
    look = FontProperties(
        family=list(names),
        style="italic" if italic else "normal",
        weight="normal",
        stretch="normal",
        size=size * enlargement,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the report warns of letters that no font has
        vertices, codes = text_to_path.get_text_path(look, text, ismath=False)
        width, _, _ = text_to_path.get_text_width_height_descent(text, look, ismath=False)
    scale = size * enlargement / text_to_path.FONT_SCALE
    span = Span(text, names, size * enlargement, italic)
    return Words(text, Path(scale * np.reshape(vertices, (-1, 2)), codes), width, (span,))


def families_for(text: str, font: str) -> tuple[str, ...]:
    """Name the installed fonts that this text needs, with the first choice first."""
    others, _ = fonts_for(text)
    return tuple(dict.fromkeys((_family(font)[0], SANS, *(face.name for face in others))))


def _family(font: str) -> tuple[str, float]:
    """Give the font, or a similar one if it is not installed, and a factor for its size."""
    serif = any(word in font.casefold() for word in _SERIF_NAMES)
    face = families().get(font.casefold())
    return face.name if face else TIMES if serif else SANS, _SERIF_ENLARGEMENT if serif else 1
