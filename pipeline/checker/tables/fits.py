"""Judge the slope of a line fitted to a student's own points: an exponent, a K or an f."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.calculation.fitting import straight_line
from pipeline.checker.judging.judge import Judge
from pipeline.checker.outcome import Finding
from pipeline.inputs.readings import Array, Readings, present
from pipeline.messages.problems import Place
from pipeline.messages.text import text
from pipeline.vocabulary import mentions

_LOSSES = ("head_loss_measured", "head_loss_minor", "head_loss_darcy")
_CLOSE = 0.01  # a spreadsheet's trend line through rounded points
_BY_EYE = 0.05  # a line drawn with a ruler


class _Slope(NamedTuple):
    name: str
    value: float
    row: int
    """The first of the runs that it was fitted to."""
    is_carried: bool


def groupings(readings: Readings) -> Iterator[Array]:
    """Yield the usual ways to group runs, the finest first."""
    yield readings.groups("pipe", "fitting", "hose", "diameter", "valve_angle")
    yield readings.groups("pipe", "fitting", "hose", "diameter")
    yield np.zeros(len(readings), np.intp)


def is_fit(header: str) -> bool:
    return mentions("fitted", header) or header.strip() == "n"


def fit_finding(
    header: str, value: float, rounding: float, place: Place, judge: Judge, readings: Readings
) -> Finding | None:
    """Judge a stated slope. Return None if it matches none and does not say what was fitted."""
    is_k = mentions("coefficient", header)
    kind = "fitted_k" if is_k else "fitted_exponent" if mentions("exponent", header) else ""
    slopes = [s for s in _slopes(judge, readings) if s.value and kind in ("", s.name)]
    if not slopes:
        return None

    def misfit(slope: _Slope) -> float:
        return max(abs(value - slope.value) - rounding, 0) / abs(slope.value)

    best = min(slopes, key=lambda slope: (max(misfit(slope), _CLOSE), slope.is_carried))
    finding = Finding(best.row + 1, best.name, place, value, best.value, "correct")
    if misfit(best) > (_BY_EYE if kind else _CLOSE):
        finding.verdict = "wrong"
        return finding if kind and header.strip() != "n" else None  # n may be a count
    finding.verdict = "carried" if best.is_carried else "correct"
    finding.choice = text("choices.by_eye") if misfit(best) > _CLOSE else None
    return finding


def _slopes(judge: Judge, readings: Readings) -> Iterator[_Slope]:
    laminar = judge.truth.value("regime")[0] == "laminar"
    turbulent = judge.truth.value("regime")[0] == "turbulent"
    for working in dict.fromkeys((judge.right_values, judge.all_values)):
        values = {
            name: working.value(name).mean(axis=0)
            for name in (*_LOSSES, "velocity", "velocity_head", "reynolds", "f_measured")
        }
        for groups in groupings(readings):
            for group in np.unique(groups):
                for among in (True, laminar, ~laminar, turbulent):
                    rows = np.flatnonzero((groups == group) & among)
                    for name, slope in _fitted({n: v[rows] for n, v in values.items()}):
                        yield _Slope(name, slope, int(rows[0]), working is not judge.right_values)


def _fitted(values: dict[str, Array]) -> Iterator[tuple[str, float]]:
    velocity, head = values["velocity"], values["velocity_head"]
    plots = [("fitted_exponent", np.log(values["reynolds"]), np.log(values["f_measured"]))]
    plots += [("fitted_slope", 1 / values["reynolds"], values["f_measured"])]
    for loss in (values[name] for name in _LOSSES):
        plots += [("fitted_exponent", np.log(velocity), np.log(loss)), ("fitted_k", head, loss)]
        plots += [("fitted_slope", velocity**power, loss) for power in (1, 2)]
    for name, x, y in plots:
        if line := straight_line(x, y):
            yield name, float(line.slope)
            known = present(x) & present(y)
            if name != "fitted_exponent":  # these may be drawn through the origin
                yield name, float(x[known] @ y[known] / (x[known] @ x[known]))
