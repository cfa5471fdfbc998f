"""Handbook values, found by the English or Indonesian name that a sheet uses."""

import re
from dataclasses import dataclass
from functools import lru_cache

from pipeline.units import tidy

INCH = 0.0254
SMOOTH_BELOW = 1e-5
"""A pipe of less roughness, in m, is called smooth: plastics, glass and drawn metal."""


@dataclass(frozen=True)
class Material:
    name: str
    pattern: str
    roughness: float
    hazen_williams_c: float


# The first match counts, so galvanized steel is galvanized.
MATERIALS = (
    Material("PVC", r"[uc]?pvc|paralon|pralon|polyvinyl chloride", 1.5e-6, 140),
    Material("polyethylene", r"[hml]dpe|pe|ppr|pol[iy]eth?[iy]len[ea]?|plasti[ck]", 1.5e-6, 130),
    Material("galvanized iron", r"galvani[sz]\w*|galv|gip?", 1.5e-4, 110),
    Material("asbestos cement", r"asbes\w*|acp", 3e-5, 120),
    Material("cast iron", r"cast iron|ductile|besi (?:tuang|cor)|d?cip", 2.6e-4, 110),
    Material("stainless steel", r"stainless|tahan karat", 1.5e-5, 130),
    Material("steel", r"steel|baja", 4.5e-5, 110),
    Material("drawn metal", r"drawn|copper|tembaga|brass|kuningan|alumini?um", 1.5e-6, 130),
    Material("glass", r"glass|kaca|acrylic|akrilik|perspex|plexiglass?", 1.5e-6, 140),
)

# Each kind's names, and its K where the EPANET manual's table has one for it.
FITTINGS: dict[str, tuple[str, float | None]] = {
    "expansion": (r"expansion|enlargement|diffuser|ekspansi|pe[mr]besaran|pelebaran", None),
    "contraction": (r"contraction|reducer|kontraksi|pengecilan|penyempitan", None),
    "mitre": (r"mit(?:re|t?er)s?|patah", None),
    "return_bend": (r"return bend|u[- ]bend|(?:bend|elbow|belokan) 180", 2.2),
    "bend_45": (r"(?:bend|elbow|belokan|siku) 45|45\W*(?:deg\w* )?(?:bend|elbow)", 0.4),
    "long_bend": (r"long[- ](?:radius|bend|elbow)|(?:belokan|lengkung) panjang", 0.6),
    "short_bend": (r"short[- ]bend|medium[- ]radius|(?:belokan|lengkung) pendek", 0.8),
    "elbow": (r"elbow|bend|knee|belokan|siku|tikungan|lengkung", 0.9),
    "tee_branch": (r"branch|cabang", 1.8),
    "tee": (r"tee|percabangan", 0.6),
    "check_valve": (r"check valve|non[- ]return|katup searah", 2.5),
    "gate_valve": (r"gate|katup (?:gerbang|sorong|pintu)", 0.2),
    "globe_valve": (r"globe", 10.0),
    "angle_valve": (r"angle valve|katup sudut", 5.0),
    "ball_valve": (r"ball|plug|cock|bola", None),
    "valve": (r"valve|katu[pb]|ke?ran", None),
}

_FLUIDS = {
    "water": r"water|h2o|aquades\w*|air (?:bersih|tawar|ke?ran|pdam|suling)|nutri\w+",
    "mercury": r"mercury|hg|raksa|merkuri",
    "air": r"air|udara",
}
_NOT_PLAIN_WATER = r"sea|salt|laut|garam|glyc\w+|gli[sk]\w+|oil|minyak"

_DN = (6, 8, 10, 15, 20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300)
_NPS = (1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12)
_INCHES_OF_DN: dict[float, float] = dict(zip(_DN, _NPS, strict=True))


@lru_cache(maxsize=1024)
def materials(label: str) -> tuple[Material, ...]:
    return tuple(entry for entry in MATERIALS if mentions(entry.pattern, label))


@lru_cache(maxsize=1024)
def fitting_kind(label: str) -> str:
    return next((kind for kind, (names, _) in FITTINGS.items() if mentions(names, label)), "")


def fluid_name(label: str) -> str:
    """``water``, ``mercury``, ``air`` (the gas), or else the label itself."""
    if mentions(_NOT_PLAIN_WATER, label):
        return label
    return next((name for name, names in _FLUIDS.items() if mentions(names, label)), label)


@lru_cache(maxsize=1024)
def pipe_bore(nominal: float, schedule: str) -> float | None:
    """The bore in m of a nominal size (inches, or DN, given in m) in a schedule such as 40."""
    from fluids import piping

    inches = _INCHES_OF_DN.get(round(nominal * 1000, 6), nominal / INCH)
    name = re.sub(r"(?i)sch(?:edule)?|[\s.]", "", schedule).upper()
    if name not in piping.schedule_lookup:
        return None
    sizes, bores_in_mm, _, _ = piping.schedule_lookup[name]
    bore = dict(zip(sizes, bores_in_mm, strict=True)).get(round(inches, 4))
    return bore / 1000 if bore else None


def mentions(pattern: str, label: str) -> bool:
    """Whether a label has a pattern as whole words."""
    words = tidy(label).replace("_", " ")
    return bool(re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", words, re.IGNORECASE))
