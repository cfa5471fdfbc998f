"""Each input from the first place that has it: settings, columns, labels, the rig's file."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline import catalogue
from pipeline.glossary import quantity, split_number
from pipeline.ingest.blocks import Block
from pipeline.ingest.columns import AUXILIARY
from pipeline.ingest.entries import (
    Entries,
    faulty,
    first_given,
    given,
    numbers_differ,
    only,
    place_of,
    two_values,
)
from pipeline.ingest.settings import Layers
from pipeline.ingest.titles import is_constant
from pipeline.problems import Ask, Notice, fault
from pipeline.readings import Array, Form
from pipeline.text import text

_HEADS = ("head", "head_difference", "dynamic_head", "static_head")
_LARGEST_DOUBTFUL_SIZE = 2.05 * catalogue.INCH
"""Above two inches, a nominal size is within a few percent of the bore."""


def apply_settings(block: Block, layers: Layers, form: Form) -> list[Notice]:
    """Leave in ``block.columns`` each input from the first place that has it, run by run."""
    notices = []
    for name in dict.fromkeys((*block.columns, *block.labels, *layers.names)):
        if not form.accepts(name) and name not in AUXILIARY:
            idle = text("runs.not_used", name=name, experiment=form.name)
            notices += [Notice(idle, layer.place) for layer in layers.above if name in layer.values]
            continue
        chosen, *others = _candidates(block, layers, name, form)
        for other in others:
            notices += _overruled(name, chosen[:, 0], other[:, 0])
            chosen = first_given(chosen, other)
        block.columns[name] = chosen
    block.labels = {}
    return notices + _use_nominal_sizes(block)


def _candidates(block: Block, layers: Layers, name: str, form: Form) -> Iterator[Entries]:
    yield from (np.repeat(s.values[name], block.size, 0) for s in layers.above if name in s.values)
    if name in block.columns:
        yield block.columns[name]
        is_per_run = not is_constant(name) or name in form.sparse
        if is_per_run and given(block.columns[name]).any():
            return  # a reading that is missing from one run is not a setting
    if name in block.labels:
        yield block.labels[name]
    yield from (np.repeat(s.values[name], block.size, 0) for s in layers.below if name in s.values)


def _overruled(name: str, used: Entries, other: Entries) -> list[Notice]:
    """Say so where one place's value hides another's. Only within the sheet is that a surprise."""
    if name in ("pipe", "fitting", "station"):
        return []
    is_text = quantity(name).is_text
    differ = (
        used["word"] != other["word"]
        if is_text
        else numbers_differ(used["number"], other["number"])
    )
    rows = np.flatnonzero(differ & used["given"] & other["given"] & ~faulty(used) & ~faulty(other))
    if not len(rows):
        return []
    first = rows[0]
    kinds = {used[first]["source"].origin.kind, other[first]["source"].origin.kind}
    flattened = not is_text and "column" in kinds and len(set(other["number"][rows])) > 1
    notice = two_values(name, used[first], other[first])
    return [notice if flattened or kinds == {"column", "cell"} else replace(notice, level="note")]


def _use_nominal_sizes(block: Block) -> list[Notice]:
    """Look up the bore of a nominal size, or of a diameter in round inches that has a schedule."""
    diameter = block.column("diameter")[:, :1]
    schedules = block.column("schedule")["word"][:, 0]
    is_trade_size = _in_eighths_of_an_inch(diameter[:, 0])
    scheduled = is_trade_size & (schedules != "")
    nominal = only(block.column("nominal_size")[:, :1], ~given(diameter))
    sizes = first_given(only(diameter, scheduled), nominal)
    if given(sizes).any():
        block.columns["diameter"] = first_given(_bores(sizes, schedules), block.column("diameter"))
    doubtful = is_trade_size & ~scheduled & (diameter["number"][:, 0] < _LARGEST_DOUBTFUL_SIZE)
    if not doubtful.any():
        return []
    entry = diameter[np.argmax(doubtful), 0]
    amount = quantity("diameter").show(float(entry["number"]))
    return [Notice(text("runs.nominal_as_bore", amount=amount), place_of(entry))]


def _in_eighths_of_an_inch(sizes: Entries) -> Array:
    units = (source.unit if source and source.unit else "" for source in sizes["source"])
    in_inches = np.array([unit.lower().startswith(("in", '"')) for unit in units])
    eighths = sizes["number"] / catalogue.INCH * 8
    return in_inches & np.isclose(eighths, np.round(eighths))


def _bores(sizes: Entries, schedules: Array) -> Entries:
    bores = sizes.copy()
    questions: dict[str, Notice] = {}
    for row in np.flatnonzero(given(sizes) & ~faulty(sizes[:, 0])):
        entry, schedule = bores[row, 0], schedules[row]
        bore = catalogue.pipe_bore(float(entry["number"]), schedule) if schedule else None
        entry["number"] = bore or np.nan
        if not bore:
            reason = text(
                "runs.unknown_size" if schedule else "runs.no_schedule", schedule=schedule
            )
            question = fault(reason, place_of(entry), Ask("setting", "diameter"))
            entry["fault"] = questions.setdefault(schedule, question)
    return bores


def add_manometer_liquids(block: Block) -> None:
    """A head in "mm Hg", or under "Mercury manometer", names the liquid for its own runs."""
    for name in [name for name in block.columns if split_number(name)[0] in _HEADS]:
        liquids = block.columns[name][:, :1].copy()
        words = [source.liquid if source else "" for source in liquids["source"][:, 0]]
        liquids["word"][:, 0], liquids["fault"] = words, None
        liquids["given"] &= liquids["word"] != ""
        if not liquids["given"].any():
            continue
        stated = block.column("manometer_fluid")
        source = stated["source"][0, 0]
        is_overruled = source and source.origin.kind in ("option", "sidecar")
        if not is_overruled or len(set(words)) > 1:
            block.columns["manometer_fluid"] = first_given(liquids, stated)
