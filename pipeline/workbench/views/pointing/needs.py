"""What the page asks of a block, made from its experiment's Form."""

from collections.abc import Collection
from typing import NamedTuple

from pipeline.glossary import quantity, split_number
from pipeline.ingest.recipe.runs.derived import HEADS
from pipeline.ingest.recipe.runs.precedence import is_row_of_taps
from pipeline.inputs.readings import AUXILIARY, Form, Need
from pipeline.messages.text import Text, catalogue, joined, text

Way = tuple[str, ...]
"""The inputs that one instrument gives, such as a volume and a time."""
LIQUID = ("manometer_fluid", "manometer_density")
_NOT_OFFERED = ("run", "repeat")


class Question(NamedTuple):
    """One need of the experiment, and the instruments that can meet it."""

    topic: str
    """The question's name, which is the first input of its first way."""
    ways: Need

    @property
    def is_size(self) -> bool:
        return all(quantity(name).role == "rig" for way in self.ways for name in way)

    @property
    def heading(self) -> Text:
        key = f"ask_{self.topic}"
        return text(f"pointing.{key}") if key in catalogue("pointing") else _labels(self.ways[0])

    @property
    def names(self) -> set[str]:
        return {name for way in self.ways for name in way}

    def way_used(self, names: Collection[str]) -> int:
        """Pick the first way that is complete, as the evaluator would, or else the fullest.

        Half of a size counts for nothing: a title such as "PVC 1/2" gives a nominal size, but the
        user should then be asked for the diameter and not for a schedule.
        """

        def fullness(way: Way) -> tuple[bool, int]:
            has_own = any(n in names for n in way if n != "time" and quantity(n).role == "reading")
            given = sum(name in names for name in way)
            is_complete = given == len(way)
            return is_complete, 0 if is_complete or self.is_size else has_own + given

        return max(range(len(self.ways)), key=lambda number: fullness(self.ways[number]))


def questions_of(form: Form) -> list[Question]:
    return [Question(need[0][0], (*need, *_further_ways(form, need))) for need in form.needs]


def _further_ways(form: Form, need: Need) -> list[Way]:
    """List the ways that the reader turns into a needed input, such as a radius for the bore."""
    if ("diameter",) in need:
        return [("pipe_radius",), ("nominal_size", "schedule")]
    if ("head_1", "head_2") in need and form.accepts("tap_position_1"):
        rows = (name for name in ("head", "pressure") if is_row_of_taps(form, name))
        return [(name, "tap_position") for name in rows]
    return []


def instrument_name(way: Way) -> Text:
    key = f"way_{way[0]}"
    is_named = key in catalogue("pointing") and way[0] not in ("head", "pressure")
    if way[1:] == ("tap_position",):
        return text(f"pointing.way_row_of_{way[0]}s")
    return text(f"pointing.{key}") if is_named else _labels(way)


def _labels(way: Way) -> Text:
    return joined((quantity(name).label for name in way), " + ")


def has_liquid(form: Form, way: Way) -> bool:
    return form.accepts(LIQUID[0]) and any(split_number(name)[0] in HEADS for name in way)


def name_inputs(form: Form) -> list[str]:
    """List the inputs that say what a block's runs belong to, such as the fitting."""
    return list(dict.fromkeys((*form.keys[:2], *form.across)))


def usual_inputs(form: Form) -> list[str]:
    """List the inputs of the blank template that no question covers."""
    covered = {name for question in questions_of(form) for name in question.names}
    return [n for n in (*form.columns, *form.settings) if n not in {*covered, *name_inputs(form)}]


def all_inputs(form: Form) -> list[str]:
    further = (name for question in questions_of(form) for name in sorted(question.names))
    auxiliary = (n for n in AUXILIARY if n not in _NOT_OFFERED)
    own = (n for n in auxiliary if n != "meter" or form.accepts("meter_type"))
    return list(dict.fromkeys((*form.inputs, *further, *own)))


def is_derived(name: str, names: Collection[str]) -> bool:
    """Tell whether an input follows from the others, as a tank's area does from its diameter."""
    if name == "tank_area":
        return "tank_diameter" in names or {"tank_length", "tank_width"} <= set(names)
    return name == "length" and any(split_number(n)[0] == "tap_position" for n in names)
