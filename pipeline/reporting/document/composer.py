"""Builds a report's blocks from quantities, part by part.

Making a table, a figure or an equation gives a citation of it, to be put into a sentence.
``document.citing`` later puts each after the paragraph that first cites it, and numbers them.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Literal, TypeVar

import numpy as np

from pipeline.calculation.recalculation import discharge_sweep, with_regime_gap
from pipeline.calculation.runs import Runs
from pipeline.glossary import quantity
from pipeline.inputs.options import Options
from pipeline.inputs.readings import Array, present
from pipeline.messages.problems import Notice
from pipeline.messages.text import Text, Wording, catalogue, text
from pipeline.reporting.document import (
    PRINTED_ROWS,
    Band,
    Block,
    Column,
    Equation,
    Figure,
    Heading,
    Kind,
    Label,
    Log,
    Network,
    Numbered,
    Paragraph,
    Series,
    Sketch,
    Table,
    Tone,
    kind_of,
)
from pipeline.reporting.document.citing import SENTENCE, cite
from pipeline.reporting.document.display import Cell, Display
from pipeline.reporting.document.sources import SOURCES

MOST_GROUPS = 40  # pipes, hoses or the like that a report discusses one by one
MOST_SERIES = 8  # that one figure can tell apart by colour and marker
MOST_POINTS = 400  # in one series. More would hide each other.
_ON_THE_CURVE = 0.02  # how near a run must lie to its pipe's curve of theory
RELEASED = ("thesis", "further", "uncertainty", "inputs", "methods")
"""The parts whose tables and figures have fixed file numbers, and so are made first."""
RowKey = str | tuple[str, Wording]
"""A quantity, or a quantity and another title for it."""
Row = Mapping[RowKey, Cell]
_Item = TypeVar("_Item")


class Composer(Display):
    """A report in progress, which functions call ``page``. Blocks go to the current part."""

    def __init__(
        self,
        options: Options,
        warnings: Sequence[Notice] = (),
        units: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(options, units)
        self.parts: dict[str, list[Block]] = defaultdict(list)
        self.part = RELEASED[0]
        self.title: Wording = ""
        """Set this where the experiment's usual title does not suit the runs."""
        self.network: Network | None = None
        self.is_from_scatter_alone = False
        """Whether the intervals come from repeats alone. Tables and figures then say so."""
        self.is_guessed = False
        """Whether the sheet's reading is only a guess, which the first page then says."""
        self.advice: list[Text] = []
        self.attachments: dict[str, bytes] = {}
        self.warnings = {
            self.translate(text("report.mark", number=n)): w for n, w in enumerate(warnings, 1)
        }
        self.symbols: dict[str, Label] = {}
        """The symbols that the numbered equations use, for the list of symbols."""
        self.sources: set[str] = set()
        self._rows_with_marks: set[int] = set()
        self._counts: Counter[str] = Counter()
        self._cache: dict[object, Any] = {}

    @property
    def blocks(self) -> list[Block]:
        return self.parts[self.part]

    def begin(self, part: str) -> None:
        """Send the blocks that follow to this part, such as "method" or "results"."""
        if part == "results":
            self._rows_with_marks.clear()  # the chapter marks rows that the appendix has marked
        self.part = part

    def cached(self, work: Callable[[Runs], _Item], runs: Runs) -> _Item:
        """Return ``work(runs)``, which is worked out only once for the whole report."""
        key = (work, id(runs.calculation), runs.rows.tobytes())
        if key not in self._cache:
            self._cache[key] = work(runs)
        return self._cache[key]

    # Prose

    def heading(self, wording: Wording, level: Literal[1, 2] = 1) -> None:
        self.blocks.append(Heading(self.translate(wording), level))

    def say(self, *sentences: Wording, tone: Tone = "plain", part: str = "") -> None:
        """Add a paragraph of these sentences. Empty ones are skipped."""
        if words := SENTENCE.join(filter(None, map(self.translate, sentences))):
            self.parts[part or self.part].append(Paragraph(words, tone))

    def aside(self, *sentences: Wording, tone: Tone = "plain", part: str = "") -> None:
        """Add a paragraph for the screen, which Word, PDF and LaTeX leave out."""
        if words := SENTENCE.join(filter(None, map(self.translate, sentences))):
            self.parts[part or self.part].append(Paragraph(words, tone, is_aside=True))

    def advise(self, advice: Text) -> None:
        """Add to the list of things to settle before handing in. It cannot hold citations."""
        if advice not in self.advice:
            self.advice.append(advice)

    def attach(self, name: str, content: str) -> None:
        """Have a file written beside the report."""
        self.attachments[name] = content.encode(errors="replace")

    def introduce_table(self, key: str, table: Text) -> None:
        """Put a sentence before the table that was just made."""
        self.blocks.insert(-1, Paragraph(self.translate(text(key, table=table))))

    def summarise(self, *sentences: Wording) -> None:
        """Add sentences to the summary on the first page."""
        summary = self.parts["summary"]
        if summary and isinstance(last := summary[-1], Paragraph) and last == Paragraph(last.text):
            summary.pop()
            sentences = (last.text, *sentences)
        self.say(*sentences, part="summary")

    def conclude(self, *sentences: Wording) -> None:
        """Add an item to the conclusions."""
        self.say(*sentences, tone="item", part="conclusions")

    def add_finding(self, key: str, /, **fields: object) -> Wording:
        """Add a finding to the summary and the conclusions, and return it for the discussion.

        The wording has up to three entries for it: ``key`` gives the numbers and the reason,
        ``key_gist`` goes to the summary, and ``key_claim`` to the conclusions.
        """
        file, name = key.split(".", 1)
        discussion, gist, claim = (
            text(key + end, **fields) if name + end in catalogue(file) else ""
            for end in ("", "_gist", "_claim")
        )
        if not (discussion or gist or claim):
            raise KeyError(f"{file} has no entry {name}, {name}_gist or {name}_claim.")
        self.summarise(gist)
        self.conclude(claim)
        return discussion

    def add_thesis_finding(self, sentence: Wording) -> None:
        """Add a finding that is shown only in the layout and the method of the thesis."""
        self.say(sentence, tone="item", part="findings")

    def cite_source(self, key: str) -> Text:
        """Return a work's author and year, and list it among the references."""
        self.sources.add(key)
        return SOURCES[key].short

    def cite(self, kind: str, pattern: str, most: int | None = None) -> Text:
        """Cite what has been made already, by a regular expression for its name."""
        blocks = (b for part in self.parts.values() for b in part if isinstance(b, Table | Figure))
        names = (block.name for block in blocks if kind_of(block) == kind)
        found = [name for name in names if re.fullmatch(rf"\d+-{pattern}", name)]
        return cite(kind, *found[:most])

    def limit(self, groups: Iterable[_Item], most: int = MOST_GROUPS) -> list[_Item]:
        """Return the first ``most`` groups. If there are more, the report says so."""
        shown = list(islice(groups, most + 1))
        if len(shown) > most:
            said = Paragraph(self.translate(text("report.some_groups", most=most)))
            if not any(isinstance(block, Paragraph) and block == said for block in self.blocks):
                self.blocks.append(said)
        return shown[:most]

    def equation(self, equation: Equation) -> Text:
        self._counts["equation"] += 1
        return self._add(replace(equation, name=str(self._counts["equation"])))

    # Tables

    def table(self, name: str, caption: Wording, runs: Runs, *columns: str | Column) -> Text:
        """Add a table with a row for each run. A string names quantities, such as "area velocity".

        Empty columns are left out, and so is a table without numbers.
        """
        built: list[Column] = []
        for column in columns:
            names = column.split() if isinstance(column, str) else ()
            built += (
                [column] if isinstance(column, Column) else [self.column(n, runs[n]) for n in names]
            )
        if not any(column.numeric and present(column.values).any() for column in built):
            return cite("table")
        numbers = Column(Label(self.translate(quantity("run").label)), runs.numbers.astype(float))
        if runs.has("group"):
            built.insert(0, self.column("group", runs["group"]))
        marks: dict[int, list[str]] = {}
        positions = {
            row: at for at, row in enumerate(runs.rows.tolist()) if row not in self._rows_with_marks
        }
        self._rows_with_marks.update(positions)
        asides = []
        for mark, warning in self.warnings.items() if positions else ():
            rows = [positions[row] for row in warning.rows if row in positions]
            asides += [f"{mark}: {self.translate(warning.sentence)}"] if rows else []
            for row in rows:
                marks.setdefault(row, []).append(mark)
        if marks and self.part not in RELEASED:
            asides = [self.translate(text("report.see_warnings"))]
        listed = {row: ", ".join(own) for row, own in marks.items()}
        return self.column_table(name, caption, [numbers, *built], listed, asides=asides)

    def summary_table(
        self, name: str, caption: Wording, rows: Sequence[Row], csv_only: Collection[RowKey] = ()
    ) -> Text:
        """Add a table whose rows each map quantities to a number, a wording or an Estimate."""
        columns = {}
        for key in dict.fromkeys(key for row in rows for key in row):
            column = self.mixed_column(
                key if isinstance(key, str) else key[0], [r.get(key) for r in rows]
            )
            if not isinstance(key, str):
                column = replace(
                    column, label=replace(column.label, name=self.translate(key[1]), symbol="")
                )
            columns[key] = column
        printed = [column for key, column in columns.items() if key not in csv_only]
        return self.column_table(
            name, caption, printed, csv_columns=[*columns.values()] * bool(csv_only)
        )

    def column_table(
        self,
        name: str,
        caption: Wording,
        columns: Sequence[Column],
        marks: Mapping[int, str] | None = None,
        notes: Sequence[str] = (),
        asides: Sequence[str] = (),
        csv_columns: Sequence[Column] = (),
    ) -> Text:
        """Add a table of finished columns."""
        filled = tuple(column for column in columns if present(column.values).any())
        if not filled:
            return cite("table")
        file, rows, notes = self._file_name("table", name), len(filled[0].values), list(notes)
        if rows > PRINTED_ROWS:
            notes.append(self.translate(text("report.some_rows", shown=PRINTED_ROWS, rows=rows)))
            asides = [self.translate(text("report.all_rows", name=file)), *asides]
        cells = (
            cell for column in filled if column.numeric for cell in column.values[:PRINTED_ROWS]
        )
        if self.is_from_scatter_alone and any("±" in c for c in cells if isinstance(c, str)):
            notes.append(self.translate(text("report.scatter_table")))
        if self.options.synthetic:
            notes.append(self.translate(text("common.synthetic")) + ".")
        table = Table(file, "", self.translate(caption), filled, marks or {}, tuple(notes))
        in_csv = tuple(column for column in csv_columns if present(column.values).any())
        return self._add(replace(table, asides=tuple(asides), csv_columns=in_csv))

    # Figures

    def series(
        self,
        runs: Runs,
        x: str,
        y: str,
        label: Wording = "",
        kind: Kind = "marks",
        look: int | None = None,
    ) -> Series:
        """Make a series of runs, in SI. Marks get their expanded uncertainties as error bars."""
        runs = runs.having(x, y)
        if len(runs) > MOST_POINTS or (kind in ("line", "joined") and not quantity(x).is_text):
            runs = runs.sorted(x).thinned(MOST_POINTS)
        errors = [
            runs.expanded_uncertainty(name)
            if kind not in ("line", "guide") and not quantity(name).is_text
            else None
            for name in (x, y)
        ]
        x_error, y_error = (e if e is not None and (e > 0).any() else None for e in errors)
        return Series(self.translate(label), runs[x], runs[y], kind, x_error, y_error, look)

    def line(self, label: Wording, x: Array, y: Array, look: int | None = None) -> Series:
        """Make a line through values in SI that belong to no run, such as a fitted law's."""
        return Series(self.translate(label), x, y, "line", look=look)

    def theory_curve(
        self, pipe: Runs, x: str, y: str, label: Wording = "", look: int | None = None
    ) -> Series:
        """Make the curve of theory over one pipe's range of discharge, with a gap at transition.

        If the runs differ in more than their discharge, no one curve fits them all. Each run then
        gets a hollow mark instead.
        """
        pipe = pipe.thinned(MOST_POINTS // 4)
        values = self.cached(discharge_sweep, pipe)
        own = np.searchsorted(values["discharge"], pipe["discharge"])
        if not pipe.has(y) or not all(
            np.allclose(values[n][own], pipe[n], rtol=_ON_THE_CURVE, atol=0, equal_nan=True)
            for n in (x, y)
        ):
            return self.series(pipe, x, y, label, "hollow", look)
        xs, ys = (with_regime_gap(values[name], values) for name in (x, y))
        return self.line(label, xs, ys, look)

    def figure(
        self,
        name: str,
        caption: Wording,
        x: str,
        y: str,
        *series: Series | None,
        log: Log = "",
        band: Band | None = None,
    ) -> Text:
        """Add a figure of series in SI, on the axes of two quantities, unless all are empty."""
        drawn = [s for s in series if s and present(s.y).any()]
        if all(s.kind == "guide" for s in drawn):
            return cite("figure")

        def in_display_unit(s: Series) -> Series:
            x_error, y_error = (
                None if error is None else self.in_display_unit(axis, error, difference=True)
                for axis, error in ((x, s.x_error), (y, s.y_error))
            )
            return replace(
                s,
                x=self.in_display_unit(x, s.x),
                y=self.in_display_unit(y, s.y),
                x_error=x_error,
                y_error=y_error,
            )

        if any(len(s.x) == MOST_POINTS for s in drawn):
            caption = text("report.some_points", caption=caption, most=MOST_POINTS)
        errors = (e for s in drawn for e in (s.x_error, s.y_error) if e is not None)
        if self.is_from_scatter_alone and any((error > 0).any() for error in errors):
            caption = text("report.scatter_figure", caption=caption)
        axes = (self.label(x), self.label(y))
        # "Fitted K" needs no K after it.
        titles = (replace(a, symbol="") if a.symbol in a.name.split() else a for a in axes)
        plain = self._figure(name, caption, *titles)
        return self._add(
            replace(plain, series=tuple(map(in_display_unit, drawn)), log=log, band=band)
        )

    def sketch(self, caption: Wording, sketch: Sketch) -> Text:
        return self._add(replace(self._figure("rig", caption, Label(""), Label("")), sketch=sketch))

    def categories(self, names: Iterable[Wording]) -> Array:
        return np.array([*map(self.translate, names)], object)

    def _figure(self, name: str, caption: Wording, x: Label, y: Label) -> Figure:
        note = self.translate(text("common.synthetic")) if self.options.synthetic else ""
        return Figure(
            self._file_name("figure", name), "", self.translate(caption), x, y, (), note=note
        )

    def _add(self, block: Numbered) -> Text:
        self.blocks.append(block)
        return cite(kind_of(block), block.name)

    def _file_name(self, kind: str, name: str) -> str:
        self._counts[kind] += 1
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
        words = "-".join(re.findall("[a-z0-9]+", plain))[:48].rstrip("-")
        return f"{self._counts[kind]:02d}-{words}"


def batches(items: Sequence[_Item], size: int = MOST_SERIES) -> list[Sequence[_Item]]:
    """Split items into sets that one figure can tell apart."""
    return [items[first : first + size] for first in range(0, len(items), size)]


def level_guide(x: Array, height: float = 1) -> Series:
    """Make a faint level line over the range of x, such as the line at a ratio of 1."""
    return Series("", np.array([x.min(), x.max()]), np.full(2, float(height)), "guide")


def first_few(items: Sequence[_Item], caption: Text) -> tuple[Sequence[_Item], Text]:
    """Keep as many items as one figure can tell apart. If any are left out, the caption says so."""
    if len(items) > MOST_SERIES:
        caption = text("report.first_few", caption=caption, most=MOST_SERIES, count=len(items))
    return items[:MOST_SERIES], caption
