"""Which of a key's items are quantities that we know, and whether they agree with the physics."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from pipeline.calculation.plan import Plan, calculate, leading_to
from pipeline.checker.judging.choices import water_at
from pipeline.checker.key.entries import Entry, middle
from pipeline.checker.key.functions import FUNCTIONS
from pipeline.checker.key.items import WHOLE_COLUMN, Item, Reference
from pipeline.checker.key.parts import Part
from pipeline.checker.tables import meanings
from pipeline.experiments import FORMS
from pipeline.glossary import quantity
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.recipe.syntax import Call
from pipeline.inputs.readings import Array, present
from pipeline.messages.text import text
from pipeline.reduction.results import Reduction
from pipeline.vocabulary import mentions
from pipeline.vocabulary.catalogue import fitting_kind

_EXPERIMENTS = ("friction", "fittings", "meter", "pump")
_SAME = 0.001  # g = 9.81 for 9.80665 differs by less
_BY_NUMBERS = 0.004  # where no header speaks for a name, more might be chance
_AGREES = 0.05  # a handbook's viscosity or another correlation differs by less
_WORKED_FROM_READINGS = ("discharge", "head_difference", "pressure_difference")
# Ours go through the area and the velocity head, which students round without showing them.
_IN_OUR_STEPS = ("area", "velocity", "velocity_head", "reynolds", "f_measured", "head_loss_darcy")
_TOO_SPECIAL = ("notch_coefficient", "lever_ratio")  # "Cd" and "i" mostly mean other things
_MERCURY_FACTORS = (12.5, 13.7)  # 12.6 on a U-tube and 13.6 on a gauge
_ONE_WATER = 0.01  # the runs of one water give its viscosity back within their rounding
_WARMEST, _COLDEST = 45, 4  # °C
_ROUGHEST = 3  # times the f of a smooth pipe


def parts_of(items: list[Item], titles: Mapping[int, str], *, has_formulas: bool) -> list[Part]:
    """Divide a key's items by their sets of runs, and name those that we know."""
    used = {source for item in items for source in item.inputs}
    found = []
    every: list[int | None] = [*sorted(titles)]
    for series in every or [None]:
        own = {i for i in items if i.series == series or (i.series is None and i not in used)}
        for item in reversed(items):
            own.update(item.inputs if item in own and item.series in (series, None) else ())
        ordered = [item for item in items if item in own]
        title = "" if series is None else titles[series]
        if ordered:
            found.append(
                _best_experiment(
                    [Part(ordered, title, series, e, has_formulas) for e in _EXPERIMENTS]
                )
            )
    for part in found:
        _find_idle(part)
    return [part for part in found if any(map(part.is_asked, part.results))]


def _best_experiment(ways: list[Part]) -> Part:
    """Choose the experiment that knows the most results, among those with words for them."""
    best = _name_items(ways[0])
    for other in ways[1:]:
        unknown = (item for item in best.items if item not in best.known and not item.is_single)
        if any(other.meaning(item) and _may_be_worked(other, item) for item in unknown):
            best = max(best, _name_items(other), key=_count_known_results)
    return best


def _count_known_results(part: Part) -> int:
    return sum(
        item in part.known and item not in part.disputed
        for item in part.items
        if not part.is_given(item)
    )


def _name_items(part: Part) -> Part:
    """Name the readings by their headers, and then each result by its header and its numbers."""
    worked_out = [item for item in part.items if _may_be_worked(part, item)]
    given = [item for item in part.items if item not in worked_out]
    names = {item: _reading_name(part, item) for item in given}
    counts = Counter(names.values())
    part.known = {item: name for item, name in names.items() if name and counts[name] == 1}
    means = {name for item in worked_out for name in part.meaning(item).names[:1]}
    for item in (item for item in given if part.meaning(item).is_counted and not names[item]):
        name = next(iter(part.meaning(item).names), "")
        is_repeat = name in ("time", "volume", "mass") and item.entry.unit and not item.is_single
        if is_repeat and not (part.has_formulas and name in means):
            part.repeats.setdefault(name, []).append(item)
    values = {item: item.values for item in (*part.known, *given)}
    for item in worked_out:
        if water := _implied_viscosity(part, item, values):
            part.items = [water, *part.items]
            part.known[water], values[water] = "kinematic_viscosity", water.values
        _identify(part, item, part.reduction(values, part.runs))
        values[item] = item.values
    return part


