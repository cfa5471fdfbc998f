"""Shares work among processes. They are spawned, as Windows needs, on every system."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from importlib import import_module
from typing import Self, TypeVar

from pipeline.work_folder.garbage import collect_rarely

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_MOST_BY_DEFAULT = 4


class Processes:
    """This process is one of the ``jobs``. Starting early lets the others load meanwhile."""

    def __init__(self, jobs: int | None, preload: str) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._helpers = (jobs or min(cores or 1, _MOST_BY_DEFAULT)) - 1
        self._preload = preload
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        self._pool = None

    def start(self) -> None:
        if self._helpers and not self._pool:
            context = multiprocessing.get_context("spawn")
            with suppress(OSError):  # where no process may be started, this one works alone
                self._pool = ProcessPoolExecutor(self._helpers, context, _prepare, (self._preload,))
                for _ in range(self._helpers):
                    self._pool.submit(int)

    def share(
        self, work: Callable[[_Item], _Result], items: Sequence[_Item]
    ) -> Iterator[tuple[int, _Result]]:
        """Set the helpers to work now. The iterator joins in, from the other end of the list."""
        futures: dict[int, Future[_Result]] = {}
        if pool := self._pool:
            with suppress(BrokenExecutor):
                futures = {index: pool.submit(work, item) for index, item in enumerate(items)}

        def results() -> Iterator[tuple[int, _Result]]:
            for index in reversed(range(len(items))):
                if index in futures and not futures[index].cancel():
                    with suppress(BrokenExecutor):
                        yield index, futures[index].result()
                        continue
                yield index, work(items[index])

        return results()


def _prepare(module: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process answers Ctrl+C
    threading.Thread(target=_end_with_parent, daemon=True).start()
    collect_rarely()
    import_module(module)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
