"""Read one file by the recipe in its settings, or else by one that is guessed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path

from pipeline.files.paths import bench_settings
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.guess.deciding.suggestions import with_implied_values
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.naming.experiment import (
    chosen_options,
    form_named,
    no_such_experiment,
    recognise,
)
from pipeline.ingest.guess.naming.foreign_tables import unlike_sheets
from pipeline.ingest.guess.naming.mixed_workbooks import split_by_experiment
from pipeline.ingest.guess.same_rig import reusable_settings, warn_of_reused_settings
from pipeline.ingest.guess.sheet_map import ColumnMap, SheetMap, TableMap
from pipeline.ingest.guess.stages import propose
from pipeline.ingest.guess.table_guess import Calculator, Context
from pipeline.ingest.guess.to_recipe.sheet import add_sheet, add_submission
from pipeline.ingest.guess.unused.cells import Unused, unused_cells, unused_notices
from pipeline.ingest.guess.unused.reasons import hidden_sheets, open_columns, unused_in
from pipeline.ingest.layouts.next_sheet import Fit, fitting_layout, has_outgrown_its_recipe
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.recipe.cell_reader import CellReader
from pipeline.ingest.recipe.model import Recipe
from pipeline.ingest.recipe.runs.building import RunBuilder
from pipeline.ingest.recipe.stated import stated_recipe
from pipeline.ingest.settings.corrections import correct_cells
from pipeline.ingest.settings.layers import Layers
from pipeline.ingest.settings.parsing import Settings
from pipeline.ingest.settings.stated_map import stated_map
from pipeline.ingest.settings.writing import FOR_THE_GUESSER
from pipeline.inputs.options import Options
from pipeline.inputs.readings import Form, Readings
from pipeline.messages.problems import HeadlossError, Notice, Place, fault, refusal
from pipeline.messages.text import text

_MOST_UNKNOWN_COLUMNS = 6


@dataclass
class Understanding:
    """All that was found in a file. It can be shown even if the file was refused."""

    file: str
    options: Options = field(default_factory=Options)
    layers: Layers = field(default_factory=lambda: Layers([], []))
    book: Book | None = None
    map: SheetMap = field(default_factory=SheetMap)
    """What the guesser made of the file. It is empty where the settings have a recipe."""
    layout: Fit | None = None
    """The confirmed layout that gave the recipe, if the sheet has none of its own."""
    recipe: Recipe = field(default_factory=Recipe)
    runs: Block | None = None
    """The values of ``readings``, each with all the cells that it was made from."""
    unused_keys: frozenset[str] = frozenset()
    """The recipe's keys that change no result."""
    unused: list[Unused] = field(default_factory=list)
    open_columns: list[Notice] = field(default_factory=list)
    """An optional question for each column of numbers that is not used."""
    readings: Readings | None = None
    problems: list[Notice] = field(default_factory=list)
    further: tuple[str, ...] = ()
    """The file's other experiments, each to be read by naming it in the call."""
    bench_settings: Path | None = None
    """If this reading is of a further experiment, that experiment's own settings file."""
    survey: Scan | None = None
    """The headers and labels that were found, unless the settings state the whole map."""
    settled: Settings | None = None
    """What was taken from earlier sheets of the same rig."""
    doubts: list[Notice] = field(default_factory=list)
    """The guesser's warnings about how it has read the sheet."""
    is_submission: bool = False

    def add_further_problems(self, further: str, problems: Iterable[Notice]) -> None:
        """Report a further experiment's problems. If the main one was read, they are warnings."""
        for problem in problems:
            what = text("table.further_refused", name=further, why=problem.text)
            if self.problems:
                self.problems.append(Notice(what, problem.place, level="error"))
            elif self.readings:
                self.readings = self.readings.with_notice(Notice(what, problem.place))

    def with_own_settings_file(self, notice: Notice) -> Notice:
        """Make a notice's advice name the further experiment's settings file, if this is one."""
        if not self.bench_settings:
            return notice
        return replace(notice, text=notice.text.with_field("sidecar", self.bench_settings.name))

    @property
    def is_lab_sheet(self) -> bool:
        """Whether the file has a table. A note in prose among the sheets has none."""
        return all(problem.text.key != "table.none" for problem in self.problems)


def understand(
    path: Path,
    forms: Mapping[str, Form],
    work_out: Calculator,
    overrides: Mapping[str, object],
    *,
    root: Path | None = None,
    readings_from: Path | None = None,
    is_submission: bool = False,
    draft: Settings | None = None,
    uses_layouts: bool = True,
) -> Understanding:
    """Read a sheet with its settings. Whatever is wrong ends up in ``problems``.

    With ``readings_from``, that file gives the runs, and this one gives only results to check. In a
    submission, no run is left out for a faulty reading, since its results would go unchecked. A
    ``draft`` stands in for the sheet's own settings file, to try a change before it is saved.
    """
    found = Understanding(path.name, is_submission=is_submission)
    try:
        found.layers = Layers.around(readings_from or path, overrides, root, draft)
        reader = _Reader(found, forms, work_out, is_submission and not readings_from, uses_layouts)
        reader.read(readings_from or path, path if readings_from else None)
    except HeadlossError as error:
        found.problems += error.problems
    return found


