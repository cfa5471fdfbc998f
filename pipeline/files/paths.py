"""Which files are inputs, which settings go with each, and what its outputs are called."""

import glob
import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

from pipeline.files.retry import retried

TEXT_SUFFIXES = (".txt", ".dat", ".data")
"""Files that may hold a sheet, or just as well a note."""
SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".csv", ".tsv", *TEXT_SUFFIXES)
WORD_SUFFIXES = (".docx", ".dotx", ".docm", ".dotm")
RAW = Path("data", "raw")
PROCESSED = Path("data", "processed")
SUBMITTED = Path("data", "submitted")
REPORTS = Path("reports")
CHECKED = REPORTS / "check"
_LONGEST_PATH = 240  # Windows stops at 260, and Excel sooner
_SHORTEST_NAME = 16  # a shorter name would be little more than its hash
_LONGEST_NAME = 80  # this leaves room to move the work folder to a longer path
_HASH_LETTERS = 6  # enough to tell apart the few names of one folder
_UNSAFE = re.compile(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]|[. ]+$|^\.+')
_DEVICES = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", re.IGNORECASE)


def is_stray(path: Path) -> bool:
    """Tell whether this is Excel's or LibreOffice's lock file, or a system's hidden file."""
    return path.name.startswith(("~", ".", "__MACOSX"))


def suffix_of(path: Path) -> str:
    """Return the suffix in lower case. That of lab.toml.txt, as Notepad saves it, is ".toml"."""
    return ".toml" if path.name.lower().endswith(".toml.txt") else path.suffix.lower()


def sheets_in(folder: Path, suffixes: tuple[str, ...] = SHEET_SUFFIXES) -> Iterator[Path]:
    """Yield the files with these suffixes in a folder and its subfolders, sorted by name."""
    for path in sorted(folder.iterdir(), key=lambda path: path.name):
        if is_stray(path):
            continue
        if path.is_dir():
            is_loop = path.is_symlink() and folder.resolve().is_relative_to(path.resolve())
            if not is_loop:
                yield from sheets_in(path, suffixes)
        elif suffix_of(path) in suffixes:
            yield path


def raw_folder(path: Path) -> Path | None:
    """Return the ``data/raw`` folder that a file lies in, if it lies in one."""
    return next((p for p in path.absolute().parents if p.parts[-2:] == RAW.parts), None)


def spellings_of(settings: Path) -> list[Path]:
    """List the files of this name, in any case or with Notepad's .txt, the closest first."""
    wanted = settings.name.casefold()
    try:
        names = os.listdir(settings.parent)  # noqa: PTH208 - Path.iterdir is slow for a big class
    except OSError:
        names = [settings.name]
    alike = [name for name in names if name.casefold() in (wanted, f"{wanted}.txt")]
    alike.sort(key=lambda name: (len(name), name != settings.name, name))
    return [path for path in map(settings.with_name, alike) if path.is_file()]


def as_saved(settings: Path) -> Path:
    """Return a settings file's path as it is spelt on disk, or unchanged if there is none."""
    return next(iter(spellings_of(settings)), settings)


def settings_files(path: Path, root: Path | None = None) -> tuple[Path | None, Path | None]:
    """Return a sheet's own settings file and the nearest rig.toml. Either may be None."""
    folders = path.absolute().parents
    top = raw_folder(path) or (root.absolute() if root else folders[0])
    within = (folder for folder in folders if folder.is_relative_to(top))
    rigs = (rig for folder in within for rig in spellings_of(folder / "rig.toml"))
    own = [] if path.stem.casefold() == "rig" else spellings_of(path.with_suffix(".toml"))
    return next(iter(own), None), next(rigs, None)


def bench_settings(path: Path, experiment: str) -> Path:
    """Return the settings file of a workbook's further experiment, such as lab.pump.toml."""
    return as_saved(path.with_suffix(f".{experiment}.toml"))


def source_digests(path: Path, root: Path | None = None) -> dict[str, str]:
    """Return the SHA-256 of a sheet and of each of its settings files, by file name."""
    benches = sorted(path.parent.glob(f"{glob.escape(path.stem)}.*.toml"))
    files = (path, *settings_files(path, root), *benches)
    return {file.name: digest(file) for file in files if file}


def relative_path(folder: Path, path: Path) -> str:
    """Write a path relative to a folder, so that it holds when both move to another computer."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # it is on another drive
        return path.as_posix()


def safe_name(name: str) -> str:
    """Replace whatever some system forbids in a file name, or would take for another place."""
    name = _UNSAFE.sub("_", name) or "_"
    return f"_{name}" if _DEVICES.match(name) else name


def room_in(folder: Path, after: int) -> int:
    """Return how long a name in this folder may be, if ``after`` characters are to follow it."""
    room = _LONGEST_PATH - len(str(folder.resolve())) - 1 - after
    return min(max(room, _SHORTEST_NAME), _LONGEST_NAME)


def shortened(name: str, room: int) -> str:
    """Cut a long name to fit. It ends in a hash, so that names which begin alike still differ."""
    if len(name) <= room:
        return name
    ending = f"-{digest_of(name.encode(errors='replace'))[:_HASH_LETTERS]}"
    return name[: room - len(ending)].rstrip(" ./") + ending


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def digest(path: Path) -> str:
    """Return a file's SHA-256, or "" if it cannot be read. Its reader then reports why."""
    try:
        with retried(lambda: path.open("rb")) as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""
