"""Read a header of several rows as a parent with children.

The parent and its unit give the quantity. A child such as A, t1 or 2 names a tap, a repeat or a
pipe.
"""

import re
from dataclasses import replace

from pipeline.glossary import quantity
from pipeline.ingest.notation.headers import (
    BRACKETS,
    STOPWATCH_FORMAT,
    fits,
    interpret,
    lone_unit,
    with_unit,
    without_unit,
)
from pipeline.ingest.notation.spellings import (
    Meaning,
    countable,
    hinted,
    is_section,
    key,
    respelt,
    small_number,
    words_of,
)
from pipeline.units import tidy
from pipeline.vocabulary import catalogue, pattern

_REPEAT = re.compile(rf"(?:{pattern('repeat')} ?)?(\w+)")
_NUMBERED_CHILD = re.compile(r"(?P<stem>[^\W\d]{0,2})[ _]?(?P<number>\d{1,2})")


def counted_children(children: list[str]) -> dict[int, int]:
    """Find a series such as A, B, C or t1, t2, t3, and return each member's count by its index."""
    bare = [BRACKETS.sub("", tidy(child)).strip().lower() for child in children]
    first = _NUMBERED_CHILD.fullmatch(bare[0])
    start = bare.index("a") if not first and "a" in bare else 0
    counts = {}
    for place, child in enumerate(bare[start:], start):
        count = place - start + (int(first["number"]) if first else 1)
        if key(child) != (f"{key(first['stem'])}{count}" if first else chr(ord("a") + count - 1)):
            break
        counts[place] = count
    return counts if len(counts) > 1 else {}


def as_child(upper: str, child: str, below: Meaning, count: int) -> Meaning | None:
    """Read a counted child as a reading of its parent. Return None if its own words decide."""
    above, is_letter = interpret(upper), not re.search(r"\d", BRACKETS.sub("", child))
    if is_section(upper) and not (above and above.unit):
        return None  # a fitting's name says where they were read, but not what they are
    unit = below.unit or above.unit
    names = above.names or _hinted_reading(upper, unit)
    parent = with_unit(replace(above, names=countable(names), hints=(), number=count), unit)
    if is_letter and (not parent or above.number):  # here G is a tap, and not gravity
        return replace(above, names=(), hints=above.said, number=count, unit=unit)
    if is_letter and "head" not in parent.names and "difference" in parent.names[0]:
        return replace(parent, number=None, group=child)  # the losses of pipes A and B
    is_its_own = not is_letter and (not unit or with_unit(below, unit) or (above and not below))
    return parent if parent and not (is_its_own or above.number) else None


def _hinted_reading(parent: str, unit: str | None) -> tuple[str, ...]:
    """Return the first reading that a parent's words hint at and that can have its unit."""
    meaning = interpret(parent)
    if not unit or meaning.is_foreign or meaning.part or meaning.mean:
        return ()
    hints = hinted(respelt(without_unit(parent))).hints
    return tuple(n for n in hints if quantity(n).role == "reading" and fits(unit, n))[:1]


def combine(upper: str, lower: str, below: Meaning, *, directly_above: bool) -> Meaning:
    """Join a header cell to the text below it, whose meaning so far is ``below``.

    The upper cell is not directly above where it spreads from a column further left.
    """
    above, unit = interpret(upper), lone_unit(lower)
    if STOPWATCH_FORMAT.fullmatch(lower.strip("()[] ")):
        return above
    # "meter" under "Q (L/s)" is a remark, and not its unit.
    is_remark = above and above.unit and directly_above and not (below or lower[-1].isdecimal())
    if unit and (with_unit(above, unit) or is_remark):
        return with_unit(above, unit) or above
    is_worded = not lower.isdecimal() and len(lower) > len("No 1")  # as "Trial 2" is
    if not below and is_worded and (repeat := _repeat_number(lower)):
        return replace(above, repeat=repeat)
    if (whole := interpret(f"{without_unit(upper)} {lower}")).part and not whole.number:
        return replace(whole, unit=whole.unit or below.unit or above.unit)  # "Start" over "Volume"
    if _stands_over_a_name(upper, lower, below):
        return replace(above, group=lower)
    is_no_count = above.unit and below and _is_count_of_fittings(lower)  # a count has no unit
    below = Meaning(group=lower) if is_no_count else below
    meaning = _read_together(upper, lower, below, directly_above=directly_above)
    if repeat := _repeat_number(upper):
        return meaning if meaning.is_counted else replace(meaning, repeat=repeat)
    is_unknown = not (above or above.unit or above.liquid or unit)
    group = upper if is_unknown or _is_fitting_over_tap(upper, below) else ""
    meaning = replace(
        meaning, liquid=below.liquid or above.liquid, group=(below.group if below else "") or group
    )
    if above.fixed and above.names[0] in meaning.names:
        meaning = replace(meaning, names=above.names, fixed=above.fixed)
    if known := with_unit(meaning, meaning.unit):
        return known
    if meaning:
        return replace(meaning, unit=below.unit)
    return replace(
        meaning,
        unit=unit or below.unit or above.unit,
        hints=tuple(dict.fromkeys((*below.hints, *above.names, *above.hints))),
        number=below.number if below.hints else None,
        repeat=below.repeat or _repeat_number(lower),
        power=below.power or above.power,
        is_foreign=below.is_foreign or above.is_foreign,
        is_working=below.is_working or above.is_working,
        group=above.group or below.group or group,
    )


def _is_fitting_over_tap(upper: str, below: Meaning) -> bool:
    """Whether a fitting's name stands over a tap. Alone, "Gate valve" would head a count."""
    is_tap = any(name.startswith(("head", "pressure")) for name in below.names)
    return is_tap and _is_count_of_fittings(upper)


def _is_count_of_fittings(typed: str) -> bool:
    meaning = interpret(typed)
    has_unit = meaning.unit or any(quantity(name).unit for name in meaning.names)
    return is_section(typed) and not (has_unit or (meaning.group and meaning))


def _stands_over_a_name(upper: str, lower: str, below: Meaning) -> bool:
    """Whether a reading stands over the name of a fitting, a pipe or a hose, such as "PE 3"."""
    above = interpret(upper)
    if not above or quantity(above.names[0]).role == "rig" or (below and below.group):
        return False
    numbered = re.fullmatch(r"[^\W\d]+ ?\d+", lower) and not _repeat_number(lower)
    is_name = is_section(lower) or (not below and (numbered or catalogue.materials(lower)))
    return bool(is_name) and not interpret(f"{BRACKETS.sub('', upper)} {lower}").number


def _read_together(upper: str, lower: str, below: Meaning, *, directly_above: bool) -> Meaning:
    """Read two header cells as one phrase, or else keep what the lower one means."""
    above = interpret(upper)
    whole = interpret(f"{without_unit(upper)} {lower}")
    shared = tuple(name for name in below.names if name in above.names)
    if whole and not whole.group and (directly_above or whole.number or whole.mean or shared):
        return replace(whole, unit=below.unit or whole.unit or above.unit)
    if below and above.is_foreign and above.hints and not shared:  # "Venturi head" over "h1"
        return Meaning(hints=below.names, number=below.number, unit=below.unit, is_foreign=True)
    if shared or (below and (directly_above or below.is_counted)):
        return replace(below, names=shared or below.names, unit=below.unit or above.unit)
    return below


def _repeat_number(typed: str) -> int | None:
    match = _REPEAT.fullmatch(" ".join(words_of(typed)))
    return small_number(match[1]) if match else None
