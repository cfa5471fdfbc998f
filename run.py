"""Make the environment if need be, then run headloss: ``python run.py [test | ARGUMENTS...]``."""

import subprocess
import sys
import venv
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036 - this file must explain itself on an old Python
    sys.exit("headloss needs Python 3.11 or newer.")

root = Path(__file__).resolve().parent
python = root / ".venv" / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
arguments = sys.argv[1:] or ["run"]
testing = arguments[0] == "test"
stamp = root / ".venv" / ("installed-test" if testing else "installed")
wanted = (root / "pyproject.toml").read_bytes() + bytes(root)

if not (stamp.is_file() and stamp.read_bytes() == wanted):
    print("Installing into .venv. This needs the internet, once.", file=sys.stderr)
    if not python.exists():
        venv.create(root / ".venv", with_pip=True)
    pip = [str(python), "-m", "pip", "--disable-pip-version-check", "install", "-q", "-e"]
    if subprocess.call([*pip, ".[test]" if testing else "."], cwd=root, stdout=sys.stderr):
        sys.exit("The installation failed. Check the connection, and run this again.")
    stamp.write_bytes(wanted)

try:
    if testing:
        sys.exit(subprocess.call([python, "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=root))
    sys.exit(subprocess.call([python, "-m", "pipeline", *arguments]))
except KeyboardInterrupt:
    sys.exit(130)
