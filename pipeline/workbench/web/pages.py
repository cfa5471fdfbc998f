"""The application, with its first page and the routes that give out files."""

from collections.abc import Collection
from pathlib import Path

import flask
import jinja2
from flask import abort, redirect, request, url_for
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response

from pipeline.experiments import FORMS
from pipeline.files.paths import CHECKED, RAW, REPORTS, sheets_in
from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import MOST_BYTES
from pipeline.inputs.options import METHODS
from pipeline.inputs.readings import address
from pipeline.messages.problems import HeadlossError, Notice, fault, refusal
from pipeline.messages.text import text
from pipeline.reporting.formats import html
from pipeline.work_folder import intake, starter
from pipeline.work_folder.notices import listening, tell
from pipeline.work_folder.outputs import Outputs
from pipeline.work_folder.runner import DEFAULT_FORMATS
from pipeline.work_folder.zipped_outputs import archive_of
from pipeline.workbench.views.new_version import carry_settings
from pipeline.workbench.web import class_pages, guard, pointing_pages, report_pages, sheet_pages
from pipeline.workbench.web.site import Site, language, send_bytes, show, site

pages = flask.Blueprint("pages", __name__)


def create_app(
    out: Path,
    lang: str | None = None,
    formats: Collection[str] = DEFAULT_FORMATS,
    jobs: int | None = 1,
) -> flask.Flask:
    app = flask.Flask(__name__)
    app.config.update(
        MAX_CONTENT_LENGTH=guard.MOST_UPLOAD_BYTES,
        MAX_FORM_MEMORY_SIZE=MOST_BYTES,
        SITE=Site(out.absolute(), lang, formats, jobs),
    )
    app.jinja_loader = jinja2.FileSystemLoader(
        [Path(__file__).with_name("templates"), html.TEMPLATES]
    )
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.globals.update(quantity=quantity, address=address)
    # Whatever a request does to the user's files is told on the next page.
    app.wsgi_app = listening(app.config["SITE"].tasks.add_notice)(app.wsgi_app)  # type: ignore[method-assign]
    app.before_request(guard.refuse_other_sites)
    app.after_request(guard.add_protections)
    app.register_blueprint(pages)
    for routes in (sheet_pages, pointing_pages, report_pages, class_pages):
        app.register_blueprint(routes.pages)
    return app


@pages.app_errorhandler(HeadlossError)
def refused(error: HeadlossError) -> Response:
    return show("trouble.html", 400, problems=error.problems)


@pages.app_errorhandler(HTTPException)
def failed(error: HTTPException) -> Response:
    key = {403: "forbidden", 404: "not_found", 413: "too_large"}.get(error.code or 0, "failed")
    return show("trouble.html", error.code or 500, problems=[fault(text(f"web.{key}"))])


@pages.get("/")
def home() -> Response:
    out = site().out
    sheets = sheets_in(out / RAW) if (out / RAW).is_dir() else []
    entries = Outputs(out / REPORTS).entries()
    return show(
        "home.html",
        sheets=[path.relative_to(out / RAW).as_posix() for path in sheets],
        # A sheet's own report is reached from its page, where it is never out of date.
        entries={n: e for n, e in entries.items() if not Path(e.source).is_relative_to(RAW)},
        prefix="/reports/",
        experiments=FORMS,
        methods=METHODS,
        has_class=(out / CHECKED / "index.html").is_file(),
    )


@pages.post("/sheets")
def add_sheet() -> Response:
    files = [file for file in request.files.getlist("file") if file.filename]
    pasted, called = request.form.get("cells", ""), request.form.get("name", "").strip()
    sent = [(file.filename or "", file.read(MOST_BYTES + 1)) for file in files]
    if not sent and not pasted.strip():
        raise refusal(text("web.nothing_sent"))
    out, names = site().out, []
    for name, content in sent or [(f"{called or 'pasted'}.tsv", pasted.encode())]:
        path, last = intake.save_sheet(out, name, content, is_unnamed=not (sent or called))
        names.append(path.relative_to(out / RAW).as_posix())
        if last:
            carry_settings(out, last, path)
    if names[1:]:
        tell(Notice(text("web.also_saved", names=names[1:])))
    return redirect(url_for("sheets.sheet", name=names[0]), 303)


@pages.get("/tasks/<key>")
def task(key: str) -> Response:
    running = site().tasks.get(key) or abort(404)
    if running.problems:
        return show("trouble.html", 400, problems=running.problems)
    if running.future.done():
        after = running.future.result()
        is_file = after.startswith(("/reports/", "/archives/"))
        if is_file and site().tasks.unread:  # a download cannot show notices
            return show("done.html", task=running, after=after)
        return redirect(after, 303)
    response = show("progress.html", task=running)
    response.headers["Refresh"] = "1"
    return response


@pages.get("/templates/<experiment>.xlsx")
def template(experiment: str) -> Response:
    content = starter.template(experiment if experiment in FORMS else abort(404), language())
    return send_bytes(content, f"{experiment}-template.xlsx", is_download=True)


@pages.get("/reports/<path:name>")
def report_file(name: str) -> Response:
    path = guard.file_within(site().out / REPORTS, name, site().out)
    # From memory: on Windows, a file held open for a slow download could not be replaced.
    return send_bytes(path.read_bytes(), path.name, is_download="download" in request.args)


@pages.get("/archives/<path:name>.zip")
def archive(name: str) -> Response:
    content = archive_of(site().out, name) or abort(404)
    return send_bytes(content, f"{name.replace('/', '-')}.zip", is_download=True)
