"""From a pipe-flow lab's spreadsheets to checked results, tables and figures.

The public names are those in ``__all__``, here and in ``pipeline.physics``. They load on first
use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pipeline.messages.problems import HeadlossError

if TYPE_CHECKING:
    from pipeline import physics
    from pipeline.api import Results, check, reduce, report

__all__ = ["HeadlossError", "Results", "check", "physics", "reduce", "report"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "physics":
        return import_module("pipeline.physics")
    return getattr(import_module("pipeline.api"), name)


def __dir__() -> list[str]:
    return __all__
