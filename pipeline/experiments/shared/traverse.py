"""The mean velocity in a duct, from point velocities at known radii.

Q = ∫v dA is summed by trapezoids in πr², which is exact for a parabola and gives equal weights
to an equal-area traverse. Radii past the axis are negative, and cover the duct a second time.
"""

import numpy as np

from pipeline.calculation.steps import AnyStep, Call, Neighbour, Step, Total, same
from pipeline.inputs.readings import Array
from pipeline.physics import flow

_WALL_LAW = 7 / 8  # the mean of a one-seventh-power profile, from the last probe to the wall


def _to_wall(disc: Array, duct_diameter: Array) -> Array:
    return _WALL_LAW * (flow.area(duct_diameter) - np.absolute(disc))


def _ring_flow(velocity: Array, ring_inside: Array, ring_outside: Array) -> Array:
    return velocity * (ring_inside + ring_outside)


def _mean_of_both_sides(traverse_flow: Array, duct_diameter: Array) -> Array:
    return flow.mean_velocity(traverse_flow, duct_diameter) / 2


def area_integral(traverse: tuple[str, ...]) -> list[AnyStep]:
    """Return the steps to ``velocity_mean``, over runs that share the values in ``traverse``."""
    return [
        Step("side", np.sign, "radius", when=Call(np.not_equal, "radius", 0)),
        Total("sides", "side", traverse, mean=True),
        Step("disc", lambda radius: np.pi * radius * np.absolute(radius)),
        Neighbour("disc_inside", "disc", traverse, order="radius"),
        Neighbour("disc_outside", "disc", traverse, following=True, order="radius"),
        Step("ring_inside", lambda disc, disc_inside: (disc - disc_inside) / 2),
        Step("ring_inside", _to_wall, when=Call(np.less, "radius", 0)),
        same("ring_inside", "disc"),
        Step("ring_outside", lambda disc, disc_outside: (disc_outside - disc) / 2),
        Step("ring_outside", np.absolute, "disc", when=Call(np.equal, "sides", -1)),
        Step("ring_outside", _to_wall),
        Step("ring_flow", _ring_flow),
        Total("traverse_flow", "ring_flow", traverse),
        Step("velocity_mean", _mean_of_both_sides, when=Call(lambda sides: np.absolute(sides) < 1)),
        Step("velocity_mean", flow.mean_velocity, "traverse_flow", "duct_diameter"),
    ]


def parabola(velocity_mean: Array, radius: Array, diameter: Array) -> Array:
    """Return the velocity at a radius, in laminar flow with this mean."""
    return 2 * velocity_mean * (1 - (2 * radius / diameter) ** 2)


def seventh_power(velocity_mean: Array, radius: Array, diameter: Array) -> Array:
    """Return the velocity at a radius, by the one-seventh-power law of turbulent flow."""
    from_wall = np.maximum(1 - 2 * np.absolute(radius) / diameter, 0)
    return 60 * velocity_mean / 49 * from_wall ** (1 / 7)
