"""Tables that belong to another bench: a pump's, a flow meter's."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pipeline.glossary import quantity, split_number
from pipeline.ingest.guess.deciding.questions import with_answers
from pipeline.ingest.guess.naming.columns import LOSS_READINGS
from pipeline.ingest.guess.sheet_map import SheetMap
from pipeline.ingest.guess.table_guess import Context, TableGuess
from pipeline.messages.problems import Answer, Ask, Notice, Place, fault
from pipeline.messages.text import Text, text
from pipeline.vocabulary import mentions

_FEWEST_RUNS = 4


def strangers(guesses: list[TableGuess], context: Context) -> dict[TableGuess, Text]:
    """Why each is another experiment's. A file in which all seem so has none."""
    found = {guess: why for guess in guesses if (why := next(signs(guess, context), None))}
    ours = (guess for guess in guesses if guess not in found)
    return found if any(_has_readings(guess) for guess in ours) else {}


def signs(guess: TableGuess, context: Context) -> Iterator[Text]:
    for title in (guess.table.grid.sheet, guess.table.title):
        if mentions("another_experiment", title) and not mentions("this_experiment", title):
            yield text("why.titled", title=title)
    if mentions("this_experiment", f"{guess.table.grid.sheet} {guess.table.title}"):
        return
    foreign = [
        c
        for c in guess.columns
        if c.role == "unused" and mentions("another_experiments_column", c.title)
    ]
    if len(foreign) > 1 or (foreign and not _has_readings(guess)):
        yield text("why.foreign_column", header=foreign[0].title)
    if _head_falls_with_flow(guess, context):
        yield text("why.falls")


def _has_readings(guess: TableGuess) -> bool:
    """A flow, or what may be one, and something beside it."""
    said = {n for c in guess.columns for n in c.heading.meaning.names or c.heading.meaning.hints}
    return not said.isdisjoint(("discharge", "time", "velocity")) and len(guess.columns) > 1


def _head_falls_with_flow(guess: TableGuess, context: Context) -> bool:
    flows = [column for column in guess.inputs if column.name == "discharge"]
    heads = [c for c in guess.inputs if split_number(c.name)[0] in LOSS_READINGS]
    if (
        len(flows) != 1
        or len(heads) != 1
        or len(guess.inputs) > 3
        or any(c.name == "valve_angle" for c in guess.inputs)
    ):
        return False
    flow, head = (context.typed(guess, column).values for column in (*flows, *heads))
    steps = np.diff(head[np.argsort(flow)])
    return len(flow) >= _FEWEST_RUNS and bool(np.all(steps < 0)) and bool(np.all(head > 0))


def unlike_sheets(sheet_map: SheetMap, problems: list[Notice], file: str) -> Notice | None:
    """Runs from sheets that hold different readings may be of different experiments.

    That is a question where they cannot be read together, and a warning where they can.
    """
    readings: dict[str, set[str]] = defaultdict(set)
    words: dict[str, str] = defaultdict(str)
    for table in (table for table in sheet_map.tables if table.read_columns and not table.ties):
        names = (column.names[0] for column in table.columns if column.role == "input")
        readings[table.sheet] |= {name for name in names if quantity(name).role == "reading"}
        words[table.sheet] += " ".join([table.sheet, *(c.header for c in table.columns)])
    alike: dict[frozenset[str], list[str]] = defaultdict(list)
    for sheet, own in readings.items():
        alike[frozenset(own)].append(sheet)
    if len(alike) < 2:
        return None

    def doubt(sheets: list[str]) -> tuple[bool, int]:
        faults = sum(problem.place.sheet in sheets for problem in problems)
        return not mentions("this_experiment", words[sheets[0]]), faults

    what, ask = text("table.unlike_sheets", names=list(readings)), Ask("setting", "sheets")
    if not problems:
        return Notice(what, Place(file))
    answers = [
        Answer(text("ask.only_sheets", names=sheets), {"sheets": sheets})
        for sheets in sorted(alike.values(), key=doubt)
    ]
    answers.append(
        Answer(
            text("ask.all_sheets"),
            {"sheets": list(dict.fromkeys(t.sheet for t in sheet_map.tables))},
        )
    )
    return with_answers(fault(what, Place(file), ask), answers)
