"""Tell the user what was done to their files, at once: a later failure must not swallow it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pipeline.messages.problems import Notice

Listener = Callable[[Notice, str], None]
"""Takes a notice, and the language of the sheet that it concerns."""

_listener: ContextVar[Listener] = ContextVar("listener")


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tell(notice: Notice, lang: str = "en") -> None:
    """To the terminal or the page. Where neither listens, as a Python warning."""
    if listener := _listener.get(None):
        listener(notice, lang)
    else:
        warnings.warn(notice.message.say(lang), stacklevel=2)
