"""Fills in what a sheet leaves out, or refuses the sheet. The report lists each assumption."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, Origin, Reading, Readings, missing, present, tap_row
from pipeline.messages.problems import Ask, HeadlossError, Notice, Place, fault, refusal
from pipeline.messages.text import Text, joined, text
from pipeline.physics.fluid import water_density
from pipeline.reporting.document.display import translated
from pipeline.vocabulary import catalogue, mentions

Assumption = Callable[[Readings], Readings]

_LIGHTEST_WATER = 600  # kg/m³. Any liquid that might be used in place of water is denser.
LIGHTEST_LIQUID = 50  # kg/m³. Gases are far lighter than this, and liquids far denser.
_DEFAULTS = {"gravity": 9.80665, "laminar_limit": 2300.0, "turbulent_limit": 4000.0}
_ROOM_TEMPERATURE = 20.0  # °C
_VERTICAL = 90.0  # degrees from the horizontal
_TAPS = {
    "head_difference": ("head_1", "head_2"),
    "pressure_difference": ("pressure_1", "pressure_2"),
}


def assume(
    readings: Readings,
    name: str,
    values: ArrayLike,
    why: Text | None = None,
    where: ArrayLike = True,
) -> Readings:
    """Fill an input in the runs that lack it."""
    stated = readings[name]
    filled = np.empty_like(stated)
    filled[:] = values
    rows = ~present(stated) & present(filled) & np.asarray(where, bool)
    if not np.count_nonzero(rows):
        return readings
    origin = Origin("assumed", why or text("assume.default"))
    reading = readings.inputs.get(name) or Reading(stated[:, None], origin)
    repeats = reading.repeats.copy()
    repeats[rows, 0] = filled[rows]
    if name in readings:
        origin = replace(reading.origin, text=joined([reading.origin.text, origin.text], "; "))
    return readings.with_input(name, Reading(repeats, origin, reading.cells))


def replace_values(readings: Readings, name: str, values: Array) -> Readings:
    """Replace an input's values, keeping where they came from."""
    if name not in readings:
        return readings
    repeats = values.reshape(len(readings), -1)
    return readings.with_input(name, replace(readings.inputs[name], repeats=repeats))


def add_notice(
    readings: Readings,
    what: Text,
    level: Literal["warning", "note"] = "note",
    where: ArrayLike = True,
) -> Readings:
    """Add a notice about some runs, if there are any."""
    if not np.any(where):
        return readings
    rows = () if np.all(where) else tuple(np.flatnonzero(where).tolist())
    return readings.with_notice(Notice(what, Place(readings.file), rows, level))


def require(readings: Readings, *names: str, where: ArrayLike = True) -> None:
    """Refuse the sheet if these runs lack any of these inputs."""
    problems = []
    for name in names:
        lacking = np.flatnonzero(~present(readings[name]) & np.asarray(where, bool)).tolist()
        if lacking and (place := readings.place(name, lacking[0])).cell:
            problems.append(fault(text("cell.empty", name=quantity(name).label), place))
        elif lacking:
            rows = tuple(lacking) if name in readings else ()
            problems.append(replace(missing(name, readings.file), rows=rows))
    if problems:
        raise HeadlossError(*problems)


def forbid(readings: Readings, rows: Array, name: str, key: str, ask: str = "") -> None:
    """Refuse the sheet if any of these rows is true. The message may quote the ``value``."""
    if rows.any():
        row, entry = int(np.argmax(rows)), quantity(name)
        value = readings[name][row]
        reason = text(key, value=value if entry.is_text else entry.show(value))
        raise refusal(reason, readings.place(name, row), Ask("setting", ask) if ask else None)


def map_words(function: Callable[[str], Any], words: Array, dtype: type = object) -> Array:
    """Apply a function to a column of text, calling it once for each different word."""
    listed = words.tolist()
    found = {word: function(word) for word in set(listed)}
    return np.array(list(map(found.get, listed)), dtype)


def constants(readings: Readings) -> Readings:
    for name, value in _DEFAULTS.items():
        readings = assume(readings, name, value)
    crossed = readings["laminar_limit"] > readings["turbulent_limit"]
    forbid(readings, crossed, "laminar_limit", "assume.limits")
    return readings


