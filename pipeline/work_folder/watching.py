"""Wait for data/raw to change."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from watchfiles import watch

from pipeline.files.paths import SHEET_SUFFIXES, WORD_SUFFIXES, sheets_in

_POLL_MS = 500  # a network drive may announce no changes, so the folder is also polled
_QUIET = 0.6  # seconds without a change before files count as saved


def changes(
    folder: Path, stop: threading.Event | None = None, others: Callable[[], Iterable[Path]] = list
) -> Iterator[None]:
    """Yield at the start, and then whenever the sheets or settings have changed and come to rest.

    Excel saves by writing a temporary file, deleting the old one and renaming. So no single event
    is trusted: each only prompts a look at the folder, and at ``others``, which lie elsewhere.
    """
    seen = None
    for _ in watch(
        folder, watch_filter=None, stop_event=stop, rust_timeout=_POLL_MS, yield_on_timeout=True
    ):
        if (state := _state(folder, others())) == seen:
            continue
        time.sleep(_QUIET)
        if state is not None and state == _state(folder, others()):
            seen = state
            yield


def _state(folder: Path, others: Iterable[Path]) -> dict[Path, tuple[int, int]] | None:
    try:
        within = sheets_in(folder, (*SHEET_SUFFIXES, *WORD_SUFFIXES, ".toml"))
        found = {path.absolute(): path.stat() for path in (*within, *filter(Path.is_file, others))}
    except OSError:  # a file vanished in mid-save
        return None
    return {path: (status.st_size, status.st_mtime_ns) for path, status in found.items()}
