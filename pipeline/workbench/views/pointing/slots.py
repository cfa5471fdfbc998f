"""One block of a recipe as the page shows it: sections, each with a field for each input."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from pipeline.glossary import quantity
from pipeline.ingest.cells.grid import Cell, as_typed
from pipeline.ingest.notation.headers import fits
from pipeline.ingest.notation.names import same_name
from pipeline.ingest.notation.numbers import parse as parse_number
from pipeline.ingest.notation.sizes import usual_units
from pipeline.ingest.recipe.printing import printed
from pipeline.ingest.recipe.syntax import Range, parse
from pipeline.ingest.settings.stated import Stated, is_formula
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import address
from pipeline.messages.text import Wording, joined, text
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.sections.inputs import summarised
from pipeline.units import liquid_column
from pipeline.workbench.views import rig
from pipeline.workbench.views.pointing import needs
from pipeline.workbench.views.pointing.draft import Draft, is_result, is_single
from pipeline.workbench.views.pointing.formulas import (
    Combination,
    Pointed,
    as_list,
    ranges_in,
    recognised,
    without_unit,
)
from pipeline.workbench.views.pointing.surroundings import cells_in, is_words, usual_spelling

_LONGEST_NAME = 30  # letters that fit on a block's tab


@dataclass
class Slot:
    """The field of one input."""

    name: str
    typed: str = ""
    """Its cells, its formula or its value, without the unit."""
    unit: str = ""
    units: tuple[str, ...] = ()
    choices: tuple[tuple[str, Wording], ...] = ()
    implied: str = ""
    """The choice that another field makes, as the unit "mm Hg" does for the liquid."""
    ranges: list[Range] = field(default_factory=list)
    """The ranges that its formula names, each with its worksheet's name."""
    pointed: Pointed | None = None
    combinations: list[Combination] = field(default_factory=list)
    note: Wording = ""
    """The content of the cell that it names, or else where its value comes from."""
    is_lacking: bool = False
    lacks_unit: bool = False
    can_share: bool = False
    """Whether other blocks have no value for it."""
    lender: int | None = None
    """The number of a block that has a value for it, if this block has none."""

    @property
    def cells(self) -> list[tuple[str, int, int, int, int]]:
        return [(r.sheet, r.top, r.left, r.bottom, r.right) for r in self.ranges]


@dataclass
class Section:
    heading: Wording
    slots: list[Slot]
    question: needs.Question | None = None
    way: int = 0

    @property
    def instruments(self) -> list[tuple[int, Wording]]:
        ways = self.question.ways if self.question else ()
        return list(enumerate(map(needs.instrument_name, ways))) if ways[1:] else []


