"""A formula's exact partial derivatives, by the chain rule over its tree."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pipeline.calculation.expression import (
    Constant,
    Expression,
    Operation,
    Symbol,
    children,
    evaluate,
    walk,
)
from pipeline.calculation.steps import Values
from pipeline.inputs.readings import Array

# For each operation, its derivative with respect to each operand in turn.
_RULES: dict[str, tuple[Callable[..., Any], ...]] = {
    "add": (lambda a, b: 1, lambda a, b: 1),
    "subtract": (lambda a, b: 1, lambda a, b: -1),
    "multiply": (lambda a, b: b, lambda a, b: a),
    "divide": (lambda a, b: 1 / b, lambda a, b: -a / b**2),
    "power": (lambda a, b: b * a ** (b - 1), lambda a, b: a**b * np.log(a)),
    "negative": (lambda a: -1,),
    "absolute": (np.sign,),
    "sign": (lambda a: 0,),
    "sqrt": (lambda a: 0.5 / np.sqrt(a),),
    "log": (lambda a: 1 / a,),
    "log10": (lambda a: 1 / (a * math.log(10)),),
    "sin": (np.cos,),
    "cos": (lambda a: -np.sin(a),),
    "tan": (lambda a: 1 / np.cos(a) ** 2,),
    "radians": (lambda a: math.pi / 180,),
    "minimum": (np.less_equal, np.greater),
    "maximum": (np.greater_equal, np.less),
}


def partials(root: Expression, values: Values) -> dict[str, Array]:
    """Return the derivative of a formula with respect to each of its symbols, in each run."""
    found: dict[str, Array] = {}
    with np.errstate(all="ignore"):
        results = evaluate(root, lambda symbol: values[symbol.name])
        weights: dict[int, Any] = {id(root): 1.0}
        for node in reversed(list(walk(root))):
            weight = weights.pop(id(node), 0.0)
            if isinstance(node, Symbol):
                found[node.name] = found.get(node.name, 0.0) + weight
            operands = [results[id(child)] for child in children(node)]
            for index, child in enumerate(children(node)):
                if not isinstance(child, Constant):
                    local = _RULES[node.name][index](*operands) if type(node) is Operation else 1
                    weights[id(child)] = weights.get(id(child), 0.0) + weight * local
    return found
