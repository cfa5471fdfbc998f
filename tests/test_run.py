"""run.py, with real environments and a stand-in for pip, which would need the network."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Found before Python's own, since the set-up runs in the project's folder.
ENSUREPIP = """
import shutil, sysconfig
shutil.copy("stand-in", sysconfig.get_path("purelib") + "/pip.py")
"""
PIP = """
import os, pathlib, sys, sysconfig
if "install" in sys.argv:
    package = pathlib.Path(sysconfig.get_path("purelib"), "needed.py")
    with open("installs", "a") as log:
        log.write("x")
    pathlib.Path("asked").write_text(" ".join(sys.argv[1:]))
    if "PIP_SAYS" in os.environ:
        sys.exit(os.environ["PIP_SAYS"])
    if not package.exists():
        package.write_text("half a" if "CUT_SHORT" in os.environ else "")
    if "CUT_SHORT" in os.environ:
        os.kill(os.getppid(), 9)
"""


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "project"
    (folder / "pipeline/messages/locales").mkdir(parents=True)
    for name in ("run.py", "pyproject.toml", "pipeline/messages/locales/setup.toml"):
        shutil.copy(ROOT / name, folder / name)
    (folder / "pipeline/__init__.py").touch()
    (folder / "pipeline/__main__.py").write_text("import needed; print(__file__)")
    (folder / "ensurepip.py").write_text(ENSUREPIP)
    (folder / "stand-in").write_text(PIP)
    return folder


def start(project, **variables):
    command = [sys.executable, project / "run.py"]
    environment = os.environ | variables
    return subprocess.run(
        command, cwd=project.parent, env=environment, capture_output=True, text=True
    )


def assert_runs(project, installs):
    done = start(project)
    assert done.returncode == 0, done.stderr
    assert Path(done.stdout.strip()) == project / "pipeline/__main__.py"
    assert (project / "installs").read_text() == "x" * installs
    return done.stderr


def test_a_renamed_folder_runs_without_installing_again(project):
    assert "Installing" in assert_runs(project, installs=1)
    assert assert_runs(project.rename(project.with_name("Praktikum é")), installs=1) == ""


def test_pip_is_asked_for_wheels_rather_than_newer_sources(project):
    assert_runs(project, installs=1)
    assert "--prefer-binary" in (project / "asked").read_text().split()


@pytest.mark.parametrize(
    ("platform", "testing", "wanted"),
    [("win-amd64", False, ".[pdf]"), ("win-amd64", True, ".[pdf,test]"), ("win-arm64", False, ".")],
)
def test_typst_is_asked_for_wherever_it_has_a_wheel(monkeypatch, platform, testing, wanted):
    monkeypatch.setattr("sysconfig.get_platform", lambda: platform)
    assert runpy.run_path(str(ROOT / "run.py"))["requirement"](testing) == wanted


def test_a_set_up_killed_in_mid_package_is_made_anew(project):
    assert start(project, CUT_SHORT="1").returncode != 0
    assert "cut short" in assert_runs(project, installs=2)


def test_a_set_up_interrupted_before_it_had_pip_is_finished(project):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", project / ".venv"], check=True)
    assert_runs(project, installs=1)


@pytest.mark.parametrize("fate", ["removed", "upgraded"])
def test_a_replaced_python_is_noticed(project, fate):
    assert_runs(project, installs=1)
    if fate == "removed":
        for program in project.glob(".venv/*/python*"):
            if not program.is_dir():
                program.unlink()
    else:
        settings = project / ".venv/pyvenv.cfg"
        settings.write_text(settings.read_text().replace("version = 3.", "version = 2."))
    assert "replaced" in assert_runs(project, installs=2)


@pytest.mark.parametrize(
    ("pip_says", "reason"),
    [
        ("ERROR: Could not install packages due to an OSError: [Errno 28]", "disk is full"),
        ("OSError: [WinError 5] Access is denied", "in use"),
        ("HINT: this system does not have Windows Long Path support enabled", "too long"),
        ("Retrying (Retry(total=0)) CERTIFICATE_VERIFY_FAILED", "not trusted"),
        ("Retrying (Retry(total=0))\nNo matching distribution found for pint", "internet conn"),
        ("ERROR: No matching distribution found for typst", "no suitable version"),
        ("ERROR: Failed building wheel for scipy", "could not be built"),
        ("something new", "the reason above"),
    ],
)
def test_a_failed_set_up_gives_its_true_reason(project, pip_says, reason):
    done = start(project, PIP_SAYS=pip_says)
    *_, english, indonesian = done.stderr.splitlines()
    assert done.returncode == 1
    assert pip_says in done.stderr
    assert reason in english
    assert indonesian.startswith("Pemasangan gagal")


def test_a_python_without_ensurepip_is_told_so(project):
    (project / "ensurepip.py").write_text("raise SystemExit('No module named ensurepip')")
    assert "python3-venv" in start(project).stderr


@pytest.mark.parametrize("launcher", ["start.bat", "start.command"])
@pytest.mark.parametrize(("version", "is_refused"), [((3, 10, 14), True), ((3, 11, 0), False)])
def test_a_launcher_asks_for_python_3_11(monkeypatch, launcher, version, is_refused):
    question = re.search(r"""-c ["'](.*?)["']""", (ROOT / launcher).read_text("utf-8"))[1]
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as answer:
        patch.setattr(sys, "version_info", version)
        exec(question, {})
    assert answer.value.code == is_refused


@pytest.mark.skipif(os.name == "nt", reason="start.command is a script for sh")
@pytest.mark.parametrize(
    ("newer", "shown"),
    [(["python3.12"], "python3.12 run.py serve --port 0"), ([], "Install Python 3.11")],
)
def test_start_command_passes_over_an_old_python3(tmp_path, newer, shown):
    (tmp_path / "dirname").symlink_to(shutil.which("dirname"))
    scripts = {"python3": "exit 1"} | {name: f'[ "$1" = -c ] || echo {name} "$@"' for name in newer}
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    done = subprocess.run(
        [ROOT / "start.command"], env={"PATH": str(tmp_path)}, capture_output=True, text=True
    )
    assert done.stdout.startswith(shown)
    assert (done.returncode == 0) == bool(newer)
