"""Try an assistant's answer on its sheet. Only a recipe is taken from it, and nothing is saved."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from pipeline.assistant.extraction import recipe_in
from pipeline.assistant.typed_numbers import numbers_not_in
from pipeline.glossary import quantity
from pipeline.ingest.notation.names import OWN_SECTIONS
from pipeline.ingest.recipe.entries import numbers_differ
from pipeline.ingest.recipe.stated import read_typed
from pipeline.ingest.settings.parsing import Settings, from_table
from pipeline.ingest.settings.stated import Stated
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.options import Options
from pipeline.messages.problems import HeadlossError, Notice
from pipeline.messages.text import Text, text, verbatim
from pipeline.reduction.from_sheet import reduce_understood
from pipeline.reduction.results import Reduction
from pipeline.work_folder.confirming import try_recipe, understand_with_cells

_OF_THE_WHOLE = ("experiment", "decimal_mark", "unsure")
_OF_A_RECIPE = (*_OF_THE_WHOLE, "runs", *OWN_SECTIONS.values())
_OPTIONS = (*(option.name for option in fields(Options)), "sheets", "same_rig")
_MOST_FAULTS = 8


@dataclass(frozen=True)
class Reply:
    found: Understanding
    """The sheet as the recipe reads it."""
    recipe: dict[str, Any] = field(default_factory=dict)
    """Its ``unsure`` holds all the doubts."""
    reduction: Reduction | None = None
    doubts: list[Text] = field(default_factory=list)
    """The questions for the user: the assistant's doubts, and each number that the sheet lacks."""
    remarks: list[Text] = field(default_factory=list)
    """What was not taken from the answer."""
    faults: list[Notice] = field(default_factory=list)

    @property
    def paste_back(self) -> str:
        """The message that tells the assistant of the faults."""
        faults = [fault.brief for fault in self.faults[:_MOST_FAULTS]]
        return message_back(faults, self.found.options.lang) if faults else ""


def message_back(faults: list[Text], lang: str) -> str:
    lines = (f"- {fault.say(lang)}" for fault in faults)
    return "\n".join([text("trust.back").say(lang), *lines, text("trust.back_again").say(lang)])


def take_reply(file: Path, answer: str, overrides: Mapping[str, object]) -> Reply:
    before = understand_with_cells(file, overrides)
    try:
        table, doubts = recipe_in(answer)
        recipe, remarks = _only_a_recipe(table)
        parsed = from_table(recipe, "")
    except HeadlossError as error:
        return Reply(before, faults=list(error.problems))
    own = before.layers.own
    remarks += _keep_the_users_values(recipe, parsed, own) if own else []
    found = try_recipe(file, {**recipe, "unsure": None}, overrides)
    doubts = [*(verbatim(doubt) for doubt in parsed.unsure), *doubts]
    if found.book:
        doubts += numbers_not_in(found.book, from_table(recipe, ""), before.layers.all)
    recipe["unsure"] = [doubt.say(found.options.lang) for doubt in doubts]
    try:
        return Reply(found, recipe, reduce_understood(found, "", {}), doubts, remarks)
    except HeadlossError as error:
        return Reply(found, recipe, None, doubts, remarks, list(error.problems))


def _only_a_recipe(table: dict[str, Any]) -> tuple[dict[str, Any], list[Text]]:
    """Return the recipe without other settings, and a remark on those.

    In TOML, a key that is written after the last ``[[runs]]`` lands in that block. So such keys are
    moved to the top first.
    """
    blocks = table.get("runs")
    for block in blocks if isinstance(blocks, list) else ():
        for name in [name for name in block if name in (*_OF_THE_WHOLE, *_OPTIONS)]:
            value = block.pop(name)
            if name == "unsure":
                value = [*_listed(table.get(name, [])), *_listed(value)]
            table[name] = value
    foreign = [
        name
        for name, value in table.items()
        if name not in _OF_A_RECIPE and (name in _OPTIONS or isinstance(value, dict | list))
    ]
    recipe = {name: value for name, value in table.items() if name not in foreign}
    return recipe, [text("trust.not_taken", names=foreign)] * bool(foreign)


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _keep_the_users_values(recipe: dict[str, Any], parsed: Settings, own: Settings) -> list[Text]:
    """Take out of the recipe what would overwrite a value that the user has typed."""
    places = [(recipe, parsed.values, own.values)]
    for section in OWN_SECTIONS.values():
        owners = recipe.get(section)
        for owner, entries in owners.items() if isinstance(owners, dict) else ():
            ours = own.named.get(owner, {})
            if isinstance(entries, dict):
                places.append((entries, parsed.named.get(owner, {}), ours))
    remarks = []
    for entries, theirs, ours in places:
        for name in [name for name in theirs if name in ours and not ours[name].formula]:
            entries.pop(theirs[name].key, None)
            if not _are_alike(name, ours[name], theirs[name]):
                values = {"ours": str(ours[name].value), "theirs": str(theirs[name].value)}
                remarks.append(text("trust.yours_stays", name=quantity(name).label, **values))
    return remarks


def _are_alike(name: str, ours: Stated, theirs: Stated) -> bool:
    if theirs.formula:
        return False
    first, second = (read_typed(name, each)[0, 0] for each in (ours, theirs))
    if first["word"]:
        return bool(first["word"] == second["word"])
    return not numbers_differ(first["number"], second["number"])
