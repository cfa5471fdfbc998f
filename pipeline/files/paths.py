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
_SHORTEST_NAME, _LONGEST_NAME = 16, 80
_UNSAFE = re.compile(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]|[. ]+$|^\.+')
_DEVICES = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", re.IGNORECASE)


def is_stray(path: Path) -> bool:
    """Excel's and LibreOffice's lock files, and the hidden files that systems leave."""
    return path.name.startswith(("~", ".", "__MACOSX"))


def suffix_of(path: Path) -> str:
    """In lower case. Notepad saves lab.toml as lab.toml.txt, and Windows hides that it did."""
    return ".toml" if path.name.lower().endswith(".toml.txt") else path.suffix.lower()


def sheets_in(folder: Path, suffixes: tuple[str, ...] = SHEET_SUFFIXES) -> Iterator[Path]:
    for path in sorted(folder.iterdir(), key=lambda path: path.name):
        if is_stray(path):
            continue
        if path.is_dir():
            if not (
                path.is_symlink()
                and path.resolve() in (folder.resolve(), *folder.resolve().parents)
            ):
                yield from sheets_in(path, suffixes)
        elif suffix_of(path) in suffixes:
            yield path


def raw_folder(path: Path) -> Path | None:
    """The ``data/raw`` that a file lies in."""
    return next((p for p in path.absolute().parents if p.parts[-2:] == RAW.parts), None)


def spellings_of(settings: Path) -> list[Path]:
    """The files that are this settings file, in any case or with Notepad's .txt. Best first."""
    wanted = settings.name.casefold()
    try:
        names = os.listdir(settings.parent)  # noqa: PTH208 - paths are slow, and a class is large
    except OSError:
        names = [settings.name]
    alike = [name for name in names if name.casefold() in (wanted, f"{wanted}.txt")]
    alike.sort(key=lambda name: (len(name), name != settings.name, name))
    return [path for path in map(settings.with_name, alike) if path.is_file()]


def as_saved(settings: Path) -> Path:
    """Where to read and write a settings file, whether or not it exists yet."""
    return next(iter(spellings_of(settings)), settings)


def settings_files(path: Path, root: Path | None = None) -> tuple[Path | None, Path | None]:
    """A sheet's own settings file and its rig's, where they exist."""
    folders = path.absolute().parents
    top = raw_folder(path) or (root.absolute() if root else folders[0])
    within = (folder for folder in folders if folder.is_relative_to(top))
    rigs = (rig for folder in within for rig in spellings_of(folder / "rig.toml"))
    own = [] if path.stem.casefold() == "rig" else spellings_of(path.with_suffix(".toml"))
    return next(iter(own), None), next(rigs, None)


def bench_settings(path: Path, experiment: str) -> Path:
    """The settings file of a workbook's further experiment: lab.pump.toml for lab.xlsx."""
    return as_saved(path.with_suffix(f".{experiment}.toml"))


def source_digests(path: Path, root: Path | None = None) -> dict[str, str]:
    """The SHA-256 of a sheet and of its settings files, by name."""
    benches = sorted(path.parent.glob(f"{glob.escape(path.stem)}.*.toml"))
    files = (path, *settings_files(path, root), *benches)
    return {file.name: digest(file) for file in files if file}


def seen_from(folder: Path, path: Path) -> str:
    """A path that still holds when the work folder is moved, or opened on another system."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # it is on another drive
        return path.as_posix()


def safe_name(name: str) -> str:
    """A file name that means no other place, on any system."""
    name = _UNSAFE.sub("_", name) or "_"
    return f"_{name}" if _DEVICES.match(name) else name


def room_in(folder: Path, after: int) -> int:
    """How long a name in this folder may be, if so many characters are to follow it."""
    room = _LONGEST_PATH - len(str(folder.resolve())) - 1 - after
    return min(max(room, _SHORTEST_NAME), _LONGEST_NAME)


def shortened(name: str, room: int) -> str:
    """A name cut to fit, and still distinct from others that begin alike."""
    if len(name) <= room:
        return name
    return f"{name[: room - 7].rstrip(' ./')}-{digest_of(name.encode(errors='replace'))[:6]}"


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def digest(path: Path) -> str:
    """A file's SHA-256; empty if it cannot be read, which its reader will then report."""
    try:
        with retried(lambda: path.open("rb")) as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""
