"""Formulas as they are misprinted, or miskeyed on a calculator."""

import numpy as np

from pipeline.calculation import expression as tree
from pipeline.calculation.expression import Expression, Named, Operation
from pipeline.calculation.steps import Call
from pipeline.checker.judging.variants import Formula
from pipeline.inputs.readings import Array
from pipeline.physics import friction, losses


def with_ln(correlation: Formula) -> Formula:
    """Return a correlation with ln in place of each log₁₀."""
    written = Call(correlation, "reynolds", "relative_roughness").tree
    copies: dict[int, Expression] = {}
    for node in tree.walk(written):
        operands = tuple(copies[id(child)] for child in tree.children(node))
        if isinstance(node, Operation):
            copies[id(node)] = Operation("log" if node.name == "log10" else node.name, operands)
        else:
            copies[id(node)] = operands[0] if isinstance(node, Named) else node
    root = copies[id(written)]

    def miskeyed(reynolds: Array, relative_roughness: Array) -> Array:
        inputs = {"reynolds": reynolds, "relative_roughness": relative_roughness}
        return tree.evaluate(root, lambda leaf: inputs[leaf.name])[id(root)]

    return miskeyed


def _serghides(reynolds: Array, r: Array) -> Array:
    """Return Serghides's f with the fraction bar drawn under A too."""
    a = -2 * np.log10(r / 3.7 + 12 / reynolds)
    b = -2 * np.log10(r / 3.7 + 2.51 * a / reynolds)
    c = -2 * np.log10(r / 3.7 + 2.51 * b / reynolds)
    return ((a - (b - a) ** 2) / (c - 2 * b + a)) ** -2


def _vatankhah(reynolds: Array, r: Array) -> Array:
    """Return Vatankhah's f with a product in place of the power."""
    s = 0.124 * r * reynolds + np.log(0.4587 * reynolds)
    return (0.8686 * np.log(0.4587 * reynolds / ((s - 0.31) * s / (s + 0.9633)))) ** -2


def _buzzelli(reynolds: Array, r: Array) -> Array:
    """Return Buzzelli's f with 0.744 for 0.774, 2.51/α for 2.51·α, and a garbled last fraction."""
    alpha = (0.744 * np.log(reynolds) - 1.41) / (1 + 1.32 * np.sqrt(r))
    beta = r * reynolds / 3.7 + 2.51 / alpha
    return ((alpha - (2 - np.log10(beta / reynolds))) / (1 + 2.18 / beta)) ** -2


def _ghanbari(reynolds: Array, r: Array) -> Array:
    """Return Ghanbari's f without the 7.21 that divides the relative roughness."""
    return friction.ghanbari(reynolds, 7.21 * r)


def hazen_williams(discharge: Array, c: Array, length: Array, diameter: Array) -> Array:
    """Return the Hazen-Williams loss with Q² in place of Q^1.85."""
    return losses.hazen_williams_rounded(discharge ** (2 / 1.85), c, length, diameter)


FACTORS = {
    "f_serghides": _serghides,
    "f_vatankhah": _vatankhah,
    "f_buzzelli": _buzzelli,
    "f_ghanbari": _ghanbari,
}
