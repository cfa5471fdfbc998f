"""From a Reduction to the files of its report."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pipeline.inputs.options import SKRIPSI, SKRIPSI_FONT, Options
from pipeline.messages.problems import Notice, Place
from pipeline.messages.text import Text, text
from pipeline.reduction.results import Reduction
from pipeline.reporting.document import Figure, Report, Table
from pipeline.reporting.document.print_version import for_print, table_for_print
from pipeline.reporting.formats import epanet, html, tables
from pipeline.reporting.formats.latex.report import foreign_letters, report_tex
from pipeline.reporting.formats.latex.table import as_tex
from pipeline.reporting.formats.page_form import PageForm
from pipeline.reporting.sections import build_report
from pipeline.work_folder.outputs import Entry
from pipeline.work_folder.parallel import parallel_map

if TYPE_CHECKING:
    from pipeline.reporting.formats.word.template import Template

_MOST_LETTERS = 20  # a warning lists no more of the letters that cannot be shown
_FIGURES_WORTH_WORKERS = 20  # fewer are drawn before the workers have loaded matplotlib


def entry_for(reduction: Reduction, source: str, fingerprint: str) -> Entry:
    options = reduction.readings.options
    return Entry(
        source,
        fingerprint,
        title=options.title or text(f"{options.experiment}.title").say(options.lang),
        lang=options.lang,
        runs=len(reduction.readings),
        warnings=[warning.message.as_data() for warning in reduction.warnings],
        synthetic=options.synthetic,
        guessed=[reason.as_data() for reason in reduction.readings.trust.reasons],
    )


def report_files(
    subject: Reduction | Report,
    entry: Entry,
    formats: Collection[str],
    folder: Path,
    old: Entry,
    jobs: int | None,
    program: str,
    progress: Callable[[int, int], None],
) -> tuple[Entry, dict[str, bytes]]:
    """Make a report's files. Figures that ``old`` shows to be the same are not drawn again."""
    from pipeline.reporting.formats.figures.painter import draw

    report = subject if isinstance(subject, Report) else build_report(subject)
    options, figures = report.options, list(report.each(Figure))
    template = _template(options, formats)
    files: dict[str, bytes] = {}
    digests: dict[str, str] = {}
    stale = []
    for figure in figures:
        paths = [f"figures/{figure.name}.{kind}" for kind in ("png", "svg")]
        digests |= dict.fromkeys(paths, digest := figure_digest(figure, report, program))
        for path in paths:
            if old.files.get(path) == digest and (drawn := old.unedited(folder, path)):
                files[path] = drawn
        if not all(path in files for path in paths):
            stale.append(figure)
    jobs = jobs if len(stale) > _FIGURES_WORTH_WORKERS else 1
    with parallel_map(partial(draw, options=options), stale, jobs) as pictures:
        files |= _table_files(report, formats)
        if "xlsx" in formats and isinstance(subject, Reduction):
            files["results.xlsx"] = _workbook(subject, report)
        for done, (figure, picture) in enumerate(zip(stale, pictures, strict=True), 1):
            files[f"figures/{figure.name}.png"] = picture.png
            files[f"figures/{figure.name}.svg"] = picture.svg
            progress(done, len(stale))
    files |= _documents(report, files, formats, template)
    listed = {path: digests.get(path, "") for path in sorted(files)}
    place = Place(subject.readings.file if isinstance(subject, Reduction) else "")
    reasons = list(shortfalls(report, files, template.form if template else None))
    if "pdf" in formats and "report.pdf" not in files:
        reasons.append(text("setup.no_typst"))
    warnings = entry.warnings + [Notice(reason, place).message.as_data() for reason in reasons]
    entry = replace(entry, warnings=warnings, advice=[each.as_data() for each in report.advice])
    return replace(entry, files=listed, formats=sorted(formats)), files


