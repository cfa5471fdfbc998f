import numpy as np
import openpyxl
import pandas as pd
import pytest

import pipeline
from pipeline.glossary import quantity
from pipeline.reporting.formats.excel import results as live_workbook
from tests.support import (
    METHODS,
    example,
    example_rows,
    expected,
    libreoffice,
    reduction,
    write_sheet,
)

CASES = METHODS
# For each experiment, a reading's header in the sheet and in the workbook, and its row.
READINGS = {
    "friction": ("T2 (s)", "Time (s) #2", 2),
    "valve-elbow": ("T1 (s)", "Time (s) #1", 0),
    "pitot": ("Dynamic head (mm)", "Dynamic head (mm)", 1),
    "hydroponic": ("T3 (s)", "Time (s) #3", 4),
    "water-main": ("Discharge (L/s)", "Discharge (L/s)", 1),
    "meter": ("H2 (mm)", "Head 2 (mm)", 3),
    "bernoulli": ("Static head (mm)", "Static head (mm)", 4),
    "pump": ("Torque (N·m)", "Torque (N·m)", 2),
    "reynolds": ("Volume (mL)", "Volume (mL)", 3),
    "fittings": ("H1 (mm)", "Head 1 (mm)", 9),
}


def workbook_of(results, folder):
    return pipeline.report(results, folder, formats=["xlsx"], figures="none") / "results.xlsx"


def assert_holds(workbook, reduced, rtol):
    found = pd.read_excel(workbook, header=1, na_values=["–"], engine="openpyxl")
    wanted = reduced.runs
    names = {n for view in reduced.experiment.files.values() for n in reduced.names(view)}
    assert len(found.columns) == len(names) + 1
    for name in names:
        column = found[quantity(name).column]
        if wanted[name].dtype != object:
            np.testing.assert_allclose(
                column.astype(float), wanted[name], rtol=rtol, atol=1e-300, err_msg=name
            )
        elif name in ("regime", "direction"):
            assert column.tolist() == wanted[name].tolist()


def set_in_workbook(book, title, row, value):
    for cells in book["Settings"].iter_rows():
        if cells[0].value == title:
            cells[1].value = value
    for cells in book["Readings"].iter_cols():
        if cells[0].value == title:
            cells[row + 2].value = value


@pytest.fixture(scope="module")
def recomputed(tmp_path_factory):
    """Each workbook after a reading and a diameter were changed in it, beside a run on those.

    An unchanged Indonesian workbook shares LibreOffice's slow start.
    """
    folder, paths, wanted = tmp_path_factory.mktemp("live"), [], []
    for name, method in CASES:
        settings, header, rows = example_rows(name)
        settings = [row for row in settings if not row[0].startswith(("Kinematic", "Density"))]
        settings += [["Temperature (°C)", 26]] * (
            name in ("valve-elbow", "hydroponic", "water-main")
        )
        sheet = write_sheet(folder / f"{name}-{method}.csv", [*settings, [], header, *rows])
        book = openpyxl.load_workbook(workbook_of(pipeline.reduce(sheet, method=method), folder))
        typed, title, row = READINGS[name]
        rows[row][header.index(typed)] *= (
            4 if name == "friction" else 1.1
        )  # friction's turns laminar
        set_in_workbook(book, title, row, rows[row][header.index(typed)])
        changes = {}
        if name == "bernoulli":  # a tap has one bore at every flow
            for row in (3, 9):
                rows[row][2] = 11
                set_in_workbook(book, "Diameter (mm)", row, 11)
        elif "Diameter (mm)" in header:
            rows[3][1] = 19
            set_in_workbook(book, "Diameter (mm)", 3, 19)
        else:
            changes["diameter"] = 0.05 if name != "hydroponic" else 0.003
            set_in_workbook(book, "Diameter (mm)", 0, 1000 * changes["diameter"])
        paths.append(folder / f"{name}-{method}.xlsx")
        book.save(paths[-1])
        wanted.append(
            reduction(write_sheet(sheet, [*settings, [], header, *rows]), method=method, **changes)
        )
    indonesian = workbook_of(pipeline.reduce(example("pitot"), lang="id"), folder)
    openpyxl.load_workbook(indonesian).save(indonesian)  # without the stored values
    *paths, indonesian = libreoffice([*paths, indonesian], "xlsx", folder / "again")
    return dict(zip(CASES, zip(paths, wanted, strict=True), strict=True)) | {"id": indonesian}


@pytest.mark.parametrize(("name", "method"), CASES)
def test_changed_inputs_recompute_to_the_pipelines_results(recomputed, name, method):
    path, reduced = recomputed[name, method]
    book = openpyxl.load_workbook(path, data_only=True)
    assert_holds(book, reduced, rtol=1e-9)
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell.coordinate for cell in cells if cell.data_type == "e"]


def test_every_computed_cell_is_a_formula_with_its_value_stored(tmp_path):
    results = pipeline.reduce(example("valve-elbow"))
    path = workbook_of(results, tmp_path)
    assert_holds(path, results._reduction, rtol=1e-14)
    book = openpyxl.load_workbook(path)
    for title in ("Results", "Working"):
        assert {
            cell.data_type for row in book[title].iter_rows(min_row=3, min_col=2) for cell in row
        } == {"f"}
    assert not book.calculation.iterate


def test_a_very_long_sheet_gets_values_only(tmp_path, monkeypatch):
    monkeypatch.setattr(live_workbook, "MOST_LIVE_RUNS", 10)
    results = pipeline.reduce(example("friction"))
    path = workbook_of(results, tmp_path)
    assert_holds(path, results._reduction, rtol=1e-14)
    assert "no formulas" in str([cell.value for cell in openpyxl.load_workbook(path)["Notes"]["A"]])


def test_only_inputs_that_move_a_result_are_yellow(tmp_path):
    # This sheet states its viscosity, so its temperature changes nothing.
    book = openpyxl.load_workbook(workbook_of(pipeline.reduce(example("friction")), tmp_path))
    yellow = {row[0].value: row[1].fill.patternType is not None for row in book["Settings"]}
    assert (yellow["Length (m)"], yellow["Temperature (°C)"]) == (True, False)


def test_an_indonesian_workbook_has_indonesian_words_that_still_recompute(recomputed):
    again = openpyxl.load_workbook(recomputed["id"], data_only=True)
    words = {cell for sheet in again for row in sheet.values for cell in row}
    assert {"udara", "turbulen"} <= words
    assert not {"before", "forward", "turbulent", "water"} & words
    columns = {column[1]: column[2:] for column in zip(*again["Hasil"].values, strict=True)}
    assert columns["velocity_m_s"] == pytest.approx(expected("pitot")["velocity_m_s"].tolist())
    assert "–" not in columns["head_loss_total_m"][3:12]
