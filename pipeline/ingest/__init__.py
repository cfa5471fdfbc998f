"""From a file to Readings, each value with its cell.

The stages, in order, and their modules:

1. a file into grids of cells: ``formats``, ``grid``;
2. a grid into tables and labels: ``finding``, ``headings``, ``labels``, ``titles``;
3. what their words mean: ``headers``, ``spellings``, ``recognition``, ``columns``, ``context``;
4. a table into a block of runs in SI: ``values``, ``gathering``, ``rows``;
5. all the blocks into one: ``pairing``, ``joining``;
6. that block with the settings into Readings: ``precedence``, ``zero_flow``, ``needs``,
   ``assembly``.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pipeline.ingest.assembly import claims_of, readings_of
from pipeline.ingest.blocks import Block
from pipeline.ingest.entries import Entries
from pipeline.ingest.grid import as_typed
from pipeline.ingest.joining import attach_submission, join
from pipeline.ingest.needs import set_working_aside, unmet_needs
from pipeline.ingest.precedence import add_manometer_liquids, apply_settings
from pipeline.ingest.recognition import chosen_options, recognise
from pipeline.ingest.settings import Layers
from pipeline.ingest.sheet import Contents, Seen, Sheet
from pipeline.ingest.zero_flow import without_zero_rows
from pipeline.options import Options
from pipeline.problems import HeadlossError, Notice, Place, fault, refusal
from pipeline.readings import Form, Readings
from pipeline.text import text


@dataclass
class Understanding:
    """All that was made of a file, which is worth showing even where it was not enough."""

    file: str
    options: Options = field(default_factory=Options)
    columns: list[Seen] = field(default_factory=list)
    readings: Readings | None = None
    problems: list[Notice] = field(default_factory=list)

    @property
    def is_lab_sheet(self) -> bool:
        """False for a file of prose, such as a note among the sheets."""
        return bool(self.columns) or not any(
            problem.text == text("table.none") for problem in self.problems
        )


def understand(
    path: Path,
    forms: Mapping[str, Form],
    overrides: Mapping[str, object],
    *,
    root: Path | None = None,
    readings_from: Path | None = None,
) -> Understanding:
    """Read a sheet with its settings. Whatever is wrong ends up in ``problems``.

    With ``readings_from``, that file gives the runs, and all that this one says of them is a claim.
    """
    found = Understanding(path.name)
    try:
        layers = Layers.around(readings_from or path, overrides, root)
        _Reader(found, layers, forms).read(readings_from or path, path if readings_from else None)
    except HeadlossError as error:
        found.problems += error.problems
    return found


@dataclass
class _Reader:
    """Fills in an Understanding stage by stage, so that a refusal leaves what came before it."""

    found: Understanding
    layers: Layers
    forms: Mapping[str, Form]
    notices: list[Notice] = field(default_factory=list)

    def read(self, path: Path, submission: Path | None) -> None:
        sheet, form = self._open(path)
        contents = sheet.read(form, self.layers.names)
        self.found.columns = sheet.seen
        no_runs = fault(text("table.no_runs"), Place(sheet.file))
        if not contents.blocks:
            raise HeadlossError(no_runs, *sheet.unknown_columns())
        runs, unmatched = join(contents.blocks, form)
        self.notices += contents.notices + apply_settings(runs, self.layers, form) + unmatched
        self.notices += self.layers.unused_rules({seen.rule for seen in self.found.columns})
        if submission:
            contents = self._add_submission(runs, submission, form)
        if form.zero_flow:
            runs, remarks = without_zero_rows(runs)
            self.notices += remarks
        if not runs.size:
            raise HeadlossError(no_runs)
        for entries in contents.coefficients:
            runs.add_claim(_for_every_run(entries, runs.size))
        self._finish(runs, sheet, form)

    def _open(self, path: Path) -> tuple[Sheet, Form]:
        found = self.found
        found.options, _ = chosen_options(self.layers, [], self.forms)
        sheet = Sheet(path, self.layers.rules, found.options.decimal_mark)
        found.options, self.notices = chosen_options(self.layers, sheet.labels, self.forms)
        if not sheet.tables:
            raise refusal(text("table.none"), Place(sheet.file))
        found.columns = sheet.seen
        form = recognise(sheet, found.options.experiment, self.layers, self.forms)
        found.options = replace(found.options, experiment=form.name)
        return sheet, form

    def _add_submission(self, runs: Block, path: Path, form: Form) -> Contents:
        set_working_aside(runs, form)
        runs.claims.clear()  # the official sheet's own results are not the student's
        sheet = Sheet(path, self.layers.rules)
        sources = [as_typed(label.value) for label in sheet.labels if label.option == "source"]
        source = " ".join([self.found.options.source, *sources]).strip()
        self.found.options = replace(self.found.options, source=source)
        known = [name for name, entries in runs.columns.items() if entries["given"].any()]
        contents = sheet.read(form, [*self.layers.names, *known])
        self.found.columns = sheet.seen
        self.notices += attach_submission(runs, contents.blocks, form)
        runs.columns = runs.labels | runs.columns
        return contents

    def _finish(self, runs: Block, sheet: Sheet, form: Form) -> None:
        found = self.found
        unmet = list(unmet_needs(runs, form, sheet.file))
        set_working_aside(runs, form)
        add_manometer_liquids(runs)
        inputs, faults = readings_of(runs, form)
        found.problems += [n for n in self.notices if n.level == "error"] + faults + unmet
        if any(problem.ask and problem.ask.kind == "setting" for problem in unmet):
            found.problems += sheet.unknown_columns()
        found.readings = Readings(
            found.file,
            inputs,
            found.options,
            self.layers.uncertainty,
            self.layers.resolution,
            tuple(claims_of(runs)),
            tuple(dict.fromkeys(notice for notice in self.notices if notice.level != "error")),
        )


def _for_every_run(coefficient: Entries, size: int) -> Entries:
    """Every run's later results may rest on it, but only the first has its cell to be marked."""
    entries = np.repeat(coefficient, size, axis=0)
    entries["row"][1:] = 0
    return entries
