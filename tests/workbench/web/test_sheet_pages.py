import io
import json
import re
import zipfile

import pytest

from tests.support import EXPERIMENTS, contents, example, reduction, write_sheet
from tests.workbench.web.client import classes, final, offered, upload, words

RIG = [["Diameter (mm)", 12], ["Length (m)", 1.5], []]
HEADER = ["Volume (L)", "Time (s)", "H1 (mm)", "H2 (mm)", "Q (L/s)", "Xyq"]
RUNS = [[5, 50, 400, 240, 0.1, 3.3], [5, 40, 500, 260, 0.125, 9.1], [5, 25, 800, 250, 0.2, 1.2]]


@pytest.fixture
def raw(tmp_path):
    return write_sheet(tmp_path / "work/data/raw/a.csv", [*RIG, HEADER, *RUNS]).parent


def save(client, settings, name="a.csv"):
    data = {"answer-1": json.dumps(settings), "scope": "alike"}
    return client.post(f"/settings/{name}", data=data, follow_redirects=True)


def test_readings_settings_results_and_unused_cells_are_told_apart_with_reasons(client, raw):
    page = client.get("/sheets/a.csv").text
    kinds = classes(page)
    assert [kinds[at] for at in ("B1", "A5", "E5", "F5")] == [
        {"setting"},
        {"reading"},
        {"result"},
        {"unused"},
    ]
    assert kinds["E4"] == {"result", "header"}
    assert "header not understood" in words(client.get("/cells/a.csv?at=F5").text)
    assert classes(save(client, {"length": "2 m"}).text)["B2"] == {"unused"}


def test_a_left_out_run_stays_on_the_grid_and_can_be_put_back(client, raw):
    kinds = classes(save(client, {"exclude": {"2": "bubble"}}).text)
    assert ["left-out" in kinds[f"C{row}"] for row in (5, 6, 7)] == [False, True, False]
    assert "Leave out run 3" in words(client.get("/cells/a.csv?at=C7").text)
    save(client, offered(client.get("/cells/a.csv?at=C6").text)[0])
    assert set(contents(raw)) == {"a.csv"}


def test_one_row_may_hold_several_runs(client, tmp_path):
    rows = [
        RIG[0],
        [],
        ["Q (L/s)", "Δp Elbow (Pa)", "Δp Tee (Pa)"],
        [0.1, 350, 700],
        [0.2, 1400, 2800],
    ]
    write_sheet(tmp_path / "work/data/raw/a.csv", rows)
    runs = dict(
        re.findall(r'data-at="(\w5)"[^>]* data-runs="([^"]*)"', client.get("/sheets/a.csv").text)
    )
    assert runs == {"A5": "2 4", "B5": "2", "C5": "4"}


def test_a_point_far_down_a_long_sheet_leads_to_its_row_under_its_header(client, tmp_path):
    write_sheet(tmp_path / "work/data/raw/a.csv", [*RIG, HEADER[:4], *(r[:4] for r in RUNS * 90)])
    cells = classes(client.get("/sheets/a.csv?run=250").text)
    assert {"A4", "A254"} <= cells.keys() and "A5" not in cells


def test_undo_takes_back_each_change_and_leaves_an_edited_file_alone(client, raw):
    def undo():
        return client.post("/settings/a.csv", data={"undo": "1"}, follow_redirects=True)

    save(client, {"roughness": "0.1 mm"})
    first = contents(raw)
    save(client, {"roughness": None, "uncertainty": {"diameter": "1 %"}})
    undo()
    assert contents(raw) == first
    undo()
    assert set(contents(raw)) == {"a.csv"}
    save(client, {"roughness": "0.1 mm"})
    (raw / "a.toml").write_text("# mine")
    assert "has been edited since" in undo().text
    assert (raw / "a.toml").read_text() == "# mine"


def test_settings_that_refuse_the_sheet_can_be_forgotten_on_the_page(client, raw):
    (raw / "a.toml").write_text('# measured in May\nlenght = "1 m"\nfont = "Arial"\n')
    page = client.get("/sheets/a.csv").text
    assert 'data-at="A5"' in page
    assert 'id="make"' in save(client, next(a for a in offered(page) if "lenght" in a)).text
    assert (raw / "a.toml").read_text() == '# measured in May\nfont = "Arial"\n'


def test_a_worksheet_can_be_passed_over(client, tmp_path):
    sheets = {"<b>One": [*RIG, HEADER, *RUNS], "Two": [*RIG, HEADER, *RUNS[:2]]}
    path = write_sheet(tmp_path / "work/data/raw/a.xlsx", sheets)
    page = client.get("/sheets/a.xlsx?sheet=Two").text
    assert "<b>One" not in page
    save(client, next(a for a in offered(page) if "sheets" in a), "a.xlsx")
    assert len(reduction(path).readings) == 3


@pytest.mark.parametrize("name", [*EXPERIMENTS, "pitot-traverse"])
def test_each_experiment_has_a_figure_whose_points_are_runs_on_the_grid(client, name):
    upload(client, "a.csv", example(name).read_bytes())
    page = client.get("/sheets/a.csv?lang=id").text
    points = set(re.findall(r'<button[^>]* data-runs="(\d+)"', page))
    rows = {
        run for runs in re.findall(r'<td[^>]* data-runs="([^"]*)"', page) for run in runs.split()
    }
    assert points and points <= rows
    assert re.search(r'<tr data-runs="\d+"><td', page)
    assert "Buat laporan" in page and "data-proves" in page


