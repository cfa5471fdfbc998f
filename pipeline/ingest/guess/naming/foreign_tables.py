"""Notice tables that seem to be from another experiment, on a sheet that is read as a pipe's."""

from collections import defaultdict

import numpy as np

from pipeline.glossary import quantity
from pipeline.ingest.guess.deciding.questions import with_answers
from pipeline.ingest.guess.naming.columns import LOSS_READINGS
from pipeline.ingest.guess.sheet_map import SheetMap
from pipeline.ingest.guess.table_guess import TableGuess
from pipeline.messages.problems import Answer, Ask, Notice, Place, fault
from pipeline.messages.text import Text, text
from pipeline.vocabulary import mentions

_FEWEST_RUNS = 4  # with fewer runs, a head could fall steadily by chance


def foreign_tables(guesses: list[TableGuess]) -> dict[TableGuess, Text]:
    """Return the other experiments' tables with the reasons, unless no readings would be left."""
    found = {guess: why for guess in guesses if (why := why_foreign(guess))}
    return found if any(_has_readings(guess) for guess in guesses if guess not in found) else {}


def why_foreign(guess: TableGuess) -> Text | None:
    """Return the first sign that a table is another experiment's, if there is any."""
    for title in guess.table.titles:
        if mentions("another_experiment", title) and not mentions("this_experiment", title):
            return text("why.titled", title=title)
    if mentions("this_experiment", " ".join(guess.table.titles)):
        return None
    unused = (column.title for column in guess.columns if column.role == "unused")
    foreign = [header for header in unused if mentions("another_experiments_column", header)]
    if len(foreign) > 1 or (foreign and not _has_readings(guess)):
        return text("why.foreign_column", header=foreign[0])
    return text("why.falls") if _head_falls_with_flow(guess) else None


def _has_readings(guess: TableGuess) -> bool:
    """Whether a table has a flow, or what may be one, and some column beside it."""
    said = {n for c in guess.columns for n in c.meaning.said}
    return not said.isdisjoint(("discharge", "time", "velocity")) and len(guess.columns) > 1


def _head_falls_with_flow(guess: TableGuess) -> bool:
    """Whether a table is a pump's curve: a flow, a falling head, and at most one other input."""
    flows = [column for column in guess.inputs if column.name == "discharge"]
    heads = [column for column in guess.inputs if column.base in LOSS_READINGS]
    others = [column.name for column in guess.inputs if column not in (*flows, *heads)]
    if len(flows) != 1 or len(heads) != 1 or len(others) > 1 or "valve_angle" in others:
        return False
    flow, head = guess.typed(flows[0]).values, guess.typed(heads[0]).values
    steps = np.diff(head[np.argsort(flow)])
    return len(flow) >= _FEWEST_RUNS and bool(np.all(steps < 0)) and bool(np.all(head > 0))


def unlike_sheets(sheet_map: SheetMap, problems: list[Notice], file: str) -> Notice | None:
    """Return a notice if the runs come from sheets that hold different readings.

    Such sheets may be of different experiments. The notice is a question if they cannot be read
    together, and a warning if they can.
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

    def unlikeliness(sheets: list[str]) -> tuple[bool, int]:
        faults = sum(problem.place.sheet in sheets for problem in problems)
        return not mentions("this_experiment", words[sheets[0]]), faults

    what, ask = text("table.unlike_sheets", names=list(readings)), Ask("setting", "sheets")
    if not problems:
        return Notice(what, Place(file))
    answers = [
        Answer(text("ask.only_sheets", names=sheets), {"sheets": sheets})
        for sheets in sorted(alike.values(), key=unlikeliness)
    ]
    every_sheet = list(dict.fromkeys(table.sheet for table in sheet_map.tables))
    answers.append(Answer(text("ask.all_sheets"), {"sheets": every_sheet}))
    return with_answers(fault(what, Place(file), ask), answers)
