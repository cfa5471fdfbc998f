"""``headloss check``: what it prints."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from pipeline.checker.batch import marking_of
from pipeline.checker.course.cohort import Cohort
from pipeline.checker.course.request import CheckRequest
from pipeline.checker.judging.column import VERDICTS
from pipeline.checker.key import typeset
from pipeline.checker.key.reading import read_key
from pipeline.checker.outcome import Checked, quantity_of
from pipeline.cli.terminal import Terminal
from pipeline.messages.problems import name_runs
from pipeline.messages.text import Text, joined, text

_COMMONEST = 3  # mistakes to name here, since the gradebook lists them all


def print_key(request: CheckRequest, terminal: Terminal) -> None:
    """Print the key's formulas in plain text. reports/check/key.html has them typeset."""
    path = marking_of(request)[1]
    for part in read_key(path).parts if path else ():
        lines = typeset.shown(part)
        readings = [line.header for line in lines["readings"] or lines["constants"]]
        terminal.say(text("key.summary", file=path and path.name, readings=readings))
        for equation in (each for line in lines["results"] for each in line.equations):
            terminal.say(joined(["  " + typeset.in_plain_text(equation, terminal.lang)]))


def print_summary(checked: Cohort, folder: Path, terminal: Terminal) -> None:
    for submission, mark, review in zip(
        checked.submissions, checked.marks, checked.reviews, strict=True
    ):
        for line in _summary(submission, mark):
            terminal.say(line)
        for reason in () if submission.error else review:
            terminal.say(text("check.to_review", reason=reason))
    for absent in checked.absent:
        terminal.say(
            joined([absent.student.name or absent.student.id, text("course.status_absent")], ": ")
        )
    for words, count in checked.commonest_mistakes[:_COMMONEST]:
        if count > 1:
            terminal.say(text("check.common", count=count, why=words))
    for likeness in checked.likenesses:
        terminal.say(likeness.statement)
    terminal.say(text("check.written", path=str(folder / "index.html")))


def _summary(submission: Checked, mark: float | None) -> Iterator[Text]:
    """Yield the count of each verdict, and then a line for each place where an error began."""
    file = submission.student.name or submission.file
    name = text("work.synthetic_name", name=file) if submission.synthetic else file
    if submission.error:
        yield joined([name, text("check.not_checked")], ": ")
        return
    counts = Counter(finding.verdict for finding in submission.findings)
    summary = text("check.summary", file=name, **{verdict: counts[verdict] for verdict in VERDICTS})
    yield summary if mark is None else text("check.summary_mark", summary=summary, mark=mark)
    origins = defaultdict(set)
    for finding in submission.findings:
        if finding.verdict == "wrong" and (finding.line or not finding.run):
            label, line = quantity_of(finding.quantity).label, finding.line or finding.place.cell
            why = finding.explanation or text("check.why_wrong")
            yield text("check.origin_line", name=label, line=line, why=why)
        elif finding.verdict == "wrong":
            origins[finding.quantity, finding.explanation].add(finding.run - 1)
    for (wrong, explanation), rows in origins.items():
        why = explanation or text("check.why_wrong")
        yield text(
            "check.origin", name=quantity_of(wrong).label, runs=name_runs(list(rows)), why=why
        )
