"""``headloss check``: what it prints."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from pipeline.checker.batch import as_json
from pipeline.checker.cohort import Class
from pipeline.checker.column import VERDICTS
from pipeline.checker.findings import Checked
from pipeline.cli.terminal import Terminal
from pipeline.glossary import quantity
from pipeline.problems import name_runs
from pipeline.text import Text, joined, text

_COMMONEST = 3


def print_json(checked: Class, terminal: Terminal) -> None:
    print(json.dumps(as_json(checked, terminal.lang)))


def print_summary(checked: Class, folder: Path, terminal: Terminal) -> None:
    for submission in checked.submissions:
        for line in _summary(submission):
            terminal.say(line)
    for words, count in checked.commonest_mistakes[:_COMMONEST]:
        if count > 1:
            terminal.say(text("check.common", count=count, why=words))
    for likeness in checked.likenesses:
        terminal.say(likeness.statement)
    terminal.say(text("check.written", path=str(folder / "index.html")))


def _summary(submission: Checked) -> Iterator[Text]:
    """The counts, then where each error began."""
    file = submission.file
    name = text("work.synthetic_name", name=file) if submission.synthetic else file
    if submission.error:
        yield joined([name, text("check.not_checked")], ": ")
        return
    counts = Counter(finding.verdict for finding in submission.findings)
    yield text("check.summary", file=name, **{verdict: counts[verdict] for verdict in VERDICTS})
    origins = defaultdict(set)
    for finding in submission.findings:
        if finding.verdict == "wrong":
            origins[finding.quantity, finding.explanation].add(finding.run - 1)
    for (wrong, explanation), rows in origins.items():
        why = explanation or text("check.why_wrong")
        yield text("check.origin", name=quantity(wrong).label, runs=name_runs(list(rows)), why=why)
