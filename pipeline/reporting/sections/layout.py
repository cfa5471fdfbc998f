"""Make every part of a report, and put the parts in the order of the chosen layout."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from pipeline.messages.text import Text, Wording, text
from pipeline.reduction.results import Reduction
from pipeline.reporting.document import (
    Block,
    Figure,
    Heading,
    Paragraph,
    Report,
    Table,
    figure_selection,
)
from pipeline.reporting.document.citing import (
    finished,
    first_page,
    introduced,
    key_of,
    placed,
    pool_of,
)
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.document.display import translated
from pipeline.reporting.document.sources import SOURCES
from pipeline.reporting.sections import closing, inputs, methods, plots, uncertainty, worked

_CHAPTER = ("rig", "method", "results", "discussion", "conclusions", "symbols", "references")


@dataclass(frozen=True)
class Composed:
    """All of a report's parts, before its figures are chosen and its blocks numbered."""

    page: Composer
    title: Wording
    made_from: Wording
    parts: tuple[list[Block], list[Block], list[Block]]
    unplotted: list[Text]

    def report(self, **captions_and_axes: Any) -> Report:
        """Finish the report. New ``figure`` and ``table`` settings need no new calculation."""
        page = copy(self.page)
        page.options = replace(page.options, **captions_and_axes)
        report = assembled(page, self.title, self.made_from, *self.parts)
        return replace(report, unmet=(*report.unmet, *self.unplotted))


def build_report(reduction: Reduction) -> Report:
    return composed(reduction).report()


def composed(reduction: Reduction) -> Composed:
    options = reduction.readings.options
    layout = options.chosen_layout
    page = Composer(options, reduction.warnings, reduction.experiment.units)
    page.is_guessed = reduction.readings.trust.is_guessed
    # An odd reading makes a ratio empty, which the sanity checks have already explained.
    with np.errstate(all="ignore"):
        unplotted = _compose(reduction, page, layout)
    parts = _as_thesis(page) if layout == "thesis" else _as_chapter(page, layout)
    method = text(f"choice.{options.method}")
    file, runs = reduction.readings.file, len(reduction.runs)
    made_from = text("report.sheet", file=file, count=runs, method=method)
    title = options.title or page.title or text(f"{options.experiment}.title")
    return Composed(page, title, made_from, parts, unplotted)


def assembled(
    page: Composer,
    title: Wording,
    made_from: Wording,
    opening: Sequence[Block],
    body: Sequence[Block],
    appendix: Sequence[Block] = (),
) -> Report:
    """Make a Report of the figures that the settings keep, with every block numbered and cited."""
    options = page.options.with_template_defaults()

    def kept(blocks: Iterable[Block]) -> list[Block]:
        wished = (
            figure_selection.with_settings(b, options) if isinstance(b, Figure) else b
            for b in blocks
        )
        return [
            figure_selection.captioned(b, options) if isinstance(b, Table) else b
            for b in wished
            if b
        ]

    figures = [block for block in (*opening, *body, *appendix) if isinstance(block, Figure)]
    main, rest = introduced([kept((*opening, *body)), kept(appendix)], page.lang)
    blocks = finished(main, rest, options)
    second = next((at for at, b in enumerate(blocks) if at and isinstance(b, Heading)), 0)
    byline = (
        options.authors,
        options.source and text("report.source", source=translated(options.source)),
    )
    marks = [text("report.synthetic")] if options.synthetic else []
    marks += [text("trust.mark")] if page.is_guessed else []
    return Report(
        page.translate(title),
        tuple(page.translate(line) for line in byline if line),
        tuple(_with_appendices_named(blocks, page)),
        options,
        page.network,
        tuple(figure_selection.unmet(figures, options)),
        second if opening else 0,
        marks=tuple(map(page.translate, marks)),
        made_from=page.translate(made_from),
        advice=tuple(page.advice),
        attachments=page.attachments,
    )


def _compose(reduction: Reduction, page: Composer, layout: str) -> list[Text]:
    """Make every part, and give the reasons for the user's plots that could not be made.

    The order is the same in every layout, so that a figure's file always has the same number.
    """
    experiment, options = reduction.experiment, page.options
    page.is_from_scatter_alone = reduction.runs.uncertainty.is_from_scatter_alone
    if experiment.thesis_part:
        experiment.thesis_part(reduction.runs, page)
    page.begin("further")
    if experiment.supplement:
        experiment.supplement(reduction.standard, page)
    page.begin("uncertainty")
    verdict = uncertainty.add(reduction, page)
    page.begin("worked")
    is_thesis = "thesis" in (layout, options.method)
    worked.add(reduction, page, without=() if is_thesis else experiment.thesis_only)
    page.begin("inputs")
    inputs.add(reduction, page)
    if options.method == "thesis":
        page.begin("methods")
        methods.add(reduction, page)
    experiment.chapter(reduction.standard, page)
    uncertainty.discuss(verdict, reduction, page)
    closing.add(reduction, page)
    page.begin("plots")
    return list(plots.add(reduction.runs, page))


