"""Set aside the author's side calculations, which have an input's name but are something else.

Examples are residuals headed μ, a fitted roughness, and the mass of a pycnometer.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.naming.label_scope import LabelValue
from pipeline.ingest.guess.naming.precedents import Lines, cells_behind, first_number, lines_of
from pipeline.ingest.guess.table_guess import Column, Context, TableGuess
from pipeline.ingest.notation.headers import LONGEST_SYMBOL, to_si
from pipeline.ingest.notation.sizes import is_plausible, usual_units
from pipeline.ingest.notation.spellings import key
from pipeline.ingest.notation.typed_column import TypedColumn
from pipeline.inputs.readings import Array
from pipeline.messages.problems import Notice
from pipeline.messages.text import Text, text

_SAMPLE = 9  # values, each of which is tested in every usual unit
_OF_THE_FLUID = ("density", "viscosity", "kinematic_viscosity")
_MOST_DRIFT = 2  # water's viscosity halves only over 35 °C
_FAR_OFF = 3
"""An amount that gives a flow this many times off the table's was not collected in its runs."""
_WATER_DENSITY = 1000  # kg/m³


def without_side_calculations(
    guesses: list[TableGuess],
    values: list[LabelValue],
    elsewhere: Collection[str],
    context: Context,
) -> list[LabelValue]:
    """Mark the columns that cannot be the rig's as unused, and return the labels that can."""
    needed = {name for need in context.form.needs for way in need for name in way} - {*elsewhere}
    only_in_columns = needed - {value.name for value in values}
    flows = [lines_of(g, c) for g in guesses for c in g.inputs if c.name in ("time", "discharge")]

    def checked(guess: TableGuess, column: Column) -> Column:
        if not column.name or column.rule.header or column.name in only_in_columns:
            return column
        typed, sheet = guess.typed(column), guess.table.grid.sheet
        is_bare = _is_bare_symbol(column.title, column.unit or typed.unit)
        why = _why_not(column.name, typed, sheet, is_bare, flows, context)
        return replace(column.as_unused(why), doubt=None) if why else column

    def is_kept(value: LabelValue) -> bool:
        label = value.label
        if not label.position or label.rule or value.name in needed:
            return True
        typed = TypedColumn([label.value], [label.position])
        is_bare = _is_bare_symbol(label.typed, label.meaning.unit or typed.unit)
        why = _why_not(value.name, typed, label.grid.sheet, is_bare, flows, context)
        is_below = any(g.table.grid is label.grid and label.row > g.table.rows[-1] for g in guesses)
        # Under the runs, "K 0.9" is a result more often than a roughness without its unit.
        if not why and is_bare and is_below and value.entry["fault"]:
            why = text("why.bare_symbol", name=quantity(value.name).label)
        if why:
            context.notices.append(_set_aside(label, why))
        return not why

    for guess in guesses:
        guess.columns = [checked(guess, column) for column in guess.columns]
    return list(filter(is_kept, values))


def _why_not(
    name: str, typed: TypedColumn, sheet: str, is_bare: bool, flows: list[Lines], context: Context
) -> Text | None:
    """Return the reason why some cells cannot be a value of the rig, if there is one."""
    if quantity(name).role != "rig" or not len(typed.numbers):
        return None
    if is_bare and _is_impossible(name, typed):
        return text("why.impossible", name=quantity(name).label)
    # A student's later results use their own value, and a chart is rightly read at the flow.
    if context.is_submission or name.startswith("chart_"):
        return None
    behind = cells_behind(context.book, first_number(sheet, typed))
    is_fitted = any(cell in lines for cell in behind for lines in flows)
    return text("why.from_readings") if is_fitted else None


def _is_bare_symbol(header: str, unit: str | None) -> bool:
    return not unit and len(key(header)) <= LONGEST_SYMBOL


def _is_impossible(name: str, typed: TypedColumn) -> bool:
    """Whether no usual unit makes the values plausible, as for residuals headed μ."""
    sample = typed.numbers[:_SAMPLE]
    is_varied = len(set(sample)) == len(sample)
    if is_varied and name in _OF_THE_FLUID and sample.max() > _MOST_DRIFT * sample.min():
        return True
    plausible = (
        [is_plausible(name, v, unit) for v in sample[:, None]] for unit in usual_units(name)
    )
    # Where one value is typed again and again, an odd one among them is only a slip.
    return max(map(sum, plausible)) < (len(sample) if is_varied else len(sample) / 2)


def set_stray_readings_aside(
    guess: TableGuess, values: list[LabelValue], labels: list[Label]
) -> None:
    """Drop a label, such as a pycnometer's mass, that would replace a column of readings."""
    own = {column.name: column for column in reversed(guess.inputs)}
    outside = {v.name: v for v in values if v.mapped in guess.labels and not v.label.rule}
    for need in guess.form.needs:
        if not (in_table := next((way for way in need if own.keys() >= set(way)), None)):
            continue
        for way in need[: need.index(in_table)]:
            read = [name for name in way if quantity(name).role == "reading"]
            strays = [outside[name] for name in read if name in outside and name not in own]
            if not strays or not all(name in own or name in outside for name in read):
                continue
            is_all = len(strays) == len(read)
            if is_all or (_is_among_others(strays[0], labels) and _is_far(strays[0], own, guess)):
                gone = [value.mapped for value in strays]
                guess.labels = tuple(label for label in guess.labels if label not in gone)
                why = text("why.has_column", header=own[in_table[0]].title)
                guess.context.notices += [_set_aside(value.label, why) for value in strays]


def _is_among_others(value: LabelValue, labels: list[Label]) -> bool:
    """Whether the sheet has more labels that hint at the same input, and are not understood."""
    unread = (label for label in labels if label.is_unread and label.grid is value.label.grid)
    return any(value.name in label.meaning.hints for label in unread)


def _is_far(stray: LabelValue, own: dict[str, Column], guess: TableGuess) -> bool:
    """Whether the flow that a label would give is far from the table's, in any unit."""
    amount = next((name for name in ("volume", "mass") if name in (stray.name, *own)), "")
    if "discharge" not in own or not amount or stray.name not in (amount, "time"):
        return False

    def in_si(name: str) -> Iterator[Array]:
        if name == stray.name:
            yield stray.entry["number"]
            return
        for unit in [own[name].unit] if own[name].unit else usual_units(name):
            yield guess.typed(own[name]).values * (to_si(unit or "", name) or (1, 0))[0]

    with np.errstate(all="ignore"):
        gaps = [
            np.abs(np.log(collected / (_WATER_DENSITY if amount == "mass" else 1) / time / flow))
            for collected in in_si(amount)
            for time in in_si("time")
            for flow in in_si("discharge")
        ]
    return bool(np.isfinite(gaps).any()) and not np.any(np.less(gaps, np.log(_FAR_OFF)))


def _set_aside(label: Label, why: Text) -> Notice:
    what = text("table.left_unused", names=[f'"{label.typed}"'], reason=why, file=label.grid.file)
    return Notice(what, label.place)
