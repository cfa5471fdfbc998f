import io

import numpy as np
import openpyxl
import pytest

import pipeline
from pipeline.experiments import EXPERIMENTS as DECLARED
from pipeline.experiments.shared.assumptions import assume
from pipeline.inputs.options import Options
from pipeline.reporting.document.composer import Composer
from pipeline.work_folder.starter import template
from tests.support import EXPERIMENTS, example, expected, reduction


@pytest.mark.parametrize("lang", ["en", "id"])
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_a_template_filled_in_with_an_example_gives_its_results(name, lang, tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(template(name, lang)))
    sheet, form = book.active, DECLARED[name].form
    page, readings = (
        Composer(Options(), units=DECLARED[name].units),
        reduction(example(name)).readings,
    )
    if "time" in form.columns and "time" not in readings:  # the example's flow is metered
        readings = assume(assume(readings, "time", 10), "volume", 10 * readings["discharge"])
    repeats = [(each, n) for each in form.columns for n in range(3 if each == "time" else 1)]
    columns = [page.in_display_unit(each, readings.repeat(each, n)) for each, n in repeats]
    for row, setting in enumerate(form.settings, 5):
        sheet.cell(
            row,
            2,
            page.in_display_unit(setting, readings[setting])[0] if setting in readings else None,
        )
    for column, values in enumerate(columns, 1):
        for row, value in enumerate(values, len(form.settings) + 7):
            sheet.cell(row, column, value if value == value else None)
    book.save(tmp_path / "filled.xlsx")
    table = pipeline.reduce(tmp_path / "filled.xlsx").table
    first = expected(name).columns[0]
    np.testing.assert_allclose(table[first], expected(name)[first], rtol=2e-3)
    assert len(sheet.data_validations.dataValidation) >= len(form.settings)


def test_a_blank_template_is_refused_in_plain_words(tmp_path):
    (tmp_path / "blank.xlsx").write_bytes(template("friction", "en"))
    with pytest.raises(pipeline.HeadlossError, match="no table of readings"):
        pipeline.reduce(tmp_path / "blank.xlsx")
