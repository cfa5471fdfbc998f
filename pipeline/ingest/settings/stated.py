"""One value of a settings file: typed, or a formula over the sheet's cells."""

from typing import NamedTuple

from pipeline.ingest.cells.grid import Cell
from pipeline.ingest.recipe.syntax import FormulaError, Node, parse
from pipeline.inputs.readings import Origin
from pipeline.messages.problems import HeadlossError, Place, refusal
from pipeline.messages.text import Text, text

_QUOTED_AROUND = 30  # characters on each side of a fault


class Stated(NamedTuple):
    key: str
    value: Cell
    """The value as it was typed."""
    unit: str | None
    place: Place
    origin: Origin
    block: int = 0
    """The number of its ``[[runs]]``, if it is in one."""
    formula: Node | None = None

    @property
    def name(self) -> Text:
        """The setting's name in a message, such as ``time in block 2``."""
        return text(
            "recipe.key_in_block" if self.block else "recipe.key", key=self.key, block=self.block
        )


def is_formula(value: object) -> bool:
    return isinstance(value, str) and value.lstrip().startswith("=")


def with_formula(stated: Stated) -> Stated:
    """Return the setting with its formula parsed, or refuse it."""
    try:
        return stated._replace(formula=parse(str(stated.value).strip()))
    except FormulaError as error:
        raise bad_formula(stated, error) from None


def bad_formula(stated: Stated, error: FormulaError) -> HeadlossError:
    if not is_formula(stated.value):
        return refusal(text("recipe.bad_value", key=stated.name, why=error.reason), stated.place)
    typed, at = str(stated.value).strip(), error.at
    start, stop = max(at - _QUOTED_AROUND, 0), at + _QUOTED_AROUND
    marked = f"{'…' * (start > 0)}{typed[start:at]}▶{typed[at:stop]}{'…' * (stop < len(typed))}"
    fields = {"key": stated.name, "position": at + 1, "marked": marked, "why": error.reason}
    return refusal(text("recipe.bad_formula", **fields), stated.place)
