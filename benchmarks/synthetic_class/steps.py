"""The steps that several labs share: each one's formula, and the known ways to get it wrong."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random
from statistics import fmean
from types import SimpleNamespace as Run
from typing import Any

from . import physics
from .student import Student

Formula = Callable[[Run], Any]  # gives None where it does not apply
REGIMES = [("Laminar", "Transitional", "Turbulent"), ("Laminer", "Transisi", "Turbulen")]
MOODY_CURVES = [0, 1e-4, 2e-4, 4e-4, 0.001, 0.002, 0.004, 0.006, 0.01, 0.02, 0.03, 0.05]
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
PASCALS = {"Pa": 1.0, "kPa": 1e3}


@dataclass
class Step:
    """A column of results. Its value becomes the run's attribute `key`."""

    key: str
    header: str
    scale: float  # of the header's unit, in SI
    formula: Formula
    slips: dict[str, Formula] = field(default_factory=dict)
    shown: bool = True


def changed(run: Run, **values: Any) -> Run:
    return Run(**vars(run) | values)


class Steps(list[Step]):
    """One student's columns, in the order in which they are computed."""

    def __init__(self, rng: Random, student: Student) -> None:
        self.rng, self.student = rng, student

    def add(
        self,
        key: str,
        names: str,
        units: dict[str, float],
        formula: Formula,
        shown: float = 1,
        **slips: Formula,
    ) -> None:
        """`names` is "English" or "English|Indonesian"; `shown` is the column's chance."""
        header, scale = names.split("|")[-self.student.indonesian], 1.0
        if units:
            unit, scale = self.rng.choice(list(units.items()))
            header += f" ({unit})"
        self.append(Step(key, header, scale, formula, slips, self.rng.random() < shown))

    def bore(self, formula: Formula, radius: float = 0.5) -> dict[str, Formula]:
        return {
            "radius_for_diameter": lambda x: formula(changed(x, d=x.d * radius)),
            "nominal_for_bore": lambda x: formula(changed(x, d=x.nominal)) if x.nominal else None,
        }

    def timed(self, shown: float) -> None:
        which = self.rng.choice([0, 0, 1, 2])
        self.add("mean_time", "Mean time|Waktu rata-rata", {"s": 1}, lambda x: fmean(x.times), 0.7,
                 one_timing=lambda x: x.times[which])  # fmt: skip
        self.discharge(lambda x: x.volume / x.mean_time, shown)

    def discharge(self, formula: Formula, shown: float) -> None:
        units = {"m3/s": 1, "m³/s": 1, "L/s": 1e-3, "L/min": 1e-3 / 60, "mL/s": 1e-6}
        self.add("discharge", "Q|Debit", units, formula, shown)

    def velocity(self, **slips: Formula) -> None:
        s, rng = self.student, self.rng

        def area(x: Run) -> float:
            return s.pi * x.d**2 / 4

        def reynolds(x: Run, nu: float = s.nu) -> float:
            return x.velocity * x.d / nu

        def regime(x: Run, off: int = 0) -> str:
            return REGIMES[s.indonesian][((x.reynolds >= 2300) + (x.reynolds > 4000) + off) % 3]

        # The radius is confused both ways: in πD²/4, and the diameter in πr².
        self.add("area", "A|Luas penampang", {"m2": 1, "cm2": 1e-4, "mm²": 1e-6}, area, 0.4,
                 missing_square=lambda x: s.pi * x.d / 4,
                 **self.bore(area, rng.choice([0.5, 2])))  # fmt: skip
        self.add("velocity", "V|Kecepatan", rng.choice([{"m/s": 1}] * 5 + [{"cm/s": 0.01}]),
                 lambda x: x.discharge / x.area, **slips)  # fmt: skip
        other = rng.choice([t for t in range(10, 45, 5) if abs(t - s.celsius) >= 5])
        wrong = self.bore(reynolds) | {"dynamic_for_kinematic": lambda x: reynolds(x, s.nu * s.rho)}
        if not s.states_water:
            wrong["wrong_temperature"] = lambda x: reynolds(x, physics.water(other, 4)[1])
        self.add("reynolds", "Re|Bilangan Reynolds", {}, reynolds, **wrong)
        off = rng.choice([1, 2])
        self.add("regime", "Regime|Jenis aliran", {}, regime, 0.5, regime=lambda x: regime(x, off))

    def velocity_head(self, shown: float) -> None:
        g = self.student.g
        self.add("velocity_head", "V²/2g", METRES, lambda x: x.velocity**2 / (2 * g), shown,
                 missing_2g=lambda x: x.velocity**2,
                 missing_square=lambda x: x.velocity / (2 * g))  # fmt: skip

    def factor(self, names: str, shown: float = 1, named: str = "") -> None:
        """The theoretical friction factor: the student's own choice, or a `named` correlation."""
        s = self.student
        chart = s.chart and not named
        per_metre, away = self.rng.choice([1, 1000]), self.rng.choice([0, 0.2, 5])

        def method(x: Run) -> str:
            if named or chart:
                return named or "Colebrook"
            if s.blasius and x.eps == 0 and 4000 <= x.reynolds <= 1e5:
                return "Blasius"
            outside = s.correlation == "Swamee-Jain" and (x.eps == 0 or x.reynolds < 5000)
            return "Colebrook" if outside or not 4000 <= x.reynolds <= 1e8 else s.correlation

        def f(x: Run, r: float | None = None, **how: Any) -> float | None:
            if x.reynolds < 2300:
                return None if named else 64 / x.reynolds
            value = physics.friction(method(x), x.reynolds, x.eps / x.d if r is None else r, **how)
            return physics.significant(value * x.eye, 3) if chart else value

        def turbulent(slip: Formula) -> Formula:
            return lambda x: slip(x) if x.reynolds > 4000 else None

        def curve(x: Run) -> float:
            return min(MOODY_CURVES, key=lambda r: abs(r - away * x.eps / x.d))

        slips = {
            "fanning_for_darcy": lambda x: (value := f(x)) and value / 4,
            "roughness_for_relative": turbulent(lambda x: x.eps and f(x, x.eps * per_metre)),
        }
        if not named:
            slips["laminar_formula"] = turbulent(lambda x: 64 / x.reynolds)
            slips["turbulent_formula"] = lambda x: (
                100 < x.reynolds < 2000
                and physics.friction(
                    "Blasius" if s.blasius and x.eps == 0 else "Colebrook", x.reynolds, x.eps / x.d
                )
            )
        if chart:
            slips["wrong_moody_curve"] = turbulent(lambda x: x.eps > 1e-5 and f(x, curve(x)))
        else:
            slips["ln_for_log"] = turbulent(
                lambda x: method(x) not in ("Blasius", "Vatankhah") and f(x, log=math.log)
            )
            slips["misprinted_formula"] = turbulent(
                lambda x: method(x) in physics.EXPLICIT[1:] and f(x, misprint=True)
            )
        # Whoever reads a chart writes the reading down.
        self.add(f"f_{named.lower() or 'theory'}", names, {}, f, 1 if chart else shown, **slips)

    def darcy(self, names: str) -> None:
        def loss(x: Run) -> float | None:
            return x.length and x.f_theory * x.length / x.d * x.velocity_head

        self.add("head_loss_darcy", names, METRES, loss, **self.bore(loss))

    def hazen_williams(self) -> None:
        k, a, b = self.student.hazen_williams

        def loss(x: Run) -> float:
            return k * x.length * (x.discharge / x.c) ** a / x.d**b

        def misprint(x: Run) -> float:
            return 10.666 * x.length * x.discharge**2 / (x.c**1.85 * x.d**4.85)

        self.add("head_loss_hazen_williams", "hf Hazen-Williams", METRES, loss,
                 misprinted_formula=misprint, **self.bore(loss))  # fmt: skip

    def minor(self) -> None:
        """A run's `fittings` are pairs of count and K."""

        def loss(x: Run, most: float = math.inf) -> float | None:
            return x.length and sum(min(n, most) * k for n, k in x.fittings) * x.velocity_head

        self.add("head_loss_minor", "Minor loss|Kerugian minor", METRES, loss,
                 fitting_count_forgotten=lambda x: loss(x, 1))  # fmt: skip
        self.add("head_loss_total", "Total loss|Kerugian total", METRES,
                 lambda x: x.length and x.head_loss_darcy + x.head_loss_minor, 0.7)  # fmt: skip
