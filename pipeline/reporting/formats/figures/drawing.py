"""Lines, boxes and words, placed in points and saved as PNG and SVG.

They go straight to matplotlib's renderers: its axes, ticks and legends would take several times
as long to lay out as the drawing takes.
"""

import io
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Polygon, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox
from numpy.typing import ArrayLike
from PIL import Image

from pipeline.messages.text import printable
from pipeline.reporting.formats.figures.lettering import Words

DPI = 300
# matplotlib's own defaults, so that a user's matplotlibrc cannot change the bytes.
_SETTINGS: Any = {
    name: value
    for name, value in mpl.rcParamsDefault.items()
    if name.startswith(("lines.", "markers.", "patch.", "path.", "hatch.", "agg.", "svg."))
} | {"hatch.linewidth": 0.5, "svg.hashsalt": "headloss"}
_MATPLOTLIB_LOCK = threading.RLock()
_NO_METADATA = dict.fromkeys(("Date", "Creator", "Format", "Type"))
# On a computer without matplotlib's fonts, an SVG uses these, which have nearly the same widths.
_FALLBACK_FONTS = {"DejaVu Sans": ("Verdana",), "STIXGeneral": ("Times New Roman",)}


@dataclass(frozen=True)
class Picture:
    png: bytes
    svg: bytes


@contextmanager
def default_settings() -> Iterator[None]:
    """Make and save a drawing within this. It locks, since threads share matplotlib's state."""
    with _MATPLOTLIB_LOCK, mpl.rc_context(_SETTINGS):
        yield


class Drawing:
    """A canvas. Later shapes cover earlier ones of the same ``zorder``, and text covers all."""

    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self._to_device = Affine2D()
        self._shapes: list[Artist] = []
        self._outlines: dict[str, list[tuple[Path, Affine2D]]] = {}
        self._texts: list[str] = []
        self.box(Bbox.from_bounds(0, 0, width, height), color="white", linewidth=0, zorder=0)

    def line(self, x: ArrayLike, y: ArrayLike, within: Bbox | None = None, **style: Any) -> None:
        self._add(Line2D(x, y, **style), within)

    def box(self, box: Bbox, within: Bbox | None = None, **style: Any) -> None:
        self._add(Rectangle((box.x0, box.y0), box.width, box.height, **style), within)

    def polygon(self, points: ArrayLike, **style: Any) -> None:
        self._add(Polygon(points, **style), None)

    def write(
        self,
        words: Words,
        x: float,
        y: float,
        align: float = 0,
        colour: str = "black",
        *,
        upwards: bool = False,
    ) -> None:
        """Write at a point. ``align`` is 0 to begin there, 0.5 to centre and 1 to end there."""
        place = Affine2D().translate(-align * words.width, 0).rotate_deg(90 * upwards)
        self._outlines.setdefault(colour, []).append((words.outline, place.translate(x, y)))
        self._texts.append(_svg_text(words, x, self.height - y, align, colour, upwards))

    def svg(self) -> bytes:
        svg = io.StringIO()
        vectors = RendererSVG(self.width, self.height, svg, metadata=_NO_METADATA)
        self._draw_on(vectors, 72)
        vectors.finalize()
        # The SVG has its words as text, which can be retyped. The PNG has their outlines.
        typed = svg.getvalue().replace("</svg>", "\n".join([*self._texts, "</svg>"]))
        return typed.encode(errors="replace")

    def picture(self) -> Picture:
        svg = self.svg()
        for colour, outlines in self._outlines.items():
            placed = (Path(at.transform(own.vertices).round(2), own.codes) for own, at in outlines)
            letters = Path.make_compound_path(*placed)
            self._add(PathPatch(letters, facecolor=colour, linewidth=0, snap=False, zorder=9), None)
        pixels = RendererAgg(round(self.width * DPI / 72), round(self.height * DPI / 72), DPI)
        self._draw_on(pixels, DPI)
        return Picture(_png(pixels), svg)

    def _add(self, shape: Artist, within: Bbox | None) -> None:
        shape.set_transform(self._to_device)
        shape.set_clip_box(within and TransformedBbox(within, self._to_device))
        self._shapes.append(shape)

    def _draw_on(self, renderer: Any, dpi: int) -> None:
        self._to_device.clear().scale(dpi / 72)
        for shape in sorted(self._shapes, key=Artist.get_zorder):
            shape.draw(renderer)


def _svg_text(words: Words, x: float, y: float, align: float, colour: str, upwards: bool) -> str:
    if not words.text:
        return ""
    first, rise, spans = words.spans[0], 0.0, []
    for span in words.spans:
        look = ' font-style="italic"' * span.italic
        look += f' font-size="{span.size:.3g}"' * (span.size != first.size)
        look += f' dy="{rise - span.rise:.3g}"' * (span.rise != rise)
        letters = escape(printable(f"|{span.text}|")[1:-1], quote=False)  # with its outer spaces
        spans.append(f"<tspan{look}>{letters}</tspan>" if look else letters)
        rise = span.rise
    names = dict.fromkeys(name for span in words.spans for name in span.families)
    listed = (f"'{each}'" for name in names for each in (name, *_FALLBACK_FONTS.get(name, ())))
    anchor = ("start", "middle", "end")[round(2 * align)]
    turn = f' transform="rotate(-90 {x:.2f} {y:.2f})"' * upwards
    return (
        f' <text x="{x:.2f}" y="{y:.2f}"{turn} text-anchor="{anchor}" fill="{colour}" '
        f'font-family="{escape(", ".join(listed), quote=False)}, sans-serif" '
        f'font-size="{first.size:.3g}" xml:space="preserve">{"".join(spans)}</text>'
    )


def _png(pixels: RendererAgg) -> bytes:
    file, image = io.BytesIO(), Image.fromarray(np.asarray(pixels.buffer_rgba())).convert("RGB")
    # A figure is mostly blank, so run lengths pack it more quickly than the usual search does.
    image.save(file, "png", dpi=(DPI, DPI), compress_level=1, compress_type=zlib.Z_RLE)
    return file.getvalue()
