"""The arguments of one check, which are stored so that it can be repeated."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.files.paths import settings_files, spellings_of


@dataclass(frozen=True)
class CheckRequest:
    paths: tuple[Path, ...]
    overrides: Mapping[str, object] = field(default_factory=dict, hash=False)
    readings: Path | None = None
    marking_file: Path | None = None
    roster_file: Path | None = None
    hints: bool = False
    with_feedback: bool = False
    key: Path | None = None

    @property
    def files(self) -> list[Path]:
        own = self.readings, self.marking_file, self.roster_file, self.key
        return [*self.paths, *filter(None, own)]

    @property
    def marking_path(self) -> Path:
        """The path of marking.toml, whether or not it exists."""
        return self.marking_file or self.beside("marking.toml")

    def beside(self, name: str) -> Path:
        """Return a file's path in the class's folder, and never in one student's folder."""
        first = self.paths[0]
        folder = first if first.is_dir() else first.parent
        if "_assignsubmission_" in folder.resolve().name:
            folder = folder.resolve().parent
        return next(iter(spellings_of(folder / name)), folder / name)

    @property
    def rig_file(self) -> Path:
        """The file in which settings for the whole class belong."""
        if self.readings:
            return settings_files(self.readings)[1] or self.readings.with_name("rig.toml")
        own = self.beside("rig.toml")
        return settings_files(own.with_name("class"))[1] or own
