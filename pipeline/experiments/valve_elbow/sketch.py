"""The line from above: a valve, and then a turn for each elbow, with its gauges."""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared.naming import Named
from pipeline.inputs.readings import Array
from pipeline.messages.text import joined, texts_of
from pipeline.reporting.document import Sketch
from pipeline.reporting.document.canvas import Canvas
from pipeline.reporting.document.composer import Composer

_t = texts_of("valve-elbow")


_MOST_ELBOWS = 9
_START, _END, _DROP = 20, 380, 64


def draw(pipes: Sequence[Named], runs: Runs, page: Composer) -> Sketch:
    canvas, count = Canvas(page), int(min(runs["elbows"].max(), _MOST_ELBOWS))
    # The line goes right, down, right, up, and so on.
    uprights = np.linspace(110, _END, (count + 1) // 2 + 2)[1:-1] - 20
    path = [(_START, 0.0)]
    for turn in range(count + 1):
        x, y = path[-1]
        if turn % 2:
            path.append((x, -_DROP - y))
        else:
            path.append((uprights[turn // 2] if turn < count else _END - 20, y))
    canvas.pipe(7, *path)
    canvas.arrow((2, 0), (_START - 3, 0))
    heading = np.sign(np.subtract(path[-1], path[-2]))
    canvas.arrow(tuple(path[-1] + 3 * heading), tuple(path[-1] + 18 * heading))
    canvas.valve(62, 0)
    canvas.write(_t("valve"), 62, 17)
    canvas.write(canvas.size("valve_angle", runs["valve_angle"], "θ"), 62, -20)
    canvas.write(_t("plan"), _START, 40, align=0)
    for elbow in range(1, count + 1):
        _add_gauges(canvas, elbow, np.array(path[elbow - 1 : elbow + 2]), runs)
    for row, (name, pipe) in enumerate(pipes):
        sizes = (canvas.size(size, pipe[size]) for size in ("diameter", "length", "roughness"))
        elbows = _t("elbows", count=int(pipe["elbows"].max()))
        canvas.write(
            joined([name, joined([*sizes, elbows], "; ")], ": "),
            _START,
            -_DROP - 46 - 11 * row,
            align=0,
        )
    return canvas.sketch()


def _add_gauges(canvas: Canvas, elbow: int, turn: Array, runs: Runs) -> None:
    """Draw a gauge before and after an elbow, on the outside of its turn."""
    before, corner, after = turn
    into, out = np.sign(corner - before), np.sign(after - corner)
    for gauge, tap, away in (
        (2 * elbow - 1, corner - 15 * into, -out),
        (2 * elbow, corner + 15 * out, into),
    ):
        if runs.has(f"pressure_{gauge}"):
            canvas.gauge(tuple(tap + 4 * away), tuple(tap + 18 * away), f"P{gauge}")
