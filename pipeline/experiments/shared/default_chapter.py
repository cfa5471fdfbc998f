"""The chapter of an experiment that does not write its own."""

from collections.abc import Sequence

from pipeline.calculation.plan import leading_to
from pipeline.calculation.runs import Runs
from pipeline.experiments.shared import method
from pipeline.experiments.shared.trends import from_to, trend
from pipeline.glossary import quantity
from pipeline.messages.text import text, texts_of
from pipeline.reporting.document.composer import Composer

_t = texts_of("chapter")


def write_default_chapter(
    runs: Runs, page: Composer, results: Sequence[str], x: str, y: str
) -> None:
    """Give the formulas, the readings and the results, and say how y changes with x."""
    page.begin("rig")
    if runs.has("fluid"):
        page.say(method.fluid(runs, page))
    page.begin("method")
    computed = leading_to(runs.calculation.plan, results)
    names = (name for name in computed if quantity(name).role != "rig")
    page.say(method.sentence("chapter.formulas", runs, page, " ".join(names)))
    page.begin("results")
    inputs = runs.readings.inputs
    read = (n for n in inputs if n != "group" and inputs[n].origin.kind == "column")
    columns = page.reading_columns(runs, " ".join(read))
    readings = page.table("readings", _t("readings_table"), runs, *columns)
    table = page.table("results", _t("results_table"), runs, *results)
    labels = {"x": quantity(x).label, "y": quantity(y).label}
    figure = page.figure(y, text("report.against", **labels), x, y, page.series(runs, x, y))
    shown = _t("figure_shows", figure=figure, **labels)
    page.say(_t("readings_shown", table=readings), _t("results_shown", table=table), shown)
    if len(both := runs.having(x, y)):
        kind = "untested" if quantity(x).is_text else trend(both[x], both[y])
        is_monotonic = kind in ("rises", "falls")
        values = from_to(both, x, y, page) if is_monotonic else page.range_of(both, y)
        finding = _t(f"y_{kind if is_monotonic else 'spans'}", values=values, **labels)
        page.summarise(finding, shown)
        page.conclude(finding)