def _implied_viscosity(part: Part, item: Item, values: Mapping[Item, Array]) -> Item | None:
    """Work out the viscosity behind a typed Re, in a key that says nothing of its water."""
    names = set(part.known.values())
    is_stated = names & {"temperature", "viscosity", "kinematic_viscosity"}
    if is_stated or not item.is_typed or part.meaning(item).names[:1] != ("reynolds",):
        return None
    reduction = part.reduction(values, part.runs)
    ours = calculate(meanings.checkable(reduction), reduction.readings.values).values
    if not {"velocity", "diameter"} <= {*ours} & names:
        return None
    each = np.ravel(ours["velocity"]) * np.ravel(ours["diameter"]) / item.values
    viscosity = float(f"{middle(each):.4g}")
    is_water = water_at(_WARMEST) < viscosity < water_at(_COLDEST)
    if not (is_water and np.allclose(each[present(each)], viscosity, _ONE_WATER, 0)):
        return None
    entry = Entry(item.entry.grid, "ν (m²/s)", item.entry.positions[:1], [viscosity], True)
    return Item(entry, np.array([viscosity]))


def _may_be_worked(part: Part, item: Item) -> bool:
    name = next(iter(part.meaning(item).names), "")
    is_result = name in _WORKED_FROM_READINGS or (name and quantity(name).role == "result")
    is_unknown = not name and not part.has_formulas
    return not item.is_typed or bool(is_result or is_unknown) or _is_a_mean(part, item)


def _is_a_mean(part: Part, item: Item) -> bool:
    return not part.has_formulas and mentions("mean", item.entry.header)


def _allowed_names(item: Item, names: tuple[str, ...]) -> Iterator[str]:
    """Keep the names that an item's unit allows. Without a unit, it must be a plain number."""
    for name in () if item.entry.is_words or item.entry.has_open_power else names:
        if not quantity(name).is_text and to_si(item.entry.unit or "", name):
            yield name


def _reading_name(part: Part, item: Item) -> str:
    meaning = part.meaning(item)
    name = next(_allowed_names(item, meaning.names), "")
    # On a water main, "valve loss" is the check valve's. In a key it may be any valve's.
    if name == "head_loss_check_valve" and fitting_kind(item.entry.header) != "check_valve":
        return ""
    if name and meaning.number and quantity(name).numbered:
        name = f"{name}_{meaning.number}"
    elif meaning.is_counted or meaning.group or not name or name in _TOO_SPECIAL:
        return ""
    return name if FORMS[part.experiment].accepts(name) or quantity(name).role == "result" else ""


def _identify(part: Part, item: Item, reduction: Reduction) -> None:
    """Name a result by its header and its numbers, and compare it with our own value."""
    if item.is_single and (item.series is not None or _is_a_mean(part, item)):
        _give_mean_formula(part, item)
        return
    plan, taken = meanings.checkable(reduction), set(part.known.values())
    ours = calculate(plan, reduction.readings.values).values
    named = [name for name in _allowed_names(item, part.meaning(item).names) if name not in taken]
    meant = meanings.checkable_names(tuple(named), plan, reduction.readings)
    free = (name for name in _allowed_names(item, (*meant, *plan)) if name not in taken)
    misfits = {name: _misfit(item, name, ours[name]) for name in free}
    by_header = sorted(
        (n for n in named if np.isfinite(misfits.get(n, np.inf))), key=misfits.__getitem__
    )
    # A typed "hf" that is merely near the theory's may be the measured one, which is a reading.
    as_read = [name for name in named if name not in by_header] if item.is_typed else []
    near = [
        n
        for n in (*meant, *named)
        if misfits.get(n, np.inf) < (_BY_NUMBERS if as_read else _AGREES)
    ]
    by_numbers = [n for n in misfits if misfits[n] < _BY_NUMBERS and quantity(n).typed]
    if agreeing := near or ([] if item.is_uniform else by_numbers):
        name = part.known[item] = min(agreeing, key=lambda n: max(misfits[n], _SAME))
        is_plain = len(item.forms) == 1 and item.gaps is None and _rests_on(part, item, plan, name)
        is_same = is_plain and name in _IN_OUR_STEPS and misfits[name] < _SAME
        if is_same or (item.is_typed and not item.is_single and name in plan):
            part.by_our_steps.add(item)
    elif "head_loss_measured" in as_read:
        part.known[item] = "head_loss_measured"
    elif by_header and not as_read:
        _dispute(part, item, plan, {name: ours[name] for name in by_header})
    elif (name := _reading_name(part, item)) and name not in taken and not _has_rival(part, item):
        part.known[item] = name


