"""Make the environment if need be, then run headloss: ``python run.py [test | ARGUMENTS...]``."""

import os
import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036 - this file must explain itself on an old Python
    sys.exit(
        "headloss needs Python 3.11 or newer.\nheadloss memerlukan Python 3.11 atau lebih baru."
    )

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
UNFINISHED = ENVIRONMENT / "unfinished"
"""This file exists during an installation, since pip takes half a package for a whole one."""

# Why an installation failed, by what pip or the system printed. The first match counts, because
# without a network pip also says "No matching distribution".
REASONS = {
    "disk_full": r"No space left|not enough space|Errno 28|WinError 112|quota exceeded",
    "long_path": r"Long Path|WinError 206|name too long",
    "denied": r"Permission denied|Access is denied|WinError (5|32)\b|Read-only file system",
    "no_venv": r"ensurepip",
    "certificate": r"CERTIFICATE_VERIFY_FAILED",
    "offline": r"Retrying \(Retry|ConnectionError|ProxyError|timed out|Connection broken",
    "no_package": r"No matching distribution|ResolutionImpossible|requires a different Python",
    "no_wheel": r"Failed building wheel|Failed to build|metadata-generation-failed",
}
NOTHING_WRITTEN = ("certificate", "offline", "no_package", "no_wheel")


def say(key: str) -> None:
    """Print a message in both languages, since no setting can be read yet."""
    import tomllib

    wording = tomllib.loads(
        (ROOT / "pipeline/messages/locales/setup.toml").read_text(encoding="utf-8")
    )
    print(*wording[key].values(), sep="\n", file=sys.stderr, flush=True)


def reason_in(output: str) -> str:
    return next((key for key, signs in REASONS.items() if re.search(signs, output)), "unknown")


def has_python() -> bool:
    """Tell whether .venv still starts, with the Python version that it was made for."""
    asked = "import sys; print('= %d.%d.' % sys.version_info[:2], end='')"
    try:
        answer = subprocess.run([PYTHON, "-I", "-S", "-c", asked], capture_output=True, check=True)
        return answer.stdout in (ENVIRONMENT / "pyvenv.cfg").read_bytes()
    except (OSError, subprocess.CalledProcessError):
        return False


def run_python(*arguments: str) -> tuple[bool, str]:
    """Run a module in .venv. Return whether it succeeded, and all that it printed."""
    done = subprocess.run([PYTHON, "-m", *arguments], cwd=ROOT, capture_output=True)
    return done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")


def requirement(testing: bool) -> str:
    """Name this folder with its extras, as pip takes it. Windows on ARM has no typst."""
    is_wanted = {"pdf": sysconfig.get_platform() != "win-arm64", "test": testing}
    extras = ",".join(extra for extra in is_wanted if is_wanted[extra])
    return f".[{extras}]" if extras else "."


def install(target: str, is_sound: bool) -> tuple[bool, str]:
    if not (is_sound and run_python("pip", "--version")[0]):
        (ENVIRONMENT / "pyvenv.cfg").unlink(
            missing_ok=True
        )  # so that a half-cleared one fails has_python
        venv.create(ENVIRONMENT, clear=True, symlinks=sys.platform != "win32")
        UNFINISHED.touch()
        has_pip, output = run_python("ensurepip")
        if not has_pip:
            return False, output
    UNFINISHED.touch()
    # An older wheel is better than a newer source, since a laptop has no compiler.
    is_done, output = run_python(
        "pip", "--disable-pip-version-check", "install", "--prefer-binary", "-qe", target
    )
    if is_done or reason_in(output) in NOTHING_WRITTEN:
        UNFINISHED.unlink()
    return is_done, output


def set_up(testing: bool) -> bool:
    stamps = [ENVIRONMENT / name for name in ("installed", "installed-test")]
    stamp, wanted = stamps[testing], (ROOT / "pyproject.toml").read_bytes()
    is_sound = not UNFINISHED.exists() and has_python()
    if is_sound and stamp.is_file() and stamp.read_bytes() == wanted:
        return True
    say("installing" if is_sound or not ENVIRONMENT.exists() else "repairing")
    try:
        is_done, output = install(requirement(testing), is_sound)
        if is_done:
            for stamp in stamps[: 1 + testing]:
                stamp.write_bytes(wanted)
            return True
    except (OSError, ValueError) as error:
        output = str(error)
    print(output.strip(), file=sys.stderr)
    say(reason_in(output))
    return False


def main(arguments: list[str]) -> int:
    testing = arguments[0] == "test"
    if not set_up(testing):
        return 1
    # The installation points to where this folder was, and it may have been renamed or copied.
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    variables = {**os.environ, "PYTHONPATH": paths}
    command = (
        ["pytest", "-n", "auto", "--dist", "loadfile", *arguments[1:]]
        if testing
        else ["pipeline", *arguments]
    )
    return subprocess.call([PYTHON, "-m", *command], cwd=ROOT if testing else None, env=variables)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:] or ["run"]))
    except KeyboardInterrupt:
        sys.exit(130)
