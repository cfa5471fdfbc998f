"""The commands. Each loads what it needs, so that ``--help`` answers at once."""

import os
import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.arguments import (
    HERE,
    USUAL,
    ByMethod,
    Force,
    Formats,
    Jobs,
    Lang,
    Out,
    Paths,
    Set,
    existing,
    formats_from,
    overrides_from,
)
from pipeline.cli.check_command import check
from pipeline.cli.help import Command, Group
from pipeline.cli.terminal import Terminal
from pipeline.messages.text import text
from pipeline.work_folder.runner import Runner

app = typer.Typer(
    name="headloss",
    cls=Group,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
command = partial(app.command, cls=Command)
_CLASHING_FLAGS = {
    "--prompt": ("--reply", "--confirm", "--yes", "--print", "--recipe"),
    "--reply": ("--print", "--recipe"),
}


def main() -> None:
    # Columns are short, so the threads of NumPy's linear algebra would only slow its loading.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # an old Windows console lacks Δ and ε
    app(prog_name="headloss")


@command()
def run(
    paths: Paths = None,
    out: Out = HERE,
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
    formats: Formats = USUAL,
    force: Force = False,
    jobs: Jobs = None,
) -> None:
    overrides = overrides_from(settings, method, lang)
    terminal = Terminal(overrides)
    runner = Runner(out, overrides, formats_from(formats), force, jobs, terminal.progress)
    outcomes = runner.run(existing(paths, terminal, out))
    raise typer.Exit(terminal.summarise(outcomes, runner.reports.root))


@command()
def reduce(
    paths: Paths = None,
    out: Out = HERE,
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
    force: Force = False,
    jobs: Jobs = None,
) -> None:
    overrides = overrides_from(settings, method, lang)
    terminal = Terminal(overrides)
    runner = Runner(out, overrides, force=force, jobs=jobs, progress=terminal.progress)
    outcomes = runner.run(existing(paths, terminal, out), with_reports=False)
    raise typer.Exit(terminal.summarise(outcomes, runner.processed.root))


@command()
def report(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...")] = None,
    out: Out = HERE,
    settings: Set = None,
    lang: Lang = None,
    formats: Formats = USUAL,
    force: Force = False,
    jobs: Jobs = None,
) -> None:
    overrides = overrides_from(settings, lang=lang)
    terminal = Terminal(overrides)
    runner = Runner(out, overrides, formats_from(formats), force, jobs, terminal.progress)
    wanted = _stored(names, runner, terminal)
    raise typer.Exit(terminal.summarise(runner.report(wanted), runner.reports.root))


@command()
def compare(
    names: Annotated[list[str], typer.Argument(metavar="NAME...")],
    out: Out = HERE,
    settings: Set = None,
    lang: Lang = None,
    formats: Formats = "html,docx",
    force: Force = False,
    jobs: Jobs = None,
) -> None:
    overrides = overrides_from(settings, lang=lang)
    terminal = Terminal(overrides)
    runner = Runner(out, overrides, formats_from(formats), force, jobs, terminal.progress)
    wanted = _stored(names, runner, terminal)
    raise typer.Exit(terminal.summarise(runner.compare(wanted), runner.reports.root))


def _stored(names: list[str] | None, runner: Runner, terminal: Terminal) -> list[str]:
    """Names in data/processed, given as they are, as their folders or as their sheets."""
    stored = runner.stored_names()
    known = {entry.source: name for name, entry in runner.processed.entries().items()}
    known |= {source.removeprefix("data/raw/"): name for source, name in known.items()}
    typed = (name.replace("\\", "/").strip("/").removeprefix("./") for name in names or stored)
    plain = (name.removeprefix("data/processed/") for name in typed)
    wanted = list(
        dict.fromkeys(name if name in stored else known.get(name, name) for name in plain)
    )
    if unknown := [name for name in wanted if name not in stored] or ([] if stored else ["*"]):
        reason = text("work.no_stored", name=unknown[0], names=", ".join(stored) or "–")
        raise typer.BadParameter(terminal.word(reason))
    return wanted


@command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", exists=True, dir_okay=False)],
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
    as_json: Annotated[bool, typer.Option("--json")] = False,
) -> None:
    from pipeline.cli.inspection import show, show_json
    from pipeline.reduction.from_sheet import understand

    found = understand(file, overrides_from(settings, method, lang))
    raise typer.Exit(show_json(found) if as_json else show(found, file))


