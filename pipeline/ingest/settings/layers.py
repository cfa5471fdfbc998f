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
    """Those that overrule the sheet, the strongest first."""
    below: list[Settings]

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
        """Where no probe is traversed, a ``radius`` is the pipe's."""
        blocks = [block.values for layer in self.all for block in layer.runs]
        for values in (*blocks, *(v for x in self.all for v in (x.values, *x.named.values()))):
            if "radius" in values and not form.accepts("radius"):
                values["pipe_radius"] = values.pop("radius")
        return Layers(self.above, self.below)

    def for_further(self, own: Path) -> "Layers":
        """The file's settings are its main experiment's. Another shares only a few."""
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
        """Without what names the cells and sheets of this one."""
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
        """The inputs that they give, for all the runs or for some."""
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
        """By a run's number or a cell's address."""
        return dict(ChainMap(*(layer.excluded for layer in self.all)))

    @property
    def left_out(self) -> dict[int, Notice]:
        return {int(run): why for run, why in self.excluded.items() if run.isdecimal()}

    @property
    def ranges(self) -> list[Range]:
        return next((layer.ranges for layer in self.all if layer.ranges), [])

    @property
    def own(self) -> Settings | None:
        """The sheet's own file."""
        return next((layer for layer in self.above[1:] if layer.origin.kind != "rig"), None)

    @property
    def is_same_rig(self) -> bool:
        """Whether the sheet shares what is settled with those that have its headers."""
        said = (layer.typed["same_rig"] for layer in self.all if "same_rig" in layer.typed)
        return str(next(said, True)).lower() == "true"

    @property
    def sheets(self) -> Settings | None:
        """The settings that choose among a workbook's sheets."""
        return next((layer for layer in self.all if layer.sheets), None)

    @property
    def pinned(self) -> Settings | None:
        """The settings that state a whole map."""
        return next((layer for layer in self.all if "tables" in layer.typed), None)

    @property
    def recipe(self) -> Settings | None:
        """The settings that have ``[[runs]]``."""
        return next((layer for layer in self.above if layer.runs), None)
