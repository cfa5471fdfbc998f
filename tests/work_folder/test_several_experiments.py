"""A workbook with a sheet for each bench."""

import pandas as pd
import pytest

import pipeline
from pipeline.files import retry
from tests import windows
from tests.support import assert_matches, example_rows, expected, headloss, write_sheet

NAMES = ("pump", "friction", "meter", "bernoulli", "reynolds")


def bench(name, without=("Experiment",)):
    settings, header, rows = example_rows(name)
    return [*(row for row in settings if row[0] not in without), [], header, *rows]


def save(folder, sheets):
    return write_sheet(folder / "data/raw/lab.xlsx", sheets)


def reduce(folder):
    return headloss("reduce", folder / "data/raw", "--out", folder)


def stored(folder):
    files = (folder / "data/processed").glob("*/results.csv")
    return {path.parent.name: pd.read_csv(path) for path in files}


@pytest.mark.parametrize("without", [("Experiment",), ()], ids=["by columns", "by labels"])
def test_each_experiment_has_results_of_its_own(tmp_path, without):
    save(tmp_path, {f"Sheet{n}": bench(name, without) for n, name in enumerate(NAMES)})
    done = reduce(tmp_path)
    assert done.exit_code == 0 and "not used" not in done.stderr
    results = stored(tmp_path)
    assert len(results) == len(NAMES)
    for name in NAMES:
        assert_matches(results["lab" if name == "friction" else f"lab-{name}"], expected(name))
    assert "source" not in results["lab"]  # its readings are real, unlike the others'
    assert reduce(tmp_path).stdout.count("unchanged") == len(NAMES)


def test_two_benches_on_one_sheet(tmp_path):
    path = save(tmp_path, [*bench("friction"), [], ["Pump test"], *bench("pump")])
    assert_matches(pipeline.reduce(path).table, expected("friction"))
    assert_matches(pipeline.reduce(path, experiment="pump").table, expected("pump"))


def test_the_main_experiments_bore_is_not_anothers(tmp_path):
    path = save(tmp_path, {"A": bench("friction"), "B": bench("reynolds", ("Diameter (mm)",))})
    path.with_suffix(".toml").write_text('diameter = "17 mm"')
    done = reduce(tmp_path)
    assert done.exit_code == 0 and "in lab.reynolds.toml" in done.stderr
    assert set(stored(tmp_path)) == {"lab"}
    path.with_suffix(".reynolds.toml").write_text('diameter = "10 mm"')
    reduce(tmp_path)
    assert_matches(stored(tmp_path)["lab-reynolds"], expected("reynolds"))


def test_a_bench_that_leaves_the_workbook_takes_its_outputs_along(tmp_path):
    save(tmp_path, {"A": bench("meter"), "B": bench("pump")})
    write_sheet(tmp_path / "data/raw/lab-pump.csv", bench("reynolds"))
    reduce(tmp_path)
    assert set(stored(tmp_path)) == {"lab", "lab-pump", "lab-pump-2"}
    save(tmp_path, {"A": bench("meter")})
    reduce(tmp_path)
    assert set(stored(tmp_path)) == {"lab", "lab-pump"}
    assert_matches(stored(tmp_path)["lab-pump"], expected("reynolds"))


def test_a_held_file_of_a_further_experiment_is_an_error_and_stores_no_result(
    tmp_path, monkeypatch
):
    save(tmp_path, {"A": bench("friction"), "B": bench("pump")})
    windows.hold(monkeypatch, "results.csv", times=len(retry.PAUSES) + 1)
    done = reduce(tmp_path)
    assert done.exit_code == 1 and "lab-pump" in done.stderr
    assert stored(tmp_path) == {}
