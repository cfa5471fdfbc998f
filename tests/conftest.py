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
# Containers often set this, and each process that a test starts would compile the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
gc.set_threshold(50_000)  # the suite keeps much in memory, which is slow to search for garbage

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


# These start first, so that no worker is left alone with a long file at the end.
SLOW_FILES = {
    "tests/checker/judging/test_verdicts.py",
    "tests/checker/key/test_matching.py",
    "tests/docs/test_blocks.py",
    "tests/ingest/guess/deciding/test_questions.py",
    "tests/ingest/guess/test_any_headers.py",
    "tests/reporting/formats/excel/test_results.py",
    "tests/workbench/web/test_browser.py",
    "tests/workbench/web/test_class_pages.py",
    "tests/workbench/web/test_pointing_pages.py",
    "tests/work_folder/test_any_history.py",
    "tests/work_folder/test_runner.py",
}


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would start with the files of most tests


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.nodeid.partition("::")[0] not in SLOW_FILES)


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
