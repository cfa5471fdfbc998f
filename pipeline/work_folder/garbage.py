"""How often Python looks for garbage."""

import atexit
import gc

_OBJECTS_BETWEEN_LOOKS = 50_000


def collect_rarely() -> None:
    """For this program's own processes, where nearly all that is loaded stays to the end.

    By default the collector goes through it again and again, and once more on leaving.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_LOOKS)
    atexit.register(gc.freeze)
