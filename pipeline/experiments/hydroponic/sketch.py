"""The distributor, with a hose from each outlet into its planting pipe."""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.glossary import quantity
from pipeline.messages.text import joined, texts_of
from pipeline.reporting.document import Sketch
from pipeline.reporting.document.canvas import Canvas
from pipeline.reporting.document.composer import Composer

_t = texts_of("hydroponic")


_FIRST, _LAST, _BELOW = 50, 290, -52


def draw(hoses: Sequence[str], runs: Runs, page: Composer) -> Sketch:
    canvas = Canvas(page)
    edges = np.linspace(_FIRST - 30, _LAST, len(hoses) + 1)
    pitch, places = edges[1] - edges[0], (edges[1:] + edges[:-1]) / 2 + 8
    for hose, x in zip(hoses, places, strict=True):
        if runs.has("channel_diameter"):
            canvas.circle(x, _BELOW - 6, min(11, 0.45 * pitch))
        canvas.pipe(1.5, (x, 0), (x, _BELOW))
        canvas.write(hose, x, _BELOW - 28, room=pitch - 2)
    canvas.pipe(8, (20, 0), (places[-1] + 8, 0))
    canvas.arrow((2, 0), (17, 0))
    if len(hoses) > 1 and runs.has("outlet_spacing"):
        canvas.dimension(places[0], places[1], 12, "")
        canvas.write(page.range_of(runs, "outlet_spacing"), places[:2].mean(), 17)
    lines = {
        6: _t("distributor_part"),
        -4: canvas.size("distributor_diameter", runs["distributor_diameter"], "D"),
        -20: joined([quantity("hose").label, canvas.size("diameter", runs["diameter"])]),
        -30: canvas.size("length", runs["length"]),
        -52: _t("channel_part") if runs.has("channel_diameter") else "",
        -62: canvas.size("channel_diameter", runs["channel_diameter"], "D"),
        -72: canvas.size("channel_slope", runs["channel_slope"], "S₀"),
    }
    for y, words in lines.items():
        canvas.write(words, _LAST + 12, y, align=0)
    return canvas.sketch()
