"""The known mistakes, each a step worked another way. Of two that fit equally, the first is named.

To add one, add a row to ``_TABLE`` and its wording to ``locales/mistake.toml``.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pipeline.calculation import expression as tree
from pipeline.calculation.expression import Expression, Named, Operation
from pipeline.calculation.steps import Step, same
from pipeline.checker.choices import LOSSES_ON_VELOCITY_HEAD
from pipeline.checker.variants import Variant, bent, changed, instead, widened, with_input
from pipeline.experiments.shared import pipe_flow
from pipeline.physics import fluid, friction, instruments, losses
from pipeline.reduction import Reduction

_CORRELATED = tuple(f"f_{name}" for name in friction.CORRELATIONS)
_FACTORS = ("f_theory", "f_moody", "f_measured", *_CORRELATED)
_WITH_VELOCITY_HEAD = ("velocity_head", *LOSSES_ON_VELOCITY_HEAD)
_WITH_DIAMETER = (
    "area",
    "reynolds",
    "relative_roughness",
    "head_loss_darcy",
    "head_loss_hazen_williams",
    "f_measured",
)
_BORES = ("diameter", "bore")
_VELOCITIES = ("velocity", "velocity_upstream", "velocity_minor")
_COUNTS = ("elbows", "bends_45", "bends_90", "mitres_90", "tees", "check_valves", "gate_valves")
_TURBULENT = ("reynolds", "relative_roughness")
_INCHES = (
    np.array([1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12])
    * 0.0254
)
_DN = np.array([6, 8, 10, 15, 20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300]) / 1000


def _nominal(sizes: Any, side: int, bore: Any) -> Any:
    """The trade size just below a bore (-1), the one before that (-2), or the one above (0)."""
    return sizes[(np.searchsorted(sizes, np.nan_to_num(bore)) + side).clip(0, len(sizes) - 1)]


def _with_ln(step: Step) -> Step:
    copies: dict[int, Expression] = {}
    for node in tree.walk(step.tree):
        operands = tuple(copies[id(child)] for child in tree.children(node))
        if isinstance(node, Operation):
            copies[id(node)] = Operation("log" if node.name == "log10" else node.name, operands)
        else:
            copies[id(node)] = operands[0] if isinstance(node, Named) else node
    root = copies[id(step.tree)]

    def function(*values: Any) -> Any:
        by_name = dict(zip(step.inputs, values, strict=True))
        return tree.evaluate(root, lambda leaf: by_name[leaf.name])[id(root)]

    return Step(step.name, function, *step.inputs, when=step.when)


def _misprinted_serghides(reynolds: Any, r: Any) -> Any:
    a = -2 * np.log10(r / 3.7 + 12 / reynolds)
    b = -2 * np.log10(r / 3.7 + 2.51 * a / reynolds)
    c = -2 * np.log10(r / 3.7 + 2.51 * b / reynolds)
    return ((a - (b - a) ** 2) / (c - 2 * b + a)) ** -2


def _misprinted_vatankhah(reynolds: Any, r: Any) -> Any:
    s = 0.124 * r * reynolds + np.log(0.4587 * reynolds)
    return (0.8686 * np.log(0.4587 * reynolds / ((s - 0.31) * s / (s + 0.9633)))) ** -2


def _misprinted_buzzelli(reynolds: Any, r: Any) -> Any:
    alpha = (0.744 * np.log(reynolds) - 1.41) / (1 + 1.32 * np.sqrt(r))
    beta = r * reynolds / 3.7 + 2.51 / alpha
    return ((alpha - (2 - np.log10(beta / reynolds))) / (1 + 2.18 / beta)) ** -2


_MISPRINTS = {
    "f_serghides": _misprinted_serghides,
    "f_vatankhah": _misprinted_vatankhah,
    "f_buzzelli": _misprinted_buzzelli,
    "f_ghanbari": lambda reynolds, r: friction.ghanbari(reynolds, 7.21 * r),
}


def _misprinted_hazen_williams(discharge: Any, *others: Any) -> Any:
    return losses.hazen_williams_rounded(discharge ** (2 / 1.85), *others)


def _as_factor(name: str, function: Any, *inputs: str, **how: Any) -> Variant:
    when = how.pop("when", None)
    return instead(
        name, *(Step(f, function, *inputs, when=when) for f in ("f_theory", "f_moody")), **how
    )


def _water_at(celsius: float, values: Any) -> Any:
    return widened(
        np.full_like(values, fluid.water_viscosity(celsius) / fluid.water_density(celsius)), 0.006
    )


_TABLE = (
    instead(
        "velocity_from_head",
        Step("velocity", instruments.torricelli_velocity, "head_loss_measured", "gravity"),
    ),
    instead(
        "velocity_from_head",
        Step("velocity", instruments.torricelli_velocity, "head_drop", "gravity"),
    ),
    bent("fanning_for_darcy", _FACTORS[:1], lambda f: f / 4),
    *(bent("fanning_for_darcy", [name], lambda f: f / 4) for name in _FACTORS[1:]),
    *(
        with_input("radius_for_diameter", [name], _BORES, partial(np.multiply, factor))
        for factor in (0.5, 2)
        for name in _WITH_DIAMETER
    ),
    *(
        bent("radius_for_diameter", ["diameter"], partial(np.multiply, factor))
        for factor in (0.5, 2)
    ),
    with_input(
        "dynamic_for_kinematic", ["reynolds"], ["kinematic_viscosity"], np.multiply, "density"
    ),
    *(
        with_input("missing_2g", [*_WITH_VELOCITY_HEAD, "velocity"], ["gravity"], wrong)
        for wrong in (lambda g: 0.5 + 0 * g, lambda g: g / 2, lambda g: 1 + 0 * g)
    ),
    with_input("missing_square", _WITH_VELOCITY_HEAD, _VELOCITIES, np.sqrt),
    with_input("missing_square", ["area"], _BORES, np.sqrt),
    with_input("missing_square", ["k_expansion"], ["diameter", "outlet_diameter"], np.sqrt),
    bent("missing_square", ["k_expansion"], np.sqrt),
    instead(
        "mercury_as_water", same("head_loss_measured", "head_difference", when=pipe_flow.U_TUBE)
    ),
    instead("mercury_as_water", same("head_drop", "head_difference", when=pipe_flow.U_TUBE)),
    instead("velocity_head_omitted", same("head_loss_measured", "head_drop")),
    bent("fitting_count_forgotten", _COUNTS, lambda count: np.minimum(count, 1)),
    *(
        bent("fitting_count_forgotten", [name], lambda count: np.minimum(count, 1))
        for name in _COUNTS[1:]
    ),
    _as_factor("laminar_formula", friction.laminar, "reynolds"),
    *(
        _as_factor("turbulent_formula", correlation.function, *_TURBULENT, when=pipe_flow.LAMINAR)
        for correlation in friction.CORRELATIONS.values()
    ),
    changed("ln_for_log", _CORRELATED, _with_ln),
    *(
        instead("ln_for_log", _with_ln(Step("f_theory", correlation.function, *_TURBULENT)))
        for name, correlation in friction.CORRELATIONS.items()
        if name not in ("blasius", "churchill", "vatankhah")
    ),
    *(
        instead("misprinted_formula", Step(name, wrong, *_TURBULENT))
        for name, wrong in _MISPRINTS.items()
    ),
    *(_as_factor("misprinted_formula", wrong, *_TURBULENT) for wrong in _MISPRINTS.values()),
    instead(
        "misprinted_formula",
        Step(
            "head_loss_hazen_williams", _misprinted_hazen_williams, *pipe_flow.HAZEN_WILLIAMS_INPUTS
        ),
    ),
    *(
        instead(
            "roughness_for_relative",
            Step("relative_roughness", np.multiply, "roughness", per_metre),
        )
        for per_metre in (1, 1000)
    ),
    *(
        bent(
            "nominal_for_bore",
            ["diameter"],
            partial(_nominal, sizes, side),
            is_guess=sizes is _DN or side != -1,
        )
        for sizes, side in ((_INCHES, -1), (_INCHES, -2), (_INCHES, 0), (_DN, -1), (_DN, 0))
    ),
    with_input("nominal_for_bore", ["area"], _BORES, partial(_nominal, _INCHES, -1)),
    _as_factor(
        "wrong_moody_curve",
        friction.colebrook,
        "reynolds",
        0,
        when=pipe_flow.NOT_LAMINAR,
        detail="0",
    ),
    *(
        bent(
            "wrong_moody_curve", ["relative_roughness"], partial(np.multiply, factor), is_guess=True
        )
        for factor in (0.1, 10)
    ),
    *(
        _as_factor(
            "wrong_moody_curve",
            friction.colebrook,
            "reynolds",
            r,
            when=pipe_flow.NOT_LAMINAR,
            detail=f"{r:g}",
            is_guess=True,
        )
        for r in (
            2e-4,
            4e-4,
            6e-4,
            0.001,
            0.002,
            0.004,
            0.006,
            0.008,
            0.01,
            0.015,
            0.02,
            0.03,
            0.04,
            0.05,
        )
    ),
    *(
        bent(
            "wrong_temperature",
            ["kinematic_viscosity"],
            partial(_water_at, t),
            f"{t} °C",
            is_guess=t != 20,
        )
        for t in (20, 25, 30, 15, 10, 35, 40, 0, 4, 5, 45, 50, 60)
    ),
    *(
        with_input(
            "power_of_ten",
            ["head_loss_hazen_williams", "velocity"],
            [name],
            partial(np.multiply, factor),
        )
        for name, factors in (
            ("diameter", (100, 1000)),
            ("discharge", (1000, 60_000)),
            ("dynamic_head", (1000, 100, 10)),
        )
        for factor in factors
    ),
    instead("chart_value", same("k_expansion", "chart_expansion_k")),
    instead("chart_value", same("f_theory", "chart_friction_factor")),
)
# These three change the number as it is written down, and no step.
POWER_OF_TEN, SHIFTED_ROW, SWAPPED_DIGITS = (
    Variant(name, frozenset()) for name in ("power_of_ten", "shifted_row", "swapped_digits")
)
UNIT_FACTORS = (
    *(10.0**power for power in range(-9, 10) if power),
    60,
    1 / 60,
    3600,
    60_000,
    1 / 60_000,
)


def known_mistakes(reduction: Reduction) -> Iterator[Variant]:
    readings = reduction.readings
    timings = readings.inputs["time"].repeats.T if "time" in readings else ()
    for timing in timings[:10] if len(timings) > 1 else ():
        yield bent("one_timing", ["time"], lambda _, timing=timing: timing)  # type: ignore[misc]
    yield from _TABLE
    thesis = [step for step in reduction.experiment.thesis if step.name != "f_theory"]
    if any(step.name == "velocity_minor" for step in thesis):
        sound = [step for step in thesis if step.name != "k_expansion"]
        yield from (instead("downstream_velocity", *steps) for steps in (sound, thesis))
        yield instead("downstream_velocity", same("velocity_minor", "velocity_downstream"))


def swapped_digits(value: float, step: float) -> Iterator[float]:
    """What a number was before two neighbouring digits of it changed places."""
    digits = f"{round(abs(value) / step):d}" if step and abs(value) / step < 1e12 else ""
    digits = f"0{digits}" if abs(value) < 1 else digits
    for at in range(len(digits) - 1):
        swapped = digits[:at] + digits[at + 1] + digits[at] + digits[at + 2 :]
        yield np.sign(value) * int(swapped) * step
