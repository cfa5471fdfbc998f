"""Derive inputs that follow from others by definition, such as a bore from a radius."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.notation.spellings import key
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.entries import (
    Entries,
    by_source,
    faulty,
    first_given,
    first_source,
    given,
    mean,
    only,
    place_of,
)
from pipeline.inputs.readings import Array, or_else, tap_row
from pipeline.messages.problems import Ask, Notice, fault
from pipeline.messages.text import joined, text
from pipeline.physics.flow import area
from pipeline.units import is_absolute
from pipeline.vocabulary import catalogue

HEADS = ("head", "head_difference", "dynamic_head", "static_head")
_LARGEST_DOUBTFUL_SIZE = 2.05 * catalogue.INCH
"""Above two inches, a nominal size is within a few percent of the bore."""


def complete_the_rig(block: Block) -> list[Notice]:
    """Add the derived inputs to a block, and return the notices about them."""
    _derive(block, "diameter", lambda radius: 2 * radius, "pipe_radius")
    _derive(block, "tank_area", np.multiply, "tank_length", "tank_width")
    _derive(block, "tank_area", area, "tank_diameter")
    if taps := tap_row("head", block.columns) or tap_row("pressure", block.columns):
        ends = (f"tap_position_{tap}" for tap in (taps[0], taps[-1]))
        _derive(block, "length", lambda first, last: abs(last - first), *ends)
    _name_the_meters(block)
    return [*_use_nominal_sizes(block), *_as_gauge_pressures(block)]


def _name_the_meters(block: Block) -> None:
    """Join a meter's type and name into one label: "A" of the type venturi is "venturi A"."""
    if "meter" in block.columns:
        names, types = block.columns.pop("meter").copy(), block.column("meter_type")
        for name, kind in set(zip(names["word"][:, 0], types["word"][:, 0], strict=True)):
            if name and key(kind) not in key(name):
                own = (names["word"] == name) & (types["word"] == kind)
                names["word"][own] = f"{kind} {name}"
        block.columns["meter_type"] = first_given(names, types)


def _derive(block: Block, name: str, formula: Callable[..., Array], *parts: str) -> None:
    """Fill an input in the runs that lack it, and keep its parts' faults and origins."""
    if not all(part in block.columns and given(block.columns[part]).any() for part in parts):
        return
    columns = [block.columns[part] for part in parts]
    entries = only(columns[0][:, :1], np.all(list(map(given, columns)), axis=0))
    entries["number"][:, 0] = formula(*map(mean, columns))
    for column in columns:
        entries["fault"] = np.where(faulty(entries), entries["fault"], column["fault"][:, :1])
    sources = list(map(first_source, columns))
    where = joined(dict.fromkeys(source.origin.text for source in sources), "; ")
    why = text("runs.derived", names=[quantity(part).label for part in parts], where=where)
    entries["source"] = replace(
        sources[0], unit=None, operands=(), origin=replace(sources[0].origin, text=why)
    )
    block.columns[name] = first_given(block.columns.get(name), entries)


def _as_gauge_pressures(block: Block) -> list[Notice]:
    notices = []
    for name, entries in block.columns.items():
        if split_number(name)[0] != "pressure":
            continue
        if (rows := _with_unit(entries, is_absolute)).any():
            air = or_else(mean(block.column("atmospheric_pressure")), catalogue.ATMOSPHERE)
            entries["number"] -= np.where(rows, air[:, None], 0)
            what = text("runs.absolute", amount=quantity("atmospheric_pressure").show(air[0]))
            notices.append(Notice(what, first_source(entries).place, level="note"))
    return notices


def _use_nominal_sizes(block: Block) -> list[Notice]:
    """Look up the bore of a nominal size, or of a diameter in round inches that has a schedule."""
    diameter = block.column("diameter")[:, :1]
    is_trade_size = _in_eighths_of_an_inch(diameter[:, 0])
    if "nominal_size" not in block.columns and not is_trade_size.any():
        return []
    schedules = block.column("schedule")["word"][:, 0]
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


def _with_unit(entries: Entries, is_wanted: Callable[[str], bool]) -> Array:
    found = np.zeros(entries.shape, bool)
    for source, own in by_source(entries):
        found |= own & is_wanted(source.unit or "")
    return found


def _in_eighths_of_an_inch(sizes: Entries) -> Array:
    in_inches = _with_unit(sizes, lambda unit: unit.lower().startswith(("in", '"')))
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
    """Set the manometer's liquid for each run whose head names one, as "mm Hg" does."""
    for name in [name for name in block.columns if split_number(name)[0] in HEADS]:
        words = [source.liquid if source else "" for source in block.columns[name]["source"][:, 0]]
        if not any(words):
            continue
        liquids = block.columns[name][:, :1].copy()
        liquids["word"][:, 0], liquids["fault"] = words, None
        liquids["given"] &= liquids["word"] != ""
        if not liquids["given"].any():
            continue
        stated = block.column("manometer_fluid")
        source = stated["source"][0, 0]
        is_overruled = source and source.origin.kind in ("option", "sidecar")
        if not is_overruled or len(set(words)) > 1:
            block.columns["manometer_fluid"] = first_given(liquids, stated)
