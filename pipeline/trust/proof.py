"""The proof of a reading: one run of each block, traced from its cells in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared import pipe_flow
from pipeline.glossary import quantity, split_number
from pipeline.ingest.recipe.runs.derived import HEADS
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import Need, present, tap_row
from pipeline.messages.problems import Place, name_runs
from pipeline.messages.text import Text, Wording, joined, texts_of
from pipeline.reduction.results import Reduction
from pipeline.trust.traced import Traced, as_used, assumed, traced, word

_t = texts_of("proof")
Topic = Literal["flow", "loss", "sizes", "other"]

_NAMES = ("group", "pipe", "fitting", "meter_type", "hose", "point", "tap")
"""The inputs that name a run in its heading."""
_NOT_SHOWN = ("run", "repeat")
_SIZES = ("length", "diameter", "outlet_diameter", "throat_diameter", "outlet_length")
_SHOWN_IF_ASSUMED = ("fluid", "temperature", "gauge_height", "length")
_MOST_IN_A_BLOCK = 6
"""Of the pipes or fittings that one block lists, so many are traced."""
_FIGURES = 3


@dataclass(frozen=True)
class Line:
    topic: Topic
    """The ``loss`` is whatever the gauges read, such as a pump's head or a probe's velocity."""
    text: Text
    values: tuple[Traced, ...]
    """The inputs that the sentence shows."""

    @property
    def cells(self) -> tuple[Place, ...]:
        return tuple(dict.fromkeys(cell for value in self.values for cell in value.cells))


@dataclass(frozen=True)
class BlockProof:
    block: int
    """Its place among the recipe's blocks, counted from 0."""
    sheet: str
    run: int
    """The number of the run that is traced."""
    runs: int
    """How many runs it stands for."""
    heading: Text
    lines: tuple[Line, ...]


def prove(found: Understanding, reduction: Reduction) -> list[BlockProof]:
    """Trace the first run with any flow, in each pipe or fitting of each block."""
    if not (found.runs and found.book) or (made_by := found.runs.made_by) is None:
        return []
    proofs = []
    for block in dict.fromkeys(made_by.tolist()):
        sheet = found.recipe.blocks[block].sheet
        named = sheet if len(found.book.grids) > 1 else ""
        kinds = reduction.standard.where(made_by == block).by("pipe", "fitting", "meter_type")
        for runs in islice(kinds, _MOST_IN_A_BLOCK):
            one = runs.where([np.argmax(np.nan_to_num(runs["discharge"]) > 0)])
            lines = _RunWriter(one, _inputs(found, reduction, int(one.rows[0]), sheet)).lines()
            number = int(one.numbers[0])
            heading = _heading(runs, number, named)
            proofs.append(BlockProof(block, sheet, number, len(runs), heading, tuple(lines)))
    return proofs


def _inputs(found: Understanding, reduction: Reduction, row: int, sheet: str) -> dict[str, Traced]:
    assert found.runs and found.book
    inputs = {
        name: value
        for name, entries in found.runs.columns.items()
        if name not in _NOT_SHOWN and (value := traced(name, entries[row], found.book, sheet))
    }
    for name, reading in reduction.readings.inputs.items():
        value = reading.values[row]
        if not present(reading.values)[row]:
            inputs.pop(name, None)
        elif name in inputs:
            inputs[name] = as_used(inputs[name], found.runs.columns[name][row], value)
        elif name in _SHOWN_IF_ASSUMED:
            inputs[name] = assumed(name, value)
    return inputs


def _heading(runs: Runs, number: int, sheet: str) -> Text:
    shared = (name for name in _NAMES if len(set(runs[name])) == 1)
    names = [*Place(sheet=sheet).parts(), *(word(n, runs.first(n)) for n in shared)]
    if len(runs) > 1:
        names.append(name_runs((runs.numbers - 1).tolist()))
    return joined([joined(names).capitalised, _t("heading", run=number)], ". ")


