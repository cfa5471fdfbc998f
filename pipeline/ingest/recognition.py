"""Which experiment a sheet is, by its name or else by its columns, and its other options."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from pipeline import catalogue
from pipeline.glossary import quantity, split_number
from pipeline.ingest.columns import input_names
from pipeline.ingest.grid import as_typed
from pipeline.ingest.labels import Label
from pipeline.ingest.settings import Layers, Settings
from pipeline.ingest.sheet import Sheet
from pipeline.ingest.spellings import Meaning, key
from pipeline.options import Options
from pipeline.problems import Ask, HeadlossError, Notice, Place, fault
from pipeline.readings import Form
from pipeline.text import LANGUAGES, text

_SECOND_ELBOW = re.compile(r"(?i)(?:elbow|bend|belokan) ?2")


def chosen_options(
    layers: Layers, labels: Iterable[Label], forms: Mapping[str, Form]
) -> tuple[Options, list[Notice]]:
    """The options, by the same precedence as inputs, and the sheet's own that make no sense."""
    options, notices = _updated(Options(), layers.below), []
    for label in labels:
        typed = as_typed(label.value)
        # A sheet's "Experiment" or "Method" is often a title in the lab's own words.
        if not label.option or (label.option == "experiment" and not by_name(typed, forms)):
            continue
        try:
            options = options.updated(label.option, typed, label.place)
        except HeadlossError as error:
            notices += [replace(problem, level="warning") for problem in error.problems]
    return _updated(options, layers.above), notices


def _updated(options: Options, layers: list[Settings]) -> Options:
    for layer in reversed(layers):
        for name, value in layer.options.items():
            options = options.updated(name, value, layer.place)
    return options


def recognise(sheet: Sheet, named: str, layers: Layers, forms: Mapping[str, Form]) -> Form:
    if form := by_name(named, forms):
        return form
    set_for_it = (split_number(name) for layer in layers.above for name in layer.values)
    meanings = {*sheet.meanings(), *(Meaning((base,), number) for base, number in set_for_it)}
    if _is_titled_for_a_fitting(sheet, layers):
        meanings.add(Meaning(("fitting",)))
    candidates = [] if named else _by_inputs(meanings, forms)
    if len(candidates) == 1:
        return candidates[0]
    names = tuple(form.name for form in candidates or forms.values())
    problem = "table.no_such_experiment" if named else "table.which_experiment"
    reason = text(problem, typed=named, names=", ".join(names), first=names[0])
    question = fault(reason, Place(sheet.file), Ask("setting", "experiment", choices=names))
    raise HeadlossError(question, *([] if candidates else sheet.unknown_columns()))


def _is_titled_for_a_fitting(sheet: Sheet, layers: Layers) -> bool:
    """A title counts only where no length makes a pipe of it. Every bench has a valve."""
    meanings = (*sheet.meanings(), *(label.meaning for label in sheet.labels))
    if "length" in layers.names or any("length" in meaning.names for meaning in meanings):
        return False
    titles = (as_typed(label.value) for label in sheet.labels if "fitting" in label.meaning.names)
    return any("valve" not in kind for kind in map(catalogue.fitting_kind, titles) if kind)


def by_name(typed: str, forms: Mapping[str, Form]) -> Form | None:
    for form in forms.values():
        others = text(f"{form.name}.other_names")
        names = ",".join([form.name, *map(others.say, LANGUAGES)]).split(",")
        if key(typed) in map(key, names):
            return form
    return None


def _by_inputs(meanings: set[Meaning], forms: Mapping[str, Form]) -> list[Form]:
    """Of the experiments that the inputs point to, those that can use the most of them."""
    results = {name for m in meanings for name in m.names if quantity(name).role == "result"}
    names_fittings = any(catalogue.fitting_kind(meaning.group) for meaning in meanings)
    counts_elbows = any(_SECOND_ELBOW.fullmatch(meaning.group) for meaning in meanings)
    # Over valve angles, ΔP1 and ΔP2 are as likely two elbows' drops as one pipe's repeats.
    has_angles = any("valve_angle" in meaning.names for meaning in meanings)
    drops = [m for m in meanings if has_angles and m.number and "pressure_drop" in m.names]
    scores = {}
    for form in forms.values():
        usable = [names for meaning in meanings if (names := input_names(meaning, form))]
        if form.accepts("elbows"):
            usable += [list(meaning.names) for meaning in drops if not input_names(meaning, form)]
        by_groups = names_fittings and "fitting" in form.across
        along_a_pipe = counts_elbows and form.accepts("elbows")
        if by_groups or results.union(*usable).intersection(form.marks):
            scores[form.name] = len(usable) + (by_groups or along_a_pipe)
    return [forms[name] for name, score in scores.items() if score == max(scores.values())]
