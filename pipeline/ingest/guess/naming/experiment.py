"""Recognise a sheet's experiment, by its name or else by its columns, and read its options."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from pipeline.glossary import quantity, split_number
from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.guess.deciding.questions import with_answers
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.naming.columns import TAPS, input_names, ruled_meaning
from pipeline.ingest.notation.spellings import Meaning, key
from pipeline.ingest.notation.titles import opening_in
from pipeline.ingest.settings.layers import Layers
from pipeline.ingest.settings.parsing import Settings
from pipeline.inputs.options import Options
from pipeline.inputs.readings import Form
from pipeline.messages.problems import Answer, Ask, HeadlossError, Notice, Place, fault
from pipeline.messages.text import catalogue as wording
from pipeline.messages.text import text
from pipeline.vocabulary import catalogue, pattern, plain

_SECOND_ELBOW = re.compile(rf"{pattern('fittings.elbow')} ?2")
_PIPE, _FITTINGS = "friction", "fittings"
"""The plainest experiments: a loss with a length between its taps, and a loss without one."""


def chosen_options(
    layers: Layers, labels: Iterable[Label], forms: Mapping[str, Form]
) -> tuple[Options, list[Notice]]:
    """Return the options, and a warning for each label whose option cannot be used.

    The sheet's own settings come first, then its labels, and then the rig's settings.
    """
    options, notices = _updated(Options(), layers.below), []
    sources: dict[str, None] = {}
    for label in labels:
        typed = as_typed(label.value)
        # A sheet's "Experiment" or "Method" is often a title in the lab's own words.
        if not label.option or (label.option == "experiment" and not form_named(typed, forms)):
            continue
        if label.option == "source":  # all are kept, so that no credit or "synthetic" is lost
            sources[typed] = None
            typed = "; ".join(sources)
        try:
            options = options.updated(label.option, typed, label.place)
        except HeadlossError as error:
            notices += [replace(problem, level="warning") for problem in error.problems]
    chosen = _updated(options, layers.above)
    if sources and options.synthetic and not chosen.synthetic:
        chosen = replace(chosen, source=f"{chosen.source}; {options.source}")
    return chosen, notices


def _updated(options: Options, layers: list[Settings]) -> Options:
    for layer in reversed(layers):
        for name, value in layer.options.items():
            options = options.updated(name, value, layer.place)
    return options


def recognise(scan: Scan, named: str, layers: Layers, forms: Mapping[str, Form]) -> Form:
    """Return the experiment that is ``named``, or else the one that the inputs point to.

    If there is no such experiment, or several fit equally well, this raises a question.
    """
    if form := form_named(named, forms):
        return form
    place = Place(scan.book.file)
    if named:
        raise no_such_experiment(named, place, forms)
    in_settings = (split_number(name) for layer in layers.above for name in layer.values)
    meanings = {*_meanings(scan), *(Meaning((base,), number) for base, number in in_settings)}
    said = {
        n for m in (*meanings, *(x.meaning for x in scan.labels)) for n in m.names or m.hints[:1]
    }
    has_length = not {"length", "tap_position"}.isdisjoint({*said, *layers.names})
    names_fittings = any("fittings" in layer.typed for layer in layers.all)
    if names_fittings or (not has_length and _is_titled_for_a_fitting(scan)):
        meanings.add(Meaning(("fitting",)))
    candidates = _forms_by_inputs(
        meanings, {name: form for name, form in forms.items() if form.marks}
    )
    # "Valve half open" may title a valve's own loss, or the flow through a pipe of unstated length.
    titles = (table.title for table in scan.tables)
    is_plain = {form.name for form in candidates} <= {_PIPE}
    if is_plain and not has_length and any(opening_in(t) or _is_no_valve(t) for t in titles):
        candidates = [forms[_FITTINGS], forms[_PIPE]]
    if len(candidates) == 1:
        return candidates[0]
    if not candidates and has_length and _has_unknown_columns(scan):
        return forms[_PIPE]
    names = tuple(form.name for form in candidates or forms.values())
    reason = text("table.which_experiment", names=", ".join(names))
    question = fault(reason, place, Ask("setting", "experiment", choices=names))
    fallback = (_PIPE, _FITTINGS) if _has_unknown_columns(scan) else ()
    likely = names if candidates else fallback
    answers = [Answer(text(f"{name}.title"), {"experiment": name}) for name in likely]
    raise HeadlossError(with_answers(question, answers))


def no_such_experiment(named: str, place: Place, forms: Mapping[str, Form]) -> HeadlossError:
    reason = text("table.no_such_experiment", typed=named, names=", ".join(forms))
    return HeadlossError(fault(reason, place, Ask("setting", "experiment", choices=tuple(forms))))


def _meanings(scan: Scan) -> Iterator[Meaning]:
    """Yield the meaning of each header and label, except lone symbols and titles, which mislead."""
    for label in scan.labels:
        if not label.in_title and not label.is_symbol:
            yield label.meaning
    for heading in (heading for table in scan.tables for heading in table.headings):
        if not heading.rules:
            yield heading.meaning
        for rule in heading.rules:
            yield from (Meaning((name,)) for name in rule.values)
            if rule.name != "ignore":
                yield ruled_meaning(heading, rule)


def _has_unknown_columns(scan: Scan) -> bool:
    """Whether some column may hold a loss: it is a tap's, or its header is not understood."""
    meanings = (heading.meaning for table in scan.tables for heading in table.headings)
    return any(not meaning or not set(TAPS).isdisjoint(meaning.names) for meaning in meanings)


