"""Judge a stated flow regime, such as "turbulen"."""

import re
from collections.abc import Iterator

import numpy as np

from pipeline.checker.judging import choices
from pipeline.checker.judging.judge import Judge
from pipeline.checker.judging.variants import Variants
from pipeline.checker.judging.working import Working
from pipeline.checker.outcome import Finding, variant_in_words
from pipeline.checker.tables.cell_findings import places
from pipeline.inputs.readings import Array, Claim
from pipeline.messages.text import text

_SPELLINGS = {
    "laminar": re.compile(r"lam.*|l"),
    "transitional": re.compile(r"trans.*|[ck]riti.*|peralihan"),
    "turbulent": re.compile(r"turb.*|t"),
}


def regime_findings(claim: Claim, judge: Judge, asked: Array) -> Iterator[Finding]:
    expected = judge.truth.predict("regime")[0]
    stated = np.array([regime_of(typed) for typed in claim.values], object)
    findings = {}
    for row, place in places(claim):
        typed, word = claim.values[row], stated[row]
        if isinstance(expected[row], str) and expected[row] and (typed or asked[row]):
            findings[row] = Finding(row + 1, "regime", place, word, expected[row], "correct")
            if word is None:
                findings[row].verdict = "missing"
                findings[row].remark = text("check.no_regime", typed=typed) if typed else None
            elif word != expected[row]:
                findings[row].verdict = "wrong"
    _accept_own_reynolds(findings, stated, judge)
    yield from findings.values()


def regime_of(typed: str) -> str | None:
    word = typed.lower().removeprefix("aliran ")
    return next((name for name, spelling in _SPELLINGS.items() if spelling.fullmatch(word)), None)


def _accept_own_reynolds(findings: dict[int, Finding], stated: Array, judge: Judge) -> None:
    """Accept what the student's own Reynolds number gives, by any usual limit."""
    for working in (judge.right_values, judge.all_values):
        for limit in ((), *zip(choices.LIMITS)):
            wrong = [row for row, finding in findings.items() if finding.verdict == "wrong"]
            if not wrong:
                return
            follows = (_regimes(working, judge, limit) == stated).any(axis=0)
            for row in filter(follows.__getitem__, wrong):
                findings[row].verdict = "correct" if working is judge.right_values else "carried"
                findings[row].choice = variant_in_words("choices", limit[0]) if limit else None


def _regimes(working: Working, judge: Judge, limit: Variants) -> Array:
    """Return each run's regime at both ends of its Reynolds number's range."""
    ends = working.value("reynolds", judge.tolerance.constants, judge.tolerance.figures)
    at_ends = (judge.truth.with_written("reynolds", np.array([end, end])) for end in ends)
    return np.array([at_end.predict("regime", limit)[0] for at_end in at_ends])
