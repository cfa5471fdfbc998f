"""Draws the sketch of a rig from pipes, instruments, dimensions and labels."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, present
from pipeline.messages.text import Wording, joined
from pipeline.reporting.document import SKETCH_WIDTH, Note, Sketch, Stroke
from pipeline.reporting.document.display import Display

Point = tuple[float, float]
_FLUID, _FAINT = "#cfe5f5", "#555555"


def stretched(values: Array, low: float, high: float) -> Array:
    """Scale values so that the least lies at ``low`` and the greatest at ``high``."""
    return low + (high - low) * (values - values.min()) / (np.ptp(values) or 1)


class Canvas:
    """A drawing in progress. x runs from 0 to ``SKETCH_WIDTH``, and y upwards from any level."""

    def __init__(self, page: Display) -> None:
        self.page = page
        self._strokes: list[Stroke] = []
        self._notes: list[Note] = []

    def sketch(self) -> Sketch:
        """Return all that was drawn, moved up or down so that it has an even margin."""
        heights = [y for stroke in self._strokes for _, y in stroke.points]
        heights += [note.y + rise for note in self._notes for rise in (0, 6)]
        low = min(heights) - 12
        strokes = (
            replace(s, points=tuple((round(x, 2), round(y - low, 2)) for x, y in s.points))
            for s in self._strokes
        )
        notes = (replace(note, y=note.y - low) for note in self._notes)
        return Sketch(round(max(heights) + 14 - low), tuple(strokes), tuple(notes))

    def write(
        self, words: Wording, x: float, y: float, align: float = 0.5, room: float = SKETCH_WIDTH
    ) -> None:
        before, after = x - 2, SKETCH_WIDTH - 2 - x
        edge = after if align == 0 else before if align == 1 else 2 * min(before, after)
        if words:
            self._notes.append(Note(self.page.translate(words), x, y, align, min(room, edge)))

    def size(self, name: str, values: Array, symbol: str = "") -> Wording:
        """Return a label such as "D = 17.2 mm", or "" where the sheet gives no value."""
        if not present(values).any():
            return ""
        return joined([symbol or quantity(name).symbol, self.page.range(name, values, 4)], " = ")

    def line(self, *points: Point, dashed: bool = False) -> None:
        self._strokes.append(Stroke(points, dashed=dashed))

    def shape(self, *points: Point, fill: str = _FLUID) -> None:
        self._strokes.append(Stroke((*points, points[0]), 0.8, fill=fill))

    def duct(
        self, xs: Iterable[float], radii: Iterable[float], y: float = 0, fill: str = _FLUID
    ) -> None:
        """Draw a level duct whose radius changes along it, with its axis at this height."""
        wall = list(zip(xs, radii, strict=True))
        self.shape(*((x, y + r) for x, r in wall), *((x, y - r) for x, r in wall[::-1]), fill=fill)

    def pipe(self, bore: float, *points: Point) -> None:
        self._strokes += [Stroke(points, bore + 1.6), Stroke(points, bore, _FLUID)]

    def arrow(self, start: Point, tip: Point) -> None:
        back = np.subtract(start, tip) / np.hypot(*np.subtract(start, tip))
        side = np.array([-back[1], back[0]])
        barbs = (tuple(tip + 4.5 * back + turn * side) for turn in (1.5, -1.5))
        self._strokes += [Stroke((start, tip), 0.5), Stroke((tip, *barbs, tip), 0.2, fill="black")]

    def dimension(self, left: float, right: float, y: float, words: Wording) -> None:
        """Draw a level dimension line, with its words below it."""
        middle = (left + right) / 2
        for end in (left, right):
            self.arrow((middle, y), (end, y))
            self._strokes.append(Stroke(((end, y - 3), (end, y + 3)), 0.5, _FAINT))
        self.write(words, middle, y - 10)

    def circle(self, x: float, y: float, radius: float, fill: str = "white") -> None:
        turn = np.linspace(0, 2 * np.pi, 24, endpoint=False)
        self.shape(
            *zip(x + radius * np.cos(turn), y + radius * np.sin(turn), strict=True), fill=fill
        )

    def gauge(self, tap: Point, dial: Point, label: str) -> None:
        self.line(tap, dial)
        self.circle(*dial, 7.5)
        self.write(label, dial[0], dial[1] - 2.6)

    def piezometer(self, x: float, y: float, level: float, top: float, label: str = "") -> None:
        self.shape((x - 1.5, y), (x + 1.5, y), (x + 1.5, y + level), (x - 1.5, y + level))
        for side in (x - 1.5, x + 1.5):
            self.line((side, y), (side, y + top))
        self.write(label, x, y + top + 3)

    def valve(self, x: float, y: float, size: float = 8) -> None:
        corners = ((-1, -1), (1, 1), (1, -1), (-1, 1))
        self.shape(*((x + size * a, y + size * b) for a, b in corners), fill="white")
        self.line((x, y), (x, y + size + 4))
        self.line((x - 5, y + size + 4), (x + 5, y + size + 4))
