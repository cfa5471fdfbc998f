"""What is taken for granted where a sheet is silent. Each assumption is stated in the report."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from pipeline import catalogue
from pipeline.glossary import quantity
from pipeline.physics.fluid import water_density
from pipeline.problems import Ask, HeadlossError, Notice, Place, fault, refusal
from pipeline.readings import Array, Origin, Reading, Readings, blank, missing, present
from pipeline.text import Text, joined, text

_DEFAULTS = {"gravity": 9.80665, "laminar_limit": 2300.0, "turbulent_limit": 4000.0}
_ROOM_TEMPERATURE = 20.0
_LIGHTER_THAN_ANY_LIQUID = 50  # kg/m³


def assume(readings: Readings, name: str, values: Any, why: Text | None = None) -> Readings:
    """Fill an input's empty runs."""
    filled = np.broadcast_to(np.asarray(values, blank(name, 0).dtype), len(readings))
    rows = ~present(readings[name]) & present(filled)
    if not rows.any():
        return readings
    origin = Origin("assumed", why or text("assume.default"))
    reading = readings.inputs.get(name, Reading(blank(name, len(readings))[:, None], origin))
    repeats = reading.repeats.copy()
    repeats[rows, 0] = filled[rows]
    if name in readings:
        origin = replace(reading.origin, text=joined([reading.origin.text, origin.text], "; "))
    return readings.with_input(name, Reading(repeats, origin, reading.cells))


def restated(readings: Readings, name: str, values: Array) -> Readings:
    """Replace an input's values, keeping where they came from."""
    if name not in readings:
        return readings
    return readings.with_input(
        name, replace(readings.inputs[name], repeats=values.reshape(len(readings), -1))
    )


def tell(
    readings: Readings,
    what: Text,
    level: Literal["warning", "note"] = "note",
    rows: Array | None = None,
) -> Readings:
    some = () if rows is None or rows.all() else tuple(np.flatnonzero(rows).tolist())
    return readings.with_notice(Notice(what, Place(readings.file), some, level))


def require(readings: Readings, rows: Array, *names: str) -> None:
    """Refuse the sheet if these runs lack any of these inputs."""
    problems = []
    for name in names:
        lacking = np.flatnonzero(rows & ~present(readings[name]))
        if len(lacking) and (place := readings.place(name, lacking[0])).cell:
            problems.append(fault(text("cell.empty", name=quantity(name).label), place))
        elif len(lacking):
            some = tuple(lacking.tolist()) if name in readings else ()
            problems.append(replace(missing(name, readings.file), rows=some))
    if problems:
        raise HeadlossError(*problems)


def each_word(function: Any, words: Array, dtype: type = object) -> Array:
    found = {word: function(word) for word in set(words)}
    return np.array([found[word] for word in words], dtype)


def constants(readings: Readings) -> Readings:
    for name, value in _DEFAULTS.items():
        readings = assume(readings, name, value)
    if (readings["laminar_limit"] > readings["turbulent_limit"]).any():
        raise refusal(text("assume.limits"), readings.place("laminar_limit", 0))
    return readings


def fluid(readings: Readings, usual: str = "water") -> Readings:
    """Water and air have their properties from the temperature. Any other fluid must give them."""
    names = each_word(catalogue.fluid_name, readings["fluid"])
    light = readings["density"] < _LIGHTER_THAN_ANY_LIQUID
    if usual == "air":  # in Indonesian, "air" is water, and the density tells which was meant
        names = np.where(light & (names == "water"), "air", names)
    readings = assume(restated(readings, "fluid", names), "fluid", usual)
    names = readings["fluid"]
    if usual == "water" and (names == "air").any():
        if (readings["density"] > _LIGHTER_THAN_ANY_LIQUID).any():
            readings = restated(
                readings, "fluid", names := np.where(names == "air", "water", names)
            )
        else:
            readings = tell(readings, text("assume.not_water"), "warning")
    no_viscosity = ~present(readings["viscosity"]) & ~present(readings["kinematic_viscosity"])
    other = (names != "water") & (names != "air")
    require(readings, other, "density")
    require(readings, other & no_viscosity, "kinematic_viscosity")
    derived = ~other & (no_viscosity | ~present(readings["density"]))
    if (unknown := derived & ~present(readings["temperature"])).any():
        readings = assume(readings, "temperature", np.where(unknown, _ROOM_TEMPERATURE, np.nan))
        level: Literal["warning", "note"] = "warning" if no_viscosity[unknown].any() else "note"
        readings = tell(readings, text(f"assume.temperature_{level}"), level, unknown)
    celsius = readings["temperature"]
    coldest, hottest = np.where(names == "water", 0, -100), np.where(names == "water", 100, 1500)
    if (impossible := derived & ((celsius < coldest) | (celsius > hottest))).any():
        row = int(np.argmax(impossible))
        amount = quantity("temperature").show(celsius[row])
        raise refusal(text("assume.not_liquid", amount=amount), readings.place("temperature", row))
    gas = derived & (names == "air") & ~present(readings["density"])
    return assume(readings, "atmospheric_pressure", np.where(gas, 101325.0, np.nan))


