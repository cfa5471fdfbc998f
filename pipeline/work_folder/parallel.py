"""``map`` on a ProcessPoolExecutor, which falls back to this process if the pool fails."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_MOST_DEFAULT_JOBS = 4  # each worker takes about 150 MB, and a laptop has other work to do


@contextmanager
def parallel_map(
    function: Callable[[_Item], _Result], items: Sequence[_Item], jobs: int | None
) -> Iterator[Iterator[_Result]]:
    """Start ``jobs`` workers on the items, and give an iterator of the results, in order.

    With one job, no process is started. Workers are spawned on every system, as Windows needs.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(jobs or min(cores or 1, _MOST_DEFAULT_JOBS), len(items))
    results: Iterator[_Result] = iter(())
    with ExitStack() as stack:
        if workers > 1:
            # These errors mean that this computer lets no process start.
            with suppress(OSError, NotImplementedError, BrokenExecutor):
                context = multiprocessing.get_context("spawn")
                pool = ProcessPoolExecutor(workers, context, _prepare_worker)
                stack.callback(pool.shutdown, cancel_futures=True)
                with _ctrl_c_delayed():
                    results = pool.map(function, items)
        yield _completed(results, function, items)


def _completed(
    results: Iterator[_Result], function: Callable[[_Item], _Result], items: Sequence[_Item]
) -> Iterator[_Result]:
    """Yield the pool's results, and then compute here any that it did not deliver."""
    delivered = 0
    with suppress(BrokenExecutor):  # a worker died
        for result in results:
            delivered += 1
            yield result
    yield from map(function, items[delivered:])


@contextmanager
def _ctrl_c_delayed() -> Iterator[None]:
    """Workers inherit the block, so Ctrl+C prints no traceback while they are still starting."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process answers Ctrl+C
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """Without this, a worker waits for ever if the main process is killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
