"""Write a guessed reading as a settings file, which gives the same results with no guessing."""

from collections.abc import Iterator
from typing import Any

from pipeline.glossary import quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.notation.decimal_marks import Marks
from pipeline.ingest.notation.number_in_text import number_in
from pipeline.ingest.notation.numbers import parse
from pipeline.ingest.recipe.model import RecipeBlock, Sourced
from pipeline.ingest.recipe.printing import printed, tidied
from pipeline.ingest.recipe.syntax import Binary, Call, InUnit, Node, Range, String, rewritten, walk
from pipeline.ingest.recipe.values import is_indonesian_fluid
from pipeline.ingest.settings.stated import is_formula
from pipeline.ingest.settings.writing import own_settings
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import address
from pipeline.messages.text import say


def recipe_settings(found: Understanding) -> dict[str, Any]:
    """Return the present reading as plain data, in the form that a settings file has."""
    settings = own_settings(found.layers, found.options, found.settled)
    if found.layers.recipe or not found.book:
        return settings
    lang, book = found.options.lang, found.book
    results = {n for b in found.recipe.blocks for n in b.formulas if quantity(n).role == "result"}
    unused = found.unused_keys | results.difference(found.readings.inputs if found.readings else ())
    blocks = [_block(block, book, unused) for block in found.recipe.blocks]
    narrower = {
        name for layer in found.layers.all for each in layer.named.values() for name in each
    }
    for name in list(blocks[0]) if blocks else ():
        if name not in narrower and _is_shared(name, blocks):
            settings[name] = blocks[0][name]
            for block in blocks:
                del block[name]
    if mark := _decimal_mark(found):
        settings["decimal_mark"] = mark
    if doubts := [problem.brief.say(lang) for problem in found.problems if problem.ask]:
        settings["unsure"] = doubts
    sheets = {sheet.casefold(): f"{sheet}!" * (len(book.grids) > 1) for sheet in book.grids}
    struck = {
        sheets[sheet] + address(row + 1, column + 1): say(why, lang)
        for (sheet, (row, column)), why in found.recipe.left_out.items()
        if any(_reads(block, sheet, row, column, unused) for block in found.recipe.blocks)
    }
    if struck:
        settings["exclude"] = struck | dict(settings.get("exclude", {}))
    return settings | {"runs": blocks}


def _block(block: RecipeBlock, book: Book, unused: frozenset[str]) -> dict[str, str]:
    values = {"sheet": block.sheet} if len(book.grids) > 1 and block.sheet else {}
    for name, formula in block.formulas.items():
        if name not in unused and any(isinstance(node, Sourced) for node in walk(formula)):
            formula = rewritten(_pointing_at_its_cell(name, formula, book), _with_air_as_water)
            values[name] = _value(name, formula, block.sheet)
    return values


def _pointing_at_its_cell(name: str, formula: Node, book: Book) -> Node:
    """Replace a number taken out of a text by its cell, so that it follows later edits."""
    if isinstance(formula, Sourced) and isinstance(formula.operand, String):
        at, sheet = formula.source.position, formula.source.place.sheet
        whole = as_typed(book.grids[sheet].cell(*at)) if at else ""
        in_cell = whole if quantity(name).is_text else number_in(whole, name, is_alone=True)
        if at and whole and formula.operand.value == in_cell:
            return formula.with_parts(Range(*at, *at, sheet))
    return formula


def _with_air_as_water(node: Node) -> Node:
    """Write out that "air" under "Fluida" is water, since a recipe does not see the label."""
    if not (isinstance(node, Sourced) and is_indonesian_fluid(node.source)):
        return node
    is_air = Binary("=", node.operand, String("air"))
    return node.with_parts(Call("IF", (is_air, String("water"), node.operand)))


def _value(name: str, formula: Node, sheet: str) -> str:
    formula = tidied(formula, sheet)
    inner, unit = (formula.operand, formula.unit) if isinstance(formula, InUnit) else (formula, "")
    if isinstance(inner, String) and not is_formula(inner.value):
        number = parse(inner.value)
        return f"{inner.value} {unit}".strip() if number and not number.unit else inner.value
    return f"={printed(formula)}"


def _is_shared(name: str, blocks: list[dict[str, str]]) -> bool:
    """Whether one value of the rig holds for all the blocks, and so belongs above them."""
    value = blocks[0][name]
    is_single = ":" not in value and "(" not in value
    places = {block.get("sheet") if is_formula(value) else "" for block in blocks}
    return (
        name != "sheet"
        and quantity(name).role == "rig"
        and quantity(name).is_text == name.endswith("fluid")
        and is_single
        and len(places) == 1
        and all(block.get(name) == value for block in blocks)
    )


def _sources(found: Understanding) -> Iterator[Sourced]:
    formulas = (formula for block in found.recipe.blocks for formula in block.formulas.values())
    return (node for formula in formulas for node in walk(formula) if isinstance(node, Sourced))


def _decimal_mark(found: Understanding) -> str:
    """Return the guesser's decimal mark. It may come from cells that the recipe does not name."""
    marks = {node.source.marks or Marks() for node in _sources(found) if not node.source.stated}
    meant = {each.decimal for each in marks} | {
        ".,".replace(each.thousands, "") for each in marks if each.thousands
    }
    return min(meant - {""}) if len(meant - {""}) == 1 else ""


def _reads(block: RecipeBlock, sheet: str, row: int, column: int, unused: frozenset[str]) -> bool:
    return any(
        isinstance(cells, Range)
        and cells.sheet.casefold() == sheet
        and cells.top <= row <= cells.bottom
        and cells.left <= column <= cells.right
        for name, formula in block.formulas.items()
        if name not in unused
        for cells in walk(formula)
    )
