"""The settings that are not quantities: which method, which language, how the report looks."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from pipeline.glossary import quantity
from pipeline.inputs.figure_settings import figure_sections, plots
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import LANGUAGES, printable, text
from pipeline.physics.friction import CORRELATIONS
from pipeline.units import conversion

METHODS = ("standard", "thesis")
LAYOUTS = ("full", "chapter", "thesis")
SKRIPSI = "skripsi"
"""The name of the built-in Word template."""
SKRIPSI_FONT = "Times New Roman"
_SMALLEST_FIGURE, _LARGEST_FIGURE = 0.04, 0.5  # m. Any other size is likely a wrong unit.


@dataclass(frozen=True)
class Options:
    experiment: str = ""
    method: str = "standard"
    correlation: str = "colebrook"
    source: str = ""
    """Whose readings these are. With the word "synthetic", every output is marked so."""
    decimal_mark: str = ""
    """Says how to read a number such as 1,234 where the sheet does not show it."""
    friction_convention: str = ""
    """What a sheet or a course calls f: "darcy" or "fanning". Empty where nothing says."""
    lang: str = "en"
    title: str = ""
    authors: str = ""
    chapter: str = ""
    """What goes before a caption's number: "4" gives 4.1, and "IV-" gives IV-1."""
    first_figure: int = 1
    first_table: int = 1
    font: str = ""
    figure_width: float = 0.14
    figure_height: float = 0.09
    """Both in metres."""
    grey: bool = False
    figures: tuple[str, ...] = ("*",)
    """The figures to keep, by file name (wildcards allowed) or by the number that begins it."""
    worked_run: int | None = None
    """The run of the worked example, counted from 1."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Display units, by quantity."""
    layout: str = ""
    """One of LAYOUTS. By default it follows the method."""
    figure: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Captions and axes, by what ``figures`` would call the figure."""
    table: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Tables' captions, by the same kind of name."""
    plots: tuple[Mapping[str, Any], ...] = ()
    """The user's own figures."""
    word_template: str = ""
    """SKRIPSI, or the whole path of a Word file."""

    @property
    def synthetic(self) -> bool:
        return bool(re.search("synthetic|sinteti[sk]", self.source, re.IGNORECASE))

    @property
    def chosen_layout(self) -> str:
        return self.layout or ("thesis" if self.method == "thesis" else "full")

    @property
    def template_file(self) -> Path | None:
        return None if self.word_template in ("", SKRIPSI) else Path(self.word_template)

    def with_template_defaults(self) -> "Options":
        """Default to chapter 4 and Times New Roman where the template is the built-in skripsi."""
        if self.word_template != SKRIPSI:
            return self
        return replace(self, chapter=self.chapter or "4", font=self.font or SKRIPSI_FONT)

    def updated(self, name: str, value: object, place: Place | None = None) -> "Options":
        """Return a copy with one setting changed. The value may be text or any TOML value."""
        if name == "units":
            return replace(self, units={**self.units, **_display_units(value, place)})
        if name == "figure":
            return replace(self, figure=figure_sections(self.figure, value, place))
        if name == "table":
            return replace(self, table=figure_sections(self.table, value, place, ("caption",)))
        if name == "plots":
            return replace(self, plots=plots(self.plots, value, place))
        parsed: Any
        if name in _CHOICES:
            parsed = re.sub(r"[\s-]+", "_", str(value).strip().lower())
            parsed = _SYNONYMS.get(parsed, parsed)
            if parsed not in _CHOICES[name]:
                choices = ", ".join(_CHOICES[name])
                reason = text("common.bad_choice", name=name, value=str(value), choices=choices)
                raise refusal(reason, place)
        else:
            parse, example = _PARSERS.get(name, (_words, ""))
            try:
                parsed = parse(value)
            except ValueError:
                reason = text("common.bad_option", name=name, value=str(value), example=example)
                raise refusal(reason, place) from None
        return replace(self, **{name: parsed})


PRESENTATION = {option.name for option in fields(Options)} - {
    "experiment",
    "method",
    "correlation",
    "source",
    "decimal_mark",
    "friction_convention",
}
"""The options that change no number."""


def located(template: object, folder: Path = Path()) -> str:
    """Return a Word template's whole path. A relative one starts from ``folder``."""
    if not isinstance(template, str | Path) or not str(template).isprintable():
        raise ValueError(template)
    typed = str(template).strip().strip('"')  # Windows's "Copy as path" adds quotes
    if typed.lower() in ("", SKRIPSI):
        return typed.lower()
    return os.path.normpath(folder.absolute() / typed.replace("\\", "/"))


def _words(value: object) -> str:
    return printable(", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value))


def _counting_number(value: object) -> int:
    number = float(str(value))
    if not (number >= 1 and number.is_integer()):
        raise ValueError(value)
    return int(number)


def _figure_size(value: object) -> float:
    match = re.fullmatch(r"([\d.]+)\s*(\S+)", str(value).strip().replace(",", "."))
    to_metres = match and conversion(match[2], "m")
    if not (
        match
        and to_metres
        and _SMALLEST_FIGURE <= float(match[1]) * to_metres[0] <= _LARGEST_FIGURE
    ):
        raise ValueError(value)
    return float(match[1]) * to_metres[0]


def _switch(value: object) -> bool:
    return ["false", "true", "no", "yes", "tidak", "ya"].index(_words(value).lower()) % 2 == 1


def _patterns(value: object) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\s,;\[\]'\"]+", _words(value).lower()))


def _display_units(value: object, place: Place | None) -> dict[str, str]:
    units = value if isinstance(value, Mapping) else {"units": value}
    for name, unit in units.items():
        try:
            fits = conversion(quantity(name).unit, str(unit))
        except KeyError:
            fits = None
        if not fits:
            raise refusal(text("common.bad_display_unit", name=name, unit=str(unit)), place)
    return {name: str(unit) for name, unit in units.items()}


_CHOICES = {
    "decimal_mark": (".", ","),
    "friction_convention": ("darcy", "fanning"),
    "method": METHODS,
    "layout": LAYOUTS,
    "lang": LANGUAGES,
    "correlation": tuple(CORRELATIONS),
}
_SYNONYMS = {
    "standar": "standard",
    "lengkap": "full",
    "bab": "chapter",
    "skripsi": "thesis",
    "tesis": "thesis",
    "english": "en",
    "indonesia": "id",
    "indonesian": "id",
    "colebrook_white": "colebrook",
}
_PARSERS: dict[str, tuple[Callable[[object], object], str]] = {
    "first_figure": (_counting_number, "7"),
    "first_table": (_counting_number, "3"),
    "worked_run": (_counting_number, "1"),
    "figure_width": (_figure_size, '"14 cm"'),
    "figure_height": (_figure_size, '"9 cm"'),
    "word_template": (located, '"kampus.docx"'),
    "grey": (_switch, "true"),
    "figures": (_patterns, '[1, 2, "moody"]'),
}
