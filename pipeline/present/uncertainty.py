"""Results with their uncertainties, the agreement with theory, and the budget."""

from dataclasses import replace

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.calculation.uncertainty import Source
from pipeline.document import Column, Label
from pipeline.document.composer import Composer
from pipeline.glossary import quantity
from pipeline.reduction import Reduction
from pipeline.text import Text, text

_NOT_MEASURED = ("laminar_limit", "turbulent_limit")


def add(reduction: Reduction, page: Composer) -> None:
    view = reduction.experiment.headline
    runs = view.select(reduction.runs)
    labels = [name for name in view.names if quantity(name).role == "rig"]
    results = [name for name in reduction.names(view) if name not in labels and runs.has(name)]
    uncertain = [name for name in results if (runs.standard_uncertainty(name) > 0).any()]
    page.heading(text("report.uncertainty"))
    sources = runs.uncertainty.sources
    page.say(text("report.uncertainty_method" if sources else "report.no_uncertainty"))
    exact = [
        quantity(name).label
        for name in runs.readings.inputs
        if not quantity(name).is_text and name not in (*_NOT_MEASURED, *(s.name for s in sources))
    ]
    if exact:
        page.say(text("report.exact", names=exact))
    if uncertain:
        last = uncertain[-1]
        factor = runs.expanded_uncertainty(last) / runs.standard_uncertainty(last)
        columns = [
            *_with_spread(runs, uncertain, page),
            Column(page.label("coverage_factor"), factor, 2),
        ]
        page.table("uncertainty", text("report.uncertainty_table"), runs, *labels, *columns)
        _budget(runs, uncertain, page)
    _agreement(reduction, labels, page)


def _with_spread(runs: Runs, names: list[str], page: Composer) -> list[Column]:
    return [page.spread(name, runs[name], runs.expanded_uncertainty(name)) for name in names]


def _agreement(reduction: Reduction, labels: list[str], page: Composer) -> None:
    runs = reduction.experiment.headline.select(reduction.standard)
    verdicts = reduction.agreement[runs.rows]
    if not (verdicts != "").any():
        return
    comparisons = reduction.comparisons
    names = [
        *(comparisons[0].inputs if len(comparisons) == 1 else ()),
        *(c.name for c in comparisons),
    ]
    columns = [*_with_spread(runs, names, page), page.column("agrees_with_theory", verdicts)]
    page.table("agreement", text("report.agreement_table"), runs, *labels, *columns)
    count, total = int((verdicts == "yes").sum()), int((verdicts != "").sum())
    page.finding(text("report.found_agreement", count=count, total=total))
    if unjudged := len(verdicts) - total:
        page.say(text("report.unjudged", count=unjudged))


def _source_name(source: Source) -> Text:
    return text(f"report.source_{source.kind}", name=quantity(source.name).label)


def _budget(runs: Runs, names: list[str], page: Composer) -> None:
    shares: dict[str, dict[Source, float]] = {}
    for name in names:
        counted = runs.where(runs.standard_uncertainty(name) > 0)
        variance = counted.standard_uncertainty(name) ** 2
        parts = runs.uncertainty.budget(name)
        shares[name] = {
            s: 100 * float(np.mean(part[counted.rows] / variance)) for s, part in parts.items()
        }
    sources = list(dict.fromkeys(source for found in shares.values() for source in found))
    words = np.array([page.word(_source_name(source)) for source in sources], object)
    columns = [Column(Label(page.word(text("report.budget_source"))), words, numeric=False)]
    for name, found in shares.items():
        values = np.array([found.get(source, np.nan) for source in sources])
        columns.append(Column(replace(page.label(name), unit="%"), values, 1))
    page.grid("budget", text("report.budget_table"), columns)
    told = set()
    for name in reversed(names):
        source = max(shares[name], key=shares[name].__getitem__)
        if source not in told:
            told.add(source)
            advice = text(f"report.improve_{source.kind}")
            fields = {
                "source": _source_name(source),
                "share": shares[name][source],
                "advice": advice,
            }
            page.say(text("report.dominant", result=quantity(name).label, **fields))
