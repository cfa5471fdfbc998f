"""Results with their uncertainties, the agreement with theory, and the budget."""

from dataclasses import replace

import numpy as np

from pipeline.calculation.agreement import unstated
from pipeline.calculation.runs import Runs
from pipeline.calculation.uncertainty import Source
from pipeline.glossary import quantity, split_number
from pipeline.inputs.readings import present
from pipeline.messages.text import Text, Wording, text
from pipeline.physics import friction
from pipeline.reduction.results import Reduction
from pipeline.reporting.document import Column, Paragraph
from pipeline.reporting.document.citing import cite
from pipeline.reporting.document.composer import Composer

_NOT_MEASURED = ("laminar_limit", "turbulent_limit")
# A run that may differ from theory by more than this share could hardly fail. The report says so.
_LOOSE = 1 / 3


def add(reduction: Reduction, page: Composer) -> list[Wording]:
    """Add the section. Give the verdict on theory, or the sentences that say why there is none."""
    view = reduction.experiment.headline
    runs = view.select(reduction.runs)
    labels = [name for name in view.names if quantity(name).role == "rig"]
    results = [name for name in reduction.names(view) if name not in labels and runs.has(name)]
    uncertain = [name for name in results if (runs.standard_uncertainty(name) > 0).any()]
    page.heading(text("report.uncertainty"))
    sources = runs.uncertainty.sources
    if sources:
        page.say(
            text("report.uncertainty_method", source=page.cite_source("gum")),
            text("report.scatter_only") if page.is_from_scatter_alone else "",
        )
    else:
        page.say(text("report.no_uncertainty"))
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
        caption = text("report.uncertainty_table")
        page.introduce_table(
            "report.uncertainty_intro", page.table("uncertainty", caption, runs, *labels, *columns)
        )
        _budget(runs, uncertain, page)
    verdict = _agreement(reduction, labels, page)
    if not sources and not reduction.comparisons:  # a verdict would give more exact advice
        page.advise(text("report.state_any"))
    return verdict


def discuss(verdict: list[Wording], reduction: Reduction, page: Composer) -> None:
    """End a finished chapter's method, discussion and conclusions with what its intervals mean."""
    runs = reduction.standard
    if _has_intervals(page, "results", "discussion", "conclusions"):
        key = "scatter_method" if page.is_from_scatter_alone else "stated_method"
        stated = (
            quantity(split_number(s.name)[0])
            for s in runs.uncertainty.sources
            if s.kind != "repeats"
        )
        names = list(dict.fromkeys(each.label for each in stated))
        page.say(text(f"report.{key}", names=names), part="method")
    if page.is_from_scatter_alone and _has_intervals(page, "summary"):
        page.summarise(text("report.scatter_summary"))
    page.begin("discussion")
    judged = reduction.agreement[reduction.experiment.headline.select(runs).rows]
    if total := int((judged != "").sum()):
        page.conclude(
            text("report.agreement_claim", count=int((judged == "yes").sum()), total=total)
        )
    if verdict:
        page.heading(text("report.verdict"), 2)
        page.say(*verdict)


def _has_intervals(page: Composer, *parts: str) -> bool:
    blocks = (block for part in parts for block in page.parts[part])
    return any(isinstance(block, Paragraph) and "±" in block.text for block in blocks)


def _with_spread(runs: Runs, names: list[str], page: Composer) -> list[Column]:
    return [
        page.uncertain_column(name, runs[name], runs.expanded_uncertainty(name)) for name in names
    ]


