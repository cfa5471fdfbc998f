import pytest

import pipeline
from tests.support import HOSTILE, example_rows, write_sheet


@pytest.fixture(scope="session")
def hostile_report(tmp_path_factory):
    """The folder of a report in every format, whose labels and title are all markup."""
    folder = tmp_path_factory.mktemp("hostile")
    settings, header, rows = example_rows("friction")
    rows = [[label, *row[1:]] for label in HOSTILE for row in rows[21:23]]
    results = pipeline.reduce(write_sheet(folder / "sheet.csv", [*settings, [], header, *rows]))
    looks = {
        "title": " ".join(HOSTILE),
        "lang": "id",
        "chapter": 4,
        "first_figure": 7,
        "figures": [1, "moody"],
    }
    return pipeline.report(results, folder, formats=["html", "xlsx", "docx", "pdf", "tex"], **looks)
