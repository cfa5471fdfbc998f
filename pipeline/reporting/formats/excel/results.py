"""results.xlsx, in which readings and settings are cells and every result is a formula."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from pipeline.calculation.expression import Constant, Named
from pipeline.calculation.runs import Runs
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, address, present
from pipeline.messages.text import text
from pipeline.reporting.document import Chart, Paragraph, Report
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.formats.excel.formulas import EMPTY, Formulas, Term
from pipeline.reporting.formats.excel.writing import HEADING, INPUT, add_sheet, workbook
from pipeline.reporting.formats.figures.styles import COLOURS
from pipeline.units import conversion

MOST_LIVE_RUNS = 1000
"""A workbook of more runs holds their values only, since Excel would be slow to open it."""

_HEAD_ROWS = 2
_MOST_GROUPS = 12  # in one chart, whose legend would otherwise crowd out the plot
_MARKERS = ("circle", "square", "triangle", "diamond")


def results_workbook(
    runs: Runs,
    names: Sequence[str],
    charts: Sequence[Chart],
    report: Report,
    units: Mapping[str, str],
) -> bytes:
    target, is_live = io.BytesIO(), len(runs) <= MOST_LIVE_RUNS
    with workbook(target, row_by_row=not is_live) as book:
        writer = _Writer(book, runs, Composer(report.options, units=units))
        if is_live:
            writer.write_live(names, charts)
        else:
            writer.write_values(names)
        notes = writer.add_sheet("notes")
        notes.set_column(0, 0, 120, book.add_format({"text_wrap": True, "valign": "top"}))
        how = writer.word("live" if is_live else "not_live", most=MOST_LIVE_RUNS)
        warnings = [line.text for line in report.each(Paragraph) if line.tone == "warning"]
        notes.fit_to_pages(1, 0)
        for row, line in enumerate([report.title, *report.front_lines, how, *warnings]):
            notes.set_row(row, 16 * (1 + len(line) // 110))
            notes.write(row, 0, line)
    return target.getvalue()


class _Writer:
    def __init__(self, book: Any, runs: Runs, page: Composer) -> None:
        self.book, self.runs, self.page = book, runs, page
        self.heading, self.input = book.add_format(HEADING), book.add_format(INPUT)
        self.places: dict[str | int, tuple[Any, int]] = {}
        """The sheet and column of each quantity, in SI, and of each named term by its id."""
        self.settings: dict[str, str] = {}
        self._formats: dict[str, Any] = {}
        self._current_sheet: Any = None
        known = (word for name in runs.calculation.values for word in quantity(name).known_words)
        self._words = {word: page.translate(text(f"choice.{word}")) for word in known}

    def word(self, key: str, **fields: object) -> str:
        return self.page.translate(text(f"workbook.{key}", **fields))

    def add_sheet(self, key: str, *, of_runs: bool = False) -> Any:
        sheet = add_sheet(self.book, self.word(key))
        if self._caveats:
            sheet.set_header(f"&C{self._caveats}")
        if of_runs:
            sheet.set_column(1, 400, 15)
            sheet.set_row(0, 48)
            sheet.set_row(1, 32)
            sheet.freeze_panes(_HEAD_ROWS, 1)
            sheet.set_landscape()
        return sheet

    def write_values(self, names: Sequence[str]) -> None:
        sheet = self.add_sheet("results", of_runs=True)
        sheet.write_row(0, 0, [self._corner_text(), *map(self._title, names)], self.heading)
        sheet.write_row(1, 0, ["run", *(quantity(name).column for name in names)], self.heading)
        blank = np.array(None)
        worded = (self._translated(name, self.runs[name]) for name in names)
        columns = [np.where(present(values), values, blank) for values in worded]
        for row, values in enumerate(zip(*columns, strict=True)):
            sheet.write_row(row + _HEAD_ROWS, 0, [int(self.runs.numbers[row]), *values])

    def write_live(self, names: Sequence[str], charts: Sequence[Chart]) -> None:
        results, readings = (self.add_sheet(key, of_runs=True) for key in ("results", "readings"))
        si_formulas = self._write_inputs(
            readings, self.add_sheet("settings"), _inputs_behind(names, self.runs)
        )
        working = self.add_sheet("working", of_runs=True)
        calculation = self.runs.calculation
        formulas = Formulas(calculation, self._address)
        columns: list[tuple[Any, int, str | Term]] = [
            (results, n, name) for n, name in enumerate(names, 1)
        ]
        free = count(1)
        for name in calculation.values:
            terms = formulas.terms(name) if name in calculation.plan else ()
            columns += [(working, next(free), term) for term in terms]
            if name not in names and name not in self.settings:
                columns.append((working, next(free), name))
        self.places = {
            id(what.node) if isinstance(what, Term) else what: (s, c) for s, c, what in columns
        }
        for sheet in (results, readings, working):
            sheet.write_column(0, 0, [self._corner_text(), "run"], self.heading)
            sheet.write_column(_HEAD_ROWS, 0, self.runs.numbers.tolist())
        for sheet, column, what in columns:
            self._current_sheet = sheet
            self._write_column(column, what, formulas, si_formulas)
        self._add_charts(charts)

    def _translated(self, name: str, values: Array) -> Array:
        if not quantity(name).known_words:
            return values
        return np.vectorize(lambda word: self._words.get(word, word), [object])(values)

    def _corner_text(self) -> str:
        return self._caveats or self.page.translate(quantity("run").label)

    @property
    def _caveats(self) -> str:
        marks = [text("common.synthetic")] * self.page.options.synthetic
        marks += [text("trust.short_mark")] * self.runs.readings.trust.is_guessed
        return ". ".join(map(self.page.translate, marks))

    def _title(self, name: str, unit: str | None = None) -> str:
        entry = quantity(name)
        unit = entry.unit if unit is None else unit
        return self.page.translate(entry.label) + (f" ({unit})" if unit else "")

    def _address(self, what: str | Named | Constant, row: int) -> str:
        if isinstance(what, Constant):
            return f'"{self._words.get(what.text, what.text)}"'
        if isinstance(what, str) and what in self.settings:
            return self.settings[what]
        sheet, column = self.places[id(what) if isinstance(what, Named) else what]
        return ("" if sheet is self._current_sheet else f"{sheet.name}!") + address(
            row + _HEAD_ROWS + 1, column + 1
        )

    def _write_inputs(self, readings: Any, settings: Any, live: set[str]) -> dict[str, str]:
        """Write the inputs in their display units, and give the formula of each in SI."""
        settings.write_row(
            0, 0, [self.word(key) for key in ("setting", "value", "in_si", "origin")], self.heading
        )
        settings.set_column(0, 0, 36)
        settings.set_column(1, 2, 14)
        settings.set_column(3, 3, 60)
        si_formulas, column, line = {}, 1, 1
        for name, reading in self.runs.readings.inputs.items():
            unit = self.page.unit(name)
            repeats = self._translated(name, self.page.in_display_unit(name, reading.repeats))
            look = self.input if name in live else None
            once = reading.origin.kind != "column" and (repeats == repeats[0, 0]).all()
            if once and name not in self.runs.calculation.plan:
                settings.write_row(
                    line,
                    0,
                    [self._title(name, unit), None, None, self.page.translate(reading.origin.text)],
                )
                settings.write(line, 1, _rounded(repeats[0, 0]), look)
                settings.write_formula(
                    line,
                    2,
                    _in_si(f"B{line + 1}", name, unit),
                    None,
                    self._translated(name, reading.values)[0],
                )
                self.settings[name] = f"{settings.name}!$C${line + 1}"
                line += 1
                continue
            first = address(1, column + 1)[:-1]
            for number, values in enumerate(repeats.T, 1):
                title = self._title(name, unit) + (f" #{number}" if repeats.shape[1] > 1 else "")
                readings.write_column(
                    0, column, [title, quantity(name).symbol or " "], self.heading
                )
                cells = [
                    _rounded(v) if known else EMPTY
                    for v, known in zip(values, present(values), strict=True)
                ]
                readings.write_column(_HEAD_ROWS, column, cells, look)
                column += 1
            cell = f"{readings.name}!{first}{{0}}"
            cell = (
                f"AVERAGE({cell}:{address(1, column)[:-1]}{{0}})" if repeats.shape[1] > 1 else cell
            )
            si_formulas[name] = _in_si(cell, name, unit)
        return si_formulas

    def _write_column(
        self, column: int, what: str | Term, formulas: Formulas, si_formulas: dict[str, str]
    ) -> None:
        sheet, readings = self._current_sheet, self.runs.readings
        if isinstance(what, Term):
            head = [f"{self._title(what.step.name, '')}: {what.node.symbol}", " "]
        else:
            head = [self._title(what), quantity(what).column]
        sheet.write_column(0, column, head, self.heading)
        values = what.values if isinstance(what, Term) else self._translated(what, self.runs[what])
        look = self._format(values)
        was_read = present(readings[what]) if isinstance(what, str) else np.zeros(len(values), bool)
        for row, (value, known) in enumerate(zip(values.tolist(), present(values), strict=True)):
            if isinstance(what, Term):
                formula = formulas.of_term(what, row)
            elif was_read[row]:
                formula = self.settings.get(what) or si_formulas[what].format(row + _HEAD_ROWS + 1)
            elif what in self.runs.calculation.plan:
                formula = formulas.of_quantity(what, row)
            else:
                sheet.write(row + _HEAD_ROWS, column, EMPTY, look)
                continue
            sheet.write_formula(row + _HEAD_ROWS, column, formula, look, value if known else EMPTY)

    def _format(self, values: Array) -> Any:
        code = _number_format(values)
        if code not in self._formats:
            self._formats[code] = self.book.add_format({"num_format": code, "align": "right"})
        return self._formats[code]

    def _add_charts(self, charts: Sequence[Chart]) -> None:
        sheet = self.add_sheet("charts")
        sheet.fit_to_pages(1, 1)
        known = {name for name in self.runs.calculation.values if self.runs.has(name)}
        known &= self.places.keys()
        usable = [
            replace(chart, ys=tuple(y for y in chart.ys if y in known))
            for chart in charts
            if chart.x in known and known & set(chart.ys)
        ]
        for number, wanted in enumerate(usable):
            sheet.insert_chart(1 + 23 * number, 1, self._chart(wanted))

    def _chart(self, wanted: Chart) -> Any:
        """Each group has a colour. The first quantity is drawn as markers, the rest as lines."""
        chart = self.book.add_chart({"type": "line" if quantity(wanted.x).is_text else "scatter"})
        breaks = np.flatnonzero(np.diff(self.runs.groups(*wanted.by))) + 1
        for group, rows in enumerate(np.split(self.runs.rows, breaks)[:_MOST_GROUPS]):
            colour = {"color": COLOURS[group % len(COLOURS)]}
            marker = {"type": _MARKERS[group % len(_MARKERS)], "size": 7, "border": colour}
            for y in wanted.ys:
                is_first = y == wanted.ys[0]
                series = {
                    "name": self._series_name(wanted, rows[0], y),
                    "categories": self._cells(wanted.x, rows),
                    "values": self._cells(y, rows),
                    "marker": marker | {"fill": colour} if is_first else {"type": "none"},
                    "line": {"none": True} if is_first else colour | {"width": 1},
                }
                chart.add_series(series)
        title = {"name": self._corner_text(), "name_font": {"size": 9}}
        chart.set_title(title if self.page.options.synthetic else {"none": True})
        axis = {"num_format": "General", "label_position": "low"}
        grid = {"major_gridlines": {"visible": True, "line": {"color": "#e2e2e2"}}}
        chart.set_x_axis(axis | {"name": self._title(wanted.x)})
        chart.set_y_axis(axis | grid | {"name": self._title(wanted.ys[0])})
        chart.set_size({"width": 860, "height": 440})
        return chart

    def _cells(self, name: str, rows: Array) -> list[object]:
        sheet, column = self.places[name]
        return [sheet.name, int(rows[0]) + _HEAD_ROWS, column, int(rows[-1]) + _HEAD_ROWS, column]

    def _series_name(self, chart: Chart, row: int, y: str) -> str:
        run = self.runs.where([row])
        labels = [run.first(n) for n in chart.by if quantity(n).is_text and run.has(n)]
        amounts = [n for n in chart.by if not quantity(n).is_text and run.has(n)]
        # A label such as "PVC" names the series. If there is none, one amount such as 16 mm does.
        if "station" not in chart.by:
            amounts = [] if labels else amounts[:1]
        parts = [
            *labels,
            *(self.page.translate(self.page.amount(n, run.first(n))) for n in amounts),
        ]
        # The quantity comes first: XlsxWriter could take a user's label for a formula.
        return self.page.translate(quantity(y).label) + (
            f" ({', '.join(parts)})".replace("!", " ") if parts else ""
        )


def _inputs_behind(results: Sequence[str], runs: Runs) -> set[str]:
    """Find the quantities that the results' formulas use, directly or through other formulas."""
    found, waiting = set(), list(results)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            if not present(runs.readings[name]).all():
                waiting += [n for step in runs.calculation.plan.get(name, ()) for n in step.needs]
    return found


def _number_format(values: Array) -> str:
    """Choose a format that shows four figures of a typical value."""
    sizes = () if values.dtype == object else np.abs(values[present(values) & (values != 0)])
    if not len(sizes):
        return "General"
    decimals = 3 - int(np.floor(np.log10(np.median(sizes))))
    return "0.000E+00" if decimals > 6 else f"0.{'0' * decimals}".rstrip(".")


def _rounded(value: Any) -> Any:
    """Remove the error in the last digit that converting to SI and back leaves."""
    return value if isinstance(value, str) else float(f"{value:.14g}")


def _in_si(cell: str, name: str, unit: str) -> str:
    scale, offset = conversion(unit, quantity(name).unit) or (1, 0)
    return cell + (f"*{scale:.15G}" if scale != 1 else "") + (f"{offset:+.15G}" if offset else "")
