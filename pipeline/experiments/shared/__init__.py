"""The declaration of an experiment. The modules in this package hold what experiments share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pipeline.calculation.fitting import Estimate
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep
from pipeline.experiments.shared.assumptions import FLUID_ASSUMPTIONS, Assumption
from pipeline.experiments.shared.default_chapter import write_default_chapter
from pipeline.experiments.shared.sanity import READING_CHECKS, Check
from pipeline.inputs.readings import Array, Form, Readings
from pipeline.messages.text import Wording
from pipeline.reporting.document import Chart, Log
from pipeline.reporting.document.composer import Composer

Chapter = Callable[[Runs, Composer], None]
"""A function that writes part of a report about some runs."""


class View:
    """A choice of columns and rows, such as ``View("discharge velocity reynolds")``.

    The bare name of a numbered quantity, such as ``pressure``, stands for all of its numbers.
    ``select`` picks the runs. The quantities in ``where_known``, and the group, get a column only
    if they have values.
    """

    def __init__(
        self, names: str, select: Callable[[Runs], Runs] = lambda runs: runs, where_known: str = ""
    ) -> None:
        self.names = tuple(names.split())
        self.where_known = ("group", *where_known.split())
        self.select = select


@dataclass(frozen=True)
class Outcome:
    """One number that sums up some runs, such as the fitted K of one fitting."""

    runs: Runs
    """The runs that it comes from."""
    subject: Wording
    """What it describes, such as a pipe's name. The group's name is not part of it."""
    name: str
    """Its quantity."""
    estimate: Estimate
    is_fitted: bool = True
    """Whether it is listed in ``Results.fits``."""


@dataclass(frozen=True)
class Overlay:
    """The main plot, which the page shows and on which several sheets are compared."""

    x: str
    y: str
    subjects: Callable[[Runs, Composer], Iterable[tuple[Wording, Runs]]] = lambda runs, _: [
        ("", runs)
    ]
    """Splits the runs into named series, such as one for each pipe."""
    log: Log = ""
    theory: str = ""
    """The quantity that the page draws beside ``y``, as its theory."""


@dataclass
class Experiment:
    """All that the program knows of one experiment. Only the first four fields are required."""

    form: Form
    """The inputs that a sheet gives."""
    steps: Callable[[Readings], Sequence[AnyStep]]
    """Returns the formulas for a sheet, in any order."""
    results: View
    """The columns of results.csv."""
    overlay: Overlay
    assumptions: tuple[Assumption, ...] = FLUID_ASSUMPTIONS
    """Each fills in what a sheet may leave out and says so, or refuses the sheet."""
    checks: tuple[Check, ...] = READING_CHECKS
    """Each warns of doubtful runs. They always see the values of the standard method."""
    headline: View = field(default=View(""))
    """The main results, which are tabulated with their uncertainty. By default all are."""
    charts: tuple[Chart, ...] = ()
    """The charts in the workbook. By default it has the main plot."""
    extra_files: Mapping[str, View] = field(default_factory=dict)
    """The csv files beside results.csv, by name."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Display units that suit this experiment better than the glossary's."""
    other_axes: tuple[tuple[str, str], ...] = ()
    """The x and y that the page draws for a rig that lacks the overlay's quantities."""

    own_chapter: Chapter | None = None
    """Writes the chapter, in place of the one in ``default_chapter``."""
    supplement: Chapter | None = None
    """Makes tables and figures whose file numbers must not change. The chapter may cite them."""
    outcomes: Callable[[Runs, Composer], Iterable[Outcome]] = lambda runs, page: ()
    """Yields the numbers by which several sheets are compared."""
    accuracy: Callable[[Runs], Array] = lambda runs: np.zeros(len(runs))
    """Returns the theory's accuracy in the unit of its Comparison; NaN where it does not hold."""
    unjudged: str = "report.unjudged"
    """The key of the sentence that says why the theory does not hold in those runs."""

    thesis: Sequence[AnyStep] = ()
    """The steps that ``--method thesis`` uses in place of those with the same names."""
    thesis_part: Chapter | None = None
    """Makes the thesis's tables and figures, in its order, by the chosen method."""
    thesis_only: tuple[str, ...] = ()
    """Quantities that the worked example leaves out unless it follows the thesis."""

    mistakes: Mapping[str, Sequence[AnyStep]] = field(default_factory=dict)
    """Students' usual mistakes, by their keys in mistake.toml, each as the steps that make it."""
    with_pi: tuple[str, ...] = ()
    """Its own quantities whose formula has π, which a student may round to 3.14."""

    def __post_init__(self) -> None:
        self.headline = self.headline if self.headline.names else self.results
        self.charts = self.charts or (Chart(self.overlay.x, (self.overlay.y,)),)

    @property
    def files(self) -> dict[str, View]:
        """Every csv file of results in data/processed, by name."""
        return {"results": self.results, **self.extra_files}

    def chapter(self, runs: Runs, page: Composer) -> None:
        """Write the chapter, from runs that were calculated by the standard method."""
        if self.own_chapter:
            self.own_chapter(runs, page)
        else:
            write_default_chapter(runs, page, self.results.names, self.overlay.x, self.overlay.y)
