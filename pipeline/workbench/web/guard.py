"""Keep other computers and other websites from using the page."""

from pathlib import Path
from urllib.parse import urlsplit

from flask import Response, abort, request

from pipeline.ingest.cells.grid import MOST_BYTES

MOST_UPLOAD_BYTES = 4 * MOST_BYTES  # a whole class at once
_OWN_HOSTS = ("127.0.0.1", "localhost")
_POLICY = (
    "default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline'; script-src 'self'; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)


def refuse_other_sites() -> None:
    """Refuse a foreign Host, which is DNS rebinding, and a request from another site's page."""
    host = request.headers.get("Host", "")
    name, _, port = host.partition(":")
    if name not in _OWN_HOSTS or not (port.isdecimal() or not port):
        abort(403)
    if request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
        abort(403)
    sender = request.headers.get("Origin") or (request.method == "POST" and request.referrer)
    if sender and urlsplit(sender)[:2] != ("http", host):
        abort(403)


def add_protections(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["Cache-Control"] = "no-store"
    return response


def file_within(folder: Path, relative: str, work_folder: Path) -> Path:
    """Find a visible file below ``folder``. Neither ".." nor a link may leave the work folder."""
    parts = relative.replace("\\", "/").split("/")
    if any(not part or part.startswith(".") or ":" in part or "\0" in part for part in parts):
        abort(404)
    path = folder.joinpath(*parts)
    try:
        inside = path.resolve().is_relative_to(work_folder.resolve()) and path.is_file()
    except OSError:
        inside = False
    return path if inside else abort(404)