def _is_titled_for_a_fitting(scan: Scan) -> bool:
    """Whether a title names a fitting. A valve does not count, since every bench has one."""
    titles = (as_typed(label.value) for label in scan.labels if "fitting" in label.meaning.names)
    return any(map(_is_no_valve, titles))


def _is_no_valve(title: str) -> bool:
    """Whether a title names a fitting, and one that is not a valve."""
    return "valve" not in (catalogue.fitting_kind(title) or "valve")


def form_named(typed: str, forms: Mapping[str, Form]) -> Form | None:
    """Return the experiment of some name, in any language, or None."""
    for form in forms.values():
        others = wording(form.name).get("other_names", {})
        names = ",".join([form.name, *others.values()]).split(",")
        if key(typed) in map(key, names):
            return form
    return None


def _forms_by_inputs(meanings: set[Meaning], forms: Mapping[str, Form]) -> list[Form]:
    """Return, of the experiments that the inputs point to, those that can use the most of them."""
    results = {name for m in meanings for name in m.names if quantity(name).role == "result"}
    names_fittings = any(catalogue.fitting_kind(m.group) for m in meanings if m or m.unit)
    counts_elbows = any(_SECOND_ELBOW.fullmatch(plain(meaning.group)) for meaning in meanings)
    # Over valve angles, ΔP1 and ΔP2 are as likely two elbows' drops as one pipe's repeats.
    has_angles = any("valve_angle" in meaning.names for meaning in meanings)
    drops = [m for m in meanings if has_angles and m.number and "pressure_drop" in m.names]
    scores = {}
    for form in forms.values():
        usable = [names for meaning in meanings if (names := _usable_inputs(meaning, form))]
        if form.accepts("elbows"):
            usable += [list(meaning.names) for meaning in drops if not input_names(meaning, form)]
        by_groups = names_fittings and "fitting" in form.across
        along_a_pipe = counts_elbows and form.accepts("elbows")
        if by_groups or results.union(*usable).intersection(form.marks):
            scores[form.name] = len(usable) + (by_groups or along_a_pipe)
    return [forms[name] for name, score in scores.items() if score == max(scores.values())]


def _usable_inputs(meaning: Meaning, form: Form) -> list[str]:
    """Return the inputs that count for an experiment. A third tap is no sign of a straight pipe."""
    is_spare = (meaning.number or 0) > 2 and not set(meaning.names).isdisjoint(form.numbered)
    return [] if is_spare else input_names(meaning, form)
