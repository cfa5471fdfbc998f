"""Read the tables in an enhanced metafile, which is how Word keeps a range pasted as a picture.

Such a picture is a list of drawing commands, and so has its numbers as text. The commands and their
fields are those of Microsoft's specification [MS-EMF].
"""

import copy
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import accumulate, pairwise
from struct import unpack_from

from pipeline.ingest.cells.pdf.joining import parts_in
from pipeline.ingest.cells.pdf.letters import once_each
from pipeline.ingest.cells.pdf.lines import Box, Word
from pipeline.ingest.cells.pdf.page import items_of
from pipeline.ingest.cells.reports.document import Part
from pipeline.ingest.cells.reports.equations import from_symbol_font

WHOLE = Box(0, 0, 1, 1)
_MOST_LETTERS = 50_000  # more than any page shows
_ASCENT, _DESCENT, _USUAL_WIDTH = 0.95, 0.25, 0.55  # of a usual font, in font sizes
_WIDEST_LETTER_GAP = 0.3  # in font sizes. It is less than the gap between two cells.
_USUAL_SIZE = 10  # points. The picture is scaled to it, since rules meet within a few points.
_RIGHT, _CENTRE, _BOTTOM, _BASELINE, _FROM_PEN = 2, 6, 8, 24, 1  # bits of a text's alignment
_GLYPHS, _TWO_STEPS_EACH = 0x10, 0x2000  # bits of a text's options
_OWN_SCALES = (7, 8)  # the mapping modes in which the window and the viewport count


class _Command(IntEnum):
    WINDOW_SIZE, WINDOW_ORIGIN, VIEW_SIZE, VIEW_ORIGIN = 9, 10, 11, 12
    MAP_MODE, TEXT_ALIGN, MOVE_TO, SAVE, RESTORE = 17, 22, 27, 33, 34
    SET_TRANSFORM, MODIFY_TRANSFORM, SELECT, RECTANGLE, LINE_TO = 35, 36, 37, 43, 54
    FILL, FONT, TEXT_IN_BYTES, TEXT = 76, 82, 83, 84


@dataclass
class _Font:
    size: float = 13
    turn: int = 0
    is_symbol: bool = False


@dataclass
class _State:
    pairs: dict[int, tuple[int, int]] = field(default_factory=dict)
    """The last coordinates given for the window, the viewport and the pen, by command."""
    transform: tuple[float, float, float, float] = (1, 1, 0, 0)
    """The scales across and down, and then the shifts."""
    has_own_scales: bool = False
    align: int = 0
    font: _Font = field(default_factory=_Font)

    def box(self, left: float, top: float, right: float, bottom: float) -> Box:
        (left, right), (top, bottom) = (
            sorted(self._on_device(at, axis) for at in ends)
            for axis, ends in enumerate(((left, right), (top, bottom)))
        )
        return Box(left, top, right, bottom)

    def _on_device(self, at: float, axis: int) -> float:
        def given(command: _Command) -> int:
            return self.pairs.get(command, (0, 0))[axis]

        at = at * self.transform[axis] + self.transform[axis + 2] - given(_Command.WINDOW_ORIGIN)
        if self.has_own_scales and given(_Command.WINDOW_SIZE) and given(_Command.VIEW_SIZE):
            at *= given(_Command.VIEW_SIZE) / given(_Command.WINDOW_SIZE)
        return at + given(_Command.VIEW_ORIGIN)


def is_emf(content: bytes) -> bool:
    return content[40:44] == b" EMF"


