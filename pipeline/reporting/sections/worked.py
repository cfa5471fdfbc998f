"""The worked example: each step of one run as formula, numbers put in, and result."""

import operator
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from pipeline.calculation import expression as tree
from pipeline.calculation.expression import Constant, Expression, Named, Symbol
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import Across, Call, Step, Total, Values
from pipeline.glossary import quantity
from pipeline.inputs.readings import Array, present
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import Text, joined, rounded, significant, text
from pipeline.physics import channel, friction
from pipeline.reduction.results import Reduction
from pipeline.reporting.document import Block, Equation, Paragraph
from pipeline.reporting.document.citing import symbol
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.document.display import translated
from pipeline.reporting.document.printed_formulas import TERMS, in_symbols, tidied

_FIGURES = 5
_MOST_TERMS = 30  # a longer sum is given only as its result
_FIRST_GUESS, _MOST_PASSES = 0.02, 40  # for solving Colebrook as it is done by hand


def add(reduction: Reduction, page: Composer, without: Collection[str] = ()) -> None:
    runs = reduction.runs
    row = _chosen_row(runs)
    one = runs.where([row])
    labels = [one.first(n) for n in ("fitting", "pipe", "material", "hose", "point") if one.has(n)]
    names = [n for n in runs.calculation.plan if n not in without and runs.calculation.step(n, row)]
    page.heading(text("report.worked"))
    named = joined([" (", joined(map(translated, labels)), ")"], "") if labels else ""
    page.say(
        text("report.worked_intro", run=int(runs.numbers[row]), labels=named),
        text("report.worked_others") if any(_reaches_across(runs, n, row) for n in names) else "",
        text("report.worked_given", values=joined(_given(runs, names, row, page), "; ")),
    )
    for name, reading in runs.readings.inputs.items():
        repeats = reading.repeats[row][present(reading.repeats[row])]
        if 1 < len(repeats) <= _MOST_TERMS:
            page.say(text("report.mean_of", name=quantity(name).label))
            page.blocks.append(_mean(name, repeats))
    for name in names:
        page.blocks.extend(_step(runs, name, row, page))


def _reaches_across(runs: Runs, name: str, row: int) -> bool:
    return isinstance(runs.calculation.step(name, row), Across)


def _given(runs: Runs, names: list[str], row: int, page: Composer) -> Iterator[Text]:
    """List the inputs that these steps use, with their values as they were read."""
    steps = (runs.calculation.step(name, row) for name in names)
    used = {needed for step in steps if step for needed in step.inputs}
    for name, reading in runs.readings.inputs.items():
        repeats, entry = reading.repeats[row][present(reading.repeats[row])], quantity(name)
        if name in used and not entry.is_text and 0 < len(repeats) <= _MOST_TERMS:
            amounts = [
                entry.show(value, page.unit(name), _figures_of(value), trim=True)
                for value in repeats
            ]
            yield joined([symbol(entry.symbol), text("report.listed", values=amounts)], " = ")


def _figures_of(reading: float) -> int:
    """Count the figures that a reading was typed with. An endless decimal gets the usual five."""
    fits = (
        n
        for n in range(_FIGURES, 9)
        if abs(float(f"{reading:.{n - 1}e}") - reading) <= 1e-12 * abs(reading)
    )
    return next(fits, _FIGURES)


def _chosen_row(runs: Runs) -> int:
    """Choose the run that the settings ask for, or else the flowing run with the most steps."""
    asked = runs.readings.options.worked_run
    if asked and asked not in runs.numbers:
        reason = text("report.no_such_run", run=asked, count=len(runs))
        raise refusal(reason, Place(runs.readings.file))
    taken = np.sum([chosen >= 0 for chosen in runs.calculation.chosen.values()], axis=0)
    taken = np.where(runs["discharge"] == 0, 0, taken)  # a row of zeros shows nothing
    return int(np.argmax(runs.numbers == asked if asked else taken))


def _subscripted(stem: str, index: str) -> str:
    return f"{stem}{',' if '_' in stem else '_'}{index}"


def _mean(name: str, repeats: Any) -> Equation:
    entry = quantity(name)
    values = {_subscripted(entry.symbol, str(n)): value for n, value in enumerate(repeats, 1)}
    mean = reduce(operator.add, map(Symbol, values)) / len(values)
    return _line(
        entry.symbol, mean, lambda leaf: (leaf.name, values[leaf.name]), repeats.mean(), entry.unit
    )


def _step(runs: Runs, name: str, row: int, page: Composer) -> Iterator[Block]:
    step, entry, values = runs.calculation.step(name, row), quantity(name), runs.calculation.values
    assert step is not None  # only the quantities that this run worked out are shown
    if entry.is_text:
        word = text(f"choice.{values[name][row]}")
        yield Paragraph(page.translate(text("report.worked_word", name=entry.label, word=word)))
        return
    yield Paragraph(page.translate(entry.label))
    groups = step.groups(values) if isinstance(step, Total) else None
    if groups is not None and (groups == groups[row]).sum() > _MOST_TERMS:
        yield Equation((Symbol(entry.symbol), _number(values[name][row])), entry.unit)
        return
    root = step.expressions(values)(row)
    assert root is not None  # the step gave this run its value
    function = step.function if isinstance(step, Step) else None
    given = [float(values[needed][row]) for needed in step.inputs]
    if function is friction.colebrook:
        yield from _colebrook(entry.symbol, step.inputs, given, page)
    elif function in (channel.capacity, channel.normal_depth):
        yield from _manning(name, runs, row, page)
    else:
        yield from _working(tidied(root), name, values, runs.numbers, row)


