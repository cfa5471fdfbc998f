"""The inputs and steps that every flow in a full pipe has."""

from collections.abc import Callable

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Call, Step, constant, equals, same
from pipeline.inputs.readings import Array, Need, Readings, tap_row
from pipeline.physics import flow, fluid, friction, instruments, losses
from pipeline.vocabulary.catalogue import SMOOTH_BELOW


def need(*names: str) -> Need:
    """Say that every run must have one of these inputs, as in ``need("chainage", "length")``."""
    return tuple((name,) for name in names)


FLOW: Need = (
    ("volume", "time"),
    ("mass", "time"),
    ("level_rise", "time", "tank_area"),
    ("hanging_mass", "time", "lever_ratio"),
    ("notch_head", "notch_angle", "notch_coefficient"),
    ("discharge",),
    ("metered_velocity",),
)
FLOW_READINGS = "volume mass level_rise hanging_mass notch_head metered_velocity"
"""The flow readings that a table shows, besides the time and the discharge."""
HEAD_DROP: Need = (
    ("head_1", "head_2"),
    ("pressure_1", "pressure_2"),
    ("head_difference",),
    ("pressure_difference",),
)
DIAMETER, LENGTH = need("diameter"), need("length")

_FLUID = (
    *("fluid", "temperature", "density", "viscosity", "kinematic_viscosity"),
    *("gravity", "atmospheric_pressure", "laminar_limit", "turbulent_limit"),
)
FLUID_INPUTS = (*_FLUID, "group")
"""The optional inputs of an experiment that does not work out friction."""
OPTIONAL = (*_FLUID, "material", "roughness", "group")
"""The optional inputs of one that does."""
MANOMETER_INPUTS = ("manometer_fluid", "manometer_density", "manometer_angle")
EXPLICIT = ("haaland", "serghides", "vatankhah", "buzzelli", "ghanbari")
SIX_FACTORS = " ".join(f"f_{name}" for name in ("colebrook", *EXPLICIT))

LAMINAR = Call(np.less, "reynolds", "laminar_limit")
NOT_LAMINAR = Call(np.greater_equal, "reynolds", "laminar_limit")
_SAME_DENSITY = 0.05  # a "manometer fluid" this near to the flowing one means plain piezometers
U_TUBE = Call(
    lambda manometer_density, density: np.absolute(manometer_density / density - 1) > _SAME_DENSITY
)
_WATER, _AIR = equals("fluid", "water"), equals("fluid", "air")
_MERCURY = equals("manometer_fluid", "mercury")

FLUID = (
    Step("density", fluid.water_density, "temperature", when=_WATER),
    Step("density", fluid.air_density, "temperature", "atmospheric_pressure", when=_AIR),
    Step("viscosity", fluid.water_viscosity, "temperature", when=_WATER),
    Step("viscosity", fluid.air_viscosity, "temperature", when=_AIR),
    Step("kinematic_viscosity", np.divide, "viscosity", "density"),
    Step("manometer_density", fluid.mercury_density, "temperature", when=_MERCURY),
)
_NOTCH = ("notch_head", "notch_angle", "notch_coefficient")
DISCHARGE = (
    Step("volume", np.multiply, "tank_area", "level_rise"),
    Step("mass", np.multiply, "lever_ratio", "hanging_mass"),
    Step("discharge", np.divide, "volume", "time"),
    Step("discharge", instruments.weighed_discharge),
    Step("discharge", instruments.v_notch_discharge, *_NOTCH, "gravity"),
    Step("discharge", lambda metered_velocity, diameter: metered_velocity * flow.area(diameter)),
)
REGIME = (
    constant("regime", "laminar", when=LAMINAR),
    constant("regime", "turbulent", when=Call(np.greater, "reynolds", "turbulent_limit")),
    constant("regime", "transitional", when=NOT_LAMINAR),
)
DARCY = Step("head_loss_darcy", losses.darcy_weisbach, friction_factor="f_theory")
MOODY = (
    Step("f_moody", friction.laminar, when=LAMINAR),
    same("f_moody", "f_colebrook"),
    Step("f_moody", friction.colebrook),
)


def colebrook_accuracy(runs: Runs) -> Array:
    is_smooth = runs["roughness"] < SMOOTH_BELOW
    return np.where(is_smooth, friction.SMOOTH_ACCURACY, friction.ROUGH_ACCURACY)


