"""The command line. Each command loads what it needs, so that ``--help`` answers at once."""

import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.terminal import Terminal
from pipeline.paths import RAW
from pipeline.problems import HeadlossError
from pipeline.text import text
from pipeline.workspace.runner import DEFAULT_FORMATS, FORMATS, Runner

app = typer.Typer(
    name="headloss",
    help="From a pipe-flow lab's spreadsheets to checked results, tables and figures.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
Language = StrEnum("Language", ["en", "id"])
Method = StrEnum("Method", ["standard", "thesis"])

Paths = Annotated[
    list[Path] | None,
    typer.Argument(help="Files or folders.  [default: data/raw]", metavar="[PATH]..."),
]
Out = Annotated[
    Path,
    typer.Option(help="The root of data/processed and reports.", metavar="DIR", file_okay=False),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", help='A setting, such as "diameter=17.2 mm". Repeatable.', metavar="NAME=VALUE"
    ),
]
ByMethod = Annotated[Method | None, typer.Option(help="Sound practice, or the thesis's procedure.")]
Lang = Annotated[Language | None, typer.Option(help="The language of reports and messages.")]
Formats = Annotated[
    str, typer.Option("--format", help=f"Any of {','.join(FORMATS)}.", metavar="LIST")
]
Force = Annotated[bool, typer.Option("--force", help="Rebuild even what has not changed.")]
Jobs = Annotated[
    int | None,
    typer.Option(
        min=1, max=60, help="Processes to use.  [default: the cores, up to 4]", metavar="N"
    ),
]
_HERE, _USUAL = Path(), ",".join(DEFAULT_FORMATS)


def main() -> None:
    # Columns are short, so the threads of NumPy's linear algebra would only slow its loading.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # an old Windows console lacks Δ and ε
    app(prog_name="headloss")


def _overrides(
    settings: list[str] | None, method: Method | None, lang: Language | None
) -> dict[str, object]:
    overrides: dict[str, object] = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals or not name.strip():
            raise typer.BadParameter(text("work.bad_set", typed=setting).say(lang or "en"))
        overrides[name.strip()] = value.strip().strip("'")
    if overrides:
        from pipeline.ingest.settings import from_call

        try:
            from_call(overrides)
        except HeadlossError as error:
            raise typer.BadParameter(error.say(lang or "en")) from None
    return overrides | {
        name: str(value) for name, value in (("method", method), ("lang", lang)) if value
    }


def _formats(listed: str) -> list[str]:
    formats = [name.strip().lower() for name in listed.split(",") if name.strip()]
    if not formats or not set(formats) <= set(FORMATS):
        raise typer.BadParameter(f"--format {listed}: use any of {','.join(FORMATS)}")
    return formats


def _existing(paths: list[Path] | None, terminal: Terminal, out: Path = _HERE) -> list[Path]:
    paths = paths or [RAW if RAW.is_dir() or not (out / RAW).is_dir() else out / RAW]
    # Windows leaves it to the program to expand *.xlsx.
    found = [
        match
        for p in paths
        for match in ((not p.exists() and sorted(p.parent.glob(p.name))) or [p])
    ]
    if missing := [path for path in found if not path.exists()]:
        key = "work.no_raw" if missing == [RAW] else "work.no_path"
        raise typer.BadParameter(terminal.word(text(key, path=str(missing[0]))))
    return found


@app.command()
def run(
    paths: Paths = None,
    out: Out = _HERE,
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
    formats: Formats = _USUAL,
    force: Force = False,
    jobs: Jobs = None,
) -> None:
    """Every stage: from the sheets to data/processed and the reports."""
    overrides = _overrides(settings, method, lang)
    terminal = Terminal(overrides)
    with Runner(out, overrides, _formats(formats), force, jobs, terminal.progress) as runner:
        raise typer.Exit(
            terminal.summarise(runner.run(_existing(paths, terminal, out)), runner.reports.root)
        )


@app.command()
def reduce(
    paths: Paths = None,
    out: Out = _HERE,
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
    force: Force = False,
    jobs: Jobs = None,
) -> None:
    """Stop after data/processed: no figures."""
    overrides = _overrides(settings, method, lang)
    terminal = Terminal(overrides)
    runner = Runner(out, overrides, force=force, jobs=jobs, progress=terminal.progress)
    outcomes = runner.run(_existing(paths, terminal, out), with_reports=False)
    raise typer.Exit(terminal.summarise(outcomes, runner.processed.root))