@dataclass
class _RunWriter:
    """Writes a run's sentences. Each input appears once: with its instrument, or at the end."""

    results: Runs
    remaining: dict[str, Traced]
    taken: list[Traced] = field(default_factory=list)

    def lines(self) -> Iterator[Line]:
        topics: dict[Topic, Iterator[Text]] = {
            "flow": self._flow(),
            "loss": self._gauges(),
            "sizes": self._sizes(),
            "other": self._others(),
        }
        for topic, sentences in topics.items():
            if said := list(sentences):
                yield Line(topic, joined(said, " "), tuple(self.taken))
            self.taken = []

    def _take(self, name: str) -> Text:
        self.taken.append(self.remaining.pop(name))
        return self.taken[-1].text

    def _labelled(self, *names: str) -> list[Text]:
        return [_t("labelled", label=quantity(n).label, value=self._take(n)) for n in names]

    def _result(self, name: str) -> Text:
        return quantity(name).show(float(self.results.first(name)), figures=_FIGURES, trim=True)

    def _way(self, need: Need) -> tuple[str, ...]:
        return next((way for way in need if all(name in self.remaining for name in way)), ())

    @property
    def _fluid(self) -> Wording:
        return word("fluid", self.results.first("fluid")) or _t("the_fluid")

    def _flow(self) -> Iterator[Text]:
        if (way := self._way(pipe_flow.FLOW)) and self.results.has("discharge"):
            values = {name: self._take(name) for name in way}
            yield _t(f"by_{way[0]}", **values, flow=self._result("discharge"))

    def _gauges(self) -> Iterator[Text]:
        experiment = self.results.readings.options.experiment
        if experiment in ("friction", "fittings", "meter") and (drop := self._drop()):
            result = "head_loss_measured" if experiment == "friction" else "head_drop"
            head = float(self.results.first(result))
            unit = "m" if abs(head) >= 1 else "mm"
            amount = quantity(result).show(abs(head), unit, _FIGURES, trim=True)
            yield drop
            yield _t("rise_is" if head < 0 else "drop_is", amount=amount, fluid=self._fluid)
        elif names := [name for name in self.remaining if quantity(name).role == "reading"]:
            values = self._labelled(*names)
            if any(split_number(name)[0] in HEADS for name in names):
                yield _t("read_in", values=values, liquid=self._liquid())
            else:
                yield _t("read", values=values)
            if self.results.has("pump_head"):
                height = self._labelled(*{"gauge_height"}.intersection(self.remaining))
                key = "pump_head_with" if height else "pump_head"
                yield _t(key, height=height, amount=self._result("pump_head"))
            elif experiment == "pitot" and self.results.has("velocity"):
                yield _t("probe_velocity", amount=self._result("velocity"))

    def _drop(self) -> Text | None:
        """Describe what the manometer or the gauges between the taps showed."""
        for base in ("head", "pressure"):
            if taps := tap_row(base, self.remaining):
                readings = [self._take(f"{base}_{tap}") for tap in taps]
                places = [self._take(f"tap_position_{tap}") for tap in taps]
                liquid = self._liquid() if base == "head" else ""
                return _t(f"row_of_{base}s", readings=readings, places=places, liquid=liquid)
        if not (way := self._way(pipe_flow.HEAD_DROP)):
            return None
        values = {name: self._take(name) for name in way}
        return _t(f"by_{way[0]}", **values, liquid=self._liquid() if "head" in way[0] else "")

    def _liquid(self) -> Text:
        """Name the manometer's liquid. It is the flowing one, unless another is given."""
        if "manometer_density" in self.remaining:
            liquid = _t("liquid_of_density", density=self._take("manometer_density"))
        elif "manometer_fluid" in self.remaining:
            liquid = self._take("manometer_fluid")
        else:
            named = word("manometer_fluid", self.results.first("manometer_fluid"))
            liquid = joined([named or self._fluid])
        if "manometer_angle" in self.remaining:
            return _t("inclined", liquid=liquid, angle=self._take("manometer_angle"))
        return liquid

    def _sizes(self) -> Iterator[Text]:
        if names := [name for name in _SIZES if name in self.remaining]:
            yield _t("listed", values=self._labelled(*names)).capitalised
        # A probe's velocity is one point's, while Re belongs to the mean of its whole traverse.
        is_mean = self.results.readings.options.experiment != "pitot"
        if "diameter" in names and is_mean and self.results.has("reynolds"):
            values = {name: self._result(name) for name in ("velocity", "reynolds")}
            yield _t("speed", **values)

    def _others(self) -> Iterator[Text]:
        # A typed name is in the heading already, and has no cell to check.
        names = [n for n, value in self.remaining.items() if value.cells or n not in _NAMES]
        if names:
            yield _t("listed", values=self._labelled(*names)).capitalised
