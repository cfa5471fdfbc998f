"""The bench: its pipes one below another, with their bores and their taps' distances to scale."""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared.naming import Named
from pipeline.inputs.readings import Array, present, tap_row
from pipeline.messages.text import texts_of
from pipeline.reporting.document import Sketch
from pipeline.reporting.document.canvas import Canvas
from pipeline.reporting.document.composer import Composer

_t = texts_of("friction")


_LEFT, _LONGEST = 120, 170


def draw(shown: Sequence[Named], runs: Runs, page: Composer) -> Sketch:
    canvas = Canvas(page)
    widest = max(pipe.first("diameter") for _, pipe in shown)
    longest = max(pipe["length"].max() for _, pipe in shown)
    is_one_length = not np.ptp(runs["length"])
    pitch, end = 24 if is_one_length else 40, _LEFT + _LONGEST + 18
    for row, (name, pipe) in enumerate(shown):
        y, bore = -pitch * row, max(12 * pipe.first("diameter") / widest, 1.5)
        taps = _LEFT + _LONGEST * pipe["length"].max() / longest * _tap_places(pipe)
        for place, x in enumerate(taps if row == 0 else ()):
            canvas.piezometer(x, y, 34 - 18 * (x - _LEFT) / _LONGEST, 40, str(place + 1))
        canvas.pipe(bore, (_LEFT - 18, y), (end, y))
        for x in taps:
            canvas.circle(x, y + bore / 2 + 0.8, 1.2, "black")
        canvas.arrow((_LEFT - 36, y), (_LEFT - 21, y))
        canvas.write(name, _LEFT - 40, y - 2.5, align=1)
        canvas.write(canvas.size("diameter", pipe["diameter"]), end + 6, y + 1.5, align=0)
        canvas.write(canvas.size("roughness", pipe["roughness"]), end + 6, y - 7.5, align=0)
        if not is_one_length or row == len(shown) - 1:
            canvas.dimension(taps[0], taps[-1], y - 14, canvas.size("length", pipe["length"]))
    canvas.write(_t("taps"), _LEFT + _LONGEST / 2, 56)
    return canvas.sketch()


def _tap_places(pipe: Runs) -> Array:
    """Return the taps' positions, from 0 at the first to 1 at the last."""
    taps = tap_row("head", pipe.readings.inputs) or tap_row("pressure", pipe.readings.inputs)
    places = np.sort([pipe.first(f"tap_position_{tap}") for tap in taps])
    places = places[present(places)]
    return (
        (places - places[0]) / np.ptp(places) if len(places) and np.ptp(places) else np.arange(2.0)
    )
