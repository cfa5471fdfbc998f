"""A checked class as ``--json`` and ``pipeline.check`` give it."""

from typing import Any

from pipeline.checker.course.cohort import Cohort
from pipeline.checker.outcome import Checked, Finding
from pipeline.messages.text import Text


def as_json(checked: Cohort, lang: str = "en") -> dict[str, Any]:
    marked = zip(checked.submissions, checked.marks, checked.reviews, strict=True)
    submissions = [_submission(*each, lang) for each in marked]
    submissions += (_submission(absent, None, [], lang) for absent in checked.absent)
    alike = [
        {"kind": likeness.kind, "files": list(likeness.files), "count": likeness.count}
        for likeness in checked.likenesses
    ]
    return {"submissions": submissions, "alike": alike}


def _submission(
    checked: Checked, mark: float | None, review: list[Text], lang: str
) -> dict[str, object]:
    return {
        "file": checked.file,
        "student": {"name": checked.student.name or None, "id": checked.student.id or None},
        "error": _said(checked.error, lang),
        "experiment": checked.experiment or None,
        "synthetic": checked.synthetic,
        "mark": mark,
        "review": [reason.say(lang) for reason in review],
        "notes": [note.say(lang) for note in checked.notes],
        "findings": [_finding(finding, lang) for finding in checked.findings],
        "unchecked": [
            {
                "sheet": each.place.sheet or None,
                "cell": each.place.cell,
                "header": each.header,
                "reason": each.reason.say(lang),
            }
            for each in checked.unchecked
        ],
    }


def _finding(finding: Finding, lang: str) -> dict[str, object]:
    return {
        "run": finding.run,
        "quantity": finding.quantity,
        "sheet": finding.place.sheet or None,
        "cell": finding.place.cell,
        "submitted": finding.submitted,
        "expected": finding.expected,
        "accepted": list(finding.accepted) if finding.accepted else None,
        "verdict": finding.verdict,
        "mistake": finding.mistake,
        "explanation": _said(finding.explanation, lang),
        "choice": _said(finding.choice, lang),
        "remark": _said(finding.remark, lang),
        "line": finding.line or None,
    }


def _said(words: Text | None, lang: str) -> str | None:
    return words.say(lang) if words else None
