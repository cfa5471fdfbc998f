"""One set of a key's runs, and its formulas as steps that the judge can work through."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from pipeline.calculation.plan import Plan, calculate, leading_to, make_plan
from pipeline.calculation.steps import AnyStep, Step, constant
from pipeline.checker.judging.ranges import StepAcrossRuns
from pipeline.checker.key.entries import Entry
from pipeline.checker.key.items import Item
from pipeline.checker.tables import meanings
from pipeline.glossary import quantities, quantity
from pipeline.ingest.guess.naming.experiment_vocabulary import meaning_in_experiment
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.notation.spellings import Meaning
from pipeline.inputs.options import Options
from pipeline.inputs.readings import Array, Origin, Reading, Readings, present
from pipeline.messages.text import Text, text
from pipeline.reduction.results import Reduction
from pipeline.vocabulary.dialects import dialects

_USUAL: dict[str, float | str] = {
    "gravity": 9.81,
    "laminar_limit": 2300,
    "turbulent_limit": 4000,
    "roughness": 0,
    "fluid": "water",
}
"""The values that our steps need and that a key seldom states."""


@dataclass(eq=False)
class Part:
    """One set of runs, with the constants that it rests on. Each is judged by itself."""

    items: list[Item]
    title: str
    series: int | None
    experiment: str
    has_formulas: bool
    known: dict[Item, str] = field(default_factory=dict)
    """Our name for each item that is a quantity that we know."""
    by_our_steps: set[Item] = field(default_factory=set)
    """The results that our own steps work out, because the key's are the same or are missing."""
    disputed: dict[Item, Text] = field(default_factory=dict)
    """The items that disagree with the physics, each with the message that says how."""
    repeats: dict[str, list[Item]] = field(default_factory=dict)
    """The repeated readings, such as t1 and t2, whose mean has no column in the key."""
    idle: set[Item] = field(default_factory=set)
    """The typed cells that no result rests on."""

    @cached_property
    def runs(self) -> int:
        return max(len(item.values) for item in self.items)

    def name(self, item: Item) -> str:
        """Give an item's name in the plan."""
        return self.known.get(item) or f"keyed_{self.items.index(item) + 1}"

    def called(self, item: Item) -> str:
        """Give an item's name in findings and marks, which is ours or else its header."""
        header, cell = item.entry.header, item.entry.place().cell
        is_unique = [each.entry.header for each in self.items].count(header) == 1
        is_plain = header and is_unique and header not in quantities()
        return self.known.get(item) or (header if is_plain else f"{header} [{cell}]".strip())

    def factors(self, item: Item) -> tuple[float, float]:
        """Give the scale and the offset from the key's unit to the plan's."""
        name, unit = self.known.get(item), item.entry.unit
        return (name and unit and to_si(unit, name)) or (1, 0)

    def in_plan(self, item: Item, values: Array) -> Array:
        scale, offset = self.factors(item)
        return values * scale + offset

    def in_key(self, item: Item, values: Array) -> Array:
        scale, offset = self.factors(item)
        return (values - offset) / scale

    def is_given(self, item: Item) -> bool:
        """Tell whether an item is read, or comes from another part, and so is no result here."""
        is_of_others = item.series not in (None, self.series)
        return is_of_others or (item.is_typed and item not in self.by_our_steps)

    @cached_property
    def results(self) -> list[Item]:
        return [item for item in self.items if not self.is_given(item)]

    @cached_property
    def inputs(self) -> list[Item]:
        """The readings and the constants that a result rests on."""
        return [i for i in self.items if i.is_typed and self.is_given(i) and i not in self.idle]

    @property
    def lacking(self) -> list[Item]:
        """The results that cannot be worked out here, apart from a label that is only text."""
        own = (item for item in self.results if item.lacking and item.entry.header)
        return [item for item in own if not (item.is_single and item.entry.is_words)]

    def is_asked(self, item: Item) -> bool:
        """Tell whether leaving it out costs marks. An area or a nameless cell does not."""
        has_runs = any(each.series is not None for each in self.items)
        is_property = quantity(self.name(item)).role == "rig"
        return (
            bool(item.entry.header)
            and not is_property
            and (self._is_measured(item) or not has_runs)
        )

    def _is_measured(self, item: Item) -> bool:
        """Tell whether an item rests on more than the rig's constants."""
        is_read = item.is_typed and quantity(self.name(item)).role == "reading"
        return (
            is_read
            or item.is_summary
            or not item.is_uniform
            or any(map(self._is_measured, item.inputs))
        )

    def needs(self, item: Item) -> list[Item]:
        """Give the items that a result is worked out from."""
        if self.is_given(item):
            return []
        if item in self.by_our_steps and not item.forms:
            return [*self.inputs, *self.results[: self.results.index(item)]]
        return item.inputs

    def predict(self, item: Item, values: Mapping[Item, Array], runs: int) -> Array:
        """Work a result out from ``values``, which may have several rows for each item."""
        if item.forms or item.lacking:
            return item.worked(values, runs)
        # Our own steps take one row, so the rows are laid end to end.
        sources = self.needs(item)
        rows = np.broadcast_arrays(*(values[each] for each in sources))
        flat = {each: row.ravel() for each, row in zip(sources, rows, strict=True)}
        reduction = self.reduction(flat, rows[0].size)
        plan = leading_to(self.plan(reduction), [self.name(item)])
        worked = calculate(plan, reduction.readings.values).values.get(self.name(item), np.nan)
        return self.in_key(item, np.broadcast_to(worked, rows[0].size).reshape(rows[0].shape))

    def repeats_of(self, item: Item) -> list[Item]:
        """Give a reading and the others that are only averaged with it."""
        users = [user for user in self.results if item in user.inputs]
        if not users:
            return next((own for own in self.repeats.values() if item in own), [item])
        is_averaged = all(getattr(f, "name", "") == "AVERAGE" for u in users for f in u.forms)
        return users[0].inputs if is_averaged else [item]

    @cached_property
    def item_before(self) -> dict[Entry, Item]:
        """The item that stands just before each of the key's entries, in reading order."""
        owners = {entry: item for item in self.items for entry, _ in item.places}
        ordered = sorted(owners, key=lambda e: (e.is_single, e.grid.sheet, e.positions[0]))
        return {entry: owners[before] for before, entry in pairwise(ordered)}

    def reading_beside(self, item: Item) -> Item | None:
        """Give a reading that fills the same rows, as when repeats have rows of their own."""
        columns = (each for each in self.inputs if not each.is_single)
        filled = present(item.values)
        return next((c for c in columns if np.array_equal(present(c.values), filled)), None)

    def meaning(self, item: Item) -> Meaning:
        entry = item.entry
        has_words = self.experiment in dialects()
        return (
            has_words and meaning_in_experiment(entry.header, entry.unit, self.experiment)
        ) or entry.meaning

    def reduction(self, values: Mapping[Item, Array], runs: int) -> Reduction:
        """Make the readings for our own steps from ``values``, which are in the key's units."""
        inputs = {
            n: np.full((runs, 1), v, object if n == "fluid" else float) for n, v in _USUAL.items()
        }
        for item, own in values.items():
            inputs[self.name(item)] = np.broadcast_to(self.in_plan(item, own), runs)[:, None]
        for name, items in self.repeats.items():
            scaled = (values[i] * (to_si(i.entry.unit or "", name) or (1, 0))[0] for i in items)
            inputs[name] = np.column_stack(list(scaled))
        if "diameter" in inputs and self.experiment == "fittings":
            inputs.setdefault("outlet_diameter", inputs["diameter"])
        origin = Origin("rig", text("key.title"))
        read = {name: Reading(own, origin) for name, own in inputs.items()}
        return Reduction("", Readings("", read, Options(experiment=self.experiment)))

    def plan(self, reduction: Reduction, gaps: Mapping[Item, Array] | None = None) -> Plan:
        """Join the key's steps with ours for what it does not show. ``gaps`` stay empty."""
        own = [item for item in self.results if item.forms and item not in self.by_our_steps]
        taken = {self.name(item) for item in self.items if item not in self.by_our_steps}
        runs = len(reduction.readings)
        steps: list[AnyStep] = [self._step(i, runs, (gaps or {}).get(i, False)) for i in own]
        steps += (step for step in meanings.checkable_steps(reduction) if step.name not in taken)
        return make_plan(steps, reduction.readings.values, also=list(map(self.name, self.items)))

    def _step(self, item: Item, runs: int, gaps: Array | bool) -> Step:
        def function(*values: Array) -> Array:
            known = {e: self.in_key(e, own) for e, own in zip(item.inputs, values, strict=True)}
            return np.where(gaps, np.nan, self.in_plan(item, item.worked(known, runs)))

        kind = StepAcrossRuns if any(each.lines for each in item.references) else Step
        names = list(map(self.name, item.inputs))
        if not names:
            return constant(self.name(item), float(function()[0]))
        return kind(self.name(item), function, *names)
