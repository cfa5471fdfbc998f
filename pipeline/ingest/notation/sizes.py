"""Find the units that a number without a unit could be in, going by its size."""

import numpy as np

from pipeline.glossary import quantity
from pipeline.inputs.readings import Array
from pipeline.units import conversion

_USUAL_UNITS = {
    "m": ("mm", "cm", "m", "in"),
    "m²": ("m²", "cm²"),
    "s": ("s", "min"),
    "m³": ("L", "mL", "m³"),
    "kg": ("kg", "g", "lb"),
    "°C": ("°C", "K", "°F"),
    "Pa": ("kPa", "Pa", "bar", "psi"),
    "m/s": ("m/s", "cm/s", "ft/s"),
    "m³/s": ("L/s", "L/min", "m³/s", "m³/h", "mL/s", "L/h", "gpm"),
    "kg/m³": ("kg/m³", "g/cm³"),
    "m²/s": ("m²/s", "mm²/s"),
    "Pa·s": ("Pa·s", "cP"),
    "W": ("W", "kW"),
    "m/s²": ("m/s²", "ft/s²", "cm/s²"),
}


def usual_units(name: str) -> tuple[str, ...]:
    """Return the units that labs use for a quantity, the commonest first."""
    unit = quantity(name).unit
    return _USUAL_UNITS.get(unit, (unit,))


def is_plausible(name: str, values: Array, unit: str) -> bool:
    """Whether all the values, taken in this unit, lie in the quantity's plausible range."""
    return _all_plausible(name, _extremes(values), unit)


def possible_units(name: str, values: Array) -> list[str]:
    """Return the usual units in which all the values are plausible."""
    units = usual_units(name)
    if len(units) == 1 or not (extremes := _extremes(values)):
        return [quantity(name).unit]
    return [unit for unit in units if _all_plausible(name, extremes, unit)]


def _extremes(values: Array) -> tuple[float, ...]:
    """Return the least and the greatest value, leaving out zeros."""
    known = values[np.isfinite(values) & (values != 0)].tolist()
    return (min(known), max(known)) if known else ()


def _all_plausible(name: str, values: tuple[float, ...], unit: str) -> bool:
    entry = quantity(name)
    scale, offset = conversion(unit, entry.unit) or (np.nan, 0)
    low, high = entry.plausible
    return all(low <= value * scale + offset <= high for value in values)


def only_unit(name: str, values: Array) -> str | None:
    """Return the unit of some values, if only one usual unit makes them plausible."""
    units = possible_units(name, values)
    return units[0] if len(units) == 1 else None
