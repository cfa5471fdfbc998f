"""Decide a table's open matters together. One reading left is taken, and several are asked."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from heapq import nlargest
from itertools import compress, product
from operator import add

import numpy as np

from pipeline.ingest.guess.deciding.choices import Choice, Option, taken
from pipeline.ingest.guess.deciding.questions import asked, said
from pipeline.ingest.guess.deciding.scoring import Trial, tried
from pipeline.ingest.guess.table_guess import Context, TableGuess
from pipeline.messages.problems import Notice

_MOST_TRIALS = 60
_MOST_COMBINATIONS = 30_000
_MOST_ANSWERS = 6
_RIVAL_WITHIN = 1.1
_SAME_WITHIN = 0.02
_DECISIVE = ("discharge", "head_loss_measured", "diameter", "length")
_Tried = tuple[tuple[Option, ...], TableGuess, Trial | None]


def decided(guess: TableGuess, choices: list[Choice], context: Context) -> TableGuess:
    choices = [replace(choice, options=_without_parts(choice.options)) for choice in choices]
    trials = sorted(_trials(guess, choices, context), key=_weight, reverse=True)
    rankings = [_best_trials(trials, index) for index in range(len(choices))]
    worth = [any(_is_worth_asking(*each) for each in best.items()) for best in rankings]
    if not all(worth):
        # What is not even suggested must not bend the ranking of the rest.
        choices = list(compress(choices, worth))
        return decided(guess, choices, context) if choices else guess
    used = Option()
    for choice, best in zip(choices, rankings, strict=True):
        if option := _only_reading(choice, best):
            doubt = None
            context.notices.append(said(choice, option, guess))
        else:
            ranked = [_with_trial(*each) for each in best.items() if _is_worth_asking(*each)]
            option, doubt = ranked[0], asked(choice, ranked[:_MOST_ANSWERS], guess)
        if not option.clashes(used):
            used += option
            guess = _settled(guess, choice, option, doubt, context)
    return guess


def _best_trials(trials: list[_Tried], index: int) -> dict[Option, _Tried]:
    """One choice's options, each with the best trial that it was in, the best first."""
    best: dict[Option, _Tried] = {}
    for each in trials:
        best.setdefault(each[0][index], each)
    return best


def _only_reading(choice: Choice, best: dict[Option, _Tried]) -> Option | None:
    """The option that words or units make sure, if all that rival it give the same results."""
    option = next((option for option in best if option.is_sure), None)
    if option is None:
        return None
    rivals = [o for o in choice.options if o.is_sure or o.weight >= option.weight - _RIVAL_WITHIN]
    if any(rival.is_sure and rival not in best for rival in rivals):
        return None
    others = (best[rival] for rival in rivals if rival in best and rival is not option)
    return option if all(_give_the_same(best[option], other) for other in others) else None


def _settled(
    guess: TableGuess, choice: Choice, option: Option, doubt: Notice | None, context: Context
) -> TableGuess:
    # A guessed unit would stay with a column that turns out to be the author's working.
    is_unit = doubt and choice.ask.kind == "unit"
    about = (*choice.about, *(option.columns if is_unit else ()))
    guess = guess if is_unit else taken(guess, option, context, doubt)
    columns = [
        replace(column, doubt=doubt) if column in about else column for column in guess.columns
    ]
    return TableGuess(guess.table, columns, guess.labels)


def _without_parts(options: list[Option]) -> list[Option]:
    """One of several repeats, or one of several fittings, is no rival to them all."""

    def is_part(option: Option, whole: Option) -> bool:
        within = option.columns.keys() < whole.columns.keys() and bool(option.columns)
        return (
            whole.is_sure
            and within
            and all(
                entry.get("quantity") == whole.columns[column].get("quantity")
                for column, entry in option.columns.items()
            )
        )

    return [o for o in options if not any(is_part(o, whole) for whole in options)]


def _trials(guess: TableGuess, choices: list[Choice], context: Context) -> Iterator[_Tried]:
    """The combinations of options that words and units favour most, each tried if time allows."""
    each = max(int(_MOST_COMBINATIONS ** (1 / len(choices))), 2)
    shortlists = [nlargest(each, choice.options, key=lambda o: o.weight) for choice in choices]
    combinations = [
        options
        for options in product(*shortlists)
        if not any(a.clashes(b) for index, a in enumerate(options) for b in options[:index])
    ] or [tuple(options[0] for options in shortlists)]
    most = max(min(_MOST_TRIALS, context.trials_left), 1)
    likeliest = nlargest(most, combinations, key=lambda options: sum(o.weight for o in options))
    for options in likeliest:
        read = taken(guess, reduce(add, options), context)
        is_needed = len(likeliest) > 1 or not all(option.is_sure for option in options)
        context.trials_left -= is_needed
        yield options, read, tried(read, context) if is_needed else None


def _weight(each: _Tried) -> float:
    options, _, trial = each
    return sum(option.weight for option in options) + (trial.weight if trial else 0)


def _give_the_same(first: _Tried, second: _Tried) -> bool:
    ours, theirs = (trial.values if trial else {} for *_, trial in (first, second))
    return bool(ours and theirs) and all(
        ours[name].shape == theirs[name].shape
        and np.allclose(ours[name], theirs[name], rtol=_SAME_WITHIN, atol=0, equal_nan=True)
        for name in _DECISIVE
        if name in ours and name in theirs
    )


def _is_worth_asking(option: Option, each: _Tried) -> bool:
    """Bare numbers are suggested only where they behave as the reading would."""
    trial = each[2]
    if option.is_blind:
        return bool(trial and trial.is_convincing)
    return option.is_sure or not (option.is_bold and trial and trial.is_far_off)


def _with_trial(option: Option, each: _Tried) -> Option:
    _, read, trial = each
    return replace(option, evidence=(*option.evidence, *(trial.evidence(read) if trial else ())))
