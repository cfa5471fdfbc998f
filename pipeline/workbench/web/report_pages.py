"""The routes of a sheet's report: to read, to adjust, and to take away."""

import io
from collections.abc import Sequence
from urllib.parse import quote

import flask
from flask import abort, redirect, request, url_for
from werkzeug.wrappers import Response

from pipeline.inputs.options import LAYOUTS
from pipeline.messages.problems import HeadlossError, Notice
from pipeline.messages.text import Text
from pipeline.reporting.document import Figure, Table
from pipeline.reporting.formats import html, tables
from pipeline.reporting.formats.figures.painter import draw, draw_svg
from pipeline.reporting.formats.word.package import MOST_BYTES
from pipeline.work_folder import settings_editing
from pipeline.work_folder.runner import Runner
from pipeline.workbench.views.report import LiveReport, live_report, template_named, use_template
from pipeline.workbench.web import forms
from pipeline.workbench.web.sheet_pages import change, sheet_named
from pipeline.workbench.web.site import in_background, language, piece, show, site, view
from pipeline.workbench.web.tasks import Progress

_DOCUMENTS = {
    "docx": "report.docx",
    "pdf": "report.pdf",
    "xlsx": "results.xlsx",
    "html": "report.html",
    "tex": "report.tex",
}
pages = flask.Blueprint("reports", __name__)


def _block(live: LiveReport, kind: str) -> Figure | Table:
    return live.blocks.get((kind, request.args.get("block", ""))) or abort(404)


@pages.get("/report/<path:name>")
def report(name: str, rejected: Sequence[Notice] = ()) -> Response:
    own, here = sheet_named(name), view("experiment")
    try:
        live = live_report(own, language())
    except HeadlossError:
        return redirect(url_for("sheets.sheet", name=name, **here), 303)
    images = {
        figure.name: url_for(
            ".part", name=name, kind="svg", block=figure.name, v=live.version(figure), **here
        )
        for figure in live.report.each(Figure)
    }
    return show(
        "live_report.html",
        400 if rejected else 200,
        name=name,
        here=here,
        rejected=rejected,
        can_undo=site().history.has_steps(own.settings_file),
        saved=settings_editing.saved_in(own.settings_file),
        documents=[kind for kind in _DOCUMENTS if kind in site().formats and kind != "tex"],
        layouts=LAYOUTS,
        unmet=live.shortfalls(),
        word_template=template_named(own, live),
        **html.report_fields(live.report, images),
    )


@pages.post("/report/<path:name>")
def save_looks(name: str) -> Response:
    own = sheet_named(name)
    live = live_report(own, language())
    if rejected := change(own, live.with_limits_converted):
        return report(name, rejected)
    return redirect(url_for(".report", name=name, **view("experiment")), 303)


@pages.post("/word-template/<path:name>")
def upload_template(name: str) -> Response:
    own, file = sheet_named(name), request.files.get("template")
    try:
        if file and file.filename:
            use_template(own, file.filename, file.read(MOST_BYTES + 1), site().history)
    except HeadlossError as error:
        return report(name, error.problems)
    return redirect(url_for(".report", name=name, **view("experiment")), 303)


@pages.get("/parts/<any(svg, png, csv):kind>/<path:name>")
def part(name: str, kind: str) -> Response:
    """One figure or table, just as its file would be."""
    live = live_report(sheet_named(name), language())
    block, options = _block(live, "table" if kind == "csv" else "figure"), live.report.options
    if isinstance(block, Table):
        content = tables.as_csv(block, options.lang, synthetic=options.synthetic)
    else:
        content = draw(block, options).png if kind == "png" else draw_svg(block, options)
    return flask.send_file(io.BytesIO(content), download_name=f"{block.name}.{kind}")


@pages.get("/adjust/<any(figure, table):kind>/<path:name>")
def adjust(name: str, kind: str) -> str:
    live = live_report(sheet_named(name), language())
    action = url_for(".save_looks", name=name, **view("experiment"))
    return piece("adjust.html", live=live, block=_block(live, kind), kind=kind, action=action)


@pages.post("/run/<path:name>")
def run(name: str) -> Response:
    """``then`` may ask for the report's page, for one of its documents, or for a zip of all."""
    own, state, then = sheet_named(name), site(), request.form.get("then", "")
    page = "reports.report" if then == "report" else "sheets.sheet"
    after, overrides = (
        url_for(page, name=name, **view("experiment")),
        forms.chosen("method", "lang"),
    )
    formats = {*state.formats, *{"zip": ["tex"]}.get(then, _DOCUMENTS.keys() & {then})}

    def work(progress: Progress) -> str:
        runner = Runner(state.out, overrides, formats, jobs=state.jobs, progress=progress)
        outcomes = list(runner.run([own.path]))
        outcome = next(
            (each for each in outcomes if each.entry.further == own.further), outcomes[0]
        )
        if outcome.problems:
            raise HeadlossError(*outcome.problems)
        if then != "report" and not own.seen.problems:
            # The sheet's own warnings come first. The others arise only as the files are made.
            known = sum(notice.level == "warning" for notice in own.seen.notices)
            state.tasks.unread += (
                Notice(Text.from_data(each)) for each in outcome.entry.warnings[known:]
            )
        if _DOCUMENTS.get(then) in outcome.entry.files:  # without typst, there is no PDF
            return f"/reports/{quote(outcome.name)}/{_DOCUMENTS[then]}?download"
        return f"/archives/{quote(outcome.name)}.zip" if then == "zip" else after

    return in_background(name, work)
