"""One submission against the key: each part is matched, judged and reviewed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pipeline.checker.course.marking import Marking
from pipeline.checker.judging.variants import Range
from pipeline.checker.key.alignment import alignments, stacked
from pipeline.checker.key.entries import Entry
from pipeline.checker.key.headers import SIMILAR, Headers
from pipeline.checker.key.items import Item
from pipeline.checker.key.layout import Layout, layout_of
from pipeline.checker.key.matching import Matching
from pipeline.checker.key.parts import Part
from pipeline.checker.key.reading import Key
from pipeline.checker.key.review import Review
from pipeline.checker.key.search import Search
from pipeline.checker.key.verdicts import Solution, Verdicts
from pipeline.checker.outcome import BY_KEY, Checked, Unchecked, few_digits_doubt
from pipeline.files.paths import digest_of
from pipeline.ingest.cells.grid import Grid
from pipeline.inputs.options import Options
from pipeline.inputs.readings import present
from pipeline.messages.problems import Place
from pipeline.messages.text import Text, text

Found = list[tuple[Search, Matching]]
"""For each part of the key, its best matching and the search that gave it."""


@np.errstate(all="ignore")
def check_by_key(grids: Sequence[Grid], file: str, key: Key, marking: Marking) -> Checked:
    grids = [grid for grid in grids if not grid.is_hidden]
    texts = (cell for grid in grids for row in grid.rows for cell in row if isinstance(cell, str))
    checked = Checked(file, method="standard", synthetic=Options(source=" ".join(texts)).synthetic)
    earlier: dict[Item, Range] = {}
    readings, workings = list[float](), dict[Place, Solution]()
    for search, matching in _match(grids, key, marking):
        if matching.unfound:
            _add_unfound(checked, search, matching)
            continue
        verdicts = Verdicts(matching, _spare(search, matching), earlier, marking.tolerances)
        _add(checked, verdicts, Review(verdicts, search, grids), marking)
        earlier |= verdicts.summaries()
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


def _match(grids: Sequence[Grid], key: Key, marking: Marking) -> Found:
    """Tables with the same headers may be further runs or other parts. The numbers decide."""
    layout, headers = (
        layout_of(grids, has_repeats=key.has_repeats),
        Headers(key.parts, marking.columns),
    )
    layouts = [layout]
    if len(joined := stacked(layout.tables)) < len(layout.tables):
        layouts.append(Layout(joined, layout.singles))
    return max((_match_parts(key.parts, each, headers) for each in layouts), key=_explained)


def _explained(found: Found) -> tuple[int, int]:
    """Count the parts that have their readings, and then the values that follow from them."""
    results = (m for _, each in found for m in each.matches if not each.part.is_given(m.item))
    right = sum(int(present(match.values).sum()) - len(match.misfits) for match in results)
    return sum(not matching.unfound for _, matching in found), right


def _match_parts(parts: Sequence[Part], layout: Layout, headers: Headers) -> Found:
    """Each part first takes what its numbers prove, so that none takes another's column."""
    searches: dict[Part, Search] = {}
    matchings: dict[Part, Matching] = {}
    for is_strict in (True, False) if parts[1:] else (False,):
        for part in parts:
            others = [each for each in matchings.values() if each.part is not part]
            pairings = list(alignments(layout.tables))
            if all(item.is_uniform for item in part.inputs) or not pairings:
                pairings.insert(0, (1, {}))
            tried = [Search(part, layout, headers, *each, others, is_strict) for each in pairings]
            found = ((search, search.best()) for search in tried)
            searches[part], matchings[part] = max(found, key=lambda each: _merit(each[1]))
        if all(each.of(item) for each in matchings.values() for item in each.part.results):
            break
    return [
        (replace(searches[part], others=[m for m in matchings.values() if m is not own]), own)
        for part, own in matchings.items()
    ]


def _merit(matching: Matching) -> tuple[bool, float, int]:
    """Its runs must be those of a table that it uses."""
    longest = max(map(len, matching.tables), default=1)
    return (
        longest == matching.runs or not matching.tables,
        round(matching.points, 6),
        -matching.runs,
    )


def _spare(search: Search, matching: Matching) -> list[Entry]:
    """Give the columns beside the runs that are nothing of the key's."""
    used = {match.entry for each in (matching, *search.others) for match in each.matches}
    columns = (column for table in matching.tables for column in table.columns)
    spare = (c for c in columns if c not in used and not c.is_counter and c.typed.given.any())
    return [column for column in spare if not search.headers.is_ignored(column)]


def _add(checked: Checked, verdicts: Verdicts, review: Review, marking: Marking) -> None:
    part, matching = verdicts.part, verdicts.matching
    seen = {finding.place for finding in checked.findings if finding.place.cell}
    for item in (item for item in part.disputed if item.entry.header not in marking.as_in_key):
        checked.doubts.append(text("key.doubt_disputed", what=part.disputed[item]))
        for match in verdicts.findings:
            if part.name(item) in verdicts.judge.truth.dependencies(part.name(match.item)):
                verdicts.withdraw(match, text("key.key_in_doubt"))
    for match in review.withdrawn:
        verdicts.withdraw(match, text("key.in_doubt"))
    for finding in verdicts.listed():
        if finding.place not in seen:  # two parts may share a pipe's area
            finding.run += checked.runs if finding.run else 0
            checked.findings.append(finding)
    checked.runs += matching.runs
    checked.unchecked += verdicts.unchecked
    for entry, reason in review.suspects.items():
        _ask_about(checked, entry, reason)
    checked.doubts += review.reasons
    checked.notes += (*verdicts.notes, *_notes(verdicts, review))


def _notes(verdicts: Verdicts, review: Review) -> Iterator[Text]:
    """Tell the student how their file was understood."""
    part, matching = verdicts.part, verdicts.matching
    matches = [match for match in matching.matches if match.item not in part.idle]
    constants = (match for match in matches if match.item in part.inputs and match.item.is_single)
    differing = (m for m in constants if not np.isclose(m.values[0], m.item.typical, 1e-6, 0))
    if names := [match.item.entry.header for match in differing]:
        yield text("key.own_constants", names=names)
    for theirs, ours in ((match.entry, match.item.entry) for match in matches):
        if theirs.header and ours.header and theirs.stem != ours.stem:
            yield text("key.taken_as", header=theirs.header, name=ours.header)
    if others := [e.header for e in verdicts.spare if e.header and e not in review.suspects]:
        yield text("key.not_in_key", headers=list(dict.fromkeys(others)))


def _add_unfound(checked: Checked, search: Search, matching: Matching) -> None:
    names = [item.entry.header or item.entry.place().cell for item in matching.unfound]
    checked.doubts.append(text("key.doubt_unfound", names=names))
    part, taken = matching.part, {m.entry for other in search.others for m in other.matches}
    for table in (table for table in search.layout.tables if not table.is_aside):
        for entry in (c for c in table.columns if c not in taken and not c.is_counter):
            if all(search.headers.words(part, item, entry) < SIMILAR for item in part.items):
                _ask_about(checked, entry, text("key.not_matched"))


def _ask_about(checked: Checked, entry: Entry, reason: Text) -> None:
    """List an entry as unchecked, and let the instructor say which of the key's it is."""
    lines = np.flatnonzero(present(entry.values)).tolist()
    checked.unchecked += (Unchecked(entry.place(line), entry.header, reason) for line in lines)
    checked.open_headers += [entry.header] * bool(entry.header and lines)
