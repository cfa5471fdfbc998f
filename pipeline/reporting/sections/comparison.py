"""Several sheets or groups of one experiment side by side, with the spread between them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared import Experiment, Outcome
from pipeline.experiments.shared.naming import in_group
from pipeline.glossary import quantity
from pipeline.messages.problems import refusal
from pipeline.messages.text import Text, Wording, joined, rounded, text, texts_of
from pipeline.reduction.results import Reduction
from pipeline.reporting.document import Heading, Report
from pipeline.reporting.document.citing import first_page, placed, pool_of, together
from pipeline.reporting.document.composer import Composer, Row, batches
from pipeline.reporting.sections.layout import assembled

_t = texts_of("compare")
Side = tuple[Wording, Reduction, Runs]
"""One sheet, or one group of a sheet, under its name."""
Outcomes = dict[tuple[str, str], list[tuple[Wording, Outcome]]]
"""Each side's outcome, for a quantity and a subject such as one pipe."""


def build_comparison(reductions: Sequence[Reduction]) -> Report:
    """Compare by the standard method. The first sheet's settings decide how the report looks."""
    first, sides = reductions[0], list(_sides(reductions))
    if len({each.readings.options.experiment for each in reductions}) > 1:
        kinds = [f"{each.name} ({each.readings.options.experiment})" for each in reductions]
        raise refusal(_t("unlike", sheets=kinds))
    if len(sides) < 2:
        raise refusal(_t("alone", name=first.name))
    is_synthetic = any(each.readings.options.synthetic for each in reductions)
    options = replace(first.readings.options, source="synthetic" if is_synthetic else "", figure={})
    page = Composer(
        replace(options, figures=_figures(options.figures)), units=first.experiment.units
    )
    page.is_from_scatter_alone = all(r.runs.uncertainty.is_from_scatter_alone for r in reductions)
    page.is_guessed = any(each.readings.trust.is_guessed for each in reductions)
    page.begin("results")
    with np.errstate(all="ignore"):
        page.heading(_t("sides_heading"))
        page.say(
            _t(
                "sides",
                table=page.summary_table("sheets", _t("sides_table"), [*map(_sheet_row, sides)]),
            )
        )
        _add_spreads(_outcomes(sides, first.experiment, page), len(sides), page)
        _add_overlays(sides, first.experiment, page)
    pool = pool_of(page.blocks)
    summary = first_page(page.parts["summary"], pool)
    opening = [Heading(page.translate(text("report.summary"))), *summary]
    title = _t("title", title=text(f"{options.experiment}.title"))
    made_from = _t("byline", sheets=[each.readings.file for each in reductions])
    return assembled(page, title, made_from, opening, placed(page.blocks, pool))


def _figures(chosen: tuple[str, ...]) -> tuple[str, ...]:
    """A sheet's ``figures`` setting is about its own report, so only "none" applies here."""
    return chosen if chosen == ("none",) else ("*",)


def _sides(reductions: Sequence[Reduction]) -> Iterator[Side]:
    for reduction in reductions:
        for group in reduction.standard.by():
            is_named = len(reductions) > 1 or not group.has("group")
            yield joined([reduction.name * is_named, in_group("", group)]), reduction, group


def _sheet_row(side: Side) -> Row:
    name, reduction, runs = side
    own = set(runs.rows.tolist())
    warnings = [each for each in reduction.warnings if not each.rows or own.intersection(each.rows)]
    return {
        "compared_sheet": name,
        "count": len(runs),
        ("count", _t("warnings")): len(warnings),
        ("compared_sheet", text("report.budget_source")): reduction.readings.options.source,
    }


def _outcomes(sides: Sequence[Side], experiment: Experiment, page: Composer) -> Outcomes:
    found: Outcomes = defaultdict(list)
    for name, _, runs in sides:
        for outcome in experiment.outcomes(runs, page):
            found[outcome.name, page.translate(outcome.subject)].append((name, outcome))
    return found