@dataclass
class _Reader:
    """Fills in an Understanding stage by stage, so that a refusal leaves what came before it."""

    found: Understanding
    forms: Mapping[str, Form]
    work_out: Calculator
    is_submission: bool
    uses_layouts: bool
    notices: list[Notice] = field(default_factory=list)

    def read(self, path: Path, submission: Path | None) -> None:
        found, layers = self.found, self.found.layers
        found.options, _ = chosen_options(layers, [], self.forms)
        book = found.book = Book(path)
        corrected = correct_cells(book, layers)
        self._turn_to_further_recipe(path)
        if self.uses_layouts and (
            fit := fitting_layout(book, found.layers, self.forms, found.options.lang)
        ):
            found.layout = fit
            found.layers = Layers([*found.layers.above, fit.settings], found.layers.below)
            found.options, _ = chosen_options(found.layers, fit.option_labels, self.forms)
            self.notices += fit.notices
        builder = (
            self._follow_recipe(book, path) if found.layers.recipe else self._guess(book, path)
        )
        # A recipe says where the readings are. A student's results must still be found.
        has_results = submission or (self.is_submission and found.layers.recipe)
        if has_results and builder.runs.size:
            book = found.book = Book(submission) if submission else book
            self._add_submission(builder, book)
        builder.options, form = found.options, builder.form
        readings, problems = builder.finish(drop_faulty=not self.is_submission)
        found.runs, found.unused_keys = builder.counted, builder.unused_keys
        is_chosen = submission or layers.sheets or layers.stated_map or found.layers.recipe
        unlike = None if is_chosen else unlike_sheets(found.map, problems, book.file)
        if unlike and problems:
            problems.insert(0, unlike)
        if readings:
            readings = readings.with_notice(unlike) if unlike and not problems else readings
            readings = (
                warn_of_reused_settings(readings, found.settled) if found.settled else readings
            )
            found.readings = replace(readings, file=found.file, corrected=corrected)
            implied = partial(
                with_implied_values, readings=readings, form=form, calculate=self.work_out
            )
            problems = [readings.numbered(problem) for problem in problems]
            # Suggest a missing value only if no unit or meaning of the readings is in doubt.
            if all(
                p.ask and p.ask.kind == "setting" and p.ask.name not in readings for p in problems
            ):
                problems = list(map(implied, problems))
        # If a layout lacks a header or a label, the other problems only follow from that.
        found.problems += (found.layout and found.layout.questions) or _once_each(problems)
        if any(not p.place.cell and not (p.ask and p.ask.answers) for p in problems):
            unknown = islice(_once_each(found.open_columns), _MOST_UNKNOWN_COLUMNS)
            found.problems += [replace(question, level="error") for question in unknown]

    def _adopt(self, form: Form) -> None:
        self.found.options = replace(self.found.options, experiment=form.name)
        self.found.layers = self.found.layers.for_form(form)

    def _turn_to_further_recipe(self, path: Path) -> None:
        """Switch to the named experiment's own settings file, if either file has a recipe."""
        found, layers = self.found, self.found.layers
        called = form_named(str(layers.above[0].options.get("experiment", "")), self.forms)
        if called and (own := bench_settings(path, called.name)).is_file():
            further = layers.for_further(own)
            if further.recipe or layers.recipe:
                found.layers, found.bench_settings = further, own
                found.options, _ = chosen_options(further, [], self.forms)

    def _stated_form(self, settings: Settings) -> Form:
        name = self.found.options.experiment
        if not (form := form_named(name, self.forms)):
            unnamed = text("recipe.no_experiment", choices=", ".join(self.forms))
            raise (
                no_such_experiment(name, settings.place, self.forms)
                if name
                else refusal(unnamed, settings.place)
            )
        self._adopt(form)
        return form

    def _follow_recipe(self, book: Book, path: Path) -> RunBuilder:
        found, settings = self.found, self.found.layers.recipe
        assert settings
        form = self._stated_form(settings)
        if "experiment" not in found.layers.above[0].options:
            found.further = tuple(
                n for n in self.forms if n != form.name and bench_settings(path, n).is_file()
            )
        if found.layout and not found.further:
            found.further = found.layout.further
        is_own = not (found.layout or found.bench_settings)
        if is_own and has_outgrown_its_recipe(book, found.layers):
            settings.unsure += (text("layouts.outgrown").say(found.options.lang),)
        self.notices += [
            Notice(text("recipe.unsure", doubt=d), settings.place) for d in settings.unsure
        ]
        if idle := [name for name in FOR_THE_GUESSER if name in settings.typed]:
            self.notices.append(Notice(text("recipe.beside_recipe", names=idle), settings.place))
        found.recipe = stated_recipe(settings, CellReader(book).sheet_named)
        builder = RunBuilder(book.file, form, found.layers, found.options, notices=self.notices)
        builder.add_recipe(book, found.recipe)
        return builder

    def _guess(self, book: Book, path: Path) -> RunBuilder:
        found = self.found
        form = self._use_stated_map(book) if found.layers.stated_map else self._propose(book, path)
        builder = RunBuilder(book.file, form, found.layers, found.options, notices=self.notices)
        found.recipe = add_sheet(builder, book, found.map)
        of_the_sheet = (notice for notice in self.notices if notice.place.file == book.file)
        found.doubts = [notice for notice in of_the_sheet if notice.level == "warning"]
        return builder

    def _use_stated_map(self, book: Book) -> Form:
        found, settings = self.found, self.found.layers.stated_map
        assert settings
        form = self._stated_form(settings)
        found.map = stated_map(settings, book)
        found.unused = unused_cells(book, found.map, {}, {})
        self.notices += unused_notices(found.unused, book, found.map)
        if settings.columns or settings.labels or settings.sheets or settings.ranges:
            self.notices.append(Notice(text("settings.beside_map"), settings.place))
        return form

    def _survey(self, book: Book, path: Path) -> tuple[Scan, str]:
        """Find the tables of the wanted experiment, and its name if the headers show it."""
        found, stated = self.found, self.found.layers
        if stated.below and stated.below[0].rigs and stated.is_same_rig:
            found.settled = reusable_settings(book, stated.below[0], stated.own)
        if found.settled:
            found.layers = Layers(stated.above, [found.settled, *stated.below])
        survey = Scan(book, found.layers)
        split = split_by_experiment(survey, found.layers, self.forms)
        called = form_named(str(found.layers.above[0].options.get("experiment", "")), self.forms)
        name = called.name if called and called.name in split.further else split.main
        found.further = () if called else split.further
        if name != split.main:
            found.bench_settings = bench_settings(path, name)
            found.layers, found.settled = stated.for_further(found.bench_settings), None
            survey = Scan(book, found.layers)
        split.keep_only(name, survey)
        return survey, name

    def _propose(self, book: Book, path: Path) -> Form:
        survey, shown = self._survey(book, path)
        found, layers = self.found, self.found.layers
        found.survey = survey
        found.options, notices = chosen_options(layers, survey.labels, self.forms)
        self.notices += [*notices, *survey.unused_rules(layers)]
        if not survey.tables:
            hidden = [replace(n, level="error") for n in hidden_sheets(survey)]
            raise HeadlossError(*hidden or [fault(text("table.none"), Place(book.file))])
        found.map = _by_headers_alone(survey)
        form = recognise(survey, found.options.experiment or shown, layers, self.forms)
        self._adopt(form)
        self._map(
            survey,
            Context(
                book,
                form,
                found.layers,
                found.options,
                self.work_out,
                is_submission=self.is_submission,
            ),
        )
        return form

    def _add_submission(self, builder: RunBuilder, book: Book) -> None:
        found = self.found
        builder.drop_official_results()
        layers = found.layers.for_other_files()
        survey = Scan(book, layers)
        sources = [as_typed(label.value) for label in survey.labels if label.option == "source"]
        source = " ".join([found.options.source, *sources]).strip()
        found.options = replace(found.options, source=source)
        options = replace(found.options, decimal_mark="")
        context = Context(book, builder.form, layers, options, self.work_out, is_submission=True)
        self._map(survey, context, builder)
        add_submission(builder, book, found.map)

    def _map(self, survey: Scan, context: Context, official: RunBuilder | None = None) -> None:
        found, book = self.found, survey.book
        found.survey = survey
        found.map = propose(survey, context, official.runs if official else None)
        found.unused = unused_in(survey, found.map, context.layers.ranges)
        found.open_columns = list(open_columns(survey, found.map, context.form))
        self.notices += [*context.notices, *hidden_sheets(survey)]
        self.notices += unused_notices(found.unused, book, found.map)


def _by_headers_alone(survey: Scan) -> SheetMap:
    """Return a map by the headers alone, to show for a file whose experiment is not known."""
    tables = []
    for table in survey.tables:
        columns = tuple(
            ColumnMap(
                h.line, h.typed, "input" if h.meaning else "unused", h.meaning.names, h.meaning.unit
            )
            for h in table.headings
        )
        tables.append(
            TableMap(table.grid.sheet, table.top, tuple(table.lines), columns, table.sideways)
        )
    return SheetMap(tuple(tables))


def _once_each(problems: list[Notice]) -> list[Notice]:
    """Drop repeated questions. Tables with the same headers raise the same one."""
    first: dict[object, Notice] = {}
    for problem in problems:
        ask = problem.ask
        first.setdefault(
            (ask.kind, ask.name, ask.header) if ask and ask.header else problem, problem
        )
    return list(first.values())
