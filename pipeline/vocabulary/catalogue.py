"""Handbook values, found by the name that a sheet uses."""

import re
from dataclasses import dataclass
from functools import lru_cache

from pipeline.vocabulary import mentions

INCH = 0.0254
ATMOSPHERE = 101325.0
SMOOTH_BELOW = 1e-5
"""A pipe of less roughness, in m, is called smooth: plastics, glass and drawn metal."""


@dataclass(frozen=True)
class Material:
    name: str
    roughness: float
    hazen_williams_c: float


# The first match counts, so galvanized steel is galvanized.
MATERIALS = (
    Material("PVC", 1.5e-6, 140),
    Material("polyethylene", 1.5e-6, 130),
    Material("galvanized iron", 1.5e-4, 110),
    Material("asbestos cement", 3e-5, 120),
    Material("cast iron", 2.6e-4, 110),
    Material("stainless steel", 1.5e-5, 130),
    Material("steel", 4.5e-5, 110),
    Material("drawn metal", 1.5e-6, 130),
    Material("glass", 1.5e-6, 140),
)

# Each kind's K, where the EPANET manual's table has one for it. The first match counts.
FITTINGS: dict[str, float | None] = {
    "expansion": None,
    "contraction": None,
    "mitre": None,
    "return_bend": 2.2,
    "bend_45": 0.4,
    "long_bend": 0.6,
    "short_bend": 0.8,
    "elbow": 0.9,
    "tee_branch": 1.8,
    "tee": 0.6,
    "check_valve": 2.5,
    "gate_valve": 0.2,
    "globe_valve": 10.0,
    "angle_valve": 5.0,
    "ball_valve": None,
    "valve": None,
}

_FLUIDS = ("water", "mercury", "air")
_DN = (6, 8, 10, 15, 20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300)
_NPS = (1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12)
_INCHES_OF_DN: dict[float, float] = dict(zip(_DN, _NPS, strict=True))


@lru_cache(maxsize=1024)
def materials(label: str) -> tuple[Material, ...]:
    return tuple(entry for entry in MATERIALS if mentions(f"materials.{entry.name}", label))


@lru_cache(maxsize=1024)
def fitting_kind(label: str) -> str:
    """Return the key in FITTINGS that a label names, or "" if it names no fitting."""
    return next((kind for kind in FITTINGS if mentions(f"fittings.{kind}", label)), "")


def fluid_name(label: str) -> str:
    """Return ``water``, ``mercury`` or ``air`` (the gas), or the label itself for any other."""
    if mentions("fluids.other", label):
        return label
    return next((name for name in _FLUIDS if mentions(f"fluids.{name}", label)), label)


@lru_cache(maxsize=1024)
def pipe_bore(nominal: float, schedule: str) -> float | None:
    """Return the bore in m for a schedule such as 40 and a nominal size (inches or DN) in m."""
    from fluids import piping

    inches = _INCHES_OF_DN.get(round(nominal * 1000, 6), nominal / INCH)
    name = re.sub(r"(?i)sch(?:edule)?|[\s.]", "", schedule).upper()
    if name not in piping.schedule_lookup:
        return None
    sizes, bores_in_mm, _, _ = piping.schedule_lookup[name]
    bore = dict(zip(sizes, bores_in_mm, strict=True)).get(round(inches, 4))
    return bore / 1000 if bore else None
