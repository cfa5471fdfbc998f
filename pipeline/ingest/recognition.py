"""Which experiment a sheet is, by its name or else by its columns."""

from collections.abc import Iterable, Mapping

from pipeline import catalogue
from pipeline.glossary import quantity
from pipeline.ingest.columns import input_names
from pipeline.ingest.headers import Meaning, key
from pipeline.readings import Form
from pipeline.text import LANGUAGES, text


def by_name(typed: str, forms: Mapping[str, Form]) -> Form | None:
    for form in forms.values():
        others = text(f"{form.name}.other_names")
        names = [form.name, *(n for lang in LANGUAGES for n in others.say(lang).split(","))]
        if key(typed) in map(key, names):
            return form
    return None


def by_inputs(meanings: Iterable[Meaning], forms: Mapping[str, Form]) -> list[Form]:
    """Of the experiments that the inputs point to, those that can use the most of them."""
    meanings = set(meanings)
    scores = {}
    for form in forms.values():
        usable = [input_names(meaning, form) for meaning in meanings]
        marked = any(name in form.marks for names in usable for name in names)
        marked |= any(
            name in form.marks
            for m in meanings
            for name in m.names
            if quantity(name).role == "result"
        )
        grouped = {m.group for m in meanings if m.group and "fitting" in form.across}
        grouped = {group for group in grouped if catalogue.fitting_kind(group)}
        if marked or grouped:
            scores[form.name] = sum(map(bool, usable)) + bool(grouped)
    return [forms[name] for name, score in scores.items() if score == max(scores.values())]
