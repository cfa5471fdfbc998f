"""All the settings that hold for one sheet, in their order of precedence."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from pipeline.files.paths import settings_files
from pipeline.glossary import quantity
from pipeline.ingest.settings.parsing import ColumnRule, Range, Settings, from_call, from_file
from pipeline.inputs.readings import Form, Spread
from pipeline.messages.problems import Notice

_SHARED = ("temperature", "gravity", "atmospheric_pressure", "tank_area", "lever_ratio")
_SHARED_OPTIONS = ("lang", "source", "authors", "decimal_mark", "word_template")


@dataclass(frozen=True)
class Layers:
    above: list[Settings]
    """The settings that overrule the sheet, the strongest first: the call, then its own file."""
    below: list[Settings]
    """The settings that count only where the sheet has no value, such as rig.toml."""

    @classmethod
    def around(
        cls,
        sheet: Path,
        overrides: Mapping[str, object],
        root: Path | None,
        draft: Settings | None = None,
    ) -> "Layers":
        sidecar, rig = settings_files(sheet, root)
        above = [from_call(overrides)]
        if draft:
            above.append(draft)
        elif sidecar:
            above.append(from_file(sidecar, "sidecar"))
        return cls(above, [from_file(rig, "rig")] if rig else [])

    def for_form(self, form: Form) -> "Layers":
        """Rename ``radius`` to ``pipe_radius`` in place, unless the experiment moves a probe."""
        for values in (values for layer in self.all for values in layer.value_tables):
            if "radius" in values and not form.accepts("radius"):
                values["pipe_radius"] = values.pop("radius")
        return Layers(self.above, self.below)

    def for_further(self, own: Path) -> "Layers":
        """Return the layers for a workbook's further experiment, whose settings file is ``own``.

        It takes over only a few of the main experiment's settings, such as the temperature.
        """
        shared = [
            Settings(
                layer.place,
                layer.origin,
                values={
                    name: value
                    for name, value in layer.values.items()
                    if name in _SHARED or quantity(name).experiment
                },
                options={n: v for n, v in layer.options.items() if n in _SHARED_OPTIONS},
            )
            for layer in self.above[1:]
        ]
        sidecar = [from_file(own, "sidecar")] if own.is_file() else []
        return Layers([self.above[0], *sidecar], [*shared, *self.below])

    def for_other_files(self) -> "Layers":
        """Return these layers without the entries that name this file's cells and sheets."""
        above, below = (
            [replace(layer, labels={}, sheets=(), ranges=[]) for layer in side]
            for side in (self.above, self.below)
        )
        return Layers(above, below)

    @property
    def all(self) -> list[Settings]:
        return self.above + self.below

    @cached_property
    def names(self) -> list[str]:
        """The inputs that the settings give, for all the runs or for some."""
        sets = (each for layer in self.all for each in (layer.values, *layer.named.values()))
        return list(dict.fromkeys(name for values in sets for name in values))

    @property
    def owners(self) -> list[str]:
        """The pipes and fittings that have settings of their own."""
        return [name for layer in self.all for name in layer.named]

    @cached_property
    def rules(self) -> dict[str, list[ColumnRule]]:
        return dict(ChainMap(*(layer.columns for layer in self.all)))

    @property
    def label_rules(self) -> dict[str, ColumnRule]:
        return dict(ChainMap(*(layer.labels for layer in self.all)))

    @property
    def uncertainty(self) -> dict[str, Spread]:
        return dict(ChainMap(*(layer.uncertainty for layer in self.all)))

    @property
    def resolution(self) -> dict[str, float]:
        return dict(ChainMap(*(layer.resolution for layer in self.all)))

    @property
    def excluded(self) -> dict[str, Notice]:
        """The reason for each exclusion, by a run's number or a cell's address."""
        return dict(ChainMap(*(layer.excluded for layer in self.all)))

    @property
    def left_out(self) -> dict[int, Notice]:
        return {int(run): why for run, why in self.excluded.items() if run.isdecimal()}

    @property
    def ranges(self) -> list[Range]:
        return next((layer.ranges for layer in self.all if layer.ranges), [])

    @property
    def own(self) -> Settings | None:
        """The settings of the sheet's own file."""
        return next((layer for layer in self.above[1:] if layer.origin.kind != "rig"), None)

    @property
    def is_same_rig(self) -> bool:
        """Whether the sheet may use what was saved for other sheets with its headers."""
        said = (layer.typed["same_rig"] for layer in self.all if "same_rig" in layer.typed)
        return str(next(said, True)).lower() == "true"

    @property
    def sheets(self) -> Settings | None:
        """The settings that choose among a workbook's sheets."""
        return next((layer for layer in self.all if layer.sheets), None)

    @property
    def stated_map(self) -> Settings | None:
        """The settings that have ``[[tables]]``."""
        return next((layer for layer in self.all if "tables" in layer.typed), None)

    @property
    def recipe(self) -> Settings | None:
        """The settings that have ``[[runs]]``."""
        return next((layer for layer in self.above if layer.runs), None)
