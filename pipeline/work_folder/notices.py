"""Tell the user at once what was done to their files, so that a later failure cannot hide it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pipeline.messages.problems import Notice

Listener = Callable[[Notice, str], None]
"""A listener takes a notice, and the language of the sheet that it concerns."""

_listener: ContextVar[Listener] = ContextVar("listener")


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tell(notice: Notice, lang: str = "en") -> None:
    """Send a notice to the terminal or the page. If neither listens, issue a Python warning."""
    if listener := _listener.get(None):
        listener(notice, lang)
    else:
        warnings.warn(notice.message.say(lang), stacklevel=2)
