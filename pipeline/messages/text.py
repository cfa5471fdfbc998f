"""Messages in every language at once, from ``locales`` and each experiment's wording.toml."""

import math
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

LANGUAGES = ("en", "id")
LOCALES = Path(__file__).with_name("locales")
_EXPERIMENTS = Path(__file__).parents[1] / "experiments"
_ON_PAGE = "on_page"
_is_for_the_page = ContextVar("is_for_the_page", default=False)
_PROPER_NAMES = ("Reynolds", "Hazen", "Darcy", "Manning", "Colebrook", "Christiansen")
_PLAIN_POWERS = range(-4, 7)
"""Numbers from 0.0001 to 9,999,999 are short enough to write without a power of ten."""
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
    fields: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The arguments that ``text`` or ``joined`` made it from."""

    def say(self, lang: str) -> str:
        return getattr(self, lang)

    def mentions(self, key: str) -> bool:
        """Whether this text is that entry, or has it inside, however deep."""
        return key == self.key or any(
            part.mentions(key) for part in _texts_in(self.fields.values())
        )

    def with_field(self, name: str, value: Any) -> "Text":
        """Return this text with another value in a field, also in the texts inside it."""

        def changed(part: object) -> Any:
            if isinstance(part, list | tuple):
                return list(map(changed, part))
            return part.with_field(name, value) if isinstance(part, Text) else part

        fields = {n: value if n == name else changed(part) for n, part in self.fields.items()}
        if not fields:
            return self
        return text(self.key, **fields) if self.key else joined(**fields)

    @property
    def is_empty(self) -> bool:
        return not self.en

    @property
    def capitalised(self) -> "Text":
        return in_each_language(lambda lang: self.say(lang)[:1].upper() + self.say(lang)[1:])

    def as_data(self) -> dict[str, str]:
        """The wording as it is stored in files. The key and the fields are not stored."""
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
    """Within this block, messages advise clicking on the page and not editing a settings file."""
    token = _is_for_the_page.set(True)
    try:
        yield
    finally:
        _is_for_the_page.reset(token)


def _filled_in(key: str, on_page: bool, fields: dict[str, object]) -> Text:
    file, name = (_ON_PAGE, key) if on_page else key.split(".", 1)
    entry = catalogue(file)[name]
    words = [
        entry[lang].format_map({name: _Field(value, lang) for name, value in fields.items()})
        for lang in LANGUAGES
    ]
    return Text(*words, key=key, fields=fields)


@cache
def _fixed(key: str, on_page: bool) -> Text:
    return _filled_in(key, on_page, {})


def _texts_in(parts: Iterable[object]) -> Iterator[Text]:
    for part in parts:
        if isinstance(part, Text):
            yield part
        elif isinstance(part, list | tuple):
            yield from _texts_in(part)


def texts_of(file: str) -> Callable[..., Text]:
    """Return a version of ``text`` for the entries of one file."""
    return lambda name, /, **fields: text(f"{file}.{name}", **fields)


def joined(parts: Iterable[Wording], separator: str = ", ") -> Text:
    """Join the parts that are not empty."""
    parts = [part for part in parts if str(part)]
    words = [separator.join([say(part, lang) for part in parts]) for lang in LANGUAGES]
    return Text(*words, fields={"parts": parts, "separator": separator})


def first_few(items: Sequence[Wording], most: int) -> list[Wording]:
    """Return the start of a long list, followed by a count of the rest, such as "3 more"."""
    if len(items) <= most:
        return list(items)
    return [*items[:most], text("common.more", count=len(items) - most)]


def last_joint(count: int, lang: str, mark: str = ",") -> str:
    """Return what stands before the last item of a list. Indonesian keeps its comma there."""
    return f"{mark * (lang == 'id' and count > 2)} {catalogue('common')['and'][lang]} "


def span(values: Iterable[float], write: Callable[[float], Wording]) -> Wording:
    """Write the range of some values, such as "2 to 5", or one value if both ends read alike."""
    known = [float(value) for value in values if math.isfinite(value)]
    low, high = write(min(known, default=math.nan)), write(max(known, default=math.nan))
    return low if low == high else text("report.range", low=low, high=high)


def number(format_spec: str = "", unit: str = "") -> Callable[[float], Text]:
    """Return a function that writes a number in this format, for ``span``."""
    return lambda value: in_each_language(
        lambda lang: format(_Field(value, lang), format_spec) + unit
    )


def rounded(value: float, figures: int, *, trim: bool = False) -> Text:
    return in_each_language(lambda lang: localized(significant(value, figures, trim=trim), lang))


def printable(words: str) -> str:
    """Put a user's text on one line, without the control characters that no document can hold."""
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
    if int(power) in _PLAIN_POWERS:
        digits = f"{value:.{max(figures - 1 - int(power), 0)}f}"
    else:
        suffix = f" × {power_of_ten(int(power))}"
    return (digits.rstrip("0").rstrip(".") if trim and "." in digits else digits) + suffix


@cache
def wording_files() -> dict[str, Path]:
    """Return each file of messages, by the name that its keys begin with."""
    own = _EXPERIMENTS.glob("*/wording.toml")
    shared = {path.stem: path for path in LOCALES.glob("*.toml")}
    return shared | {path.parent.name.replace("_", "-"): path for path in own}


@cache
def catalogue(file: str) -> dict[str, dict[str, str]]:
    """Return a file's entries, with those that experiments add in files of the same name."""
    paths = (wording_files()[file], *sorted(_EXPERIMENTS.glob(f"*/{file}.toml")))
    tables = (tomllib.loads(path.read_text(encoding="utf-8")) for path in paths)
    return {name: entry for table in tables for name, entry in table.items()}


class _Field(NamedTuple):
    """A value for ``str.format``, which writes itself as one language does."""

    value: Any
    lang: str

    def __format__(self, format_spec: str) -> str:
        value, lang = self
        if isinstance(value, Text):
            return _in_sentence(value.say(lang)) if format_spec == "lower" else value.say(lang)
        if format_spec.startswith("#"):
            return f"{value} {format_spec[1:]}{'' if value == 1 else 's'}"
        if isinstance(value, float):
            return localized(
                format(value, format_spec) if format_spec else significant(value), lang
            )
        if isinstance(value, list | tuple):
            return _listed([format(_Field(item, lang), format_spec) for item in value], lang)
        if isinstance(value, str) and not value.isprintable():
            return printable(value)
        return format(value, format_spec)


def _listed(items: list[str], lang: str) -> str:
    *rest, last = items or [""]
    # Between numbers with decimal commas, a comma would not show where each ends.
    mark = ";" if lang == "id" and re.search(r"\d,\d", " ".join(items)) else ","
    return f"{mark} ".join(rest) + last_joint(len(items), lang, mark) + last if rest else last


def _in_sentence(label: str) -> str:
    """Drop a label's capital, unless it begins with a name such as Reynolds."""
    return label if label.startswith(_PROPER_NAMES) else label[:1].lower() + label[1:]
