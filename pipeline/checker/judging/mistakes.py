"""The known mistakes. Each is a step of the calculation, worked in a wrong way.

If two fit equally well, the earlier one is named. To add one, add a line here and its wording to
``locales/mistake.toml``. A mistake that only one experiment allows is declared with that
experiment.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.calculation.steps import Step, same
from pipeline.checker.judging import misprints
from pipeline.checker.judging.choices import ON_VELOCITY_HEAD, as_factor, water_at
from pipeline.checker.judging.variants import (
    Formula,
    Variant,
    fixed,
    times,
    widened,
    with_input,
    with_steps,
    with_value,
)
from pipeline.experiments.shared.pipe_flow import (
    HAZEN_WILLIAMS_INPUTS,
    LAMINAR,
    NOT_LAMINAR,
    U_TUBE,
)
from pipeline.inputs.readings import Array
from pipeline.physics import friction, instruments
from pipeline.reduction.results import Reduction

_FACTORS = ("f_theory", "f_moody", "f_measured", *(f"f_{name}" for name in friction.CORRELATIONS))
_SQUARING_VELOCITY = ("velocity_head", *ON_VELOCITY_HEAD)
_USING_DIAMETER = (
    "area",
    "reynolds",
    "relative_roughness",
    "head_loss_darcy",
    "head_loss_hazen_williams",
    "f_measured",
)
_BORES = ("diameter", "bore")
_DROPS = ("head_loss_measured", "head_drop")
_VELOCITIES = ("velocity", "velocity_upstream", "velocity_minor")
_COUNTS = ("elbows", "bends_45", "bends_90", "mitres_90", "tees", "check_valves", "gate_valves")
_RE_AND_R = ("reynolds", "relative_roughness")
_WITH_LOG10 = ("colebrook", "haaland", "serghides", "buzzelli", "ghanbari", "swamee_jain")
_INCHES = np.array([1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96]) / 8 * 0.0254
_DN = np.array([6, 8, 10, 15, 20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300]) / 1000
_MOODY_CURVES = np.array([2, 4, 6, 10, 20, 40, 60, 80, 100, 150, 200, 300, 400, 500]) / 1e4
_TABLE_ROWS = (20, 25, 30, 15, 10, 35, 40, 0, 4, 5, 45, 50, 60)  # °C, the likeliest first
_TABLE_SPREAD = 0.006  # how far printed tables of water's viscosity differ
_MOST_TIMINGS = 10  # each is tried as a mistake of its own, which takes time
_MOST_DIGITS = 12  # a longer number came from a formula, and was not typed


def _nominal(sizes: Array, below: int) -> Formula:
    """Return a function from a bore to the trade size so many places below it, or above for 0."""
    return lambda bore: sizes[(np.searchsorted(sizes, bore) - below).clip(0, len(sizes) - 1)]


def _just_one(count: Array) -> Array:
    return np.minimum(count, 1)


def _without_the_water(deflection: Array, manometer_density: Array, density: Array) -> Array:
    return deflection * manometer_density / density


def _method_mistakes() -> Iterator[Variant]:
    for drop in _DROPS:
        velocity = Step("velocity", instruments.torricelli_velocity, drop, "gravity")
        yield with_steps("velocity_from_head", velocity)
        yield with_steps("mercury_as_water", same(drop, "head_difference", when=U_TUBE))
        whole = Step(
            drop, _without_the_water, "head_difference", "manometer_density", "density", when=U_TUBE
        )
        yield with_steps("water_column_forgotten", whole)
    yield with_steps("velocity_head_omitted", same("head_loss_measured", "head_drop"))
    for factor in _FACTORS:
        yield with_value("fanning_for_darcy", [factor], times(1 / 4))
    yield with_value("fitting_count_forgotten", _COUNTS, _just_one)
    for count in _COUNTS[1:]:
        yield with_value("fitting_count_forgotten", [count], _just_one)


def _bore_mistakes() -> Iterator[Variant]:
    for factor in (1 / 2, 2):
        for name in _USING_DIAMETER:
            yield with_input("radius_for_diameter", [name], _BORES, times(factor))
        yield with_value("radius_for_diameter", ["diameter"], times(factor))
    yield with_input("nominal_for_bore", ["area"], _BORES, _nominal(_INCHES, 1))
    for bore in _BORES:
        yield with_value("nominal_for_bore", [bore], _nominal(_INCHES, 1))
        for sizes, below in ((_INCHES, 2), (_INCHES, 0), (_DN, 1), (_DN, 0)):
            yield with_value("nominal_for_bore", [bore], _nominal(sizes, below), is_guess=True)


def _algebra_mistakes() -> Iterator[Variant]:
    # Putting in g = 1/2 leaves out the 2g, half of g leaves out the 2, and g = 1 the g.
    for gravity in (fixed(1 / 2), times(1 / 2), fixed(1)):
        yield with_input("missing_2g", [*_SQUARING_VELOCITY, "velocity"], ["gravity"], gravity)
    yield with_input("missing_square", _SQUARING_VELOCITY, _VELOCITIES, np.sqrt)
    yield with_input("missing_square", ["area"], _BORES, np.sqrt)
    yield with_input("missing_square", ["k_expansion"], ["diameter", "outlet_diameter"], np.sqrt)
    yield with_value("missing_square", ["k_expansion"], np.sqrt)


def _viscosity_mistakes() -> Iterator[Variant]:
    viscosity = ["kinematic_viscosity"]
    yield with_input("dynamic_for_kinematic", ["reynolds"], viscosity, np.multiply, "density")
    for celsius in _TABLE_ROWS:
        tabled = fixed(widened(np.full((2, 1), water_at(celsius)), _TABLE_SPREAD))
        yield with_value(
            "wrong_temperature", viscosity, tabled, f"{celsius} °C", is_guess=celsius != 20
        )


def _correlation_mistakes() -> Iterator[Variant]:
    yield as_factor("laminar_formula", friction.laminar, "reynolds")
    for correlation in friction.CORRELATIONS.values():
        yield as_factor("turbulent_formula", correlation.function, *_RE_AND_R, when=LAMINAR)
    for name in _WITH_LOG10:
        miskeyed = misprints.with_ln(friction.CORRELATIONS[name].function)
        yield _in_named_or_plain_factor("ln_for_log", f"f_{name}", miskeyed)
    for factor, misprinted in misprints.FACTORS.items():
        yield _in_named_or_plain_factor("misprinted_formula", factor, misprinted)
    loss = Step("head_loss_hazen_williams", misprints.hazen_williams, *HAZEN_WILLIAMS_INPUTS)
    yield with_steps("misprinted_formula", loss)


def _in_named_or_plain_factor(mistake: str, factor: str, formula: Formula) -> Variant:
    steps = [Step(name, formula, *_RE_AND_R) for name in (factor, "f_theory", "f_moody")]
    return with_steps(mistake, *steps)


def _roughness_mistakes() -> Iterator[Variant]:
    for per_metre in (1, 1000):
        absolute = Step("relative_roughness", np.multiply, "roughness", per_metre)
        yield with_steps("roughness_for_relative", absolute)
    for curve in (0, *_MOODY_CURVES):
        read = as_factor(
            "wrong_moody_curve", friction.colebrook, "reynolds", curve, when=NOT_LAMINAR
        )
        yield replace(read, detail=f"ε/D = {curve:g}", is_guess=curve > 0)
    for factor in (0.1, 10):
        yield with_value("wrong_moody_curve", ["relative_roughness"], times(factor), is_guess=True)
    yield with_steps("chart_value", same("k_expansion", "chart_expansion_k"))
    yield with_steps("chart_value", same("f_theory", "chart_friction_factor"))


def _unit_mistakes() -> Iterator[Variant]:
    """Yield the wrong units under a root or a power. Any other gives a plain power of ten."""
    for result, name, factors in (
        ("head_loss_hazen_williams", "diameter", (100, 1000)),
        ("head_loss_hazen_williams", "discharge", (1000, 60_000)),
        ("velocity", "dynamic_head", (1000, 100, 10)),
    ):
        for factor in factors:
            yield with_input("power_of_ten", [result], [name], times(factor))


_TABLE = (
    *_method_mistakes(),
    *_bore_mistakes(),
    *_algebra_mistakes(),
    *_viscosity_mistakes(),
    *_correlation_mistakes(),
    *_roughness_mistakes(),
    *_unit_mistakes(),
)
# These three are slips in writing a number down, so they change no step.
POWER_OF_TEN = Variant("power_of_ten")
SHIFTED_ROW = Variant("shifted_row")
SWAPPED_DIGITS = Variant("swapped_digits")
_POWERS_OF_TEN = [float(f"1e{power}") for power in range(-9, 10) if power]
UNIT_FACTORS = np.array([*_POWERS_OF_TEN, 60, 1 / 60, 3600, 60_000, 1 / 60_000])


def known_mistakes(reduction: Reduction) -> Iterator[Variant]:
    readings = reduction.readings
    if "time" in readings and len(timings := readings.inputs["time"].repeats.T) > 1:
        for timing in timings[:_MOST_TIMINGS]:
            yield with_value("one_timing", ["time"], fixed(timing))
    yield from (with_steps(name, *steps) for name, steps in reduction.experiment.mistakes.items())
    yield from _TABLE
    if readings.options.experiment == "pitot":
        yield from _traverse_mistakes(reduction)


def _traverse_mistakes(reduction: Reduction) -> Iterator[Variant]:
    """Yield the pitot thesis's faulty mean velocities, in part and in whole."""
    thesis = [step for step in reduction.experiment.thesis if not step.name.startswith("f_")]
    velocities = [step for step in thesis if step.name != "k_expansion"]
    mean = [step for step in velocities if step.name != "velocity_minor"]
    yield with_steps("mean_miscounted", *mean)
    yield with_steps("downstream_velocity", same("velocity_minor", "velocity_downstream"))
    yield with_steps("downstream_velocity", *velocities)
    yield with_steps("downstream_velocity", *thesis)


def unswapped(value: float, last_digit: float) -> Iterator[float]:
    """Yield what a number may have been before two neighbouring digits changed places."""
    if not abs(value) < last_digit * 10**_MOST_DIGITS:
        return
    digits = "0" * int(abs(value) < 1) + str(round(abs(value) / last_digit))
    for at in range(len(digits) - 1):
        swapped = digits[:at] + digits[at + 1] + digits[at] + digits[at + 2 :]
        yield math.copysign(int(swapped) * last_digit, value)
