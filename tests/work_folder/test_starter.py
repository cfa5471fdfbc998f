from pathlib import Path

import pandas as pd
import pytest

import pipeline
from tests.support import EXPERIMENTS, example, headloss

SHIPPED = Path(__file__).parents[2] / "data" / "raw"


@pytest.mark.parametrize("name", [*EXPERIMENTS, "friction-thesis"])
def test_the_workbooks_in_data_raw_are_the_packaged_examples(name):
    pd.testing.assert_frame_equal(
        pipeline.reduce(SHIPPED / f"{name}.xlsx").table, pipeline.reduce(example(name)).table
    )


def test_init_makes_a_work_folder_and_overwrites_nothing(tmp_path):
    (tmp_path / "data/raw").mkdir(parents=True)
    (tmp_path / "data/raw/pitot.xlsx").write_text("mine")
    assert headloss("init", tmp_path).exit_code == 0
    assert (tmp_path / "data/raw/pitot.xlsx").read_text() == "mine"
    assert len(pipeline.reduce(tmp_path / "data/raw/friction.xlsx").table) == 25
    assert "Yemima" in (tmp_path / "data/raw/README.md").read_text(encoding="utf-8")


def test_a_template_never_replaces_a_file_in_data_raw(work):
    assert headloss("template", "hidroponik", "--out", "data/raw").exit_code == 0
    (work / "data/raw/hydroponic-template.xlsx").write_text("filled in")
    assert headloss("template", "hydroponic", "--out", "data/raw", "--force").exit_code == 1
    assert (work / "data/raw/hydroponic-template.xlsx").read_text() == "filled in"
