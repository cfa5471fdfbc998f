"""A sheet's open matters, as they are put to the instructor of a class."""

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
from pipeline.workbench.views import meanings

_MOST_IF_OPTIONAL = 2
_OF_ONE_SHEET = ("labels", "sheets", "decimal_mark")


@dataclass(frozen=True)
class Question:
    notice: Notice
    answers: list[Answer]
    """To choose from."""
    has_best: bool
    """Whether anything speaks for the first of them."""
    setting: Ask | None
    """The value that can be typed in."""
    others: Sequence[Answer] = ()
    """Further answers, which nothing speaks for."""

    @property
    def words(self) -> Text:
        return wording(self.notice)

    @property
    def key(self) -> str:
        return digest_of(self.notice.brief.en.encode(errors="replace"))[:8]


def wording(notice: Notice) -> Text:
    """Without its file, and without the answer that is listed below it."""
    asked = (notice.ask and notice.ask.question) or notice.text
    return replace(notice, text=asked, place=Place()).message


def open_matters(seen: Inspection) -> list[Notice]:
    """What stands in the way of results, and then what may be answered."""
    asked = seen.in_asking_order
    required = [question for question in asked if question.level == "error"]
    faults = [problem for problem in seen.problems if not problem.ask]
    return [*required, *faults, *asked[len(required) :]]


def question(notice: Notice, found: Understanding, seen: Inspection) -> Question:
    if not (ask := notice.ask):
        return Question(notice, [], False, None)
    suggested = list(ask.answers) or _by_size(notice, ask, found, seen)
    has_best = bool(ask.answers or (suggested and notice.level != "error"))  # size alone is no sign
    saved = [answer.settings for answer in suggested]
    others = [answer for answer in choices(ask) if answer.settings not in saved]
    is_value = ask.kind == "setting" and split_number(ask.name)[0] in quantities()
    answers, others = (suggested, others) if suggested else (others, [])
    if notice.level != "error":  # it is not to crowd out the sheet
        answers, others = answers[:_MOST_IF_OPTIONAL], answers[_MOST_IF_OPTIONAL:] + others
    return Question(
        notice, answers, has_best, ask if is_value and not ask.choices else None, others
    )


def for_a_class(asked: Question) -> Question:
    """Without the answers that would mean something else on another student's sheet."""

    def holds_for_all(answer: Answer) -> bool:
        is_by_place = any(map(is_place, answer.settings.get("columns", ())))
        return not is_by_place and answer.settings.keys().isdisjoint(_OF_ONE_SHEET)

    answers, others = (list(filter(holds_for_all, own)) for own in (asked.answers, asked.others))
    has_best = asked.has_best and answers[:1] == asked.answers[:1]
    return replace(asked, answers=answers, others=others, has_best=has_best)


def _by_size(notice: Notice, ask: Ask, found: Understanding, seen: Inspection) -> list[Answer]:
    """For a column of which the reader suggests nothing."""
    at = position_of(notice.place.cell)
    subject = at and ask.kind == "meaning" and meanings.subject_at(found, notice.place.sheet, at)
    if not subject:
        return []
    unused = [Answer(text("web.not_used"), subject.saved_as("ignore"))]
    ranked = meanings.ranked(subject, found, seen)
    return ranked + unused if notice.level == "error" else unused + ranked


def choices(ask: Ask) -> list[Answer]:
    if ask.kind == "unit" and not ask.answers:
        return [Answer(unit, as_settings([(ask, "", unit)])) for unit in ask.choices if unit]
    values = ask.choices if ask.kind == "setting" else ()
    if ask.name == "experiment":
        values = tuple(dict.fromkeys((*values, *FORMS)))
    return [Answer(_worded(ask, value), as_settings([(ask, value, "")])) for value in values]


def _worded(ask: Ask, value: str) -> Wording:
    if ask.name == "decimal_mark":
        return text("web.decimal_point" if value == "." else "web.decimal_comma")
    return text(f"{value}.title") if value in FORMS else value
