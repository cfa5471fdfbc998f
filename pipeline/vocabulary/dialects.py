"""The words that have a meaning on one experiment's sheets only, from its ``words.toml``.

"H" is a manometer's reading on a pipe's sheet and the head on a pump's, so only one dialect applies
to a sheet. Its patterns are matched as whole words against ``plain`` text.
"""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from pipeline.vocabulary import plain


@dataclass(frozen=True)
class Dialect:
    title: str
    """What a title calls the experiment. A named group gives that input its value."""
    signs: Sequence[Sequence[str]] = ()
    """Sets of quantities, each of which points to the experiment."""
    against: Sequence[str] = ()
    """Quantities that point to another."""
    lone_signs: Sequence[Sequence[str]] = ()
    """Signs that count only if nothing in the whole file points to another."""
    headers: Mapping[str, str] = field(default_factory=dict)
    """Each quantity's words, found anywhere in a header. The first whose unit fits is taken."""
    symbols: Mapping[str, str] = field(default_factory=dict)
    """Whole headers without their spaces. They are too short to recognise the experiment by."""
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    """The input that a column is read as if the table would otherwise lack a needed input."""
    when_alone: Mapping[str, str] = field(default_factory=dict)
    """The reading that a result's header means, in a table with no other results."""
    words: Mapping[str, str] = field(default_factory=dict)
    """Patterns for the experiment's own use, such as what a dye may be seen to do."""

    def first_word(self, kinds: Sequence[str], typed: str) -> str:
        """Return the first of some kinds of its ``words`` that a text mentions, if any."""
        return next((kind for kind in kinds if found_in(self.words[kind], plain(typed))), "")


def found_in(pattern: str, words: str) -> re.Match[str] | None:
    return re.search(f"(?<![a-z])(?:{pattern})(?![a-z])", words)


@cache
def dialects() -> dict[str, Dialect]:
    """Return the dialect of each experiment that has words or quantities of its own.

    Without a ``words.toml``, a sheet names the experiment, and heads its columns with the labels
    in ``quantities.toml``.
    """
    found = {}
    for path in sorted(Path(__file__).parents[1].glob("experiments/*/wording.toml")):
        name, words = path.parent.name.replace("_", "-"), path.with_name("words.toml")
        if words.exists():
            found[name] = Dialect(**tomllib.loads(words.read_text("utf-8")))
        elif path.with_name("quantities.toml").exists():
            found[name] = Dialect(title=name.replace("-", "[ -]"))
    return found
