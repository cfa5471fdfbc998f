"""One sheet of a work folder, as it is read now, with the changes that the page can save for it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pipeline.experiments import FORMS
from pipeline.files.paths import as_saved, bench_settings, digest_of, settings_files
from pipeline.files.retry import retried
from pipeline.ingest.cells.book import Book
from pipeline.ingest.guess.same_rig import rig_entry
from pipeline.ingest.settings.layers import Layers
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import Form, Readings
from pipeline.messages.problems import HeadlossError, Notice
from pipeline.messages.text import Wording, joined, text
from pipeline.reduction.from_sheet import understand
from pipeline.reporting.inspection import Inspection, inspect
from pipeline.work_folder import confirming, layouts, settings_editing
from pipeline.work_folder.history import History
from pipeline.work_folder.notices import tell
from pipeline.work_folder.outputs import locked
from pipeline.workbench.views import saved_settings
from pipeline.workbench.views.pointing.draft import Draft
from pipeline.workbench.views.pointing.open_points import guessed_doubts, stated_doubts, unanswered
from pipeline.workbench.views.run_cells import renumbered

_NEVER_SHARED = {"exclude", "corrected", "ranges", "temperature"}
"""These settings describe one sheet or one day, so later sheets do not inherit them."""
_MAY_RENUMBER_RUNS = {"columns", "ranges", "sheets", "experiment", "tables", "runs", "corrected"}


@dataclass
class Sheet:
    out: Path
    path: Path
    further: str = ""
    """The experiment, where it is not the file's main one."""

    def __post_init__(self) -> None:
        self._had_recipe = self.has_recipe

    @property
    def has_recipe(self) -> bool:
        """Whether its own settings file has a recipe. One from a layout does not count."""
        return "runs" in settings_editing.saved_in(self.settings_file)

    @property
    def overrides(self) -> dict[str, object]:
        return {"experiment": self.further} if self.further else {}

    @cached_property
    def found(self) -> Understanding:
        return understand(self.path, self.overrides)

    @cached_property
    def seen(self) -> Inspection:
        return inspect(self.found)

    @cached_property
    def book(self) -> Book | None:
        """The sheet's cells, even if its settings are refused."""
        try:
            return self.found.book or Book(self.path)
        except HeadlossError:
            return None

    @property
    def form(self) -> Form | None:
        return FORMS.get(self.found.options.experiment)

    @cached_property
    def draft(self) -> Draft | None:
        """Its recipe for editing. This is None if the experiment or the settings are not known."""
        if not (self.found.book and self.found.book.grids and self.form):
            return None
        return Draft.of(self.found, self.found.book, self.form)

    @cached_property
    def version(self) -> str:
        """A digest that changes with the sheet, and with any of its settings files."""
        files = (self.path, self.main_settings_file, self.settings_file, self.rig_file)
        contents = (retried(path.read_bytes) if path.is_file() else b"" for path in files)
        return digest_of("".join(map(digest_of, contents)).encode())

    @property
    def main_settings_file(self) -> Path:
        return as_saved(self.path.with_suffix(".toml"))

    @property
    def settings_file(self) -> Path:
        return bench_settings(self.path, self.further) if self.further else self.main_settings_file

    @property
    def rig_file(self) -> Path:
        return settings_files(self.path)[1] or self.path.with_name("rig.toml")

    @property
    def inherited_notices(self) -> list[Notice]:
        """The notices about the settings that come from earlier sheets."""
        if self.found.layout:
            return self.found.layout.notices
        return [n for n in self.seen.notices if n.text.mentions("settings.settled_on")]

    def worksheet_toggle(self, sheet: str) -> tuple[bool, list[str]]:
        """Tell whether a worksheet is read, and which would be read if that were switched."""
        grids, stated = self.book.grids if self.book else {}, self.found.layers.sheets
        wanted = {name.casefold().strip() for name in stated.sheets} if stated else None
        read = [
            n
            for n, g in grids.items()
            if (n.casefold().strip() in wanted if wanted else not g.is_hidden)
        ]
        return sheet in read, [name for name in grids if (name in read) != (name == sheet)]

    def change(self, settings: Mapping[str, Any], history: History, scope: str) -> None:
        """Save settings for the whole "rig", for this sheet and those "alike", or for it alone."""
        target = self.rig_file if scope == "rig" else self.settings_file
        with self._undoable(
            history, target, may_renumber=bool(settings.keys() & _MAY_RENUMBER_RUNS)
        ):
            settings_editing.add_settings(target, settings)
            if scope == "alike" and settings.keys() - _NEVER_SHARED:
                self._update_rig_file()

    def correct(self, settings: Mapping[str, Any], history: History) -> None:
        """Save corrections in the main settings file, since they hold for every experiment."""
        with self._undoable(history, self.main_settings_file):
            settings_editing.add_settings(self.main_settings_file, settings)

    def save_draft(self, draft: Draft, history: History, lang: str, *, is_forced: bool) -> None:
        """Save an edited draft as a recipe that awaits confirming.

        A size that was only typed is a plain setting, so a tidy sheet needs no recipe for it.
        """
        old = self.draft
        assert old
        changed = {n: value for n, value in draft.shared.items() if value != old.shared.get(n)}
        is_plain = draft.blocks == old.blocks and draft.shared.keys() >= old.shared.keys()
        if is_plain and not (changed or is_forced):
            return
        if is_plain and changed and not self.has_recipe:
            self.change(changed, history, "alike")
            return
        # A user who points at other readings has thereby answered the guesser's doubts.
        doubts = guessed_doubts(self.found, lang) if draft.readings == old.readings else []
        doubts += unanswered(self.found, draft, lang)
        self.save_recipe(draft.as_settings(), stated_doubts(self.found) + doubts, history, lang)

    def save_recipe(
        self, recipe: Mapping[str, Any], doubts: Sequence[str], history: History, lang: str
    ) -> None:
        """Save a recipe as a guess. It stays one until it is confirmed, even with no doubts."""
        settings_editing.check_settings(recipe, self.settings_file.name)
        unsure = [*doubts, text("pointing.unconfirmed").say(lang)]
        with self._undoable(history, *self._recipe_files):
            confirming.save_recipe(self.path, {**recipe, "unsure": unsure}, self.overrides)
            self._update_rig_file()

    def confirm(self, history: History) -> None:
        with self._undoable(history, *self._recipe_files):
            confirming.confirm(self.path, self.overrides)
            self._update_rig_file()
        if not self.further:
            tell(Notice(layouts.layout_status(self.path), level="note"))

    def forget_layout(self, history: History) -> None:
        """Take the layout that reads this sheet out of rig.toml, for all sheets."""
        if fit := self.found.layout:
            with self._undoable(history, self.rig_file):
                layouts.forget_layout(self.path.with_name(Path(fit.confirmed_on).name))

    @property
    def _recipe_files(self) -> list[Path]:
        """The settings files of the further experiments, which saving a recipe also writes."""
        return [bench_settings(self.path, name) for name in self.found.further]

    @contextmanager
    def _undoable(
        self, history: History, *paths: Path, may_renumber: bool = True
    ) -> Iterator[None]:
        """Make the block one change that Undo takes back, and keep the same rows left out."""
        with locked(self.out), history.step(self.settings_file, self.settings_file, *paths):
            numbered = [key for key in self.exclusions() if key.isdecimal() and may_renumber]
            before = understand(self.path, self.overrides).readings if numbered else None
            yield
            if numbered:
                self._renumber_exclusions(before)

    def undo(self, history: History) -> None:
        with locked(self.out):
            before = self._saved_in_words()
            history.undo(self.settings_file)
            self._update_rig_file()
        after = self._saved_in_words()
        for key, ours, others in (("undone", before, after), ("restored", after, before)):
            if what := [words for words in ours if words not in others]:
                tell(Notice(text(f"web.{key}", what=joined(what, "; ")), level="note"))

    def _saved_in_words(self) -> list[Wording]:
        return [
            each.words
            for each in saved_settings.in_words(settings_editing.saved_in(self.settings_file))
        ]

    def exclusions(self) -> dict[str, Any]:
        return settings_editing.saved_section(self.settings_file, "exclude")

    def corrections(self) -> dict[str, Any]:
        return settings_editing.saved_section(self.main_settings_file, "corrected")

    def _renumber_exclusions(self, before: Readings | None) -> None:
        """Keep the same rows left out, although a new reading may number the runs differently."""
        after, saved = understand(self.path, self.overrides), self.exclusions()
        keys = {int(key): key for key in saved if key.isdecimal()}
        numbers = renumbered(before, after, keys) if before else {}
        moved = {key: numbers.get(old) for old, key in keys.items() if numbers.get(old) != old}
        if lost := [key for key, new in moved.items() if not new]:
            tell(Notice(text("pointing.exclusions_lost", numbers=lost)))
        anew = {str(new): saved[old] for old, new in moved.items() if new}
        settings_editing.add_entries(self.settings_file, {"exclude": dict.fromkeys(moved) | anew})

    def _update_rig_file(self) -> None:
        """Update what rig.toml keeps of this sheet for later ones.

        A confirmed recipe is kept under ``[[layouts]]``. A sheet without a recipe has its typed
        settings kept under ``[[rigs]]``, which does not make a later sheet count as confirmed.
        """
        if self.further:
            return
        try:
            layers = Layers.around(self.path, {}, None)
            own = layers.own if layers.is_same_rig else None
            entry = rig_entry(Book(self.path), own) if own and not own.runs else None
        except HeadlossError:
            return  # the page shows why the sheet cannot be read
        settings_editing.set_rig_entry(self.rig_file, self.path.name, entry)
        is_confirmed = own and own.runs and not own.unsure
        found = understand(self.path, {}) if is_confirmed else None
        if found and not found.problems:
            layouts.remember_layout(self.path, found)
        elif self._had_recipe:  # otherwise such a layout is from another sheet of this name
            layouts.forget_layout(self.path)
