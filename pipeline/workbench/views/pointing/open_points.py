"""The doubts and the faults that the page shows beside a sheet's proof, or in place of it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pipeline.ingest.settings.writing import FOR_THE_GUESSER
from pipeline.ingest.understanding import Understanding
from pipeline.messages.problems import Answer, Ask, Notice, name_runs
from pipeline.messages.text import LANGUAGES, Wording, text
from pipeline.reporting.inspection import Inspection
from pipeline.trust.proof import BlockProof
from pipeline.workbench.views import questions
from pipeline.workbench.views.pointing.draft import Draft

_MOST_DOUBTS, _MOST_ANSWERS = 3, 3
"""More doubts or answers than this would push the sheet out of sight."""
_MOST_FAULTS = 10  # mending these often mends the rest


class Doubt(NamedTuple):
    """Something that the sheet leaves open, with the answers that one click can give."""

    notice: Notice
    answers: Sequence[Answer]


def doubts(found: Understanding, seen: Inspection) -> list[Doubt]:
    offered = (Doubt(notice, list(_answers(notice, found))) for notice in seen.in_asking_order)
    # A warning with a single answer offers no choice, and the fields already show that answer.
    useful = (d for d in offered if len(d.answers) > (d.notice.level != "error"))
    return list(useful)[:_MOST_DOUBTS]


def _answers(notice: Notice, found: Understanding) -> Iterator[Answer]:
    """Yield the answers to offer. A note needs none, and the experiment has its own field."""
    if not (ask := notice.ask) or notice.level == "note" or ask.name == "experiment":
        return
    plain = questions.choices(ask) if ask.kind == "setting" else []
    for answer in ask.answers[:_MOST_ANSWERS] or plain:
        if not found.layers.recipe or answer.settings.keys().isdisjoint(FOR_THE_GUESSER):
            yield answer


def faults(seen: Inspection, shown: Sequence[Doubt]) -> list[Notice]:
    """List the problems that are neither shown as a doubt nor asked for by a field."""
    asked = [doubt.notice for doubt in shown]
    others = (problem for problem in seen.problems if problem not in asked)
    return [p for p in others if not (p.ask and _has_its_field(p.ask))][:_MOST_FAULTS]


def _has_its_field(ask: Ask) -> bool:
    return ask.kind == "meaning" or ask.name == "experiment"


def asks_for_a_setting(problem: Notice) -> bool:
    """Tell whether a problem is a value that the sheet lacks, which no assistant can know."""
    return bool(problem.ask and problem.ask.kind == "setting")


def warnings_for_proof(
    found: Understanding, seen: Inspection, proofs: Sequence[BlockProof]
) -> list[Wording]:
    """List what to know before confirming, such as lost runs, which a proof does not show."""
    reasons: list[Wording] = [
        *(stated_doubts(found) if found.layers.recipe else seen.trust.reasons)
    ]
    if not (seen.reduction and found.layers.recipe and seen.trust.is_guessed):
        return reasons
    proved = {proof.block for proof in proofs}
    idle = (number for number in range(len(found.recipe.blocks)) if number not in proved)
    reasons += (text("pointing.no_runs_in", number=number + 1) for number in idle)
    gone = {each.run for each in seen.reduction.readings.left_out if each.is_whole_run}
    if lost := [run - 1 for run in gone.difference(found.layers.left_out)]:
        reasons.append(text("pointing.runs_lost", runs=name_runs(lost)))
    return reasons


def stated_doubts(found: Understanding) -> list[str]:
    """List a recipe's lines of ``unsure``, without the one that the page itself saved there."""
    waiting = text("pointing.unconfirmed")
    lines = found.layers.recipe.unsure if found.layers.recipe else ()
    return [line for line in lines if line not in map(waiting.say, LANGUAGES)]


def guessed_doubts(found: Understanding, lang: str) -> list[str]:
    """List the guesser's doubts about what a column means. The fields ask for all the rest."""
    doubted = (p for p in found.problems if p.ask and p.ask.kind == "meaning" and p.ask.answers)
    return [questions.wording(problem).say(lang) for problem in doubted]


def unanswered(found: Understanding, draft: Draft, lang: str) -> list[str]:
    """List what a layout did not find on this sheet, and the draft does not give either."""
    values = [draft.values(number) for number in range(len(draft.blocks))]
    return [
        questions.wording(question).say(lang)
        for question in (found.layout.questions if found.layout else ())
        if not (question.ask and all(question.ask.name in own for own in values))
    ]
