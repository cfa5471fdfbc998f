"""The options that several commands share, and their values."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.terminal import Terminal
from pipeline.files.paths import RAW, sheets_in
from pipeline.messages.problems import HeadlossError
from pipeline.messages.text import text
from pipeline.work_folder.runner import DEFAULT_FORMATS, FORMATS

Language = StrEnum("Language", ["en", "id"])
Method = StrEnum("Method", ["standard", "thesis"])

Paths = Annotated[list[Path] | None, typer.Argument(metavar="[PATH]...")]
File = Annotated[Path, typer.Argument(metavar="FILE", dir_okay=False)]
OptionalFile = Annotated[Path | None, typer.Option(metavar="FILE", exists=True, dir_okay=False)]
Json = Annotated[bool, typer.Option("--json")]
Out = Annotated[Path, typer.Option(metavar="DIR", file_okay=False)]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE")]
ByMethod = Annotated[Method | None, typer.Option(metavar="standard|thesis")]
Lang = Annotated[Language | None, typer.Option(metavar="en|id")]
Formats = Annotated[str, typer.Option("--format", metavar="LIST")]
Force = Annotated[bool, typer.Option("--force")]
_MOST_JOBS = 60  # on Windows, ProcessPoolExecutor allows hardly more
Jobs = Annotated[int | None, typer.Option(min=1, max=_MOST_JOBS, metavar="N")]
HERE, USUAL_FORMATS = Path(), ",".join(DEFAULT_FORMATS)


def overrides_from(
    settings: list[str] | None = None, method: Method | None = None, lang: Language | None = None
) -> dict[str, object]:
    """Check the settings that a command gives, and return them by name."""
    overrides: dict[str, object] = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals or not name.strip():
            raise typer.BadParameter(text("work.bad_set", typed=setting).say(lang or "en"))
        overrides[name.strip()] = value.strip().strip("'")
    if overrides:
        from pipeline.ingest.settings.parsing import from_call

        try:
            from_call(overrides)
        except HeadlossError as error:
            raise typer.BadParameter(error.say(lang or "en")) from None
    return overrides | {
        name: str(value) for name, value in (("method", method), ("lang", lang)) if value
    }


def formats_from(listed: str) -> list[str]:
    formats = [name.strip().lower() for name in listed.split(",") if name.strip()]
    if not formats or not set(formats) <= set(FORMATS):
        raise typer.BadParameter(f"--format {listed}: use any of {','.join(FORMATS)}")
    return formats


def existing_sheet(file: Path, terminal: Terminal) -> Path:
    """Find a sheet by its path, or by its bare name in data/raw, which is how messages name it."""
    if file.exists():
        return file
    named = [path for path in sheets_in(RAW) if path.name == str(file)] if RAW.is_dir() else []
    if len(named) != 1:
        raise typer.BadParameter(terminal.translate(text("work.no_path", path=str(file))))
    return named[0]


def existing_paths(paths: list[Path] | None, terminal: Terminal, out: Path = HERE) -> list[Path]:
    """Return the paths that a command names, or else data/raw. A missing one is a wrong call."""
    paths = paths or [RAW if RAW.is_dir() or not (out / RAW).is_dir() else out / RAW]
    # Windows leaves it to the program to expand *.xlsx.
    found = []
    for path in paths:
        found += [path] if path.exists() else sorted(path.parent.glob(path.name)) or [path]
    if missing := [path for path in found if not path.exists()]:
        key = "work.no_raw" if missing == [RAW] else "work.no_path"
        raise typer.BadParameter(terminal.translate(text(key, path=str(missing[0]))))
    return found
