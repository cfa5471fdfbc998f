import gc
import os
from functools import cache

import flask
import jinja2
import pytest
import typer.main
from hypothesis import HealthCheck, settings

from pipeline.files import retry

# As the command sets it for itself, and before NumPy is loaded.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)  # the suite keeps much in memory, which is slow to search for garbage

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # all that is loaded by now stays to the end


@pytest.fixture(scope="session", autouse=True)
def _built_once(tmp_path_factory):
    """Each new app would compile the same templates, and each call would build the same parser."""
    compiled = jinja2.FileSystemBytecodeCache(str(tmp_path_factory.mktemp("templates")))
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(flask.Flask.jinja_options, "bytecode_cache", compiled)
        patch.setattr("typer.testing._get_command", cache(typer.main.get_command), raising=False)
        yield


@pytest.fixture(autouse=True)
def _no_pauses(monkeypatch):
    monkeypatch.setattr(retry, "PAUSES", [0] * len(retry.PAUSES))
