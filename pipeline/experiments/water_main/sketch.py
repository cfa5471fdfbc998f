"""The main in long section, with each point's elevation and each reach's length and bore."""

from itertools import pairwise

from pipeline.calculation.runs import Runs
from pipeline.messages.text import joined
from pipeline.reporting.document import Sketch
from pipeline.reporting.document.canvas import Canvas, stretched
from pipeline.reporting.document.composer import Composer

_LEFT, _RIGHT, _RISE = 40, 360, 60
_ROOM = 44  # the width that a label needs


def draw(runs: Runs, page: Composer) -> Sketch:
    canvas, runs = Canvas(page), runs.thinned(200)
    xs, ys = stretched(runs["chainage"], _LEFT, _RIGHT), stretched(runs["elevation"], 0, _RISE)
    canvas.pipe(4, *zip(xs, ys, strict=True))
    canvas.arrow((_LEFT - 26, ys[0]), (_LEFT - 6, ys[0]))
    named = [0]
    for at in range(1, len(runs)):
        if at == len(runs) - 1 or min(xs[at] - xs[named[-1]], xs[-1] - xs[at]) >= _ROOM:
            named.append(at)
    for at in named:
        canvas.line((xs[at], -18), (xs[at], _RISE + 14), dashed=True)
        canvas.circle(xs[at], ys[at], 3.2)
        canvas.write(runs["point"][at], xs[at], _RISE + 28, room=_ROOM + 8)
        canvas.write(page.amount("elevation", runs["elevation"][at], 5), xs[at], _RISE + 18)
    for start, stop in pairwise(named):
        length = page.amount("length", runs["chainage"][stop] - runs["chainage"][start], 5)
        bore = joined(["Ø", page.range("diameter", runs["diameter"][start:stop], 4)], " ")
        canvas.dimension(xs[start], xs[stop], -18, length)
        canvas.write(bore, (xs[start] + xs[stop]) / 2, -38, room=xs[stop] - xs[start] + 6)
    return canvas.sketch()
