import pytest

from tests.support import libreoffice


@pytest.fixture(scope="session")
def converted(tmp_path_factory):
    """Three modules' workbooks by name and kind. They share LibreOffice's slow start."""
    from tests.ingest.cells.test_formats import workbook_with_time_cells
    from tests.ingest.cells.test_workbooks import workbook_of_odd_cells
    from tests.ingest.recipe.test_left_out import workbook_with_marks

    folder = tmp_path_factory.mktemp("converted")
    makers = (workbook_with_time_cells, workbook_of_odd_cells, workbook_with_marks)
    paths, kinds = [make(folder) for make in makers], ("xls", "ods")
    for kind in kinds:
        libreoffice(paths, kind, folder)
    return {
        path.stem: {kind: path.with_suffix(f".{kind}") for kind in ("xlsx", *kinds)}
        for path in paths
    }
