"""How far an honest value may lie from the exact one."""

from dataclasses import dataclass

import numpy as np

from pipeline.checker.choices import ROUTES
from pipeline.checker.variants import Range, Variants, hull, widened
from pipeline.checker.working import Working

LEAST_SLACK = 0.0025
"""For digits cut off rather than rounded, and for rounding inside one formula."""
NEAR = 0.03
"""A value farther than this from a formula's plain result is not worth a closer look."""
_MOST_UNSEEN_ROUNDING = 0.015
_SLACKS = {
    # These formulas raise a ratio to a high power, and with it the ratio's rounding.
    **dict.fromkeys(("k_bend", "k_bend_90", "k_mitre", "k_expansion"), 0.01),
    # In a duct these rest on a velocity head that is no step of its own.
    **dict.fromkeys(("head_loss_bend", "head_loss_expansion"), 0.005),
}


@dataclass(frozen=True)
class Leeway:
    constants: Variants
    figures: int
    """How many figures the student may have kept in the steps that are not shown."""

    def around(self, working: Working, name: str, variants: Variants, via: Variants = ()) -> Range:
        """``via`` is a route to the same value through more steps that may be rounded."""
        variants = self.constants + variants
        plain = working.predict(name, variants)
        rounded = working.predict(name, via + variants, self.figures)
        least, most = widened(plain, _MOST_UNSEEN_ROUNDING)
        slack = _SLACKS.get(name, LEAST_SLACK)
        return hull(np.minimum(np.maximum(rounded, least), most), widened(plain, slack))


def routes(working: Working, reach: set[str]) -> list[Variants]:
    """The declared route to a quantity, then those through other values that are shown."""
    others = [(way,) for shown, way in ROUTES.items() if working.shows(shown) and way.at & reach]
    return [(), *others]


def unseen_route(working: Working) -> Variants:
    """A velocity head that is not shown may have been worked out, and rounded, all the same."""
    return () if working.shows("velocity_head") else (ROUTES["velocity_head"],)


def relevant(variants: Variants, reach: set[str]) -> Variants:
    return tuple(variant for variant in variants if not variant.at.isdisjoint(reach))
