"""Long work, which runs in the background, one task at a time, while the page shows progress."""

import secrets
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

from pipeline.messages.problems import HeadlossError, Notice
from pipeline.work_folder.notices import listening
from pipeline.work_folder.runner import Progress


@dataclass
class Task:
    name: str
    done: int = 0
    total: int = 0
    future: "Future[str]" = field(default_factory=Future)
    """Its result is the address to go to afterwards."""

    def progress(self, _: str, done: int, total: int) -> None:
        self.done, self.total = done, total

    @property
    def problems(self) -> tuple[Notice, ...]:
        error = self.future.exception() if self.future.done() else None
        return error.problems if isinstance(error, HeadlossError) else ()


class Tasks(dict[str, Task]):
    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1)  # matplotlib draws in one thread only
        self.unread: list[Notice] = []
        """What was done to the user's files, for the next page to say."""

    def add_notice(self, notice: Notice, _lang: str) -> None:
        self.unread.append(notice)

    def _add_warning(self, notice: Notice, lang: str) -> None:
        if notice.level != "note":  # a task's notes only repeat what the user chose in its form
            self.add_notice(notice, lang)

    def take_unread(self) -> list[Notice]:
        taken, self.unread = self.unread, []
        return taken

    def start(self, name: str, work: Callable[[Progress], str]) -> str:
        key, task = secrets.token_urlsafe(9), Task(name)

        def run() -> str:
            with listening(self._add_warning):
                return work(task.progress)

        task.future = self._worker.submit(run)
        self[key] = task
        return key
