"""Put all the new outputs in place or none, and destroy no file that this program did not write."""

import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from uuid import uuid4

from pipeline.files.paths import digest_of
from pipeline.files.retry import retried
from pipeline.messages.problems import Notice, Place
from pipeline.messages.text import Text, text
from pipeline.work_folder.kept_files import KEPT, kept_notice, set_aside
from pipeline.work_folder.notices import tell
from pipeline.work_folder.outputs import TOP, Entry, Outputs, has_content, write_error

_STAGE = ".staging"
_MOST_NAMED = 5  # more files than this go to a subfolder "kept", and a message only counts them


@dataclass(frozen=True)
class Change:
    """The new state of one folder of outputs."""

    outputs: Outputs
    name: str
    entry: Entry | None
    """The folder's new record, or None to clear it."""
    files: Mapping[str, bytes] = field(default_factory=dict)
    """The content of the files that were made anew. The entry's other files stay as they are."""


@dataclass
class _Step:
    """One file to replace or to remove."""

    folder: Path
    file: str
    own_digests: Collection[str]
    """A file with one of these digests was written by this program, and may be destroyed."""
    backup: Path
    new: Path | None = None
    new_digest: str = ""
    is_one_of_many: bool = False
    kept: Path | None = None

    @property
    def target(self) -> Path:
        return self.folder / self.file

    def current_digest(self) -> str:
        return digest_of(self.target.read_bytes()) if self.target.is_file() else ""

    def has_users_file(self) -> bool:
        return self.current_digest() not in ("", self.new_digest, *self.own_digests)

    def do(self) -> None:
        # Check at every try, because the program that held the file may have been saving it.
        if self.has_users_file():
            place = self.folder / KEPT / self.file if self.is_one_of_many else self.target
            self.kept = set_aside(self.target, place.parent)
        elif self.target.is_file() and not self.backup.exists():
            try:
                self.backup.hardlink_to(self.target)
            except OSError:  # a memory stick's file system has no links
                shutil.copy2(self.target, self.backup)
        if self.new:
            self.target.parent.mkdir(parents=True, exist_ok=True)
            self.new.replace(self.target)
        elif self.target.is_file():
            self.target.unlink()

    def undo(self) -> None:
        if not self.kept and (self.new or self.target).exists():
            return  # it was not done
        if self.current_digest() not in ("", self.new_digest):
            raise FileExistsError(self.target)  # saved by its user in the meantime
        if self.kept or self.backup.exists():
            (self.kept or self.backup).replace(self.target)
        else:
            self.target.unlink(missing_ok=True)
        self.kept = None


def commit(changes: Sequence[Change]) -> None:
    """Put all the files in place, or leave the old ones. Call it within ``locked``."""
    records = {change.outputs: change.outputs.record() for change in changes}
    name, lang = changes[0].name, (changes[0].entry or Entry()).lang
    changes = [*_case_clashes(changes, records), *changes]
    before = [records[change.outputs].get(change.name) for change in changes]
    paired = [(change, old or Entry()) for change, old in zip(changes, before, strict=True)]
    after = [_with_digests(change, old) for change, old in paired]
    steps: list[_Step] = []
    replaced: list[_Step] = []
    try:
        steps = _stage(paired)
        _save_records(changes, list(map(_in_transit, before, after)))
        try:
            _swap(steps, replaced)
        except BaseException:
            if not replaced:
                with suppress(OSError):  # the next run then rebuilds
                    _save_records(changes, before)
            raise
        _save_records(changes, after)
    except OSError as error:
        raise write_error(error, _outcome(name, replaced)) from error
    finally:
        for outputs in records:
            shutil.rmtree(outputs.root / _STAGE, ignore_errors=True)
        _remove_empty_folders(steps)
        for notice in _kept_notices(steps):
            tell(notice, lang)


def _case_clashes(
    changes: Sequence[Change], records: Mapping[Outputs, Mapping[str, Entry]]
) -> Iterator[Change]:
    """Clear a folder whose name differs from a new one only in case, as Windows would."""
    named = {(change.outputs, change.name) for change in changes}
    folded = {(outputs, name.casefold()) for outputs, name in named}
    for outputs, record in records.items():
        for name in record:
            if (outputs, name.casefold()) in folded and (outputs, name) not in named:
                yield Change(outputs, name, None)


