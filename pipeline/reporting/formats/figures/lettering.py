"""A figure's words. Each is shaped once, and no one's label is read as mathematics."""

import warnings
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from pipeline.reporting.document import Label
from pipeline.reporting.formats.fonts import SANS, families, fonts_for

SIZE = 8.5  # points
_SERIF_NAMES = ("times", "cambria", "georgia", "antiqua")
_SERIF = "STIXGeneral"  # comes with matplotlib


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
        """Cut, if need be, to fit a width: in the middle, since like names differ at an end."""
        shown, kept = text, min(len(text) // 2, 60)
        while kept and (len(shown) > 121 or self.words(shown, size).width > room):
            shown, kept = f"{text[:kept]}…{text[-kept:]}", int(0.9 * kept)
        return self.words(shown, size)

    def title(self, label: Label, room: float) -> Words:
        """An axis's name, symbol and unit, without the name if there is no room for it."""
        base, _, index = label.symbol.partition("_")
        unit = self.words(f" ({label.unit})" if label.unit else "")
        if not base:
            return _in_a_row([(self.within(label.name, room - unit.width), 0), (unit, 0)])
        subscript = (self.words(index, 0.72 * SIZE), -0.2 * SIZE)
        symbol = [(self.words(base, italic=True), 0.0), subscript, (unit, 0.0)]
        whole = _in_a_row([(self.words(f"{label.name}, "), 0), *symbol])
        return whole if whole.width <= room else _in_a_row(symbol)


def _in_a_row(parts: list[tuple[Words, float]]) -> Words:
    """Each part comes with its height above the baseline."""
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
    """The installed fonts that these words are set in, the first choice first."""
    others, _ = fonts_for(text)
    return tuple(dict.fromkeys((_family(font)[0], SANS, *(face.name for face in others))))


def _family(font: str) -> tuple[str, float]:
    """The font if it is installed, or else its nearest kind. Serif letters run small."""
    serif = any(word in font.casefold() for word in _SERIF_NAMES)
    face = families().get(font.casefold())
    return face.name if face else _SERIF if serif else SANS, 1.12 if serif else 1
