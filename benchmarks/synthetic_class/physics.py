"""Textbook formulas as a student has them, misprints included. SI throughout."""

import math
from collections.abc import Callable

Log = Callable[[float], float]

# Rounded from IAPWS, as handbooks are: °C to (kg/m³, mm²/s).
WATER = {
    10: (999.7, 1.306), 15: (999.1, 1.139), 20: (998.2, 1.003), 25: (997.0, 0.8927),
    30: (995.6, 0.8007), 35: (994.0, 0.7234), 40: (992.2, 0.6578), 45: (990.2, 0.6017),
}  # fmt: skip
HAZEN_WILLIAMS = [(10.667, 1.852, 4.871), (10.666, 1.85, 4.85), (0.2785**-1.85, 1.85, 2.63 * 1.85)]
EXPLICIT = ["Haaland", "Serghides", "Vatankhah", "Buzzelli", "Ghanbari"]


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits - 1}e}")


def water(celsius: int, digits: int) -> tuple[float, float]:
    """Density and kinematic viscosity, interpolated in a table printed to `digits`."""
    low, part = celsius - celsius % 5, celsius % 5 / 5
    rho, nu = (a + part * (b - a) for a, b in zip(WATER[low], WATER[low + 5], strict=True))
    return significant(rho, digits), significant(nu * 1e-6, digits)


def serghides(re: float, r: float, log: Log, misprint: bool) -> float:
    a = -2 * log(r / 3.7 + 12 / re)
    b = -2 * log(r / 3.7 + 2.51 * a / re)
    bend = -2 * log(r / 3.7 + 2.51 * b / re) - 2 * b + a
    if bend == 0:  # already converged
        return a**-2
    return ((a - (b - a) ** 2) / bend if misprint else a - (b - a) ** 2 / bend) ** -2


def friction(
    name: str, re: float, r: float, log: Log = math.log10, misprint: bool = False
) -> float:
    """Darcy's factor in turbulent flow. Colebrook is the default."""
    match name:
        case "Blasius":
            return 0.316 / re**0.25
        case "Swamee-Jain":
            return 0.25 / log(r / 3.7 + 5.74 / re**0.9) ** 2
        case "Haaland":
            return (1.8 * log((r / 3.7) ** 1.11 + 6.9 / re)) ** -2
        case "Serghides":
            return serghides(re, r, log, misprint)
        case "Vatankhah":
            s = 0.124 * r * re + math.log(0.4587 * re)
            power = s / (s + 0.9633)
            below = (s - 0.31) * power if misprint else (s - 0.31) ** power
            return (0.8686 * math.log(0.4587 * re / below)) ** -2
        case "Buzzelli":
            a = ((0.744 if misprint else 0.774) * math.log(re) - 1.41) / (1 + 1.32 * r**0.5)
            b = r * re / 3.7 + (2.51 / a if misprint else 2.51 * a)
            if misprint:
                return ((a - (2 - log(b / re))) / (1 + 2.18 / b)) ** -2
            return (a - (a + 2 * log(b / re)) / (1 + 2.18 / b)) ** -2
        case "Ghanbari":
            rough = r if misprint else r / 7.21
            return (-1.52 * log(rough**1.042 + (2.731 / re) ** 0.9152)) ** -2.169
    x = 5.0
    for _ in range(60):
        x = -2 * log(r / 3.7 + 2.51 * x / re)
    return x**-2


def darcy(re: float, r: float) -> float:
    return 64 / re if re < 2300 else friction("Colebrook", re, r)


def depth(discharge: float, diameter: float, slope: float, n: float) -> float | None:
    """Manning's lower depth in a round pipe, or None past its capacity."""

    def carried(angle: float) -> float:
        area = diameter**2 / 8 * (angle - math.sin(angle))
        return area * (2 * area / (angle * diameter)) ** (2 / 3) * slope**0.5 / n

    low, high = 0.0, 5.278  # the wetted angle of greatest discharge
    if discharge > carried(high):
        return None
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if carried(middle) < discharge else (low, middle)
    return diameter / 2 * (1 - math.cos(high / 2))
