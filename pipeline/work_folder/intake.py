"""Take sheets into a work folder, without ever overwriting a file."""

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
from pipeline.work_folder.outputs import holds, locked, write_whole

_LATEST = PROCESSED / ".uploads.json"
"""Which sheet each uploaded name became last. "group-2" may be no version of "group"."""
_MISPLACED = {".toml": "web.is_settings"} | dict.fromkeys(
    (".zip", ".pdf", ".docx"), "web.is_submission"
)
_LONGEST_ENDING = 14  # a number, and the suffix of a settings file


def keep(
    out: Path, folder: Path, name: str, content: bytes, suffixes: Sequence[str], most: int
) -> Path:
    """Save a file under its own name or, if another file has that, under the next free one."""
    typed = _accepted(name, content, suffixes, most)
    with locked(out):
        path = _place(folder, typed, content)
        write_whole(path, content)
    return path


def keep_sheet(
    out: Path, name: str, content: bytes, *, is_unnamed: bool = False
) -> tuple[Path, Path | None]:
    """Save a sheet in data/raw. A new version goes beside the last, which is given too."""
    typed, raw = _accepted(name, content, SHEET_SUFFIXES, MOST_BYTES), out / RAW
    with locked(out):
        raw.mkdir(parents=True, exist_ok=True)
        latest = _latest(out)
        last = _last_version(raw, typed.stem, latest.get(typed.stem.casefold()))
        path = _place(last.parent if last else raw, typed, content)
        is_version = last and not path.exists() and (not is_unnamed or _is_mostly(last, content))
        write_whole(path, content)
        latest[typed.stem.casefold()] = path.relative_to(raw).as_posix()
        write_whole(out / _LATEST, json.dumps(latest, indent=1).encode())
    return path, last if is_version else None


def _accepted(name: str, content: bytes, suffixes: Sequence[str], most: int) -> Path:
    typed = Path(safe_name(name.replace("\\", "/").rpartition("/")[2].lstrip("~")))
    if suffix_of(typed) not in suffixes:
        key = _MISPLACED.get(suffix_of(typed), "web.wrong_kind")
        raise refusal(text(key, kinds=", ".join(suffixes)), Place(typed.name))
    if len(content) > most:
        raise too_large(Place(typed.name), "bytes", most // 10**6)
    return typed


def _place(folder: Path, typed: Path, content: bytes) -> Path:
    """Where this content already is, or else a name that nothing else has in any case."""
    folder.mkdir(parents=True, exist_ok=True)
    stem = shortened(typed.stem, room_in(folder, _LONGEST_ENDING))
    present = {path.name.casefold(): path for path in folder.iterdir()}
    # A stem is shared with a settings file and with the outputs, so it must be new as well.
    taken = {"rig", *(p.stem.casefold() for p in present.values() if suffix_of(p) != ".toml")}
    for number in count(1):
        path = folder / f"{stem}{f'-{number}' * (number > 1)}{typed.suffix}"
        if same_name := present.get(path.name.casefold()):
            if holds(same_name, content):
                return same_name
        # Settings may await a sheet of its own name, but are not meant for a made-up one.
        elif path.stem.casefold() not in taken and (
            number == 1 or not spellings_of(path.with_suffix(".toml"))
        ):
            break
    return path


def _latest(out: Path) -> dict[str, str]:
    with suppress(FileNotFoundError, ValueError, TypeError):
        return dict(json.loads(retried((out / _LATEST).read_bytes)))
    return {}


def _last_version(raw: Path, stem: str, uploaded: str | None) -> Path | None:
    """The last upload of this name, or the sheet that has it. Among subfolders, only a sole one."""
    sheets = list(sheets_in(raw))
    named = [sheet for sheet in sheets if sheet.stem.casefold() == stem.casefold()]
    versions = [sheet for sheet in sheets if sheet.relative_to(raw).as_posix() == uploaded]
    versions += [sheet for sheet in named if sheet.parent == raw or len(named) == 1]
    return next(iter(versions), None)


def _is_mostly(last: Path, content: bytes) -> bool:
    """Cells pasted without a name are a correction only if most of their lines are the last's."""
    lines = set(content.splitlines())
    return 2 * len(lines & set(retried(last.read_bytes).splitlines())) > len(lines)
