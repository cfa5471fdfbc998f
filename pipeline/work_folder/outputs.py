"""A folder of outputs, with the record of which files in it this program wrote."""

import errno
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from pipeline.files.paths import PROCESSED, digest_of
from pipeline.files.retry import retried
from pipeline.messages.problems import HeadlossError, Place, fault
from pipeline.messages.text import Text, text

RECORD = ".headloss.json"
TOP = "."
"""The record's name for the files that lie in the root itself."""
_LEAVES_THE_ROOT = re.compile(r"(^|[\\/])\.\.([\\/]|$)|^[\\/]|:")


class WriteError(HeadlossError):
    """The input was sound, but its outputs could not be written."""


@dataclass(frozen=True)
class Entry:
    """The record of one sheet's outputs, and of what they were made from."""

    source: str = ""
    fingerprint: str = ""
    files: dict[str, str] = field(default_factory=dict)
    """Each file's path. A figure's has a digest of what it shows, to avoid drawing it again."""
    formats: list[str] = field(default_factory=list)
    title: str = ""
    lang: str = "en"
    runs: int = 0
    warnings: list[dict[str, str]] = field(default_factory=list)
    synthetic: bool = False
    guessed: list[dict[str, str]] = field(default_factory=list)
    """Why the sheet's reading is only a guess, if it is."""
    refused: bool = False
    """Whether the sheet has since been changed and refused."""
    further: str = ""
    """The experiment, where it is not its workbook's main one."""
    template: dict[str, str] = field(default_factory=dict)
    """The Word template's SHA-256, by its path from the work folder."""
    advice: list[dict[str, str]] = field(default_factory=list)
    """What to settle before the report is handed in."""
    written: dict[str, list[str]] = field(default_factory=dict)
    """Each file's SHA-256 as it was written. While it is being replaced, it has two.

    The first release recorded none, so any of its files may have been edited.
    """

    def unedited(self, folder: Path, file: str) -> bytes | None:
        """Return a file's content, or None if it is no longer what was written."""
        with suppress(OSError):
            content = (folder / file).read_bytes()
            if digest_of(content) in self.written.get(file, ()):
                return content
        return None


@dataclass(frozen=True)
class Outputs:
    """One of reports, reports/check and data/processed, with its ``.headloss.json``."""

    root: Path

    def record(self) -> dict[str, Entry]:
        with reporting_write_errors():
            return self._read()

    def _read(self) -> dict[str, Entry]:
        try:
            record = json.loads(retried((self.root / RECORD).read_bytes))
            entries = {name: Entry(**entry) for name, entry in record.items()}
            return {
                n: e
                for n, e in entries.items()
                if not any(_LEAVES_THE_ROOT.search(f"{n}/{file}") for file in e.files)
            }
        except PermissionError:
            raise  # a held record must not count as empty, or it would be overwritten
        except (OSError, ValueError, TypeError, AttributeError):
            return {}  # without a sound record, everything is rebuilt and nothing is removed

    def entries(self) -> dict[str, Entry]:
        """Return the record without the entry for the root's own files."""
        return {name: entry for name, entry in self.record().items() if name != TOP}

    def is_whole(self, name: str, entry: Entry) -> bool:
        return all((self.root / name / file).is_file() for file in entry.files)

    def update(self, entries: Mapping[str, Entry | None]) -> None:
        """Save these entries in the record. A value of None removes its entry."""
        merged = {**self._read(), **entries}
        kept = {name: asdict(entry) for name, entry in sorted(merged.items()) if entry}
        write_whole(self.root / RECORD, json.dumps(kept, indent=1).encode())


def template_files(out: Path, entry: Entry) -> dict[Path, str]:
    """Return the Word template that a report was made with, if any, with its digest then."""
    return {Path(os.path.normpath(out.absolute() / file)): d for file, d in entry.template.items()}


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Keep other runs from writing in this work folder, and report any failure to write."""
    from filelock import FileLock

    with reporting_write_errors():
        (out / PROCESSED).mkdir(parents=True, exist_ok=True)
        with FileLock(out / PROCESSED / ".lock"):
            yield


@contextmanager
def reporting_write_errors() -> Iterator[None]:
    """Turn an OSError into a WriteError, whose message names the file and what to do."""
    try:
        yield
    except OSError as error:
        raise write_error(error) from error


def write_error(error: OSError, outcome: Text | None = None) -> WriteError:
    """Explain a failed write. ``outcome`` names the files that were replaced before it, if any."""
    outcome = outcome or text("work.none_replaced")
    if error.errno in (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC), errno.EFBIG):
        return WriteError(fault(text("work.disk_full", outcome=outcome)))
    key = "work.in_use" if isinstance(error, PermissionError) else "work.not_writable"
    place = Place(str(error.filename2 or error.filename or ""))
    return WriteError(fault(text(key, reason=error.strerror, outcome=outcome), place))


def write_whole(path: Path, content: bytes) -> None:
    """Write a file completely, or leave the old one as it is.

    This overwrites a user's file too, so outputs go through ``replacing.commit`` instead.
    """
    if has_content(path, content):
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{os.getpid()}.partial")
    try:
        retried(lambda: partial.write_bytes(content))
        retried(lambda: partial.replace(path))
    finally:
        with suppress(OSError):
            partial.unlink()


def has_content(path: Path, content: bytes) -> bool:
    is_as_long = path.is_file() and path.stat().st_size == len(content)
    return is_as_long and retried(path.read_bytes) == content
