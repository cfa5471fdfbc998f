"""One submission against the key: each part matched, judged, and searched for doubts."""

from collections.abc import Mapping, Sequence

import numpy as np

from pipeline.checker.course.marking import Marking
from pipeline.checker.judging.variants import Range
from pipeline.checker.key.doubts import Doubts, unfound_readings
from pipeline.checker.key.entries import Entry
from pipeline.checker.key.items import Item
from pipeline.checker.key.layout import layout_of
from pipeline.checker.key.matching import Matching
from pipeline.checker.key.placing import Placing, share_out
from pipeline.checker.key.reading import Key
from pipeline.checker.key.results import match_results
from pipeline.checker.key.verdicts import Lesson, Verdicts
from pipeline.checker.outcome import BY_KEY, Checked, Unchecked, few_digits_doubt
from pipeline.files.paths import digest_of
from pipeline.ingest.cells.grid import Grid
from pipeline.ingest.notation.numbers import decimal_marks
from pipeline.inputs.options import Options
from pipeline.inputs.readings import present
from pipeline.messages.problems import Place
from pipeline.messages.text import Text, text


@np.errstate(all="ignore")
def check_by_key(grids: Sequence[Grid], file: str, key: Key, marking: Marking) -> Checked:
    grids = [grid for grid in grids if not grid.is_hidden]
    layout, texts = layout_of(grids, has_repeats=key.has_repeats), _texts(grids)
    marks = decimal_marks(texts)
    thousands = {".": ",", ",": "."}[min(marks)] if len(marks) == 1 else "none"
    matchings = [Matching(part, marking.columns, thousands) for part in key.parts]
    share_out(layout.tables, matchings)
    checked = Checked(file, method="standard", synthetic=Options(source=" ".join(texts)).synthetic)
    earlier: dict[Item, Range] = {}
    readings, workings = list[float](), dict[Place, Lesson]()
    for matching in matchings:
        Placing(matching).place()
        used = {m.entry for each in matchings for m in each.matches if m.item.series is not None}
        singles = [entry for entry in layout.singles if entry not in used]
        if matching.runs:
            matching.match_constants(singles)
        if unfound := unfound_readings(matching):
            _without_readings(checked, matching, unfound)
            continue
        verdicts = _judged(matching, singles, earlier, marking, checked)
        doubts = Doubts(verdicts, layout, grids)
        _add(checked, verdicts, doubts, marking)
        earlier |= verdicts.gone_on_with()
        workings |= verdicts.workings
        readings += (x for i in matching.part.inputs if not i.is_single for x in matching.given(i))
    if checked.runs and all(finding.submitted is None for finding in checked.findings):
        checked.doubts.append(text("key.doubt_nothing"))
    if checked.runs:
        checked.experiment = BY_KEY
    if readings:  # single precision hides the noise of converting units
        checked.readings_digest = digest_of(np.array(readings, np.float32).tobytes())
    checked.working_at = lambda place: workings.get(place, tuple)()
    checked.doubts = list(dict.fromkeys([*checked.doubts, *few_digits_doubt(checked.findings)]))
    checked.notes = list(dict.fromkeys(checked.notes))
    checked.unchecked = list({each.place: each for each in checked.unchecked}.values())
    return checked


def _texts(grids: Sequence[Grid]) -> list[str]:
    return [cell for grid in grids for row in grid.rows for cell in row if isinstance(cell, str)]


def _judged(
    matching: Matching,
    singles: Sequence[Entry],
    earlier: Mapping[Item, Range],
    marking: Marking,
    checked: Checked,
) -> Verdicts:
    """By the student's own constants, unless their results follow from the key's instead."""
    part, own = matching.part, matching.readings()
    match_results(matching, singles)
    verdicts = Verdicts(matching, own, earlier, marking.tolerances)
    usual = matching.readings(own_constants=False)
    others = [item for item in own if not np.allclose(own[item], usual[item], 1e-6, 0, True)]
    if others and _count_wrong(verdicts):
        by_keys = Verdicts(matching, usual, earlier, marking.tolerances)
        if _count_wrong(by_keys) < _count_wrong(verdicts):
            checked.doubts.append(text("key.doubt_not_own", names=[i.entry.header for i in others]))
            return by_keys
    names = [item.entry.header for item in others if item not in part.idle]
    checked.notes += [text("key.own_constants", names=names)] * bool(names)
    return verdicts


def _count_wrong(verdicts: Verdicts) -> int:
    return sum(int(column.unexplained.sum()) for column in verdicts.columns.values())


def _add(checked: Checked, verdicts: Verdicts, doubts: Doubts, marking: Marking) -> None:
    part, matching = verdicts.part, verdicts.matching
    seen = {finding.place for finding in checked.findings if finding.place.cell}
    for item in (item for item in part.disputed if item.entry.header not in marking.as_in_key):
        checked.doubts.append(text("key.doubt_disputed", what=part.disputed[item]))
        for match in verdicts.findings:
            if part.name(item) in verdicts.judge.truth.dependencies(part.name(match.item)):
                verdicts.withdraw(match, text("key.key_in_doubt"))
    for match in doubts.withdrawn:
        verdicts.withdraw(match, text("key.in_doubt"))
        is_renamed = match.entry.header not in ("", match.item.entry.header)
        checked.open_headers += [match.entry.header] * (is_renamed and match.is_guess)
    for finding in verdicts.listed():
        if finding.place not in seen:  # two parts may share a pipe's area
            finding.run += checked.runs if finding.run else 0
            checked.findings.append(finding)
    checked.runs += matching.runs
    checked.unchecked += verdicts.unchecked
    for entry, reason in doubts.suspects.items():
        _leave_open(checked, entry, reason)
    checked.doubts += doubts.reasons
    checked.notes += verdicts.notes
    for match in (m for m in matching.matches if m.entry.stem != m.item.entry.stem):
        theirs, ours = match.entry.header, match.item.entry.header
        checked.notes += [text("key.taken_as", header=theirs, name=ours)] * bool(theirs and ours)
    if others := [e.header for e in matching.spare if e.header and e not in doubts.suspects]:
        checked.notes.append(text("key.not_in_key", headers=list(dict.fromkeys(others))))


def _without_readings(checked: Checked, matching: Matching, unfound: list[Item]) -> None:
    names = [item.entry.header or item.entry.place().cell for item in unfound]
    checked.doubts.append(text("key.doubt_unfound", names=names))
    used = {match.entry for match in matching.matches}
    for entry in (column for table in matching.tables for column in table.columns):
        is_free = entry not in used and entry.header and not entry.is_counter
        if is_free and not any(matching.has_name_of(item, entry) for item in matching.part.results):
            _leave_open(checked, entry, text("key.not_matched"))


def _leave_open(checked: Checked, entry: Entry, reason: Text) -> None:
    lines = np.flatnonzero(present(entry.values())).tolist()
    checked.unchecked += (Unchecked(entry.place(line), entry.header, reason) for line in lines)
    checked.open_headers += [entry.header] * bool(entry.header and lines)
