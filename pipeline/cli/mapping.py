"""``headloss map``: a sheet's open questions, one at a time, and then its proof."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pipeline.cli.confirming import offer_to_confirm
from pipeline.cli.terminal import Terminal
from pipeline.glossary import quantity
from pipeline.ingest.guess.deciding.questions import bracketed
from pipeline.ingest.notation.sizes import usual_units
from pipeline.ingest.understanding import Understanding
from pipeline.messages.problems import Ask, HeadlossError, Notice
from pipeline.messages.text import Wording, joined, text
from pipeline.reduction.from_sheet import understand
from pipeline.reporting.inspection import inspect
from pipeline.work_folder.best_answers import marked_as_guess, objection_to
from pipeline.work_folder.confirming import reading_as_text, settings_file
from pipeline.work_folder.settings_editing import add_settings, as_settings

Settings = Mapping[str, Any]


def print_reading(file: Path, overrides: Mapping[str, object], *, as_recipe: bool) -> int:
    """Print the whole reading as a settings file, and return the exit status."""
    found = understand(file, overrides)
    terminal, seen = Terminal(found.options.lang), inspect(found)
    reasons = seen.trust.reasons if seen.reduction and seen.trust.is_guessed else ()
    doubts = list(map(terminal.translate, reasons))
    terminal.print_as_utf8(reading_as_text(found, doubts, as_recipe=as_recipe))
    return terminal.print_errors(seen.problems)


def ask_and_confirm(
    file: Path, overrides: Mapping[str, object], *, take_best: bool, accept: bool = False
) -> int:
    """For each of the file's experiments, ask its questions and then show its proof."""
    further = ({**overrides, "experiment": name} for name in understand(file, overrides).further)
    status = 0
    for each in (overrides, *further):
        if take_best or not accept:
            _ask_questions(file, each, take_best=take_best)
        found = understand(file, each)
        seen = inspect(found)
        status |= Terminal(found.options.lang).print_errors(seen.problems)
        if seen.reduction:
            is_accepted = accept if accept or take_best else None
            offer_to_confirm(file, each, found, seen.reduction, is_accepted=is_accepted)
    return status


def _ask_questions(file: Path, overrides: Mapping[str, object], *, take_best: bool) -> None:
    """Save each answer at once and read the sheet again, since that may change the questions."""
    asked, saved = set[object](), False
    while True:
        found = understand(file, overrides)
        sidecar = settings_file(file, found)
        terminal, seen = Terminal(found.options.lang), inspect(found)
        question = next((q for q in seen.in_asking_order if _key(q) not in asked), None)
        if not question or not (ask := question.ask):
            break
        asked.add(_key(question))
        try:
            answer = (
                _take_best(file, overrides, found, question, terminal)
                if take_best
                else _ask(ask, question, terminal)
            )
            if answer:
                add_settings(sidecar, answer)
                saved = True
        except EOFError:
            break
        except HeadlossError as error:
            terminal.print_errors(error.problems)
            if take_best:
                break
            asked.remove(_key(question))
    if saved:
        terminal.say(text("ask.saved", file=str(sidecar)))
    elif not seen.problems and not asked:
        terminal.say(text("ask.none_open", file=file.name))


def _key(question: Notice) -> object:
    return question.place, question.text


def _take_best(
    file: Path,
    overrides: Mapping[str, object],
    found: Understanding,
    question: Notice,
    terminal: Terminal,
) -> Settings | None:
    if not (question.ask and question.ask.answers):
        return None
    best = question.ask.answers[0]
    terminal.say(question.brief)
    if why := objection_to(best, file, overrides, found):
        terminal.say(text("trust.left_open", answer=best.words, why=why))
        return None
    terminal.say(text("ask.took", answer=best.words, reason=bracketed(best)))
    return marked_as_guess(best, file, found)


def _ask(ask: Ask, question: Notice, terminal: Terminal) -> Settings | None:
    print()
    terminal.say(question.brief)
    if ask.answers:
        offered = [joined([answer.words, bracketed(answer)], "") for answer in ask.answers]
        number = _ask_for_choice([*offered, text("ask.something_else")], terminal, default="1")
        if number is None or number < len(offered):
            return None if number is None else ask.answers[number].settings
    return _ask_for_own_answer(ask, terminal)


def _ask_for_own_answer(ask: Ask, terminal: Terminal) -> Settings | None:
    value = unit = ""
    if ask.kind == "meaning":
        labels = [text("ask.ignore"), *(quantity(name).label for name in ask.choices)]
        if (number := _ask_for_choice(labels, terminal)) is None:
            return None
        value = ("ignore", *ask.choices)[number]
        if number and quantity(value).unit:
            unit = terminal.ask(text("ask.type_unit", units=", ".join(usual_units(value))))
    elif ask.kind == "unit":
        unit = terminal.ask(text("ask.type_unit", units=", ".join(usual_units(ask.name))))
    elif ask.choices:
        number = _ask_for_choice(ask.choices, terminal)
        value = "" if number is None else ask.choices[number]
    elif ask.name != "sheets":
        value = terminal.ask(text("ask.type_value", name=quantity(ask.name).label))
    return as_settings([(ask, value, unit)])


def _ask_for_choice(
    options: Sequence[Wording], terminal: Terminal, default: str = "s"
) -> int | None:
    """Return the index of the option that the user picks, or None if it is skipped."""
    for number, option in enumerate(options, 1):
        print(f"  {number}. {terminal.translate(option)}")
    while (typed := terminal.ask(text("ask.pick", default=default)).lower() or default) != "s":
        if typed in map(str, range(1, len(options) + 1)):
            return int(typed) - 1
    return None
