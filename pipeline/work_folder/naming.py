"""Which sheets a call means, and the name of each one's outputs."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from pipeline.files.paths import (
    REPORTS,
    is_stray,
    raw_folder,
    room_in,
    safe_name,
    sheets_in,
    shortened,
    suffix_of,
)
from pipeline.work_folder.outputs import RECORD, Entry

_RESERVED = ("check", "index.html")
_LONGEST_WITHIN = 80  # a kept figure's path within its report's folder


@dataclass(frozen=True)
class Job:
    path: Path
    root: Path | None
    """The folder in which it was found, unless it was named itself."""
    name: str
    source: str


def source_of(path: Path, out: Path) -> str:
    """How the record of outputs knows a sheet: by its path from the work folder."""
    try:
        return Path(os.path.relpath(path.resolve(), out.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def plain_name(path: Path, root: Path | None = None) -> str:
    """The file's stem, under its subfolder of data/raw."""
    top = raw_folder(path) or root or path.parent
    first, *rest = map(safe_name, path.absolute().relative_to(top.absolute()).with_suffix("").parts)
    return "/".join([f"{first}-sheet" if first.lower() in _RESERVED else first, *rest])


def jobs_for(paths: Sequence[Path], out: Path, entries: Mapping[str, Entry]) -> list[Job]:
    """``entries`` are the names in use. A sheet keeps its name from run to run."""
    owners = {name: entry.source for name, entry in entries.items()}
    found = {source_of(path, out): (path, root) for path, root in _sheets(paths)}
    live = {name: source for name, source in owners.items() if source and (out / source).is_file()}
    # Windows and macOS do not tell names apart by case.
    taken = {name.casefold(): name for name in reversed(live)}
    room = room_in(out / REPORTS, _LONGEST_WITHIN)
    jobs = []
    for source, (path, root) in found.items():
        plain = shortened(plain_name(path, root), room)
        others = (
            f"{plain}-{tail}" for tail in chain([safe_name(path.suffix[1:].lower())], count(2))
        )
        held = (
            name
            for name, owner in live.items()
            if owner.casefold() == source.casefold()
            and taken[name.casefold()] == name
            and not entries[name].further
            and path.is_file()
            and path.samefile(out / owner)
        )
        name = next(chain(held, (n for n in chain([plain], others) if n.casefold() not in taken)))
        taken[name.casefold()] = name
        jobs.append(Job(path, root, name, source))
    return jobs


def further_name(job: Job, experiment: str, entries: Mapping[str, Entry], jobs: list[Job]) -> str:
    """The name of the outputs of a workbook's further experiment, as lab-pump for lab.xlsx."""
    taken = {name.casefold() for name, entry in entries.items() if entry.source != job.source}
    taken |= {each.name.casefold() for each in jobs}
    names = chain([""], (f"-{number}" for number in count(2)))
    return next(
        n for n in (f"{job.name}-{experiment}{x}" for x in names) if n.casefold() not in taken
    )


def _sheets(paths: Sequence[Path]) -> Iterator[tuple[Path, Path | None]]:
    for path in paths:
        if path.is_dir():
            yield from ((sheet, path) for sheet in sheets_in(path) if not _is_output(sheet))
        elif suffix_of(path) != ".toml" and not (is_stray(path) and len(paths) > 1):
            yield path, None


def _is_output(path: Path) -> bool:
    """So that running on the whole work folder does not read the results back in."""
    return any((folder / RECORD).is_file() for folder in path.absolute().parents)
