import pytest

import pipeline
from pipeline.document import Figure, Heading, Paragraph, Table
from pipeline.present import build_report
from tests.support import (
    assert_matches,
    column,
    example,
    example_rows,
    expected,
    find,
    reduction,
    write_sheet,
)

SETTINGS, HEADER, ROWS = example_rows("valve-elbow")


def test_twelve_tables_each_with_the_theses_number_of_figures():
    blocks = build_report(reduction(example("valve-elbow"))).blocks
    counts = []
    for block in blocks[: blocks.index(Heading("Appendices"))]:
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
        build_report(reduction(example("valve-elbow"))),
        expected("valve-elbow")["head_loss_darcy_m"],
    )
    assert column(find(report, "rise-by-angle"), "Friction loss")[0] == pytest.approx(
        100 * (wanted[1] / wanted[0] - 1)
    )
    assert column(find(report, "rise-by-material"), "Friction loss")[0] == pytest.approx(
        100 * (wanted[5] / wanted[0] - 1)
    )


def test_the_closest_correlation_is_named():
    said = " ".join(p.text for p in build_report(reduction(example("valve-elbow"))).each(Paragraph))
    assert "For PVC, Buzzelli is closest" in said
    assert "For Galvanized, Serghides is closest" in said


def test_a_sheet_with_no_gauges_still_gets_the_rest(tmp_path):
    sheet = write_sheet(tmp_path / "a.csv", [*SETTINGS, [], *(row[:9] for row in (HEADER, *ROWS))])
    assert_matches(
        pipeline.reduce(sheet).table, expected("valve-elbow").filter(regex="^(?!pressure)")
    )
    assert len(list(build_report(reduction(sheet)).each(Figure))) == 1 + 1 + 6 + 1 + 5 + 2 + 1


def test_piezometers_and_typed_drops_serve_as_gauges(tmp_path):
    heads = [[*row[:9], *(1e6 * p / (995.7 * 9.81) for p in row[9:])] for row in ROWS]
    drops = [[*row[:9], *(row[n] - row[n + 1] for n in (9, 11, 13))] for row in ROWS]
    for titles, rows in (
        ([f"H{n} (mm)" for n in range(1, 7)], heads),
        ([f"ΔP{n} (kPa)" for n in (1, 2, 3)], drops),
    ):
        sheet = write_sheet(tmp_path / "a.xlsx", [*SETTINGS, [], HEADER[:9] + titles, *rows])
        assert_matches(pipeline.reduce(sheet).table, expected("valve-elbow"))
