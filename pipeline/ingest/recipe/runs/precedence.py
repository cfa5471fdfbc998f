"""Take each input from the narrowest place that has it: a block, a pipe, or the whole file."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from pipeline.glossary import quantities, quantity
from pipeline.ingest.notation.names import OWN_SECTIONS
from pipeline.ingest.notation.titles import is_constant
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.entries import (
    Entries,
    conflict_notice,
    faulty,
    first_given,
    given,
    numbers_differ,
    only,
)
from pipeline.ingest.settings.layers import Layers
from pipeline.ingest.settings.parsing import Settings
from pipeline.ingest.settings.stated import Stated
from pipeline.inputs.readings import AUXILIARY, Array, Form
from pipeline.messages.problems import Notice
from pipeline.messages.text import text

ReadSetting = Callable[[str, Stated, Array], Entries]
"""A function that returns a setting's value in the runs of a mask."""


def is_input_of(form: Form, name: str) -> bool:
    return form.accepts(name) or name in AUXILIARY


def is_row_of_taps(form: Form, name: str) -> bool:
    """Whether this key's columns are head_1, head_2 and so on, and not repeats."""
    is_needed = any(name in way for need in form.needs for way in need)
    return name in quantities() and not is_needed and form.accepts(f"{name}_1")


def is_key_of(form: Form, name: str) -> bool:
    return is_input_of(form, name) or is_row_of_taps(form, name)


def apply_settings(block: Block, layers: Layers, form: Form, read: ReadSetting) -> list[Notice]:
    """Fill in from the settings what the recipe's blocks do not say."""
    notices = [
        Notice(text("runs.name_not_used", name=name), layer.place)
        for layer in layers.above
        for name in layer.named
        if not block.rows_named(name).any()
    ]
    chosen: dict[str, Entries] = {}
    for name in dict.fromkeys((*block.columns, *layers.names)):
        if not is_key_of(form, name):
            idle = text("runs.not_used", name=name, experiment=form.name)
            notices += [Notice(idle, layer.place) for layer in layers.above if name in layer.values]
            continue
        own = block.column(name)
        if name not in layers.names:
            chosen[name] = own
            continue
        # An empty cell among readings is a missing reading, and no setting may fill it.
        is_per_run = not is_constant(name) or name in form.sparse
        is_open = given(own) | (own["row"][:, 0] == 0) | (not (is_per_run and given(own).any()))
        stated = [
            *overriding_settings(block, layers, name, read),
            *_fallback_settings(block, layers, name, read),
        ]
        candidates = [*[own] * (name in block.columns), *(only(each, is_open) for each in stated)]
        if candidates:
            chosen[name] = by_precedence(name, candidates, notices)
    block.columns = chosen
    return notices


def by_precedence(name: str, candidates: Iterable[Entries], notices: list[Notice]) -> Entries:
    """Take each run's value from the first candidate that has one, and note any conflict."""
    chosen, *others = candidates
    for other in others:
        notices += _overruled(name, chosen[:, 0], other[:, 0])
        chosen = first_given(chosen, other)
    return chosen


def overriding_settings(
    block: Block, layers: Layers, name: str, read: ReadSetting
) -> Iterator[Entries]:
    """Yield an input's values from the call and the sheet's own file, the strongest first.

    Their value for the whole file does not apply to a pipe that has its own in rig.toml.
    """
    yield from _values_by_owner(block, layers.above, name, read)
    of_the_rig = map(given, _values_by_owner(block, layers.below, name, read))
    rows = ~np.any([np.zeros(block.size, bool), *of_the_rig], axis=0)
    yield from (read(name, x.values[name], rows) for x in layers.above if name in x.values)


def _fallback_settings(
    block: Block, layers: Layers, name: str, read: ReadSetting
) -> Iterator[Entries]:
    yield from _values_by_owner(block, layers.below, name, read)
    rows = np.ones(block.size, bool)
    yield from (read(name, x.values[name], rows) for x in layers.below if name in x.values)


def _values_by_owner(
    block: Block, layers: list[Settings], name: str, read: ReadSetting
) -> Iterator[Entries]:
    for owner, values in (each for layer in layers for each in layer.named.items()):
        if name in values:
            yield read(name, values[name], block.rows_named(owner))


def _overruled(name: str, used: Entries, other: Entries) -> list[Notice]:
    """Return a notice if the value that is used differs from one that it hides.

    It is a warning where the user would not expect it: a column and a label disagree, a varying
    column is replaced, or a block hides the user's own setting. Otherwise it is a note.
    """
    if name in (*OWN_SECTIONS, "station"):
        return []
    is_text = quantity(name).is_text
    differ = (
        used["word"] != other["word"]
        if is_text
        else numbers_differ(used["number"], other["number"])
    )
    rows = np.flatnonzero(differ & used["given"] & other["given"] & ~faulty(used) & ~faulty(other))
    if not len(rows):
        return []
    winner, loser = (each[rows[0]]["source"] for each in (used, other))
    kinds = {winner.origin.kind, loser.origin.kind}
    flattened = not is_text and "column" in kinds and len(set(other["number"][rows])) > 1
    is_in_a_block = winner.stated and winner.stated.block and winner.stated.origin != loser.origin
    within_the_sheet = kinds == {"column", "cell"} and not winner.stated
    is_surprise = loser.origin.kind in ("option", "sidecar") if is_in_a_block else within_the_sheet
    notice = conflict_notice(name, used[rows[0]], other[rows[0]])
    return [notice if flattened or is_surprise else replace(notice, level="note")]
