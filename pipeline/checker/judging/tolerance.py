"""How far an honest value may lie from the exact one."""

from dataclasses import dataclass

import numpy as np

from pipeline.checker.judging.choices import LAMINAR_LIMITS, LIMITS, ROUTES
from pipeline.checker.judging.variants import Range, Variants, hull, widened
from pipeline.checker.judging.working import Working
from pipeline.inputs.readings import Array

LEAST_SLACK = 0.0025
"""The relative error that is always allowed, for rounding inside one formula."""
NEAR = 0.03
"""A value farther than this from a formula's plain result is not worth a closer look."""
_UNSEEN_FIGURES = 3  # what students usually keep in a step that they do not show
_MOST_UNSEEN_ROUNDING = 0.015  # a cap on the effect of those, tuned on synthetic classes
# Across a change of bore these are a small difference of large terms, whose rounding they magnify.
_DIFFERENCES = ("head_loss_measured", "head_loss_minor", "k_measured", "equivalent_length")
_SLACKS = {
    # These formulas raise a ratio to a high power, and with it the ratio's rounding.
    **dict.fromkeys(("k_bend", "k_bend_90", "k_mitre", "k_expansion"), 0.01),
    # In a duct these use a velocity head that may be rounded, but is no step of its own.
    **dict.fromkeys(("head_loss_bend", "head_loss_expansion"), 0.005),
}


@dataclass(frozen=True)
class Tolerance:
    """The rounding and the constants that are allowed to one student."""

    constants: Variants
    figures_shown: int
    """How many figures the student's shortest column has."""

    @property
    def figures(self) -> int:
        """How few figures the student may have kept in the steps that are not shown."""
        return min(self.figures_shown, _UNSEEN_FIGURES)

    def as_shown(self, working: Working, name: str, variants: Variants) -> Range:
        """Return the range if the hidden steps were rounded like those that are shown."""
        return working.predict(name, self.constants + variants, self.figures_shown)

    def around(self, working: Working, name: str, variants: Variants, via: Variants = ()) -> Range:
        """Return the range that honest rounding allows.

        ``via`` is another route to the same value, through more steps that may be rounded.
        """
        plain = working.predict(name, self.constants + variants)
        rounded = working.predict(name, via + self.constants + variants, self.figures)
        least, most = widened(plain, _MOST_UNSEEN_ROUNDING)
        slack = _SLACKS.get(name, LEAST_SLACK)
        allowed = hull(np.minimum(np.maximum(rounded, least), most), widened(plain, slack))
        if name in _DIFFERENCES and "inlet_velocity" in working.plan:
            return hull(allowed, self.as_shown(working, name, variants))
        return allowed


def routes(working: Working, dependencies: set[str]) -> list[Variants]:
    """Return the declared route to a quantity, and then those through other shown values."""
    others = (
        (way,) for shown, way in ROUTES.items() if working.shows(shown) and way.at & dependencies
    )
    return [(), *dict.fromkeys(others)]


def lower_limit(working: Working, dependencies: set[str], rows: Array) -> Variants:
    """Return Re = 2000 as the limit of laminar flow, if that changes any of these runs."""
    if "laminar_limit" not in dependencies:
        return ()
    reynolds = working.value("reynolds").mean(axis=0)
    near = (reynolds >= LAMINAR_LIMITS[0]) & (reynolds < working.value("laminar_limit")[0])
    return LIMITS[:1] if (rows & near).any() else ()


def unseen_route(working: Working) -> Variants:
    """Return the route through a velocity head that the student used but did not show."""
    return () if working.shows("velocity_head") else (ROUTES["velocity_head"],)


def relevant(variants: Variants, dependencies: set[str]) -> Variants:
    """Keep the variants that change one of these quantities."""
    return tuple(variant for variant in variants if not variant.at.isdisjoint(dependencies))
