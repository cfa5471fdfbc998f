"""Take the guesser's best answer to a question without asking, as ``map --yes`` does."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pipeline.ingest.understanding import Understanding
from pipeline.messages.problems import Answer
from pipeline.messages.text import Wording, text
from pipeline.reporting.inspection import inspect
from pipeline.trust.absurdity import absurdities
from pipeline.work_folder.confirming import settings_file, try_answer
from pipeline.work_folder.settings_editing import saved_in


def objection_to(
    answer: Answer, file: Path, overrides: Mapping[str, object], before: Understanding
) -> Wording | None:
    """Say what would be absurd if this answer were taken.

    If the sheet still gives no results, only an absurdity that the answer adds counts.
    """
    after = try_answer(file, answer.settings, overrides)
    if reduction := inspect(after).reduction:
        return next(absurdities(reduction.readings, reduction.standard), None)
    old, new = (
        list(absurdities(each.readings, None)) if each.readings else [] for each in (before, after)
    )
    return next((why for why in new if why not in old), None)


def marked_as_guess(answer: Answer, file: Path, found: Understanding) -> dict[str, Any]:
    """Return the answer's settings, with a line of ``unsure`` that says that nobody was asked."""
    lines = saved_in(settings_file(file, found)).get("unsure", [])
    lines = lines if isinstance(lines, list) else [lines]
    mark = text("trust.taken_unasked").say(found.options.lang)
    return {**answer.settings, "unsure": list(dict.fromkeys([*lines, mark]))}
