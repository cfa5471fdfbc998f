"""Long work, done one piece at a time behind the page, which shows how far it is."""

import secrets
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

from pipeline.problems import HeadlossError, Notice

Progress = Callable[[str, int, int], None]


@dataclass
class Task:
    name: str
    done: int = 0
    total: int = 0
    future: "Future[str]" = field(default_factory=Future)
    """Of the address to go to afterwards."""

    def progress(self, _: str, done: int, total: int) -> None:
        self.done, self.total = done, total

    @property
    def problems(self) -> tuple[Notice, ...]:
        error = self.future.exception() if self.future.done() else None
        return error.problems if isinstance(error, HeadlossError) else ()


class Tasks(dict[str, Task]):
    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1)  # matplotlib draws in one thread only

    def start(self, name: str, work: Callable[[Progress], str]) -> str:
        key, task = secrets.token_urlsafe(9), Task(name)
        task.future = self._worker.submit(work, task.progress)
        self[key] = task
        return key
