"""The commands. Each loads what it needs, so that ``--help`` answers at once."""

import json
import os
import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.arguments import (
    HERE,
    USUAL_FORMATS,
    ByMethod,
    File,
    Force,
    Formats,
    Jobs,
    Json,
    Lang,
    OptionalFile,
    Out,
    Paths,
    Set,
    existing_paths,
    existing_sheet,
    formats_from,
    overrides_from,
)
from pipeline.cli.help import Command, Group
from pipeline.cli.terminal import Terminal
from pipeline.messages.problems import HeadlossError
from pipeline.messages.text import joined, text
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
    formats: Formats = USUAL_FORMATS,
    force: Force = False,
    jobs: Jobs = None,
) -> None:
    overrides = overrides_from(settings, method, lang)
    terminal = Terminal(overrides.get("lang"))
    runner = Runner(out, overrides, formats_from(formats), force, jobs, terminal.progress)
    outcomes = runner.run(existing_paths(paths, terminal, out))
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
    terminal = Terminal(overrides.get("lang"))
    runner = Runner(out, overrides, force=force, jobs=jobs, progress=terminal.progress)
    outcomes = runner.run(existing_paths(paths, terminal, out), with_reports=False)
    raise typer.Exit(terminal.summarise(outcomes, runner.processed.root))


@command()
def report(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...")] = None,
    out: Out = HERE,
    settings: Set = None,
    lang: Lang = None,
    formats: Formats = USUAL_FORMATS,
    force: Force = False,
    jobs: Jobs = None,
) -> None:
    overrides = overrides_from(settings, lang=lang)
    terminal = Terminal(overrides.get("lang"))
    runner = Runner(out, overrides, formats_from(formats), force, jobs, terminal.progress)
    wanted = _stored_names(names, runner, terminal)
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
    terminal = Terminal(overrides.get("lang"))
    runner = Runner(out, overrides, formats_from(formats), force, jobs, terminal.progress)
    wanted = _stored_names(names, runner, terminal)
    raise typer.Exit(terminal.summarise(runner.compare(wanted), runner.reports.root))


def _stored_names(names: list[str] | None, runner: Runner, terminal: Terminal) -> list[str]:
    try:
        return runner.stored_names(names or [])
    except HeadlossError as error:
        raise typer.BadParameter(terminal.translate(error.problems[0].text)) from None


@command()
def inspect(
    file: File,
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
    as_json: Json = False,
) -> None:
    from pipeline.cli.inspection import show, show_json
    from pipeline.reduction.from_sheet import understand

    file = existing_sheet(file, Terminal(lang))
    found = understand(file, overrides_from(settings, method, lang))
    raise typer.Exit(show_json(found) if as_json else show(found, file))


@command("map")
def map_sheet(
    file: File,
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
    from pipeline.cli.mapping import ask_and_confirm, print_reading

    overrides = overrides_from(settings, lang=lang)
    file = existing_sheet(file, Terminal(lang))
    given = {"--prompt": prompt, "--reply": reply, "--confirm": confirm, "--yes": yes}
    given |= {"--print": as_settings, "--recipe": as_recipe}
    for first, others in _CLASHING_FLAGS.items():
        if given[first] and (second := next(filter(given.get, others), None)):
            clash = text("trust.flags_clash", first=first, second=second)
            raise typer.BadParameter(Terminal(overrides.get("lang")).translate(clash))
    if prompt:
        raise typer.Exit(print_prompt(file, overrides))
    if reply:
        raise typer.Exit(follow_reply(file, reply, overrides, accept=confirm, unasked=yes))
    if not (as_settings or as_recipe):
        raise typer.Exit(ask_and_confirm(file, overrides, take_best=yes, accept=confirm))
    if yes or confirm:
        with redirect_stdout(sys.stderr):
            ask_and_confirm(file, overrides, take_best=yes, accept=confirm)
    raise typer.Exit(print_reading(file, overrides, as_recipe=as_recipe))


@command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", file_okay=False)] = HERE,
    lang: Lang = None,
) -> None:
    from pipeline.work_folder.starter import make_work_folder

    terminal = Terminal(lang)
    with terminal.errors():
        written = make_work_folder(folder)
    terminal.say(text("work.initialised", count=len(written), folder=str(folder.resolve())))


@command()
def template(
    experiment: Annotated[str, typer.Argument(metavar="EXPERIMENT")],
    out: Out = HERE,
    lang: Lang = None,
    force: Force = False,
) -> None:
    from pipeline.experiments import FORMS
    from pipeline.ingest.guess.naming.experiment import form_named
    from pipeline.work_folder import starter

    terminal = Terminal(lang)
    if not (form := form_named(experiment, FORMS)):
        reason = text("table.no_such_experiment", typed=experiment, names=", ".join(FORMS))
        raise typer.BadParameter(terminal.translate(reason))
    with terminal.errors():
        path = starter.write_template(form.name, out, terminal.lang, replace=force)
    terminal.say(text("work.template_written", path=str(path)))


@command()
def check(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...")],
    key: OptionalFile = None,
    readings: OptionalFile = None,
    marking: OptionalFile = None,
    roster: OptionalFile = None,
    hints: Annotated[bool, typer.Option("--hints")] = False,
    as_json: Json = False,
    feedback: bool = True,
    out: Out = HERE,
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
    force: Force = False,
    jobs: Jobs = None,
) -> None:
    from pipeline.checker.batch import check_all, publish, warn_of_key
    from pipeline.checker.course.as_json import as_json as checked_as_json
    from pipeline.checker.course.request import CheckRequest
    from pipeline.cli.check_output import print_key, print_summary

    overrides = overrides_from(settings, method, lang)
    terminal = Terminal(overrides.get("lang"))
    found = tuple(existing_paths(paths, terminal))
    with terminal.errors():
        request = CheckRequest(found, overrides, readings, marking, roster, hints, feedback, key)
        if not as_json:
            print_key(request, terminal)
        warn_of_key(request)
        known = None if force else out
        checked = check_all(request, jobs=jobs, progress=terminal.progress, known=known)
        for submission in checked.submissions:
            if submission.error:
                terminal.complain(
                    "error", joined([submission.student.name, submission.error], ": ")
                )
        if as_json:
            print(json.dumps(checked_as_json(checked, terminal.lang)))
        folder = publish(checked, out, terminal.lang)
        if not as_json:
            print_summary(checked, folder, terminal)
    raise typer.Exit(0 if checked.is_clean else 1)


@command()
def watch(
    out: Out = HERE,
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
    formats: Formats = USUAL_FORMATS,
    jobs: Jobs = None,
) -> None:
    from pipeline.work_folder.watching import changes

    overrides = overrides_from(settings, method, lang)
    terminal = Terminal(overrides.get("lang"))
    (raw,) = existing_paths(None, terminal, out)
    runner = Runner(out, overrides, formats_from(formats), False, jobs, terminal.progress)
    for round_number, _ in enumerate(changes(raw, others=runner.templates)):
        outcomes = (o for o in runner.run([raw]) if o.status != "unchanged" or not round_number)
        terminal.summarise(outcomes, runner.reports.root, may_be_none=True)
        terminal.say(text("work.watching", folder=str(raw)))


@command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N")] = 8000,
    out: Out = HERE,
    lang: Lang = None,
    formats: Formats = "html,xlsx,docx,pdf",
    jobs: Jobs = None,
    browser: bool = True,
) -> None:
    from pipeline.workbench.web.serving import serve_forever

    terminal = Terminal(lang)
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