@command("map")
def map_sheet(
    file: Annotated[Path, typer.Argument(metavar="FILE", exists=True, dir_okay=False)],
    yes: Annotated[bool, typer.Option("--yes")] = False,
    as_settings: Annotated[bool, typer.Option("--print")] = False,
    as_recipe: Annotated[bool, typer.Option("--recipe")] = False,
    prompt: Annotated[bool, typer.Option("--prompt")] = False,
    reply: Annotated[
        Path | None, typer.Option(metavar="REPLY", exists=True, dir_okay=False, allow_dash=True)
    ] = None,
    confirm: Annotated[bool, typer.Option("--confirm")] = False,
    settings: Set = None,
    lang: Lang = None,
) -> None:
    from pipeline.cli.confirming import follow_reply, print_prompt
    from pipeline.cli.mapping import print_reading, settle

    overrides = overrides_from(settings, lang=lang)
    given = {"--prompt": prompt, "--reply": reply, "--confirm": confirm, "--yes": yes}
    given |= {"--print": as_settings, "--recipe": as_recipe}
    for first, others in _CLASHING_FLAGS.items():
        if given[first] and (second := next(filter(given.get, others), None)):
            clash = text("trust.flags_clash", first=first, second=second)
            raise typer.BadParameter(Terminal(overrides).word(clash))
    if prompt:
        raise typer.Exit(print_prompt(file, overrides))
    if reply:
        raise typer.Exit(follow_reply(file, reply, overrides, accept=confirm, unasked=yes))
    if not (as_settings or as_recipe):
        raise typer.Exit(settle(file, overrides, take_best=yes, accept=confirm))
    if yes or confirm:
        with redirect_stdout(sys.stderr):
            settle(file, overrides, take_best=yes, accept=confirm)
    raise typer.Exit(print_reading(file, overrides, as_recipe=as_recipe))


@command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", file_okay=False)] = HERE,
    lang: Lang = None,
) -> None:
    from pipeline.work_folder.starter import make_work_folder

    terminal = Terminal(overrides_from(lang=lang))
    with terminal.errors():
        written = make_work_folder(folder)
    terminal.say(text("work.initialised", count=len(written), folder=str(folder.resolve())))


@command()
def template(
    experiment: Annotated[str, typer.Argument(metavar="EXPERIMENT")],
    out: Annotated[Path, typer.Option(metavar="DIR", file_okay=False)] = HERE,
    lang: Lang = None,
    force: Annotated[bool, typer.Option("--force")] = False,
) -> None:
    from pipeline.experiments import FORMS
    from pipeline.ingest.guess.naming.experiment import form_named
    from pipeline.work_folder import starter

    terminal = Terminal(overrides_from(lang=lang))
    if not (form := form_named(experiment, FORMS)):
        reason = text("table.no_such_experiment", typed=experiment, names=", ".join(FORMS))
        raise typer.BadParameter(terminal.word(reason))
    with terminal.errors():
        path = starter.write_template(form.name, out, terminal.lang, replace=force)
    terminal.say(text("work.template_written", path=str(path)))


command()(check)


@command()
def watch(
    out: Out = HERE,
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
    formats: Formats = USUAL,
    jobs: Jobs = None,
) -> None:
    from pipeline.work_folder.watching import changes

    overrides = overrides_from(settings, method, lang)
    terminal = Terminal(overrides)
    (raw,) = existing(None, terminal, out)
    runner = Runner(out, overrides, formats_from(formats), False, jobs, terminal.progress)
    for round_number, _ in enumerate(changes(raw, others=runner.templates)):
        outcomes = (o for o in runner.run([raw]) if o.status != "unchanged" or not round_number)
        terminal.summarise(outcomes, runner.reports.root, may_be_none=True)
        terminal.say(text("work.watching", folder=str(raw)))


@command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N")] = 8000,
    out: Annotated[Path, typer.Option(metavar="DIR", file_okay=False)] = HERE,
    lang: Lang = None,
    formats: Formats = "html,xlsx,docx,pdf",
    jobs: Jobs = None,
    browser: bool = True,
) -> None:
    from pipeline.workbench.web.serving import serve_forever

    terminal = Terminal(overrides_from(lang=lang))
    with terminal.errors():
        serve_forever(
            out,
            port,
            lang and str(lang),
            formats_from(formats),
            jobs,
            lambda url: terminal.say(text("work.serving", url=url)),
            open_browser=browser,
        )