@dataclass
class BlockView:
    found: Understanding
    draft: Draft
    number: int
    chosen: Mapping[str, int]
    """The way that the user picked for each question. Its cells may not be pointed at yet."""
    added: str = ""
    """The input that the user picked under "Add another input"."""

    def __post_init__(self) -> None:
        self.values = self.draft.values(self.number)
        self.sections = list(self._sections())
        self.slots = [slot for section in self.sections for slot in section.slots]

    @property
    def next(self) -> str:
        """The input that waits for its cells."""
        waiting = (s for s in self.slots if s.is_lacking or (s.name == self.added and not s.typed))
        return next((slot.name for slot in waiting if not slot.choices), "")

    @property
    def is_whole(self) -> bool:
        return not any(slot.is_lacking or slot.lacks_unit for slot in self.slots)

    @property
    def lacks(self) -> Wording:
        names = [quantity(slot.name).label for slot in self.slots if slot.is_lacking]
        units = [quantity(slot.name).label for slot in self.slots if slot.lacks_unit]
        parts = (("needs", names), ("needs_units", units))
        return joined((text(f"pointing.{key}", names=own) for key, own in parts if own), " ")

    @property
    def first_cell(self) -> str | None:
        readings = (slot for slot in self.slots if quantity(slot.name).role == "reading")
        cells = next((each for slot in readings for each in slot.ranges), None)
        return address(cells.top + 1, cells.left + 1) if cells else None

    @property
    def title(self) -> Wording:
        names = (
            self._slot(name) for name in needs.name_inputs(self.draft.form) if name in self.values
        )
        words = next((each.note if each.ranges else each.typed for each in names), "")
        if isinstance(words, str) and words:
            return f"{self.number + 1}. {words[:_LONGEST_NAME]}"
        return text("pointing.block", number=self.number + 1)

    @property
    def unlisted(self) -> list[str]:
        shown = {slot.name for slot in self.slots}
        return [name for name in needs.all_inputs(self.draft.form) if name not in shown]

    @cached_property
    def _stated_elsewhere(self) -> dict[str, Stated]:
        """The values in rig.toml, and those that are stated for this block's pipe or fitting."""
        layers, stated = self.found.layers, dict[str, Stated]()
        for layer in reversed(layers.below):
            stated |= layer.values
        return stated | self._stated_for_owner

    @cached_property
    def _stated_for_owner(self) -> dict[str, Stated]:
        owners = [self._texts_of(name) for name in needs.name_inputs(self.draft.form)]
        named = (each for layer in reversed(self.found.layers.all) for each in layer.named.items())
        own = (values for owner, values in named if _is_among(owner, owners))
        return {name: stated for values in own for name, stated in values.items()}

    def _texts_of(self, name: str) -> list[str]:
        value = self.values.get(name, "")
        ranges = ranges_in(parse(value)) if is_formula(value) else []
        cells = (c for r in ranges for c in cells_in(self.draft.grid_of(self.number, r), r))
        return list(dict.fromkeys(map(as_typed, cells))) if ranges else [value]

    def _sections(self) -> Iterator[Section]:
        form, shown = self.draft.form, set[str]()
        known = {*self.values, *self._stated_elsewhere}
        asked = {p.ask.name for p in self.found.problems if p.ask and p.ask.kind == "setting"}
        lost = set(asked) if self.found.layout else set()

        def slots(names: Iterable[str], required: Iterable[str] = ()) -> list[Slot]:
            fresh = [name for name in dict.fromkeys(names) if name not in shown]
            shown.update(fresh)
            lacking = {n for n in (*required, *asked) if not needs.is_derived(n, known)} - known
            return [self._slot(name, is_lacking=name in lacking) for name in fresh]

        if names := needs.name_inputs(form):
            yield Section(text("pointing.ask_name"), slots(names))
        sizes = []
        for question in needs.questions_of(form):
            number = self.chosen.get(question.topic, question.way_used(known | lost))
            way = question.ways[number := min(number, len(question.ways) - 1)]
            asked -= question.names.difference(way)
            required = [name for name in way if name not in form.partial]
            own = slots(way, required)
            if needs.has_liquid(form, way):
                is_other = self.values.get(needs.LIQUID[0], "water") not in ("water", "mercury")
                has_density = is_other or needs.LIQUID[1] in {*known, *asked, self.added}
                own += slots(needs.LIQUID[: 1 + has_density])
            if question.is_size:
                sizes.append(Section("", own, question, number))
            else:
                yield Section(question.heading, own, question, number)
        inputs = needs.all_inputs(form)
        wanted = [name for name in inputs if name in {*asked, self.added}]
        stated = [name for name in self.values if not is_result(name, form)]
        rest = [*needs.usual_inputs(form), *stated, *wanted]
        if readings := slots(name for name in rest if quantity(name).role != "rig"):
            yield Section(text("pointing.ask_readings"), readings)
        sizes.append(Section("", slots(rest)))
        sizes[0].heading = text("pointing.ask_sizes")
        yield from sizes
        if results := slots(self.values):
            yield Section(text("web.group_results"), results)

    def _slot(self, name: str, *, is_lacking: bool = False) -> Slot:
        entry, value = quantity(name), self.values.get(name, "")
        if name in self._stated_for_owner and name not in self.draft.blocks[self.number].values:
            value = ""  # a pipe's own value beats the one above the blocks
        plain = rig.field(name, {} if is_formula(value) else {name: value})
        unit = plain.unit and usual_spelling(plain.unit, name)
        units = tuple(dict.fromkeys((unit, *plain.units[1:]))) if plain.units else ()
        slot = Slot(name, plain.value, unit, units, plain.choices)
        slot.is_lacking = is_lacking
        if is_formula(value):
            self._show_formula(slot, value)
        elif not value:
            slot.note = self._origin(name)
            if entry.role == "reading" and len(slot.units) > 1:  # the user must choose its unit
                slot.unit, slot.units = "", ("", *slot.units)
        elif carried := self._inherited(name):
            slot.note = text("pointing.carried", origin=carried.origin.text)
        if name == needs.LIQUID[0] and slot.choices:
            slot.choices += (("other", text("pointing.other_liquid")),)
            in_use = (without_unit(parse(v))[1] for v in self.values.values() if is_formula(v))
            slot.implied = next((column[1] for column in map(liquid_column, in_use) if column), "")
        is_of_the_rig = entry.role == "rig" and name not in needs.name_inputs(self.draft.form)
        if is_of_the_rig and not value and name not in self._stated_elsewhere:
            slot.lender = self.draft.block_with_value(self.number, name)
        if is_of_the_rig and is_single(value) and not slot.lacks_unit:
            slot.can_share = name not in self.draft.shared and any(
                name not in block.values for block in self.draft.blocks
            )
        return slot

    def _show_formula(self, slot: Slot, value: str) -> None:
        name, entry = slot.name, quantity(slot.name)
        tree, unit = without_unit(parse(value))
        slot.pointed, slot.choices = recognised(name, value), ()
        is_plain = slot.pointed and not entry.is_text
        slot.typed = (
            printed(slot.pointed.cells)
            if slot.pointed and is_plain
            else as_list(tree) or f"={printed(tree)}"
        )
        grids = [(each, self.draft.grid_of(self.number, each)) for each in ranges_in(tree)]
        slot.ranges = [Range(r.top, r.left, r.bottom, r.right, grid.sheet) for r, grid in grids]
        cells = [cell for each, grid in grids for cell in cells_in(grid, each)]
        if len(grids) == 1 and grids[0][0].shape == (1, 1):
            slot.note = as_typed(cells[0]) if cells else text("pointing.empty_cell")
        slot.unit = usual_spelling(unit, name) if unit and fits(unit, name) else ""
        slot.combinations = _offered_combinations(slot.pointed, cells) if slot.pointed else []
        if slot.units:
            slot.units = tuple(dict.fromkeys((slot.unit, *usual_units(name), entry.shown)))
            has_own = any(is_words(c) or ((n := parse_number(c)) and n.unit) for c in cells[:1])
            slot.lacks_unit = not (slot.unit or (not unit and (has_own or "[" in value)))

    def _inherited(self, name: str) -> Stated | None:
        """Return a typed value if it came from an earlier sheet, and not from this one."""
        found = self.found
        earlier = found.layout.settings if found.layout else found.settled
        if not earlier or (found.layers.own and name in found.layers.own.values):
            return None
        own = earlier.runs[self.number].values if earlier.runs[self.number :] else {}
        return own.get(name) or earlier.values.get(name)

    def _origin(self, name: str) -> Wording:
        if stated := self._stated_elsewhere.get(name):
            return text("pointing.stated_elsewhere", value=as_typed(stated.value))
        reading = self.found.readings.inputs.get(name) if self.found.readings else None
        if reading and reading.origin.kind == "assumed" and name not in needs.LIQUID:
            used = summarised(name, reading.values, Composer(self.found.options))
            return text("pointing.assumed", value=used)
        return ""


def _offered_combinations(pointed: Pointed, cells: list[Cell]) -> list[Combination]:
    """Offer a running total only for numbers that rise all the way."""
    numbers = [number.value for number in map(parse_number, cells) if number]
    rises = all(earlier < later for earlier, later in pairwise(numbers))
    is_idle = "running" in pointed.combinations and not (rises or pointed.combination)
    return [] if is_idle else pointed.combinations


def _is_among(owner: str, names: list[list[str]]) -> bool:
    return any(same_name(owner, name) for own in names for name in own)
