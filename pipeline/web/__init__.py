"""The local page: a thin layer over the same calls as the command line."""

import sys
import webbrowser
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from pipeline.problems import refusal
from pipeline.text import text


def serve_forever(
    out: Path,
    port: int,
    lang: str | None,
    formats: Collection[str],
    jobs: int | None,
    announce: Callable[[str], None],
) -> None:
    from waitress import create_server

    from pipeline.web.pages import MOST_UPLOAD_BYTES, create_app

    app = create_app(out, lang, formats, jobs)
    try:
        server: Any = create_server(
            app, host="127.0.0.1", port=port, max_request_body_size=2 * MOST_UPLOAD_BYTES
        )
    except OSError:
        raise refusal(text("work.port_taken", port=port)) from None
    url = f"http://127.0.0.1:{server.effective_port}/"
    announce(url)
    if sys.stdout.isatty():
        webbrowser.open(url)
    server.run()
