"""Turn the values of a settings file into formulas that the evaluator can take."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.recipe.cell_reader import typed_value
from pipeline.ingest.recipe.entries import Entries, Source
from pipeline.ingest.recipe.model import Recipe, RecipeBlock, Sourced
from pipeline.ingest.recipe.syntax import Call, FormulaError, InUnit, Node, Range, String, walk
from pipeline.ingest.recipe.values import bring_into_si, check_signs, with_unit
from pipeline.ingest.settings.parsing import Settings
from pipeline.ingest.settings.stated import Stated, bad_formula
from pipeline.inputs.readings import Origin
from pipeline.messages.problems import Place
from pipeline.messages.text import joined, text

_LONGEST_IN_AN_ORIGIN = 80


def stated_recipe(settings: Settings, sheet_named: Callable[[str], str]) -> Recipe:
    """Return the recipe that a file's ``[[runs]]`` blocks state."""
    blocks = []
    for number, block in enumerate(settings.runs, 1):
        with refusing_bad_formula(
            Stated("sheet", block.sheet, None, settings.place, settings.origin, number)
        ):
            sheet = sheet_named(block.sheet or settings.sheet)
        formulas = {name: formula_of(name, each, sheet) for name, each in block.values.items()}
        blocks.append(RecipeBlock(sheet, formulas))
    return Recipe(tuple(blocks))


def formula_of(name: str, stated: Stated, sheet: str) -> Sourced:
    """Return a setting as a formula. A typed value, such as "1 m", becomes a constant."""
    source = Source(stated.place, stated.origin, stated.key, (name,), stated.unit, stated=stated)
    source = with_unit(source, stated.unit)
    if stated.formula is None:
        return Sourced(String(as_typed(stated.value)), source)
    origin = _origin(stated, stated.formula, sheet)
    source = replace(source, origin=origin, is_column=origin.kind == "column", is_in_words=True)
    return Sourced(stated.formula, source)


def _origin(stated: Stated, formula: Node, sheet: str) -> Origin:
    ranges = [node for node in walk(formula) if isinstance(node, Range)]
    if not ranges:
        return stated.origin
    typed = str(stated.value).strip()[: formula.at if isinstance(formula, InUnit) else None]
    typed = typed.strip().removeprefix("=").strip()
    if len(typed) > _LONGEST_IN_AN_ORIGIN:
        typed = typed[:_LONGEST_IN_AN_ORIGIN] + "…"
    is_stacked = any(isinstance(node, Call) and node.name == "VSTACK" for node in walk(formula))
    is_column = is_stacked or any(each.shape != (1, 1) for each in ranges)
    where = text("recipe.cells" if is_column or ranges[1:] else "common.cell", address=typed)
    named = Place(sheet=sheet).parts() if any(not each.sheet for each in ranges) else []
    return Origin("column" if is_column else "cell", joined([*named, where]))


@contextmanager
def refusing_bad_formula(stated: Stated | None) -> Iterator[None]:
    """Turn a FormulaError into a refusal that names the file, the key and the character."""
    try:
        yield
    except FormulaError as error:
        assert stated, "the guesser's own formulas are sound"
        raise bad_formula(stated, error) from None


def read_typed(name: str, stated: Stated) -> Entries:
    """Return a typed value in SI. It names no cell, so no sheet is needed."""
    source = formula_of(name, stated, "").source
    entries = typed_value(stated.value, source)
    bring_into_si(entries, source)
    check_signs(entries, quantity(name))
    return entries
