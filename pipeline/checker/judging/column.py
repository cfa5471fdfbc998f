"""A submitted column, and what has been found out about it."""

from typing import Literal, NamedTuple

import numpy as np

from pipeline.checker.judging.variants import DOWN_AND_UP, Range, Variant, hull
from pipeline.inputs.readings import Array, present

Verdict = Literal["correct", "carried", "wrong", "missing"]
VERDICTS: tuple[Verdict, ...] = ("correct", "carried", "wrong", "missing")

_FLOAT_NOISE = 1e-7  # relative: what a spreadsheet's arithmetic may differ from ours by
_NEVER_ZERO = ("discharge", "area", "reynolds", "mass_flow", "time")
_MAY_BE_ALL_ZERO = ("relative_roughness", "f_deviation", "k_deviation", "relative_deviation")


class Allowed(NamedTuple):
    """The ranges that one method gives: from the student's right values, and from all of them."""

    sound: Range
    own: Range


class Column:
    """One quantity's values in every run, with the verdicts that judging fills in."""

    def __init__(self, name: str, values: Array, rounding: Array) -> None:
        """``rounding`` is half a unit of each cell's last digit. Both arrays are in SI."""
        self.given = present(values)
        is_all_zero = not values[self.given].any() and not name.startswith(_MAY_BE_ALL_ZERO)
        if name.startswith(_NEVER_ZERO) or is_all_zero:
            rounding = np.where(values == 0, 0, rounding)  # this 0 is no rounded value
        self.name, self.values, self.rounding = name, values, rounding
        self.displayed: Array | None = None
        """The values as a number format shows them, where it hides digits."""
        self.is_fanning = False
        self.shown = values + rounding * DOWN_AND_UP
        self.unexplained = self.given
        """The runs that no legitimate method has explained. After judging, they are the wrong ones.
        """
        self.carried = np.zeros(len(values), bool)
        self.accepted = np.full((2, len(values)), np.nan)
        self.assumed = ""
        """The name of an input that the sheet does not state, if most verdicts depend on it."""
        self.unsure = np.zeros(len(values), bool)
        """The runs that are right for some other value of that input."""
        self.mistakes: dict[int, Variant] = {}
        self.uncertain_mistakes = 0
        """How many of those mistakes are only a guess, or fit only roughly."""
        self.choices: dict[Variant, Array] = {}
        """Each legitimate choice that was recognised, with the runs that show it."""
        self._low, self._high = self.shown + _FLOAT_NOISE * np.abs(values) * DOWN_AND_UP

    @property
    def is_settled(self) -> bool:
        return not np.count_nonzero(self.unexplained)

    def verdict(self, row: int) -> Verdict:
        return "wrong" if self.unexplained[row] else "carried" if self.carried[row] else "correct"

    def meets(self, allowed: Range) -> Array:
        """Mark the runs whose value, give or take its rounding, lies within a range."""
        return (self._high >= allowed[0]) & (self._low <= allowed[1])

    def fits(self, allowed: Allowed) -> Array:
        meets = self.meets(allowed.sound)
        return meets if allowed.own is allowed.sound else meets | self.meets(allowed.own)

    def settle(self, allowed: Allowed, among: Array | bool = True) -> Array:
        """Accept the unexplained values that fit, and return their runs."""
        waiting = self.unexplained & among
        settled = waiting & self.meets(allowed.sound)
        np.copyto(self.accepted, allowed.sound, where=settled)
        if allowed.own is not allowed.sound:
            carried = waiting & ~settled & self.meets(allowed.own)
            np.copyto(self.accepted, allowed.own, where=carried)
            self.carried, settled = self.carried | carried, settled | carried
        self.unexplained = self.unexplained & ~settled
        return settled

    def range_used(self) -> Range:
        """Return the range that the student may have put into their later steps.

        A 1.4 among values like 1.27 is judged leniently itself. In later steps it stands for 1.40,
        or for the unrounded value that it was accepted as.
        """
        decades = 10 ** np.floor(np.log10(np.abs(self.values)))
        most_decimals = np.fmin.reduce(self.rounding, where=self.given, initial=np.inf)
        most_figures = np.fmin.reduce(self.rounding / decades, initial=np.inf)
        usual = np.fmin(self.rounding, np.fmax(most_decimals, most_figures * decades))
        unrounded = np.minimum(np.maximum(self.accepted, self.shown[0]), self.shown[1])
        return hull(
            self.values + usual * DOWN_AND_UP, np.where(self.unexplained, np.nan, unrounded)
        )

    def recognise(self, choice: Variant, rows: Array) -> None:
        if np.count_nonzero(rows):
            self.choices[choice] = rows | self.choices.get(choice, False)
