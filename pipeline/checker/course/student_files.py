"""Gather the files of a folder or of a platform's download by student."""

import re
import shutil
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pipeline.checker.course.archive import Member, Unpacker
from pipeline.checker.course.roster import Roster
from pipeline.checker.outcome import Student
from pipeline.files.paths import (
    SHEET_SUFFIXES,
    digest,
    digest_of,
    is_stray,
    settings_files,
    suffix_of,
)
from pipeline.messages.problems import HeadlossError
from pipeline.work_folder.outputs import RECORD

SUBMISSION_SUFFIXES = (*SHEET_SUFFIXES, ".docx", ".odt", ".pdf")
PICTURE_SUFFIXES = (".jpg", ".jpeg", ".png", ".heic", ".gif", ".bmp", ".tif", ".tiff", ".webp")
# These cannot be read, but get a row in the gradebook so that no student is overlooked.
_OTHER_SUFFIXES = ".doc .rtf .ppt .pptx .pages .numbers .zip .rar .7z .ipynb .gdoc .gsheet"
# The folder of Moodle's default group has no number.
_MOODLE = re.compile(r"(?P<name>.*?)(?:_(?P<id>\d+))?_assignsubmission_[a-z]+")
_CANVAS = re.compile(
    r"(?P<name>[^\W\dA-Z_][^_A-Z ]*)(?:_LATE|_late)?_(?P<id>\d+)_(?:\d{3,}_.|(?:text|link)\.html)"
)
_A_FEW = 3  # files: up to this many with one ending may be one student's
_COPY_NUMBER = re.compile(r" ?\(\d+\)$")


@dataclass(frozen=True)
class File:
    path: Path
    """Where it can be read now. For a file from an archive, that is a temporary folder."""
    name: str
    """Its path within the folder or archive that was given. No other file has the same."""
    source: Path
    """Its resolved path, in which an archive counts as a folder."""
    root: Path | None
    """The folder or archive that was given, or None if the file itself was."""
    is_unpacked: bool = False
    fault: HeadlossError | None = None


@dataclass(frozen=True)
class StudentFiles:
    student: Student
    files: tuple[File, ...]

    @property
    def version(self) -> str:
        """A short hash of the files' contents, which does not depend on their names."""
        return digest_of("".join(sorted(digest(file.path) for file in self.files)).encode())[:12]


def collect_files(
    paths: Sequence[Path], leave: Collection[Path], roster: Roster | None, scratch: Path
) -> list[StudentFiles]:
    """Return each student's files, except the instructor's own, which are in ``leave``."""
    unpacker, left = Unpacker(scratch), {path.resolve() for path in leave}
    files = [f for path in paths for f in _files(path, unpacker) if f.source not in left]
    files = list({(file.source, file.is_unpacked and file.path): file for file in files}.values())
    gathered: dict[object, tuple[Student, list[File]]] = {}
    for file, student in zip(_distinct(files), _students(files, roster), strict=True):
        if student.platform or not file.root or _may_be_work(file.name):
            key = student if any(student) else file.name
            gathered.setdefault(key, (student, []))[1].extend(_opened(file, unpacker))
    return [StudentFiles(student, tuple(own)) for student, own in gathered.values()]


def _may_be_work(name: str) -> bool:
    return suffix_of(Path(name)) in (
        *SUBMISSION_SUFFIXES,
        *PICTURE_SUFFIXES,
        *_OTHER_SUFFIXES.split(),
    )


def _files(path: Path, unpacker: Unpacker) -> Iterator[File]:
    if path.is_dir():
        for found in _within(path):
            yield File(found, found.relative_to(path).as_posix(), found.resolve(), path)
    elif suffix_of(path) == ".zip" and not _by_platform(path):
        whole = File(path, "", path.resolve(), path)
        yield from (_unpacked(whole, member) for member in unpacker.unpack(path))
    else:
        yield File(path, path.name, path.resolve(), None)


def _within(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir(), key=lambda path: path.name):
        if is_stray(path):
            continue
        if not path.is_dir():
            yield path
        elif not (path / RECORD).exists() and not folder.resolve().is_relative_to(path.resolve()):
            yield from _within(path)


def _unpacked(archive: File, member: Member) -> File:
    """Return an archive's member. Its rig.toml is the one beside the archive."""
    root = None if archive.root == archive.path or archive.is_unpacked else archive.root
    if rig := settings_files(archive.path, root)[1]:
        shutil.copyfile(rig, member.path.with_name("rig.toml"))
    name = Path(archive.name, member.name).as_posix()
    return File(member.path, name, archive.source / member.name, archive.root, True, member.fault)


def _opened(file: File, unpacker: Unpacker) -> list[File]:
    """Unpack a student's own zip file, but not any archive inside it."""
    if suffix_of(file.path) != ".zip" or file.fault:
        return [file]
    try:
        return [_unpacked(file, member) for member in unpacker.unpack(file.path)] or [file]
    except HeadlossError as error:
        return [replace(file, fault=error)]


def _distinct(files: list[File]) -> Iterator[File]:
    taken: set[str] = set()
    for number, file in enumerate(files, 1):
        if file.name in taken and file.is_unpacked:
            name = Path(file.name).with_stem(f"{Path(file.name).stem} ({number})")
            file = replace(file, name=name.as_posix(), source=file.source.with_name(name.name))
        elif file.name in taken:
            file = replace(file, name=file.path.as_posix())
        taken.add(file.name)
        yield file


def _students(files: list[File], roster: Roster | None) -> list[Student]:
    students = [_by_platform(file.source) for file in files]
    canvas = [student.id for student in students if student and student.platform == "canvas"]
    work = [file for file in files if _may_be_work(file.name)]
    # Files such as lab_2024_001_a.xlsx only look like Canvas's.
    if 2 * len(canvas) <= len(work) or (len(canvas) > 1 and len(set(canvas)) == 1):
        students = [None if s and s.platform == "canvas" else s for s in students]
    names = _classroom_names(work)
    found = [s or Student(names.get(f.name, "")) for f, s in zip(files, students, strict=True)]
    return [roster.identify(s, f.name) if roster else s for f, s in zip(files, found, strict=True)]


def _by_platform(path: Path) -> Student | None:
    if moodle := next(filter(None, map(_MOODLE.match, reversed(path.parts))), None):
        return Student(moodle["name"], moodle["id"] or "", "moodle")
    canvas = _CANVAS.match(path.name)
    return canvas and Student(canvas["name"], canvas["id"], "canvas")


def _classroom_names(files: list[File]) -> dict[str, str]:
    """Return the students' names by file, if the files are named as Google Classroom does.

    It puts the name before a title that the instructor set, and after a student's own title.
    """
    parts = {f.name: _COPY_NUMBER.sub("", Path(f.name).stem).split(" - ") for f in files}
    parts = {name: own for name, own in parts.items() if own[1:]}
    if 2 * len(parts) <= len(files) or len(parts) < 2:
        return {}
    # The set title is the one ending that most files share.
    endings = [own[-1] for own in parts.values()]
    title = max(endings, key=endings.count)
    is_set = len({own[0] for own in parts.values() if own[-1] == title}) > 1
    is_set &= 2 * endings.count(title) > len(endings) or endings.count(title) > _A_FEW
    names = {n: own[0] if is_set and own[-1] == title else own[-1] for n, own in parts.items()}
    # Names mostly differ. In "Group 1 - friction" and "Group 2 - friction" the ending is none.
    are_names = 3 * len(set(names.values())) >= 2 * len(names)
    return {file: name.strip() for file, name in names.items() if are_names}
