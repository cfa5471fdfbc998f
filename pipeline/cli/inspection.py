"""``headloss inspect``."""

import json
from collections.abc import Sequence
from pathlib import Path

from pipeline.cli.terminal import Terminal
from pipeline.files.paths import as_saved
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import Trust
from pipeline.messages.text import Wording, text
from pipeline.reporting.inspection import as_json, inspect, settings_to_paste

_WIDEST_PADDING = 44  # one longer cell sticks out, and does not widen its whole column


def show_json(found: Understanding) -> int:
    seen = as_json(found, found.options.lang)
    print(json.dumps(seen, indent=1))
    return int(bool(seen["errors"]))


def show(found: Understanding, file: Path) -> int:
    seen, terminal = inspect(found), Terminal(found.options.lang)
    terminal.say(
        text("inspect.summary", file=file.name, experiment=seen.experiment or "?", runs=seen.runs)
    )
    _print_table(
        terminal,
        [text(f"inspect.{key}") for key in ("cell", "header", "meaning", "unit", "first", "why")],
        seen.columns,
    )
    _print_table(
        terminal, [text(f"report.{key}") for key in ("input", "value", "origin")], seen.settings
    )
    print(flush=True)
    for notice in (*seen.notices, *seen.problems):
        if notice.level == "note":
            terminal.say(notice.message)
        else:
            terminal.complain(notice.level, notice.message)
    if seen.reduction:
        print_trust(seen.trust, terminal)
    if to_paste := list(settings_to_paste(seen.questions)):
        print()
        terminal.say(text("inspect.paste", file=str(as_saved(file.with_suffix(".toml")))))
        print("", "\n".join(to_paste).strip(), sep="\n")
    return int(bool(seen.problems))


def print_trust(trust: Trust, terminal: Terminal) -> None:
    terminal.say(text(f"trust.is_{trust.level}"))
    terminal.print_list(trust.reasons)


def _print_table(
    terminal: Terminal, heads: Sequence[Wording], rows: Sequence[Sequence[Wording]]
) -> None:
    """Print plain columns, which no narrow window or pipe will cut short."""
    if not rows:
        return
    lines = [[terminal.translate(cell) for cell in row] for row in (heads, *rows)]
    widths = [min(max(map(len, column)), _WIDEST_PADDING) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print()
    for line in lines:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        )
