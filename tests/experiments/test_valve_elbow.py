import fluids
import numpy as np
import pytest

import pipeline
from pipeline.reporting.document import Figure, Heading, Table
from pipeline.reporting.sections import build_report
from tests.support import (
    assert_matches,
    column,
    example,
    example_report,
    example_rows,
    expected,
    find,
    reduction,
    said,
    section,
    write_sheet,
)

SETTINGS, HEADER, ROWS = example_rows("valve-elbow")


def test_twelve_tables_each_with_the_theses_number_of_figures():
    blocks = example_report("valve-elbow", layout="thesis").blocks
    counts = []
    for block in blocks[: blocks.index(Heading("Readings and all results"))]:
        if isinstance(block, Table):
            counts.append(0)
        elif isinstance(block, Figure):
            counts[-1] += 1
    assert counts == [3, 1, 1, 6, 3, 6, 6, 1, 6, 18, 5, 2]


def test_the_thesis_method_takes_the_rounded_hazen_williams():
    table = pipeline.reduce(example("valve-elbow"), method="thesis").table
    wanted = 10.666 * 6 * 0.000269978402**1.85 / (140**1.85 * 0.0209**4.85)
    assert table["head_loss_hazen_williams_m"][0] == pytest.approx(wanted)


def test_measured_k_is_the_drop_over_the_dynamic_pressure():
    table = pipeline.reduce(example("valve-elbow")).table
    assert table["k_measured_2"][0] == pytest.approx(250 / (995.7 * 0.786948965**2 / 2))


def test_the_appendices_give_the_percent_rises():
    report, wanted = (
        example_report("valve-elbow"),
        expected("valve-elbow")["head_loss_darcy_m"],
    )
    assert column(find(report, "rise-by-angle"), "Friction loss")[0] == pytest.approx(
        100 * (wanted[1] / wanted[0] - 1)
    )
    assert column(find(report, "rise-by-material"), "Friction loss")[0] == pytest.approx(
        100 * (wanted[5] / wanted[0] - 1)
    )


def test_the_closest_correlation_is_named():
    words = said(example_report("valve-elbow"))
    assert "Serghides is closest" in words
    assert "the closest is instead Buzzelli for PVC" in words


def test_the_first_page_sets_the_materials_side_by_side_at_one_discharge():
    speed = 0.005 / np.mean([10.68, 10.77, 10.69]) / (np.pi * 0.0209**2 / 4)
    pvc, iron = (
        (fluids.Colebrook(speed * 0.0209 / 8.01e-7, wall / 20.9) * 6 / 0.0209 + 3 * k)
        * speed**2
        / 19.62
        for wall, k in ((0.0015, 0.9), (0.15, 1.1))
    )
    answer, *_, figure = section(example_report("valve-elbow"), "Summary")
    assert f"{100 * (iron / pvc - 1):.1f} % more in Galvanized than in PVC" in answer.text
    assert f"loses {iron:.2f} m of head and PVC {pvc:.3f} m" in said(example_report("valve-elbow"))
    assert [series.label for series in figure.series if series.label] == ["PVC", "Galvanized"]


def test_gauges_that_contradict_the_computed_order_are_not_said_to_bear_it_out(tmp_path):
    rows = [[*row[:9], *(p * (2 if row[0] == "PVC" else 1) for p in row[9:])] for row in ROWS]
    report = build_report(
        reduction(write_sheet(tmp_path / "a.csv", [*SETTINGS, [], HEADER, *rows]))
    )
    assert "The gauges do not bear that order out" in said(report)


def test_a_sheet_with_no_gauges_still_gets_the_rest(tmp_path):
    sheet = write_sheet(tmp_path / "a.csv", [*SETTINGS, [], *(row[:9] for row in (HEADER, *ROWS))])
    assert_matches(
        pipeline.reduce(sheet).table, expected("valve-elbow").filter(regex="^(?!pressure)")
    )
    assert (
        len(list(build_report(reduction(sheet, layout="thesis")).each(Figure)))
        == 1 + 1 + 6 + 1 + 5 + 2 + 1
    )


def test_piezometers_and_typed_drops_serve_as_gauges(tmp_path):
    heads = [[*row[:9], *(1e6 * p / (995.7 * 9.81) for p in row[9:])] for row in ROWS]
    drops = [[*row[:9], *(row[n] - row[n + 1] for n in (9, 11, 13))] for row in ROWS]
    for titles, rows in (
        ([f"H{n} (mm)" for n in range(1, 7)], heads),
        ([f"ΔP{n} (kPa)" for n in (1, 2, 3)], drops),
    ):
        sheet = write_sheet(tmp_path / "a.xlsx", [*SETTINGS, [], HEADER[:9] + titles, *rows])
        assert_matches(pipeline.reduce(sheet).table, expected("valve-elbow"))


def test_the_thesis_figures_mark_every_run_and_name_its_valve_angle():
    figures = [each for each in example_report("valve-elbow").each(Figure) if each.name < "59"]
    assert len(figures) == 58
    for figure in figures:
        marked = [series for series in figure.series if series.kind != "line"]
        assert {len(series.x) for series in marked} == {5}, figure.name
        assert all(series.label for series in marked)
        assert ("50°", "60°", "70°", "80°", "90°") in [series.tags for series in marked]
        assert not figure.log
