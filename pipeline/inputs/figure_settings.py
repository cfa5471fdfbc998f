"""``[figure.NAME]``, ``[table.NAME]`` and ``[[plots]]``, checked and kept as plain data."""

import math
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from pipeline.glossary import quantities, quantity, split_number
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import printable, text

Section = Mapping[str, Any]
_FIGURE_KEYS = ("caption", "x_limits", "y_limits", "log")
_PLOT_KEYS = ("name", "x", "y", "by", "log", "fit", "caption")
_LOGS = {
    "true": "xy",
    "both": "xy",
    "xy": "xy",
    "x": "x",
    "y": "y",
    "false": "",
    "none": "",
    "": "",
}
_FITS = {"true": "line", "line": "line", "linear": "line", "power": "power", "false": "", "": ""}


def figure_sections(
    old: Mapping[str, Section],
    typed: object,
    place: Place | None,
    keys: Sequence[str] = _FIGURE_KEYS,
) -> dict[str, Section]:
    """Check the ``[figure.NAME]`` or ``[table.NAME]`` sections, and merge them into the old."""
    sections = dict(old)
    for name, section in typed.items() if isinstance(typed, Mapping) else [("", typed)]:
        if not isinstance(section, Mapping):  # from --set figure.NAME.caption=...
            name, _, key = str(name).rpartition(".")
            section = {key: section}
        if not name:
            raise refusal(text("report.bad_figure_section"), place)
        name = printable(str(name)).lower()
        sections[name] = {**sections.get(name, {}), **_checked(section, keys, place)}
    return sections


def plots(old: Sequence[Section], typed: object, place: Place | None) -> tuple[Section, ...]:
    """Check ``[[plots]]``, and add them to the old. A new plot replaces one of the same name."""
    if isinstance(typed, str):  # from --set
        try:
            typed = tomllib.loads(f"plots = {typed}")["plots"]
        except tomllib.TOMLDecodeError:
            raise refusal(text("report.bad_plot"), place) from None
    new = []
    for plot in typed if isinstance(typed, list | tuple) else [typed]:
        if not isinstance(plot, Mapping) or not {"x", "y"} <= plot.keys():
            raise refusal(text("report.bad_plot"), place)
        checked = _checked(plot, _PLOT_KEYS, place)
        if any(quantity(name).is_text for name in checked["y"]) or len(checked["x"]) > 1:
            raise refusal(text("report.bad_plot"), place)
        if len({quantity(name).unit for name in checked["y"]}) > 1:
            raise refusal(text("report.mixed_plot", names=checked["y"]), place)
        if plot.get("fit") is True and checked.get("log") == "xy":
            checked["fit"] = "power"  # the straight line of those axes
        new.append({"name": f"{checked['y'][0]}-{checked['x'][0]}"} | checked)
    return (*(plot for plot in old if all(plot["name"] != n["name"] for n in new)), *new)


def _checked(section: Section, keys: Sequence[str], place: Place | None) -> dict[str, Any]:
    checked: dict[str, Any] = {}
    for key, value in section.items():
        if key not in keys:
            raise refusal(text("report.bad_figure_key", name=str(key), keys=", ".join(keys)), place)
        if key in ("x", "y", "by"):
            listed = value if isinstance(value, list | tuple) and value else [value]
            checked[key] = [_quantity_name(str(name), place) for name in listed]
            continue
        parse, example = _PARSERS.get(key, (lambda words: printable(str(words)), ""))
        try:
            checked[key] = parse(value)
        except (ValueError, KeyError):
            reason = text("common.bad_option", name=key, value=str(value), example=example)
            raise refusal(reason, place) from None
    return checked


def _quantity_name(typed: str, place: Place | None) -> str:
    """Return the quantity that is meant by its own name, or by its header in results.csv."""
    words = typed.strip().lower().split("_")
    for name in ("_".join(words[:count]) for count in range(len(words), 0, -1)):
        if split_number(name)[0] in quantities() and "_".join(words) in (
            name,
            quantity(name).column,
        ):
            return name
    close = get_close_matches(typed.lower(), quantities(), 3, cutoff=0.4) or ["velocity"]
    raise refusal(text("report.no_such_quantity", name=typed, guess=", ".join(close)), place)


def _limits(value: object) -> list[float]:
    # Beside a semicolon, a comma marks decimals.
    number = r"[^\s;\[\]()]+" if ";" in str(value) else r"[^\s,\[\]()]+"
    parts = value if isinstance(value, list | tuple) else re.findall(number, str(value))
    low, high = (float(str(part).replace(",", ".")) for part in parts)
    if not (math.isfinite(high - low) and high - low > 1e-9 * max(abs(low), abs(high), 1e-20)):
        raise ValueError(value)
    return [low, high]


_PARSERS: dict[str, tuple[Callable[[object], object], str]] = {
    "x_limits": (_limits, "[0, 2.5]"),
    "y_limits": (_limits, "[0, 2.5]"),
    "log": (lambda value: _LOGS[str(value).lower()], '"xy", "x", "y", false'),
    "fit": (lambda value: _FITS[str(value).lower()], '"line", "power"'),
}
