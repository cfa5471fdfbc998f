"""Each fitting between its taps, with its bores to scale."""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.fittings.calculation import BENDS, has_openings
from pipeline.experiments.shared.naming import Named
from pipeline.messages.text import joined
from pipeline.reporting.document import Sketch
from pipeline.reporting.document.canvas import Canvas
from pipeline.reporting.document.composer import Composer, batches

_ACROSS = 4
_WIDTH, _HEIGHT = 100, 112


def draw(shown: Sequence[Named], page: Composer) -> Sketch:
    canvas = Canvas(page)
    scale = 16 / max(
        max(each.first("diameter"), each.first("outlet_diameter")) for _, each in shown
    )
    for row, batch in enumerate(batches(shown, _ACROSS)):
        for place, (name, fitting) in enumerate(batch):
            x, y = 200 + _WIDTH * (place - (len(batch) - 1) / 2), -_HEIGHT * row
            inlet, outlet = (fitting.first(bore) for bore in ("diameter", "outlet_diameter"))
            _add_fitting(canvas, fitting, x, y, inlet * scale, outlet * scale)
            bores = dict.fromkeys(page.amount("diameter", bore, 4) for bore in (inlet, outlet))
            canvas.write(name, x, y - 44, room=_WIDTH - 4)
            canvas.write(joined(bores, " → "), x, y - 54, room=_WIDTH - 4)
            canvas.write(canvas.size("length", fitting["length"]), x, y - 64, room=_WIDTH - 4)
    return canvas.sketch()


def _add_fitting(
    canvas: Canvas, fitting: Runs, x: float, y: float, inlet: float, outlet: float
) -> None:
    kind = fitting.first("fitting_kind")
    canvas.arrow((x - 47, y), (x - 37, y))
    canvas.piezometer(x - 24, y, 20, 28, "1")
    if kind not in (*BENDS, "curved", "mitre") or inlet != outlet:
        canvas.piezometer(x + 24, y, 20, 28, "2")
        taper = 8 if fitting.has("cone_angle") else 0
        xs = (x - 35, x - taper, x + taper, x + 35)
        canvas.duct(xs, (inlet / 2, inlet / 2, outlet / 2, outlet / 2), y)
        if "valve" in kind or has_openings(fitting):
            canvas.valve(x, y, inlet / 2 + 2)
        elif kind != "straight" and inlet == outlet:
            canvas.duct((x - 7, x + 7), [inlet / 2 + 3] * 2, y, fill="white")
        return
    usual = {"bend_45": 45, "return_bend": 180}.get(kind, 90)
    angle = np.radians(np.nan_to_num(fitting.first("bend_angle"), nan=usual))
    radius, turn = 0 if kind == "mitre" else 12, np.linspace(0, angle, 10)
    arc = [
        (x - 6 + radius * np.sin(a), y - radius * (1 - np.cos(a)))
        for a in turn[: 10 if radius else 1]
    ]
    heading = np.array([np.cos(angle), -np.sin(angle)])
    end = arc[-1] + (30 - radius) * heading
    tap = end - 5 * heading
    canvas.line(tuple(tap), (x + 28, tap[1]))
    canvas.piezometer(x + 28, tap[1], y + 16 - tap[1], y + 28 - tap[1], "2")
    canvas.pipe(inlet, (x - 35, y), *arc, tuple(end))
