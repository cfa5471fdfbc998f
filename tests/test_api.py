import numpy as np
import pandas as pd
import pytest

import pipeline
from tests.support import example, expected


def test_the_table_is_results_csv(tmp_path):
    results = pipeline.reduce(str(example("friction")), method="thesis")
    folder = pipeline.report(results, tmp_path, formats="html", figures="none")
    assert folder == tmp_path / "reports" / "friction"
    # Older pandas does not read every float to its last bit.
    exact = dict.fromkeys(results.table.select_dtypes(float), lambda cell: float(cell or "nan"))
    stored = pd.read_csv(tmp_path / "data/processed/friction/results.csv", converters=exact)
    pd.testing.assert_frame_equal(results.table, stored, check_dtype=False, check_exact=True)


def test_a_report_cannot_be_given_other_numbers(tmp_path):
    with pytest.raises(pipeline.HeadlossError, match="would change the results"):
        pipeline.report(pipeline.reduce(example("friction")), tmp_path, method="thesis")


def test_a_missing_file_is_this_projects_own_error():
    with pytest.raises(pipeline.HeadlossError, match="no such file"):
        pipeline.reduce("nowhere.xlsx")


def test_the_released_names_are_all_there():
    released = {
        "": "HeadlossError Results check physics reduce report",
        "channel": "capacity normal_depth",
        "fittings": "conical_contraction conical_expansion curved_bend mitre plug_cock "
        "sudden_contraction sudden_expansion",
        "flow": "area reynolds velocity_head",
        "fluid": "air_density air_viscosity water_density water_viscosity",
        "friction": "blasius buzzelli churchill colebrook ghanbari haaland laminar "
        "serghides swamee_jain vatankhah",
        "instruments": "pitot_velocity u_tube_head",
        "losses": "darcy_weisbach hazen_williams minor_loss",
    }
    for name, names in released.items():
        module = getattr(pipeline.physics, name) if name else pipeline
        assert set(names.split()) <= set(module.__all__)
        assert all(hasattr(module, public) for public in module.__all__)


def test_results_give_their_figures_and_fits_and_show_in_a_notebook():
    results = pipeline.reduce(example("friction"), figures="none")
    assert results.figures[12] == "13-moody"
    (axes,) = results.figure("moody").axes
    points = next(line for line in axes.lines if line.get_label().startswith("Rough 5"))
    assert points.get_ydata() == pytest.approx(expected("friction")["f_measured"][20:].tolist())
    assert results.figure(13)._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(pipeline.HeadlossError, match="13-moody"):
        results.figure("mody")
    runs = np.log(expected("friction")[["velocity_m_s", "head_loss_measured_m"]][20:])
    fit = results.fits.set_index(["subject", "quantity"]).loc["Rough 5", "exponent_turbulent"]
    assert (fit["value"], fit["runs"]) == pytest.approx((np.polyfit(*runs.to_numpy().T, 1)[0], 5))
    page = results._repr_html_()
    assert all(part in page for part in ("from theory", "<img", "velocity_m_s", "430.5 s"))


def test_headloss_has_the_same_names():
    from headloss.physics.friction import colebrook

    import headloss

    assert headloss.__all__ == pipeline.__all__
    assert all(getattr(headloss, name) is getattr(pipeline, name) for name in pipeline.__all__)
    assert colebrook is pipeline.physics.friction.colebrook


def test_the_package_lists_its_public_names_and_results_describe_themselves():
    assert dir(pipeline) == ["HeadlossError", "Results", "check", "physics", "reduce", "report"]
    results = pipeline.reduce(example("water-main"))
    assert repr(results) == f"<Results of water-main.csv: 4 runs, {len(results.warnings)} warnings>"


def test_an_unknown_format_is_named_and_nothing_is_written(tmp_path):
    with pytest.raises(pipeline.HeadlossError, match="odt"):
        pipeline.report(pipeline.reduce(example("water-main")), tmp_path, formats=["html", "odt"])
    assert not list(tmp_path.iterdir())
