"""From a submitted form to the settings that it states."""

import json
from itertools import chain, repeat
from typing import Any

from flask import abort, request

from pipeline.ingest.notation.numbers import parse
from pipeline.messages.problems import Ask, refusal
from pipeline.messages.text import text
from pipeline.work_folder import settings_editing
from pipeline.workbench.web.site import language


def chosen(*names: str) -> dict[str, str]:
    return {name: request.form[name] for name in names if request.form.get(name)}


def chosen_ways() -> dict[str, int]:
    """Parse the instruments that the address names, as in ``ways=volume.1 head_1.2``."""
    parts = (each.partition(".") for each in request.args.get("ways", "").split())
    return {topic: int(number) for topic, _, number in parts if number.isdecimal()}


def refuse_ambiguous(typed: str) -> None:
    """Refuse 1.000 on the Indonesian page: it may mean a thousand, but would be saved as one."""
    for part in map(str.strip, typed.split(";")):
        if language() == "id" and (number := parse(part)) and number.ambiguous:
            raise refusal(text("web.ambiguous", typed=part))


def submitted_settings() -> dict[str, Any]:
    """Return the settings of the answers that were chosen, overridden by whatever was typed."""
    try:
        return _parse_settings()
    except (ValueError, TypeError, AttributeError):
        abort(400)


def _parse_settings() -> dict[str, Any]:
    form = request.form
    kinds: list[Any] = form.getlist("kind")
    sections = chain(map(json.loads, form.getlist("section")), repeat(list[str]()))
    rows = zip(kinds, *map(form.getlist, ("name", "header", "value", "unit")), strict=False)
    typed = [
        (Ask(kind, name, header, section=tuple(section)), value.strip(), unit.strip())
        for (kind, name, header, value, unit), section in zip(rows, sections, strict=False)
    ]
    for _, value, _ in typed:
        refuse_ambiguous(value)
    picked = [json.loads(each) for key, each in form.items() if key.startswith("answer-") and each]
    forget_blanks = form.get("blank") == "forget"
    return settings_editing.combined(
        [*picked, settings_editing.as_settings(typed, forget_blanks=forget_blanks)]
    )
