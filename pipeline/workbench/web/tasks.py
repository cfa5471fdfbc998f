"""Long work, done one piece at a time behind the page, which shows how far it is."""

import secrets
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

from pipeline.messages.problems import HeadlossError, Notice
from pipeline.work_folder.notices import listening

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
        self.unread: list[Notice] = []
        """What was done to the user's files, for the next page to say."""

    def hear(self, notice: Notice, _lang: str) -> None:
        self.unread.append(notice)

    def _hear_warning(self, notice: Notice, lang: str) -> None:
        if notice.level != "note":  # the form's own choices already say what a task's notes would
            self.hear(notice, lang)

    def take_unread(self) -> list[Notice]:
        taken, self.unread = self.unread, []
        return taken

    def start(self, name: str, work: Callable[[Progress], str]) -> str:
        key, task = secrets.token_urlsafe(9), Task(name)

        def heard() -> str:
            with listening(self._hear_warning):
                return work(task.progress)

        task.future = self._worker.submit(heard)
        self[key] = task
        return key
