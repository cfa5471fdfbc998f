"""Draw a figure quickly. Its legend goes above the axes, where it hides no data."""

import textwrap
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from pipeline.inputs.options import Options
from pipeline.inputs.readings import Array
from pipeline.reporting.document import SKETCH_WIDTH, Figure, Series, Sketch
from pipeline.reporting.formats.figures.drawing import Drawing, Picture, default_settings
from pipeline.reporting.formats.figures.lettering import SIZE, SMALL_SIZE, Lettering, Words
from pipeline.reporting.formats.figures.scales import scale_for
from pipeline.reporting.formats.figures.styles import (
    BAND,
    FAINT,
    GRID,
    MINOR_GRID,
    SKETCH_SIZE,
    bar_places,
    stroke_style,
    styles_of,
)

# All lengths are in points.
_PER_METRE = 72 / 0.0254
_LINE = 1.5 * SIZE
_EDGE, _TICK, _GAP = 4, 3, 4
_LEGEND_SAMPLE = 22  # the piece of line or bar before a series' name
_LETTER_WIDTH = 0.58 * SIZE  # of an average letter
_WIDEST_TAG = 80
# A tag outside the frame is worse than one over a mark, and that is worse than one over a line.
_OUTSIDE_SCORE, _COVERING_SCORE = 9, 3


def draw(figure: Figure, options: Options) -> Picture:
    with default_settings():
        return _drawing(figure, options).picture()


def draw_svg(figure: Figure, options: Options) -> bytes:
    with default_settings():
        return _drawing(figure, options).svg()


def draw_with_points(figure: Figure, options: Options) -> tuple[bytes, list[Array]]:
    """Give the SVG, and where each series' points lie in it.

    A point is given as shares of the width and the height, from the top left corner.
    """
    with default_settings():
        plot = _Plot(figure, options)
        drawing = plot.drawn()
        places = (plot.points_of(series).T for series in figure.series)
        shares = [np.column_stack([x / drawing.width, 1 - y / drawing.height]) for x, y in places]
        return drawing.svg(), shares


def _drawing(figure: Figure, options: Options) -> Drawing:
    if figure.sketch:
        return _draw_sketch(figure.sketch, figure.note, options)
    return _Plot(figure, options).drawn()


def _draw_sketch(sketch: Sketch, note: str, options: Options) -> Drawing:
    scale, letters = options.figure_width * _PER_METRE / SKETCH_WIDTH, Lettering(options.font)
    drawing = Drawing(round(SKETCH_WIDTH * scale, 2), round(sketch.height * scale, 2))
    for stroke in sketch.strokes:
        points = (scale * np.array(stroke.points)).round(2)
        drawing.polygon(points, **stroke_style(stroke, scale, grey=options.grey))
    for each in sketch.notes:
        words = letters.within(each.text, each.room * scale, SKETCH_SIZE * scale)
        drawing.write(words, each.x * scale, each.y * scale, each.align)
    words = letters.words(note, SMALL_SIZE * scale, italic=True)
    drawing.write(words, drawing.width - _EDGE, drawing.height - 9 * scale, 1, FAINT)
    return drawing


