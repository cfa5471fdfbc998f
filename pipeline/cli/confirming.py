"""``headloss map``: a reading's proof, its confirmation, and an assistant's prompt and reply."""

import sys
from collections.abc import Mapping
from contextlib import redirect_stdout, suppress
from pathlib import Path

from pipeline.assistant.prompt import prompt_for
from pipeline.assistant.reply import Reply, message_back, take_reply
from pipeline.cli.inspection import print_trust
from pipeline.cli.terminal import Terminal
from pipeline.glossary import quantity
from pipeline.ingest.cells.files import read_bytes
from pipeline.ingest.cells.plain_text.encodings import decode
from pipeline.ingest.understanding import Understanding
from pipeline.messages.problems import Ask
from pipeline.messages.text import Text, joined, text, texts_of
from pipeline.reduction.results import Reduction
from pipeline.trust.proof import prove
from pipeline.work_folder.confirming import (
    confirm,
    save_recipe,
    settings_file,
    understand_with_cells,
)
from pipeline.work_folder.layouts import layout_status

_t = texts_of("trust")
_YES, _NO = ("y", "yes", "ya"), ("n", "no", "t", "tidak")


def print_prompt(file: Path, overrides: Mapping[str, object]) -> int:
    """Print only the prompt on standard output, so that it can be piped to a file."""
    found = understand_with_cells(file, overrides)
    terminal = Terminal(found.options.lang)
    with terminal.errors():
        prompt = prompt_for(found)
    terminal.complain("note", _t("leaves_computer"))
    terminal.print_as_utf8(prompt)
    with redirect_stdout(sys.stderr):
        terminal.say(text("inspect.after_prompt", file=str(file)))
    return 0


def print_proof(found: Understanding, reduction: Reduction, terminal: Terminal) -> None:
    for proof in prove(found, reduction):
        print()
        terminal.say(proof.heading)
        for line in proof.lines:
            print(f"  {terminal.translate(line.text)}")
    print(flush=True)


def offer_to_confirm(
    file: Path,
    overrides: Mapping[str, object],
    found: Understanding,
    reduction: Reduction,
    *,
    is_accepted: bool | None,
) -> None:
    """Show the current reading's proof, and confirm it. If ``is_accepted`` is None, ask first."""
    terminal, trust = Terminal(found.options.lang), reduction.readings.trust
    print_proof(found, reduction, terminal)
    if not is_accepted:
        print_trust(trust, terminal)
    if is_accepted is None and trust.is_guessed:
        with suppress(EOFError):
            is_accepted = terminal.ask(_t("ask_confirm")).lower() in _YES
    if is_accepted:
        with terminal.errors():
            confirm(file, overrides)
        terminal.say(_t("confirmed_in", file=str(settings_file(file, found))))
        terminal.say(layout_status(file))
    elif trust.is_guessed:
        terminal.say(_t("not_confirmed"))


def follow_reply(
    file: Path, answer: Path, overrides: Mapping[str, object], *, accept: bool, unasked: bool
) -> int:
    """Show the proof of an assistant's recipe, ask about its doubts, and save it.

    With ``accept`` it is confirmed without asking. With only ``unasked`` it is saved as a guess.
    """
    with Terminal(overrides.get("lang")).errors():
        content = sys.stdin.buffer.read() if str(answer) == "-" else read_bytes(answer, answer.name)
        words, overrides = decode(content, answer.name), dict(overrides)
        reply = take_reply(file, words, overrides)
        terminal = Terminal(reply.found.options.lang)
        while not (accept or unasked) and (values := _ask_for_values(reply, terminal)):
            overrides |= values
            reply = take_reply(file, words, overrides)
    for remark in reply.remarks:
        terminal.complain("note", remark)
    if not reply.reduction:
        return _refuse(reply, terminal)
    print_proof(reply.found, reply.reduction, terminal)
    for warning in reply.reduction.warnings:
        terminal.complain("warning", warning.message)
    unsettled: list[Text] | None = [] if accept else [*reply.doubts, _t("saved_guess")]
    if accept or unasked:
        for doubt in reply.doubts:
            terminal.complain("warning", doubt)
    elif (unsettled := _ask_about_doubts(reply, terminal)) is None:
        return 0
    with terminal.errors():
        _save(file, overrides, reply, unsettled or [], terminal)
    return 0


def _missing_values(reply: Reply) -> list[Ask]:
    """List the rig's values that the recipe needs and the sheet lacks. Only the user knows them."""
    asks = (fault.ask for fault in reply.faults if fault.ask and fault.ask.kind == "setting")
    return [ask for ask in dict.fromkeys(asks) if not ask.choices]


def _ask_for_values(reply: Reply, terminal: Terminal) -> dict[str, str]:
    values = {}
    with suppress(EOFError):
        for ask in _missing_values(reply) if all(fault.ask for fault in reply.faults) else ():
            name = joined([quantity(ask.name).label, *ask.section[1:]])
            if typed := terminal.ask(_t("ask_value", name=name)):
                values[".".join((*ask.section, ask.name))] = typed
    return values


def _refuse(reply: Reply, terminal: Terminal) -> int:
    for fault in reply.faults:
        terminal.complain("error", fault.brief)
    for ask in _missing_values(reply):
        name = ".".join((*ask.section, ask.name))
        terminal.complain("note", _t("give_with_set", name=name, unit=quantity(ask.name).shown))
    terminal.say(_t("paste_back"))
    print(f"\n{reply.paste_back}")
    return 1


def _ask_about_doubts(reply: Reply, terminal: Terminal) -> list[Text] | None:
    """Return the doubts that the user cannot settle, or None if the recipe is not to be saved."""
    unsettled, wrong, unasked = [], [], list(reply.doubts)
    try:
        while unasked:
            terminal.say(doubt := unasked.pop(0))
            if (typed := terminal.ask(_t("ask_doubt")).lower()) in _NO:
                wrong.append(_t("corrected", doubt=doubt, right=terminal.ask(_t("ask_correction"))))
            elif typed not in _YES:
                unsettled.append(doubt)
        if not wrong and terminal.ask(_t("ask_confirm")).lower() in _YES:
            return unsettled
    except EOFError:
        for doubt in unasked:
            terminal.say(doubt)
    terminal.say(_t("paste_back" if wrong else "reply_not_saved"))
    if wrong:
        print(f"\n{message_back(wrong, terminal.lang)}")
    return None


def _save(
    file: Path,
    overrides: Mapping[str, object],
    reply: Reply,
    unsettled: list[Text],
    terminal: Terminal,
) -> None:
    if unsettled:
        unsure = [terminal.translate(doubt) for doubt in unsettled]
        path = save_recipe(file, {**reply.recipe, "unsure": unsure}, overrides)
    else:
        path = settings_file(file, confirm(file, overrides, reply.recipe))
    terminal.say(_t("saved_unsure" if unsettled else "confirmed_in", file=str(path)))
    if not unsettled:
        terminal.say(layout_status(file))
