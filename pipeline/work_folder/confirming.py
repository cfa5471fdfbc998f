"""Try a recipe, save it in its sheet's settings file, or confirm it."""

from collections.abc import Callable, Iterator, Mapping, MutableMapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT

from pipeline.files.paths import as_saved
from pipeline.ingest.notation.names import OWN_SECTIONS
from pipeline.ingest.settings.from_guess import recipe_settings
from pipeline.ingest.settings.parsing import from_call, from_table
from pipeline.ingest.settings.stated import is_formula
from pipeline.ingest.settings.writing import FOR_THE_GUESSER, recipe_text, whole_map
from pipeline.ingest.understanding import Understanding
from pipeline.messages.problems import HeadlossError
from pipeline.messages.text import text
from pipeline.reduction.from_sheet import reduce_understood, understand
from pipeline.work_folder.layouts import remember_layout
from pipeline.work_folder.settings_editing import merge, read_document, write_document

Recipe = Mapping[str, Any]
"""A recipe is settings with ``runs``, as plain data. A value of None removes its entry."""


def settings_file(file: Path, found: Understanding) -> Path:
    """Return the file in which this reading's own settings are saved."""
    return found.bench_settings or as_saved(file.with_suffix(".toml"))


def try_recipe(file: Path, recipe: Recipe, overrides: Mapping[str, object]) -> Understanding:
    """Read the sheet as if this recipe were saved. Nothing is written."""
    return _understand_with(file, recipe, _with_recipe, overrides)


def try_answer(
    file: Path, answer: Mapping[str, Any], overrides: Mapping[str, object]
) -> Understanding:
    """Read the sheet as if these settings were added to its file. Nothing is written."""
    return _understand_with(file, answer, _with_settings, overrides)


def understand_with_cells(file: Path, overrides: Mapping[str, object]) -> Understanding:
    """Read the sheet. If its saved recipe cannot be parsed, read it without that recipe."""
    found = understand(file, overrides)
    return found if found.book else try_recipe(file, {}, overrides)


def _understand_with(
    file: Path,
    settings: Mapping[str, Any],
    change: Callable[[tomlkit.TOMLDocument, Mapping[str, Any]], tomlkit.TOMLDocument],
    overrides: Mapping[str, object],
) -> Understanding:
    if "experiment" in overrides and understand(file, overrides).bench_settings:
        stated = {name: value for name, value in settings.items() if value is not None}
        return understand(file, {**stated, **overrides})
    path = as_saved(file.with_suffix(".toml"))
    try:
        draft = from_table(change(read_document(path), settings).unwrap(), path.name)
    except HeadlossError as error:
        return Understanding(file.name, problems=list(error.problems))
    return understand(file, overrides, draft=draft)


def _with_settings(
    document: tomlkit.TOMLDocument, settings: Mapping[str, Any]
) -> tomlkit.TOMLDocument:
    merge(document, settings)
    return document


def save_recipe(file: Path, recipe: Recipe, overrides: Mapping[str, object]) -> Path:
    """Save a recipe as it is, with its ``unsure``, whether or not it works yet."""
    found = understand(file, overrides)
    for experiment in found.further:
        _save_further_guess(file, {**overrides, "experiment": experiment})
    document = _with_recipe(read_document(path := settings_file(file, found)), recipe)
    write_document(path, _with_settings(document, _inputs_set_by_call(overrides)))
    return path


def confirm(
    file: Path, overrides: Mapping[str, object], recipe: Recipe | None = None
) -> Understanding:
    """Save a recipe, or else the current reading, as confirmed, and read the sheet again.

    A recipe that gives no results raises HeadlossError, and nothing is saved.
    """
    if recipe is None:
        found = understand(file, overrides)
        reduce_understood(found, "", {})
        recipe = current_recipe(found)
    recipe = {**recipe, "unsure": None}
    reduce_understood(try_recipe(file, recipe, overrides), "", {})
    save_recipe(file, recipe, overrides)
    remember_layout(file, understand(file, overrides))
    return understand(file, overrides)


def _inputs_set_by_call(overrides: Mapping[str, object]) -> dict[str, Any]:
    """Return the inputs that ``--set`` gave. The recipe was tried with them, so it needs them."""
    call = from_call(overrides)
    inputs = {each.key for each in call.values.values()} | {*OWN_SECTIONS.values(), "decimal_mark"}
    values = {name: value for name, value in call.typed.items() if name in inputs}
    for section in values.keys() & OWN_SECTIONS.values():
        values[section] = {
            owner: {each.key: each.value for each in own.values()}
            for owner, own in call.named.items()
        }
    return values


