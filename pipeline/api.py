"""The public functions for Python programs and notebooks."""

from collections.abc import Iterable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pipeline.files.paths import REPORTS, source_digests
from pipeline.glossary import quantity
from pipeline.messages.problems import Notice, Place, refusal
from pipeline.messages.text import text
from pipeline.reduction.from_sheet import reduce_understood, understand
from pipeline.reduction.results import Reduction
from pipeline.reporting.document import Figure, Report
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.document.figure_selection import matches_pattern
from pipeline.reporting.sections import build_report
from pipeline.work_folder.runner import DEFAULT_FORMATS, FORMATS, Runner

if TYPE_CHECKING:
    import matplotlib.figure


class Results:
    """The results of one sheet, as ``reduce`` returns them.

    ``table`` has the rows and columns of results.csv. ``warnings`` are the messages that the
    command line would print, in the language of the ``lang`` setting. ``fits`` has what was
    fitted over several runs, and ``figure`` gives each of ``figures``. ``reading`` says whether
    the way the sheet was read is "confirmed", "certain" or "guessed".
    """

    def __init__(self, reduction: Reduction, path: Path) -> None:
        self._reduction, self._path = reduction, path
        columns = reduction.columns(reduction.experiment.files["results"])
        table = pd.DataFrame(columns)
        self.table = table.mask(table == "")
        self.reading = reduction.readings.trust.level
        lang = reduction.readings.options.lang
        self.warnings = [warning.message.say(lang) for warning in reduction.warnings]

    @cached_property
    def fits(self) -> pd.DataFrame:
        """A row for each fitted value, in SI, with half of its 95 % interval."""
        reduction = self._reduction
        page = Composer(reduction.readings.options, units=reduction.experiment.units)
        with np.errstate(all="ignore"):
            outcomes = list(reduction.experiment.outcomes(reduction.standard, page))
        rows = [
            (
                each.runs.first("group") or None,
                page.translate(each.subject),
                each.name,
                each.estimate.value,
                each.estimate.expanded,
                quantity(each.name).unit,
                len(each.runs),
            )
            for each in outcomes
            if each.is_fitted
        ]
        names = ["group", "subject", "quantity", "value", "expanded_uncertainty", "unit", "runs"]
        return pd.DataFrame(rows, columns=names)

    @property
    def figures(self) -> list[str]:
        """The name of every figure, which is also the name of its files."""
        return [figure.name for figure in self._figures]

    def figure(self, name: str | int) -> "matplotlib.figure.Figure":
        """Make a matplotlib Figure. For "13-moody", ``name`` may be that, 13 or "moody"."""
        from pipeline.reporting.formats.figures.editable import as_matplotlib

        for figure in self._figures:
            if matches_pattern(figure, str(name)):
                return as_matplotlib(figure, self._report.options)
        raise refusal(text("report.unknown_figure", name=str(name), names=", ".join(self.figures)))

    @cached_property
    def _report(self) -> Report:
        return build_report(self._reduction.with_options({"layout": "full", "figures": "*"}))

    @property
    def _figures(self) -> list[Figure]:
        return sorted(self._report.each(Figure), key=lambda f: int(f.name.partition("-")[0]))

    def _repr_html_(self) -> str:
        """Show the report's first page, the warnings and the table in a notebook."""
        from pipeline.reporting.formats.html import glance

        table = self.table.to_html(index=False, max_rows=30, max_cols=20, na_rep="", border=0)
        return glance(self._report, self.warnings) + table

    def __repr__(self) -> str:
        return (
            f"<Results of {self._path.name}: {len(self.table)} runs, {len(self.warnings)} warnings>"
        )


def reduce(path: str | PathLike[str], **settings: object) -> Results:
    """Read one sheet and compute its results. Nothing is written.

    Settings are as in a settings file: ``diameter="17.2 mm"``, ``method="thesis"``,
    ``uncertainty={"diameter": "0.05 mm"}``. A plain number is in SI. A sheet that cannot be
    read raises HeadlossError, which names each cell and its fix.
    """
    file = Path(path)
    found = understand(file, settings)
    for name in found.further if found.readings else ():
        unread = Notice(text("table.further_unread", name=name), Place(file.name))
        found.readings = found.readings and found.readings.with_notice(unread)
    reduction = reduce_understood(found, file.stem, source_digests(file))
    return Results(reduction, file.absolute())


def report(
    results: Results,
    out: str | PathLike[str] = ".",
    *,
    formats: Iterable[str] = DEFAULT_FORMATS,
    **settings: object,
) -> Path:
    """Write the results under ``out``, as ``headloss run`` does, and give the report's folder.

    The settings may be those that change no number, such as ``lang="id"`` or ``chapter=4``. An
    output that has been edited is kept under another name, with a UserWarning.
    """
    formats = formats.split(",") if isinstance(formats, str) else list(formats)
    if unknown := [name for name in formats if name not in FORMATS]:
        raise refusal(
            text("common.bad_choice", name="format", value=unknown[0], choices=", ".join(FORMATS))
        )
    # Start no workers: each would run the caller's script again, unless it checks __name__.
    runner = Runner(Path(out), formats=formats, jobs=1)
    (job,) = runner.jobs_for([results._path])
    reduction = results._reduction.with_options(settings)
    runner.publish(Reduction(job.name, reduction.readings, reduction.sources), job.source)
    return Path(out, REPORTS, job.name)


def check(
    path: str | PathLike[str],
    *,
    readings: str | PathLike[str] | None = None,
    roster: str | PathLike[str] | None = None,
    key: str | PathLike[str] | None = None,
    hints: bool = False,
    **settings: object,
) -> dict[str, Any]:
    """Check a submission, a folder or a zip file, and give what ``headloss check --json`` prints.

    Nothing is written. ``readings`` is the sheet of official readings, if there is one.
    ``key`` is the instructor's own worked workbook, to check against.
    """
    from pipeline.checker.batch import check_all, warn_of_key
    from pipeline.checker.course.as_json import as_json
    from pipeline.checker.course.request import CheckRequest

    official, listed, worked = (Path(file) if file else None for file in (readings, roster, key))
    request = CheckRequest((Path(path),), settings, official, None, listed, hints, key=worked)
    warn_of_key(request)
    return as_json(check_all(request))
