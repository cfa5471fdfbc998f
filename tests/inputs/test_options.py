import pytest

from pipeline import HeadlossError
from pipeline.inputs.options import Options


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("figure_width", "12,5 cm", pytest.approx(0.125)),
        ("figure_height", "4 in", pytest.approx(0.1016)),
        ("grey", "Ya", True),
        ("grey", False, False),
        ("first_table", "3", 3),
        (
            "plots",
            '[{x = "velocity", y = "reynolds"}]',
            ({"name": "reynolds-velocity", "x": ["velocity"], "y": ["reynolds"]},),
        ),
    ],
)
def test_a_setting_is_read_as_people_type_it(name, typed, value):
    assert getattr(Options().updated(name, typed), name) == value


@pytest.mark.parametrize(
    ("name", "typed", "advice"),
    [
        ("figure_width", "14 mm", '"14 cm"'),
        ("figure_width", "14 kg", '"14 cm"'),
        ("grey", "perhaps", "grey = true"),
        ("first_figure", 0, "first_figure = 7"),
        ("worked_run", 1.5, "worked_run = 1"),
        ("word_template", 3, "kampus.docx"),
        ("units", {"flow": "L/s"}, "not a unit of flow"),
        ("units", {"discharge": "kg"}, "not a unit of discharge"),
        ("plots", [{"x": "velocity", "y": "regime"}], "numbers as y"),
    ],
)
def test_a_bad_setting_is_refused_with_an_example(name, typed, advice):
    with pytest.raises(HeadlossError, match=advice):
        Options().updated(name, typed)


def test_a_fit_on_logarithmic_axes_is_a_power_law():
    plot = {"x": "velocity", "y": "head_loss", "log": "xy", "fit": True}
    assert Options().updated("plots", [plot]).plots[0]["fit"] == "power"
