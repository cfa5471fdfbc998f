"""``headloss map``: a sheet's open questions, one at a time, and then its proof."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pipeline.cli.confirming import offer_to_confirm
from pipeline.cli.terminal import Terminal
from pipeline.glossary import quantity
from pipeline.ingest.guess.deciding.questions import bracketed
from pipeline.ingest.notation.sizes import usual_units
from pipeline.ingest.settings.from_guess import recipe_settings
from pipeline.ingest.settings.writing import recipe_text, whole_map
from pipeline.ingest.understanding import Understanding
from pipeline.messages.problems import Ask, HeadlossError, Notice
from pipeline.messages.text import Wording, joined, text
from pipeline.reduction.from_sheet import understand
from pipeline.reporting.inspection import inspect
from pipeline.trust.absurdity import absurdities
from pipeline.work_folder.confirming import settings_file, try_answer
from pipeline.work_folder.settings_editing import add_settings, as_settings, saved_in

Settings = Mapping[str, Any]


def print_reading(file: Path, overrides: Mapping[str, object], *, as_recipe: bool) -> int:
    """Print the whole reading as a settings file: a recipe, or else the guesser's map."""
    found = understand(file, overrides)
    terminal, seen = Terminal({"lang": found.options.lang}), inspect(found)
    printed = ""
    if found.recipe.blocks and (as_recipe or found.layers.recipe):
        recipe = recipe_settings(found)
        if seen.reduction and seen.trust.is_guessed and not found.layers.recipe:
            # Without its doubts, a saved guess would count as confirmed.
            recipe["unsure"] = [terminal.word(reason) for reason in seen.trust.reasons]
        printed = recipe_text(recipe)
    elif found.options.experiment and found.map.tables and not as_recipe:
        printed = whole_map(found.map, found.layers, found.options, is_settled=not found.problems)
    terminal.print_as_utf8(printed)
    return _complain(seen.problems, terminal)


def settle(
    file: Path, overrides: Mapping[str, object], *, take_best: bool, accept: bool = False
) -> int:
    """Each of the file's experiments in turn: its questions, and then its proof."""
    further = ({**overrides, "experiment": name} for name in understand(file, overrides).further)
    status = 0
    for each in (overrides, *further):
        if take_best or not accept:
            _ask_questions(file, each, take_best=take_best)
        found = understand(file, each)
        seen = inspect(found)
        status |= _complain(seen.problems, Terminal({"lang": found.options.lang}))
        if seen.reduction:
            is_accepted = accept if accept or take_best else None
            offer_to_confirm(file, each, found, seen.reduction, is_accepted=is_accepted)
    return status


def _ask_questions(file: Path, overrides: Mapping[str, object], *, take_best: bool) -> None:
    """Each answer is saved at once and the sheet read again, as it may settle or raise others."""
    asked, saved = set[object](), False
    while True:
        found = understand(file, overrides)
        sidecar = settings_file(file, found)
        terminal, seen = Terminal({"lang": found.options.lang}), inspect(found)
        question = next((q for q in seen.in_asking_order if _key(q) not in asked), None)
        if not question or not (ask := question.ask):
            break
        asked.add(_key(question))
        try:
            answer = (
                _best(file, overrides, found, question, terminal)
                if take_best
                else _prompted(ask, question, terminal)
            )
            if answer:
                add_settings(sidecar, answer)
                saved = True
        except EOFError:
            break
        except HeadlossError as error:
            _complain(error.problems, terminal)
            if take_best:
                break
            asked.remove(_key(question))
    if saved:
        terminal.say(text("ask.saved", file=str(sidecar)))
    elif not seen.problems and not asked:
        terminal.say(text("ask.none_open", file=file.name))


def _with_mark_of_a_guess(sidecar: Path, terminal: Terminal) -> list[str]:
    """The file's ``unsure``, with a line that tells these answers from a person's."""
    lines = saved_in(sidecar).get("unsure", [])
    lines = lines if isinstance(lines, list) else [lines]
    return list(dict.fromkeys([*lines, terminal.word(text("trust.taken_unasked"))]))


def _key(question: Notice) -> object:
    return question.place, question.text


def _complain(problems: Sequence[Notice], terminal: Terminal) -> int:
    for problem in problems:
        terminal.complain("error", problem.message)
    return int(bool(problems))


def _best(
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
    if why := _absurdity(found, try_answer(file, best.settings, overrides)):
        terminal.say(text("trust.left_open", answer=best.words, why=why))
        return None
    terminal.say(text("ask.took", answer=best.words, reason=bracketed(best)))
    return {**best.settings, "unsure": _with_mark_of_a_guess(settings_file(file, found), terminal)}


def _absurdity(before: Understanding, after: Understanding) -> Wording | None:
    """What is absurd once an answer is taken. Until there are results, only what it adds."""
    if reduction := inspect(after).reduction:
        return next(absurdities(reduction.readings, reduction.standard), None)
    old, new = (
        list(absurdities(each.readings, None)) if each.readings else [] for each in (before, after)
    )
    return next((why for why in new if why not in old), None)


def _prompted(ask: Ask, question: Notice, terminal: Terminal) -> Settings | None:
    print()
    terminal.say(question.brief)
    if ask.answers:
        offered = [joined([answer.words, bracketed(answer)], "") for answer in ask.answers]
        number = _picked([*offered, text("ask.something_else")], terminal, default="1")
        if number is None or number < len(offered):
            return None if number is None else ask.answers[number].settings
    return _typed_in(ask, terminal)


def _typed_in(ask: Ask, terminal: Terminal) -> Settings | None:
    value = unit = ""
    if ask.kind == "meaning":
        labels = [text("ask.ignore"), *(quantity(name).label for name in ask.choices)]
        if (number := _picked(labels, terminal)) is None:
            return None
        value = ("ignore", *ask.choices)[number]
        if number and quantity(value).unit:
            unit = terminal.ask(text("ask.type_unit", units=", ".join(usual_units(value))))
    elif ask.kind == "unit":
        unit = terminal.ask(text("ask.type_unit", units=", ".join(usual_units(ask.name))))
    elif ask.choices:
        number = _picked(ask.choices, terminal)
        value = "" if number is None else ask.choices[number]
    elif ask.name != "sheets":
        value = terminal.ask(text("ask.type_value", name=quantity(ask.name).label))
    return as_settings([(ask, value, unit)])


def _picked(options: Sequence[Wording], terminal: Terminal, default: str = "s") -> int | None:
    for number, option in enumerate(options, 1):
        print(f"  {number}. {terminal.word(option)}")
    while (typed := terminal.ask(text("ask.pick", default=default)).lower() or default) != "s":
        if typed in map(str, range(1, len(options) + 1)):
            return int(typed) - 1
    return None