def test_each_figure_and_table_on_the_page_is_the_file_in_the_zip(client, tmp_path):
    upload(client, "a.csv", example("reynolds").read_bytes())
    table = re.search(r'parts/csv/a.csv\?block=(\d+-([\w-]+))"', client.get("/report/a.csv").text)
    looks = {"table": {table[2]: {"caption": "=My <table>"}}, "units": {"discharge": "L/h"}}
    page = client.post("/report/a.csv", data={"answer-1": json.dumps(looks)}, follow_redirects=True)
    assert "=My &lt;table&gt;" in page.text and "L/h" in page.text
    packed = final(client, client.post("/run/a.csv", data={"then": "zip", "lang": "en"})).data
    parts = re.findall(r'href="(/parts/(\w+)/a.csv\?block=([\w-]+))"', page.text)
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        files = {name.rpartition("/")[2]: archive.read(name) for name in archive.namelist()}
        assert len(parts) == sum(
            name.startswith(("figures", "tables")) and not name.endswith("tex")
            for name in archive.namelist()
        )
    for address, kind, name in parts:
        assert client.get(address).data == files[f"{name}.{kind}"]


def test_the_same_row_stays_left_out_when_the_runs_are_numbered_anew(client, tmp_path):
    others = [[5, seconds, 900 - 10 * seconds, 200] for seconds in (60, 45, 30)]
    sheets = {"One": [*RIG, HEADER[:4], *others], "Two": [*RIG, HEADER, *RUNS]}
    path = write_sheet(tmp_path / "work/data/raw/a.xlsx", sheets)
    save(client, {"exclude": {"1": "air", "5": "bubble"}}, "a.xlsx")
    save(client, {"sheets": ["Two"]}, "a.xlsx")
    readings = reduction(path).readings
    assert list(readings["time"]) == [50, 25]
    assert [(each.run, each.reason.en) for each in readings.left_out] == [(2, "bubble")]


def test_a_corrected_sheet_leaves_out_no_other_run_and_a_stranger_gets_nothing(
    client, raw, tmp_path
):
    def drop(*rows):
        content = write_sheet(tmp_path / "new.csv", rows).read_bytes()
        return client.get(upload(client, "a.csv", content).location).text

    save(client, {"exclude": {"1": "air", "2": "bubble"}, "manometer_fluid": "mercury"})
    assert "count again" in drop(*RIG, HEADER, RUNS[0], RUNS[2], RUNS[1])
    assert [each.run for each in reduction(raw / "a-2.csv").readings.left_out] == [1]
    drop(*RIG, ["Q (L/min)", "Δh (cm)"], [6, 16], [12, 55])
    assert not (raw / "a-3.toml").exists()


def test_a_thousand_typed_in_indonesian_is_not_taken_for_one(client, raw):
    form = {"kind": "setting", "name": "density", "header": "", "value": "1.000", "unit": "kg/m³"}
    assert "desimal atau ribuan" in client.post("/settings/a.csv?lang=id", data=form).text
    assert not (raw / "a.toml").exists()
    assert "jauh di bawah massa jenis air" in words(save(client, {"density": "103 kg/m³"}).text)


def test_a_figures_limits_follow_a_change_of_unit(client, raw):
    for looks in (
        {"figure": {"head-discharge": {"x_limits": "0; 0,3"}}},
        {"units": {"discharge": "L/min"}},
    ):
        client.post("/report/a.csv", data={"answer-1": json.dumps(looks)})
    options = reduction(raw / "a.csv").readings.options
    assert options.figure["head-discharge"]["x_limits"] == [0, 18]


def test_a_new_version_keeps_what_was_settled_only_for_cells_that_are_the_same(client, raw):
    corrected = {"B5": {"value": 51, "was": "50"}, "B6": {"value": 41, "was": "40"}}
    save(client, {"corrected": corrected, "exclude": {"C7": "bubble"}})
    runs = [RUNS[0], [5, 42, 500, 260], [5, 25, 790, 250]]
    content = write_sheet(raw.parent / "new.csv", [*RIG, HEADER, *runs]).read_bytes()
    page = client.get(upload(client, "a.csv", content).location).text
    assert "corrections were dropped: B6" in page
    assert list(reduction(raw / "a-2.csv").readings["time"]) == [51, 42, 25]


def test_one_repeat_that_is_left_out_is_struck_through_alone(client, tmp_path):
    rows = [*RIG, ["Volume (L)", "t1 (s)", "t2 (s)", "Δh (mm)"], [5, 50, 70, 160], [5, 40, 41, 240]]
    write_sheet(tmp_path / "work/data/raw/a.csv", rows)
    kinds = classes(save(client, {"exclude": {"C5": "late"}}).text)
    assert [at for at in kinds if "left-out" in kinds[at]] == ["C5"]


def test_each_saved_setting_is_listed_in_words_and_can_be_forgotten(client, raw):
    (raw / "a.toml").write_text(
        'plots = [{x = "velocity", y = "reynolds"}]\n[ranges]\n"F4:F7" = "ignore"\n'
        '[pipes.Red]\nlength = "2 m"\n'
    )
    page = client.get("/sheets/a.csv").text
    panel = page.partition('<section data-panel="settled">')[2]
    for said in ("Further plots", "F4:F7: Not to be read", "Red – Length: 2 m"):
        assert said in words(panel)
    for forget in offered(panel):
        save(client, forget)
    assert not (raw / "a.toml").exists()


def test_a_figures_card_shows_its_saved_limits_so_that_they_cannot_be_misread(client, raw):
    (raw / "a.toml").write_text("[figure.head-discharge]\nx_limits = [0, 1.125]\n")
    report = client.get("/report/a.csv?lang=id").text
    address = re.search(r'data-card="(/adjust/figure/[^"]*head-discharge)"', report)[1]
    card = client.get(address).text
    assert 'value="0; 1,1250"' in card and '<option value="L/min">' in card
