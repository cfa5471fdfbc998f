"""A settings file's entries in words, each with the change that would remove it."""

from collections.abc import Iterator, Mapping
from typing import Any

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import as_cell, as_typed
from pipeline.ingest.notation.names import OWN_SECTIONS
from pipeline.ingest.settings.parsing import RANGE_KINDS
from pipeline.ingest.settings.stated import is_formula
from pipeline.messages.problems import Answer
from pipeline.messages.text import Wording, catalogue, joined, text
from pipeline.vocabulary.catalogue import fluid_name

_NESTED = (*OWN_SECTIONS.values(), "figure", "table")


def in_words(saved: Mapping[str, Any]) -> Iterator[Answer]:
    for name, value in saved.items():
        if name == "tables":
            yield Answer(text("web.fixed_map"), {"tables": None, "results": None})
        elif name == "runs":
            formulas = (key for key, each in saved.items() if is_formula(each))
            recipe = dict.fromkeys(("runs", "sheet", "unsure", *formulas))
            yield Answer(text("pointing.saved_recipe"), recipe)
        elif name in ("results", "sheet", "unsure") or (is_formula(value) and "runs" in saved):
            continue  # these are a part of the map or the recipe
        elif name in ("rigs", "layouts"):
            continue  # each is changed on the page of its own sheet
        elif name == "plots":
            yield Answer(text("report.own_plots"), {name: None})
        elif not isinstance(value, Mapping):
            yield Answer(_value_in_words(name, value), {name: None})
        else:
            for key, entry in value.items():
                yield Answer(_entry_in_words(name, key, entry), {name: {key: None}})


def _entry_in_words(section: str, key: str, entry: Any) -> Wording:
    if section in ("columns", "labels"):
        rules = entry if isinstance(entry, list) else [entry]
        return joined([f'"{key}"', joined(map(_rule_in_words, rules), "; ")], ": ")
    if section == "exclude":
        what = text("common.run", numbers=key) if key.isdecimal() else key
        return text("web.is_left_out", what=what, reason=str(entry))
    if section == "corrected":
        value = entry.get("value", "") if isinstance(entry, Mapping) else entry
        return text("pointing.is_corrected", cell=key, value=as_typed(as_cell(value)))
    if section == "ranges" and entry in RANGE_KINDS:
        return joined([key, text(f"web.range_{entry}")], ": ")
    if section in _NESTED and isinstance(entry, Mapping):
        return joined([key, joined(_value_in_words(*each) for each in entry.items())], " – ")
    return joined([_label(section), _value_in_words(key, entry)], " – ")


def _rule_in_words(rule: Any) -> Wording:
    parts = dict(rule) if isinstance(rule, Mapping) else {"quantity": rule}
    name, unit = str(parts.pop("quantity", "")), str(parts.pop("unit", ""))
    meaning = text("web.not_used") if name == "ignore" else name and _label(name)
    return joined([meaning, unit, *(_value_in_words(*each) for each in parts.items())])


def _value_in_words(name: str, value: Any) -> Wording:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    typed = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
    typed = fluid_name(typed) if name.endswith("fluid") else typed
    is_word = typed in catalogue("choice") and name not in ("title", "caption", "authors")
    return joined([_label(name), text(f"choice.{typed}") if is_word else typed], ": ")


def _label(name: str) -> Wording:
    if f"set_{name}" in catalogue("web"):
        return text(f"web.set_{name}")
    try:
        return quantity(name).label
    except KeyError:
        return name
