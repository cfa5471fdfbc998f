"""The words that sheets are typed in, with a file for each language. All apply to every sheet.

``[quantities]`` lists the spellings of each glossary entry, in any case, spacing and accents.
``[words]``, ``[materials]``, ``[fittings]`` and ``[fluids]`` hold regular expressions, which are
matched as whole words against text in lower case and without accents.
"""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from pipeline.units import tidy

FILES = ("symbols", "en", "id", "es", "pt", "fr", "zh", "de", "ru", "reports")
_LETTER = "[a-z]"


@cache
def spellings(name: str, files: tuple[str, ...] = FILES) -> tuple[str, ...]:
    return tuple(s for file in files for s in _file(file)["quantities"].get(name, ()))


@cache
def pattern(kind: str) -> str:
    """Return the pattern for one kind of word in all languages, such as ``"fittings.elbow"``."""
    section, _, name = kind.rpartition(".")
    found = [_file(file).get(section or "words", {}).get(name) for file in FILES]
    if not any(found):
        raise KeyError(kind)
    return "(?:" + "|".join(unaccented(words) for words in found if words) + ")"


@cache
def words(kind: str) -> re.Pattern[str]:
    """Return ``pattern(kind)`` compiled to find whole words in ``plain`` text."""
    return re.compile(f"(?<!{_LETTER}){pattern(kind)}(?!{_LETTER})")


@lru_cache(maxsize=1 << 14)
def mentions(kind: str, typed: str) -> bool:
    """Whether a text contains a word of this kind."""
    return bool(typed and words(kind).search(plain(typed)))


def is_only(kind: str, typed: str) -> bool:
    """Whether a text is a word of this kind and nothing else."""
    return bool(words(kind).fullmatch(plain(typed)))


@lru_cache(maxsize=1 << 14)
def plain(typed: str) -> str:
    """Return a text in lower case and without accents, which is how the patterns see it."""
    return unaccented(tidy(typed).casefold().replace("_", " "))


def unaccented(typed: str) -> str:
    """Take the accents off words, but not off symbols, since ṁ is not m."""

    def bare(word: re.Match[str]) -> str:
        letters = unicodedata.normalize("NFD", word[0])
        return unicodedata.normalize(
            "NFC", re.sub("[\u0300-\u0303\u0308\u030a\u0327]", "", letters)
        )

    return typed if typed.isascii() else re.sub(r"[^\W\d]{2,}", bare, typed)


@cache
def known_words() -> frozenset[str]:
    """Return every word of two letters or more in the spellings of the quantities."""
    spelt = (s for file in FILES for each in _file(file)["quantities"].values() for s in each)
    return frozenset(re.findall(r"[^\W\d]{2,}", plain(" ".join(spelt))))


@cache
def chinese_words() -> re.Pattern[str]:
    """Return a pattern of the known Chinese words, by which text without spaces is cut up."""
    known = set(re.findall("[\u4e00-\u9fff]+", str(_file("zh"))))
    return re.compile("|".join(sorted(known, key=lambda word: (-len(word), word))))


@cache
def _file(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))
