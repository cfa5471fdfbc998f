"""The parts of the findings that are stored only so that a later check can reuse them."""

import json
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache

from pipeline.checker.course.cohort import Result
from pipeline.checker.outcome import Checked, Finding, Unchecked
from pipeline.messages.problems import Place
from pipeline.messages.text import Text


def details_of(checked: Checked) -> str:
    """Return them as one JSON string, which need not be parsed unless the result is reused."""
    number: dict[Text | None, int] = defaultdict(lambda: len(number))  # most texts are shared
    findings = [
        (
            f.place.sheet,
            f.place.cell,
            f.expected,
            f.accepted,
            f.line,
            [number[f.explanation], number[f.choice], number[f.remark]],
        )
        for f in checked.findings
    ]
    details = {
        "findings": findings,
        "unchecked": [(each.place.sheet, number[each.reason]) for each in checked.unchecked],
        "notes": [number[note] for note in checked.notes],
        "texts": [each and (each.en, each.id) for each in number],
    }
    return json.dumps(details, separators=(",", ":"))


def in_full(earlier: Result) -> Checked:
    """Return an earlier result's findings as they were, except for their workings."""
    checked, details = earlier.checked, json.loads(earlier.details)
    texts = [each and Text(*each) for each in details["texts"]]
    findings = []
    for old, own in zip(checked.findings, details["findings"], strict=True):
        sheet, cell, expected, accepted, line, words = own
        finding = Finding(
            old.run, old.quantity, _place(sheet, cell), old.submitted, expected, old.verdict
        )
        finding.accepted, finding.line = accepted and tuple(accepted), line
        finding.mistake, finding.is_reading = old.mistake, old.is_reading
        finding.explanation, finding.choice, finding.remark = (texts[at] for at in words)
        findings.append(finding)
    unchecked = [
        Unchecked(_place(sheet, old.place.cell), old.header, texts[reason])
        for old, (sheet, reason) in zip(checked.unchecked, details["unchecked"], strict=True)
    ]
    notes = [texts[note] for note in details["notes"]]
    return replace(checked, findings=findings, unchecked=unchecked, notes=notes)


@lru_cache(maxsize=1 << 13)  # a class has its values in the same cells
def _place(sheet: str, cell: str) -> Place:
    return Place("", sheet, cell)