class _Plot:
    def __init__(self, figure: Figure, options: Options) -> None:
        self.figure, self.letters = figure, Lettering(options.font)
        self.x, self.y = (scale_for(figure, axis, options) for axis in "xy")
        width, height = (
            round(side * _PER_METRE, 2) for side in (options.figure_width, options.figure_height)
        )
        self.drawing = Drawing(width, height)
        self._tagged: list[Bbox] = []
        self._error_bars: list[Path] = []
        self.styles = styles_of(figure, grey=options.grey)
        left = 22 + _GAP + max((self.letters.words(n).width for n in self.y.labels), default=0)
        tags = [tag for series in figure.series if series.kind == "guide" for tag in series.tags]
        right = 16 + max((self.letters.words(tag, SMALL_SIZE).width for tag in tags), default=0)
        self.x_labels = self._x_labels(width - left - right)
        bottom = 24 + 0.8 * _LINE * max(map(len, self.x_labels), default=1)
        top = 8 + self._add_legend(left) + (0.7 * _LINE if figure.note else 0)
        self.frame = Bbox.from_extents(left, bottom, width - right, max(height - top, height / 2))

    def drawn(self) -> Drawing:
        self.add_axes()
        self.add_data()
        return self.drawing

    def across(self, values: Any) -> Array:
        return (self.frame.x0 + self.frame.width * self.x.fractions(values)).round(2)

    def up(self, values: Any) -> Array:
        return (self.frame.y0 + self.frame.height * self.y.fractions(values)).round(2)

    def _x_labels(self, room: float) -> list[list[Words]]:
        """Give the lines of each tick's label. Only a category's name is ever wrapped."""
        letters = max(int(room / len(self.x.ticks) / _LETTER_WIDTH), 3) if self.x.categories else 99
        wrapped = (textwrap.wrap(n, letters, max_lines=3, placeholder="…") for n in self.x.labels)
        return [[*map(self.letters.words, lines)] for lines in wrapped]

    def _add_legend(self, left: float) -> float:
        """Draw the legend in as many columns as fit, and give its height."""
        room, indent, gutter = self.drawing.width - left - _EDGE, _LEGEND_SAMPLE + 6, 12
        entries = [
            (self.letters.within(series.label, room - indent), series, style)
            for series, style in zip(self.figure.series, self.styles, strict=True)
            if series.label
        ]
        widths = np.array([indent + words.width + gutter for words, _, _ in entries])
        columns: list[Array] = []
        for count in range(len(entries), 0, -1):
            columns = np.array_split(np.arange(len(entries)), count)
            if sum(widths[column].max() for column in columns) <= room + gutter:
                break
        for column in columns:
            for row, index in enumerate(column):
                words, series, style = entries[index]
                middle = self.drawing.height - _EDGE - (row + 0.4) * _LINE
                if series.kind == "bars":
                    self.drawing.box(Bbox.from_bounds(left, middle - 3, _LEGEND_SAMPLE, 6), **style)
                else:
                    ends = left + _LEGEND_SAMPLE * np.array([0, 0.5, 1])
                    self.drawing.line(ends, [middle] * 3, **style | {"marker": ""})
                    self.drawing.line(ends[1:2], [middle], **style)
                self.drawing.write(words, left + indent, middle - 0.35 * SIZE)
            left += widths[column].max()
        return _LINE * max(map(len, columns), default=0)

    def add_axes(self) -> None:
        drawing, frame = self.drawing, self.frame
        xs, ys = self.across(self.x.ticks), self.up(self.y.ticks)
        rule: dict[str, Any] = {"color": "black", "linewidth": 0.6, "zorder": 2.4}
        for at_x, at_y, right, top, style in (
            (self.across(self.x.minor), self.up(self.y.minor), frame.x1, frame.y1, MINOR_GRID),
            (xs, ys, frame.x1, frame.y1, GRID),
            (xs, ys, frame.x0 + _TICK, frame.y0 + _TICK, rule),
        ):
            if len(at_x):
                heights = np.tile((frame.y0, top, np.nan), len(at_x))
                drawing.line(_segments(at_x, at_x), heights, **style)
            if len(at_y):
                widths = np.tile((frame.x0, right, np.nan), len(at_y))
                drawing.line(widths, _segments(at_y, at_y), **style)
        drawing.box(frame, fill=False, **rule)
        self._add_band()
        for x, lines in zip(xs, self.x_labels, strict=True):
            for row, words in enumerate(lines):
                drawing.write(words, x, frame.y0 - _GAP - 0.8 * (SIZE + row * _LINE), 0.5)
        for y, label in zip(ys, self.y.labels, strict=True):
            drawing.write(self.letters.words(label), frame.x0 - _GAP, y - 0.35 * SIZE, 1)
        x, y = frame.get_points().mean(axis=0)
        title = self.letters.title(self.figure.x, 2 * (drawing.width - x - _EDGE))
        drawing.write(title, x, _EDGE + 0.3 * SIZE, 0.5)
        title = self.letters.title(self.figure.y, 2 * (min(y, drawing.height - y) - _EDGE))
        drawing.write(title, _EDGE + 0.85 * SIZE, y, 0.5, upwards=True)
        if self.figure.note:
            note = self.letters.words(self.figure.note, SMALL_SIZE, italic=True)
            drawing.write(note, frame.x1, frame.y1 + _GAP, 1, FAINT)

    def _add_band(self) -> None:
        if band := self.figure.band:
            frame = self.frame
            left, right = self.across([band.start, band.stop]).clip(frame.x0, frame.x1)
            if right > left:
                self.drawing.box(Bbox.from_extents(left, frame.y0, right, frame.y1), **BAND)
            if right - left > SMALL_SIZE:
                words, middle = self.letters.words(band.label, SMALL_SIZE), (left + right) / 2
                self.drawing.write(words, middle + 2.5, frame.y0 + 6, 0, FAINT, upwards=True)

    def add_data(self) -> None:
        width, offsets = bar_places(self.figure)
        for series, style, offset in zip(self.figure.series, self.styles, offsets, strict=True):
            at = self.x.positions(series.x) + offset
            if series.kind == "bars":
                sides = (self.across(at - width / 2), self.across(at + width / 2))
                for left, right, top in zip(*sides, self.up(series.y), strict=True):
                    bar = Bbox.from_extents(left, float(self.up(0)), right, top)
                    self.drawing.box(bar, self.frame, **style)
            else:
                self.drawing.line(self.across(at), self.up(series.y), self.frame, **style)
            self._add_error_bars(at, series, style.get("color", "black"))
        for series, offset in zip(self.figure.series, offsets, strict=True):
            self._add_tags(self.x.positions(series.x) + offset, series)

    def _add_error_bars(self, at: Array, series: Series, colour: str) -> None:
        style: dict[str, Any] = {"linewidth": 0.5, "markersize": 3, "markeredgewidth": 0.5}
        for error, along_x, cap in ((series.x_error, 1, "|"), (series.y_error, 0, "_")):
            if error is not None:
                dx, dy = np.outer((along_x, 1 - along_x), np.where(error > 0, error, np.nan))
                xs = self.across(_segments(at - dx, at + dx))
                ys = self.up(_segments(series.y - dy, series.y + dy))
                self.drawing.line(xs, ys, self.frame, color=colour, marker=cap, zorder=2.2, **style)
                self._error_bars.append(Path(np.column_stack([xs, ys])))

    def _add_tags(self, at: Array, series: Series) -> None:
        for x, y, tag in zip(self.across(at), self.up(series.y), series.tags, strict=False):
            if tag and self.frame.padded(0.5).contains(x, y):
                words, is_guide = (
                    self.letters.within(tag, _WIDEST_TAG, SMALL_SIZE),
                    series.kind == "guide",
                )
                left, base = (x + 3, y - 2.5) if is_guide else self._clear_place(x, y, words.width)
                left = min(left, self.drawing.width - _EDGE - words.width)
                self.drawing.write(words, left, base, colour=FAINT if is_guide else "black")

    def _clear_place(self, x: float, y: float, width: float) -> tuple[float, float]:
        """Choose the place beside a point where its tag covers the least."""
        corners = [(left, y + dy) for dy in (4, -10) for left in (x + 4, x - 4 - width)]
        tried = []
        for place in (*corners, *((x - width / 2, y + dy) for dy in (6, -12))):
            box = Bbox.from_bounds(place[0] - 1.5, place[1] - 1.5, width + 3, 0.8 * SMALL_SIZE + 3)
            tried.append((score := self._clash_score(box), place, box))
            if not score:
                break
        _, place, box = min(tried, key=lambda each: each[0])
        self._tagged.append(box)
        return place

    def _clash_score(self, box: Bbox) -> int:
        is_outside = self.frame.count_contains(box.get_points()) < 2
        covered = box.padded(1.5).count_contains(self._marks) + sum(map(box.overlaps, self._tagged))
        lines = (*self._lines, *self._error_bars)
        crossed = sum(line.intersects_bbox(box, filled=False) for line in lines)
        return int(_OUTSIDE_SCORE * is_outside + _COVERING_SCORE * covered + crossed)

    def points_of(self, series: Series) -> Array:
        return np.column_stack([self.across(self.x.positions(series.x)), self.up(series.y)])

    @cached_property
    def _lines(self) -> list[Path]:
        return [Path(self.points_of(s)) for s in self.figure.series if s.kind in ("line", "joined")]

    @cached_property
    def _marks(self) -> Array:
        marked = (s for s in self.figure.series if s.kind in ("marks", "hollow", "joined"))
        return np.concatenate([np.empty((0, 2)), *map(self.points_of, marked)])


def _segments(starts: Array, ends: Array) -> Array:
    """Join the starts and ends of many segments into one line, with NaN for the breaks."""
    return np.column_stack([starts, ends, np.full(len(starts), np.nan)]).ravel()