def current_recipe(found: Understanding) -> dict[str, Any]:
    """Write the current reading as a recipe, without the call's language or rig.toml's options."""
    layers, recipe = found.layers, recipe_settings(found)
    own = layers.own.typed if layers.own else {}
    shared = {name for layer in layers.below for name in layer.options if name != "experiment"}
    for name in shared | {"lang"}.intersection(layers.above[0].options):
        if name not in own or name == "lang":
            recipe.pop(name, None)
    return recipe


def reading_as_text(found: Understanding, doubts: Sequence[str], *, as_recipe: bool) -> str:
    """Write the whole reading as a settings file: a recipe, or else the guesser's map."""
    if found.recipe.blocks and (as_recipe or found.layers.recipe):
        recipe = recipe_settings(found)
        if doubts and not found.layers.recipe:
            recipe["unsure"] = list(doubts)  # without these, a saved guess would count as confirmed
        return recipe_text(recipe)
    if found.options.experiment and found.map.tables and not as_recipe:
        return whole_map(found.map, found.layers, found.options, is_settled=not found.problems)
    return ""


def _save_further_guess(file: Path, overrides: Mapping[str, object]) -> None:
    """Save a further experiment's guess as its own recipe, which is still to be confirmed.

    Once a workbook has a recipe, nothing in it is guessed, so that experiment would be lost.
    """
    found = understand(file, overrides)
    if found.bench_settings and found.recipe.blocks and not found.layers.recipe:
        recipe = current_recipe(found)
        doubts = [*recipe.get("unsure", ()), text("trust.saved_guess").say(found.options.lang)]
        document = _with_recipe(read_document(found.bench_settings), {**recipe, "unsure": doubts})
        write_document(found.bench_settings, document)


def _with_recipe(document: tomlkit.TOMLDocument, recipe: Recipe) -> tomlkit.TOMLDocument:
    """Put this recipe in the place of the file's old one. Its other settings and comments stay."""
    old_formulas = [n for n, value in document.unwrap().items() if is_formula(value)]
    replaced = [name for name in ("sheet", "unsure", *old_formulas) if name not in recipe]
    settings = {**dict.fromkeys(replaced), **recipe, "unsure": recipe.get("unsure") or None}
    blocks = settings.pop("runs", ())
    remarks = list(_comment_out_guesser_settings(document))
    remarks += [
        line for name in settings if settings[name] is None for line in _comments(document, name)
    ]
    merge(
        document, {name: value for name, value in settings.items() if name not in FOR_THE_GUESSER}
    )
    old = document.get("runs")
    if isinstance(old, AoT) and len(old) == len(blocks):
        for table, block in zip(old, blocks, strict=True):
            gone = [name for name in table if name not in block]
            remarks += [line for name in gone for line in _comments(table, name)]
            merge(table, {**dict.fromkeys(gone), **block})
        blocks = ()
    elif old is not None:
        remarks += _comments(document, "runs")
        del document["runs"]
    parts = (tomlkit.dumps(document), "\n".join(remarks), recipe_text({"runs": blocks}))
    return tomlkit.parse("\n\n".join(part.strip() for part in parts if part.strip()) + "\n")


def _comment_out_guesser_settings(document: tomlkit.TOMLDocument) -> Iterator[str]:
    """Remove the guesser's settings, which a recipe makes idle, and yield them as comments."""
    for name in FOR_THE_GUESSER:
        if name in document:
            lines = tomlkit.dumps({name: document.pop(name)}).strip().splitlines()
            yield from (x if x.lstrip().startswith("#") else f"# {x}".rstrip() for x in lines)


def _comments(table: MutableMapping[str, Any], name: str) -> list[str]:
    """List the comments within an entry, so that they can be kept when it is removed."""
    if name not in table:
        return []
    lines = tomlkit.dumps({name: table[name]}).splitlines()
    return [comment for line in lines if (comment := _comment_in(line))]


def _comment_in(line: str) -> str:
    quote = ""
    for at, letter in enumerate(line):
        if letter == "#" and not quote:
            return line[at:]
        if letter in "\"'" and quote in ("", letter) and line[at - 1 : at] != "\\":
            quote = "" if quote else letter
    return ""
