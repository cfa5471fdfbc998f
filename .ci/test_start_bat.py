"""Both kinds of start.bat under Wine's cmd, with batch files standing in for Python.

Wine is slow to start, so .ci/run runs these and ``run.py test`` does not.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pipeline.work_folder.launchers import write_launchers

ROOT = Path(__file__).parents[1]
PAUSED = "Press any key"
ACCESS_VIOLATION = -1073741819  # 0xC0000005, the usual code of a crash
# The exit codes with which each stand-in answers the question about its version.
NEW, OLD, LAUNCHER_ALONE, STORE_SHORTCUT = 0, 1, 103, 9009


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    variables = os.environ | {
        "WINEPREFIX": str(tmp_path_factory.mktemp("wine")),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml=",  # or Wine offers to download .NET and a browser
        "LC_ALL": "C.UTF-8",
    }
    # One server for all the tests, which would otherwise each wait for their own.
    subprocess.run(["wineserver", "--persistent"], env=variables, check=True)
    try:
        subprocess.run(["wine", "wineboot", "--init"], env=variables, check=True)
        yield variables
    finally:
        subprocess.run(["wineserver", "--kill"], env=variables, check=True)
        shutil.rmtree(variables["WINEPREFIX"], ignore_errors=True)


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "Praktikum (2026) é"
    folder.mkdir()
    for name in ("start.bat", "run.py"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture
def work_folder(tmp_path, monkeypatch):
    """As if it had been made on another computer, so that it uses the headloss on the path."""
    monkeypatch.setattr(sys, "executable", r"C:\Users\Dewi (100%)\python.exe")
    folder = tmp_path / "lab (2026)"
    (folder / "data").mkdir(parents=True)
    write_launchers(folder)
    return folder


def on_windows(path):
    return "Z:" + str(path).replace("/", "\\")


def double_click(wine, folder, programs, ends_with=0):
    """All that the window shows. It starts in another folder, as it does from a shortcut."""
    on_path = folder.parent / "programs"
    on_path.mkdir()
    for name, answer in programs.items():
        lines = (
            "@echo off",
            f'if "%~1"=="-c" exit /b {answer}',
            f'if "%~2"=="-c" exit /b {answer}',
            f"if exist start.bat echo {name} ran %*",
            f"exit /b {answer or ends_with}",
        )
        (on_path / f"{name}.bat").write_text("\n".join(lines) + "\n", newline="\r\n")
    done = subprocess.run(
        ["wine", "cmd", "/c", "call", on_windows(folder / "start.bat")],
        cwd=on_path.parent,
        env=wine | {"WINEPATH": on_windows(on_path)},
        input=b"\n",
        capture_output=True,
        timeout=120,
    )
    return (done.stdout + done.stderr).decode(errors="replace").strip()


@pytest.mark.parametrize(
    ("programs", "chosen"),
    [
        pytest.param({"py": NEW, "python": NEW}, "py ran -3", id="py comes first"),
        pytest.param({"python": NEW}, "python ran", id="no py"),
        pytest.param({"py": LAUNCHER_ALONE, "python": NEW}, "python ran", id="py with no Python"),
        pytest.param({"py": OLD, "python": NEW}, "python ran", id="old py, newer python"),
        pytest.param({"python": OLD, "python3": NEW}, "python3 ran", id="only python3 is new"),
    ],
)
def test_the_first_python_that_is_new_enough_is_used(wine, project, programs, chosen):
    assert double_click(wine, project, programs) == f"{chosen} run.py serve --port 0"


@pytest.mark.parametrize(
    "programs", [{}, {"py": LAUNCHER_ALONE, "python": STORE_SHORTCUT}, {"py": OLD}], ids=str
)
def test_with_no_such_python_the_window_stays_and_says_so(wine, project, programs):
    english, indonesian, last = double_click(wine, project, programs).splitlines()
    assert english.startswith("Install Python 3.11")
    assert indonesian.startswith("Pasang Python 3.11")
    assert PAUSED in last


@pytest.mark.parametrize("code", [1, ACCESS_VIOLATION])
def test_the_window_stays_after_an_error_or_a_crash(wine, project, code):
    shown = double_click(wine, project, {"py": NEW}, ends_with=code)
    assert f"stopped with code {code}." in shown
    assert PAUSED in shown


@pytest.mark.parametrize("kind", ["project", "work_folder"])
def test_a_start_from_inside_a_zip_asks_for_it_to_be_extracted(wine, tmp_path, request, kind):
    unpacked = tmp_path / "Temp1_headloss.zip"
    unpacked.mkdir()
    shutil.copy(request.getfixturevalue(kind) / "start.bat", unpacked)
    english, indonesian, last = double_click(
        wine, unpacked, {"py": NEW, "headloss": NEW}
    ).splitlines()
    assert "Extract All" in english
    assert "Ekstrak Semua" in indonesian
    assert PAUSED in last


@pytest.mark.parametrize("code", [0, 1, ACCESS_VIOLATION])
def test_a_work_folders_window_stays_only_after_a_failure(wine, work_folder, code):
    shown = double_click(wine, work_folder, {"headloss": NEW}, ends_with=code)
    assert shown.startswith("headloss ran serve --port 0")
    assert (PAUSED in shown) == (code != 0)
