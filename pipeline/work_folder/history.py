"""Undo for changes to settings files. It lasts as long as the program runs."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pipeline.files.retry import retried
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import text
from pipeline.work_folder.outputs import write_whole


class _Step(NamedTuple):
    before: dict[Path, bytes | None]
    after: dict[Path, bytes | None]
    """Each file's content. It is None where the file does not exist."""


class History:
    """A stack of changes for each subject, such as a sheet. Use it within ``locked``."""

    def __init__(self) -> None:
        self._steps: dict[Hashable, list[_Step]] = defaultdict(list)

    @contextmanager
    def step(self, subject: Hashable, *paths: Path) -> Iterator[None]:
        """Record what the block does to these files, as one change that can be undone."""
        before = _contents(paths)
        try:
            yield
        finally:
            if (after := _contents(paths)) != before:
                self._steps[subject].append(_Step(before, after))

    def clear(self, subject: Hashable) -> None:
        self._steps.pop(subject, None)

    def has_steps(self, subject: Hashable) -> bool:
        return bool(self._steps.get(subject))

    def undo(self, subject: Hashable) -> None:
        """Undo the last change. This is refused if one of its files has been edited since."""
        if not (steps := self._steps[subject]):
            return
        before, after = steps[-1]
        if edited := [path for path, now in _contents(after).items() if now != after[path]]:
            steps.clear()
            raise refusal(text("web.edited_since"), Place(edited[0].name))
        for path, content in before.items():
            if content is None:
                retried(partial(path.unlink, missing_ok=True))
            else:
                write_whole(path, content)
        steps.pop()


def _contents(paths: Iterable[Path]) -> dict[Path, bytes | None]:
    return {path: retried(path.read_bytes) if path.is_file() else None for path in paths}
