import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from pipeline.inputs.options import Options
from pipeline.reporting.document import Figure, Label, Series
from pipeline.reporting.formats.figures.lettering import SIZE
from pipeline.reporting.formats.figures.painter import draw
from pipeline.reporting.formats.figures.scales import scale_for
from tests.support import HOSTILE, example_report

X = np.array([1.0, 2.0, 3.0])
PLAIN = Figure(
    "a", "1", "", Label("Velocity", "V", "m/s"), Label("Loss", "h_f", "m"), (Series("a", X, X),)
)


def pixels(figure, **options):
    return np.asarray(Image.open(io.BytesIO(draw(figure, Options(**options)).png)).convert("RGB"))


def test_a_png_has_the_asked_size_at_300_dpi():
    image = Image.open(
        io.BytesIO(draw(PLAIN, Options(figure_width=0.1016, figure_height=0.0762)).png)
    )
    assert image.size == (1200, 900)
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)


def test_a_figure_does_not_depend_on_what_was_drawn_before_it():
    first = draw(PLAIN, Options())
    for other in example_report("water-main").each(Figure):
        draw(other, Options())
    assert draw(PLAIN, Options()) == first


@pytest.mark.parametrize(("log", "values"), [("", [1, 2, 4]), ("xy", [1, 10, 1000])])
def test_marks_stand_where_their_values_put_them(log, values):
    series = Series("", np.array(values, float), np.array(values, float))
    image = pixels(replace(PLAIN, series=(series,), log=log))
    blobs, count = ndimage.label(np.ptp(image, axis=2) > 100)
    top, middle, bottom = np.array(ndimage.center_of_mass(blobs > 0, blobs, [1, 2, 3]))
    assert count == 3
    assert (middle - bottom) / (top - bottom) == pytest.approx([1 / 3, 1 / 3], abs=0.003)
    assert top[1] > bottom[1]
    # Each of these values is a tick, so its grid line runs into the mark.
    row, column = middle.round().astype(int)
    assert image[row - 1 : row + 2, column + 40].min() < 240
    assert image[row + 40, column - 1 : column + 2].min() < 240


def test_grey_print_has_no_colour():
    figure = replace(PLAIN, series=tuple(Series(str(n), X, n * X, "joined") for n in range(4)))
    assert np.ptp(pixels(figure), axis=2).max() > 100
    assert np.ptp(pixels(figure, grey=True), axis=2).max() == 0


@pytest.mark.parametrize(
    "options", [{}, {"figure_width": 0.08, "figure_height": 0.07, "font": "Times New Roman"}]
)
def test_nothing_is_cut_off_at_the_edges(options):
    for figure in list(example_report("friction", lang="id").each(Figure))[:5]:
        image = pixels(figure, lang="id", **options)
        edges = (image[:2], image[-2:], image[:, :2], image[:, -2:])
        assert all(edge.min() == 255 for edge in edges), figure.name


def test_labels_are_never_read_as_mathematics():
    names = np.array(HOSTILE, object)
    series = Series("$x^$", names, np.arange(len(names)) + 1.0, "bars", tags=HOSTILE)
    assert (
        b"$x^$"
        in draw(replace(PLAIN, series=(series, replace(series, label="_hidden"))), Options()).svg
    )


def test_ticks_take_the_decimal_comma():
    assert "1,5" in scale_for(PLAIN, "x", Options(lang="id")).labels


def test_an_svgs_words_are_text_that_can_be_retyped():
    svg = ElementTree.fromstring(draw(replace(PLAIN, note="<a> & b"), Options()).svg)
    words = ["".join(each.itertext()) for each in svg.iter("{http://www.w3.org/2000/svg}text")]
    assert {"Velocity, V (m/s)", "Loss, hf (m)", "2.0", "<a> & b"} <= set(words)


def test_a_log_axis_has_its_minor_grid():
    figure = replace(PLAIN, log="x", x_limits=(1, 20))
    assert scale_for(figure, "x", Options()).minor == (*range(1, 11), 20)


def test_the_labels_of_a_narrow_logarithmic_axis_do_not_touch():
    series = (Series("", np.array([2300.0, 42000]), np.array([1.0, 2])),)
    figure = Figure("1-a", "", "", Label("x"), Label("y"), series, log="x")
    svg = draw(figure, Options(figure_width=0.11)).svg.decode()
    places = [float(x) for x in re.findall(r'<text x="([\d.]+)"[^>]*>\d{4,}<', svg)]
    assert len(places) > 2
    assert np.diff(places).min() > 5 * 0.636 * SIZE  # five of DejaVu Sans's digits


def test_the_tags_of_marks_that_lie_close_together_do_not_cover_each_other():
    x = np.array([1, 2, 2.01, 3])
    figure = replace(PLAIN, series=(Series("", x, x, tags=("", "80°", "90°", "")),))
    texts = ElementTree.fromstring(draw(figure, Options()).svg).findall("{*}text")
    first, second = ([float(t.get(axis)) for axis in "xy"] for t in texts if "°" in t.text)
    assert np.abs(np.subtract(first, second)).max() > 10


@pytest.mark.parametrize("value", [-5.0, 0.0, 5.0])
def test_an_axis_has_a_length_even_if_all_values_are_equal(value):
    figure = replace(PLAIN, series=(Series("", X, np.full(3, value)),))
    scale = scale_for(figure, "y", Options())
    assert scale.fractions([value]) == pytest.approx([0.5])
    assert len(scale.ticks) > 2