def fluid(readings: Readings, usual: str = "water") -> Readings:
    """Check the fluid. Water and air need only a temperature. Others need their properties."""
    readings = _assume_fluid_name(readings, usual)
    water, air = readings["fluid"] == "water", readings["fluid"] == "air"
    no_density = ~present(readings["density"])
    no_viscosity = ~present(readings["viscosity"]) & ~present(readings["kinematic_viscosity"])
    require(readings, "density", where=~water & ~air)
    require(readings, "kinematic_viscosity", where=~water & ~air & no_viscosity)
    density = readings["density"]
    is_odd = water & (density < _LIGHTEST_WATER) & (no_viscosity | (density > LIGHTEST_LIQUID))
    readings = add_notice(readings, text("assume.too_light"), "warning", is_odd)
    derived = no_viscosity | no_density
    unknown = derived & ~present(readings["temperature"])
    matters = unknown & no_viscosity
    readings = add_notice(readings, text("assume.temperature_warning"), "warning", matters & water)
    readings = add_notice(readings, text("assume.temperature_note"), "warning", matters & ~water)
    readings = add_notice(
        readings, text("assume.temperature_note"), "note", unknown & ~no_viscosity
    )
    readings = assume(readings, "temperature", _ROOM_TEMPERATURE, where=unknown)
    coldest, hottest = np.where(water, 0, -100), np.where(water, 100, 1500)
    beyond = (readings["temperature"] < coldest) | (readings["temperature"] > hottest)
    forbid(readings, derived & beyond, "temperature", "assume.not_liquid")
    return assume(readings, "atmospheric_pressure", catalogue.ATMOSPHERE, where=air & no_density)


FLUID_ASSUMPTIONS: tuple[Assumption, ...] = (constants, fluid)
"""What almost every experiment assumes."""


def _assume_fluid_name(readings: Readings, usual: str) -> Readings:
    """Name the fluid. "Air" is Indonesian for water, so a given density decides which is meant."""
    names, density = map_words(catalogue.fluid_name, readings["fluid"]), readings["density"]
    names = np.where((names == "air") & (density > LIGHTEST_LIQUID), "water", names)
    if usual == "air":
        names = np.where((names == "water") & (density < LIGHTEST_LIQUID), "air", names)
    else:
        is_bare = map_words(lambda typed: typed.strip().lower() == "air", readings["fluid"], bool)
        readings = add_notice(
            readings, text("assume.not_water"), "warning", (names == "air") & is_bare
        )
    return assume(replace_values(readings, "fluid", names), "fluid", usual)


def roughness(readings: Readings) -> Readings:
    """Take ε from the material where it is not given. With no material, assume a smooth pipe."""
    readings = _from_material(readings, "roughness")
    lacking, labels = ~present(readings["roughness"]), _material_labels(readings)
    smooth = map_words(lambda word: mentions("smooth", word), labels, bool)
    rough = map_words(lambda word: mentions("rough", word), labels, bool)
    unknown = lacking & ~smooth & present(readings["material"])
    forbid(readings, unknown, "material", "assume.unknown_material", ask="roughness")
    readings = add_notice(readings, text("assume.smooth"), "note", lacking)
    readings = add_notice(readings, text("assume.rough"), "warning", lacking & rough)
    readings = assume(readings, "roughness", 0.0, text("assume.smooth_origin"))
    forbid(
        readings, readings["roughness"] >= readings["diameter"] / 2, "roughness", "assume.too_rough"
    )
    return readings


def hazen_williams_c(readings: Readings) -> Readings:
    return _from_material(readings, "hazen_williams_c")


def _material_labels(readings: Readings) -> Array:
    return np.where(present(readings["material"]), readings["material"], readings["pipe"])


def _from_material(readings: Readings, name: str) -> Readings:
    found = map_words(
        lambda word: next(iter(catalogue.materials(word)), None), _material_labels(readings)
    )
    names = sorted({material.name for material in found if material})
    why = text("assume.from_material", names=[*map(translated, names)])
    return assume(readings, name, [getattr(material, name, np.nan) for material in found], why)


