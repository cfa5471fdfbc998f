"""Turn a block's entries into the Readings and Claims that the rest of the package uses."""

from collections.abc import Iterator

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.entries import Entries, faulty, place_of
from pipeline.ingest.recipe.runs.needs import MOST_FAULTS
from pipeline.inputs.readings import (
    AUXILIARY,
    COLLECTED,
    Array,
    Cells,
    Claim,
    Form,
    Origin,
    Reading,
    or_else,
)
from pipeline.messages.problems import Notice, fault
from pipeline.messages.text import first_few, joined, text

_MOST_ORIGINS = 4


def readings_of(block: Block, form: Form) -> tuple[dict[str, Reading], list[Notice]]:
    """Return the inputs, and the faults in the values that they use."""
    inputs: dict[str, Reading] = {}
    faults: list[Notice] = []
    for name, entries in block.columns.items():
        if name not in AUXILIARY and np.count_nonzero(entries["given"]):
            used = entries[:, entries["given"].any(axis=0)] if entries.shape[1] > 1 else entries
            inputs[name] = Reading(_values(name, used), _origin(used), _cells(used))
            faults += list(dict.fromkeys(used["fault"][used["given"] & faulty(used)]))[:MOST_FAULTS]
            if name in COLLECTED:
                faults += _collection_faults(name, used, form)
    return inputs, list(dict.fromkeys(faults))


def claims_of(block: Block) -> Iterator[Claim]:
    for key, repeats in block.claims.items():
        for repeat, entries in enumerate(repeats.T):
            source = next(iter(entries["source"][entries["given"]]), None)
            yield Claim(
                key.names,
                key.header,
                _values(key.names[0], entries),
                or_else(entries["step"], 0) / 2,
                _cells(entries),
                unit=source.unit if source else None,
                repeat=repeat if repeats.shape[1] > 1 else None,
                altered=bool(source and source.is_altered),
                faults=_unreadable(entries),
            )


def _collection_faults(name: str, entries: Entries, form: Form) -> Iterator[Notice]:
    """Refuse a collected amount of 0, and two "repeats" that are a meter's start and end."""
    amounts, label = _values(name, entries), quantity(name).label
    zeros = amounts == 0
    if not form.zero_flow:  # a run may then have no flow, but in all its repeats
        zeros &= (amounts > 0).any(axis=1, keepdims=True)
    if zeros.any():
        yield fault(text("cell.positive", name=label, typed="0"), place_of(entries[zeros][0]))
    if amounts.shape[1] == 2 and len(amounts) > 1:
        starts, ends = amounts.T
        if (ends > starts).all() and (starts[1:] == ends[:-1]).all():
            yield fault(text("runs.meter_readings", name=label), place_of(entries[0, 0]))


def _unreadable(entries: Entries) -> dict[int, Notice]:
    """Return a claim's faults by row. A missing unit is none, since the checker tries each."""
    faults = {row: entries["fault"][row] for row in np.flatnonzero(faulty(entries)).tolist()}
    return {
        row: f
        for row, f in faults.items()
        if f.level == "error" and not (f.ask and f.ask.kind == "unit")
    }


def _values(name: str, entries: Entries) -> Array:
    if quantity(name).is_text:
        return entries["word"].copy()
    return np.where(entries["given"], entries["number"], np.nan)


def _origin(entries: Entries) -> Origin:
    sources = dict.fromkeys(entries["source"][entries["given"]].tolist())
    origins = list(dict.fromkeys(source.origin for source in sources))
    parts = first_few([origin.text for origin in origins], _MOST_ORIGINS)
    return Origin(origins[0].kind, joined(parts, "; ")) if parts[1:] else origins[0]


def _cells(entries: Entries) -> Cells:
    sources = entries["source"].ravel().tolist()
    sheet_of = {source: source.place.sheet if source else "" for source in set(sources)}
    sheets = np.fromiter(map(sheet_of.__getitem__, sources), object, len(sources))
    in_shape = sheets.reshape(entries.shape)
    return Cells(in_shape, entries["row"].copy(), entries["column"].copy())
