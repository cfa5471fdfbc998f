"""Check a submission several times, each time with other stand-ins for its odd cells.

A finding that is the same each time does not depend on those cells, so it is kept. Every other one
is listed as unchecked, and the mark awaits review.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from pipeline.checker.odd_cells.finding import OddCell, odd_cells
from pipeline.checker.outcome import Checked, Finding, Unchecked, quantity_of
from pipeline.ingest.understanding import Understanding
from pipeline.messages.problems import HeadlossError, Notice, Place
from pipeline.messages.text import joined, text

Reader = Callable[[Mapping[str, Any]], Understanding]
"""Reads the submission with some settings in place of the call's own."""
Checker = Callable[[Understanding], Checked]

_ENOUGH_CHECKS = 4  # with the two nearest values, and with a nudge up and down
_MOST_TRIES = 12  # a tap's bore must be that of the same tap at another flow, some rows away
_MOST_QUOTED = 4  # odd cells in the reason for review


def check_despite_odd_cells(
    found: Understanding, overrides: Mapping[str, Any], read: Reader, check: Checker
) -> Checked:
    """Check all that does not depend on an odd cell. Raises if no stand-in mends the file."""
    checks = [] if found.problems else [check(found)]
    refused = {problem.place for problem in found.problems if _may_be_an_odd_cell(problem)}
    # A gap that is filled from above can make the reader refuse another cell, which is sound.
    for suspects in (refused, set()) if refused else (refused,):
        odd = odd_cells(found, suspects)
        checks += islice(_checks_with_stand_ins(odd, overrides, read, check), _ENOUGH_CHECKS)
        if checks:
            break
    else:
        raise HeadlossError(*found.problems)
    if not odd:
        return checks[0]
    first, *others = checks
    outcomes = [set(map(_outcome, other.findings)) for other in others]
    dependent = [f for f in first.findings if not all(_outcome(f) in each for each in outcomes)]
    if found.problems and not others:  # there is nothing to compare with
        dependent = [finding for finding in first.findings if finding.verdict != "correct"]
    # For want of its reading, a result may have had no verdict, or been taken as the reading.
    judged = {finding.place for finding in first.findings}
    overlooked = {f.place: f for each in others for f in each.findings if f.submitted is not None}
    unjudged = [finding for place, finding in overlooked.items() if place not in judged]
    if not found.problems and not unjudged and all(f.verdict == "correct" for f in dependent):
        return first  # the results bear out how the reader filled the gaps
    checked = _without(first, [*dependent, *_unsafe(first.findings, dependent)], unjudged)
    checked.notes = [note for note in first.notes if all(note in each.notes for each in others)]
    checked.doubts = [why for why in first.doubts if all(why in each.doubts for each in others)]
    notices = [*found.problems] + [
        Notice(text("course.odd_cell" if cell.typed else "course.empty_cell", typed=cell.typed), at)
        for at, cell in odd.items()
        if at not in refused
    ]
    what = joined([notice.message for notice in notices[:_MOST_QUOTED]], " ")
    checked.doubts.append(text("course.doubt_odd_cell", what=what))
    return checked


def _may_be_an_odd_cell(problem: Notice) -> bool:
    return not problem.needs_saving and not (problem.ask and problem.ask.kind == "setting")


def _checks_with_stand_ins(
    odd: Mapping[Place, OddCell], overrides: Mapping[str, Any], read: Reader, check: Checker
) -> Iterator[Checked]:
    """Yield a check for each set of stand-ins that the reader accepts."""
    tries = max((len(cell.stand_ins) for cell in odd.values()), default=0)
    for turn in range(min(tries, _MOST_TRIES)):
        settings = dict(overrides)
        for place, cell in odd.items():
            address = f"{place.sheet}!{place.cell}" if place.sheet else place.cell
            value = cell.stand_ins[turn % len(cell.stand_ins)]
            table, entry = ("labels", "ignore") if value is None else ("corrected", value)
            settings[table] = {**settings.get(table, {}), address: entry}
        with suppress(HeadlossError):
            yield check(read(settings))


def _outcome(finding: Finding) -> tuple[object, ...]:
    return finding.place, finding.line, finding.quantity, finding.expected, finding.verdict


def _unsafe(findings: Sequence[Finding], dependent: Sequence[Finding]) -> Iterator[Finding]:
    """Yield the accusations that a stand-in may have caused, although every stand-in gave them."""
    gone = set(map(_outcome, dependent))
    kept = [finding for finding in findings if _outcome(finding) not in gone]
    wrong = [finding for finding in kept if finding.verdict == "wrong"]
    lost, left = (Counter(finding.quantity for finding in each) for each in (dependent, kept))
    unexplained = Counter(finding.quantity for finding in wrong if not finding.mistake)
    with_reynolds = {finding.run for finding in kept if finding.quantity == "reynolds"}
    safe_runs = set()
    for finding in wrong:
        name = finding.quantity
        is_of_several_runs = finding.line or name.startswith("fitted_")
        # The word "turbulent" may hold for all the stand-ins, and not for the lost reading.
        is_regime = name == "regime" and finding.run not in with_reynolds
        # An ambiguous header is understood by its numbers, which the stand-ins may have spoilt.
        is_misnamed = lost[name] > left[name] or 2 * unexplained[name] >= left[name]
        if finding.mistake != "arithmetic" and (is_of_several_runs or is_regime or is_misnamed):
            yield finding
        else:
            safe_runs.add(finding.run)
    # A value may count as carried only because a stand-in made an earlier one wrong.
    carried = (finding for finding in kept if finding.verdict == "carried")
    yield from (f for f in carried if f.run not in safe_runs or f.expected is None)


def _without(checked: Checked, withheld: Sequence[Finding], unjudged: Sequence[Finding]) -> Checked:
    """Return a copy in which the cells of both these lists are unchecked."""
    gone, listed = set(map(_outcome, withheld)), {each.place for each in checked.unchecked}
    kept = [finding for finding in checked.findings if _outcome(finding) not in gone]
    for finding in kept:
        # Only the first wrong value of each kind has its working, and that one may be withheld.
        if finding.verdict == "wrong" and not finding.line and checked.working_at:
            finding.working = partial(checked.working_at, finding.place)
    reason = text("unchecked.needs")
    unchecked = [
        Unchecked(f.place, f.line or quantity_of(f.quantity).symbol or f.quantity, reason)
        for f in (*withheld, *unjudged)
        if f.place not in listed
    ]
    return replace(checked, findings=kept, unchecked=[*checked.unchecked, *unchecked])
