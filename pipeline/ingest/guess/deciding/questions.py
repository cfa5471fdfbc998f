"""Word a question with its best answer, and the line of settings that would give that answer."""

from dataclasses import replace
from pathlib import Path

from pipeline.ingest.settings.writing import one_line
from pipeline.messages.problems import Answer, Notice
from pipeline.messages.text import Text, joined, text


def with_answers(question: Notice, answers: list[Answer]) -> Notice:
    """Add ranked answers to a question, and say in its text how to save the first."""
    if not answers or not question.ask:
        return question
    best, file = answers[0], question.place.file
    likeliest = text("ask.likeliest", answer=best.words, reason=bracketed(best))
    how = text(
        "ask.how", file=file, sidecar=f"{Path(file).stem}.toml", lines=one_line(best.settings)
    )
    ask = replace(question.ask, answers=tuple(answers), question=question.text)
    return replace(question, text=joined([question.text, likeliest, how], " "), ask=ask)


def bracketed(answer: Answer) -> Text:
    """Return an answer's reason in brackets, or an empty text if it has none."""
    reason = joined([answer.reason])
    return reason if reason.is_empty else joined([" (", reason, ")"], "")
