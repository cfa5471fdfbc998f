"""Check one submission without a key: each computed number gets a finding or a reason."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from pipeline.checker.outcome import Checked, Finding, few_digits_doubt
from pipeline.checker.prose.worked_lines import WorkedLines
from pipeline.checker.tables.cell_findings import places
from pipeline.checker.tables.misreading import signs_of_misreading
from pipeline.checker.tables.submitted_cells import SubmittedCells
from pipeline.checker.tables.table_check import TableCheck
from pipeline.checker.tables.unchecked import pictures, unchecked_cells, unread_tables
from pipeline.glossary import quantity
from pipeline.ingest.cells.files import read_bytes
from pipeline.ingest.cells.reports.document import Prose
from pipeline.ingest.guess.unused.cells import unused_notices
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import Claim, Readings
from pipeline.messages.problems import Notice, Place, refusal
from pipeline.messages.text import Text, text
from pipeline.reduction.from_sheet import reduce_understood
from pipeline.reduction.results import Reduction

_ROUGHEST = 0.1  # ε/D: twice the roughest curve of the Moody chart


@np.errstate(all="ignore")
def check_submission(
    found: Understanding, file: str, tolerances: Mapping[str, float], has_own_readings: bool
) -> Checked:
    reduction, stated = _with_own_roughness(reduce_understood(found, file, {}))
    readings, options = reduction.readings, reduction.readings.options
    assert found.book
    submitted = SubmittedCells(found.book, found.map, readings, has_own_readings)
    tables = TableCheck(reduction, submitted, tolerances)
    for _, place in (cell for claim in stated for cell in places(claim)):
        tables.found.pop(place, None)
        tables.reasons[place] = text("unchecked.own_roughness")
    lines = WorkedLines(found.book, found.map, tables)
    findings = [*tables.found.values(), *lines.findings]
    covered = {*tables.found, *lines.cells}
    unchecked = unchecked_cells(submitted, found.unused, covered, tables.reasons)
    unchecked += [*lines.unchecked, *pictures(found.book)]
    if all(finding.submitted is None for finding in findings) and not tables.reasons:
        raise refusal(text("check.no_results"), Place(readings.file))
    if readings.left_out:
        findings = [replace(f, run=f.run and int(readings.numbers[f.run - 1])) for f in findings]
    choices = dict.fromkeys(finding.choice for finding in findings if finding.choice)
    chosen = (text("check.recognised", choice=choice) for choice in choices)
    # The reader's warnings of unused numbers are dropped, since each is checked or listed here.
    listed = set(unused_notices(found.unused, found.book, found.map)) if found.unused else ()
    warnings = [n for n in readings.notices if n.level == "warning" and n not in listed]
    of_layout = signs_of_misreading(submitted, list(tables.found.values()), warnings)
    return Checked(
        file,
        experiment=options.experiment,
        method=options.method,
        synthetic=options.synthetic,
        findings=findings,
        notes=list(dict.fromkeys([*tables.notes, *chosen, *(n.message for n in warnings)])),
        readings_digest=_digest(readings),
        runs=len(readings),
        unchecked=unchecked,
        working_at=tables.working_at,
        doubts=list(dict.fromkeys([*tables.doubts, *of_layout, *_doubts(findings, file)])),
    )


@np.errstate(all="ignore")
def check_arithmetic(found: Understanding, file: str, reason: Text) -> Checked | None:
    """Check only the worked lines of a report whose readings cannot be read, if it has any."""
    lines = (
        WorkedLines(found.book, found.map) if found.book and found.book.file == found.file else None
    )
    if not lines or not lines.findings:
        return None
    return Checked(
        file,
        method=found.options.method,
        synthetic=found.options.synthetic,
        findings=lines.findings,
        unchecked=lines.unchecked + list(unread_tables(lines.book, found.map)),
        doubts=[text("check.doubt_arithmetic_only", reason=reason)],
    )


def has_pictures(found: Understanding, path: Path) -> bool:
    """Tell whether the numbers that were not found may be in a pasted picture."""
    if not found.book or found.book.file != path.name:
        return False
    if any(isinstance(grid, Prose) and grid.pictures for grid in found.book.grids.values()):
        return True
    return path.suffix.lower() in (".xlsx", ".xlsm") and b"xl/media/" in read_bytes(path, path.name)


def _doubts(findings: list[Finding], file: str) -> Iterator[Text]:
    yield from few_digits_doubt(findings)
    if file.lower().endswith(".pdf") and any(f.line and f.verdict == "wrong" for f in findings):
        yield text("check.doubt_pdf")


def _with_own_roughness(reduction: Reduction) -> tuple[Reduction, list[Claim]]:
    """Take a pipe's stated ε/D as its roughness, where nothing else gives that."""
    readings = reduction.readings
    stated = [claim for claim in readings.claims if claim.candidates == ("relative_roughness",)]
    assumed = readings.inputs.get("roughness")
    if not stated or not assumed or assumed.origin.kind != "assumed" or assumed.values.any():
        return reduction, []
    pipes, roughness = readings.groups("pipe", "diameter"), np.zeros(len(readings))
    bores = np.fmin(readings["diameter"], readings["outlet_diameter"])
    for claim in stated:
        usable = (claim.values > 0) & (claim.values < _ROUGHEST)
        for pipe in np.unique(pipes[usable]):
            own = np.sort((claim.values * bores)[usable & (pipes == pipe)])
            roughness[pipes == pipe] = own[len(own) // 2]
    if not roughness.any():
        return reduction, []
    readings = readings.with_input("roughness", replace(assumed, repeats=roughness[:, None]))
    kept = (notice for notice in readings.notices if notice.text.key != "assume.rough")
    notices = (*kept, Notice(text("check.own_roughness"), Place(readings.file)))
    return replace(reduction, readings=replace(readings, notices=notices)), stated


def _digest(readings: Readings) -> str:
    """Return a hash of the readings. Single precision hides the noise of converting units."""
    entries = map(quantity, sorted(readings.inputs))
    taken = [readings[q.name] for q in entries if q.role == "reading" and not q.is_text]
    return hashlib.sha256(np.array(taken, np.float32).tobytes()).hexdigest()
