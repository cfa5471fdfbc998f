"""The part of the discussion that gives each pipe one roughness, or says why it has none."""

from collections.abc import Sequence

import numpy as np

from pipeline.calculation.expression import Symbol
from pipeline.calculation.steps import Call
from pipeline.experiments.friction.wall_fits import Wall, roughness_verdict, tabled_roughness
from pipeline.experiments.shared import method
from pipeline.experiments.shared.diagnosis.roughness import FULLY_ROUGH
from pipeline.messages.text import Text, Wording, rounded, texts_of
from pipeline.physics import friction
from pipeline.reporting.document import Series
from pipeline.reporting.document.citing import cite
from pipeline.reporting.document.composer import (
    MOST_POINTS,
    MOST_SERIES,
    Composer,
    Row,
    level_guide,
)

_t = texts_of("friction")

_Walls = Sequence[tuple[Wording, Wall]]
_WITH_ROUGHNESS = ("rough", "supposed")
_FEWEST_FOR_RESIDUALS = 4  # runs. Fewer could show no trend.
_FULLY_ROUGH_RUNS = ("count", _t("fully_rough_runs"))
_SECOND_ROUGHNESS = (_FULLY_ROUGH_RUNS, "fully_rough_roughness")  # columns for the csv file only


def write(walls: _Walls, page: Composer) -> None:
    figure = _residual_figure(walls, page)
    if not (walls := [(name, wall) for name, wall in walls if len(wall.turbulent)]):
        return
    rows = [_row(name, wall, page) for name, wall in walls]
    table = page.summary_table("walls", _t("walls"), rows, csv_only=_SECOND_ROUGHNESS)
    page.heading(_t("roughness_heading"), 2)
    page.say(_t("roughness_intro", table=table))
    for name, wall in walls:
        page.say(*_discuss_pipe(name, wall, page), tone="item")
    if any(
        roughness_verdict(w.pipe, page) in _WITH_ROUGHNESS and w.roughness.is_of_grains
        for _, w in walls
    ):
        law = method.add_equation(Symbol("f_theory"), Call(friction.fully_rough).tree, page)
        source = page.cite_source("nikuradse")
        page.say(_t("fully_rough_law", source=source, least=FULLY_ROUGH, equations=law))
    page.say(_t("residuals_show", figure=figure))
    _conclude(walls, page)


def _discuss_pipe(name: Wording, wall: Wall, page: Composer) -> list[Wording]:
    kind, roughness = roughness_verdict(wall.pipe, page), wall.roughness
    if kind not in _WITH_ROUGHNESS:
        return [
            _t(f"found_{kind}", pipe=name, percent=rounded(abs(_percent_above_smooth(wall)), 2))
        ]
    stated = page.amount_of(wall.turbulent, "roughness")
    key = "found_rough" if len(wall.turbulent) > 1 else "found_rough_alone"
    said: list[Wording] = [
        _t(key, pipe=name, roughness=_roughness_in_words(wall, page), stated=stated)
    ]
    if roughness.is_of_grains:
        said.append(_t("of_grains", count=len(roughness.fully_rough)))
    elif roughness.has_trend:
        said.append(_t("trend"))
    return [*said, _t("found_supposed") if kind == "supposed" else ""]


def _conclude(walls: _Walls, page: Composer) -> None:
    """Add the conclusions. A roughness that is only one of several explanations is left out."""
    found = [(name, wall, roughness_verdict(wall.pipe, page)) for name, wall in walls]
    smooth = [name for name, _, kind in found if kind == "smooth"]
    heights = [
        _t("roughness_of", pipe=name, roughness=_roughness_in_words(wall, page))
        for name, wall, kind in found
        if kind == "rough"
    ]
    page.conclude(
        _t("concluded_smooth", pipes=smooth) if smooth else "",
        _t("concluded_rough", heights=heights) if heights else "",
    )


def _roughness_in_words(wall: Wall, page: Composer) -> Wording:
    return page.amount("fitted_roughness", wall.roughness.height or np.nan)


def _percent_above_smooth(wall: Wall) -> float:
    return float(100 * np.expm1(wall.roughness.from_smooth.mean()))


def _row(name: Wording, wall: Wall, page: Composer) -> Row:
    return {
        "pipe": name,
        ("count", _t("turbulent_runs")): len(wall.turbulent),
        ("share", _t("from_smooth")): rounded(_percent_above_smooth(wall), 2),
        "roughness": wall.turbulent.first("roughness"),
        "fitted_roughness": tabled_roughness(wall.pipe, page),
        _FULLY_ROUGH_RUNS: len(wall.roughness.fully_rough) or None,
        "fully_rough_roughness": wall.roughness.grain,
    }


def _residual_figure(walls: _Walls, page: Composer) -> Text:
    series = []
    for look, (name, wall) in enumerate(walls):
        if (
            wall.roughness.kind in ("rough", "impossible")
            and len(wall.turbulent) >= _FEWEST_FOR_RESIDUALS
        ):
            some = slice(None, None, len(wall.turbulent) // MOST_POINTS + 1)
            x, y = wall.turbulent["reynolds"][some], 100 * np.expm1(wall.roughness.residuals)[some]
            series.append(Series(page.translate(name), x, y, look=look))
    if not series or len(walls) > MOST_SERIES:
        return cite("figure")
    zero = level_guide(np.concatenate([each.x for each in series]), 0)
    return page.figure(
        "residuals", _t("residuals_figure"), "reynolds", "fit_residual", zero, *series, log="x"
    )
