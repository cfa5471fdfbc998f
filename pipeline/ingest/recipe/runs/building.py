"""Build Readings from a recipe: evaluate it, apply the settings, and check the runs."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import position_of
from pipeline.ingest.notation.decimal_marks import Marks
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.cell_reader import CellReader
from pipeline.ingest.recipe.entries import Entries
from pipeline.ingest.recipe.model import Recipe, SheetCell
from pipeline.ingest.recipe.runs.derived import add_manometer_liquids, complete_the_rig
from pipeline.ingest.recipe.runs.evaluating import (
    BlockEvaluator,
    number_the_taps,
    without_empty_rows,
)
from pipeline.ingest.recipe.runs.left_out import errors_among_repeats, leave_out
from pipeline.ingest.recipe.runs.needs import set_working_aside, unmet_needs
from pipeline.ingest.recipe.runs.precedence import apply_settings
from pipeline.ingest.recipe.runs.readings import claims_of, readings_of
from pipeline.ingest.recipe.runs.zero_flow import keep_zero_rows, resting_rows, without_zero_rows
from pipeline.ingest.settings.layers import Layers
from pipeline.inputs.options import Options
from pipeline.inputs.readings import Form, Readings, address
from pipeline.messages.problems import Notice, Place, fault
from pipeline.messages.text import Text, text


@dataclass
class RunBuilder:
    """Collects the runs and their notices, until ``finish`` makes Readings of them."""

    file: str
    form: Form
    layers: Layers
    options: Options
    runs: Block = field(default_factory=lambda: Block(Place(), 0))
    notices: list[Notice] = field(default_factory=list)
    constant_results: list[Entries] = field(default_factory=list)
    """The author's results that hold for every run, such as a pipe's area."""
    has_columns: bool = True
    """Whether anything on the sheet was taken for an input."""
    counted: Block | None = None
    """After ``finish``, these are the runs that count. Each value there knows all its cells."""
    unused_keys: frozenset[str] = frozenset()
    """After ``finish``, these are the recipe's keys that change no result."""

    @cached_property
    def excluded(self) -> dict[SheetCell, Text]:
        """The single cells that ``[exclude]`` names."""
        named = ((name.rpartition("!"), why) for name, why in self.layers.excluded.items())
        return {
            SheetCell(sheet, at): why.text
            for (sheet, _, cell), why in named
            if (at := position_of(cell))
        }

    def add_recipe(self, book: Book, recipe: Recipe) -> None:
        marks = Marks.stated(self.options.decimal_mark)
        reader = CellReader(book, {**recipe.left_out, **self.excluded}, marks)
        blocks = BlockEvaluator(reader, self.layers, self.form, self.notices)
        self.runs = blocks.runs_of(recipe)
        self.notices += apply_settings(self.runs, self.layers, self.form, blocks.setting)
        number_the_taps(self.runs, self.form)
        if self.layers.recipe:
            self.runs, notices = without_empty_rows(self.runs, blocks.spans)
            self.notices += notices
        self.notices += [*self._misnamed_cells(reader), *complete_the_rig(self.runs)]

    def _misnamed_cells(self, reader: CellReader) -> Iterator[Notice]:
        for cell in self.excluded:
            name = address(cell.position[0] + 1, cell.position[1] + 1)
            place = self.layers.excluded[f"{cell.sheet}!{name}"].place
            if not (sheets := sorted(reader.found_on.get(cell, ()))):
                yield Notice(text("runs.no_such_reading", cell=name), place)
            elif sheets[1:]:
                yield fault(text("runs.cell_on_several_sheets", cell=name, sheet=sheets[0]), place)

    def drop_official_results(self) -> None:
        """Drop the official sheet's own results, so that none is taken for a student's."""
        set_working_aside(self.runs, self.form)
        self.runs.claims.clear()

    def finish(self, *, drop_faulty: bool) -> tuple[Readings | None, list[Notice]]:
        """Return the readings, if there are any runs, and the errors that forbid their use.

        With ``drop_faulty``, a run with a bad reading is left out, and does not refuse the sheet.
        """
        runs, form, layers = self.runs, self.form, self.layers
        named, has_rest = set(runs.given_names), resting_rows(runs).any()
        if form.zero_flow and runs.size:
            runs, remarks = without_zero_rows(runs)
            self.notices += remarks
        elif form.still_runs:
            keep_zero_rows(runs)
        for result in self.constant_results if runs.size else ():
            # All the runs use this result. Only the first names its cell, so it is marked once.
            entries = np.repeat(result, runs.size, axis=0)
            entries["row"][1:] = 0
            runs.add_claim(entries)
        set_working_aside(runs, form)
        # With a zero-flow row every key is kept, since a run 0 or a discharge of 0 may mark it.
        unused = named - {*runs.given_names} | {"run", "repeat"}
        self.unused_keys = frozenset(() if has_rest else unused)
        runs, left_out, remarks = leave_out(runs, form, layers.left_out, drop_faulty=drop_faulty)
        self.notices += remarks
        if any(each.is_whole_run for each in left_out):
            self.unused_keys -= {"run"}  # a row that has only its number must keep that number
        errors = [notice for notice in self.notices if notice.level == "error"]
        if not runs.size and not self.has_columns:
            unmet = unmet_needs(Block(Place(self.file), 1), form, self.file)
            return None, [*errors, *(problem for problem in unmet if not problem.ask)]
        if not runs.size:
            return None, [*errors, fault(text("table.no_runs"), Place(self.file))]
        add_manometer_liquids(runs)
        self.notices += errors_among_repeats(runs)
        self.counted = runs
        errors += self._check_groups(runs)
        inputs, faults = readings_of(runs, form)
        if not inputs:  # the user has only begun the recipe
            return None, [*errors, *unmet_needs(runs, form, self.file)]
        readings = Readings(
            self.file,
            inputs,
            self.options,
            layers.uncertainty,
            layers.resolution,
            tuple(claims_of(runs)),
            tuple(dict.fromkeys(notice for notice in self.notices if notice.level != "error")),
            tuple(left_out),
        )
        return readings, [*errors, *faults, *unmet_needs(runs, form, self.file)]

    def _check_groups(self, runs: Block) -> list[Notice]:
        """Drop the groups' names if there is only one, or if they average under two runs each."""
        groups = set(runs.columns["group"]["word"][:, 0]) if "group" in runs.columns else ()
        if not 1 < len(groups) <= runs.size / 2:
            runs.columns.pop("group", None)
        elif "point" in self.form.keys:
            return [fault(text("table.several_mains"), Place(self.file))]
        return []
