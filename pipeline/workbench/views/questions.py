"""The reader's questions as the page puts them, with answers to choose from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pipeline.experiments import FORMS
from pipeline.files.paths import digest_of
from pipeline.glossary import quantities, split_number
from pipeline.ingest.cells.grid import position_of
from pipeline.ingest.settings.parsing import is_place
from pipeline.ingest.understanding import Understanding
from pipeline.messages.problems import Answer, Ask, Notice, Place
from pipeline.messages.text import Text, Wording, text
from pipeline.reporting.inspection import Inspection
from pipeline.work_folder.settings_editing import as_settings
from pipeline.workbench.views.header_card import column_at, ranked_meanings

_SETTINGS_OF_ONE_SHEET = ("labels", "sheets", "decimal_mark")


@dataclass(frozen=True)
class Question:
    notice: Notice
    answers: list[Answer]
    has_best: bool
    """Whether there is evidence for the first answer, which is then preselected."""
    setting: Ask | None
    """The value that can be typed in instead."""
    others: Sequence[Answer] = ()
    """Further answers, for which there is no evidence."""

    @property
    def words(self) -> Text:
        return wording(self.notice)

    @property
    def key(self) -> str:
        """An id for its HTML element, so that a new question does not keep the old one's input."""
        return digest_of(ascii((self.notice.place, self.notice.ask)).encode())[:8]


def wording(notice: Notice) -> Text:
    """Return a question without its file's name, and without the answer that is listed below it."""
    asked = (notice.ask and notice.ask.question) or notice.text
    return replace(notice, text=asked, place=Place()).message


def question_for_class(found: Understanding, seen: Inspection) -> Question | None:
    """Return the first question that stands between a submission and its results, if any."""
    notice = next((each for each in seen.in_asking_order if each.level == "error"), None)
    return (
        _for_all_students(_question(notice, notice.ask, found, seen))
        if notice and notice.ask
        else None
    )


def _question(notice: Notice, ask: Ask, found: Understanding, seen: Inspection) -> Question:
    suggested = list(ask.answers) or _meanings_by_size(notice, ask, found, seen)
    has_best = bool(ask.answers)  # the size of its numbers alone is too weak a sign
    saved = [answer.settings for answer in suggested]
    others = [answer for answer in choices(ask) if answer.settings not in saved]
    is_value = ask.kind == "setting" and split_number(ask.name)[0] in quantities()
    answers, others = (suggested, others) if suggested else (others, [])
    return Question(
        notice, answers, has_best, ask if is_value and not ask.choices else None, others
    )


def _for_all_students(asked: Question) -> Question:
    """Leave out the answers that would mean something else on another student's sheet."""

    def holds_for_all(answer: Answer) -> bool:
        is_by_place = any(map(is_place, answer.settings.get("columns", ())))
        return not is_by_place and answer.settings.keys().isdisjoint(_SETTINGS_OF_ONE_SHEET)

    answers, others = (list(filter(holds_for_all, own)) for own in (asked.answers, asked.others))
    has_best = asked.has_best and answers[:1] == asked.answers[:1]
    return replace(asked, answers=answers, others=others, has_best=has_best)


def _meanings_by_size(
    notice: Notice, ask: Ask, found: Understanding, seen: Inspection
) -> list[Answer]:
    """Rank meanings by the size of a column's numbers, where the reader suggests none."""
    at = position_of(notice.place.cell)
    column = at and ask.kind == "meaning" and column_at(found, notice.place.sheet, at)
    if not column:
        return []
    unused = Answer(text("web.not_used"), column.saved_as("ignore"))
    return [*ranked_meanings(column, found, seen), unused]


def choices(ask: Ask) -> list[Answer]:
    """List the fixed answers to a question, such as the units or the experiments."""
    if ask.kind == "unit" and not ask.answers:
        return [Answer(unit, as_settings([(ask, "", unit)])) for unit in ask.choices if unit]
    values = ask.choices if ask.kind == "setting" else ()
    if ask.name == "experiment":
        values = tuple(dict.fromkeys((*values, *FORMS)))
    return [Answer(_choice_label(ask, value), as_settings([(ask, value, "")])) for value in values]


def _choice_label(ask: Ask, value: str) -> Wording:
    if ask.name == "decimal_mark":
        return text("web.decimal_point" if value == "." else "web.decimal_comma")
    return text(f"{value}.title") if value in FORMS else value
