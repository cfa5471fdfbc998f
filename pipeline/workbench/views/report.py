"""A sheet's report as it would be written now, and what can be adjusted in it."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from pipeline.experiments import EXPERIMENTS
from pipeline.files.paths import WORD_SUFFIXES, relative_path, source_digests
from pipeline.glossary import quantity
from pipeline.ingest.notation.sizes import usual_units
from pipeline.inputs.figure_settings import figure_sections
from pipeline.inputs.options import Options
from pipeline.messages.problems import HeadlossError
from pipeline.messages.text import Text, for_the_page, printable, text
from pipeline.reduction.from_sheet import reduce_understood, understand
from pipeline.reporting.document import Figure, Report, Table, kind_of
from pipeline.reporting.document.display import Display
from pipeline.reporting.document.figure_selection import settings_for
from pipeline.reporting.formats.word.package import MOST_BYTES
from pipeline.reporting.formats.word.template import from_campus, template_for
from pipeline.reporting.sections.layout import Composed, composed
from pipeline.units import conversion
from pipeline.work_folder.building import figure_digest, shortfalls
from pipeline.work_folder.history import History
from pipeline.work_folder.intake import save_file
from pipeline.work_folder.settings_editing import saved_in, without_removals
from pipeline.workbench.views.rig import Field
from pipeline.workbench.views.sheet import Sheet

_BLOCK_SECTIONS = ("figure", "table")
_Pairs = tuple[tuple[str, object], ...]


@dataclass(frozen=True, eq=False)
class LiveReport:
    report: Report

    @cached_property
    def blocks(self) -> dict[tuple[str, str], Figure | Table]:
        """The figures and tables, by kind and name."""
        each = (block for block in self.report.blocks if isinstance(block, Figure | Table))
        return {(kind_of(block), block.name): block for block in each}

    def version(self, figure: Figure) -> str:
        """Return a digest that changes when the picture does, for the picture's address."""
        return figure_digest(figure, self.report, "")

    @for_the_page()
    def shortfalls(self) -> list[Text]:
        """List the template's faults, and what the report cannot show as it was asked to."""
        options = self.report.options
        try:
            form = template_for(options).form if options.template_file else None
        except HeadlossError as error:
            return [*(each.message for each in error.problems), *shortfalls(self.report, {}, None)]
        return list(shortfalls(self.report, {}, form))

    def section(self, block: Figure | Table) -> tuple[str, str]:
        """Name a block's settings section, without its number if it can be, as that may change."""
        kind, rest = kind_of(block), block.name.partition("-")[2]
        alike = Counter((own, name.partition("-")[2]) for own, name in self.blocks)
        return kind, rest if rest and alike[kind, rest] == 1 else block.name

    def typed_settings(self, block: Figure | Table) -> dict[str, str]:
        options = self.report.options
        return {
            name: "; ".join(_unambiguous(n, options.lang) for n in own)
            if isinstance(own, list)
            else own
            for name, own in settings_for(block, options).items()
        }

    def unit_fields(self, block: Figure | Table) -> list[Field]:
        labels = (
            (block.x, block.y) if isinstance(block, Figure) else (c.label for c in block.columns)
        )
        fields = []
        for name, unit in {x.quantity: x.unit for x in labels if x.quantity and x.unit}.items():
            if len(units := dict.fromkeys((unit, *usual_units(name)))) > 1:
                stated = self.report.options.units.get(name, "")
                choices = tuple((each, each) for each in units if stated or each != unit)
                label, usual = quantity(name).label, text("web.as_usual") if stated else unit
                fields.append(Field(name, label, ("units",), stated, choices=choices, used=usual))
        return fields

    def with_limits_converted(self, settings: dict[str, Any]) -> dict[str, Any]:
        """If the settings change an axis's unit, convert that axis's limits with it."""
        if not isinstance(units := settings.get("units"), dict):
            return settings
        options = self.report.options
        now = replace(options, units={}).updated(
            "units", without_removals({**options.units, **units})
        )
        display = Display(now, EXPERIMENTS[options.experiment].units)
        for figure in self.report.each(Figure):
            key = self.section(figure)[1]
            typed = settings.get("figure", {}).get(key, {})
            for axis, label in (("x_limits", figure.x), ("y_limits", figure.y)):
                limits = typed.get(axis, settings_for(figure, options).get(axis))
                unit = display.unit(label.quantity) if label.quantity else label.unit
                if limits and unit != label.unit and (factors := conversion(label.unit, unit)):
                    ends = figure_sections({}, {key: {axis: limits}}, None)[key][axis]
                    own = settings.setdefault("figure", {}).setdefault(key, {})
                    own[axis] = [float(f"{end * factors[0] + factors[1]:.12g}") for end in ends]
        return settings


def _unambiguous(number: float, lang: str) -> str:
    """Write 1.234 as 1.2340, since three decimals might be read as thousands."""
    digits = re.sub(r"(\.\d{3})$", r"\g<1>0", f"{number:.12g}")
    return digits.replace(".", ",") if lang == "id" else digits


def template_named(sheet: Sheet, live: LiveReport) -> str:
    """Name the Word template in use, as the sheet's own settings would."""
    options = live.report.options
    file = options.template_file
    return relative_path(sheet.path.parent, file) if file else options.word_template


def use_template(sheet: Sheet, name: str, content: bytes, history: History) -> None:
    """Save an uploaded template beside the sheet, and use it. A bad one is refused first."""
    from_campus(content, printable(name), Options())
    kept = save_file(sheet.out, sheet.path.parent, name, content, WORD_SUFFIXES, MOST_BYTES)
    sheet.change({"word_template": kept.name}, history, "sheet")


def live_report(sheet: Sheet, lang: str) -> LiveReport:
    """Build the report. It is cached, because the browser asks for each figure separately."""
    overrides = tuple((sheet.overrides | {"lang": lang}).items())
    digests = source_digests(sheet.path)
    return _live_report(sheet.path, overrides, sheet.settings_file, tuple(digests.items()))


@lru_cache(maxsize=4)
def _live_report(path: Path, overrides: _Pairs, own: Path, digests: _Pairs) -> LiveReport:
    found = understand(path, dict(overrides))
    if found.problems:
        raise HeadlossError(*found.problems)
    # Captions and axes are left out of the cache key, so that changing them computes nothing.
    stated = {name: value for name, value in saved_in(own).items() if name not in _BLOCK_SECTIONS}
    others = tuple(each for each in digests if each[0] != own.name)
    parts = _composed(path, overrides, others, repr(stated))
    return LiveReport(
        parts.report(**{name: getattr(found.options, name) for name in _BLOCK_SECTIONS})
    )


@lru_cache(maxsize=4)
def _composed(path: Path, overrides: _Pairs, *_sources: object) -> Composed:
    with for_the_page():
        return composed(reduce_understood(understand(path, dict(overrides)), path.stem, {}))