def friction_accuracy(runs: Runs) -> Array:
    """Return how far ``f_theory`` may lie from a real pipe's, as a fraction; NaN in transition."""
    own = friction.CORRELATIONS[runs.readings.options.correlation].error
    turbulent = colebrook_accuracy(runs) + own
    regime = runs["regime"]
    return np.where(regime == "turbulent", turbulent, np.where(regime == "laminar", 0, np.nan))


def correlation_error(factor: Array, f_colebrook: Array) -> Array:
    return np.absolute(factor - f_colebrook) / f_colebrook * 100


def at_rest(loss: str, speed: str, length: str) -> Step:
    """Make a loss zero in still water, which has no friction factor to calculate it from."""
    return Step(loss, lambda length: 0 * length, length, when=Call(np.equal, speed, 0))


def hazen_williams(form: Callable[..., Array] = losses.hazen_williams) -> Step:
    return Step("head_loss_hazen_williams", form, c="hazen_williams_c")


HAZEN_WILLIAMS_INPUTS = hazen_williams().inputs


def vertical_name(readings: Readings, name: str) -> str:
    """Return the quantity that holds a manometer's reading as a vertical height."""
    return f"vertical_{name}" if "manometer_angle" in readings else name


def vertical_heights(*names: str) -> list[Step]:
    """Return the steps that turn an inclined manometer's readings into vertical heights."""
    return [Step(f"vertical_{n}", instruments.vertical_height, n, "manometer_angle") for n in names]


def measured_drop(name: str, readings: Readings) -> list[Step]:
    """Return the steps to the fall of piezometric head between the taps, for any instrument."""
    deflection = vertical_name(readings, "head_difference")
    return [
        _between_taps("head", readings),
        _between_taps("pressure", readings),
        *vertical_heights("head_difference"),
        Step(name, instruments.u_tube_head, deflection=deflection, when=U_TUBE),
        same(name, deflection),
        Step(name, flow.pressure_head, pressure="pressure_difference"),
    ]


def _between_taps(base: str, readings: Readings) -> Step:
    """Take the difference of two taps, or the fall of the line through a row of taps."""
    if taps := tap_row(base, readings.inputs):
        pairs = (name for tap in taps for name in (f"tap_position_{tap}", f"{base}_{tap}"))
        return Step(f"{base}_difference", instruments.grade_line_fall, "length", *pairs)
    return Step(f"{base}_difference", np.subtract, f"{base}_1", f"{base}_2")


def friction_factor(readings: Readings, *, six: bool = False) -> list[Step]:
    """Return the steps to the regime and ``f_theory``. ``six`` adds the other correlations."""
    chosen = readings.options.correlation
    names = dict.fromkeys(("colebrook", *EXPLICIT, chosen) if six else (chosen,))
    return [
        *REGIME,
        *(Step(f"f_{n}", friction.CORRELATIONS[n].function, when=NOT_LAMINAR) for n in names),
        Step("f_theory", friction.laminar, when=LAMINAR),
        same("f_theory", f"f_{chosen}"),
    ]


def pipe(readings: Readings, diameter: str = "diameter", *, six: bool = False) -> list[Step]:
    """Return the steps from the discharge to the friction factor, in the experiment's main pipe."""
    return [*_kinematics("", "discharge", diameter), *friction_factor(readings, six=six)]


def without_friction() -> list[Step]:
    """Return the steps from the readings to the fluid, the velocity, Re and the regime."""
    return [*FLUID, *DISCHARGE, *_kinematics("", "discharge", "diameter"), *REGIME]


def second_pipe(readings: Readings, prefix: str, discharge: str, diameter: str) -> list[Step]:
    """Return steps like ``pipe`` for another pipe, whose quantities begin with ``prefix``."""
    factor, reynolds = f"{prefix}f_theory", f"{prefix}reynolds"
    chosen = friction.CORRELATIONS[readings.options.correlation].function
    return [
        *_kinematics(prefix, discharge, diameter),
        Step(factor, friction.laminar, reynolds, when=Call(np.less, reynolds, "laminar_limit")),
        Step(factor, chosen, reynolds, f"{prefix}relative_roughness"),
    ]


def _kinematics(prefix: str, discharge: str, diameter: str) -> list[Step]:
    velocity = f"{prefix}velocity"
    return [
        Step(f"{prefix}area", flow.area, diameter),
        Step(velocity, np.divide, discharge, f"{prefix}area"),
        Step(f"{prefix}reynolds", flow.reynolds, velocity=velocity, diameter=diameter),
        Step(f"{prefix}relative_roughness", np.divide, "roughness", diameter),
    ]
