"""Questions in words, each with its best answer and the lines of settings that would give it."""

from dataclasses import replace
from pathlib import Path

from pipeline.ingest.guess.deciding.choices import Choice, Option
from pipeline.ingest.guess.table_guess import TableGuess
from pipeline.ingest.settings.writing import one_line
from pipeline.messages.problems import Answer, Notice, Place, fault
from pipeline.messages.text import Text, joined, text


def asked(choice: Choice, ranked: list[Option], guess: TableGuess) -> Notice:
    option = ranked[0]
    place = (
        choice.place
        if choice.about or choice.ask.kind == "unit"
        else _place(option, guess) or choice.place
    )
    question = fault(choice.question, place, choice.ask)
    return with_answers(question, [each.answer() for each in ranked])


def with_answers(question: Notice, answers: list[Answer]) -> Notice:
    if not answers or not question.ask:
        return question
    best, file = answers[0], question.place.file
    likeliest = text("ask.likeliest", answer=best.words, reason=bracketed(best))
    how = text(
        "ask.how", file=file, sidecar=f"{Path(file).stem}.toml", lines=one_line(best.settings)
    )
    ask = replace(question.ask, answers=tuple(answers), question=question.text)
    return replace(question, text=joined([question.text, likeliest, how], " "), ask=ask)


def said(choice: Choice, option: Option, guess: TableGuess) -> Notice:
    """What was taken on less than a header's whole words is told until the settings confirm it."""
    answer, place = option.answer(), _place(option, guess) or choice.place
    what = text("ask.taken", answer=answer.words, reason=bracketed(answer), file=place.file)
    return Notice(what, place, ask=replace(choice.ask, answers=(answer,), question=choice.question))


def _place(option: Option, guess: TableGuess) -> Place | None:
    places = [*map(guess.place, option.columns), *(label.place for label in option.labels)]
    return places[0] if places else None


def bracketed(answer: Answer) -> Text:
    reason = joined([answer.reason])
    return reason if reason.is_empty else joined([" (", reason, ")"], "")