@app.command()
def report(
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Folders of data/processed.  [default: all]", metavar="[NAME]..."),
    ] = None,
    out: Out = _HERE,
    settings: Set = None,
    lang: Lang = None,
    formats: Formats = _USUAL,
    force: Force = False,
    jobs: Jobs = None,
) -> None:
    """Build reports from data/processed alone."""
    overrides = _overrides(settings, None, lang)
    terminal = Terminal(overrides)
    with Runner(out, overrides, _formats(formats), force, jobs, terminal.progress) as runner:
        stored = runner.stored_names()
        wanted = [
            name.replace("\\", "/").strip("/").removeprefix("data/processed/")
            for name in names or stored
        ]
        if unknown := [name for name in wanted if name not in stored] or ([] if stored else ["*"]):
            raise typer.BadParameter(
                terminal.word(
                    text("work.no_stored", name=unknown[0], names=", ".join(stored) or "–")
                )
            )
        raise typer.Exit(terminal.summarise(runner.report(wanted), runner.reports.root))


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)],
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
) -> None:
    """Show how each column and setting was understood, and what is missing. Writes nothing."""
    from pipeline.cli.inspection import show
    from pipeline.reduction import understand

    raise typer.Exit(show(understand(file, _overrides(settings, method, lang)), file))


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", file_okay=False)] = _HERE,
    lang: Lang = None,
) -> None:
    """Make a work folder with the examples. No file is overwritten."""
    from pipeline.workspace.starter import make_work_folder

    terminal = Terminal(_overrides(None, None, lang))
    with terminal.errors():
        written = make_work_folder(folder)
    terminal.say(text("work.initialised", count=len(written), folder=str(folder.resolve())))


@app.command()
def template(
    experiment: Annotated[
        str,
        typer.Argument(help="friction, valve-elbow, pitot, hydroponic, water-main or fittings."),
    ],
    out: Annotated[
        Path, typer.Option(help="The folder to write it in.", metavar="DIR", file_okay=False)
    ] = _HERE,
    lang: Lang = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file of that name.")] = False,
) -> None:
    """Write a blank workbook to fill in at the bench."""
    from pipeline.experiments import FORMS
    from pipeline.ingest.recognition import by_name
    from pipeline.workspace import starter

    terminal = Terminal(_overrides(None, None, lang))
    if not (form := by_name(experiment, FORMS)):
        raise typer.BadParameter(
            terminal.word(
                text("table.no_such_experiment", typed=experiment, names=", ".join(FORMS))
            )
        )
    with terminal.errors():
        path = starter.write_template(form.name, out, terminal.lang, replace=force)
    terminal.say(text("work.template_written", path=str(path)))


@app.command()
def check(
    paths: Annotated[
        list[Path], typer.Argument(help="Submissions, or folders of them.", metavar="PATH...")
    ],
    readings: Annotated[
        Path | None,
        typer.Option(help="The official readings.", metavar="FILE", exists=True, dir_okay=False),
    ] = None,
    marking: Annotated[
        Path | None,
        typer.Option(
            help="Weights and tolerances.  [default: marking.toml beside the submissions]",
            metavar="FILE",
            exists=True,
            dir_okay=False,
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print only the findings, as JSON.")
    ] = False,
    feedback: Annotated[
        bool, typer.Option(help="Write each student's page and marked copy.")
    ] = True,
    out: Out = _HERE,
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
    jobs: Jobs = None,
) -> None:
    """Check submitted results, and write feedback and a gradebook."""
    from pipeline.checker.batch import check_all, publish
    from pipeline.cli.checking import print_json, print_summary

    overrides = _overrides(settings, method, lang)
    terminal = Terminal(overrides)
    with terminal.errors():
        files = (_existing(paths, terminal), overrides, readings, marking)
        checked = check_all(*files, with_feedback=feedback, jobs=jobs, progress=terminal.progress)
        for submission in checked.submissions:
            if submission.error:
                terminal.complain("error", submission.error)
        if as_json:
            print_json(checked, terminal)
        folder = publish(checked, out, terminal.lang)
        if not as_json:
            print_summary(checked, folder, terminal)
    raise typer.Exit(0 if checked.is_clean else 1)


@app.command()
def watch(
    out: Out = _HERE,
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
    formats: Formats = _USUAL,
    jobs: Jobs = None,
) -> None:
    """Run again whenever data/raw changes. Ctrl+C ends it."""
    from pipeline.workspace.watching import changes

    overrides = _overrides(settings, method, lang)
    terminal = Terminal(overrides)
    (raw,) = _existing(None, terminal, out)
    with Runner(out, overrides, _formats(formats), False, jobs, terminal.progress) as runner:
        for round_number, _ in enumerate(changes(raw)):
            outcomes = (o for o in runner.run([raw]) if o.status != "unchanged" or not round_number)
            terminal.summarise(outcomes, runner.reports.root, may_be_none=True)
            terminal.say(text("work.watching", folder=str(raw)))


@app.command()
def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="0 picks a free one.", metavar="N")
    ] = 8000,
    out: Annotated[
        Path, typer.Option(help="The work folder.", metavar="DIR", file_okay=False)
    ] = _HERE,
    lang: Lang = None,
    formats: Formats = "html,xlsx,docx,pdf",
    jobs: Jobs = None,
) -> None:
    """The local web page, for this computer only. Ctrl+C ends it."""
    from pipeline.web import serve_forever

    terminal = Terminal(_overrides(None, None, lang))
    with terminal.errors():
        serve_forever(
            out,
            port,
            lang and str(lang),
            _formats(formats),
            jobs,
            lambda url: terminal.say(text("work.serving", url=url)),
        )