def _working(
    root: Expression, name: str, values: Values, numbers: Array, row: int
) -> Iterator[Block]:
    """Give a line for each named term within the formula, and then one for the whole."""
    known = tree.evaluate(
        root, lambda leaf: values[leaf.name][row if leaf.row is None else leaf.row]
    )

    def leaf_of(leaf: Any) -> tuple[str, float]:
        if isinstance(leaf, Named):
            return leaf.symbol, known[id(leaf)]
        printed = quantity(leaf.name).symbol
        if leaf.row is not None:
            printed = _subscripted(printed, f"[{numbers[leaf.row]}]")
        return printed, known[id(leaf)]

    for node in (node for node in tree.walk(root) if isinstance(node, Named)):
        unit = TERMS[node.symbol].unit if node.symbol in TERMS else ""
        yield _line(node.symbol, node.term, leaf_of, known[id(node)], unit, figures=7)
    yield _line(quantity(name).symbol, root, leaf_of, values[name][row], quantity(name).unit)


def _colebrook(
    left: str, inputs: Sequence[str], given: Sequence[float], page: Composer
) -> Iterator[Block]:
    """Solve Colebrook by hand: put each f into the right side until it no longer changes."""
    right = Call(friction.colebrook_pass, "f_theory", *inputs).tree
    known = {
        name: (quantity(name).symbol, value) for name, value in zip(inputs, given, strict=True)
    }
    yield Equation((1 / np.sqrt(Symbol("f")), in_symbols(right)))
    yield Paragraph(page.translate(text("report.worked_iterate", guess=_FIRST_GUESS)))
    factor, root = _FIRST_GUESS, _number(float(friction.colebrook(*given)))
    for count in range(1, _MOST_PASSES):
        known["f_theory"] = f"f_{count - 1}", factor
        factor = float(friction.colebrook_pass(factor, *given) ** -2)
        yield _line(
            f"f_{count}", right**-2, lambda leaf: known[leaf.name], factor, formula=count == 1
        )
        if _number(factor).text == root.text:
            break
    yield Equation((Symbol(left), root))


def _manning(name: str, runs: Runs, row: int, page: Composer) -> Iterator[Block]:
    """Give the wetted angle, and show that Manning's equation gives the discharge there."""
    values = {each: column[[row]] for each, column in runs.calculation.values.items()}
    is_depth = name == "flow_depth"
    filled = values[name] / values["channel_diameter"]
    angle = 2 * np.arccos(1 - 2 * filled) if is_depth else np.array([channel.FULLEST])
    values["wetted_angle"] = angle
    key = "report.worked_angle" if is_depth else "report.worked_fullest"
    yield Paragraph(page.translate(text(key, angle=rounded(angle[0], _FIGURES))))
    carried = Call(
        channel.manning, "wetted_angle", "channel_diameter", "channel_slope", "manning_n"
    )
    yield from _working(carried.tree, "discharge" if is_depth else name, values, runs.numbers, 0)
    if is_depth:
        depth = Call(channel.depth_at, "wetted_angle", "channel_diameter")
        yield from _working(depth.tree, name, values, runs.numbers, 0)


def _number(value: float, figures: int = _FIGURES) -> Constant:
    return Constant(float(f"{value:.{figures - 1}e}"), significant(value, figures, trim=True))


def _line(
    left: str,
    term: Expression,
    leaf_of: Callable[[Any], tuple[str, float]],
    result: float,
    unit: str = "",
    *,
    figures: int = _FIGURES,
    formula: bool = True,
) -> Equation:
    """Write one equation. Its numbers get enough figures to give the printed result again."""
    answer = _number(result, figures)
    if isinstance(term, Constant):
        return Equation((Symbol(left), answer), unit)

    def put_in(leaf: Any, carried: int) -> Constant:
        value = leaf_of(leaf)[1]
        return _number(value, max(carried, _figures_of(value)))

    def with_numbers(carried: int) -> Expression:
        return tree.substitute(term, lambda leaf: put_in(leaf, carried))

    for numbers in map(with_numbers, range(figures, 18)):
        again = tree.evaluate(numbers, lambda leaf: None)[id(numbers)]
        if np.isfinite(again) and abs(again - result) <= 10.0**-figures * abs(result):
            break
    written = tree.substitute(term, lambda leaf: Symbol(leaf_of(leaf)[0]))
    working = [written] if formula else []
    if not isinstance(numbers, Constant):
        working.append(numbers)
    return Equation((Symbol(left), *working, answer), unit)
