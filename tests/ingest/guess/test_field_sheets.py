"""Small sheets that fail in the ways that real labs' files do, each with its right outcome."""

import re
import shutil

import pandas as pd
import pytest

import pipeline
from tests.ingest.bench import assert_map_repeats_the_guess
from tests.support import DATA, headloss

FOLDER = DATA / "field-sheets"
SHEETS = sorted(
    path
    for path in FOLDER.iterdir()
    if len(path.suffixes) == 1 and path.suffix not in (".toml", ".says")
)
ASKED = ("lone-pressure-column", "mapped-columns-averaged")
"""Those that have more than one reading, and so must not be settled without a question."""


def copied(sheet, folder):
    for file in (sheet.with_suffix(".toml"), sheet):
        if file.exists():
            shutil.copy(file, folder)
    return folder / sheet.name


def having(suffix):
    sheets = [sheet for sheet in SHEETS if sheet.with_suffix(suffix).exists()]
    return pytest.mark.parametrize("sheet", sheets, ids=lambda sheet: sheet.stem)


@having(".expected.csv")
def test_the_results_and_the_printed_map(tmp_path, sheet):
    path = copied(sheet, tmp_path)
    if sheet.stem in ASKED:
        with pytest.raises(pipeline.HeadlossError, match="Likeliest"):
            pipeline.reduce(path)
        assert headloss("map", path, "--yes").exit_code == 0
    table = pipeline.reduce(path).table
    for column, wanted in pd.read_csv(sheet.with_suffix(".expected.csv")).items():
        if column in ("pipe", "fitting", "regime"):
            assert list(table[column]) == list(wanted.astype(str))
        else:
            assert list(table[column]) == pytest.approx(list(wanted), rel=0.01), column
    assert_map_repeats_the_guess(path)


@having(".says")
def test_the_message(tmp_path, sheet):
    said = headloss("reduce", copied(sheet, tmp_path), "--out", tmp_path).stderr
    pattern = sheet.with_suffix(".says").read_text(encoding="utf-8").strip()
    assert re.search(pattern, said.replace(sheet.stem, ""))
