"""The fields of the panels Rig and Uncertainties, filled in with what is saved."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pipeline.glossary import quantity
from pipeline.ingest.notation.names import OWN_SECTIONS
from pipeline.ingest.notation.sizes import usual_units
from pipeline.ingest.settings.stated import is_formula
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import Form, present
from pipeline.messages.text import Wording, text
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.sections.inputs import summarised
from pipeline.vocabulary.catalogue import fluid_name

_SIZES_OF_EACH_PIPE = ("diameter", "outlet_diameter", "throat_diameter", "length", "roughness")
_SAVED_AS = {"air": "air (gas)"}  # a bare "air" is water in Indonesian
_FLOWS = (("volume", "time"), ("mass", "time"), ("discharge",), ("metered_velocity",))
_FLOW_INPUTS = {name for way in _FLOWS for name in way}
_MOST_PIPES_OR_FITTINGS = 12  # more pipes or fittings than this get no forms of their own


@dataclass(frozen=True)
class Field:
    name: str
    """Its key in the settings."""
    label: Wording
    section: tuple[str, ...] = ()
    value: str = ""
    """The value in the sheet's own settings, without its unit."""
    unit: str = ""
    units: tuple[str, ...] = ()
    choices: tuple[tuple[str, Wording], ...] = ()
    used: Wording = ""
    """The value that the results use. ``origin`` says where it comes from."""
    origin: Wording = ""
    is_column: bool = False
    """Whether each run has its own value, so that one typed value must not replace them."""


def field(name: str, saved: Mapping[str, Any], section: tuple[str, ...] = (), **more: Any) -> Field:
    entry, own = quantity(name), saved
    for part in section:
        own = own[part] if isinstance(own.get(part), Mapping) else {}
    key = more.pop("key", name)
    value, unit = str(own.get(key, "")), entry.shown
    if value and not entry.is_text:
        parts = re.fullmatch(r"([-+]?[\d.,]*\d(?:[eE][-+]?\d+)?) *(\D.*)?", value)
        value, unit = (parts[1], parts[2] or "") if parts else (value, "")
    relative = ("%",) * (section == ("uncertainty",))
    units = dict.fromkeys((unit, entry.shown, *usual_units(name), *relative))
    words = entry.known_words
    if name.endswith("fluid") and value.lower() != "air" and fluid_name(value) == "air":
        value = _SAVED_AS["air"]
    choices: dict[str, Wording] = {_SAVED_AS.get(w, w): text(f"choice.{w}") for w in words}
    if value and choices:
        choices.setdefault(value, value)
    shown = tuple(units) if any(units) and not entry.is_text else ()
    return Field(key, entry.label, section, value, unit, shown, tuple(choices.items()), **more)


def rig_fields(
    found: Understanding, form: Form, saved: Mapping[str, Any]
) -> tuple[list[Field], list[Field]]:
    """List the fields that this rig needs or states, and then the rest, which are folded away."""
    inputs, page = found.readings.inputs if found.readings else {}, Composer(found.options)
    stated = found.layers.own.values if found.layers.own else {}
    needed = {name for need in form.needs if len(need) == 1 for name in need[0]}
    lacks_flow = bool(found.problems) and not any(all(n in inputs for n in way) for way in _FLOWS)
    in_blocks = {n for block in found.recipe.blocks for n in block.formulas if found.layers.recipe}
    saved = {name: value for name, value in saved.items() if not is_formula(value)}
    usual, others = list[Field](), list[Field]()
    for name in dict.fromkeys((*form.inputs, "schedule")):
        is_editable = quantity(name).role == "rig" or name in _FLOW_INPUTS
        if not is_editable or name in (*form.keys, "group", "pipe"):
            continue
        more: dict[str, Any] = {"key": stated[name].key} if name in stated else {}
        if reading := inputs.get(name):
            used = summarised(name, reading.values, page)
            varies = len(set(reading.values[present(reading.values)].tolist())) > 1
            is_column = name not in stated and (varies or reading.origin.kind == "column")
            more |= {"used": used, "origin": reading.origin.text, "is_column": is_column}
            if is_column and quantity(name).role != "rig":
                continue
        more |= {"is_column": True} if name in in_blocks else {}
        is_given = reading and reading.origin.kind != "assumed"
        is_usual = is_given or name in stated or name in form.settings or name in needed
        is_usual = is_usual or (lacks_flow and name in _FLOW_INPUTS)
        (usual if is_usual else others).append(field(name, saved, **more))
    return usual, others


def fields_by_owner(
    found: Understanding, form: Form, saved: Mapping[str, Any]
) -> Iterator[tuple[str, list[Field]]]:
    """Yield each pipe's or fitting's size fields, if there are several and no column of sizes."""
    inputs = found.readings.inputs if found.readings else {}
    in_columns = {name for name, reading in inputs.items() if reading.origin.kind == "column"}
    if found.layers.recipe:
        in_columns = {name for block in found.recipe.blocks for name in block.formulas}
    for kind, section in OWN_SECTIONS.items() if found.readings else ():
        owners = list(dict.fromkeys(filter(None, found.readings[kind] if found.readings else ())))
        for owner in owners if 1 < len(owners) <= _MOST_PIPES_OR_FITTINGS else ():
            fields = (
                field(name, saved, (section, owner))
                for name in _SIZES_OF_EACH_PIPE
                if form.accepts(name)
            )
            yield owner, [each for each in fields if each.value or each.name not in in_columns]


def instrument_fields(found: Understanding, saved: Mapping[str, Any]) -> list[tuple[Field, Field]]:
    """List the fields for the uncertainty and the resolution of each measured input."""
    inputs = found.readings.inputs if found.readings else {}
    return [
        (field(name, saved, ("uncertainty",)), field(name, saved, ("resolution",)))
        for name, reading in inputs.items()
        if reading.origin.kind != "assumed" and quantity(name).unit and quantity(name).typed
    ]
