"""The runs and the settings into Readings: precedence, what is missing, and what is a claim."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline import catalogue
from pipeline.glossary import quantity, split_number
from pipeline.ingest import entries as cells
from pipeline.ingest.blocks import Block
from pipeline.ingest.context import two_values
from pipeline.ingest.entries import Entries
from pipeline.ingest.settings import Settings
from pipeline.problems import Ask, Notice, Place, fault
from pipeline.readings import Array, Cells, Claim, Form, Need, Origin, Reading, missing
from pipeline.text import joined, text

_MOST_FAULTS = 10
_HELPERS = ("run", "repeat", "nominal_size", "schedule")
_HEADS = ("head", "head_difference", "dynamic_head", "static_head")


def apply_settings(
    block: Block, above: list[Settings], below: list[Settings], form: Form
) -> list[Notice]:
    """Leave in ``block.columns`` each input from the first place that has it, run by run."""
    notices = []
    names = [*block.columns, *block.labels, *(n for s in (*above, *below) for n in s.values)]
    for name in dict.fromkeys(names):
        if not (form.accepts(name) or name in _HELPERS):
            idle = text("runs.not_used", name=name, experiment=form.name)
            notices += [Notice(idle, s.place) for s in above if name in s.values]
            continue
        high, low = (
            [np.repeat(s.values[name], block.size, 0) for s in layer if name in s.values]
            for layer in (above, below)
        )
        column, label = block.columns.get(name), block.labels.get(name)
        layers = [e for e in (*high, column, label, *low) if e is not None]
        once = quantity(name).role == "rig" or name == "volume"
        if column is not None and (not once or name in form.sparse) and cells.given(column).any():
            layers = [*high, column]  # a reading that is missing from one run is not a setting
        chosen = layers[0]
        for layer in layers[1:]:
            notices += _overruled(name, chosen, layer)
            chosen = cells.first_given(chosen, layer)
        block.columns[name] = chosen
    return notices + _bores_of_nominal_sizes(block)


def _overruled(name: str, used: Entries, other: Entries) -> list[Notice]:
    """Say so where one place's value hides another's. Only within the sheet is that a surprise."""
    a, b = used[:, 0], other[:, 0]
    differ = (
        a["word"] != b["word"]
        if quantity(name).is_text
        else ~np.isclose(a["number"], b["number"], rtol=2e-3, atol=0)
    )
    rows = np.flatnonzero(
        differ & a["given"] & b["given"] & (np.isfinite(b["number"]) | (b["word"] != ""))
    )
    if (
        not len(rows)
        or b["fault"][rows[0]]
        or a["fault"][rows[0]]
        or name in ("pipe", "fitting", "station")
    ):
        return []
    kinds = {entry["source"].origin.kind for entry in (a[rows[0]], b[rows[0]])}
    flattened = len(set(b["number"][rows])) > 1 and not quantity(name).is_text
    surprising = kinds == {"column", "cell"} or (flattened and "column" in kinds)
    notice = two_values(name, a[rows[0]], b[rows[0]])
    return [notice if surprising else replace(notice, level="note")]


def _bores_of_nominal_sizes(block: Block) -> list[Notice]:
    blank = cells.empty(block.size)
    diameter, nominal = (block.columns.get(name, blank) for name in ("diameter", "nominal_size"))
    schedule = block.columns.get("schedule", blank)["word"][:, 0]
    units = [source and source.unit for source in diameter["source"][:, 0]]
    inches = np.array([str(unit).lower().startswith(("in", '"')) for unit in units], dtype=bool)
    eighths = diameter["number"][:, 0] / 0.0254 * 8
    trade_size = inches & np.isclose(eighths, np.round(eighths))
    sizes = np.where((trade_size & (schedule != ""))[:, None], diameter[:, :1], nominal[:, :1])
    wanted = cells.given(sizes) & (~cells.given(diameter) | (trade_size & (schedule != "")))
    notices = []
    if (unsure := trade_size & ~wanted & (eighths < 16.5)).any():
        entry = diameter[np.argmax(unsure), 0]
        amount = quantity("diameter").show(float(entry["number"]))
        notices.append(Notice(text("runs.nominal_as_bore", amount=amount), cells.place_of(entry)))
    bores = sizes.copy()
    for size, name in set(zip(sizes["number"][wanted, 0], schedule[wanted], strict=True)):
        rows = wanted & (sizes["number"][:, 0] == size) & (schedule == name)
        bore = catalogue.pipe_bore(size, name) if name else None
        bores["number"][rows] = bore or np.nan
        if not bore and rows.any():
            reason = text("runs.unknown_size" if name else "runs.no_schedule", schedule=name)
            bores["fault"][rows] = fault(
                reason, cells.place_of(sizes[rows][0, 0]), Ask("setting", "diameter")
            )
    if wanted.any():
        block.columns["diameter"] = cells.first_given(
            np.where(wanted[:, None], bores, blank), diameter
        )
    return notices


def meet_needs(block: Block, form: Form, file: str) -> list[Notice]:
    """Keep, run by run, the most direct way to meet each need. The others become claims."""
    problems = []
    for need in form.needs:
        used = {name: np.zeros(block.size, dtype=bool) for way in need for name in way}
        have = {
            n: cells.given(block.columns[n]) if n in block.columns else none
            for n, none in used.items()
        }
        taken = np.zeros(block.size, dtype=bool)
        for way in need:
            # One tap of a pair without the other is a gap, not a change of instrument.
            begun = (
                np.any
                if split_number(way[0])[1] and all(n in block.columns for n in way)
                else np.all
            )
            rows = begun([have[name] for name in way], axis=0) & ~taken
            taken |= rows
            used = used | {name: used[name] | rows for name in way}
        problems += _unmet(block, need, used, taken, form, file)
        for name in [name for name in used if name in block.columns]:
            entries, spare = block.columns[name], (taken & ~used[name])[:, None]
            if spare.any():
                claimed = np.where(spare & (entries["row"] > 0), entries, cells.empty(1))
                if name not in ("time", "volume", "mass") and cells.given(claimed).any():
                    block.add_claim(claimed)
                block.columns[name] = np.where(spare, cells.empty(1), entries)
    return problems


def _unmet(
    block: Block, need: Need, used: dict[str, Array], taken: Array, form: Form, file: str
) -> Iterator[Notice]:
    def filled(name: str) -> Array:
        return cells.given(block.columns[name]) if name in block.columns else taken & False

    nearest = max(need, key=lambda way: sum(filled(name).sum() for name in way) / len(way))
    for name in used:
        rows = (used[name] | (~taken & (name in nearest))) & ~filled(name)
        if not rows.any() or (name in form.partial and filled(name).any()):
            continue
        entries = block.columns.get(name, cells.empty(block.size))[:, 0]
        if not filled(name).any():
            yield missing(name, file, [way for way in need if way != nearest and not taken.any()])
            if not any(filled(other).any() for other in nearest):
                return
            continue
        for row in np.flatnonzero(rows)[:_MOST_FAULTS]:
            if not entries["row"][row]:
                near = next(
                    e[row, 0]
                    for e in block.columns.values()
                    if e["given"][row, 0] and e["row"][row, 0]
                )
                yield replace(
                    missing(name, file),
                    place=replace(cells.place_of(near), cell=""),
                    rows=tuple(np.flatnonzero(rows).tolist()),
                )
                break
            yield fault(text("cell.empty", name=quantity(name).label), cells.place_of(entries[row]))


def readings_of(block: Block) -> tuple[dict[str, Reading], list[Notice]]:
    inputs, problems = {}, {}
    _add_manometer_liquids(block)
    for name, entries in block.columns.items():
        if name in _HELPERS or not entries["given"].any():
            continue
        entries = entries[:, entries["given"].any(axis=0)]
        faults = dict.fromkeys(filter(None, entries["fault"][entries["given"]]))
        problems |= dict.fromkeys(list(faults)[:_MOST_FAULTS])
        if name in ("volume", "mass") and (rows := np.argwhere(entries["number"] == 0)).size:
            reason = text("cell.positive", name=quantity(name).label, typed="0")
            problems[fault(reason, cells.place_of(entries[tuple(rows[0])]))] = None
        values = (
            entries["word"]
            if quantity(name).is_text
            else np.where(entries["given"], entries["number"], np.nan)
        )
        inputs[name] = Reading(values.copy(), _origin(entries), _cells(entries))
    return inputs, list(problems)


def _add_manometer_liquids(block: Block) -> None:
    """A head in "mm Hg", or under "Mercury manometer", names the liquid for its own runs."""
    for name, entries in list(block.columns.items()):
        if split_number(name)[0] in _HEADS:
            liquids = entries[:, :1].copy()
            liquids["word"][:, 0] = [s.liquid if s else "" for s in liquids["source"][:, 0]]
            liquids["given"] &= liquids["word"] != ""
            liquids["fault"] = None
            if liquids["given"].any():
                stated = block.columns.get("manometer_fluid", cells.empty(block.size))
                by_user = [
                    bool(s) and s.origin.kind in ("option", "sidecar")
                    for s in stated["source"][:, 0]
                ]
                if not any(by_user) or len(set(liquids["word"].flat)) > 1:
                    block.columns["manometer_fluid"] = cells.first_given(liquids, stated)


def _origin(entries: Entries) -> Origin:
    sources = {id(source): source for source in entries["source"][entries["given"]]}
    origins = list(dict.fromkeys(source.origin for source in sources.values()))
    more = [text("common.more", count=len(origins) - 4)] if len(origins) > 4 else []
    return Origin(origins[0].kind, joined([*(origin.text for origin in origins[:4]), *more], "; "))


def _cells(entries: Entries) -> Cells:
    sheets = np.frompyfunc(lambda source: source.place.sheet if source else "", 1, 1)
    return Cells(sheets(entries["source"]), entries["row"].copy(), entries["column"].copy())


def claims_of(block: Block) -> Iterator[Claim]:
    for (names, header, _), wide in block.claims.items():
        for repeat in range(wide.shape[1]):
            entries = wide[:, repeat]
            sources = entries["source"][entries["given"]]
            yield Claim(
                names,
                header,
                entries["word"].copy()
                if quantity(names[0]).is_text
                else np.where(entries["given"], entries["number"], np.nan),
                np.nan_to_num(entries["step"]) / 2,
                _cells(entries),
                sources[0].unit if len(sources) else None,
                repeat if wide.shape[1] > 1 else None,
                altered=any(source.is_altered for source in sources[:1]),
                faults={
                    row: fault
                    for row, fault in enumerate(entries["fault"])
                    if fault and not (fault.ask and fault.ask.kind == "unit")
                },
            )


def unused_rules(settings: list[Settings], used: set[str]) -> Iterator[Notice]:
    for layer in settings:
        for rules in layer.columns.values():
            if rules[0].header not in used:
                yield Notice(
                    text("runs.rule_not_used", header=rules[0].header), Place(layer.place.file)
                )
