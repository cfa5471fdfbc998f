"""Which sheets a call means, and the name of each one's outputs."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from pipeline.files.paths import (
    REPORTS,
    is_stray,
    raw_folder,
    relative_path,
    room_in,
    safe_name,
    sheets_in,
    shortened,
    suffix_of,
)
from pipeline.work_folder.outputs import RECORD, Entry

_RESERVED = ("check", "index.html")  # these have another use in reports/
_LONGEST_WITHIN = 80  # the longest path within a report's folder, which is a kept figure's


@dataclass(frozen=True)
class Job:
    """One sheet to process."""

    path: Path
    root: Path | None
    """The folder in which it was found, or None if the call named the file itself."""
    name: str
    source: str


def source_of(path: Path, out: Path) -> str:
    """Return a file's path from the work folder, by which the record of outputs knows it."""
    return relative_path(out.resolve(), path.resolve())


def _plain_name(path: Path, root: Path | None = None) -> str:
    """Name outputs after the file's stem, under its subfolder of data/raw."""
    top = raw_folder(path) or root or path.parent
    first, *rest = map(safe_name, path.absolute().relative_to(top.absolute()).with_suffix("").parts)
    return "/".join([f"{first}-sheet" if first.lower() in _RESERVED else first, *rest])


def jobs_for(paths: Sequence[Path], out: Path, entries: Mapping[str, Entry]) -> list[Job]:
    """Find the sheets at these paths, and give each a name that no other sheet has.

    ``entries`` are the names in use. A sheet keeps its name from run to run.
    """
    owners = {name: entry.source for name, entry in entries.items()}
    found = {source_of(path, out): (path, root) for path, root in _sheets(paths)}
    live = {name: source for name, source in owners.items() if source and (out / source).is_file()}
    # Windows and macOS do not tell names apart by case.
    taken = {name.casefold(): name for name in reversed(live)}
    room = room_in(out / REPORTS, _LONGEST_WITHIN)
    jobs = []
    for source, (path, root) in found.items():
        plain = shortened(_plain_name(path, root), room)
        others = (
            f"{plain}-{tail}" for tail in chain([safe_name(path.suffix[1:].lower())], count(2))
        )
        earlier = (
            name
            for name, owner in live.items()
            if owner.casefold() == source.casefold()
            and taken[name.casefold()] == name
            and not entries[name].further
            and path.is_file()
            and path.samefile(out / owner)
        )
        name = next(
            chain(earlier, (n for n in chain([plain], others) if n.casefold() not in taken))
        )
        taken[name.casefold()] = name
        jobs.append(Job(path, root, name, source))
    return jobs


def further_name(job: Job, experiment: str, entries: Mapping[str, Entry], jobs: list[Job]) -> str:
    """Name the outputs of a workbook's further experiment, such as lab-pump for lab.xlsx."""
    taken = {name.casefold() for name, entry in entries.items() if entry.source != job.source}
    taken |= {each.name.casefold() for each in jobs}
    return _first_free(f"{job.name}-{experiment}", taken)


def comparison_name(names: Sequence[str], out: Path, entries: Mapping[str, Entry]) -> str:
    """Name a comparison after its sheets, as compare-a-b. No sheet's report may have that name."""
    name = safe_name("-".join(["compare", *names]).replace("/", "-"))
    taken = {other.casefold() for other, entry in entries.items() if entry.source}
    return _first_free(shortened(name, room_in(out / REPORTS, _LONGEST_WITHIN)), taken)


def _first_free(name: str, taken: Collection[str]) -> str:
    candidates = chain([name], (f"{name}-{number}" for number in count(2)))
    return next(each for each in candidates if each.casefold() not in taken)


def _sheets(paths: Sequence[Path]) -> Iterator[tuple[Path, Path | None]]:
    for path in paths:
        if path.is_dir():
            yield from ((sheet, path) for sheet in sheets_in(path) if not _is_output(sheet))
        elif suffix_of(path) != ".toml" and not (is_stray(path) and len(paths) > 1):
            yield path, None


def _is_output(path: Path) -> bool:
    """Recognise this program's results, so that a run on the whole work folder skips them."""
    return any((folder / RECORD).is_file() for folder in path.absolute().parents)
