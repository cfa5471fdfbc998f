"""How far an honest value may lie from the exact one."""

from dataclasses import dataclass

import numpy as np

from pipeline.checker.judging.choices import LAMINAR_LIMITS, LIMITS, ROUTES
from pipeline.checker.judging.variants import Range, Variants, hull, widened
from pipeline.checker.judging.working import Working
from pipeline.inputs.readings import Array

LEAST_SLACK = 0.0025
"""For digits cut off rather than rounded, and for rounding inside one formula."""
NEAR = 0.03
"""A value farther than this from a formula's plain result is not worth a closer look."""
_MOST_UNSEEN_ROUNDING = 0.015
_UNSEEN_FIGURES = 3
# Across a change of bore these are a small difference of large terms, whose rounding they magnify.
_DIFFERENCES = ("head_loss_measured", "head_loss_minor", "k_measured", "equivalent_length")
_SLACKS = {
    # These formulas raise a ratio to a high power, and with it the ratio's rounding.
    **dict.fromkeys(("k_bend", "k_bend_90", "k_mitre", "k_expansion"), 0.01),
    # In a duct these rest on a velocity head that is no step of its own.
    **dict.fromkeys(("head_loss_bend", "head_loss_expansion"), 0.005),
}


@dataclass(frozen=True)
class Tolerance:
    constants: Variants
    figures_shown: int
    """How many figures the student's shortest column has."""

    @property
    def figures(self) -> int:
        """How few figures the student may have kept in the steps that are not shown."""
        return min(self.figures_shown, _UNSEEN_FIGURES)

    def as_shown(self, working: Working, name: str, variants: Variants) -> Range:
        """The range if the steps that are not shown were rounded like those that are."""
        return working.predict(name, self.constants + variants, self.figures_shown)

    def around(self, working: Working, name: str, variants: Variants, via: Variants = ()) -> Range:
        """``via`` is a route to the same value through more steps that may be rounded."""
        plain = working.predict(name, self.constants + variants)
        rounded = working.predict(name, via + self.constants + variants, self.figures)
        least, most = widened(plain, _MOST_UNSEEN_ROUNDING)
        slack = _SLACKS.get(name, LEAST_SLACK)
        allowed = hull(np.minimum(np.maximum(rounded, least), most), widened(plain, slack))
        if name in _DIFFERENCES and "inlet_velocity" in working.plan:
            return hull(allowed, self.as_shown(working, name, variants))
        return allowed


def routes(working: Working, reach: set[str]) -> list[Variants]:
    """The declared route to a quantity, then those through other values that are shown."""
    others = ((way,) for shown, way in ROUTES.items() if working.shows(shown) and way.at & reach)
    return [(), *dict.fromkeys(others)]


def lower_limit(working: Working, reach: set[str], rows: Array) -> Variants:
    """The lowest usual limit of laminar flow, if by it any of these runs is no longer laminar."""
    if "laminar_limit" not in reach:
        return ()
    reynolds = working.value("reynolds").mean(axis=0)
    near = (reynolds >= LAMINAR_LIMITS[0]) & (reynolds < working.value("laminar_limit")[0])
    return LIMITS[:1] if (rows & near).any() else ()


def unseen_route(working: Working) -> Variants:
    """A velocity head that is not shown may have been worked out, and rounded, all the same."""
    return () if working.shows("velocity_head") else (ROUTES["velocity_head"],)


def relevant(variants: Variants, reach: set[str]) -> Variants:
    return tuple(variant for variant in variants if not variant.at.isdisjoint(reach))
