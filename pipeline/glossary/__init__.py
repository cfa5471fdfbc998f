"""Every quantity: its names, symbol, units and range. Other spellings are in ``vocabulary``.

The entries are in the TOML files beside this one. ``inputs`` are what a sheet supplies,
``results`` what a student may also have worked out, and ``derived`` the rest. An experiment may
have more in its own ``quantities.toml``.
"""

import math
import re
import tomllib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

from pipeline.messages.text import (
    LANGUAGES,
    Text,
    in_each_language,
    joined,
    localized,
    significant,
    verbatim,
)
from pipeline.units import conversion

_UNIT_IN_NAMES = {"°C": "degc", "°": "deg", "%": "percent", "³": "3", "²": "2", "/": "_", "·": "_"}


@dataclass(frozen=True)
class Quantity:
    name: str
    label: Text
    role: Literal["rig", "reading", "result"]
    """``rig`` describes the rig or the fluid, ``reading`` is taken anew in each run."""
    symbol: str = ""
    """What follows the first underscore is a subscript, as in ``h_f``."""
    unit: str = ""
    """The SI unit that values are held in. Temperatures are in °C and angles in degrees."""
    shown: str = ""
    """The unit that reports use."""
    is_text: bool = False
    choices: tuple[str, ...] = ()
    """A text's possible values, where they are fixed. ``locales/choice.toml`` words them."""
    numbered: bool = False
    """Whether there may be several: ``pressure_1``, ``pressure_2`` and so on."""
    sign: Literal["positive", "not_negative", "any"] = "any"
    """A value of another sign is impossible, and refuses the file."""
    plausible: tuple[float, float] = (-math.inf, math.inf)
    """In SI. A value outside is possible, but is likelier a slip of unit."""
    typed: bool = True
    """Whether a sheet may have it as a column. False for intermediate values."""
    experiment: str = ""
    """The experiment that declares it, if any. Only that one's sheets can have it as a header."""

    @property
    def column(self) -> str:
        """Its name in results.csv, such as ``velocity_m_s``."""
        unit = self.unit
        for sign, letters in _UNIT_IN_NAMES.items():
            unit = unit.replace(sign, letters)
        return f"{self.name}_{unit.lower()}" if unit else self.name

    @property
    def spelling(self) -> Text:
        """The name that a message tells a user to type in the settings, such as "Head 2"."""
        return self.label if split_number(self.name)[1] else verbatim(self.name)

    @property
    def known_words(self) -> tuple[str, ...]:
        """The values that are this program's own words, to be translated. Others are a user's."""
        return ("water", "air", "mercury") if self.name.endswith("fluid") else self.choices

    def show(
        self, value: float, unit: str | None = None, figures: int = 4, *, trim: bool = False
    ) -> Text:
        """Write a value in SI in the display unit, such as ``17.2 mm``."""
        unit = self.shown if unit is None else unit
        scale, offset = conversion(self.unit, unit) or (1, 0)
        number = significant(value * scale + offset, figures, trim=trim or self.role != "result")
        tail = unit if unit in ("", "°") else f" {unit}"
        return in_each_language(lambda lang: localized(number, lang) + tail)


@cache
def quantities() -> dict[str, Quantity]:
    """Return every quantity by its name."""
    found: dict[str, Quantity] = {}
    here = Path(__file__).parent
    own = sorted(here.parent.glob("experiments/*/quantities.toml"))
    for path in (*(here / f"{file}.toml" for file in ("inputs", "results", "derived")), *own):
        experiment = path.parent.name.replace("_", "-") if path in own else ""
        for name, entry in tomllib.loads(path.read_text(encoding="utf-8")).items():
            if name in found:
                owner = found[name].experiment or "the glossary"
                raise ValueError(f"{path}: [{name}] is in {owner} already. Choose another name.")
            found[name] = _from_entry(name, entry, path, experiment)
    return found


def _from_entry(name: str, entry: dict[str, Any], path: Path, experiment: str) -> Quantity:
    fields = {"role": "result", "shown": entry.get("unit", ""), "typed": path.stem != "derived"}
    fields |= {key: tuple(v) if isinstance(v, list) else v for key, v in entry.items()}
    try:
        label = in_each_language(fields.pop)
        return Quantity(name, label, experiment=experiment, **fields)
    except (KeyError, TypeError) as error:
        rule = f"a label in each of {LANGUAGES}, and otherwise only the fields of Quantity"
        raise ValueError(f"{path}: [{name}] must have {rule} ({error}).") from None


@cache
def split_number(name: str) -> tuple[str, int | None]:
    """Split ``pressure_3`` into ``("pressure", 3)``. Any other name has no number."""
    match = re.fullmatch(r"(.+)_(\d+)", name)
    if match and name not in quantities():
        base = quantities().get(match[1])
        if base and base.numbered:
            return base.name, int(match[2])
    return name, None


@cache
def quantity(name: str) -> Quantity:
    """Look up a quantity, numbered or not. Raises KeyError for an unknown name."""
    base, number = split_number(name)
    if base not in quantities():
        raise KeyError(f'"{name}" is not a quantity. Correct it, or add it to quantities.toml.')
    entry = quantities()[base]
    if number is None:
        return entry
    symbol = f"{entry.symbol}{',' if '_' in entry.symbol else '_'}{number}"
    return replace(entry, name=name, label=joined([entry.label, str(number)], " "), symbol=symbol)
