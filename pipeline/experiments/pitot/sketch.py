"""The duct, with its bores to scale and a line for each traverse."""

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.pitot.calculation import TRAVERSE, before_and_after
from pipeline.messages.text import joined, texts_of
from pipeline.reporting.document import Sketch
from pipeline.reporting.document.canvas import Canvas, Point
from pipeline.reporting.document.composer import MOST_SERIES, Composer

_t = texts_of("pitot")


_VALVE, _END = 262, 380


def draw(runs: Runs, page: Composer) -> Sketch:
    canvas, (before, after) = Canvas(page), before_and_after(runs)
    inlet = canvas.size("diameter", runs["diameter"])
    if not len(after):
        canvas.pipe(40, (70, 0), (330, 0))
        canvas.arrow((40, 0), (64, 0))
        _add_traverse(canvas, runs, (200, 0), (0, 20))
        canvas.write(_t("traverse"), 200, 30)
        canvas.write(inlet, 200, -36)
        return canvas.sketch()
    wide = 44.0
    narrow = wide * runs.first("diameter") / after.first("outlet_diameter")
    turn = np.linspace(0, np.pi / 2, 12)
    canvas.pipe(
        narrow,
        (110, -112),
        *zip(145 - 35 * np.cos(turn), -35 + 35 * np.sin(turn), strict=True),
        (200, 0),
    )
    canvas.duct((200, _END), [wide / 2] * 2)
    canvas.arrow((110, -132), (110, -116))
    canvas.arrow((_END + 3, 0), (_END + 17, 0))
    if len(before):
        _add_traverse(canvas, before, (110, -62), (narrow / 2, 0))
        canvas.write(_t("traverse"), 102 - narrow / 2, -65, align=1)
    for row, words in enumerate((inlet, canvas.size("length", after["length"]))):
        canvas.write(words, 118 + narrow / 2, -88 - 10 * row, align=0)
    bend = (
        _t("elbow"),
        canvas.size("bend_angle", after["bend_angle"]),
        canvas.size("bend_radius", after["bend_radius"]),
    )
    for row, words in enumerate(bend):
        canvas.write(words, 106 - narrow / 2, 14 - 10 * row, align=1)
    canvas.write(_t("expansion"), 196, wide / 2 + 6)
    canvas.write(
        canvas.size("outlet_diameter", after["outlet_diameter"], "D₂"), 200, -wide / 2 - 12
    )
    canvas.valve(_VALVE, 0, 9)
    canvas.write(
        joined([_t("valve"), canvas.size("valve_gap", after["valve_gap"])]),
        _VALVE + 20,
        wide / 2 + 18,
    )
    canvas.line((_VALVE, 13), (_VALVE, wide / 2 + 14))
    places = after.one_per("probe_distance").thinned(MOST_SERIES)
    reach = np.nan_to_num(
        places["probe_distance"] / max(places["probe_distance"].max(), 1e-9), nan=1
    )
    for x in _VALVE + 100 * reach:
        _add_traverse(canvas, after, (x, 0), (0, wide / 2))
    if after.has("probe_distance"):
        canvas.dimension(
            _VALVE,
            _VALVE + 100,
            -wide / 2 - 10,
            canvas.size("probe_distance", after["probe_distance"]),
        )
    return canvas.sketch()


def _add_traverse(canvas: Canvas, runs: Runs, middle: Point, radius: Point) -> None:
    """Draw a line from wall to wall, with a dot for each position of the probe."""
    traverse, centre, reach = (
        next(runs.by(*TRAVERSE)).thinned(15),
        np.array(middle),
        np.array(radius),
    )
    canvas.line(tuple(centre - 1.2 * reach), tuple(centre + 1.2 * reach), dashed=True)
    evenly = np.linspace(-1, 1, len(traverse) + 2)[1:-1]
    for place in (
        2 * traverse["radius"] / traverse["duct_diameter"] if runs.has("radius") else evenly
    ):
        x, y = centre + place * reach
        canvas.circle(x, y, 1.1, "black")
