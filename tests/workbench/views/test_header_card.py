"""The meanings that are offered for a header of a submission."""

from pipeline.reduction.from_sheet import understand
from pipeline.reporting.inspection import inspect
from pipeline.workbench.views.header_card import header_card
from tests.support import write_sheet

RIG = [["Diameter (mm)", 12], ["Length (m)", 1.5], []]
HEADER = ["Volume (L)", "Time (s)", "H1 (mm)", "H2 (mm)", "Xyq"]
RUNS = [[5, 50, 400, 240], [5, 40, 500, 260], [5, 25, 800, 250]]


def test_a_header_is_offered_other_units_and_the_result_that_its_numbers_suggest(tmp_path):
    speeds = ([*run, 4.4 * 0.005 / run[1] / 3.1416 / 0.012**2] for run in RUNS)  # 10 % high
    found = understand(write_sheet(tmp_path / "a.csv", [*RIG, HEADER, *speeds]), {})
    head, unknown = (header_card(found, inspect(found), found.book, "", at) for at in ("C4", "E4"))
    assert {"columns": {"H1 (mm)": {"unit": "cm"}}} in [each.settings for each in head.units]
    assert unknown.meanings[0].settings == {
        "columns": {"Xyq": {"quantity": "velocity", "unit": "m/s"}}
    }
