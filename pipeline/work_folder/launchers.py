"""Files to double-click in a work folder, which open its page with no terminal to type in."""

import shlex
import sys
from contextlib import suppress
from pathlib import Path

from pipeline.messages.text import LANGUAGES, text
from pipeline.work_folder.outputs import write_whole

_SERVE = "serve --port 0"  # any free port, so that a second double click works too


def write_launchers(folder: Path) -> None:
    """Write start.bat and start.command. Each uses this Python, or else headloss on the PATH."""
    about = " / ".join(map(text("work.launcher").say, LANGUAGES))
    for name, content in (("start.bat", _for_windows(about)), ("start.command", _for_macos(about))):
        if not (path := folder / name).exists():
            write_whole(path, content.encode())
            with suppress(OSError):  # a memory stick's file system has no modes
                path.chmod(0o755)


def _for_windows(about: str) -> str:
    python = sys.executable.replace("%", "%%")
    on_the_path = f"cmd /d /c headloss {_SERVE}"  # this returns even if headloss is a batch file
    lines = (
        "@echo off",
        f"rem {about}",
        "chcp 65001 >nul",  # the path below is in UTF-8
        'pushd "%~dp0"',
        # From inside a zip, Windows unpacks this file alone, into a folder that it later deletes.
        "if not exist data if not exist start.command goto not_extracted",
        f'if exist "{python}" ("{python}" -m headloss {_SERVE}) else ({on_the_path})',
        'if not "%errorlevel%"=="0" pause',  # "if errorlevel 1" would miss a crash's negative code
        "exit /b",
        ":not_extracted",
        *(f"echo {text('setup.not_extracted').say(lang)}" for lang in LANGUAGES),
        "pause",
        "exit /b 1",
    )
    return "\r\n".join(lines) + "\r\n"


def _for_macos(about: str) -> str:
    python = shlex.quote(sys.executable)
    lines = (
        "#!/bin/sh",
        f"# {about}",
        'cd "$(dirname "$0")" || exit',
        f"[ -x {python} ] && exec {python} -m headloss {_SERVE}",
        f"exec headloss {_SERVE}",
    )
    return "\n".join(lines) + "\n"
