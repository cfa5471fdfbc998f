"""Quantities as a reader sees them: in one language, in display units, to sensible digits."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import SupportsFloat

import numpy as np

from pipeline.calculation.fitting import Estimate
from pipeline.calculation.runs import Runs
from pipeline.glossary import quantity, split_number
from pipeline.inputs.options import Options
from pipeline.inputs.readings import Array
from pipeline.messages.text import Text, Wording, catalogue, localized, say, significant, span, text
from pipeline.reporting.document import Column, Label
from pipeline.reporting.document.numbers import column_decimals, plus_minus
from pipeline.units import conversion

Cell = float | Estimate | Wording | None
_TINY = 1e-4  # a column of values below this is written with powers of ten
_LABELS = ("pipe", "material", "fitting", "meter_type", "dye")


def translated(label: str) -> Wording:
    """Translate a sheet's label if it is just a usual English name, such as "Smooth 2".

    Any other label is the user's own, and stays as it is.
    """
    name = label.rstrip("0123456789 ")
    entry = catalogue("names").get(name.lower().replace(" ", "_"))
    if entry is None:
        return label
    indonesian = entry["id"].lower() if name.islower() else entry["id"]
    return Text(label, indonesian + label[len(name) :])


class Display:
    def __init__(self, options: Options, units: Mapping[str, str] | None = None) -> None:
        self.options = options
        self.lang = options.lang
        self._units = {**(units or {}), **options.units}

    def translate(self, wording: Wording) -> str:
        return say(wording, self.lang)

    def unit(self, name: str) -> str:
        """Return the display unit. The one for ``discharge`` also serves ``scaled_discharge``."""
        entry, base = quantity(name), split_number(name)[0]
        related = [
            k
            for k in self._units
            if re.search(rf"(^|_){k}(_|$)", base) and quantity(k).unit == entry.unit
        ]
        return self._units[max(related, key=len)] if related else entry.shown

    def label(self, name: str) -> Label:
        return Label(
            self.translate(quantity(name).label), quantity(name).symbol, self.unit(name), name
        )

    def amount(self, name: str, value: SupportsFloat | Estimate, figures: int = 3) -> Wording:
        """Write a value in SI with its display unit, such as "17.2 mm" or "1.20 ± 0.03 m"."""
        if isinstance(value, Estimate) and not value.expanded > 0:
            value = value.value
        if not isinstance(value, Estimate):
            return quantity(name).show(float(value), self.unit(name), figures)
        cells = self.uncertain_column(
            name, np.array([value.value]), np.array([value.expanded])
        ).values
        return f"{cells[0]} {self.unit(name)}".strip()

    def in_display_unit(self, name: str, values: Array, *, difference: bool = False) -> Array:
        if values.dtype == object:
            return values
        scale, offset = conversion(quantity(name).unit, self.unit(name)) or (1, 0)
        return values * scale + (0 if difference else offset)

    def column(self, name: str, values: Array, label: Label | None = None) -> Column:
        entry, label = quantity(name), label or self.label(name)
        if values.dtype == object:
            own = translated if name in _LABELS else str
            words = {
                v: self.translate(text(f"choice.{v}") if v in entry.choices else own(v))
                for v in set(values)
            }
            return Column(
                label, np.array([words[v] for v in values], object), numeric=entry.is_text is False
            )
        values = self.in_display_unit(name, values)
        if 0 < np.nanmax(np.abs(values), initial=0) < _TINY:
            cells = [localized(significant(v), self.lang) if np.isfinite(v) else "" for v in values]
            return Column(label, np.array(cells, object))
        as_typed = entry.role != "result" or name == "count"
        figures = 3 if entry.unit == "%" else 4
        return Column(label, values, column_decimals(values, as_typed=as_typed, figures=figures))

    def uncertain_column(self, name: str, values: Array, expanded: Array) -> Column:
        """Make a column of values with their expanded uncertainties."""
        pairs = zip(
            self.in_display_unit(name, values).tolist(),
            self.in_display_unit(name, expanded, difference=True).tolist(),
            strict=True,
        )
        return Column(
            self.label(name), np.array([plus_minus(*p, self.lang) for p in pairs], object)
        )

    def reading_columns(self, runs: Runs, names: str) -> list[Column]:
        """Make the columns of inputs as they were read: each repeat, and then their mean."""
        columns = []
        for name in (name for name in names.split() if name in runs.readings):
            repeats, label = runs.readings.inputs[name].repeats[runs.rows], self.label(name)
            if repeats.shape[1] > 1:
                stem = label.symbol + ("," if "_" in label.symbol else "_")
                for number, values in enumerate(repeats.T, 1):
                    numbered = replace(
                        label, name=f"{label.name} {number}", symbol=f"{stem}{number}"
                    )
                    columns.append(self.column(name, values, numbered))
                label = replace(
                    label, name=self.translate(text("report.mean_of", name=quantity(name).label))
                )
            columns.append(self.column(name, runs.readings[name][runs.rows], label))
        return columns

    def range(self, name: str, values: Array, figures: int = 3) -> Wording:
        """Write the least and the greatest value, such as "0.2 L/s to 0.5 L/s"."""
        return span(values, lambda value: self.amount(name, value, figures))

    def range_of(self, runs: Runs, name: str, figures: int = 3) -> Wording:
        """Write the range of a quantity over some runs."""
        return self.range(name, runs[name], figures)

    def amount_of(self, runs: Runs, name: str, figures: int = 3) -> Wording:
        """Write a quantity that all these runs share, such as their pipe's diameter."""
        return self.amount(name, runs.first(name), figures)

    def text_column(self, title: Wording, cells: Iterable[Wording]) -> Column:
        values = np.array([*map(self.translate, cells)], object)
        return Column(Label(self.translate(title)), values, numeric=False)

    def mixed_column(self, name: str, cells: Sequence[Cell]) -> Column:
        """Make a column of numbers, Estimates or wordings, any of which may be missing."""
        if not any(isinstance(cell, Estimate | Text | str) for cell in cells):
            return self.column(name, np.array(cells, float))

        def written(cell: Cell) -> str:
            if cell is None or isinstance(cell, Text | str):
                return self.translate(cell or "")
            pair = cell if isinstance(cell, Estimate) else Estimate(cell)
            return self.uncertain_column(
                name, np.array([pair.value]), np.array([pair.expanded])
            ).values[0]

        return self.column(name, np.array([*map(written, cells)], object))