def _has_rival(part: Part, item: Item) -> bool:
    """Tell whether its header has two meanings, or another header has the same one."""
    names = tuple(_allowed_names(item, part.meaning(item).names))
    if len(names) > 1 and quantity(names[0]).role == "result":
        return True
    others = (o for o in part.items if o is not item and o.is_single == item.is_single)
    plain = (o for o in others if o not in part.known and "*" not in o.entry.stem)  # u* is no V
    theirs = (part.meaning(other) for other in plain)
    return any(each.names[:1] == names[:1] and not each.is_counted for each in theirs)


def _misfit(item: Item, name: str, ours: Array) -> float:
    """Give how far the key typically lies from our value, beyond any rounding that it shows."""
    scale, offset = to_si(item.entry.unit or "", name) or (1, 0)
    rounding = item.entry.typed.last_digits * scale / 2 if item.is_typed else 0
    apart = np.maximum(np.abs(item.values * scale + offset - ours) - rounding, 0) / np.abs(ours)
    return float(np.median(apart[present(apart)])) if present(apart).any() else np.inf


def _rests_on(part: Part, item: Item, plan: Plan, name: str) -> bool:
    """Tell whether its formula takes only what ours does, so that both can be compared."""
    ours = {each for steps in leading_to(plan, [name]).values() for s in steps for each in s.needs}
    ours |= {"diameter", "length", "gravity", "density", "viscosity", "velocity", "discharge"}
    return all(part.known.get(source) in ours for source in item.inputs) and not item.lacking


def _dispute(part: Part, item: Item, plan: Plan, ours: dict[str, Array]) -> None:
    """Record that an item disagrees with our value, unless a usual convention explains that."""
    if item.is_typed and (part.has_formulas or item.is_single):
        return
    for name, right in ours.items():
        scale = (to_si(item.entry.unit or "", name) or (1, 0))[0]
        ratios = item.values * scale / right
        ratio = float(np.median(ratios[present(ratios)]))
        is_fanning = name.startswith("f_") and abs(ratio * meanings.FANNING - 1) < _AGREES
        is_mercury = (
            name.startswith("head") and _MERCURY_FACTORS[0] < abs(ratio) < _MERCURY_FACTORS[1]
        )
        lacks_wall = name in meanings.THEORETICAL_FACTORS and "roughness" not in part.known.values()
        is_correlation = name.startswith("f_") and "/Re" in item.entry.header  # "f = 64/Re"
        if (
            is_fanning
            or is_correlation
            or is_mercury
            or (lacks_wall and 1 < ratio < _ROUGHEST)
            or abs(ratio + 1) < _AGREES
        ):
            return
        is_by_head = (
            name == "velocity"
            and all(map(part.known.get, item.inputs))
            and not _has_rival(part, item)
        )
        if is_by_head or _rests_on(part, item, plan, name):
            part.known[item] = name
            part.by_our_steps.update([item] * item.is_typed)
            label, where = quantity(name).label, item.entry.place().cell
            part.disputed[item] = text(
                "key.disputed", header=item.entry.header, cell=where, ratio=ratio, name=label
            )
            return


def _give_mean_formula(part: Part, item: Item) -> None:
    """Give a typed summary, such as "Mean f", the formula of the column whose mean it is."""
    for column in (each for each in part.items if item.is_typed and not each.is_single):
        mean = FUNCTIONS["AVERAGE"](column.values[None])[0, 0]
        if np.isclose(item.values[0], mean, _BY_NUMBERS, item.entry.typed.last_digits[0] / 2):
            whole = Reference(column, WHOLE_COLUMN)
            mean_item = Item(item.entry, item.values, column.series, [Call("AVERAGE", (whole,))])
            part.items = [*(each for each in part.items if each is not item), mean_item]
            return


def _has_no_step(part: Part, item: Item) -> bool:
    """Tell whether a typed column is neither a reading nor one of our results."""
    name = part.known.get(item)
    is_read = name and (quantity(name).role != "result" or name == "head_loss_measured")
    is_read = is_read or part.meaning(item).is_counted or item.is_uniform or item.entry.is_words
    return item.is_typed and not is_read and item not in part.by_our_steps


def _find_idle(part: Part) -> None:
    """Record the typed items that no result needs, and the results that nothing works out."""
    for item in (i for i in part.items if not part.has_formulas and _has_no_step(part, i)):
        item.lacking = text("key.no_formula")
    given = {item: item.values for item in part.items if part.is_given(item)}
    plan = part.plan(part.reduction(given, part.runs))
    worked = [part.name(item) for item in part.items if item not in given]
    needed = {n for steps in leading_to(plan, worked).values() for s in steps for n in s.needs}
    part.repeats = {name: own for name, own in part.repeats.items() if name in needed}
    repeated = {item for own in part.repeats.values() for item in own}
    part.idle = {item for item in given if part.name(item) not in needed and item not in repeated}
