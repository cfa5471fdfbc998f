"""From results to a Report: the experiment's own chapter, within the parts that all reports have."""

import numpy as np

from pipeline.document import Heading, Report
from pipeline.document.composer import Composer
from pipeline.present import inputs, methods, uncertainty, worked
from pipeline.problems import Notice, Place
from pipeline.reduction import Reduction
from pipeline.text import Text, text


def build_report(reduction: Reduction) -> Report:
    options, experiment = reduction.readings.options, reduction.experiment
    page = Composer(options, reduction.warnings, experiment.units)
    # An odd reading makes a ratio empty, which the sanity checks have already explained.
    with np.errstate(all="ignore"):
        experiment.chapter(reduction.runs, page)
        page.heading(text("report.beyond"))
        start = len(page.blocks)
        experiment.beyond(reduction.standard, page)
        if options.method != "standard" and len(page.blocks) > start:
            page.say(text("report.beyond_standard"))
            page.blocks.insert(start, page.blocks.pop())
        uncertainty.add(reduction, page)
        worked.add(reduction, page)
        inputs.add(reduction, page)
        if options.method == "thesis":
            methods.add(reduction, page)
    opening = _opening(reduction, page)
    blocks = (
        *opening.blocks[: -1 if isinstance(opening.blocks[-1], Heading) else None],
        *page.blocks,
    )
    method = text(f"choice.{options.method}")
    byline = (
        options.authors,
        text(
            "report.sheet", file=reduction.readings.file, count=len(reduction.runs), method=method
        ),
        options.source and text("report.source", source=options.source),
        options.synthetic and text("report.synthetic"),
    )
    title = page.word(options.title or text(f"{options.experiment}.title"))
    lines = tuple(page.word(line) for line in byline if line and line is not True)
    return Report(title, lines, blocks, options, page.network)


def _opening(reduction: Reduction, body: Composer) -> Composer:
    page = Composer(body.options)
    page.heading(text("report.findings"))
    for finding in body.findings:
        page.say(finding, "item")
    page.heading(text("report.warnings"))
    for mark, warning in body.warnings.items():
        page.say(f"{mark}. {page.word(_within_file(warning))}", "warning")
    for notice in reduction.notices:
        if notice.level == "note":
            page.say(_within_file(notice), "item")
    return page


def _within_file(notice: Notice) -> Text:
    place = Place(sheet=notice.place.sheet, cell=notice.place.cell)
    return Notice(Notice(notice.text, place, notice.rows).message).sentence
