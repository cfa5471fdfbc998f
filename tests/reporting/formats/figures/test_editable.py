"""The matplotlib Figure against what the quick painter put in its SVG."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib.figure
import numpy as np
import pytest

from pipeline.inputs.options import Options
from pipeline.reporting.document import Figure
from pipeline.reporting.formats.figures.editable import as_matplotlib
from pipeline.reporting.formats.figures.painter import draw
from tests.support import example_report

SVG = "{http://www.w3.org/2000/svg}"


def chosen(name, file):
    return next(each for each in example_report(name).each(Figure) if each.name.endswith(file))


def words_of(svg):
    return ["".join(each.itertext()) for each in svg.iter(f"{SVG}text")]


@pytest.mark.parametrize(
    ("name", "file", "limits"),
    [
        ("friction", "moody", None),
        ("friction", "slopes", (0.1, 3)),
        ("valve-elbow", "materials", (0.2, 0.6)),
        ("hydroponic", "evenness", None),
        ("water-main", "prediction", None),
    ],
)
def test_the_two_agree_on_data_limits_and_labels(name, file, limits):
    figure = replace(chosen(name, file), x_limits=limits)
    canvas = as_matplotlib(figure, Options())
    (axes,), svg = canvas.axes, ElementTree.fromstring(draw(figure, Options()).svg)
    assert isinstance(canvas, matplotlib.figure.Figure)
    assert limits is None or axes.get_xlim() == limits

    # Each mark lies at the same fraction of the frame in both, so data and limits agree.
    frame = {
        key: float(value) for key, value in svg.find(f".//{SVG}clipPath/{SVG}rect").attrib.items()
    }
    painted = np.array(
        [
            (
                (float(use.get("x")) - frame["x"]) / frame["width"],
                1 - (float(use.get("y")) - frame["y"]) / frame["height"],
            )
            for group in svg.iterfind(f".//{SVG}g[@clip-path]")
            for use in group.iter(f"{SVG}use")
            if "stroke-width: 0.9" in use.get("style")
        ]
    )
    marks = np.concatenate(
        [
            line.get_xydata()
            for line in axes.lines
            if line.get_markeredgewidth() == 0.9 and line.get_marker()
        ]
    )
    np.testing.assert_allclose(
        (axes.transData - axes.transAxes).transform(marks), painted, atol=1e-4
    )

    titles = [
        re.sub(r"\\mathrm|[$_{}]", "", title) for title in (axes.get_xlabel(), axes.get_ylabel())
    ]
    others = [each.get_text() for each in (*canvas.legends[0].get_texts(), *axes.texts)]
    assert len(others) >= 3
    assert {*titles, *others} <= set(words_of(svg))


def test_bars_and_sketches_agree_too():
    bars, rig = chosen("fittings", "k-handbook"), chosen("pitot", "rig")
    (axes,) = as_matplotlib(bars, Options()).axes
    assert [bar.get_height() for bar in axes.patches] == [y for s in bars.series for y in s.y]
    assert [each.get_text() for each in axes.get_xticklabels()] == [*bars.series[0].x]
    (axes,) = as_matplotlib(rig, Options()).axes
    painted = words_of(ElementTree.fromstring(draw(rig, Options()).svg))
    assert [each.get_text() for each in axes.texts] == painted
