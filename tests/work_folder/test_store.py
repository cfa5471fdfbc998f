import hashlib
import json
import shutil

import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline.work_folder import store
from tests.support import (
    DATA,
    EXPERIMENTS,
    FIRST_RELEASED,
    HOSTILE,
    assert_matches,
    contents,
    example,
    example_rows,
    expected,
    headloss,
    reduction,
    write_sheet,
)


def test_a_report_is_rebuilt_from_data_processed_alone(work):
    headloss("run", "--jobs", 1)
    before = contents(work / "reports/main")
    shutil.rmtree(work / "data/raw")
    shutil.rmtree(work / "reports")
    assert headloss("report", "--jobs", 1).exit_code == 0
    assert contents(work / "reports/main") == before


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_what_is_stored_loads_to_the_same_files(name, tmp_path):
    settings, header, rows = example_rows(name)
    if isinstance(rows[0][0], str):
        rows = [[HOSTILE[number % len(HOSTILE)], *row[1:]] for number, row in enumerate(rows)]
    sheet = write_sheet(tmp_path / "a.csv", [*settings, [], header, *rows])
    files = store.files(
        reduction(
            sheet, method="thesis", uncertainty={"diameter": "1 %"}, units={"discharge": "L/h"}
        )
    )
    for file, content in files.items():
        (tmp_path / file).write_bytes(content)
    assert store.files(store.load(tmp_path, "a", {})) == files
    assert b"\n1,=" not in files["results.csv"]


@pytest.mark.parametrize("name", FIRST_RELEASED)
def test_format_1_still_opens(name):
    loaded = store.load(DATA / "format-1" / name, name, {})
    assert_matches(pd.DataFrame(loaded.columns(loaded.experiment.files["results"])), expected(name))


def test_provenance_has_the_inputs_hashes_and_each_settings_origin(work):
    (work / "data/raw/main.toml").write_text('tee_k = 0.5\ndiameter = "90 mm"')
    headloss("reduce", "--set", "diameter=0.1 m")
    provenance = json.loads(
        (work / "data/processed/main/provenance.json").read_text(encoding="utf-8")
    )
    assert provenance["format_version"] == 1
    assert (
        provenance["sha256"]["main.csv"]
        == hashlib.sha256(example("water-main").read_bytes()).hexdigest()
    )
    origins = {
        name: (setting["origin"], setting["value"])
        for name, setting in provenance["settings"].items()
    }
    assert [origins[name] for name in ("diameter", "tee_k", "gravity", "elevation", "fluid")] == [
        ("option", 0.1),
        ("sidecar", 0.5),
        ("cell", 9.81),
        ("column", None),
        ("assumed", "water"),
    ]
    assert not (work / "reports").exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("provenance.json", '"format_version": 1', '"format_version": 99', "newer release"),
        ("provenance.json", "{", "", "damaged"),
        ("readings.csv", "233.0", "high", "damaged"),
    ],
)
def test_a_store_that_cannot_be_trusted_is_refused(file, old, new, said, tmp_path):
    folder = shutil.copytree(DATA / "format-1" / "water-main", tmp_path / "main")
    (folder / file).write_text(
        (folder / file).read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8"
    )
    with pytest.raises(pipeline.HeadlossError, match=said):
        store.load(folder, "main", {})


def test_odd_text_and_floats_are_stored_as_in_earlier_releases():
    columns = {
        "run": np.arange(1, 6),
        "name": np.array(["a,b", "", '=1 "', "a,b", "é\n"], object),
        "value": np.array([0.0, -0.0, np.nan, 3e-5, np.inf]),
    }
    assert store.as_csv(columns).decode() == (
        'run,name,value\n1,"a,b",0.0\n2,,-0.0\n3,"\'=1 """,\n4,"a,b",3e-05\n5,"é\n",\n'
    )
    columns = {
        "name": np.array(["NA", "1e5", " x ", "\ud800"], object),
        "value": np.array([0.1 + 0.2, 1e16, 5e-324, -np.inf]),
    }
    assert store.as_csv(columns).decode() == (
        "name,value\nNA,0.30000000000000004\n1e5,1e+16\n x ,5e-324\n?,\n"
    )


def test_readings_that_lost_a_run_are_refused(work):
    headloss("reduce")
    readings = work / "data/processed/main/readings.csv"
    readings.write_bytes(b"".join(readings.read_bytes().splitlines(keepends=True)[:-1]))
    done = headloss("report")
    assert done.exit_code == 1 and "data/processed/main: " in done.stderr
    assert not (work / "reports/main").exists()
