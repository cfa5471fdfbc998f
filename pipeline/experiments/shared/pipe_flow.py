"""The inputs and steps that every flow in a full pipe has."""

import numpy as np

from pipeline.calculation.steps import Call, Step, constant, equals, same
from pipeline.physics import flow, fluid, friction, instruments, losses
from pipeline.readings import Need, Readings

FLOW: Need = (("volume", "time"), ("mass", "time"), ("discharge",))
HEAD_DROP: Need = (
    ("head_1", "head_2"),
    ("pressure_1", "pressure_2"),
    ("head_difference",),
    ("pressure_difference",),
)
DIAMETER: Need = (("diameter",),)
LENGTH: Need = (("length",),)

FLUID_INPUTS = (
    *("fluid", "temperature", "density", "viscosity", "kinematic_viscosity", "gravity"),
    *("atmospheric_pressure", "laminar_limit", "turbulent_limit", "material", "roughness"),
)
MANOMETER_INPUTS = ("manometer_fluid", "manometer_density")
EXPLICIT = ("haaland", "serghides", "vatankhah", "buzzelli", "ghanbari")
SIX_FACTORS = tuple(f"f_{name}" for name in ("colebrook", *EXPLICIT))

LAMINAR = Call(np.less, "reynolds", "laminar_limit")
NOT_LAMINAR = Call(np.greater_equal, "reynolds", "laminar_limit")
_WATER, _AIR = equals("fluid", "water"), equals("fluid", "air")
_MERCURY = equals("manometer_fluid", "mercury")
# A "manometer fluid" as dense as the flowing one means plain piezometers.
U_TUBE = Call(lambda a, b: np.absolute(a / b - 1) > 0.05, "manometer_density", "density")

FLUID = (
    Step("density", fluid.water_density, "temperature", when=_WATER),
    Step("density", fluid.air_density, "temperature", "atmospheric_pressure", when=_AIR),
    Step("viscosity", fluid.water_viscosity, "temperature", when=_WATER),
    Step("viscosity", fluid.air_viscosity, "temperature", when=_AIR),
    Step("kinematic_viscosity", np.divide, "viscosity", "density"),
    Step("manometer_density", fluid.mercury_density, "temperature", when=_MERCURY),
)
DISCHARGE = (
    Step("discharge", np.divide, "volume", "time"),
    Step("discharge", instruments.weighed_discharge, "mass", "density", "time"),
)
REGIME = (
    constant("regime", "laminar", when=LAMINAR),
    constant("regime", "turbulent", when=Call(np.greater, "reynolds", "turbulent_limit")),
    constant("regime", "transitional", when=NOT_LAMINAR),
)
DARCY = Step(
    "head_loss_darcy",
    losses.darcy_weisbach,
    "f_theory",
    "length",
    "diameter",
    "velocity",
    "gravity",
)
HAZEN_WILLIAMS_INPUTS = ("discharge", "hazen_williams_c", "length", "diameter")
HAZEN_WILLIAMS = Step("head_loss_hazen_williams", losses.hazen_williams, *HAZEN_WILLIAMS_INPUTS)


def measured_drop(name: str) -> list[Step]:
    """The fall of piezometric head between two taps, whatever instrument read it."""
    return [
        Step("head_difference", np.subtract, "head_1", "head_2"),
        Step("pressure_difference", np.subtract, "pressure_1", "pressure_2"),
        Step(
            name,
            instruments.u_tube_head,
            "head_difference",
            "manometer_density",
            "density",
            when=U_TUBE,
        ),
        same(name, "head_difference"),
        Step(name, flow.pressure_head, "pressure_difference", "density", "gravity"),
    ]


def correlation(name: str) -> Step:
    function = friction.CORRELATIONS[name].function
    return Step(f"f_{name}", function, "reynolds", "relative_roughness", when=NOT_LAMINAR)


def pipe(readings: Readings, diameter: str = "diameter", *, six: bool = False) -> list[Step]:
    """From discharge to friction factor, in the pipe that the experiment is about."""
    chosen = readings.options.correlation
    names = dict.fromkeys((*(("colebrook", *EXPLICIT) if six else ()), chosen))
    return [
        *_kinematics("", "discharge", diameter),
        *REGIME,
        *map(correlation, names),
        Step("f_theory", friction.laminar, "reynolds", when=LAMINAR),
        same("f_theory", f"f_{chosen}"),
    ]


def second_pipe(readings: Readings, prefix: str, discharge: str, diameter: str) -> list[Step]:
    """The same for another pipe of the rig, whose quantities' names begin with ``prefix``."""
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
        Step(f"{prefix}reynolds", flow.reynolds, velocity, diameter, "kinematic_viscosity"),
        Step(f"{prefix}relative_roughness", np.divide, "roughness", diameter),
    ]
