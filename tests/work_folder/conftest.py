import shutil

import pytest

from tests.support import example


@pytest.fixture
def work(tmp_path, monkeypatch):
    """A work folder, made current, with one small sheet of which one figure is drawn."""
    raw = tmp_path / "work" / "data" / "raw"
    raw.mkdir(parents=True)
    shutil.copy(example("water-main"), raw / "main.csv")
    (raw / "rig.toml").write_text("figures = [1]\n")
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "work"
