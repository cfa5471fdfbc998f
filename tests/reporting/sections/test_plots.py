"""A user's own captions, axes and plots."""

import numpy as np
import pytest
from scipy import stats

import pipeline
from pipeline.reporting.document import Figure
from pipeline.reporting.sections import build_report
from pipeline.work_folder import store
from tests.support import example, expected, reduction, said

PLOT = {"name": "My plot", "x": "velocity_m_s", "y": "head_loss_measured", "by": "fitting"}


def report(**settings):
    return build_report(reduction(example("fittings"), **settings))


def test_a_figure_takes_its_caption_and_limits_and_tells_of_the_points_they_hide():
    wishes = {"figure.k-reynolds.caption": "Mine", "figure.5.y_limits": "[0, 1]"}
    (figure,) = report(figures="k-reynolds", **wishes).each(Figure)
    above = (expected("fittings")["k_measured"] > 1).sum()
    assert figure.y_limits == (0, 1)
    assert figure.caption == f"Mine ({above} points outside the axes)"


@pytest.mark.parametrize(("fit", "into"), [("line", np.asarray), ("power", np.log)])
def test_a_plot_of_ones_own_has_its_groups_and_their_fits(fit, into):
    found = report(plots=[PLOT | {"fit": fit}], figures="my-plot")
    (figure,) = found.each(Figure)
    assert [s.label for s in figure.series if s.label] == [
        "Mitre",
        "Elbow",
        "Expansion",
        "Contraction",
    ]
    mitre, speeds = expected("fittings")[:4], np.array([10, 14, 18, 22]) / 60_000 / (np.pi * 1e-4)
    line = stats.linregress(into(speeds), into(1000 * mitre["head_loss_measured_m"]))
    assert f" {line.slope:.4g} and " in said(found).partition("Mitre: the")[2][:70]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"plots": [PLOT | {"y": "velocty"}]}, "The nearest are: velocity"),
        ({"plots": [{"x": "velocity"}]}, "needs one quantity as x"),
        ({"plots": [PLOT | {"y": ["velocity", "reynolds"]}]}, "different units"),
        ({"plots": [PLOT | {"fit": "cubic"}]}, 'fit cannot be "cubic"'),
        ({"plots": "nonsense"}, "needs one quantity as x"),
        ({"figure": {"moody": {"x_limits": [5, 1]}}}, "x_limits cannot be"),
        ({"figure": {"moody": {"colour": "red"}}}, '"colour" is not a setting of a figure'),
        ({"figure": "moody"}, "go under its name"),
        ({"layout": "short"}, "full, chapter, thesis"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_fix(settings, words):
    with pytest.raises(pipeline.HeadlossError, match=words):
        reduction(example("fittings"), **settings)


def test_what_this_sheet_cannot_show_is_warned_of():
    figure = {
        "mody": {"log": True},
        "rig": {"x_limits": [0, 1]},
        "5": {"log": "y", "y_limits": [0, 1]},
    }
    unmet = " ".join(map(str, report(figure=figure, plots=[PLOT | {"x": "elevation"}]).unmet))
    assert "no figure answers to mody" in unmet
    assert unmet.count("cannot have the axes") == 2
    assert '"My plot" is left out, since no run has elevation' in unmet


def test_names_can_be_an_axis_but_cannot_be_fitted():
    by_name = {"name": "My plot", "x": "fitting", "y": "k_measured"}
    (figure,) = report(plots=[by_name], figures="my-plot").each(Figure)
    assert list(figure.series[0].x[:4]) == ["Mitre"] * 4
    assert figure.series[0].y == pytest.approx(expected("fittings")["k_measured"].to_numpy())
    (unmet,) = report(plots=[by_name | {"fit": "line"}]).unmet
    assert "cannot have the axes" in str(unmet)


def test_they_are_stored_with_the_results(tmp_path):
    found = reduction(
        example("fittings"), plots=[PLOT], figure={"5": {"x_limits": [1, 2]}}, layout="chapter"
    )
    for file, content in store.files(found).items():
        (tmp_path / file).write_bytes(content)
    assert store.load(tmp_path, "a", {}).readings.options == found.readings.options


def test_a_group_of_one_velocity_is_given_no_fitted_line():
    plot = PLOT | {"by": "velocity", "fit": "line"}  # each group has a single velocity
    found = report(plots=[plot], figures="my-plot")
    (figure,) = found.each(Figure)
    assert figure.series and all(series.kind != "line" for series in figure.series)
