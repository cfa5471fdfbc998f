"""The table of every input and where it came from."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, Origin, present
from pipeline.messages.text import Text, Wording, joined, text
from pipeline.physics.friction import CORRELATIONS
from pipeline.reduction.results import Reduction
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.document.display import translated

_MOST_WORDS = 5


def origins(runs: Runs) -> Iterator[tuple[str, Origin]]:
    """Give each input and its origin. A size of the rig that was worked out counts as assumed."""
    for name, reading in runs.readings.inputs.items():
        if quantity(name).typed:
            yield name, reading.origin
    for name, steps in runs.calculation.plan.items():
        used = np.unique(runs.calculation.chosen[name])
        if quantity(name).role == "rig" and used.max() >= 0:
            needs = dict.fromkeys(n for index in used[used >= 0] for n in steps[index].inputs)
            labels = [quantity(needed).label for needed in needs]
            why = text("report.computed_from", names=labels) if labels else text("assume.default")
            yield name, Origin("assumed", why)


def summarised(name: str, values: Array, page: Composer) -> Wording:
    """Describe a column in a few words: its one value, its range, or its first labels."""
    values, entry = values[present(values)], quantity(name)
    if not len(values):
        return ""
    if entry.is_text:
        words = list(dict.fromkeys(values))
        shown = [
            text(f"choice.{w}") if w in entry.known_words else translated(w)
            for w in words[:_MOST_WORDS]
        ]
        return joined(shown + ["…"] * (len(words) > _MOST_WORDS))
    return page.range(name, values, 6)


def _in_general(origin: Origin) -> Text:
    """Describe an origin without cells or file names, for a reader who has only the report."""
    if origin.kind == "assumed":
        return origin.text
    return text("report.origin_set" if origin.is_set else "report.origin_sheet")


def add(reduction: Reduction, page: Composer) -> None:
    runs, options = reduction.runs, page.options
    rows: list[tuple[Wording, Wording, Wording, Wording]] = [
        (quantity(name).label, summarised(name, runs[name], page), origin.text, _in_general(origin))
        for name, origin in origins(runs)
    ]
    why = text("assume.default" if options.correlation == "colebrook" else "report.origin_set")
    rows.append((text("report.correlation"), CORRELATIONS[options.correlation].title, why, why))
    titles = ("input", "value", "origin", "origin")
    *columns, exact, general = (
        page.text_column(text(f"report.{title}"), cells)
        for title, cells in zip(titles, zip(*rows, strict=True), strict=True)
    )
    columns.append(replace(exact, on_paper=general.values))
    page.heading(text("report.settings"))
    page.introduce_table(
        "report.inputs_intro", page.column_table("inputs", text("report.settings_table"), columns)
    )
