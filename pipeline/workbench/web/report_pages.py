"""The routes of a sheet's report: to read, to adjust, and to take away."""

from collections.abc import Sequence
from urllib.parse import quote

import flask
from flask import abort, redirect, request, url_for
from werkzeug.wrappers import Response

from pipeline.inputs.options import LAYOUTS
from pipeline.messages.problems import HeadlossError, Notice
from pipeline.messages.text import Text, for_the_page
from pipeline.reporting.document import Figure, Table
from pipeline.reporting.formats import html, tables
from pipeline.reporting.formats.figures.painter import draw, draw_svg
from pipeline.reporting.formats.word.package import MOST_BYTES
from pipeline.work_folder import settings_editing
from pipeline.work_folder.runner import Progress, Runner
from pipeline.workbench.views.report import LiveReport, live_report, template_named, use_template
from pipeline.workbench.web import forms
from pipeline.workbench.web.sheet_pages import apply_settings_form, open_sheet
from pipeline.workbench.web.site import (
    address_parts,
    in_background,
    language,
    render_fragment,
    send_bytes,
    show,
    site,
)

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
    opened, here = open_sheet(name), address_parts("experiment")
    try:
        live = live_report(opened, language())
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
        can_undo=site().history.has_steps(opened.settings_file),
        saved=settings_editing.saved_in(opened.settings_file),
        documents=[kind for kind in _DOCUMENTS if kind in site().formats and kind != "tex"],
        layouts=LAYOUTS,
        unmet=live.shortfalls(),
        word_template=template_named(opened, live),
        **html.report_fields(live.report, images),
    )


@pages.post("/report/<path:name>")
def save_looks(name: str) -> Response:
    opened = open_sheet(name)
    live = live_report(opened, language())
    try:
        with for_the_page():
            apply_settings_form(opened, live.with_limits_converted)
    except HeadlossError as error:
        return report(name, error.problems)
    return redirect(url_for(".report", name=name, **address_parts("experiment")), 303)


@pages.post("/word-template/<path:name>")
def upload_template(name: str) -> Response:
    opened, file = open_sheet(name), request.files.get("template")
    try:
        if file and file.filename:
            use_template(opened, file.filename, file.read(MOST_BYTES + 1), site().history)
    except HeadlossError as error:
        return report(name, error.problems)
    return redirect(url_for(".report", name=name, **address_parts("experiment")), 303)


@pages.get("/parts/<any(svg, png, csv):kind>/<path:name>")
def part(name: str, kind: str) -> Response:
    """Send one figure or table, exactly as its file would be."""
    live = live_report(open_sheet(name), language())
    block, options = _block(live, "table" if kind == "csv" else "figure"), live.report.options
    if isinstance(block, Table):
        content = tables.as_csv(block, options.lang, synthetic=options.synthetic)
    else:
        content = draw(block, options).png if kind == "png" else draw_svg(block, options)
    return send_bytes(content, f"{block.name}.{kind}")


@pages.get("/adjust/<any(figure, table):kind>/<path:name>")
def adjust(name: str, kind: str) -> str:
    live = live_report(open_sheet(name), language())
    action = url_for(".save_looks", name=name, **address_parts("experiment"))
    return render_fragment(
        "adjust.html", live=live, block=_block(live, kind), kind=kind, action=action
    )


@pages.post("/run/<path:name>")
def run(name: str) -> Response:
    """Build the report. ``then`` names what to show afterwards: its page, a document or a zip."""
    opened, state, then = open_sheet(name), site(), request.form.get("then", "")
    page = "reports.report" if then == "report" else "sheets.sheet"
    after = url_for(page, name=name, **address_parts("experiment"))
    overrides = forms.chosen("method", "lang")
    formats = {*state.formats, *{"zip": ["tex"]}.get(then, _DOCUMENTS.keys() & {then})}

    def work(progress: Progress) -> str:
        runner = Runner(state.out, overrides, formats, jobs=state.jobs, progress=progress)
        outcomes = list(runner.run([opened.path]))
        outcome = next(
            (each for each in outcomes if each.entry.further == opened.further), outcomes[0]
        )
        if outcome.problems:
            raise HeadlossError(*outcome.problems)
        if then != "report" and not opened.seen.problems:
            # The sheet's own warnings come first. The others arise only as the files are made.
            known = sum(notice.level == "warning" for notice in opened.seen.notices)
            state.tasks.unread += (
                Notice(Text.from_data(each)) for each in outcome.entry.warnings[known:]
            )
        if _DOCUMENTS.get(then) in outcome.entry.files:  # without typst, there is no PDF
            return f"/reports/{quote(outcome.name)}/{_DOCUMENTS[then]}?download"
        return f"/archives/{quote(outcome.name)}.zip" if then == "zip" else after

    return in_background(name, work)