def read(content: bytes, shown: Box = WHOLE) -> list[Part]:
    """Return a picture's contents. ``shown`` is what cropping left, in shares of its size."""
    picture = _Picture()
    for command, record in _records(content):
        picture.follow(command, record)
    seen = picture.letters if shown == WHOLE else _cropped(picture.letters, content, shown)
    if not seen:
        return []
    scale = _USUAL_SIZE / sorted(letter.size for _, letter in seen)[len(seen) // 2]
    letters = defaultdict(list)
    for turn, w in seen:
        letters[turn].append(Word(w.text, *(scale * n for n in (w.left, w.right, w.base, w.size))))
    rules = [rule for box in picture.boxes for rule in Box(*(scale * n for n in box)).rules()]
    return list(parts_in(items_of({t: once_each(own) for t, own in letters.items()}, rules, [])))


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at + 8 <= len(content):
        command, size = unpack_from("<II", content, at)
        if size < 8 or at + size > len(content):
            raise ValueError("the picture is cut short")
        yield command, content[at : at + size]
        at += size


def _cropped(letters: list[tuple[int, Word]], header: bytes, shown: Box) -> list[tuple[int, Word]]:
    """Keep the letters that are shown. The header has the frame in hundredths of a millimetre."""
    frame, (*dots, wide, high) = unpack_from("<4i", header, 24), unpack_from("<4i", header, 72)
    whole = Box(*(n * dots[at % 2] / (wide, high)[at % 2] / 100 for at, n in enumerate(frame)))
    sizes = (whole.width, whole.height)
    box = Box(*(whole[at % 2] + share * sizes[at % 2] for at, share in enumerate(shown)))
    return [(turn, letter) for turn, letter in letters if box.turned(turn).holds(letter)]


class _Picture:
    def __init__(self) -> None:
        self.letters: list[tuple[int, Word]] = []
        """Each with its quarter turns."""
        self.boxes: list[Box] = []
        self._state, self._saved, self._fonts = _State(), list[_State](), dict[int, _Font]()

    def follow(self, command: int, record: bytes) -> None:
        state = self._state
        match command:
            case _Command.TEXT | _Command.TEXT_IN_BYTES:
                self._write(record, "utf-16-le" if command == _Command.TEXT else "cp1252")
            case _Command.LINE_TO:
                end = unpack_from("<2i", record, 8)
                line = state.box(*state.pairs.get(_Command.MOVE_TO, (0, 0)), *end)
                self.boxes += [] if line.width and line.height else [line]
                state.pairs[_Command.MOVE_TO] = end
            case _Command.FILL:
                x, y, width, height = unpack_from("<4i", record, 24)
                self.boxes.append(state.box(x, y, x + width, y + height))
            case _Command.RECTANGLE:
                self.boxes.append(state.box(*unpack_from("<4i", record, 8)))
            case _Command.FONT:
                number, height, _, tenths_of_degrees = unpack_from("<I3i", record, 8)
                is_symbol = record[40:54] == "Symbol\0".encode("utf-16-le")
                turn = round(tenths_of_degrees / 900) % 4
                self._fonts[number] = _Font(abs(height) or _Font.size, turn, is_symbol)
            case _Command.SAVE:
                self._saved.append(copy.deepcopy(state))
            case _Command.RESTORE if self._saved:
                back = max(unpack_from("<i", record, 8)[0], -len(self._saved))
                self._state, self._saved = self._saved[back], self._saved[:back]
            case _:
                self._set(command, record)

    def _set(self, command: int, record: bytes) -> None:
        state, number = self._state, int.from_bytes(record[8:12], "little")
        if command == _Command.MOVE_TO or _Command.WINDOW_SIZE <= command <= _Command.VIEW_ORIGIN:
            state.pairs[command] = unpack_from("<2i", record, 8)
        elif command == _Command.MAP_MODE:
            state.has_own_scales = number in _OWN_SCALES
        elif command == _Command.TEXT_ALIGN:
            state.align = number
        elif command == _Command.SELECT:
            state.font = self._fonts.get(number, state.font)
        elif command in (_Command.SET_TRANSFORM, _Command.MODIFY_TRANSFORM):
            across, _, _, down, x, y = unpack_from("<6f", record, 8)
            new, old, none = (across, down, x, y), state.transform, _State.transform
            how = int.from_bytes(record[32:36], "little")
            # The modes reset the transform, or multiply it from the left or from the right.
            first, then = {1: (none, none), 2: (new, old), 3: (old, new)}.get(how, (new, none))
            shifts = first[2] * then[0] + then[2], first[3] * then[1] + then[3]
            state.transform = first[0] * then[0], first[1] * then[1], *shifts

    def _write(self, record: bytes, encoding: str) -> None:
        state, font = self._state, self._state.font
        x, y, count, start, options, *_, steps_at = unpack_from("<2i3I4iI", record, 36)
        if options & _GLYPHS or len(self.letters) + count > _MOST_LETTERS:
            raise ValueError("the text cannot be read")
        typed = record[start:].decode(encoding, "replace")[:count]
        each = 2 if options & _TWO_STEPS_EACH else 1
        steps = unpack_from(f"<{count * each}i", record, steps_at)[::each] if steps_at else ()
        ends = [0, *accumulate(steps if any(steps) else [_USUAL_WIDTH * font.size] * count)]
        if state.align & _FROM_PEN:
            x, y = state.pairs.get(_Command.MOVE_TO, (0, 0))
            state.pairs[_Command.MOVE_TO] = x + round(ends[-1]), y
        origin, unit = state.box(x, y, x, y).turned(font.turn), state.box(0, 0, 1, 1)
        shift = {_RIGHT: ends[-1], _CENTRE: ends[-1] / 2}.get(state.align & _CENTRE, 0)
        drop = {_BOTTOM: -_DESCENT, _BASELINE: 0}.get(state.align & _BASELINE, _ASCENT)
        size = font.size * unit.height
        typed = from_symbol_font(typed) if font.is_symbol else typed
        lefts = [origin.left + (end - shift) * unit.width for end in ends]
        base = origin.top + drop * size
        last = self.letters[-1][1] if self.letters else None
        gap = lefts[0] - last.right if last and count == 1 and last.base == base else 0
        if last and 0 < gap < _WIDEST_LETTER_GAP * size:
            lefts[0] = last.right  # a Mac places each letter by itself, and understates its width
        for letter, (left, right) in zip(typed, pairwise(lefts), strict=False):
            shown = letter if letter.isprintable() else " "
            self.letters.append((font.turn, Word(shown, left, right, base, size)))
