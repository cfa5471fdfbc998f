"""What a header of a submission is taken for, and what else it could mean for the class."""

from dataclasses import dataclass

from pipeline.glossary import quantities, quantity
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import position_of
from pipeline.ingest.guess.deciding.alternatives import inputs_of
from pipeline.ingest.settings.parsing import is_place
from pipeline.ingest.understanding import Understanding
from pipeline.messages.problems import Answer
from pipeline.reporting.inspection import Inspection
from pipeline.workbench.views import meanings
from pipeline.workbench.views.grid import Mark, window
from pipeline.workbench.views.meanings import Subject


@dataclass(frozen=True)
class Card:
    sheet: str
    cells: str
    mark: Mark
    subject: Subject | None
    meanings: list[Answer]
    units: list[Answer]
    inputs: list[str]
    results: list[str]
    """With ``inputs``, all that it can be said to be."""
    owner_kind: str
    is_fixed: bool
    """Whether the settings state the whole map."""

    @property
    def is_by_header(self) -> bool:
        """Whether its column's entry would mean the same on another's sheet."""
        if not (subject := self.subject):
            return False
        return bool(subject.heading.typed) and not is_place(subject.entry)


def card(found: Understanding, seen: Inspection, book: Book, sheet: str, cells: str) -> Card:
    form, at = meanings.form_of(found), position_of(cells) or (0, 0)
    mark = window(found, book, sheet, cells).marks[at]
    subject = meanings.subject_at(found, sheet, at)
    worked = seen.reduction.standard.calculation.values if seen.reduction else quantities()
    results = (entry for entry in map(quantity, worked) if entry.role == "result" and entry.typed)
    return Card(
        sheet,
        cells,
        mark,
        subject,
        meanings.ranked(subject, found, seen) if subject else [],
        meanings.units(subject) if subject else [],
        inputs_of(form),
        [entry.name for entry in results if not form.accepts(entry.name)],
        meanings.owner_kind(form),
        bool(found.layers.stated_map),
    )
