"""Wording in every language at once, from ``locales`` and each experiment's wording.toml."""

import math
import re
import string
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

LANGUAGES = ("en", "id")
LOCALES = Path(__file__).with_name("locales")
_EXPERIMENTS = Path(__file__).parents[1] / "experiments"
_ON_PAGE = "on_page"
_is_for_the_page = ContextVar("is_for_the_page", default=False)
_PROPER_NAMES = ("Reynolds", "Hazen", "Darcy", "Manning", "Colebrook", "Christiansen")
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Text:
    """One piece of wording in each language, so that the reader's is chosen last."""

    en: str
    id: str

    def say(self, lang: str) -> str:
        return getattr(self, lang)

    def __str__(self) -> str:
        return self.en


Wording = Text | str
"""A plain string is the user's own text, and is the same in every language."""


def say(wording: Wording, lang: str) -> str:
    return wording.say(lang) if isinstance(wording, Text) else wording


def text(key: str, /, **fields: object) -> Text:
    """Fill in the entry ``name`` of a file of wording, given as ``"<file>.<name>"``.

    A field may be a Text, a string (kept verbatim), a number, or a list of those.
    A float takes the language's decimal mark, and three figures unless it has a format.
    ``{count:#run}`` gives an English count: 1 run, 2 runs.
    """
    if _is_for_the_page.get() and key in catalogue(_ON_PAGE):
        key = f"{_ON_PAGE}.{key}"
    return _filled_in(key, fields) if fields else _fixed(key)


@contextmanager
def for_the_page() -> Iterator[None]:
    """Meanwhile, advice is to click and not to edit a settings file."""
    token = _is_for_the_page.set(True)
    try:
        yield
    finally:
        _is_for_the_page.reset(token)


def _filled_in(key: str, fields: dict[str, object]) -> Text:
    file, name = key.split(".", 1)
    entry = catalogue(file)[name]
    return Text(*[_Formatter(lang).fill(entry[lang], fields) for lang in LANGUAGES])


@cache
def _fixed(key: str) -> Text:
    return _filled_in(key, {})


def texts_of(file: str) -> Callable[..., Text]:
    """``text`` for the entries of one file."""
    return lambda name, /, **fields: text(f"{file}.{name}", **fields)


def joined(parts: Iterable[Wording], separator: str = ", ") -> Text:
    """The parts that are not empty, one after another."""
    parts = [part for part in parts if str(part)]
    return Text(*[separator.join([say(part, lang) for part in parts]) for lang in LANGUAGES])


def last_joint(count: int, lang: str, mark: str = ",") -> str:
    """What stands before the last item of a list. Indonesian keeps its comma there."""
    return f"{mark * (lang == 'id' and count > 2)} {catalogue('common')['and'][lang]} "


def span(values: Iterable[float], write: Callable[[float], Wording]) -> Wording:
    """From the least of some values to the greatest, or just one if the two read alike."""
    known = [float(value) for value in values if math.isfinite(value)]
    low, high = write(min(known, default=math.nan)), write(max(known, default=math.nan))
    return low if low == high else text("report.range", low=low, high=high)


def number(format_spec: str = "", unit: str = "") -> Callable[[float], Text]:
    """A writer of numbers, for ``span``."""
    return lambda value: Text(
        *(_Formatter(lang).format_field(value, format_spec) + unit for lang in LANGUAGES)
    )


def rounded(value: float, figures: int) -> Text:
    return Text(*(localized(significant(value, figures), lang) for lang in LANGUAGES))


def printable(words: str) -> str:
    """A user's text on one line, without the control characters that no document can hold."""
    return " ".join(re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", words).split())


def localized(digits: str, lang: str) -> str:
    """Give a formatted number its language's decimal mark and a true minus sign."""
    return digits.replace("-", "−").replace(".", "," if lang == "id" else ".")


def power_of_ten(power: int) -> str:
    return f"10{str(power).translate(_SUPERSCRIPT)}"


def significant(value: float, figures: int = 3, *, trim: bool = False) -> str:
    """Write a number to so many figures, keeping whole digits; extremes get a power of ten.

    >>> significant(4451.48), significant(0.03), significant(8.01e-7)
    ('4451', '0.0300', '8.01 × 10⁻⁷')
    """
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    digits, power = f"{value:.{figures - 1}e}".split("e")
    suffix = ""
    if -5 < int(power) < 7:
        digits = f"{value:.{max(figures - 1 - int(power), 0)}f}"
    else:
        suffix = f" × {power_of_ten(int(power))}"
    return (digits.rstrip("0").rstrip(".") if trim and "." in digits else digits) + suffix


@cache
def wording_files() -> dict[str, Path]:
    """Each file of wording, by the name that its keys begin with."""
    own = _EXPERIMENTS.glob("*/wording.toml")
    shared = {path.stem: path for path in LOCALES.glob("*.toml")}
    return shared | {path.parent.name.replace("_", "-"): path for path in own}


@cache
def catalogue(file: str) -> dict[str, dict[str, str]]:
    """An experiment may add to a shared file, as by a ``mistake.toml`` of its own."""
    paths = (wording_files()[file], *sorted(_EXPERIMENTS.glob(f"*/{file}.toml")))
    tables = (tomllib.loads(path.read_text(encoding="utf-8")) for path in paths)
    return {name: entry for table in tables for name, entry in table.items()}


@cache
def _pieces(pattern: str) -> list[tuple[str, str | None, str]]:
    """Each stretch of words, with the name and format of the field that follows it."""
    return [(words, name, spec or "") for words, name, spec, _ in string.Formatter().parse(pattern)]


class _Formatter:
    def __init__(self, lang: str) -> None:
        self.lang = lang

    def fill(self, pattern: str, fields: dict[str, object]) -> str:
        filled = ""
        for words, name, format_spec in _pieces(pattern):
            filled += words + self.format_field(fields[name], format_spec) if name else words
        return filled

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Text):
            words = value.say(self.lang)
            return _in_sentence(words) if format_spec == "lower" else words
        if format_spec.startswith("#"):
            return f"{value} {format_spec[1:]}{'' if value == 1 else 's'}"
        if isinstance(value, float):
            return localized(
                format(value, format_spec) if format_spec else significant(value), self.lang
            )
        if isinstance(value, list | tuple):
            *rest, last = [self.format_field(item, format_spec) for item in value] or [""]
            # Between numbers with decimal commas, a comma would not show where each ends.
            mark = (
                ";" if self.lang == "id" and re.search(r"\d,\d", " ".join([*rest, last])) else ","
            )
            joint = last_joint(len(rest) + 1, self.lang, mark)
            return f"{mark} ".join(rest) + joint + last if rest else last
        return (
            printable(value)
            if isinstance(value, str) and not value.isprintable()
            else format(value, format_spec)
        )


def _in_sentence(label: str) -> str:
    """Drop a label's capital, unless it begins with a name such as Reynolds."""
    return label if label.startswith(_PROPER_NAMES) else label[:1].lower() + label[1:]
