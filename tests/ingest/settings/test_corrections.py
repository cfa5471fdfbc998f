import pytest

from pipeline.messages.problems import HeadlossError
from pipeline.reporting.document.print_version import for_print
from pipeline.reporting.sections import build_report
from pipeline.work_folder import store
from tests.support import column, find, reduction, write_sheet

RIG = [["Diameter (mm)", 12], ["Length (m)", 1.5], []]
HEADER = ["Volume (L)", "Time (s)", "Δh (mm)"]
RECIPE = """experiment = "friction"
diameter = "=B1 [mm]"
length = "=B2 [m]"
[[runs]]
volume = "=A5:A7 [L]"
time = "=B5:B7 [s]"
head_difference = "=C5:C7 [mm]"
"""


def sheet(folder, settings, typed="4O,5"):
    (folder / "a.toml").write_text(settings, encoding="utf-8")
    return write_sheet(
        folder / "a.csv", [*RIG, HEADER, [5, 50, 160], [5, typed, 240], [5, 25, 550]]
    )


@pytest.mark.parametrize("recipe", ["", RECIPE])
def test_a_corrected_value_is_read_and_its_original_is_kept(tmp_path, recipe):
    readings = reduction(sheet(tmp_path, f"{recipe}[corrected]\nB6 = 40.5")).readings
    assert list(readings["time"]) == [50, 40.5, 25]
    assert [(c.place.cell, c.original, c.value) for c in readings.corrected] == [
        ("B6", "4O,5", "40.5")
    ]


def test_the_printed_report_shows_the_original_even_from_stored_results(tmp_path):
    for name, content in store.files(reduction(sheet(tmp_path, "[corrected]\nB6 = 40.5"))).items():
        (tmp_path / name).write_bytes(content)
    table = find(for_print(build_report(store.load(tmp_path, "a", {}))), "corrected")
    assert list(column(table, "On the data sheet")) == ["4O,5"]
    assert list(column(table, "Corrected to")) == ["40.5"]


def test_a_correction_never_replaces_another_reading(tmp_path):
    settings = '[corrected]\nB6 = { value = 40.5, was = "4O,5" }'
    with pytest.raises(HeadlossError, match='now holds "33"'):
        reduction(sheet(tmp_path, settings, 33))
    assert not reduction(sheet(tmp_path, settings, 40.5)).readings.corrected


@pytest.mark.parametrize("entry", ["time = 4", 'B6 = ""', "B6 = [1]", "B900 = 4", '"X!B6" = 4'])
def test_a_bad_correction_is_refused(tmp_path, entry):
    with pytest.raises(HeadlossError, match="corrected"):
        reduction(sheet(tmp_path, f"[corrected]\n{entry}"))


def test_a_correction_must_name_its_sheet_among_several(tmp_path):
    path = write_sheet(tmp_path / "a.xlsx", {"One": RIG, "Two": RIG})
    with pytest.raises(HeadlossError, match='as in "One!B1"'):
        reduction(path, corrected={"B1": 13})


def test_a_correction_for_the_whole_folder_is_refused(tmp_path):
    (tmp_path / "rig.toml").write_text("[corrected]\nB6 = 40.5", encoding="utf-8")
    with pytest.raises(HeadlossError, match="this file holds for many"):
        reduction(sheet(tmp_path, ""))
