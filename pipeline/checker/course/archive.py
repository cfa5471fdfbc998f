"""Unpack a zip file within the limits on input, and with no path leaving its folder."""

import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pipeline.files.paths import is_stray, safe_name, shortened
from pipeline.ingest.cells import grid
from pipeline.messages.problems import HeadlossError, Place, refusal
from pipeline.messages.text import text

MOST_FILES = 10_000  # far more than any class hands in
# These keep a path within the 260 characters that Windows allows.
_LONGEST_NAME, _DEEPEST, _LONGEST_STEM, _LONGEST_SUFFIX = 120, 6, 60, 9
_UTF_8_FLAG = 0x800


@dataclass(frozen=True)
class Member:
    name: Path
    """Its path within the archive, made harmless."""
    path: Path
    fault: HeadlossError | None = None


@dataclass
class Unpacker:
    """Unpacks archives. The limits hold for all of them together, including nested ones."""

    scratch: Path
    files: int = 0
    size: int = 0

    def unpack(self, path: Path) -> list[Member]:
        """Put each file in a numbered folder of its own, whatever path the archive gives it."""
        place = Place(path.name)
        try:
            with zipfile.ZipFile(path) as archive:
                named = [
                    (_harmless(info), info) for info in archive.infolist() if not info.is_dir()
                ]
                named = [(name, info) for name, info in named if name.parts]
                size = self.size + sum(
                    i.file_size for _, i in named if i.file_size <= grid.MOST_BYTES
                )
                if self.files + len(named) > MOST_FILES or size > grid.MOST_UNPACKED_BYTES:
                    most = grid.MOST_UNPACKED_BYTES // 10**6
                    raise refusal(text("course.zip_too_large", size=most, files=MOST_FILES), place)
                self.size = size
                named.sort(key=lambda each: each[0].parts)
                return [self._member(archive, info, name) for name, info in named]
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            raise refusal(text("course.zip_damaged"), place) from None
        except OSError as error:
            raise refusal(text("file.unreadable", reason=error.strerror), place) from None

    def _member(self, archive: zipfile.ZipFile, info: zipfile.ZipInfo, name: Path) -> Member:
        self.files += 1
        (folder := self.scratch / str(self.files)).mkdir()
        target, place = (
            folder / (shortened(name.stem, _LONGEST_STEM) + name.suffix[:_LONGEST_SUFFIX]),
            Place(name.name),
        )
        if info.file_size > grid.MOST_BYTES:
            return Member(name, target, grid.too_large(place, "bytes", grid.MOST_BYTES // 10**6))
        try:
            with archive.open(info) as packed:
                content = packed.read(info.file_size)  # bounded, should the stated size be false
        except Exception:  # each way of packing fails in its own way
            key = "file.password" if info.flag_bits & 1 else "course.zip_damaged"
            return Member(name, target, refusal(text(key), place))
        target.write_bytes(content)
        return Member(name, target)


def _harmless(info: zipfile.ZipInfo) -> Path:
    name = info.filename
    if not info.flag_bits & _UTF_8_FLAG:
        with suppress(UnicodeError):  # many programs write UTF-8 without saying so
            name = name.encode("cp437").decode()
    parts = [part for part in name.replace("\\", "/").split("/") if part.strip(". ")]
    if any(is_stray(Path(part)) for part in parts):
        return Path()
    return Path(*(safe_name(part[-_LONGEST_NAME:]) for part in parts[-_DEEPEST:]))
