"""A column of the key in which some cells are typed, and the others have formulas.

Each function takes the column, and the formula of each row, which is None in a typed row.
"""

import numpy as np

from pipeline.checker.key.items import Item, Reference
from pipeline.ingest.recipe.syntax import Node, Number, walk
from pipeline.inputs.readings import Array

_PASTED_WITHIN = 0.02  # a result that was typed with two or three figures lies this near

_Formulas = list[Node | None]


def is_column_of_readings(item: Item, formulas: _Formulas) -> bool:
    """Tell whether the formulas only saved the instructor some typing.

    That is so if they use nothing that was measured in a run, and the typed cells do not follow
    them. Examples are temperatures typed as 22 and ``=E2+1``, and lengths of ``=$A$2+$B$2`` and 11.
    """
    sources, typed = _sources(formulas), _is_typed(item, formulas)
    if not typed.any() or any(not each.is_single and each is not item for each in sources):
        return False
    follows = np.isclose(item.values[typed, None], item.values[~typed], _PASTED_WITHIN, 0)
    is_unsaved = not np.isfinite(item.values[~typed]).any()
    return item in sources or not (is_unsaved or follows.any(axis=1).all())


def with_typed_start(item: Item, formulas: _Formulas) -> _Formulas:
    """Give a running sum its typed first value as a formula, so that it has something to add to."""
    if item in _sources(formulas) and _is_typed(item, formulas)[0]:
        return [Number(float(item.values[0])), *formulas[1:]]
    return formulas


def contradicts_formula(item: Item, formulas: _Formulas, by_formula: Array) -> bool:
    """Tell whether several typed cells differ from what the column's formula gives.

    One such cell may be an old value. With more, the formula is not the whole rule.
    """
    differs = np.isfinite(by_formula) & ~np.isclose(item.values, by_formula, _PASTED_WITHIN, 0)
    return bool((differs & _is_typed(item, formulas)).sum() > 1)


def _is_typed(item: Item, formulas: _Formulas) -> Array:
    return np.isfinite(item.values) & np.array([each is None for each in formulas])


def _sources(formulas: _Formulas) -> set[Item]:
    nodes = (node for formula in filter(None, formulas) for node in walk(formula))
    return {node.item for node in nodes if isinstance(node, Reference)}
