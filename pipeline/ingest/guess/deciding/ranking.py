"""Decide a table's choices together, by trying combinations of their options.

If only one way to read the table is left, it is taken with a warning. If several would give
different results, the user is asked, with the best answer first.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from heapq import nlargest
from itertools import compress, product
from operator import add
from typing import NamedTuple

import numpy as np

from pipeline.ingest.guess.deciding.choices import Choice, Option, apply_option, clash
from pipeline.ingest.guess.deciding.ratios import ROUNDING
from pipeline.ingest.guess.deciding.scoring import Trial, try_out
from pipeline.ingest.guess.table_guess import TableGuess

_MOST_TRIALS = 60  # for one table, since each trial runs the whole experiment
_MOST_COMBINATIONS = 30_000  # that are weighed, to choose the ones to try
_MOST_ANSWERS = 6  # that a question lists
_RIVAL_WITHIN = 1.1  # of weight; a little over the step from an input's own words to related ones
_DECISIVE = ("discharge", "head_loss_measured", "diameter", "length")
"""Two ways to read a table that agree in these give the same results."""


class _Attempt(NamedTuple):
    """One option for each choice, the table as they read it, and its trial if one was needed."""

    options: tuple[Option, ...]
    guess: TableGuess
    trial: Trial | None

    @property
    def weight(self) -> float:
        return sum(o.weight for o in self.options) + (self.trial.weight if self.trial else 0)


def decide(guess: TableGuess, choices: list[Choice]) -> TableGuess:
    """Apply each choice's best option. Where that is not sure, its columns carry the question."""
    if not choices:
        return guess
    choices = [replace(choice, options=_without_parts(choice.options)) for choice in choices]
    attempts = sorted(_attempts(guess, choices), key=lambda each: each.weight, reverse=True)
    rankings = [_best_attempts(attempts, index) for index in range(len(choices))]
    worth = [any(_is_worth_asking(*each) for each in best.items()) for best in rankings]
    if not all(worth):  # start again, so that a choice that is dropped does not bend the ranking
        return decide(guess, list(compress(choices, worth)))
    used = Option()
    for choice, best in zip(choices, rankings, strict=True):
        if option := _only_sure_option(choice, best):
            question = None
            guess.context.notices.append(choice.as_warning(option, guess))
        else:
            ranked = [_with_evidence(*each) for each in best.items() if _is_worth_asking(*each)]
            option, question = ranked[0], choice.as_question(ranked[:_MOST_ANSWERS], guess)
        if clash(option, used):
            continue
        used += option
        if question and choice.ask.kind == "unit":
            # A guessed unit would stay with a column that turns out to be the author's working.
            guess = guess.with_changed((*choice.about, *option.columns), doubt=question)
        else:
            guess = apply_option(guess, option, question).with_changed(choice.about, doubt=question)
    return guess


def _best_attempts(attempts: list[_Attempt], index: int) -> dict[Option, _Attempt]:
    """Return one choice's options, the best first, each with the best attempt that it was in."""
    best: dict[Option, _Attempt] = {}
    for attempt in attempts:
        best.setdefault(attempt.options[index], attempt)
    return best


def _only_sure_option(choice: Choice, best: dict[Option, _Attempt]) -> Option | None:
    """Return the option that words or units make sure, if all its rivals give the same results."""
    option = next((option for option in best if option.is_sure), None)
    if option is None:
        return None
    rivals = [o for o in choice.options if o.is_sure or o.weight >= option.weight - _RIVAL_WITHIN]
    if any(rival.is_sure and rival not in best for rival in rivals):
        return None
    others = (best[rival] for rival in rivals if rival in best and rival is not option)
    return option if all(_give_the_same(best[option], other) for other in others) else None


def _without_parts(options: list[Option]) -> list[Option]:
    """Drop each option that is only part of a sure one, such as one of several repeats."""

    def is_part(option: Option, whole: Option) -> bool:
        if not (option.columns and option.columns.keys() < whole.columns.keys()):
            return False
        entries = option.columns.items()
        return all(e.get("quantity") == whole.columns[c].get("quantity") for c, e in entries)

    sure = [option for option in options if option.is_sure]
    return [option for option in options if not any(is_part(option, whole) for whole in sure)]


def _attempts(guess: TableGuess, choices: list[Choice]) -> Iterator[_Attempt]:
    """Yield the combinations of options that words and units favour most, each with its trial."""
    each = max(int(_MOST_COMBINATIONS ** (1 / len(choices))), 2)
    shortlists = [nlargest(each, choice.options, key=lambda o: o.weight) for choice in choices]
    combinations = [options for options in product(*shortlists) if not clash(*options)]
    combinations = combinations or [tuple(options[0] for options in shortlists)]
    most = max(min(_MOST_TRIALS, guess.context.trials_left), 1)
    likeliest = nlargest(most, combinations, key=lambda options: sum(o.weight for o in options))
    for options in likeliest:
        read = apply_option(guess, reduce(add, options))
        is_needed = len(likeliest) > 1 or not all(option.is_sure for option in options)
        guess.context.trials_left -= is_needed
        yield _Attempt(options, read, try_out(read) if is_needed else None)


def _give_the_same(first: _Attempt, second: _Attempt) -> bool:
    ours, theirs = (each.trial.values if each.trial else {} for each in (first, second))
    return bool(ours and theirs) and all(
        ours[name].shape == theirs[name].shape
        and np.allclose(ours[name], theirs[name], rtol=ROUNDING, atol=0, equal_nan=True)
        for name in _DECISIVE
        if name in ours and name in theirs
    )


def _is_worth_asking(option: Option, attempt: _Attempt) -> bool:
    """Whether to offer an option. Bare numbers must behave as the reading would."""
    trial = attempt.trial
    if option.lacks_evidence:
        return bool(trial and trial.is_convincing)
    return option.is_sure or not (option.goes_beyond_words and trial and trial.is_far_off)


def _with_evidence(option: Option, attempt: _Attempt) -> Option:
    from_trial = attempt.trial.evidence(attempt.guess) if attempt.trial else ()
    return replace(option, evidence=(*option.evidence, *from_trial))
