"""What all the routes share: the work folder, the language, and the making of a page."""

import io
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any

import flask
from flask import redirect, request, url_for
from werkzeug.wrappers import Response

from pipeline.messages.text import LANGUAGES
from pipeline.reporting.formats import html
from pipeline.work_folder.history import History
from pipeline.work_folder.runner import Progress
from pipeline.workbench.web.tasks import Tasks


@dataclass(frozen=True)
class Site:
    out: Path
    lang: str | None
    formats: Collection[str]
    jobs: int | None
    tasks: Tasks = field(default_factory=Tasks)
    history: History = field(default_factory=History)


def site() -> Site:
    return flask.current_app.config["SITE"]


def language() -> str:
    asked = (
        request.args.get("lang"),
        request.cookies.get("lang"),
        site().lang,
        request.accept_languages.best_match(LANGUAGES),
    )
    return next((lang for lang in asked if lang in LANGUAGES), "en")


def address_parts(*names: str) -> dict[str, Any]:
    """Return those of these query parameters that the request has, to pass them on in a link."""
    return {name: request.args[name] for name in names if name in request.args}


def render_fragment(template: str, **fields: Any) -> str:
    return flask.render_template(template, **html.wording(language()), **fields)


def show(template: str, status: int = 200, **fields: Any) -> Response:
    # The progress page moves on by itself, so notices wait for the page after it.
    told = [] if template == "progress.html" else site().tasks.take_unread()
    response = flask.make_response(render_fragment(template, told=told, **fields), status)
    if "lang" in request.args:
        response.set_cookie("lang", language(), max_age=timedelta(days=365), samesite="Strict")
    return response


def send_bytes(content: bytes, name: str, *, is_download: bool = False) -> Response:
    return flask.send_file(io.BytesIO(content), as_attachment=is_download, download_name=name)


def in_background(name: str, work: Callable[[Progress], str]) -> Response:
    """Go to the page that shows its progress. ``work`` gives the address to go to afterwards."""
    return redirect(url_for("pages.task", key=site().tasks.start(name, work)), 303)
