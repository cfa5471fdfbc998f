"""Write the prompt that asks any AI assistant for a sheet's recipe. Nothing is sent anywhere."""

import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from string import Template
from typing import Any

from pipeline.assistant.listing import cells_listed
from pipeline.experiments import FORMS
from pipeline.experiments.shared import pipe_flow
from pipeline.glossary import quantity, split_number
from pipeline.ingest.notation.names import OWN_SECTIONS
from pipeline.ingest.recipe.functions import FUNCTIONS
from pipeline.ingest.settings.parsing import Settings
from pipeline.ingest.settings.stated import is_formula
from pipeline.ingest.settings.writing import as_toml
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import AUXILIARY, Form, Need
from pipeline.messages.problems import HeadlossError
from pipeline.messages.text import printable, text

EXAMPLE = """\
experiment = "fittings"
unsure = ["Column F has no unit. I took it as mm, like column G."]
diameter = "=B3 [mm]"
temperature = "=B4 [°C]"

[[runs]]
sheet = "Data"
fitting = "Elbow"
volume = "=B8:B12 [L]"
time = "=C8:E12 [s]"
head_1 = "=F8:F12 [mm]"
head_2 = "=G8:G12 [mm]"

[[runs]]
sheet = "Data"
fitting = "Gate valve"
discharge = "=B17:B21 [L/min]"
head_difference = "=D17:D21 - C17:C21 [mm]"
manometer_fluid = "mercury\""""

_LANGUAGES = {"en": "English", "id": "Indonesian"}
_NEEDS = {pipe_flow.FLOW: "a flow", pipe_flow.HEAD_DROP: "a drop"}
_COMMON = (*pipe_flow.OPTIONAL, *pipe_flow.MANOMETER_INPUTS, *AUXILIARY)
_NOT_OFFERED = ("run", "repeat", "laminar_limit", "turbulent_limit")
_WORTH_STATING = ("experiment", "decimal_mark", "sheets", "columns", "labels", "ranges", "exclude")


def prompt_for(found: Understanding) -> str:
    """Return the prompt, or raise HeadlossError if the file's cells cannot be read at all."""
    if not found.book:
        raise HeadlossError(*found.problems)
    template = Path(__file__).with_name("prompt.md").read_text(encoding="utf-8")
    advice = tomllib.loads(Path(__file__).with_name("advice.toml").read_text(encoding="utf-8"))
    advice |= {name: text(f"{name}.title").en for name in FORMS if name not in advice}
    names = _offered(name for form in FORMS.values() for name in (*form.inputs, *AUXILIARY))
    return Template(template).substitute(
        example=EXAMPLE,
        language=_LANGUAGES[found.options.lang],
        experiments="\n".join(_experiment(FORMS[name], about) for name, about in advice.items()),
        flow=_ways(pipe_flow.FLOW),
        drop=_ways(pipe_flow.HEAD_DROP),
        common=", ".join(_offered(_COMMON)),
        keys="; ".join(map(_key, dict.fromkeys(split_number(name)[0] for name in names))),
        functions="; ".join(function.example for function in FUNCTIONS.values()),
        stated="\n\n".join(_stated(found)) or "None.",
        file=printable(found.file),
        cells=cells_listed(found.book),
    )


def _offered(names: Iterable[str]) -> list[str]:
    """Drop the keys that a recipe should not use, such as values read from a chart."""
    return [n for n in dict.fromkeys(names) if n not in _NOT_OFFERED and not n.startswith("chart_")]


def _ways(need: Need) -> str:
    return " | ".join(" + ".join(way) for way in need)


def _need(need: Need) -> str:
    return _NEEDS.get(need) or (f"({_ways(need)})" if need[1:] else _ways(need))


def _experiment(form: Form, advice: str) -> str:
    needed = {name for need in form.needs for way in need for name in way}
    others = _offered(name for name in form.inputs if name not in needed and name not in _COMMON)
    needs = ", and ".join(map(_need, form.needs))
    return f"- `{form.name}`: {advice}\n  Needs {needs}.\n  Also takes {', '.join(others)}."


def _key(name: str) -> str:
    entry = quantity(name)
    label = entry.label.en.lower()
    about = [label] * (label != name.replace("_", " "))
    about.append(
        " or ".join(entry.choices) or ("text" if entry.is_text else entry.shown or "number")
    )
    return f"{name} ({', '.join(about)})"


def _stated(found: Understanding) -> Iterator[str]:
    if lines := _lines(found.layers.above):
        yield (
            "The user has stated these. They hold already and overrule the cells, so do not repeat "
            "them, apart from `experiment`. Give a block the very name that its section has here. "
            "Entries about columns, labels or ranges do not hold by themselves: say the same in "
            f"your formulas.\n\n{lines}"
        )
    if lines := _lines(found.layers.below):
        yield f"The lab's usual values, which hold wherever your recipe gives no other:\n\n{lines}"


def _lines(layers: list[Settings]) -> str:
    """Write the settings that affect the reading. Names, titles and paths stay on this computer."""
    stated: dict[str, Any] = {}
    for layer in reversed(layers):
        inputs = (each.key for each in layer.values.values())
        for name in (*inputs, *_WORTH_STATING, *OWN_SECTIONS.values()):
            if name in layer.typed and not is_formula(layer.typed[name]):
                stated[name] = layer.typed[name]
    return "\n".join(f"    {line}".rstrip() for line in as_toml(stated))
