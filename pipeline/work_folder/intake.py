"""Save uploaded files in a work folder, without ever overwriting a file."""

import json
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from pipeline.files.paths import (
    PROCESSED,
    RAW,
    SHEET_SUFFIXES,
    room_in,
    safe_name,
    sheets_in,
    shortened,
    spellings_of,
    suffix_of,
)
from pipeline.files.retry import retried
from pipeline.ingest.cells.grid import MOST_BYTES, too_large
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import text
from pipeline.work_folder.outputs import has_content, locked, write_whole

_LATEST = PROCESSED / ".uploads.json"
"""The sheet that each uploaded name last became.

A name alone cannot tell that: "group-2" may be a new version of "group", or another group's sheet.
"""
_MISPLACED = {".toml": "web.is_settings"} | dict.fromkeys(
    (".zip", ".pdf", ".docx"), "web.is_submission"
)
_LONGEST_ENDING = 14  # letters that may follow a stem, as in "-100.toml.txt"


def save_file(
    out: Path, folder: Path, name: str, content: bytes, suffixes: Sequence[str], most: int
) -> Path:
    """Save a file under its own name or, if another file has that, under the next free one."""
    typed = _checked_name(name, content, suffixes, most)
    with locked(out):
        path = _free_path(folder, typed, content)
        write_whole(path, content)
    return path


def save_sheet(
    out: Path, name: str, content: bytes, *, is_unnamed: bool = False
) -> tuple[Path, Path | None]:
    """Save a sheet in data/raw. Return its path, and its previous version's if there is one."""
    typed, raw = _checked_name(name, content, SHEET_SUFFIXES, MOST_BYTES), out / RAW
    with locked(out):
        raw.mkdir(parents=True, exist_ok=True)
        latest = _read_latest(out)
        last = _last_version(raw, typed.stem, latest.get(typed.stem.casefold()))
        path = _free_path(last.parent if last else raw, typed, content)
        is_version = (
            last and not path.exists() and (not is_unnamed or _shares_most_lines(last, content))
        )
        write_whole(path, content)
        latest[typed.stem.casefold()] = path.relative_to(raw).as_posix()
        write_whole(out / _LATEST, json.dumps(latest, indent=1).encode())
    return path, last if is_version else None


def _checked_name(name: str, content: bytes, suffixes: Sequence[str], most: int) -> Path:
    """Refuse a file of the wrong kind or size, and return a safe name for any other."""
    typed = Path(safe_name(name.replace("\\", "/").rpartition("/")[2].lstrip("~")))
    if suffix_of(typed) not in suffixes:
        key = _MISPLACED.get(suffix_of(typed), "web.wrong_kind")
        raise refusal(text(key, kinds=", ".join(suffixes)), Place(typed.name))
    if len(content) > most:
        raise too_large(Place(typed.name), "bytes", most // 10**6)
    return typed


def _free_path(folder: Path, typed: Path, content: bytes) -> Path:
    """Return the file that already has this content, or else a name that is free in any case."""
    folder.mkdir(parents=True, exist_ok=True)
    stem = shortened(typed.stem, room_in(folder, _LONGEST_ENDING))
    present = {path.name.casefold(): path for path in folder.iterdir()}
    # Settings files and outputs are named after the stem, so the stem must be new too.
    taken = {"rig", *(p.stem.casefold() for p in present.values() if suffix_of(p) != ".toml")}
    for number in count(1):
        path = folder / f"{stem}{f'-{number}' * (number > 1)}{typed.suffix}"
        if same_name := present.get(path.name.casefold()):
            if has_content(same_name, content):
                return same_name
        # lab.toml may have been written for this lab.xlsx, but lab-2.toml was not.
        elif path.stem.casefold() not in taken and (
            number == 1 or not spellings_of(path.with_suffix(".toml"))
        ):
            break
    return path


def _read_latest(out: Path) -> dict[str, str]:
    with suppress(FileNotFoundError, ValueError, TypeError):
        return dict(json.loads(retried((out / _LATEST).read_bytes)))
    return {}


def _last_version(raw: Path, stem: str, uploaded: str | None) -> Path | None:
    """Find the last upload of this name, or else the sheet that has the name.

    A sheet in a subfolder counts only if no other sheet has that name.
    """
    sheets = list(sheets_in(raw))
    named = [sheet for sheet in sheets if sheet.stem.casefold() == stem.casefold()]
    versions = [sheet for sheet in sheets if sheet.relative_to(raw).as_posix() == uploaded]
    versions += [sheet for sheet in named if sheet.parent == raw or len(named) == 1]
    return next(iter(versions), None)


def _shares_most_lines(last: Path, content: bytes) -> bool:
    """Cells that are pasted without a name are a new version only if most lines are the same."""
    lines = set(content.splitlines())
    return 2 * len(lines & set(retried(last.read_bytes).splitlines())) > len(lines)
