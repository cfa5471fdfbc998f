"""What an experiment consists of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pipeline.calculation.fitting import Estimate
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep
from pipeline.inputs.readings import Array, Form, Readings
from pipeline.messages.problems import Notice
from pipeline.messages.text import Wording
from pipeline.reporting.document import Chart, Log
from pipeline.reporting.document.composer import Composer

Check = Callable[[Runs], Iterable[Notice]]
Chapter = Callable[[Runs, Composer], None]


class View:
    """Some runs and some quantities, whose names are given with spaces between.

    A numbered quantity's bare name stands for all of them. Those ``where_known``, and the group,
    are left out where the sheet gives no such thing.
    """

    def __init__(
        self, names: str, select: Callable[[Runs], Runs] = lambda runs: runs, where_known: str = ""
    ) -> None:
        self.names = tuple(names.split())
        self.where_known = ("group", *where_known.split())
        self.select = select


@dataclass(frozen=True)
class Outcome:
    runs: Runs
    """Those that it rests on."""
    subject: Wording
    """Such as a pipe's name, without its group's."""
    name: str
    estimate: Estimate
    is_fitted: bool = True


@dataclass(frozen=True)
class Overlay:
    """The runs at a glance: on the page, and where several sheets are compared."""

    x: str
    y: str
    subjects: Callable[[Runs, Composer], Iterable[tuple[Wording, Runs]]]
    log: Log = ""
    theory: str = ""
    """What the page draws beside ``y``."""


@dataclass(frozen=True)
class Experiment:
    form: Form
    assumptions: tuple[Callable[[Readings], Readings], ...]
    """Each fills in what a sheet may leave out and says so, or refuses the sheet."""
    steps: Callable[[Readings], Sequence[AnyStep]]
    thesis: Sequence[AnyStep]
    """What the thesis method does in place of the steps of the same names."""
    checks: tuple[Check, ...]
    """The sanity checks, which always see the standard method's values."""
    files: Mapping[str, View]
    """The csv files of data/processed, ``results`` among them."""
    headline: View
    """The results whose uncertainty is tabulated, and by which the two methods are compared."""
    charts: tuple[Chart, ...]
    chapter: Chapter
    """What a reader needs, by the standard method."""
    outcomes: Callable[[Runs, Composer], Iterable[Outcome]]
    """What its runs come to: what is fitted, and what several sheets are compared by."""
    overlay: Overlay
    other_axes: tuple[tuple[str, str], ...] = ()
    """What the page draws for the kinds of rig that lack the overlay's quantities."""
    thesis_part: Chapter | None = None
    """The thesis's tables and figures, in its order, by the chosen method."""
    supplement: Chapter | None = None
    """Those that follow them in the files' numbers. The chapter may cite them."""
    accuracy: Callable[[Runs], Array] = lambda runs: np.zeros(len(runs))
    """The theory's own, in the unit of its comparisons. NaN where it does not hold."""
    unjudged: str = "report.unjudged"
    """The wording that says why it does not hold there."""
    mistakes: Mapping[str, Sequence[AnyStep]] = field(default_factory=dict)
    """Its own usual mistakes, each as the steps that make it, by their names in mistake.toml."""
    with_pi: tuple[str, ...] = ()
    """Its own quantities that have π for a factor, which a student may round."""
    thesis_only: tuple[str, ...] = ()
    """Quantities that only the thesis has a use for."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Display units that suit this experiment better than the glossary's."""