def _section(
    key: str, blocks: Iterable[Block], page: Composer, *, new_page: bool = False
) -> list[Block]:
    heading = Heading(page.translate(text(f"report.{key}")), 1, new_page)
    if key.startswith("appendix"):
        heading = replace(heading, role="appendix")
    elif key in ("symbols", "references"):
        heading = replace(heading, role="list")
    return [heading, *blocks]


def _with_appendices_named(blocks: Sequence[Block], page: Composer) -> Iterator[Block]:
    """Number the appendices. This is done last, because an empty appendix is dropped."""
    numbers = count(1)
    for block in blocks:
        if isinstance(block, Heading) and block.role == "appendix":
            title = text("report.appendix", number=next(numbers), title=block.text)
            block = replace(block, text=page.translate(title))
        yield block


def _as_subsections(blocks: Iterable[Block]) -> Iterator[Block]:
    return (replace(block, level=2) if isinstance(block, Heading) else block for block in blocks)


def _procedure_credit(page: Composer) -> list[Block]:
    if not page.parts["thesis"]:
        return []
    whose = text(f"{page.options.experiment}.procedure")
    return [
        Paragraph(page.translate(text(f"report.procedure_{page.options.method}", procedure=whose)))
    ]


def _as_chapter(page: Composer, layout: str) -> tuple[list[Block], list[Block], list[Block]]:
    parts = page.parts
    parts["results"] += [
        *parts["plots"],
        *_as_subsections([*parts["left_out"], *parts["warnings"]]),
    ]
    if page.options.method == "thesis":
        page.summarise(text("report.chapter_standard", table=page.cite("table", "methods")))
    made = (block for part in ("further", "summary", *_CHAPTER) for block in parts[part])
    pool = pool_of(made)
    opening = _section("summary", first_page(parts["summary"], pool), page)
    body = [b for part in _CHAPTER for b in _section(part, placed(parts[part], pool), page)]
    working = (
        block for part in ("worked", "uncertainty", "inputs", "methods") for block in parts[part]
    )
    appendix = _section("appendix_working", _as_subsections(working), page, new_page=True)
    if layout == "full":
        rest = [block for block in parts["further"] if key_of(block) in pool]
        thesis = [*_procedure_credit(page), *_as_subsections(parts["thesis"])]
        appendix += _section("appendix_further", rest, page)
        appendix += _section("appendix_thesis", thesis, page, new_page=True)
    return opening, body, appendix


def _as_thesis(page: Composer) -> tuple[list[Block], list[Block], list[Block]]:
    parts, findings = page.parts, page.parts["conclusions"]
    further = _section("further" if parts["thesis"] else "results", parts["further"], page)
    if page.options.method == "thesis" and parts["thesis"]:
        by_standard = Paragraph(page.translate(text("report.by_standard")))
        findings = [*parts["findings"], *([by_standard] if findings else []), *findings]
        if len(further) > 1:
            further.insert(1, Paragraph(page.translate(text("report.further_standard"))))
    thesis = parts["thesis"]
    if thesis and not isinstance(thesis[0], Heading):
        thesis = _section("method", thesis, page)
    thesis = [*thesis[:1], *_procedure_credit(page), *thesis[1:]]
    working = (
        block for part in ("uncertainty", "worked", "inputs", "methods") for block in parts[part]
    )
    own = [replace(b, level=1) if isinstance(b, Heading) else b for b in parts["plots"]]
    opening = [*_section("findings", findings, page), *parts["warnings"]]
    body = [*opening, *thesis, *further, *working, *own, *parts["left_out"]]
    return [], [*body, *_section("references", _cited_in(body, page), page)], []


def _cited_in(blocks: Iterable[Block], page: Composer) -> Iterator[Block]:
    """Keep those of the chapter's references that these blocks cite."""
    prose = " ".join(block.text for block in blocks if isinstance(block, Paragraph))
    cited = {each.full for each in SOURCES.values() if page.translate(each.short) in prose}
    return (b for b in page.parts["references"] if isinstance(b, Paragraph) and b.text in cited)
