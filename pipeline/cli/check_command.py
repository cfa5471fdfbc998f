"""``headloss check``: its arguments."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.arguments import (
    HERE,
    ByMethod,
    Force,
    Jobs,
    Lang,
    Out,
    Set,
    existing,
    overrides_from,
)
from pipeline.cli.terminal import Terminal
from pipeline.messages.text import joined


def check(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...")],
    key: Annotated[Path | None, typer.Option(metavar="FILE", exists=True, dir_okay=False)] = None,
    readings: Annotated[
        Path | None, typer.Option(metavar="FILE", exists=True, dir_okay=False)
    ] = None,
    marking: Annotated[
        Path | None, typer.Option(metavar="FILE", exists=True, dir_okay=False)
    ] = None,
    roster: Annotated[
        Path | None, typer.Option(metavar="FILE", exists=True, dir_okay=False)
    ] = None,
    hints: Annotated[bool, typer.Option("--hints")] = False,
    as_json: Annotated[bool, typer.Option("--json")] = False,
    feedback: bool = True,
    out: Out = HERE,
    settings: Set = None,
    method: ByMethod = None,
    lang: Lang = None,
    force: Force = False,
    jobs: Jobs = None,
) -> None:
    from pipeline.checker.batch import check_all, publish, warn_of_key
    from pipeline.checker.course.request import CheckRequest
    from pipeline.cli.check_output import print_json, print_key, print_summary

    overrides = overrides_from(settings, method, lang)
    terminal = Terminal(overrides)
    found = tuple(existing(paths, terminal))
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
            print_json(checked, terminal)
        folder = publish(checked, out, terminal.lang)
        if not as_json:
            print_summary(checked, folder, terminal)
    raise typer.Exit(0 if checked.is_clean else 1)