def wall(readings: Readings, *, with_c: bool = True) -> Readings:
    """ε and C from the material, where they are not given. With no material, a smooth pipe."""
    label = np.where(present(readings["material"]), readings["material"], readings["pipe"])
    found = each_word(lambda word: next(iter(catalogue.materials(word)), None), label)
    known = np.array([material is not None for material in found])
    why = text("assume.from_material", names=sorted({material.name for material in found[known]}))
    for name in ("roughness", "hazen_williams_c")[: 1 + with_c]:
        readings = assume(readings, name, [getattr(m, name, np.nan) for m in found], why)
    lacking = ~present(readings["roughness"])
    smooth = each_word(lambda word: catalogue.mentions("smooth|halus|licin", word), label, bool)
    if (strange := lacking & ~smooth & present(readings["material"])).any():
        row = int(np.argmax(strange))
        reason = text("assume.unknown_material", typed=label[row])
        raise refusal(reason, readings.place("material", row), Ask("setting", "roughness"))
    if lacking.any():
        rough = each_word(lambda word: catalogue.mentions("rough|kasar", word), label, bool)
        readings = assume(readings, "roughness", 0.0, text("assume.smooth_origin"))
        readings = tell(readings, text("assume.smooth"), rows=lacking)
        if (rough & lacking).any():
            readings = tell(readings, text("assume.rough"), "warning", rough & lacking)
    if (blocked := readings["roughness"] >= readings["diameter"] / 2).any():
        raise refusal(
            text("assume.too_rough"), readings.place("roughness", int(np.argmax(blocked)))
        )
    return readings


def manometer(readings: Readings) -> Readings:
    """The manometer liquid's density. A gas is read on water unless the sheet says otherwise."""
    heads = [name for name in readings.inputs if "head" in name and name != "inlet_head"]
    if not heads:
        return readings
    gas = readings["fluid"] == "air"
    # "Air" in a manometer is Indonesian for water, or else the top of an inverted tube.
    liquids = each_word(catalogue.fluid_name, readings["manometer_fluid"])
    unnamed = gas & (liquids == "") & ~present(readings["manometer_density"])
    liquids = np.where((liquids == "air") | unnamed, "water", liquids)
    plain = (liquids == "") | (liquids == readings["fluid"])
    readings = assume(restated(readings, "manometer_fluid", liquids), "manometer_fluid", liquids)
    if len(set(liquids)) > 1:  # after a change of instrument, a given density is the heavy liquid's
        piezometers = plain & (liquids != "")
        readings = restated(
            readings,
            "manometer_density",
            np.where(piezometers, np.nan, readings["manometer_density"]),
        )
    open_mercury = (liquids == "mercury") & ~present(readings["manometer_density"])
    readings = assume(readings, "temperature", np.where(open_mercury, _ROOM_TEMPERATURE, np.nan))
    # A gas's temperature says little about the water in the manometer beside it.
    water = np.where(~plain & (liquids == "water"), water_density(_ROOM_TEMPERATURE), np.nan)
    readings = assume(readings, "manometer_density", water, text("assume.manometer"))
    require(readings, ~plain & ~open_mercury, "manometer_density")
    return readings


def tap_order(readings: Readings, falling: Array | None = None) -> Readings:
    """Turn the taps round where the head rises along the flow in a pipe's every run."""
    for first, second, difference in (
        ("head_1", "head_2", "head_difference"),
        ("pressure_1", "pressure_2", "pressure_difference"),
    ):
        drop = np.where(
            present(readings[difference]), readings[difference], readings[first] - readings[second]
        )
        drop = drop if falling is None else np.where(falling, drop, np.nan)
        groups = readings.groups("pipe", "material", "fitting", "diameter")
        rising, dropping = (np.bincount(groups, rows)[groups] for rows in (drop < 0, drop > 0))
        turned = present(drop) & (rising > 2 * dropping)
        if falling is not None and (drop < 0).any() and not (drop > 0).any():
            turned = present(readings[difference]) | present(readings[first])
        if not turned.any():
            continue
        old = readings
        if difference in old:
            readings = restated(
                readings,
                difference,
                old.inputs[difference].repeats * np.where(turned, -1, 1)[:, None],
            )
        for name, other in ((first, second), (second, first)) if first in old else ():
            same_shape = old.inputs[name].repeats.shape == old.inputs[other].repeats.shape
            ours, theirs = (
                old.inputs[n].repeats if same_shape else old[n][:, None] for n in (name, other)
            )
            readings = restated(readings, name, np.where(turned[:, None], theirs, ours))
            if turned.all():
                readings = readings.with_input(name, old.inputs[other])
        readings = tell(readings, text("assume.taps_turned"), "warning", turned)
    return readings
