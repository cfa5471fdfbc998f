"""Wait for a file that an antivirus or a sync client holds for a moment, as they do on Windows."""

import time
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")
PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # seconds


def retried(action: Callable[[], _Result]) -> _Result:
    """Call ``action``, and keep trying for about three seconds while permission is refused."""
    for pause in PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()
