"""Move a user's file out of an output's way, under a name that says so."""

from itertools import count
from pathlib import Path

from pipeline.messages.problems import Notice, Place
from pipeline.messages.text import text

KEPT = "kept"


def set_aside(path: Path, folder: Path) -> Path:
    """Move report.docx into the folder as "report (kept).docx", or "(kept 2)" and so on."""
    folder.mkdir(parents=True, exist_ok=True)
    taken = {other.name.casefold() for other in folder.iterdir()}
    names = (f"{path.stem} ({KEPT}{f' {n}' * (n > 1)}){path.suffix}" for n in count(1))
    kept = folder / next(name for name in names if name.casefold() not in taken)
    path.rename(kept)
    return kept


def kept_notice(path: Path, kept: Path, *, was_edited: bool) -> Notice:
    key = "work.kept_edited" if was_edited else "work.kept_unknown"
    return Notice(text(key, name=kept.name), Place(str(path)))
