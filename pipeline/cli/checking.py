"""``headloss check``: what it prints."""

import json
from collections import Counter
from pathlib import Path

from pipeline.checker import gradebook
from pipeline.checker.batch import Class, as_json
from pipeline.checker.marking import commonest_mistakes
from pipeline.cli.terminal import Terminal
from pipeline.glossary import quantity
from pipeline.problems import name_runs
from pipeline.text import joined, text


def print_json(checked: Class, terminal: Terminal) -> None:
    print(json.dumps(as_json(checked, terminal.lang)))


def print_summary(checked: Class, folder: Path, terminal: Terminal) -> None:
    for submission in checked.submissions:
        name = (
            text("work.synthetic_name", name=submission.file)
            if submission.synthetic
            else submission.file
        )
        if submission.error:
            terminal.say(joined([name, text("check.not_checked")], ": "))
            continue
        counts = Counter(finding.verdict for finding in submission.findings)
        terminal.say(text("check.summary", file=name, **{v: counts[v] for v in gradebook.VERDICTS}))
        origins: dict[tuple[str, str | None], list[int]] = {}
        for finding in submission.findings:
            if finding.verdict == "wrong":
                origins.setdefault((finding.quantity, finding.mistake), []).append(finding.run - 1)
        for (wrong, mistake), rows in origins.items():
            why = text(f"mistake.{mistake}" if mistake else "check.why_unknown")
            terminal.say(
                text(
                    "check.origin",
                    name=quantity(wrong).label,
                    runs=name_runs(sorted({*rows})),
                    why=why,
                )
            )
    if len(checked.submissions) > 1:
        for mistake, count in commonest_mistakes(checked.submissions)[:3]:
            terminal.say(text("check.common", count=count, why=text(f"mistake.{mistake}")))
    for likeness in checked.likenesses:
        terminal.say(gradebook.stated(likeness))
    terminal.say(text("check.written", path=str(folder / "index.html")))