def _template(options: Options, formats: Collection[str]) -> "Template | None":
    """Read the Word template if a format needs it, so that a bad one is refused at once."""
    if {"docx", "pdf", "tex"}.isdisjoint(formats):
        return None
    from pipeline.reporting.formats.word.template import template_for

    return template_for(options)


def _documents(
    report: Report,
    drawn: Mapping[str, bytes],
    formats: Collection[str],
    template: "Template | None",
) -> dict[str, bytes]:
    files = {}
    svg, png = (
        {f.name: drawn[f"figures/{f.name}.{kind}"] for f in report.each(Figure)}
        for kind in ("svg", "png")
    )
    if "html" in formats:
        files["report.html"] = html.report_page(report, svg)
    if not template:
        return files
    printed = for_print(report)
    if "tex" in formats:
        files["report.tex"] = report_tex(printed, template.form)
    if "docx" in formats:
        from pipeline.reporting.formats.word.report import report_docx

        files["report.docx"] = report_docx(printed, png, template)
    if "pdf" in formats and find_spec("typst"):
        from pipeline.reporting.formats.pdf import report_pdf

        files["report.pdf"] = report_pdf(printed, svg, template.form)
    return files


def shortfalls(report: Report, files: Mapping[str, bytes], form: PageForm | None) -> Iterator[Text]:
    """Yield a warning for each thing that the report could not show as it was asked to."""
    from pipeline.reporting.formats.fonts import fonts_for, is_installed, words_in

    font = report.options.font
    yield from report.unmet
    if form and form.chapter and not report.options.chapter:
        yield text("report.which_chapter")
    # A font that looks like the skripsi's comes with the program.
    is_built_in = (report.options.word_template, font) == (SKRIPSI, SKRIPSI_FONT)
    if font and not is_installed(font) and not is_built_in:
        yield text("report.no_such_font", font=font)
    # Word and browsers find their own fonts, and a figure's caption is not in its picture.
    drawn = [replace(figure, caption="") for figure in report.each(Figure)]
    _, missing = fonts_for(words_in(for_print(report) if "report.pdf" in files else drawn))
    if missing:
        yield text("work.no_font", letters=missing[:_MOST_LETTERS])
    if foreign := foreign_letters(files.get("report.tex", b"").decode()):
        yield text("report.not_in_latex", letters=foreign[:_MOST_LETTERS])


def _table_files(report: Report, formats: Collection[str]) -> dict[str, bytes]:
    """Make each table's files, the attachments and the EPANET network."""
    options, files = report.options, dict(report.attachments)
    for table in report.each(Table):
        files[f"tables/{table.name}.csv"] = tables.as_csv(
            table, options.lang, synthetic=options.synthetic
        )
        if "tex" in formats:
            files[f"tables/{table.name}.tex"] = as_tex(table_for_print(table), options.lang)
    if report.network:
        files["network.inp"] = epanet.as_inp(
            report.network, ". ".join((report.title, *report.front_lines[1:][-1:]))
        )
    return files


def _workbook(reduction: Reduction, report: Report) -> bytes:
    from pipeline.reporting.formats.excel.results import results_workbook

    experiment = reduction.experiment
    names = dict.fromkeys(n for view in experiment.files.values() for n in reduction.names(view))
    return results_workbook(
        reduction.runs, list(names), experiment.charts, report, experiment.units
    )


def figure_digest(figure: Figure, report: Report, program: str) -> str:
    """Hash everything that shows in the picture. Its caption and its number do not."""
    from pipeline.reporting.formats.fonts import fonts_for, words_in

    options = report.options
    fonts = [face.name for face in fonts_for(words_in(figure))[0]]
    look = (
        options.lang,
        options.font,
        fonts,
        options.figure_width,
        options.figure_height,
        options.grey,
    )
    series = [
        [v.tolist() if isinstance(v, np.ndarray) else v for v in vars(s).values()]
        for s in figure.series
    ]
    shown = (program, look, replace(figure, name="", number="", caption="", series=()), series)
    return hashlib.sha256(ascii(shown).encode()).hexdigest()[:20]