def _agreement(reduction: Reduction, labels: list[str], page: Composer) -> list[Wording]:
    runs, comparisons = (
        reduction.experiment.headline.select(reduction.standard),
        reduction.comparisons,
    )
    if not comparisons:
        return []
    verdicts = reduction.agreement[runs.rows]
    allowed = [each[runs.rows] for each in reduction.allowed]
    table = cite("table")
    if any((runs.standard_uncertainty(each.name) > 0).any() for each in comparisons):
        names = [
            *(comparisons[0].inputs if len(comparisons) == 1 else ()),
            *(c.name for c in comparisons),
        ]
        columns = _with_spread(runs, names, page)
        for comparison, limits in zip(comparisons, allowed, strict=True):
            label = replace(
                page.label(comparison.name), name=page.translate(text("report.allowed"))
            )
            columns.append(page.column(comparison.name, limits, label))
        columns.append(
            page.column("agrees_with_theory", np.where(verdicts == "", "unjudged", verdicts))
        )
        table = page.table("agreement", text("report.agreement_table"), runs, *labels, *columns)
        page.introduce_table("report.agreement_intro", table)
    said = _verdict(reduction, runs, table, page) if (verdicts != "").any() else []
    said += _why_unjudged(reduction, runs, page, is_any_judged=bool(said))
    if page.options.chosen_layout == "thesis":
        page.say(*said)
    return said


def _verdict(reduction: Reduction, runs: Runs, table: Text, page: Composer) -> list[Wording]:
    verdicts, loose = reduction.agreement[runs.rows], np.zeros(len(runs), bool)
    for comparison, allowed in zip(reduction.comparisons, reduction.allowed, strict=True):
        loose |= allowed[runs.rows] > _LOOSE * np.abs(runs[comparison.inputs[1]])
    count, total = int((verdicts == "yes").sum()), int((verdicts != "").sum())
    has_accuracy = (reduction.experiment.accuracy(reduction.standard) > 0).any()
    theory = reduction.comparisons[0].inputs[1]
    is_exact_k = theory.endswith("_k") and theory not in {s.name for s in runs.uncertainty.sources}
    accuracy = {"smooth": 100 * friction.SMOOTH_ACCURACY, "rough": 100 * friction.ROUGH_ACCURACY}
    if is_exact_k:
        page.advise(text("report.state_for_k", name=theory))
    lenient = int((loose & (verdicts == "yes")).sum())
    return [
        text("report.found_agreement", count=count, total=total, table=table),
        text("report.counts_accuracy", source=page.cite_source("moody"), **accuracy)
        if has_accuracy
        else "",
        text("report.k_is_exact") if is_exact_k else "",
        text("report.lenient", count=lenient) if lenient else "",
    ]


def _why_unjudged(
    reduction: Reduction, runs: Runs, page: Composer, *, is_any_judged: bool
) -> list[Wording]:
    compared = np.any([present(runs[each.name]) for each in reduction.comparisons], axis=0)
    holds = present(reduction.experiment.accuracy(reduction.standard))[runs.rows]
    lacking = dict.fromkeys(
        split_number(name)[0]
        for comparison in reduction.comparisons
        for name, _ in unstated(runs.where(holds), comparison)
    )
    key = "report.state_for_more" if is_any_judged else "report.state_for_verdict"
    labels = [quantity(name).label for name in lacking]
    said: list[Wording] = [text(key, labels=labels)] if lacking else []
    if lacking:
        page.advise(text("report.state_these", labels=labels, names=", ".join(lacking)))
    if count := int((compared & ~holds).sum()):
        said.append(text(reduction.experiment.unjudged, count=count))
    return said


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
    columns = [page.text_column(text("report.budget_source"), map(_source_name, sources))]
    for name, found in shares.items():
        values = np.array([found.get(source, np.nan) for source in sources])
        columns.append(Column(replace(page.label(name), unit="%"), values, 1))
    page.introduce_table(
        "report.budget_intro", page.column_table("budget", text("report.budget_table"), columns)
    )
    mentioned = set()
    for name in reversed(names):
        source = max(shares[name], key=shares[name].__getitem__)
        if source not in mentioned:
            mentioned.add(source)
            advice = text(f"report.improve_{source.kind}")
            fields = {
                "source": _source_name(source),
                "share": shares[name][source],
                "advice": advice,
            }
            page.say(text("report.dominant", result=quantity(name).label, **fields))
