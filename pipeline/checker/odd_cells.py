"""Read a submission without the cells that cannot be read, since its author cannot be asked."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pipeline.checker.outcome import Checked, Finding, Unchecked
from pipeline.experiments import FORMS
from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import position_of
from pipeline.ingest.understanding import Understanding
from pipeline.messages.text import Text, joined, text
from pipeline.reduction.from_sheet import understand

_MOST_OMISSIONS = 4


class Omission(NamedTuple):
    words: Text
    settings: Mapping[str, Any]


def understood(
    path: Path, overrides: Mapping[str, object], root: Path | None, readings: Path | None
) -> tuple[Understanding, list[Omission]]:
    """If leaving cells out does not settle all, the first problems stand."""

    def read(settings: Mapping[str, object]) -> Understanding:
        return understand(path, settings, root=root, readings_from=readings, is_submission=True)

    found = first = read(overrides)
    settings, omissions = dict[str, Any](overrides), list[Omission]()
    while found.problems:
        omission = _without_odd_cells(found)
        if not omission or readings or len(omissions) == _MOST_OMISSIONS:
            return first, []
        for key, value in omission.settings.items():
            settings[key] = settings.get(key, {}) | value if isinstance(value, dict) else value
        omissions.append(omission)
        found = read(settings)
    return found, omissions


def with_omissions(checked: Checked, omissions: list[Omission]) -> None:
    """A column that is wrong throughout, for no known cause, may need a label that was ignored."""
    checked.doubts += (omission.words for omission in omissions)
    given = [f for f in checked.findings if f.submitted is not None] if omissions else []
    sound = {f.quantity for f in given if f.verdict != "wrong" or f.mistake}
    lost_runs = ["exclude" in omission.settings for omission in omissions]
    for finding in given:
        needs_run = any(lost_runs) and _may_need_another_run(finding)
        if needs_run or (not all(lost_runs) and finding.quantity not in sound):
            checked.findings.remove(finding)
            symbol = quantity(finding.quantity).symbol
            checked.unchecked.append(Unchecked(finding.place, symbol, text("unchecked.needs")))


def _may_need_another_run(finding: Finding) -> bool:
    """A fit or a worked line may rightly rest on a run that was left out."""
    is_of_runs = finding.quantity.startswith("fitted_") or finding.line
    return bool(is_of_runs) and finding.verdict == "wrong" and finding.mistake != "arithmetic"


def _without_odd_cells(found: Understanding) -> Omission | None:
    """A label that cannot be read is ignored, and such a reading costs its run."""
    readings, odd = found.readings, [p for p in found.problems if not p.needs_saving]
    labels = {(each.sheet, each.position) for table in found.map.tables for each in table.labels}
    for problem in odd:
        sheet, cell = problem.place.sheet, problem.place.cell
        if cell and not problem.ask and (sheet, position_of(cell)) in labels:
            ignored = {f"{sheet}!{cell}" if sheet else cell: "ignore"}
            return Omission(
                text("course.doubt_odd_cell", what=problem.message), {"labels": ignored}
            )
    # Where runs are summed or follow one another, the others' results would change without it.
    if not readings or FORMS[readings.options.experiment].keys:
        return None
    runs = {
        each.cells.place(readings.file, (row, repeat)): int(readings.numbers[row])
        for each in readings.inputs.values()
        if each.cells
        for row, repeat in np.argwhere(each.cells.rows).tolist()
    }
    odd = [p for p in odd if p.place in runs and not (p.ask and p.ask.kind == "setting")]
    lost = {str(runs[p.place]): p.text.say(found.options.lang).rstrip(".") for p in odd}
    if not lost or 2 * len(lost) + len(readings.left_out) > len(readings):
        return None  # the fault is then the table's, and not a cell's
    what = joined([problem.message for problem in odd[:_MOST_OMISSIONS]], " ")
    return Omission(text("course.doubt_odd_cell", what=what), {"exclude": lost})
