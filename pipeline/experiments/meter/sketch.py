"""Each meter in its pipe, with its bores to scale."""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared.naming import Named
from pipeline.messages.text import joined
from pipeline.reporting.document import Sketch
from pipeline.reporting.document.canvas import Canvas
from pipeline.reporting.document.composer import Composer

_MOST_SHOWN = 3
_HALF, _APART = 16, 125
_WALLS = {
    "orifice": ((186, 1), (186, 0), (190, 0), (190, 1)),
    "nozzle": ((170, 1), (174, 0.4), (184, 0), (204, 0), (204, 1)),
}
_NOTCHED_PLATE = ((140, -20), (260, -20), (260, 30), (230, 30), (200, -4), (170, 30), (140, 30))
_VENTURI = ((150, 1), (184, 0), (204, 0), (280, 1))
"""Each corner's place along the pipe, and its radius from the throat's (0) to the pipe's (1)."""


def draw(meters: Sequence[Named], page: Composer) -> Sketch:
    canvas = Canvas(page)
    for row, (name, meter) in enumerate(meters[:_MOST_SHOWN]):
        y = -_APART * row
        canvas.arrow((48, y), (72, y))
        if meter.has("throat_diameter"):
            _add_throat(canvas, meter, y)
        elif meter.has("weir_head"):
            canvas.shape(*((x, y + up) for x, up in _NOTCHED_PLATE), fill="white")
            canvas.shape((182, y + 16), (218, y + 16), (200, y - 4))
            canvas.write("H", 226, y + 6)
        else:
            canvas.pipe(_HALF, (80, y), (330, y))
            canvas.gauge((200, y + _HALF / 2), (200, y + 30), "Q")
        sizes = [canvas.size(n, meter[n]) for n in ("diameter", "throat_diameter")]
        sizes.append(canvas.size("notch_angle", meter["notch_angle"], "θ"))
        canvas.write(joined([name, *sizes], "; "), 200, y - _HALF - 18)
    return canvas.sketch()


def _add_throat(canvas: Canvas, meter: Runs, y: float) -> None:
    ratio = meter.first("throat_diameter") / meter.first("diameter")
    wall = ((80, 1), *_WALLS.get(meter.first("meter_kind"), _VENTURI), (330, 1))
    xs, halves = np.array([(x, _HALF * (ratio + (1 - ratio) * out)) for x, out in wall]).T
    canvas.duct(xs, halves, y)
    taps = ((125, 46), (197, 14), (305, 36))[: 3 if meter.has("permanent_loss") else 2]
    for number, (x, level) in enumerate(taps, 1):
        foot = float(np.interp(x, xs, halves))
        canvas.piezometer(x, y + foot, _HALF + level - foot, _HALF + 54 - foot, str(number))