def _add_spreads(found: Outcomes, count: int, page: Composer) -> None:
    widest = []
    for name in dict.fromkeys(name for name, _ in found):
        own = {subject: each for (other, subject), each in found.items() if other == name}
        label = quantity(name).label
        rows: list[Row] = [
            {
                "compared_subject": subject,
                "compared_sheet": side,
                "count": len(outcome.runs),
                name: outcome.estimate,
            }
            for subject, outcomes in own.items()
            for side, outcome in outcomes
        ]
        page.heading(label)
        page.say(_t("values", table=page.summary_table(name, _t("values_table", name=label), rows)))
        shared = {subject: each for subject, each in own.items() if len(each) > 1}
        spreads = [_spread(name, subject, each) for subject, each in shared.items()]
        table = page.summary_table(
            f"spread-{name}", _t("spread_table", name=label), [row for row, _ in spreads]
        )
        if spreads:
            at = int(np.argmax([np.nan_to_num(share, nan=-1) for _, share in spreads]))
            subject, outcomes = [*shared.items()][at]
            said = _range_sentence(name, subject, outcomes, len(spreads) > 1, table, page)
            page.say(said, _overlap_sentence(outcomes))
            widest.append(said)
    page.summarise(_t("counted", count=count), "" if widest else _t("nothing_shared"))
    for said in widest:
        page.say(said, tone="item", part="summary")


def _spread(
    name: str, subject: str, outcomes: Sequence[tuple[Wording, Outcome]]
) -> tuple[Row, float]:
    values = np.array([outcome.estimate.value for _, outcome in outcomes])
    # Fits to the same readings differ by rounding error.
    deviation = float(values.std(ddof=1)) if np.ptp(values) > 1e-6 * abs(values.mean()) else 0
    share = deviation and 100 * deviation / abs(values.mean())
    return {
        "compared_subject": subject,
        ("count", _t("sheets")): len(values),
        (name, _t("mean")): values.mean(),
        (name, _t("deviation")): deviation,
        ("share", _t("relative")): rounded(share, 2),
        (name, _t("least")): values.min(),
        (name, _t("most")): values.max(),
    }, share


def _range_sentence(
    name: str,
    subject: str,
    outcomes: Sequence[tuple[Wording, Outcome]],
    is_one_of_several: bool,
    table: Text,
    page: Composer,
) -> Text:
    (low_side, low), *_, (high_side, high) = sorted(
        outcomes, key=lambda each: each[1].estimate.value
    )
    least, most = (page.amount(name, each.estimate.value) for each in (low, high))
    key = "same" if least == most else "widest" if is_one_of_several else "ranges"
    what = quantity(name).label
    return _t(
        key,
        name=what,
        subject=subject,
        least=least,
        most=most,
        low=low_side,
        high=high_side,
        table=table,
    )


def _overlap_sentence(outcomes: Sequence[tuple[Wording, Outcome]]) -> Wording:
    values, expanded = np.array([(o.estimate.value, o.estimate.expanded) for _, o in outcomes]).T
    if not np.isfinite(expanded).all():
        return ""
    return _t("overlap" if (values - expanded).max() <= (values + expanded).min() else "apart")


def _add_overlays(sides: Sequence[Side], experiment: Experiment, page: Composer) -> None:
    overlay, subjects = experiment.overlay, defaultdict(list)
    for name, _, runs in sides:
        for subject, own in overlay.subjects(runs, page):
            subjects[page.translate(subject)].append((name, own))
    what = text("report.against", y=quantity(overlay.y).label, x=quantity(overlay.x).label)
    figures = [
        page.figure(
            f"{overlay.y}-{subject}",
            joined([what, subject]),
            overlay.x,
            overlay.y,
            *(page.series(own, overlay.x, overlay.y, name) for name, own in batch),
            log=overlay.log,
        )
        for subject, owns in page.limit(sorted(subjects.items(), key=lambda each: -len(each[1])))
        for batch in batches(owns)
    ]
    page.heading(_t("runs_heading"))
    page.say(_t("overlays", what=what, figure=together("figure", figures)))
    page.summarise(*(_t("overlays", what=what, figure=figure) for figure in figures[:1]))
