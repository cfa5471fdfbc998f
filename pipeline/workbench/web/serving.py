"""Serve the page to this computer alone, and open it in the browser."""

import logging
import os
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from waitress import create_server

from pipeline.messages.problems import refusal
from pipeline.messages.text import text
from pipeline.workbench.web.guard import MOST_UPLOAD_BYTES
from pipeline.workbench.web.pages import create_app

_HOST = "127.0.0.1"
_PROBE_SECONDS = 0.25  # a program on this same computer answers much sooner


def serve_forever(
    out: Path,
    port: int,
    lang: str | None,
    formats: Collection[str],
    jobs: int | None,
    announce: Callable[[str], None],
    *,
    open_browser: bool,
) -> None:
    listener = _exclusive_socket(port)
    # A report asks for all its figures at once, which is no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    app = create_app(out, lang, formats, jobs)
    server: Any = create_server(
        app, sockets=[listener], max_request_body_size=2 * MOST_UPLOAD_BYTES
    )
    url = f"http://{_HOST}:{server.effective_port}/"
    announce(url)
    if open_browser and _has_browser():
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    server.run()


def _has_browser() -> bool:
    """Without a screen, Linux would start a text browser in this very terminal."""
    signs = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, signs))


def _exclusive_socket(port: int) -> socket.socket:
    """Waitress would bind with SO_REUSEADDR, which on Windows lets two servers share a port."""
    listener = socket.socket()
    try:
        alone = getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
        listener.setsockopt(socket.SOL_SOCKET, alone, 1)
        if not (port and _is_in_use(port)):
            listener.bind((_HOST, port))
            return listener
    except OSError:
        pass
    listener.close()
    raise refusal(text("work.port_taken", port=port))


def _is_in_use(port: int) -> bool:
    """Windows lets 127.0.0.1 be bound even while another program serves on every address."""
    with socket.socket() as probe:
        probe.settimeout(_PROBE_SECONDS)
        return probe.connect_ex((_HOST, port)) == 0
