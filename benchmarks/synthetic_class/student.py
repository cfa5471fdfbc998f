"""The habits that make one honest student's numbers differ from another's."""

import math
from random import Random

from .physics import EXPLICIT, HAZEN_WILLIAMS, water


class Student:
    def __init__(self, rng: Random) -> None:
        self.digits = rng.randint(3, 5)
        self.chained = rng.random() < 0.5  # goes on from the rounded value in the cell
        self.formatted = rng.random() < 0.3  # stores more digits than the cell shows
        self.stored = self.digits if not self.formatted else 5 if self.chained else 15
        self.indonesian = rng.random() < 0.2
        self.g = rng.choice([9.8, 9.81, 9.81, 9.80665])
        self.pi = rng.choice([3.14, math.pi, math.pi])
        self.celsius = rng.randint(15, 34)
        self.rho, self.nu = water(self.celsius, rng.choice([3, 4]))
        self.chart = rng.random() < 0.3
        self.correlation = rng.choice(["Colebrook"] * 3 + ["Haaland", "Swamee-Jain", *EXPLICIT])
        self.blasius = rng.random() < 0.4
        self.hazen_williams = rng.choice(HAZEN_WILLIAMS)
        self.states_water = rng.random() < 0.5
        self.conditions: dict[str, float] = {"Temperature (°C)": self.celsius}
        if self.states_water:
            self.conditions["Density (kg/m3)"] = self.rho
            self.conditions["Kinematic viscosity (m2/s)"] = self.nu
        self.gravity = {"Gravity (m/s2)": self.g} if rng.random() < 0.5 else {}
