"""The thesis method beside the standard one."""

from dataclasses import replace

import numpy as np

from pipeline.glossary import quantity
from pipeline.messages.text import text
from pipeline.reduction.results import Reduction
from pipeline.reporting.document import Column
from pipeline.reporting.document.composer import Composer


def add(reduction: Reduction, page: Composer) -> None:
    page.heading(text("report.methods"))
    differences = f"{page.options.experiment}.methods_differ"
    page.say(text(differences if reduction.experiment.thesis else "chapter.no_thesis"))
    view = reduction.experiment.headline
    by_method = {"thesis": view.select(reduction.runs), "standard": view.select(reduction.standard)}
    thesis, standard = by_method.values()
    labels = [name for name in view.names if quantity(name).role == "rig"]
    results = [name for name in reduction.names(view) if name not in labels]
    differing = [
        n
        for n in results
        if not np.allclose(thesis[n], standard[n], rtol=1e-9, atol=0, equal_nan=True)
    ]
    columns: list[Column] = []
    for name in differing or results[-1:]:
        for method, runs in by_method.items():
            title = text(
                "report.by_method", name=quantity(name).label, method=text(f"choice.{method}")
            )
            columns.append(
                page.column(name, runs[name], replace(page.label(name), name=page.translate(title)))
            )
    table = page.table("methods", text("report.methods_table"), thesis, *labels, *columns)
    page.introduce_table("report.methods_intro", table)
