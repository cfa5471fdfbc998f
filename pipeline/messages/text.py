"""Wording in every language at once, from ``locales`` and each experiment's wording.toml."""

import math
import re
import string
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass, field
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
    """One piece of wording in every language, so that the language is chosen only when it is shown.

    Code that must know which message it has looks at ``key``, and never at the wording.
    """

    en: str
    id: str
    _: KW_ONLY
    key: str = field(default="", compare=False, repr=False)
    """The entry that ``text`` filled in, such as ``"table.none"``. Other texts have no key."""
    inner_keys: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """The keys of all the texts that this one was built from."""

    def say(self, lang: str) -> str:
        return getattr(self, lang)

    def mentions(self, key: str) -> bool:
        """Whether this text is that entry, or has it inside, however deep."""
        return key == self.key or key in self.inner_keys

    @property
    def is_empty(self) -> bool:
        return not self.en

    @property
    def capitalised(self) -> "Text":
        return in_each_language(lambda lang: self.say(lang)[:1].upper() + self.say(lang)[1:])

    def as_data(self) -> dict[str, str]:
        """The wording as it is stored in files. The keys are not stored."""
        return {lang: self.say(lang) for lang in LANGUAGES}

    @staticmethod
    def from_data(data: Mapping[str, str]) -> "Text":
        return in_each_language(data.__getitem__)

    def __str__(self) -> str:
        return self.en


Wording = Text | str
"""A plain string is the user's own text, and is the same in every language."""


def say(wording: Wording, lang: str) -> str:
    return wording.say(lang) if isinstance(wording, Text) else wording


def in_each_language(write: Callable[[str], str]) -> Text:
    """Make a Text by calling ``write`` with the code of each language."""
    return Text(*map(write, LANGUAGES))


def verbatim(words: str) -> Text:
    """A Text that is the same in every language, such as a header or a file's name."""
    return in_each_language(lambda _: words)


def text(key: str, /, **fields: object) -> Text:
    """Fill in the entry ``name`` of a file of wording, given as ``"<file>.<name>"``.

    A field may be a Text, a string (kept verbatim), a number, or a list of those.
    A float takes the language's decimal mark, and three figures unless it has a format.
    ``{count:#run}`` gives an English count: 1 run, 2 runs.
    """
    on_page = _is_for_the_page.get() and key in catalogue(_ON_PAGE)
    return _filled_in(key, on_page, fields) if fields else _fixed(key, on_page)


@contextmanager
def for_the_page() -> Iterator[None]:
    """Meanwhile, advice is to click and not to edit a settings file."""
    token = _is_for_the_page.set(True)
    try:
        yield
    finally:
        _is_for_the_page.reset(token)


def _filled_in(key: str, on_page: bool, fields: dict[str, object]) -> Text:
    file, name = (_ON_PAGE, key) if on_page else key.split(".", 1)
    entry = catalogue(file)[name]
    words = [_Formatter(lang).fill(entry[lang], fields) for lang in LANGUAGES]
    return Text(*words, key=key, inner_keys=_keys_in(fields.values()))


@cache
def _fixed(key: str, on_page: bool) -> Text:
    return _filled_in(key, on_page, {})


def _keys_in(parts: Iterable[object]) -> tuple[str, ...]:
    keys: list[str] = []
    for part in parts:
        if isinstance(part, Text):
            keys += [part.key, *part.inner_keys]
        elif isinstance(part, list | tuple):
            keys += _keys_in(part)
    return tuple(filter(None, keys))


def texts_of(file: str) -> Callable[..., Text]:
    """``text`` for the entries of one file."""
    return lambda name, /, **fields: text(f"{file}.{name}", **fields)


def joined(parts: Iterable[Wording], separator: str = ", ") -> Text:
    """The parts that are not empty, one after another."""
    parts = [part for part in parts if str(part)]
    words = [separator.join([say(part, lang) for part in parts]) for lang in LANGUAGES]
    return Text(*words, inner_keys=_keys_in(parts))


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
    return lambda value: in_each_language(
        lambda lang: _Formatter(lang).format_field(value, format_spec) + unit
    )


def rounded(value: float, figures: int, *, trim: bool = False) -> Text:
    return in_each_language(lambda lang: localized(significant(value, figures, trim=trim), lang))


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
