"""Draws figures on several cores. Workers are spawned, as Windows needs, on every system."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pipeline.document import Figure
    from pipeline.options import Options
    from pipeline.render.figures import Picture


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 4)


class Studio:
    """This process is one of the ``jobs``. Starting early lets the others load meanwhile."""

    def __init__(self, jobs: int) -> None:
        self.helpers = jobs - 1
        self._pool: ProcessPoolExecutor | None = None

    def start(self) -> None:
        if self.helpers and not self._pool:
            context = multiprocessing.get_context("spawn")
            with suppress(OSError):  # where no process may be started, this one draws alone
                self._pool = ProcessPoolExecutor(self.helpers, context, _prepare_worker)
                for _ in range(self.helpers):
                    self._pool.submit(int)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        self._pool = None

    def order(
        self, figures: Sequence["Figure"], options: "Options"
    ) -> Iterator[tuple[str, "Picture"]]:
        """Set the helpers to work now. The iterator joins in, from the other end of the list."""
        futures: dict[str, Future[Picture]] = {}
        with suppress(BrokenExecutor):
            for figure in figures if self._pool else ():
                futures[figure.name] = self._pool.submit(_draw, figure, options)  # type: ignore[union-attr]

        def pictures() -> Iterator[tuple[str, "Picture"]]:
            for figure in reversed(figures):
                future = futures.get(figure.name)
                if future and not future.cancel():
                    with suppress(BrokenExecutor):
                        yield figure.name, future.result()
                        continue
                yield figure.name, _draw(figure, options)

        return pictures()


def _draw(figure: "Figure", options: "Options") -> "Picture":
    from pipeline.render.figures import draw

    return draw(figure, options)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process answers Ctrl+C
    threading.Thread(target=_end_with_parent, daemon=True).start()
    import pipeline.render.figures  # noqa: F401


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
