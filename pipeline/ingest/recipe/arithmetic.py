"""Calculate with entries. Each result keeps its cells, its faults and its precision."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.recipe.entries import (
    Entries,
    Source,
    by_source,
    faulty,
    is_left_out,
    place_of,
)
from pipeline.inputs.readings import Array
from pipeline.messages.problems import Notice, fault
from pipeline.messages.text import text
from pipeline.units import conversion


def cell_by_cell(
    function: Callable[..., Array], operands: Sequence[Entries], source: Source
) -> Entries:
    """Apply a function to each cell. Where an operand is empty, so is the result.

    An empty result takes the address of the empty operand, so that a message names the right cell.
    """
    operands = np.broadcast_arrays(*operands)
    result = next((each for each in operands if each["row"].any()), operands[0]).copy()
    columns = [each.reshape(-1, 1) for each in operands]
    result["source"] = _source_of_result(result, source, columns, function)
    result["operand_row"] = np.arange(result.size).reshape(result.shape)
    numbers = [each["number"] for each in operands]
    with np.errstate(all="ignore"):
        result["number"], result["word"], result["step"] = function(*numbers), "", 0
        for index, each in enumerate(operands):
            moved = [*numbers[:index], numbers[index] + each["step"], *numbers[index + 1 :]]
            result["step"] = np.fmax(result["step"], np.abs(function(*moved) - result["number"]))
    for each in reversed(operands):
        result["given"] &= each["given"]
        result["fault"] = np.where(faulty(each), each["fault"], result["fault"])
        if (is_gap := ~each["given"] & (each["row"] > 0)).any():
            result["row"][is_gap] = each["row"][is_gap]
            result["column"][is_gap] = each["column"][is_gap]
    _mark_infinite(result, source)
    return result


def row_by_row(
    function: Callable[..., Array], operands: Sequence[Entries], source: Source
) -> Entries:
    """Reduce each row to one value. The function gets NaN for a cell that is empty or left out.

    An unreadable cell makes its row's value faulty, because a mean without it would look right.
    """
    operands = np.broadcast_arrays(*operands)
    counted = np.all([each["given"] & ~is_left_out(each) for each in operands], axis=0)
    first = np.argmax(counted, axis=1)[:, None]
    result = np.take_along_axis(operands[0], first, axis=1)
    result["source"] = _source_of_result(result, source, operands)
    result["operand_row"][:, 0], result["word"] = np.arange(len(result)), ""
    has_any = (counted & np.isfinite(operands[0]["number"])).any(axis=1)
    numbers = (np.where(counted, each["number"], np.nan)[has_any] for each in operands)
    result["number"] = np.nan
    with np.errstate(all="ignore"):
        result["number"][has_any, 0] = function(*numbers)
    for each in operands:
        for row, column in np.argwhere(counted & faulty(each))[::-1]:
            result["fault"][row] = each["fault"][row, column]
    _mark_infinite(result, source)
    return result


def compared(function: Callable[..., Array], left: Entries, right: Entries) -> Array:
    """Compare numbers as numbers, and texts without regard to case, as Excel does."""
    left, right = np.broadcast_arrays(left, right)
    outcome = function(left["number"], right["number"])
    if function in (np.equal, np.not_equal):
        unlike = np.isnan(left["number"]) | np.isnan(right["number"])
        outcome[unlike] = function(
            *(np.char.lower(words(e[unlike]).astype(str)) for e in (left, right))
        )
    return outcome


def words(entries: Entries) -> Array:
    """Return each entry as text."""
    shown = entries["word"].copy()
    is_number = (shown == "") & np.isfinite(entries["number"])
    shown[is_number] = [as_typed(number) for number in entries["number"][is_number].tolist()]
    return shown


def in_one_unit(operands: Sequence[Entries], stated: Source, *, is_scaled: bool) -> list[Notice]:
    """Convert in place the cells that have a unit of their own, such as "12 cm" in a sum in mm.

    In a product, a range that is all in one unit is left as typed, since its formula may convert
    it: ``=B3 / 1000 [m]`` with "26,6 mm" in B3. That may be a slip, so it is warned of.
    """
    groups = [
        (entries, source, own)
        for entries in operands
        for source, mask in by_source(entries)
        if (own := mask & entries["given"]).any()
    ]
    target = stated.unit or next((source.unit for _, source, _ in groups if source.unit), None)
    notices = []
    for entries, source, own in groups:
        if not source.unit or not target or source.unit == target:
            continue
        factors = _conversion_to(source.unit, target, stated.names[0])
        is_uniform = all(s.unit == source.unit for e, s, _ in groups if e is entries)
        fields, place = {"own": source.unit, "unit": target}, place_of(entries[own][0])
        if is_scaled and is_uniform and stated.formula:
            if factors not in (None, (1, 0)):
                notices.append(Notice(text("recipe.unit_as_typed", **fields), place))
        elif factors:
            entries["number"][own] = entries["number"][own] * factors[0] + factors[1]
            entries["step"][own] *= factors[0]
        else:
            entries["fault"][own] = fault(text("recipe.mixed_units", **fields), place)
        entries["source"][own] = replace(source, unit=target)
    return notices


def _conversion_to(own: str, target: str, name: str) -> tuple[float, float] | None:
    """Return the scale and offset to a unit, or to a part of it: from "mL" to the L of "L/s"."""
    if (ours := to_si(own, name)) and (theirs := to_si(target, name)):
        return ours[0] / theirs[0], (ours[1] - theirs[1]) / theirs[0]
    return next(filter(None, (conversion(own, part) for part in target.split("/"))), None)


def _source_of_result(
    lead: Entries,
    stated: Source,
    operands: Sequence[Entries],
    operation: Callable[..., Array] | None = None,
) -> Source:
    """Return a result's source. It copies the first operand's, which has the sheet and liquid."""
    sources = lead["source"][lead["given"]]
    first = sources[0] if len(sources) else stated
    return replace(first, operands=tuple(operands), operation=operation)


def _mark_infinite(result: Entries, source: Source) -> None:
    lost = result["given"] & ~np.isfinite(result["number"])
    result["number"][lost | ~result["given"]] = np.nan
    reason = text("recipe.no_value", formula=source.formula) if source.formula else None
    for index in zip(*np.nonzero(lost & ~faulty(result)), strict=True):
        result["fault"][index] = fault(reason or text("cell.calibration"), place_of(result[index]))