def _with_digests(change: Change, old: Entry) -> Entry | None:
    if not change.entry:
        return None
    written = old.written | {file: [digest_of(made)] for file, made in change.files.items()}
    return replace(change.entry, written={f: written.get(f, []) for f in change.entry.files})


def _in_transit(old: Entry | None, new: Entry | None) -> Entry:
    """Make the entry that stands while files are being replaced.

    It has no fingerprint, so an interrupted run is rebuilt. It lists both the old and the new
    digests, so neither version is taken for a user's file.
    """
    both = [entry for entry in (new, old) if entry]
    files = {file: "" for entry in both for file in entry.files}
    written = {file: [d for entry in both for d in entry.written.get(file, ())] for file in files}
    return Entry(both[0].source if both else "", files=files, written=written)


def _save_records(changes: Sequence[Change], entries: Sequence[Entry | None]) -> None:
    by_root: dict[Outputs, dict[str, Entry | None]] = {}
    for change, entry in zip(changes, entries, strict=True):
        by_root.setdefault(change.outputs, {})[change.name] = entry
    for outputs, updates in by_root.items():
        outputs.update(updates)


def _stage(paired: Sequence[tuple[Change, Entry]]) -> list[_Step]:
    """Write the new files in a staging folder, and list the steps that put them in place.

    Removals come first, since a new file's name may be an old one's in another case.
    """
    for stage in {change.outputs.root / _STAGE for change, _ in paired}:
        shutil.rmtree(stage, ignore_errors=True)  # what a killed run left
        # The folder may remain, as Windows cannot delete the backup of a file open in Excel.
        stage.mkdir(parents=True, exist_ok=True)

    def step_for(change: Change, old: Entry, file: str) -> _Step:
        root = change.outputs.root
        backup = root / _STAGE / f"{uuid4().hex}.old"
        return _Step(root / change.name, file, old.written.get(file, ()), backup)

    steps = [
        step_for(change, old, file)
        for change, old in paired
        for file in sorted(old.files.keys() - (change.entry or Entry()).files.keys())
    ]
    removed = {str(step.target).casefold() for step in steps}
    for change, old in paired:
        for file, content in change.files.items():
            step = step_for(change, old, file)
            if str(step.target).casefold() in removed or not has_content(step.target, content):
                step.new, step.new_digest = step.backup.with_suffix(""), digest_of(content)
                step.new.write_bytes(content)
                steps.append(step)
    users = [step.folder for step in steps if retried(step.has_users_file)]
    for step in steps:
        step.is_one_of_many = users.count(step.folder) > _MOST_NAMED
    return steps


def _swap(steps: Sequence[_Step], replaced: list[_Step]) -> None:
    """Do every step, or undo them all. ``replaced`` is left with the steps that stay done."""
    try:
        for step in steps:
            replaced.append(step)
            retried(step.do)
    except BaseException as error:
        if isinstance(error, OSError):  # name the file that the user knows, not its staged copy
            error.filename, error.filename2 = str(replaced[-1].target), None
        for step in replaced[::-1]:
            with suppress(OSError):
                retried(step.undo)
                replaced.remove(step)
        raise


def _outcome(name: str, replaced: Sequence[_Step]) -> Text:
    if not replaced:
        return text("work.none_replaced" if name == TOP else "work.none_replaced_for", name=name)
    files: list[object] = [str(step.target) for step in replaced[:_MOST_NAMED]]
    if len(replaced) > _MOST_NAMED:
        files.append(text("common.more", count=len(replaced) - _MOST_NAMED))
    return text("work.some_replaced", files=files)


def _remove_empty_folders(steps: Sequence[_Step]) -> None:
    for step in steps:
        root = step.backup.parents[1]
        with suppress(OSError):  # one that is not empty, or is held, stays
            for folder in () if step.new else step.target.parents:
                if folder == root:
                    break
                folder.rmdir()


def _kept_notices(steps: Sequence[_Step]) -> Iterator[Notice]:
    many = [step.folder for step in steps if step.kept and step.is_one_of_many]
    for folder in dict.fromkeys(many):
        said = text("work.kept_many", count=many.count(folder), folder=str(folder / KEPT))
        yield Notice(said, Place(str(folder)))
    for step in steps:
        if step.kept and not step.is_one_of_many:
            yield kept_notice(step.target, step.kept, was_edited=bool(step.own_digests))
