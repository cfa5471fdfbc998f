"""Pipe-flow formulas over numbers, lists or whole arrays.

Values are in SI, with temperatures in °C and angles in degrees. A friction factor is Darcy's.
"""

from pipeline.physics import channel, fittings, flow, fluid, friction, instruments, losses

__all__ = ["channel", "fittings", "flow", "fluid", "friction", "instruments", "losses"]
