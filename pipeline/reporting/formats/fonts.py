"""Which installed fonts have the letters of a name in Chinese, Thai, Arabic or any other script."""

import logging
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import is_dataclass
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.ft2font import FT2Font, LoadFlags

from pipeline.reporting.document import PRINTED_ROWS, Equation

SANS = "DejaVu Sans"  # comes with matplotlib
# Latin, Greek and Cyrillic, then their extensions and the signs. The usual fonts have these.
_USUAL = (range(0x530), range(0x1D00, 0x2E80))
TIMES = "STIXGeneral"  # comes with matplotlib, and has the widths of Times New Roman
# How much wider than Times a font is, at most, by a word of its name.
_WIDER = {"times": 1.0, "liberation serif": 1.0} | dict.fromkeys(
    ("bookman", "century", "courier", "dejavu", "lucida", "verdana"), 1.35
)
_USUALLY_WIDER = 1.15  # Arial, Cambria, Georgia and Palatino
_BOXES_ONLY = "Last Resort"


def is_installed(font: str) -> bool:
    return font.casefold() in families()


@cache
def families() -> dict[str, FontEntry]:
    """Give the regular face of each installed family, by its name in lower case."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    faces = sorted(
        fontManager.ttflist,
        key=lambda face: (face.style != "normal", face.weight != 400, face.name, face.fname),
    )
    found: dict[str, FontEntry] = {}
    for face in faces:
        found.setdefault(face.name.casefold(), face)
    return found


def text_width(words: str, font: str, *, is_bold: bool = False) -> float:
    """Estimate a width in ems. It is the same on every computer, whatever fonts that has."""
    return _widening(font) * sum(_width_in_times(letter, is_bold) for letter in words)


@cache
def _widening(font: str) -> float:
    found = (wider for word, wider in _WIDER.items() if word in font.casefold())
    return next(found, _USUALLY_WIDER) if font else 1.0


@cache
def _width_in_times(letter: str, is_bold: bool) -> float:
    face = _times(is_bold)
    if not face.get_char_index(ord(letter)):
        return 1.0  # as wide as a Chinese character
    return face.load_char(ord(letter), LoadFlags.NO_SCALE).horiAdvance / face.units_per_EM


@cache
def _times(is_bold: bool) -> FT2Font:
    file = Path(matplotlib.get_data_path(), "fonts", "ttf", f"{TIMES}{'Bol' * is_bold}.ttf")
    return FT2Font(str(file))


def fonts_for(words: str) -> tuple[list[FontEntry], str]:
    """Give the extra fonts that some text needs, and the letters that no font has."""
    wanted = {letter for letter in set(words) if _is_unusual(letter)}
    chosen = []
    while wanted:
        # Take the font with the most letters, so that one name does not mix several fonts.
        face = max(_candidates(), key=lambda face: len(wanted & _letters(face)))
        if not wanted & _letters(face):
            break
        chosen.append(face)
        wanted -= _letters(face)
    return chosen, "".join(letter for letter in dict.fromkeys(words) if letter in wanted)


def words_in(part: object) -> str:
    """Collect the text of a report or of a part of it. Equations hold no user's text."""
    return "".join(_strings(part))


def _strings(part: object) -> Iterator[str]:
    if isinstance(part, str):
        yield part
    elif isinstance(part, np.ndarray):
        yield from map(str, part[: 2 * PRINTED_ROWS] if part.dtype == object else ())
    elif isinstance(part, tuple | list):
        for each in part:
            yield from _strings(each)
    elif is_dataclass(part) and not isinstance(part, Equation):
        yield from _strings(list(vars(part).values()))


@cache
def _is_unusual(letter: str) -> bool:
    if letter.isascii() or unicodedata.category(letter)[0] in "CZ":
        return False
    is_usual_script = any(ord(letter) in block for block in _USUAL)
    return not (is_usual_script and letter in _letters(families()[SANS.casefold()]))


@cache
def _candidates() -> list[FontEntry]:
    # matplotlib lists the fonts once, and never sees one that is installed later.
    for file in sorted({*font_manager.findSystemFonts()} - {f.fname for f in fontManager.ttflist}):
        with suppress(Exception):  # a damaged font may raise any error
            fontManager.addfont(file)
    families.cache_clear()
    faces = [face for face in families().values() if not face.name.startswith(_BOXES_ONLY)]
    return sorted(faces, key=lambda face: face.name != SANS)


@cache
def _letters(face: FontEntry) -> frozenset[str]:
    with suppress(OSError, RuntimeError):  # removed since it was listed, or damaged
        return frozenset(map(chr, FT2Font(face.fname, face_index=face.index).get_charmap()))
    return frozenset()
