"""Score one way to read a table: by its nearness to theory, and by the author's own results.

A score only ranks the answers to a question. It never settles one, because a real anomaly must stay
visible.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pipeline.ingest.guess.deciding.implied_sizes import (
    implied_values,
    with_placeholders,
    with_value,
)
from pipeline.ingest.guess.deciding.ratios import are_equal
from pipeline.ingest.guess.mapping.columns import map_columns
from pipeline.ingest.guess.mapping.rows import map_rows
from pipeline.ingest.guess.sheet_map import ColumnMap, SheetMap, TableMap
from pipeline.ingest.guess.table_guess import Calculated, Context, TableGuess
from pipeline.ingest.guess.to_recipe.sheet import add_sheet
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.notation.sizes import usual_units
from pipeline.ingest.recipe.runs.building import RunBuilder
from pipeline.inputs.readings import Array, Readings, present
from pipeline.messages.text import Text, text

_SAMPLE = 24  # runs, which keeps a trial quick
_USUAL_RESULTS = (
    *("discharge", "velocity", "reynolds", "f_measured", "k_measured", "head_loss_measured"),
    *("head_difference", "pressure_difference", "time", "volume", "area", "velocity_head"),
    *("f_theory", "head_loss_darcy"),
)
_NEAR = np.log(1.6)  # a real bench often lies up to this factor from theory
_FAR = 8.0  # a loss this many times off the theory comes from a misreading, and not from the rig
_HOPELESS = 6.0  # the misfit of a reading that gives no results, and the most that any counts
# These weights were set by trial, on the scale of those in ``missing_inputs``.
_EACH_EXPLAINED, _MOST_EXPLAINED, _SCATTER, _NEGATIVE = 0.7, 4, 2, 2
_USUAL_SPEEDS = (0.02, 30)  # m/s; a speed outside these counts against a reading


@dataclass(frozen=True)
class Trial:
    """What the experiment gave for one way to read a table."""

    values: Mapping[str, Array] = field(default_factory=dict)
    misfit: float = _HOPELESS
    """The typical logarithm of measured over theory, plus its scatter from run to run."""
    ratio: float = np.nan
    """The typical ratio of measured to theory. It is NaN unless the whole rig is known."""
    explained: Mapping[int, str] = field(default_factory=dict)
    """The result that each other column equals, by the column's line."""

    @property
    def weight(self) -> float:
        explained = min(len(self.explained), _MOST_EXPLAINED)
        return _EACH_EXPLAINED * explained - min(self.misfit, _HOPELESS)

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


def try_out(guess: TableGuess) -> Trial:
    """Run the experiment on a table's first runs, as the table is read so far."""
    context = guess.context
    table = map_columns(
        replace(guess, table=replace(guess.table, lines=guess.table.lines[:_SAMPLE]))
    )
    spare = (column for column in table.columns if column.role in ("unused", "result"))
    others = {c.line: c for c in spare if context.book.column(table, c.line).is_numeric}
    readings = _readings(table, others, context)
    if readings is None or not readings.inputs:
        return Trial()
    named = replace(readings, claims=tuple(c for c in readings.claims if not c.header.isdecimal()))
    if bore := next(implied_values("diameter", named, context.form, context.calculate), None):
        readings = with_value(readings, "diameter", bore[0])
    complete, lacking = with_placeholders(readings, context.form)
    if not (results := context.calculate(complete)):
        return Trial()
    claims = {int(c.header): c for c in readings.claims if c.header.isdecimal()}
    equals = {
        line: name
        for line, claim in claims.items()
        if line in others and (name := _equal_result(claim.values, others[line].unit, results))
        if name not in lacking  # a placeholder explains nothing
    }
    return _scored(results, readings.groups("fitting"), equals, is_whole=not lacking)


def _readings(
    table: TableMap, others: Mapping[int, ColumnMap], context: Context
) -> Readings | None:
    """Read a table as if it had no questions, with ``others`` as claims headed by their lines.

    As results without a unit, those columns come back unconverted and lined up with the runs.
    """
    columns = [
        replace(c, role="result", names=("reynolds",), unit=None, header=str(c.line), doubt=None)
        if c.line in others
        else replace(c, doubt=None)
        for c in table.columns
    ]
    columns += [c for c in table.columns if c.line in others and c.role == "result"]
    labels = tuple(replace(label, doubt=None) for label in table.labels)
    table = map_rows(replace(table, columns=tuple(columns), labels=labels), context)
    builder = RunBuilder(context.book.file, context.form, context.layers, context.options)
    add_sheet(builder, context.book, SheetMap((table,)))
    return builder.finish(drop_faulty=True)[0]


def _scored(
    results: Calculated, groups: Array, explained: Mapping[int, str], *, is_whole: bool
) -> Trial:
    """Compare results with theory. Unless the rig ``is_whole``, only their scatter counts."""
    ratios = results.against_theory[np.isfinite(results.against_theory)]
    if not len(ratios):
        return Trial(results.values, 0, explained=explained)
    if 2 * (ratios > 0).sum() <= len(ratios):
        return Trial(results.values, explained=explained)
    logs = np.log(ratios[ratios > 0])
    own = groups[np.isfinite(results.against_theory)][ratios > 0]
    # Each fitting differs from the handbook by its own factor, which must not count as scatter.
    means = np.bincount(own, logs)[own] / np.bincount(own)[own]
    level, scatter = float(np.median(logs)), float(np.std(logs - means))
    misfit = abs(level) * is_whole + _SCATTER * scatter + _NEGATIVE * float(np.mean(ratios <= 0))
    speed = np.nanmedian(np.abs(results.values.get("velocity", 1.0))) if is_whole else 1.0
    misfit += float(np.abs(np.log(speed / np.clip(speed, *_USUAL_SPEEDS))))
    return Trial(results.values, misfit, np.exp(level) if is_whole else np.nan, explained)


def _equal_result(typed: Array, unit: str | None, results: Calculated) -> str | None:
    """Return the name of the result that a column equals in some usual unit, if any."""
    for name in (name for name in _USUAL_RESULTS if name in results.values):
        scales = [to_si(each, name) for each in ([unit] if unit else usual_units(name))]
        for scale, _ in filter(None, scales):
            if present(typed).sum() > 1 and are_equal(typed * scale, results.values[name]):
                return name
    return None
