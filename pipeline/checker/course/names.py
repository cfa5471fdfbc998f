"""Compare the names of people and groups, as lists and platforms spell them."""

import re
from functools import lru_cache

from pipeline.vocabulary import mentions, plain

_CODE = re.compile(r"[A-Z]{0,2}[ .-]?\d{1,2}|[A-Z]")
_LEFT_OUT_OF_FILE_NAMES = re.compile(r"""&?amp;|[&<>"`|':]""")


@lru_cache(maxsize=1 << 13)  # each submission is compared with the whole class list
def words_of(name: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _LEFT_OUT_OF_FILE_NAMES.sub("", name))
    return tuple(re.findall(r"[^\W\d]+|\d+", plain(spaced)))


def has_all(words: tuple[str, ...], wanted: tuple[str, ...]) -> bool:
    return bool(wanted) and set(wanted) <= set(words)


def is_same_name(listed: str, other: str) -> bool:
    """Compare two names in any order of their words. Canvas runs the words together."""
    words, others = words_of(listed), words_of(other)
    turns = {"".join(words[first:] + words[:first]) for first in range(len(words))}
    return bool(others) and ("".join(others) in turns or sorted(others) == sorted(words))


def agree(one: str, other: str) -> bool:
    """Tell whether two names may be one person's, as with and without a middle name."""
    first, second = words_of(one), words_of(other)
    is_same = is_same_name(one, other) or is_same_name(other, one)
    return is_same or has_all(first, second) or has_all(second, first)


def is_group(name: str) -> bool:
    """Tell whether a name is plainly a group's, such as "Kelompok 2" or "B3"."""
    return mentions("group_name", name) or bool(_CODE.fullmatch(name))
