"""Differential-pressure meters, after ISO 5167. ``ratio`` is β, throat bore over pipe bore."""

from dataclasses import dataclass

import numpy as np

from pipeline.inputs.readings import Array
from pipeline.physics._formula import Values, formula, named

MACHINED_VENTURI, FAST_MACHINED_VENTURI = 0.995, 1.0
FAST_VENTURI_FROM = 1e6  # Re
LEAST_DIAMETER = 0.05  # m
_INCH = 0.0254
_DIGITS = 9  # 20 mm over 50 mm falls a hair short of 0.4 in floating point


@formula
def ideal_discharge(throat_area: Values, head: Values, ratio: Values, gravity: Values) -> Values:
    """A·√(2g·Δh/(1 − β⁴)), in m³/s."""
    return throat_area * np.sqrt(2 * gravity * head / (1 - ratio**4))


@formula
def orifice_expansibility(ratio: Values, pressure_ratio: Values, exponent: Values) -> Values:
    return 1 - (0.351 + 0.256 * ratio**4 + 0.93 * ratio**8) * (1 - pressure_ratio ** (1 / exponent))


@formula
def nozzle_expansibility(ratio: Values, pressure_ratio: Values, exponent: Values) -> Values:
    """The expansibility of an isentropic expansion, in a nozzle or a venturi."""
    squared = named("r", pressure_ratio ** (2 / exponent))
    work = (1 - pressure_ratio ** ((exponent - 1) / exponent)) / (1 - pressure_ratio)
    approach = (1 - ratio**4) / (1 - ratio**4 * squared)
    return np.sqrt(exponent * squared / (exponent - 1) * approach * work)


@formula
def orifice_coefficient(ratio: Values, reynolds: Values, diameter: Values) -> Values:
    """The discharge coefficient by Reader-Harris and Gallagher, for corner tappings."""
    limit = named("b", 0.5961 + 0.0261 * ratio**2 - 0.216 * ratio**8)
    factor = named("a", 0.0188 + 0.0063 * (19_000 * ratio / reynolds) ** 0.8)
    slope = 0.000521 * (1e6 * ratio / reynolds) ** 0.7
    slope = named("c", slope + factor * ratio**3.5 * (1e6 / reynolds) ** 0.3)
    return limit + slope + 0.011 * (0.75 - ratio) * np.maximum(2.8 - diameter / _INCH, 0)


@formula
def nozzle_coefficient(ratio: Values, reynolds: Values) -> Values:
    """The discharge coefficient of the ISA 1932 nozzle."""
    slope = 0.00175 * ratio**2 - 0.0033 * ratio**4.15
    return 0.99 - 0.2262 * ratio**4.1 - slope * (1e6 / reynolds) ** 1.15


@dataclass(frozen=True)
class Limit:
    name: str
    least: Array | float
    most: float = np.inf
    rests_on_ratio: bool = False

    def is_below(self, values: Array) -> Array:
        return values.round(_DIGITS) < self.least

    def is_above(self, values: Array) -> Array:
        return values.round(_DIGITS) > self.most


def limits(kind: str, ratio: Array) -> list[Limit]:
    """The sizes and flows for which the 2022 edition gives a coefficient. Re is the pipe's."""
    if kind == "venturi":
        return [
            Limit("diameter", LEAST_DIAMETER, 0.35),
            Limit("diameter_ratio", 0.4, 0.75),
            Limit("reynolds", 2e5),
        ]
    if kind == "orifice":
        least = np.where(ratio.round(_DIGITS) > 0.56, 16_000 * ratio**2, 5000)
        return [
            Limit("diameter", LEAST_DIAMETER, 1),
            Limit("throat_diameter", 0.0125),
            Limit("diameter_ratio", 0.1, 0.75),
            Limit("reynolds", least, rests_on_ratio=True),
        ]
    least = np.where(ratio.round(_DIGITS) < 0.44, 7e4, 2e4)
    return [
        Limit("diameter", LEAST_DIAMETER, 0.5),
        Limit("diameter_ratio", 0.3, 0.8),
        Limit("reynolds", least, 1e7, rests_on_ratio=True),
    ]
