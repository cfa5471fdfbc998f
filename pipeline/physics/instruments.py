"""From what an instrument shows to what it measures."""

import numpy as np

from pipeline.physics._formula import Values, formula

__all__ = ["pitot_velocity", "u_tube_head"]


@formula
def weighed_discharge(mass: Values, density: Values, time: Values) -> Values:
    """Q = m/(ρ·t), in m³/s."""
    return mass / (density * time)


@formula
def u_tube_head(deflection: Values, manometer_density: Values, density: Values) -> Values:
    """h = Δh·|ρm/ρ − 1|, in m of the flowing fluid. A lighter fluid means an inverted tube.

    >>> print(f"{u_tube_head(0.1, 13600, 1000):.2f}")
    1.26
    """
    return deflection * np.absolute(manometer_density / density - 1)


@formula
def pitot_velocity(
    head: Values, manometer_density: Values, density: Values, gravity: Values
) -> Values:
    """v = sign(Δh)·√(2·ρm·g·|Δh|/ρ), in m/s, for a gas. A negative head is reverse flow.

    >>> print(f"{pitot_velocity(0.012, 998, 1.137, 9.80665):.2f}")
    14.37
    """
    return np.sign(head) * np.sqrt(2 * manometer_density * gravity * np.absolute(head) / density)


@formula
def torricelli_velocity(head: Values, gravity: Values) -> Values:
    """√(2g·h), in m/s: the speed of a free jet, not of the flow that loses h to friction."""
    return np.sqrt(2 * gravity * head)
