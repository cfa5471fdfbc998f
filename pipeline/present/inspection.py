"""How a sheet was understood, in words, and the settings that would complete it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.document.composer import Composer
from pipeline.experiments import FORMS
from pipeline.glossary import quantity
from pipeline.ingest import Understanding
from pipeline.ingest.sheet import Seen
from pipeline.present.inputs import summarised
from pipeline.problems import Ask, HeadlossError, Notice, Place
from pipeline.reduction import reduce_understood
from pipeline.text import Wording, joined, text


@dataclass(frozen=True)
class Inspection:
    experiment: str
    runs: int
    columns: list[tuple[Wording, ...]]
    """Place, header, meaning, unit and first values."""
    settings: list[tuple[Wording, ...]]
    """Name, value and origin."""
    notices: list[Notice]
    problems: list[Notice]

    @property
    def questions(self) -> list[Ask]:
        return list(dict.fromkeys(problem.ask for problem in self.problems if problem.ask))

    @property
    def possible_questions(self) -> list[Ask]:
        """The meaning of each other column, which a user may want to correct unasked."""
        asked = {ask.header for ask in self.questions}
        headers = dict.fromkeys(str(column[1]) for column in self.columns)
        return [Ask("meaning", "", header) for header in headers if header and header not in asked]


def inspect(found: Understanding) -> Inspection:
    readings, page = found.readings, Composer(found.options)
    problems, notices = list(found.problems), list(readings.notices if readings else ())
    if not problems:
        try:
            notices = list(reduce_understood(found, "", {}).notices)
        except HeadlossError as error:
            problems = list(error.problems)
    unitless = {p.ask.name for p in problems if p.ask and p.ask.kind == "unit"}
    settings: list[tuple[Wording, ...]] = [
        (
            _named(name),
            "?" if name in unitless else summarised(name, reading.values, page),
            reading.origin.text,
        )
        for name, reading in (readings.inputs.items() if readings else ())
        if quantity(name).typed
    ]
    columns = [_column(seen) for seen in found.columns]
    return Inspection(
        found.options.experiment,
        len(readings) if readings and readings.inputs else 0,
        columns,
        settings,
        notices,
        problems,
    )


def possible_meanings(found: Understanding) -> list[tuple[str, Wording]]:
    """What a column can be declared to be: ignored, or one of the experiment's inputs."""
    forms = (
        [FORMS[found.options.experiment]] if found.options.experiment in FORMS else FORMS.values()
    )
    names = dict.fromkeys(name for form in forms for name in form.inputs if name != "head")
    return [("ignore", text("inspect.ignored")), *((name, quantity(name).label) for name in names)]


def _named(name: str) -> Wording:
    return joined([quantity(name).label, f"({name})"], " ")


def _column(seen: Seen) -> tuple[Wording, ...]:
    labels = joined(map(_named, seen.names), " / ")
    meaning = text(f"inspect.{seen.role}", names=labels)
    place = joined([*Place(sheet=seen.place.sheet).parts(), seen.place.cell])
    return place, seen.header, meaning, seen.unit or "", "; ".join(seen.sample)


def settings_to_paste(questions: list[Ask], lang: str) -> Iterator[str]:
    """TOML with a gap for each answer. It is refused as it stands, so nothing is guessed."""
    for ask in sorted(questions, key=lambda ask: ask.kind != "setting"):
        if ask.kind == "setting":
            unit = "" if ask.choices else quantity(ask.name).shown
            gap = f"? {unit}".strip()
            yield f'{ask.name} = "{gap}"' + _choices(ask)
    columns = [ask for ask in questions if ask.kind != "setting"]
    if columns:
        yield from ("", "[columns]")
    for ask in {ask.header: ask for ask in columns}.values():
        header = json.dumps(ask.header, ensure_ascii=False)
        if ask.kind == "unit":
            yield f'{header} = {{ quantity = "{ask.name}", unit = "?" }}' + _choices(ask)
        else:
            hint = _choices(ask) or f"  # {text('inspect.or_ignore').say(lang)}"
            yield f'{header} = {{ quantity = "?", unit = "?" }}{hint}'


def _choices(ask: Ask) -> str:
    return f"  # {', '.join(ask.choices)}" if ask.choices else ""