def manometer(readings: Readings) -> Readings:
    """Fill in the manometer's liquid. For a gas it is water, unless the sheet says otherwise."""
    if not any("head" in name for name in readings.inputs):
        return readings
    if "manometer_angle" in readings:
        readings = _assume_angle(readings)
    no_density = ~present(readings["manometer_density"])
    liquids = map_words(catalogue.fluid_name, readings["manometer_fluid"])
    unnamed = (readings["fluid"] == "air") & (liquids == "") & no_density
    # "Air" in a manometer is Indonesian for water, or else the top of an inverted tube.
    liquids = np.where((liquids == "air") | unnamed, "water", liquids)
    readings = assume(
        replace_values(readings, "manometer_fluid", liquids), "manometer_fluid", liquids
    )
    piezometers = liquids == readings["fluid"]
    # Where the runs use several manometers, a given density is that of the least usual liquid.
    if len(set(liquids)) > 1:
        has_third = not {*liquids} <= {"", "water", "mercury"}
        is_known = piezometers | ((liquids == "mercury") & has_third)
        no_density |= is_known
        densities = np.where(is_known, np.nan, readings["manometer_density"])
        readings = replace_values(readings, "manometer_density", densities)
    u_tube = (liquids != "") & ~piezometers
    mercury = (liquids == "mercury") & no_density
    readings = assume(readings, "temperature", _ROOM_TEMPERATURE, where=mercury)
    # A gas's temperature says little about the water in the manometer beside it.
    water, why = water_density(_ROOM_TEMPERATURE), text("assume.manometer")
    readings = assume(readings, "manometer_density", water, why, u_tube & (liquids == "water"))
    require(readings, "manometer_density", where=u_tube & ~mercury)
    return readings


def _assume_angle(readings: Readings) -> Readings:
    """Note an inclined manometer. Warn if only the sheet says so: its heights may be vertical."""
    angle, is_set = readings["manometer_angle"], readings.inputs["manometer_angle"].origin.is_set
    what = text("assume.inclined", angle=quantity("manometer_angle").show(np.nanmin(angle)))
    readings = add_notice(readings, what, "note" if is_set else "warning", angle < _VERTICAL)
    return assume(readings, "manometer_angle", _VERTICAL)


def tap_order(readings: Readings, must_fall: ArrayLike = True) -> Readings:
    """Swap the two taps of a pipe in which the head rises along the flow in most runs."""
    if tap_row("head", readings.inputs) or tap_row("pressure", readings.inputs):
        return readings  # the order of a row of taps follows from their positions
    groups = readings.groups("pipe", "material", "fitting", "diameter")
    for difference, (first, second) in _TAPS.items():
        drop = np.where(
            present(readings[difference]), readings[difference], readings[first] - readings[second]
        )
        should_fall = np.where(must_fall, drop, 0)
        rising, falling = (
            np.bincount(groups, rows)[groups] for rows in (should_fall < 0, should_fall > 0)
        )
        # The head may truly rise in an expansion, so its taps are swapped only if all others are.
        turned = present(drop) & ((rising > 2 * falling) | (rising.any() and not falling.any()))
        if turned.any():
            readings = _swap_taps(readings, difference, first, second, turned)
            readings = add_notice(readings, text("assume.taps_turned"), "warning", turned)
    return readings


def _swap_taps(
    readings: Readings, difference: str, first: str, second: str, rows: Array
) -> Readings:
    old = readings.inputs
    if difference in old:
        readings = replace_values(
            readings, difference, np.where(rows[:, None], -1, 1) * old[difference].repeats
        )
    for name, other in ((first, second), (second, first)) if first in old else ():
        alike = old[name].repeats.shape == old[other].repeats.shape
        ours, theirs = (old[n].repeats if alike else old[n].values[:, None] for n in (name, other))
        mixed = replace(old[name], repeats=np.where(rows[:, None], theirs, ours))
        readings = readings.with_input(name, old[other] if rows.all() else mixed)
    return readings
