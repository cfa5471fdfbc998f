"""What is settled on one sheet serves the next with its headers, and no other."""

import tomllib

import pytest

import pipeline
from pipeline.work_folder.history import History
from pipeline.workbench.views.sheet import Sheet
from tests.support import write_sheet

HEADER = ["Q (L/s)", "Alat"]
RUNS = [[0.1, 160], [0.125, 240], [0.2, 550]]
SETTLED = {
    "experiment": "friction",
    "length": "1.5 m",
    "temperature": "40 °C",
    "columns": {"Alat": {"quantity": "head_difference", "unit": "mm"}},
    "labels": {"B1": {"quantity": "diameter", "unit": "mm"}},
    "uncertainty": {"diameter": "1 %"},
    "exclude": {"2": "bubble"},
}


@pytest.fixture
def sheet(tmp_path):
    def written(name, *above, header=HEADER, settings=None):
        rows = [*above, ["Xyq", 12], [], header, *RUNS]
        path = write_sheet(tmp_path / f"data/raw/{name}.csv", rows)
        if settings:
            Sheet(tmp_path, path).change(settings, History(), "alike")
        return path

    written("first", settings=SETTLED)
    return written


def test_the_next_sheet_gets_the_rig_with_a_warning_but_not_the_days_own_values(sheet):
    results = pipeline.reduce(sheet("next", ["Group", 7]))  # its label is a row lower
    stated = {"length": "1.5 m", "diameter": "12 mm", "temperature": "20 °C", "same_rig": False}
    plain = pipeline.reduce(sheet("plain", header=["Q (L/s)", "Δh (mm)"]), **stated)
    assert list(results.table["f_measured"]) == list(plain.table["f_measured"])
    assert list(results.table["reynolds"]) == list(plain.table["reynolds"])
    assert results.table["u_diameter_m"][0] == pytest.approx(0.00012)
    assert any("first.csv" in said and "length 1.5 m" in said for said in results.warnings)


def test_the_sheets_own_value_wins_and_the_difference_is_told(sheet):
    results = pipeline.reduce(sheet("next", ["Length (m)", 3]))
    assert any("two values for the length: 3 m" in said for said in results.warnings)


def test_a_sheet_that_states_it_all_itself_is_told_nothing(sheet):
    warnings = pipeline.reduce(sheet("corrected", settings=SETTLED)).warnings
    assert not any("first.csv" in said for said in warnings)


def test_other_headers_and_another_rig_get_nothing(sheet):
    others = (
        sheet("other", header=["Q (L/min)", "Alat"]),
        sheet("own", settings={"same_rig": False}),
    )
    for path in others:
        with pytest.raises(pipeline.HeadlossError, match="no length"):
            pipeline.reduce(path, experiment="friction")


def test_what_two_sheets_disagree_on_is_asked_again(sheet, tmp_path):
    before = pipeline.reduce(tmp_path / "data/raw/first.csv").table
    pipeline.reduce(sheet("second", settings={"length": "2 m", "roughness": "1 mm"}))
    with pytest.raises(pipeline.HeadlossError, match=r"^third.csv: no length[^\n]*$"):
        pipeline.reduce(sheet("third"))
    assert pipeline.reduce(tmp_path / "data/raw/first.csv").table.equals(before)


def test_the_rigs_own_file_keeps_its_lines(sheet, tmp_path):
    rig = tmp_path / "data/raw/rig.toml"
    rig.write_text(
        mine := '# measured in May\ngravity = "9.78 m/s2"\n\n[resolution]\nhead = "1 mm"\n'
    )
    path = sheet("second", settings={"length": "2 m"})
    assert rig.read_text().startswith(mine) and "2 m" in rig.read_text()
    Sheet(tmp_path, path).change({"length": None}, History(), "alike")
    assert rig.read_text().strip() == mine.strip()


def test_a_sheets_entry_follows_its_settings_and_keeps_its_place(sheet, tmp_path):
    sheet("second", settings={"roughness": "1 mm"})
    first = Sheet(tmp_path, tmp_path / "data/raw/first.csv")
    for length in ("2 m", "3 m"):
        first.change({"length": length, "uncertainty": None}, History(), "alike")
    rigs = tomllib.loads((tmp_path / "data/raw/rig.toml").read_text(encoding="utf-8"))["rigs"]
    assert [(entry["settled_on"], entry.get("length")) for entry in rigs] == [
        ("first.csv", "3 m"),
        ("second.csv", None),
    ]
    assert "uncertainty" not in rigs[0] and "Alat" in rigs[0]["columns"]


@pytest.mark.parametrize(("names", "runs"), [(["A", "B"], 3), (["C", "B"], 6)])
def test_a_choice_of_sheets_is_reused_only_where_they_exist(tmp_path, names, runs):
    rows = [["Q (L/s)", "Δh (mm)"], *RUNS]
    other = [rows[0], *([1.1 * flow, 1.2 * loss] for flow, loss in RUNS)]
    first = write_sheet(tmp_path / "data/raw/first.xlsx", {"A": rows, "B": other})
    settings = {"sheets": ["A"], "length": "1.5 m", "diameter": "12 mm"}
    Sheet(tmp_path, first).change(settings, History(), "alike")
    later = write_sheet(first.with_name("later.xlsx"), dict(zip(names, (rows, other), strict=True)))
    assert len(pipeline.reduce(later).table) == runs
