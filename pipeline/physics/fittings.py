"""Loss coefficients K. At a change of bore, K refers to the velocity in the smaller one."""

import numpy as np

from pipeline.physics._formula import Values, formula

__all__ = [
    "conical_contraction",
    "conical_expansion",
    "curved_bend",
    "mitre",
    "plug_cock",
    "sudden_contraction",
    "sudden_expansion",
]

_PLUG_COCK_CLOSED = np.arange(5, 70, 5)
_PLUG_COCK_K = (0.05, 0.29, 0.75, 1.56, 3.10, 5.47, 9.68, 17.3, 31.2, 52.6, 106, 206, 486)


@formula
def curved_bend(diameter: Values, radius: Values, angle: Values) -> Values:
    """Fuller: K = (0.131 + 1.847·(D/2R)^3.5)·√(θ/90°), on the pipe's velocity.

    >>> print(f"{curved_bend(0.1016, 0.063, 45):.2f}")
    0.71
    """
    return (0.131 + 1.847 * (diameter / (2 * radius)) ** 3.5) * np.sqrt(angle / 90)


@formula
def mitre(angle: Values) -> Values:
    """Weisbach: K = 0.946·sin²(θ/2) + 2.047·sin⁴(θ/2), on the pipe's velocity.

    >>> print(f"{mitre(90):.2f}")
    0.98
    """
    return 0.946 * _half_sine(angle) ** 2 + 2.047 * _half_sine(angle) ** 4


@formula
def sudden_expansion(inlet_diameter: Values, outlet_diameter: Values) -> Values:
    """Borda-Carnot: K = (1 − A₁/A₂)², on the upstream velocity.

    >>> print(sudden_expansion(1, 2))
    0.5625
    """
    return (1 - (inlet_diameter / outlet_diameter) ** 2) ** 2


@formula
def sudden_contraction(inlet_diameter: Values, outlet_diameter: Values) -> Values:
    """Crane: K = 0.5·(1 − A₂/A₁), on the downstream velocity.

    >>> print(sudden_contraction(2, 1))
    0.375
    """
    return 0.5 * (1 - (outlet_diameter / inlet_diameter) ** 2)


@formula
def conical_expansion(inlet_diameter: Values, outlet_diameter: Values, angle: Values) -> Values:
    """Crane: the sudden K times 2.6·sin(θ/2), up to 1. θ is the cone's whole angle."""
    softening = np.minimum(2.6 * _half_sine(angle), 1)
    return softening * sudden_expansion(inlet_diameter, outlet_diameter)


@formula
def conical_contraction(inlet_diameter: Values, outlet_diameter: Values, angle: Values) -> Values:
    """Crane: the sudden K times 1.6·sin(θ/2) or, from θ = 46° where they meet, √sin(θ/2)."""
    softening = np.minimum(1.6 * _half_sine(angle), np.sqrt(_half_sine(angle)))
    return softening * sudden_contraction(inlet_diameter, outlet_diameter)


@formula
def plug_cock(opening: Values) -> Values:
    """Weisbach's table, on the pipe's velocity, interpolated in log K. 90° is fully open.

    It runs from 25° to 85°. Wider open, its last value stands; further closed, NaN.

    >>> print(f"{plug_cock(60):.2f}")
    5.47
    """
    return np.exp(np.interp(90 - opening, _PLUG_COCK_CLOSED, np.log(_PLUG_COCK_K), right=np.nan))


def _half_sine(angle: Values) -> Values:
    return np.sin(np.radians(angle / 2))
