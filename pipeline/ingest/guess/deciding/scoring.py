"""Try a reading of a table on its experiment: its nearness to theory, and the author's arithmetic.

What comes of a trial only ranks the answers to a question. It never settles one.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from pipeline.ingest.guess.deciding.implied_sizes import (
    are_equal,
    implied,
    with_stand_ins,
    with_value,
)
from pipeline.ingest.guess.mapping.columns import arranged
from pipeline.ingest.guess.mapping.rows import with_rows
from pipeline.ingest.guess.sheet_map import SheetMap
from pipeline.ingest.guess.table_guess import Calculated, Context, TableGuess
from pipeline.ingest.guess.to_recipe.sheet import add_sheet
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.notation.sizes import usual_units
from pipeline.ingest.recipe.runs.building import RunBuilder
from pipeline.inputs.readings import Array, present
from pipeline.messages.text import Text, text

_SAMPLE = 24
_OFTEN_WORKED = (
    *("discharge", "velocity", "reynolds", "f_measured", "k_measured", "head_loss_measured"),
    *("head_difference", "pressure_difference", "time", "volume", "area", "velocity_head"),
    *("f_theory", "head_loss_darcy"),
)
_NEAR = np.log(1.6)
_FAR = 8.0
_HOPELESS = 6.0
_USUAL_SPEEDS = (0.02, 30)  # m/s


@dataclass(frozen=True)
class Trial:
    values: Mapping[str, Array] = field(default_factory=dict)
    misfit: float = _HOPELESS
    """The typical logarithm of measured over theory, and its scatter from run to run."""
    ratio: float = np.nan
    """Of measured to theory, where the whole rig is known."""
    explained: Mapping[int, str] = field(default_factory=dict)
    """The other columns that equal something worked out from the readings, by their lines."""

    @property
    def weight(self) -> float:
        return 0.7 * min(len(self.explained), 4) - min(self.misfit, _HOPELESS)

    @property
    def is_convincing(self) -> bool:
        return (self.misfit < _NEAR and np.isfinite(self.ratio)) or len(self.explained) > 1

    @property
    def is_far_off(self) -> bool:
        return bool(np.abs(np.log(self.ratio)) > np.log(_FAR))

    def evidence(self, guess: TableGuess) -> Iterator[Text]:
        titles = {column.heading.line: f'"{column.title}"' for column in guess.columns}
        if self.explained:
            yield text("why.explains", headers=[titles[line] for line in self.explained])
        if np.isfinite(self.ratio):
            yield text("why.theory", ratio=self.ratio)


def tried(guess: TableGuess, context: Context) -> Trial:
    sample = TableGuess(
        replace(guess.table, lines=guess.table.lines[:_SAMPLE]), guess.columns, guess.labels
    )
    table = arranged(sample, context)
    others = {
        column.line: column
        for column in table.columns
        if column.role in ("unused", "result")
        and context.book.column(table, column.line).is_numeric
    }
    # As bare results, the other columns come back lined up with the runs.
    columns = [
        replace(c, role="result", names=("reynolds",), unit=None, header=str(c.line), doubt=None)
        if c.line in others
        else replace(c, doubt=None)
        for c in table.columns
    ]
    columns += [c for c in table.columns if c.line in others and c.role == "result"]
    labels = tuple(replace(label, doubt=None) for label in table.labels)
    sheet_map = SheetMap(
        (with_rows(replace(table, columns=tuple(columns), labels=labels), context),)
    )
    builder = RunBuilder(context.book.file, context.form, context.layers, context.options)
    add_sheet(builder, context.book, sheet_map)
    readings, _ = builder.finish(spare_faulty=True)
    if readings is None or not readings.inputs:
        return Trial()
    named = replace(readings, claims=tuple(c for c in readings.claims if not c.header.isdecimal()))
    for value, _ in islice(implied("diameter", named, context.form, context.work_out), 1):
        readings = with_value(readings, "diameter", value)
    complete, lacking = with_stand_ins(readings, context.form)
    if not (worked := context.work_out(complete)):
        return Trial()
    claims = {int(c.header): c for c in readings.claims if c.header.isdecimal()}
    equals = {
        line: name
        for line, claim in claims.items()
        if line in others and (name := _equal_result(claim.values, others[line].unit, worked))
        if name not in lacking  # a stand-in's value explains nothing
    }
    return _judged(worked, readings.groups("fitting"), equals, is_whole=not lacking)


def _judged(
    worked: Calculated, groups: Array, explained: Mapping[int, str], *, is_whole: bool
) -> Trial:
    ratios = worked.against_theory[np.isfinite(worked.against_theory)]
    if not len(ratios):
        return Trial(worked.values, 0, explained=explained)
    if 2 * (ratios > 0).sum() <= len(ratios):
        return Trial(worked.values, explained=explained)
    logs = np.log(ratios[ratios > 0])
    own = groups[np.isfinite(worked.against_theory)][ratios > 0]
    # Each fitting stands at its own distance from the handbook, and that is not scatter.
    means = np.bincount(own, logs)[own] / np.bincount(own)[own]
    level, scatter = float(np.median(logs)), float(np.std(logs - means))
    misfit = abs(level) * is_whole + 2 * scatter + 2 * float(np.mean(ratios <= 0))
    speed = np.nanmedian(np.abs(worked.values.get("velocity", 1.0))) if is_whole else 1.0
    misfit += float(np.abs(np.log(speed / np.clip(speed, *_USUAL_SPEEDS))))
    return Trial(worked.values, misfit, np.exp(level) if is_whole else np.nan, explained)


def _equal_result(typed: Array, unit: str | None, worked: Calculated) -> str | None:
    for name in (name for name in _OFTEN_WORKED if name in worked.values):
        scales = [to_si(each, name) for each in ([unit] if unit else usual_units(name))]
        for scale, _ in filter(None, scales):
            if present(typed).sum() > 1 and are_equal(typed * scale, worked.values[name]):
                return name
    return None
